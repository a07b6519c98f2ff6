//! A coefficient-wise function of a product, with no temporary. The product is computed into the destination, and the
//! loop then runs there in place. A large, shallow product goes tile by tile, so that the loop finds each in the cache.

use crate::executor::{INLINE, parallel};
use crate::ir::{Cursor, Formula, Leaf, Plan, Profile, Role, Window};
use crate::node::{Borrowing, Context, Evaluate, LeavesOf, Lower, Nest, Node, Opaque, Temporaries};
use crate::shape::Shape;
use core::fmt::{self, Formatter};
use fusemat_kernels::Scalar;

fusemat_kernels::tunable! {
    /// A tile of this size stays in the second cache, beside its factors.
    pub const TILE_BYTES = 128 << 10;
    /// The bytes in a column of a tile, if there are enough columns.
    pub const RUN_BYTES = 2 << 10;
    /// A deeper product takes so long that a second pass over it does not count, while tiles would repeat its packing.
    pub const MAX_DEPTH = 32;
}

/// A result of fewer tiles mostly stays in the cache anyway.
const MIN_TILES: usize = 8;

/// Whether the destination of the formula can hold its first product meanwhile.
pub const fn suits<F: Formula>() -> bool {
    let Profile { reads_target, reaches_handles, has_user_scalar, .. } = F::PROFILE;
    matches!(F::TERMS.first_product, Some(product) if product.fits::<F::Output>())
        && !(reads_target || reaches_handles || has_user_scalar)
}

/// A formula that reads its first product from the target.
#[derive(Clone, Copy)]
pub struct InPlace<F>(F);

impl<F: Formula> InPlace<F> {
    const SLOT: usize = if let Some(product) = F::TERMS.first_product { product.slot } else { usize::MAX };
}

impl<F: Formula> Formula for InPlace<F> {
    type Output = F::Output;
    type Leaves = F::Leaves;
    const PROFILE: Profile = Profile { reads_target: true, ..F::PROFILE };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> F::Output {
        cursor.slot_in_target = slot.wrapping_add(Self::SLOT);
        // SAFETY: the leaves are those of `F`. The profile has `reads_target`, and lowering has put the product there.
        unsafe { self.0.at(slot, cursor) }
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        F::describe(f, is_operand)
    }
}

/// A block of a node, whose first product goes to the same block of the destination.
///
/// Invariant: the node's formula [`suits`] that, and the block lies inside the node. The target is that block of the
/// destination, and this node is lowered only to write all of it, or to explain that.
pub struct OverProduct<'a, N> {
    node: &'a N,
    block: Window,
    pub target: Leaf,
}

impl<N> Clone for OverProduct<'_, N> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<N> Copy for OverProduct<'_, N> {}

impl<T: Scalar, N: Node<T>> Node<T> for OverProduct<'_, N> {}
impl<T: Scalar, N: Node<T>> Evaluate<T> for OverProduct<'_, N> {}
impl<N> Opaque for OverProduct<'_, N> {}

impl<T: Scalar, N: Node<T>> Nest<T> for OverProduct<'_, N> {
    type Nested<'a> = Self;
    type Ownership = Borrowing;
}

// SAFETY: the node fills its leaves, but for that of the product, which `InPlace` reads from the target.
unsafe impl<T: Scalar, N: Node<T>> Lower<T> for OverProduct<'_, N> {
    type Formula = InPlace<N::Formula>;
    type Temporaries = N::Temporaries;

    #[inline]
    fn shape(&self) -> Shape {
        self.block.shape
    }
    #[inline]
    fn nest(&self) -> Self {
        *self
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        _: &Window,
        context: &mut Context<'_>,
        temporaries: &mut N::Temporaries,
        leaves: &mut LeavesOf<T, N>,
    ) -> Self::Formula {
        let leaf = (&raw const *leaves).cast::<Leaf>().wrapping_add(Self::Formula::SLOT);
        // SAFETY: the nodes above a first product keep the shape of a window. By the invariant, the target has that
        // shape and can hold the product, and no handle reads it.
        let context = &mut unsafe { context.with_product_in(leaf, self.target) };
        InPlace(self.node.lower(&self.block, context, temporaries, leaves))
    }
}

