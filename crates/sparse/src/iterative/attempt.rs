//! One attempt of a method on a scaled system. A solve makes another if the first fails and a second preconditioner, or
//! a looser tolerance, may help.

use super::limits::Limits;
use super::method::ErasedMethod;
use super::run::{Monitor, Run, System};
use super::space::{Action, Column, Scaled, Space};
use super::{Solution, StopCause};
use crate::memory::check_allocation;
use crate::precondition::Preconditioner;
use fusemat_core_expr::{ComplexField, RealField};
use num_traits::Zero;

pub struct Attempts<'a, T: ComplexField> {
    pub space: Space<'a, T>,
    pub operator: &'a dyn Fn(&[T], &mut [T]),
    pub residual: &'a dyn Fn(&[T], &mut [T]),
    /// The norm of the right-hand side.
    pub unit: T::Real,
    /// The right-hand side, until the first attempt has used it as the residual of `x = 0`.
    pub rhs: Option<Column<T>>,
    pub limits: Limits,
    pub monitor: Monitor<'a>,
    /// The best iterate so far, scaled as the system is.
    pub solution: &'a mut Solution<T>,
}

impl<T: ComplexField> Attempts<'_, T> {
    /// The residual of the best iterate.
    pub fn residual(&self) -> Column<T> {
        let [mut r] = self.space.zeros();
        (self.residual)(self.solution.x.as_slice(), r.as_mut_slice());
        r
    }

    /// Whether an attempt that ended so may be followed by another. A limit that the user has set is for all of them.
    pub fn may_follow(&self, outcome: Result<(), StopCause>) -> bool {
        !matches!(outcome, Ok(()) | Err(StopCause::Stopped | StopCause::Input(_)))
            && self.limits.iterations.is_none_or(|max| self.solution.iterations < max)
    }

    /// Goes on from the best iterate.
    pub fn run(
        &mut self,
        method: &ErasedMethod<'_, T>,
        preconditioner: &dyn Preconditioner<T>,
        tolerance: T::Real,
    ) -> Result<(), StopCause> {
        let Self { space, operator, residual, unit, limits, .. } = &*self;
        let done = self.solution.iterations;
        let (space, unit) = (*space, *unit);
        let action: Action<'_, T> = &|r, z| preconditioner.apply(r, z);
        let scaled = Scaled::new(action, space.len, space).ok_or(StopCause::Breakdown)?;
        let diagonal = preconditioner.as_diagonal().filter(|_| scaled.exponent == 0);
        let system = System { space, operator: *operator, residual: *residual, diagonal, preconditioner: scaled };
        let last = limits.iterations.unwrap_or(limits.iterations(space.dimension()).saturating_add(done));
        let mut vectors = (method.vectors)(space)?;
        check_allocation::<[T; 8]>(space.len as u64)?;
        let mut r = match self.rhs.take() {
            None => self.residual(),
            Some(rhs) if space.magnitude(self.solution.x.as_slice()).is_zero() => rhs,
            // A guess whose residual exceeds `‖b‖ / ε` holds no digit of the solution, so start from zero.
            Some(rhs) => Some(self.residual())
                .filter(|r| space.norm(r.as_slice()) * T::Real::epsilon() < unit)
                .unwrap_or_else(|| {
                    self.solution.x.fill(T::zero());
                    rhs
                }),
        };
        let mut run = Run::new(&system, unit, done..last, &mut *self.monitor);
        let solution = &mut *self.solution;
        let (residual, outcome) = run.solve(&mut *vectors, &mut solution.x, &mut r, tolerance);
        (solution.iterations, solution.residual, solution.deflated) = (run.iterations, residual, vectors.deflated());
        outcome
    }
}
