//! Seeded matrices, checks, and tiny block sizes for the unit tests.

use crate::ordering::{DISSECTION_FLOPS, dissection, graph};
use crate::symbolic::{schedule, tree};
use crate::{CscMatrix, OrderingMethod, random};
use alloc::vec;
use alloc::vec::Vec;
use fastrand::Rng;
use fusemat_core_expr::internal::tuning::Forced;
use fusemat_core_expr::{ComplexField, MatrixX, RealField};

pub type C64 = fusemat_core_expr::Complex<f64>;

pub const ORDERINGS: [OrderingMethod; 6] = [
    OrderingMethod::Automatic,
    OrderingMethod::Natural,
    OrderingMethod::MinimumDegree,
    OrderingMethod::ColumnMinimumDegree,
    OrderingMethod::NestedDissection,
    OrderingMethod::ReverseCuthillMcKee,
];

/// Makes a small graph reach dissection, dense and postponed vertices, each rule of amalgamation, and the extra nodes
/// that sum contribution blocks. With an odd seed it reaches the threads too, which keep the usual block sizes.
pub fn force_analysis(seed: u64) -> Vec<Forced> {
    let mut guards = vec![
        DISSECTION_FLOPS.force(0),
        dissection::MAX_LEAF.force(6),
        dissection::COARSEST.force(8),
        dissection::coarsen::SHUFFLE_BLOCK.force(5),
        graph::DENSE_FACTOR.force(2),
        graph::MIN_DENSE_LENGTH.force(4),
        graph::MIN_LONG_LENGTH.force(4),
        tree::TINY_WIDTH.force(2),
        tree::SMALL_WIDTH.force(3),
        tree::MEDIUM_WIDTH.force(5),
        tree::MAX_PENDING.force(0),
    ];
    if seed % 2 == 1 {
        guards.extend([dissection::MIN_PARALLEL.force(16), schedule::MIN_PARALLEL_FLOPS.force(1)]);
    }
    guards
}

/// The edges `(i, j)`, with `i > j`, of a `side × side` grid and of two hubs: one dense, and one only long.
fn edges(side: usize) -> impl Iterator<Item = (usize, usize)> {
    let is_edge = move |&(i, j): &(usize, usize)| {
        i - j == side || (i - j == 1 && i % side != 0) || (j == 0 && i % 2 == 0) || (j == 1 && i % 6 == 0)
    };
    (0..side * side).flat_map(|i| (0..i).map(move |j| (i, j))).filter(is_edge)
}

/// A self-adjoint, diagonally dominant matrix on that graph. Unless it is definite, every third pivot is negative.
pub fn self_adjoint<T: ComplexField>(side: usize, is_definite: bool, rng: &mut Rng) -> CscMatrix<T> {
    let n = side * side;
    let pivot =
        |k: usize, size: f64| (k, k, T::from_f64(if is_definite || !k.is_multiple_of(3) { size } else { -size }));
    let mut triplets = Vec::new();
    for (i, j) in edges(side) {
        let value: T = random(rng);
        triplets.extend([(i, j, value), (j, i, value.conj()), pivot(i, 1.5), pivot(j, 1.5)]);
    }
    CscMatrix::from_triplets(n, n, triplets).unwrap()
}

/// A random matrix on that graph, with `diagonal` added to its diagonal. A fifth of the entries are missing, and the
/// last few columns have none above the diagonal.
pub fn unsymmetric<T: ComplexField>(side: usize, diagonal: f64, rng: &mut Rng) -> CscMatrix<T> {
    let n = side * side;
    let mut triplets: Vec<_> = (0..n).map(|k| (k, k, random::<T>(rng) + T::from_f64(diagonal))).collect();
    for (i, j) in edges(side).flat_map(|(i, j)| [(i, j), (j, i)]) {
        if rng.u8(..5) != 0 && (i > j || j + 3 < n) {
            triplets.push((i, j, random(rng)));
        }
    }
    CscMatrix::from_triplets(n, n, triplets).unwrap()
}

pub fn dense<T: ComplexField>(rows: usize, cols: usize, rng: &mut Rng) -> MatrixX<T> {
    MatrixX::from_fn(rows, cols, |_, _| random(rng))
}

/// `b - A x`, by a plain loop.
pub fn residual<T: ComplexField>(a: &CscMatrix<T>, x: &MatrixX<T>, b: &MatrixX<T>) -> MatrixX<T> {
    let mut r = b.clone();
    for (i, k, value) in a.triplets() {
        (0..b.ncols()).for_each(|j| r[(i, j)] -= value * x[(k, j)]);
    }
    r
}

/// Asserts that the normwise backward error, `‖b - A x‖ / (‖A‖ ‖x‖ + ‖b‖)`, is below `30 ε`.
#[track_caller]
pub fn assert_solves<T: ComplexField>(a: &CscMatrix<T>, x: &MatrixX<T>, b: &MatrixX<T>) {
    assert_rounding(residual(a, x, b).norm() / (a.norm() * x.norm() + b.norm()));
}

#[track_caller]
pub fn assert_rounding<X: RealField>(error: X) {
    assert!(error < X::epsilon() * X::from_usize(30), "an error of {} ε", error / X::epsilon());
}
