//! Householder QR. Each panel is factored recursively, and its reflections are applied to the trailing matrix as a
//! block.
//!
//! E. Elmroth and F. Gustavson, "Applying recursion to serial and parallel QR factorization leads to better
//! performance", IBM J. Res. Dev. 44(4), 2000.

use crate::operator::Reflections;
use fusemat_core_expr::internal::{Shape, annihilate, reflect, reflect_in_blocks, tunable, workspace_to_reflect};
use fusemat_core_expr::{ComplexField, MatrixMut, VectorMut};

tunable! {
    /// The columns in a panel.
    pub const PANEL = 48;
    /// The recursion ends at a panel of so few columns, which are at least 4,
    pub const LEAF_COLS = 12;
    /// or of so few bytes, which gains nothing from matrix products.
    pub const LEAF_BYTES = 64 << 10;
}

fn is_leaf<T>((rows, cols): Shape) -> bool {
    rows.min(cols) <= LEAF_COLS.get() || rows * cols <= LEAF_BYTES.get() / size_of::<T>()
}

/// The scalars that [`blocked`] can use.
pub fn workspace_len<T>(shape: Shape) -> usize {
    if is_leaf::<T>(shape) { 0 } else { workspace_to_reflect(shape.0.min(shape.1), shape) }
}

/// Overwrites the matrix with `R` and the reflections whose product is `Q`. With no workspace, it is unblocked.
pub fn blocked<T: ComplexField>(mut a: MatrixMut<'_, T>, taus: &mut [T], workspace: &mut [T]) {
    let (rows, cols) = a.shape();
    let mut k = 0;
    while !workspace.is_empty() && !is_leaf::<T>((rows - k, cols - k)) {
        let left = taus.len() - k;
        let width = if left > PANEL.get() { PANEL.get() } else { (left / 2).next_multiple_of(4) };
        let mut a22 = a.block_mut(k, k, rows - k, cols - k);
        let taus = &mut taus[k..k + width];
        let (mut panel, rest) = a22.split_at_col_mut(width);
        blocked(panel.view_mut(), taus, workspace);
        reflect_in_blocks(&Reflections::new(panel.view(), taus).sequence().adjoint(), rest, false, workspace);
        k += width;
    }
    unblocked(a.block_mut(k, k, rows - k, cols - k).view_mut(), &mut taus[k..]);
}

/// [`blocked`], with one reflection at a time.
#[inline]
pub fn unblocked<T: ComplexField>(mut a: MatrixMut<'_, T>, taus: &mut [T]) {
    let (rows, cols) = a.shape();
    for (k, tau) in taus.iter_mut().enumerate() {
        *tau = reduce_first_column(a.block_mut(k, k, rows - k, cols - k).view_mut());
    }
}

/// Finds the `H = I - τ v vᴴ` with `H x = β e₁` and `v₁ = 1`. It overwrites `x` with `β` and the rest of `v`, its
/// essential part, and returns `τ`.
#[inline]
pub fn make_reflection<T: ComplexField>(mut column: VectorMut<'_, T>) -> T {
    let (mut head, tail) = column.split_at_row_mut(1);
    annihilate(&mut head[0], tail).0
}

/// `A ← H A`, which leaves the reflection in the first column. Returns the `tau` of `Hᴴ`, as `Q` needs it.
#[inline]
pub fn reduce_first_column<T: ComplexField>(mut a: MatrixMut<'_, T>) -> T {
    let (mut first, rest) = a.split_at_col_mut(1);
    let tau = make_reflection(first.col_mut(0).view_mut());
    reflect(rest, first.col(0).tail(first.nrows() - 1).view(), false, tau);
    tau.conj()
}
