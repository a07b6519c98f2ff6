//! Building a matrix of blocks, and reaching them.

use super::partition::{BlockLayout, Partition};
use super::storage::Blocks;
use crate::api::{SparseLayout, SparseMatrix, SparseOperand};
use crate::error::SparseError;
use crate::index::Convert;
use crate::layout::node::Held;
use crate::memory::{collected, evaluated, filled, grow, reserve};
use crate::node::LaneSource;
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, check_same, mismatch, read_as, view_as};
use fusemat_core_expr::{ColMajor, Const, Dim, MatrixMut, MatrixRef, Number, Operand, StorageOrder};

/// A sparse matrix of dense blocks, compressed by block columns or by block rows. It has one index for each block, so
/// its products are faster than those of a [`SparseMatrix`].
///
/// `B` is `Const<N>` for square blocks of that size, or `Dyn` for any [`BlockLayout`]. As with compressed rows,
/// `RowMajor` lets a product with a vector use threads. [`SparseLayout`] tells how it takes part in expressions.
#[doc = example!(
    "let spring = matrix![2.0, 1.0; 1.0, 2.0];",
    "let blocks = [(0, 0, spring), (1, 1, spring), (1, 1, spring)];",
    "let a = BlockSparseMatrix::<f64, Const<2>>::from_triplets(BlockLayout::uniform(2, 2, 2), blocks)?;",
    "assert_eq!(&a * Vector4d::ones(), vector![3.0, 3.0, 6.0, 6.0]);"
)]
#[doc(alias("bsr_matrix", "bsr_array", "BSR", "VBR", "BAIJ"))]
pub type BlockSparseMatrix<T, B, O = ColMajor> = SparseLayout<T, Held<Blocks<T, B, O>>>;

/// Panics unless `B` holds the size of each block.
#[track_caller]
fn check_sizes<B: Dim>(layout: &BlockLayout) {
    let Some(max) = B::MAX else { return };
    let misfit = |partition: &Partition| {
        let blocks = if partition.size().is_some() { partition.count().min(1) } else { partition.count() };
        (0..blocks).map(|block| partition.range(block).len()).find(|&size| B::new(size).is_none())
    };
    if let Some(size) = misfit(&layout.rows).or(misfit(&layout.cols)) {
        mismatch("a layout, whose blocks must fit the type of the matrix", (size, size), (max, max));
    }
}

impl<T: Number, const N: usize, O: StorageOrder> BlockSparseMatrix<T, Const<N>, O> {
    /// The blocks in which a sparse matrix has entries. For a size that is known only at run time, there is
    /// [`from_sparse_with`](Self::from_sparse_with).
    ///
    /// # Errors
    ///
    /// `IndexOverflow`; `OutOfMemory`.
    ///
    /// # Panics
    ///
    /// Unless `N` divides the rows and the columns.
    #[doc = example!(a; "assert_eq!(BlockSparseMatrix::<f64, Const<2>>::from_sparse(&a)?.block_count(), 1);")]
    #[track_caller]
    pub fn from_sparse(a: impl SparseOperand<Scalar = T>) -> Result<Self, SparseError> {
        const { assert!(N > 0, "a block cannot have the size 0") };
        let a = a.into_base();
        if !a.nrows().is_multiple_of(N) || !a.ncols().is_multiple_of(N) {
            mismatch("a matrix of blocks, whose size must divide its own", a.shape(), (N, N));
        }
        Self::from_sparse_with(BlockLayout::uniform(a.nrows() / N, a.ncols() / N, N), a)
    }
}

