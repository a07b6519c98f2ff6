//! Functions and comparisons of arrays.
//!
//! Matrices reach them through `array()`, since on paper `exp(A)` is not coefficient-wise.

use super::cwise::{Mapped, Zipped, binary_methods, unary_methods, zip};
use crate::dim::{Dim, Same};
use crate::matrix::{ArrayKind as K, MatrixBase, Term};
use crate::node::Node;
use crate::op::{binary, unary};
use core::marker::PhantomData;
use fusemat_kernels::{ComplexField, Number, Promote, RealField, Scalar, SpecialFunctions};

/// Methods whose example checks one value, to nine digits.
macro_rules! elementary_methods {
    ($($(#[$attribute:meta])* $name:ident = $op:ident where $bound:path; $x:literal gives $y:literal)*) => {$(
        $(#[$attribute])*
        #[doc = example!(concat!(
            "assert!(Array2d::constant(", stringify!($x), ").", stringify!($name), "().is_constant(", stringify!($y),
                ", 1e-9));"
        ))]
        #[inline]
        pub fn $name(&self) -> Mapped<'_, unary::$op<T>, R, C, N, K>
        where
            T: $bound,
        {
            self.mapped(unary::$op::NEW)
        }
    )*};
}

/// # Functions of each coefficient
///
/// For `f32` and `f64` they are vectorized, and within 2 ulp (`pow`: 4) of the exact result for every
/// argument. For complex numbers they give the principal value.
impl<T: Scalar, R: Dim, C: Dim, N: Node<T>> MatrixBase<T, R, C, N, K> {
    unary_methods! {
        /// The absolute value.
        abs = Abs where Number; "vector![-1, 2].array()" gives "vector![1, 2]"
        /// The squared absolute value.
        abs2 = Abs2 where Number; "vector![Complex::new(3.0, 4.0)].array()" gives "vector![25.0]"
        /// `x / |x|`; zero and NaN give themselves.
        #[doc(alias = "signum")]
        sign = Sign where Number; "vector![-3.0, 0.0, 2.0].array()" gives "vector![-1.0, 0.0, 1.0]"
        /// The square.
        square = Square where Number; "vector![-3, 2].array()" gives "vector![9, 4]"
        /// The cube.
        cube = Cube where Number; "vector![-3, 2].array()" gives "vector![-27, 8]"
        /// The reciprocal.
        #[doc(alias = "recip")]
        inverse = Reciprocal where ComplexField; "vector![4.0].array()" gives "vector![0.25]"
        /// The square root.
        sqrt = Sqrt where ComplexField; "vector![4.0].array()" gives "vector![2.0]"
        /// The reciprocal of the square root.
        rsqrt = Rsqrt where ComplexField; "vector![4.0].array()" gives "vector![0.5]"
        /// The angle from the positive real axis, in `[-π, π]`.
        arg = Arg where ComplexField; "vector![Complex::I].array()" gives "vector![std::f64::consts::FRAC_PI_2]"
        /// The largest integer not above the coefficient.
        floor = Floor where RealField; "vector![-1.5, 2.5].array()" gives "vector![-2.0, 2.0]"
        /// The smallest integer not below the coefficient.
        ceil = Ceil where RealField; "vector![-1.5, 2.5].array()" gives "vector![-1.0, 3.0]"
        /// The nearest integer; ties go away from 0.
        round = Round where RealField; "vector![-1.5, 2.5].array()" gives "vector![-2.0, 3.0]"
        /// The nearest integer; ties go to the even one.
        #[doc(alias = "rint")]
        round_ties_even = RoundTiesEven where RealField; "vector![-1.5, 2.5].array()" gives "vector![-2.0, 2.0]"
        /// Whether the coefficient is neither infinite nor NaN.
        is_finite = IsFinite where ComplexField; "vector![1.0, f64::NAN].array()" gives "vector![true, false]"
        /// Whether the coefficient is infinite.
        #[doc(alias = "isInf")]
        is_infinite = IsInfinite where ComplexField; "vector![1.0, f64::INFINITY].array()" gives "vector![false, true]"
        /// Whether the coefficient is NaN.
        is_nan = IsNan where ComplexField; "vector![1.0, f64::NAN].array()" gives "vector![false, true]"
    }

