//! Least squares for a matrix whose rows or columns differ widely in scale.
//!
//! The scales of the rows weigh the equations, and those of the columns decide which solution has the least norm, so
//! they cannot be removed. But the rank, and what is only rounding error, are judged without them. Elimination then
//! gives `P A Q = X D Yᴴ`, where the diagonal `D` holds the scales, and the unit trapezoids `X` and `Y` are well
//! conditioned. The solution is `Q (Yᴴ)⁺ D⁻¹ X⁺ P b`.
//!
//! N. Castro-González, J. Ceballos, F. Dopico and J. Molera, "Accurate solution of structured least squares problems
//! via rank-revealing decompositions", SIAM J. Matrix Anal. Appl. 34(3), 2013.

use super::PivotedQr;
use super::coefficients::Coefficients;
use super::unknowns::estimate_dense_unknowns;
use crate::RankRevealing;
use crate::equilibration::{
    Exponents, HARMLESS_SPREAD, by_geometric_means, by_transversal, exponent_of, fit_rows, scale_by_exponents, spread,
};
use crate::error::FactorError;
use crate::factorization::Factors;
use crate::operator::{Action, Operator};
use crate::rank::Pivots;
use crate::rounding::{qr_tolerance, root_of_epsilon};
use crate::scaling::{Scale, abs1, check_finite, check_overflow, exponent, larger, smaller, times_power_of_two};
use crate::types::AtMost;
use core::ops::AddAssign;
use fusemat_core_expr::internal::{Part, Search, Shape, best_pivot, eliminate, swap_rows_in_order};
use fusemat_core_expr::{ComplexField, Dim, Matrix, MatrixMut, MatrixRef, Number, RealField, Vector};
use num_traits::Zero;

/// Whether the scales of the rows count as weights.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    Weighted,
    Unweighted,
}

/// A matrix whose entry `(i, j)` has been multiplied by `2^(rows[i] + cols[j])`.
#[derive(Clone)]
pub struct Equilibrated<T: ComplexField, R: Dim, C: Dim> {
    matrix: Matrix<T, R, C>,
    rows: Vector<i32, R>,
    cols: Vector<i32, C>,
    rank: usize,
}

impl<T: ComplexField, R: Dim, C: Dim> Equilibrated<T, R, C> {
    /// Nothing, unless the scales hide a part of the rank of this finite matrix, or would cost many digits. With them,
    /// it has the given rank. They surely cost digits if the equations `are_uneven`.
    pub fn if_needed(mut matrix: Matrix<T, R, C>, rank: usize, are_uneven: bool) -> Result<Option<Self>, FactorError> {
        let (m, n) = matrix.shape();
        if m == 0 || n == 0 {
            return Ok(None);
        }
        let (mut rows, mut cols) = (Vector::<i32, R>::zeros_shaped((m, 1)), Vector::<i32, C>::zeros_shaped((n, 1)));
        let a = matrix.view().into_dynamic();
        match m >= n {
            true => by_transversal::<T, R>(a, rows.as_mut_slice(), cols.as_mut_slice()),
            false => by_transversal::<T, C>(a.transpose().view(), cols.as_mut_slice(), rows.as_mut_slice()),
        }
        let full = m.min(n);
        let mut scaled_rank = rank;
        // A rectangle may have its transversal in a singular block, while the rest hides in tiny entries.
        let may_hide = m != n && has_tiny_entries(a, &rows, &cols);
        if may_hide || (rank < full && spread(rows.as_slice()) + spread(cols.as_slice()) > HARMLESS_SPREAD / 2) {
            let mut best = rank_under(&matrix, &mut rows, &cols)?;
            if may_hide && best < (full, root_of_epsilon::<T::Real>(2)) {
                let (mut other_rows, mut other_cols) = (rows.clone(), cols.clone());
                by_geometric_means::<R, C>(
                    |i, j| exponent_of(a[(i, j)]),
                    other_rows.as_mut_slice(),
                    other_cols.as_mut_slice(),
                );
                let other = rank_under(&matrix, &mut other_rows, &other_cols)?;
                if other > best {
                    (rows, cols, best) = (other_rows, other_cols, other);
                }
            }
            scaled_rank = rank.max(best.0);
        }
        if scaled_rank == rank && !are_uneven && spread(rows.as_slice()) + spread(cols.as_slice()) <= HARMLESS_SPREAD {
            return Ok(None);
        }
        let exponents = Exponents { rows: rows.as_slice(), cols: cols.as_slice() };
        scale_by_exponents(matrix.view_mut().into_dynamic(), Part::Whole, |i, j| exponents.at(i, j));
        Ok(Some(Self { matrix, rows, cols, rank: scaled_rank }))
    }

