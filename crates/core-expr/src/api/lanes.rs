//! Operations on each column, or on each row: partial reductions and broadcasting.

use super::NanPolicy;
use super::cwise::Outcome;
use super::norms::divisor_into_range;
use crate::dim::{Const, Dim, Dyn, Merged, Same};
use crate::ir::BinaryKernel;
use crate::matrix::aliases::{MatrixRef, VectorRef};
use crate::matrix::{MatrixBase, Operand};
use crate::node::{
    Axis, Broadcast, ColMajor, Colwise, CwiseBinaryOp, Nest, Node, NodeMut, Owned, Ownership, PartialReduction,
    Replicate, Reverse, Rowwise, StridedMut, View,
};
use crate::op::ReductionKernel;
use crate::op::binary::{Minus, Over, Plus, Times, Unscaled};
use crate::op::log_sum_exp::LogSumExp;
use crate::op::reducer::{All, Any, Largest, LargestNumber, Product, RootOfSquares, Smallest, SmallestNumber, Sum};
use crate::op::reduction::{Alternatives, Fold, InOrder, IndexOfExtreme, Plain, SumOfSquares};
use crate::op::scaled::{LpNorm, Mean, Norm};
use crate::op::unary::{Abs, Abs2, Convert, Unchanged};
use crate::shape;
use crate::shape::Show;
use core::marker::PhantomData;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Sub, SubAssign};
use fusemat_kernels::{ComplexField, Number, Promote, Scalar, SpecialFunctions};
use num_traits::{One, Zero};

/// The columns of a matrix, or its rows, each of which is a lane.
///
/// A reduction gives one value for each lane: a row for [`colwise`](MatrixBase::colwise), and a column
/// for [`rowwise`](MatrixBase::rowwise). `+`, `-`, `*` and `/` apply one vector, shaped like a lane,
/// to every lane, coefficient by coefficient.
///
/// ```
/// # use fusemat::prelude::*;
/// let a = matrix![1.0, 10.0; 3.0, 30.0];
/// assert_eq!(a.colwise().mean(), matrix![2.0, 20.0]);
/// assert_eq!(a.rowwise() - a.colwise().mean(), matrix![-1.0, -10.0; 1.0, 10.0]);
/// ```
#[doc(alias("VectorwiseOp", "axis"))]
#[must_use]
pub struct Lanes<T, R, C, N, K, A>(pub(super) MatrixBase<T, R, C, N, K>, PhantomData<A>);

impl<T, R, C, N: Copy, K, A> Clone for Lanes<T, R, C, N, K, A> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T, R, C, N: Copy, K, A> Copy for Lanes<T, R, C, N, K, A> {}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K, A: Axis> core::fmt::Debug for Lanes<T, R, C, N, K, A> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple(if A::IS_ROWS { "Rowwise" } else { "Colwise" }).field(&self.0).finish()
    }
}

macro_rules! accessors {
    ($($name:ident $name_mut:ident $axis:ident $word:literal $sums:literal $lane:literal;)*) => {
        impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {$(
            #[doc = concat!("The ", $word, ", to reduce each or to apply a vector to each; see [`Lanes`].")]
            #[doc = example!(concat!("assert_eq!(matrix![1, 2; 3, 4].", stringify!($name), "().sum(), ", $sums, ");"))]
            #[inline]
            pub fn $name(&self) -> Lanes<T, R, C, N::Nested<'_>, K, $axis> {
                Lanes(MatrixBase::from_node(self.node.nest()), PhantomData)
            }

            #[doc = concat!("The ", $word, ", for writing.")]
            #[doc = example!(
                "let mut a = Matrix2i::zeros();",
                concat!("a.", stringify!($name_mut), "().add_assign(", $sums, ".transpose());"),
                concat!("assert_eq!(a, ", $lane, ");")
            )]
            #[inline]
            pub fn $name_mut(&mut self) -> Lanes<T, R, C, N::NestedMut<'_>, K, $axis>
            where
                N: NodeMut<T>,
            {
                Lanes(MatrixBase::from_node(self.node.nest_mut()), PhantomData)
            }
        )*}
    };
}
accessors! {
    colwise colwise_mut Colwise "columns" "matrix![4, 6]" "matrix![4, 4; 6, 6]";
    rowwise rowwise_mut Rowwise "rows" "vector![3, 7]" "matrix![3, 7; 3, 7]";
}

