//! Improves a step with what the last one has shown of the second derivatives. It costs no evaluation.
//!
//! M. Transtrum and J. Sethna, "Improvements to the Levenberg-Marquardt algorithm for nonlinear least-squares
//! minimization", arXiv:1201.5885, 2012.
//! H. Walker and P. Ni, "Anderson acceleration for fixed-point iterations", SIAM J. Numer. Anal. 49(4), 2011.

use super::linear::Linearization;
use crate::support::{real, scaled_norm};
use core::mem;
use fusemat_core_expr::RealField;

pub struct History<T> {
    /// The step to the current point, if it is known.
    taken: Vec<T>,
    is_known: bool,
    /// The last proposal and the one that was taken, before they were improved. Each has the part of the cost that it
    /// was to remove, if it was undamped.
    plain: [(Vec<T>, Option<T>); 2],
    is_extrapolated: bool,
    spare: Vec<T>,
}

impl<T: RealField> History<T> {
    pub fn new(len: usize) -> Self {
        let zeros = || vec![T::zero(); len];
        Self {
            taken: zeros(),
            is_known: false,
            plain: [(zeros(), None), (zeros(), None)],
            is_extrapolated: false,
            spare: zeros(),
        }
    }

    /// The last proposal has been taken, as this step.
    pub fn record(&mut self, step: &[T]) {
        self.taken.copy_from_slice(step);
        self.plain.swap(0, 1);
        (self.is_known, self.is_extrapolated) = (true, false);
    }

    /// Returns whether the last proposal was extrapolated.
    pub fn forget(&mut self) -> bool {
        self.plain[1].1 = None;
        mem::take(&mut self.is_extrapolated)
    }

    /// `step` has just been solved for, with these scales and this damping, and would remove this part of the cost.
    pub fn improve(
        &mut self,
        linear: &mut dyn Linearization<T>,
        (scales, damping): (&[T], T),
        part: T,
        step: &mut [T],
    ) {
        self.plain[0].0.copy_from_slice(step);
        (self.plain[0].1, self.is_extrapolated) = (damping.is_zero().then_some(part), false);
        match (self.plain[0].1, self.plain[1].1) {
            _ if !self.is_known => {}
            (Some(part), Some(before)) if before < real(0.05) && part < before => self.extrapolate(linear, step),
            (Some(part), _) if part < real(0.05) => {}
            _ => self.bend(linear, scales, step),
        }
    }

    /// Where the residuals stay large, undamped steps shrink only by a constant factor. This is the secant method on
    /// them: it takes the mixture of the last two points whose step would be shortest.
    fn extrapolate(&mut self, linear: &mut dyn Linearization<T>, step: &mut [T]) {
        let before = &self.plain[1].0;
        self.spare.iter_mut().zip(step.iter().zip(before)).for_each(|(change, (&now, &before))| *change = now - before);
        let [change, now, earlier] = [&self.spare[..], step, before].map(|x| linear.square_of_product(x));
        let weight = (change + now - earlier) / (change + change);
        if weight > real(-4.0) && weight < T::one() {
            (0..step.len()).for_each(|j| step[j] -= weight * (self.taken[j] + self.spare[j]));
            self.is_extrapolated = true;
        }
    }

    /// Bends a step along a curved valley, by `-J⁺ r″(s, s) / 2`. With `s = α t + p` for the last step `t`, that second
    /// derivative is about `r″(t, 2 α s - α² t)`, and `r″(t, ·)` is the change of the Jacobian.
    fn bend(&mut self, linear: &mut dyn Linearization<T>, scales: &[T], step: &mut [T]) {
        let (length, last) = (scaled_norm(scales, step), scaled_norm(scales, &self.taken));
        let cosine = (0..step.len())
            .fold(T::zero(), |sum, j| sum + scales[j] * step[j] / length * (scales[j] * self.taken[j] / last));
        if cosine > real(0.9) {
            let alpha = cosine * length / last;
            (0..step.len()).for_each(|j| self.spare[j] = alpha * (step[j] - alpha * self.taken[j] * real::<T>(0.5)));
            if linear.solve_for_change(&mut self.spare) && scaled_norm(scales, &self.spare) < length * real::<T>(0.4) {
                step.iter_mut().zip(&self.spare).for_each(|(step, &bend)| *step -= bend);
            }
        }
    }
}