    /// Scales the matrix `a` anew, by the sizes that `b` suggests for the unknowns, if those are unique.
    pub fn suited_to<K: Dim>(mut self, a: &dyn Coefficients<T, R, C, K>, b: &Matrix<T, R, K>) -> Self {
        if self.rank == a.ncols() {
            let entry = |i: usize, j: usize| exponent_of(a.coeff(i, j));
            let side = |i: usize| b.row(i).iter().filter_map(exponent_of).max();
            estimate_dense_unknowns::<R>(entry, side, a.nrows(), self.cols.as_mut_slice());
            fit_rows(entry, self.rows.as_mut_slice(), self.cols.as_slice());
            let exponents = Exponents { rows: self.rows.as_slice(), cols: self.cols.as_slice() };
            self.matrix = a.evaluate();
            scale_by_exponents(self.matrix.view_mut().into_dynamic(), Part::Whole, |i, j| exponents.at(i, j));
        }
        self
    }

    /// `P A Q = X D Yᴴ`.
    pub fn factor(mut self, kind: Rows) -> Result<RankRevealingLdu<T, R, C>, FactorError> {
        let equations = (kind == Rows::Unweighted).then(|| self.rows.clone());
        if kind == Rows::Unweighted {
            self.rows.set_zero();
        }
        // Unknowns that are unique do not depend on their units, which then have no say in the choice of pivots.
        let mut units = self.cols.clone();
        if self.rank == self.cols.len() {
            self.cols.set_zero()
        } else {
            units.set_zero()
        }
        let mut swaps = [(); 2].map(|()| Vector::<usize, AtMost<C>>::zeros_shaped((self.rank, 1)));
        let mut a = self.matrix.view_mut().into_dynamic();
        let rows = self.rows.as_mut_slice();
        let cols = self.cols.as_mut_slice();
        let [row_swaps, col_swaps] = swaps.each_mut().map(|swaps| swaps.as_mut_slice());
        let rank = eliminate_by_weight(a.view_mut(), [rows, cols], [row_swaps, col_swaps]);
        let x = Matrix::from_fn_shaped((a.nrows(), rank), |i, k| match i > k {
            true => times_power_of_two(a[(i, k)], (rows[k] - rows[i]).into()),
            false => T::from_usize((i == k).into()),
        });
        let y = Matrix::from_fn_shaped((a.ncols(), rank), |j, k| match j > k {
            true => times_power_of_two(a[(k, j)].quotient(a[(k, k)]), (cols[k] - cols[j]).into()).conj(),
            false => T::from_usize((j == k).into()),
        });
        let pivots = Vector::from_fn_shaped((rank, 1), |k, _| (a[(k, k)], rows[k] + cols[k]));
        Ok(RankRevealingLdu { x: UnitTrapezoid::new(x)?, y: UnitTrapezoid::new(y)?, pivots, swaps, equations, units })
    }
}

/// Whether an entry that is not zero is too small to show in the rank of the scaled matrix.
fn has_tiny_entries<T: ComplexField>(
    a: MatrixRef<'_, T>,
    rows: &Vector<i32, impl Dim>,
    cols: &Vector<i32, impl Dim>,
) -> bool {
    let least = exponent(T::Real::epsilon()) / 2;
    (0..a.ncols())
        .any(|j| (0..a.nrows()).any(|i| exponent_of(a[(i, j)]).is_some_and(|e| e + rows[i] + cols[j] < least)))
}

