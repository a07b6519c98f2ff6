//! Arithmetic between two scalar types.

use super::Number;
use core::marker::PhantomData;

/// Lets matrices of `Self` be added to, multiplied by and divided by matrices and scalars of `Rhs`.
///
/// Every number mixes with itself, and a real type with its complex type. Implement it to mix
/// types of your own; anything else takes a `cast`.
///
/// ```
/// # use fusemat_kernels::{Complex, Promote};
/// assert_eq!(2.0.times(Complex::new(1.0, f64::INFINITY)), Complex::new(2.0, f64::INFINITY));
/// ```
#[doc(alias = "ScalarBinaryOpTraits")]
#[diagnostic::on_unimplemented(
    message = "scalar types do not mix: `{Self}` with `{Rhs}`",
    note = "convert a matrix with `.cast::<T>()`, and a literal with `T::from_f64`"
)]
pub trait Promote<Rhs>: Number {
    /// The type of the result.
    type Promoted: Number;
    #[doc(hidden)]
    const KEEPS: Keeps<Self, Rhs> = Keeps([false; 2], PhantomData);
    /// `self + rhs`.
    fn plus(self, rhs: Rhs) -> Self::Promoted;
    /// `self - rhs`.
    fn minus(self, rhs: Rhs) -> Self::Promoted;
    /// `self * rhs`.
    fn times(self, rhs: Rhs) -> Self::Promoted;
    /// `self / rhs`.
    fn over(self, rhs: Rhs) -> Self::Promoted;
}

/// Whether `A`, and whether `B`, is the very type that they promote to. Other crates cannot say yes.
#[doc(hidden)]
#[derive(Debug)]
pub struct Keeps<A, B>(pub(super) [bool; 2], pub(super) PhantomData<fn(A, B) -> (A, B)>);

impl<A, B> Keeps<A, B> {
    pub const fn get(self) -> [bool; 2] {
        self.0
    }
}
