//! The cost of a vector of parameters, with its weights, its loss and its bounds.

use super::acceleration::History;
use super::linear::{Columns, Linearization};
use super::model::{Point, check_len};
use super::probes;
use super::region::Region;
use crate::iteration::{Failure, LevenbergMarquardt, Loss, Objective, Proposal, Slope};
use crate::support::{dot, is_safe_square, real, scaled_norm};
use core::mem;
use fusemat_core_expr::{RealField, RealMath, VectorRef};
use fusemat_decomp::internal::{exponent, times_power_of_two};

/// A point, and what is known of it.
#[derive(Clone)]
pub struct State<T> {
    pub x: Vec<T>,
    pub residuals: Vec<T>,
    pub cost: T,
    pub columns: Columns<T>,
}

pub struct LeastSquares<'a, T: RealField> {
    pub linear: Box<dyn Linearization<T> + 'a>,
    pub current: State<T>,
    trial: State<T>,
    /// Each is empty if there are none.
    pub bounds: Vec<(T, T)>,
    pub weights: Vec<T>,
    loss: Loss,
    /// A factor on all the residuals, which keeps their squares in range.
    pub unit: T,
    /// The factor on each row at the trial point. It is empty if all are 1.
    row_weights: Vec<T>,
    region: Region<T>,
    has_own_scales: bool,
    /// The longest that each column has been, and the size of each parameter at the start.
    longest: Vec<T>,
    typical: Vec<T>,
    /// The norm of each column at the start.
    first_norms: Vec<T>,
    /// 0 for a parameter that does not move.
    reciprocal_norms: Vec<T>,
    is_restricted: bool,
    /// The proposed step, the slope of the cost along it over its predicted fall, and room for a vector.
    step: Vec<T>,
    descent: T,
    history: History<T>,
    spare: Vec<T>,
    /// The cost at which the region was last made anew.
    restart_cost: T,
    /// The relative error of the Jacobian.
    pub accuracy: T,
    pub evaluations: usize,
    pub jacobians: usize,
}

#[track_caller]
fn check_list(name: &str, len: Option<usize>, needed: usize, subject: &str) {
    assert!(len.is_none_or(|len| len == needed), "there are {} {name}, but {needed} {subject}", len.unwrap_or(0));
}

impl<'a, T: RealField> LeastSquares<'a, T> {
    #[track_caller]
    pub fn new(
        mut linear: Box<dyn Linearization<T> + 'a>,
        x: Vec<T>,
        options: &LevenbergMarquardt,
    ) -> Result<Self, Failure> {
        let (n, zeros) = (x.len(), vec![T::zero(); x.len()]);
        check_list("bounds", options.bounds.as_ref().map(Vec::len), n, "parameters");
        check_list("scales", options.scales.as_ref().map(Vec::len), n, "parameters");
        x.iter().position(|x| !x.is_finite()).map_or(Ok(()), |parameter| Err(Failure::StartNotFinite { parameter }))?;
        let columns = Columns { norms: zeros.clone(), gradient: zeros.clone() };
        let state = State { x, residuals: Vec::new(), cost: T::infinity(), columns };
        let scales = options.scales.as_ref().map(|scales| scales.iter().map(|&scale| real(1.0 / scale)).collect());
        let mut this = Self {
            accuracy: linear.model().accuracy(),
            linear,
            typical: state.x.iter().map(|x| if x.is_zero() { T::one() } else { x.abs().min(T::one()) }).collect(),
            current: state.clone(),
            trial: state,
            bounds: options.bounds.iter().flatten().map(|&(low, high)| (real(low), real(high))).collect(),
            weights: options.weights.iter().flatten().map(|&weight| real(weight)).collect(),
            loss: options.loss,
            unit: T::one(),
            row_weights: Vec::new(),
            has_own_scales: scales.is_some(),
            region: Region { scales: scales.unwrap_or_else(|| zeros.clone()), radius: T::zero(), damping: T::zero() },
            longest: zeros.clone(),
            first_norms: Vec::new(),
            reciprocal_norms: zeros.clone(),
            is_restricted: false,
            step: zeros.clone(),
            descent: T::one(),
            history: History::new(n),
            spare: zeros,
            restart_cost: T::infinity(),
            evaluations: 1,
            jacobians: 0,
        };
        this.place_trial();
        this.linear.model().residuals(&this.trial.x, &mut this.trial.residuals);
        check_list("weights", options.weights.as_ref().map(Vec::len), this.trial.residuals.len(), "residuals");
        if let Some(residual) = (0..this.trial.residuals.len()).find(|&i| !this.weighted(i).is_finite()) {
            return Err(Failure::ResidualNotFinite { residual });
        }
        this.unit = this.unit_for_trial();
        this.weigh_trial();
        this.load_trial()?;
        if this.trial.cost > T::zero() && !this.row_weights.is_empty() && this.row_weights.iter().all(T::is_zero) {
            return Err(Failure::NoInliers);
        }
        this.first_norms.clone_from(&this.trial.columns.norms);
        this.move_to_trial();
        this.reset_radius(real(options.initial_radius.unwrap_or(1.0)));
        Ok(this)
    }