pub(super) type Len<A, R, C> = <A as Axis>::First<R, C>;
pub(super) type Count<A, R, C> = <A as Axis>::Second<R, C>;
pub(super) type Evaluated<T, R, C, K> = MatrixBase<T, R, C, Owned<T, R, C, ColMajor>, K>;

/// An owned vector that has a value for each lane.
pub(super) type OnePerLane<T, R, C, K, A> =
    Evaluated<T, <A as Axis>::First<Const<1>, Count<A, R, C>>, <A as Axis>::Second<Const<1>, Count<A, R, C>>, K>;

/// The matrix whose columns are the lanes.
#[inline]
pub(super) fn columns_of<T: Scalar, A: Axis>(matrix: MatrixRef<'_, T>) -> MatrixRef<'_, T> {
    if A::IS_ROWS { matrix.transpose().view() } else { matrix }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K, A: Axis> Lanes<T, R, C, N, K, A> {
    #[inline]
    pub(super) fn new(matrix: MatrixBase<T, R, C, N, K>) -> Self {
        Self(matrix, PhantomData)
    }

    #[inline]
    pub(super) fn nested(&self) -> Lanes<T, R, C, N::Nested<'_>, K, A> {
        Lanes::new(MatrixBase::from_node(self.0.node.nest()))
    }

    #[inline]
    pub(super) fn lane_len(&self) -> usize {
        A::arrange(self.0.shape()).0
    }

    #[inline]
    pub(super) fn lane_count(&self) -> usize {
        A::arrange(self.0.shape()).1
    }

    /// Calls `visit` with the index of each lane that is not empty, and the lane as a column. An expression is computed
    /// once.
    pub(super) fn for_each_lane(&self, mut visit: impl FnMut(usize, VectorRef<'_, T>)) {
        let all = self.0.to_cow();
        let columns = columns_of::<T, A>(all.view().into_dynamic());
        if !columns.is_empty() {
            columns.col_iter().enumerate().for_each(|(k, lane)| visit(k, lane.view()));
        }
    }

    /// Each lane less its own entry of `values`, which is a reduction of these lanes.
    #[inline]
    pub(super) fn minus_each<'a>(
        &'a self,
        values: &'a Evaluated<T, impl Dim, impl Dim, K>,
    ) -> MatrixBase<T, R, C, CwiseBinaryOp<Minus<T, T>, N::Nested<'a>, Broadcast<View<'a, T>>>, K>
    where
        T: Number,
    {
        assert!(values.shape() == A::arrange((1, self.lane_count())));
        let rhs = Broadcast { operand: values.view().node, is_row: !A::IS_ROWS, shape: self.0.shape() };
        MatrixBase::from_node(CwiseBinaryOp { op: Minus::NEW, lhs: self.0.node.nest(), rhs })
    }
}

/// A vector that has the result of `Op` for each lane.
type Reduced<Op, R, C, N, K, A> = MatrixBase<
    <Op as ReductionKernel>::Output,
    <A as Axis>::First<Const<1>, Count<A, R, C>>,
    <A as Axis>::Second<Const<1>, Count<A, R, C>>,
    PartialReduction<Op, N, A, Len<A, R, C>, Count<A, R, C>>,
    K,
>;

macro_rules! reductions {
    (
        $($name:ident($($argument:ident: $type:ty)?) $(where $bound:path)? => $op:ty = $value:expr;
            $input:literal $call:literal $result:literal)*
    ) => {$(
        #[doc = concat!("[`", stringify!($name), "`](MatrixBase::", stringify!($name), ") of each lane.")]
        #[doc = example!(concat!("assert_eq!(", $input, ".colwise().", stringify!($name), $call, ", ", $result, ");"))]
        #[inline]
        #[track_caller]
        pub fn $name(self, $($argument: $type)?) -> Reduced<$op, R, C, N, K, A>
        $(where T: $bound)?
        {
            self.reduced(concat!("`", stringify!($name), "` of each lane"), $value)
        }
    )*};
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K, A: Axis> Lanes<T, R, C, N, K, A> {
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn reduced<Op: ReductionKernel<Input = T>>(self, name: &'static str, op: Op) -> Reduced<Op, R, C, N, K, A> {
        if !op.accepts_empty() && A::arrange(self.0.shape()).1 > 0 {
            shape::check_not_empty(name, self.0.shape());
        }
        MatrixBase::from_node(PartialReduction { op, operand: self.0.node, lanes: PhantomData })
    }

    reductions! {
        sum() where Number => Plain<Sum<T>> = Fold::new(Unchanged::NEW); "matrix![1, 2; 3, 4]" "()" "matrix![4, 6]"
        prod() where Number => Plain<Product<T>> = Fold::new(Unchanged::NEW); "matrix![1, 2; 3, 4]" "()" "matrix![3, 8]"
        mean() where Number => Mean<T> = Mean::NEW; "matrix![1, 2; 3, 4]" "()" "matrix![2, 3]"
        min_coeff() where PartialOrd => Plain<Smallest<T>> = Fold::new(Unchanged::NEW);
            "matrix![1, 4; 3, 2]" "()" "matrix![1, 2]"
        max_coeff() where PartialOrd => Plain<Largest<T>> = Fold::new(Unchanged::NEW);
            "matrix![1, 4; 3, 2]" "()" "matrix![3, 4]"
        argmin() where PartialOrd => IndexOfExtreme<T, false> =
            IndexOfExtreme { skips_nan: false, scalar: PhantomData };
            "matrix![1, 4; 3, 2]" "()" "matrix![0, 1]"
        argmax() where PartialOrd => IndexOfExtreme<T, true> = IndexOfExtreme { skips_nan: false, scalar: PhantomData };
            "matrix![1, 4; 3, 2]" "()" "matrix![1, 0]"
        min_coeff_with(policy: NanPolicy) where PartialOrd =>
            Alternatives<Plain<Smallest<T>>, Plain<SmallestNumber<T>>> =
            policy.choose(Fold::new(Unchanged::NEW), Fold::new(Unchanged::NEW));
            "vector![f64::NAN, 2.0]" "(NanPolicy::Skip)" "matrix![2.0]"
        max_coeff_with(policy: NanPolicy) where PartialOrd => Alternatives<Plain<Largest<T>>, Plain<LargestNumber<T>>> =
            policy.choose(Fold::new(Unchanged::NEW), Fold::new(Unchanged::NEW));
            "vector![f64::NAN, 2.0]" "(NanPolicy::Skip)" "matrix![2.0]"
        hypot_norm() where ComplexField => Fold<Abs<T>, RootOfSquares<T::Real>> = Fold::new(Abs::NEW);
            "vector![3.0, 4.0]" "()" "matrix![5.0]"
        squared_norm() where Number => SumOfSquares<T> = Fold::new(Abs2::NEW);
            "matrix![1, 2; 3, 4]" "()" "matrix![10, 20]"
        norm() where ComplexField => Norm<T> = Norm::NEW; "matrix![3.0, 0.0; 4.0, 1e300]" "()" "matrix![5.0, 1e300]"
        stable_norm() where ComplexField => Norm<T> = Norm::NEW; "vector![3.0, 4.0]" "()" "matrix![5.0]"
        lp_norm(p: T::Real) where ComplexField => LpNorm<T> = LpNorm::new(p);
            "vector![3.0, -4.0]" "(1.0)" "matrix![7.0]"
        logsumexp() where SpecialFunctions => LogSumExp<T> = LogSumExp::NEW;
            "vector![1000.0, 0.0]" "()" "matrix![1000.0]"
    }

    /// [`reduce`](MatrixBase::reduce) of each lane.
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].rowwise().reduce(|a, b| 10 * a + b), vector![12, 34]);")]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn reduce<F: Fn(T, T) -> T + Copy + Sync>(self, combine: F) -> Reduced<InOrder<F, T>, R, C, N, K, A> {
        self.reduced("`reduce` of each lane", InOrder(combine, PhantomData))
    }

    /// The matrix with each lane reversed.
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].rowwise().reverse(), matrix![2, 1; 4, 3]);")]
    #[inline]
    pub fn reverse(self) -> MatrixBase<T, R, C, Reverse<N>, K> {
        MatrixBase::from_node(Reverse { operand: self.0.node, rows: !A::IS_ROWS, cols: A::IS_ROWS })
    }

    /// The matrix with each lane repeated `times` times, end to end.
    #[doc = example!("assert_eq!(matrix![1, 2].rowwise().replicate(2), matrix![1, 2, 1, 2]);")]
    #[inline]
    #[track_caller]
    pub fn replicate(
        self,
        times: usize,
    ) -> MatrixBase<T, A::First<Dyn, Count<A, R, C>>, A::Second<Dyn, Count<A, R, C>>, Replicate<N>, K> {
        let (down, across) = A::arrange((times, 1));
        let shape = self.0.replicate(down, across).shape();
        MatrixBase::from_node(Replicate { operand: self.0.node, shape })
    }

    /// A copy with each lane scaled to norm 1, as [`MatrixBase::normalized`] does it.
    #[doc = example!("assert_eq!(matrix![3.0, 0.0; 4.0, 0.0].colwise().normalized(), matrix![0.6, 0.0; 0.8, 0.0]);")]
    pub fn normalized(self) -> MatrixBase<T, R, C, Owned<T, R, C, ColMajor>, K>
    where
        T: ComplexField,
    {
        let mut copy = self.0.eval();
        Lanes::<_, _, _, _, _, A>(copy.view_mut(), PhantomData).normalize();
        copy
    }

    /// Scales each lane to norm 1, as [`MatrixBase::normalize`] does it.
    #[doc = example!(
        "let mut a = matrix![3.0, 4.0; 0.0, 2.0];",
        "a.rowwise_mut().normalize();",
        "assert_eq!(a, matrix![0.6, 0.8; 0.0, 1.0]);"
    )]
    pub fn normalize(&mut self)
    where
        T: ComplexField,
        N: NodeMut<T>,
    {
        let norms = |lanes: &Self| lanes.nested().norm().eval();
        let mut divisors = norms(self);
        if divisors.iter().any(|norm| divisor_into_range(norm).is_some()) {
            divisors.iter_mut().for_each(|norm| *norm = divisor_into_range(*norm).unwrap_or(T::Real::one()));
            self.unscale_each(&divisors);
            divisors = norms(self);
        }
        if const { T::DERIVATIVE_ORDER > 0 } {
            // A zero lane that has derivatives becomes NaN, since its direction jumps.
            let moves = |x: T| if x.is_identically_zero() { T::Real::zero() } else { T::Real::one() };
            let counts = Lanes::<_, _, _, _, _, A>(self.0.map(moves), PhantomData).sum().eval();
            let constant = divisors.iter_mut().zip(counts.iter()).filter(|(_, count)| count.is_zero());
            constant.for_each(|(norm, _)| *norm = T::Real::one());
        } else {
            divisors.iter_mut().filter(|norm| norm.is_zero()).for_each(|norm| *norm = T::Real::one());
        }
        self.unscale_each(&divisors);
    }

    /// `divisors` is a reduction of these lanes.
    fn unscale_each<R2: Dim, C2: Dim>(
        &mut self,
        divisors: &MatrixBase<T::Magnitude, R2, C2, impl Node<T::Magnitude>, K>,
    ) where
        T: Number,
        N: NodeMut<T>,
    {
        assert!(divisors.shape() == A::arrange((1, A::arrange(self.0.shape()).1)));
        let node = Broadcast { operand: divisors.node.nest(), is_row: !A::IS_ROWS, shape: self.0.shape() };
        self.0.combine(Unscaled::NEW, MatrixBase::<_, R, C, _, K>::from_node(node));
    }

    /// Reverses each lane.
    #[doc = example!(
        "let mut a = matrix![1, 2, 3];",
        "a.rowwise_mut().reverse_in_place();",
        "assert_eq!(a, matrix![3, 2, 1]);"
    )]
    pub fn reverse_in_place(&mut self)
    where
        N: StridedMut<T>,
    {
        let half = A::arrange(self.0.shape()).0 / 2;
        if A::IS_ROWS {
            let (mut left, mut right) = self.0.split_at_col_mut(half);
            left.swap_with(&mut right.right_cols_mut(half).rowwise_mut().reverse());
        } else {
            let (mut top, mut bottom) = self.0.split_at_row_mut(half);
            top.swap_with(&mut bottom.bottom_rows_mut(half).colwise_mut().reverse());
        }
    }

    /// `lane`, repeated to this matrix's shape.
    #[inline]
    #[track_caller]
    fn broadcast<E: Operand>(&self, operation: &'static str, lane: E) -> Broadcast<E::Node> {
        #[cold]
        #[track_caller]
        fn refuse(operation: &str, word: &str, matrix: shape::Shape, expected: shape::Shape, lane: shape::Shape) -> ! {
            let (matrix, expected, lane) = (Show(matrix), Show(expected), Show(lane));
            panic!("shapes do not match in {operation}: each {word} of a {matrix} matrix is {expected}, against {lane}")
        }
        let (lane, shape) = (lane.into_base(), self.0.shape());
        let expected = A::arrange((A::arrange(shape).0, 1));
        if lane.shape() != expected {
            refuse(operation, if A::IS_ROWS { "row" } else { "column" }, shape, expected, lane.shape());
        }
        Broadcast { operand: lane.node, is_row: A::IS_ROWS, shape }
    }
}

