//! Nodes that move indices in ways that strides cannot always express.

use super::{Borrowing, Describe, LeavesOf, Nest, Store};
use crate::eval::{Context, Gather, IndexMap, Leaf, Window};
use crate::shape::Shape;
use fusemat_kernels::Scalar;

/// The node of the same coefficients in another shape, taken column by column.
#[derive(Clone, Copy)]
pub struct Reshape<N> {
    pub(crate) operand: N,
    /// Invariant: it has as many coefficients as the operand.
    pub(crate) shape: Shape,
}

#[derive(Clone, Copy)]
pub struct Refold {
    from: Shape,
    to: Shape,
}

impl IndexMap for Refold {
    #[inline]
    unsafe fn source(&self, i: usize, j: usize) -> (usize, usize) {
        let position = i + j * self.to.0;
        (position % self.from.0, position / self.from.0)
    }

    #[inline]
    fn restride(&self, (down, across): (isize, isize)) -> Option<(isize, isize)> {
        let step = match self.from {
            from if from == self.to => return Some((down, across)),
            (1, _) => across,
            (rows, cols) if cols == 1 || across == down.wrapping_mul(rows as isize) => down,
            _ => return None,
        };
        Some((step, step.wrapping_mul(self.to.0 as isize)))
    }
}

/// The node of a matrix repeated like tiles.
#[derive(Clone, Copy)]
pub struct Replicate<N> {
    pub(crate) operand: N,
    /// Invariant: each size is a multiple of the operand's.
    pub(crate) shape: Shape,
}

#[derive(Clone, Copy)]
pub struct Wrap {
    from: Shape,
    to: Shape,
}

impl IndexMap for Wrap {
    #[inline]
    unsafe fn source(&self, i: usize, j: usize) -> (usize, usize) {
        (i % self.from.0, j % self.from.1)
    }

    #[inline]
    fn restride(&self, (down, across): (isize, isize)) -> Option<(isize, isize)> {
        let repeat = |from, to, stride| if from == 1 { Some(0) } else { (from == to).then_some(stride) };
        Some((repeat(self.from.0, self.to.0, down)?, repeat(self.from.1, self.to.1, across)?))
    }
}

/// Each coefficient repeated over a block. The size of the result does not overflow.
#[derive(Clone, Copy)]
pub struct Stretch<N> {
    pub(crate) operand: N,
    pub(crate) block: Shape,
}

#[derive(Clone, Copy)]
pub struct Divide {
    block: Shape,
}

impl IndexMap for Divide {
    #[inline(always)]
    unsafe fn source(&self, i: usize, j: usize) -> (usize, usize) {
        (i / self.block.0, j / self.block.1)
    }

    #[inline]
    fn restride(&self, strides: (isize, isize)) -> Option<(isize, isize)> {
        (self.block == (1, 1)).then_some(strides)
    }
}

macro_rules! gather {
    (
        $node:ident { $field:ident },
        |$this:ident| shape: $shape:expr, map: $map:ty = $build:expr
    ) => {
        impl<T: Scalar, N: Describe<T>> Nest<T> for $node<N> {
            type Nested<'a> = $node<N::Nested<'a>>;
            type Form = Borrowing;
        }

        // SAFETY: by the node's invariant, its map takes every index to one inside the operand.
        unsafe impl<T: Scalar, N: Describe<T>> Describe<T> for $node<N> {
            type Formula = Gather<$map, N::Formula>;
            type Held = N::Held;

            #[inline]
            fn shape(&$this) -> Shape {
                $shape
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn nest(&$this) -> Self::Nested<'_> {
                $node { operand: $this.operand.nest(), $field: $this.$field }
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn lower(
                &$this,
                window: &Window,
                context: &mut Context<'_>,
                held: &mut N::Held,
                leaves: &mut LeavesOf<T, Self>,
            ) -> Self::Formula {
                // SAFETY: the map belongs to this node, which has this shape and operand.
                unsafe { Gather::lower($build, $this.shape(), &$this.operand, window, context, held, leaves) }
            }
        }
    };
}

gather!(Reshape { shape },
    |self| shape: self.shape, map: Refold = Refold { from: self.operand.shape(), to: self.shape });
gather!(Replicate { shape },
    |self| shape: self.shape, map: Wrap = Wrap { from: self.operand.shape(), to: self.shape });
gather!(Stretch { block },
    |self| shape: (self.operand.shape().0 * self.block.0, self.operand.shape().1 * self.block.1),
    map: Divide = Divide { block: self.block });

// SAFETY: reshaping takes distinct indices to distinct coefficients of the operand.
unsafe impl<T: Scalar, N: Store<T>> Store<T> for Reshape<N> {
    type NestedMut<'a>
        = Reshape<N::NestedMut<'a>>
    where
        Self: 'a;
    const ALWAYS_STRIDED: bool = false;

    #[inline]
    fn nest_mut(&mut self) -> Self::NestedMut<'_> {
        Reshape { operand: self.operand.nest_mut(), shape: self.shape }
    }
    #[inline]
    fn target(&mut self) -> Option<Leaf> {
        let (map, target) = (Refold { from: self.operand.shape(), to: self.shape }, self.operand.target()?);
        Some(target.with_strides(map.restride(target.strides())?))
    }
    #[inline]
    unsafe fn store(&mut self, i: usize, j: usize, value: T) {
        // SAFETY: an index inside this node maps to one inside the operand.
        unsafe {
            let (i, j) = Refold { from: self.operand.shape(), to: self.shape }.source(i, j);
            self.operand.store(i, j, value);
        }
    }
}