/// The rank of the matrix under these exponents, and its least pivot that counts. Each row's is first changed to bring
/// its largest entry near 1.
fn rank_under<T: ComplexField, R: Dim, C: Dim>(
    a: &Matrix<T, R, C>,
    rows: &mut Vector<i32, R>,
    cols: &Vector<i32, C>,
) -> Result<(usize, T::Real), FactorError> {
    fit_rows(|i, j| exponent_of(a[(i, j)]), rows.as_mut_slice(), cols.as_slice());
    let mut scaled = a.clone();
    let exponents = Exponents { rows: rows.as_slice(), cols: cols.as_slice() };
    scale_by_exponents(scaled.view_mut().into_dynamic(), Part::Whole, |i, j| exponents.at(i, j));
    // Scaling magnifies errors that were relative to the norm, so the threshold grows with it, but not past `ε^⅝`.
    let tolerance = qr_tolerance::<T::Real>(a.shape());
    let bits = spread(exponents.rows) + spread(exponents.cols);
    let magnified = smaller(times_power_of_two(tolerance, bits.into()), root_of_epsilon(5));
    let qr = PivotedQr::of(scaled)?.with_threshold(larger(tolerance, magnified));
    Ok((qr.rank(), qr.pivot(qr.rank().saturating_sub(1))))
}

/// Takes a step of elimination for each pair of swaps, as long as there is a pivot, and returns their number. The
/// exponents of the rows and of the columns are swapped along.
///
/// Among the entries that are not small in the equilibrated matrix, rook pivoting takes one that is the largest of its
/// row and column in the matrix as it was. That bounds the entries of `X` and `Y`.
fn eliminate_by_weight<T: ComplexField>(
    mut a: MatrixMut<'_, T>,
    [rows, cols]: [&mut [i32]; 2],
    [row_swaps, col_swaps]: [&mut [usize]; 2],
) -> usize {
    let (m, n) = a.shape();
    let mut best = best_pivot(a.view());
    let is_full = row_swaps.len() == n;
    for k in 0..row_swaps.len() {
        if best.score.is_zero() {
            return k;
        }
        let least = best.score * root_of_epsilon::<T::Real>(2);
        // At full column rank, a small entry is acceptable too if it exceeds `√ε` of the terms that were subtracted
        // from it.
        let is_sound = |(i, j): Shape| {
            let own = abs1(a[(i, j)]);
            own >= least || (is_full && !own.is_zero() && own > terms(a.view(), k, (i, j)) * T::Real::epsilon().sqrt())
        };
        let weight = |(i, j): Shape| is_sound((i, j)).then(|| exponent(a[(i, j)]) - rows[i] - cols[j]);
        let (mut i, mut j) = (k + best.row, k + best.col);
        while let Some(heavier) = ((k..m).map(|row| (row, j)).chain((k..n).map(|col| (i, col))))
            .max_by_key(|&place| weight(place))
            .filter(|&place| weight(place) > weight((i, j)))
        {
            (i, j) = heavier;
        }
        (row_swaps[k], col_swaps[k]) = (i, j);
        a.swap_rows(k, i);
        a.swap_cols(k, j);
        rows.swap(k, i);
        cols.swap(k, j);
        // Rounding error in a heavy row or column would outweigh the light ones, so it becomes an exact zero.
        let tolerance = qr_tolerance::<T::Real>((n.min(m), k)) * T::Real::from_usize(8);
        for (i, j) in (k + 1..m).map(|i| (i, k)).chain((k + 1..n).map(|j| (k, j))) {
            if abs1(a[(i, j)]) < least && abs1(a[(i, j)]) <= tolerance * terms(a.view(), k, (i, j)) {
                a[(i, j)] = T::zero();
            }
        }
        best = eliminate(a.block_mut(k, k, m - k, n - k).view_mut(), Search::Whole);
    }
    row_swaps.len()
}

/// The sizes of the products `l u` that the first `k` steps have taken from an entry.
fn terms<T: ComplexField>(a: MatrixRef<'_, T>, k: usize, (i, j): Shape) -> T::Real {
    (0..k).fold(T::Real::zero(), |sum, l| sum + abs1(a[(i, l)] * a[(l, j)]))
}

/// A unit lower trapezoid `[L₁; L₂]`, of `D` rows and at most `N` columns.
struct UnitTrapezoid<T: ComplexField, D: Dim, N: Dim> {
    matrix: Matrix<T, D, AtMost<N>>,
    /// None for a triangle.
    qr: Option<PivotedQr<T, D, AtMost<N>>>,
}

impl<T: ComplexField, D: Dim, N: Dim> UnitTrapezoid<T, D, N> {
    fn new(matrix: Matrix<T, D, AtMost<N>>) -> Result<Self, FactorError> {
        check_overflow(matrix.view(), Part::Whole)?;
        let qr = (!matrix.is_square()).then(|| PivotedQr::with_row_swaps(matrix.clone())).transpose()?;
        Ok(Self { matrix, qr: qr.map(|qr| qr.with_threshold(T::Real::zero())) })
    }

