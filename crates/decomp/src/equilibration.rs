//! Equilibration: powers of two for the rows and columns of a matrix, under which the size of an entry is a fair guide
//! for pivoting.
//!
//! To give each row and column the same largest entry is not enough, since those may lie in too few rows or columns. So
//! the exponents `r` and `c` satisfy `log₂ |aᵢⱼ| + rᵢ + cⱼ ≤ 0`, with equality on a transversal: one entry in each
//! column, each in its own row. They are the dual variables of the maximum-product matching.
//!
//! M. Olschowka and A. Neumaier, "A new pivoting strategy for Gaussian elimination", Linear Algebra Appl. 240, 1996.
//! I. Duff and S. Pralet, "Strategies for scaling and pivoting for sparse symmetric indefinite problems", SIAM J.
//! Matrix Anal. Appl. 27(2), 2005.
//! A. Curtis and J. Reid, "On the automatic scaling of matrices for Gaussian elimination", IMA J. Appl. Math. 10, 1972.

use crate::error::FactorError;
use crate::scaling::{abs1, exponent, times_power_of_two};
use crate::storage::{take, with_workspace};
use fusemat_core_expr::internal::{Part, largest_part};
use fusemat_core_expr::{ComplexField, Dim, MatrixMut, MatrixRef, RealField};
use num_traits::{One, Zero};

/// Scales that differ by no more bits than this do little harm, and are left as they are.
pub const HARMLESS_SPREAD: i32 = 8;
/// The searches for augmenting paths read the matrix at most so many times. Whenever they stop, no entry is above 2.
const MAX_PASSES: usize = 64;
const NONE: i32 = -1;

/// Entry `(i, j)` is to be multiplied by `2^(rows[i] + cols[j])`.
#[derive(Clone, Copy)]
pub struct Exponents<'a> {
    pub rows: &'a [i32],
    pub cols: &'a [i32],
}

impl Exponents<'_> {
    #[inline]
    pub fn at(&self, i: usize, j: usize) -> i64 {
        i64::from(self.rows[i]) + i64::from(self.cols[j])
    }
}

/// The largest exponent less the least.
pub fn spread(exponents: &[i32]) -> i32 {
    exponents.iter().max().unwrap_or(&0) - exponents.iter().min().unwrap_or(&0)
}

/// Multiplies each entry in a part of the matrix by a power of two.
#[inline]
pub fn scale_by_exponents<T: ComplexField>(
    mut a: MatrixMut<'_, T>,
    part: Part,
    exponent: impl Fn(usize, usize) -> i64,
) {
    for (j, mut column) in a.col_iter_mut().enumerate() {
        part.column(j, column.len()).for_each(|i| column[i] = times_power_of_two(column[i], exponent(i, j)));
    }
}

/// [`scale_by_exponents`] for a factor of an equilibrated matrix.
///
/// # Errors
///
/// `Overflow`, if an entry leaves the range, or loses digits that matter beside 1.
pub fn unscale_by_exponents<T: ComplexField>(
    mut a: MatrixMut<'_, T>,
    part: Part,
    exponent: impl Fn(usize, usize) -> i64,
) -> Result<(), FactorError> {
    for (j, mut column) in a.col_iter_mut().enumerate() {
        for i in part.column(j, column.len()) {
            let old = column[i];
            let e = exponent(i, j);
            column[i] = times_power_of_two(old, e);
            let is_subnormal = abs1(column[i]) < T::Real::min_positive() && !old.is_zero();
            let lost = || abs1(times_power_of_two(column[i], -e) - old);
            if !column[i].is_finite() || (is_subnormal && lost() > T::Real::epsilon().sqrt()) {
                return Err(FactorError::Overflow);
            }
        }
    }
    Ok(())
}

