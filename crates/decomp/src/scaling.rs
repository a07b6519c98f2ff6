//! Exact scaling by powers of two, which keeps arithmetic away from overflow and underflow.

use crate::error::FactorError;
use core::ops::MulAssign;
use fusemat_core_expr::internal::{Part, largest_part};
use fusemat_core_expr::{ComplexField, Dim, Matrix, MatrixMut, MatrixRef, Number, RealField};
use num_traits::{One, Zero};

/// The larger of two numbers; the first, if either is NaN.
#[inline(always)]
pub fn larger<X: RealField>(x: X, y: X) -> X {
    if y > x { y } else { x }
}

/// The smaller of two numbers; the first, if either is NaN.
#[inline(always)]
pub fn smaller<X: RealField>(x: X, y: X) -> X {
    if y < x { y } else { x }
}

/// An order for sorting, in which NaN comes last.
#[inline(always)]
pub fn compare<X: RealField>(x: X, y: X) -> core::cmp::Ordering {
    x.partial_cmp(&y).unwrap_or_else(|| x.is_nan().cmp(&y.is_nan()))
}

/// `|re| + |im|`, which is near enough to the absolute value for a test.
#[inline(always)]
pub fn abs1<T: ComplexField>(x: T) -> T::Real {
    if T::IS_COMPLEX { x.real().abs() + x.imag().abs() } else { x.real().abs() }
}

/// The `e` for which the larger part of a finite, nonzero `x` lies in `[2^e, 2^(e+1))`.
#[inline]
pub fn exponent<T: ComplexField>(x: T) -> i32 {
    let field = |size: f64| (size.to_bits() >> 52) as i32 - 1023;
    let size = larger(x.real().abs(), x.imag().abs()).to_f64();
    if size < f64::MIN_POSITIVE { field(size * (1_u64 << 60) as f64) - 60 } else { field(size) }
}

/// Every float holds the powers of two up to this one.
const STEP: i64 = 120;

/// `x * 2^e`, which is exact unless it leaves the range.
#[inline]
pub fn times_power_of_two<T: ComplexField>(mut x: T, e: i64) -> T {
    /// No power beyond this leaves a finite, nonzero `f64`.
    const LIMIT: i64 = 2200;
    let power = |e: i64| T::Real::from_f64(f64::from_bits(((1023 + e) as u64) << 52));
    if (-STEP..STEP).contains(&e) {
        return x.scale(power(e));
    }
    // The odd part goes first, so that no step before the last is rounded to a subnormal number that matters.
    let e = e.clamp(-LIMIT, LIMIT);
    x = x.scale(power(e % STEP));
    (0..e.abs() / STEP).fold(x, |x, _| x.scale(power(STEP * e.signum())))
}

/// The largest real or imaginary part in a part of the matrix.
///
/// # Errors
///
/// If one is not finite.
#[inline(always)]
pub fn check_finite<T: ComplexField, R: Dim, C: Dim>(
    a: MatrixRef<'_, T, R, C>,
    part: Part,
) -> Result<T::Real, FactorError> {
    #[cold]
    fn locate<T: ComplexField>(a: MatrixRef<'_, T>, part: Part) -> FactorError {
        let mut places = (0..a.ncols()).flat_map(|j| part.column(j, a.nrows()).map(move |i| (i, j)));
        let (row, col) = places.find(|&place| !a[place].is_finite()).unwrap_or_default();
        FactorError::NotFinite { row, col }
    }
    let largest = if const { matches!((R::FIXED, C::FIXED), (Some(..=8), Some(..=8))) } {
        let mut largest = T::Real::zero();
        let mut poison = T::zero();
        unrolled!(j in a.ncols() => {
            let column = part.column(j, a.nrows()).map(|i| a[(i, j)]);
            poison += column.clone().fold(T::zero(), |sum, x| sum + x.scale(T::Real::zero()));
            let sizes = column.map(|x| larger(x.real().abs(), x.imag().abs()));
            largest = larger(largest, sizes.fold(T::Real::zero(), larger));
        });
        if poison.is_zero() { largest } else { T::Real::infinity() }
    } else if a.is_empty() {
        T::Real::zero()
    } else {
        largest_part(a, part)
    };
    if largest.is_finite() { Ok(largest) } else { Err(locate(a.into_dynamic(), part)) }
}

