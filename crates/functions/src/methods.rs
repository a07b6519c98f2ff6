//! The matrix functions, as methods of every matrix.

use crate::derivatives::{evaluate, for_both};
use crate::error::{FunctionError, Outcome, check_result};
use crate::exponential::{Wanted, exponential};
use crate::hyperbolic::{OnTriangle, Parity, circular, hyperbolic};
use crate::principal::Principal;
use crate::schur::ComplexSchur;
use crate::support::{ANALYTIC, ComplexOf, EXPONENTIAL, PRINCIPAL, Square, real, to_complex};
use crate::triangular::{FIRST_GAP, commutes_with_conjugation, taylor_series};
use fusemat_core_expr::internal::Merged;
use fusemat_core_expr::{Complex, ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixX, Node, Same};
use fusemat_decomp::internal::{Source, check_memory, exceeds_stack, fixed_result};

/// The copies of a fixed-size matrix that an exponential leaves on the stack of an unoptimized build.
const STACK: usize = 96;

type Value<T, R, C> = Result<Matrix<T, Merged<R, C>, Merged<R, C>>, FunctionError>;

impl<T: ComplexField, R: Dim + Same<C>, C: Dim, N: Node<T>> MatrixFunctions<T, R, C> for MatrixBase<T, R, C, N> {}

macro_rules! by_exponentials {
    ($($name:ident $alias:literal $what:literal $function:ident $parity:ident $scalar:literal $work:ty;)*) => {$(
        #[doc = concat!("The ", $what, ". It comes from exponentials, and is accurate for a small matrix too.")]
        ///
        /// # Errors
        ///
        /// If the matrix is not finite, or the result overflows.
        #[doc = example!(concat!("assert!(matrix![0.5].", stringify!($name), "()?.is_approx(matrix![0.5_f64.", $scalar,
            "()], 1e-15));"))]
        #[doc(alias = $alias)]
        #[track_caller]
        fn $name(&self) -> Value<T, R, C> {
            let a = self.as_square(concat!("a matrix ", $what));
            if const { exceeds_stack::<$work, R, C>(STACK) } {
                fixed_result(a.on_heap().$name())
            } else {
                check_memory::<$work, R, C>(&a, EXPONENTIAL + 2)?;
                $function(a.eval(), Parity::$parity)
            }
        }
    )*};
}

macro_rules! on_triangles {
    ($($name:ident $alias:literal $what:literal $function:ident $x:literal $scalar:literal $errors:literal;)*) => {$(
        #[doc = concat!("The ", $what, ", on the Schur form.")]
        ///
        /// # Errors
        ///
        #[doc = concat!("If the matrix is not finite, ", $errors, ".")]
        #[doc = example!(concat!(
            "assert!(matrix![", $x, "].", stringify!($name), "()?.is_approx(matrix![", $x, "_f64.", $scalar,
                "()], 1e-15));"
        ))]
        #[doc(alias = $alias)]
        #[track_caller]
        fn $name(&self) -> Value<T, R, C> {
            on_schur_form(&self.as_square(concat!("a matrix ", $what)), ANALYTIC,
                |a| evaluate(a, for_both!(|a| OnTriangle::$function.of(a))))
        }
    )*};
}

