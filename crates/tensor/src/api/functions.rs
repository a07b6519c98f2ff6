//! Functions of each coefficient. The operations are those of arrays, and give the same bits.

use crate::base::{TensorBase, TensorTerm};
use crate::node::{Lower, Map, Nest, Ownership, Select, TensorNode, Zip, Zip3};
use crate::shape;
use core::marker::PhantomData;
use fusemat_core_expr::internal::engine::{BinaryKernel, Closure, UnaryKernel, binary, special, unary};
use fusemat_core_expr::{Cast, ComplexField, Number, Promote, RealField, Scalar, SpecialFunctions};

/// The result of a unary operation on `&self`.
pub type Mapped<'a, Op, const R: usize, N> =
    TensorBase<<Op as UnaryKernel>::Output, R, Map<Op, <N as Nest<<Op as UnaryKernel>::Input, R>>::Nested<'a>>>;

/// The result of an operation that builds the tree `N` from operands of the ownership `F`.
pub type Finished<F, T, const R: usize, N> = TensorBase<T, R, <F as Ownership>::Finished<T, R, N>>;

type NodeOf<A, const R: usize> = <A as TensorTerm<R>>::Node;
type OwnershipOf<A, const R: usize> = <NodeOf<A, R> as Nest<<A as TensorTerm<R>>::Scalar, R>>::Ownership;
type Either<A, B, const R: usize> = <OwnershipOf<A, R> as Ownership>::Or<OwnershipOf<B, R>>;

/// The result of a binary operation on the terms `A` and `B`: lazy, unless one of them is owned.
pub type Zipped<Op, const R: usize, A, B> =
    Finished<Either<A, B, R>, <Op as BinaryKernel>::Output, R, Zip<Op, NodeOf<A, R>, NodeOf<B, R>>>;

#[inline]
#[track_caller]
pub fn zip<Op, const R: usize, A: TensorTerm<R>, B: TensorTerm<R>>(op: Op, a: A, b: B) -> Zipped<Op, R, A, B>
where
    Op: BinaryKernel<Lhs = A::Scalar, Rhs = B::Scalar>,
{
    let (a, b) = (a.into_node(), b.into_node());
    shape::common(Op::LABEL, a.shape(), b.shape());
    TensorBase::from_node(<Either<A, B, R>>::finish(Zip(op, a, b)))
}

/// The docs of a method that arrays have too. Its example compares the two.
macro_rules! as_for_arrays {
    ($name:ident($($argument:literal),*)) => {
        concat!(
            "[`", stringify!($name), "`](fusemat_core_expr::MatrixBase::", stringify!($name), "), as for an array.\n",
            example!(concat!(
                "assert_eq!(tensor![0.75, 1.0].", stringify!($name), "(", stringify!($($argument),*), ").to_vec()[1], ",
                "vector![0.75, 1.0].array().", stringify!($name), "(", stringify!($($argument),*), ").to_vec()[1]);"
            ))
        )
    };
}

macro_rules! of_one_argument {
    ($($bound:ident, $module:ident: $($name:ident $op:ident),*;)*) => {$($(
        #[doc = as_for_arrays!($name())]
        #[inline]
        pub fn $name(&self) -> Mapped<'_, $module::$op<T>, R, N>
        where
            T: $bound,
        {
            self.mapped($module::$op::NEW)
        }
    )*)*};
}

macro_rules! of_two_arguments {
    ($($bound:ident, $module:ident: $($name:ident $op:ident),*;)*) => {$($(
        #[doc = as_for_arrays!($name(2.0))]
        #[inline]
        #[track_caller]
        pub fn $name<E: TensorTerm<R, Scalar = T>>(&self, other: E) -> Zipped<$module::$op<T>, R, &Self, E>
        where
            T: $bound,
        {
            zip($module::$op::NEW, self, other)
        }
    )*)*};
}

