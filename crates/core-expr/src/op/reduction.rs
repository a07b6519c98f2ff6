//! Whole reductions, such as a mean or a norm. Each serves a matrix and its lanes alike.

use super::binary::is_unordered;
use super::reducer::{Largest, Sum};
use super::unary::{Abs, Abs2, RelativePower, Scale, Unchanged, Unscale};
use super::{Reducer, UnaryOp, stateless};
use crate::dim::{Dim, Dyn};
use crate::eval::{Formula, Plan, Profile, Source, Step, Traversal};
use crate::storage::RawView;
use core::marker::PhantomData;
use fusemat_kernels::{ComplexField, Number, RealField, Scalar};
use num_traits::{One, Zero};

pub trait Reduction: Copy {
    type Input: Scalar;
    type Output: Scalar;

    /// Whether an empty matrix has a result.
    #[inline]
    fn accepts_empty(&self) -> bool {
        true
    }

    fn of_all<F: Formula<Output = Self::Input>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> Self::Output;

    /// Writes the result for column `j` to `(0, j)` of `results`.
    ///
    /// # Safety
    ///
    /// Those coefficients are writable, and the source does not read them.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn of_columns<F: Formula<Output = Self::Input>, R: Dim>(
        &self,
        source: Source<'_, F, R, Dyn>,
        results: RawView<Self::Output>,
    ) {
        for j in 0..source.shape().1 {
            // SAFETY: the caller's promise.
            unsafe { results.at(0, j).write(self.of_all(source.column(j))) };
        }
    }

    /// Adds to `plan` what `of_columns` would do. If `transposed`, the columns are the user's rows.
    fn explain_columns<F: Formula<Output = Self::Input>, R: Dim>(
        &self,
        source: Source<'_, F, R, Dyn>,
        plan: &mut Plan,
        transposed: bool,
    ) {
        let step = Step::reduction(source.shape(), &F::PROFILE.and(Profile::light::<Self::Input>()), transposed);
        plan.add(step.scalar(if transposed { Traversal::Rows } else { Traversal::Columns }));
    }
}

/// Applies `Map` to each coefficient, and combines the results with `Op`.
#[derive(Clone, Copy)]
pub struct Fold<Map, Op>(Map, PhantomData<Op>);

/// Combines the coefficients themselves.
pub type Plain<Op> = Fold<Unchanged<<Op as Reducer>::Item>, Op>;
pub type SumOfSquares<T> = Fold<Abs2<T>, Sum<<T as Number>::Magnitude>>;

impl<Map, Op> Fold<Map, Op> {
    #[inline]
    pub const fn new(map: Map) -> Self {
        Self(map, PhantomData)
    }
}

impl<Map: UnaryOp, Op: Reducer<Item = Map::Output>> Reduction for Fold<Map, Op> {
    type Input = Map::Input;
    type Output = Map::Output;

