//! The trust region `‖D s‖ ≤ Δ`, and Moré's search for the damping whose step reaches its edge.

use super::linear::Linearization;
use crate::iteration::Failure;
use crate::support::{real, scaled_norm};
use fusemat_core_expr::{RealField, RealMath};

pub struct Region<T> {
    pub scales: Vec<T>,
    pub radius: T,
    /// That of the last step, from which the next search starts.
    pub damping: T,
}

impl<T: RealField> Region<T> {
    /// Writes the step of a restricted problem, to within a tenth of the radius. `gradient` bounds `‖D⁻¹ Jᵀ r‖`.
    pub fn step(&mut self, linear: &mut dyn Linearization<T>, gradient: T, step: &mut [T]) -> Result<(), Failure> {
        let (radius, tenth) = (self.radius, real::<T>(0.1));
        let slope = linear.solve(T::zero(), &self.scales, step)?;
        let norm = scaled_norm(&self.scales, step);
        if norm <= radius + radius * tenth {
            self.damping = T::zero();
            return Ok(());
        }
        // 1/‖D s‖ is concave and nearly linear in λ, so Newton's method on it stays below the root.
        let newton = |norm: T, slope: T| (norm - radius) / radius / slope;
        let mut low = if slope > T::zero() && norm.is_finite() { newton(norm, slope) } else { T::zero() };
        let mut high = (gradient / radius).min(T::max_finite());
        let mut damping = self.damping.max(low).min(high);
        for _ in 0..MAX_SOLVES {
            if !(damping > T::zero() && damping >= low && damping <= high) {
                damping = (low.sqrt() * high.sqrt()).max(high * real::<T>(1e-3)).max(T::min_positive());
            }
            let slope = linear.solve(damping, &self.scales, step)?;
            let norm = scaled_norm(&self.scales, step);
            self.damping = damping;
            if (norm - radius).abs() <= radius * tenth {
                return Ok(());
            }
            *if norm > radius { &mut low } else { &mut high } = damping;
            damping += newton(norm, slope);
        }
        let excess = (scaled_norm(&self.scales, step) / radius).max(T::one());
        step.iter_mut().for_each(|s| *s /= excess);
        Ok(())
    }

    /// After a step of this length, along which the cost had the slope `-descent` times the predicted fall.
    pub fn adapt(&mut self, ratio: T, length: T, descent: T) {
        let (half, tenth) = (real::<T>(0.5), real::<T>(0.1));
        if ratio <= real(0.25) {
            // The minimum of the parabola that has both costs and that slope.
            let factor = (half * descent / (descent - ratio)).max(tenth).min(half);
            (self.radius, self.damping) = (factor * self.radius.min(length), self.damping / factor);
        } else if ratio >= real(0.75) || self.damping.is_zero() {
            (self.radius, self.damping) = (length + length, self.damping * half);
        }
    }
}

const MAX_SOLVES: usize = 20;