/// Functions of a square matrix, in the sense of their power series. For a function of each coefficient, use
/// [`array`](MatrixBase::array).
///
/// Every method panics if the matrix is not square. The exponential, the sines, the cosines and whole powers of a fixed
/// size allocate nothing, unless they would overflow the stack. If the system refuses the memory, the error is
/// [`OutOfMemory`](FunctionError::OutOfMemory).
#[doc = example!(
    "let a = matrix![4.0, 1.0; 0.0, 4.0];",
    "assert_eq!(a.matrix_sqrt()?, matrix![2.0, 0.25; 0.0, 2.0]);",
    "assert!(a.matrix_log()?.matrix_exp()?.is_approx(a, 1e-15));"
)]
///
/// # References
///
/// - N. Higham, Functions of Matrices: Theory and Computation, SIAM, 2008.
pub trait MatrixFunctions<T: ComplexField, R: Dim + Same<C> = Dyn, C: Dim = R>: Source<T, R, C> {
    /// The exponential `I + A + A²/2 + …`. For its product with a few vectors, see [`ExpAction`](crate::ExpAction).
    ///
    /// Costs up to six products and a solve, and one more product each time the norm doubles. A badly scaled matrix is
    /// balanced first. A part of a full matrix that does not decay has a relative error of about `ε ‖A‖`.
    ///
    /// # Errors
    ///
    /// If the matrix is not finite, or the result overflows. [`IllConditioned`](FunctionError::IllConditioned) if that
    /// error would leave fewer than two digits.
    #[doc = example!("assert_eq!(matrix![0.0, 3.0; 0.0, 0.0].matrix_exp()?, matrix![1.0, 3.0; 0.0, 1.0]);")]
    ///
    /// # References
    ///
    /// A. Al-Mohy and N. Higham, "A new scaling and squaring algorithm for the matrix exponential", SIAM J. Matrix
    /// Anal. Appl. 31(3), 2009.
    #[doc(alias = "expm")]
    #[inline]
    #[track_caller]
    fn matrix_exp(&self) -> Value<T, R, C> {
        exponential_of(&self.as_square("a matrix exponential"), Wanted::Exponential)
    }

