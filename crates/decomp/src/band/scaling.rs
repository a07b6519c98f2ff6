//! Powers of two for the rows and columns of a self-adjoint band matrix, under which no entry is much above 1, and a
//! transversal is not far below. They are those of [`equilibration`](crate::equilibration).
//!
//! Ruiz's iteration first brings the largest entry of each row near 1. Those may lie in too few columns, so a matching
//! then finds which rows must be raised. If the diagonal is weak, many scalings are left to choose from, and some make
//! entries tiny that matter. So it also starts from the geometric means, which are the same whatever the scales were.
//!
//! D. Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices", RAL-TR-2001-034, 2001.
//! A. Curtis and J. Reid, "On the automatic scaling of matrices for Gaussian elimination", IMA J. Appl. Math. 10, 1972.
//! I. Duff and S. Pralet, "Strategies for scaling and pivoting for sparse symmetric indefinite problems", SIAM J.
//! Matrix Anal. Appl. 27(2), 2005.

use super::substitution::BandFactors;
use crate::equilibration::{HARMLESS_SPREAD, exponent_of};
use crate::error::FactorError;
use crate::memory::try_zeros;
use crate::scaling::times_power_of_two;
use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use fusemat_core_expr::internal::Band;
use fusemat_core_expr::{ComplexField, MatrixX, RealField, VectorX};

/// Each pass halves the distance of an exponent from its goal.
const MAX_PASSES: usize = 16;
/// The searches for augmenting paths read the matrix at most so many times.
const MAX_SCANS: usize = 64;
/// An entry that is so many bits below 1 may come from a bad choice of scales.
const TINY: i64 = 24;
const NONE: usize = usize::MAX;

/// The exponents `s`, for which entry `(i, j)` is to be multiplied by `2^(s[i] + s[j])`.
///
/// # Errors
///
/// `NotFinite`, with a place in the lower triangle; `OutOfMemory`.
pub fn equilibrate<T: ComplexField>(a: Band<'_, T>) -> Result<VectorX<i64>, FactorError> {
    let n = a.order();
    for col in 0..n {
        if let Some(row) = (col..a.near(col).end).find(|&row| !a.entry(row, col).is_finite()) {
            return Err(FactorError::NotFinite { row, col });
        }
    }
    let mut from_given = try_zeros((n, 1))?;
    let has_strong_diagonal = improve(a, from_given.as_mut_slice())?;
    let s = from_given.as_slice();
    if has_strong_diagonal || (is_even(s) && sizes(a, s).all(|size| size > -TINY)) {
        return Ok(from_given);
    }
    let mut from_means = by_geometric_means(a)?;
    improve(a, from_means.as_mut_slice())?;
    // The better one leaves its entries nearer to 1. The root keeps one tiny entry from outweighing many.
    let distance = |s: &VectorX<i64>| sizes(a, s.as_slice()).map(|size| (16 * size.abs()).isqrt()).sum::<i64>();
    Ok(if distance(&from_means) < distance(&from_given) { from_means } else { from_given })
}

/// Whether the exponents scale all entries much alike.
pub fn is_even(s: &[i64]) -> bool {
    2 * (s.iter().max().unwrap_or(&0) - s.iter().min().unwrap_or(&0)) <= HARMLESS_SPREAD.into()
}

/// The exponent of a scaled entry that is not zero.
#[inline]
fn size<T: ComplexField>(a: Band<'_, T>, s: &[i64], i: usize, j: usize) -> Option<i64> {
    Some(i64::from(exponent_of(a.entry(i, j))?) + s[i] + s[j])
}

fn sizes<'a, T: ComplexField>(a: Band<'a, T>, s: &'a [i64]) -> impl Iterator<Item = i64> {
    (0..a.order()).flat_map(move |j| a.near(j).filter_map(move |i| size(a, s, i, j)))
}

/// The exponents that bring those of the entries nearest to zero, in the sense of least squares. Their normal equations
/// have the same band.
fn by_geometric_means<T: ComplexField>(a: Band<'_, T>) -> Result<VectorX<i64>, FactorError> {
    /// With no diagonal, the equations may be singular. This picks their least solution.
    const SHIFT: f64 = 1e-6;
    let (n, rows) = (a.order(), a.width() + 1);
    let (mut normal, mut x): (MatrixX<f64>, VectorX<f64>) = (try_zeros((rows, n))?, try_zeros((n, 1))?);
    let mut exponents: VectorX<i64> = try_zeros((n, 1))?;
    for j in 0..n {
        normal[(0, j)] = SHIFT;
        for (i, e) in a.near(j).filter_map(|i| Some((i, exponent_of(a.entry(i, j))?))) {
            normal[(0, j)] += 1.0;
            x[j] -= f64::from(e);
            if i >= j {
                normal[(i - j, j)] += 1.0;
            }
        }
    }
    BandFactors::of_self_adjoint(Band::from_lower_storage(normal.as_slice(), rows), exponents.as_slice())?
        .solve(x.as_mut_slice());
    exponents.iter_mut().zip(x.iter()).for_each(|(s, x)| *s = RealField::round(x) as i64);
    Ok(exponents)
}

