//! Allocations that give an error where the system refuses them.

use crate::error::SparseError;
use alloc::alloc::{Layout, alloc_zeroed};
use alloc::vec;
use alloc::vec::Vec;
use core::any::type_name;
use fusemat_core_expr::internal::{Shape, try_evaluate_as};
use fusemat_core_expr::{Matrix, Operand, Scalar};

pub fn out_of_memory<X>(len: u64) -> SparseError {
    SparseError::OutOfMemory { bytes: len.saturating_mul(size_of::<X>() as u64) }
}

/// An empty vector of capacity `len`. That is a `u64`, so that a product of sizes cannot wrap on a 32-bit target.
#[inline(never)]
pub fn reserve<X>(len: u64) -> Result<Vec<X>, SparseError> {
    let mut values = Vec::new();
    let is_granted = usize::try_from(len).is_ok_and(|len| values.try_reserve_exact(len).is_ok());
    is_granted.then_some(values).ok_or(out_of_memory::<X>(len))
}

/// Reserves at least `more` further values. The capacity grows geometrically.
#[inline]
pub fn grow<X>(values: &mut Vec<X>, more: usize) -> Result<(), SparseError> {
    values.try_reserve(more).map_err(|_| out_of_memory::<X>((values.len() as u64).saturating_add(more as u64)))
}

/// Brings the capacity to at least `len`.
#[inline]
pub fn ensure_capacity<X>(values: &mut Vec<X>, len: usize) -> Result<(), SparseError> {
    if values.capacity() >= len { Ok(()) } else { grow_exact(values, len - values.len()) }
}

/// Reserves exactly `more` further values.
pub fn grow_exact<X>(values: &mut Vec<X>, more: usize) -> Result<(), SparseError> {
    values.try_reserve_exact(more).map_err(|_| out_of_memory::<X>((values.len() as u64).saturating_add(more as u64)))
}

/// `vec![value; len]`. As there, zeros get their pages on first use.
#[inline(never)]
pub fn filled<X: Scalar>(len: usize, value: X) -> Result<Vec<X>, SparseError> {
    // SAFETY: a primitive has no padding, so all its bytes are initialized.
    let bytes = || unsafe { core::slice::from_raw_parts((&raw const value).cast::<u8>(), size_of::<X>()) };
    let layout = Layout::array::<X>(len).map_err(|_| out_of_memory::<X>(len as u64))?;
    if !X::PRIMITIVE.holds() || layout.size() == 0 || bytes().iter().any(|&byte| byte != 0) {
        let mut values = reserve(len as u64)?;
        values.resize(len, value);
        return Ok(values);
    }
    // SAFETY: the size is not zero. The memory is the global allocator's, with the layout of `len` values, each of
    // which has the bytes of `value`.
    unsafe {
        let data = alloc_zeroed(layout).cast::<X>();
        if data.is_null() { Err(out_of_memory::<X>(len as u64)) } else { Ok(Vec::from_raw_parts(data, len, len)) }
    }
}

/// `to_vec`.
pub fn copied<X: Copy>(values: &[X]) -> Result<Vec<X>, SparseError> {
    let mut copy = reserve(values.len() as u64)?;
    copy.extend_from_slice(values);
    Ok(copy)
}

/// `collect`.
#[inline]
pub fn collected<X>(items: impl IntoIterator<Item = X>) -> Result<Vec<X>, SparseError> {
    let mut items = items.into_iter();
    let (lower, upper) = items.size_hint();
    let mut values = reserve(lower as u64)?;
    if upper == Some(lower) {
        values.extend(items);
        return Ok(values);
    }
    items.try_for_each(|item| grow(&mut values, 1).map(|()| values.push(item)))?;
    Ok(values)
}

/// The same, where a `Vec` keeps its own memory and needs no more.
#[inline]
pub fn into_vec<X, S: IntoIterator<Item = X>>(items: S) -> Result<Vec<X>, SparseError> {
    // `TypeId` would need `'static`. If the names mislead, the result is the same, but it is copied or unchecked.
    let is_vec = type_name::<S::IntoIter>() == type_name::<vec::IntoIter<X>>();
    if is_vec { Ok(items.into_iter().collect()) } else { collected(items) }
}

/// Allocates `len` values and frees them. It precedes a step that makes many infallible allocations whose sum has a
/// known bound.
pub fn check_allocation<X>(len: u64) -> Result<(), SparseError> {
    /// For the headers and the alignment of dense matrices.
    const SPARE: u64 = 1 << 10;
    // The compiler would remove an allocation that nothing uses.
    reserve::<u8>(len.saturating_mul(size_of::<X>() as u64).saturating_add(SPARE))
        .map(|allocation| drop(core::hint::black_box(allocation)))
}

/// [`check_allocation`] for `Σ count × bytes` bytes.
pub fn check_workspace<const N: usize>(counts_and_bytes: [(usize, usize); N]) -> Result<(), SparseError> {
    let mut total = 0_u64;
    for &(count, bytes) in &counts_and_bytes {
        total = total.saturating_add((count as u64).saturating_mul(bytes as u64));
    }
    check_allocation::<u8>(total)
}

/// [`check_allocation`] for `count` dense matrices.
pub fn check_matrix_allocation<X>((rows, cols): Shape, count: u64) -> Result<(), SparseError> {
    check_allocation::<X>((rows as u64).saturating_mul(cols as u64).saturating_mul(count))
}

/// The operand as a matrix, in its own buffer if it owns one.
#[inline]
pub fn evaluated<E: Operand>(a: E) -> Result<Matrix<E::Scalar, E::Rows, E::Cols>, SparseError> {
    let a = a.into_base();
    let len = (a.nrows() as u64).saturating_mul(a.ncols() as u64);
    try_evaluate_as(a).ok_or(out_of_memory::<E::Scalar>(len))
}
