//! The heat equation `∂u/∂t = Δu` on a periodic cube, by steps of a stencil and by Fourier transform.

use fusemat::tensor::*;
use std::f64::consts::TAU;

const N: usize = 24;
const STEPS: usize = 100;
/// The time step over the squared spacing. The stencil is stable up to 1/6.
const RATIO: f64 = 0.05;

/// Euler's steps of the seven-point Laplacian.
fn by_stencil(start: &Tensor<f64, 3>) -> Tensor<f64, 3> {
    // A layer around the cube holds the values from its other side.
    let mut u = start.pad([(1, 1); 3], 0.0).eval();
    let mut next = u.clone();
    for _ in 0..STEPS {
        let handle = u.aliased();
        for axis in 0..3 {
            handle.chip(axis, 0).assign(handle.chip(axis, N));
            handle.chip(axis, N + 1).assign(handle.chip(axis, 1));
        }
        let at = |corner| u.block(corner, [N; 3]);
        let neighbours = at([0, 1, 1]) + at([2, 1, 1]) + at([1, 0, 1]) + at([1, 2, 1]) + at([1, 1, 0]) + at([1, 1, 2]);
        next.block_mut([1; 3], [N; 3]).assign((1.0 - 6.0 * RATIO) * at([1; 3]) + RATIO * neighbours);
        std::mem::swap(&mut u, &mut next);
    }
    u.block([1; 3], [N; 3]).eval()
}

/// Each frequency decays by itself, by `exp(-t |k|²)`.
fn by_fourier(start: &Tensor<f64, 3>) -> Tensor<f64, 3> {
    let mut spectrum = start.rfft([2, 1, 0]);
    let squares = Tensor::from_fn([N], |[k]| (TAU * k.min(N - k) as f64 / N as f64).powi(2));
    let (x, y, z) = (squares.reshaped([N, 1, 1]), squares.reshaped([1, N, 1]), squares.reshaped([1, 1, N]));
    spectrum *= (-RATIO * STEPS as f64 * (x.slice((..=N / 2, .., ..)) + y + z)).exp();
    spectrum.irfft([2, 1, 0], N)
}

fn main() {
    let from_centre = |i: usize| (i as f64 - N as f64 / 2.0).powi(2);
    let start = Tensor::from_fn([N; 3], |index| (-index.map(from_centre).iter().sum::<f64>() / 18.0).exp());
    let (stencil, fourier) = (by_stencil(&start), by_fourier(&start));
    for (name, u) in [("start", &start), ("stencil", &stencil), ("Fourier", &fourier)] {
        println!("{name:8} heat {:.6}, peak {:.4} at {:?}", u.sum(), u.max_coeff(), u.argmax());
    }
    println!("they differ by at most {:.1e}", (&stencil - &fourier).abs().max_coeff());
}
