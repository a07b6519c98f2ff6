//! Checks on shapes and indices, and the messages when they fail. The panics are out of line, so
//! a check costs a comparison.

use core::fmt;

/// Rows and columns.
pub type Shape = (usize, usize);

/// Prints a shape as `3x4`.
pub struct Show(pub Shape);

impl fmt::Display for Show {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.0.0, self.0.1)
    }
}

/// Panics unless the shapes are the same.
#[inline]
#[track_caller]
pub fn check_same(operation: &'static str, lhs: Shape, rhs: Shape) {
    if lhs.0 != rhs.0 || lhs.1 != rhs.1 {
        mismatch(operation, lhs, rhs)
    }
}

/// Panics with both shapes.
#[cold]
#[inline(never)]
#[track_caller]
pub fn mismatch(operation: &'static str, lhs: Shape, rhs: Shape) -> ! {
    panic!("shapes do not match in {operation}: {} against {}", Show(lhs), Show(rhs))
}

/// Panics unless the index is inside the shape.
#[inline]
#[track_caller]
pub fn check_index(index: (usize, usize), shape: Shape) {
    #[cold]
    #[inline(never)]
    #[track_caller]
    fn outside(index: (usize, usize), shape: Shape) -> ! {
        panic!("index {index:?} is outside a {} matrix", Show(shape))
    }
    if index.0 >= shape.0 || index.1 >= shape.1 {
        outside(index, shape)
    }
}

#[cold]
#[inline(never)]
#[track_caller]
pub fn outside(what: &'static str, index: usize, shape: Shape) -> ! {
    panic!("{what} {index} is outside a {} matrix", Show(shape))
}

/// Panics unless the block is inside the shape.
#[inline]
#[track_caller]
pub fn check_block(corner: (usize, usize), block: Shape, shape: Shape) {
    #[cold]
    #[inline(never)]
    #[track_caller]
    fn outside(corner: (usize, usize), block: Shape, shape: Shape) -> ! {
        panic!("a {} block at {corner:?} does not fit in a {} matrix", Show(block), Show(shape))
    }
    if block.0 > shape.0 || corner.0 > shape.0 - block.0 || block.1 > shape.1 || corner.1 > shape.1 - block.1 {
        outside(corner, block, shape)
    }
}

/// Panics if the shape has no coefficients.
#[inline]
#[track_caller]
pub fn check_not_empty(operation: &'static str, shape: Shape) {
    #[cold]
    #[inline(never)]
    #[track_caller]
    fn empty(operation: &'static str, shape: Shape) -> ! {
        panic!("{operation} needs at least one coefficient, but the matrix is {}", Show(shape))
    }
    if shape.0 == 0 || shape.1 == 0 {
        empty(operation, shape)
    }
}

/// Panics unless the shape is square.
#[inline]
#[track_caller]
pub fn check_square(operation: &'static str, shape: Shape) {
    #[cold]
    #[inline(never)]
    #[track_caller]
    fn oblong(operation: &'static str, shape: Shape) -> ! {
        panic!("{operation} needs a square matrix, but this one is {}", Show(shape))
    }
    if shape.0 != shape.1 {
        oblong(operation, shape)
    }
}

/// The number of coefficients. It and both sizes must be at most `isize::MAX`, so that any index is an offset.
#[inline]
#[track_caller]
pub fn checked_len(shape: Shape) -> usize {
    match shape.0.checked_mul(shape.1) {
        Some(len) if (len | shape.0 | shape.1) <= isize::MAX as usize => len,
        _ => too_large(shape),
    }
}

#[cold]
#[inline(never)]
#[track_caller]
pub fn too_large(shape: Shape) -> ! {
    panic!("a {} matrix is too large: its size overflows", Show(shape))
}
