//! How the rows and the columns of a matrix are cut into blocks.

use alloc::boxed::Box;
use core::ops::Range;
use fusemat_core_expr::internal::Shape;

/// Consecutive ranges of indices, none of them empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Partition {
    Uniform {
        count: usize,
        size: usize,
    },
    /// Where each starts, and where the last ends. Their sizes are not all the same.
    Variable(Box<[usize]>),
}

impl Partition {
    #[track_caller]
    fn uniform(count: usize, size: usize) -> Self {
        assert!(size > 0, "a block cannot have the size 0");
        assert!(count.checked_mul(size).is_some_and(|len| len <= MAX_LEN), "{count} blocks of size {size} overflow");
        Self::Uniform { count, size }
    }

    #[track_caller]
    fn of_sizes(sizes: &[usize]) -> Self {
        let first = sizes.first().copied().unwrap_or(1);
        if sizes.iter().all(|&size| size == first) {
            return Self::uniform(sizes.len(), first);
        }
        assert!(!sizes.contains(&0), "a block cannot have the size 0");
        let len = sizes.iter().fold(0_usize, |len, &size| len.saturating_add(size));
        assert!(len <= MAX_LEN, "the sizes of the blocks overflow");
        let ends = sizes.iter().scan(0, |end, size| Some(*end + size).inspect(|&next| *end = next));
        Self::Variable([0].into_iter().chain(ends).collect())
    }

    #[inline]
    pub fn count(&self) -> usize {
        match self {
            Self::Uniform { count, .. } => *count,
            Self::Variable(starts) => starts.len() - 1,
        }
    }

    /// The first index of a block. That of the block after the last is the number of indices.
    #[inline(always)]
    pub fn start(&self, block: usize) -> usize {
        match self {
            Self::Uniform { size, .. } => block * size,
            Self::Variable(starts) => starts[block],
        }
    }

    #[inline(always)]
    pub fn range(&self, block: usize) -> Range<usize> {
        self.start(block)..self.start(block + 1)
    }

    /// The block that has this index.
    #[inline]
    pub fn find(&self, index: usize) -> usize {
        match self {
            Self::Uniform { size, .. } => index / size,
            Self::Variable(starts) => starts.partition_point(|&start| start <= index) - 1,
        }
    }

    /// The size of all the blocks, if they have the same.
    #[inline]
    pub fn size(&self) -> Option<usize> {
        if let Self::Uniform { size, .. } = self { Some(*size) } else { None }
    }
}

/// The most rows or columns of any matrix.
const MAX_LEN: usize = isize::MAX as usize;

/// The sizes of the block rows and the block columns of a [`BlockSparseMatrix`](crate::BlockSparseMatrix).
///
/// # Panics
///
/// If a size is zero, or the sizes add up to more than `isize::MAX`.
#[doc = example!("assert_eq!(BlockLayout::variable(&[3, 3], &[3]), BlockLayout::uniform(2, 1, 3));")]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BlockLayout {
    pub(super) rows: Partition,
    pub(super) cols: Partition,
}

impl BlockLayout {
    /// So many rows and columns of square blocks.
    #[doc = example!("assert_eq!(BlockLayout::uniform(4, 5, 3).shape(), (12, 15));")]
    #[doc(alias = "setBlockSize")]
    #[track_caller]
    pub fn uniform(block_rows: usize, block_cols: usize, size: usize) -> Self {
        Self { rows: Partition::uniform(block_rows, size), cols: Partition::uniform(block_cols, size) }
    }

    /// The height of each block row, and the width of each block column.
    #[doc = example!("assert_eq!(BlockLayout::variable(&[2, 2], &[6, 3, 3]).shape(), (4, 12));")]
    #[doc(alias = "setBlockLayout")]
    #[track_caller]
    pub fn variable(heights: &[usize], widths: &[usize]) -> Self {
        Self { rows: Partition::of_sizes(heights), cols: Partition::of_sizes(widths) }
    }

    /// The rows and columns of coefficients.
    #[doc = example!("assert_eq!(BlockLayout::uniform(1, 2, 3).shape(), (3, 6));")]
    pub fn shape(&self) -> Shape {
        (self.rows.start(self.rows.count()), self.cols.start(self.cols.count()))
    }

    /// The rows and columns of blocks.
    #[doc = example!("assert_eq!(BlockLayout::variable(&[2, 2], &[6, 3, 3]).block_shape(), (2, 3));")]
    #[doc(alias("blockRows", "blockCols"))]
    pub fn block_shape(&self) -> Shape {
        (self.rows.count(), self.cols.count())
    }

    /// The rows and the columns that a block covers.
    ///
    /// # Panics
    ///
    /// If the block is outside the layout.
    #[doc = example!("assert_eq!(BlockLayout::variable(&[2, 2], &[6, 3, 3]).ranges(1, 2), (2..4, 9..12));")]
    #[track_caller]
    pub fn ranges(&self, block_row: usize, block_col: usize) -> (Range<usize>, Range<usize>) {
        fusemat_core_expr::internal::check_index((block_row, block_col), self.block_shape());
        (self.rows.range(block_row), self.cols.range(block_col))
    }
}
