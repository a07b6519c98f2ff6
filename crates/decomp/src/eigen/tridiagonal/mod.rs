//! The eigenproblem of a real symmetric tridiagonal matrix, to which every self-adjoint one is reduced.

mod bisection;
mod divide;
pub mod driver;
mod inverse_iteration;
mod matrix;
mod mrrr;
mod qr_iteration;
#[cfg(test)]
mod tests;

use crate::eigen::options::EigenOptions;
use crate::eigen::{EigenError, EigenResult, SelfAdjointEigen, derivatives};
use crate::error::FactorError;
use crate::memory::check_memory;
use crate::perturbation::values;
use crate::storage::Workspace;
use crate::types::AtMost;
use driver::{Outcome, ScaledTridiagonal, check_subset, scale_band};
use fusemat_core_expr::internal::{Band, carve, evaluate_as};
use fusemat_core_expr::{Const, Dim, Dyn, Matrix, MatrixRef, Operand, RealField, Vector};

/// The states of an eigenpair.
const FINISHED: usize = 0;
const PENDING: usize = 1;

/// A real symmetric matrix that is zero but for its diagonal and those beside it.
///
/// `&t` is a factor of products with dense matrices, on either side. Those and [`solve`](Self::solve) take `O(n)` time.
///
/// # Errors
///
/// For eigenvalues, those of [`self_adjoint_eigen_with`](crate::EigenDecompose::self_adjoint_eigen_with).
#[doc = example!(
    "let t = SymmetricTridiagonal::new(vector![2.0, 2.0, 2.0], vector![-1.0, -1.0]);",
    "assert!(t.eigenvalues()?.is_approx(vector![2.0 - 2_f64.sqrt(), 2.0, 2.0 + 2_f64.sqrt()], 1e-15));"
)]
///
/// # References
///
/// - B. Parlett, The Symmetric Eigenvalue Problem, SIAM, 1998.
/// - J. Barlow and J. Demmel, "Computing accurate eigensystems of scaled diagonally dominant matrices", SIAM J. Numer.
///   Anal. 27(3), 1990.
#[doc(alias("computeFromTridiagonal", "SymTridiagonal", "eigh_tridiagonal", "stev", "stevd", "stevr"))]
#[derive(Clone, Debug, PartialEq)]
pub struct SymmetricTridiagonal<X: RealField, D: Dim = Dyn> {
    diagonal: Vector<X, D>,
    off_diagonal: Vector<X, AtMost<D>>,
}

