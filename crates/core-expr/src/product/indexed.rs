//! Lowers a list of rows or columns. If it names few of those of a large product, only they are computed.

use crate::assign;
use crate::dim::Dyn;
use crate::ir::{Formula, Gather, Leaf, RawView, Role, Window};
use crate::node::{Axis, Context, Indexed, Indices, LeavesOf, Lookup, Lower, Node, Stepped, Temporary};
use crate::shape::Shape;
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// A product of fewer coefficients is computed whole.
const MIN_LEN_BY_LANES: usize = 128 * 128;
/// One lane of a product by itself takes about as long as this many in a matrix product.
const COST_OF_A_LANE: usize = 16;
/// So few lanes may each repeat the work that they have in common.
const FEW_LANES: usize = 4;

impl<N, I: Indices, A: Axis> Indexed<N, I, A> {
    /// Whether the window shows so few lanes of a large product that each is best computed by itself. Each reads a
    /// whole factor, and repeats any product inside that.
    #[inline]
    fn goes_by_lanes<T: Scalar>(&self, window: &Window) -> bool
    where
        N: Node<T>,
    {
        let ((along, lanes), (len, all)) = (A::arrange(window.bounds()), A::arrange(self.operand.shape()));
        let most = if N::Formula::PROFILE.product_depth == 1 { along.len().max(FEW_LANES) } else { FEW_LANES };
        len * all >= MIN_LEN_BY_LANES && along.len() * lanes.len() > 1 && lanes.len() <= most.min(all / COST_OF_A_LANE)
    }

    /// Computes the lanes that the window touches, and returns the window of the result.
    ///
    /// # Safety
    ///
    /// The window lies inside the node.
    #[inline(never)]
    unsafe fn by_lanes<T: Scalar>(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporary: &mut Temporary<T, Dyn, Dyn>,
    ) -> Leaf
    where
        N: Node<T>,
    {
        let (along, lanes) = A::arrange(window.bounds());
        let values = match context.plan() {
            Some(plan) => {
                plan.add_temporary(Temporary::<T, Dyn, Dyn>::heap_bytes((along.len(), lanes.len())));
                RawView::packed(core::ptr::null_mut(), (along.len(), lanes.len()), false)
            }
            None => temporary.reserve((along.len(), lanes.len())),
        };
        let values = RawView { shape: A::arrange(values.shape), strides: A::arrange(values.strides), ..values };
        let lane = |start, index| Window::block(A::arrange((start, index)), A::arrange((along.len(), 1)));
        for (k, &index) in self.list.indices()[lanes.clone()].iter().enumerate() {
            let source = Stepped { operand: self.operand.nest(), window: lane(along.start, index) };
            let target = values.through(&lane(0, k));
            match context.plan() {
                Some(plan) => assign::explain::<T, Dyn, Dyn, _>(plan, &source, target.leaf(Role::Memory)),
                // SAFETY: the list's indices and the window are inside the operand, and the target is a lane of a new
                // temporary, of the same shape.
                None => unsafe { assign::write::<T, Dyn, Dyn, _>(&source, target.leaf(Role::Memory), target.shape) },
            }
        }
        let (i, j) = A::arrange((along.start, lanes.start));
        values.through(&Window { origin: (window.origin.0 - i, window.origin.1 - j), ..*window }).leaf(Role::Memory)
    }
}

// SAFETY: by the node's invariant, its map takes every index to one inside the operand. Otherwise `by_lanes` fills a
// temporary with all that the window shows.
unsafe impl<T: Scalar, N: Node<T>, I: Indices, A: Axis> Lower<T> for Indexed<N, I, A> {
    type Formula = Gather<Lookup<A>, N::Formula>;
    type Temporaries = (N::Temporaries, Temporary<T, Dyn, Dyn>);

    #[inline]
    fn shape(&self) -> Shape {
        A::arrange((A::arrange(self.operand.shape()).0, self.list.indices().len()))
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn nest(&self) -> Self::Nested<'_> {
        Indexed { operand: self.operand.nest(), list: self.list.nest(), axis: PhantomData }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        (temporaries, temporary): &mut Self::Temporaries,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula {
        let by_lanes = const { N::Formula::PROFILE.product_depth > 0 } && self.goes_by_lanes(window);
        let gathered = if by_lanes { &Window::whole((0, 0)) } else { window };
        // SAFETY: the map belongs to this node, which has this shape and operand, and the window lies inside it.
        unsafe {
            let gather =
                Gather::lower(self.lookup(), self.shape(), &self.operand, gathered, context, temporaries, leaves);
            if const { N::Formula::PROFILE.product_depth > 0 } && by_lanes {
                return gather.computed(self.by_lanes(window, context, temporary), leaves);
            }
            gather
        }
    }
}
