//! What every factorization can do.

use crate::condition::reciprocal_condition;
use crate::determinant::Determinant;
use crate::error::FactorError;
use crate::memory::{boxed, check_memory, exceeds_stack, fixed, fixed_result};
use crate::operator::{Action, Mode, Operator};
use crate::scaling::{Scale, check_overflow, rescale};
use crate::storage::Packed;
use crate::types::Owned;
use alloc::boxed::Box;
use fusemat_core_expr::internal::{Part, Shape, check_square, evaluate_as, mismatch, read_as, threads, view_as};
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixX, Node, Operand, RealField, Same, Scalar, StridedMut,
};
use num_traits::{One, Zero};

/// How many copies a factorization leaves on the stack of its factors, and a solve of its right-hand side.
pub const STACK_OF_FACTORS: usize = 16;
const STACK_OF_SOLVES: usize = 48;

/// The sealed half of [`Factorization`].
pub trait Factors<T: ComplexField, R: Dim, C: Dim>: Sized + Send {
    type Storage: StridedMut<T>;
    /// The name of the factorization, if it needs a square matrix.
    const NEEDS_SQUARE: Option<&'static str> = None;
    /// About how many matrices of the shape of `A` it holds.
    const MATRICES: usize = 1;

    fn unfactored(matrix: MatrixBase<T, R, C, Self::Storage>) -> Self;
    fn stored(&self) -> &Packed<T, R, C, Self::Storage>;
    fn stored_mut(&mut self) -> &mut Packed<T, R, C, Self::Storage>;

    /// Checks that the heap can hold the factors of another shape.
    #[inline]
    fn check_allocation(&self, shape: Shape) -> Result<(), FactorError> {
        check_memory::<T, R, C>(shape, Self::MATRICES)
    }

    /// Sizes the other memory for the matrix.
    #[inline]
    fn reserve(&mut self) {}

    /// Overwrites the matrix with its factors.
    fn factor(&mut self) -> Result<(), FactorError>;

    /// The matrix that was factored, as the product of the factors.
    fn operator(&self) -> impl Operator<T>;

    /// The first pivot that a solve would divide by, though it is zero.
    #[inline]
    fn zero_pivot(&self) -> Option<usize> {
        None
    }

    /// The first pivot that cannot be told from zero.
    #[inline]
    fn negligible_pivot(&self) -> Option<usize> {
        None
    }

    #[inline]
    #[track_caller]
    fn load(&mut self, a: MatrixBase<T, R, C, impl Node<T>>) {
        self.stored_mut().matrix.assign(a);
    }

    #[inline(always)]
    #[track_caller]
    fn prepare(&mut self) {
        if let Some(name) = Self::NEEDS_SQUARE {
            check_square(name, self.stored().matrix.shape());
        }
        self.reserve();
    }

    #[inline(always)]
    #[track_caller]
    fn compute(&mut self) -> Result<(), FactorError> {
        self.prepare();
        if is_parallel::<T, R, C>(self.stored().matrix.shape()) { self.finish_in_pool() } else { self.finish() }
    }

    #[inline(always)]
    fn finish(&mut self) -> Result<(), FactorError> {
        self.factor()?;
        self.stored_mut().is_factored = true;
        Ok(())
    }

    #[inline(never)]
    fn finish_in_pool(&mut self) -> Result<(), FactorError> {
        let mut outcome = Ok(());
        threads::with_pool_awake(&mut || outcome = self.finish());
        outcome
    }

    /// The factors of a copy of the matrix.
    #[inline(always)]
    #[track_caller]
    fn of_copy(a: &MatrixBase<T, R, C, impl Node<T>>) -> Result<Self, FactorError>
    where
        Self: Factors<T, R, C, Storage = Owned<T, R, C>> + Precompiled<T, R, C>,
    {
        if const { exceeds_stack::<T, R, C>(STACK_OF_FACTORS * Self::MATRICES) } {
            Self::of_large(a, &|_| ())
        } else {
            check_memory::<T, R, C>(a.shape(), Self::MATRICES)?;
            if const { R::MAX.is_none() && C::MAX.is_none() } {
                Self::of_precompiled(a.eval())
            } else {
                Self::of(a.eval())
            }
        }
    }

    /// The same on the heap, for factors that the stack holds only a few times. `configure` sets their options.
    #[inline(never)]
    #[track_caller]
    fn of_large(a: &MatrixBase<T, R, C, impl Node<T>>, configure: &dyn Fn(&mut Self)) -> Result<Self, FactorError>
    where
        Self: Factors<T, R, C, Storage = Owned<T, R, C>>,
    {
        #[inline(never)]
        #[expect(clippy::boxed_local, reason = "it is moved out only here")]
        fn unboxed<X>(x: Box<X>) -> Result<X, FactorError> {
            Ok(*x)
        }
        let zeros = boxed(|| Matrix::zeros_shaped(a.shape()));
        let mut this = Self::boxed(zeros);
        configure(&mut this);
        this.load(read_as(a));
        match this.compute() {
            Ok(()) => unboxed(this),
            Err(error) => Err(error),
        }
    }

