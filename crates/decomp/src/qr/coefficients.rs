//! The matrix of a least-squares problem, as a trait object. It may be any expression, and the solver is compiled once
//! for all of them.

use crate::scaling::abs1;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, Dim, Matrix, MatrixBase, Node, Vector};

/// The `A` of `A X ≈ B`, where `K` holds the columns of `X` and `B`.
pub trait Coefficients<T: ComplexField, R: Dim, C: Dim, K: Dim> {
    fn shape(&self) -> Shape;

    fn coeff(&self, i: usize, j: usize) -> T;

    fn evaluate(&self) -> Matrix<T, R, C>;

    /// `residual -= A X`.
    fn subtract_product(&self, residual: &mut Matrix<T, R, K>, x: &Matrix<T, C, K>);

    /// `residual -= A x` for column `k` of `X`, one column of `A` at a time.
    fn subtract_terms(&self, residual: &mut Vector<T, R>, x: &Matrix<T, C, K>, k: usize);

    /// `sums += |A| |x|` for column `k` of `X`.
    fn add_abs_terms(&self, sums: &mut Vector<T::Real, R>, x: &Matrix<T, C, K>, k: usize);
}

impl<T: ComplexField, R: Dim, C: Dim, K: Dim> dyn Coefficients<T, R, C, K> + '_ {
    pub fn nrows(&self) -> usize {
        self.shape().0
    }

    pub fn ncols(&self) -> usize {
        self.shape().1
    }
}

impl<T: ComplexField, R: Dim, C: Dim, K: Dim, N: Node<T>> Coefficients<T, R, C, K> for MatrixBase<T, R, C, N> {
    fn shape(&self) -> Shape {
        (self.nrows(), self.ncols())
    }

    fn coeff(&self, i: usize, j: usize) -> T {
        MatrixBase::coeff(self, i, j)
    }

    fn evaluate(&self) -> Matrix<T, R, C> {
        self.eval()
    }

    fn subtract_product(&self, residual: &mut Matrix<T, R, K>, x: &Matrix<T, C, K>) {
        *residual -= self * x;
    }

    fn subtract_terms(&self, residual: &mut Vector<T, R>, x: &Matrix<T, C, K>, k: usize) {
        (0..self.ncols()).for_each(|j| *residual -= self.col(j) * x[(j, k)]);
    }

    fn add_abs_terms(&self, sums: &mut Vector<T::Real, R>, x: &Matrix<T, C, K>, k: usize) {
        (0..self.ncols()).for_each(|j| *sums += self.col(j).map(abs1) * abs1(x[(j, k)]));
    }
}
