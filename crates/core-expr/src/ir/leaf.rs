//! The memory that a formula reads, described without its type.

use super::Window;
use crate::shape::Shape;
use core::{mem, ptr};
use fusemat_kernels::copy::StridedPtr;

/// What a leaf stands for, and so what the evaluator may do with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Role {
    /// Not read.
    Unused = 0,
    /// Memory that no aliased handle reaches.
    Memory,
    /// Memory behind an aliased handle.
    Aliased,
    /// No memory: the address itself is a row or column index.
    Coordinate,
    /// Broadcast memory that the kernel reads once for each column.
    Hoisted,
    /// Read at indices that a gather computes, so it never moves with the loop.
    Gathered,
    /// `Gathered`, and it may overlap the destination.
    GatheredAliased,
}

/// An operand or a destination. Strides count bytes.
#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    pub ptr: StridedPtr,
    /// The bytes in a coefficient.
    pub size: u32,
    pub role: Role,
    /// It lies under a `Broadcasted` formula.
    pub is_broadcast: bool,
}

impl Leaf {
    pub const UNUSED: Self =
        Self::new(StridedPtr { address: ptr::null_mut(), row_stride: 0, col_stride: 0 }, 0, Role::Unused);

    #[inline]
    pub const fn new(ptr: StridedPtr, size: u32, role: Role) -> Self {
        Self { ptr, size, role, is_broadcast: false }
    }

    #[inline]
    pub fn strides(&self) -> (isize, isize) {
        (self.ptr.row_stride, self.ptr.col_stride)
    }

    #[inline]
    pub fn with_strides(self, (row_stride, col_stride): (isize, isize)) -> Self {
        Self { ptr: StridedPtr { row_stride, col_stride, ..self.ptr }, ..self }
    }

    #[inline]
    pub fn transposed(self) -> Self {
        Self { ptr: self.ptr.transposed(), ..self }
    }

    #[inline]
    pub fn through(self, window: &Window) -> Self {
        let (offset, (row_stride, col_stride)) = window.apply(self.strides());
        Self { ptr: StridedPtr { address: self.ptr.address.wrapping_offset(offset), row_stride, col_stride }, ..self }
    }

    #[inline]
    pub fn is_memory(&self) -> bool {
        matches!(self.role, Role::Memory | Role::Aliased)
    }

    /// Whether it is read at the loop's own indices.
    #[inline]
    pub fn follows_loop(&self) -> bool {
        matches!(self.role, Role::Memory | Role::Aliased | Role::Coordinate | Role::Hoisted)
    }

    /// Whether a vector kernel cannot walk down its columns.
    #[inline]
    pub fn has_non_unit_stride(&self) -> bool {
        self.is_memory() && self.ptr.row_stride != self.size as isize
    }

    /// Whether each column starts where the last one would go on.
    #[inline]
    pub fn continues(&self, rows: usize) -> bool {
        !self.follows_loop() || self.ptr.col_stride == self.ptr.row_stride.wrapping_mul(rows as isize)
    }

    /// Whether it is memory that a matrix of this shape fills without gaps, in the given order.
    #[inline]
    pub fn is_packed(&self, (rows, cols): Shape, by_rows: bool) -> bool {
        let size = self.size as isize;
        let (down, across) = match by_rows {
            true => (size.wrapping_mul(cols as isize), size),
            false => (size, size.wrapping_mul(rows as isize)),
        };
        self.is_memory() && (self.ptr.row_stride == down || rows == 1) && (self.ptr.col_stride == across || cols == 1)
    }
}

/// The leaves of a formula, nested like the formula, and also readable as a slice.
///
/// # Safety
///
/// The type consists of `Leaf`s alone, with no gaps between them.
pub unsafe trait Leaves: Copy + 'static {
    const COUNT: usize = size_of::<Self>() / size_of::<Leaf>();
    // SAFETY: zero bytes must be a value. The type is all leaves, and a leaf of zeros is `Leaf::UNUSED`.
    const ALL_UNUSED: Self = unsafe { mem::zeroed() };

    #[inline]
    fn as_mut_slice(&mut self) -> &mut [Leaf] {
        // SAFETY: the value must be `COUNT` leaves in a row, which the trait's contract says.
        unsafe { &mut *ptr::slice_from_raw_parts_mut(self as *mut Self as *mut Leaf, Self::COUNT) }
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pair<A, B>(pub A, pub B);

/// No leaves, aligned so that they make a valid slice.
pub type NoLeaves = [Leaf; 0];

// SAFETY: the type must consist of leaves alone, and it is one.
unsafe impl Leaves for Leaf {}
// SAFETY: the type must consist of leaves alone, and it is an array of them.
unsafe impl<const N: usize> Leaves for [Leaf; N] {}
// SAFETY: both parts have the alignment of a leaf and a multiple of its size, and `repr(C)` adds nothing.
unsafe impl<A: Leaves, B: Leaves> Leaves for Pair<A, B> {}

/// Two leaves that tell a formula its own row and column, however the loop has been reordered and cut.
/// Each is followed by an unused one, in whose place a vector kernel gets the step down a column.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Coordinates([Leaf; 4]);

// SAFETY: the type must consist of leaves alone, and it is an array of four.
unsafe impl Leaves for Coordinates {}

impl Coordinates {
    #[inline]
    pub fn of(window: &Window) -> Self {
        let coordinate = Leaf { role: Role::Coordinate, ..Leaf::UNUSED };
        let [row, col] = [(1, 0), (0, 1)].map(|strides| coordinate.with_strides(strides).through(window));
        Self([row, Leaf::UNUSED, col, Leaf::UNUSED])
    }

    /// No coordinates, but one other leaf in their first place.
    #[inline]
    pub fn replaced_by(leaf: Leaf) -> Self {
        Self([leaf, Leaf::UNUSED, Leaf::UNUSED, Leaf::UNUSED])
    }
}
