//! Nodes that only move indices, by an affine map. They dissolve into the strides of the leaves.
//!
//! Whoever builds one checks that its window lies inside the operand.

use super::{Borrowing, Context, Evaluate, LeavesOf, Lower, Nest, Node, Read, Store, Write};
use crate::ir::{Leaf, RawView, Window};
use crate::shape::Shape;
use fusemat_kernels::Scalar;

/// The node of a rectangular part: a block, a row, a column or a segment.
#[derive(Clone, Copy)]
pub struct Block<N> {
    pub(crate) operand: N,
    pub(crate) corner: (usize, usize),
    pub(crate) shape: Shape,
}

/// The node of a transpose.
#[derive(Clone, Copy)]
pub struct Transpose<N> {
    pub(crate) operand: N,
}

/// The node of a matrix with its rows, its columns or both in reverse order.
#[derive(Clone, Copy)]
pub struct Reverse<N> {
    pub(crate) operand: N,
    pub(crate) rows: bool,
    pub(crate) cols: bool,
}

/// The node of a diagonal, as a column.
#[derive(Clone, Copy)]
pub struct Diagonal<N> {
    pub(crate) operand: N,
    pub(crate) start: (usize, usize),
}

/// The node of a slice by evenly spaced, distinct indices.
#[derive(Clone, Copy)]
pub struct Stepped<N> {
    pub(crate) operand: N,
    pub(crate) window: Window,
}

macro_rules! affine {
    ($node:ident { $($field:ident),* }, |$inner:pat_param| $window:expr) => {
        impl<N> $node<N> {
            /// Where this node's indices fall in an operand of the given shape.
            #[inline]
            fn window(&self, $inner: Shape) -> Window {
                let Self { $($field,)* .. } = *self;
                $window
            }

            /// Where a window of this node falls in the operand.
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub(crate) fn in_operand<T: Scalar>(&self, window: &Window) -> Window
            where
                N: Node<T>,
            {
                self.window(self.operand.shape()).through(window)
            }
        }

        impl<T: Scalar, N: Node<T>> Node<T> for $node<N> {}
        impl<T: Scalar, N: Node<T>> Evaluate<T> for $node<N> {}

        impl<T: Scalar, N: Node<T>> Nest<T> for $node<N> {
            type Nested<'a> = $node<N::Nested<'a>>;
            type Ownership = Borrowing;
        }

        // SAFETY: a window inside this node maps to one inside the operand.
        unsafe impl<T: Scalar, N: Node<T>> Lower<T> for $node<N> {
            type Formula = N::Formula;
            type Temporaries = N::Temporaries;

            #[inline]
            fn shape(&self) -> Shape {
                self.window(self.operand.shape()).shape
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn nest(&self) -> Self::Nested<'_> {
                $node { operand: self.operand.nest(), $($field: self.$field),* }
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn lower(
                &self,
                window: &Window,
                context: &mut Context<'_>,
                temporaries: &mut N::Temporaries,
                leaves: &mut LeavesOf<T, N>,
            ) -> N::Formula {
                self.operand.lower(&self.in_operand(window), context, temporaries, leaves)
            }
            #[inline]
            fn memory(&self) -> Option<RawView<T>> {
                Some(self.operand.memory()?.through(&self.window(self.operand.shape())))
            }
        }

        // SAFETY: nothing may write the coefficients meanwhile. They are some of the operand's, which is `Read`.
        unsafe impl<T: Scalar, N: Read<T>> Read<T> for $node<N> {
            #[inline]
            fn raw(&self) -> RawView<T> {
                self.operand.raw().through(&self.window(self.operand.shape()))
            }
        }

        // SAFETY: the window takes distinct indices to distinct coefficients of the operand.
        unsafe impl<T: Scalar, N: Store<T>> Store<T> for $node<N> {
            type NestedMut<'a> = $node<N::NestedMut<'a>> where Self: 'a;
            const ALWAYS_STRIDED: bool = N::ALWAYS_STRIDED;

            #[inline]
            fn nest_mut(&mut self) -> Self::NestedMut<'_> {
                $node { operand: self.operand.nest_mut(), $($field: self.$field),* }
            }
            #[inline]
            fn target(&mut self) -> Option<Leaf> {
                let window = self.window(self.operand.shape());
                Some(self.operand.target()?.through(&window))
            }
            #[inline]
            unsafe fn store(&mut self, i: usize, j: usize, value: T) {
                let (i, j) = self.window(self.operand.shape()).source(i, j);
                // SAFETY: an index inside this node maps to one inside the operand.
                unsafe { self.operand.store(i, j, value) }
            }
        }

        // SAFETY: the coefficients must be distinct and exclusive: the operand's are, and the window repeats no index.
        unsafe impl<T: Scalar, N: Write<T>> Write<T> for $node<N> {
            #[inline]
            fn raw_mut(&mut self) -> RawView<T> {
                let window = self.window(self.operand.shape());
                self.operand.raw_mut().through(&window)
            }
        }
    };
}

affine!(Block { corner, shape }, |_| Window::block(corner, shape));
affine!(Transpose {}, |shape| Window::whole(shape).transposed());
affine!(Reverse { rows, cols }, |shape| Window::reversed(shape, rows, cols));
affine!(Diagonal { start }, |shape| Window::diagonal(shape, start));
affine!(Stepped { window }, |_| window);
