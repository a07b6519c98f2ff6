//! What a node tells the planner of matrix products. The implementations are in [`crate::product`].

use super::{Context, LeavesOf, Lower};
use crate::ir::{Chain, ProductTarget, Weight, Window};
use fusemat_kernels::Scalar;
use fusemat_kernels::gemm::Structure;

/// A node that hides the products inside it: they are computed into temporaries, and so is the node itself if it is a
/// factor. Such a node does not implement [`PlanProducts`] by hand.
pub trait Opaque {}

/// What a node is as a factor, apart from its scale.
#[derive(Clone, Copy)]
pub enum FactorKind {
    /// Memory, or a structured or sparse matrix, which a kernel can mostly read as it lies.
    Stored,
    /// It needs a temporary.
    Computed,
    /// A product, with its inner size if that is fixed.
    Product(Option<usize>),
}

/// The nodes that a product, or a factor, can be seen through: sums, scalings, views and structures.
///
/// # Safety
///
/// The factors that it pushes for a window have shapes that agree, their product has the window's shape, and they are
/// readable while `self` stays borrowed. `lower_rest` fills the leaves that the formula's `rest_at` reads.
pub unsafe trait PlanProducts<T: Scalar>: Lower<T> {
    /// The most factors that `push_factors` pushes.
    const FACTORS: usize = 1;
    const KIND: FactorKind = FactorKind::Stored;

    /// Like `lower`, but leaves out the products among the formula's `TERMS`.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower_rest(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut Self::Temporaries,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula {
        self.lower(window, context, temporaries, leaves)
    }

    /// Sends a window of each product among the formula's `TERMS` to the destination.
    ///
    /// # Safety
    ///
    /// There are such products. The window lies inside the node and repeats no index, and the destination's target has
    /// its shape. To compute, the target is writable, initialized if the destination adds, and not read by any product.
    unsafe fn add_products(&self, _window: &Window, _weight: Weight<T>, _sink: &mut ProductTarget<'_>) {
        unreachable!("there are no products")
    }

    /// Pushes factors whose product is a weighted window of this node, which repeats no index.
    fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>);

    /// What is known of the structure of a window of this node.
    #[inline]
    fn structure(&self, _window: &Window) -> Structure {
        Structure::GENERAL
    }

    /// The inner size of the formula's `first_product`, if that can be computed block by block at no loss.
    #[inline]
    fn depth_of_first_product(&self) -> Option<usize> {
        None
    }

    /// The value, if the formula's `TERMS` say that it is a constant.
    #[inline]
    fn constant(&self) -> T {
        unreachable!("it is not a constant")
    }
}