    /// Leaves the least-squares solution in the first rows of `b`. Substitution gives each unknown to its own accuracy,
    /// and QR corrects them only by what the other equations ask.
    fn least_squares<K: Dim>(&self, b: &mut Matrix<T, D, K>) {
        let l = self.matrix.view().into_dynamic();
        let rank = self.matrix.ncols();
        let mut all = b.view_mut().into_dynamic();
        let (mut z, mut rest) = all.split_at_row_mut(rank);
        l.top_rows(rank).unit_lower().solve_in_place(&mut z);
        let Some(qr) = &self.qr else { return };
        rest -= l.bottom_rows(l.nrows() - rank) * &z;
        let mut residual = b.clone();
        residual.top_rows_mut(rank).set_zero();
        qr.operator().apply(&mut residual.view_mut().into_dynamic(), Action::SOLVE);
        b.view_mut().into_dynamic().top_rows_mut(rank).add_assign(residual.view().into_dynamic().top_rows(rank));
    }

    /// Solves with the adjoint, for the least norm, and a right-hand side in the first rows of `x`. QR gives the free
    /// unknowns, and substitution the others.
    fn least_norm<K: Dim>(&self, x: &mut Matrix<T, D, K>) {
        let l = self.matrix.view().into_dynamic();
        let rank = self.matrix.ncols();
        let free = l.nrows() - rank;
        let mut solved = x.clone();
        self.qr
            .iter()
            .for_each(|qr| qr.operator().apply(&mut solved.view_mut().into_dynamic(), Action::SOLVE.adjoint()));
        let mut all = x.view_mut().into_dynamic();
        let (mut z, mut rest) = all.split_at_row_mut(rank);
        rest.assign(solved.view().into_dynamic().bottom_rows(free));
        z -= l.bottom_rows(free).adjoint() * &rest;
        l.top_rows(rank).unit_lower().adjoint().solve_in_place(&mut z);
    }
}

/// `P A Q = X D Yᴴ`.
pub struct RankRevealingLdu<T: ComplexField, R: Dim, C: Dim> {
    x: UnitTrapezoid<T, R, C>,
    y: UnitTrapezoid<T, C, C>,
    /// Each entry of `D` is a number over a power of two, whose exponent follows.
    pivots: Vector<(T, i32), AtMost<C>>,
    /// Those of the rows, and those of the columns.
    swaps: [Vector<usize, AtMost<C>>; 2],
    /// If the rows are unweighted, the exponents by which they were scaled.
    equations: Option<Vector<i32, R>>,
    /// The exponents of the columns that are no part of `D` and `Y`.
    units: Vector<i32, C>,
}

impl<T: ComplexField, R: Dim, C: Dim> RankRevealingLdu<T, R, C> {
    pub fn solve<K: Dim>(&self, mut b: Matrix<T, R, K>) -> Result<Matrix<T, C, K>, FactorError> {
        check_finite(b.view(), Part::Whole).map_err(FactorError::in_operand)?;
        if let Some(exponents) = &self.equations {
            scale_by_exponents(b.view_mut().into_dynamic(), Part::Whole, |i, _| exponents[i].into());
        }
        let scale = Scale::apply(b.view_mut().into_dynamic(), Part::Whole).map_err(|_| FactorError::Overflow)?;
        let [row_swaps, col_swaps] = self.swaps.each_ref().map(|swaps| &swaps.as_slice()[..self.pivots.len()]);
        swap_rows_in_order(b.view_mut().into_dynamic(), row_swaps, false);
        self.x.least_squares(&mut b);
        let mut x = Matrix::<T, C, K>::from_fn_shaped((self.y.matrix.nrows(), b.ncols()), |k, j| {
            let divided =
                |&(pivot, e): &(T, i32)| times_power_of_two(b[(k, j)], i64::from(e) - scale.exponent).quotient(pivot);
            self.pivots.as_slice().get(k).map_or(T::zero(), divided)
        });
        self.y.least_norm(&mut x);
        swap_rows_in_order(x.view_mut().into_dynamic(), col_swaps, true);
        scale_by_exponents(x.view_mut().into_dynamic(), Part::Whole, |j, _| self.units[j].into());
        check_overflow(x.view(), Part::Whole).map(|()| x)
    }
}