    #[inline(never)]
    #[expect(clippy::boxed_local, reason = "it is moved out only here")]
    fn boxed(matrix: Box<MatrixBase<T, R, C, Self::Storage>>) -> Box<Self> {
        Box::new(Self::unfactored(*matrix))
    }

    #[inline(always)]
    #[track_caller]
    fn of(matrix: MatrixBase<T, R, C, Self::Storage>) -> Result<Self, FactorError> {
        // Each branch has its own local. One whose address goes to the pool must stay in memory, which would slow small
        // factorizations.
        if is_parallel::<T, R, C>(matrix.shape()) {
            let mut this = Self::unfactored(matrix);
            this.prepare();
            return this.finish_in_pool().map(|()| this);
        }
        let mut this = Self::unfactored(matrix);
        this.prepare();
        this.finish()?;
        Ok(this)
    }
}

/// A factorization that owns its matrix, and so has a type by which a precompiled copy can be found.
pub trait Precompiled<T: ComplexField, R: Dim, C: Dim>: Sized {
    /// [`Factors::of`].
    fn of_precompiled(matrix: Matrix<T, R, C>) -> Result<Self, FactorError>;
}

/// The items of `Factors` that only reach the field `packed`, and a constructor whose other fields are defaults, or
/// after a second semicolon, `None`.
macro_rules! packed_in {
    ($storage:ty, $rows:ty, $cols:ty; $($field:ident),* $(; $($optional:ident),*)?) => {
        type Storage = $storage;

        #[inline]
        fn unfactored(matrix: MatrixBase<T, $rows, $cols, $storage>) -> Self {
            Self {
                packed: Packed { matrix, is_factored: false },
                $($field: Default::default(),)*
                $($($optional: const { None },)*)?
            }
        }

        #[inline]
        fn stored(&self) -> &Packed<T, $rows, $cols, $storage> {
            &self.packed
        }

        #[inline]
        fn stored_mut(&mut self) -> &mut Packed<T, $rows, $cols, $storage> {
            &mut self.packed
        }
    };
}

/// `Factorization`, `Precompiled` and `Debug`, for a type that has `Factors`.
macro_rules! factorization {
    ($name:ident<T, $($dim:ident),* $(; $storage:ident)?>: $rows:ty, $cols:ty) => {
        impl<T: ComplexField, $($dim: Dim,)* $($storage: StridedMut<T>)?> crate::Factorization<T, $rows, $cols>
            for $name<T, $($dim,)* $($storage)?>
        {
        }

        impl<T: ComplexField, $($dim: Dim),*> crate::factorization::Precompiled<T, $rows, $cols>
            for $name<T, $($dim),*>
        {
            #[inline(always)]
            fn of_precompiled(matrix: fusemat_core_expr::Matrix<T, $rows, $cols>) -> Result<Self, FactorError> {
                precompiled_for_dynamic!(
                    <$name<T, $($dim),*>>::of,
                    fn(fusemat_core_expr::Matrix<T, $rows, $cols>) -> Result<$name<T, $($dim),*>, FactorError>;
                    $($dim),*
                )(matrix)
            }
        }

        impl<T: ComplexField, $($dim: Dim,)* $($storage: StridedMut<T>)?> core::fmt::Debug
            for $name<T, $($dim,)* $($storage)?>
        {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                self.stored().describe(stringify!($name), f)
            }
        }
    };
}