    fn weighted(&self, i: usize) -> T {
        let residual = self.trial.residuals[i];
        self.weights.get(i).map_or(residual, |&weight| if weight.is_zero() { weight } else { weight * residual })
    }

    /// The unit that suits the residuals of the trial point.
    fn unit_for_trial(&self) -> T {
        let largest = (0..self.trial.residuals.len()).fold(T::zero(), |largest, i| largest.max(self.weighted(i).abs()));
        let is_in_range = is_safe_square(largest.abs2().abs2()) || largest.is_zero();
        times_power_of_two(T::one(), if is_in_range { 0 } else { -i64::from(exponent(largest.max(T::min_positive()))) })
    }

    /// Evaluates the current point again, with this unit, and forgets the way to it. Returns whether it could.
    fn start_afresh(&mut self, unit: T) -> bool {
        let old = mem::replace(&mut self.unit, unit);
        self.step.fill(T::zero());
        if !self.try_step().is_finite() || self.load_trial().is_err() {
            self.unit = old;
            return false;
        }
        self.longest.fill(T::zero());
        self.first_norms.clone_from(&self.trial.columns.norms);
        if !self.has_own_scales {
            self.region.scales.fill(T::zero());
        }
        self.move_to_trial();
        self.reset_radius(T::one());
        (self.history, self.restart_cost) = (History::new(self.step.len()), T::infinity());
        true
    }

    /// Puts the trial point one step from the current one, inside the bounds.
    fn place_trial(&mut self) {
        for (j, x) in self.trial.x.iter_mut().enumerate() {
            *x = self.current.x[j] + self.step[j];
            self.bounds.get(j).inspect(|&&(low, high)| *x = x.max(low).min(high));
        }
    }

    /// Finds the cost of the trial point, and the weights of its rows.
    fn weigh_trial(&mut self) {
        if self.weights.is_empty() && self.loss == Loss::Squared && self.unit.is_one() {
            self.trial.cost = VectorRef::from(&self.trial.residuals[..]).squared_norm() * real::<T>(0.5);
            return self.row_weights.clear();
        }
        let mut roots = mem::take(&mut self.row_weights);
        roots.clear();
        roots.extend((0..self.trial.residuals.len()).map(|i| match self.weighted(i).abs() {
            size if size.is_finite() => self.loss.apply(size).0 * self.unit,
            size => size,
        }));
        self.trial.cost = VectorRef::from(&roots[..]).squared_norm() * real::<T>(0.5);
        for (i, weight) in roots.iter_mut().enumerate() {
            *weight =
                self.loss.apply(self.weighted(i).abs()).1 * self.weights.get(i).map_or(T::one(), |&x| x) * self.unit;
        }
        self.row_weights = roots;
    }

    fn load_trial(&mut self) -> Result<(), Failure> {
        let at = Point { x: &self.trial.x, residuals: &self.trial.residuals, bounds: &self.bounds };
        self.jacobians += 1;
        self.evaluations += self.linear.load(at, &self.row_weights, &mut self.trial.columns)?;
        Ok(())
    }

