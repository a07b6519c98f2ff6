//! Reading entries.

use super::SparseRef;
use crate::api::SparseBase;
use crate::error::or_panic;
use crate::node::{InArrays, SparseNode, View, Window};
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use core::marker::PhantomData;
use fusemat_core_expr::Number;
use fusemat_core_expr::internal::{Show, check_index};

impl<T: Number, N: SparseNode<T>> SparseBase<T, N> {
    /// The rows and columns.
    #[doc = example!("assert_eq!(CscMatrix::<f64>::zeros(2, 3).transpose().shape(), (3, 2));")]
    #[inline]
    pub fn shape(&self) -> (usize, usize) {
        self.node.shape()
    }

    /// The rows.
    #[doc = example!(a; "assert_eq!(a.nrows(), 2);")]
    #[doc(alias = "rows")]
    #[inline]
    pub fn nrows(&self) -> usize {
        self.shape().0
    }

    /// The columns.
    #[doc = example!(a; "assert_eq!(a.ncols(), 2);")]
    #[doc(alias = "cols")]
    #[inline]
    pub fn ncols(&self) -> usize {
        self.shape().1
    }

    /// Whether there are as many rows as columns.
    #[doc = example!(a; "assert!(a.is_square() && !a.row(0).is_square());")]
    #[inline]
    pub fn is_square(&self) -> bool {
        self.nrows() == self.ncols()
    }

    /// The number of entries, with those that are zero. An expression has to compute them.
    #[doc = example!(a; "assert_eq!((a.nnz(), (&a + a.transpose()).nnz()), (3, 4));")]
    #[doc(alias("nonZeros", "non_zeros", "getnnz"))]
    pub fn nnz(&self) -> usize {
        self.node.stored().map_or_else(|| self.fold(0, |count, _, _, _| count + 1), |slices| slices.values.len())
    }

    /// The coefficient, which is zero if there is no entry. A stored matrix finds it by bisection, and an expression
    /// computes only what it depends on.
    #[doc = example!(a; "assert_eq!((a.coeff(1, 0), a.coeff(0, 1)), (2.0, 0.0));")]
    #[doc(alias("get", "index_entry"))]
    #[track_caller]
    pub fn coeff(&self, row: usize, col: usize) -> T {
        check_index((row, col), self.shape());
        let (lane, index) = oriented((row, col), N::BY_ROWS);
        match self.node.stored() {
            Some(slices) => slices.find(lane, index).map_or(T::zero(), |position| slices.values[position]),
            None => {
                let lanes = or_panic(self.node.lanes_in(Window::square((row, col), 1, N::BY_ROWS)));
                lanes.entry(0, index).unwrap_or(T::zero())
            }
        }
    }

    /// Calls `visitor` with the row, the column and the value of each entry, lane by lane.
    #[doc = example!(
        a; "let mut below = 0.0;",
        "a.visit(|i, j, x| below += x * (i - j) as f64);",
        "assert_eq!(below, 2.0);"
    )]
    #[doc(alias = "for_each")]
    #[inline]
    pub fn visit(&self, mut visitor: impl FnMut(usize, usize, T)) {
        self.fold((), |(), row, col, value| visitor(row, col, value));
    }

    #[inline]
    pub(crate) fn fold<X>(&self, start: X, mut step: impl FnMut(X, usize, usize, T) -> X) -> X {
        let lanes = self.node.lanes(N::BY_ROWS);
        (0..oriented(self.shape(), N::BY_ROWS).0).fold(start, |state, lane| {
            lanes.lane(lane).fold(state, |state, (index, value)| {
                let (row, col) = oriented((lane, index), N::BY_ROWS);
                step(state, row, col, value)
            })
        })
    }
}

/// Methods of stored matrices, views and vectors.
impl<T: Number, N: InArrays<T>> SparseBase<T, N> {
    /// A view of the whole matrix.
    #[doc = example!(a; "assert_eq!(a.view().nnz(), 3);")]
    #[inline]
    pub fn view(&self) -> SparseRef<'_, T, N::Order, N::Index> {
        SparseBase::from_node(View { shape: self.shape(), slices: self.node.slices(), order: PhantomData })
    }

    /// Where each lane starts among the entries, and where the last ends.
    #[doc = example!(a; "assert_eq!(a.starts(), [0, 2, 3]);")]
    #[doc(alias("outerIndexPtr", "indptr", "col_offsets", "row_offsets"))]
    #[inline]
    pub fn starts(&self) -> &[N::Index] {
        self.node.slices().starts
    }

    /// The row of each entry, or its column in a CSR matrix.
    #[doc = example!(a; "assert_eq!(a.indices(), [0, 1, 1]);")]
    #[doc(alias("innerIndexPtr", "row_indices", "col_indices"))]
    #[inline]
    pub fn indices(&self) -> &[N::Index] {
        self.node.slices().indices
    }

    /// The value of each entry.
    #[doc = example!(a; "assert_eq!(a.values(), [1.0, 2.0, 3.0]);")]
    #[doc(alias("valuePtr", "coeffs", "data"))]
    #[inline]
    pub fn values(&self) -> &[T] {
        self.node.slices().values
    }

    /// The position of an entry in [`values`](Self::values), if there is one. Keep it to refill a pattern with no
    /// search.
    #[doc = example!(a; "assert_eq!((a.position(1, 1), a.position(0, 1), a.position(9, 9)), (Some(2), None, None));")]
    #[inline]
    pub fn position(&self, row: usize, col: usize) -> Option<usize> {
        let (lane, index) = oriented((row, col), N::BY_ROWS);
        if row >= self.nrows() || col >= self.ncols() {
            return None;
        }
        self.node.slices().position(lane, index)
    }

    /// The entry, if there is one.
    #[doc = example!(a; "assert_eq!((a.entry(1, 0), a.entry(0, 1)), (Some(2.0), None));")]
    #[doc(alias = "get_entry")]
    #[inline]
    pub fn entry(&self, row: usize, col: usize) -> Option<T> {
        self.position(row, col).map(|position| self.values()[position])
    }

    /// The index and the value of each entry of a column, or of a row in a CSR matrix.
    #[doc = example!(a; "assert_eq!(a.lane(0).collect::<Vec<_>>(), [(0, 1.0), (1, 2.0)]);")]
    #[doc(alias("InnerIterator", "innerVector", "outer_iterator", "get_lane"))]
    #[inline]
    #[track_caller]
    pub fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        assert!(lane < self.node.slices().len(), "lane {lane} is outside a {} matrix", Show(self.shape()));
        self.node.slices().entries(lane)
    }

    /// The row, the column and the value of each entry, lane by lane.
    #[doc = example!(a; "assert_eq!(a.triplets().collect::<Vec<_>>(), [(0, 0, 1.0), (1, 0, 2.0), (1, 1, 3.0)]);")]
    #[doc(alias("triplet_iter", "iter", "tocoo", "to_coo"))]
    #[inline]
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, T)> {
        let slices = self.node.slices();
        (0..slices.len()).flat_map(move |lane| {
            slices.entries(lane).map(move |(index, value)| {
                let (row, col) = oriented((lane, index), N::BY_ROWS);
                (row, col, value)
            })
        })
    }
}
