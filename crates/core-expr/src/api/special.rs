//! The special functions, each as a function of scalars and as a method of arrays.

use super::cwise::{Mapped, Zipped, common_shape, zip};
use super::select::{OwnershipOf, Triple};
use crate::dim::{Dim, Same};
use crate::matrix::{ArrayKind as K, MatrixBase, Term};
use crate::node::{CwiseTernaryOp, Node, Ownership};
use crate::op::special as op;
use core::marker::PhantomData;
use fusemat_kernels::SpecialFunctions;
use fusemat_kernels::math::special as math;

/// An example that checks the value of a function of scalars, to nine digits.
macro_rules! scalar_example {
    ($name:ident($($x:literal),*) gives $y:literal) => {
        example!(
            concat!("let y: f64 = fusemat::special::", stringify!($name), "(", stringify!($($x),*), ");"),
            concat!("assert!((y / ", stringify!($y), " - 1.0).abs() < 1e-9);")
        )
    };
}

/// The same for a method of arrays.
macro_rules! array_example {
    ($x:literal, $name:ident($($rest:literal),*) gives $y:literal) => {
        example!(concat!(
            "assert!(Array2d::constant(", stringify!($x), ").", stringify!($name), "(", stringify!($($rest),*),
            ").is_constant(", stringify!($y), ", 1e-9));"
        ))
    };
}

