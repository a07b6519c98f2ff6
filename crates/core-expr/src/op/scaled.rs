//! Means, norms and products that leave the range only if their results do.

use super::binary::is_finite;
use super::reducer::{Largest, Sum};
use super::reduction::{Fold, Plain, SumOfSquares, each_column, explain_each_column};
use super::unary::{Abs, Abs2, RelativePower, Scale, Unchanged};
use super::{ReductionKernel, stateless};
use crate::dim::{Dim, Dyn};
use crate::executor::Source;
use crate::ir::{Formula, Plan, RawView};
use core::marker::PhantomData;
use fusemat_kernels::{ComplexField, Number, RealField};
use num_traits::{One, Zero};

stateless!(Mean<T>);

impl<T: Number> ReductionKernel for Mean<T> {
    type Input = T;
    type Output = T;
    const WRITES_TWICE: bool = T::WIDENING.is_none();

    #[inline]
    fn accepts_empty(&self) -> bool {
        false
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of_all<F: Formula<Output = T>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> T {
        if const { T::WIDENING.is_none() } {
            return Self::finish(Self::SUM.of_all(source), source);
        }
        let ((widen, narrow), mut sum) = (T::WIDENING.expect("it was just tested"), 0);
        source.for_each(|_, _, x| sum += widen(x));
        narrow(sum / source.len() as i128)
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn of_columns<F: Formula<Output = T>, R: Dim>(&self, source: Source<'_, F, R, Dyn>, results: RawView<T>) {
        // SAFETY: the caller's promise; the quick sums initialize the results.
        unsafe {
            if const { T::WIDENING.is_some() } {
                return each_column(source, results, |_, column| self.of_all(column));
            }
            Self::SUM.of_columns(source, results);
            each_column(source, results, |j, column| Self::finish(*results.at(0, j), column));
        }
    }
    fn explain_columns<F: Formula<Output = T>, R: Dim>(
        &self,
        source: Source<'_, F, R, Dyn>,
        plan: &mut Plan,
        transposed: bool,
    ) {
        if T::WIDENING.is_some() {
            explain_each_column(source, plan, transposed)
        } else {
            Self::SUM.explain_columns(source, plan, transposed)
        }
    }
}

impl<T: Number> Mean<T> {
    const SUM: Plain<Sum<T>> = Fold::new(Unchanged::NEW);

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn finish<F: Formula<Output = T>, R: Dim, C: Dim>(sum: T, source: Source<'_, F, R, C>) -> T {
        let count = T::Magnitude::from_usize(source.len());
        if is_finite(sum) {
            return sum.unscale(count);
        }
        // The sum overflowed, or a coefficient is not finite. Half the mean cannot overflow, and a second
        // pass takes out the rounding that could push the whole of it past the largest number.
        let (two, mut half, mut correction) = (T::Magnitude::from_usize(2), T::zero(), T::zero());
        source.for_each(|_, _, x| half += x.unscale(two * count));
        if is_finite(half) {
            source.for_each(|_, _, x| correction += (x.unscale(two) - half).unscale(count));
        }
        (half + correction).scale(two)
    }
}

stateless!(Norm<T>);

impl<T: ComplexField> ReductionKernel for Norm<T> {
    type Input = T;
    type Output = T::Real;
    const WRITES_TWICE: bool = true;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of_all<F: Formula<Output = T>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> T::Real {
        Self::finish(Self::SQUARES.of_all(source), source)
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn of_columns<F: Formula<Output = T>, R: Dim>(
        &self,
        source: Source<'_, F, R, Dyn>,
        results: RawView<T::Real>,
    ) {
        // SAFETY: the caller's promise; the quick sums initialize the results.
        unsafe {
            Self::SQUARES.of_columns(source, results);
            each_column(source, results, |j, column| Self::finish(*results.at(0, j), column));
        }
    }
    fn explain_columns<F: Formula<Output = T>, R: Dim>(
        &self,
        source: Source<'_, F, R, Dyn>,
        plan: &mut Plan,
        transposed: bool,
    ) {
        Self::SQUARES.explain_columns(source, plan, transposed);
    }
}

impl<T: ComplexField> Norm<T> {
    const SQUARES: SumOfSquares<T> = Fold::new(Abs2::NEW);

    /// Squares that underflow lose at most `min_positive * ε / 2` each, which a sum of at least
    /// `min_positive / ε` does not feel. Otherwise one factor, a power of two, brings every square
    /// that matters into range, so the second try cannot fail.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn finish<F: Formula<Output = T>, R: Dim, C: Dim>(squares: T::Real, source: Source<'_, F, R, C>) -> T::Real {
        let (least, epsilon) = (T::Real::min_positive(), T::Real::epsilon());
        let is_tiny = squares < least / epsilon;
        if !(is_tiny || squares > T::Real::max_finite()) {
            return squares.sqrt();
        }
        let (small, large) = (least.sqrt() * epsilon, T::Real::one() / (least.sqrt() * epsilon));
        let (factor, inverse) = if is_tiny { (large, small) } else { (small, large) };
        source.map(Scale(factor, PhantomData)).map(Abs2::NEW).fold::<Sum<T::Real>>().sqrt() * inverse
    }
}

/// The entrywise `p`-norm, for `p > 0`.
#[derive(Clone, Copy)]
pub struct LpNorm<T: ComplexField>(T::Real);

impl<T: ComplexField> LpNorm<T> {
    #[track_caller]
    pub fn new(p: T::Real) -> Self {
        assert!(p > T::Real::zero(), "`lp_norm` needs a positive p, not {p:?}");
        Self(p)
    }
}

impl<T: ComplexField> ReductionKernel for LpNorm<T> {
    type Input = T;
    type Output = T::Real;

    fn of_all<F: Formula<Output = T>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> T::Real {
        let (p, one) = (self.0, T::Real::one());
        if (p - one).is_identically_zero() || source.len() == 0 {
            return source.map(Abs::NEW).fold::<Sum<T::Real>>();
        }
        if (p - one - one).is_identically_zero() {
            return Norm::NEW.of_all(source);
        }
        if p < one {
            // Such a power moves every value towards 1, so none leaves the range.
            return source.map(RelativePower([one, p], PhantomData)).fold::<Sum<T::Real>>().pow(one / p);
        }
        let largest = source.map(Abs::NEW).fold::<Largest<T::Real>>();
        if !p.is_finite() || !largest.is_finite() || largest.is_zero() {
            return largest;
        }
        // Relative to the largest coefficient, no power overflows, and those that underflow do not matter.
        largest * source.map(RelativePower([largest, p], PhantomData)).fold::<Sum<T::Real>>().pow(one / p)
    }
}

/// The product of the values. Those of a field take turns above and below 1, so that it leaves the range only if
/// the result does.
pub fn product_of<T: Number>(values: impl Iterator<Item = T> + Clone) -> T {
    let is_small = |x: &T| T::IS_FIELD && x.abs() < T::Magnitude::one();
    let (mut small, mut large) = (values.clone().filter(is_small), values.filter(|x| !is_small(x)));
    let mut product = T::one();
    while let Some(x) =
        if is_small(&product) { large.next().or_else(|| small.next()) } else { small.next().or_else(|| large.next()) }
    {
        product *= x;
    }
    product
}
