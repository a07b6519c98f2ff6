//! The sum of many matrices.

use crate::api::{SparseMatrix, SparseOperand};
use crate::index::SparseIndex;
use alloc::vec::Vec;
use core::iter::Sum;
use fusemat_core_expr::internal::check_same;
use fusemat_core_expr::{Number, StorageOrder};

/// The sum of sparse matrices, references to them or expressions. They are added pairwise, so an entry of one of `k`
/// terms is moved only `log k` times.
///
/// The sum of none is 0x0. So that such sums can be added up in turn, as a parallel iterator does, a 0x0 term counts as
/// zero.
///
/// # Panics
///
/// If the shapes differ otherwise, or the index type cannot hold the sum.
#[doc = example!(a;
    "assert_eq!([&a, &a].into_iter().sum::<CscMatrix<_>>(), 2.0 * &a);",
    "assert_eq!((0..2).map(|k| a.col(k) * a.row(k)).sum::<CsrMatrix<_>>(), &a * &a);"
)]
impl<T: Number, O: StorageOrder, I: SparseIndex, E: SparseOperand<Scalar = T>> Sum<E> for SparseMatrix<T, O, I> {
    #[track_caller]
    fn sum<S: Iterator<Item = E>>(terms: S) -> Self {
        // A partial sum for each bit of the count of terms, the largest first.
        let mut partial: Vec<Self> = Vec::new();
        for (count, term) in terms.map(E::into_base).filter(|term| term.shape() != (0, 0)).enumerate() {
            if let Some(first) = partial.first() {
                check_same("a sum", first.shape(), term.shape());
            }
            let mut sum = Self::from_expression(term);
            for earlier in partial.drain(partial.len() - count.trailing_ones() as usize..).rev() {
                sum = earlier + sum;
            }
            partial.push(sum);
        }
        let mut sum = partial.pop().unwrap_or_default();
        while let Some(earlier) = partial.pop() {
            sum = earlier + sum;
        }
        sum
    }
}
