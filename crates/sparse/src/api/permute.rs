//! Permutations and selections of rows and columns.

use crate::vocabulary::*;
use fusemat_core_expr::{RowVector, Selector};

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
    /// list in any order and with any repeats.
    #[doc = example!(a; "assert_eq!(a.slice([1, 0, 1], ..1).to_dense(), vector![2.0, 1.0, 2.0]);")]
    #[doc(alias("select_rows", "select_columns", "ix_"))]
    #[track_caller]
    pub fn slice(&self, rows: impl Selector, cols: impl Selector) -> SparseMatrix<T, N::Order, N::Index> {
        let all_rows = Vector::<usize, Dyn>::generate(self.nrows(), |row, _| row);
        let all_cols = RowVector::<usize, Dyn>::generate(self.ncols(), |_, col| col);
        let rows = Picks::new(all_rows.slice(rows, 0).iter(), self.nrows());
        let cols = Picks::new(all_cols.slice(0, cols).iter(), self.ncols());
        let mut triplets = Vec::new();
        self.visit(|row, col, value| {
            triplets.extend(rows.places(row).flat_map(|i| cols.places(col).map(move |j| (i, j, value))));
        });
        or_panic(SparseMatrix::from_triplets(rows.earlier.len(), cols.earlier.len(), triplets))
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
        or_panic(unsafe { SparseMatrix::assemble(self.shape(), slices.values.len(), entries, |x, _| x) })
    }
}

/// Where a list has each index, as a chain from its last place back to its first.
struct Picks {
    last: Vec<Option<usize>>,
    earlier: Vec<Option<usize>>,
}

impl Picks {
    fn new(list: impl Iterator<Item = usize>, len: usize) -> Self {
        let (mut last, mut earlier) = (vec![None; len], Vec::new());
        for (place, index) in list.enumerate() {
            earlier.push(last[index].replace(place));
        }
        Self { last, earlier }
    }

    fn places(&self, index: usize) -> impl Iterator<Item = usize> {
        core::iter::successors(self.last[index], |&place| self.earlier[place])
    }
}
