//! Nodes with no operand.

use super::{Borrowing, Context, Evaluate, Lower, Nest, Node, Opaque};
use crate::ir::{Coordinates, Generate, LoadTarget, NoLeaves, NullaryKernel, Splat, Window};
use crate::shape::Shape;
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// The node of a matrix whose coefficients are all equal; a scalar operand becomes one.
#[derive(Clone, Copy)]
pub struct Constant<T> {
    pub(crate) value: T,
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
            $formula:ty, |$this:ident, $window:pat, $leaves:tt: $kind:ty| $lower:expr
    ) => {
        impl<$($generics)*> Node<T> for $node {}
        impl<$($generics)*> Evaluate<T> for $node {}

        impl<$($generics)*> Nest<T> for $node {
            type Nested<'a> = Self;
            type Ownership = Borrowing;
        }

        // SAFETY: the formula must be valid at every index, and it reads no leaf's memory.
        unsafe impl<$($generics)*> Lower<T> for $node {
            type Formula = $formula;
            type Temporaries = ();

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
            }        }
    };
}

nullary!([T: Scalar] Constant<T> => Splat<T>, |self, _, _: NoLeaves| Splat(self.value));
nullary!([T: Scalar] Destination<T> => LoadTarget<T>, |self, _, _: NoLeaves| LoadTarget(PhantomData));
nullary!(
    [T: Scalar, F: NullaryKernel<Output = T>] CwiseNullaryOp<F> => Generate<F>,
    |self, window, coordinates: Coordinates| {
        *coordinates = Coordinates::of(window);
        Generate(self.function)
    }
);

impl<T> Opaque for Destination<T> {}
impl<F> Opaque for CwiseNullaryOp<F> {}