impl<R: Dim, C: Dim, N: Node<bool>, K, A: Axis> Lanes<bool, R, C, N, K, A> {
    reductions! {
        all() => Plain<All> = Fold::new(Unchanged::NEW); "matrix![true, true; true, false]" "()" "matrix![true, false]"
        any() => Plain<Any> = Fold::new(Unchanged::NEW);
            "matrix![true, false; false, false]" "()" "matrix![true, false]"
        count() => Fold<Convert<bool, usize>, Sum<usize>> = Fold::new(Convert::NEW);
            "matrix![true, true; true, false]" "()" "matrix![2, 1]"
    }
}

macro_rules! broadcast {
    ($($trait:ident $method:ident, $assign:ident $assign_method:ident: $op:ident;)*) => {$(
        broadcast!(@one $trait $method, $assign $assign_method: $op, Colwise, R, Const<1> =>
            Merged<R, E::Rows>, C);
        broadcast!(@one $trait $method, $assign $assign_method: $op, Rowwise, Const<1>, C =>
            R, Merged<C, E::Cols>);
    )*};
    (@one $trait:ident $method:ident, $assign:ident $assign_method:ident: $op:ident,
        $axis:ident, $lane_rows:ty, $lane_cols:ty => $rows:ty, $cols:ty) => {
        impl<T: Promote<E::Scalar>, R: Dim, C: Dim, N: Node<T>, E: Operand, K> $trait<E>
            for Lanes<T, R, C, N, K, $axis>
        where
            $lane_rows: Same<E::Rows>,
            $lane_cols: Same<E::Cols>,
        {
            type Output = Outcome<
                <E::Node as Nest<E::Scalar>>::Ownership,
                T::Promoted,
                $rows,
                $cols,
                CwiseBinaryOp<$op<T, E::Scalar>, N, Broadcast<E::Node>>,
                K,
            >;

            #[inline]
            #[track_caller]
            fn $method(self, lane: E) -> Self::Output {
                let rhs = self.broadcast($op::<T, E::Scalar>::LABEL, lane);
                MatrixBase::from_node(<<E::Node as Nest<E::Scalar>>::Ownership>::finish(CwiseBinaryOp { op: $op::NEW,
                    lhs: self.0.node, rhs }))
            }
        }

        impl<T, R: Dim, C: Dim, N: NodeMut<T>, E: Operand, K> $assign<E> for Lanes<T, R, C, N, K, $axis>
        where
            T: Promote<E::Scalar, Promoted = T>,
            $lane_rows: Same<E::Rows>,
            $lane_cols: Same<E::Cols>,
        {
            #[inline]
            #[track_caller]
            fn $assign_method(&mut self, lane: E) {
                let rhs =
                    MatrixBase::<E::Scalar, R, C, _, K>::from_node(self.broadcast($op::<T, E::Scalar>::LABEL, lane));
                self.0.combine($op::<T, E::Scalar>::NEW, rhs);
            }
        }
    };
}
broadcast! {
    Add add, AddAssign add_assign: Plus;
    Sub sub, SubAssign sub_assign: Minus;
    Mul mul, MulAssign mul_assign: Times;
    Div div, DivAssign div_assign: Over;
}
