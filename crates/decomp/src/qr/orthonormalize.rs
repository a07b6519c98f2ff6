//! Blocked modified Gram–Schmidt with reorthogonalization. The projection `x ← x - Q Qᴴ x` is repeated if it leaves
//! less than half of `‖x‖`, since its rounding error is then large beside what is left.
//!
//! J. Daniel, W. Gragg, L. Kaufman and G. Stewart, "Reorthogonalization and stable algorithms for updating the
//! Gram–Schmidt QR factorization", Math. Comp. 30, 1976.
//! W. Hoffmann, "Iterative algorithms for Gram–Schmidt orthogonalization", Computing 41, 1989.

use super::norms::{FEW_ROWS, column_norm};
use crate::scaling::{exponent, rescale};
use core::ops::AddAssign;
use fusemat_core_expr::internal::{Part, largest_part, tunable};
use fusemat_core_expr::{Bounded, ComplexField, Matrix, MatrixMut, MatrixRef, RealField, VectorMut};
use num_traits::Zero;

/// The capacity of the stack buffers that `PANEL` indexes.
pub const MAX_PANEL: usize = 32;

tunable! {
    /// The columns that are orthogonalized together.
    pub const PANEL = MAX_PANEL;
}

/// Two passes are enough for a column that has a part outside the span, and one more shows that it has none.
const MAX_PASSES: usize = 3;

fn has_cancelled<X: RealField>(norm: X, before: X) -> bool {
    norm < before * X::from_f64(0.5)
}

/// Takes the span of `q` out of `x`, a panel at a time, and reports the coefficients of each panel with its first row.
fn project<T: ComplexField>(
    q: MatrixRef<'_, T>,
    mut x: MatrixMut<'_, T>,
    mut report: impl FnMut(usize, MatrixRef<'_, T>),
) {
    let mut coefficients =
        Matrix::<T, Bounded<MAX_PANEL>, Bounded<MAX_PANEL>>::from_fn_shaped((0, 0), |_, _| T::zero());
    for first in (0..q.ncols()).step_by(PANEL.get()) {
        let panel = q.middle_cols(first, PANEL.get().min(q.ncols() - first));
        coefficients.assign(panel.adjoint() * &x);
        x -= panel * coefficients.view();
        report(first, coefficients.view().into_dynamic());
    }
}

/// The same, with the coefficients added to `r`.
#[inline]
fn project_into<T: ComplexField>(q: MatrixRef<'_, T>, mut x: MatrixMut<'_, T>, mut r: MatrixMut<'_, T>) {
    let rows = q.nrows();
    if rows > FEW_ROWS {
        return project(q, x, |first, part| r.middle_rows_mut(first, part.nrows()).add_assign(part));
    }
    for k in 0..q.ncols() {
        let mut column = [T::zero(); FEW_ROWS];
        unrolled!(i in rows => { column[i] = q[(i, k)] });
        for j in 0..x.ncols() {
            let mut parts = [T::zero(); 2];
            unrolled!(i in rows => { parts[i % 2] += column[i].conj() * x[(i, j)] });
            let coefficient = parts[0] + parts[1];
            unrolled!(i in rows => { x[(i, j)] -= column[i] * coefficient });
            r[(k, j)] += coefficient;
        }
    }
}

/// Overwrites a finite matrix that is not wide with `Q`, and the square `r` with `R`.
pub fn orthonormalize<T: ComplexField>(mut a: MatrixMut<'_, T>, mut r: MatrixMut<'_, T>) {
    r.set_zero();
    for first in (0..a.ncols()).step_by(PANEL.get()) {
        let width = PANEL.get().min(a.ncols() - first);
        let (q, mut rest) = a.split_at_col_mut(first);
        let mut panel = rest.left_cols_mut(width);
        let mut r = r.middle_cols_mut(first, width);
        // Each column gets a size near 1, so that its own scale costs nothing.
        let mut exponents = [0; MAX_PANEL];
        let mut before = [T::Real::zero(); MAX_PANEL];
        for (j, mut column) in panel.col_iter_mut().enumerate() {
            before[j] = column_norm(column.view());
            if !before[j].is_zero() && exponent(before[j]).abs() > 16 {
                exponents[j] = exponent(largest_part(column.view(), Part::Whole)).into();
                rescale(column.view_mut().into_dynamic(), Part::Whole, -exponents[j]);
                before[j] = column.norm();
            }
        }
        project_into(q.view(), panel.view_mut(), r.view_mut());
        if first > 0 && (0..width).any(|j| has_cancelled(panel.col(j).norm(), before[j])) {
            (0..width).for_each(|j| before[j] = panel.col(j).norm());
            project_into(q.view(), panel.view_mut(), r.view_mut());
        }
        for j in 0..width {
            finish_column(a.left_cols_mut(first + j + 1).view_mut(), r.col_mut(j).view_mut(), before[j]);
            let (done, mut later) = a.split_at_col_mut(first + j + 1);
            let q = done.right_cols(1);
            let mut later = later.left_cols_mut(width - j - 1);
            let mut row = r.block_mut(first + j, j + 1, 1, width - j - 1);
            if q.nrows() <= FEW_ROWS {
                project_into(q.view(), later.view_mut(), row.view_mut());
            } else {
                row.transpose_mut().assign(later.transpose() * q.conjugate());
                later -= q * row.view();
            }
            if exponents[j] != 0 {
                rescale(r.middle_cols_mut(j, 1).view_mut(), Part::Whole, exponents[j]);
            }
        }
    }
}

/// Finishes the last column. The others have been taken out of it once, starting from the norm `before`.
fn finish_column<T: ComplexField>(mut a: MatrixMut<'_, T>, mut r: VectorMut<'_, T>, mut before: T::Real) {
    let k = a.ncols() - 1;
    let (q, mut x) = a.split_at_col_mut(k);
    let mut norm = column_norm(x.col(0).view());
    for _ in 0..MAX_PASSES {
        if has_cancelled(norm, before) {
            project_into(q.view(), x.view_mut(), r.view_mut().into_dynamic());
            (before, norm) = (norm, column_norm(x.col(0).view()));
        }
    }
    if has_cancelled(norm, before) || norm < T::Real::min_positive() / T::Real::epsilon() {
        return complete(q.view(), x);
    }
    r[k] = T::from_real(norm);
    let rows = x.nrows();
    if rows <= FEW_ROWS {
        unrolled!(i in rows => { x[(i, 0)] = x[(i, 0)].unscale(norm) });
    } else {
        x /= norm;
    }
}

/// Makes `x` a unit vector outside the span of `q`, from the axis that lies furthest from that span.
#[cold]
fn complete<T: ComplexField>(q: MatrixRef<'_, T>, mut x: MatrixMut<'_, T>) {
    x.set_zero();
    q.col_iter().for_each(|column| x.col_mut(0).add_assign(column.map(|x| T::from_real(x.abs2()))));
    let axis = (0..x.len()).fold(0, |best, i| if x[(i, 0)].real() < x[(best, 0)].real() { i } else { best });
    x.set_zero();
    x[(axis, 0)] = T::one();
    (0..2).for_each(|_| project(q, x.view_mut(), |_, _| {}));
    x.normalize();
}