/// Refuses a result, computed from finite numbers, that is not finite.
#[inline]
pub fn check_overflow<T: ComplexField>(a: MatrixRef<'_, T, impl Dim, impl Dim>, part: Part) -> Result<(), FactorError> {
    check_finite(a, part).map(drop).map_err(|_| FactorError::Overflow)
}

/// How a matrix was scaled into the range that factorizations need.
#[derive(Clone, Copy)]
pub struct Scale<X> {
    /// The matrix was multiplied by 2 to this power.
    pub exponent: i64,
    /// Its largest real or imaginary part since.
    pub largest: X,
}

impl<X: RealField> Scale<X> {
    /// Checks that a part of the matrix is finite, and scales it if need be.
    ///
    /// Scaling up loses nothing, so a tiny matrix goes all the way to 1. Scaling down may flush small coefficients,
    /// so a huge one gets only the headroom that sums and growth need.
    #[inline(always)]
    pub fn apply<T: ComplexField<Real = X>>(
        a: MatrixMut<'_, T, impl Dim, impl Dim>,
        part: Part,
    ) -> Result<Self, FactorError> {
        Self::apply_above(a, part, X::min_positive().sqrt() / X::epsilon())
    }

    /// The same, where a matrix is tiny below `least`.
    #[inline(always)]
    pub fn apply_above<T: ComplexField<Real = X>>(
        a: MatrixMut<'_, T, impl Dim, impl Dim>,
        part: Part,
        least: X,
    ) -> Result<Self, FactorError> {
        let largest = check_finite(a.view(), part)?;
        let headroom = X::from_usize(a.nrows().max(a.ncols()).saturating_mul(64));
        let exponent = if !(largest * headroom).is_finite() {
            -1 - exponent(headroom)
        } else if largest < least && !largest.is_zero() {
            -exponent(largest)
        } else {
            return Ok(Self { exponent: 0, largest });
        };
        rescale(a.into_dynamic(), part, exponent.into());
        Ok(Self { exponent: exponent.into(), largest: times_power_of_two(largest, exponent.into()) })
    }

    /// Takes the scale out of the factor that carries it.
    #[inline]
    pub fn undo<T: ComplexField<Real = X>>(self, mut factor: MatrixMut<'_, T>, part: Part) -> Result<(), FactorError> {
        if self.exponent == 0 {
            return Ok(());
        }
        rescale(factor.view_mut(), part, -self.exponent);
        check_overflow(factor.view(), part)
    }
}

/// Multiplies a finite matrix by the power of two that puts its largest part in `[1, 2)`, and returns the exponent.
pub fn normalize<T: ComplexField>(a: MatrixMut<'_, T>) -> i64 {
    let largest = if a.is_empty() { T::Real::zero() } else { largest_part(a.view(), Part::Whole) };
    let e = if largest.is_zero() { 0 } else { -i64::from(exponent(largest)) };
    rescale(a, Part::Whole, e);
    e
}

/// Multiplies a part of the matrix by `2^e`.
#[inline(never)]
pub fn rescale<T: ComplexField>(mut a: MatrixMut<'_, T>, part: Part, e: i64) {
    if e == 0 {
        return;
    } else if part == Part::Whole && e.abs() < STEP && a.len() > 16 {
        return a.mul_assign(times_power_of_two(T::Real::one(), e));
    }
    for j in 0..a.ncols() {
        part.column(j, a.nrows()).for_each(|i| a[(i, j)] = times_power_of_two(a[(i, j)], e));
    }
}

/// A multiple of the matrix whose factors neither overflow nor underflow.
pub fn in_range<T: ComplexField, R: Dim, C: Dim>(
    mut a: Matrix<T, R, C>,
) -> Result<(Matrix<T, R, C>, Scale<T::Real>), FactorError> {
    Scale::apply(a.view_mut().into_dynamic(), Part::Whole).map(|scale| (a, scale))
}
