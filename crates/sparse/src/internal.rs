//! What the other crates of fusemat need from this one. It may change in any release.

use crate::api::{SparseBase, SparseMatrix};
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::memory::reserve;
use crate::node::Compressed;
use crate::storage::arrays::Arrays;
use crate::storage::oriented;
use core::marker::PhantomData;
use fusemat_core_expr::{Number, StorageOrder};

/// The Kronecker product. Its lanes are those of `b`, once for each lane of `a`, so they come out sorted.
pub fn kronecker<T: Number, O: StorageOrder, I: SparseIndex>(
    a: &SparseMatrix<T, O, I>,
    b: &SparseMatrix<T, O, I>,
) -> Result<SparseMatrix<T, O, I>, SparseError> {
    let shape = (a.nrows().saturating_mul(b.nrows()), a.ncols().saturating_mul(b.ncols()));
    let len = a.nnz().saturating_mul(b.nnz());
    I::check_shape(shape)?;
    I::check(len)?;
    let ((outer, _), (inner, depth)) = (oriented(a.shape(), O::ROW_MAJOR), oriented(b.shape(), O::ROW_MAJOR));
    let mut starts = reserve((outer * inner) as u64 + 1)?;
    let mut indices = reserve(len as u64)?;
    let mut values = reserve(len as u64)?;
    starts.push(I::new(0));
    for (first, second) in (0..outer).flat_map(|first| (0..inner).map(move |second| (first, second))) {
        for (block, factor) in a.lane(first) {
            for (index, value) in b.lane(second) {
                indices.push(I::new(block * depth + index));
                values.push(factor * value);
            }
        }
        starts.push(I::new(values.len()));
    }
    Ok(SparseBase::from_node(Compressed { shape, arrays: Arrays { starts, indices, values }, order: PhantomData }))
}
