//! Reductions of a whole matrix. Each is fused with its operand, so nothing is stored.

use crate::dim::{Dim, Same};
use crate::ir::{BinaryKernel, Reducer};
use crate::matrix::{MatrixBase, Operand};
use crate::node::{CwiseBinaryOp, Lower, Node};
use crate::op::ReductionKernel;
use crate::op::binary::ConjugateTimes;
use crate::op::log_sum_exp::LogSumExp;
use crate::op::reducer::{All, Any, Largest, LargestNumber, Product, Smallest, SmallestNumber, Sum};
use crate::op::reduction::{Alternatives, Fold, InOrder, IndexOfExtreme, Plain};
use crate::op::scaled::Mean;
use crate::op::unary::{Convert, IsFinite, IsNan, Unchanged};
use crate::{assign, shape};
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_kernels::{ComplexField, Number, Promote, Scalar, SpecialFunctions, complex_dot};

/// The lengths at which packed complex vectors take a kernel of their own: it repays its call, and threads would not.
const COMPLEX_DOTS: Range<usize> = 64..1 << 17;

/// What a minimum or a maximum does about NaN.
///
/// ```
/// # use fusemat::prelude::*;
/// let a = vector![1.0, f64::NAN, 3.0];
/// assert!(a.max_coeff().is_nan());
/// assert_eq!(a.max_coeff_with(NanPolicy::Skip), 3.0);
/// ```
#[doc(alias("PropagateNaN", "PropagateNumbers", "PropagateFast"))]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NanPolicy {
    /// Any NaN is the result.
    #[default]
    Propagate,
    /// The result is NaN only if every coefficient is.
    Skip,
}

impl NanPolicy {
    pub(crate) fn choose<A, B>(self, propagate: A, skip: B) -> Alternatives<A, B> {
        if self == Self::Propagate { Alternatives::First(propagate) } else { Alternatives::Second(skip) }
    }
}

macro_rules! extremes {
    (
        $($word:literal $is_largest:literal: $value:ident $value_with:ident $position:ident $position_with:ident,
            $any:ident $number:ident, $result:literal $index:literal;)*
    ) => {$(
        #[doc = concat!("The ", $word, " coefficient, or NaN if there is one.")]
        ///
        /// # Panics
        ///
        /// If the matrix is empty.
        #[doc = example!(concat!("assert_eq!(matrix![2, 1; 4, 3].", stringify!($value), "(), ", $result, ");"))]
        #[inline]
        #[track_caller]
        pub fn $value(&self) -> T {
            self.folded::<$any<T>>(concat!("`", stringify!($value), "`"))
        }

        #[doc = concat!("[`", stringify!($value), "`](Self::", stringify!($value), "), with a choice about NaN.")]
        #[doc = example!(concat!(
            "assert_eq!(vector![f64::NAN, 2.0].", stringify!($value_with), "(NanPolicy::Skip), 2.0);"
        ))]
        #[inline]
        #[track_caller]
        pub fn $value_with(&self, policy: NanPolicy) -> T {
            match policy {
                NanPolicy::Propagate => self.$value(),
                NanPolicy::Skip => self.folded::<$number<T>>(concat!("`", stringify!($value), "`")),
            }
        }

        #[doc = concat!("The row and column of the ", $word, " coefficient, or of a NaN if there is one.")]
        /// Of equal ones, it is the first, going column by column.
        ///
        /// # Panics
        ///
        /// If the matrix is empty.
        #[doc = example!(concat!("assert_eq!(matrix![2, 1; 4, 3].", stringify!($position), "(), ", $index, ");"))]
        #[inline]
        #[track_caller]
        pub fn $position(&self) -> (usize, usize) {
            self.$position_with(NanPolicy::Propagate)
        }

        #[doc = concat!("[`", stringify!($position), "`](Self::", stringify!($position), "), with a choice about NaN.")]
        #[doc = example!(concat!(
            "assert_eq!(vector![f64::NAN, 2.0].", stringify!($position_with), "(NanPolicy::Skip), (1, 0));"
        ))]
        #[inline]
        #[track_caller]
        pub fn $position_with(&self, policy: NanPolicy) -> (usize, usize) {
            let op = IndexOfExtreme::<T, $is_largest> { skips_nan: policy == NanPolicy::Skip, scalar: PhantomData };
            let index = self.reduced(concat!("`", stringify!($position), "`"), op);
            (index % self.nrows(), index / self.nrows())
        }
    )*};
}

