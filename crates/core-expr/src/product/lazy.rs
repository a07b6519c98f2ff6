//! Factors that are computed into a temporary before they are multiplied.

use crate::assign;
use crate::dim::Dyn;
use crate::ir::{Chain, Content, Factor, Formula, Leaf, Plan, Weight, Window};
use crate::node::{Constant, FactorKind, Node, Opaque, PlanProducts, Stepped};
use core::ptr;
use fusemat_kernels::Scalar;

impl<T: Scalar> Chain<T> {
    /// A factor that must be computed into a temporary.
    #[inline]
    pub fn push_lazy<N: Node<T>>(&mut self, node: &N, window: &Window, weight: Weight<T>) {
        unsafe fn write<T: Scalar, N: Node<T>>(
            node: *const (),
            window: &Window,
            target: Leaf,
            plan: Option<&mut Plan>,
        ) {
            // SAFETY: the node is still borrowed, and the target is a new temporary of the window's shape.
            unsafe {
                let part = Stepped { operand: (*node.cast::<N>()).nest(), window: *window };
                match plan {
                    Some(plan) => assign::explain::<T, Dyn, Dyn, _>(plan, &part, target),
                    None => assign::write::<T, Dyn, Dyn, _>(&part, target, window.shape),
                }
            }
        }
        let (shape, structure) = (window.shape, node.structure(window).zeros());
        let (node, is_aliased) = (ptr::from_ref(node).cast(), N::Formula::PROFILE.reaches_handles);
        let content = Content::Lazy { node, window: window.needed_by(structure), write: write::<T, N>, is_aliased };
        self.push(Factor { content, weight, shape, structure });
    }
}

// SAFETY: it has no products among its terms, and its factor computes the window by assignment.
unsafe impl<T: Scalar, N: Opaque + Node<T>> PlanProducts<T> for N {
    const KIND: FactorKind = FactorKind::Computed;

    #[inline]
    fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
        chain.push_lazy(self, window, weight);
    }
}

// SAFETY: the factor must have the window's shape and be readable. It computes the window by assignment.
unsafe impl<T: Scalar> PlanProducts<T> for Constant<T> {
    const KIND: FactorKind = FactorKind::Computed;

    #[inline]
    fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
        chain.push_lazy(self, window, weight);
    }

    #[inline]
    fn constant(&self) -> T {
        self.value
    }
}
