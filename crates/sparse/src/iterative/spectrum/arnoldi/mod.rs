//! A few eigenpairs of a large square operator.

mod eigenvectors;
mod ranking;
mod search;
mod solve;

use super::pairs::{Outcome, failure};
use super::start::Start;
use super::task::{Options, Task};
use crate::api::{CscMatrix, SparseOperand};
use crate::error::SparseError;
use crate::iterative::{Euclidean, InnerProduct};
use crate::memory::collected;
use crate::operator::LinearOperator;
use crate::precondition::Preconditioner;
use eigenvectors::to_complex;
use fusemat_core_expr::internal::{Shape, evaluate_as, mismatch};
use fusemat_core_expr::{Complex, ComplexField, Const, Dyn, MatrixX, Operand, RealField, Vector};
use num_traits::Zero;
use ranking::Ranking;
use solve::{Wanted, nearest, no_pairs, solve};

/// Complex eigenvalues, the most wanted first, with eigenvectors of norm 1. `X` is the real scalar.
#[doc = example!(a;
    "let pairs: ComplexEigenPairs<f64> = Arnoldi::new().largest_real(&a, 1)?;",
    "assert!((&a * &pairs.eigenvectors).is_approx(&pairs.eigenvectors * pairs.eigenvalues[0], 1e-10));"
)]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ComplexEigenPairs<X: RealField> {
    /// Each as often as it is repeated.
    pub eigenvalues: Vector<Complex<X>, Dyn>,
    /// A column for each. Those of a defective eigenvalue are nearly parallel.
    pub eigenvectors: MatrixX<Complex<X>>,
    /// `‖A x - λ x‖` for each, over an estimate of `‖A‖`, or over the magnitude of the shift if that is larger.
    pub residuals: Vector<X, Dyn>,
    /// The products with the operator, or the solves.
    pub iterations: usize,
}

/// Finds a few eigenpairs of a large square operator, by the Krylov-Schur method. It succeeds only if each residual,
/// computed afresh, meets the tolerance. Far from normality, an eigenvalue is less accurate than its residual.
///
/// A real operator is only applied to real vectors. There are always `count` results: of a conjugate pair that ranks
/// equally, the one with the positive imaginary part comes first, and the other is left out if `count` splits them.
///
/// Eigenvalues converge quickly if they stand out at the edge of the spectrum. For others, such as those of the
/// smallest magnitude, use [`nearest`](Self::nearest).
///
/// # Errors
///
/// Any [`StopCause`](crate::StopCause), with the pairs that did converge.
///
/// # Panics
///
/// If the operator is not square, or has fewer eigenvalues than are asked for.
#[doc = example!(
    "let turn = CscMatrix::<f64>::from_dense(matrix![0.0, -2.0, 1.0; 2.0, 0.0, 1.0; 0.0, 0.0, 1.0]);",
    "let pairs = Arnoldi::new().largest_magnitude(&turn, 2)?;",
    "assert!(pairs.eigenvalues.is_approx(vector![Complex::new(0.0, 2.0), Complex::new(0.0, -2.0)], 1e-12));"
)]
///
/// # References
///
/// G. W. Stewart, "A Krylov-Schur algorithm for large eigenproblems", SIAM J. Matrix Anal. Appl. 23(3), 2001.
#[doc(alias("eigs", "KrylovSchur", "GenEigsSolver"))]
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Arnoldi<S = (), Z = Euclidean> {
    options: Options,
    start: S,
    inner: Z,
}

krylov_options!(Arnoldi, "largest_real");

fn toward<X: RealField>(re: f64, im: f64) -> Ranking<X> {
    Ranking::Toward(Complex::new(X::from_f64(re), X::from_f64(im)))
}

macro_rules! ends {
    ($($name:ident $ranking:expr, $what:literal $value:literal;)*) => {$(
        #[doc = concat!("The `count` eigenpairs whose values have ", $what, ".")]
        #[doc = example!(
            "let a = matrix![1.0_f64, -2.0, 0.0; 2.0, 1.0, 0.0; 0.0, 0.0, -3.0];",
            concat!("let value = Arnoldi::new().", stringify!($name), "(&a, 1)?.eigenvalues[0];"),
            concat!("assert!((value - Complex::new(", $value, ")).norm() < 1e-12);")
        )]
        #[track_caller]
        pub fn $name<T: ComplexField>(
            &self,
            a: &(impl LinearOperator<T> + ?Sized),
            count: usize,
        ) -> Outcome<ComplexEigenPairs<T::Real>>
        where
            S: Start<T>,
            Z: InnerProduct<T>,
        {
            solve(self.task(a.shape(), count), (&a, 0), Wanted::End($ranking), &mut T::Real::zero())
        }
    )*};
}

