//! Triangular systems, by recursion: with `A = [A11 0; A21 A22]`, solve for `X1`, subtract `A21 X1`, and solve for
//! `X2`.
//!
//! The matrix is halved until a block suits a substitution kernel, so most of the work is products.

use super::kernels::GemmKernels;
use super::system::{Solve, ValidSolve};
use super::valid::ValidGemm;
use super::{generic, trsm};
use crate::ComplexField;
use core::ops::Range;

/// The most unknowns that are found by scalar code.
const SCALAR_LEAF: usize = 8;

crate::tunable! {
    /// A larger system with one right-hand side is halved, so that threads can divide its products.
    pub const MAX_BY_GEMV = 2048;
}

/// For any numbers.
pub fn by_definition<T: ComplexField>(system: &ValidSolve<T>) {
    match system.shape {
        (0, _) | (_, 0) => {}
        (..=SCALAR_LEAF, _) => substitute_out_of_line(system),
        _ => halve(system, SCALAR_LEAF, by_definition, generic::multiply),
    }
}

/// For floats.
pub fn recursive<T: ComplexField>(system: &ValidSolve<T>, kernels: &GemmKernels<T>) {
    let ((n, cols), (down, across)) = (system.shape, system.matrix.strides);
    let is_wide = trsm::pays(system.shape, kernels);
    if n == 0 || cols == 0 {
    } else if (cols, system.strides.0) == (1, 1) && (down == 1 || across == 1) && n <= MAX_BY_GEMV.get() {
        by_gemv(system, kernels);
    } else if is_wide && n <= trsm::MAX_UNKNOWNS.get().max(kernels.height()) {
        trsm::solve(system, kernels);
    } else if !is_wide && n <= SCALAR_LEAF {
        substitute_out_of_line(system);
    } else {
        let grain = if is_wide { kernels.height() } else { SCALAR_LEAF };
        halve(system, grain, |half| recursive(half, kernels), kernels.multiply);
    }
}

/// The system has more than `grain` unknowns, and the first half a multiple of that.
#[inline(always)]
fn halve<T: ComplexField>(
    system: &ValidSolve<T>,
    grain: usize,
    solve: impl Fn(&ValidSolve<T>),
    multiply: fn(&ValidGemm<T>),
) {
    let n = system.shape.0;
    let half = (n / 2).next_multiple_of(grain);
    let (first, second) = if system.is_lower { (0..half, half..n) } else { (half..n, 0..half) };
    solve(&system.equations(first.clone()));
    system.subtract(second.clone(), first, multiply);
    solve(&system.equations(second));
}

/// For one contiguous right-hand side. Contiguous columns of `A` are subtracted as soon as their unknowns are found,
/// and contiguous rows just before theirs are.
fn by_gemv<T: ComplexField>(system: &ValidSolve<T>, kernels: &GemmKernels<T>) {
    let system = &system.sides(0..1);
    let (n, by_columns) = (system.shape.0, system.matrix.strides.0 == 1);
    // The rows of the unknowns that are found in these steps.
    let rows = |steps: Range<usize>| if system.is_lower { steps } else { n - steps.end..n - steps.start };
    let mut done = 0;
    while done < n {
        // The odd unknowns come where they have no product.
        let end = done + if by_columns { SCALAR_LEAF.min(n - done) } else { (n - done - 1) % SCALAR_LEAF + 1 };
        if !by_columns && done > 0 {
            system.subtract(rows(done..end), rows(0..done), kernels.dots[0]);
        }
        substitute(&system.equations(rows(done..end)));
        if by_columns && end < n {
            system.subtract(rows(end..n), rows(done..end), kernels.gemv);
        }
        done = end;
    }
}

#[inline(never)]
fn substitute_out_of_line<T: ComplexField>(system: &ValidSolve<T>) {
    substitute(system)
}

/// Forward substitution, for at most `SCALAR_LEAF` unknowns.
#[inline(always)]
fn substitute<T: ComplexField>(system: &ValidSolve<T>) {
    let system = system.as_lower();
    for j in 0..system.shape.1 {
        match system.shape.0 {
            SCALAR_LEAF => substitute_column(&system, SCALAR_LEAF, j),
            n => substitute_column(&system, n, j),
        }
    }
}

/// `xᵢ = (bᵢ - Σₖ aᵢₖ xₖ) / aᵢᵢ`.
#[inline(always)]
fn substitute_column<T: ComplexField>(system: &ValidSolve<T>, n: usize, j: usize) {
    let (a, b) = system.blocks();
    let mut x = [T::zero(); SCALAR_LEAF];
    for i in 0..n.min(SCALAR_LEAF) {
        let rest = (0..i).fold(b.get(i, j), |rest, k| rest - a.get(i, k) * x[k]);
        x[i] = if system.is_unit { rest } else { Solve::divide(rest, a.get(i, i)) };
        b.set(i, j, x[i]);
    }
}