    #[inline]
    fn accepts_empty(&self) -> bool {
        Op::identity().is_some()
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of_all<F: Formula<Output = Map::Input>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> Map::Output {
        source.map(self.0).fold::<Op>()
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn of_columns<F: Formula<Output = Map::Input>, R: Dim>(
        &self,
        source: Source<'_, F, R, Dyn>,
        results: RawView<Map::Output>,
    ) {
        // SAFETY: the caller's promise.
        unsafe { source.map(self.0).fold_columns::<Op>(results) }
    }
    fn explain_columns<F: Formula<Output = Map::Input>, R: Dim>(
        &self,
        source: Source<'_, F, R, Dyn>,
        plan: &mut Plan,
        transposed: bool,
    ) {
        source.map(self.0).explain_fold_columns::<Op>(plan, transposed);
    }
}

/// Implements a reduction as a quick sum, and a method `finish` that mends it if it left the range.
macro_rules! quick_then_finished {
    ($name:ident<T: $bound:ident> -> $output:ty, $quick:expr, accepts_empty: $accepts_empty:literal) => {
        stateless!($name<T>);

        impl<T: $bound> Reduction for $name<T> {
            type Input = T;
            type Output = $output;

            #[inline]
            fn accepts_empty(&self) -> bool {
                $accepts_empty
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn of_all<F: Formula<Output = T>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> $output {
                Self::finish(
                    $quick.of_all(source),
                    source.len(),
                    #[cfg_attr(debug_assertions, inline)]
                    #[cfg_attr(not(debug_assertions), inline(always))]
                    || source,
                )
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            unsafe fn of_columns<F: Formula<Output = T>, R: Dim>(
                &self,
                source: Source<'_, F, R, Dyn>,
                results: RawView<$output>,
            ) {
                let (len, count) = source.shape();
                // SAFETY: the caller's promise; the quick sums initialize the results.
                unsafe {
                    $quick.of_columns(source, results);
                    for j in 0..count {
                        *results.at(0, j) = Self::finish(*results.at(0, j), len, || source.column(j));
                    }
                }
            }
            fn explain_columns<F: Formula<Output = T>, R: Dim>(
                &self,
                source: Source<'_, F, R, Dyn>,
                plan: &mut Plan,
                transposed: bool,
            ) {
                $quick.explain_columns(source, plan, transposed);
            }
        }
    };
}

quick_then_finished!(Mean<T: Number> -> T, Plain::<Sum<T>>::new(Unchanged::NEW), accepts_empty: false);
quick_then_finished!(Norm<T: ComplexField> -> T::Real, SumOfSquares::new(Abs2::<T>::NEW), accepts_empty: true);

impl<T: Number> Mean<T> {
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn finish<'a, F: Formula<Output = T>, R: Dim, C: Dim>(
        sum: T,
        len: usize,
        source: impl FnOnce() -> Source<'a, F, R, C>,
    ) -> T {
        let count = T::Magnitude::from_usize(len);
        if !is_unordered(sum * T::zero()) {
            return sum.unscale(count);
        }
        // The sum overflowed, or a coefficient is not finite. Halving keeps rounding from overflowing too.
        let half = source().map(Unscale(count + count, PhantomData)).fold::<Sum<T>>();
        half + half
    }
}

impl<T: ComplexField> Norm<T> {
    /// Squares that underflow lose at most `min_positive * ε / 2` each, which a sum of at least
    /// `min_positive / ε` does not feel. Otherwise one factor, a power of two, brings every square
    /// that matters into range, so the second try cannot fail.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn finish<'a, F: Formula<Output = T>, R: Dim, C: Dim>(
        squares: T::Real,
        _len: usize,
        source: impl FnOnce() -> Source<'a, F, R, C>,
    ) -> T::Real {
        let (least, epsilon) = (T::Real::min_positive(), T::Real::epsilon());
        let is_tiny = squares < least / epsilon;
        if !(is_tiny || squares > T::Real::max_finite()) {
            return squares.sqrt();
        }
        let (small, large) = (least.sqrt() * epsilon, T::Real::one() / (least.sqrt() * epsilon));
        let (factor, inverse) = if is_tiny { (large, small) } else { (small, large) };
        source().map(Scale(factor, PhantomData)).map(Abs2::NEW).fold::<Sum<T::Real>>().sqrt() * inverse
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

impl<T: ComplexField> Reduction for LpNorm<T> {
    type Input = T;
    type Output = T::Real;

    fn of_all<F: Formula<Output = T>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> T::Real {
        let (p, one) = (self.0, T::Real::one());
        if p == one || source.len() == 0 {
            return source.map(Abs::NEW).fold::<Sum<T::Real>>();
        }
        if p == one + one {
            return Norm::NEW.of_all(source);
        }
        let largest = source.map(Abs::NEW).fold::<Largest<T::Real>>();
        if !p.is_finite() || !largest.is_finite() || largest.is_zero() {
            return largest;
        }
        // Relative to the largest coefficient, no power overflows, and those that underflow do not matter.
        largest * source.map(RelativePower([largest, p], PhantomData)).fold::<Sum<T::Real>>().pow(one / p)
    }
}

/// Combines the coefficients with a user's closure, in order.
#[derive(Clone, Copy)]
pub struct InOrder<F, T>(pub F, pub PhantomData<T>);

impl<T: Scalar, G: Fn(T, T) -> T + Copy + Sync> Reduction for InOrder<G, T> {
    type Input = T;
    type Output = T;

    #[inline]
    fn accepts_empty(&self) -> bool {
        false
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of_all<F: Formula<Output = T>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> T {
        let mut total = None;
        source.for_each(|_, _, x| total = Some(total.map_or(x, |total| self.0(total, x))));
        total.expect("empty lanes were refused")
    }
}