/// # Functions of each coefficient
///
/// A second operand is a tensor or a scalar. The methods panic if the shapes do not stretch to one.
impl<T: Scalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    #[inline]
    fn mapped<Op: UnaryKernel<Input = T>>(&self, op: Op) -> TensorBase<Op::Output, R, Map<Op, N::Nested<'_>>> {
        TensorBase::from_node(Map(op, self.node.nest()))
    }

    /// Applies a closure to each coefficient, inside the fused loop.
    ///
    /// The closure should be a pure function: it may be called in any order, on any thread, and more than once for a
    /// coefficient. One that owns heap data is not `Copy`; pass a reference to it.
    #[doc = example!("assert_eq!(tensor![-1, 2].map(|x: i32| x.max(0)), tensor![0, 2]);")]
    #[doc(alias("unaryExpr", "mapv"))]
    #[inline]
    pub fn map<U: Scalar, F: Fn(T) -> U + Copy + Sync>(
        &self,
        function: F,
    ) -> TensorBase<U, R, Map<Closure<F, T>, N::Nested<'_>>> {
        self.mapped(Closure::new(function))
    }

    /// Applies a closure to each pair of coefficients, as [`map`](Self::map) does.
    #[doc = example!("assert_eq!(tensor![7, 8].zip_map(tensor![2, 3], |a, b| a % b), tensor![1, 2]);")]
    #[doc(alias = "binaryExpr")]
    #[inline]
    #[track_caller]
    pub fn zip_map<E: TensorTerm<R>, U: Scalar, F>(
        &self,
        other: E,
        function: F,
    ) -> Zipped<Closure<F, (T, E::Scalar)>, R, &Self, E>
    where
        F: Fn(T, E::Scalar) -> U + Copy + Sync,
    {
        zip(Closure::<F, (T, E::Scalar)>::new(function), self, other)
    }

    /// Applies a closure to each triple of coefficients, as [`map`](Self::map) does.
    #[doc = example!("assert_eq!(tensor![1, 9].zip3_map(2, 5, i32::clamp), tensor![2, 5]);")]
    #[inline]
    #[track_caller]
    pub fn zip3_map<A: TensorTerm<R>, B: TensorTerm<R>, U: Scalar, F>(
        &self,
        second: A,
        third: B,
        function: F,
    ) -> Finished<Either<A, B, R>, U, R, Zip3<Closure<F, (T, A::Scalar, B::Scalar)>, N::Nested<'_>, A::Node, B::Node>>
    where
        F: Fn(T, A::Scalar, B::Scalar) -> U + Copy + Sync,
    {
        let (a, b) = self.beside("`zip3_map`", second, third);
        TensorBase::from_node(<Either<A, B, R>>::finish(Zip3(Closure::new(function), self.node.nest(), a, b)))
    }

    /// The nodes of two more operands, once all three are known to stretch to one shape.
    #[inline]
    #[track_caller]
    fn beside<A: TensorTerm<R>, B: TensorTerm<R>>(&self, operation: &str, a: A, b: B) -> (A::Node, B::Node) {
        let (a, b) = (a.into_node(), b.into_node());
        shape::common(operation, shape::common(operation, self.shape(), a.shape()), b.shape());
        (a, b)
    }

    /// Converts each coefficient, as `as` does.
    #[doc = example!("assert_eq!(tensor![1.9, -2.9].cast::<i32>(), tensor![1, -2]);")]
    #[doc(alias = "astype")]
    #[inline]
    pub fn cast<U: Scalar>(&self) -> TensorBase<U, R, Map<unary::Convert<T, U>, N::Nested<'_>>>
    where
        T: Cast<U>,
    {
        self.mapped(unary::Convert::NEW)
    }

    #[doc = as_for_arrays!(scale(2.0))]
    #[inline]
    pub fn scale(&self, factor: T::Magnitude) -> Mapped<'_, unary::Scale<T>, R, N>
    where
        T: Number,
    {
        self.mapped(unary::Scale(factor, PhantomData))
    }

    #[doc = as_for_arrays!(unscale(2.0))]
    #[inline]
    pub fn unscale(&self, divisor: T::Magnitude) -> Mapped<'_, unary::Unscale<T>, R, N>
    where
        T: Number,
    {
        self.mapped(unary::Unscale(divisor, PhantomData))
    }

    #[doc = as_for_arrays!(pow(2.0))]
    #[inline]
    #[track_caller]
    pub fn pow<E: TensorTerm<R>>(&self, exponent: E) -> Zipped<binary::Pow<T, E::Scalar>, R, &Self, E>
    where
        T: ComplexField + Promote<E::Scalar, Promoted = T>,
    {
        zip(binary::Pow::NEW, self, exponent)
    }

    #[doc = as_for_arrays!(powi(3))]
    #[inline]
    pub fn powi(&self, exponent: i32) -> Mapped<'_, unary::Powi<T>, R, N>
    where
        T: Number,
    {
        self.mapped(unary::Powi(exponent, PhantomData))
    }

    #[doc = as_for_arrays!(polygamma(1))]
    #[inline]
    pub fn polygamma(&self, n: u32) -> Mapped<'_, special::Polygamma<T>, R, N>
    where
        T: SpecialFunctions,
    {
        self.mapped(special::Polygamma(n, PhantomData))
    }

    #[doc = as_for_arrays!(betainc(2.0, 0.5))]
    #[inline]
    #[track_caller]
    pub fn betainc<B: TensorTerm<R, Scalar = T>, X: TensorTerm<R, Scalar = T>>(
        &self,
        b: B,
        x: X,
    ) -> Finished<Either<B, X, R>, T, R, Zip3<special::Betainc<T>, N::Nested<'_>, B::Node, X::Node>>
    where
        T: SpecialFunctions,
    {
        let (b, x) = self.beside("`betainc`", b, x);
        TensorBase::from_node(<Either<B, X, R>>::finish(Zip3(special::Betainc::NEW, self.node.nest(), b, x)))
    }

    of_one_argument! {
        Number, unary: conjugate Conjugate, real RealPart, imag ImagPart, abs Abs, abs2 Abs2, sign Sign, square Square,
            cube Cube;
        ComplexField, unary: inverse Reciprocal, sqrt Sqrt, rsqrt Rsqrt, arg Arg, is_finite IsFinite,
            is_infinite IsInfinite, is_nan IsNan, exp Exp, exp_m1 ExpM1, ln Ln, ln_1p Ln1p, log2 Log2, log10 Log10,
            logistic Logistic, sin Sin, cos Cos, tan Tan, asin Asin, acos Acos, atan Atan, sinh Sinh, cosh Cosh,
            tanh Tanh, asinh Asinh, acosh Acosh, atanh Atanh;
        RealField, unary: floor Floor, ceil Ceil, round Round, round_ties_even RoundTiesEven;
        SpecialFunctions, unary: erf Erf, erfc Erfc, lgamma Lgamma;
        SpecialFunctions, special: erfcx Erfcx, erfinv Erfinv, ndtr Ndtr, log_ndtr LogNdtr, ndtri Ndtri, gamma Gamma,
            digamma Digamma, bessel_j0 BesselJ0, bessel_j1 BesselJ1, bessel_y0 BesselY0, bessel_y1 BesselY1,
            bessel_i0 BesselI0, bessel_i0e BesselI0e, bessel_i1 BesselI1, bessel_i1e BesselI1e, bessel_k0 BesselK0,
            bessel_k0e BesselK0e, bessel_k1 BesselK1, bessel_k1e BesselK1e;
    }

    of_two_arguments! {
        ComplexField, binary: exp_base ExpBase;
        RealField, binary: atan2 Atan2, hypot Hypot;
        PartialOrd, binary: min Min, max Max, lt Less, le LessOrEqual, gt Greater, ge GreaterOrEqual;
        PartialEq, binary: cwise_equal Equal, cwise_not_equal NotEqual;
        SpecialFunctions, special: igamma Igamma, igammac Igammac, igamma_der_a IgammaDerA,
            gamma_sample_der_alpha GammaSampleDerAlpha, zeta Zeta, lbeta Lbeta, logaddexp Logaddexp;
    }
}

impl<const R: usize, N: TensorNode<bool, R>> TensorBase<bool, R, N> {
    /// `then` where this mask is true, and `otherwise` elsewhere. Each is a tensor or a scalar.
    ///
    /// # Panics
    ///
    /// If the shapes do not stretch to one.
    #[doc = example!("let a = tensor![-1, 2];", "assert_eq!(a.gt(0).select(&a, 0), tensor![0, 2]);")]
    #[doc(alias = "where")]
    #[inline]
    #[track_caller]
    pub fn select<A: TensorTerm<R>, B: TensorTerm<R, Scalar = A::Scalar>>(
        &self,
        then: A,
        otherwise: B,
    ) -> Finished<Either<A, B, R>, A::Scalar, R, Select<N::Nested<'_>, A::Node, B::Node>> {
        let (a, b) = self.beside("`select`", then, otherwise);
        TensorBase::from_node(<Either<A, B, R>>::finish(Select((), self.node.nest(), a, b)))
    }
}