macro_rules! of_one_argument {
    ($($(#[$attribute:meta])* $name:ident = $op:ident; $x:literal gives $y:literal)*) => {
        $(
            $(#[$attribute])*
            #[doc = scalar_example!($name($x) gives $y)]
            #[inline]
            pub fn $name<T: SpecialFunctions>(x: T) -> T {
                op::$op::exact(x)
            }
        )*

        /// # Special functions
        ///
        /// The module [`special`](crate::special) says how accurate they are, and what they give at a pole.
        impl<T: SpecialFunctions, R: Dim, C: Dim, N: Node<T>> MatrixBase<T, R, C, N, K> {$(
            $(#[$attribute])*
            #[doc = array_example!($x, $name() gives $y)]
            #[inline]
            pub fn $name(&self) -> Mapped<'_, op::$op<T>, R, C, N, K> {
                self.mapped(op::$op::NEW)
            }
        )*}
    };
}

macro_rules! of_two_arguments {
    (
        $($(#[$attribute:meta])* $name:ident($first:ident, $second:ident) = $op:ident;
            $a:literal, $b:literal gives $y:literal)*
    ) => {
        $(
            $(#[$attribute])*
            #[doc = scalar_example!($name($a, $b) gives $y)]
            #[inline]
            pub fn $name<T: SpecialFunctions>($first: T, $second: T) -> T {
                math::$name($first, $second)
            }
        )*

        impl<T: SpecialFunctions, R: Dim, C: Dim, N: Node<T>> MatrixBase<T, R, C, N, K> {$(
            $(#[$attribute])*
            ///
            #[doc = concat!("`self` is `", stringify!($first), "`.")]
            #[doc = concat!("`", stringify!($second), "` is an array or a scalar.")]
            ///
            /// # Panics
            ///
            /// If the shapes differ.
            #[doc = array_example!($a, $name($b) gives $y)]
            #[inline]
            #[track_caller]
            pub fn $name<E: Term<Scalar = T>>(&self, $second: E) -> Zipped<op::$op<T>, &Self, E, K>
            where
                R: Same<E::Rows>,
                C: Same<E::Cols>,
            {
                zip(op::$op::NEW, self, $second)
            }
        )*}
    };
}

of_one_argument! {
    /// `exp(x²) erfc(x)`, which does not underflow.
    erfcx = Erfcx; 2.0 gives 0.25539567631
    /// The inverse of `erf`, on `[-1, 1]`.
    #[doc(alias = "erf_inv")]
    erfinv = Erfinv; 0.5 gives 0.4769362762
    /// `Φ(x)`, the distribution function of the standard normal distribution.
    #[doc(alias("normal_cdf", "pnorm"))]
    ndtr = Ndtr; 1.0 gives 0.84134474607
    /// `ln Φ(x)`, accurate in both tails.
    #[doc(alias = "logcdf")]
    log_ndtr = LogNdtr; -50.0 gives -1254.8313611
    /// The inverse of `Φ` on `[0, 1]`: the quantile of the standard normal distribution.
    #[doc(alias("probit", "qnorm"))]
    ndtri = Ndtri; 0.975 gives 1.9599639845
    /// The gamma function, `Γ(x)`.
    #[doc(alias = "tgamma")]
    gamma = Gamma; 0.5 gives 1.7724538509
    /// `ψ(x) = Γ'(x) / Γ(x)`.
    #[doc(alias = "psi")]
    digamma = Digamma; 2.0 gives 0.4227843351
    /// The Bessel function of the first kind `J₀(x)`.
    #[doc(alias = "j0")]
    bessel_j0 = BesselJ0; 2.0 gives 0.22389077914
    /// The Bessel function of the first kind `J₁(x)`.
    #[doc(alias = "j1")]
    bessel_j1 = BesselJ1; 2.0 gives 0.57672480776
    /// The Bessel function of the second kind `Y₀(x)`, for `x ≥ 0`.
    #[doc(alias = "y0")]
    bessel_y0 = BesselY0; 2.0 gives 0.51037567265
    /// The Bessel function of the second kind `Y₁(x)`, for `x ≥ 0`.
    #[doc(alias = "y1")]
    bessel_y1 = BesselY1; 2.0 gives -0.10703243154
    /// The modified Bessel function of the first kind `I₀(x)`.
    #[doc(alias = "i0")]
    bessel_i0 = BesselI0; 2.0 gives 2.2795853023
    /// `exp(-|x|) I₀(x)`, which does not overflow.
    #[doc(alias = "i0e")]
    bessel_i0e = BesselI0e; 2.0 gives 0.30850832255
    /// The modified Bessel function of the first kind `I₁(x)`.
    #[doc(alias = "i1")]
    bessel_i1 = BesselI1; 2.0 gives 1.5906368546
    /// `exp(-|x|) I₁(x)`, which does not overflow.
    #[doc(alias = "i1e")]
    bessel_i1e = BesselI1e; 2.0 gives 0.21526928925
    /// The modified Bessel function of the second kind `K₀(x)`, for `x ≥ 0`.
    #[doc(alias = "k0")]
    bessel_k0 = BesselK0; 2.0 gives 0.11389387275
    /// `exp(x) K₀(x)` for `x ≥ 0`, which does not underflow.
    #[doc(alias = "k0e")]
    bessel_k0e = BesselK0e; 2.0 gives 0.84156821507
    /// The modified Bessel function of the second kind `K₁(x)`, for `x ≥ 0`.
    #[doc(alias = "k1")]
    bessel_k1 = BesselK1; 2.0 gives 0.13986588182
    /// `exp(x) K₁(x)` for `x ≥ 0`, which does not underflow.
    #[doc(alias = "k1e")]
    bessel_k1e = BesselK1e; 2.0 gives 1.0334768471
}

of_two_arguments! {
    /// The regularized lower incomplete gamma function `P(a, x)`, for `a ≥ 0` and `x ≥ 0`.
    #[doc(alias = "gammainc")]
    igamma(a, x) = Igamma; 3.0, 2.0 gives 0.32332358382
    /// `Q(a, x) = 1 - P(a, x)`, accurate where it is small.
    #[doc(alias = "gammaincc")]
    igammac(a, x) = Igammac; 3.0, 2.0 gives 0.67667641618
    /// The derivative in `a` of the incomplete gamma function `P(a, x)`.
    igamma_der_a(a, x) = IgammaDerA; 3.0, 2.0 gives -0.23184867204
    /// The derivative in `alpha` of a `sample` of the distribution Gamma(`alpha`, 1), at a fixed quantile.
    #[doc(alias = "random_gamma_grad")]
    gamma_sample_der_alpha(alpha, sample) = GammaSampleDerAlpha; 3.0, 2.0 gives 0.8565714221
    /// Hurwitz's zeta function `Σ (q + k)⁻ˣ` over `k ≥ 0`, for `x > 1`. A negative `q` needs an integer `x`.
    #[doc(alias = "hurwitz_zeta")]
    zeta(x, q) = Zeta; 3.0, 2.0 gives 0.20205690316
    /// The logarithm of the beta function `Γ(a) Γ(b) / Γ(a + b)`, for `a ≥ 0` and `b ≥ 0`.
    #[doc(alias("betaln", "ln_beta"))]
    lbeta(a, b) = Lbeta; 3.0, 2.0 gives -2.4849066498
    /// `ln(exp(x) + exp(y))`, with no overflow or underflow on the way.
    #[doc(alias = "log_add_exp")]
    logaddexp(x, y) = Logaddexp; 3.0, 2.0 gives 3.3132616875
}

/// The error function.
#[doc = scalar_example!(erf(0.5) gives 0.5204998778)]
#[inline]
pub fn erf<T: SpecialFunctions>(x: T) -> T {
    x.erf()
}

/// `1 - erf(x)`, accurate for large `x`.
#[doc = scalar_example!(erfc(0.5) gives 0.4795001222)]
#[inline]
pub fn erfc<T: SpecialFunctions>(x: T) -> T {
    x.erfc()
}

/// `ln |Γ(x)|`.
#[doc = scalar_example!(lgamma(0.5) gives 0.5723649429)]
#[doc(alias("ln_gamma", "gammaln"))]
#[inline]
pub fn lgamma<T: SpecialFunctions>(x: T) -> T {
    x.lgamma()
}

/// The `n`th derivative of [`digamma`].
#[doc = scalar_example!(polygamma(1, 2.0) gives 0.6449340668)]
#[doc(alias = "trigamma")]
#[inline]
pub fn polygamma<T: SpecialFunctions>(n: u32, x: T) -> T {
    math::polygamma(n, x)
}

/// The regularized incomplete beta function `Iₓ(a, b)`, for `a ≥ 0`, `b ≥ 0` and `x` in `[0, 1]`.
#[doc = scalar_example!(betainc(2.0, 3.0, 0.5) gives 0.6875)]
#[inline]
pub fn betainc<T: SpecialFunctions>(a: T, b: T, x: T) -> T {
    math::betainc(a, b, x)
}

impl<T: SpecialFunctions, R: Dim, C: Dim, N: Node<T>> MatrixBase<T, R, C, N, K> {
    /// The `n`th derivative of [`digamma`](Self::digamma).
    #[doc = array_example!(2.0, polygamma(1) gives 0.6449340668)]
    #[doc(alias = "trigamma")]
    #[inline]
    pub fn polygamma(&self, n: u32) -> Mapped<'_, op::Polygamma<T>, R, C, N, K> {
        self.mapped(op::Polygamma(n, PhantomData))
    }

    /// The regularized incomplete beta function `Iₓ(a, b)`, for `a ≥ 0`, `b ≥ 0` and `x` in `[0, 1]`.
    ///
    /// `self` is `a`, and each of `b` and `x` is an array or a scalar.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = array_example!(2.0, betainc(3.0, 0.5) gives 0.6875)]
    #[inline]
    #[track_caller]
    pub fn betainc<B: Term<Scalar = T>, X: Term<Scalar = T>>(
        &self,
        b: B,
        x: X,
    ) -> Triple<T, R, C, CwiseTernaryOp<op::Betainc<T>, N::Nested<'_>, B::Node, X::Node>, B, X, K>
    where
        R: Same<B::Rows, Out: Same<X::Rows>>,
        C: Same<B::Cols, Out: Same<X::Cols>>,
    {
        common_shape("`betainc`", self.own_shape(), b.own_shape());
        let shape = common_shape("`betainc`", self.own_shape(), x.own_shape());
        let node = CwiseTernaryOp(op::Betainc::NEW, self.node.nest(), b.into_node(shape), x.into_node(shape));
        MatrixBase::from_node(<OwnershipOf<B, X>>::finish(node))
    }
}