impl<S, Z> Arnoldi<S, Z> {
    ends! {
        largest_magnitude Ranking::Magnitude, "the largest magnitudes" "-3.0, 0.0";
        largest_real toward(1.0, 0.0), "the largest real parts" "1.0, 2.0";
        smallest_real toward(-1.0, 0.0), "the smallest real parts, with their signs" "-3.0, 0.0";
        largest_imag toward(0.0, 1.0), "the largest imaginary parts, with their signs" "1.0, 2.0";
        smallest_imag toward(0.0, -1.0), "the smallest imaginary parts, with their signs" "1.0, -2.0";
    }

    /// [`nearest`](Self::nearest) for any operator, where `inverse` solves `(A - shift I) x = b` to well within the
    /// tolerance. It may be a sparse factorization or a [`FnOperator`](crate::FnOperator).
    ///
    /// A shift that is almost an eigenvalue may leave the other pairs inaccurate, which is the error `Stagnation`.
    ///
    /// # Panics
    ///
    /// Also if `inverse` has another size than `a`.
    #[doc = example!(
        "let a = matrix![1.0, 5.0; 0.0, 3.0];",
        "let lu = (a - 2.5 * Matrix2d::identity()).lu()?;",
        "let inverse = FnOperator::new::<f64>(2, 2, |b, mut x| x.assign(lu.solve(b)));",
        "assert!((Arnoldi::new().nearest_with(&a, 2.5, &inverse, 1)?.eigenvalues[0].re - 3.0).abs() < 1e-12);"
    )]
    #[doc(alias = "OPinv")]
    #[track_caller]
    pub fn nearest_with<T: ComplexField>(
        &self,
        a: &(impl LinearOperator<T> + ?Sized),
        shift: T,
        inverse: &(impl Preconditioner<T> + ?Sized),
        count: usize,
    ) -> Outcome<ComplexEigenPairs<T::Real>>
    where
        S: Start<T>,
        Z: InnerProduct<T>,
    {
        let task = self.task(a.shape(), count);
        if let Some(len) = inverse.unknowns().filter(|&len| len != task.space.len) {
            mismatch("an operator and its shifted inverse", a.shape(), (len, len));
        }
        if !shift.is_finite() {
            return Err(failure(SparseError::OperandNotFinite { row: 0, col: 0 }, no_pairs(task.space.len)));
        }
        let wanted = Wanted::Nearest { target: shift, shift, inverse: &|x, y| inverse.apply(x, y), typical: None };
        solve(task, (&a, 0), wanted, &mut T::Real::zero())
    }

    #[track_caller]
    fn task<T: ComplexField>(&self, shape: Shape, count: usize) -> Task<'_, T>
    where
        S: Start<T>,
        Z: InnerProduct<T>,
    {
        Task::of_eigenvalues(self.options, &self.inner, shape, count).starting(shape, self.start.values())
    }
}

impl<S> Arnoldi<S> {
    /// The `count` eigenpairs whose values are the nearest to `shift`, which is real or complex, and may be one of
    /// them. It factors `A - shift I`, and works with the inverse: in complex arithmetic, if either is complex.
    #[doc = example!(
        "let a = CscMatrix::<f64>::from_dense(matrix![0.0, -2.0, 1.0; 2.0, 0.0, 1.0; 0.0, 0.0, 1.0]);",
        "assert!((Arnoldi::new().nearest(&a, 0.0, 1)?.eigenvalues[0].re - 1.0).abs() < 1e-12);",
        "assert!((Arnoldi::new().nearest(&a, Complex::new(0.0, -3.0), 1)?.eigenvalues[0].im + 2.0).abs() < 1e-12);"
    )]
    #[doc(alias("sigma", "smallest_magnitude"))]
    #[track_caller]
    pub fn nearest<T: ComplexField>(
        &self,
        a: impl SparseOperand<Scalar = T>,
        shift: impl Into<Complex<T::Real>>,
        count: usize,
    ) -> Outcome<ComplexEigenPairs<T::Real>>
    where
        S: Start<T>,
    {
        let (a, shift) = (a.into_base(), shift.into());
        let task = self.task::<T>(a.shape(), count);
        let fail = |error| failure(error, no_pairs(task.space.len));
        let a = CscMatrix::<T, usize>::try_from_expression(a).map_err(fail)?;
        if T::IS_COMPLEX || shift.im.is_zero() {
            return nearest(
                task,
                a,
                if T::IS_COMPLEX { T::from_parts(shift.re, shift.im) } else { T::from_real(shift.re) },
            );
        }
        let a = CscMatrix::<Complex<T::Real>, usize>::try_from_expression(a.map(to_complex)).map_err(fail)?;
        let start =
            task.start.map(|start| collected(start.iter().map(|&x| to_complex(x)))).transpose().map_err(fail)?;
        let task = Task::of_eigenvalues(self.options, &Euclidean, a.shape(), count);
        nearest(task.starting(a.shape(), start.as_deref()), a, shift)
    }
}
