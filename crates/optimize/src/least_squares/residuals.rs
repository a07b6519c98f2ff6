//! The ways in which a user can give residuals and their Jacobian.

use super::dense::Dense;
use super::differenced::Differenced;
use super::linear::Linearization;
use super::model::{Automatic, ByRows, Model, Written, evaluate};
use super::sparse::{Sparse, SparseModel};
use crate::derivatives::{Differences, DualDim, DualOf};
use crate::scalar::Seeded;
use crate::support::{Column, vector_of};
use core::marker::PhantomData;
use fusemat_core_expr::{Const, Dim, Dyn, Operand, RealField, Scalar, Vector};
use fusemat_sparse::CscMatrix;

/// A function from parameters to residuals, a way to get its Jacobian, and a start.
///
/// [`LevenbergMarquardt`](crate::optimize::LevenbergMarquardt) and [`Hybrid`](crate::optimize::Hybrid) take any of
/// these forms, in `run` or in `steps`.
#[must_use]
pub struct Residuals<'a, T: RealField, D: Dim = Dyn> {
    pub(crate) start: Vec<T>,
    pub(crate) linear: Box<dyn Linearization<T> + 'a>,
    dimension: PhantomData<D>,
}

impl<'a, T: RealField, D: Dim> Residuals<'a, T, D> {
    fn dense(start: Vec<T>, model: impl Model<T> + 'a) -> Self {
        Self { start, linear: Dense::boxed(Box::new(model)), dimension: PhantomData }
    }

