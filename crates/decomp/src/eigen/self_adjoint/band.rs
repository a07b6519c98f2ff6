//! Self-adjoint band matrices.

use super::band_reduction::BandReduction;
use crate::eigen::options::EigenOptions;
use crate::eigen::spare::Spare;
use crate::eigen::tridiagonal::SymmetricTridiagonal;
use crate::eigen::tridiagonal::driver::{ScaledTridiagonal, check_subset, scale_band};
use crate::eigen::{EigenError, EigenResult, SelfAdjointEigen};
use crate::error::FactorError;
use crate::memory::check_memory;
use crate::scaling::{check_overflow, rescale};
use fusemat_core_expr::internal::{Band, Part, check_square};
use fusemat_core_expr::{ComplexField, Dyn, Matrix, MatrixRef, Operand, Vector};

/// A self-adjoint matrix that is zero beyond `bandwidth` diagonals on either side of the main one, and stores only
/// those of one side. Its diagonal is taken as real.
///
/// `&a` is a factor of products with dense matrices, on either side, and [`solve`](Self::solve) stays in the band.
///
/// Eigenvalues take `O(n² bandwidth)` time and `O(n bandwidth)` memory. `k` vectors add `O(n² k)` time and `n²`
/// scalars.
///
/// # Errors
///
/// For eigenvalues, those of [`self_adjoint_eigen_with`](crate::EigenDecompose::self_adjoint_eigen_with). `NotFinite`
/// names a place in the lower triangle.
#[doc = example!(
    "let beam = SelfAdjointBand::from_fn(200, 2, |i, j| [6.0, -4.0, 1.0][i - j]);",
    "let lowest = beam.eigen_with(&EigenOptions::new().indices(..3))?;",
    "assert!(lowest.eigenvalues()[0] > 0.0 && lowest.eigenvectors().shape() == (200, 3));"
)]
///
/// # References
///
/// - B. Lang, "A parallel algorithm for reducing symmetric banded matrices to tridiagonal form", SIAM J. Sci. Comput.
///   14(6), 1993.
#[doc(alias("sbev", "sbevd", "sbevx", "hbevx", "eig_banded"))]
#[derive(Clone, Debug, PartialEq)]
pub struct SelfAdjointBand<T: ComplexField> {
    /// Entry `(i, j)` is at `(i - j, j)`. It has a row, and is zero past the last row of the matrix.
    lower: Matrix<T, Dyn, Dyn>,
}

impl<T: ComplexField> SelfAdjointBand<T> {
    /// The `n`x`n` matrix that has `entry(i, j)` in the band of its lower triangle. A bandwidth is cut to `n - 1`.
    #[doc = example!("assert_eq!(SelfAdjointBand::from_fn(2, 0, |_, _| 1.0).to_dense(), Matrix2d::identity());")]
    pub fn from_fn(n: usize, bandwidth: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let stored = |k: usize, j: usize| match k {
            0 => T::from_real(entry(j, j).real()),
            _ if k + j < n => entry(k + j, j),
            _ => T::zero(),
        };
        Self { lower: Matrix::from_fn_shaped((bandwidth.min(n.saturating_sub(1)) + 1, n), stored) }
    }

