//! The storage of a band: a column for each column, and a row for each diagonal.

use crate::api::{SparseLayout, SparseOperand};
use crate::error::SparseError;
use crate::layout::node::Held;
use crate::layout::storage::{Storage, Terms, overlap, visit_lanes};
use crate::memory::filled;
use crate::node::LaneSource;
use crate::storage::lanes::Lanes;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, check_index, mismatch};
use fusemat_core_expr::{ColMajor, MatrixMut, MatrixRef, Number, Operand, Promote};

/// A matrix of any shape that is zero but for `lower` diagonals below the main one, and `upper` above it.
///
/// [`SparseLayout`] tells how it takes part in expressions.
#[doc = example!(
    "let a = BandMatrix::from_fn(50, 50, (1, 2), |i, j| [1.0, -4.0, 6.0, -2.0][i + 2 - j])?;",
    "let x = VectorXd::ones(50);",
    "assert!(a.lu()?.solve(&a * &x).is_approx(&x, 1e-12));"
)]
#[doc(alias("dia_matrix", "banded", "gbmv"))]
pub type BandMatrix<T> = SparseLayout<T, Held<Diagonals<T>>>;

/// Coefficient `(i, j)` is at `(upper + i - j, j)` of a column-major matrix, whose corners hold zeros.
#[derive(Clone)]
pub struct Diagonals<T> {
    pub(super) shape: Shape,
    pub(super) lower: usize,
    pub(super) upper: usize,
    values: Vec<T>,
}

impl<T: Number> Diagonals<T> {
    pub(super) fn zeros(shape: Shape, (lower, upper): (usize, usize)) -> Result<Self, SparseError> {
        let height = lower.saturating_add(upper).saturating_add(1);
        // Even with no columns, the height must be that of a matrix.
        let mut values = filled(height.saturating_mul(shape.1.max(1)), T::zero())?;
        values.truncate(height * shape.1);
        Ok(Self { shape, lower, upper, values })
    }

    #[inline(always)]
    fn height(&self) -> usize {
        self.lower + self.upper + 1
    }

    pub(super) fn packed(&self) -> MatrixRef<'_, T> {
        MatrixRef::<T>::from_column_major(&self.values, self.height(), self.shape.1)
    }

    /// The rows of a column that are in the band, and where their values lie.
    #[inline(always)]
    fn span(&self, col: usize) -> (Range<usize>, Range<usize>) {
        let end = self.shape.0.min(col + self.lower + 1);
        let rows = col.saturating_sub(self.upper).min(end)..end;
        let start = col * self.height() + self.upper.saturating_sub(col);
        (rows.clone(), start..start + rows.len())
    }

    #[inline(always)]
    pub(super) fn column(&self, col: usize) -> (Range<usize>, &[T]) {
        let (rows, positions) = self.span(col);
        (rows, &self.values[positions])
    }

    #[inline]
    fn position(&self, row: usize, col: usize) -> Option<usize> {
        let (rows, positions) = self.span(col);
        rows.contains(&row).then(|| positions.start + row - rows.start)
    }

    pub(super) fn entry_mut(&mut self, row: usize, col: usize) -> Option<&mut T> {
        self.position(row, col).map(|position| &mut self.values[position])
    }
}

/// # Errors
///
/// `OutOfMemory`, from each constructor.
impl<T: Number> BandMatrix<T> {
    /// The zero matrix, with so many diagonals below and above the main one.
    #[doc = example!("assert_eq!(BandMatrix::<f64>::zeros(4, 4, (1, 0))?.nnz(), 7);")]
    pub fn zeros(rows: usize, cols: usize, bandwidths: (usize, usize)) -> Result<Self, SparseError> {
        Diagonals::zeros((rows, cols), bandwidths).map(Self::holding)
    }

    /// Calls the function with the row and the column of each place in the band.
    #[doc = example!("assert_eq!(BandMatrix::from_fn(2, 2, (0, 1), |i, j| i + j)?.to_dense(), matrix![0, 1; 0, 2]);")]
    pub fn from_fn(
        rows: usize,
        cols: usize,
        bandwidths: (usize, usize),
        mut coefficient: impl FnMut(usize, usize) -> T,
    ) -> Result<Self, SparseError> {
        let mut band = Diagonals::zeros((rows, cols), bandwidths)?;
        for col in 0..cols {
            let (rows, positions) = band.span(col);
            rows.zip(&mut band.values[positions]).for_each(|(row, value)| *value = coefficient(row, col));
        }
        Ok(Self::holding(band))
    }

    /// The narrowest band that holds the entries of a sparse matrix.
    #[doc = example!(a; "assert_eq!(BandMatrix::from_sparse(&a)?.bandwidths(), (1, 0));")]
    pub fn from_sparse(a: impl SparseOperand<Scalar = T>) -> Result<Self, SparseError> {
        let a = a.into_base();
        let (lanes, cols) = (a.node.try_lanes(false)?, 0..a.ncols());
        let (mut lower, mut upper) = (0, 0);
        visit_lanes(lanes.borrowed(), (cols.clone(), 0..a.nrows()), |col, row, _| {
            (lower, upper) = (lower.max(row.saturating_sub(col)), upper.max(col.saturating_sub(row)));
        });
        let mut band = Diagonals::zeros(a.shape(), (lower, upper))?;
        let height = band.height();
        visit_lanes(lanes.borrowed(), (cols, 0..a.nrows()), |col, row, value| {
            band.values[col * height + upper + row - col] = value;
        });
        Ok(Self::holding(band))
    }

