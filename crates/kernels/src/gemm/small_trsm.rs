//! Real triangular systems of few unknowns. A register gathers the same unknown of neighbouring right-hand sides, so
//! those need no copy, and the unknowns that have been found wait on the stack.

use super::system::ValidSolve;
use crate::ComplexField;
use crate::array::unroll;
use crate::simd::register::{Cpu, Register};
use core::mem::MaybeUninit;

/// Larger systems repay the copies of `trsm`.
pub const MAX_UNKNOWNS: usize = 16;

/// For at most `MAX_UNKNOWNS`.
#[inline(always)]
pub fn solve<X: ComplexField, V: Register<Real = X>>(cpu: Cpu<V>, system: &ValidSolve<X>) {
    assert!(system.shape.0 <= MAX_UNKNOWNS);
    let (system, mut first) = (system.as_lower(), 0);
    while first < system.shape.1 {
        // Four registers keep the divider busy. No later group may be left with less than one.
        let count = match system.shape.1 - first {
            left if left <= 4 * V::LANES => left,
            left => (left - V::LANES).min(4 * V::LANES),
        };
        let group = system.sides(first..first + count);
        // SAFETY: the unknowns were tested above, and the sides end in the last register.
        unsafe {
            match count.div_ceil(V::LANES) {
                1 => some_sides::<X, V, 1>(cpu, &group),
                2 => some_sides::<X, V, 2>(cpu, &group),
                _ => some_sides::<X, V, 4>(cpu, &group),
            }
        }
        first += count;
    }
}

/// `xᵢ = (bᵢ - Σₖ aᵢₖ xₖ) / aᵢᵢ`. Lanes that are left over repeat a side, and so store what another lane does.
///
/// # Safety
///
/// The system is lower triangular, and has at most `MAX_UNKNOWNS`. Its sides fit in the registers, and there is one. If
/// there are several registers, the sides fill one.
#[inline(always)]
unsafe fn some_sides<X: ComplexField, V: Register<Real = X>, const VECTORS: usize>(
    cpu: Cpu<V>,
    system: &ValidSolve<X>,
) {
    let ((n, count), a, stride) = (system.shape, system.matrix, system.strides.1);
    let (mut found, mut x) = ([MaybeUninit::<[V; VECTORS]>::uninit(); MAX_UNKNOWNS], [cpu.zero(); VECTORS]);
    for i in 0..n {
        let slot = |v: usize, lane: usize| match VECTORS {
            1 => system.output_at(i, lane.min(count - 1)),
            _ => system.output_at(i, (v * V::LANES).min(count - V::LANES)).wrapping_offset(lane as isize * stride),
        };
        // SAFETY: each slot is in row `i` of `B`, which is all loaded before it is stored. `A` is readable, and the
        // earlier unknowns have been written.
        unsafe {
            // Each unknown waits for the last, which is therefore kept out of memory.
            let last = x;
            unroll!(v in [0 1 2 3] below VECTORS => { x[v] = V::gather(cpu, |lane| slot(v, lane)) });
            for k in 0..i.saturating_sub(1) {
                let (earlier, factor) = (found.get_unchecked(k).assume_init_ref(), cpu.splat(-a.get(i, k)));
                unroll!(v in [0 1 2 3] below VECTORS => { x[v] = earlier[v].mul_add(factor, x[v]) });
            }
            if i > 0 {
                let factor = cpu.splat(-a.get(i, i - 1));
                unroll!(v in [0 1 2 3] below VECTORS => { x[v] = last[v].mul_add(factor, x[v]) });
            }
            if !system.is_unit {
                unroll!(v in [0 1 2 3] below VECTORS => { x[v] = x[v].div(cpu.splat(a.get(i, i))) });
            }
            found.get_unchecked_mut(i).write(x);
            unroll!(v in [0 1 2 3] below VECTORS => { x[v].scatter(|lane| slot(v, lane)) });
        }
    }
}
