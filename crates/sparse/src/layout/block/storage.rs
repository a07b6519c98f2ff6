//! Compressed lanes of blocks, and their products.
//!
//! A *group* is a block column, or a block row. Each block is stored in the order of the matrix, so that one code
//! serves both orders.

use super::partition::{BlockLayout, Partition};
use crate::error::SparseError;
use crate::layout::storage::{Storage, Terms, visit_lanes};
use crate::memory::{filled, reserve};
use crate::node::MAX_COMPENSATED_ROWS;
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use crate::sum::MAX_PLAIN_SUM;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{Dim, Number, Promote, StorageOrder};

/// Group `g` has the blocks from `starts[g]` up to `starts[g + 1]`, whose indices ascend.
#[derive(Clone)]
pub struct Blocks<T, B, O> {
    pub(super) layout: BlockLayout,
    pub(super) starts: Vec<u32>,
    pub(super) indices: Vec<u32>,
    /// Where the values of each block start, and those of the last end. It is empty if all have the same shape.
    offsets: Vec<usize>,
    pub(super) values: Vec<T>,
    form: PhantomData<fn() -> (B, O)>,
}

impl<T: Number, B: Dim, O: StorageOrder> Blocks<T, B, O> {
    /// Blocks of zeros, in a compressed pattern that fits the layout.
    pub(super) fn zeros(layout: BlockLayout, starts: Vec<u32>, indices: Vec<u32>) -> Result<Self, SparseError> {
        let mut this = Self { layout, starts, indices, offsets: Vec::new(), values: Vec::new(), form: PhantomData };
        let (outer, inner) = this.partitions();
        let mut len = 0_usize;
        if let (Some(lanes), Some(size)) = (outer.size(), inner.size()) {
            len = this.indices.len().saturating_mul(lanes).saturating_mul(size);
        } else {
            let mut offsets = reserve(this.indices.len() as u64 + 1)?;
            offsets.push(0);
            for group in 0..outer.count() {
                for &index in &this.indices[this.group(group)] {
                    len =
                        len.saturating_add(outer.range(group).len().saturating_mul(inner.range(index as usize).len()));
                    offsets.push(len);
                }
            }
            this.offsets = offsets;
        }
        this.values = filled(len, T::zero())?;
        Ok(this)
    }

    /// The partition of the lanes, and that of the indices in them.
    #[inline(always)]
    pub(super) fn partitions(&self) -> (&Partition, &Partition) {
        oriented((&self.layout.rows, &self.layout.cols), O::ROW_MAJOR)
    }

    #[inline(always)]
    pub(super) fn group(&self, group: usize) -> Range<usize> {
        self.starts[group] as usize..self.starts[group + 1] as usize
    }

    #[inline(always)]
    pub(super) fn offset(&self, block: usize) -> usize {
        match (self.layout.rows.size(), self.layout.cols.size()) {
            (Some(rows), Some(cols)) => block * rows * cols,
            _ => self.offsets[block],
        }
    }

    /// The number of the block in this block row and block column.
    #[inline]
    pub(super) fn find(&self, place: Shape) -> Option<usize> {
        let (group, index) = oriented(place, O::ROW_MAJOR);
        let blocks = self.group(group);
        self.indices[blocks.clone()].binary_search_by(|&own| (own as usize).cmp(&index)).ok().map(|k| blocks.start + k)
    }

    #[inline]
    pub(super) fn position(&self, row: usize, col: usize) -> Option<usize> {
        let BlockLayout { rows, cols } = &self.layout;
        let place = (rows.find(row), cols.find(col));
        let (lane, index) = oriented((row - rows.start(place.0), col - cols.start(place.1)), O::ROW_MAJOR);
        let size = self.partitions().1.range(oriented(place, O::ROW_MAJOR).1).len();
        Some(self.offset(self.find(place)?) + lane * size + index)
    }

    /// The indices that each of these blocks covers, and its values.
    #[inline(always)]
    fn blocks(&self, blocks: Range<usize>) -> impl Iterator<Item = (Range<usize>, &[T])> {
        blocks.map(|block| {
            let indices = self.partitions().1.range(self.indices[block] as usize);
            (indices, &self.values[self.offset(block)..self.offset(block + 1)])
        })
    }

    /// The indices and the values of the blocks of a group, which are `N × N`.
    #[inline(always)]
    fn square_blocks<const N: usize>(&self, group: usize) -> impl Iterator<Item = (&u32, &[[T; N]; N])> {
        let blocks = self.group(group);
        let values = &self.values.as_chunks::<N>().0.as_chunks::<N>().0[blocks.clone()];
        self.indices[blocks].iter().zip(values).inspect(|pair| prefetch_after(pair.1))
    }

