//! Matrices assembled from blocks.

use crate::api::{SparseBase, SparseMatrix, SparseOperand};
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::memory::{collected, grow, reserve};
use crate::node::SparseNode;
use crate::storage::appender::Appender;
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use alloc::vec::Vec;
use core::borrow::Borrow;
use fusemat_core_expr::internal::{Shape, Show};
use fusemat_core_expr::{Number, StorageOrder};

/// A block, after its row and column in the grid of blocks.
type Placed<T, N> = (Shape, SparseBase<T, N>);

impl<T: Number, O: StorageOrder, I: SparseIndex> SparseMatrix<T, O, I> {
    /// The matrix that has these rows of blocks, in arrays, `Vec`s or iterators. `None` is a block of zeros.
    ///
    /// The blocks have one type, such as `&CscMatrix`, so `eval` an expression that stands among stored matrices. A row
    /// or column that is all `None` has size 0; to give it a size, put [`zeros`](Self::zeros) in it.
    ///
    /// # Errors
    ///
    /// `IndexOverflow`; `OutOfMemory`.
    ///
    /// # Panics
    ///
    /// If the blocks of a row differ in height, those of a column differ in width, or the rows differ in their number
    /// of blocks.
    #[doc = example!(a;
        "let b = CscMatrix::<f64>::from_dense(matrix![4.0, 5.0]);",
        "let saddle = CscMatrix::<f64>::from_blocks([[Some(&a), Some(&b.transpose().eval())], [Some(&b), None]])?;",
        "assert_eq!(saddle.to_dense(), matrix![1.0, 0.0, 4.0; 2.0, 3.0, 5.0; 4.0, 5.0, 0.0]);"
    )]
    #[doc(alias("bmat", "block_array"))]
    #[track_caller]
    pub fn from_blocks<E: SparseOperand<Scalar = T> + Copy>(
        rows: impl IntoIterator<Item: IntoIterator<Item: Borrow<Option<E>>>>,
    ) -> Result<Self, SparseError> {
        let (mut blocks, mut width) = (Vec::new(), None);
        for (i, row) in rows.into_iter().enumerate() {
            let mut len = 0;
            for block in row {
                if let Some(block) = *block.borrow() {
                    grow(&mut blocks, 1)?;
                    blocks.push(((i, len), block.into_base()));
                }
                len += 1;
            }
            let width = *width.get_or_insert(len);
            assert!(len == width, "row {i} of blocks has {len} of them, but row 0 has {width}");
        }
        Self::of_blocks(blocks)
    }

    /// The blocks side by side. With none, it is 0x0.
    ///
    /// # Errors
    ///
    /// `IndexOverflow`; `OutOfMemory`.
    ///
    /// # Panics
    ///
    /// If they differ in height.
    #[doc = example!(a; "assert_eq!(CscMatrix::<f64>::hstack([a.row(1), a.row(0)])?.values(), [2.0, 3.0, 1.0]);")]
    #[track_caller]
    pub fn hstack(blocks: impl IntoIterator<Item: SparseOperand<Scalar = T>>) -> Result<Self, SparseError> {
        Self::of_blocks(collected(blocks.into_iter().enumerate().map(|(k, block)| ((0, k), block.into_base())))?)
    }

    /// The blocks one below the other. With none, it is 0x0.
    ///
    /// # Errors
    ///
    /// `IndexOverflow`; `OutOfMemory`.
    ///
    /// # Panics
    ///
    /// If they differ in width.
    #[doc = example!(a; "assert_eq!(CsrMatrix::<f64>::vstack([&a, &a])?.bottom_rows(2), a);")]
    #[track_caller]
    pub fn vstack(blocks: impl IntoIterator<Item: SparseOperand<Scalar = T>>) -> Result<Self, SparseError> {
        Self::of_blocks(collected(blocks.into_iter().enumerate().map(|(k, block)| ((k, 0), block.into_base())))?)
    }

    /// The blocks along the diagonal. They need not be square.
    ///
    /// # Errors
    ///
    /// `IndexOverflow`; `OutOfMemory`.
    #[doc = example!(a; "assert_eq!(CscMatrix::<f64>::block_diagonal([&a, &a])?.block(2, 2, 2, 2), a);")]
    #[doc(alias("block_diag", "blkdiag"))]
    pub fn block_diagonal(blocks: impl IntoIterator<Item: SparseOperand<Scalar = T>>) -> Result<Self, SparseError> {
        Self::of_blocks(collected(blocks.into_iter().enumerate().map(|(k, block)| ((k, k), block.into_base())))?)
    }

    /// No two blocks have one place. Their lanes are joined as they run, so that at most the result is transposed.
    #[track_caller]
    fn of_blocks<N: SparseNode<T>>(mut blocks: Vec<Placed<T, N>>) -> Result<Self, SparseError> {
        let offsets = starts(&mut blocks, !N::BY_ROWS)?;
        // This leaves the blocks in the order in which their lanes are joined.
        let strips = starts(&mut blocks, N::BY_ROWS)?;
        let (lanes, inner) = (strips[strips.len() - 1], offsets[offsets.len() - 1]);
        let shape = oriented((lanes, inner), N::BY_ROWS);
        I::check_shape(shape)?;
        let (mut parts, mut bound) = (reserve(blocks.len() as u64)?, 0_usize);
        for (place, block) in &blocks {
            let (strip, k) = oriented(*place, N::BY_ROWS);
            let (len, source) = (oriented(block.shape(), N::BY_ROWS).0, block.node.try_lanes(N::BY_ROWS)?);
            bound = bound.saturating_add(source.max_entries(0..len));
            parts.push((strip, len, offsets[k], source));
        }
        let mut out = Appender::new(lanes, bound)?;
        for strip in parts.chunk_by(|a, b| a.0 == b.0) {
            for lane in 0..strip[0].1 {
                let most =
                    strip.iter().fold(0_usize, |sum, part| sum.saturating_add(part.3.max_entries(lane..lane + 1)));
                let entries = strip.iter().flat_map(|(_, _, first, source)| {
                    source.lane(lane).map(move |(index, value)| (first + index, value))
                });
                out.reserve(most)?.push(entries)?;
            }
        }
        let arrays = out.finish();
        Ok(Self::new(shape, if N::BY_ROWS == O::ROW_MAJOR { arrays } else { arrays.slices().transposed(inner)? }))
    }
}

/// The first row of each row of blocks, and then the number of rows; or the same for columns. It sorts the blocks by
/// those rows or columns, and checks that their sizes agree.
#[track_caller]
fn starts<T: Number, N: SparseNode<T>>(blocks: &mut [Placed<T, N>], of_rows: bool) -> Result<Vec<usize>, SparseError> {
    let own = |pair: Shape| oriented(pair, of_rows).0;
    blocks.sort_unstable_by_key(|block| oriented(block.0, of_rows));
    let mut starts = reserve(blocks.last().map_or(0, |last| own(last.0)) as u64 + 2)?;
    let mut end = 0_usize;
    for strip in blocks.chunk_by(|a, b| own(a.0) == own(b.0)) {
        let (place, shape) = (strip[0].0, strip[0].1.shape());
        if let Some((other, block)) = strip.iter().find(|block| own(block.1.shape()) != own(shape)) {
            let other_shape = Show(block.shape());
            panic!("shapes do not match: block {other:?} is {other_shape}, but block {place:?} is {}", Show(shape));
        }
        starts.resize(own(place) + 1, end);
        // A sum that saturates fits no index type.
        end = end.saturating_add(own(shape));
    }
    starts.push(end);
    Ok(starts)
}
