//! The traits through which users add operations.

use crate::dim::{Dim, Dyn};
use fusemat_kernels::Scalar;

/// About how long an operation takes for one coefficient. It helps to pick the loop and the number of threads.
///
/// ```
/// # use fusemat::extend::{Cost, UnaryOp};
/// #[derive(Clone, Copy)]
/// struct Gaussian;
///
/// impl UnaryOp<f64> for Gaussian {
///     type Output = f64;
///     const NAME: &'static str = "gaussian";
///     const COST: Cost = Cost::Function;
///     fn apply(&self, x: f64) -> f64 {
///         (-x * x).exp()
///     }
/// }
/// assert_eq!(Gaussian.apply(0.0), 1.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cost {
    /// A comparison or a cast, which counts as no flop.
    Comparison,
    /// A few sums and products.
    Arithmetic,
    /// A quotient or a square root.
    Division,
    /// A function such as `exp`. Strided operands are then worth a copy, so that the loop is vectorized.
    Function,
}

/// A function of one coefficient, for [`unary`](crate::extend::unary).
///
/// ```
/// use fusemat::extend::{UnaryOp, unary};
/// # use fusemat::prelude::*;
///
/// #[derive(Clone, Copy)]
/// struct LeakyRelu(f64);
///
/// impl UnaryOp<f64> for LeakyRelu {
///     type Output = f64;
///     const NAME: &'static str = "leaky_relu";
///     #[inline]
///     fn apply(&self, x: f64) -> f64 {
///         if x > 0.0 { x } else { self.0 * x }
///     }
/// }
/// assert_eq!(unary(LeakyRelu(0.5), vector![-2.0, 3.0]), vector![-1.0, 3.0]);
/// ```
pub trait UnaryOp<T: Scalar>: Copy + Sync {
    /// The type of the result.
    type Output: Scalar;
    /// The name in a [`Plan`](crate::Plan).
    const NAME: &'static str;
    /// About how long it takes.
    const COST: Cost = Cost::Arithmetic;

    /// The result for one coefficient.
    fn apply(&self, x: T) -> Self::Output;
}

/// A function of two coefficients, for [`binary`](crate::extend::binary).
///
/// ```
/// use fusemat::extend::{BinaryOp, binary};
/// # use fusemat::prelude::*;
///
/// #[derive(Clone, Copy)]
/// struct Distance;
///
/// impl BinaryOp<u32> for Distance {
///     type Output = u32;
///     const NAME: &'static str = "distance";
///     #[inline]
///     fn apply(&self, a: u32, b: u32) -> u32 {
///         a.abs_diff(b)
///     }
/// }
/// assert_eq!(binary(Distance, vector![1_u32, 7], 4_u32), vector![3, 3]);
/// ```
pub trait BinaryOp<A: Scalar, B: Scalar = A>: Copy + Sync {
    /// The type of the result.
    type Output: Scalar;
    /// The name in a [`Plan`](crate::Plan), and in the message if shapes differ.
    const NAME: &'static str;
    /// About how long it takes.
    const COST: Cost = Cost::Arithmetic;

    /// The result for one pair of coefficients.
    fn apply(&self, a: A, b: B) -> Self::Output;
}

/// A function of three coefficients, for [`ternary`](crate::extend::ternary).
///
/// ```
/// use fusemat::extend::{TernaryOp, ternary};
/// # use fusemat::prelude::*;
///
/// #[derive(Clone, Copy)]
/// struct Lerp;
///
/// impl TernaryOp<f64> for Lerp {
///     type Output = f64;
///     const NAME: &'static str = "lerp";
///     #[inline]
///     fn apply(&self, from: f64, to: f64, t: f64) -> f64 {
///         from + t * (to - from)
///     }
/// }
/// assert_eq!(ternary(Lerp, vector![0.0, 4.0], vector![8.0, 0.0], 0.25), vector![2.0, 3.0]);
/// ```
pub trait TernaryOp<A: Scalar, B: Scalar = A, C: Scalar = A>: Copy + Sync {
    /// The type of the result.
    type Output: Scalar;
    /// The name in a [`Plan`](crate::Plan), and in the message if shapes differ.
    const NAME: &'static str;
    /// About how long it takes.
    const COST: Cost = Cost::Arithmetic;

    /// The result for one triple of coefficients.
    fn apply(&self, a: A, b: B, c: C) -> Self::Output;
}

/// Many coefficients combined into one value, for [`reduce`](crate::extend::reduce),
/// [`reduce_cols`](crate::extend::reduce_cols) and [`reduce_rows`](crate::extend::reduce_rows).
///
/// Each coefficient gives a term. The terms are combined in any order and any grouping, so that vector lanes and
/// threads can share the work.
///
/// ```
/// use fusemat::extend::{Reduction, reduce};
/// # use fusemat::prelude::*;
///
/// #[derive(Clone, Copy)]
/// struct Excess(f64);
///
/// impl Reduction<f64> for Excess {
///     type Output = f64;
///     const NAME: &'static str = "excess";
///     fn term(&self, x: f64) -> f64 { (x - self.0).max(0.0) }
///     fn identity() -> f64 { 0.0 }
///     fn combine(a: f64, b: f64) -> f64 { a + b }
/// }
/// assert_eq!(reduce(Excess(2.0), vector![1.0, 3.0, 5.0]), 4.0);
/// ```
pub trait Reduction<T: Scalar>: Copy + Sync {
    /// The type of the terms and of the result.
    type Output: Scalar;
    /// The name in a [`Plan`](crate::Plan).
    const NAME: &'static str;
    /// About how long a term takes.
    const COST: Cost = Cost::Arithmetic;

    /// The term for one coefficient.
    fn term(&self, x: T) -> Self::Output;

    /// The value that `combine` ignores. It is the result for no coefficients, and may be combined any number of times.
    fn identity() -> Self::Output;

    /// Two terms or partial results as one. It must be associative and commutative, up to rounding.
    fn combine(a: Self::Output, b: Self::Output) -> Self::Output;
}

/// A matrix whose coefficients are computed when they are read, for [`generate`](crate::extend::generate). `R` and `C`
/// are its dimensions.
///
/// ```
/// use fusemat::extend::{Generator, generate};
/// # use fusemat::prelude::*;
///
/// #[derive(Clone, Copy)]
/// struct Circulant<'a>(&'a [f64]);
///
/// impl Generator for Circulant<'_> {
///     type Output = f64;
///     const NAME: &'static str = "circulant";
///     fn shape(&self) -> (usize, usize) { (self.0.len(), self.0.len()) }
///     fn coeff(&self, i: usize, j: usize) -> f64 { self.0[(self.0.len() + i - j) % self.0.len()] }
/// }
/// assert_eq!(generate(Circulant(&[1.0, 2.0, 3.0])).row(0), matrix![1.0, 3.0, 2.0]);
/// ```
pub trait Generator<R: Dim = Dyn, C: Dim = R>: Copy + Sync {
    /// The type of the coefficients.
    type Output: Scalar;
    /// The name in a [`Plan`](crate::Plan).
    const NAME: &'static str;
    /// About how long a coefficient takes.
    const COST: Cost = Cost::Arithmetic;

    /// The rows and columns. It is called once.
    fn shape(&self) -> (usize, usize);

    /// The coefficient in row `i` and column `j`, which are inside the shape.
    fn coeff(&self, i: usize, j: usize) -> Self::Output;
}
