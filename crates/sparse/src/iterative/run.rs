//! The outer loop of all Krylov methods. A method runs in *cycles*. Each starts from the true residual `b - A x`, and
//! only that residual decides success, since the recursively updated one drifts from it.

use super::space::{Column, Scaled, Space, part, part_mut};
use super::{Progress, StopCause};
use core::ops::{ControlFlow, Range};
use fusemat_core_expr::{ComplexField, Number, RealField, VectorMut, VectorRef};
use num_traits::Zero;

/// The cycles in a row that may fail to lower the residual.
const MAX_FAILURES: usize = 3;

pub type Monitor<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// The signature of [`Cycle::cycle`], for a method whose workspace is `W`.
pub type CycleFn<W, T> = fn(&mut W, &mut Run<'_, T>, &mut Column<T>, &mut Column<T>) -> Result<(), StopCause>;

/// A method, with its workspace.
pub trait Cycle<T: ComplexField> {
    /// Improves `x`, whose residual is `r`, until [`Run::advance`] returns `false`, or a restart is due.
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
    /// Applies `update` to each piece of `r`, and sets `z = M⁻¹ r`. Returns the sums of `measure` over the pieces of
    /// `r` and `z`. With a diagonal preconditioner, all of that is one pass over memory.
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
    max_iterations: usize,
    monitor: Monitor<'a>,
    is_stopped: bool,
    /// The norm that residuals are relative to.
    unit: T::Real,
    /// The norm of the residual when this cycle began, and the one at which it ends.
    pub norm: T::Real,
    pub target: T::Real,
    /// The least estimate of the residual in this cycle. Its iterate is in `saved` once the method has moved past it.
    min_norm: T::Real,
    saved: Column<T>,
    is_past_min: bool,
}

impl<'a, T: ComplexField> Run<'a, T> {
    /// `allowed` runs from the iterations so far to their limit.
    pub fn new(system: &'a System<'a, T>, unit: T::Real, allowed: Range<usize>, monitor: Monitor<'a>) -> Self {
        let [saved] = system.space.zeros();
        Self {
            system,
            random: fastrand::Rng::with_seed(0),
            iterations: allowed.start,
            max_iterations: allowed.end,
            monitor,
            is_stopped: false,
            unit,
            norm: unit,
            target: unit,
            min_norm: unit,
            saved,
            is_past_min: false,
        }
    }

    /// Counts an iteration, and returns whether the cycle goes on. `x` is the iterate before its update, and `norm` the
    /// estimated residual after it.
    pub fn advance(&mut self, norm: T::Real, x: &Column<T>) -> bool {
        self.iterations += 1;
        if norm <= self.min_norm {
            (self.min_norm, self.is_past_min) = (norm, false);
        } else if !core::mem::replace(&mut self.is_past_min, true) {
            self.saved.assign(x);
        }
        self.is_stopped =
            (self.monitor)(Progress { iteration: self.iterations, residual: (norm / self.unit).to_f64() }).is_break();
        norm > self.target && norm.is_finite() && self.iterations < self.max_iterations && !self.is_stopped
    }

    /// Starts from `best`, whose residual is `r`. Leaves the best iterate there, and returns its relative residual.
    pub fn solve(
        &mut self,
        method: &mut dyn Cycle<T>,
        best: &mut Column<T>,
        r: &mut Column<T>,
        tolerance: T::Real,
    ) -> (T::Real, Result<(), StopCause>) {
        let mut x = best.clone();
        let goal = tolerance * self.unit;
        let mut min_norm = T::Real::infinity();
        let mut failures = 0;
        let mut outcome = Ok(());
        self.target = goal;
        loop {
            self.norm = self.system.space.norm(r.as_slice());
            failures += 1;
            if self.norm < min_norm {
                (min_norm, failures) = (self.norm, 0);
                best.assign(&x);
            }
            let end = match outcome {
                _ if min_norm <= goal => Ok(()),
                _ if self.is_stopped => Err(StopCause::Stopped),
                Err(StopCause::NotPositiveDefinite) => outcome,
                _ if !self.norm.is_finite() => Err(StopCause::Breakdown),
                _ if self.iterations >= self.max_iterations => Err(StopCause::Limit),
                _ if failures >= MAX_FAILURES => outcome.and(Err(StopCause::Stagnation)),
                _ => {
                    // The estimate met the target but the true residual did not, so aim lower.
                    if self.min_norm <= self.target {
                        self.target = goal / T::Real::from_usize(2);
                    }
                    (self.min_norm, self.is_past_min) = (self.norm, false);
                    outcome = method.cycle(self, &mut x, r);
                    if self.is_past_min {
                        core::mem::swap(&mut x, &mut self.saved);
                    }
                    (self.system.residual)(x.as_slice(), r.as_mut_slice());
                    continue;
                }
            };
            return (min_norm / self.unit, end);
        }
    }
}

/// `x`, or a breakdown if it is zero or not finite.
pub fn divisor<T: ComplexField>(x: T) -> Result<T, StopCause> {
    Some(x).filter(|x| x.is_finite() && !x.is_zero()).ok_or(StopCause::Breakdown)
}

/// The real value of a quadratic form, which must be positive.
pub fn positive<T: ComplexField>(x: T) -> Result<T::Real, StopCause> {
    if x.real() < T::Real::zero() { Err(StopCause::NotPositiveDefinite) } else { divisor(x.real()) }
}
