//! Functions of complex upper triangular matrices, which are zero below the diagonal.

mod inverse_scaling;
mod parlett;
mod sylvester;
mod taylor;

pub use inverse_scaling::{NearIdentity, log};
pub use parlett::{FIRST_GAP, by_clusters};
pub use taylor::{by_series, commutes_with_conjugation};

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
    fn by_halves<X: RealField>(mut t: MatrixMut<'_, Complex<X>>) {
        if t.nrows() == 1 {
            t[(0, 0)] = ComplexField::sqrt(t[(0, 0)]);
            return;
        }
        // T12 = U11 U12 + U12 U22
        let half = t.nrows() / 2;
        let (mut t11, t12, _, mut t22) = t.split_at_mut(half, half);
        by_halves(t11.view_mut());
        by_halves(t22.view_mut());
        sylvester::solve(t11.view(), Sign::Plus, t22.view(), t12);
    }
    if is_diagonal(&t) {
        t.diagonal_mut().iter_mut().for_each(|z| *z = ComplexField::sqrt(*z));
    } else {
        by_halves(t.view_mut());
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