    /// Copies LAPACK's band storage, which has coefficient `(i, j)` at `(upper + i - j, j)`. Its corners are ignored.
    ///
    /// # Panics
    ///
    /// Unless the storage has `lower + upper + 1` rows.
    #[doc = example!(
        "let a = BandMatrix::from_storage(3, (1, 0), matrix![1, 2, 3; 4, 5, 99])?;",
        "assert_eq!(a.to_dense(), matrix![1, 0, 0; 4, 2, 0; 0, 5, 3]);"
    )]
    #[track_caller]
    pub fn from_storage(
        rows: usize,
        (lower, upper): (usize, usize),
        storage: impl Operand<Scalar = T>,
    ) -> Result<Self, SparseError> {
        let storage = storage.into_base();
        let expected = (lower.saturating_add(upper).saturating_add(1), storage.ncols());
        if storage.shape() != expected {
            mismatch("band storage, which has a row for each diagonal", storage.shape(), expected);
        }
        let mut band = Diagonals::zeros((rows, expected.1), (lower, upper))?;
        let mut packed = MatrixMut::<T>::from_column_major(&mut band.values, expected.0, expected.1);
        packed.assign(storage.into_matrix().into_dynamic());
        for col in 0..expected.1 {
            let positions = band.span(col).1;
            band.values[col * expected.0..positions.start].fill(T::zero());
            band.values[positions.end..(col + 1) * expected.0].fill(T::zero());
        }
        Ok(Self::holding(band))
    }

    /// LAPACK's band storage, as [`from_storage`](Self::from_storage) takes it. Its corners hold zeros.
    #[doc = example!(a; "assert_eq!(BandMatrix::from_sparse(&a)?.storage(), matrix![1.0, 3.0; 2.0, 0.0]);")]
    #[doc(alias = "coeffs")]
    pub fn storage(&self) -> MatrixRef<'_, T> {
        self.held().packed()
    }

    /// The numbers of diagonals below and above the main one.
    #[doc = example!("assert_eq!(BandMatrix::<f32>::zeros(9, 9, (2, 3))?.bandwidths(), (2, 3));")]
    #[doc(alias("subs", "supers", "kl", "ku"))]
    pub fn bandwidths(&self) -> (usize, usize) {
        (self.held().lower, self.held().upper)
    }

    /// The coefficient, if it is in the band.
    ///
    /// # Panics
    ///
    /// If it is outside the matrix.
    #[doc = example!(
        "let mut a = BandMatrix::zeros(2, 2, (1, 0))?;",
        "*a.entry_mut(1, 0).unwrap() = 7;",
        "assert!(a.coeff(1, 0) == 7 && a.entry_mut(0, 1).is_none());"
    )]
    #[track_caller]
    pub fn entry_mut(&mut self, row: usize, col: usize) -> Option<&mut T> {
        check_index((row, col), self.held().shape);
        self.held_mut().entry_mut(row, col)
    }
}

impl<T: Number> Lanes<T> for &Diagonals<T> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        let (rows, values) = self.column(lane);
        rows.zip(values.iter().copied())
    }

    #[inline(always)]
    fn lane_in(&self, lane: usize, indices: Range<usize>) -> impl Iterator<Item = (usize, T)> {
        let (rows, values) = self.column(lane);
        let wanted = overlap(rows.clone(), &indices);
        wanted.clone().zip(values[wanted.start - rows.start..].iter().copied())
    }

    fn max_entries(&self, lanes: Range<usize>) -> usize {
        lanes.len() * self.height().min(self.shape.0)
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        *self
    }
}

impl<T: Number> Storage<T> for Diagonals<T> {
    type Order = ColMajor;

    fn shape(&self) -> Shape {
        self.shape
    }

    fn entries(&self) -> usize {
        self.max_entries(0..self.shape.1)
    }

    fn entry(&self, row: usize, col: usize) -> Option<T> {
        self.position(row, col).map(|position| self.values[position])
    }

    fn lanes(&self) -> Option<impl Lanes<T> + Copy> {
        Some(self)
    }

    fn visit(&self, rows: Range<usize>, cols: Range<usize>, mut visit: impl FnMut(usize, usize, T)) {
        let cols = overlap(cols, &(rows.start.saturating_sub(self.lower)..rows.end.saturating_add(self.upper)));
        visit_lanes(self, (cols, rows), |col, row, value| visit(row, col, value));
    }

    fn groups(&self) -> usize {
        self.shape.1
    }

    fn first_lane(&self, group: usize) -> usize {
        group
    }

    fn gather<U: Number>(&self, cols: Range<usize>, terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>,
    {
        for (col, y) in cols.zip(y) {
            let (rows, values) = self.column(col);
            *y += terms.scaled(terms.dot(values, &x[rows]));
        }
    }

    fn scatter<U: Number>(&self, cols: Range<usize>, terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>,
    {
        for col in cols {
            let (rows, values) = self.column(col);
            terms.add_multiple(values, terms.scaled(x[col]), &mut y[rows]);
        }
    }
}
