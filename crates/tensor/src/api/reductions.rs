//! Reductions of a whole tensor and over some of its axes, and running totals.

use super::views::Viewed;
use crate::base::{TensorBase, TensorOperand};
use crate::job::lanes::{ByLanes, InOrder, IndexOfExtreme, LogSumExp, OfColumns, Scan};
use crate::job::reduce::{Mean, Reduce, total};
use crate::layout::{AxisMap, Source};
use crate::node::{Constant, Deferred, Job, Lazy, Map, Nest, TensorNode, Unused};
use crate::rank::RankMinus;
use crate::shape;
use core::array;
use core::marker::PhantomData;
use fusemat_core_expr::internal::engine::reducer::{All, Any, Largest, Product, Smallest};
use fusemat_core_expr::internal::engine::unary::Convert;
use fusemat_core_expr::internal::engine::{Reducer, Sum};
use fusemat_core_expr::{ComplexField, Const, Number, RealField, Scalar, SpecialFunctions, VectorRef};

/// The result of the rank `M` that the job `J` makes of `&self`.
pub type Computed<'a, J, U, const M: usize, T, const R: usize, N> =
    TensorBase<U, M, Deferred<J, <N as Nest<T, R>>::Nested<'a>, Unused, R, 0, M>>;

macro_rules! over_axes {
    ($($(#[$attribute:meta])* $name:ident = $op:ty $(where $bound:path)?; $call:literal gives $result:literal)*) => {$(
        $(#[$attribute])*
        #[doc = example!(concat!("assert_eq!(", $call, ", ", $result, ");"))]
        #[inline]
        #[track_caller]
        pub fn $name<const K: usize, const M: usize>(
            &self,
            axes: [usize; K],
        ) -> Computed<'_, Reduce<$op, M>, <$op as Reducer>::Item, M, <$op as Reducer>::Item, R, N>
        where
            Const<R>: RankMinus<K, Out = Const<M>>,
            $(T: $bound,)?
        {
            let kept = self.kept(concat!("`", stringify!($name), "`"), &axes, <$op>::identity().is_some());
            // SAFETY: the result has the kept axes, and the others were checked to suit the operation.
            unsafe { self.deferred(Reduce(kept, PhantomData), self.lens(kept)) }
        }
    )*};
}

macro_rules! scans {
    ($($(#[$attribute:meta])* $name:ident = $op:ident, $is_exclusive:literal; gives $result:literal)*) => {$(
        $(#[$attribute])*
        #[doc = example!(concat!("assert_eq!(tensor![[2, 3, 4]].", stringify!($name), "(1), ", $result, ");"))]
        #[inline]
        #[track_caller]
        pub fn $name(&self, axis: usize) -> Computed<'_, Scan<$op<T>>, T, R, T, R, N>
        where
            T: Number,
        {
            shape::marked(concat!("`", stringify!($name), "`"), &[axis], self.shape());
            // SAFETY: the axis exists, and the result has this shape.
            unsafe { self.deferred(Scan { axis, is_exclusive: $is_exclusive, op: PhantomData }, self.shape()) }
        }
    )*};
}

impl<T: Scalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    /// # Safety
    ///
    /// This shape and that of the result suit the job.
    #[inline]
    #[track_caller]
    pub(super) unsafe fn deferred<J: Job<R, 0, M, Lhs = T>, const M: usize>(
        &self,
        job: J,
        shape: [usize; M],
    ) -> Computed<'_, J, J::Output, M, T, R, N> {
        // SAFETY: the caller's promise.
        TensorBase::from_node(unsafe { Deferred::new(job, (self.node.nest(), Constant(false)), shape) })
    }

    #[inline]
    fn lens<const M: usize>(&self, axes: [usize; M]) -> [usize; M] {
        let shape = self.shape();
        axes.map(|axis| shape[axis])
    }

    /// The axes that a reduction leaves.
    #[inline]
    #[track_caller]
    fn kept<const M: usize>(&self, operation: &str, axes: &[usize], accepts_empty: bool) -> [usize; M] {
        let shape = self.shape();
        let kept = shape::unmarked(shape::marked(operation, axes, shape));
        let has_results = accepts_empty || axes.iter().all(|&axis| shape[axis] > 0);
        assert!(
            has_results,
            "{operation} has no result for the empty axes among {axes:?} of a tensor of the shape {shape:?}"
        );
        kept
    }

    #[inline]
    #[track_caller]
    fn check_not_empty(&self, operation: &str) {
        assert!(!self.is_empty(), "{operation} has no result for an empty tensor of the shape {:?}", self.shape());
    }

    /// The reduction of the lanes that run along the axes, of which the lowest moves fastest.
    #[track_caller]
    fn by_lanes<F: OfColumns<T>, const M: usize>(
        &self,
        (operation, accepts_empty): (&str, bool),
        axes: &[usize],
        function: F,
    ) -> Computed<'_, ByLanes<F, T, R>, F::Output, M, T, R, N> {
        let kept = self.kept::<M>(operation, axes, accepts_empty);
        let mut order = (0..R).filter(|axis| axes.contains(axis)).chain(kept);
        let order = array::from_fn(|_| order.next().expect("each axis is in one of the two"));
        // SAFETY: the result has the kept axes, and the others were checked to suit the function.
        unsafe { self.deferred(ByLanes { function, order, scalar: PhantomData }, self.lens(kept)) }
    }
}

/// # Reductions of all coefficients
///
/// Sums are pairwise, and the same for any number of threads. Those that have no result for an empty tensor panic.
impl<T: Scalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    /// The sum.
    #[doc = example!("assert_eq!(tensor![[1, 2], [3, 4]].sum(), 10);")]
    #[inline]
    pub fn sum(&self) -> T
    where
        T: Number,
    {
        total::<Sum<T>, _, R>(&self.node)
    }

    /// The product.
    #[doc = example!("assert_eq!(tensor![[1, 2], [3, 4]].prod(), 24);")]
    #[inline]
    pub fn prod(&self) -> T
    where
        T: Number,
    {
        total::<Product<T>, _, R>(&self.node)
    }

    /// The mean. It is right even if the sum overflows, except for 128-bit integers. An integer one is rounded towards 0.
    #[doc = example!("assert_eq!(tensor![[1.0, 2.0], [3.0, 4.0]].mean(), 2.5);")]
    #[track_caller]
    pub fn mean(&self) -> T
    where
        T: Number,
    {
        self.check_not_empty("`mean`");
        // SAFETY: no axis is kept, and none is empty.
        unsafe { self.deferred(Mean([], PhantomData), []) }.coeff([])
    }

    /// The largest coefficient; a NaN wins.
    #[doc = example!("assert_eq!(tensor![[1, 5], [3, 4]].max_coeff(), 5);")]
    #[doc(alias("maximum", "amax"))]
    #[inline]
    #[track_caller]
    pub fn max_coeff(&self) -> T
    where
        T: PartialOrd,
    {
        self.check_not_empty("`max_coeff`");
        total::<Largest<T>, _, R>(&self.node)
    }

    /// The smallest coefficient; a NaN wins.
    #[doc = example!("assert_eq!(tensor![[1, 5], [3, 4]].min_coeff(), 1);")]
    #[doc(alias("minimum", "amin"))]
    #[inline]
    #[track_caller]
    pub fn min_coeff(&self) -> T
    where
        T: PartialOrd,
    {
        self.check_not_empty("`min_coeff`");
        total::<Smallest<T>, _, R>(&self.node)
    }

    /// The index of the largest coefficient; a NaN wins. Of equal ones, it is the first in column-major order.
    #[doc = example!("assert_eq!(tensor![[1, 5], [3, 4]].argmax(), [0, 1]);")]
    #[track_caller]
    pub fn argmax(&self) -> [usize; R]
    where
        T: PartialOrd,
    {
        self.check_not_empty("`argmax`");
        shape::index_of(self.with_values(|values| VectorRef::from(values).argmax().0), self.shape())
    }

    /// The same for the smallest.
    #[doc = example!("assert_eq!(tensor![[2, 5], [1, 4]].argmin(), [1, 0]);")]
    #[track_caller]
    pub fn argmin(&self) -> [usize; R]
    where
        T: PartialOrd,
    {
        self.check_not_empty("`argmin`");
        shape::index_of(self.with_values(|values| VectorRef::from(values).argmin().0), self.shape())
    }

    /// Combines the coefficients with a closure, in column-major order.
    #[doc = example!("assert_eq!(tensor![[1, 3], [2, 4]].reduce(|a, b| 10 * a + b), 1234);")]
    #[track_caller]
    pub fn reduce(&self, combine: impl Fn(T, T) -> T + Copy + Sync) -> T {
        self.check_not_empty("`reduce`");
        self.with_values(|values| VectorRef::from(values).reduce(combine))
    }

    /// The sum of the squared absolute values.
    #[doc = example!("assert_eq!(tensor![[3], [4]].squared_norm(), 25);")]
    #[inline]
    pub fn squared_norm(&self) -> T::Magnitude
    where
        T: Number,
    {
        self.abs2().sum()
    }

    /// The sum of the products of the coefficients, with this tensor's conjugated.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("assert_eq!(tensor![[1, 2]].dot(tensor![[3, 4]]), 11);")]
    #[doc(alias = "vdot")]
    #[inline]
    #[track_caller]
    pub fn dot(&self, other: impl TensorOperand<R, Scalar = T>) -> T
    where
        T: Number,
    {
        let other = other.into_base();
        if self.shape() != other.shape() {
            shape::mismatch("`dot`", &self.shape(), &other.shape());
        }
        self.zip_map(&other, |a: T, b: T| a.conj() * b).sum()
    }

    /// The root of the sum of the squared absolute values. It overflows or underflows only if the result does.
    #[doc = example!("assert_eq!(tensor![[3e300], [4e300]].norm(), 5e300);")]
    pub fn norm(&self) -> T::Real
    where
        T: ComplexField,
    {
        let squares = self.abs2().sum();
        match squares >= T::Real::min_positive() / T::Real::epsilon() && squares <= T::Real::max_finite() {
            true => squares.sqrt(),
            false => self.with_values(|values| VectorRef::from(values).norm()),
        }
    }

    /// `ln Σ exp(x)`, with no overflow on the way.
    #[doc = example!("assert_eq!(tensor![[1000.0, 1000.0]].logsumexp(), 1000.0 + 2_f64.ln());")]
    pub fn logsumexp(&self) -> T
    where
        T: SpecialFunctions,
    {
        self.with_values(|values| VectorRef::from(values).logsumexp())
    }

    /// Whether any coefficient is NaN.
    #[doc = example!("assert!(tensor![1.0, f64::NAN].has_nan());")]
    pub fn has_nan(&self) -> bool
    where
        T: ComplexField,
    {
        self.is_nan().any()
    }

    /// Whether no coefficient is infinite or NaN.
    #[doc = example!("assert!(!tensor![1.0, f64::NAN].all_finite());")]
    pub fn all_finite(&self) -> bool
    where
        T: ComplexField,
    {
        self.is_finite().all()
    }

    /// The sum of the coefficients whose indices are all equal.
    #[doc = example!("assert_eq!(tensor![[1, 2], [3, 4]].trace(), 5);")]
    pub fn trace(&self) -> T
    where
        T: Number,
    {
        let shape = [self.shape().into_iter().min().unwrap_or(1)];
        let map = AxisMap { shape, sources: [Source::along(0); R] };
        // SAFETY: the diagonal is as long as the shortest axis.
        total::<Sum<T>, _, 1>(&unsafe { self.node.nest().viewed(&map) })
    }
}