/// Whether a quick search finds a transversal of entries that are not far below `largest`. If so, the square matrix is
/// as good as equilibrated. `rows` is workspace, one for each.
#[inline(always)]
pub fn is_equilibrated<T: ComplexField>(
    entry: impl Fn(usize, usize) -> T,
    largest: T::Real,
    rows: &mut [usize],
) -> bool {
    let least = largest * T::Real::from_f64(1.0 / f64::from(1 << HARMLESS_SPREAD));
    let n = rows.len();
    let is_large = |i: usize, j: usize| abs1(entry(i, j)) >= least;
    (0..n).all(|k| is_large(k, k)) || has_transversal(is_large, rows)
}

/// A greedy matching with augmenting paths of length 2: each column takes a free row, or swaps with an earlier column.
#[inline(never)]
fn has_transversal(is_large: impl Fn(usize, usize) -> bool, rows: &mut [usize]) -> bool {
    let n = rows.len();
    rows.iter_mut().enumerate().for_each(|(j, row)| *row = j);
    (0..n).all(|j| {
        let other = (j..n).chain(0..j).find(|&k| is_large(rows[k], j) && (k >= j || is_large(rows[j], k)));
        other.inspect(|&k| rows.swap(j, k)).is_some()
    })
}

/// Finds the exponents of a finite matrix that is not wide. `D` holds its rows. If the rows need little, they get one
/// exponent, so that partial pivoting picks what it would have.
///
/// A huge entry may be due to its row or to its column. If the wrong one is blamed, a small entry of its row looks like
/// a good pivot. So the exponents are the mean of those that scale the columns first, and those that scale the rows
/// first.
pub fn by_transversal<T: ComplexField, D: Dim>(a: MatrixRef<'_, T>, rows: &mut [i32], cols: &mut [i32]) {
    let m = a.nrows();
    let entry = |i: usize, j: usize| exponent_of(a[(i, j)]);
    for (j, col) in cols.iter_mut().enumerate() {
        *col = exponent_of(largest_part(a.col(j).view(), Part::Whole)).map_or(0, |e| -e);
    }
    solve_assignment::<D>(entry, rows, cols);
    with_workspace::<i32, D, 2, _>(m, |workspace| {
        let (other_rows, rest) = workspace.split_at_mut(m);
        let other_cols = &mut rest[..cols.len()];
        other_cols.fill(0);
        fit_rows(entry, other_rows, other_cols);
        for (j, col) in other_cols.iter_mut().enumerate() {
            *col = (0..m).filter_map(|i| Some(-entry(i, j)? - other_rows[i])).min().unwrap_or(0);
        }
        if !is_in_range::<T>(entry, rows, cols) {
            return cols.copy_from_slice(other_cols);
        }
        solve_assignment::<D>(entry, other_rows, other_cols);
        if is_in_range::<T>(entry, other_rows, other_cols) {
            cols.iter_mut().zip(other_cols).for_each(|(col, other)| *col = (*col + *other).div_euclid(2));
        }
    });
    fit_rows(entry, rows, cols);
    if spread(rows) <= HARMLESS_SPREAD {
        let least = rows.iter().copied().min().unwrap_or(0);
        rows.fill(least);
    }
}

/// The exponents add up along a chain of small pivots, as in a triangle with a small diagonal. They are of no use once
/// they span far more than the entries do, and most of the range of the scalar: entries would underflow.
fn is_in_range<T: ComplexField>(entry: impl Fn(usize, usize) -> Option<i32>, rows: &[i32], cols: &[i32]) -> bool {
    let bits = spread(rows).max(spread(cols));
    bits <= exponent(T::Real::max_finite()) / 2 || {
        let entries =
            (0..cols.len()).flat_map(|j| (0..rows.len()).map(move |i| (i, j))).filter_map(|(i, j)| entry(i, j));
        let (least, largest) = entries.fold((i32::MAX, i32::MIN), |(low, high), e| (low.min(e), high.max(e)));
        bits <= largest.saturating_sub(least).saturating_mul(2)
    }
}

