//! Tries steps until one lowers the cost, and tests for convergence. It knows no Jacobian.

use super::options::LevenbergMarquardt;
use super::outcome::{Convergence, Failure, Monitor, Progress};
use crate::support::real;
use fusemat_core_expr::{RealField, RealMath};

/// A step that minimizes the linearized cost in the region.
pub struct Proposal<T> {
    /// By how much that cost falls.
    pub predicted: T,
    /// Whether the region has hardly shortened the step.
    pub is_free: bool,
    /// The largest change of a parameter, relative to itself.
    pub relative_size: T,
}

/// What the Jacobian tells of the current point. Sizes are in the units of the residuals.
#[derive(Clone, Copy)]
pub struct Slope<T> {
    /// The largest cosine between the residuals and a column.
    pub cosine: T,
    /// The same, with each column at the longest that it has been.
    pub flatness: T,
    /// The size of the terms that the residuals are made of: `‖C x‖`, for the norms `C` of the columns.
    pub terms: T,
    /// The same, if no parameter is taken to be smaller than is typical of it, and no column longer than at the start.
    pub typical_terms: T,
    /// The square of the relative error of the columns.
    pub accuracy: T,
}

/// A cost with a linearization at its current point, and a region around that.
pub trait Objective<T> {
    fn cost(&self) -> T;
    /// The cost in the user's units.
    fn reported_cost(&self) -> f64;
    fn evaluations(&self) -> usize;
    fn slope(&self) -> Slope<T>;

    fn propose(&mut self) -> Result<Proposal<T>, Failure>;
    /// The cost after the proposed step, which may not be finite.
    fn try_step(&mut self) -> T;
    /// Takes that step, unless the Jacobian there rules it out.
    fn accept(&mut self) -> bool;
    /// Adapts the region to the ratio of the actual fall to the predicted one.
    fn adapt(&mut self, ratio: T);
    /// After a step that has failed: returns `true` if it was a bold form of the proposal, and gives that form up.
    fn retreat(&mut self) -> bool {
        false
    }
    /// Returns `true` if an estimated Jacobian has proved poor, and has been replaced with a better one.
    fn review(&mut self) -> bool {
        false
    }
    /// Makes the region anew, and returns `true`, if the old one may have been in the way.
    fn restart(&mut self) -> bool;
    /// Moves to a lower point, and returns `true`, if this is a maximum or a saddle that the Jacobian cannot see.
    fn escape(&mut self) -> bool;
}

/// At a minimum where the Jacobian is singular, each probe may find a slightly lower point.
const MAX_ESCAPES: usize = 32;
/// So many steps suggest that the shape of the region is in the way.
const RESTART_PERIOD: usize = 200;

pub struct Driver<T> {
    cost_tolerance: T,
    step_tolerance: T,
    gradient_tolerance: T,
    max_evaluations: usize,
    pub iterations: usize,
    escapes: usize,
    /// The least prediction of the last steps, so long as they were below the rounding of the cost.
    last_hidden_fall: T,
    /// Why the last step has converged, if it has.
    pending: Option<Convergence>,
}

impl<T: RealField> Driver<T> {
    pub fn new(options: &LevenbergMarquardt, cost_tolerance: T, max_evaluations: usize) -> Self {
        const { assert!(T::DERIVATIVE_ORDER == 0, "an iteration stops by values alone, so it cannot carry derivatives") };
        Self {
            cost_tolerance: options.cost_tolerance.map_or(cost_tolerance, real),
            step_tolerance: options.step_tolerance.map_or(T::epsilon().sqrt() / real(16.0), real),
            gradient_tolerance: real(options.gradient_tolerance),
            max_evaluations: options.max_evaluations.unwrap_or(max_evaluations),
            iterations: 0,
            escapes: 0,
            last_hidden_fall: T::infinity(),
            pending: None,
        }
    }

    pub fn run(&mut self, objective: &mut dyn Objective<T>, monitor: &mut Monitor<'_>) -> Result<Convergence, Failure> {
        loop {
            if let Some(convergence) = self.step(objective)? {
                return Ok(convergence);
            } else if monitor(self.progress(objective)).is_break() {
                return Err(Failure::Stopped);
            }
        }
    }

