//! Whole reductions. Each serves a matrix and its lanes alike.

use super::binary::is_unordered;
use super::reducer::Sum;
use super::unary::{Abs2, Unchanged};
use crate::dim::{Const, Dim, Dyn};
use crate::executor::Source;
use crate::ir::{Formula, Plan, Profile, RawView, Reducer, Step, Traversal, UnaryKernel};
use core::marker::PhantomData;
use fusemat_kernels::{Number, Scalar};

pub trait ReductionKernel: Copy {
    type Input: Scalar;
    type Output: Scalar;

    /// Whether `of_columns` keeps intermediate values in the results.
    const WRITES_TWICE: bool = false;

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
        // SAFETY: `each_column` has this method's contract.
        unsafe { each_column(source, results, |_, column| self.of_all(column)) }
    }

    /// Adds to `plan` what `of_columns` would do. If `transposed`, the columns are the user's rows.
    fn explain_columns<F: Formula<Output = Self::Input>, R: Dim>(
        &self,
        source: Source<'_, F, R, Dyn>,
        plan: &mut Plan,
        transposed: bool,
    ) {
        explain_each_column(source, plan, transposed);
    }
}

/// Writes `result(j, column j)` to `(0, j)` of `results`.
///
/// # Safety
///
/// As for [`ReductionKernel::of_columns`].
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn each_column<'a, F: Formula, R: Dim, U: Scalar>(
    source: Source<'a, F, R, Dyn>,
    results: RawView<U>,
    result: impl Fn(usize, Source<'a, F, R, Const<1>>) -> U,
) {
    for j in 0..source.shape().1 {
        // SAFETY: `j` is a column of the source, so its result is writable, by the contract above.
        unsafe { results.at(0, j).write(result(j, source.column(j))) };
    }
}

pub fn explain_each_column<F: Formula, R: Dim>(source: Source<'_, F, R, Dyn>, plan: &mut Plan, transposed: bool) {
    let step =
        Step::reduction(source.shape(), &F::PROFILE.and(Profile::light::<F::Output>()), transposed).showing::<F>();
    plan.add(step.scalar(if transposed { Traversal::Rows } else { Traversal::Columns }));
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

impl<Map: UnaryKernel, Op: Reducer<Item = Map::Output>> ReductionKernel for Fold<Map, Op> {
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
        // SAFETY: mapping changes no leaf, so the source still does not read the results, which are writable.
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

/// Combines the coefficients with a user's closure, in order.
#[derive(Clone, Copy)]
pub struct InOrder<F, T>(pub F, pub PhantomData<T>);

impl<T: Scalar, G: Fn(T, T) -> T + Copy + Sync> ReductionKernel for InOrder<G, T> {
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

/// The index of the smallest or the largest coefficient, counting column by column. Of equal ones, it is the first.
#[derive(Clone, Copy)]
pub struct IndexOfExtreme<T, const LARGEST: bool> {
    pub skips_nan: bool,
    pub scalar: PhantomData<T>,
}

impl<T: Scalar + PartialOrd, const LARGEST: bool> ReductionKernel for IndexOfExtreme<T, LARGEST> {
    type Input = T;
    type Output = usize;

    #[inline]
    fn accepts_empty(&self) -> bool {
        false
    }
    #[inline]
    fn of_all<F: Formula<Output = T>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> usize {
        let (mut best, mut index, rows) = (None, 0, source.shape().0);
        source.for_each(|i, j, x| {
            let beats = |best: T| {
                let (nan, number) = if self.skips_nan { (best, x) } else { (x, best) };
                (if LARGEST { x > best } else { x < best }) || (is_unordered(nan) && !is_unordered(number))
            };
            if best.is_none_or(beats) {
                (best, index) = (Some(x), i + j * rows);
            }
        });
        index
    }
}

/// One of two reductions, chosen at run time.
#[derive(Clone, Copy)]
pub enum Alternatives<A, B> {
    First(A),
    Second(B),
}

macro_rules! whichever {
    ($alternatives:ident.$method:ident($($argument:ident),*)) => {
        match $alternatives {
            Alternatives::First(op) => op.$method($($argument),*),
            Alternatives::Second(op) => op.$method($($argument),*),
        }
    };
}

impl<A: ReductionKernel, B: ReductionKernel<Input = A::Input, Output = A::Output>> ReductionKernel
    for Alternatives<A, B>
{
    type Input = A::Input;
    type Output = A::Output;

    fn accepts_empty(&self) -> bool {
        whichever!(self.accepts_empty())
    }
    fn of_all<F: Formula<Output = A::Input>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> A::Output {
        whichever!(self.of_all(source))
    }
    unsafe fn of_columns<F: Formula<Output = A::Input>, R: Dim>(
        &self,
        source: Source<'_, F, R, Dyn>,
        results: RawView<A::Output>,
    ) {
        // SAFETY: both alternatives have this method's contract.
        unsafe { whichever!(self.of_columns(source, results)) }
    }
    fn explain_columns<F: Formula<Output = A::Input>, R: Dim>(
        &self,
        source: Source<'_, F, R, Dyn>,
        plan: &mut Plan,
        transposed: bool,
    ) {
        whichever!(self.explain_columns(source, plan, transposed));
    }
}