/// Whether no entry of triangular factors is much larger than 1 once it is shifted. If those are the shifts to the
/// equilibrated matrix, the pivots were good choices there too. The bound allows for the usual growth.
pub fn stays_small<T: ComplexField>(a: MatrixRef<'_, T>, part: Part, exponent: impl Fn(usize, usize) -> i64) -> bool {
    let most = i64::from(4 + a.nrows().max(1).ilog2() / 2);
    let is_small =
        |i, j| a[(i, j)].is_finite() && exponent_of(a[(i, j)]).is_none_or(|e| i64::from(e) + exponent(i, j) < most);
    (0..a.ncols()).all(|j| part.column(j, a.nrows()).all(|i| is_small(i, j)))
}

/// Brings the largest entry of each row near 1, beside these exponents of the columns. `entry` gives the exponent of an
/// entry that is not zero.
pub fn fit_rows(entry: impl Fn(usize, usize) -> Option<i32>, rows: &mut [i32], cols: &[i32]) {
    rows.fill(i32::MAX);
    for (j, col) in cols.iter().enumerate() {
        rows.iter_mut().enumerate().for_each(|(i, row)| *row = entry(i, j).map_or(*row, |e| (*row).min(-e - col)));
    }
    // A row of zeros must not widen the spread.
    let least = rows.iter().copied().min().filter(|&least| least < i32::MAX).unwrap_or(0);
    rows.iter_mut().filter(|row| **row == i32::MAX).for_each(|row| *row = least);
}

/// Evens out a sparse square matrix that [`by_transversal`] has scaled, and adds to its exponents. `D` holds its rows.
///
/// Those exponents are right only to a bit or two from each row to the next. Along a band that adds up, and misleads
/// pivoting. Sinkhorn's iteration, which makes the sums of all rows and columns 1, removes it.
pub fn sinkhorn<T: ComplexField, D: Dim>(mut a: MatrixMut<'_, T>, rows: &mut [i32], cols: &mut [i32]) {
    const SWEEPS: usize = 16;
    let n = a.nrows();
    if n <= 8 || spread(rows) == 0 {
        return;
    }
    with_workspace::<T::Real, D, 3, _>(n, |mut workspace| {
        // Loops over slices, since each expression would be compiled for every instruction set.
        let entries = a.as_contiguous().expect("the matrix is workspace");
        if 2 * entries.iter().filter(|x| x.is_zero()).count() < entries.len() {
            return;
        }
        let [r, c, sums] = [(); 3].map(|()| take(&mut workspace, n));
        let reciprocal = |sum: T::Real| if sum.is_zero() { T::Real::one() } else { T::Real::one() / sum };
        r.fill(T::Real::one());
        for _ in 0..SWEEPS {
            // c = 1 / (|A|ᵀ r), and then r = 1 / (|A| c).
            sums.fill(T::Real::zero());
            for (column, c) in entries.chunks_exact(n).zip(&mut *c) {
                *c = reciprocal(weighted_sum(column, r));
                sums.iter_mut().zip(column).for_each(|(sum, &x)| *sum += abs1(x) * *c);
            }
            r.iter_mut().zip(&*sums).for_each(|(r, &sum)| *r = reciprocal(sum));
        }
        let rounded = |scale: T::Real| exponent(scale * T::Real::from_f64(core::f64::consts::SQRT_2));
        scale_by_exponents(a.view_mut(), Part::Whole, |i, j| (rounded(r[i]) + rounded(c[j])).into());
        (0..n).for_each(|k| (rows[k], cols[k]) = (rows[k] + rounded(r[k]), cols[k] + rounded(c[k])));
    });
}

/// `Σ |xᵢ| wᵢ`, in partial sums that the compiler can vectorize.
fn weighted_sum<T: ComplexField>(x: &[T], weights: &[T::Real]) -> T::Real {
    let mut sums = [T::Real::zero(); 8];
    let ((x, x_tail), (weights, weights_tail)) = (x.as_chunks::<8>(), weights.as_chunks::<8>());
    for (x, weights) in x.iter().zip(weights) {
        (0..8).for_each(|k| sums[k] += abs1(x[k]) * weights[k]);
    }
    let tail = x_tail.iter().zip(weights_tail).fold(T::Real::zero(), |sum, (&x, &weight)| sum + abs1(x) * weight);
    sums.into_iter().fold(tail, |total, sum| total + sum)
}

