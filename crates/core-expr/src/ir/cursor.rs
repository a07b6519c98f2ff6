//! The position of a loop, and what it may assume about its operands.

use super::Leaf;
use core::ptr;
use fusemat_kernels::math::Path;

/// What a loop may assume about its leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The columns of all memory are contiguous, and no leaf is gathered.
    Vector,
    /// As `Vector`, and every aliased leaf is the destination itself, to be read through `target`.
    InPlace,
    /// As `Vector`, but every broadcast leaf is constant down a column, so it is read once.
    Hoisted,
    /// Nothing.
    Scalar,
}

/// Where a formula is evaluated, and how. A kernel sets the mode to a constant, and inlining removes
/// the tests of it; unlike a const generic, this instantiates each formula only once.
pub struct Cursor {
    /// The leaves of the whole formula, if the mode is `Scalar`.
    pub leaves: *const Leaf,
    /// Otherwise, where the column starts in each leaf; see `for_each_column`.
    pub starts: *const *const u8,
    pub i: usize,
    pub j: usize,
    /// The destination's coefficient.
    pub target: *const u8,
    /// The leaf of a product that lies in the destination, or `usize::MAX`.
    pub slot_in_target: usize,
    /// Under a `Stretched` formula, the slots from a leaf to its constant. Otherwise 0.
    #[cfg(feature = "tensor")]
    pub constants: usize,
    pub mode: Mode,
    /// Rare branches are skipped.
    pub speculates: bool,
    /// A rare branch was skipped that was needed.
    pub failed: bool,
}

impl Cursor {
    /// At the top of a column, in the vector mode that has this number.
    #[inline]
    pub fn vector(starts: *const *const u8, mode: u8, speculates: bool) -> Self {
        let mode = [Mode::Vector, Mode::InPlace, Mode::Hoisted][mode as usize];
        Self { starts, mode, speculates, ..Self::scalar(ptr::null(), 0, 0, ptr::null()) }
    }

    #[inline]
    pub fn scalar(leaves: *const Leaf, i: usize, j: usize, target: *const u8) -> Self {
        Self {
            leaves,
            starts: ptr::null(),
            i,
            j,
            target,
            slot_in_target: usize::MAX,
            #[cfg(feature = "tensor")]
            constants: 0,
            mode: Mode::Scalar,
            speculates: false,
            failed: false,
        }
    }

    /// The index that the [`Coordinates`] from leaf `slot` on give here.
    ///
    /// # Safety
    ///
    /// There are such leaves.
    #[inline]
    pub unsafe fn coordinates(&self, slot: usize) -> (usize, usize) {
        // SAFETY: only the four slots of the coordinates are read, and the contract above says that they exist.
        let coordinate = |slot| unsafe {
            match self.mode {
                Mode::Scalar => (*self.leaves.add(slot)).ptr.at(self.i, self.j).addr(),
                _ => (*self.starts.add(slot))
                    .addr()
                    .wrapping_add(self.i.wrapping_mul((*self.starts.add(slot + 1)).addr())),
            }
        };
        (coordinate(slot), coordinate(slot + 2))
    }
}

impl Path for Cursor {
    #[inline]
    fn is_rare(&mut self, needed: bool) -> bool {
        self.failed |= needed & self.speculates;
        needed & !self.speculates
    }
}
