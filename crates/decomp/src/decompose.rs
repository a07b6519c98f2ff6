//! The methods that factor any matrix or expression.

use crate::determinant::Determinant;
use crate::error::FactorError;
use crate::factorization::{Factors, check_rows};
use crate::memory::{
    Input, check_bytes, check_memory, check_memory_unless_small, check_temporaries, exceeds_stack, fixed_result,
    is_small, try_evaluate_as,
};
use crate::scaling::{check_overflow, in_range, rescale};
use crate::svd::{QrPivoting, SvdMethod};
use crate::types::AtMost;
use crate::{
    CompleteOrthogonal, FullPivLu, FullSvd, GramSchmidt, Lblt, Ldlt, Llt, Lu, PivotedQr, Qr, RankRevealing, Svd,
    SvdOptions, lu, matrix_rule, qr,
};
use fusemat_core_expr::internal::{Merged, Part, check_square, evaluate_as, read_as};
use fusemat_core_expr::{ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixX, Node, Operand, Same, Vector};

/// The sealed half of [`Decompose`].
pub trait Source<T: ComplexField, R: Dim, C: Dim> {
    /// The matrix.
    fn source(&self) -> &MatrixBase<T, R, C, impl Node<T>>;

    /// A copy on the heap, for work that the stack would not hold.
    #[inline]
    fn on_heap(&self) -> MatrixX<T> {
        evaluate_as(self.source())
    }

    /// The matrix, which `operation` needs to be square.
    #[inline(always)]
    #[track_caller]
    fn as_square(&self, operation: &'static str) -> MatrixBase<T, Merged<R, C>, Merged<R, C>, impl Node<T>>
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
/// An expression is evaluated straight into the memory of its factors. Fixed sizes allocate nothing, unless
/// they would overflow the stack. Flops are for an
/// `m`x`n` real matrix with `m >= n`; a complex one takes four times as many.
///
/// # Errors
///
/// Besides those that a method names: `NotFinite` for a NaN or an infinity in what it reads, and `Overflow` if a factor
/// or the result does not fit in the scalar type. Scale alone causes no other failure. `OutOfMemory`, if the system
/// refuses the memory.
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
        Llt::of_copy(&self.as_square("a Cholesky factorization"))
    }

    /// Factors a semidefinite matrix of either sign as `Pᵀ L D Lᴴ P`, in `n³/3` flops. It reads what [`llt`](Self::llt)
    /// does.
    ///
    /// # Errors
    ///
    /// `Indefinite`, beyond the rounding errors of its own rows, however small they are; [`lblt`](Self::lblt) takes
    /// such a matrix.
    #[doc = example!("assert!(Matrix3d::ones().ldlt().is_ok() && matrix![0.0, 1.0; 1.0, 0.0].ldlt().is_err());")]
    #[inline]
    #[track_caller]
    fn ldlt(&self) -> Result<Ldlt<T, Merged<R, C>>, FactorError>
    where
        R: Same<C>,
    {
        Ldlt::of_copy(&self.as_square("an LDLT factorization"))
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
        Lblt::of_copy(&self.as_square("an LBLT factorization"))
    }