/// Whether the factorization has enough parallel steps to repay keeping the threads awake.
#[inline(always)]
fn is_parallel<T: Scalar, R: Dim, C: Dim>((rows, cols): Shape) -> bool {
    (const { T::PRIMITIVE.is_float() && R::MAX.is_none() && C::MAX.is_none() })
        && rows.min(cols) >= 64
        && rows * cols >= 400 * 400
}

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
        this.prepare();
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
            self.check_allocation(a.shape())?;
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
        check_memory::<T, C, E::Cols>((self.shape().0.max(self.shape().1), b.ncols()), 2 + Self::MATRICES.min(2))?;
        if const { exceeds_stack::<T, R, E::Cols>(STACK_OF_SOLVES) } {
            fixed_result(solve_in_range::<T, Dyn, Dyn, Dyn>(&self.operator(), evaluate_as(b), self.shape().1, 0))
        } else {
            solve_in_range::<T, R, C, E::Cols>(&self.operator(), evaluate_as(b), self.shape().1, 0)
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

#[inline(always)]
#[track_caller]
pub fn right_hand_side<R: Dim, E: Operand>(shape: Shape, b: E) -> Matrix<E::Scalar, R, E::Cols> {
    let b = b.into_base();
    check_rows(shape, b.shape());
    evaluate_as(b)
}

#[inline(always)]
#[track_caller]
pub fn check_rows(a: Shape, b: Shape) {
    if b.0 != a.0 {
        mismatch("a solve, whose sides have the same rows", a, b);
    }
}

/// A solve with the factors or their adjoint, for a right-hand side that the stack holds only a few times.
#[track_caller]
fn solve_on_heap<T: ComplexField, R: Dim, C: Dim>(
    factors: &impl Factors<T, R, C>,
    action: Action<impl Mode>,
    b: MatrixX<T>,
) -> MatrixX<T> {
    let (rows, cols) = factors.stored().factors().shape();
    let shape = if action.is_adjoint { (cols, rows) } else { (rows, cols) };
    check_rows(shape, b.shape());
    check_pivots(factors.zero_pivot());
    applied(&factors.operator(), action, b, shape.1)
}

#[inline(always)]
#[track_caller]
fn check_pivots(zero: Option<usize>) {
    if let Some(index) = zero {
        panic!("{}; use `try_solve`, or a factorization that reveals the rank", FactorError::Singular { index });
    }
}

#[track_caller]
fn determinant<T: ComplexField, R: Dim, C: Dim>(factors: &impl Factors<T, R, C>) -> Determinant<T> {
    check_square("a determinant", factors.stored().factors().shape());
    factors.operator().determinant()
}

/// Applies the operator, whose result has `rows` rows, in whichever of the two matrices is the taller.
#[inline(always)]
fn applied<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    operator: &impl Operator<T>,
    action: Action<impl Mode>,
    mut b: Matrix<T, R, K>,
    rows: usize,
) -> Matrix<T, C, K> {
    if b.nrows() >= rows {
        operator.apply::<K, _>(&mut view_as(b.view_mut()), action);
        return if b.nrows() == rows { evaluate_as(b) } else { evaluate_as(b.top_rows(rows)) };
    }
    let mut x = Matrix::<T, C, K>::zeros_shaped((rows, b.ncols()));
    x.top_rows_mut(b.nrows()).assign(&b);
    operator.apply::<K, _>(&mut view_as(x.view_mut()), action);
    x
}

/// Solves with a right-hand side that is checked and scaled, for a matrix that was multiplied by `2^exponent`.
pub fn solve_in_range<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    operator: &impl Operator<T>,
    mut b: Matrix<T, R, K>,
    unknowns: usize,
    exponent: i64,
) -> Result<Matrix<T, C, K>, FactorError> {
    // If a tiny matrix was scaled up, so is a tiny right-hand side.
    let least = if exponent > 0 { T::Real::one() } else { T::Real::zero() };
    let scale = Scale::apply_above(b.view_mut().into_dynamic(), Part::Whole, least).map_err(FactorError::in_operand)?;
    // A term `aᵢⱼ xⱼ` may overflow though the sums do not. The solve is then repeated with `b` scaled down.
    let backup = (scale.largest > T::Real::max_finite().sqrt()).then(|| b.clone());
    let mut x = applied(operator, Action::SOLVE, b, unknowns);
    let mut exponent = scale.exponent - exponent;
    if let Some(mut b) = backup.filter(|_| check_overflow(x.view(), Part::Whole).is_err()) {
        let e = -i64::from(crate::scaling::exponent(scale.largest)) / 2;
        rescale(b.view_mut().into_dynamic(), Part::Whole, e);
        (x, exponent) = (applied(operator, Action::SOLVE, b, unknowns), exponent + e);
    }
    Scale { exponent, ..scale }.undo(x.view_mut().into_dynamic(), Part::Whole)?;
    check_overflow(x.view(), Part::Whole)?;
    Ok(x)
}

/// The matrix of an action, which is not wide.
pub fn on_identity<T: ComplexField, R: Dim, C: Dim>(
    operator: &impl Operator<T>,
    action: Action<impl Mode>,
    shape: Shape,
) -> Matrix<T, R, C> {
    let mut x = Matrix::<T, R, C>::identity_shaped(shape);
    operator.apply::<C, _>(&mut view_as(x.view_mut()), action);
    x
}

/// The matrix that `solve` multiplies by.
#[track_caller]
pub fn generalized_inverse<T: ComplexField, R: Dim, C: Dim, F: Factors<T, R, C>>(
    factors: &F,
) -> Result<Matrix<T, C, R>, FactorError> {
    let shape = factors.stored().factors().shape();
    let operator = factors.operator();
    check_memory::<T, R, C>(shape, if F::MATRICES > 1 || shape.0 > shape.1 { 2 } else { 1 })?;
    if const { exceeds_stack::<T, R, C>(STACK_OF_SOLVES) } {
        fixed_result(inverse_of::<T, Dyn, Dyn>(&operator, shape))
    } else {
        inverse_of(&operator, shape)
    }
}

fn inverse_of<T: ComplexField, R: Dim, C: Dim>(
    operator: &impl Operator<T>,
    (rows, cols): Shape,
) -> Result<Matrix<T, C, R>, FactorError> {
    let inverse = match cols >= rows {
        true => on_identity(operator, Action::SOLVE, (cols, rows)),
        false => on_identity::<T, R, C>(operator, Action::SOLVE.adjoint(), (rows, cols)).adjoint().eval(),
    };
    check_overflow(inverse.view(), Part::Whole)?;
    Ok(inverse)
}
