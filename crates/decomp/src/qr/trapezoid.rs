//! The RZ factorization, which reduces an upper trapezoid to a triangle: `[R11, R12] = [T, 0] Z`.
//!
//! Reflection `G_i` acts on coordinate `i` and on those of `R12`, whose row `i` is its essential part. With
//! `W = G_0 G_1 ⋯`, the reduction is `W Rᵀ = [T, 0]ᵀ`, so `Z` is the conjugate of `W`.
//!
//! R. Hanson and C. Lawson, "Extensions and applications of the Householder algorithm for solving linear least squares
//! problems", Math. Comp. 23, 1969.

use crate::determinant::Determinant;
use crate::operator::{Action, Mode, Operator};
use core::ops::{MulAssign, Range};
use fusemat_core_expr::internal::{annihilate, evaluate_as, reflect, tunable};
use fusemat_core_expr::{Bounded, ComplexField, Dim, Dyn, Matrix, MatrixMut, MatrixRef, Vector, VectorRef};

/// The capacity of the stack buffers that `BLOCK` indexes.
const MAX_BLOCK: usize = 24;
/// The capacity of the stack buffers that `COLS` indexes.
const MAX_COLS: usize = 48;

tunable! {
    /// The reflections in a block.
    pub const BLOCK = MAX_BLOCK;
    /// The columns that a block is applied to at a time.
    pub const COLS = MAX_COLS;
    /// For fewer entries, one reflection at a time is faster.
    pub const MIN_BLOCKED = 4096;
}

fn blocks(len: usize, width: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..len).step_by(width).map(move |first| first..len.min(first + width))
}

/// Multiplies `[head; rest]` by the product of a block of reflections, or by its adjoint.
///
/// The vectors are `V = [I; Eᵀ]`. The result is `M - V X`, where `(I + diag(tau) G) X = diag(tau) Vᴴ M`, and `G` is one
/// strict triangle of `Vᴴ V`.
fn reflect_by_block<T: ComplexField>(
    (essentials, taus): (MatrixRef<'_, T>, &[T]),
    is_adjoint: bool,
    mut head: MatrixMut<'_, T>,
    mut rest: MatrixMut<'_, T>,
) {
    let tau = |k: usize, _| if is_adjoint { taus[k].conj() } else { taus[k] };
    let taus = Vector::<T, Bounded<MAX_BLOCK>>::from_fn_shaped((taus.len(), 1), tau);
    let mut g: Matrix<T, Bounded<MAX_BLOCK>, Bounded<MAX_BLOCK>> =
        evaluate_as(essentials.conjugate() * essentials.transpose());
    g.apply_on_the_left(taus.as_diagonal());
    for cols in blocks(head.ncols(), COLS.get()) {
        let mut head = head.middle_cols_mut(cols.start, cols.len());
        let mut rest = rest.middle_cols_mut(cols.start, cols.len());
        let mut x: Matrix<T, Bounded<MAX_BLOCK>, Bounded<MAX_COLS>> =
            evaluate_as(&head + essentials.conjugate() * &rest);
        x.apply_on_the_left(taus.as_diagonal());
        (if is_adjoint { g.unit_lower() } else { g.unit_upper() }).solve_in_place(&mut x);
        head -= &x;
        rest -= essentials.transpose() * x.view();
    }
}

/// Multiplies `m`, which has the rows of `W`, by `G_i` for this `tau`. Row `i` is moved beside the others meanwhile.
fn reflect_by_one<T: ComplexField>(mut m: MatrixMut<'_, T>, i: usize, essential: VectorRef<'_, T>, tau: T) {
    let beside = m.nrows() - essential.len() - 1;
    m.swap_rows(i, beside);
    reflect(m.bottom_rows_mut(essential.len() + 1).view_mut(), essential, false, tau);
    m.swap_rows(i, beside);
}

/// Applies the reflection in row `i` of the trapezoid to the rows from `top` up to it.
fn reflect_above<T: ComplexField>(r: &mut MatrixMut<'_, T>, i: usize, top: usize, tau: T) {
    let nullity = r.ncols() - r.nrows();
    let (mut above, below) = r.split_at_row_mut(i);
    reflect_by_one(
        above.bottom_rows_mut(i - top).transpose_mut().view_mut(),
        i,
        below.row(0).tail(nullity).transpose().view(),
        tau,
    );
}

/// Overwrites the trapezoid with `T` and the essential parts. What lies below the diagonal is not touched.
pub fn reduce<T: ComplexField>(mut r: MatrixMut<'_, T>, taus: &mut [T]) {
    let rank = r.nrows();
    for block in blocks(rank, BLOCK.get()).rev() {
        let top = if block.start * (r.ncols() - rank) < MIN_BLOCKED.get() { 0 } else { block.start };
        for i in block.clone().rev() {
            let (mut r11, mut r12) = r.split_at_col_mut(rank);
            taus[i] = annihilate(&mut r11[(i, i)], r12.row_mut(i).transpose_mut().view_mut()).0;
            reflect_above(&mut r, i, top, taus[i]);
        }
        if top > 0 {
            let (mut r11, mut r12, _, below) = r.split_at_mut(top, rank);
            let mut head = r11.middle_cols_mut(top, block.len());
            let essentials = below.top_rows(block.len()).view();
            reflect_by_block(
                (essentials, &taus[block]),
                false,
                head.transpose_mut().view_mut(),
                r12.transpose_mut().view_mut(),
            );
        }
    }
}

/// Undoes [`reduce`], but for rounding.
pub fn restore<T: ComplexField>(mut r: MatrixMut<'_, T>, taus: &[T]) {
    let (rank, cols) = r.shape();
    for (i, tau) in taus.iter().enumerate() {
        reflect_above(&mut r, i, 0, tau.conj());
        let change = -tau.conj() * r[(i, i)];
        r[(i, i)] += change;
        r.row_mut(i).tail_mut(cols - rank).mul_assign(change);
    }
}

/// `Z`. With no `taus` it is the identity.
pub struct RzReflections<'a, T> {
    pub essentials: MatrixRef<'a, T>,
    pub taus: &'a [T],
}

