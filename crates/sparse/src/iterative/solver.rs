//! The type of every Krylov solver, which checks and scales a system before its method runs.

use super::attempt::Attempts;
use super::diagonal::candidates;
use super::methods::{Accepts, Method};
use super::run::Monitor;
use super::space::{Action, Column, Scaled, Space, rescale};
use super::{AdjointOperator, Euclidean, InnerProduct, IterationError, LinearOperator, Progress, Solution, StopCause};
use crate::error::{SparseError, check_vector};
use crate::memory::check_workspace;
use crate::node::oriented;
use crate::precondition::{DefaultPreconditioner, DiagonalPreconditioner, Preconditioner};
use alloc::vec;
use core::cell::RefCell;
use core::ops::ControlFlow;
use fusemat_core_expr::internal::{Shape, check_square, evaluate_as, mismatch};
use fusemat_core_expr::{ComplexField, Number, Operand, RealField, VectorMut};
use fusemat_decomp::internal::{exponent, smaller, times_power_of_two};
use num_traits::Zero;

/// The most vectors that a solve holds, besides a basis or a shadow space.
pub const VECTORS: usize = 18;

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
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Krylov<M, P = DefaultPreconditioner, S = Euclidean> {
    pub(super) method: M,
    pub(super) limits: Limits,
    pub(super) preconditioner: P,
    pub(super) inner: S,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Limits {
    pub tolerance: Option<f64>,
    pub iterations: Option<usize>,
}

impl Limits {
    #[track_caller]
    pub fn set_tolerance(&mut self, tolerance: f64) {
        assert!(tolerance >= 0.0, "a tolerance cannot be {tolerance}");
        self.tolerance = Some(tolerance);
    }

    pub fn tolerance<X: RealField>(self) -> X {
        self.tolerance.map_or(X::epsilon().sqrt(), X::from_f64)
    }

    pub fn iterations(self, unknowns: usize) -> usize {
        self.iterations.unwrap_or(unknowns.saturating_mul(10).max(1000))
    }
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
        let (b, guess) = (b.map_err(refused)?, guess.map_err(refused)?);
        let mut problem = Problem {
            a: &a,
            normal: normal.as_ref().map(|a| a as _),
            preconditioner: &self.preconditioner,
            space: Space { len: guess.len(), inner: &self.inner },
            limits: self.limits,
            solution: Solution::new(guess, 0, T::Real::infinity()),
        };
        let outcome = problem.solve(&self.method, b, &mut monitor);
        problem.solution.ended(outcome)
    }
}

/// A right-hand side, or unknowns.
#[track_caller]
pub fn column<T: ComplexField>(
    vector: impl Operand<Scalar = T>,
    shape: Shape,
    is_side: bool,
) -> Result<Column<T>, SparseError> {
    let vector = vector.into_base();
    if vector.shape() != (oriented(shape, is_side).0, 1) {
        mismatch("an iterative solve, whose vectors are columns that fit the operator", shape, vector.shape());
    }
    crate::memory::check_matrix_room::<T>(vector.shape(), 1)?;
    Ok(evaluate_as(vector))
}

/// The error of a solve that has no memory for an iterate.
pub fn refused<T: ComplexField>(error: SparseError) -> IterationError<Solution<T>> {
    let none = Solution::new(Column::<T>::zeros(0), 0, T::Real::infinity());
    IterationError::new(error.into(), 0, none.residual, none)
}

#[track_caller]
pub fn check_unknowns<T: ComplexField>(preconditioner: &dyn Preconditioner<T>, shape: Shape) {
    if let Some(len) = preconditioner.unknowns().filter(|&len| len != shape.1) {
        mismatch("a preconditioned solve", shape, (len, len));
    }
}

/// `own`, the product of a self-adjoint operator, if it is the same as the plain one. Otherwise the storage order would
/// decide whether a matrix that is not self-adjoint, or its adjoint, is what the method sees.
pub fn quickest<'a, T: ComplexField>(
    a: &dyn LinearOperator<T>,
    scaled: &Scaled<'_, T>,
    [plain, own]: [Action<'a, T>; 2],
    space: Space<'_, T>,
) -> Action<'a, T> {
    let has_own = !space.total(T::from_usize(a.has_self_adjoint_product().into())).is_zero();
    if has_own && scaled.agrees_with(own, space) { own } else { plain }
}

/// Measures an operator, or says where it is not finite.
pub fn measured<'a, T: ComplexField>(
    a: &dyn LinearOperator<T>,
    action: Action<'a, T>,
    space: Space<'_, T>,
) -> Result<Scaled<'a, T>, StopCause> {
    let fault =
        || a.place_not_finite().map_or(StopCause::Breakdown, |(row, col)| SparseError::NotFinite { row, col }.into());
    Scaled::new(action, a.shape().1, Space { len: a.shape().0, ..space }).ok_or_else(fault)
}

struct Problem<'a, T: ComplexField> {
    a: &'a dyn LinearOperator<T>,
    normal: Option<&'a dyn AdjointOperator<T>>,
    preconditioner: &'a dyn Preconditioner<T>,
    space: Space<'a, T>,
    limits: Limits,
    solution: Solution<T>,
}

