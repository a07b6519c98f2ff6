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
use num_traits::One;

/// `(x scale - mean) - correction`. The scale is a power of two, and the correction is what the mean lost to rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Deviation<T: ComplexField> {
    pub scale: T::Real,
    mean: T,
    correction: T,
}

impl<T: ComplexField> Scalar for Deviation<T> {}

impl<T: ComplexField> Deviation<T> {
    #[inline(always)]
    pub fn of(&self, x: T) -> T {
        (x.scale(self.scale) - self.mean) - self.correction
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
        let deviation = Deviation { scale: T::Real::one(), mean, correction: T::zero() };
        (is_in_range && squares / T::Real::from_usize(count) >= least).then_some(Self { deviation, squares })
    }

    #[inline]
    pub fn of<F: Formula<Output = T>, R: Dim, C: Dim>(source: Source<'_, F, R, C>) -> Self {
        let (one, count) = (T::Real::one(), source.len());
        let mean = if count == 0 { T::zero() } else { Mean::NEW.of_all(source) };
        let squares_of = |deviation: Deviation<T>| source.map(deviation).map(Abs2::NEW).fold::<Sum<T::Real>>();
        let squares = squares_of(Deviation { scale: one, mean, correction: T::zero() });
        if let Some(spread) = Self::if_accurate(mean, squares, count) {
            return spread;
        }
        // As for a norm, one factor brings every square that matters into range.
        let (least, epsilon) = (T::Real::min_positive(), T::Real::epsilon());
        let scale = match squares <= T::Real::max_finite() * epsilon {
            false => least.sqrt() * epsilon,
            true if squares < least / epsilon && mean.abs() < one => one / (least.sqrt() * epsilon),
            true => one,
        };
        let error_of =
            |deviation: Deviation<T>| source.map(deviation).fold::<Sum<T>>().unscale(T::Real::from_usize(count));
        // The first step gives equal values their very mean. The second finds what no float of that size can hold.
        let mut deviation = Deviation { scale, mean: mean.scale(scale), correction: T::zero() };
        deviation.mean += error_of(deviation);
        deviation.correction = error_of(deviation);
        Self { deviation, squares: squares_of(deviation) }
    }

    /// The variance of `count` values, or its root.
    #[inline]
    pub fn finish(&self, count: usize, ddof: usize, is_root: bool) -> T::Real {
        let (scaled, scale) = (self.squares / degrees_of_freedom(count, ddof), self.deviation.scale);
        if is_root { scaled.sqrt() / scale } else { scaled / scale / scale }
    }
}

/// `count - ddof`, or NaN unless that is positive.
#[inline]
pub fn degrees_of_freedom<X: RealField>(count: usize, ddof: usize) -> X {
    if count > ddof { X::from_usize(count - ddof) } else { X::from_f64(f64::NAN) }
}
