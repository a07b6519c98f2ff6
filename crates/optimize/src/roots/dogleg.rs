//! Powell's iteration. It works on `W f` and `D x`, whose scales make the rows and the columns of the Jacobian alike.

use super::secant::Secant;
use crate::iteration::Failure;
use crate::least_squares::{Model, Point};
use crate::support::real;
use fusemat_core_expr::{MatrixX, RealField, RealMath, VectorRef, VectorX};

/// When a point is a root, and when to give up.
pub struct Limits<T> {
    pub tolerance: T,
    pub residual_tolerance: T,
    pub max_evaluations: usize,
}

pub struct Dogleg<T: RealField> {
    pub x: VectorX<T>,
    pub f: VectorX<T>,
    /// The last Jacobian that was evaluated, and whether that was at `x`.
    pub jacobian: MatrixX<T>,
    is_at_x: bool,
    /// `W J D⁻¹`, and whether it has had no updates since.
    secant: Secant<T>,
    is_exact: bool,
    row_scales: VectorX<T>,
    scales: VectorX<T>,
    has_own_scales: bool,
    /// The longest that each column of the Jacobian has been.
    longest: VectorX<T>,
    /// The largest that each equation has been.
    largest: VectorX<T>,
    /// The size of each parameter at the start, but at most 1.
    typical: VectorX<T>,
    radius: T,
    /// The steps in a row that have fallen short of their prediction, and that have gained next to nothing.
    poor_steps: usize,
    slow_steps: usize,
    /// The steps in a row at which the equations were negligible beside the terms of the start.
    negligible_steps: usize,
    /// Whether the rows have been scaled, as a last resort.
    has_restarted: bool,
    pub evaluations: usize,
    pub jacobians: usize,
}

/// After so many steps that each lower the norm by less than a thousandth, it is taken for a local minimum.
const MAX_SLOW_STEPS: usize = 30;

impl<T: RealField> Dogleg<T> {
    #[track_caller]
    pub fn new(
        model: &mut dyn Model<T>,
        x: VectorX<T>,
        scales: Option<VectorX<T>>,
        factor: T,
    ) -> Result<Self, Failure> {
        const { assert!(T::DERIVATIVE_ORDER == 0, "an iteration stops by values alone, so it cannot carry derivatives") };
        let n = x.len();
        x.iter().position(|x| !x.is_finite()).map_or(Ok(()), |parameter| Err(Failure::StartNotFinite { parameter }))?;
        let f = evaluate(model, &x);
        f.iter()
            .position(|f| !f.is_finite())
            .map_or(Ok(()), |residual| Err(Failure::ResidualNotFinite { residual }))?;
        let mut this = Self {
            typical: x.map(|x| if x.is_zero() { T::one() } else { x.abs().min(T::one()) }).eval(),
            jacobian: MatrixX::zeros(n, n),
            is_at_x: true,
            secant: Secant::new(MatrixX::zeros(0, 0))?,
            is_exact: true,
            row_scales: VectorX::ones(n),
            has_own_scales: scales.is_some(),
            longest: VectorX::zeros(n),
            largest: VectorX::zeros(n),
            scales: scales.unwrap_or_else(|| VectorX::zeros(n)),
            radius: T::zero(),
            poor_steps: 0,
            slow_steps: 0,
            negligible_steps: 0,
            has_restarted: false,
            evaluations: 1,
            jacobians: 0,
            x,
            f,
        };
        this.jacobian = this.jacobian_at(model, &this.x.clone(), &this.f.clone())?;
        // In units that differ widely, the rounding of one equation would hide the others.
        let weights = this.weights_of_terms();
        if n > 0 && weights.max_coeff() > weights.min_coeff() * real::<T>(1e4) {
            this.row_scales = weights;
        }
        this.factor()?;
        this.reset_radius(factor);
        Ok(this)
    }

    /// The model has just been evaluated there.
    fn jacobian_at(&mut self, model: &mut dyn Model<T>, x: &VectorX<T>, f: &VectorX<T>) -> Result<MatrixX<T>, Failure> {
        let (n, at) = (x.len(), Point { x: x.as_slice(), residuals: f.as_slice(), bounds: &[] });
        let mut jacobian = MatrixX::zeros(n, n);
        self.evaluations += model.jacobian(at, 0, jacobian.view_mut());
        self.jacobians += 1;
        match jacobian.iter().position(|entry| !entry.is_finite()) {
            Some(k) => Err(Failure::JacobianNotFinite { residual: k % n, parameter: k / n }),
            None => Ok(jacobian),
        }
    }

