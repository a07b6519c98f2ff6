//! Which coefficients of a matrix a kernel writes, and which it reads.

use super::Factor;
use crate::Number;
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
    pub(super) fn covers(self, (rows, cols): (usize, usize)) -> (bool, bool) {
        let corners = (self.contains(rows - 1, 0), self.contains(0, cols - 1));
        (corners.0 | corners.1, corners.0 & corners.1)
    }
}

/// What a factor's memory stands for. Coefficients that the structure settles are not read, and its zeros
/// are not multiplied, so they make no NaN of an infinity.
///
/// ```
/// # use fusemat_kernels::gemm::{Part, Structure};
/// assert_eq!(Structure::Unit(Part::Lower(0)).row(2, 5), 0..3);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    /// This part, and zeros elsewhere.
    Stored(Part),
    /// Likewise, but with ones on the diagonal that bounds the part.
    Unit(Part),
    /// The square, self-adjoint matrix that has this triangle. Its diagonal is taken as real.
    SelfAdjoint(Part),
    /// This diagonal, and zeros elsewhere.
    Diagonal(isize),
}

impl Structure {
    /// No structure.
    pub const GENERAL: Self = Self::Stored(Part::Whole);

    /// The structure of the transpose.
    #[inline]
    pub fn transposed(self) -> Self {
        match self {
            Self::Stored(part) => Self::Stored(part.transposed()),
            Self::Unit(part) => Self::Unit(part.transposed()),
            Self::SelfAdjoint(part) => Self::SelfAdjoint(part.transposed()),
            Self::Diagonal(diagonal) => Self::Diagonal(-diagonal),
        }
    }

    /// The zeros alone: the structure that stays when the matrix is scaled or written out in full.
    #[inline]
    pub fn zeros(self) -> Self {
        match self {
            Self::Unit(part) => Self::Stored(part),
            Self::SelfAdjoint(_) => Self::GENERAL,
            _ => self,
        }
    }

    /// The columns in which row `i` may not be zero, of `cols` in all.
    #[inline(always)]
    pub fn row(self, i: usize, cols: usize) -> Range<usize> {
        match self {
            Self::Stored(part) | Self::Unit(part) => part.transposed().column(i, cols),
            Self::SelfAdjoint(_) => 0..cols,
            Self::Diagonal(k) => Part::Lower(-k).column(i, cols).start..Part::Upper(-k).column(i, cols).end,
        }
    }

    /// How many coefficients may not be zero, in a matrix of this shape.
    pub fn len(self, shape: (usize, usize)) -> usize {
        match self {
            Self::Stored(part) | Self::Unit(part) => part.len(shape),
            Self::SelfAdjoint(_) => shape.0 * shape.1,
            Self::Diagonal(k) => Part::Lower(k).len(shape) - Part::Lower(k).strict().len(shape),
        }
    }

    /// Writes the matrix that `factor` stands for in full, column by column.
    ///
    /// # Safety
    ///
    /// What the structure reads of the factor is readable, and `to` is room for the shape, apart from it.
    pub unsafe fn expand<T: Number>(self, factor: Factor<T>, (rows, cols): (usize, usize), to: *mut T) {
        for j in 0..if rows == 0 { 0 } else { cols } {
            let stored = match self {
                Self::Unit(part) | Self::SelfAdjoint(part) => part.strict().column(j, rows),
                _ => self.transposed().row(j, rows),
            };
            // SAFETY: the caller's promise, and every index is inside the shape.
            unsafe {
                let put = |i: usize, value: T| to.add(i + j * rows).write(value);
                stored.clone().for_each(|i| put(i, factor.get(i, j)));
                for others in [0..stored.start, stored.end..rows] {
                    match self {
                        Self::SelfAdjoint(_) => others.for_each(|i| put(i, factor.get(j, i).conj())),
                        _ => others.for_each(|i| put(i, T::zero())),
                    }
                }
                match self {
                    Self::SelfAdjoint(_) => put(j, factor.get(j, j).without_imag()),
                    Self::Unit(Part::Lower(k) | Part::Upper(k)) => {
                        Self::Diagonal(-k).row(j, rows).for_each(|i| put(i, T::one()));
                    }
                    _ => {}
                }
            }
        }
    }
}