impl<T: ComplexField> Operator<T> for RzReflections<'_, T> {
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        #[inline(always)]
        fn generic<T: ComplexField, K: Dim, M: Mode>(
            this: &RzReflections<'_, T>,
            x: &mut MatrixMut<'_, T, Dyn, K>,
            action: Action<M>,
        ) {
            let (rank, nullity) = this.essentials.shape();
            let mut x = x.top_rows_mut(rank + nullity);
            let mut x = x.view_mut().into_dynamic();
            let width = if x.ncols() >= 8 && x.ncols() * nullity >= MIN_BLOCKED.get() { BLOCK.get() } else { 1 };
            let conjugate = |x: &mut MatrixMut<'_, T>| T::IS_COMPLEX.then(|| x.update(|x| x.conjugate()));
            conjugate(&mut x);
            let mut blocks = blocks(this.taus.len(), width);
            while let Some(rows) = if action.reverses() { blocks.next() } else { blocks.next_back() } {
                if rows.len() == 1 {
                    let tau = if action.reverses() { this.taus[rows.start].conj() } else { this.taus[rows.start] };
                    reflect_by_one(x.view_mut(), rows.start, this.essentials.row(rows.start).transpose().view(), tau);
                    continue;
                }
                let (mut top, rest) = x.split_at_row_mut(rank);
                let essentials = this.essentials.middle_rows(rows.start, rows.len());
                let mut head = top.middle_rows_mut(rows.start, rows.len());
                reflect_by_block((essentials.view(), &this.taus[rows]), action.reverses(), head.view_mut(), rest);
            }
            conjugate(&mut x);
        }
        precompiled_solve!(RzReflections<'_, T>)(self, x, action)
    }

    /// It differs from the identity only beside a singular factor.
    fn determinant(&self) -> Determinant<T> {
        Determinant::of(self.taus.iter().map(|tau| crate::operator::reflection_determinant(tau.conj())))
    }
}