    /// For each equation, one over the size of its terms.
    fn weights_of_terms(&self) -> VectorX<T> {
        let sizes = self.x.zip_map(&self.typical, |x, typical| x.abs().max(typical)).eval();
        let terms = (self.jacobian.cwise_abs() * &sizes + self.f.cwise_abs()).eval();
        terms.map(|size| if size < T::min_positive() { T::one() } else { size.recip() }).eval()
    }

    fn factor(&mut self) -> Result<(), Failure> {
        (0..self.x.len()).for_each(|j| self.longest[j] = self.longest[j].max(self.jacobian.col(j).norm()));
        let weighted = (self.row_scales.as_diagonal() * &self.jacobian).eval();
        for j in (0..self.x.len()).filter(|_| !self.has_own_scales) {
            self.scales[j] = self.scales[j].max(weighted.col(j).norm());
        }
        (self.secant, self.is_exact) = (Secant::new(weighted * self.reciprocal_scales().as_diagonal())?, true);
        Ok(())
    }

    fn reciprocal_scales(&self) -> VectorX<T> {
        self.scales.map(|scale| if scale < T::min_positive() { T::zero() } else { scale.recip() }).eval()
    }

    /// Goes back to the true Jacobian at `x`.
    fn refresh(&mut self, model: &mut dyn Model<T>) -> Result<(), Failure> {
        if !self.is_at_x {
            // A model keeps a part of its Jacobian from its last evaluation.
            let (x, f) = (self.x.clone(), evaluate(model, &self.x));
            self.evaluations += 1;
            (self.jacobian, self.is_at_x) = (self.jacobian_at(model, &x, &f).map_err(|_| Failure::Stalled)?, true);
        }
        self.poor_steps = 0;
        self.factor()
    }

    fn reset_radius(&mut self, factor: T) {
        let least = if self.has_own_scales { T::one() } else { self.f.cwise_product(&self.row_scales).norm() };
        let size = self.x.cwise_product(&self.scales).norm();
        self.radius = factor * if size > least * real::<T>(1e-3) { size } else { least };
    }

    /// Whether each equation is within what a relative change of the parameters by the tolerance makes of it. No
    /// parameter counts as smaller than `floor` times its typical size.
    fn is_small(&self, limits: &Limits<T>, floor: T) -> bool {
        let sizes = self.x.zip_map(&self.typical, |x, typical| x.abs().max(typical * floor) * limits.tolerance);
        let allowed = (self.jacobian.cwise_abs() * sizes).eval();
        self.f.iter().zip(allowed.iter()).all(|(f, allowed)| f.abs() <= allowed.max(limits.residual_tolerance))
    }

    /// The same, but the floor serves only the equations that have vanished beside their start. Otherwise the root is
    /// tiny, and not 0.
    fn is_settled(&self, limits: &Limits<T>, floor: T) -> bool {
        let allowed = (self.jacobian.cwise_abs() * self.x.cwise_abs().scale(limits.tolerance)).eval();
        let vanished = (self.largest.norm() * T::epsilon()).max(limits.residual_tolerance);
        self.is_small(limits, floor)
            && self.f.iter().zip(allowed.iter()).all(|(f, allowed)| f.abs() <= allowed.max(vanished))
    }

    /// A Jacobian also makes a pole, a cusp or a narrow minimum look like a root. So each equation must change its sign
    /// nearby. For a multiple root, it is enough that it has fallen far, and grows again.
    fn is_confirmed(&mut self, model: &mut dyn Model<T>, limits: &Limits<T>, floor: T) -> bool {
        let sizes = self.x.zip_map(&self.typical, |x, typical| x.abs().max(typical * floor)).eval();
        let mut is_open = self.f.map(|f| f.abs() > limits.residual_tolerance).eval();
        for i in 0..sizes.len() {
            // The way on which this equation falls fastest, and the part of it that would take it past 0.
            let down =
                VectorX::from_fn(sizes.len(), |j, _| -sizes[j] * self.jacobian[(i, j)].sign() * self.f[i].sign());
            let slopes = (&self.jacobian * &down).eval();
            let part = (real::<T>(4.0) * self.f[i] / slopes[i]).abs().max(T::epsilon() * real::<T>(8.0));
            for factor in [1.0, 16.0, 256.0].map(real::<T>) {
                if !is_open[i] || !part.is_finite() {
                    break;
                }
                let f = evaluate(model, &(&self.x + down.scale(part * factor)).eval());
                self.evaluations += 1;
                for (k, own) in self.f.iter().enumerate().filter(|&(k, own)| slopes[k].sign() == -own.sign()) {
                    let is_multiple =
                        own.abs() <= self.largest[k] * T::epsilon().sqrt() && f[k].abs() >= (own + own).abs();
                    is_open[k] &=
                        !(f[k] * own.sign() <= T::zero() || (is_multiple && part <= limits.tolerance * real::<T>(4.0)));
                }
            }
            if is_open[i] {
                return false;
            }
        }
        true
    }

