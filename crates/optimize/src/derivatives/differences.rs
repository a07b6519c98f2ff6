//! Derivatives by differences, for code that takes only plain numbers.

use crate::support::{Column, real, vector_of};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Dim, Matrix, RealField, RealMath, Vector, VectorRef, VectorX};

/// How a derivative is estimated from nearby values.
///
/// A step is in proportion to its parameter. If the parameter is near 0, or the results hardly change, longer and
/// shorter steps are tried until two agree.
#[doc = example!(
    "let (_, j, calls) = Differences::Central.jacobian(vector![2.0_f64], |x| vector![x[0].powi(3)]);",
    "assert!((j[(0, 0)] - 12.0).abs() < 1e-9 && calls == 3);"
)]
#[doc(alias = "NumericalDiff")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Differences {
    /// One call for each parameter, and half of the digits.
    #[default]
    Forward,
    /// Two calls, and two thirds of the digits.
    Central,
}

/// Each step that is tried is so many times the last. With a whole number, two would often round alike.
const RATIO: f64 = 15.707;
const MAX_TRIES: usize = 16;

/// A function along parameter `j`, which stays in a range. At `x`, its results are `y`.
pub struct Line<'a, T: RealField> {
    pub x: &'a mut [T],
    pub j: usize,
    pub y: VectorRef<'a, T>,
    pub range: (T, T),
    pub function: &'a mut dyn FnMut(&[T]) -> VectorX<T>,
}

impl<T: RealField> Line<'_, T> {
    /// The parameter after a step, and the results, if it has moved and they are finite.
    fn at(&mut self, step: T) -> Option<(T, VectorX<T>)> {
        let (own, place) = (self.x[self.j], self.x[self.j] + step);
        (place != own && self.range.0 <= place && place <= self.range.1).then_some(())?;
        self.x[self.j] = place;
        let moved = (self.function)(self.x);
        self.x[self.j] = own;
        assert!(moved.len() == self.y.len(), "a function gave {} results, and then {}", self.y.len(), moved.len());
        moved.all_finite().then_some((place, moved))
    }
}

impl Differences {
    /// The value and the Jacobian of a function, and the number of its calls.
    ///
    /// # Panics
    ///
    /// If the length of the result changes between calls.
    pub fn jacobian<T: RealField, D: Dim, M: Dim, Y: Column<T, M>>(
        self,
        x: impl Column<T, D>,
        function: impl FnMut(Vector<T, D>) -> Y,
    ) -> (Vector<T, M>, Matrix<T, M, D>, usize) {
        self.estimate(x, function, &mut Vec::new())
    }

    /// The same. It lists the size of parameter that each step would suit.
    pub(super) fn estimate<T: RealField, D: Dim, M: Dim, Y: Column<T, M>>(
        self,
        x: impl Column<T, D>,
        mut function: impl FnMut(Vector<T, D>) -> Y,
        sizes: &mut Vec<T>,
    ) -> (Vector<T, M>, Matrix<T, M, D>, usize) {
        let (mut x, mut calls) = (x.into_base().to_vec(), 1);
        let y: VectorX<T> = evaluate_as(function(vector_of(&x)));
        let mut jacobian = Matrix::zeros_shaped((y.len(), x.len()));
        for j in 0..x.len() {
            let function = &mut |x: &[T]| {
                calls += 1;
                evaluate_as(function(vector_of(x)))
            };
            let range = (-T::infinity(), T::infinity());
            let (column, step) = self.column(&mut Line { x: &mut x, j, y: y.view(), range, function });
            (0..y.len()).for_each(|i| jacobian[(i, j)] = column[i]);
            sizes.push(step / self.step());
        }
        (evaluate_as(y), jacobian, calls)
    }

    /// The relative step. The errors of truncation and of rounding are then equal.
    pub(super) fn step<T: RealField>(self) -> T {
        T::epsilon().pow(real(if self == Self::Forward { 0.5 } else { 1.0 / 3.0 }))
    }

    /// The relative error of an estimate.
    pub(crate) fn accuracy<T: RealField>(self) -> T {
        T::epsilon() / self.step()
    }

    /// The derivatives in one parameter, by a step of this length. A side that is out of range, or not finite, gives
    /// way to the other.
    pub(crate) fn quotient<T: RealField>(self, line: &mut Line<'_, T>, step: T) -> Option<VectorX<T>> {
        let (own, ahead) = (line.x[line.j], line.at(step));
        let behind = if ahead.is_none() || self == Self::Central { line.at(-step) } else { None };
        match (ahead, behind) {
            (Some(a), Some(b)) => Some((a.1 - b.1).unscale(a.0 - b.0).eval()),
            (Some(a), None) | (None, Some(a)) => Some((a.1 - line.y).unscale(a.0 - own).eval()),
            (None, None) => None,
        }
    }