/// The tiles of an assignment, which do not depend on the threads.
///
/// Invariant: a side of at most `INLINE` coefficients is never split. The loops for fixed sizes rely on that.
pub struct Tiles<'a, N> {
    whole: OverProduct<'a, N>,
    tile: Shape,
    threads: usize,
}

impl<'a, N> Tiles<'a, N> {
    /// # Safety
    ///
    /// The node's formula [`suits`] this, and the node and the target have this shape.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn new<T: Scalar>(node: &'a N, target: Leaf, shape: Shape) -> Self
    where
        N: Node<T>,
    {
        let mut tiles =
            Self { whole: OverProduct { node, block: Window::whole(shape), target }, tile: shape, threads: 1 };
        // Each tile would fill any other temporary again.
        if const { N::Temporaries::COUNT == 1 }
            && shape.0 * shape.1 / MIN_TILES >= TILE_BYTES.get() / size_of::<T>()
            && let Some(depth) = node.depth_of_first_product()
        {
            tiles.cut(&N::Formula::PROFILE, depth);
        }
        tiles
    }

    #[inline]
    fn cut(&mut self, profile: &Profile, depth: usize) {
        let (Leaf { ptr, size, role, .. }, (rows, cols)) = (self.whole.target, self.tile);
        if depth > MAX_DEPTH.get() {
            return;
        }
        let by_rows = rows == 1 || (cols > 1 && ptr.col_stride.unsigned_abs() < ptr.row_stride.unsigned_abs());
        let ((inner, outer), len) =
            (if by_rows { (cols, rows) } else { (rows, cols) }, TILE_BYTES.get() / size as usize);
        let along = inner.min((RUN_BYTES.get() / size as usize).max(len / outer / 16 * 16).max(INLINE));
        let across = outer.min((len / along).max(INLINE));
        self.tile = if by_rows { (across, along) } else { (along, across) };
        // A cost counts bytes that could be read instead, and each term of a product takes about as long as one.
        let profile = Profile { cost: profile.cost.saturating_add(depth as u32), ..*profile };
        self.threads = if role == Role::Aliased { 1 } else { parallel::thread_count(&profile, rows * cols) };
    }

    /// Calls `write` with each tile.
    ///
    /// # Safety
    ///
    /// It only writes the tile to its target.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn for_each(&self, write: impl Fn(&OverProduct<'a, N>)) {
        let (whole, (rows, cols)) = (self.whole, self.whole.block.shape);
        if self.tile == (rows, cols) {
            return write(&whole);
        }
        let (down, across) = (rows.div_ceil(self.tile.0), cols.div_ceil(self.tile.1));
        let write_tile = |k: usize| {
            let (i, j) = (k / across * self.tile.0, k % across * self.tile.1);
            let block = Window::block((i, j), (self.tile.0.min(rows - i), self.tile.1.min(cols - j)));
            write(&OverProduct { block, target: whole.target.through(&block), ..whole });
        };
        // SAFETY: the tiles are disjoint. They have threads only if no handle and no user's scalar is in reach.
        unsafe { parallel::for_each_part(0..down * across, 1, self.threads, &|part| part.for_each(write_tile)) }
    }

    /// Adds the steps of all tiles to the plan, given a way to explain one.
    pub fn explain(&self, plan: &mut Plan, explain: impl FnOnce(&mut Plan, &OverProduct<'a, N>)) {
        explain(plan, &self.whole);
        if self.tile.0 > 0 && self.tile.1 > 0 {
            plan.mark_over_product((self.tile != self.whole.block.shape).then_some((self.tile, self.threads)));
        }
    }
}
