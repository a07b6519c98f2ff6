//! The ground states of helium and beryllium by the restricted Hartree-Fock method. It solves Roothaan's equations
//! `F(C) C = S C ε` again and again until the field is self-consistent. Energies are in hartrees.
//!
//! `cargo run --release --example hartree_fock`

use fusemat::prelude::*;
use std::error::Error;
use std::f64::consts::PI;

/// The basis has so many Gaussians `exp(-α r²)` at the nucleus, with exponents `α` in a geometric series.
const N: usize = 20;
const MAX_STEPS: usize = 100;

/// The energy of an atom whose electrons fill `shells` s orbitals, and the steps that it took.
fn ground_state(shells: usize) -> Result<(f64, usize), Box<dyn Error>> {
    let charge = 2.0 * shells as f64;
    let alpha = VectorXd::from_index_fn(N, |i| 0.025 * 2.1_f64.powi(i as i32));
    // The product of two normalized Gaussians is `weight exp(-sum r²)`.
    let sum = MatrixXd::from_fn(N, N, |p, q| alpha[p] + alpha[q]);
    let product = (&alpha * alpha.transpose()).eval();
    let weight = (4.0 / (PI * PI) * product.array()).pow(0.75).eval();

    let overlap = (&weight * (PI / sum.array()).pow(1.5)).eval();
    let kinetic = 3.0 * product.array() / sum.array() * &overlap;
    let core = (kinetic - 2.0 * PI * charge * &weight / sum.array()).matrix().eval();

    // The Coulomb term less half the exchange term, as a linear map of the density's entries.
    let repulsion = |a: (usize, usize), b: (usize, usize)| {
        2.0 * PI.powf(2.5) * weight[a] * weight[b] / (sum[a] * sum[b] * (sum[a] + sum[b]).sqrt())
    };
    let field = MatrixXd::from_fn(N * N, N * N, |i, j| {
        let (p, q, r, s) = (i % N, i / N, j % N, j / N);
        repulsion((p, q), (r, s)) - 0.5 * repulsion((p, r), (q, s))
    });

    // The overlap is factored once, and the solver keeps its memory, so the loop allocates nothing.
    let overlap = overlap.matrix().llt()?;
    let lowest = EigenOptions::new().indices(..shells);
    let mut orbitals = SelfAdjointEigen::from_cholesky(&core, &overlap, GeneralizedForm::AxLBx, &lowest)?;
    let (mut density, mut fock, mut energy) = (MatrixXd::zeros(N, N), MatrixXd::zeros(N, N), 0.0);
    for step in 1..=MAX_STEPS {
        let occupied = orbitals.eigenvectors();
        density.assign(2.0 * occupied * occupied.transpose());
        fock.reshaped_mut(N * N, 1).assign(&field * density.reshaped(N * N, 1) + core.reshaped(N * N, 1));
        let last = std::mem::replace(&mut energy, 0.5 * density.cwise_product(&core + &fock).sum());
        if (energy - last).abs() < 1e-9 {
            return Ok((energy, step));
        }
        orbitals.refactor_from_cholesky(&fock, &overlap)?;
    }
    Err("the field did not become self-consistent".into())
}

fn main() -> Result<(), Box<dyn Error>> {
    // A complete basis gives the Hartree-Fock limit.
    for (name, shells, limit) in [("helium", 1, -2.861680), ("beryllium", 2, -14.573023)] {
        let (energy, steps) = ground_state(shells)?;
        println!("{name:10} {energy:10.6} after {steps} steps, {:.0e} above the limit", energy - limit);
    }
    Ok(())
}
