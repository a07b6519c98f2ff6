//! The formula of a node whose indices may not be affine: a reshape, a replicate or an index list.

use super::{Coordinates, Cursor, Formula, Leaf, Leaves, Load, Mode, Pair, Profile, Window};
use crate::shape::Shape;
use core::fmt::{self, Formatter};

/// Takes the indices of a node to those of its operand.
pub trait IndexMap: Copy {
    /// # Safety
    ///
    /// `(i, j)` is inside the node, which is still borrowed.
    unsafe fn source(&self, i: usize, j: usize) -> (usize, usize);
    /// The strides that do the same to memory of the given strides, if there are any.
    fn restride(&self, strides: (isize, isize)) -> Option<(isize, isize)>;
    /// A block of the operand that holds all that a window of the node needs. From then on, the map takes the indices
    /// in that window to those in the block.
    #[inline(always)]
    fn narrow(&mut self, _window: &Window, operand: Shape) -> Window {
        Window::whole(operand)
    }
}

/// If strides can do the map's work for every leaf, as when contiguous memory is reshaped, the
/// gather dissolves and the loop is a vector loop. Otherwise the leaves are gathered.
#[derive(Clone, Copy)]
pub struct Gather<M, F> {
    pub map: M,
    pub operand: F,
    pub dissolved: bool,
    /// The values are in a temporary, which is the first leaf.
    pub is_computed: bool,
}

impl<M: IndexMap, F: Formula> Gather<M, F> {
    /// The same formula, which now reads its values from `values`, and not from its operand.
    ///
    /// # Safety
    ///
    /// The formula has a product, `leaves` are its own, and `values` holds every coefficient of the window.
    #[inline]
    pub unsafe fn computed(self, values: Leaf, leaves: &mut Pair<Coordinates, F::Leaves>) -> Self {
        *leaves = Pair(Coordinates::replaced_by(values), F::Leaves::ALL_UNUSED);
        Self { is_computed: true, ..self }
    }
}

impl<M: IndexMap, F: Formula> Formula for Gather<M, F> {
    type Output = F::Output;
    type Leaves = Pair<Coordinates, F::Leaves>;
    const PROFILE: Profile = F::PROFILE;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> F::Output {
        if const { F::PROFILE.product_depth > 0 } && self.is_computed {
            // SAFETY: `computed` has put memory of this type in the first leaf.
            return unsafe { Load::<F::Output, false>::NEW.at(slot, cursor) };
        }
        let (i, j) = (cursor.i, cursor.j);
        // SAFETY: a vector loop has no gathered leaves, so there every gather has dissolved. Otherwise
        // the coordinates give an index inside the node, which the map takes to one inside the leaves.
        let value = unsafe {
            if matches!(cursor.mode, Mode::Scalar) && !self.dissolved {
                let (i, j) = cursor.coordinates(slot);
                (cursor.i, cursor.j) = self.map.source(i, j);
            }
            self.operand.at(slot + Coordinates::COUNT, cursor)
        };
        (cursor.i, cursor.j) = (i, j);
        value
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        F::describe(f, is_operand)
    }
}
