//! Changing a stored matrix.

use super::Triplet;
use crate::api::{SparseBase, SparseMatrix, SparseOperand};
use crate::error::{SparseError, or_panic};
use crate::index::{Convert, SparseIndex};
use crate::node::OwnsArrays;
use crate::storage::arrays::increment;
use crate::storage::oriented;
use crate::storage::refill::{BATCH, refill};
use fusemat_core_expr::internal::check_index;
use fusemat_core_expr::{Number, StorageOrder, Triangle};

/// Methods of owned matrices and vectors.
impl<T: Number, N: OwnsArrays<T>> SparseBase<T, N> {
    /// The value of each entry.
    #[doc = example!(a; "let mut a = a;", "a.values_mut()[0] = 7.0;", "assert_eq!(a.coeff(0, 0), 7.0);")]
    #[inline]
    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.node.arrays_mut().values
    }

    /// The entry, if there is one.
    #[doc = example!(a; "let mut a = a;", "assert!(a.entry_mut(0, 1).is_none());")]
    #[doc(alias("get_entry_mut", "get_mut"))]
    #[inline]
    pub fn entry_mut(&mut self, row: usize, col: usize) -> Option<&mut T> {
        self.position(row, col).map(|position| &mut self.values_mut()[position])
    }

    /// The entry, which is inserted as a zero if there is none. That moves all later entries; to insert many,
    /// [`uncompress`](SparseMatrix::uncompress) first.
    #[doc = example!(
        a; "let mut a = a;",
        "*a.coeff_mut(0, 1) += 4.0;",
        "assert_eq!(a.values(), [1.0, 2.0, 4.0, 3.0]);"
    )]
    #[doc(alias("coeffRef", "coeff_ref", "insert"))]
    #[track_caller]
    pub fn coeff_mut(&mut self, row: usize, col: usize) -> &mut T {
        check_index((row, col), self.shape());
        let (lane, index) = oriented((row, col), N::BY_ROWS);
        let arrays = self.node.arrays_mut();
        let found = arrays.slices().find(lane, index);
        if let Err(position) = found {
            or_panic(N::Index::check(arrays.values.len() + 1));
            arrays.indices.reserve(1);
            arrays.values.insert(position, T::zero());
            arrays.indices.insert(position, N::Index::new(index));
            arrays.starts[lane + 1..].iter_mut().for_each(increment);
        }
        let (Ok(position) | Err(position)) = found;
        &mut arrays.values[position]
    }

    /// The entries on the diagonal, each with its row.
    #[doc = example!(
        a; "let mut a = a;",
        "a.diagonal_mut().for_each(|(_, x)| *x += 1.0);",
        "assert_eq!(a.trace(), 6.0);"
    )]
    #[doc(alias = "setdiag")]
    pub fn diagonal_mut(&mut self) -> impl Iterator<Item = (usize, &mut T)> {
        let len = self.nrows().min(self.ncols());
        let arrays = self.node.arrays_mut();
        let starts = &arrays.starts;
        let indices = &arrays.indices;
        let mut later_values = &mut arrays.values[..];
        (0..len).filter_map(move |k| {
            let range = starts[k].get()..starts[k + 1].get();
            let values = later_values.split_off_mut(..range.len())?;
            Some((k, &mut values[indices[range].binary_search(&N::Index::new(k)).ok()?]))
        })
    }

    /// Gives the same pattern new values, with no allocation: each entry becomes the sum of its triplets, or zero if it
    /// has none. Only where an entry in single precision has over a thousand does it allocate, to compensate the sums.
    ///
    /// # Errors
    ///
    /// `Absent`, for a triplet outside the pattern. The triplets are read twice, so the matrix is then as it was.
    /// `OutOfMemory`, which leaves the plain sums.
    #[doc = example!(
        a; "let mut a = a;",
        "a.refill([(1, 1, 4.0), (1, 1, 1.0)])?;",
        "assert_eq!(a.values(), [0.0, 0.0, 5.0]);"
    )]
    pub fn refill<E: Triplet<T>>(&mut self, triplets: impl IntoIterator<Item = E> + Copy) -> Result<(), SparseError> {
        let shape = self.shape();
        refill(self.node.arrays_mut(), shape, N::BY_ROWS, &|visit| {
            let mut batch = [(0, 0, T::zero()); BATCH];
            let mut len = 0;
            for triplet in triplets {
                batch[len] = triplet.parts();
                len += 1;
                if len == BATCH {
                    visit(&batch)?;
                    len = 0;
                }
            }
            visit(&batch[..len])
        })
    }

    /// Keeps the entries that pass, given their row, column and value.
    #[doc = example!(a; "let mut a = a;", "a.retain(|row, col, _| row == col);", "assert_eq!(a.values(), [1.0, 3.0]);")]
    pub fn retain(&mut self, mut keeps: impl FnMut(usize, usize, T) -> bool) {
        self.node.arrays_mut().retain(|lane, index, value| {
            let (row, col) = oriented((lane, index), N::BY_ROWS);
            keeps(row, col, value)
        });
    }

    /// Drops the entries whose absolute value is at most `threshold`. For zero, that is just the zeros. A NaN stays.
    #[doc = example!(a; "let mut a = a;", "a.prune(2.0);", "assert_eq!(a.values(), [3.0]);")]
    #[doc(alias = "eliminate_zeros")]
    pub fn prune(&mut self, threshold: T::Magnitude) {
        self.retain(|_, _, value| super::expressions::exceeds(value, threshold));
    }

    /// Drops every entry, and keeps the memory.
    #[doc = example!(a; "let mut a = a;", "a.set_zero();", "assert_eq!((a.shape(), a.nnz()), ((2, 2), 0));")]
    #[doc(alias("setZero", "clear"))]
    pub fn set_zero(&mut self) {
        let arrays = self.node.arrays_mut();
        arrays.starts.fill(N::Index::new(0));
        arrays.indices.clear();
        arrays.values.clear();
    }
}

