//! The part of a matrix whose lanes are asked for. It travels down a tree, so that no node computes more.

use crate::storage::oriented;
use core::ops::Range;
use fusemat_core_expr::internal::Shape;

/// Some consecutive lanes, and the indices in them that are wanted.
#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub by_rows: bool,
    pub lanes: Range<usize>,
    pub indices: Range<usize>,
}

impl Window {
    #[inline]
    pub fn new(rows: Range<usize>, cols: Range<usize>, by_rows: bool) -> Self {
        let (lanes, indices) = oriented((rows, cols), by_rows);
        Self { by_rows, lanes, indices }
    }

    #[inline]
    pub fn whole((rows, cols): Shape, by_rows: bool) -> Self {
        Self::new(0..rows, 0..cols, by_rows)
    }

    /// The square whose diagonal starts at `corner`.
    pub fn square((row, col): Shape, len: usize, by_rows: bool) -> Self {
        Self::new(row..row + len, col..col + len, by_rows)
    }

    pub fn is_whole(&self, shape: Shape) -> bool {
        *self == Self::whole(shape, self.by_rows)
    }

    /// The same lanes, in the transpose of the matrix.
    #[inline]
    pub fn transposed(self) -> Self {
        Self { by_rows: !self.by_rows, ..self }
    }

    /// The same block, with its lanes running the other way.
    pub fn reoriented(self) -> Self {
        Self { by_rows: !self.by_rows, lanes: self.indices, indices: self.lanes }
    }

    /// The same part of a block, in the matrix that has the block at `corner`.
    #[inline]
    pub fn shifted(self, corner: Shape) -> Self {
        let Self { by_rows, lanes, indices } = self.clone();
        let (lane, index) = oriented(corner, self.by_rows);
        Self {
            by_rows,
            lanes: lane + lanes.start..lane + lanes.end,
            indices: index + indices.start..index + indices.end,
        }
    }
}

/// The least range that holds an ascending list.
pub fn span(list: &[usize]) -> Range<usize> {
    list.first().zip(list.last()).map_or(0..0, |(&first, &last)| first..last + 1)
}