    /// The step in `D x`: Newton's if it fits, and else along the gradient and from there towards Newton's.
    fn dogleg(&self, f: &VectorX<T>) -> VectorX<T> {
        let newton = -self.secant.solve(f).0;
        let gradient = self.secant.transposed_times(f);
        if newton.norm() <= self.radius {
            return newton;
        } else if gradient.norm().is_zero() {
            return gradient;
        }
        let down = -gradient.normalized();
        let along = self.secant.times(&down).norm();
        let cauchy = (gradient.norm() / along / along / self.radius).min(T::one());
        let onward = (newton.unscale(self.radius) - down.scale(cauchy)).normalized();
        if cauchy == T::one() || !onward.all_finite() {
            return down * (cauchy * self.radius);
        }
        // ‖cauchy down + t onward‖ = 1
        let (half_slope, room) = (cauchy * down.dot(&onward), (T::one() - cauchy) * (T::one() + cauchy));
        let t = room / (half_slope + (half_slope * half_slope + room).sqrt());
        (down * cauchy + onward * t) * self.radius
    }

    /// Takes a step that lowers the norm, or returns `true` at a root.
    pub fn step(&mut self, model: &mut dyn Model<T>, limits: &Limits<T>) -> Result<bool, Failure> {
        let has_vanished = self.f.norm() <= self.largest.norm() * T::epsilon();
        self.negligible_steps =
            if has_vanished && self.is_small(limits, T::one()) { self.negligible_steps + 1 } else { 0 };
        // A multiple root at 0 comes nearer only by a constant factor, and never gains a relative digit.
        let floor = if self.negligible_steps > MAX_SLOW_STEPS { T::one() } else { T::epsilon() };
        self.largest.update(|largest| largest.zip_map(&self.f, |largest, f| largest.max(f.abs())));
        if self.f.iter().all(|f| f.abs() <= limits.residual_tolerance) {
            return Ok(true);
        } else if self.is_settled(limits, floor) {
            if !self.is_at_x {
                self.refresh(model)?;
            }
            if self.is_settled(limits, floor) && self.is_confirmed(model, limits, floor) {
                return Ok(true);
            }
        }
        loop {
            if self.evaluations >= limits.max_evaluations {
                return Err(Failure::TooManyEvaluations);
            }
            let f = self.f.cwise_product(&self.row_scales).eval();
            let scaled_step = self.dogleg(&f);
            let expected = &f + self.secant.times(&scaled_step);
            let (norm, length) = (f.norm(), scaled_step.norm());
            let x = (&self.x + scaled_step.cwise_product(self.reciprocal_scales())).eval();
            let predicted = T::one() - (expected.norm() / norm).abs2();
            if x == self.x
                || predicted.is_nan()
                || predicted <= T::epsilon() * real::<T>(4.0)
                || self.slow_steps >= MAX_SLOW_STEPS
            {
                if self.is_exact && self.is_at_x {
                    return self.when_stuck(model, limits);
                }
                // The region may have shrunk only because the Jacobian was old.
                if !self.is_at_x {
                    self.radius = self.radius.max(length) * real::<T>(4.0);
                }
                self.refresh(model)?;
                continue;
            }
            let trial = if x.all_finite() { evaluate(model, &x) } else { x.clone() };
            self.evaluations += 1;
            let weighted = trial.cwise_product(&self.row_scales).eval();
            let is_finite = weighted.all_finite();
            let actual = if is_finite { T::one() - (weighted.norm() / norm).abs2() } else { -T::one() };
            let ratio = actual / predicted;
            let mut is_taken = ratio > real(1e-4);
            if is_taken && model.is_jacobian_free() {
                is_taken = self.jacobian_at(model, &x, &trial).map(|jacobian| self.jacobian = jacobian).is_ok();
            } else if is_finite && !model.is_jacobian_free() && weighted.norm() <= norm * real::<T>(100.0) {
                // Broyden's update makes the Jacobian agree with this step, and changes it along no other.
                self.secant.update(&((weighted - expected) / length), &(scaled_step / length));
                self.is_exact = false;
            }
            if !is_taken || ratio < real(0.1) {
                (self.radius, self.poor_steps) = (self.radius.min(length) * real::<T>(0.5), self.poor_steps + 1);
            } else {
                self.poor_steps = 0;
                if ratio > real(0.5) {
                    self.radius = self.radius.max(length + length);
                }
            }
            if is_taken {
                (self.x, self.f, self.is_at_x) = (x, trial, model.is_jacobian_free());
                self.slow_steps = if actual < real(2e-3) { self.slow_steps + 1 } else { 0 };
            }
            if (is_taken && self.is_at_x) || (self.poor_steps >= 2 && !(self.is_exact && self.is_at_x)) {
                self.refresh(model)?;
            }
            if is_taken {
                return Ok(false);
            }
        }
    }

