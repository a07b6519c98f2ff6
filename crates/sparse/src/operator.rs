//! Matrices that are known only by their products, which is how the iterative solvers reach them.

use crate::api::SparseBase;
use crate::node::{SparseNode, ToDenseOperand};
use crate::sum::Norm;
use alloc::vec;
use fusemat_core_expr::internal::{Shape, evaluate_as, read_as};
use fusemat_core_expr::{Complex, ComplexField, Dim, Dyn, MatrixBase, Node, RealField, Vector, VectorMut, VectorRef};
use fusemat_decomp::internal::{abs1, larger};
use num_traits::Zero;

/// A matrix that is known by its products. Sparse and dense matrices and expressions are operators, and [`FnOperator`]
/// makes one of a closure.
#[doc = example!(
    "struct Twice(usize);",
    "impl LinearOperator<f64> for Twice {",
    "    fn shape(&self) -> (usize, usize) {",
    "        (self.0, self.0)",
    "    }",
    "    fn apply(&self, x: VectorRef<'_, f64>, mut y: VectorMut<'_, f64>) {",
    "        y.assign(2.0 * x);",
    "    }",
    "}",
    "assert_eq!(ConjugateGradient::new().solve(&Twice(2), vector![2.0, 4.0])?.x, vector![1.0, 2.0]);"
)]
pub trait LinearOperator<T: ComplexField> {
    /// The rows and columns.
    fn shape(&self) -> (usize, usize);

    /// Overwrites `y` with `A x`.
    fn apply(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>);

    /// [`apply`](Self::apply), where the operator is self-adjoint, so that `Aᴴ x` serves if that is faster. A solver
    /// first tests that both give the same.
    fn apply_self_adjoint(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>) {
        self.apply(x, y);
    }

    /// Whether [`apply_self_adjoint`](Self::apply_self_adjoint) may differ from `apply`.
    #[doc(hidden)]
    fn has_self_adjoint_product(&self) -> bool {
        true
    }

    /// The diagonal, if it is known, for the default preconditioner.
    fn known_diagonal(&self) -> Option<Vector<T, Dyn>> {
        None
    }

    /// The size of the largest coefficient in each row, if that is known.
    #[doc(hidden)]
    fn known_row_sizes(&self) -> Option<Vector<T::Real, Dyn>> {
        None
    }

    /// The multiplications that one [`apply`](Self::apply) takes, if that is known.
    #[doc = example!(a; "assert_eq!(a.known_cost(), Some(3));")]
    fn known_cost(&self) -> Option<usize> {
        None
    }

    /// The row and column of a NaN or an infinity, if one is known. It is asked for once a product is not finite.
    fn place_not_finite(&self) -> Option<(usize, usize)> {
        None
    }
}

/// An operator whose adjoint is known too, as least squares need.
#[doc = example!(a;
    "let mut y = VectorXd::zeros(2);",
    "AdjointOperator::apply_adjoint(&a, dvector![1.0, 1.0].view(), y.view_mut());",
    "assert_eq!(y, vector![3.0, 3.0]);"
)]
pub trait AdjointOperator<T: ComplexField>: LinearOperator<T> {
    /// Overwrites `y` with `Aᴴ x`.
    fn apply_adjoint(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>);

    /// The norms of the columns, if they are known, for the default preconditioner.
    fn known_column_norms(&self) -> Option<Vector<T::Real, Dyn>> {
        None
    }
}

impl<T: ComplexField, N: SparseNode<T>> LinearOperator<T> for SparseBase<T, N> {
    fn shape(&self) -> Shape {
        self.node.shape()
    }

    fn apply(&self, x: VectorRef<'_, T>, mut y: VectorMut<'_, T>) {
        y.assign(self * x);
    }

    fn apply_self_adjoint(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>) {
        if self.has_self_adjoint_product() { self.apply_adjoint(x, y) } else { LinearOperator::apply(self, x, y) }
    }

    fn has_self_adjoint_product(&self) -> bool {
        !N::BY_ROWS && self.node.stored().is_some()
    }

