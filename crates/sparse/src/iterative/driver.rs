//! What surrounds every Krylov method: `A` and `b` are scaled by powers of two, least squares become the normal
//! equations, the default preconditioner is chosen, and the solution is scaled back.

use super::attempt::Attempts;
use super::diagonal::candidates;
use super::limits::Limits;
use super::method::ErasedMethod;
use super::run::Monitor;
use super::space::{Action, Column, Scaled, Space, rescale};
use super::{Solution, StopCause};
use crate::error::{SparseError, check_vector};
use crate::memory::check_workspace;
use crate::operator::{AdjointOperator, LinearOperator};
use crate::precondition::{DiagonalPreconditioner, Preconditioner};
use alloc::vec;
use core::cell::RefCell;
use fusemat_core_expr::{ComplexField, Number, RealField, VectorMut};
use fusemat_decomp::internal::{exponent, smaller, times_power_of_two};
use num_traits::Zero;

/// The most vectors that a solve holds, besides a basis or a shadow space.
pub const MAX_VECTORS: usize = 18;

/// Chooses `self_adjoint`, which computes `Aᴴ x`, if it agrees with `A x` on a random vector. Without that test, the
/// storage order would decide whether the method sees a matrix that is not self-adjoint, or its adjoint.
pub fn fastest_product<'a, T: ComplexField>(
    a: &dyn LinearOperator<T>,
    scaled: &Scaled<'_, T>,
    [plain, self_adjoint]: [Action<'a, T>; 2],
    space: Space<'_, T>,
) -> Action<'a, T> {
    let has_self_adjoint = !space.total(T::from_usize(a.has_self_adjoint_product().into())).is_zero();
    if has_self_adjoint && scaled.agrees_with(self_adjoint, space) { self_adjoint } else { plain }
}

/// Estimates the norm of an operator and scales it, or reports where it is not finite.
pub fn scaled_operator<'a, T: ComplexField>(
    a: &dyn LinearOperator<T>,
    action: Action<'a, T>,
    space: Space<'_, T>,
) -> Result<Scaled<'a, T>, StopCause> {
    let fault =
        || a.place_not_finite().map_or(StopCause::Breakdown, |(row, col)| SparseError::NotFinite { row, col }.into());
    Scaled::new(action, a.shape().1, Space { len: a.shape().0, ..space }).ok_or_else(fault)
}

pub struct Driver<'a, T: ComplexField> {
    pub a: &'a dyn LinearOperator<T>,
    /// The operator again, if the normal equations `Aᴴ A x = Aᴴ b` are to be solved.
    pub normal: Option<&'a dyn AdjointOperator<T>>,
    pub preconditioner: &'a dyn Preconditioner<T>,
    pub space: Space<'a, T>,
    pub limits: Limits,
    pub solution: Solution<T>,
}

impl<T: ComplexField> Driver<'_, T> {
    pub fn solve(
        &mut self,
        method: &ErasedMethod<'_, T>,
        mut b: Column<T>,
        monitor: Monitor<'_>,
    ) -> Result<(), StopCause> {
        const {
            assert!(
                T::DERIVATIVE_ORDER == 0,
                "an iterative solver stops by values alone, and would give wrong derivatives; use a factorization"
            )
        };
        let Self { a, normal, preconditioner, space, limits, ref mut solution } = *self;
        check_workspace([(space.len, MAX_VECTORS * size_of::<T>()), (b.len(), 4 * size_of::<T>())])?;
        check_vector(b.view().into_dynamic())?;
        check_vector(solution.x.view().into_dynamic())?;
        let product: Action<'_, T> = &|x, y| a.apply(x, y);
        let scaled = scaled_operator(a, product, space)?;
        let size = space.magnitude(b.as_slice());
        let b_exponent = if size.is_zero() { 0 } else { exponent(size) };
        rescale(b.as_mut_slice(), -b_exponent);

        let intermediate = RefCell::new(vec![T::zero(); if normal.is_some() { b.len() } else { 0 }]);
        // For the normal equations, what `first` writes is multiplied by the adjoint.
        let then_adjoint = |first: &dyn Fn(&mut [T]), y: &mut [T]| match normal {
            None => first(y),
            Some(a) => {
                first(&mut intermediate.borrow_mut());
                scaled.apply_as(&|x, y| a.apply_adjoint(x, y), &intermediate.borrow(), y);
            }
        };
        let self_adjoint: Action<'_, T> = &|x, y| a.apply_self_adjoint(x, y);
        let fastest = if method.is_self_adjoint && normal.is_none() {
            fastest_product(a, &scaled, [product, self_adjoint], space)
        } else {
            product
        };
        let residual = |x: &[T], r: &mut [T]| {
            scaled.apply(x, r);
            VectorMut::<T>::from(r).update(|product| &b - product);
        };
        let [mut rhs] = space.zeros();
        then_adjoint(&|y| y.copy_from_slice(b.as_slice()), rhs.as_mut_slice());
        let unit = space.norm(rhs.as_slice());
        if unit.is_zero() {
            *solution = Solution::new(rhs, 0, unit);
            return Ok(());
        }
        let operator = |x: &[T], y: &mut [T]| then_adjoint(&|y| scaled.apply_as(fastest, x, y), y);
        let residual = |x: &[T], r: &mut [T]| then_adjoint(&|r| residual(x, r), r);
        let defaults = match normal {
            _ if !preconditioner.is_default() => [None, None],
            Some(a) => [a.known_column_norms().map(|norms| DiagonalPreconditioner::of_norms(norms.view())), None],
            None => a.known_diagonal().map_or([None, None], |diagonal| match method.is_definite {
                true => [Some(DiagonalPreconditioner::inverting(diagonal.view(), true)), None],
                false => {
                    let norm = times_power_of_two(scaled.size, scaled.exponent.into());
                    candidates(a, diagonal, (norm, method.is_self_adjoint), space)
                }
            }),
        };
        let [first, second] =
            defaults.each_ref().map(|default| default.as_ref().map(|diagonal| diagonal as &dyn Preconditioner<T>));
        let first = first.unwrap_or(preconditioner);
        let tolerance = limits.tolerance();

        rescale(solution.x.as_mut_slice(), scaled.exponent - b_exponent);
        let mut attempts = Attempts {
            space,
            operator: &operator,
            residual: &residual,
            unit,
            rhs: Some(rhs),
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
            let image = Space { len: b.len(), ..space };
            let epsilon = T::Real::epsilon();
            let length = image.norm(b.as_slice());
            let roundings = T::Real::from_usize(image.dimension()).sqrt();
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
        let mut work = solution.x.clone();
        let x = &mut solution.x;
        rescale(x.as_mut_slice(), b_exponent - scaled.exponent);
        let mut round_trip = x.clone();
        rescale(round_trip.as_mut_slice(), scaled.exponent - b_exponent);
        if space.total(T::from_usize(usize::from(round_trip != work))).is_zero() {
            return outcome;
        }
        residual(round_trip.as_slice(), work.as_mut_slice());
        solution.residual = space.norm(work.as_slice()) / unit;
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
    for (j, value) in x.iter_mut().enumerate().filter(|pair| !pair.1.is_zero()) {
        let norm = norms.as_ref().map(|norms| times_power_of_two(norms[j], (-scaled.exponent).into()));
        *value = value.unscale(norm.unwrap_or(scaled.size));
    }
    x
}
