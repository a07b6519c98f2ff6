//! Matrix Market files.
//!
//! R. Boisvert, R. Pozo and K. Remington, "The Matrix Market exchange formats: initial design", NISTIR 5935, 1996.

mod entries;
mod header;
pub mod write;

pub use header::after_banner;

use crate::coordinates::{Entries, MAX_RESERVED, Symmetry, mirrored, to_dense};
use crate::element::Element;
use crate::error::Outcome;
use crate::memory::{self, check_reserved};
use crate::options::ReadOptions;
use crate::source::{Lines, Source};
use fusemat_core_expr::{MatrixX, StorageOrder};
use fusemat_sparse::{SparseIndex, SparseMatrix};
use header::Header;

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
        to_dense(read_coordinates(header, lines, options)?, options)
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

fn read_coordinates<T: Element, O: StorageOrder, I: SparseIndex>(
    header: Header,
    lines: &mut Lines<'_>,
    options: &ReadOptions,
) -> Outcome<SparseMatrix<T, O, I>> {
    let mut entries = Entries::new::<O>(header.shape, header.symmetry, header.entries, options)?;
    header.read_entries(lines, |entry| entries.push(entry))?;
    entries.finish()
}