    /// Factors an invertible matrix as `Pᵀ L U`, in `2n³/3` flops. Pivots are chosen as if the rows and columns
    /// had been equilibrated, so their scales do not matter.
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
        Lu::of_copy(&self.as_square("an LU factorization with partial pivoting"))
    }

    /// Factors any matrix as `Pᵀ L U Qᵀ`, which reveals its rank. It takes the flops of [`lu`](Self::lu), but at the
    /// speed of memory.
    #[doc = example!("assert_eq!(MatrixXd::ones(2, 3).full_piv_lu()?.kernel().shape(), (3, 2));")]
    #[doc(alias("fullPivLu", "getc2"))]
    #[inline]
    fn full_piv_lu(&self) -> Result<FullPivLu<T, R, C>, FactorError> {
        FullPivLu::of_copy(self.source())
    }

    /// Factors any matrix as `Q R`, in `2mn² - 2n³/3` flops. Each column is accurate relative to its own norm.
    #[doc = example!("assert!(vector![1.0, 1.0].qr()?.solve(vector![1.0, 3.0]).is_approx(vector![2.0], 1e-15));")]
    #[doc(alias("householderQr", "geqrf"))]
    #[inline]
    fn qr(&self) -> Result<Qr<T, R, C>, FactorError> {
        Qr::of_copy(self.source())
    }

    /// Factors any matrix as `Q R Pᵀ`, which reveals its rank. Half the flops of [`qr`](Self::qr) run at the speed of
    /// memory.
    #[doc = example!("assert_eq!(MatrixXd::ones(4, 3).col_piv_qr()?.rank(), 1);")]
    #[doc(alias("colPivHouseholderQr", "geqp3"))]
    #[inline]
    fn col_piv_qr(&self) -> Result<PivotedQr<T, R, C>, FactorError> {
        PivotedQr::of_copy(self.source())
    }

    /// [`col_piv_qr`](Self::col_piv_qr), with the largest row of each column swapped to the diagonal. Each row is then
    /// accurate relative to its own norm, as least squares with widely different weights needs.
    #[doc = example!("assert_eq!(MatrixXd::ones(4, 3).full_piv_qr()?.rank(), 1);")]
    #[doc(alias = "fullPivHouseholderQr")]
    #[inline]
    fn full_piv_qr(&self) -> Result<PivotedQr<T, R, C>, FactorError> {
        PivotedQr::of_copy_with_row_swaps(self.source())
    }

    /// Carries [`col_piv_qr`](Self::col_piv_qr) on to a triangle of the size of the rank, whose solves have the least
    /// norm.
    #[doc = example!("assert_eq!(MatrixXd::ones(4, 3).complete_orthogonal()?.t().shape(), (1, 1));")]
    #[doc(alias("completeOrthogonalDecomposition", "tzrzf"))]
    #[inline]
    fn complete_orthogonal(&self) -> Result<CompleteOrthogonal<T, R, C>, FactorError> {
        CompleteOrthogonal::of_copy(self.source())
    }

    /// Factors any matrix as `Q R` by modified Gram–Schmidt, in `2mn²` flops, or twice that if the columns are far from
    /// orthogonal. `Q` is orthonormal to working precision, and `R` has no negative diagonal.
    #[doc = example!("assert_eq!(vector![0.0, 1e300].gram_schmidt()?.r(), matrix![1e300]);")]
    #[doc(alias("orthonormalize", "mgs"))]
    #[inline]
    fn gram_schmidt(&self) -> Result<GramSchmidt<T, R, C>, FactorError> {
        GramSchmidt::of_copy(self.source())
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
    ///
    /// # References
    ///
    /// - V. Hari and K. Veselić, "On Jacobi methods for singular value decompositions", SIAM J. Sci. Stat. Comput.
    ///   8(5), 1987.
    /// - J. Matejaš and V. Hari, "On high relative accuracy of the Kogbetliantz method", Linear Algebra Appl. 464,
    ///   2015.
    #[doc(alias("jacobiSvd", "gejsv"))]
    #[inline]
    fn jacobi_svd(&self) -> Result<Svd<T, R, C>, FactorError> {
        self.svd_with(&SvdOptions::new().method(SvdMethod::Jacobi(QrPivoting::Full)))
    }

    /// The singular values alone, the largest first.
    #[doc = example!("assert_eq!(vector![3.0, 4.0].singular_values()?, vector![5.0]);")]
    #[doc(alias = "svdvals")]
    fn singular_values(&self) -> Result<Vector<T::Real, AtMost<C>>, FactorError> {
        if const { exceeds_stack::<T, R, C>(48) } {
            fixed_result(self.on_heap().singular_values())
        } else {
            Ok(self.svd_with(&VALUES_ONLY)?.singular_values().eval())
        }
    }

    /// The largest singular value.
    #[doc = example!("assert_eq!(Matrix2d::from_rows([[0.0, 2.0], [-3.0, 0.0]]).operator_norm()?, 3.0);")]
    #[doc(alias("operatorNorm", "spectral_norm"))]
    fn operator_norm(&self) -> Result<T::Real, FactorError> {
        if const { exceeds_stack::<T, R, C>(48) } {
            self.on_heap().operator_norm()
        } else {
            Ok(self.svd_with(&VALUES_ONLY)?.max_pivot())
        }
    }

    /// The number of singular values above the default [`threshold`](RankRevealing::threshold) times the largest.
    #[doc = example!("assert_eq!((Matrix3d::ones() * 1e308).rank()?, 1);")]
    #[doc(alias = "matrix_rank")]
    fn rank(&self) -> Result<usize, FactorError> {
        if const { exceeds_stack::<T, R, C>(48) } {
            self.on_heap().rank()
        } else {
            check_memory::<T, R, C>(self.source(), 1)?;
            Ok(in_range(self.source().eval())?.0.svd_with(&VALUES_ONLY)?.rank())
        }
    }

    /// The Moore–Penrose inverse, by the SVD, with the values past the [`rank`](Self::rank) taken as zero.
    #[doc = example!("assert!(Matrix2d::ones().pseudo_inverse()?.is_approx(Matrix2d::ones() / 4.0, 1e-15));")]
    #[doc(alias("pseudoInverse", "pinv"))]
    fn pseudo_inverse(&self) -> Result<Matrix<T, C, R>, FactorError> {
        if const { exceeds_stack::<T, R, C>(48) } {
            fixed_result(self.on_heap().pseudo_inverse())
        } else {
            check_memory::<T, R, C>(self.source(), 1)?;
            let (a, scale) = in_range(self.source().eval())?;
            let mut inverse = a.svd()?.pseudo_inverse()?;
            if scale.exponent != 0 {
                rescale(inverse.view_mut().into_dynamic(), Part::Whole, scale.exponent);
                check_overflow(inverse.view(), Part::Whole)?;
            }
            Ok(inverse)
        }
    }

    /// The `X` of least norm among those that make `‖A X - B‖` least, for any shape and rank.
    ///
    /// The scales of the rows weigh the equations, and those of the columns decide which solution has the least norm,
    /// but neither decides the rank. For a tall matrix of full rank and of even rows, this is a refined
    /// [`qr`](Self::qr).
    ///
    /// # Errors
    ///
    /// `OperandNotFinite`.
    #[doc = example!(
        "let line = matrix![1.0, 0.0; 1.0, 1.0; 1.0, 2.0].least_squares(vector![1.0, 3.0, 5.0])?;",
        "assert!(line.is_approx(vector![1.0, 2.0], 1e-15));"
    )]
    ///
    /// # References
    ///
    /// - N. Higham, "Iterative refinement enhances the stability of QR factorization methods for solving linear
    ///   equations", BIT 31, 1991.
    /// - N. Castro-González, J. Ceballos, F. Dopico and J. Molera, "Accurate solution of structured least squares
    ///   problems via rank-revealing decompositions", SIAM J. Matrix Anal. Appl. 34(3), 2013.
    #[doc(alias("lstsq", "gels", "gelsy", "solve_lstsq"))]
    #[track_caller]
    fn least_squares<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, C, E::Cols>, FactorError>
    where
        R: Same<E::Rows>,
    {
        let a = self.source();
        let b = b.into_base();
        check_rows(a.shape(), b.shape());
        if const { exceeds_stack::<T, R, C>(96) || exceeds_stack::<T, R, E::Cols>(96) } {
            fixed_result(self.on_heap().least_squares(evaluate_as::<Dyn, Dyn, _>(b)))
        } else {
            check_memory_for_solve::<T, R, C, E::Cols>((a, &b), 2 + a.temporary_bytes().min(1), b.ncols(), 6)?;
            let b = evaluate_as(b);
            // The solver reads the matrix many times, and each would compute its temporaries again.
            match a.temporary_bytes() {
                0 => qr::least_squares::<T, R, C, E::Cols>(a, b),
                _ => qr::least_squares::<T, R, C, E::Cols>(&a.eval(), b),
            }
        }
    }

    /// The `X` for which `A X = B`, for a square matrix, by [`lu`](Self::lu). It also takes rows whose scales differ
    /// so much that `L` would be out of range.
    ///
    /// # Errors
    ///
    /// `Singular`, as for `lu`; `OperandNotFinite`.
    #[doc = example!("assert_eq!(matrix![0.0, 2.0; 4.0, 0.0].solve(vector![2.0, 8.0])?, vector![2.0, 1.0]);")]
    ///
    /// # References
    ///
    /// - M. Olschowka and A. Neumaier, "A new pivoting strategy for Gaussian elimination", Linear Algebra Appl. 240,
    ///   1996.
    /// - R. Skeel, "Iterative refinement implies numerical stability for Gaussian elimination", Math. Comp. 35, 1980.
    #[doc(alias = "gesv")]
    #[inline]
    #[track_caller]
    fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, C, E::Cols>, FactorError>
    where
        R: Same<C> + Same<E::Rows>,
    {
        let a = self.as_square("`solve`, unlike `least_squares`,");
        let b = b.into_base();
        check_rows(a.shape(), b.shape());
        if const { exceeds_stack::<T, R, C>(48) || exceeds_stack::<T, R, E::Cols>(48) } {
            fixed_result(self.on_heap().solve(evaluate_as::<Dyn, Dyn, _>(b)))
        } else {
            if !is_small::<T>(b.shape()) {
                check_memory_for_solve::<T, R, C, E::Cols>((&a, &b), 1, b.ncols(), 4)?;
            }
            let b = try_evaluate_as(b)?;
            if const { T::MATRIX_RULE.is_some() }
                && let Some(x) = matrix_rule::solve(&a, &b)
            {
                return Ok(x);
            }
            lu::solve::<T, _, E::Cols>(&a, b).map(evaluate_as)
        }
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
        let a = self.as_square("an inverse");
        if const { exceeds_stack::<T, R, C>(32) } {
            fixed_result(self.on_heap().inverse())
        } else {
            check_memory_unless_small::<T, R, C>(self.source(), 2)?;
            if const { T::MATRIX_RULE.is_some() }
                && let Some(inverse) = matrix_rule::inverse(&a)
            {
                return Ok(inverse);
            }
            // The second view is stored only if it is needed.
            lu::small_inverse(&a).map_or_else(|| lu::inverse(&self.as_square("an inverse")), Ok).map(evaluate_as)
        }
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
        let a = self.as_square("a determinant");
        if const { T::MATRIX_RULE.is_some() }
            && let Some([determinant, ..]) = matrix_rule::determinant(&a)
        {
            return determinant;
        }
        let by_elimination = || match determinant(&a) {
            Ok(determinant) => determinant.value(),
            Err(error @ FactorError::OutOfMemory { .. }) => panic!("{error}"),
            Err(_) => T::from_f64(f64::NAN),
        };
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
        check_memory_unless_small::<T, R, C>(self.source(), 1)?;
        let a = self.as_square("a determinant");
        if const { T::MATRIX_RULE.is_some() }
            && let Some([_, log_abs, sign]) = matrix_rule::determinant(&a)
        {
            return Ok((sign, log_abs.real()));
        }
        determinant(&a).map(|determinant| (determinant.sign(), determinant.log_abs()))
    }
}

const VALUES_ONLY: SvdOptions = SvdOptions::new().without_u().without_v();

/// [`check_memory`] for so many copies of a matrix, and so many of the right-hand sides.
#[inline(always)]
fn check_memory_for_solve<T, R: Dim, C: Dim, K: Dim>(
    operands: impl Input,
    copies: usize,
    sides: usize,
    their_copies: usize,
) -> Result<(), FactorError> {
    if const { R::MAX.is_some() && C::MAX.is_some() && K::MAX.is_some() } {
        return check_temporaries(operands);
    }
    let shape = operands.size();
    let of_sides = shape.0.max(shape.1).saturating_mul(sides).saturating_mul(their_copies);
    let of_matrix =
        if const { R::MAX.is_some() && C::MAX.is_some() } { 0 } else { (shape.0 * shape.1).saturating_mul(copies) };
    check_bytes::<T>(operands, of_matrix.saturating_add(of_sides).saturating_mul(size_of::<T>()))
}

#[inline]
fn determinant<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Result<Determinant<T>, FactorError> {
    if const { exceeds_stack::<T, D, D>(32) } { lu::determinant(&a.on_heap()) } else { lu::determinant(a) }
}
