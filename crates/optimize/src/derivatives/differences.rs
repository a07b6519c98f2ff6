//! Derivatives by differences, for code that takes only plain numbers.

use crate::support::{Column, real, vector_of};
use core::fmt;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Dim, Matrix, MatrixX, Operand, RealField, RealMath, Vector, VectorRef, VectorX};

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

/// Writes the results at a point.
pub type Function<'a, T> = dyn FnMut(&[T], &mut VectorX<T>) + 'a;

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
    fn estimate<T: RealField, D: Dim, M: Dim, Y: Column<T, M>>(
        self,
        x: impl Column<T, D>,
        mut function: impl FnMut(Vector<T, D>) -> Y,
        sizes: &mut Vec<T>,
    ) -> (Vector<T, M>, Matrix<T, M, D>, usize) {
        let (mut x, mut calls) = (x.into_base().to_vec(), 1);
        let y: VectorX<T> = evaluate_as(function(vector_of(&x)));
        let mut jacobian = Matrix::zeros_shaped((y.len(), x.len()));
        for j in 0..x.len() {
            let (column, size) = self.column((&mut x, j), y.view(), (-T::infinity(), T::infinity()), &mut |x, y| {
                calls += 1;
                y.assign(function(vector_of(x)).into_base().into_dynamic());
            });
            (0..y.len()).for_each(|i| jacobian[(i, j)] = column[i]);
            sizes.push(size);
        }
        (evaluate_as(y), jacobian, calls)
    }

    /// The relative step. The errors of truncation and of rounding are then equal.
    fn step<T: RealField>(self) -> T {
        T::epsilon().pow(real(if self == Self::Forward { 0.5 } else { 1.0 / 3.0 }))
    }

    /// The relative error of an estimate.
    pub(crate) fn accuracy<T: RealField>(self) -> T {
        T::epsilon() / self.step()
    }

    /// The derivatives in parameter `j`, where the results are `y`. The parameter stays in the range. It also returns
    /// the size of parameter that the step would suit.
    pub(crate) fn column<T: RealField>(
        self,
        (x, j): (&mut [T], usize),
        y: VectorRef<'_, T>,
        (low, high): (T, T),
        function: &mut Function<'_, T>,
    ) -> (VectorX<T>, T) {
        let own = x[j];
        let mut at = |place: T| {
            let mut moved = VectorX::zeros(0);
            (place != own && low <= place && place <= high).then_some(())?;
            x[j] = place;
            function(x, &mut moved);
            x[j] = own;
            assert!(moved.len() == y.len(), "a function gave {} results, and then {}", y.len(), moved.len());
            moved.all_finite().then_some((place, moved))
        };
        // A side that is out of range, or not finite, gives way to the other.
        let mut quotient = |step: T| {
            let ahead = at(own + step);
            let behind = if ahead.is_none() || self == Self::Central { at(own - step) } else { None };
            match (ahead, behind) {
                (Some(a), Some(b)) => Some((a.1 - b.1).unscale(a.0 - b.0).eval()),
                (Some(a), None) | (None, Some(a)) => Some((a.1 - y).unscale(a.0 - own).eval()),
                (None, None) => None,
            }
        };
        let size = if own.abs() * T::epsilon() > T::min_positive() { own.abs() } else { T::one() };
        let step_for = |size: T| (self.step::<T>() * size).min((high - low) * real::<T>(0.5));
        let Some(first) = quotient(step_for(size)) else {
            return (VectorX::constant(y.len(), if low == high { T::zero() } else { T::nan() }), size);
        };
        // The results of a small parameter may be differences of large terms, whose rounding errors they do not show.
        let is_small = own.abs() * real::<T>(64.0) < T::one();
        if !is_small && first.norm() * size * real::<T>(256.0) > y.norm() {
            return (first, size);
        } else if is_small
            && let Some((slopes, step)) = self.downwards(&mut quotient, [step_for(T::one()), step_for(size)], &first)
        {
            return (slopes, step / self.step());
        }
        (self.upwards(&mut quotient, first, (step_for(size), size), own.is_zero()), size)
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

/// The entry of a written Jacobian that differs most from its estimate.
#[doc = example!(
    "let error = check_jacobian(vector![3.0], |x| vector![x[0] * x[0]], matrix![3.0]).unwrap_err();",
    "assert_eq!((error.row, error.col, error.written), (0, 0, 3.0));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JacobianMismatch {
    /// The number of the result.
    pub row: usize,
    /// The number of the parameter.
    pub col: usize,
    /// The entry that was given.
    pub written: f64,
    /// The entry by central differences.
    pub estimated: f64,
}

impl fmt::Display for JacobianMismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { row, col, written, estimated } = self;
        write!(f, "entry ({row}, {col}) of the Jacobian is {written:e}, but differences give {estimated:e}")
    }
}

impl core::error::Error for JacobianMismatch {}

/// Compares a Jacobian that was written by hand with central differences of its function at `x`.
///
/// An entry may be off by `∛ε` of itself, and by what the rounding of its result hides.
///
/// # Errors
///
/// The entry that is farthest beyond that.
///
/// # Panics
///
/// If the Jacobian does not have a row for each result, and a column for each parameter.
#[doc = example!("check_jacobian(vector![3.0, 4.0], |x| vector![x[0] * x[1]], matrix![4.0, 3.0])?;")]
#[doc(alias = "chkder")]
#[track_caller]
pub fn check_jacobian<T: RealField, D: Dim, M: Dim, Y: Column<T, M>>(
    x: impl Column<T, D>,
    function: impl FnMut(Vector<T, D>) -> Y,
    written: impl Operand<Scalar = T>,
) -> Result<(), JacobianMismatch> {
    let (x, written): (Vector<T, D>, MatrixX<T>) = (evaluate_as(x), evaluate_as(written));
    let mut sizes = Vec::new();
    let (y, estimated, _) = Differences::Central.estimate(&x, function, &mut sizes);
    let (given, shape) = (written.shape(), estimated.shape());
    assert!(given == shape, "the Jacobian is {}x{}, but the function needs {}x{}", given.0, given.1, shape.0, shape.1);
    let (mut worst, mut most) = (Ok(()), T::one());
    for i in 0..y.len() {
        let terms = (0..x.len()).fold(y[i].abs(), |sum, j| sum + (estimated[(i, j)] * x[j]).abs());
        for j in 0..x.len() {
            let (given, estimate) = (written[(i, j)], estimated[(i, j)]);
            let hidden =
                Differences::Central.accuracy::<T>() * real::<T>(16.0) * (terms / sizes[j] + estimated.col(j).norm());
            let excess = (given - estimate).abs() / (Differences::Central.step::<T>() * estimate.abs() + hidden);
            if given != estimate && (excess > most || excess.is_nan()) {
                let (written, estimated) = (given.to_f64(), estimate.to_f64());
                (worst, most) = (Err(JacobianMismatch { row: i, col: j, written, estimated }), excess);
            }
        }
    }
    worst
}
