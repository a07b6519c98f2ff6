//! The middle factor of an SVD. If singular values repeat, its derivative is not diagonal.

use crate::determinant::Determinant;
use crate::operator::{Action, Diagonal, Mode, Operator};
use fusemat_core_expr::{ComplexField, Dim, Dyn, MatrixMut, MatrixRef, MatrixX};

/// `Σ + C`, where `C` has the values 0, and first derivatives at most.
pub struct Coupled<'a, T: ComplexField> {
    pub diagonal: Diagonal<'a, T::Real>,
    /// It starts with `C`, if `T` carries derivatives.
    pub coupling: &'a [T],
}

impl<T: ComplexField> Operator<T> for Coupled<'_, T> {
    #[inline(always)]
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        if const { T::DERIVATIVE_ORDER == 0 } {
            return self.diagonal.apply(x, action);
        }
        let n = self.diagonal.diagonal.len();
        let c = MatrixRef::<T>::from_column_major(&self.coupling[..n * n], n, n);
        let times_c = |x: MatrixRef<'_, T>| -> MatrixX<T> {
            if action.is_adjoint { (c.adjoint() * x.top_rows(n)).eval() } else { (c * x.top_rows(n)).eval() }
        };
        let x = &mut x.view_mut().into_dynamic();
        let mut change = if M::INVERTS { MatrixX::zeros(0, 0) } else { times_c(x.view()) };
        self.diagonal.apply(x, action);
        if M::INVERTS {
            // (Σ + C)⁻¹ = Σ⁻¹ - Σ⁻¹ C Σ⁻¹
            change = -times_c(x.view());
            self.diagonal.apply(&mut change.view_mut(), action);
        }
        let mut top = x.top_rows_mut(n);
        top += &change;
    }

    fn determinant(&self) -> Determinant<T> {
        self.diagonal.determinant()
    }
}
