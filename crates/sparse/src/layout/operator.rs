//! Block, band and skyline matrices in the iterative solvers.

use crate::api::SparseLayout;
use crate::node::SparseNode;
use crate::operator::{AdjointOperator, LinearOperator};
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, Dyn, Vector, VectorMut, VectorRef};
use fusemat_decomp::internal::{abs1, larger};

impl<T: ComplexField, N: SparseNode<T>> LinearOperator<T> for SparseLayout<T, N> {
    fn shape(&self) -> Shape {
        self.0.shape()
    }

    fn apply(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>) {
        LinearOperator::apply(&self.0, x, y);
    }

    /// Lanes that gather can use threads.
    fn apply_self_adjoint(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>) {
        if N::BY_ROWS { LinearOperator::apply(self, x, y) } else { self.apply_adjoint(x, y) }
    }

    fn has_self_adjoint_product(&self) -> bool {
        !N::BY_ROWS
    }

    fn known_diagonal(&self) -> Option<Vector<T, Dyn>> {
        self.0.known_diagonal()
    }

    fn known_row_sizes(&self) -> Option<Vector<T::Real, Dyn>> {
        let mut sizes = Vector::<T::Real, Dyn>::zeros(self.nrows());
        self.visit(|row, _, value| sizes[row] = larger(sizes[row], abs1(value)));
        Some(sizes)
    }

    fn known_cost(&self) -> Option<usize> {
        self.0.known_cost()
    }

    fn place_not_finite(&self) -> Option<Shape> {
        self.0.place_not_finite()
    }
}

impl<T: ComplexField, N: SparseNode<T>> AdjointOperator<T> for SparseLayout<T, N> {
    fn apply_adjoint(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>) {
        self.0.apply_adjoint(x, y);
    }

    fn known_column_norms(&self) -> Option<Vector<T::Real, Dyn>> {
        self.0.known_column_norms()
    }
}