    /// The function gets dual numbers, which give its Jacobian exactly.
    #[doc = example!(
        "let residuals = Residuals::automatic(vector![1.0], |x| vector![x[0] * x[0] - 4.0]);",
        "assert!(LevenbergMarquardt::new().run(residuals)?.x.is_approx(vector![2.0], 1e-15));"
    )]
    pub fn automatic<M: Dim, Y: Column<DualOf<T, D>, M>>(
        start: impl Column<T, D>,
        mut function: impl FnMut(Vector<DualOf<T, D>, D>) -> Y + 'a,
    ) -> Self
    where
        D: DualDim,
    {
        let start = start.into_base().to_vec();
        let model = Automatic::<T, D, _>::new(start.len(), move |x, y| y.extend(function(x).into_base().iter()));
        Self::dense(start, model)
    }

    /// The residuals `model(t[i], parameters) - y[i]` of a curve. A point `t[i]` may be an array or a tuple.
    ///
    /// # Panics
    ///
    /// If `t` and `y` differ in length.
    #[doc = example!(
        "let (t, y) = (dvector![[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]], dvector![2.0, 3.0, 5.0]);",
        "let plane = Residuals::curve(&t, &y, vector![0.0, 0.0], |[u, v], p| p[0] * u + p[1] * v);",
        "assert!(LevenbergMarquardt::new().run(plane)?.x.is_approx(vector![2.0, 3.0], 1e-15));"
    )]
    #[track_caller]
    pub fn curve<X: Scalar>(
        t: impl Operand<Scalar = X, Cols = Const<1>>,
        y: impl Operand<Scalar = T, Cols = Const<1>>,
        start: impl Column<T, D>,
        mut model: impl FnMut(X, &Vector<DualOf<T, D>, D>) -> DualOf<T, D> + 'a,
    ) -> Self
    where
        D: DualDim,
    {
        let (t, y, start) = (t.into_base().to_vec(), y.into_base().to_vec(), start.into_base().to_vec());
        assert!(t.len() == y.len(), "a curve has {} points, but {} values", t.len(), y.len());
        let model = Automatic::<T, D, _>::new(start.len(), move |parameters, residuals| {
            residuals.reserve(t.len());
            for (&t, &y) in t.iter().zip(&y) {
                let value = model(t, &parameters);
                residuals.push(DualOf::<T, D>::from_fn(value.primal() - y, |k| value.partials()[k]));
            }
        });
        Self::dense(start, model)
    }

    /// The function gets plain numbers, and its Jacobian is estimated.
    #[doc = example!(
        "let residuals = Residuals::numeric(vector![1.0_f64], Differences::Central, |x| vector![x[0].cbrt() - 2.0]);",
        "assert!(LevenbergMarquardt::new().run(residuals)?.x.is_approx(vector![8.0], 1e-14));"
    )]
    pub fn numeric<M: Dim, Y: Column<T, M>>(
        start: impl Column<T, D>,
        differences: Differences,
        mut function: impl FnMut(Vector<T, D>) -> Y + 'a,
    ) -> Self {
        let model = Differenced::new(move |x: &[T], y: &mut Vec<T>| evaluate(&mut function, x, y), differences);
        Self::dense(start.into_base().to_vec(), model)
    }

    /// A second function gives the Jacobian. [`check_jacobian`](crate::autodiff::check_jacobian) can test it.
    #[doc = example!(
        "let residuals = Residuals::with_jacobian(vector![1.0], |x| vector![x[0] * x[0] - 4.0], |x| 2.0 * x);",
        "assert!(LevenbergMarquardt::new().run(residuals)?.x.is_approx(vector![2.0], 1e-15));"
    )]
    pub fn with_jacobian<M: Dim, Y: Column<T, M>, J: Operand<Scalar = T>>(
        start: impl Column<T, D>,
        mut function: impl FnMut(Vector<T, D>) -> Y + 'a,
        jacobian: impl FnMut(Vector<T, D>) -> J + 'a,
    ) -> Self {
        let model = Written(move |x: &[T], y: &mut Vec<T>| evaluate(&mut function, x, y), jacobian, PhantomData);
        Self::dense(start.into_base().to_vec(), model)
    }

    /// The same for a sparse Jacobian, such as a [`Coloring`](crate::autodiff::Coloring) gives. Least squares then go
    /// by the normal equations, which need a condition number below `1/√ε`. `Hybrid` makes it dense.
    #[doc = example!(
        "let residuals = Residuals::with_sparse_jacobian(",
        "    VectorXd::ones(1000),",
        "    |x| x.map(|x| x * x - 4.0).eval(),",
        "    |x| CscMatrix::from_diagonal(2.0 * x),",
        ");",
        "assert!(LevenbergMarquardt::new().run(residuals)?.x.is_constant(2.0, 1e-14));"
    )]
    pub fn with_sparse_jacobian<M: Dim, Y: Column<T, M>>(
        start: impl Column<T, D>,
        mut function: impl FnMut(Vector<T, D>) -> Y + 'a,
        mut jacobian: impl FnMut(Vector<T, D>) -> CscMatrix<T> + 'a,
    ) -> Self {
        let residuals = Box::new(move |x: &[T], y: &mut Vec<T>| evaluate(&mut function, x, y));
        let model = SparseModel { residuals, jacobian: Box::new(move |x| jacobian(vector_of(x))) };
        Self { start: start.into_base().to_vec(), linear: Sparse::boxed(model), dimension: PhantomData }
    }

    /// The function gives residual `i` of so many, and its gradient. Least squares then keep no Jacobian, but only a
    /// triangle with a row for each parameter.
    #[doc = example!(
        "let residuals = Residuals::by_rows(vector![0.0], 1001, |i, x| (x[0] - i as f64, vector![1.0]));",
        "assert!(LevenbergMarquardt::new().run(residuals)?.x.is_approx(vector![500.0], 1e-14));"
    )]
    #[doc(alias("lmstr", "minimizeOptimumStorage"))]
    pub fn by_rows<G: Column<T, D>>(
        start: impl Column<T, D>,
        residuals: usize,
        function: impl FnMut(usize, &Vector<T, D>) -> (T, G) + 'a,
    ) -> Self {
        Self::dense(start.into_base().to_vec(), ByRows(residuals, function, PhantomData))
    }
}

impl<T: RealField, D: Dim> core::fmt::Debug for Residuals<'_, T, D> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Residuals").field("start", &self.start).finish_non_exhaustive()
    }
}