/// # Errors
///
/// From each constructor: `IndexOverflow`, for 2³² blocks or more; `OutOfMemory`; `OutOfRange`, counted in blocks, for
/// a place that is given outside the layout.
///
/// # Panics
///
/// If `B` cannot hold the sizes of the layout, or a block that is asked for is outside it.
impl<T: Number, B: Dim, O: StorageOrder> BlockSparseMatrix<T, B, O> {
    /// Blocks of zeros at these block rows and block columns, which may come in any order, and more than once.
    #[doc = example!(
        "let a = BlockSparseMatrix::<f64, Dyn>::from_structure(BlockLayout::variable(&[1, 2], &[3]), [(1, 0)])?;",
        "assert_eq!((a.shape(), a.nnz()), ((3, 3), 6));"
    )]
    #[doc(alias = "setBlockStructure")]
    #[track_caller]
    pub fn from_structure(layout: BlockLayout, places: impl IntoIterator<Item = Shape>) -> Result<Self, SparseError> {
        check_sizes::<B>(&layout);
        let (rows, cols) = layout.block_shape();
        let triplets = collected(places.into_iter().map(|(row, col)| (row, col, 0_i32)))?;
        let (starts, indices, _) = SparseMatrix::<i32, O>::from_triplets(rows, cols, &triplets)?.into_arrays();
        Blocks::zeros(layout, starts, indices).map(Self::holding)
    }

    /// Dense blocks with their block rows and block columns, in any order. Those at the same place are summed.
    ///
    /// # Panics
    ///
    /// If a block has another shape than the layout gives it.
    #[doc = example!(
        "let blocks = [(0, 1, dmatrix![1, 2]), (0, 0, dmatrix![3])];",
        "let a = BlockSparseMatrix::<i32, Dyn>::from_triplets(BlockLayout::variable(&[1], &[1, 2]), blocks)?;",
        "assert_eq!(a.to_dense(), matrix![3, 1, 2]);"
    )]
    #[doc(alias = "setFromTriplets")]
    #[track_caller]
    pub fn from_triplets(
        layout: BlockLayout,
        blocks: impl IntoIterator<Item = (usize, usize, impl Operand<Scalar = T>)>,
    ) -> Result<Self, SparseError> {
        let blocks = collected(blocks)?;
        let mut this = Self::from_structure(layout, blocks.iter().map(|block| (block.0, block.1)))?;
        for (row, col, block) in blocks {
            let block = evaluated(block)?;
            let mut sum = this.block_at_mut(row, col).expect("the structure has each block").into_dynamic();
            check_same("a block and its place in the layout", block.shape(), sum.shape());
            sum += block.view().into_dynamic();
        }
        Ok(this)
    }

    /// The blocks of a layout in which a sparse matrix has entries.
    ///
    /// # Panics
    ///
    /// If the layout has another shape than the matrix.
    #[doc = example!(a;
        "let blocks = BlockSparseMatrix::<f64, Dyn>::from_sparse_with(BlockLayout::variable(&[2], &[1, 1]), &a)?;",
        "assert_eq!(blocks.block_at(0, 1).unwrap(), vector![0.0, 3.0]);"
    )]
    #[track_caller]
    pub fn from_sparse_with(layout: BlockLayout, a: impl SparseOperand<Scalar = T>) -> Result<Self, SparseError> {
        let a = a.into_base();
        check_same("a matrix and its layout of blocks", a.shape(), layout.shape());
        check_sizes::<B>(&layout);
        u32::check_shape(layout.block_shape())?;
        let lanes = a.node.try_lanes(O::ROW_MAJOR)?;
        let (outer, inner) = oriented((&layout.rows, &layout.cols), O::ROW_MAJOR);
        let (mut starts, mut indices) = (reserve(outer.count() as u64 + 1)?, Vec::new());
        // One more than the last group that has each block index.
        let mut seen = filled(inner.count(), 0)?;
        starts.push(0);
        for group in 0..outer.count() {
            let first = indices.len();
            for block in outer.range(group).flat_map(|lane| lanes.lane(lane)).map(|entry| inner.find(entry.0)) {
                if core::mem::replace(&mut seen[block], group + 1) != group + 1 {
                    grow(&mut indices, 1)?;
                    indices.push(block as u32);
                }
            }
            indices[first..].sort_unstable();
            starts.push(u32::check(indices.len())?);
        }
        let mut blocks = Blocks::zeros(layout, starts, indices)?;
        for lane in 0..oriented(a.shape(), O::ROW_MAJOR).0 {
            for (index, value) in lanes.lane(lane) {
                let (row, col) = oriented((lane, index), O::ROW_MAJOR);
                let position = blocks.position(row, col).expect("the blocks hold each entry");
                blocks.values[position] = value;
            }
        }
        Ok(Self::holding(blocks))
    }

    /// The sizes of the blocks.
    #[doc = example!(a;
        "let blocks = BlockSparseMatrix::<f64, Const<2>>::from_sparse(&a)?;",
        "assert_eq!(blocks.layout().block_shape(), (1, 1));"
    )]
    pub fn layout(&self) -> &BlockLayout {
        &self.held().layout
    }

    /// The number of blocks that are stored.
    #[doc = example!(a; "assert_eq!(BlockSparseMatrix::<f64, Const<1>>::from_sparse(&a)?.block_count(), 3);")]
    #[doc(alias = "nonZerosBlocks")]
    pub fn block_count(&self) -> usize {
        self.held().indices.len()
    }

    /// Where the values of a block lie, with its shape and its strides.
    #[track_caller]
    fn locate(&self, block_row: usize, block_col: usize) -> Option<(Range<usize>, Shape, (isize, isize))> {
        let (blocks, (rows, cols)) = (self.held(), self.layout().ranges(block_row, block_col));
        let block = blocks.find((block_row, block_col))?;
        let strides = if O::ROW_MAJOR { (cols.len() as isize, 1) } else { (1, rows.len() as isize) };
        Some((blocks.offset(block)..blocks.offset(block + 1), (rows.len(), cols.len()), strides))
    }

    /// The block in this block row and block column, if it is stored.
    #[doc = example!(a;
        "let blocks = BlockSparseMatrix::<f64, Const<2>>::from_sparse(&a)?;",
        "assert_eq!(blocks.block_at(0, 0).unwrap().determinant(), 3.0);"
    )]
    #[track_caller]
    pub fn block_at(&self, block_row: usize, block_col: usize) -> Option<MatrixRef<'_, T, B, B>> {
        let (positions, shape, strides) = self.locate(block_row, block_col)?;
        Some(read_as(MatrixRef::<T>::from_strided(&self.held().values[positions], shape, strides)))
    }

    /// [`block_at`](Self::block_at), to write to.
    #[doc = example!(
        "let mut a = BlockSparseMatrix::<f64, Const<3>>::from_structure(BlockLayout::uniform(2, 2, 3), [(1, 1)])?;",
        "a.block_at_mut(1, 1).unwrap().add_assign(Matrix3d::identity());",
        "assert_eq!(a.trace(), 3.0);"
    )]
    #[doc(alias = "coeffRef")]
    #[track_caller]
    pub fn block_at_mut(&mut self, block_row: usize, block_col: usize) -> Option<MatrixMut<'_, T, B, B>> {
        let (positions, shape, strides) = self.locate(block_row, block_col)?;
        Some(view_as(MatrixMut::<T>::from_strided(&mut self.held_mut().values[positions], shape, strides)))
    }

    /// The stored blocks with their block rows and block columns, in the order of the matrix.
    #[doc = example!(a;
        "let blocks = BlockSparseMatrix::<f64, Const<1>, RowMajor>::from_sparse(&a)?;",
        "assert!(blocks.blocks().map(|(i, j, block)| (i, j, block.sum())).eq(a.to_csr().triplets()));"
    )]
    pub fn blocks(&self) -> impl Iterator<Item = (usize, usize, MatrixRef<'_, T, B, B>)> {
        let blocks = self.held();
        let places = (0..blocks.starts.len() - 1).flat_map(move |group| {
            blocks.indices[blocks.group(group)].iter().map(move |&k| oriented((group, k as usize), O::ROW_MAJOR))
        });
        places.filter_map(|(row, col)| Some((row, col, self.block_at(row, col)?)))
    }

    /// Sets each coefficient to zero and keeps the blocks, for another assembly.
    #[doc = example!(a;
        "let mut blocks = BlockSparseMatrix::<f64, Const<2>>::from_sparse(&a)?;",
        "blocks.fill_zero();",
        "assert_eq!((blocks.sum(), blocks.block_count()), (0.0, 1));"
    )]
    pub fn fill_zero(&mut self) {
        self.held_mut().values.fill(T::zero());
    }
}