/// Makes any exponents equilibrate the matrix. It tells whether the diagonal is a transversal, and leaves no choice.
fn improve<T: ComplexField>(a: Band<'_, T>, s: &mut [i64]) -> Result<bool, FactorError> {
    let mut steps: VectorX<i64> = try_zeros((s.len(), 1))?;
    let steps = steps.as_mut_slice();
    for _ in 0..MAX_PASSES {
        for (j, step) in steps.iter_mut().enumerate() {
            *step = a.near(j).filter_map(|i| size(a, s, i, j)).max().unwrap_or(0).div_euclid(2);
        }
        if steps.iter().all(|&step| step == 0) {
            break;
        }
        s.iter_mut().zip(&*steps).for_each(|(s, step)| *s -= step);
    }
    let cost = |i: usize, j: usize| Some((-size(a, s, i, j)? - i64::from(HARMLESS_SPREAD)).max(0));
    let has_strong_diagonal = (0..s.len()).all(|j| cost(j, j) == Some(0));
    if !has_strong_diagonal {
        steps.fill(0);
        raise(a, cost, steps)?;
        s.iter_mut().zip(&*steps).for_each(|(s, step)| *s += step.div_euclid(2));
    }
    Ok(has_strong_diagonal)
}

/// Finds `rᵢ + cⱼ ≤ cost(i, j)`, with equality on a transversal, by Dijkstra's method. It adds `r + c` to the zeros.
fn raise<T: ComplexField>(
    a: Band<'_, T>,
    cost: impl Fn(usize, usize) -> Option<i64>,
    cols: &mut [i64],
) -> Result<(), FactorError> {
    let n = a.order();
    let (mut numbers, mut indices): (VectorX<i64>, VectorX<usize>) = (try_zeros((2 * n, 1))?, try_zeros((2 * n, 1))?);
    let (rows, distance) = numbers.as_mut_slice().split_at_mut(n);
    // The column that each row is matched with, and the row before it on its shortest path.
    let (owner, previous) = indices.as_mut_slice().split_at_mut(n);
    distance.fill(i64::MAX);
    owner.fill(NONE);
    let (mut queue, mut reached, mut scans) = (BinaryHeap::new(), Vec::new(), 0);
    let refused = |_| FactorError::OutOfMemory { bytes: n * size_of::<(i64, bool, usize)>() };
    for start in 0..n {
        let (mut j, mut last, mut length) = (start, NONE, 0);
        let end = loop {
            queue.try_reserve(a.near(j).len()).and(reached.try_reserve(a.near(j).len())).map_err(refused)?;
            for i in a.near(j) {
                let Some(through) = cost(i, j).map(|cost| length + cost - rows[i] - cols[j]) else { continue };
                if through < distance[i] {
                    if distance[i] == i64::MAX {
                        reached.push(i);
                    }
                    (distance[i], previous[i]) = (through, last);
                    // Among equals, a free row ends the search, and the first leaves the most to later columns.
                    queue.push(Reverse((through, owner[i] != NONE, i)));
                }
            }
            scans += 1;
            match core::iter::from_fn(|| queue.pop()).find(|&Reverse((queued, _, i))| queued == distance[i]) {
                Some(Reverse((_, false, i))) => break Some(i),
                Some(Reverse((queued, _, i))) if scans / MAX_SCANS < n => (j, last, length) = (owner[i], i, queued),
                _ => break None,
            }
        };
        // With no augmenting path, the matrix is structurally singular.
        let Some(mut i) = end else { break };
        // Update the dual variables, and flip the matching along the path.
        let length = distance[i];
        cols[start] += length;
        for k in reached.drain(..) {
            let gain = length - core::mem::replace(&mut distance[k], i64::MAX);
            if gain > 0 {
                rows[k] -= gain;
                cols[owner[k]] += gain;
            }
        }
        while previous[i] != NONE {
            (owner[i], i) = (owner[previous[i]], previous[i]);
        }
        owner[i] = start;
        queue.clear();
    }
    cols.iter_mut().zip(&*rows).for_each(|(col, row)| *col += row);
    Ok(())
}

/// The exponent of the largest entry of `S b`, or zero.
pub fn largest_exponent<T: ComplexField>(b: &[T], exponents: &[i64]) -> i64 {
    let sizes = b.iter().zip(exponents).filter(|(b, _)| b.is_finite());
    sizes.filter_map(|(&b, s)| Some(i64::from(exponent_of(b)?) + s)).max().unwrap_or(0)
}

/// `x ← 2^common S x`. With no exponents, `S` is the identity.
pub fn apply<T: ComplexField>(x: &mut [T], exponents: &[i64], common: i64) {
    if exponents.is_empty() && common != 0 {
        x.iter_mut().for_each(|x| *x = times_power_of_two(*x, common));
    }
    x.iter_mut().zip(exponents).for_each(|(x, s)| *x = times_power_of_two(*x, s + common));
}