    /// `exp(A) - I`, which keeps its digits for a small matrix.
    ///
    /// # Errors
    ///
    /// If the matrix is not finite, or the result overflows.
    #[doc = example!(
        "assert!((Matrix2d::ones() * 1e-30).matrix_exp_m1()?.is_approx(Matrix2d::ones() * 1e-30, 1e-15));"
    )]
    #[track_caller]
    fn matrix_exp_m1(&self) -> Value<T, R, C> {
        exponential_of(&self.as_square("a matrix exponential"), Wanted::LessIdentity)
    }

    /// The principal logarithm, whose eigenvalues have imaginary parts in `(-π, π]`.
    ///
    /// # Errors
    ///
    /// [`Singular`](FunctionError::Singular) if the matrix is so to working precision,
    /// [`NotReal`](FunctionError::NotReal) if it is real and has a negative eigenvalue, and if it is not finite.
    #[doc = example!(
        "let quarter_turn = matrix![0.0, -1.0; 1.0, 0.0];",
        "assert!(quarter_turn.matrix_log()?.is_approx(quarter_turn * FRAC_PI_2, 1e-15));"
    )]
    ///
    /// # References
    ///
    /// - A. Al-Mohy and N. Higham, "Improved inverse scaling and squaring algorithms for the matrix logarithm", SIAM J.
    ///   Sci. Comput. 34(4), 2012.
    #[doc(alias("logm", "matrix_ln"))]
    #[track_caller]
    fn matrix_log(&self) -> Value<T, R, C> {
        on_schur_form(&self.as_square("a matrix logarithm"), PRINCIPAL, |a| {
            evaluate(a, for_both!(|a| crate::principal::log(a)))
        })
    }

    /// The principal square root, whose eigenvalues have no negative real part. A singular matrix has one if its zero
    /// eigenvalue is semisimple, as that of a semidefinite matrix is.
    ///
    /// The root of a self-adjoint semidefinite matrix is exactly self-adjoint. A triangular or quasi-triangular matrix
    /// is its own Schur form, which saves most of the work.
    ///
    /// # Errors
    ///
    /// [`NoRoot`](FunctionError::NoRoot) if zero is a defective eigenvalue, [`NotReal`](FunctionError::NotReal) if the
    /// matrix is real and has a negative eigenvalue, and if it is not finite.
    #[doc = example!(
        "assert!(matrix![2.0, 2.0; 2.0, 2.0].matrix_sqrt()?.is_approx(Matrix2d::ones(), 1e-15));",
        "assert_eq!(matrix![0.0, 1.0; 0.0, 0.0].matrix_sqrt(), Err(FunctionError::NoRoot));"
    )]
    ///
    /// # References
    ///
    /// - Å. Björck and S. Hammarling, "A Schur method for the square root of a matrix", Linear Algebra Appl. 52/53,
    ///   1983.
    /// - E. Deadman, N. Higham and R. Ralha, "Blocked Schur algorithms for computing the matrix square root", PARA
    ///   2012.
    #[doc(alias("sqrtm", "matrix_sqrt_triangular", "matrix_sqrt_quasi_triangular"))]
    #[track_caller]
    fn matrix_sqrt(&self) -> Value<T, R, C> {
        on_schur_form(&self.as_square("a matrix square root"), PRINCIPAL, |a| {
            evaluate(a, for_both!(|a| Principal::new(a)?.sqrt()))
        })
    }

    /// The power `p`. A whole power takes only products, and an inverse if it is negative. Any other is the principal
    /// one, `exp(p log A)`, by the Schur-Padé method. For many powers of one matrix, see
    /// [`MatrixPower`](crate::MatrixPower).
    ///
    /// # Errors
    ///
    /// If an input is not finite, the result overflows, or `p` is negative and the matrix singular. If `p` is not
    /// whole, also as for [`matrix_sqrt`](Self::matrix_sqrt).
    #[doc = example!(
        "assert_eq!(matrix![1.0, 1.0; 1.0, 0.0].matrix_pow(10.0)?[(0, 1)], 55.0);",
        "assert_eq!(matrix![1.0, 1.0; 0.0, 1.0].matrix_pow(-0.25)?, matrix![1.0, -0.25; 0.0, 1.0]);"
    )]
    ///
    /// # References
    ///
    /// - N. Higham and L. Lin, "An improved Schur-Padé algorithm for fractional powers of a matrix and their Fréchet
    ///   derivatives", SIAM J. Matrix Anal. Appl. 34(3), 2013.
    #[doc(alias("matrix_power", "fractional_matrix_power"))]
    #[track_caller]
    fn matrix_pow(&self, p: T::Real) -> Value<T, R, C> {
        let a = self.as_square("a matrix power");
        if const { exceeds_stack::<T, R, C>(64) } {
            fixed_result(a.on_heap().matrix_pow(p))
        } else {
            check_memory::<T, R, C>(&a, 1)?;
            crate::power::power(&a.eval(), p)
        }
    }

    /// The complex power `exp(p log A)`, of a real or complex matrix.
    ///
    /// # Errors
    ///
    /// If an input is not finite, the matrix is singular, or the result overflows.
    #[doc = example!(
        "assert!((matrix![-1.0_f64].matrix_pow_complex(Complex::i())?[(0, 0)].re - (-PI).exp()).abs() < 1e-15);"
    )]
    #[track_caller]
    fn matrix_pow_complex(&self, p: Complex<T::Real>) -> Value<Complex<T::Real>, R, C> {
        let a = self.as_square("a matrix power");
        let a = a.map(to_complex);
        if !ComplexField::is_finite(p) {
            return Err(FunctionError::OperandNotFinite);
        }
        on_schur_form(&a, ANALYTIC, |a| check_result(a.matrix_log()? * p)?.matrix_exp())
    }

    by_exponentials! {
        matrix_sin "sinm" "sine" circular Odd "sin" ComplexOf<T>;
        matrix_cos "cosm" "cosine" circular Even "cos" ComplexOf<T>;
        matrix_sinh "sinhm" "hyperbolic sine" hyperbolic Odd "sinh" T;
        matrix_cosh "coshm" "hyperbolic cosine" hyperbolic Even "cosh" T;
    }

    on_triangles! {
        matrix_tan "tanm" "tangent" Tan "0.5" "tan" "or the result is not";
        matrix_tanh "tanhm" "hyperbolic tangent" Tanh "900.0" "tanh" "or the result is not";
        matrix_asinh "asinhm" "principal inverse hyperbolic sine" Asinh "0.5" "asinh"
            "has `±i` as a repeated eigenvalue and is not normal, or is real and has an imaginary one beyond those";
        matrix_acosh "acoshm" "principal inverse hyperbolic cosine" Acosh "1.5" "acosh"
            "has `±1` as a repeated eigenvalue and is not normal, or is real and has a real one below 1";
        matrix_atanh "atanhm" "principal inverse hyperbolic tangent" Atanh "0.5" "atanh"
            "has the eigenvalue `±1`, or is real and has a real one beyond those";
    }

    /// Any analytic function, where `f(z, k)` is its derivative number `k` at `z`, and `f(z, 0)` its value.
    ///
    /// Eigenvalues within 0.1 of one another form a block, on which the Taylor series is summed, so defective matrices
    /// are no trouble. Blocks that are strongly coupled are joined, and one whose series fails is split. For a matrix
    /// that is far from normal, it is less accurate than the exponential, the logarithm and the powers.
    ///
    /// # Errors
    ///
    /// [`Undefined`](FunctionError::Undefined) if a value or a derivative that is needed is not finite,
    /// [`NotReal`](FunctionError::NotReal) if the matrix is real and the result is not, and if the matrix is not
    /// finite.
    #[doc = example!(
        "let two_to_the = |z: Complex<f64>, k: usize| (z * LN_2).exp() * LN_2.powi(k as i32);",
        "let power = matrix![3.0, 1.0; 0.0, 3.0].matrix_function(two_to_the)?;",
        "assert!(power.is_approx(matrix![8.0, 8.0 * LN_2; 0.0, 8.0], 1e-15));"
    )]
    ///
    /// # References
    ///
    /// P. Davies and N. Higham, "A Schur-Parlett algorithm for computing matrix functions", SIAM J. Matrix Anal. Appl.
    /// 25(2), 2003.
    #[doc(alias = "funm")]
    #[track_caller]
    fn matrix_function(&self, f: impl Fn(Complex<T::Real>, usize) -> Complex<T::Real>) -> Value<T, R, C> {
        on_schur_form(&self.as_square("a matrix function"), ANALYTIC, |a| evaluate(a, for_both!(|a| analytic(a, &f))))
    }
}

