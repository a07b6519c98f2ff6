//! The node that repeats a vector.

use super::{Borrowing, Context, Evaluate, LeavesOf, Lower, Nest, Node, Opaque};
use crate::ir::{Broadcasted, Leaves, Window};
use crate::shape::Shape;
use fusemat_kernels::Scalar;

/// The node of a vector that is repeated to meet every row, or every column, of a matrix.
#[derive(Clone, Copy)]
pub struct Broadcast<N> {
    /// Invariant: it is one row of `shape` if `is_row`, and one column otherwise.
    pub(crate) operand: N,
    pub(crate) is_row: bool,
    pub(crate) shape: Shape,
}

impl<T: Scalar, N: Node<T>> Node<T> for Broadcast<N> {}
impl<T: Scalar, N: Node<T>> Evaluate<T> for Broadcast<N> {}
impl<N> Opaque for Broadcast<N> {}

impl<T: Scalar, N: Node<T>> Nest<T> for Broadcast<N> {
    type Nested<'a> = Broadcast<N::Nested<'a>>;
    type Ownership = Borrowing;
}

// SAFETY: by the invariant, every index maps to one inside the operand.
unsafe impl<T: Scalar, N: Node<T>> Lower<T> for Broadcast<N> {
    type Formula = Broadcasted<N::Formula>;
    type Temporaries = N::Temporaries;

    #[inline]
    fn shape(&self) -> Shape {
        self.shape
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn nest(&self) -> Self::Nested<'_> {
        Broadcast { operand: self.operand.nest(), is_row: self.is_row, shape: self.shape }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut N::Temporaries,
        leaves: &mut LeavesOf<T, N>,
    ) -> Self::Formula {
        let (down, across) = if self.is_row { ((0, 0), (0, 1)) } else { ((1, 0), (0, 0)) };
        let repeated = Window { origin: (0, 0), down, across, shape: self.shape };
        let formula = self.operand.lower(&repeated.through(window), context, temporaries, leaves);
        leaves.as_mut_slice().iter_mut().for_each(|leaf| leaf.is_broadcast = true);
        Broadcasted(formula)
    }
}