    fn move_to_trial(&mut self) {
        mem::swap(&mut self.current, &mut self.trial);
        self.linear.commit();
        for (j, &norm) in self.current.columns.norms.iter().enumerate() {
            self.longest[j] = self.longest[j].max(norm);
            if !self.has_own_scales {
                self.region.scales[j] = self.region.scales[j].max(norm);
            }
        }
        self.release();
    }

    /// Frees each parameter, unless it has no effect, or the gradient holds it against a bound.
    fn release(&mut self) {
        let State { x, columns: Columns { norms, gradient }, .. } = &self.current;
        for (j, reciprocal) in self.reciprocal_norms.iter_mut().enumerate() {
            let is_held = self.bounds.get(j).is_some_and(|&(low, high)| {
                let gap = margin(x[j], self.typical[j]) * real::<T>(2.0);
                (x[j] <= low + gap && gradient[j] >= T::zero()) || (x[j] >= high - gap && gradient[j] <= T::zero())
            });
            *reciprocal = if is_held || norms[j] < T::min_positive() { T::zero() } else { norms[j].recip() };
        }
        self.is_restricted = false;
    }

    fn restrict(&mut self) -> Result<(), Failure> {
        if !mem::replace(&mut self.is_restricted, true) {
            self.spare.fill(T::zero());
            self.linear.restrict(&self.reciprocal_norms, &self.spare)?;
        }
        Ok(())
    }

    fn reset_radius(&mut self, factor: T) {
        // A start near 0 tells nothing of the distance, which the residuals then bound from below.
        let least = if self.has_own_scales { T::one() } else { (self.current.cost + self.current.cost).sqrt() };
        let size = scaled_norm(&self.region.scales, &self.current.x);
        (self.region.radius, self.region.damping) =
            (factor * if size > least * real::<T>(1e-3) { size } else { least }, T::zero());
    }

    /// The fall of the linearized cost, and its part that is linear in the step.
    fn fall(&mut self, step: &[T]) -> (T, T) {
        let linear = -dot(&self.current.columns.gradient, step);
        (linear - self.linear.square_of_product(step) * real::<T>(0.5), linear)
    }

    /// Cuts a step off at the bounds, and returns whether that has changed it.
    fn clip(&self, step: &mut [T]) -> bool {
        let mut is_clipped = false;
        for ((step, &x), &(low, high)) in step.iter_mut().zip(&self.current.x).zip(&self.bounds) {
            if x + *step < low || x + *step > high {
                // A little more than the distance, so that the sum reaches the bound despite its rounding.
                let distance = if *step < T::zero() { low - x } else { high - x };
                (*step, is_clipped) = (distance * (T::one() + T::epsilon() * real::<T>(2.0)), true);
            }
        }
        is_clipped
    }

    /// Improves a step that was cut off: the parameters that have reached a bound stay there, and the others are solved
    /// for again.
    fn slide_along_bounds(&mut self, best: &mut [T], gradient: T) -> Result<(), Failure> {
        let (mut step, mut fixed, damping) = (best.to_vec(), vec![T::zero(); best.len()], self.region.damping);
        let mut most = self.fall(best).0;
        for _ in 0..MAX_SLIDES {
            for (j, &(low, high)) in self.bounds.iter().enumerate() {
                if self.current.x[j] + step[j] <= low || self.current.x[j] + step[j] >= high {
                    (self.reciprocal_norms[j], fixed[j]) = (T::zero(), step[j]);
                }
            }
            self.linear.restrict(&self.reciprocal_norms, &fixed)?;
            let pull = self.linear.square_of_product(&fixed).sqrt() * T::from_usize(fixed.len());
            self.region.step(&mut *self.linear, gradient + pull, &mut step)?;
            let is_clipped = self.clip(&mut step);
            step.iter_mut().zip(&fixed).for_each(|(step, &fixed)| *step += fixed);
            let fall = self.fall(&step).0;
            if fall > most {
                best.copy_from_slice(&step);
                most = fall;
            }
            if !is_clipped {
                break;
            }
        }
        self.region.damping = damping;
        self.release();
        Ok(())
    }