/// [`by_transversal`] for the lower triangle of a self-adjoint matrix. Row and column `k` both get `(rₖ + cₖ) / 2`.
pub fn symmetrically<T: ComplexField, D: Dim>(a: MatrixRef<'_, T>, exponents: &mut [i32]) {
    let n = a.nrows();
    let entry = |i: usize, j: usize| exponent_of(lower_entry(a, i, j));
    with_workspace::<i32, D, 1, _>(n, |cols| {
        (0..n).for_each(|j| cols[j] = (0..n).filter_map(|i| entry(i, j)).max().map_or(0, |e| -e));
        solve_assignment::<D>(entry, exponents, cols);
        if !is_in_range::<T>(entry, exponents, cols) {
            (0..n).for_each(|j| cols[j] = (0..n).filter_map(|i| entry(i, j)).max().map_or(0, |e| -e));
            exponents.copy_from_slice(cols);
        }
        (0..n).for_each(|k| exponents[k] = (exponents[k] + cols[k]).div_euclid(2));
    });
}

/// Entry `(i, j)` of a self-adjoint matrix or its conjugate, from the lower triangle.
#[inline(always)]
pub fn lower_entry<T: ComplexField>(a: MatrixRef<'_, T, impl Dim, impl Dim>, i: usize, j: usize) -> T {
    if i == j { T::from_real(a[(i, i)].real()) } else { a[(i.max(j), i.min(j))] }
}

#[inline(always)]
pub fn exponent_of<T: ComplexField>(x: T) -> Option<i32> {
    (!x.is_zero()).then(|| exponent(x))
}

/// Solves the assignment problem by shortest augmenting paths. `entry` gives the exponent of an entry that is not zero,
/// and `cols` starts with those that bring the largest of each column to 1.
fn solve_assignment<D: Dim>(entry: impl Fn(usize, usize) -> Option<i32>, rows: &mut [i32], cols: &mut [i32]) {
    let (m, n) = (rows.len(), cols.len());
    fit_rows(&entry, rows, cols);
    with_workspace::<i32, D, 4, _>(m, |mut workspace| {
        // For each row: the column that has taken it, and the length and last row of the shortest path to it.
        let [owner, distance, previous, is_settled] = [(); 4].map(|()| take(&mut workspace, m));
        owner.fill(NONE);
        let mut scans = 0;
        for start in 0..n {
            distance.fill(i32::MAX);
            is_settled.fill(0);
            let (mut j, mut last, mut length) = (start, NONE, 0);
            let end = loop {
                // Dijkstra's step, with the reduced cost `-(eᵢⱼ + rᵢ + cⱼ) ≥ 0` as the length of an edge. A free row
                // wins a tie.
                let mut nearest = None;
                for i in (j..m).chain(0..j) {
                    if is_settled[i] != 0 {
                        continue;
                    }
                    let through = entry(i, j).map_or(i32::MAX, |e| length - e - rows[i] - cols[j]);
                    if through < distance[i] {
                        (distance[i], previous[i]) = (through, last);
                    }
                    let key = (distance[i], owner[i] != NONE);
                    if distance[i] < i32::MAX && nearest.is_none_or(|(best, _)| key < best) {
                        nearest = Some((key, i));
                    }
                    if key == (0, false) {
                        break;
                    }
                }
                scans += 1;
                match nearest {
                    Some(((_, false), i)) => break Some(i),
                    Some((_, i)) if scans < MAX_PASSES * n => {
                        (j, last, length, is_settled[i]) = (owner[i] as usize, i as i32, distance[i], 1);
                    }
                    _ => break None,
                }
            };
            // With no augmenting path, the matrix is structurally singular.
            let Some(mut i) = end else { continue };
            // Update the dual variables, and flip the matching along the path.
            let length = distance[i];
            cols[start] += length;
            for k in (0..m).filter(|&k| is_settled[k] != 0) {
                rows[k] -= length - distance[k];
                cols[owner[k] as usize] += length - distance[k];
            }
            while previous[i] != NONE {
                (owner[i], i) = (owner[previous[i] as usize], previous[i] as usize);
            }
            owner[i] = start as i32;
        }
    });
}