impl<T: Scalar + PartialOrd, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    extremes! {
        "smallest" false: min_coeff min_coeff_with argmin argmin_with, Smallest SmallestNumber, "1" "(0, 1)";
        "largest" true: max_coeff max_coeff_with argmax argmax_with, Largest LargestNumber, "4" "(1, 0)";
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn reduced<Op: ReductionKernel<Input = T>>(&self, name: &'static str, op: Op) -> Op::Output {
        if !op.accepts_empty() {
            shape::check_not_empty(name, self.shape());
        }
        // SAFETY: `R` and `C` must hold the node's shape, as those of any matrix do.
        unsafe {
            assign::with_source::<T, R, C, N, _>(
                &self.node,
                #[cfg_attr(debug_assertions, inline)]
                #[cfg_attr(not(debug_assertions), inline(always))]
                |source| op.of_all(source),
            )
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn folded<Op: Reducer<Item = T>>(&self, name: &'static str) -> T {
        self.reduced(name, Plain::<Op>::new(Unchanged::NEW))
    }

    /// Combines the coefficients of `op(self, other)`. An owned `other` is only read.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn zip_folded<Op, Total, E>(&self, op: Op, other: E) -> Op::Output
    where
        Op: BinaryKernel<Lhs = T>,
        Total: Reducer<Item = Op::Output>,
        E: Operand<Scalar = Op::Rhs>,
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        let other = other.into_base();
        shape::check_same(Op::LABEL, self.shape(), other.shape());
        let node = CwiseBinaryOp { op, lhs: self.node.nest(), rhs: other.node.nest() };
        MatrixBase::<_, <R as Same<E::Rows>>::Out, <C as Same<E::Cols>>::Out, _, K>::from_node(node)
            .folded::<Total>(Op::LABEL)
    }

    /// The sum of the coefficients; 0 if there are none.
    ///
    /// Floats are summed in many short runs, which are then added pairwise, so the error grows only as
    /// the logarithm of the length. The bits do not depend on threads, alignment or the SIMD level.
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].sum(), 10);")]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn sum(&self) -> T
    where
        T: Number,
    {
        self.folded::<Sum<T>>("`sum`")
    }

    /// `ln Σ exp(x)`, with no overflow or underflow on the way; `-∞` if there are no coefficients.
    #[doc = example!("assert_eq!(vector![1000.0, 1000.0].array().logsumexp(), 1000.0 + std::f64::consts::LN_2);")]
    #[doc(alias("log_sum_exp", "lse"))]
    #[inline]
    pub fn logsumexp(&self) -> T
    where
        T: SpecialFunctions,
    {
        self.reduced("`logsumexp`", LogSumExp::NEW)
    }

    /// The product of the coefficients; 1 if there are none.
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].prod(), 24);")]
    #[doc(alias = "product")]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn prod(&self) -> T
    where
        T: Number,
    {
        self.folded::<Product<T>>("`prod`")
    }

    /// The mean of the coefficients. It is right even if their sum overflows, except for 128-bit integers.
    /// That of integers is rounded towards zero.
    ///
    /// # Panics
    ///
    /// If the matrix is empty.
    #[doc = example!("assert_eq!(vector![1e308, 1e308].mean(), 1e308);")]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn mean(&self) -> T
    where
        T: Number,
    {
        self.reduced("`mean`", Mean::NEW)
    }

    /// The sum of the main diagonal.
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].trace(), 5);")]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn trace(&self) -> T
    where
        T: Number,
    {
        let diagonal = self.diagonal_at(0);
        // A fixed length keeps the sum inline.
        if const { matches!((R::FIXED, C::FIXED), (Some(rows), Some(cols)) if rows <= cols) } {
            MatrixBase::<T, R, crate::Const<1>, _, K>::from_node(diagonal.node).sum()
        } else {
            diagonal.sum()
        }
    }

    /// The inner product `Σ conj(self[i]) other[i]`. The first operand is the conjugated one.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("assert_eq!(vector![1, 2].dot(vector![3, 4]), 11);")]
    #[doc(alias("dotc", "vdot"))]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn dot<E: Operand>(&self, other: E) -> T::Promoted
    where
        T: Promote<E::Scalar>,
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        let other = other.into_base();
        if const { T::PRIMITIVE.is_float() && size_of::<T>() > size_of::<T::Magnitude>() }
            && self.shape() == other.shape()
            && COMPLEX_DOTS.contains(&self.len())
            && let (Some(x), Some(y)) = (self.packed(), other.packed())
            && let Some(total) = complex_dot::try_dot(x, y)
        {
            return total;
        }
        self.zip_folded::<_, Sum<T::Promoted>, _>(ConjugateTimes::<T, E::Scalar>::NEW, other)
    }

    /// Whether any coefficient is NaN.
    #[doc = example!("assert!(vector![1.0, f64::NAN].has_nan());")]
    #[inline]
    pub fn has_nan(&self) -> bool
    where
        T: ComplexField,
    {
        self.reduced("`has_nan`", Fold::<_, Any>::new(IsNan::NEW))
    }

    /// Whether no coefficient is infinite or NaN.
    #[doc = example!("assert!(!vector![1.0, f64::INFINITY].all_finite());")]
    #[inline]
    pub fn all_finite(&self) -> bool
    where
        T: ComplexField,
    {
        self.reduced("`all_finite`", Fold::<_, All>::new(IsFinite::NEW))
    }

    /// Combines the coefficients with a closure, in order, column by column.
    ///
    /// # Panics
    ///
    /// If the matrix is empty.
    #[doc = example!("assert_eq!(matrix![1, 3; 2, 4].reduce(|a, b| 10 * a + b), 1234);")]
    #[doc(alias = "redux")]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn reduce(&self, combine: impl Fn(T, T) -> T + Copy + Sync) -> T {
        self.reduced("`reduce`", InOrder(combine, PhantomData))
    }

    /// Calls `visitor` with each row, column and coefficient, once and in order, column by column.
    #[doc = example!(
        "let mut weighted = 0;",
        "matrix![5, 7].visit(|_, j, x| weighted += j * x);",
        "assert_eq!(weighted, 7);"
    )]
    #[inline]
    pub fn visit(&self, visitor: impl FnMut(usize, usize, T)) {
        // SAFETY: `R` and `C` must hold the node's shape, as those of any matrix do.
        unsafe {
            assign::with_source::<T, R, C, N, _>(
                &self.node,
                #[cfg_attr(debug_assertions, inline)]
                #[cfg_attr(not(debug_assertions), inline(always))]
                |source| source.for_each(visitor),
            )
        }
    }
}

impl<R: Dim, C: Dim, N: Node<bool>, K> MatrixBase<bool, R, C, N, K> {
    /// Whether every coefficient is true.
    #[doc = example!("assert!(vector![1, 2].array().gt(0).all());")]
    #[inline]
    pub fn all(&self) -> bool {
        self.folded::<All>("`all`")
    }

    /// Whether some coefficient is true.
    #[doc = example!("assert!(vector![1, 2].array().gt(1).any());")]
    #[inline]
    pub fn any(&self) -> bool {
        self.folded::<Any>("`any`")
    }

    /// How many coefficients are true.
    #[doc = example!("assert_eq!(vector![1, 2, 3].array().gt(1).count(), 2);")]
    #[inline]
    pub fn count(&self) -> usize {
        self.reduced("`count`", Fold::<_, Sum<usize>>::new(Convert::<bool, usize>::NEW))
    }
}
