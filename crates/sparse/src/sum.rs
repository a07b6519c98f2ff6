//! Sums whose error does not grow with the number of terms.
//!
//! W. Kahan, "Further remarks on reducing truncation errors", Comm. ACM 8(1), 1965.

use fusemat_core_expr::internal::tunable;
use fusemat_core_expr::{Number, RealField};
use num_traits::Zero;

tunable! {
    /// A plain sum of more terms than this may lose half the digits of an `f32`.
    pub const MAX_PLAIN_SUM = 1 << 10;
}

/// Whether products compensate their long sums. A plain sum in `f64` keeps half its digits at any size that fits in
/// memory, so it is spared the test of each lane.
pub const fn is_single_precision<T: Number>() -> bool {
    T::PRIMITIVE.is_float() && size_of::<T::Magnitude>() <= size_of::<f32>()
}

/// One step of Kahan summation. `excess` is the rounding error of the sum so far, which is taken from the next term.
#[inline(always)]
pub fn add_compensated<T: Number>(sum: &mut T, excess: &mut T, term: T) {
    if !T::IS_FIELD {
        return *sum += term;
    }
    let old = *sum;
    let term = term - *excess;
    *sum += term;
    let error = (*sum - old) - term;
    // An infinite sum would turn into NaN.
    *excess = if error.scale(T::Magnitude::zero()).is_zero() { error } else { T::zero() };
}

/// A running, compensated sum.
#[derive(Clone, Copy)]
pub struct Sum<T> {
    pub total: T,
    excess: T,
}

impl<T: Number> Sum<T> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self { total: T::zero(), excess: T::zero() }
    }

    #[inline(always)]
    pub fn plus(mut self, term: T) -> Self {
        add_compensated(&mut self.total, &mut self.excess, term);
        self
    }

    #[inline]
    pub fn of(terms: impl Iterator<Item = T>) -> T {
        terms.fold(Self::zero(), Self::plus).total
    }
}

/// A running Euclidean norm, which is right whenever it fits in the type.
#[derive(Clone, Copy)]
pub struct Norm<X> {
    /// A power of two near the largest term, or zero before the first.
    unit: X,
    squares: Sum<X>,
}

impl<X: RealField> Norm<X> {
    pub fn zero() -> Self {
        Self { unit: X::zero(), squares: Sum::zero() }
    }

    /// Takes in an absolute value, or the norm of a part.
    #[inline]
    pub fn plus(mut self, term: X) -> Self {
        use fusemat_decomp::internal::{exponent, times_power_of_two};
        if term.is_zero() {
            return self;
        } else if !term.is_finite() {
            return Self { unit: X::one(), squares: Sum::zero().plus(self.squares.total + term) };
        } else if term > self.unit + self.unit {
            let unit = times_power_of_two(X::one(), exponent(term).into());
            let Sum { total, excess } = self.squares;
            let ratio = (self.unit / unit).abs2();
            // A sum that is not finite stays so, even if the ratio is zero.
            let total = if total.is_finite() { total * ratio } else { total };
            self = Self { unit, squares: Sum { total, excess: excess * ratio } };
        }
        Self { squares: self.squares.plus((term / self.unit).abs2()), ..self }
    }

    pub fn value(self) -> X {
        self.unit * self.squares.total.sqrt()
    }
}
