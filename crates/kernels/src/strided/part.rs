//! Triangular parts of a matrix.

use core::ops::Range;

/// Some coefficients of a matrix. Diagonal `k` holds those whose column less their row is `k`.
///
/// ```
/// # use fusemat_kernels::gemm::Part;
/// assert!(Part::Lower(0).contains(2, 2) && !Part::Lower(0).contains(1, 2) && !Part::Upper(1).contains(2, 2));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// All of them.
    Whole,
    /// Those on and below this diagonal.
    Lower(isize),
    /// Those on and above this diagonal.
    Upper(isize),
}

impl Part {
    /// Whether `(i, j)` is one of them.
    #[inline(always)]
    pub fn contains(self, i: usize, j: usize) -> bool {
        match self {
            Self::Whole => true,
            Self::Lower(diagonal) => j as isize - i as isize <= diagonal,
            Self::Upper(diagonal) => j as isize - i as isize >= diagonal,
        }
    }

    /// The same coefficients in the transpose.
    #[inline(always)]
    pub fn transposed(self) -> Self {
        match self {
            Self::Whole => Self::Whole,
            Self::Lower(diagonal) => Self::Upper(diagonal.saturating_neg()),
            Self::Upper(diagonal) => Self::Lower(diagonal.saturating_neg()),
        }
    }

    /// The same coefficients in the block whose corner is `(i, j)`.
    #[inline(always)]
    pub fn shifted(self, i: usize, j: usize) -> Self {
        match (self, i as isize - j as isize) {
            (Self::Whole, _) => Self::Whole,
            (Self::Lower(diagonal), shift) => Self::Lower(diagonal.saturating_add(shift)),
            (Self::Upper(diagonal), shift) => Self::Upper(diagonal.saturating_add(shift)),
        }
    }

    /// The part without the diagonal that bounds it.
    #[inline(always)]
    pub fn strict(self) -> Self {
        if let Self::Lower(_) = self { self.shifted(0, 1) } else { self.shifted(1, 0) }
    }

    /// Its rows in column `j`, of `rows` in all.
    #[inline(always)]
    pub fn column(self, j: usize, rows: usize) -> Range<usize> {
        let row = |diagonal: isize| (j as isize).saturating_sub(diagonal).clamp(0, rows as isize) as usize;
        match self {
            Self::Whole => 0..rows,
            Self::Lower(diagonal) => row(diagonal)..rows,
            Self::Upper(diagonal) => 0..row(diagonal.saturating_sub(1)),
        }
    }

    /// How many coefficients it has of a matrix of this shape.
    pub fn len(self, (rows, cols): (usize, usize)) -> usize {
        let Self::Lower(diagonal) = self else {
            return if self == Self::Whole { rows * cols } else { self.transposed().len((cols, rows)) };
        };
        // Up to column `full` none is missing. From there to `end`, each has one less than the last.
        let column = |j: isize| j.clamp(0, cols as isize) as usize;
        let (full, end) = (column(diagonal), column(diagonal.saturating_add(rows as isize)));
        full * rows + (end - full) * (self.column(full, rows).len() + self.column(end.max(1) - 1, rows).len()) / 2
    }

    /// Whether it has any coefficient, and whether it has all, of a matrix that is not empty.
    #[inline(always)]
    pub(crate) fn covers(self, (rows, cols): (usize, usize)) -> (bool, bool) {
        let corners = (self.contains(rows - 1, 0), self.contains(0, cols - 1));
        (corners.0 | corners.1, corners.0 & corners.1)
    }
}
