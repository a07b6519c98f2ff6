//! Division, direction and square root, scaled so that nothing overflows or underflows on the way.

use super::{half, larger_part};
use crate::math::select;
use crate::{Complex, RealField};

/// Powers of two that bring a number to where sums of squares of its parts keep their precision.
#[derive(Clone, Copy)]
struct Scale<T> {
    factor: T,
    inverse: T,
}

impl<T: RealField> Scale<T> {
    /// The factor for tiny numbers. It lifts even the least subnormal far enough.
    #[inline(always)]
    fn step() -> T {
        T::one() / (T::min_positive().sqrt() * T::epsilon() * T::epsilon())
    }

    /// The least size that needs no scaling. Its reciprocal is the greatest.
    #[inline(always)]
    fn least() -> T {
        (T::min_positive() / T::epsilon()).sqrt()
    }

    #[inline(always)]
    fn for_size(size: T) -> Self {
        let (one, up, down) = (T::one(), Self::step(), T::one() / Self::step());
        let (tiny, huge) = (size < Self::least(), size > one / Self::least());
        let choose = |if_tiny, if_huge| select(tiny, if_tiny, select(huge, if_huge, one));
        Scale { factor: choose(up, down), inverse: choose(down, up) }
    }
}

/// `z / w`. A divisor on an axis, zero included, divides each part as a real number does.
#[inline(always)]
pub fn quotient<T: RealField>(z: Complex<T>, w: Complex<T>) -> Complex<T> {
    let (above, below) = (Scale::for_size(larger_part(z)), Scale::for_size(larger_part(w)));
    let (u, v) = (z * above.factor, w * below.factor);
    // Capping an infinite part makes a finite z give 0 rather than ∞/∞.
    let cap = T::from_f64(0.25) / T::min_positive().sqrt();
    let capped = |x: T| select(x.abs() > cap, cap.copysign(x), x);
    let (product, norm) = (u * Complex::new(capped(v.re), -capped(v.im)), v.re * v.re + v.im * v.im);

    let (real, imaginary) = (w.im.is_identically_zero(), w.re.is_identically_zero());
    let divisor = select(real, w.re, select(imaginary, w.im, norm));
    let re = select(real, z.re, select(imaginary, z.im, product.re)) / divisor;
    let im = select(real, z.im, select(imaginary, -z.re, product.im)) / divisor;

    // Two factors that do not cancel pull the same way, so neither overshoots.
    let unscaled = real | imaginary | (above.factor == below.factor);
    Complex::new(re, im) * select(unscaled, T::one(), above.inverse) * select(unscaled, T::one(), below.factor)
}

/// `z / |z|`. Zero and NaN give themselves, and an infinity gives its direction.
pub fn sign<T: RealField>(z: Complex<T>) -> Complex<T> {
    let size = larger_part(z);
    if z.re.is_nan() || z.im.is_nan() || size == T::zero() {
        return z;
    }
    let direction = |x: T| select(x.is_finite(), T::zero(), T::one()).copysign(x);
    let z = if !size.is_finite() {
        Complex::new(direction(z.re), direction(z.im))
    } else if size > T::max_finite() * half() {
        z * half::<T>()
    } else if size < T::min_positive() {
        z / T::epsilon()
    } else {
        z
    };
    z / z.re.hypot(z.im)
}

pub fn sqrt<T: RealField>(z: Complex<T>) -> Complex<T> {
    if z.im.is_infinite() {
        return Complex::new(T::infinity(), z.im);
    }
    if z.im == T::zero() && !z.re.is_nan() {
        let root = z.re.abs().sqrt();
        return select(z.re < T::zero(), Complex::new(T::zero(), root.copysign(z.im)), Complex::new(root, z.im));
    }
    let size = larger_part(z);
    let root_of_scale = select(size > T::one(), half(), select(size < T::epsilon(), T::one() / T::epsilon(), T::one()));
    let u = z * (root_of_scale * root_of_scale);
    // The larger part of the root comes from a sum, which cannot cancel, and the smaller from 2 re im = z.im.
    let larger = ((u.re.abs() + u.re.hypot(u.im)) * half()).sqrt() / root_of_scale;
    let smaller = z.im.abs() / (larger + larger);
    let (re, im) = if z.re < T::zero() { (smaller, larger) } else { (larger, smaller) };
    Complex::new(re, im.copysign(z.im))
}
