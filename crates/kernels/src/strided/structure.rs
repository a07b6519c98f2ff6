//! Triangular, self-adjoint and diagonal factors.

use super::{GemmOperand, Part};
use crate::Number;
use core::ops::Range;

/// What a factor's memory stands for. What is stored where the structure gives the value has no
/// effect, and the structure's zeros make no NaN of an infinity.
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
    /// The self-adjoint matrix, or a block of one, that has this triangle. Its diagonal is taken as real.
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

    /// The structure of the block whose corner is `(i, j)`.
    #[inline]
    pub fn shifted(self, i: usize, j: usize) -> Self {
        match self {
            Self::Stored(part) => Self::Stored(part.shifted(i, j)),
            Self::Unit(part) => Self::Unit(part.shifted(i, j)),
            Self::SelfAdjoint(part) => Self::SelfAdjoint(part.shifted(i, j)),
            Self::Diagonal(k) => Self::Diagonal(k + (i as isize - j as isize)),
        }
    }

    /// The part of memory that has an effect, unless it is a diagonal.
    #[inline]
    pub(crate) fn stored(self) -> Part {
        match self {
            Self::Stored(part) | Self::SelfAdjoint(part) => part,
            Self::Unit(part) => part.strict(),
            Self::Diagonal(_) => Part::Whole,
        }
    }

    /// Whether a matrix of this shape, which is not empty, is just what memory holds.
    #[inline]
    pub(crate) fn is_all_stored(self, shape: (usize, usize)) -> bool {
        match self {
            Self::Stored(part) => part.covers(shape).1,
            Self::Unit(part) | Self::SelfAdjoint(part) => part.strict().covers(shape).1,
            Self::Diagonal(_) => false,
        }
    }

    /// Coefficient `(i, j)` of the matrix that `factor` stands for.
    ///
    /// # Safety
    ///
    /// The index is inside the matrix, and `j` is in the range that [`row`](Self::row) gives.
    #[inline(always)]
    pub unsafe fn get<T: Number>(self, factor: GemmOperand<T>, i: usize, j: usize) -> T {
        // SAFETY: the index is readable, by this method's contract, and so is its mirror image in a self-adjoint
        // matrix.
        unsafe {
            match (self, j as isize - i as isize) {
                (Self::Unit(Part::Lower(edge) | Part::Upper(edge)), k) if k == edge => T::one(),
                (Self::SelfAdjoint(Part::Lower(edge) | Part::Upper(edge)), k) if k == edge => {
                    factor.get(i, j).without_imag()
                }
                (Self::SelfAdjoint(part @ (Part::Lower(edge) | Part::Upper(edge))), _) if !part.contains(i, j) => {
                    factor.mirrored(edge).get(i, j).conj()
                }
                _ => factor.get(i, j),
            }
        }
    }
}

/// The structures of `A` and of `Bᵀ`, whose columns both run along the depth.
///
/// ```
/// # use fusemat_kernels::gemm::{Part, Structure, Structures};
/// let (lhs, rhs) = (Structure::Stored(Part::Lower(0)), Structure::Stored(Part::Upper(0)));
/// assert_eq!(Structures { lhs, rhs }.terms(3..4, 1..2, 9), 1..4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Structures {
    /// That of `A`.
    pub lhs: Structure,
    /// That of the transpose of `B`.
    pub rhs: Structure,
}

impl Structures {
    /// Two general factors.
    pub const NONE: Self = Self { lhs: Structure::GENERAL, rhs: Structure::GENERAL };

    /// The terms that may not be zero in a block of `C`, which is not empty.
    #[inline(always)]
    pub fn terms(&self, rows: Range<usize>, cols: Range<usize>, depth: usize) -> Range<usize> {
        let start = self.lhs.row(rows.start, depth).start.max(self.rhs.row(cols.start, depth).start);
        start..self.lhs.row(rows.end - 1, depth).end.min(self.rhs.row(cols.end - 1, depth).end).max(start)
    }

    /// Whether a factor is diagonal.
    #[inline]
    pub fn have_diagonal(&self) -> bool {
        matches!((self.lhs, self.rhs), (Structure::Diagonal(_), _) | (_, Structure::Diagonal(_)))
    }

    #[inline]
    pub(crate) fn have_zeros(&self) -> bool {
        self.lhs.zeros() != Structure::GENERAL || self.rhs.zeros() != Structure::GENERAL
    }

    #[inline]
    pub(crate) fn transposed(&self) -> Self {
        Self { lhs: self.rhs, rhs: self.lhs }
    }

    /// Those of the work from row `i`, column `j` and term `k` on.
    #[inline]
    pub fn shifted(&self, i: usize, j: usize, k: usize) -> Self {
        Self { lhs: self.lhs.shifted(i, k), rhs: self.rhs.shifted(j, k) }
    }
}
