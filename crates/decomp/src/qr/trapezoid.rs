//! Reduces an upper trapezoid to a triangle from the right: `[R11, R12] = [T, 0] Z`.
//!
//! Reflection `G_i` acts on coordinate `i` and on those of `R12`, whose row `i` is its essential part. With
//! `W = G_0 G_1 ⋯`, the reduction is `W Rᵀ = [T, 0]ᵀ`, so `Z` is the conjugate of `W`.
//!
//! R. Hanson and C. Lawson, "Extensions and applications of the Householder algorithm for solving linear least squares
//! problems", Math. Comp. 23, 1969.

use crate::determinant::Determinant;
use crate::operator::{Action, Operator};
use crate::vocabulary::*;
use core::ops::Range;
use fusemat_core_expr::internal::annihilate;

/// The reflections, and the columns, that go together. Their workspace is on the stack.
const BLOCK: usize = 24;
const COLS: usize = 48;

fn blocks(len: usize, width: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..len).step_by(width).map(move |first| first..len.min(first + width))
}

/// Multiplies `[head; rest]` by the product of a block of reflections, or by its adjoint.
///
/// The vectors are `V = [I; Eᵀ]`. The result is `M - V X`, where `(I + diag(tau) G) X = diag(tau) Vᴴ M`, and `G` is one
/// strict triangle of `Vᴴ V`.
fn reflect<T: ComplexField>(
    (essentials, taus): (MatrixRef<'_, T>, &[T]),
    is_adjoint: bool,
    mut head: MatrixMut<'_, T>,
    mut rest: MatrixMut<'_, T>,
) {
    let tau = |k: usize, _| if is_adjoint { taus[k].conj() } else { taus[k] };
    let taus = Vector::<T, Bounded<BLOCK>>::from_fn_shaped((taus.len(), 1), tau);
    let mut g: Matrix<T, Bounded<BLOCK>, Bounded<BLOCK>> = evaluate_as(essentials.conjugate() * essentials.transpose());
    g.apply_on_the_left(taus.as_diagonal());
    for cols in blocks(head.ncols(), COLS) {
        let (mut head, mut rest) = (head.middle_cols_mut(cols.start, cols.len()), rest.middle_cols_mut(cols.start, cols.len()));
        let mut x: Matrix<T, Bounded<BLOCK>, Bounded<COLS>> = evaluate_as(&head + essentials.conjugate() * &rest);
        x.apply_on_the_left(taus.as_diagonal());
        (if is_adjoint { g.unit_lower() } else { g.unit_upper() }).solve_in_place(&mut x);
        head -= &x;
        rest -= essentials.transpose() * x.view();
    }
}

/// Applies the reflections in some rows of the trapezoid, or their adjoint, to the rows from `top` up to them.
fn reflect_above<T: ComplexField>(r: &mut MatrixMut<'_, T>, taus: &[T], rows: Range<usize>, top: usize, is_adjoint: bool) {
    let (above, rank) = (rows.start - top, r.nrows());
    let (mut r11, mut r12, _, below) = r.split_at_mut(rows.start, rank);
    if above > 0 {
        let (mut head, mut rest) = (r11.block_mut(top, rows.start, above, rows.len()), r12.bottom_rows_mut(above));
        let block = (below.top_rows(rows.len()).view(), &taus[rows]);
        reflect(block, is_adjoint, head.transpose_mut().view_mut(), rest.transpose_mut().view_mut());
    }
}

/// Overwrites the trapezoid with `T` and the essential parts. What lies below the diagonal is not touched.
pub fn reduce<T: ComplexField>(mut r: MatrixMut<'_, T>, taus: &mut [T]) {
    let rank = r.nrows();
    for block in blocks(rank, BLOCK).rev() {
        for i in block.clone().rev() {
            let (mut r11, mut r12) = r.split_at_col_mut(rank);
            taus[i] = annihilate(&mut r11[(i, i)], r12.row_mut(i).transpose_mut().view_mut()).0;
            reflect_above(&mut r, taus, i..i + 1, block.start, false);
        }
        reflect_above(&mut r, taus, block, 0, false);
    }
}

/// Undoes [`reduce`], but for rounding.
pub fn restore<T: ComplexField>(mut r: MatrixMut<'_, T>, taus: &[T]) {
    let (rank, cols) = r.shape();
    for (i, tau) in taus.iter().enumerate() {
        reflect_above(&mut r, taus, i..i + 1, 0, true);
        let change = -tau.conj() * r[(i, i)];
        r[(i, i)] += change;
        r.row_mut(i).tail_mut(cols - rank).mul_assign(change);
    }
}

/// `Z`. With no `taus` it is the identity.
pub struct Rotator<'a, T> {
    pub essentials: MatrixRef<'a, T>,
    pub taus: &'a [T],
}

impl<T: ComplexField> Operator<T> for Rotator<'_, T> {
    fn apply<K: Dim>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action) {
        let (rank, nullity) = self.essentials.shape();
        let mut x = x.top_rows_mut(rank + nullity);
        let mut x = x.view_mut().into_dynamic();
        let width = if x.ncols() >= 8 { BLOCK } else { 1 };
        let conjugate = |x: &mut MatrixMut<'_, T>| T::IS_COMPLEX.then(|| x.update(|x| x.conjugate()));
        conjugate(&mut x);
        let mut blocks = blocks(self.taus.len(), width);
        while let Some(rows) = if action.reverses() { blocks.next() } else { blocks.next_back() } {
            let (mut top, rest) = x.split_at_row_mut(rank);
            let (essentials, mut head) = (self.essentials.middle_rows(rows.start, rows.len()), top.middle_rows_mut(rows.start, rows.len()));
            reflect((essentials.view(), &self.taus[rows]), action.reverses(), head.view_mut(), rest);
        }
        conjugate(&mut x);
    }

    /// It differs from the identity only beside a singular factor.
    fn determinant(&self) -> Determinant<T> {
        Determinant::of(self.taus.iter().map(|tau| crate::operator::reflection_determinant(tau.conj())))
    }
}
