//! The public type of every Krylov solver, with its options and the checks of its arguments.

use super::driver::Driver;
use super::limits::Limits;
use super::method::{Accepts, ErasedMethod, Method};
use super::run::Monitor;
use super::space::{Column, Space};
use super::{Euclidean, InnerProduct, IterationError, Progress, Solution, StopCause};
use crate::error::SparseError;
use crate::operator::LinearOperator;
use crate::precondition::{DefaultPreconditioner, Preconditioner};
use crate::storage::oriented;
use core::ops::ControlFlow;
use fusemat_core_expr::internal::{Shape, check_square, evaluate_as, mismatch};
use fusemat_core_expr::{ComplexField, Operand, RealField};

pub type Outcome<T> = Result<Solution<T>, IterationError<Solution<T>>>;

/// A Krylov solver: a method `M` with its options, a preconditioner `P` and an inner product `S`. The methods go by the
/// names [`ConjugateGradient`](crate::ConjugateGradient),
/// [`LeastSquaresConjugateGradient`](crate::LeastSquaresConjugateGradient), [`Minres`](crate::Minres),
/// [`BiCgStab`](crate::BiCgStab), [`Gmres`](crate::Gmres), [`Dgmres`](crate::Dgmres), [`Idrs`](crate::Idrs) and
/// [`ConstrainedConjugateGradient`](crate::ConstrainedConjugateGradient).
///
/// A solve succeeds only if the residual, computed afresh from the result, meets the tolerance. An iteration allocates
/// nothing.
#[doc = example!(spd;
    "let solver = ConjugateGradient::new().tolerance(1e-12).preconditioner(IncompleteCholesky::new(&a)?);",
    "assert_eq!(solver.solve(&a, vector![6.0, 7.0])?.iterations, 1);"
)]
///
/// # References
///
/// Y. Saad, *Iterative Methods for Sparse Linear Systems*, 2nd edition, SIAM, 2003.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Krylov<M, P = DefaultPreconditioner, S = Euclidean> {
    pub(super) method: M,
    pub(super) limits: Limits,
    pub(super) preconditioner: P,
    pub(super) inner: S,
}

impl<M: Default> Default for Krylov<M> {
    fn default() -> Self {
        Self::new()
    }
}

impl<M: Default> Krylov<M> {
    /// The defaults.
    #[doc = example!("assert_eq!(Gmres::new(), Gmres::default());")]
    pub fn new() -> Self {
        Self {
            method: M::default(),
            limits: Limits::default(),
            preconditioner: DefaultPreconditioner,
            inner: Euclidean,
        }
    }
}

impl<M, P, S> Krylov<M, P, S> {
    /// The bound on `‖b - A x‖ / ‖b‖`. The default is `√ε`: 1.5e-8, or 3.5e-4 in `f32`.
    ///
    /// # Panics
    ///
    /// If it is negative or NaN.
    #[doc = example!(a; "assert!(BiCgStab::new().tolerance(1e-14).solve(&a, vector![1.0, 5.0])?.residual <= 1e-14);")]
    #[track_caller]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.limits.set_tolerance(tolerance);
        self
    }

    /// The most iterations. The default is ten for each unknown, and at least 1000. Where the default preconditioner
    /// tries a second diagonal, the default applies to each, and a limit that is given to both together.
    #[doc = example!(a; "assert!(BiCgStab::new().max_iterations(0).solve(&a, vector![1.0, 5.0]).is_err());")]
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.limits.iterations = Some(iterations);
        self
    }

    /// Another [`Preconditioner`], or a `&` to one.
    #[doc = example!(a; "Gmres::new().preconditioner(IdentityPreconditioner).solve(&a, vector![1.0, 5.0])?;")]
    pub fn preconditioner<Q>(self, preconditioner: Q) -> Krylov<M, Q, S> {
        Krylov { method: self.method, limits: self.limits, preconditioner, inner: self.inner }
    }

    /// Another [`InnerProduct`].
    #[doc = example!(a; "Gmres::new().inner_product(Euclidean).solve(&a, vector![1.0, 5.0])?;")]
    pub fn inner_product<Z>(self, inner: Z) -> Krylov<M, P, Z> {
        Krylov { method: self.method, limits: self.limits, preconditioner: self.preconditioner, inner }
    }
}

