//! A [`Storage`] times a dense matrix: `Y = α S X`, or `Y += α S X`.
//!
//! The loops of a storage take contiguous columns, so other operands pass through a copy. Threads divide the rows of
//! `Y` where the lanes gather, and its columns where they scatter, so the bits do not depend on their number.

use super::storage::{Storage, Terms};
use crate::error::or_panic;
use crate::memory::filled;
use crate::node::{WORK_PER_THREAD, conjugated};
use crate::storage::oriented;
use core::ops::Range;
use core::slice;
use fusemat_core_expr::internal::{SparseProduct, threads, tunable};
use fusemat_core_expr::{Number, Promote, StorageOrder};

tunable! {
    /// So many entries stay in the cache while each column of `X` takes its turn.
    pub const ENTRIES_PER_PASS = 1 << 13;
}

/// Each thread gets several pieces, since groups may differ in their work.
const PIECES_PER_THREAD: usize = 4;

/// `X` and `Y` have contiguous columns, which lie `step` apart.
struct Job<'a, S, U> {
    storage: &'a S,
    terms: Terms<U>,
    gathers: bool,
    accumulate: bool,
    rows: usize,
    depth: usize,
    x: (*const U, isize),
    y: (*mut U, isize),
}

// SAFETY: threads only read the storage and `X`, and write disjoint blocks of `Y`.
unsafe impl<S: Sync, U: Sync> Sync for Job<'_, S, U> {}

/// # Safety
///
/// As for [`by_lanes`](crate::node::by_lanes).
pub unsafe fn multiply<T: Promote<U, Promoted = U>, U: Number, S: Storage<T>>(
    storage: &S,
    product: &mut SparseProduct<'_, U>,
) {
    let SparseProduct { is_transposed, is_conjugated, alpha, dense, cols, output, strides, accumulate, .. } = *product;
    let (rows, depth) = oriented(storage.shape(), !is_transposed);
    let gathers = S::Order::ROW_MAJOR != is_transposed;
    let copies_x = depth == 0 || dense.conjugate || (depth > 1 && dense.strides.0 != 1);
    let copies_y = rows > 1 && strides.0 != 1;
    let parts = if gathers { storage.groups() } else { cols };
    let useful_threads = parts.min(storage.entries().saturating_mul(cols) / WORK_PER_THREAD.get());
    let is_parallel = T::PRIMITIVE.holds() && product.parallel && useful_threads > 1;
    let threads = if is_parallel { threads::available().min(useful_threads) } else { 1 };
    if product.is_planned() {
        return product.record(storage.entries(), threads, usize::from(copies_x) + usize::from(copies_y));
    } else if rows == 0 || cols == 0 {
        return;
    }
    let buffer = |len: usize, is_used: bool| or_panic(filled(if is_used { len * cols } else { 0 }, U::zero()));
    let (mut x_copy, mut y_copy) = (buffer(depth, copies_x), buffer(rows, copies_y));
    for (j, column) in x_copy.chunks_exact_mut(depth.max(1)).enumerate() {
        for (k, x) in column.iter_mut().enumerate() {
            // SAFETY: `(k, j)` is inside `X`, which is readable.
            *x = conjugated(unsafe { dense.shifted(k, j).data.read() }, dense.conjugate);
        }
    }
    let job = Job {
        storage,
        terms: Terms { alpha, is_conjugated },
        gathers,
        accumulate: accumulate || copies_y,
        rows,
        depth,
        x: if copies_x { (x_copy.as_ptr(), depth as isize) } else { (dense.data, dense.strides.1) },
        y: if copies_y { (y_copy.as_mut_ptr(), rows as isize) } else { (output, strides.1) },
    };
    // SAFETY: the job has the caller's valid operands or their copies, and the parts are disjoint.
    let run = |part: Range<usize>| unsafe {
        if gathers { job.run(part, 0..cols) } else { job.run(0..storage.groups(), part) }
    };
    match threads {
        1 => run(0..parts),
        _ => threads::for_each_range(0..parts, 1, threads * PIECES_PER_THREAD, threads, &run),
    }
    for (j, column) in y_copy.chunks_exact(rows).enumerate() {
        for (i, &sum) in column.iter().enumerate() {
            // SAFETY: `(i, j)` is inside `Y`, which is writable, and is read only if it holds earlier terms.
            unsafe {
                let slot = output.offset(i as isize * strides.0 + j as isize * strides.1);
                slot.write(if accumulate { slot.read() + sum } else { sum });
            }
        }
    }
}

impl<S, U: Number> Job<'_, S, U> {
    /// The terms of some groups, for some columns.
    ///
    /// # Safety
    ///
    /// The operands are valid, and no other thread touches these columns of `Y`: in the lanes of the groups if they
    /// gather, and in any row if they scatter. To scatter, it has all the groups.
    unsafe fn run<T: Promote<U, Promoted = U>>(&self, groups: Range<usize>, cols: Range<usize>)
    where
        S: Storage<T>,
    {
        let Self { storage, terms, gathers, .. } = *self;
        let rows_of = |groups: &Range<usize>| match gathers {
            true => storage.first_lane(groups.start)..storage.first_lane(groups.end),
            false => 0..self.rows,
        };
        let column = |j: usize| self.y.0.wrapping_offset(j as isize * self.y.1);
        for j in cols.clone().filter(|_| !self.accumulate) {
            // SAFETY: these rows of the column are writable, and this thread's own.
            rows_of(&groups).for_each(|i| unsafe { column(j).add(i).write(U::zero()) });
        }
        let per_group = storage.entries() / storage.groups().max(1);
        let step = (ENTRIES_PER_PASS.get() / per_group.max(1)).max(1);
        for first in groups.clone().step_by(step) {
            let pass = first..groups.end.min(first + step);
            let rows = rows_of(&pass);
            for j in cols.clone() {
                // SAFETY: both columns are contiguous and do not overlap. The rows of `Y` are this thread's own, and
                // hold earlier terms or zeros.
                let (x, y) = unsafe {
                    let x = slice::from_raw_parts(self.x.0.wrapping_offset(j as isize * self.x.1), self.depth);
                    (x, slice::from_raw_parts_mut(column(j).add(rows.start), rows.len()))
                };
                match gathers {
                    true => storage.gather(pass.clone(), terms, x, y),
                    false => storage.scatter(pass.clone(), terms, x, y),
                }
            }
        }
    }
}
