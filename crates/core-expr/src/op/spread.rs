//! The sum of squared deviations from the mean, which is right for any mean and any scale.
//!
//! T. Chan, G. Golub and R. LeVeque, "Algorithms for computing the sample variance: analysis and recommendations", The
//! American Statistician 37(3), 1983.

use super::ReductionKernel;
use super::reducer::Sum;
use super::scaled::Mean;
use super::unary::Abs2;
use crate::dim::Dim;
use crate::executor::Source;
use crate::ir::{Cursor, Formula, Profile, UnaryKernel};
use fusemat_kernels::{ComplexField, Number, RealField, Scalar};
use num_traits::{One, Zero};

/// `(x before - mean) after - correction`. The factors are powers of two: one keeps the difference from overflowing, and
/// the other brings its square into range. The correction is what the mean lost to rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Deviation<T: ComplexField> {
    before: T::Real,
    mean: T,
    after: T::Real,
    correction: T,
}

impl<T: ComplexField> Scalar for Deviation<T> {}

impl<T: ComplexField> Deviation<T> {
    #[inline(always)]
    fn plain(mean: T) -> Self {
        Self { before: T::Real::one(), mean, after: T::Real::one(), correction: T::zero() }
    }

    /// What the true deviations are multiplied by.
    #[inline(always)]
    pub fn scale(&self) -> T::Real {
        self.before * self.after
    }

    #[inline(always)]
    pub fn of(&self, x: T) -> T {
        (x.scale(self.before) - self.mean).scale(self.after) - self.correction
    }
}

impl<T: ComplexField> UnaryKernel for Deviation<T> {
    type Input = T;
    type Output = T;
    const PROFILE: Profile = Profile::light::<T>();
    const NAME: &'static str = "deviation";

    #[inline(always)]
    fn apply(&self, x: T, _: &mut Cursor) -> T {
        self.of(x)
    }
}

/// The deviations of some values, and the sum of their squares. That is NaN if a value is not finite.
#[derive(Clone, Copy)]
pub struct Spread<T: ComplexField> {
    pub deviation: Deviation<T>,
    pub squares: T::Real,
}

impl<T: ComplexField> Spread<T> {
    /// The spread, if this plain sum of squares is accurate: it is in range, and the rounding error of the mean, of up
    /// to `32 ε |mean|`, has added less than `ε` of it.
    #[inline]
    pub fn if_accurate(mean: T, squares: T::Real, count: usize) -> Option<Self> {
        let epsilon = T::Real::epsilon();
        let is_in_range = squares >= T::Real::min_positive() / epsilon && squares <= T::Real::max_finite() * epsilon;
        let least = mean.abs2() * (T::Real::from_usize(32 * 32) * epsilon);
        let deviation = Deviation::plain(mean);
        (is_in_range && squares / T::Real::from_usize(count) >= least).then_some(Self { deviation, squares })
    }

    #[inline]
    pub fn of<F: Formula<Output = T>, R: Dim, C: Dim>(source: Source<'_, F, R, C>) -> Self {
        let (one, count) = (T::Real::one(), source.len());
        if count == 0 {
            return Self { deviation: Deviation::plain(T::zero()), squares: T::Real::zero() };
        }
        let mean = Mean::NEW.of_all(source);
        let squares_of = |deviation: Deviation<T>| source.map(deviation).map(Abs2::NEW).fold::<Sum<T::Real>>();
        let squares = squares_of(Deviation::plain(mean));
        if let Some(spread) = Self::if_accurate(mean, squares, count) {
            return spread;
        }
        let error_of = |deviation: Deviation<T>| Mean::NEW.of_all(source.map(deviation));
        let before = if squares.is_finite() { one } else { one / T::Real::from_usize(4) };
        let mut deviation = Deviation { before, ..Deviation::plain(mean.scale(before)) };
        // This gives equal values their very mean, so that its error cannot hide the spread of their other parts.
        deviation.mean += error_of(deviation);
        // As for a norm, one factor brings every square that matters into range.
        let (least, epsilon) = (T::Real::min_positive(), T::Real::epsilon());
        deviation.after = one / before;
        deviation.after *= match squares_of(deviation) {
            squares if squares < least / epsilon => one / (least.sqrt() * epsilon),
            squares if squares <= T::Real::max_finite() * epsilon => one,
            _ => least.sqrt() * epsilon,
        };
        // This finds what no float of the mean's size can hold.
        deviation.correction = error_of(deviation);
        Self { deviation, squares: squares_of(deviation) }
    }

    /// The variance of `count` values, or its root.
    #[inline]
    pub fn finish(&self, count: usize, ddof: usize, is_root: bool) -> T::Real {
        let (scaled, scale) = (self.squares / degrees_of_freedom(count, ddof), self.deviation.scale());
        if is_root { scaled.sqrt() / scale } else { scaled / scale / scale }
    }
}

/// `count - ddof`, or NaN unless that is positive.
#[inline]
pub fn degrees_of_freedom<X: RealField>(count: usize, ddof: usize) -> X {
    if count > ddof { X::from_usize(count - ddof) } else { X::from_f64(f64::NAN) }
}
