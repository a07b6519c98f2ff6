//! Nodes that move indices in ways that strides cannot always express.

use super::{Borrowing, Context, Evaluate, LeavesOf, Lower, Nest, Node, Opaque, Store};
use crate::ir::{Coordinates, Formula, Gather, IndexMap, Leaf, Leaves, Pair, Window};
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
pub struct ReshapeMap {
    from: Shape,
    to: Shape,
}

impl IndexMap for ReshapeMap {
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
pub struct ReplicateMap {
    from: Shape,
    to: Shape,
}

impl IndexMap for ReplicateMap {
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
pub struct StretchMap {
    block: Shape,
}

impl IndexMap for StretchMap {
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
        impl<T: Scalar, N: Node<T>> Node<T> for $node<N> {}
        impl<T: Scalar, N: Node<T>> Evaluate<T> for $node<N> {}
        impl<N> Opaque for $node<N> {}

        impl<T: Scalar, N: Node<T>> Nest<T> for $node<N> {
            type Nested<'a> = $node<N::Nested<'a>>;
            type Ownership = Borrowing;
        }

        // SAFETY: by the node's invariant, its map takes every index to one inside the operand.
        unsafe impl<T: Scalar, N: Node<T>> Lower<T> for $node<N> {
            type Formula = Gather<$map, N::Formula>;
            type Temporaries = N::Temporaries;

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
                temporaries: &mut N::Temporaries,
                leaves: &mut LeavesOf<T, Self>,
            ) -> Self::Formula {
                // SAFETY: the map belongs to this node, which has this shape and operand.
                unsafe { Gather::lower($build, $this.shape(), &$this.operand, window, context, temporaries, leaves) }
            }
        }
    };
}

gather!(Reshape { shape },
    |self| shape: self.shape, map: ReshapeMap = ReshapeMap { from: self.operand.shape(), to: self.shape });
gather!(Replicate { shape },
    |self| shape: self.shape, map: ReplicateMap = ReplicateMap { from: self.operand.shape(), to: self.shape });
gather!(Stretch { block },
    |self| shape: (self.operand.shape().0 * self.block.0, self.operand.shape().1 * self.block.1),
    map: StretchMap = StretchMap { block: self.block });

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
        let (map, target) = (ReshapeMap { from: self.operand.shape(), to: self.shape }, self.operand.target()?);
        Some(target.with_strides(map.restride(target.strides())?))
    }
    #[inline]
    unsafe fn store(&mut self, i: usize, j: usize, value: T) {
        // SAFETY: an index inside this node maps to one inside the operand.
        unsafe {
            let (i, j) = ReshapeMap { from: self.operand.shape(), to: self.shape }.source(i, j);
            self.operand.store(i, j, value);
        }
    }
}

impl<M: IndexMap, F: Formula> Gather<M, F> {
    /// # Safety
    ///
    /// `map` takes every index inside `shape` to one inside `operand`.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn lower<N: Node<F::Output, Formula = F>>(
        mut map: M,
        shape: Shape,
        operand: &N,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut N::Temporaries,
        Pair(coordinates, leaves): &mut Pair<Coordinates, F::Leaves>,
    ) -> Self {
        // One coefficient, or none, should not compute the temporaries of the whole operand.
        let (part, dissolved) = match window.shape {
            (0, _) | (_, 0) => (Window::whole((0, 0)), true),
            (1, 1) => {
                assert!(window.origin.0 < shape.0 && window.origin.1 < shape.1);
                // SAFETY: the index was just checked.
                (Window::block(unsafe { map.source(window.origin.0, window.origin.1) }, (1, 1)), true)
            }
            _ if const { F::PROFILE.product_depth > 0 } => (map.narrow(window, operand.shape()), false),
            _ => (Window::whole(operand.shape()), false),
        };
        let mut gather =
            Self { map, operand: operand.lower(&part, context, temporaries, leaves), dissolved, is_computed: false };
        if dissolved {
            return gather;
        }
        let leaves = leaves.as_mut_slice();
        gather.dissolved = leaves.iter().all(|leaf| !leaf.follows_loop() || map.restride(leaf.strides()).is_some());
        for leaf in leaves.iter_mut().filter(|leaf| leaf.follows_loop()) {
            match map.restride(leaf.strides()) {
                Some(strides) if gather.dissolved => *leaf = leaf.with_strides(strides).through(window),
                _ => context.mark_gathered(leaf, part.shape),
            }
        }
        if !gather.dissolved {
            *coordinates = Coordinates::of(window);
        }
        gather
    }
}