    pub fn progress(&self, objective: &dyn Objective<T>) -> Progress {
        Progress { iterations: self.iterations, evaluations: objective.evaluations(), cost: objective.reported_cost() }
    }

    /// Takes one step, or else says why there is none to take.
    pub fn step(&mut self, objective: &mut dyn Objective<T>) -> Result<Option<Convergence>, Failure> {
        let outcome = match self.pending.take() {
            _ if objective.cost().is_zero() => return Ok(Some(Convergence::ZeroCost)),
            None => self.search(objective),
            pending => Ok(pending),
        };
        if let Ok(Some(_)) | Err(Failure::Stalled) = outcome {
            self.escapes += 1;
            if self.escapes > MAX_ESCAPES || !(objective.review() || (outcome.is_ok() && objective.escape())) {
                return outcome;
            } else if objective.evaluations() >= self.max_evaluations {
                return Err(Failure::TooManyEvaluations);
            }
            self.last_hidden_fall = T::infinity();
        } else {
            outcome?;
        }
        self.iterations += 1;
        if self.iterations.is_multiple_of(RESTART_PERIOD) {
            _ = objective.review() || objective.restart();
        }
        Ok(None)
    }

    fn search(&mut self, objective: &mut dyn Objective<T>) -> Result<Option<Convergence>, Failure> {
        let (cost, slope) = (objective.cost(), objective.slope());
        if slope.cosine <= self.gradient_tolerance {
            return Ok(Some(Convergence::Gradient));
        }
        // A bound on the rounding error of the cost, if each residual has that of terms of this size.
        let rounding = |terms: T| real::<T>(8.0) * T::epsilon() * ((cost + cost).sqrt() * terms + cost);
        let (noise, goal) = (rounding(slope.terms), self.cost_tolerance * cost);
        // The noise of the residuals themselves, as far as tiny steps have shown it.
        let mut jitter = T::zero();
        loop {
            let Proposal { predicted, is_free, relative_size } = objective.propose()?;
            let is_hidden = predicted <= noise;
            if is_free && predicted <= goal {
                return Ok(Some(Convergence::Cost));
            } else if is_free && is_hidden && predicted >= self.last_hidden_fall * real::<T>(0.8) {
                return Ok(Some(Convergence::Precision));
            } else if !is_free && (predicted <= noise / real(16.0) || relative_size <= T::epsilon()) {
                if objective.restart() {
                    continue;
                }
                let visible =
                    (T::epsilon().sqrt() + slope.accuracy) * cost + rounding(slope.typical_terms) * real::<T>(128.0);
                let is_flat = slope.flatness * slope.flatness * cost <= visible + jitter * real::<T>(16.0);
                return if is_flat { Ok(Some(Convergence::Precision)) } else { Err(Failure::Stalled) };
            } else if objective.evaluations() >= self.max_evaluations {
                return Err(Failure::TooManyEvaluations);
            }
            let actual = cost - objective.try_step();
            if relative_size < real(1e-5)
                && actual.abs() > predicted * real::<T>(16.0)
                && actual.abs() < cost * real::<T>(1e-3)
            {
                jitter = jitter.max(actual.abs());
            }
            // The cost cannot judge a hidden step, which is still good so long as the steps go on shrinking.
            let ratio = if is_free && is_hidden && actual >= -noise { T::one() } else { actual / predicted };
            if ratio > real(1e-4) && objective.accept() {
                objective.adapt(ratio);
                self.last_hidden_fall = if is_hidden { predicted.min(self.last_hidden_fall) } else { T::infinity() };
                let is_level = is_free || slope.cosine * slope.cosine <= self.cost_tolerance;
                if is_free && relative_size <= self.step_tolerance {
                    self.pending = Some(Convergence::Step);
                } else if is_level && actual <= goal && predicted <= goal {
                    self.pending = Some(Convergence::Cost);
                }
                return Ok(None);
            } else if objective.retreat() {
                continue;
            } else if is_free && actual.is_finite() && (is_hidden || relative_size <= self.step_tolerance) {
                return Ok(Some(if is_hidden { Convergence::Precision } else { Convergence::Step }));
            }
            objective.adapt(if ratio <= real(1e-4) { ratio } else { -T::infinity() });
        }
    }
}
