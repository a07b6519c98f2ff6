//! What every factorization can do.

#[macro_use]
mod factors;
mod solve;

pub use factors::{Factors, Precompiled, STACK_OF_FACTORS};
pub use solve::{check_rows, generalized_inverse, on_identity, solve_in_range};

use crate::condition::reciprocal_condition;
use crate::error::FactorError;
use crate::memory::{check_memory, check_temporaries, exceeds_stack, fixed, fixed_result, or_panic, try_evaluate_as};
use crate::operator::{Action, Operator};
use crate::types::Owned;
use fusemat_core_expr::internal::{check_square, evaluate_as, mismatch, read_as, view_as};
use fusemat_core_expr::{ComplexField, Dim, Dyn, Matrix, MatrixBase, Operand, Same, StridedMut};
use num_traits::Zero;
use solve::{STACK_OF_SOLVES, applied, check_pivots, determinant, right_hand_side, solve_on_heap, solves_in_place};

/// The factors of a matrix `A` that has dimensions `R` and `C`, and what any factors can do.
///
/// What a solve gives depends on the factorization:
///
/// | factorization | too many equations | too few equations, or a low rank |
/// |---|---|---|
/// | [`Svd`](crate::Svd), [`CompleteOrthogonal`](crate::CompleteOrthogonal) | least squares | least squares, of least
/// norm |
/// | [`PivotedQr`](crate::PivotedQr) | least squares | least squares, with `rank` nonzero unknowns |
/// | [`Qr`](crate::Qr), [`GramSchmidt`](crate::GramSchmidt) | least squares | the first columns alone, which must be
/// independent |
/// | [`FullPivLu`](crate::FullPivLu), [`Ldlt`](crate::Ldlt) | a solution if there is one | a solution if there is one |
///
/// # Panics
///
/// Every method but `refactor`, if there are no factors: after `with_shape`, or after `refactor` has failed.
#[doc = example!(
    "fn second_column(f: &impl Factorization<f64>) -> VectorXd {",
    "    f.solve(dvector![0.0, 1.0])",
    "}",
    "let a = dmatrix![2.0, 1.0; 1.0, 1.0];",
    "assert!(second_column(&a.llt()?).is_approx(second_column(&a.svd()?), 1e-14));"
)]
#[doc(alias("SolverBase", "Solve"))]
pub trait Factorization<T: ComplexField, R: Dim = Dyn, C: Dim = R>: Factors<T, R, C> {
    /// The memory for a matrix of this shape, with no factors yet.
    ///
    /// # Panics
    ///
    /// If the dimensions cannot hold the shape, or the factorization needs a square one.
    #[doc = example!(
        "let mut lu = Lu::<f64>::with_shape(2, 2);",
        "lu.refactor(dmatrix![0.0, 1.0; 2.0, 0.0])?;",
        "assert_eq!(lu.determinant(), -2.0);"
    )]
    #[track_caller]
    fn with_shape(rows: usize, cols: usize) -> Self
    where
        Self: Factors<T, R, C, Storage = Owned<T, R, C>>,
    {
        let mut this = Self::unfactored(Matrix::zeros_shaped((rows, cols)));
        or_panic(this.prepare());
        this
    }

    /// Factors another matrix, with the same options. If it has the same shape, the memory is reused. Only threads, and
    /// a large matrix that is badly scaled or nearly singular, take more.
    ///
    /// # Errors
    ///
    /// Those of the factorization. There are then no factors until a later call succeeds.
    ///
    /// # Panics
    ///
    /// If the factorization does not take the shape, or lies in the caller's memory, which has another.
    #[doc = example!(
        "let a = dmatrix![4.0, 0.0; 0.0, 9.0];",
        "let mut llt = a.llt()?;",
        "llt.refactor(&a * 4.0)?;",
        "assert_eq!(llt.l(), matrix![4.0, 0.0; 0.0, 6.0]);"
    )]
    #[doc(alias = "compute")]
    #[inline]
    #[track_caller]
    fn refactor<E: Operand<Scalar = T>>(&mut self, a: E) -> Result<(), FactorError>
    where
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        let a = a.into_base();
        self.stored_mut().is_factored = false;
        if a.shape() != self.stored().matrix.shape() {
            self.check_allocation(&a)?;
        } else {
            check_temporaries(&a)?;
        }
        self.load(read_as(&a));
        self.compute()
    }

    /// The rows and columns of `A`.
    #[doc = example!("assert_eq!(MatrixXd::identity(3, 2).qr()?.shape(), (3, 2));")]
    #[inline]
    #[track_caller]
    fn shape(&self) -> (usize, usize) {
        self.stored().factors().shape()
    }

    /// The `X` for which `A X = B`.
    ///
    /// As in arithmetic, a NaN in `b` or an overflow shows in the result; [`try_solve`](Self::try_solve) refuses them.
    ///
    /// # Panics
    ///
    /// If `b` has other rows than `A`. For `Qr`, `GramSchmidt` and `Lblt`, which factor singular matrices but do not
    /// reveal a rank, also if a pivot is exactly zero.
    #[doc = example!("assert_eq!(matrix![2.0, 1.0; 0.0, 4.0].lu()?.solve(vector![4.0, 8.0]), vector![1.0, 2.0]);")]
    #[doc(alias("potrs", "getrs", "sytrs", "cho_solve", "lu_solve"))]
    #[inline(always)]
    #[track_caller]
    fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, C, E::Cols>
    where
        R: Same<E::Rows>,
    {
        if const { exceeds_stack::<T, R, E::Cols>(STACK_OF_SOLVES) } {
            fixed(&solve_on_heap(self, Action::SOLVE, evaluate_as(b)))
        } else {
            let b = right_hand_side::<R, E>(self.shape(), b);
            check_pivots(self.zero_pivot());
            applied(&self.operator(), Action::SOLVE, b, self.shape().1)
        }
    }

    /// [`solve`](Self::solve), for a matrix that must have full rank, and a result that must be finite.
    ///
    /// # Errors
    ///
    /// `OperandNotFinite`; `Singular`, if a pivot cannot be told from zero; `Overflow`.
    ///
    /// # Panics
    ///
    /// If `b` has other rows than `A`.
    #[doc = example!(
        "let qr = matrix![1.0, 2.0; 2.0, 4.0].qr()?;",
        "assert!(matches!(qr.try_solve(vector![1.0, 1.0]), Err(FactorError::Singular { index: 1, .. })));"
    )]
    #[track_caller]
    fn try_solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, C, E::Cols>, FactorError>
    where
        R: Same<E::Rows>,
    {
        let b = b.into_base();
        check_rows(self.shape(), b.shape());
        self.negligible_pivot().map_or(Ok(()), |index| Err(FactorError::Singular { index }))?;
        if !solves_in_place::<T, R, C, Self>(self.shape(), b.ncols()) {
            check_memory::<T, C, E::Cols>(
                ((self.shape().0.max(self.shape().1), b.ncols()), &b),
                2 + Self::MATRICES.min(2),
            )?;
        }
        if const { exceeds_stack::<T, R, E::Cols>(STACK_OF_SOLVES) } {
            fixed_result(solve_in_range::<T, Dyn, Dyn, Dyn>(&self.operator(), evaluate_as(b), self.shape().1, 0))
        } else {
            solve_in_range::<T, R, C, E::Cols>(&self.operator(), try_evaluate_as(b)?, self.shape().1, 0)
        }
    }

    /// [`solve`](Self::solve) in the caller's memory. If `A` is not square, `b` has the rows of its longer side: the
    /// right-hand side stands in the first ones, and the solution is left in the first ones.
    ///
    /// # Panics
    ///
    /// As `solve` does.
    #[doc = example!(
        "let mut b = vector![4.0, 8.0];",
        "matrix![2.0, 1.0; 0.0, 4.0].lu()?.solve_in_place(&mut b);",
        "assert_eq!(b, vector![1.0, 2.0]);"
    )]
    #[doc(alias("solveInPlace", "solve_mut"))]
    #[inline(always)]
    #[track_caller]
    fn solve_in_place<K: Dim>(&self, b: &mut MatrixBase<T, impl Dim, K, impl StridedMut<T>>) {
        let (rows, cols) = self.shape();
        if b.nrows() != rows.max(cols) {
            mismatch("a solve in place, which needs the rows of the longer side", (rows, cols), b.shape());
        }
        check_pivots(self.zero_pivot());
        self.operator().apply::<K, _>(&mut view_as(b.view_mut()), Action::SOLVE);
    }

    /// The `X` for which `Aᴴ X = B`.
    ///
    /// # Panics
    ///
    /// As [`solve`](Self::solve) does.
    #[doc = example!("assert_eq!(vector![Complex::<f64>::I].lu()?.solve_adjoint(vector![Complex::I])[0].re, -1.0);")]
    #[doc(alias = "ad_solve")]
    #[inline]
    #[track_caller]
    fn solve_adjoint<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, R, E::Cols>
    where
        C: Same<E::Rows>,
    {
        if const { exceeds_stack::<T, R, E::Cols>(STACK_OF_SOLVES) } {
            fixed(&solve_on_heap(self, Action::SOLVE.adjoint(), evaluate_as(b)))
        } else {
            let (rows, cols) = self.shape();
            let b = right_hand_side::<C, E>((cols, rows), b);
            check_pivots(self.zero_pivot());
            applied(&self.operator(), Action::SOLVE.adjoint(), b, rows)
        }
    }

    /// The `X` for which `Aᵀ X = B`.
    ///
    /// # Panics
    ///
    /// As [`solve`](Self::solve) does.
    #[doc = example!(
        "assert_eq!(matrix![2.0, 1.0; 0.0, 4.0].lu()?.solve_transpose(vector![2.0, 9.0]), vector![1.0, 2.0]);"
    )]
    #[doc(alias = "tr_solve")]
    #[inline]
    #[track_caller]
    fn solve_transpose<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, R, E::Cols>
    where
        C: Same<E::Rows>,
    {
        let mut x = self.solve_adjoint(b.into_base().conjugate());
        if T::IS_COMPLEX {
            x.update(|x| x.conjugate());
        }
        x
    }

    /// The `X` for which `X A = B`, which is `B A⁻¹` on paper.
    ///
    /// # Panics
    ///
    /// If `b` has other columns than `A`, and for a zero pivot as [`solve`](Self::solve) does.
    #[doc = example!(
        "assert_eq!(matrix![2.0, 1.0; 0.0, 4.0].lu()?.solve_on_the_right(matrix![2.0, 9.0]), matrix![1.0, 2.0]);"
    )]
    #[doc(alias = "mrdivide")]
    #[inline]
    #[track_caller]
    fn solve_on_the_right<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, E::Rows, R>
    where
        C: Same<E::Cols>,
    {
        let b = b.into_base();
        if b.ncols() != self.shape().1 {
            mismatch("a solve on the right, whose sides have the same columns", self.shape(), b.shape());
        }
        evaluate_as(self.solve_adjoint(b.adjoint()).adjoint())
    }

    /// `A⁻¹`. To solve is faster and more accurate than to multiply by it.
    ///
    /// # Errors
    ///
    /// `Singular`, if a pivot cannot be told from zero; `Overflow`.
    ///
    /// # Panics
    ///
    /// If `A` is not square.
    #[doc = example!("assert_eq!(matrix![4.0, 0.0; 0.0, 16.0].llt()?.inverse()?, matrix![0.25, 0.0; 0.0, 0.0625]);")]
    #[doc(alias("getri", "potri"))]
    #[track_caller]
    fn inverse(&self) -> Result<Matrix<T, C, R>, FactorError> {
        check_square("an inverse", self.shape());
        self.negligible_pivot().map_or(Ok(()), |index| Err(FactorError::Singular { index }))?;
        generalized_inverse(self)
    }

    /// An estimate of `1 / (‖A‖₁ ‖A⁻¹‖₁)`: near 1 for a well-conditioned matrix, and 0 for a singular one. A solve
    /// loses about `-log10(rcond)` digits.
    ///
    /// It costs about twenty products with a vector. It is exact up to 8x8; beyond, it may be too large, though
    /// seldom by more than a factor of 3.
    ///
    /// # Panics
    ///
    /// If `A` is not square.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 0.0, 8.0].lu()?.rcond(), 0.125);")]
    ///
    /// # References
    ///
    /// - W. Hager, "Condition estimates", SIAM J. Sci. Stat. Comput. 5(2), 1984.
    /// - N. Higham, "FORTRAN codes for estimating the one-norm of a real or complex matrix", ACM TOMS 14(4), 1988.
    #[doc(alias("gecon", "pocon", "cond"))]
    #[track_caller]
    fn rcond(&self) -> T::Real {
        check_square("a condition number", self.shape());
        match self.negligible_pivot() {
            Some(_) => T::Real::zero(),
            None => reciprocal_condition::<T, R>(&self.operator(), self.shape().0),
        }
    }

    /// The determinant. It overflows or underflows only if the result does.
    ///
    /// # Panics
    ///
    /// If `A` is not square.
    #[doc = example!("assert_eq!(matrix![0.0, 2.0; 3.0, 1.0].lu()?.determinant(), -6.0);")]
    #[doc(alias("det", "absDeterminant"))]
    #[track_caller]
    fn determinant(&self) -> T {
        determinant(self).value()
    }

    /// The logarithm of the determinant's absolute value, which is in range when the determinant is not.
    ///
    /// # Panics
    ///
    /// If `A` is not square.
    #[doc = example!(
        "let llt = (MatrixXd::identity(100, 100) * 1e-10).llt()?;",
        "assert!((llt.log_abs_determinant() - 100.0 * 1e-10_f64.ln()).abs() < 1e-10);"
    )]
    #[doc(alias("logAbsDeterminant", "slogdet", "ln_determinant", "logdet"))]
    #[track_caller]
    fn log_abs_determinant(&self) -> T::Real {
        determinant(self).log_abs()
    }

    /// The determinant over its absolute value, or zero.
    ///
    /// # Panics
    ///
    /// If `A` is not square.
    #[doc = example!("assert_eq!(matrix![0.0, 1e-200; 1e-200, 0.0].lu()?.determinant_sign(), -1.0);")]
    #[doc(alias = "signDeterminant")]
    #[track_caller]
    fn determinant_sign(&self) -> T {
        determinant(self).sign()
    }

    /// The product of the factors, which is `A` but for rounding.
    #[doc = example!("let a = matrix![1.0, 2.0; 3.0, 4.0];", "assert!(a.qr()?.reconstruct().is_approx(a, 1e-15));")]
    #[doc(alias("reconstructedMatrix", "recompose"))]
    #[track_caller]
    fn reconstruct(&self) -> Matrix<T, R, C> {
        let (rows, cols) = self.shape();
        if rows >= cols {
            return on_identity(&self.operator(), Action::MULTIPLY, (rows, cols));
        }
        on_identity::<T, C, R>(&self.operator(), Action::MULTIPLY.adjoint(), (cols, rows)).adjoint().eval()
    }
}