    elementary_methods! {
        /// The exponential.
        exp = Exp where ComplexField; 0.5 gives 1.6487212707
        /// `exp(x) - 1`, accurate near 0.
        #[doc(alias = "expm1")]
        exp_m1 = ExpM1 where ComplexField; 1e-20 gives 1e-20
        /// The natural logarithm.
        #[doc(alias = "log")]
        ln = Ln where ComplexField; 1.5 gives 0.4054651081
        /// `ln(1 + x)`, accurate near 0.
        #[doc(alias = "log1p")]
        ln_1p = Ln1p where ComplexField; 1e-20 gives 1e-20
        /// The logarithm to base 2.
        log2 = Log2 where ComplexField; 8.0 gives 3.0
        /// The logarithm to base 10.
        log10 = Log10 where ComplexField; 100.0 gives 2.0
        /// `1 / (1 + exp(-x))`.
        #[doc(alias = "sigmoid")]
        logistic = Logistic where ComplexField; 0.5 gives 0.6224593312
        /// The sine.
        sin = Sin where ComplexField; 0.5 gives 0.4794255386
        /// The cosine.
        cos = Cos where ComplexField; 0.5 gives 0.8775825619
        /// The tangent.
        tan = Tan where ComplexField; 0.5 gives 0.5463024898
        /// The inverse sine.
        asin = Asin where ComplexField; 0.5 gives 0.5235987756
        /// The inverse cosine.
        acos = Acos where ComplexField; 0.5 gives 1.0471975512
        /// The inverse tangent.
        atan = Atan where ComplexField; 0.5 gives 0.4636476090
        /// The hyperbolic sine.
        sinh = Sinh where ComplexField; 0.5 gives 0.5210953055
        /// The hyperbolic cosine.
        cosh = Cosh where ComplexField; 0.5 gives 1.1276259652
        /// The hyperbolic tangent.
        tanh = Tanh where ComplexField; 0.5 gives 0.4621171573
        /// The inverse hyperbolic sine.
        asinh = Asinh where ComplexField; 0.5 gives 0.4812118251
        /// The inverse hyperbolic cosine.
        acosh = Acosh where ComplexField; 1.5 gives 0.9624236501
        /// The inverse hyperbolic tangent.
        atanh = Atanh where ComplexField; 0.5 gives 0.5493061443
        /// The error function.
        erf = Erf where SpecialFunctions; 0.5 gives 0.5204998778
        /// `1 - erf(x)`, accurate for large `x`.
        erfc = Erfc where SpecialFunctions; 0.5 gives 0.4795001222
        /// `ln |Γ(x)|`.
        #[doc(alias("ln_gamma", "gammaln"))]
        lgamma = Lgamma where SpecialFunctions; 0.5 gives 0.5723649429
    }

    binary_methods! {
        /// `base`, which is an array or a scalar, to the power of each coefficient.
        exp_base(base) = ExpBase where ComplexField; "vector![2.0, 3.0].array()", "2.0" gives "vector![4.0, 8.0]"
        /// The angle of the point `(x, self)`, in `[-π, π]`.
        atan2(x) = Atan2 where RealField; "vector![0.0].array()", "-1.0" gives "vector![std::f64::consts::PI]"
        /// `sqrt(self² + other²)`, with no overflow or underflow on the way.
        hypot(other) = Hypot where RealField; "vector![3.0].array()", "4.0" gives "vector![5.0]"
        /// The smaller of the coefficient and `other`; a NaN wins.
        min(other) = Min where PartialOrd; "vector![1, 5].array()", "3" gives "vector![1, 3]"
        /// The larger of the coefficient and `other`; a NaN wins.
        max(other) = Max where PartialOrd; "vector![1, 5].array()", "3" gives "vector![3, 5]"
        /// Whether the coefficient is less than `other`.
        lt(other) = Less where PartialOrd; "vector![1, 2].array()", "2" gives "vector![true, false]"
        /// Whether the coefficient is at most `other`.
        le(other) = LessOrEqual where PartialOrd; "vector![2, 3].array()", "2" gives "vector![true, false]"
        /// Whether the coefficient is greater than `other`.
        gt(other) = Greater where PartialOrd; "vector![2, 3].array()", "2" gives "vector![false, true]"
        /// Whether the coefficient is at least `other`.
        ge(other) = GreaterOrEqual where PartialOrd; "vector![1, 2].array()", "2" gives "vector![false, true]"
    }

    /// Each coefficient to the power `exponent`, which is an array or a scalar. A complex array takes a real one too.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("assert_eq!(vector![2.0, 3.0].array().pow(2.0), vector![4.0, 9.0]);")]
    #[doc(alias = "powf")]
    #[inline]
    #[track_caller]
    pub fn pow<E: Term>(&self, exponent: E) -> Zipped<binary::Pow<T, E::Scalar>, &Self, E, K>
    where
        T: ComplexField + Promote<E::Scalar, Promoted = T>,
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        zip(binary::Pow::NEW, self, exponent)
    }

    /// Each coefficient to an integer power, by repeated multiplication. The error grows with the
    /// exponent, by up to half an ulp for each factor; [`pow`](Self::pow) is slower and more accurate.
    #[doc = example!("assert_eq!(vector![2, 3].array().powi(3), vector![8, 27]);")]
    #[inline]
    pub fn powi(&self, exponent: i32) -> Mapped<'_, unary::Powi<T>, R, C, N, K>
    where
        T: Number,
    {
        self.mapped(unary::Powi(exponent, PhantomData))
    }
}
