//! The node of a diagonal matrix, whose entries are a dense vector or an expression of one.

use super::{Borrowing, lazy_operand};
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::memory::evaluated;
use crate::node::{LaneSource, Window};
use crate::storage::lanes::Lanes;
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, packed};
use fusemat_core_expr::{ColMajor, Dyn, MatrixBase, MatrixX, Node, Number, StorageOrder};

/// A dense row or column.
#[derive(Clone, Copy)]
pub struct Scales<T, V>(pub MatrixBase<T, Dyn, Dyn, V>);

/// The coefficients of a vector from `first` on, in its own memory or in a temporary.
pub struct Segment<'a, T: Number> {
    first: usize,
    own: &'a [T],
    computed: Option<MatrixX<T>>,
}

impl<T: Number> Segment<'_, T> {
    #[inline(always)]
    pub fn borrowed(&self) -> SegmentRef<'_, T> {
        SegmentRef { first: self.first, values: self.computed.as_ref().map_or(self.own, MatrixX::as_slice) }
    }
}

#[derive(Clone, Copy)]
pub struct SegmentRef<'a, T> {
    first: usize,
    values: &'a [T],
}

impl<T: Copy> SegmentRef<'_, T> {
    /// Coefficient `k` of the vector, if the segment has it.
    #[inline(always)]
    pub fn get(self, k: usize) -> Option<T> {
        self.values.get(k.wrapping_sub(self.first)).copied()
    }
}

impl<T: Number, V: Node<T>> Scales<T, V> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn temporaries(&self) -> usize {
        usize::from(packed(&self.0).is_none())
    }

    /// An expression is computed once, however many entries it then scales.
    pub fn segment(&self, range: Range<usize>) -> Result<Segment<'_, T>, SparseError> {
        let (first, len) = (range.start, range.len());
        Ok(match packed(&self.0) {
            Some(values) => Segment { first, own: &values[range], computed: None },
            None => {
                let part =
                    if self.0.ncols() == 1 { self.0.block(first, 0, len, 1) } else { self.0.block(0, first, 1, len) };
                Segment { first, own: &[], computed: Some(evaluated(part)?) }
            }
        })
    }
}

/// The node of a [`SparseDiagonal`](crate::SparseDiagonal). It gives rows and columns alike, so its order and its index
/// type are only those that `eval` keeps.
pub struct Diagonal<T, V, O = ColMajor, I = u32> {
    pub(crate) scales: Scales<T, V>,
    pub(crate) form: PhantomData<fn() -> (O, I)>,
}

impl<T: Clone, V: Clone, O, I> Clone for Diagonal<T, V, O, I> {
    fn clone(&self) -> Self {
        Self { scales: self.scales.clone(), form: PhantomData }
    }
}

impl<T: Copy, V: Copy, O, I> Copy for Diagonal<T, V, O, I> {}

impl<T: Number> Lanes<T> for SegmentRef<'_, T> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        core::iter::once((self.first + lane, self.values[lane]))
    }

    fn max_entries(&self, lanes: Range<usize>) -> usize {
        lanes.len()
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        *self
    }
}

impl<T: Number> Lanes<T> for Segment<'_, T> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        core::iter::once((self.first + lane, Segment::borrowed(self).values[lane]))
    }

    fn max_entries(&self, lanes: Range<usize>) -> usize {
        lanes.len()
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        Segment::borrowed(self)
    }
}

impl<T: Number, V: Node<T> + Copy + Sync, O: StorageOrder, I: SparseIndex> LaneSource<T> for Diagonal<T, V, O, I> {
    type Order = O;
    type Index = I;
    type Ownership = Borrowing;
    type Nested<'a>
        = Self
    where
        Self: 'a;
    const BY_ROWS: bool = O::ROW_MAJOR;

    #[inline]
    fn shape(&self) -> Shape {
        (self.scales.len(), self.scales.len())
    }
    #[inline]
    fn nest(&self) -> Self {
        *self
    }
    fn entries(&self) -> usize {
        self.scales.len()
    }
    #[inline]
    fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError> {
        self.scales.segment(window.lanes)
    }
    fn temporaries(&self, _: bool) -> usize {
        self.scales.temporaries()
    }
}

lazy_operand!([V, O, I] Diagonal<T, V, O, I>);