    /// The band of the lower triangle of a matrix. Nothing else is read.
    ///
    /// # Panics
    ///
    /// If the matrix is not square.
    #[doc = example!(
        "assert_eq!(SelfAdjointBand::from_lower(matrix![1.0, 9.0; 2.0, 3.0], 1).to_dense()[(0, 1)], 2.0);"
    )]
    #[track_caller]
    pub fn from_lower(a: impl Operand<Scalar = T>, bandwidth: usize) -> Self {
        let a = a.into_base();
        check_square("a band matrix", a.shape());
        Self::from_fn(a.nrows(), bandwidth, |i, j| a.coeff(i, j))
    }

    /// The band of the upper triangle of a matrix. Nothing else is read.
    ///
    /// # Panics
    ///
    /// If the matrix is not square.
    #[doc = example!(
        "assert_eq!(SelfAdjointBand::from_upper(matrix![1.0, 9.0; 2.0, 3.0], 1).to_dense()[(1, 0)], 9.0);"
    )]
    #[track_caller]
    pub fn from_upper(a: impl Operand<Scalar = T>, bandwidth: usize) -> Self {
        Self::from_lower(a.into_base().adjoint(), bandwidth)
    }

    /// From LAPACK's lower band storage, which has entry `(i, j)` at `(i - j, j)`.
    ///
    /// # Panics
    ///
    /// If it has no rows.
    #[doc = example!(
        "let band = SelfAdjointBand::from_lower_storage(matrix![1.0, 2.0; 3.0, f64::NAN]);",
        "assert_eq!(band.to_dense(), matrix![1.0, 3.0; 3.0, 2.0]);"
    )]
    #[track_caller]
    pub fn from_lower_storage(storage: impl Operand<Scalar = T>) -> Self {
        let storage = storage.into_base();
        Self::from_fn(storage.ncols(), bandwidth_of(storage.nrows()), |i, j| storage.coeff(i - j, j))
    }

    /// From LAPACK's upper band storage, which has entry `(i, j)` at `(bandwidth + i - j, j)`.
    ///
    /// # Panics
    ///
    /// If it has no rows.
    #[doc = example!(
        "let band = SelfAdjointBand::from_upper_storage(matrix![f64::NAN, 3.0; 1.0, 2.0]);",
        "assert_eq!(band.to_dense(), matrix![1.0, 3.0; 3.0, 2.0]);"
    )]
    #[track_caller]
    pub fn from_upper_storage(storage: impl Operand<Scalar = T>) -> Self {
        let storage = storage.into_base();
        let bandwidth = bandwidth_of(storage.nrows());
        Self::from_fn(storage.ncols(), bandwidth, |i, j| storage.coeff(bandwidth + j - i, i).conj())
    }

    /// The rows and columns.
    #[doc = example!("assert_eq!(SelfAdjointBand::from_lower(Matrix3d::ones(), 1).shape(), (3, 3));")]
    pub fn shape(&self) -> (usize, usize) {
        (self.lower.ncols(), self.lower.ncols())
    }

    /// The diagonals on each side of the main one.
    #[doc = example!("assert_eq!(SelfAdjointBand::from_lower(Matrix3d::ones(), 9).bandwidth(), 2);")]
    pub fn bandwidth(&self) -> usize {
        self.lower.nrows() - 1
    }

    /// What [`from_lower_storage`](Self::from_lower_storage) takes.
    #[doc = example!(
        "assert_eq!(SelfAdjointBand::from_lower(Matrix2d::ones(), 1).lower_storage(), matrix![1.0, 1.0; 1.0, 0.0]);"
    )]
    pub fn lower_storage(&self) -> MatrixRef<'_, T> {
        self.lower.view()
    }

    #[inline]
    pub(crate) fn band(&self) -> Band<'_, T> {
        Band::from_lower_storage(self.lower.as_slice(), self.lower.nrows())
    }

    /// The full matrix.
    #[doc = example!("assert_eq!(SelfAdjointBand::from_lower(Matrix3d::ones(), 1).to_dense().sum(), 7.0);")]
    pub fn to_dense(&self) -> Matrix<T, Dyn, Dyn> {
        Matrix::from_fn_shaped(self.shape(), |i, j| match i.abs_diff(j) {
            k if k > self.bandwidth() => T::zero(),
            k if i >= j => self.lower[(k, j)],
            k => self.lower[(k, i)].conj(),
        })
    }

    /// All eigenvalues and vectors.
    #[doc = example!(
        "assert!(SelfAdjointBand::from_lower(Matrix4d::ones(), 2).eigen()?.eigenvectors().is_unitary(1e-14));"
    )]
    #[allow(clippy::result_large_err, reason = "it holds a partial result, and is no larger than a whole one")]
    pub fn eigen(&self) -> EigenResult<SelfAdjointEigen<T>> {
        self.eigen_with(&EigenOptions::new())
    }

    /// All eigenvalues, in ascending order.
    #[doc = example!("assert_eq!(SelfAdjointBand::from_lower(Matrix2d::ones(), 0).eigenvalues()?, vector![1.0, 1.0]);")]
    pub fn eigenvalues(&self) -> EigenResult<Vector<T::Real, Dyn>> {
        EigenError::map_both(self.eigen_with(&EigenOptions::new().without_vectors()), |eigen| eigen.values)
    }

    /// [`eigen`](Self::eigen), with options.
    #[doc = example!(
        "let negative = EigenOptions::new().interval(f64::NEG_INFINITY, 0.0);",
        "assert_eq!(SelfAdjointBand::from_lower(Matrix3d::ones(), 1).eigen_with(&negative)?.eigenvalues().len(), 1);"
    )]
    #[allow(clippy::result_large_err, reason = "it holds a partial result, and is no larger than a whole one")]
    pub fn eigen_with(&self, options: &EigenOptions) -> EigenResult<SelfAdjointEigen<T>> {
        check_subset(options, self.shape().0)?;
        if const { T::DERIVATIVE_ORDER > 0 } {
            check_memory::<T, Dyn, Dyn>(self.shape(), 1)?;
            return super::solver::solve(self.to_dense(), options);
        }
        let (reduction, mut diagonals, exponent) = self.reduce(options.wants_vectors)?;
        let (d, e) = diagonals.as_mut_slice().split_at_mut(self.shape().0);
        ScaledTridiagonal { d, e, exponent, is_exact: false }.solve(options, |vectors| reduction.transform(vectors))
    }

    /// The unitary `Q` and the real `T` for which the matrix is `Q T Qᴴ`.
    ///
    /// # Errors
    ///
    /// `NotFinite`; `Overflow`.
    #[doc = example!(
        "let band = SelfAdjointBand::from_lower(Matrix4d::ones(), 2);",
        "let (q, t) = band.tridiagonalize()?;",
        "assert!((&q * &t.to_dense() * q.adjoint()).is_approx(band.to_dense(), 1e-14));"
    )]
    #[doc(alias("sbtrd", "hbtrd"))]
    pub fn tridiagonalize(&self) -> Result<(Matrix<T, Dyn, Dyn>, SymmetricTridiagonal<T::Real>), FactorError> {
        let n = self.shape().0;
        let (reduction, mut diagonals, exponent) = self.reduce(true)?;
        rescale(diagonals.view_mut().into_dynamic(), Part::Whole, -exponent);
        check_overflow(diagonals.view(), Part::Whole)?;
        check_memory::<T, Dyn, Dyn>((n, n), 1)?;
        let mut q = Matrix::identity_shaped((n, n));
        reduction.transform(q.view_mut());
        Ok((q, SymmetricTridiagonal::new(diagonals.head(n), diagonals.tail(n.saturating_sub(1)))))
    }

    /// Both diagonals in one vector, times 2 to the exponent that comes with them.
    fn reduce(&self, keeps_q: bool) -> Result<(BandReduction<T>, Vector<T::Real, Dyn>, i64), FactorError> {
        let n = self.shape().0;
        let width = self.lower.nrows();
        check_memory::<T, Dyn, Dyn>((3 * width + if keeps_q { n } else { 0 }, n + 2 * width), 1)?;
        let mut band = self.lower.clone();
        let exponent = scale_band(band.view_mut())?;
        let mut diagonals = Vector::<_, Dyn>::zeros((2 * n).saturating_sub(1));
        let (d, e) = diagonals.as_mut_slice().split_at_mut(n);
        Ok((BandReduction::run(band.view(), d, e, keeps_q, Spare::none()), diagonals, exponent))
    }
}

#[track_caller]
fn bandwidth_of(rows: usize) -> usize {
    rows.checked_sub(1).expect("band storage needs a row for the diagonal")
}
