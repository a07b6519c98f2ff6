//! Nodes with no operand.

use super::{Borrowing, Describe, Nest};
use crate::eval::{Context, Coordinates, Current, Generate, NoLeaves, Repeat, Window};
use crate::shape::Shape;
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// The node of a matrix whose coefficients are all equal; a scalar operand becomes one.
#[derive(Clone, Copy)]
pub struct Constant<T> {
    value: T,
    shape: Shape,
}

impl<T> Constant<T> {
    #[inline]
    pub(crate) fn new(value: T, shape: Shape) -> Self {
        Self { value, shape }
    }
}

/// The node of a matrix whose coefficient `(i, j)` is computed by a function of `i` and `j`.
#[derive(Clone, Copy)]
pub struct CwiseNullaryOp<F> {
    pub(crate) function: F,
    pub(crate) shape: Shape,
}

/// The value that the destination held. It may stand only at the destination's own indices, so
/// only coefficient-wise nodes go above it.
#[derive(Clone, Copy)]
pub struct Destination<T> {
    shape: Shape,
    scalar: PhantomData<T>,
}

impl<T> Destination<T> {
    /// # Safety
    ///
    /// The tree is only ever written to a target that holds values of `T`.
    #[inline]
    pub unsafe fn new(shape: Shape) -> Self {
        Self { shape, scalar: PhantomData }
    }
}

macro_rules! nullary {
    (
        [$($generics:tt)*] $node:ty =>
            $formula:ty, |$this:ident, $window:pat, $leaves:tt: $kind:ty| $lower:expr $(, $more:item)?
    ) => {
        impl<$($generics)*> Nest<T> for $node {
            type Nested<'a> = Self;
            type Form = Borrowing;
        }

        // SAFETY: the formula reads no leaf's memory.
        unsafe impl<$($generics)*> Describe<T> for $node {
            type Formula = $formula;
            type Held = ();

            #[inline]
            fn shape(&self) -> Shape {
                self.shape
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn nest(&self) -> Self {
                *self
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn lower(&$this, $window: &Window, _: &mut Context<'_>, _: &mut (), $leaves: &mut $kind) -> $formula {
                $lower
            }
            $($more)?
        }
    };
}

nullary!([T: Scalar] Constant<T> => Repeat<T>, |self, _, _: NoLeaves| Repeat(self.value),
    #[inline]
    fn constant(&self) -> T {
        self.value
    }
);
nullary!([T: Scalar] Destination<T> => Current<T>, |self, _, _: NoLeaves| Current(PhantomData));
nullary!(
    [T: Scalar, F: Fn(usize, usize) -> T + Copy + Sync] CwiseNullaryOp<F> => Generate<F>,
    |self, window, coordinates: Coordinates| {
        *coordinates = Coordinates::of(window);
        Generate(self.function)
    }
);