impl<X: RealField, D: Dim> SymmetricTridiagonal<X, D> {
    /// The matrix that has copies of these diagonals.
    ///
    /// # Panics
    ///
    /// Unless the second is shorter by one, or both are empty.
    #[doc = example!(
        "let t = SymmetricTridiagonal::new(dvector![1.0, 2.0], dvector![3.0]);",
        "assert_eq!(t.to_dense(), matrix![1.0, 3.0; 3.0, 2.0]);"
    )]
    #[track_caller]
    pub fn new(
        diagonal: impl Operand<Scalar = X, Rows = D, Cols = Const<1>>,
        off_diagonal: impl Operand<Scalar = X, Cols = Const<1>>,
    ) -> Self {
        let (diagonal, off_diagonal) = (diagonal.into_base(), off_diagonal.into_base());
        let (n, m) = (diagonal.len(), off_diagonal.len());
        assert!(m == n.saturating_sub(1), "a diagonal of {n} needs {} beside it, not {m}", n.saturating_sub(1));
        Self { diagonal: evaluate_as(diagonal), off_diagonal: evaluate_as(off_diagonal) }
    }

    /// The rows and columns.
    #[doc = example!("assert_eq!(SymmetricTridiagonal::new(vector![1.0, 2.0], vector![3.0]).shape(), (2, 2));")]
    pub fn shape(&self) -> (usize, usize) {
        (self.diagonal.len(), self.diagonal.len())
    }

    /// The main diagonal.
    #[doc = example!("assert_eq!(SymmetricTridiagonal::new(vector![1.0, 2.0], vector![3.0]).diagonal()[1], 2.0);")]
    pub fn diagonal(&self) -> MatrixRef<'_, X, D, Const<1>> {
        self.diagonal.view()
    }

    /// The diagonal on either side of it.
    #[doc = example!("assert_eq!(SymmetricTridiagonal::new(vector![1.0, 2.0], vector![3.0]).off_diagonal()[0], 3.0);")]
    #[doc(alias = "subDiagonal")]
    pub fn off_diagonal(&self) -> MatrixRef<'_, X, AtMost<D>, Const<1>> {
        self.off_diagonal.view()
    }

    #[inline]
    pub(crate) fn diagonals(&self) -> (&[X], &[X]) {
        (self.diagonal.as_slice(), self.off_diagonal.as_slice())
    }

    #[inline]
    pub(crate) fn band(&self) -> Band<'_, X> {
        Band::tridiagonal(self.diagonal.as_slice(), self.off_diagonal.as_slice())
    }

    /// The full matrix.
    #[doc = example!("assert_eq!(SymmetricTridiagonal::new(vector![1.0, 1.0], vector![1.0]).to_dense().sum(), 4.0);")]
    pub fn to_dense(&self) -> Matrix<X, D, D> {
        Matrix::from_fn_shaped(self.shape(), |i, j| match i.abs_diff(j) {
            0 => self.diagonal[i],
            1 => self.off_diagonal[i.min(j)],
            _ => X::zero(),
        })
    }

    /// All eigenvalues and vectors.
    #[doc = example!(
        "let eigen = SymmetricTridiagonal::new(vector![2.0, 1.0], vector![0.0]).eigen()?;",
        "assert_eq!(eigen.eigenvectors(), matrix![0.0, 1.0; 1.0, 0.0]);"
    )]
    pub fn eigen(&self) -> EigenResult<SelfAdjointEigen<X, D>> {
        self.eigenpairs(&EigenOptions::new())
    }

    /// All eigenvalues, in ascending order, in `O(n²)` time and `O(n)` memory.
    #[doc = example!("assert_eq!(SymmetricTridiagonal::new(vector![2.0, 1.0], vector![0.0]).eigenvalues()?[0], 1.0);")]
    pub fn eigenvalues(&self) -> EigenResult<Vector<X, D>> {
        EigenError::map_both(self.eigenpairs(&EigenOptions::new().without_vectors()), |eigen| eigen.values)
    }

    /// [`eigen`](Self::eigen), with options. By default, `k` vectors take `O(n k)` memory.
    #[doc = example!(
        "let t = SymmetricTridiagonal::new(VectorXd::constant(1000, 2.0), VectorXd::constant(999, -1.0));",
        "assert_eq!(t.eigen_with(&EigenOptions::new().indices(..3))?.eigenvectors().shape(), (1000, 3));"
    )]
    pub fn eigen_with(&self, options: &EigenOptions) -> EigenResult<SelfAdjointEigen<X, D, AtMost<D>>> {
        self.eigenpairs(options)
    }

    /// The number of eigenvalues in `(low, high]`, in `O(n)` time. It is the number that this
    /// [`interval`](EigenOptions::interval) gets.
    #[doc = example!(
        "let t = SymmetricTridiagonal::new(VectorXd::constant(100, 2.0), VectorXd::constant(99, -1.0));",
        "assert_eq!(t.count_eigenvalues(0.0, 2.0)?, 50);"
    )]
    pub fn count_eigenvalues(&self, low: f64, high: f64) -> Result<usize, FactorError> {
        let options = EigenOptions::new().interval(low, high);
        self.on_a_copy(&options, |mut scaled| scaled.wanted(options.subset).len())
    }

    fn eigenpairs<K: Dim>(&self, options: &EigenOptions) -> Outcome<X, D, K> {
        if const { X::DERIVATIVE_ORDER > 0 } {
            check_subset(options, self.diagonal.len())?;
            check_memory::<X, Dyn, Dyn>(self.shape(), derivatives::MATRICES)?;
            let plain = SymmetricTridiagonal::<f64> {
                diagonal: values(self.diagonal()),
                off_diagonal: values(self.off_diagonal()),
            };
            let plain = plain.eigenpairs(&derivatives::of_all_pairs(options)).map_err(FactorError::from)?;
            let whole = self.to_dense();
            return SelfAdjointEigen::once(options, |eigen| {
                derivatives::deliver((whole.view().into_dynamic(), 0), &plain, options, eigen)
            });
        }
        self.on_a_copy(options, |scaled| scaled.solve(options, |_| {}))?
    }

    fn on_a_copy<Y>(
        &self,
        options: &EigenOptions,
        work: impl FnOnce(ScaledTridiagonal<'_, X>) -> Y,
    ) -> Result<Y, FactorError> {
        let (n, m) = (self.diagonal.len(), self.off_diagonal.len());
        check_subset(options, n)?;
        let mut copy = Workspace::<X, D, 2>::with_len(2 * n);
        copy[..n].copy_from_slice(self.diagonal.as_slice());
        copy[n..n + m].copy_from_slice(self.off_diagonal.as_slice());
        let exponent = scale_band(carve::<Dyn, Dyn, X>(&mut &mut *copy, (n, 2)).transpose_mut().view_mut())?;
        let (d, e) = copy.split_at_mut(n);
        Ok(work(ScaledTridiagonal { d, e: &mut e[..m], exponent, is_exact: true }))
    }
}