    /// No step helps, although the Jacobian is the true one.
    fn when_stuck(&mut self, model: &mut dyn Model<T>, limits: &Limits<T>) -> Result<bool, Failure> {
        // At a local minimum the Jacobian is singular, so Newton's step is long. A short one is lost in rounding.
        let (newton, is_regular) = self.secant.solve(&self.f.cwise_product(&self.row_scales).eval());
        let sizes = self.x.zip_map(&self.typical, |x, typical| x.abs().max(typical)).eval();
        let is_short = |j: usize| newton[j].abs() <= T::epsilon().sqrt() * sizes[j] * self.scales[j];
        let is_near = self.is_small(limits, T::one()) || (is_regular && (0..sizes.len()).all(is_short));
        if is_near && self.is_confirmed(model, limits, T::one()) {
            return Ok(true);
        }
        self.slow_steps = 0;
        let review = model.review(Point { x: self.x.as_slice(), residuals: self.f.as_slice(), bounds: &[] });
        self.evaluations += review.as_ref().map_or(0, |review| review.evaluations);
        if review.is_some_and(|review| review.has_improved) || self.probe(model) {
            self.is_at_x = false;
            self.refresh(model)?;
        } else if !core::mem::replace(&mut self.has_restarted, true) {
            // A minimum of the norm is seldom one of another norm, so each equation gets the weight of its terms.
            self.row_scales = self.weights_of_terms();
            if !self.has_own_scales {
                self.scales.set_zero();
            }
            self.factor()?;
        } else {
            let f = self.f.cwise_product(&self.row_scales).eval();
            let has_faded = |j: usize| self.jacobian.col(j).norm() <= self.longest[j] * real::<T>(1e-3);
            let is_level =
                self.secant.transposed_times(&f).norm() <= f.norm() * real::<T>(0.1) || (0..f.len()).any(has_faded);
            // Differences cannot contradict their function, so they show a slope only by their own error.
            let is_estimated = model.accuracy() > T::epsilon();
            return Err(if is_level || is_estimated { Failure::LocalMinimum } else { Failure::Stalled });
        }
        self.reset_radius(T::one());
        Ok(false)
    }

    /// Moves to a lower point nearby, if this one is a maximum or a saddle of the norm.
    fn probe(&mut self, model: &mut dyn Model<T>) -> bool {
        let n = self.x.len();
        let norm = |f: &VectorX<T>| f.cwise_product(&self.row_scales).norm();
        let goal = norm(&self.f) * (T::one() - T::epsilon() * real::<T>(64.0));
        // All parameters together, with two patterns of signs, and then each one whose column is 0.
        let idle = (0..n).filter(|&j| self.jacobian.col(j).iter().all(|entry| entry.is_zero())).take(16);
        for (pattern, sign) in [n, n + 1].into_iter().chain(idle).flat_map(|k| [(k, 0.01), (k, -0.01)]) {
            let x = VectorX::from_fn(n, |j, _| {
                let size = if self.x[j].is_zero() { self.typical[j] } else { self.x[j].abs() };
                let part = if pattern == n + 1 && j % 2 == 1 { -sign } else { sign };
                self.x[j] + if pattern >= n || pattern == j { size * real::<T>(part) } else { T::zero() }
            });
            let f = evaluate(model, &x);
            self.evaluations += 1;
            if norm(&f) < goal {
                (self.x, self.f, self.is_at_x) = (x, f, false);
                return true;
            }
        }
        false
    }
}

#[track_caller]
fn evaluate<T: RealField>(model: &mut dyn Model<T>, x: &VectorX<T>) -> VectorX<T> {
    let mut f = Vec::new();
    model.residuals(x.as_slice(), &mut f);
    assert!(
        f.len() == x.len(),
        "a root needs as many equations as unknowns, but there are {} and {}",
        f.len(),
        x.len()
    );
    VectorRef::from(&f[..]).eval()
}
