//! The node that holds the coefficients of a fixed shape inline.

use super::{Borrowing, Lower, Nest, Packed, Read, Store, View};
use crate::engine::nest::Sink;
use crate::layout::Raw;
use fusemat_core_expr::internal::engine::{Load, Role};
use fusemat_core_expr::{Const, Scalar};

/// A tuple of `R` lengths, each a `Const`: the shape of a [`FixedTensor`](crate::FixedTensor).
#[doc = example!(
    "fn size<const R: usize, S: FixedShape<R>>(a: &FixedTensor<f64, R, S>) -> usize { a.len() }",
    "assert_eq!(size(&FixedTensor::<f64, 2, (Const<2>, Const<3>)>::ones()), 6);"
)]
pub trait FixedShape<const R: usize>: Lengths<R> {}
impl<const R: usize, S: Lengths<R>> FixedShape<R> for S {}

/// # Safety
///
/// `Array<T>` is as many values of `T` as the shape has, with no gaps.
pub unsafe trait Lengths<const R: usize>: Copy + 'static {
    const SHAPE: [usize; R];
    type Array<T: Scalar>: Copy + Send + Sync;

    fn filled<T: Scalar>(value: T) -> Self::Array<T>;
}

macro_rules! shapes {
    ($rank:expr, [$($len:ident)*], $array:ty, |$value:ident| $filled:expr; $($rest:ident)*) => {
        // SAFETY: nested arrays have no gaps, and there is one for each length.
        unsafe impl<$(const $len: usize),*> Lengths<{ $rank }> for ($(Const<$len>,)*) {
            const SHAPE: [usize; $rank] = [$($len),*];
            type Array<T: Scalar> = $array;

            #[inline]
            fn filled<T: Scalar>($value: T) -> $array {
                $filled
            }
        }
        shapes!(@next $rank, [$($len)*], $array, |$value| $filled; $($rest)*);
    };
    (@next $rank:expr, $lens:tt, $array:ty, |$value:ident| $filled:expr;) => {};
    (@next $rank:expr, [$($len:ident)*], $array:ty, |$value:ident| $filled:expr; $next:ident $($rest:ident)*) => {
        shapes!($rank + 1, [$($len)* $next], [$array; $next], |$value| [$filled; $next]; $($rest)*);
    };
}
shapes!(0, [], T, |value| value; A B C D E F G H);

/// The node of a [`FixedTensor`](crate::FixedTensor).
pub struct Inline<T: Scalar, const R: usize, S: FixedShape<R>>(pub(crate) S::Array<T>);

impl<T: Scalar, const R: usize, S: FixedShape<R>> Clone for Inline<T, R, S> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T: Scalar, const R: usize, S: FixedShape<R>> Copy for Inline<T, R, S> {}

impl<T: Scalar, const R: usize, S: FixedShape<R>> Nest<T, R> for Inline<T, R, S> {
    type Nested<'a> = View<'a, T, R>;
    /// It has no buffer to give, so a tree holds a copy of it.
    type Ownership = Borrowing;
    type Packing = Packed;
}

// SAFETY: the leaf is the array, which holds the coefficients. The shape was checked when the array was made.
unsafe impl<T: Scalar, const R: usize, S: FixedShape<R>> Lower<T, R> for Inline<T, R, S> {
    type Formula = Load<T, false>;
    type Temporaries = ();

    #[inline]
    fn shape(&self) -> [usize; R] {
        S::SHAPE
    }
    #[inline]
    fn nest(&self) -> View<'_, T, R> {
        // SAFETY: the coefficients stay borrowed.
        unsafe { View::new(self.raw()) }
    }
    #[inline]
    fn lower(&self, _: &mut (), sink: &mut Sink<'_, R>) -> Self::Formula {
        sink.push(self.raw(), Role::Memory);
        Load::NEW
    }
    #[inline]
    fn memory(&self) -> Option<(Raw<T, R>, bool)> {
        Some((self.raw(), false))
    }
}

// SAFETY: the array holds the coefficients, and a view borrows `self`.
unsafe impl<T: Scalar, const R: usize, S: FixedShape<R>> Read<T, R> for Inline<T, R, S> {
    #[inline]
    fn raw(&self) -> Raw<T, R> {
        Raw::packed((&raw const self.0).cast_mut().cast(), S::SHAPE, false)
    }
}

// SAFETY: the array holds the coefficients, and is this node's alone.
unsafe impl<T: Scalar, const R: usize, S: FixedShape<R>> Store<T, R> for Inline<T, R, S> {
    #[inline]
    fn raw_mut(&mut self) -> Raw<T, R> {
        Raw::packed((&raw mut self.0).cast(), S::SHAPE, false)
    }
}
