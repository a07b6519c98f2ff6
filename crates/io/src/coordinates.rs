//! Collects the entries of a sparse matrix, in any order, and with the mirror images that its symmetry implies.

use crate::element::Element;
use crate::error::{Outcome, fail};
use crate::memory::{self, check_reserved};
use crate::options::ReadOptions;
use fusemat_core_expr::internal::{Shape, Show};
use fusemat_core_expr::{ColMajor, MatrixX, StorageOrder};
use fusemat_sparse::{SparseIndex, SparseMatrix};
use std::any::type_name;

/// No more entries than this are reserved for, before the file has shown that it has them.
pub const MAX_RESERVED: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

impl Symmetry {
    pub fn check(self, shape: Shape) -> Outcome<()> {
        match self == Self::General || shape.0 == shape.1 {
            true => Ok(()),
            false => Err(fail!(Malformed, "a {} matrix cannot have a symmetry", Show(shape))),
        }
    }
}

/// What the entry across the diagonal is.
#[inline]
pub fn mirrored<T: Element>(value: T, symmetry: Symmetry) -> Outcome<T> {
    match symmetry {
        Symmetry::Hermitian => Ok(value.conj()),
        Symmetry::Skew => {
            value.checked_negation().ok_or_else(|| fail!(Mismatch, "-({value:?}) does not fit in {}", type_name::<T>()))
        }
        _ => Ok(value),
    }
}

struct Coordinates<T, I> {
    rows: Vec<I>,
    cols: Vec<I>,
    values: Vec<T>,
}

impl<T: Element, I: SparseIndex> Coordinates<T, I> {
    fn with_capacity(len: usize) -> Outcome<Self> {
        let mut rows = Vec::new();
        let mut cols = Vec::new();
        let mut values = Vec::new();
        check_reserved(
            rows.try_reserve_exact(len).and(cols.try_reserve_exact(len)).and(values.try_reserve_exact(len)),
        )?;
        Ok(Self { rows, cols, values })
    }

    #[inline(always)]
    fn push(&mut self, (row, col, value): (usize, usize, T)) -> Outcome<()> {
        memory::push(&mut self.rows, I::new(row))?;
        memory::push(&mut self.cols, I::new(col))?;
        memory::push(&mut self.values, value)
    }

    /// Duplicate entries are summed.
    fn assemble<O: StorageOrder>(&self, (rows, cols): Shape) -> Outcome<SparseMatrix<T, O, I>> {
        let mut fits = true;
        let sum = |x: T, y: T| {
            let sum = x.checked_sum(y);
            fits &= sum.is_some();
            sum.unwrap_or(x)
        };
        let matrix = SparseMatrix::from_coordinates_with(rows, cols, &self.rows, &self.cols, &self.values, sum)?;
        if fits {
            Ok(matrix)
        } else {
            Err(fail!(Mismatch, "the sum of repeated entries does not fit in {}", type_name::<T>()))
        }
    }
}

/// The standards store only the lower triangle of a symmetric matrix, but files come with the upper one, or both. The
/// diagonal is kept as it is given, even where the symmetry would have it real or zero.
pub struct Entries<T, I> {
    shape: Shape,
    symmetry: Symmetry,
    all: Coordinates<T, I>,
    from_upper: Coordinates<T, I>,
    sums_both_sides: bool,
}

impl<T: Element, I: SparseIndex> Entries<T, I> {
    /// Refuses a matrix of the order `O` whose file has too many entries.
    pub fn new<O: StorageOrder>(shape: Shape, symmetry: Symmetry, count: u128, options: &ReadOptions) -> Outcome<Self> {
        let max_entries = if symmetry == Symmetry::General { count } else { 2 * count };
        options.check_sparse::<T, O, I>(shape, max_entries)?;
        I::check_shape(shape)?;
        let all = Coordinates::with_capacity(MAX_RESERVED.min(max_entries as usize))?;
        Ok(Self { shape, symmetry, all, from_upper: Coordinates::with_capacity(0)?, sums_both_sides: false })
    }

    /// For finite elements, whose entries are terms on whichever side of the diagonal they fall.
    pub fn summing_both_sides(self) -> Self {
        Self { sums_both_sides: true, ..self }
    }

    /// The entry lies inside the matrix.
    #[inline(always)]
    pub fn push(&mut self, (row, col, value): (usize, usize, T)) -> Outcome<()> {
        if self.symmetry == Symmetry::General || row == col {
            return self.all.push((row, col, value));
        }
        let side = if row > col || self.sums_both_sides { &mut self.all } else { &mut self.from_upper };
        side.push((col, row, mirrored(value, self.symmetry)?))?;
        side.push((row, col, value))
    }

    /// [`push`](Self::push), for indices from 0 that have not been checked.
    #[cfg(feature = "archives")]
    pub fn push_checked(&mut self, row: i64, col: i64, value: T) -> Outcome<()> {
        match (usize::try_from(row), usize::try_from(col)) {
            (Ok(i), Ok(j)) if i < self.shape.0 && j < self.shape.1 => self.push((i, j, value)),
            _ => Err(fail!(Malformed, "the entry at ({row}, {col}) is outside a {} matrix", Show(self.shape))),
        }
    }

    pub fn finish<O: StorageOrder>(mut self) -> Outcome<SparseMatrix<T, O, I>> {
        let lower = self.all.assemble::<O>(self.shape)?;
        if self.from_upper.values.is_empty() {
            return Ok(lower);
        }
        for (row, col, value) in self.from_upper.assemble::<O>(self.shape)?.triplets() {
            match lower.entry(row, col) {
                None => self.all.push((row, col, value))?,
                Some(other) if other == value || format!("{other:?}") == format!("{value:?}") => {}
                Some(_) => {
                    return Err(fail!(
                        Malformed,
                        "the entries ({0}, {1}) and ({1}, {0}) break the symmetry in the banner",
                        row + 1,
                        col + 1
                    ));
                }
            }
        }
        self.all.assemble(self.shape)
    }
}

pub fn to_dense<T: Element>(sparse: SparseMatrix<T, ColMajor, usize>, options: &ReadOptions) -> Outcome<MatrixX<T>> {
    options.check_dense::<T>(sparse.shape())?;
    let mut dense: MatrixX<T> = memory::zeros(sparse.shape())?;
    sparse.triplets().for_each(|(row, col, value)| dense[(row, col)] = value);
    Ok(dense)
}
