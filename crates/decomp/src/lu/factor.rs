//! Gaussian elimination, `P A = L U`. Each function overwrites the matrix with `L` and `U`, and records its
//! interchanges.
//!
//! S. Toledo, "Locality of reference in LU decomposition with partial pivoting", SIAM J. Matrix Anal. Appl. 18(4),
//! 1997.

use fusemat_core_expr::internal::{Pivot, Search, best_pivot, eliminate, swap_rows_in_order, tunable, view_as};
use fusemat_core_expr::{ComplexField, Const, Dim, MatrixMut};
use num_traits::Zero;

tunable! {
    /// The recursion ends at a panel of so few columns,
    pub const LEAF_COLS = 8;
    /// or of so few bytes, which gains nothing from matrix products.
    pub const LEAF_BYTES = 16 << 10;
}

/// Recursive LU with partial pivoting, for a matrix that is not wide. It stops at the first zero pivot, with its index.
///
/// It factors the left half `[A₁₁; A₂₁]`, sets `U₁₂ = L₁₁⁻¹ A₁₂`, and factors the Schur complement `A₂₂ - L₂₁ U₁₂`.
pub fn recursive<T: ComplexField>(mut a: MatrixMut<'_, T>, swaps: &mut [usize]) -> Result<(), usize> {
    if a.ncols() <= LEAF_COLS.get() || a.len() <= LEAF_BYTES.get() / size_of::<T>() {
        return unblocked(a, swaps);
    }
    let half = (a.ncols() / 2).next_multiple_of(LEAF_COLS.get());
    let (first, second) = swaps.split_at_mut(half);
    let (left, right) = a.split_at_col_mut(half);
    recursive(left, first)?;
    swap_rows_in_order(right, first, false);

    let (a11, mut a12, a21, mut a22) = a.split_at_mut(half, half);
    a11.unit_lower().solve_in_place(&mut a12);
    a22 -= &a21 * &a12;
    recursive(a22, second).map_err(|index| half + index)?;
    swap_rows_in_order(a21, second, false);
    second.iter_mut().for_each(|row| *row += half);
    Ok(())
}

/// Like [`recursive`], with one update of rank one for each column.
pub fn unblocked<T: ComplexField>(mut a: MatrixMut<'_, T>, swaps: &mut [usize]) -> Result<(), usize> {
    let mut pivot = best_pivot(a.left_cols(a.ncols().min(1)).view());
    for (k, swap) in swaps.iter_mut().enumerate() {
        pivot = step(a.view_mut(), k, pivot, swap)?;
    }
    Ok(())
}

/// Like [`unblocked`], for a fixed size up to 8.
#[inline(always)]
pub fn unrolled<T: ComplexField, D: Dim>(mut a: MatrixMut<'_, T, D, D>, swaps: &mut [usize]) -> Result<(), usize> {
    let mut pivot = best_pivot(a.left_cols(a.ncols().min(1)).view());
    unrolled!(k in a.nrows() => {
        pivot = step(a.view_mut(), k, pivot, &mut swaps[k])?;
    });
    debug_assert!(pivot.score.is_zero());
    Ok(())
}

/// [`recursive`] for a square matrix, which is [`unrolled`] if it is small and real.
pub fn square<T: ComplexField>(a: MatrixMut<'_, T>, swaps: &mut [usize]) -> Result<(), usize> {
    #[inline(never)]
    fn of_order<T: ComplexField, const N: usize>(a: MatrixMut<'_, T>, swaps: &mut [usize]) -> Result<(), usize> {
        unrolled::<T, Const<N>>(view_as(a), swaps)
    }
    if const { T::PRIMITIVE.is_float() && !T::IS_COMPLEX } {
        match a.nrows() {
            3 => return of_order::<T, 3>(a, swaps),
            4 => return of_order::<T, 4>(a, swaps),
            5 => return of_order::<T, 5>(a, swaps),
            6 => return of_order::<T, 6>(a, swaps),
            7 => return of_order::<T, 7>(a, swaps),
            8 => return of_order::<T, 8>(a, swaps),
            _ => {}
        }
    }
    recursive(a, swaps)
}

/// Eliminates column `k` with the best pivot in it, and returns that of the next.
#[inline(always)]
fn step<T: ComplexField>(
    mut a: MatrixMut<'_, T, impl Dim, impl Dim>,
    k: usize,
    pivot: Pivot<T::Real>,
    swap: &mut usize,
) -> Result<Pivot<T::Real>, usize> {
    if pivot.score.is_zero() {
        return Err(k);
    }
    *swap = k + pivot.row;
    a.swap_rows(k, *swap);
    Ok(eliminate(a.block_mut(k, k, a.nrows() - k, a.ncols() - k).view_mut(), Search::Column))
}

/// With full pivoting, for any shape. Once only zeros are left, the swaps move nothing.
pub fn with_full_pivoting<T: ComplexField>(mut a: MatrixMut<'_, T>, row_swaps: &mut [usize], col_swaps: &mut [usize]) {
    let (rows, cols) = a.shape();
    let mut pivot = best_pivot(a.view());
    for (k, (row, col)) in row_swaps.iter_mut().zip(col_swaps).enumerate() {
        (*row, *col) = (k + pivot.row, k + pivot.col);
        if !pivot.score.is_zero() {
            a.swap_cols(k, *col);
            a.right_cols_mut(cols - k).swap_rows(k, *row);
            pivot = eliminate(a.block_mut(k, k, rows - k, cols - k).view_mut(), Search::Whole);
        }
    }
    // Each column of `L` now takes the later swaps in one go, while it is in the cache.
    for (j, mut column) in a.col_iter_mut().take(row_swaps.len()).enumerate() {
        (j + 1..row_swaps.len()).for_each(|k| column.swap_rows(k, row_swaps[k]));
    }
}