/// Curtis and Reid's exponents, which bring the logarithms of the entries nearest to zero in the sense of least
/// squares. The scaled matrix is the same whatever scales it had before, but one tiny entry pulls its whole row and
/// column up.
///
/// `entry` gives the exponent of an entry that is not zero. `R` and `C` hold the shape.
pub fn by_geometric_means<R: Dim, C: Dim>(
    entry: impl Fn(usize, usize) -> Option<i32>,
    rows: &mut [i32],
    cols: &mut [i32],
) {
    with_workspace::<f64, R, 5, _>(rows.len(), |for_rows| {
        with_workspace::<f64, C, 5, _>(cols.len(), |for_cols| {
            by_geometric_means_in(entry, rows, cols, [for_rows, for_cols])
        })
    });
}

/// The same, with five numbers of workspace for each row, and five for each column.
pub fn by_geometric_means_in(
    entry: impl Fn(usize, usize) -> Option<i32>,
    rows: &mut [i32],
    cols: &mut [i32],
    [mut for_rows, mut for_cols]: [&mut [f64]; 2],
) {
    let (m, n) = (rows.len(), cols.len());
    let entries = || (0..n).flat_map(|j| (0..m).map(move |i| (i, j))).filter_map(|(i, j)| Some((i, j, entry(i, j)?)));
    // Conjugate gradients on the normal equations, whose diagonal counts the entries and is the preconditioner.
    let [x, r, p, q, count] = [(); 5].map(|()| [take(&mut for_rows, m), take(&mut for_cols, n)]);
    let mut vectors = [x, r, p, q, count];
    let all = || (0..m).map(|i| (0, i)).chain((0..n).map(|j| (1, j)));
    vectors.iter_mut().flatten().for_each(|part| part.fill(0.0));
    let [mut x, mut r, mut p, mut q, count] = vectors;
    for (i, j, e) in entries() {
        for (side, k) in [(0, i), (1, j)] {
            r[side][k] -= f64::from(e);
            count[side][k] += 1.0;
        }
    }
    let mut rho = f64::INFINITY;
    for _ in 0..4 * m.min(n) + 4 {
        let z = |r: &[&mut [f64]; 2], s: usize, k: usize| r[s][k] / count[s][k].max(1.0);
        let next: f64 = all().map(|(s, k)| r[s][k] * z(&r, s, k)).sum();
        // The least eigenvalue of a chain of `len` is about 1 / len², so the error is then well below a bit.
        let len = (2 * m.min(n)) as f64;
        if next * len * len * len < 1.0 {
            break;
        }
        all().for_each(|(s, k)| p[s][k] = z(&r, s, k) + next / rho * p[s][k]);
        rho = next;
        q.iter_mut().for_each(|part| part.fill(0.0));
        for (i, j, _) in entries() {
            q[0][i] += p[0][i] + p[1][j];
            q[1][j] += p[0][i] + p[1][j];
        }
        let step = rho / all().map(|(s, k)| p[s][k] * q[s][k]).sum::<f64>();
        if !step.is_finite() {
            break;
        }
        all().for_each(|(s, k)| (x[s][k], r[s][k]) = (x[s][k] + step * p[s][k], r[s][k] - step * q[s][k]));
    }
    for (exponents, x) in [rows, cols].into_iter().zip(&mut x) {
        exponents.iter_mut().zip(x.iter()).for_each(|(e, &x)| *e = RealField::round(x) as i32);
    }
}
