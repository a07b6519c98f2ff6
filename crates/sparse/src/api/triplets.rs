//! Assembling a matrix from triplets.

use crate::api::SparseMatrix;
use crate::error::{SparseError, check_length};
use crate::index::SparseIndex;
use crate::memory::into_vec;
use crate::storage::arrays::Arrays;
use crate::storage::assemble::{folded, summed};
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{Number, StorageOrder};

/// A row, a column and a value, or a reference to them.
#[doc = example!(
    "let triplets = vec![(0, 0, 1.0)];",
    "assert_eq!(CscMatrix::<f64>::from_triplets(1, 1, &triplets)?, CsrMatrix::<f64>::from_triplets(1, 1, triplets)?);"
)]
pub trait Triplet<T>: Parts<T> {}
impl<T: Number> Triplet<T> for (usize, usize, T) {}
impl<T: Number> Triplet<T> for &(usize, usize, T) {}

type Assembled<T, O, I> = Result<SparseMatrix<T, O, I>, SparseError>;

/// The sealed half of [`Triplet`]. Unlike `Borrow`, it is sure to give the same each time.
pub trait Parts<T> {
    fn parts(&self) -> (usize, usize, T);

    /// Assembles the triplets, and sums duplicates. Each type has its own copy, so that it can be precompiled.
    fn assemble<O: StorageOrder, I: SparseIndex>(shape: Shape, triplets: &[Self]) -> Assembled<T, O, I>
    where
        Self: Sized,
        T: Number;
}

impl<T: Number> Parts<T> for (usize, usize, T) {
    #[inline(always)]
    fn parts(&self) -> (usize, usize, T) {
        *self
    }

    fn assemble<O: StorageOrder, I: SparseIndex>(shape: Shape, triplets: &[Self]) -> Assembled<T, O, I> {
        precompiled_sparse!(orders
            |shape, triplets: &[(usize, usize, T)]| SparseMatrix::<T, O, I>::of_triplets(shape, triplets, summed),
            fn(Shape, &[(usize, usize, T)]) -> Assembled<T, O, I>
        )(shape, triplets)
    }
}

impl<T: Number> Parts<T> for &(usize, usize, T) {
    #[inline(always)]
    fn parts(&self) -> (usize, usize, T) {
        **self
    }

    fn assemble<O: StorageOrder, I: SparseIndex>(shape: Shape, triplets: &[Self]) -> Assembled<T, O, I> {
        precompiled_sparse!(orders
            |shape, triplets: &[&(usize, usize, T)]| SparseMatrix::<T, O, I>::of_triplets(shape, triplets, summed),
            fn(Shape, &[&(usize, usize, T)]) -> Assembled<T, O, I>
        )(shape, triplets)
    }
}

impl<T: Number, O: StorageOrder, I: SparseIndex> SparseMatrix<T, O, I> {
    /// From rows, columns and values, in any order. Duplicates are summed. It takes time linear in the
    /// triplets, the rows and the columns. A `Vec` is used as it is, and any other source is collected first.
    ///
    /// # Errors
    ///
    /// `OutOfRange`; `IndexOverflow`, for a size or the number of triplets; `OutOfMemory`.
    #[doc = example!(
        "let a = CscMatrix::<f64>::from_triplets(2, 2, [(1, 0, 2.0), (0, 0, 1.0), (1, 0, 0.5)])?;",
        "assert_eq!(a.to_dense(), matrix![1.0, 0.0; 2.5, 0.0]);"
    )]
    #[doc(alias("setFromTriplets", "set_from_triplets", "from_coo"))]
    pub fn from_triplets(
        rows: usize,
        cols: usize,
        triplets: impl IntoIterator<Item: Triplet<T>>,
    ) -> Result<Self, SparseError> {
        Parts::assemble((rows, cols), &into_vec(triplets)?)
    }

    /// [`from_triplets`](Self::from_triplets), where `combine(earlier, later)` merges duplicates.
    ///
    /// # Errors
    ///
    /// As for `from_triplets`.
    #[doc = example!(
        "let last = CscMatrix::<i32>::from_triplets_with(1, 1, [(0, 0, 1), (0, 0, 7)], |_, later| later)?;",
        "assert_eq!(last.values(), [7]);"
    )]
    pub fn from_triplets_with(
        rows: usize,
        cols: usize,
        triplets: impl IntoIterator<Item: Triplet<T>>,
        mut combine: impl FnMut(T, T) -> T,
    ) -> Result<Self, SparseError> {
        Self::of_triplets((rows, cols), &into_vec(triplets)?, |values| folded(values, &mut combine))
    }

    fn of_triplets<E: Triplet<T>>(
        shape: Shape,
        triplets: &[E],
        combine: impl FnMut(&[T]) -> T,
    ) -> Result<Self, SparseError> {
        // SAFETY: the slice is borrowed and `Parts` is sealed, so each pass gives the same `len` entries.
        let arrays =
            unsafe { Arrays::assemble::<O>(shape, triplets.len(), triplets.iter().map(Parts::parts), combine) }?;
        Ok(Self::new(shape, arrays))
    }

    /// [`from_triplets`](Self::from_triplets), from three arrays.
    ///
    /// # Errors
    ///
    /// As for `from_triplets`; `WrongLength`.
    #[doc = example!(
        "assert_eq!(CsrMatrix::<f64>::from_coordinates(1, 2, &[0, 0], &[1, 1], &[2.0, 3.0])?.values(), [5.0]);"
    )]
    #[doc(alias("coo_matrix", "coo_array", "try_from_triplets"))]
    pub fn from_coordinates(
        rows: usize,
        cols: usize,
        row_indices: &[I],
        col_indices: &[I],
        values: &[T],
    ) -> Result<Self, SparseError> {
        precompiled_sparse!(orders
            |shape, arrays: (&[I], &[I], &[T])| SparseMatrix::<T, O, I>::of_coordinates(shape, arrays, summed),
            fn(Shape, (&[I], &[I], &[T])) -> Assembled<T, O, I>
        )((rows, cols), (row_indices, col_indices, values))
    }

    /// [`from_triplets_with`](Self::from_triplets_with), from three arrays.
    ///
    /// # Errors
    ///
    /// As for [`from_coordinates`](Self::from_coordinates).
    #[doc = example!(
        "assert_eq!(CsrMatrix::<i32>::from_coordinates_with(1, 1, &[0, 0], &[0, 0], &[3, 2], i32::max)?.sum(), 3);"
    )]
    pub fn from_coordinates_with(
        rows: usize,
        cols: usize,
        row_indices: &[I],
        col_indices: &[I],
        values: &[T],
        mut combine: impl FnMut(T, T) -> T,
    ) -> Result<Self, SparseError> {
        Self::of_coordinates((rows, cols), (row_indices, col_indices, values), |values| folded(values, &mut combine))
    }

    fn of_coordinates(
        shape: Shape,
        (row_indices, col_indices, values): (&[I], &[I], &[T]),
        combine: impl FnMut(&[T]) -> T,
    ) -> Result<Self, SparseError> {
        check_length("row indices", row_indices.len(), values.len())?;
        check_length("column indices", col_indices.len(), values.len())?;
        let entries = row_indices.iter().zip(col_indices).zip(values);
        let entries = entries.map(|((row, col), &value)| (row.get(), col.get(), value));
        // SAFETY: the three slices are borrowed and equally long, so each pass gives the same `len` entries.
        let arrays = unsafe { Arrays::assemble::<O>(shape, values.len(), entries, combine) }?;
        Ok(Self::new(shape, arrays))
    }
}