/// # Reductions over some axes
///
/// The result has the other axes, in their order. Assigned on its own, it is computed straight into the destination.
/// Inside an expression, the part that is needed is computed once, into a temporary. The methods panic if an axis does
/// not exist or is listed twice, or if it is empty and the reduction then has no result.
impl<T: Scalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    over_axes! {
        /// The sums.
        #[doc(alias = "sum_axis")]
        sum_over = Sum<T> where Number; "tensor![[1, 2], [3, 4]].sum_over([0])" gives "tensor![4, 6]"
        /// The products.
        prod_over = Product<T> where Number; "tensor![[1, 2], [3, 4]].prod_over([1])" gives "tensor![2, 12]"
        /// The largest coefficients; a NaN wins.
        max_over = Largest<T> where PartialOrd; "tensor![[1, 5], [3, 4]].max_over([0])" gives "tensor![3, 5]"
        /// The smallest coefficients; a NaN wins.
        min_over = Smallest<T> where PartialOrd; "tensor![[1, 5], [3, 4]].min_over([0])" gives "tensor![1, 4]"
    }

    /// The means, as [`mean`](Self::mean) takes them.
    #[doc = example!("assert_eq!(tensor![[1.0, 2.0], [3.0, 5.0]].mean_over([0]), tensor![2.0, 3.5]);")]
    #[doc(alias = "mean_axis")]
    #[inline]
    #[track_caller]
    pub fn mean_over<const K: usize, const M: usize>(&self, axes: [usize; K]) -> Computed<'_, Mean<T, M>, T, M, T, R, N>
    where
        Const<R>: RankMinus<K, Out = Const<M>>,
        T: Number,
    {
        let kept = self.kept("`mean_over`", &axes, false);
        // SAFETY: the result has the kept axes, and the others are not empty.
        unsafe { self.deferred(Mean(kept, PhantomData), self.lens(kept)) }
    }

    /// The sums of the [`diagonal`](Self::diagonal) of two axes.
    #[doc = example!("assert_eq!(tensor![[[1, 2], [3, 4]]].trace_over([1, 2]), tensor![5]);")]
    #[inline]
    #[track_caller]
    pub fn trace_over<const D: usize, const M: usize>(
        &self,
        axes: [usize; 2],
    ) -> TensorBase<T, M, Deferred<Reduce<Sum<T>, M>, <N::Nested<'_> as Lazy<T, R>>::Viewed<D>, Unused, D, 0, M>>
    where
        Const<R>: RankMinus<1, Out = Const<D>>,
        Const<D>: RankMinus<1, Out = Const<M>>,
        T: Number,
    {
        shape::marked("`trace_over`", &axes, self.shape());
        let diagonal: Viewed<'_, T, R, N, D> = self.diagonal(axes);
        diagonal.sum_over([D - 1])
    }

    /// Combines the coefficients with a closure, in column-major order.
    #[doc = example!("assert_eq!(tensor![[1, 2], [3, 4]].reduce_over([1], |a, b| 10 * a + b), tensor![12, 34]);")]
    #[doc(alias = "fold_axis")]
    #[track_caller]
    pub fn reduce_over<F: Fn(T, T) -> T + Copy + Sync, const K: usize, const M: usize>(
        &self,
        axes: [usize; K],
        combine: F,
    ) -> Computed<'_, ByLanes<InOrder<F>, T, R>, T, M, T, R, N>
    where
        Const<R>: RankMinus<K, Out = Const<M>>,
    {
        self.by_lanes(("`reduce_over`", false), &axes, InOrder(combine))
    }

    /// `ln Σ exp(x)`, with no overflow on the way.
    #[doc = example!("assert_eq!(tensor![[1000.0, 1000.0]].logsumexp_over([1]), tensor![1000.0 + 2_f64.ln()]);")]
    #[track_caller]
    pub fn logsumexp_over<const K: usize, const M: usize>(
        &self,
        axes: [usize; K],
    ) -> Computed<'_, ByLanes<LogSumExp, T, R>, T, M, T, R, N>
    where
        Const<R>: RankMinus<K, Out = Const<M>>,
        T: SpecialFunctions,
    {
        self.by_lanes(("`logsumexp_over`", true), &axes, LogSumExp)
    }

    /// The index along the axis of the first largest coefficient; a NaN wins.
    #[doc = example!("assert_eq!(tensor![[1, 5], [3, 2]].argmax_along(1), tensor![1, 0]);")]
    #[track_caller]
    pub fn argmax_along<const M: usize>(
        &self,
        axis: usize,
    ) -> Computed<'_, ByLanes<IndexOfExtreme, T, R>, usize, M, T, R, N>
    where
        Const<R>: RankMinus<1, Out = Const<M>>,
        T: PartialOrd,
    {
        self.by_lanes(("`argmax_along`", false), &[axis], IndexOfExtreme { is_largest: true })
    }

    /// The same for the smallest.
    #[doc = example!("assert_eq!(tensor![[1, 5], [3, 2]].argmin_along(1), tensor![0, 1]);")]
    #[track_caller]
    pub fn argmin_along<const M: usize>(
        &self,
        axis: usize,
    ) -> Computed<'_, ByLanes<IndexOfExtreme, T, R>, usize, M, T, R, N>
    where
        Const<R>: RankMinus<1, Out = Const<M>>,
        T: PartialOrd,
    {
        self.by_lanes(("`argmin_along`", false), &[axis], IndexOfExtreme { is_largest: false })
    }

    scans! {
        /// The running sums along an axis.
        #[doc(alias = "cumsum")]
        cumsum_along = Sum, false; gives "tensor![[2, 5, 9]]"
        /// The running products along an axis.
        #[doc(alias = "cumprod")]
        cumprod_along = Product, false; gives "tensor![[2, 6, 24]]"
        /// The sums of the coefficients before each, along an axis.
        exclusive_cumsum_along = Sum, true; gives "tensor![[0, 2, 5]]"
        /// The products of the coefficients before each, along an axis.
        exclusive_cumprod_along = Product, true; gives "tensor![[1, 2, 6]]"
    }
}

/// # Masks
impl<const R: usize, N: TensorNode<bool, R>> TensorBase<bool, R, N> {
    /// Whether all are true.
    #[doc = example!("assert!(tensor![1, 2].gt(0).all());")]
    #[inline]
    pub fn all(&self) -> bool {
        total::<All, _, R>(&self.node)
    }

    /// Whether any is true.
    #[doc = example!("assert!(tensor![1, 2].gt(1).any());")]
    #[inline]
    pub fn any(&self) -> bool {
        total::<Any, _, R>(&self.node)
    }

    /// How many are true.
    #[doc = example!("assert_eq!(tensor![1, 2, 3].gt(1).count(), 2);")]
    #[doc(alias = "count_nonzero")]
    #[inline]
    pub fn count(&self) -> usize {
        total::<Sum<usize>, _, R>(&Map(Convert::<bool, usize>::NEW, self.node.nest()))
    }

    over_axes! {
        /// Whether all are true, over some axes.
        all_over = All; "tensor![[1, 2], [3, 4]].gt(1).all_over([1])" gives "tensor![false, true]"
        /// Whether any is true, over some axes.
        any_over = Any; "tensor![[1, 2], [3, 4]].gt(3).any_over([1])" gives "tensor![false, true]"
    }
}
