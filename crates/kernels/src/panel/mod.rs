//! The inner steps of factorizations, each fused into one pass over a panel: a search for a pivot, an elimination, a
//! reflection. They are the methods of [`Block`](crate::strided::Block).
//!
//! Floats in contiguous columns get vector kernels, which are compiled in this crate. Anything else gets the
//! definition.

/// Runs the body for each `i` from `first` up to `end <= FEW`. Each iteration is compiled by itself, so an array that
/// it indexes stays in registers, and the loop is not vectorized at a loss.
macro_rules! for_a_few {
    ($i:ident in $first:expr, $end:expr => $body:expr) => {
        for_a_few!(@ $i, $first, $end, $body, 0 1 2 3 4 5 6 7)
    };
    (@ $i:ident, $first:expr, $end:expr, $body:expr, $($value:literal)*) => {
        'unrolled: {$(
            let ($i, end): (usize, usize) = ($value, $end);
            if $i >= end {
                break 'unrolled;
            } else if $i >= $first {
                $body;
            }
        )*}
    };
}

pub(crate) mod eliminate;
pub(crate) mod eliminate_lower;
pub(crate) mod her2;
pub(crate) mod kernels;
pub(crate) mod reflect;
pub(crate) mod search;
pub(crate) mod short_reflector;
mod threaded;

pub use eliminate_lower::PivotInverse;
pub use search::rarely;
pub use short_reflector::ShortReflector;
pub(crate) use threaded::eliminate_and_search_all;

/// So few rows, or coefficients to search, do not repay the call of a kernel.
pub(crate) const FEW: usize = 8;

/// The coefficient that has the best score. The score of a complex float is `|re| + |im|`.
///
/// ```
/// # use fusemat_kernels::strided::{Block, ReadOnly};
/// let mut a = [1.0, -3.0, 3.0];
/// // SAFETY: the array has that shape.
/// let pivot = unsafe { Block::<_, ReadOnly>::new(a.as_mut_ptr(), (3, 1), (1, 3)) }.best_pivot();
/// assert_eq!((pivot.row, pivot.col, pivot.score), (1, 0, 3.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pivot<X> {
    /// Its row; 0 in an empty block.
    pub row: usize,
    /// Its column; 0 in an empty block.
    pub col: usize,
    /// Its score; 0 in an empty block.
    pub score: X,
}

/// Where an elimination looks for the next pivot, in the Schur complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// In the first column.
    Column,
    /// Everywhere.
    Whole,
}
