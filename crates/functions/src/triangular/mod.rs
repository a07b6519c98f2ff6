//! Functions of complex upper triangular matrices, which are zero below the diagonal.

mod inverse_scaling;
mod parlett;
mod sylvester;
mod taylor;
#[cfg(test)]
mod tests;

pub use inverse_scaling::{InverseScaling, log};
pub use parlett::{FIRST_GAP, schur_parlett};
pub use taylor::{commutes_with_conjugation, taylor_series};

use crate::norms::is_upper;
use fusemat_core_expr::internal::tunable;
use fusemat_core_expr::{Complex, ComplexField, MatrixMut, MatrixX, RealField};
use sylvester::Sign;

tunable! {
    /// The columns that a triangular solve takes at a time.
    pub const COLUMNS = 64;
}

pub type Upper<X> = MatrixX<Complex<X>>;

pub fn is_diagonal<X: RealField>(t: &Upper<X>) -> bool {
    is_upper(t.transpose().view())
}

/// The principal square root of a nonsingular triangle.
///
/// E. Deadman, N. Higham and R. Ralha, "Blocked Schur algorithms for computing the matrix square root", PARA 2012.
pub fn sqrt<X: RealField>(mut t: Upper<X>) -> Upper<X> {
    fn recursive<X: RealField>(mut t: MatrixMut<'_, Complex<X>>) {
        if t.nrows() == 1 {
            t[(0, 0)] = ComplexField::sqrt(t[(0, 0)]);
            return;
        }
        // `U₁₁² = T₁₁`, `U₂₂² = T₂₂`, and the Sylvester equation `U₁₁ U₁₂ + U₁₂ U₂₂ = T₁₂`.
        let half = t.nrows() / 2;
        let (mut t11, t12, _, mut t22) = t.split_at_mut(half, half);
        recursive(t11.view_mut());
        recursive(t22.view_mut());
        sylvester::solve(t11.view(), Sign::Plus, t22.view(), t12);
    }
    if is_diagonal(&t) {
        t.diagonal_mut().iter_mut().for_each(|z| *z = ComplexField::sqrt(*z));
    } else {
        recursive(t.view_mut());
    }
    t
}

/// `A⁻¹ B` in place of `B`, for two triangles. Each block of columns needs only the rows down to its diagonal.
pub fn divide<X: RealField>(a: &Upper<X>, b: &mut Upper<X>) {
    for start in (0..b.ncols()).step_by(COLUMNS.get()) {
        let end = b.ncols().min(start + COLUMNS.get());
        a.top_left_corner(end, end).upper().solve_in_place(&mut b.block_mut(0, start, end, end - start));
    }
}