impl<T: Number, O: StorageOrder, I: SparseIndex> SparseMatrix<T, O, I> {
    /// Takes the value and the shape of any sparse matrix or expression.
    #[doc = example!(
        a; "let mut b = CsrMatrix::<f64>::default();",
        "b.assign(&a * &a);",
        "assert_eq!(b.coeff(1, 0), 8.0);"
    )]
    #[track_caller]
    pub fn assign(&mut self, source: impl SparseOperand<Scalar = T>) {
        *self = Self::from_expression(source);
    }

    /// Becomes the identity of its shape.
    #[doc = example!(a; "let mut a = a;", "a.set_identity();", "assert_eq!(a.values(), [1.0, 1.0]);")]
    #[doc(alias = "setIdentity")]
    pub fn set_identity(&mut self) {
        *self = Self::identity(self.nrows(), self.ncols());
    }

    /// Takes this shape, with no entries.
    #[doc = example!(a; "let mut a = a;", "a.resize(5, 1);", "assert_eq!((a.shape(), a.nnz()), ((5, 1), 0));")]
    #[track_caller]
    pub fn resize(&mut self, rows: usize, cols: usize) {
        *self = Self::zeros(rows, cols);
    }

    /// Takes this shape, and keeps the entries that lie inside it.
    #[doc = example!(
        a; "let mut a = a;",
        "a.conservative_resize(1, 3);",
        "assert_eq!(a.to_dense(), matrix![1.0, 0.0, 0.0]);"
    )]
    #[doc(alias = "conservativeResize")]
    #[track_caller]
    pub fn conservative_resize(&mut self, rows: usize, cols: usize) {
        or_panic(I::check_shape((rows, cols)));
        self.retain(|row, col, _| row < rows && col < cols);
        let end = I::new(self.nnz());
        self.node.arrays.starts.resize(oriented((rows, cols), O::ROW_MAJOR).0 + 1, end);
        self.node.shape = (rows, cols);
    }

    /// Adds one triangle of `alpha * u * u.adjoint()`, for a self-adjoint matrix that stores only that one.
    #[doc = example!(a;
        "let mut gram = CscMatrix::<f64>::zeros(2, 2);",
        "gram.rank_update(Triangle::Lower, &a, 1.0);",
        "assert_eq!(gram.self_adjoint(Triangle::Lower), &a * a.adjoint());"
    )]
    #[doc(alias = "rankUpdate")]
    #[track_caller]
    pub fn rank_update(&mut self, triangle: Triangle, u: impl SparseOperand<Scalar = T>, alpha: T::Magnitude) {
        let u = u.into_base();
        let product = (&u * u.adjoint()).map(move |value| value.scale(alpha)).triangular(triangle).eval();
        *self += &product;
    }
}