    #[inline(never)]
    fn gather_squares<U: Number, const N: usize>(&self, groups: Range<usize>, terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>,
    {
        let x = x.as_chunks::<N>().0;
        for (group, y) in groups.zip(y.as_chunks_mut::<N>().0) {
            let mut sums = [U::zero(); N];
            for (&index, block) in self.square_blocks::<N>(group) {
                let x = x[index as usize];
                for lane in 0..N {
                    let mut sum = terms.term(block[lane][0], x[0]);
                    for k in 1..N {
                        sum += terms.term(block[lane][k], x[k]);
                    }
                    sums[lane] += sum;
                }
            }
            for lane in 0..N {
                y[lane] += terms.scaled(sums[lane]);
            }
        }
    }

    #[inline(never)]
    fn scatter_squares<U: Number, const N: usize>(&self, groups: Range<usize>, terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>,
    {
        let (x, y) = (x.as_chunks::<N>().0, y.as_chunks_mut::<N>().0);
        for group in groups {
            let weights = x[group].map(|x| terms.scaled(x));
            for (&index, block) in self.square_blocks::<N>(group) {
                let y = &mut y[index as usize];
                for k in 0..N {
                    let mut sum = terms.term(block[0][k], weights[0]);
                    for lane in 1..N {
                        sum += terms.term(block[lane][k], weights[lane]);
                    }
                    y[k] += sum;
                }
            }
        }
    }
}

/// Asks for the memory that a later block has. Left to itself, the CPU reads a single stream below its bandwidth.
#[inline(always)]
fn prefetch_after<X>(block: &X) {
    const DISTANCE: usize = 4096;
    const LINE: usize = 64;
    for line in 0..size_of::<X>().div_ceil(LINE) {
        let _address = core::ptr::from_ref(block).cast::<i8>().wrapping_add(DISTANCE + line * LINE);
        #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
        // SAFETY: the target has SSE, and a prefetch is only a hint, for which any address is valid.
        unsafe {
            core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(_address);
        }
    }
}

/// Returns the result of a method that is unrolled for the size of the blocks, if there is one.
macro_rules! unrolled {
    ($this:ident.$method:ident $arguments:tt) => {
        unrolled!(@ $this.$method $arguments, 1 2 3 4 5 6)
    };
    (@ $this:ident.$method:ident $arguments:tt, $($size:literal)*) => {$(
        if const { matches!(B::FIXED, None | Some($size)) }
            && ($this.layout.rows.size(), $this.layout.cols.size()) == (Some($size), Some($size))
        {
            return $this.$method::<U, $size> $arguments;
        }
    )*};
}

impl<T: Number, B: Dim, O: StorageOrder> Lanes<T> for &Blocks<T, B, O> {
    #[inline]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        let outer = self.partitions().0;
        let group = outer.find(lane);
        let own = lane - outer.start(group);
        self.blocks(self.group(group))
            .flat_map(move |(indices, values)| indices.clone().zip(values[own * indices.len()..].iter().copied()))
    }

    fn max_entries(&self, lanes: Range<usize>) -> usize {
        let outer = self.partitions().0;
        // The entries before a lane.
        let before = |lane: usize| {
            let group = outer.find(lane);
            let first = self.offset(self.starts[group] as usize);
            match lane - outer.start(group) {
                0 => first,
                own => first + (self.offset(self.group(group).end) - first) / outer.range(group).len() * own,
            }
        };
        before(lanes.end) - before(lanes.start)
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        *self
    }
}

impl<T: Number, B: Dim, O: StorageOrder> Storage<T> for Blocks<T, B, O> {
    type Order = O;

    fn shape(&self) -> Shape {
        self.layout.shape()
    }

    fn entries(&self) -> usize {
        self.values.len()
    }

    fn entry(&self, row: usize, col: usize) -> Option<T> {
        self.position(row, col).map(|position| self.values[position])
    }

    fn lanes(&self) -> Option<impl Lanes<T> + Copy> {
        Some(self)
    }

    fn visit(&self, rows: Range<usize>, cols: Range<usize>, mut visit: impl FnMut(usize, usize, T)) {
        visit_lanes(self, oriented((rows, cols), O::ROW_MAJOR), |lane, index, value| {
            let (row, col) = oriented((lane, index), O::ROW_MAJOR);
            visit(row, col, value);
        });
    }

    fn groups(&self) -> usize {
        self.starts.len() - 1
    }

    fn first_lane(&self, group: usize) -> usize {
        self.partitions().0.start(group)
    }

    /// Each block adds one term to a sum.
    fn has_long_sums(&self, gathers: bool) -> bool {
        match gathers {
            true => (0..self.groups()).any(|group| self.group(group).len() > MAX_PLAIN_SUM.get()),
            false => {
                let (lanes, indices) = oriented(self.shape(), O::ROW_MAJOR);
                lanes > MAX_PLAIN_SUM.get() && indices <= MAX_COMPENSATED_ROWS.get()
            }
        }
    }

    fn gather<U: Number>(&self, groups: Range<usize>, terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>,
    {
        unrolled!(self.gather_squares(groups, terms, x, y));
        let first = self.first_lane(groups.start);
        for group in groups {
            for (indices, values) in self.blocks(self.group(group)) {
                for (lane, y) in values.chunks_exact(indices.len()).zip(&mut y[self.first_lane(group) - first..]) {
                    *y += terms.scaled(terms.dot(lane, &x[indices.clone()]));
                }
            }
        }
    }

    fn scatter<U: Number>(&self, groups: Range<usize>, terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>,
    {
        unrolled!(self.scatter_squares(groups, terms, x, y));
        for group in groups {
            for (indices, values) in self.blocks(self.group(group)) {
                for (lane, &x) in values.chunks_exact(indices.len()).zip(&x[self.first_lane(group)..]) {
                    terms.add_multiple(lane, terms.scaled(x), &mut y[indices.clone()]);
                }
            }
        }
    }
}
