//! Memory whose size a file decides, and which the system may refuse.

use crate::element::Element;
use crate::error::{Outcome, fail};
use fusemat_core_expr::internal::{Shape, Show, evaluate_as, try_zeros};
use fusemat_core_expr::{Dim, Matrix, MatrixX};
use std::collections::TryReserveError;
use std::io::Read;

pub fn check_reserved(outcome: Result<(), TryReserveError>) -> Outcome<()> {
    outcome.map_err(|_| fail!(TooLarge, "the system refuses the memory to read the file"))
}

/// Asks for the memory of a decompressor, which would abort if that were refused.
#[cfg(feature = "archives")]
pub fn check_decompressor() -> Outcome<()> {
    const BYTES: usize = 128 << 10;
    let is_granted = fusemat_core_expr::internal::is_available(BYTES);
    is_granted.then_some(()).ok_or_else(|| fail!(TooLarge, "the system refuses the memory to read the file"))
}

pub fn addressable(size: u64) -> Outcome<usize> {
    size.try_into().map_err(|_| fail!(TooLarge, "a size of {size} exceeds any `max_bytes` on this platform"))
}

pub fn zeros<T: Element, R: Dim, C: Dim>(shape: Shape) -> Outcome<Matrix<T, R, C>> {
    try_zeros(shape).ok_or_else(|| fail!(TooLarge, "the system refuses the memory for a {} matrix", Show(shape)))
}

/// A matrix of values that are listed column by column.
pub fn matrix_of<T: Element, R: Dim, C: Dim>(values: &[T], shape: Shape) -> Outcome<Matrix<T, R, C>> {
    let mut matrix = zeros::<T, R, C>(shape)?;
    matrix.as_mut_slice().copy_from_slice(values);
    Ok(matrix)
}

/// The matrix with the dimensions of a type. A type of vectors takes a row or a column.
pub fn with_dims<T: Element, R: Dim, C: Dim>(values: MatrixX<T>) -> Outcome<Matrix<T, R, C>> {
    let (rows, cols) = values.shape();
    let fits = |rows: usize, cols: usize| R::new(rows).is_some() && C::new(cols).is_some();
    if fits(rows, cols) {
        return Ok(evaluate_as(values));
    } else if (R::FIXED == Some(1) || C::FIXED == Some(1)) && fits(cols, rows) {
        return matrix_of(values.as_slice(), (cols, rows));
    }
    let [own_rows, own_cols] = [(R::FIXED, R::MAX), (C::FIXED, C::MAX)].map(|dimension| match dimension {
        (Some(size), _) => size.to_string(),
        (None, Some(max)) => format!("at most {max}"),
        (None, None) => "any".into(),
    });
    Err(fail!(
        Mismatch,
        "the matrix is {}, but its type has {own_rows} rows and {own_cols} columns",
        Show((rows, cols))
    ))
}

#[inline(always)]
pub fn push<X>(list: &mut Vec<X>, item: X) -> Outcome<()> {
    if list.len() == list.capacity() {
        check_reserved(list.try_reserve(1))?;
    }
    list.push(item);
    Ok(())
}

pub fn list<X>(items: impl IntoIterator<Item = X>) -> Outcome<Vec<X>> {
    let mut list = Vec::new();
    items.into_iter().try_for_each(|item| push(&mut list, item))?;
    Ok(list)
}

pub fn string(characters: impl Iterator<Item = char> + Clone) -> Outcome<String> {
    let mut text = String::new();
    check_reserved(text.try_reserve_exact(characters.clone().map(char::len_utf8).sum()))?;
    characters.for_each(|c| text.push(c));
    Ok(text)
}

/// Appends `len` bytes to the buffer, unless the data ends first, and tells whether they were all there.
pub fn read_more(reader: &mut impl Read, len: usize, buffer: &mut Vec<u8>) -> Outcome<bool> {
    check_reserved(buffer.try_reserve(len))?;
    Ok(reader.take(len as u64).read_to_end(buffer)? == len)
}
