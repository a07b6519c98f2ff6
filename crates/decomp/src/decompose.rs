//! The methods that factor any matrix or expression.

use crate::determinant::Determinant;
use crate::factorization::{Factors, right_hand_side};
use crate::scaling::{check_overflow, in_range, rescale};
use crate::svd::{QrPivoting, SvdMethod};
use crate::vocabulary::*;
use crate::{CompleteOrthogonal, FullPivLu, FullSvd, GramSchmidt, Lblt, Ldlt, Llt, Lu, PivotedQr, Qr};
use crate::{RankRevealing, Svd, SvdOptions, lu, qr};
use fusemat_core_expr::internal::{Merged, check_square};

/// The sealed half of [`Decompose`].
pub trait Source<T: ComplexField, R: Dim, C: Dim> {
    /// The matrix.
    fn source(&self) -> &MatrixBase<T, R, C, impl Node<T>>;

    /// The matrix, which `operation` needs to be square.
    #[inline(always)]
    #[track_caller]
    fn square(&self, operation: &'static str) -> MatrixBase<T, Merged<R, C>, Merged<R, C>, impl Node<T>>
    where
        R: Same<C>,
    {
        check_square(operation, self.source().shape());
        read_as(self.source())
    }
}

impl<T: ComplexField, R: Dim, C: Dim, N: Node<T>> Source<T, R, C> for MatrixBase<T, R, C, N> {
    #[inline(always)]
    fn source(&self) -> &MatrixBase<T, R, C, impl Node<T>> {
        self
    }
}

impl<T: ComplexField, R: Dim, C: Dim, N: Node<T>> Decompose<T, R, C> for MatrixBase<T, R, C, N> {}

/// Factorizations of any matrix, view or expression, and what is computed with them. It is in the prelude.
///
/// An expression is evaluated straight into the memory of its factors. Fixed sizes allocate nothing. Flops are for an
/// `m`x`n` real matrix with `m >= n`; a complex one takes four times as many.
///
/// # Errors
///
/// Besides those that a method names: `NotFinite` for a NaN or an infinity in what it reads, and `Overflow` if a factor
/// or the result does not fit in the scalar type. Scale alone causes no other failure.
///
/// # Panics
///
/// If a method that needs a square matrix gets another, or a right-hand side has other rows than the matrix.
#[doc = example!(
    "let (a, b) = (dmatrix![1.0, 1.0; 1.0, 2.0; 1.0, 3.0], dvector![1.0, 2.0, 2.0]);",
    "let normal = (a.transpose() * &a).llt()?.solve(a.transpose() * &b);",
    "assert!(normal.is_approx(a.least_squares(&b)?, 1e-14));"
)]
pub trait Decompose<T: ComplexField, R: Dim = Dyn, C: Dim = R>: Source<T, R, C> {
    /// Factors a positive definite matrix as `L Lᴴ`, in `n³/3` flops.
    ///
    /// Only the lower triangle is read, and the diagonal is taken as real. For the upper one, factor `adjoint()`.
    ///
    /// # Errors
    ///
    /// `NotPositiveDefinite`, also if a pivot is no larger than an estimate of its own rounding error.
    #[doc = example!("assert_eq!(matrix![4.0, f64::NAN; 2.0, 10.0].llt()?.l(), matrix![2.0, 0.0; 1.0, 3.0]);")]
    #[doc(alias("cholesky", "potrf", "cho_factor"))]
    #[inline(always)]
    #[track_caller]
    fn llt(&self) -> Result<Llt<T, Merged<R, C>>, FactorError>
    where
        R: Same<C>,
    {
        Llt::of(self.square("a Cholesky factorization").eval())
    }

    /// Factors a semidefinite matrix of either sign as `Pᵀ L D Lᴴ P`, in `n³/3` flops. It reads what [`llt`](Self::llt)
    /// does.
    ///
    /// # Errors
    ///
    /// `Indefinite`, beyond rounding; [`lblt`](Self::lblt) takes such a matrix.
    #[doc = example!("assert!(Matrix3d::ones().ldlt().is_ok() && matrix![0.0, 1.0; 1.0, 0.0].ldlt().is_err());")]
    #[inline]
    #[track_caller]
    fn ldlt(&self) -> Result<Ldlt<T, Merged<R, C>>, FactorError>
    where
        R: Same<C>,
    {
        Ldlt::of(self.square("an LDLT factorization").eval())
    }

