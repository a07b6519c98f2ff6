//! The blocks of `B`.

use fusemat_core_expr::{ComplexField, Number};
use fusemat_decomp::internal::{Determinant, abs1};

/// How an entry follows from the one across the diagonal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symmetry {
    SelfAdjoint,
    /// It is the same, though the matrix is complex.
    Symmetric,
}

impl Symmetry {
    #[inline(always)]
    pub fn mirror<T: Number>(self, x: T) -> T {
        if self == Self::SelfAdjoint { x.conj() } else { x }
    }

    /// Rounding leaves the diagonal of a self-adjoint matrix an imaginary part.
    #[inline(always)]
    pub fn on_diagonal<T: ComplexField>(self, x: T) -> T {
        if self == Self::SelfAdjoint { x.without_imag() } else { x }
    }
}

/// `[first, above; below, second]`, where `below` is not zero.
#[derive(Clone, Copy)]
pub struct Pair<T> {
    pub first: T,
    pub below: T,
    pub above: T,
    pub second: T,
}

impl<T: ComplexField> Pair<T> {
    #[inline(always)]
    pub fn new([first, below, second]: [T; 3], symmetry: Symmetry) -> Self {
        let [first, second] = [first, second].map(|x| symmetry.on_diagonal(x));
        Self { first, below, above: symmetry.mirror(below), second }
    }

    #[inline(always)]
    fn map(self, change: impl Fn(T) -> T) -> Self {
        Self {
            first: change(self.first),
            below: change(self.below),
            above: change(self.above),
            second: change(self.second),
        }
    }

    /// The two terms of the determinant, over the square of the size of `below`, which keeps them in range.
    #[inline(always)]
    pub fn terms(self) -> [T; 2] {
        let Self { first, below, above, second } = self.map(|x| x.unscale(abs1(self.below)));
        [first * second, below * above]
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        let ([diagonal, across], size) = (self.terms(), abs1(self.below));
        let adjugate = Self { first: self.second, below: -self.below, above: -self.above, second: self.first };
        adjugate.map(|x| x.unscale(size).quotient((diagonal - across).scale(size)))
    }

    pub fn determinant(self) -> Determinant<T> {
        let ([diagonal, across], size) = (self.terms(), T::from_real(abs1(self.below)));
        Determinant::of([diagonal - across, size, size])
    }

    /// A row times this block.
    #[inline(always)]
    pub fn after(self, [x, y]: [T; 2]) -> [T; 2] {
        [x * self.first + y * self.below, x * self.above + y * self.second]
    }

    /// This block times a column.
    #[inline(always)]
    pub fn times(self, [x, y]: [T; 2]) -> [T; 2] {
        [self.first * x + self.above * y, self.below * x + self.second * y]
    }
}

#[derive(Clone, Copy)]
pub enum Pivot<T> {
    Single(T),
    Pair(Pair<T>),
}

impl<T: ComplexField> Pivot<T> {
    pub fn inverse(self) -> Self {
        match self {
            Self::Single(d) => Self::Single(T::one().quotient(d)),
            Self::Pair(pair) => Self::Pair(pair.inverse()),
        }
    }

    /// The entries of a block that starts at `(k, k)`.
    pub fn entries((k, pivot): (usize, Self)) -> impl Iterator<Item = (usize, usize, T)> {
        match pivot {
            Self::Single(d) => [(k, k, d); 4].into_iter().take(1),
            Self::Pair(Pair { first, below, above, second }) => {
                [(k, k, first), (k + 1, k, below), (k, k + 1, above), (k + 1, k + 1, second)].into_iter().take(4)
            }
        }
    }
}

/// The pivots of some columns of `L` that are stored with this stride, each with its first column. A pair has the entry
/// that is below its diagonal stored above it, where any other pivot has a zero.
pub fn pivots<T: ComplexField>(
    values: &[T],
    stride: usize,
    cols: core::ops::Range<usize>,
    symmetry: Symmetry,
) -> impl Iterator<Item = (usize, Pivot<T>)> {
    let mut next = cols.start;
    core::iter::from_fn(move || {
        let k = Some(next).filter(|&k| k < cols.end)?;
        let at = |i: usize, j: usize| values[j * stride + i];
        let is_pair = k + 1 < cols.end && !at(k, k + 1).is_zero();
        next += 1 + usize::from(is_pair);
        Some(match is_pair {
            true => (k, Pivot::Pair(Pair::new([at(k, k), at(k, k + 1), at(k + 1, k + 1)], symmetry))),
            false => (k, Pivot::Single(at(k, k))),
        })
    })
}