impl<T: ComplexField> Problem<'_, T> {
    fn solve<M: Method>(&mut self, method: &M, mut b: Column<T>, monitor: Monitor<'_>) -> Result<(), StopCause> {
        let Self { a, normal, preconditioner, space, limits, ref mut solution } = *self;
        check_workspace([(space.len, VECTORS * size_of::<T>()), (b.len(), 4 * size_of::<T>())])?;
        check_vector(b.view().into_dynamic())?;
        check_vector(solution.x.view().into_dynamic())?;
        let product: Action<'_, T> = &|x, y| a.apply(x, y);
        let (scaled, size) = (measured(a, product, space)?, space.magnitude(b.as_slice()));
        let b_exponent = if size.is_zero() { 0 } else { exponent(size) };
        rescale(b.as_mut_slice(), -b_exponent);

        let between = RefCell::new(vec![T::zero(); if normal.is_some() { b.len() } else { 0 }]);
        // For the normal equations, what `first` writes is multiplied by the adjoint.
        let then_adjoint = |first: &dyn Fn(&mut [T]), y: &mut [T]| match normal {
            None => first(y),
            Some(a) => {
                first(&mut between.borrow_mut());
                scaled.apply_as(&|x, y| a.apply_adjoint(x, y), &between.borrow(), y);
            }
        };
        let own: Action<'_, T> = &|x, y| a.apply_self_adjoint(x, y);
        let quickest =
            if M::IS_SELF_ADJOINT && normal.is_none() { quickest(a, &scaled, [product, own], space) } else { product };
        let residual = |x: &[T], r: &mut [T]| {
            scaled.apply(x, r);
            VectorMut::<T>::from(r).update(|product| &b - product);
        };
        let [mut side] = space.zeros();
        then_adjoint(&|y| y.copy_from_slice(b.as_slice()), side.as_mut_slice());
        let unit = space.norm(side.as_slice());
        if unit.is_zero() {
            *solution = Solution::new(side, 0, unit);
            return Ok(());
        }
        let operator = |x: &[T], y: &mut [T]| then_adjoint(&|y| scaled.apply_as(quickest, x, y), y);
        let residual = |x: &[T], r: &mut [T]| then_adjoint(&|r| residual(x, r), r);
        let defaults = match normal {
            _ if !preconditioner.is_default() => [None, None],
            Some(a) => [a.known_column_norms().map(|norms| DiagonalPreconditioner::of_norms(norms.view())), None],
            None => a.known_diagonal().map_or([None, None], |diagonal| match M::IS_DEFINITE {
                true => [Some(DiagonalPreconditioner::inverting(diagonal.view(), true)), None],
                false => {
                    let norm = times_power_of_two(scaled.size, scaled.exponent.into());
                    candidates(a, diagonal, (norm, M::IS_SELF_ADJOINT), space)
                }
            }),
        };
        let [first, second] =
            defaults.each_ref().map(|default| default.as_ref().map(|own| own as &dyn Preconditioner<T>));
        let (first, tolerance) = (first.unwrap_or(preconditioner), limits.tolerance());

        rescale(solution.x.as_mut_slice(), scaled.exponent - b_exponent);
        let mut attempts = Attempts {
            space,
            operator: &operator,
            residual: &residual,
            unit,
            side: Some(side),
            limits,
            monitor: &mut *monitor,
            solution: &mut *solution,
        };
        let mut outcome = attempts.run(method, first, tolerance);
        if let Some(second) = second.filter(|_| attempts.may_follow(outcome)) {
            outcome = attempts.run(method, second, tolerance);
        }
        if let Some(a) = normal.filter(|_| !matches!(outcome, Ok(()) | Err(StopCause::Stopped | StopCause::Input(_)))) {
            // Rounding leaves each coefficient of `Aᴴ (b - A x)` a multiple of `ε ‖aⱼ‖ ‖b‖`, however small `Aᴴ b` is.
            let (image, epsilon) = (Space { len: b.len(), ..space }, T::Real::epsilon());
            let (length, roundings) = (image.norm(b.as_slice()), T::Real::from_usize(image.dimension()).sqrt());
            // Where the rank is low, an attempt to get below that may have lost its best iterate.
            let floor = epsilon * T::Real::from_usize(4) * scaled.size * length / unit;
            if floor > tolerance
                && attempts.may_follow(outcome)
                && attempts.run(method, first, floor) == Err(StopCause::Stopped)
            {
                outcome = Err(StopCause::Stopped);
            }
            let cosine = space.magnitude(over_column_norms(attempts.residual(), a, &scaled).as_slice()) / length;
            if cosine <= smaller(epsilon * (roundings + T::Real::from_usize(8)), tolerance) {
                (solution.residual, outcome) = (cosine, Ok(()));
            }
        }

        // Scaling back may overflow, or round to subnormal numbers.
        let (mut side, x) = (solution.x.clone(), &mut solution.x);
        rescale(x.as_mut_slice(), b_exponent - scaled.exponent);
        let mut again = x.clone();
        rescale(again.as_mut_slice(), scaled.exponent - b_exponent);
        if space.total(T::from_usize(usize::from(again != side))).is_zero() {
            return outcome;
        }
        residual(again.as_slice(), side.as_mut_slice());
        solution.residual = space.norm(side.as_slice()) / unit;
        match solution.residual <= limits.tolerance() {
            true => Ok(()),
            false if solution.residual.is_finite() => outcome.and(Err(StopCause::Stagnation)),
            false => Err(SparseError::Overflow.into()),
        }
    }
}

/// Each coefficient over the norm of its column of the scaled operator, or else over that of the whole.
fn over_column_norms<T: ComplexField>(
    mut x: Column<T>,
    a: &dyn AdjointOperator<T>,
    scaled: &Scaled<'_, T>,
) -> Column<T> {
    let norms = a.known_column_norms();
    for (j, own) in x.iter_mut().enumerate().filter(|pair| !pair.1.is_zero()) {
        let norm = norms.as_ref().map(|norms| times_power_of_two(norms[j], (-scaled.exponent).into()));
        *own = own.unscale(norm.unwrap_or(scaled.size));
    }
    x
}
