//! The compressed arrays of a matrix, whichever way its lanes run, and the ways to build them.

pub mod appender;
pub mod arrays;
pub mod assemble;
pub mod lanes;
pub mod refill;

/// Turns a row and a column into a lane and an index in it, and back.
#[inline(always)]
pub fn oriented<X>((row, col): (X, X), by_rows: bool) -> (X, X) {
    if by_rows { (row, col) } else { (col, row) }
}
