//! Affine maps of indices, which carry blocks, transposes and reversals down to the leaves.

use crate::shape::Shape;
use core::ops::Range;
use fusemat_kernels::gemm::Structure;

/// A matrix of indices into another matrix: `(i, j)` stands for `origin + i * down + j * across`.
///
/// The step along an axis shorter than 2 is never used and may be anything, so the arithmetic wraps.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub origin: (usize, usize),
    pub down: (isize, isize),
    pub across: (isize, isize),
    pub shape: Shape,
}

#[inline]
fn dot(a: (isize, isize), b: (isize, isize)) -> isize {
    a.0.wrapping_mul(b.0).wrapping_add(a.1.wrapping_mul(b.1))
}

impl Window {
    #[inline]
    pub fn whole(shape: Shape) -> Self {
        Self::block((0, 0), shape)
    }

    #[inline]
    pub fn block(origin: (usize, usize), shape: Shape) -> Self {
        Self { origin, down: (1, 0), across: (0, 1), shape }
    }

    #[inline]
    pub fn reversed(shape: Shape, rows: bool, cols: bool) -> Self {
        let axis = |len: usize, reverse| if reverse { (len.saturating_sub(1), -1) } else { (0, 1) };
        let ((i, down), (j, across)) = (axis(shape.0, rows), axis(shape.1, cols));
        Self { origin: (i, j), down: (down, 0), across: (0, across), shape }
    }

    #[inline]
    pub fn diagonal(shape: Shape, origin: (usize, usize)) -> Self {
        let len = shape.0.saturating_sub(origin.0).min(shape.1.saturating_sub(origin.1));
        Self { origin, down: (1, 1), across: (0, 0), shape: (len, 1) }
    }

    /// Whether it shows all of a matrix of this shape, as that is.
    #[inline]
    pub fn is_whole(&self, shape: Shape) -> bool {
        (self.origin, self.down, self.across, self.shape) == ((0, 0), (1, 0), (0, 1), shape)
    }

    /// Whether it is a matrix whose columns run along the rows of the whole.
    #[inline]
    pub fn swaps_axes(&self) -> bool {
        self.shape.0.min(self.shape.1) > 1 && (self.down.0, self.across.1) == (0, 0) && self.down.1 != 0
    }

    #[inline]
    pub fn transposed(self) -> Self {
        Self { down: self.across, across: self.down, shape: (self.shape.1, self.shape.0), ..self }
    }

    /// The index that `(i, j)` stands for.
    #[inline]
    pub fn source(&self, i: usize, j: usize) -> (usize, usize) {
        let (down, across) = self.step((i as isize, j as isize));
        (self.origin.0.wrapping_add_signed(down), self.origin.1.wrapping_add_signed(across))
    }

    #[inline]
    fn step(&self, by: (isize, isize)) -> (isize, isize) {
        (dot(by, (self.down.0, self.across.0)), dot(by, (self.down.1, self.across.1)))
    }

    /// The part of this window that `part` shows.
    #[inline]
    pub fn through(&self, part: &Self) -> Self {
        let origin = self.source(part.origin.0, part.origin.1);
        Self { origin, down: self.step(part.down), across: self.step(part.across), shape: part.shape }
    }

    /// The offset and the strides of this window in memory that has the given strides.
    #[inline]
    pub fn apply(&self, strides: (isize, isize)) -> (isize, (isize, isize)) {
        let origin = (self.origin.0 as isize, self.origin.1 as isize);
        (dot(origin, strides), (dot(self.down, strides), dot(self.across, strides)))
    }

    /// What is known of the structure of this window of a matrix that has the given one.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn shows(&self, structure: Structure) -> Structure {
        let ((rows, cols), (i, j)) = (self.shape, self.origin);
        // Diagonals must stay diagonals: a step down crosses one of them, and a step across crosses back.
        let (down, across) = (self.down.0.wrapping_sub(self.down.1), self.across.1.wrapping_sub(self.across.0));
        let slope = if rows > 1 {
            down
        } else if cols > 1 {
            across
        } else {
            1
        };
        let is_principal = i == j && rows == cols && (rows <= 1 || self.down == (self.across.1, self.across.0));
        let shifted = match structure {
            _ if slope.unsigned_abs() != 1 || (cols > 1 && across != slope) => return Structure::GENERAL,
            Structure::SelfAdjoint(_) if !is_principal => return Structure::GENERAL,
            Structure::SelfAdjoint(_) => structure,
            Structure::Stored(part) => Structure::Stored(part.shifted(i, j)),
            Structure::Unit(part) => Structure::Unit(part.shifted(i, j)),
            Structure::Diagonal(k) => Structure::Diagonal(k + (i as isize - j as isize)),
        };
        if slope == 1 { shifted } else { shifted.transposed() }
    }

    /// What a kernel needs of this window if it has the given structure: its one diagonal, or all of it.
    #[inline]
    pub fn needed_by(&self, structure: Structure) -> Self {
        let Structure::Diagonal(k) = structure else { return *self };
        let diagonal = Self::diagonal(self.shape, if k < 0 { (k.unsigned_abs(), 0) } else { (0, k.unsigned_abs()) });
        if diagonal.shape.0 == 0 { Self::whole(diagonal.shape) } else { self.through(&diagonal) }
    }

    /// The smallest ranges of rows and of columns that hold every index.
    #[inline]
    pub fn bounds(&self) -> (Range<usize>, Range<usize>) {
        if self.shape.0 == 0 || self.shape.1 == 0 {
            return (0..0, 0..0);
        }
        let range = |origin: usize, down: isize, across: isize| {
            let (down, across) = (down * (self.shape.0 - 1) as isize, across * (self.shape.1 - 1) as isize);
            origin.wrapping_add_signed(down.min(0) + across.min(0))..origin + (down.max(0) + across.max(0)) as usize + 1
        };
        (range(self.origin.0, self.down.0, self.across.0), range(self.origin.1, self.down.1, self.across.1))
    }
}