    /// The relative error that a step shows, beside a slightly shorter one. It is NaN if they change nothing.
    pub(crate) fn error<T: RealField>(self, line: &mut Line<'_, T>, step: T) -> T {
        let both = self.quotient(line, step).zip(self.quotient(line, step * real::<T>(0.618)));
        both.map_or(T::nan(), |(long, short)| (&long - &short).norm() / long.norm().max(short.norm()))
    }

    /// The derivatives in one parameter, and the step that they come from.
    pub(crate) fn column<T: RealField>(self, line: &mut Line<'_, T>) -> (VectorX<T>, T) {
        let (own, y, (low, high)) = (line.x[line.j], line.y, line.range);
        let mut quotient = |step: T| self.quotient(line, step);
        let size = if own.abs() * T::epsilon() > T::min_positive() { own.abs() } else { T::one() };
        let step_for = |size: T| (self.step::<T>() * size).min((high - low) * real::<T>(0.5));
        let Some(first) = quotient(step_for(size)) else {
            return (VectorX::constant(y.len(), if low == high { T::zero() } else { T::nan() }), step_for(size));
        };
        // The results of a small parameter may be differences of large terms, whose rounding errors they do not show.
        let is_small = own.abs() * real::<T>(64.0) < T::one();
        if !is_small && first.norm() * size * real::<T>(256.0) > y.norm() {
            return (first, step_for(size));
        } else if is_small
            && let Some((slopes, step)) = self.downwards(&mut quotient, [step_for(T::one()), step_for(size)], &first)
        {
            return (slopes, step);
        }
        (self.upwards(&mut quotient, first, (step_for(size), size), own.is_zero()), step_for(size))
    }

    /// The gap at which two estimates agree.
    fn goal<T: RealField>(self) -> T {
        self.accuracy::<T>() * real::<T>(64.0)
    }

    /// Shortens a step that would suit a parameter of the size 1, until two agree. `short` has come from the least.
    fn downwards<T: RealField>(
        self,
        quotient: &mut dyn FnMut(T) -> Option<VectorX<T>>,
        [mut step, least]: [T; 2],
        short: &VectorX<T>,
    ) -> Option<(VectorX<T>, T)> {
        let mut last = (step > least).then(|| quotient(step))??;
        for _ in 0..MAX_TRIES / 4 {
            let shorter = step / real::<T>(RATIO);
            let next = if shorter > least { quotient(shorter)? } else { short.clone() };
            let gaps = (&next - &last).cwise_abs().eval();
            if gaps.norm() < self.goal::<T>() * next.norm() {
                // An entry that is small beside the others may still need the least step, and it does no harm here.
                let entry = |i: usize| if (short[i] - next[i]).abs() <= gaps[i] { short[i] } else { last[i] };
                return Some((VectorX::from_fn(gaps.len(), |i, _| entry(i)), step));
            }
            (step, last) = (shorter > least).then_some((shorter, next))?;
        }
        None
    }

    /// Lengthens the first step until two agree. That of a parameter which is 0 may have to shrink instead.
    fn upwards<T: RealField>(
        self,
        quotient: &mut dyn FnMut(T) -> Option<VectorX<T>>,
        first: VectorX<T>,
        (first_step, size): (T, T),
        is_zero: bool,
    ) -> VectorX<T> {
        let (ratio, goal, longest) = (real::<T>(RATIO), self.goal::<T>(), self.step::<T>().sqrt() * size.max(T::one()));
        let (mut best, mut least_gap) = (first.clone(), T::infinity());
        for factor in [ratio, ratio.recip()].into_iter().take(if is_zero { 2 } else { 1 }) {
            let (mut step, mut last) = (first_step, first.clone());
            for _ in 0..MAX_TRIES {
                // A long step is tried only while none has changed the results.
                let is_unchanged = last.iter().all(|slope| slope.is_zero());
                step *= factor;
                let Some(next) = (step <= longest || is_unchanged || is_zero).then(|| quotient(step)).flatten() else {
                    break;
                };
                let gap = (&next - &last).norm() / next.norm().min(last.norm());
                if gap * real::<T>(2.0) < least_gap {
                    // Rounding spoils the shorter step of two that do not agree.
                    let takes_next = (factor > T::one()) == (gap > goal && least_gap.is_finite());
                    (best, least_gap) = (if takes_next { next.clone() } else { last }, gap);
                } else if !gap.is_finite() && is_unchanged && least_gap.is_infinite() {
                    best = next.clone();
                } else if gap > least_gap * real::<T>(4.0) && least_gap < real(0.01) {
                    break;
                }
                if least_gap <= goal {
                    return best;
                }
                last = next;
            }
        }
        best
    }
}