/// # Errors
///
/// Any [`StopCause`], with the best iterate.
///
/// # Panics
///
/// If the operator is not square, except in least squares; if a vector is not a column of the right length; or if the
/// preconditioner has another size.
impl<M: Method, P, S> Krylov<M, P, S> {
    /// Solves `A x = b`, starting from zero.
    #[doc = example!(a; "assert_eq!(Idrs::new().solve(&a, Vector2d::zeros())?.x, Vector2d::zeros());")]
    #[track_caller]
    pub fn solve<T: ComplexField, A: LinearOperator<T> + ?Sized>(
        &self,
        a: &A,
        b: impl Operand<Scalar = T>,
    ) -> Outcome<T>
    where
        M: Accepts<T, A>,
        P: Preconditioner<T>,
        S: InnerProduct<T>,
    {
        self.solve_with_guess(a, b, Column::<T>::generate(a.shape().1, |_, _| T::zero()))
    }

    /// The same, from a guess.
    #[doc = example!(a;
        "assert_eq!(Gmres::new().solve_with_guess(&a, vector![1.0, 5.0], Vector2d::ones())?.iterations, 0);"
    )]
    #[doc(alias = "solveWithGuess")]
    #[track_caller]
    pub fn solve_with_guess<T: ComplexField, A: LinearOperator<T> + ?Sized>(
        &self,
        a: &A,
        b: impl Operand<Scalar = T>,
        guess: impl Operand<Scalar = T>,
    ) -> Outcome<T>
    where
        M: Accepts<T, A>,
        P: Preconditioner<T>,
        S: InnerProduct<T>,
    {
        self.solve_monitored(a, b, guess, |_| ControlFlow::Continue(()))
    }

    /// The same, where `monitor` is told of each iteration, and may stop the solve.
    #[doc = example!(spd;
        "let stop = |_| std::ops::ControlFlow::Break(());",
        "let stopped = Minres::new().solve_monitored(&a, vector![1.0, 0.0], Vector2d::zeros(), stop);",
        "assert_eq!(stopped.unwrap_err().cause(), StopCause::Stopped);"
    )]
    #[doc(alias("callback", "IterationController"))]
    #[track_caller]
    pub fn solve_monitored<T: ComplexField, A: LinearOperator<T> + ?Sized>(
        &self,
        a: &A,
        b: impl Operand<Scalar = T>,
        guess: impl Operand<Scalar = T>,
        mut monitor: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Outcome<T>
    where
        M: Accepts<T, A>,
        P: Preconditioner<T>,
        S: InnerProduct<T>,
    {
        let normal = M::adjoint(a);
        if normal.is_none() {
            check_square("an iterative solve", a.shape());
        }
        let (b, guess) = (column(b, a.shape(), true), column(guess, a.shape(), false));
        check_unknowns(&self.preconditioner, a.shape());
        let (b, guess) = (b.map_err(allocation_error)?, guess.map_err(allocation_error)?);
        let mut driver = Driver {
            a: &a,
            normal: normal.as_ref().map(|a| a as _),
            preconditioner: &self.preconditioner,
            space: Space { len: guess.len(), inner: &self.inner },
            limits: self.limits,
            solution: Solution::new(guess, 0, T::Real::infinity()),
        };
        let method = ErasedMethod {
            is_self_adjoint: M::IS_SELF_ADJOINT,
            is_definite: M::IS_DEFINITE,
            vectors: &|space| self.method.vectors(space),
        };
        let solve = precompiled!(
            |driver: &mut Driver<'_, T>, method, b, monitor| driver.solve(method, b, monitor),
            fn(&mut Driver<'_, T>, &ErasedMethod<'_, T>, Column<T>, Monitor<'_>) -> Result<(), StopCause>
        );
        let outcome = solve(&mut driver, &method, b, &mut monitor);
        driver.solution.ended(outcome)
    }
}

/// Evaluates a right-hand side or a guess, after checking its shape.
#[track_caller]
pub fn column<T: ComplexField>(
    vector: impl Operand<Scalar = T>,
    shape: Shape,
    is_rhs: bool,
) -> Result<Column<T>, SparseError> {
    let vector = vector.into_base();
    if vector.shape() != (oriented(shape, is_rhs).0, 1) {
        mismatch("an iterative solve, whose vectors are columns that fit the operator", shape, vector.shape());
    }
    crate::memory::check_matrix_allocation::<T>(vector.shape(), 1)?;
    Ok(evaluate_as(vector))
}

/// The error of a solve that has no memory for an iterate.
pub fn allocation_error<T: ComplexField>(error: SparseError) -> IterationError<Solution<T>> {
    let none = Solution::new(Column::<T>::zeros(0), 0, T::Real::infinity());
    IterationError::new(error.into(), 0, none.residual, none)
}

#[track_caller]
pub fn check_unknowns<T: ComplexField>(preconditioner: &dyn Preconditioner<T>, shape: Shape) {
    if let Some(len) = preconditioner.unknowns().filter(|&len| len != shape.1) {
        mismatch("a preconditioned solve", shape, (len, len));
    }
}
