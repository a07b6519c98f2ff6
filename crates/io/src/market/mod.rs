//! Matrix Market files.
//!
//! R. Boisvert, R. Pozo and K. Remington, "The Matrix Market exchange formats: initial design", NISTIR 5935, 1996.

mod entries;
mod header;
pub mod write;

pub use header::after_banner;

use crate::element::Element;
use crate::error::{Outcome, fail};
use crate::memory::{self, check_reserved};
use crate::options::ReadOptions;
use crate::source::{Lines, Source};
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ColMajor, MatrixX, StorageOrder};
use fusemat_sparse::{SparseIndex, SparseMatrix};
use header::{Header, Symmetry};
use std::any::type_name;

/// No more entries than this are reserved for, before the file has shown that it has them.
const MAX_RESERVED: usize = 1 << 24;

fn read<T: Element, X>(source: Source<'_>, body: impl FnOnce(Header, &mut Lines<'_>) -> Outcome<X>) -> Outcome<X> {
    let mut lines = Lines::new(source);
    Header::read::<T>(&mut lines)
        .and_then(|header| body(header, &mut lines))
        .map_err(|error| error.at(lines.number.max(1)))
}

pub fn read_dense<T: Element>(source: Source<'_>, options: &ReadOptions) -> Outcome<MatrixX<T>> {
    read::<T, _>(source, |header, lines| {
        options.check_dense::<T>(header.shape)?;
        if header.is_array {
            return read_array(header, lines);
        }
        let sparse = read_coordinates::<T, ColMajor, usize>(header, lines, options)?;
        let mut dense: MatrixX<T> = memory::zeros(header.shape)?;
        sparse.triplets().for_each(|(row, col, value)| dense[(row, col)] = value);
        Ok(dense)
    })
}

pub fn read_sparse<T: Element, O: StorageOrder, I: SparseIndex>(
    source: Source<'_>,
    options: &ReadOptions,
) -> Outcome<SparseMatrix<T, O, I>> {
    read::<T, _>(source, |header, lines| {
        if !header.is_array {
            return read_coordinates(header, lines, options);
        }
        options.check_dense::<T>(header.shape)?;
        options.compressed(read_array::<T>(header, lines)?)
    })
}

/// What the entry across the diagonal is.
#[inline]
fn mirrored<T: Element>(value: T, symmetry: Symmetry) -> Outcome<T> {
    match symmetry {
        Symmetry::Hermitian => Ok(value.conj()),
        Symmetry::Skew => {
            value.checked_negation().ok_or_else(|| fail!(Mismatch, "-({value:?}) does not fit in {}", type_name::<T>()))
        }
        _ => Ok(value),
    }
}

fn read_array<T: Element>(header: Header, lines: &mut Lines<'_>) -> Outcome<MatrixX<T>> {
    let mut values = Vec::new();
    let (rows, cols) = header.shape;
    check_reserved(values.try_reserve_exact(MAX_RESERVED.min(header.entries as usize)))?;
    header.read_entries(lines, |(_, _, value): (_, _, T)| {
        mirrored(value, header.symmetry)?;
        memory::push(&mut values, value)
    })?;
    if header.symmetry == Symmetry::General {
        return memory::matrix_of(&values, header.shape);
    }
    let mut matrix: MatrixX<T> = memory::zeros(header.shape)?;
    let skip = usize::from(header.symmetry == Symmetry::Skew);
    for ((i, j), value) in (0..cols).flat_map(|j| (j + skip..rows).map(move |i| (i, j))).zip(values) {
        matrix[(j, i)] = mirrored(value, header.symmetry)?;
        matrix[(i, j)] = value;
    }
    Ok(matrix)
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

fn read_coordinates<T: Element, O: StorageOrder, I: SparseIndex>(
    header: Header,
    lines: &mut Lines<'_>,
    options: &ReadOptions,
) -> Outcome<SparseMatrix<T, O, I>> {
    let Header { shape, symmetry, entries, .. } = header;
    let max_entries = if symmetry == Symmetry::General { entries } else { 2 * entries };
    options.check_sparse::<T, O, I>(shape, max_entries)?;
    I::check_shape(shape)?;
    let mut all = Coordinates::<T, I>::with_capacity(MAX_RESERVED.min(max_entries as usize))?;
    if symmetry == Symmetry::General {
        header.read_entries(lines, |entry| all.push(entry))?;
        return all.assemble(shape);
    }
    // The standard has only the lower triangle, but files come with the upper one, or both. The diagonal is kept as it
    // is given, even where the symmetry would have it real or zero.
    let mut from_upper = Coordinates::<T, I>::with_capacity(0)?;
    header.read_entries(lines, |(row, col, value): (_, _, T)| {
        let side = if row >= col { &mut all } else { &mut from_upper };
        if row != col {
            side.push((col, row, mirrored(value, symmetry)?))?;
        }
        side.push((row, col, value))
    })?;
    let lower = all.assemble::<O>(shape)?;
    if from_upper.values.is_empty() {
        return Ok(lower);
    }
    for (row, col, value) in from_upper.assemble::<O>(shape)?.triplets() {
        match lower.entry(row, col) {
            None => all.push((row, col, value))?,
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
    all.assemble(shape)
}