    fn known_diagonal(&self) -> Option<Vector<T, Dyn>> {
        Some(self.node.diagonal())
    }

    fn known_row_sizes(&self) -> Option<Vector<T::Real, Dyn>> {
        // A product is not formed for this.
        (self.node.temporaries(N::BY_ROWS) == 0).then(|| {
            let mut sizes = Vector::<T::Real, Dyn>::zeros(self.nrows());
            self.visit(|row, _, value| sizes[row] = larger(sizes[row], abs1(value)));
            sizes
        })
    }

    fn known_cost(&self) -> Option<usize> {
        Some(self.node.entries())
    }

    fn place_not_finite(&self) -> Option<Shape> {
        self.fold(None, |first, row, col, value| first.or((!value.is_finite()).then_some((row, col))))
    }
}

impl<T: ComplexField, N: SparseNode<T>> AdjointOperator<T> for SparseBase<T, N> {
    fn apply_adjoint(&self, x: VectorRef<'_, T>, mut y: VectorMut<'_, T>) {
        y.assign((self.nested().node.to_dense_operand()).adjoint() * x);
    }

    fn known_column_norms(&self) -> Option<Vector<T::Real, Dyn>> {
        let mut norms = vec![Norm::zero(); self.ncols()];
        self.visit(|_, col, value| norms[col] = norms[col].plus(value.abs()));
        Some(norms.into_iter().map(Norm::value).collect())
    }
}

impl<T: ComplexField, R: Dim, C: Dim, N: Node<T>> LinearOperator<T> for MatrixBase<T, R, C, N> {
    fn shape(&self) -> Shape {
        (self.nrows(), self.ncols())
    }

    fn apply(&self, x: VectorRef<'_, T>, mut y: VectorMut<'_, T>) {
        y.assign(read_as::<Dyn, Dyn, _>(self) * x);
    }

    fn known_diagonal(&self) -> Option<Vector<T, Dyn>> {
        Some(evaluate_as(read_as::<Dyn, Dyn, _>(self).diagonal()))
    }

    fn known_row_sizes(&self) -> Option<Vector<T::Real, Dyn>> {
        Some((0..self.nrows()).map(|i| self.row(i).iter().map(abs1).fold(T::Real::zero(), larger)).collect())
    }

    fn known_cost(&self) -> Option<usize> {
        Some(self.len())
    }

    fn place_not_finite(&self) -> Option<Shape> {
        self.iter().position(|x| !x.is_finite()).map(|position| (position % self.nrows(), position / self.nrows()))
    }
}

impl<T: ComplexField, R: Dim, C: Dim, N: Node<T>> AdjointOperator<T> for MatrixBase<T, R, C, N> {
    fn apply_adjoint(&self, x: VectorRef<'_, T>, mut y: VectorMut<'_, T>) {
        y.assign(read_as::<Dyn, Dyn, _>(self).adjoint() * x);
    }

    fn known_column_norms(&self) -> Option<Vector<T::Real, Dyn>> {
        Some((0..self.ncols()).map(|j| self.col(j).norm()).collect())
    }
}

impl<T: ComplexField, A: LinearOperator<T> + ?Sized> LinearOperator<T> for &A {
    fn shape(&self) -> Shape {
        A::shape(self)
    }
    fn apply(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>) {
        A::apply(self, x, y);
    }
    fn apply_self_adjoint(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>) {
        A::apply_self_adjoint(self, x, y);
    }
    fn has_self_adjoint_product(&self) -> bool {
        A::has_self_adjoint_product(self)
    }
    fn known_diagonal(&self) -> Option<Vector<T, Dyn>> {
        A::known_diagonal(self)
    }
    fn known_row_sizes(&self) -> Option<Vector<T::Real, Dyn>> {
        A::known_row_sizes(self)
    }
    fn known_cost(&self) -> Option<usize> {
        A::known_cost(self)
    }
    fn place_not_finite(&self) -> Option<Shape> {
        A::place_not_finite(self)
    }
}

