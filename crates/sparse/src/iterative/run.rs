//! What all Krylov methods share. A method runs in *cycles*, each from a true residual, and only that decides success.

use super::space::{Column, Scaled, Space, part, part_mut};
use super::{Progress, StopCause};
use core::ops::{ControlFlow, Range};
use fusemat_core_expr::{ComplexField, Number, RealField, VectorMut, VectorRef};
use num_traits::Zero;

/// The cycles in a row that may fail to lower the residual.
const MOST_FAILURES: usize = 3;

pub type Monitor<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// The vectors of a method.
pub trait Cycle<T: ComplexField> {
    /// Improves `x`, whose residual is `r`, until [`Run::advance`] says no more, or a restart is due.
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause>;

    fn deflated(&self) -> usize {
        0
    }
}

/// A system whose operator, preconditioner and right-hand side are of moderate size.
pub struct System<'a, T: ComplexField> {
    pub space: Space<'a, T>,
    pub operator: &'a dyn Fn(&[T], &mut [T]),
    pub residual: &'a dyn Fn(&[T], &mut [T]),
    pub preconditioner: Scaled<'a, T>,
    /// The preconditioner, if it is a diagonal matrix.
    pub diagonal: Option<&'a [T]>,
}

impl<T: ComplexField> System<'_, T> {
    /// Has `update` change each piece of `r`, and sets `z = M⁻¹ r`. Returns the sums of what `measure` gives for each
    /// piece of both. A diagonal preconditioner makes all of that one pass.
    #[inline(always)]
    pub fn precondition<const N: usize>(
        &self,
        (r, z): (&mut Column<T>, &mut Column<T>),
        mut update: impl FnMut(&Range<usize>, VectorMut<'_, T>),
        measure: impl Fn(&[T], &[T]) -> [T; N],
    ) -> [T; N] {
        if self.diagonal.is_none() {
            self.space.pieces().for_each(|piece| update(&piece, part_mut(r, &piece)));
            self.preconditioner.apply(r.as_slice(), z.as_mut_slice());
        }
        self.space.sweep(|piece| {
            if let Some(diagonal) = self.diagonal {
                update(&piece, part_mut(r, &piece));
                part_mut(z, &piece)
                    .assign(part(r, &piece).cwise_product(VectorRef::<T>::from(&diagonal[piece.clone()])));
            }
            measure(&r.as_slice()[piece.clone()], &z.as_slice()[piece])
        })
    }
}

pub struct Run<'a, T: ComplexField> {
    pub system: &'a System<'a, T>,
    pub random: fastrand::Rng,
    pub iterations: usize,
    most_iterations: usize,
    monitor: Monitor<'a>,
    is_stopped: bool,
    /// The norm that residuals are relative to.
    unit: T::Real,
    /// The norm of the residual when this cycle began, and the one at which it ends.
    pub norm: T::Real,
    pub target: T::Real,
    /// The least estimate in this cycle, and its iterate if the method has left that.
    least: T::Real,
    saved: Column<T>,
    has_left_least: bool,
}

impl<'a, T: ComplexField> Run<'a, T> {
    /// `allowed` has the iterations so far, and the most.
    pub fn new(system: &'a System<'a, T>, unit: T::Real, allowed: Range<usize>, monitor: Monitor<'a>) -> Self {
        let (random, [saved]) = (fastrand::Rng::with_seed(0), system.space.zeros());
        let (iterations, most_iterations, is_stopped, has_left_least) = (allowed.start, allowed.end, false, false);
        Self {
            system,
            random,
            iterations,
            most_iterations,
            monitor,
            is_stopped,
            unit,
            norm: unit,
            target: unit,
            least: unit,
            saved,
            has_left_least,
        }
    }

    /// Counts an iteration, whose residual will have this norm once the method has moved on from `x`. Says whether the
    /// cycle goes on after that.
    pub fn advance(&mut self, norm: T::Real, x: &Column<T>) -> bool {
        self.iterations += 1;
        if norm <= self.least {
            (self.least, self.has_left_least) = (norm, false);
        } else if !core::mem::replace(&mut self.has_left_least, true) {
            self.saved.assign(x);
        }
        self.is_stopped =
            (self.monitor)(Progress { iteration: self.iterations, residual: (norm / self.unit).to_f64() }).is_break();
        norm > self.target && norm.is_finite() && self.iterations < self.most_iterations && !self.is_stopped
    }

    /// Starts from `best`, whose residual is `r`. Leaves the best iterate there, and returns its relative residual.
    pub fn solve(
        &mut self,
        method: &mut dyn Cycle<T>,
        best: &mut Column<T>,
        r: &mut Column<T>,
        tolerance: T::Real,
    ) -> (T::Real, Result<(), StopCause>) {
        let (mut x, goal) = (best.clone(), tolerance * self.unit);
        let (mut least, mut failures, mut outcome) = (T::Real::infinity(), 0, Ok(()));
        self.target = goal;
        loop {
            self.norm = self.system.space.norm(r.as_slice());
            failures += 1;
            if self.norm < least {
                (least, failures) = (self.norm, 0);
                best.assign(&x);
            }
            let end = match outcome {
                _ if least <= goal => Ok(()),
                _ if self.is_stopped => Err(StopCause::Stopped),
                Err(StopCause::NotPositiveDefinite) => outcome,
                _ if !self.norm.is_finite() => Err(StopCause::Breakdown),
                _ if self.iterations >= self.most_iterations => Err(StopCause::Limit),
                _ if failures >= MOST_FAILURES => outcome.and(Err(StopCause::Stagnation)),
                _ => {
                    // An estimate that has met the goal too early must aim lower.
                    if self.least <= self.target {
                        self.target = goal / T::Real::from_usize(2);
                    }
                    (self.least, self.has_left_least) = (self.norm, false);
                    outcome = method.cycle(self, &mut x, r);
                    if self.has_left_least {
                        core::mem::swap(&mut x, &mut self.saved);
                    }
                    (self.system.residual)(x.as_slice(), r.as_mut_slice());
                    continue;
                }
            };
            return (least / self.unit, end);
        }
    }
}

/// A number that can be divided by.
pub fn divisor<T: ComplexField>(x: T) -> Result<T, StopCause> {
    Some(x).filter(|x| x.is_finite() && !x.is_zero()).ok_or(StopCause::Breakdown)
}

/// A quadratic form that must be positive.
pub fn positive<T: ComplexField>(x: T) -> Result<T::Real, StopCause> {
    if x.real() < T::Real::zero() { Err(StopCause::NotPositiveDefinite) } else { divisor(x.real()) }
}