    /// Moves a trial point just off the bounds that it is on, and returns whether it is good there.
    fn load_beside_bounds(&mut self) -> bool {
        let mut has_moved = false;
        for (j, &(low, high)) in self.bounds.iter().enumerate().filter(|(_, range)| range.0 < range.1) {
            let (x, gap) = (self.trial.x[j], margin(self.trial.x[j], self.typical[j]));
            self.trial.x[j] = if x <= low {
                high.min(low + gap)
            } else if x >= high {
                low.max(high - gap)
            } else {
                x
            };
            has_moved |= self.trial.x[j] != x;
        }
        has_moved && self.evaluate_trial() < self.current.cost && self.load_trial().is_ok()
    }

    fn evaluate_trial(&mut self) -> T {
        self.evaluations += 1;
        if !self.trial.x.iter().all(|x| x.is_finite()) {
            return T::infinity();
        }
        self.linear.model().residuals(&self.trial.x, &mut self.trial.residuals);
        check_len(self.current.residuals.len(), self.trial.residuals.len());
        self.weigh_trial();
        self.trial.cost
    }

    /// The size by which a change of a parameter is judged.
    fn size(&self, j: usize) -> T {
        self.current.x[j].abs() + self.typical[j] * T::epsilon()
    }
}

/// How far a parameter stays from a bound at which the Jacobian is not finite, as that of a root is at 0.
fn margin<T: RealField>(x: T, typical: T) -> T {
    T::epsilon() * x.abs().max(typical * T::epsilon())
}

const MAX_SLIDES: usize = 8;