impl<T: ComplexField, A: AdjointOperator<T> + ?Sized> AdjointOperator<T> for &A {
    fn apply_adjoint(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>) {
        A::apply_adjoint(self, x, y);
    }
    fn known_column_norms(&self) -> Option<Vector<T::Real, Dyn>> {
        A::known_column_norms(self)
    }
}

/// An operator, or a preconditioner, that is a closure.
#[doc = example!(a;
    "let shifted = FnOperator::new(2, 2, |x, mut y| y.assign(&a * x + x));",
    "assert!(Gmres::new().solve(&shifted, vector![2.0, 6.0])?.x.is_approx(vector![1.0, 1.0], 1e-12));"
)]
#[derive(Clone, Copy, Debug)]
pub struct FnOperator<F, G = ()> {
    shape: Shape,
    apply: F,
    adjoint: G,
}

impl<F> FnOperator<F> {
    /// The closure overwrites its second argument with the product with its first.
    ///
    /// The scalar is that of the first sparse matrix that multiplies the argument, or else that of the right-hand side.
    /// To apply real matrices to complex vectors, use [`new_complex`](Self::new_complex).
    #[doc = example!(
        "let same = FnOperator::new::<f64>(3, 3, |x, mut y| y.assign(x));",
        "assert_eq!(same.shape(), (3, 3));"
    )]
    pub fn new<T: ComplexField>(rows: usize, cols: usize, apply: F) -> Self
    where
        F: Fn(VectorRef<'_, T>, VectorMut<'_, T>),
    {
        Self { shape: (rows, cols), apply, adjoint: () }
    }

    /// [`new`](Self::new), for complex vectors. The closure needs no annotation, whether its matrices are real or
    /// complex, and it may call the methods of a coefficient.
    #[doc = example!(a;
        "let i = Complex::new(0.0, 1.0);",
        "let shifted = FnOperator::new_complex(2, 2, |x, mut y| y.assign(&a * x + i * x));",
        "let x = Gmres::new().solve(&shifted, vector![1.0 + i, 5.0 + i])?.x;",
        "assert!(x.is_approx(Vector2cd::ones(), 1e-12));"
    )]
    pub fn new_complex<X: RealField>(rows: usize, cols: usize, apply: F) -> Self
    where
        F: Fn(VectorRef<'_, Complex<X>>, VectorMut<'_, Complex<X>>),
    {
        Self { shape: (rows, cols), apply, adjoint: () }
    }

    /// Adds the product with the adjoint.
    #[doc = example!(
        "let twin = FnOperator::new::<f64>(2, 1, |x, mut y| y.fill(x[0]));",
        "let twin = twin.with_adjoint::<f64, _>(|x, mut y| y[0] = x.sum());",
        "assert_eq!(LeastSquaresConjugateGradient::new().solve(&twin, vector![1.0, 3.0])?.x[0], 2.0);"
    )]
    pub fn with_adjoint<T: ComplexField, G>(self, adjoint: G) -> FnOperator<F, G>
    where
        F: Fn(VectorRef<'_, T>, VectorMut<'_, T>),
        G: Fn(VectorRef<'_, T>, VectorMut<'_, T>),
    {
        FnOperator { shape: self.shape, apply: self.apply, adjoint }
    }
}

impl<T: ComplexField, F: Fn(VectorRef<'_, T>, VectorMut<'_, T>), G> LinearOperator<T> for FnOperator<F, G> {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn apply(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>) {
        (self.apply)(x, y);
    }

    fn has_self_adjoint_product(&self) -> bool {
        false
    }
}

impl<T: ComplexField, F, G> AdjointOperator<T> for FnOperator<F, G>
where
    F: Fn(VectorRef<'_, T>, VectorMut<'_, T>),
    G: Fn(VectorRef<'_, T>, VectorMut<'_, T>),
{
    fn apply_adjoint(&self, x: VectorRef<'_, T>, y: VectorMut<'_, T>) {
        (self.adjoint)(x, y);
    }
}
