//! Permutations and selections of rows and columns.

use crate::api::{SparseBase, SparseMatrix};
use crate::error::or_panic;
use crate::node::{SparseNode, span};
use crate::storage::arrays::Arrays;
use crate::storage::oriented;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::internal::mismatch;
use fusemat_core_expr::{Dim, Dyn, Number, Permutation, RowVector, Selector, Vector};

impl<T: Number, N: SparseNode<T>> SparseBase<T, N> {
    /// `P * self * P⁻¹`, which moves coefficient `(i, j)` to `(p[i], p[j])`. For a matrix that stores one triangle,
    /// twist its [`self_adjoint`](Self::self_adjoint) view.
    #[doc = example!(a;
        "let p = Permutation::from_indices([1, 0]).unwrap();",
        "assert_eq!(a.twisted_by(&p).to_dense(), matrix![3.0, 2.0; 0.0, 1.0]);"
    )]
    #[doc(alias = "twistedBy")]
    #[track_caller]
    pub fn twisted_by(&self, p: &Permutation<impl Dim>) -> SparseMatrix<T, N::Order, N::Index> {
        self.permuted(Some(p.indices()), Some(p.indices()))
    }

    /// A copy of some rows and columns, which are chosen as for a dense matrix: by an index, a range, a sequence, or a
    /// list in any order and with any repeats. It reads only the lanes that are chosen.
    #[doc = example!(a; "assert_eq!(a.slice([1, 0, 1], ..1).to_dense(), vector![2.0, 1.0, 2.0]);")]
    #[doc(alias("select_rows", "select_columns", "ix_"))]
    #[track_caller]
    pub fn slice(&self, rows: impl Selector, cols: impl Selector) -> SparseMatrix<T, N::Order, N::Index> {
        let all_rows = Vector::<usize, Dyn>::generate(self.nrows(), |row, _| row);
        let all_cols = RowVector::<usize, Dyn>::generate(self.ncols(), |_, col| col);
        let rows = Selection::new(all_rows.slice(rows, 0).iter());
        let cols = Selection::new(all_cols.slice(0, cols).iter());
        let (lanes, indices) = oriented((&rows, &cols), N::BY_ROWS);
        let part = or_panic(self.node.select(N::BY_ROWS, &lanes.distinct, span(&indices.distinct)));
        let mut triplets = Vec::new();
        let table = indices.table(part.values.len());
        for k in 0..lanes.distinct.len() {
            for (index, value) in part.slices().entries(k) {
                let Some(found) = indices.find(index, &table) else { continue };
                for positions in
                    lanes.positions(k).flat_map(|lane| indices.positions(found).map(move |index| (lane, index)))
                {
                    let (row, col) = oriented(positions, N::BY_ROWS);
                    triplets.push((row, col, value));
                }
            }
        }
        or_panic(SparseMatrix::from_triplets(rows.sorted.len(), cols.sorted.len(), triplets))
    }

    /// Moves row `i` to `rows[i]` and column `j` to `cols[j]`, where those are given.
    #[track_caller]
    pub(super) fn permuted(
        &self,
        rows: Option<&[usize]>,
        cols: Option<&[usize]>,
    ) -> SparseMatrix<T, N::Order, N::Index> {
        for (positions, len) in [(rows, self.nrows()), (cols, self.ncols())] {
            if let Some(positions) = positions.filter(|positions| positions.len() != len) {
                mismatch("a product with a permutation", self.shape(), (positions.len(), positions.len()));
            }
        }
        let computed = self.node.stored().is_none().then(|| or_panic(self.node.evaluate(N::BY_ROWS)));
        let slices =
            self.node.stored().or(computed.as_ref().map(|arrays| arrays.slices())).expect("one of them is there");
        let entry = move |lane: usize, (index, value): (usize, T)| {
            let (row, col) = oriented((lane, index), N::BY_ROWS);
            (rows.map_or(row, |rows| rows[row]), cols.map_or(col, |cols| cols[col]), value)
        };
        let entries =
            (0..slices.len()).flat_map(move |lane| slices.entries(lane).map(move |stored| entry(lane, stored)));
        // SAFETY: the arrays and the permutations are borrowed, so each pass gives the same entries, one for each
        // value.
        let arrays =
            unsafe { Arrays::assemble::<N::Order>(self.shape(), slices.values.len(), entries, |values| values[0]) };
        SparseMatrix::new(self.shape(), or_panic(arrays))
    }
}

/// A list of selected indices, inverted: the positions at which it has each index.
struct Selection {
    /// Each index and its position, ascending.
    sorted: Vec<(usize, usize)>,
    distinct: Vec<usize>,
    /// Where each of those starts in `sorted`, and where the last ends.
    starts: Vec<usize>,
}

impl Selection {
    fn new(list: impl Iterator<Item = usize>) -> Self {
        let mut sorted: Vec<_> = list.zip(0..).collect();
        sorted.sort_unstable();
        let firsts = (0..sorted.len()).filter(|&k| k == 0 || sorted[k - 1].0 < sorted[k].0);
        let (distinct, mut starts): (Vec<_>, Vec<_>) = firsts.map(|k| (sorted[k].0, k)).unzip();
        starts.push(sorted.len());
        Self { sorted, distinct, starts }
    }

    /// The results of [`find`](Self::find) for all indices in the span, if so many searches repay that. Otherwise it is
    /// empty.
    #[inline]
    fn table(&self, searches: usize) -> Vec<Option<usize>> {
        let span = span(&self.distinct);
        if span.len() / 8 > searches {
            return Vec::new();
        }
        let mut table = vec![None; span.len()];
        self.distinct.iter().enumerate().for_each(|(k, index)| table[index - span.start] = Some(k));
        table
    }

    /// The number of an index among the distinct ones. It lies between the first and the last.
    #[inline]
    fn find(&self, index: usize, table: &[Option<usize>]) -> Option<usize> {
        if table.is_empty() { self.distinct.binary_search(&index).ok() } else { table[index - self.distinct[0]] }
    }

    /// The positions of the index that has this number.
    fn positions(&self, k: usize) -> impl Iterator<Item = usize> {
        self.sorted[self.starts[k]..self.starts[k + 1]].iter().map(|pair| pair.1)
    }
}