    /// Factors any self-adjoint matrix as `Pᵀ L B Lᴴ P`, in `n³/3` flops. It reads what [`llt`](Self::llt) does.
    #[doc = example!("assert_eq!(matrix![0.0, 3.0; 3.0, 0.0].lblt()?.determinant(), -9.0);")]
    #[doc(alias("bunch_kaufman", "sytrf", "hetrf", "ldl"))]
    #[inline]
    #[track_caller]
    fn lblt(&self) -> Result<Lblt<T, Merged<R, C>>, FactorError>
    where
        R: Same<C>,
    {
        Lblt::of(self.square("an LBLT factorization").eval())
    }

    /// Factors an invertible matrix as `Pᵀ L U`, in `2n³/3` flops. Errors are relative to the largest rows; for rows of
    /// widely different scales, use [`solve`](Self::solve).
    ///
    /// # Errors
    ///
    /// `Singular`, if a pivot is zero or no larger than an estimate of its own rounding error. A matrix that is only
    /// ill conditioned is factored, and [`rcond`](crate::Factorization::rcond) tells.
    #[doc = example!("assert!(matrix![1.0, 2.0, 3.0; 4.0, 5.0, 6.0; 7.0, 8.0, 9.0].lu().is_err());")]
    #[doc(alias("partialPivLu", "partial_piv_lu", "getrf", "lu_factor"))]
    #[inline]
    #[track_caller]
    fn lu(&self) -> Result<Lu<T, Merged<R, C>>, FactorError>
    where
        R: Same<C>,
    {
        Lu::of(self.square("an LU factorization with partial pivoting").eval())
    }

    /// Factors any matrix as `Pᵀ L U Qᵀ`, which reveals its rank. It takes the flops of [`lu`](Self::lu), but at the
    /// speed of memory.
    #[doc = example!("assert_eq!(MatrixXd::ones(2, 3).full_piv_lu()?.kernel().shape(), (3, 2));")]
    #[doc(alias("fullPivLu", "getc2"))]
    #[inline]
    fn full_piv_lu(&self) -> Result<FullPivLu<T, R, C>, FactorError> {
        FullPivLu::of(self.source().eval())
    }

    /// Factors any matrix as `Q R`, in `2mn² - 2n³/3` flops. Each column is accurate relative to its own norm.
    #[doc = example!("assert!(vector![1.0, 1.0].qr()?.solve(vector![1.0, 3.0]).is_approx(vector![2.0], 1e-15));")]
    #[doc(alias("householderQr", "geqrf"))]
    #[inline]
    fn qr(&self) -> Result<Qr<T, R, C>, FactorError> {
        Qr::of(self.source().eval())
    }

    /// Factors any matrix as `Q R Pᵀ`, which reveals its rank. Half the flops of [`qr`](Self::qr) run at the speed of
    /// memory.
    #[doc = example!("assert_eq!(MatrixXd::ones(4, 3).col_piv_qr()?.rank(), 1);")]
    #[doc(alias("colPivHouseholderQr", "geqp3"))]
    #[inline]
    fn col_piv_qr(&self) -> Result<PivotedQr<T, R, C>, FactorError> {
        PivotedQr::of(self.source().eval())
    }

    /// [`col_piv_qr`](Self::col_piv_qr), with the largest row of each column swapped to the diagonal. Each row is then
    /// accurate relative to its own norm, as least squares with widely different weights needs.
    #[doc = example!("assert_eq!(MatrixXd::ones(4, 3).full_piv_qr()?.rank(), 1);")]
    #[doc(alias = "fullPivHouseholderQr")]
    #[inline]
    fn full_piv_qr(&self) -> Result<PivotedQr<T, R, C>, FactorError> {
        PivotedQr::with_row_swaps(self.source().eval())
    }

    /// Carries [`col_piv_qr`](Self::col_piv_qr) on to a triangle of the size of the rank, whose solves have the least
    /// norm.
    #[doc = example!("assert_eq!(MatrixXd::ones(4, 3).complete_orthogonal()?.t().shape(), (1, 1));")]
    #[doc(alias("completeOrthogonalDecomposition", "tzrzf"))]
    #[inline]
    fn complete_orthogonal(&self) -> Result<CompleteOrthogonal<T, R, C>, FactorError> {
        CompleteOrthogonal::of(self.source().eval())
    }

    /// Factors any matrix as `Q R` by modified Gram–Schmidt, in `2mn²` flops, or twice that if the columns are far from
    /// orthogonal. `Q` is orthonormal to working precision, and `R` has no negative diagonal.
    #[doc = example!("assert_eq!(vector![0.0, 1e300].gram_schmidt()?.r(), matrix![1e300]);")]
    #[doc(alias("orthonormalize", "mgs"))]
    #[inline]
    fn gram_schmidt(&self) -> Result<GramSchmidt<T, R, C>, FactorError> {
        GramSchmidt::of(self.source().eval())
    }