fn analytic<T: ComplexField>(a: &MatrixX<T>, f: &impl Fn(ComplexOf<T>, usize) -> ComplexOf<T>) -> Outcome<MatrixX<T>> {
    let schur = ComplexSchur::<T>::new(a, &|z| f(z, 0))?;
    let value = taylor_series(&schur.t, real(FIRST_GAP), f)?;
    let is_real = T::IS_COMPLEX || commutes_with_conjugation(&schur.t, f);
    if is_real { schur.restore(value) } else { schur.restore_if_real(value) }
}

#[inline(always)]
fn exponential_of<T: ComplexField, D: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
    wanted: Wanted,
) -> Outcome<Square<T, D>> {
    if const { exceeds_stack::<T, D, D>(STACK) } {
        fixed_result(exponential(a.on_heap(), wanted))
    } else {
        check_memory::<T, D, D>(a, EXPONENTIAL)?;
        exponential(a.eval(), wanted)
    }
}

/// Functions that take a Schur form work on the heap, and hold so many complex matrices.
fn on_schur_form<T: ComplexField, D: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
    matrices: usize,
    function: impl FnOnce(&MatrixX<T>) -> Outcome<MatrixX<T>>,
) -> Outcome<Square<T, D>> {
    match check_memory::<ComplexOf<T>, D, D>(a, matrices) {
        Ok(()) => fixed_result(function(&a.on_heap())),
        Err(error) => Err(error.into()),
    }
}
