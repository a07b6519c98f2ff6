//! Permutations and selections of rows and columns.

use crate::api::{SparseBase, SparseMatrix};
use crate::error::or_panic;
use crate::node::{SparseNode, oriented, span};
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
        self.moved(Some(p.indices()), Some(p.indices()))
    }

    /// A copy of some rows and columns, which are chosen as for a dense matrix: by an index, a range, a sequence, or a
    /// list in any order and with any repeats. It reads only the lanes that are chosen.
    #[doc = example!(a; "assert_eq!(a.slice([1, 0, 1], ..1).to_dense(), vector![2.0, 1.0, 2.0]);")]
    #[doc(alias("select_rows", "select_columns", "ix_"))]
    #[track_caller]
    pub fn slice(&self, rows: impl Selector, cols: impl Selector) -> SparseMatrix<T, N::Order, N::Index> {
        let all_rows = Vector::<usize, Dyn>::generate(self.nrows(), |row, _| row);
        let all_cols = RowVector::<usize, Dyn>::generate(self.ncols(), |_, col| col);
        let rows = Picks::new(all_rows.slice(rows, 0).iter());
        let cols = Picks::new(all_cols.slice(0, cols).iter());
        let (lanes, indices) = oriented((&rows, &cols), N::BY_ROWS);
        let (part, mut triplets) =
            (or_panic(self.node.select(N::BY_ROWS, &lanes.distinct, span(&indices.distinct))), Vec::new());
        let table = indices.table(part.values.len());
        for k in 0..lanes.distinct.len() {
            for (index, value) in part.slices().entries(k) {
                let Some(found) = indices.find(index, &table) else { continue };
                for places in lanes.places(k).flat_map(|lane| indices.places(found).map(move |index| (lane, index))) {
                    let (row, col) = oriented(places, N::BY_ROWS);
                    triplets.push((row, col, value));
                }
            }
        }
        or_panic(SparseMatrix::from_triplets(rows.sorted.len(), cols.sorted.len(), triplets))
    }

    /// Moves each row and each column to the place that its list names, if it has one.
    #[track_caller]
    pub(super) fn moved(&self, rows: Option<&[usize]>, cols: Option<&[usize]>) -> SparseMatrix<T, N::Order, N::Index> {
        for (places, len) in [(rows, self.nrows()), (cols, self.ncols())] {
            if let Some(places) = places.filter(|places| places.len() != len) {
                mismatch("a product with a permutation", self.shape(), (places.len(), places.len()));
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
        // SAFETY: neither the arrays nor the lists change.
        or_panic(unsafe { SparseMatrix::assemble(self.shape(), slices.values.len(), entries, |values| values[0]) })
    }
}

/// Where a list has each index.
struct Picks {
    /// Each index and its place, ascending.
    sorted: Vec<(usize, usize)>,
    distinct: Vec<usize>,
    /// Where each of those starts in `sorted`, and where the last ends.
    starts: Vec<usize>,
}

impl Picks {
    fn new(list: impl Iterator<Item = usize>) -> Self {
        let mut sorted: Vec<_> = list.zip(0..).collect();
        sorted.sort_unstable();
        let firsts = (0..sorted.len()).filter(|&k| k == 0 || sorted[k - 1].0 < sorted[k].0);
        let (distinct, mut starts): (Vec<_>, Vec<_>) = firsts.map(|k| (sorted[k].0, k)).unzip();
        starts.push(sorted.len());
        Self { sorted, distinct, starts }
    }

    /// The results of [`find`](Self::find) from the first index to the last, if so many searches repay them.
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
    fn find(&self, index: usize, table: &[Option<usize>]) -> Option<usize> {
        if table.is_empty() { self.distinct.binary_search(&index).ok() } else { table[index - self.distinct[0]] }
    }

    /// The places of the index that has this number.
    fn places(&self, k: usize) -> impl Iterator<Item = usize> {
        self.sorted[self.starts[k]..self.starts[k + 1]].iter().map(|pair| pair.1)
    }
}
