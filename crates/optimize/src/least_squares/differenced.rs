//! Residuals of plain numbers, and their differences.

use super::model::{Model, Point, Review};
use crate::derivatives::{Differences, Line};
use crate::support::real;
use fusemat_core_expr::{MatrixMut, RealField, RealMath, VectorRef, VectorX};

pub struct Differenced<T, F> {
    function: F,
    method: Differences,
    /// The last step of each parameter, and whether a review has fixed it.
    steps: Vec<(T, bool)>,
}

impl<T: RealField, F: FnMut(&[T], &mut Vec<T>)> Differenced<T, F> {
    pub fn new(function: F, method: Differences) -> Self {
        Self { function, method, steps: Vec::new() }
    }

    /// Returns the evaluations that the work has taken.
    fn for_each_line(&mut self, at: Point<'_, T>, work: &mut dyn FnMut(&mut Line<'_, T>, &mut (T, bool))) -> usize {
        let (mut x, mut moved, mut calls) = (at.x.to_vec(), Vec::new(), 0);
        self.steps.resize(x.len(), (T::zero(), false));
        for (j, step) in self.steps.iter_mut().enumerate() {
            let range = at.bounds.get(j).copied().unwrap_or((-T::infinity(), T::infinity()));
            let function = &mut |x: &[T]| -> VectorX<T> {
                (self.function)(x, &mut moved);
                calls += 1;
                VectorRef::from(&moved[..]).eval()
            };
            work(&mut Line { x: &mut x, j, y: VectorRef::from(at.residuals), range, function }, step);
        }
        calls
    }
}

impl<T: RealField, F: FnMut(&[T], &mut Vec<T>)> Model<T> for Differenced<T, F> {
    fn residuals(&mut self, x: &[T], residuals: &mut Vec<T>) {
        (self.function)(x, residuals);
    }

    fn jacobian(&mut self, at: Point<'_, T>, _: usize, mut rows: MatrixMut<'_, T>) -> usize {
        let method = self.method;
        self.for_each_line(at, &mut |line, step| {
            let fixed = step.1.then(|| method.quotient(line, step.0)).flatten();
            let column = fixed.unwrap_or_else(|| {
                let (column, length) = method.column(line);
                *step = (length, false);
                column
            });
            rows.col_mut(line.j).assign(column);
        })
    }

    fn accuracy(&self) -> T {
        self.method.accuracy()
    }

    /// A noisy function needs a longer step than its parameter suggests, and one with a large offset a shorter one.
    fn review(&mut self, at: Point<'_, T>) -> Option<Review<T>> {
        let (method, mut error, mut has_improved) = (self.method, T::zero(), false);
        let evaluations = self.for_each_line(at, &mut |line, step| {
            let (start, mut least) = (step.0, method.error(line, step.0).min(T::infinity()));
            if least > method.accuracy::<T>() * real::<T>(256.0) {
                let others = (-6..=6).map(|power| start * real::<T>(8.0).powi(power));
                let better = |best: (T, T), (error, length)| {
                    if error < best.0 && error > T::zero() { (error, length) } else { best }
                };
                let best = others.map(|length| (method.error(line, length), length)).fold((least, start), better);
                if best.0 * real::<T>(4.0) < least {
                    (least, *step, has_improved) = (best.0, (best.1, true), true);
                }
            }
            // No step changes the results, if the parameter has no effect.
            error = if least.is_finite() { error.max(least) } else { error };
        });
        Some(Review { error, has_improved, evaluations })
    }
}