    /// The singular value decomposition, with one pair of vectors for each value. Every value is accurate relative to
    /// the largest.
    ///
    /// # Errors
    ///
    /// `NoConvergence`, for which no input is known.
    #[doc = example!("assert_eq!(matrix![0.0, 2.0; 3.0, 0.0].svd()?.singular_values(), vector![3.0, 2.0]);")]
    #[doc(alias("bdcSvd", "thin_svd", "gesdd", "gesvd"))]
    #[inline]
    fn svd(&self) -> Result<Svd<T, R, C>, FactorError> {
        self.svd_with(&SvdOptions::new())
    }

    /// [`svd`](Self::svd), with options.
    #[doc = example!("assert_eq!(Matrix2d::ones().svd_with(&SvdOptions::new().without_u().without_v())?.rank(), 1);")]
    #[inline]
    fn svd_with(&self, options: &SvdOptions) -> Result<Svd<T, R, C>, FactorError> {
        Svd::new(self.source(), *options)
    }

    /// [`svd`](Self::svd), with `U` and `V` completed to square matrices.
    #[doc = example!(
        "let svd = matrix![1.0, 1.0].full_svd()?;",
        "assert!(svd.v().col(1).sum().abs() < 1e-15); // the kernel"
    )]
    #[inline]
    fn full_svd(&self) -> Result<FullSvd<T, R, C>, FactorError> {
        self.full_svd_with(&SvdOptions::new())
    }

    /// [`full_svd`](Self::full_svd), with options.
    #[doc = example!(
        "assert_eq!(MatrixXd::ones(2, 3).full_svd_with(&SvdOptions::new().without_u())?.v().shape(), (3, 3));"
    )]
    #[inline]
    fn full_svd_with(&self, options: &SvdOptions) -> Result<FullSvd<T, R, C>, FactorError> {
        Svd::new(self.source(), *options)
    }

    /// [`svd`](Self::svd) by Jacobi's method. If only the scales of the rows and columns make the matrix ill
    /// conditioned, every value is accurate relative to itself. It is slow beyond about 16 columns.
    #[doc = example!(
        "let smallest = matrix![1e-30_f64, 2e-30; 1.0, 1.0].jacobi_svd()?.singular_values()[1];",
        "assert!((smallest / 1e-30 - 0.5_f64.sqrt()).abs() < 1e-15);"
    )]
    #[doc(alias("jacobiSvd", "gejsv"))]
    #[inline]
    fn jacobi_svd(&self) -> Result<Svd<T, R, C>, FactorError> {
        self.svd_with(&SvdOptions::new().method(SvdMethod::Jacobi(QrPivoting::Full)))
    }

    /// The singular values alone, the largest first.
    #[doc = example!("assert_eq!(vector![3.0, 4.0].singular_values()?, vector![5.0]);")]
    #[doc(alias = "svdvals")]
    fn singular_values(&self) -> Result<Vector<T::Real, AtMost<C>>, FactorError> {
        Ok(self.svd_with(&VALUES_ONLY)?.singular_values().eval())
    }

    /// The largest singular value.
    #[doc = example!("assert_eq!(Matrix2d::from_rows([[0.0, 2.0], [-3.0, 0.0]]).operator_norm()?, 3.0);")]
    #[doc(alias("operatorNorm", "spectral_norm"))]
    fn operator_norm(&self) -> Result<T::Real, FactorError> {
        Ok(self.svd_with(&VALUES_ONLY)?.max_pivot())
    }

    /// The number of singular values above `max(rows, cols) * ε` times the largest.
    #[doc = example!("assert_eq!((Matrix3d::ones() * 1e308).rank()?, 1);")]
    #[doc(alias = "matrix_rank")]
    fn rank(&self) -> Result<usize, FactorError> {
        Ok(in_range(self.source())?.0.svd_with(&VALUES_ONLY)?.rank())
    }

    /// The Moore–Penrose inverse, by the SVD, with the values past the [`rank`](Self::rank) taken as zero.
    #[doc = example!("assert!(Matrix2d::ones().pseudo_inverse()?.is_approx(Matrix2d::ones() / 4.0, 1e-15));")]
    #[doc(alias("pseudoInverse", "pinv"))]
    fn pseudo_inverse(&self) -> Result<Matrix<T, C, R>, FactorError> {
        let (a, scale) = in_range(self.source())?;
        let mut inverse = a.svd()?.pseudo_inverse()?;
        if scale.exponent != 0 {
            rescale(inverse.view_mut().into_dynamic(), Part::Whole, scale.exponent);
            check_overflow(inverse.view(), Part::Whole)?;
        }
        Ok(inverse)
    }

    /// The `X` of least norm among those that make `‖A X - B‖` least, for any shape and rank.
    ///
    /// If the columns are independent once each has unit length, this is a refined [`qr`](Self::qr), so their units do
    /// not matter. Otherwise [`complete_orthogonal`](Self::complete_orthogonal) decides the rank.
    ///
    /// # Errors
    ///
    /// `OperandNotFinite`.
    #[doc = example!(
        "let line = matrix![1.0, 0.0; 1.0, 1.0; 1.0, 2.0].least_squares(vector![1.0, 3.0, 5.0])?;",
        "assert!(line.is_approx(vector![1.0, 2.0], 1e-15));"
    )]
    #[doc(alias("lstsq", "gels", "gelsy", "solve_lstsq"))]
    #[track_caller]
    fn least_squares<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, C, E::Cols>, FactorError>
    where
        R: Same<E::Rows>,
    {
        qr::least_squares(self.source(), right_hand_side::<R, E>(self.source().shape(), b))
    }

    /// The `X` for which `A X = B`, for a square matrix, by [`lu`](Self::lu). Rows and columns of widely different
    /// scales are equilibrated.
    ///
    /// # Errors
    ///
    /// `Singular`, as for `lu`; `OperandNotFinite`.
    #[doc = example!("assert_eq!(matrix![0.0, 2.0; 4.0, 0.0].solve(vector![2.0, 8.0])?, vector![2.0, 1.0]);")]
    #[doc(alias = "gesv")]
    #[inline]
    #[track_caller]
    fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, C, E::Cols>, FactorError>
    where
        R: Same<C> + Same<E::Rows>,
    {
        let a = self.square("`solve`, unlike `least_squares`,");
        lu::solve(&a, right_hand_side(a.shape(), b)).map(evaluate_as)
    }

    /// The inverse of a square matrix, found as [`solve`](Self::solve) would. Fixed real matrices up to 4x4 use
    /// cofactors unless those cancel. The size of the determinant never decides whether there is one.
    ///
    /// # Errors
    ///
    /// `Singular`, as for [`lu`](Self::lu).
    #[doc = example!("assert_eq!(matrix![2.0, 0.0; 1.0, 4.0].inverse()?, matrix![0.5, 0.0; -0.125, 0.25]);")]
    #[doc(alias("inv", "try_inverse", "computeInverseWithCheck", "computeInverseAndDetWithCheck"))]
    #[inline(always)]
    #[track_caller]
    fn inverse(&self) -> Result<Matrix<T, C, R>, FactorError>
    where
        R: Same<C>,
    {
        let a = self.square("an inverse");
        lu::small_inverse(&a).map_or_else(|| lu::inverse(&a), Ok).map(evaluate_as)
    }

    /// The determinant of a square matrix. It overflows or underflows only if the result does. Like any arithmetic, it
    /// is NaN if a coefficient is not finite; [`signed_log_determinant`](Self::signed_log_determinant) gives an error
    /// instead.
    #[doc = example!("assert_eq!(matrix![1.0, 2.0; 3.0, 4.0].determinant(), -2.0);")]
    #[doc(alias = "det")]
    #[inline(always)]
    #[track_caller]
    fn determinant(&self) -> T
    where
        R: Same<C>,
    {
        let a = self.square("a determinant");
        let by_elimination = || lu::determinant(&a).map_or(T::from_f64(f64::NAN), Determinant::value);
        lu::small_determinant(&a).unwrap_or_else(by_elimination)
    }

    /// The determinant over its absolute value, and the logarithm of that value. For a zero pivot they are 0 and `-∞`.
    #[doc = example!(
        "let (sign, log) = (MatrixXd::identity(3, 3) * -1e200).signed_log_determinant()?;",
        "assert!(sign == -1.0 && (log - 600.0 * 10_f64.ln()).abs() < 1e-12);"
    )]
    #[doc(alias("slogdet", "log_determinant", "log_abs_determinant", "logAbsDeterminant"))]
    #[track_caller]
    fn signed_log_determinant(&self) -> Result<(T, T::Real), FactorError>
    where
        R: Same<C>,
    {
        lu::determinant(&self.square("a determinant")).map(|determinant| (determinant.sign(), determinant.log_abs()))
    }
}

const VALUES_ONLY: SvdOptions = SvdOptions::new().without_u().without_v();