impl<T: RealField> Objective<T> for LeastSquares<'_, T> {
    fn cost(&self) -> T {
        self.current.cost
    }

    fn reported_cost(&self) -> f64 {
        self.current.cost.to_f64() / self.unit.to_f64() / self.unit.to_f64()
    }

    fn evaluations(&self) -> usize {
        self.evaluations
    }

    fn slope(&self) -> Slope<T> {
        let State { x, cost, columns: Columns { norms, gradient }, .. } = &self.current;
        let [mut cosine, mut flatness, mut typical_terms] = [T::zero(); 3];
        for (j, &reciprocal) in self.reciprocal_norms.iter().enumerate().filter(|(_, x)| !x.is_zero()) {
            cosine = cosine.max(gradient[j].abs() * reciprocal);
            flatness = flatness.max(gradient[j].abs() / self.longest[j]);
            typical_terms += (norms[j] * x[j].abs()).max(norms[j].min(self.first_norms[j]) * self.typical[j]);
        }
        let (norm, terms) = ((*cost + *cost).sqrt(), scaled_norm(norms, x));
        Slope {
            cosine: cosine / norm,
            flatness: flatness / norm,
            terms,
            typical_terms,
            accuracy: self.accuracy.abs2().min(real(1e-4)),
        }
    }

    fn propose(&mut self) -> Result<Proposal<T>, Failure> {
        self.restrict()?;
        let free = self.reciprocal_norms.iter().zip(&self.region.scales);
        self.spare
            .iter_mut()
            .zip(free)
            .for_each(|(x, (free, &scale))| *x = if free.is_zero() { *free } else { scale.recip() });
        let (gradient, mut step) =
            (scaled_norm(&self.spare, &self.current.columns.gradient), mem::take(&mut self.step));
        self.region.step(&mut *self.linear, gradient, &mut step)?;
        let mut is_free = self.region.damping.is_zero();
        if self.clip(&mut step) {
            let unclipped = self.region.radius;
            self.slide_along_bounds(&mut step, gradient)?;
            // A shorter step is nearer the gradient, which no bound cuts off.
            if self.fall(&step).0 <= T::zero() && unclipped > T::min_positive() {
                self.region.radius = unclipped.min(scaled_norm(&self.region.scales, &step)) * real::<T>(0.25);
                self.step = step;
                return self.propose();
            }
            is_free = false;
        }
        let (predicted, linear) = self.fall(&step);
        let relative_size = (0..step.len()).fold(T::zero(), |largest, j| largest.max(step[j].abs() / self.size(j)));
        // With a loss or a bound, one step tells little of the next.
        if self.bounds.is_empty() && self.loss == Loss::Squared {
            let Region { scales, damping, .. } = &self.region;
            self.history.improve(&mut *self.linear, (scales, *damping), predicted / self.current.cost, &mut step);
        }
        (self.step, self.descent) = (step, linear / predicted);
        Ok(Proposal { predicted: predicted.max(T::zero()), is_free: is_free && predicted.is_finite(), relative_size })
    }

    fn try_step(&mut self) -> T {
        self.place_trial();
        self.evaluate_trial()
    }

    fn accept(&mut self) -> bool {
        // A parameter that leaps to where it has no effect, as a rate of decay may, would never come back.
        let is_lost = |this: &Self, j: usize| {
            this.step[j].abs() > this.current.x[j].abs()
                && this.trial.columns.norms[j] < this.current.columns.norms[j] * real::<T>(1e-3)
                && this.trial.cost > this.current.cost * real::<T>(1e-3)
                && !this.current.x[j].is_zero()
        };
        let is_loaded = self.load_trial().is_ok() || self.load_beside_bounds();
        let is_good = is_loaded && !(0..self.step.len()).any(|j| is_lost(self, j));
        if is_good {
            self.move_to_trial();
            self.history.record(&self.step);
        }
        is_good
    }

    fn adapt(&mut self, ratio: T) {
        self.region.adapt(ratio, scaled_norm(&self.region.scales, &self.step), self.descent);
        if self.unit < T::one() && !is_safe_square(self.current.cost.abs2()) && ratio > real(1e-4) {
            // The unit of a huge start would at last make the cost underflow.
            self.trial.residuals.clone_from(&self.current.residuals);
            self.start_afresh(self.unit_for_trial().min(T::one()));
        }
    }

    fn review(&mut self) -> bool {
        let at = Point { x: &self.current.x, residuals: &self.current.residuals, bounds: &self.bounds };
        let Some(review) = self.linear.model().review(at) else { return false };
        (self.evaluations, self.accuracy) = (self.evaluations + review.evaluations, review.error);
        review.has_improved && self.start_afresh(self.unit)
    }

    fn retreat(&mut self) -> bool {
        self.history.forget()
    }

    fn restart(&mut self) -> bool {
        if self.has_own_scales || self.current.cost > self.restart_cost * real::<T>(0.99) {
            return false;
        }
        // A scale may date from a far longer column. Or it may be so small that its parameter leaps at any radius.
        let (norm, mut has_changed) = ((self.current.cost + self.current.cost).sqrt(), false);
        for (j, scale) in self.region.scales.iter_mut().enumerate() {
            let fresh = self.current.columns.norms[j].max(norm / self.current.x[j].abs().max(self.typical[j]));
            has_changed |= *scale > fresh * real::<T>(16.0) || *scale * real::<T>(1e4) < fresh;
            self.spare[j] = fresh;
        }
        if has_changed {
            self.region.scales.copy_from_slice(&self.spare);
            self.restart_cost = self.current.cost;
            self.reset_radius(T::one());
        }
        has_changed
    }

    fn escape(&mut self) -> bool {
        if self.restrict().is_err() {
            return false;
        }
        let Slope { terms, cosine, .. } = self.slope();
        let (cost, rounding) = (self.current.cost, T::epsilon() * real::<T>(64.0));
        let noise = (T::epsilon().sqrt() * cost + rounding * (cost + cost).sqrt() * terms).min(cost * real::<T>(0.5));
        // A start at a pole looks like a root, since its step is lost in rounding.
        let may_be_pole = self.jacobians <= 3 && cosine > real(0.1);
        let State { x, columns, .. } = &self.current;
        let probes = probes::list((x, &self.typical), &columns.norms, self.linear.kernel(), may_be_pole);
        let has_escaped = probes.iter().any(|probe| {
            probe.descends(noise, &mut |step| {
                self.step.copy_from_slice(step);
                self.try_step() - cost
            }) && self.load_trial().is_ok()
        });
        if has_escaped {
            self.move_to_trial();
            self.history.forget();
            self.reset_radius(T::one());
        }
        has_escaped
    }
}
