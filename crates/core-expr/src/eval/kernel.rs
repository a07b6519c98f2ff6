//! The loops that are compiled for each formula. Their bodies are scalar code, which LLVM vectorizes.
//!
//! All of them need a formula and leaves of the type `F`, valid at every index of a shape that is
//! not empty. A vector kernel also needs its level of CPU, and leaves that suit `Cursor::vector`.

use super::{Cursor, Formula, Leaf, Profile};
use crate::op::Reducer;
use core::alloc::Layout;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::{ptr, slice};
use fusemat_kernels::copy::Lattice;

/// Writes contiguous columns that nothing else reads or writes meanwhile; returns whether it failed.
pub type VectorWrite = unsafe fn(
    formula: *const (),
    leaves: *const Leaf,
    target: *mut u8,
    col_stride: isize,
    rows: usize,
    cols: usize,
) -> bool;
/// Writes column by column, in order, through raw pointers alone.
pub type ScalarWrite = unsafe fn(formula: *const (), leaves: *const Leaf, target: &Lattice, rows: usize, cols: usize);
/// Starts every accumulator from `seed`; returns `None` if it failed.
pub type VectorFold<T> =
    unsafe fn(formula: *const (), leaves: *const Leaf, rows: usize, cols: usize, seed: T) -> Option<T>;
/// Folds column by column, in order, starting from the first coefficient.
pub type ScalarFold<T> = unsafe fn(formula: *const (), leaves: *const Leaf, rows: usize, cols: usize) -> T;

/// The kernels that write one formula. Arrays are indexed by SIMD level.
pub struct Writes {
    pub vector: [VectorWrite; 3],
    /// Like `vector`, for when every shared leaf is the target itself.
    pub in_place: [VectorWrite; 3],
    pub scalar: ScalarWrite,
    pub profile: Profile,
    pub output: Layout,
}

impl Writes {
    pub const fn of<F: Formula>() -> Self {
        const fn levels<F: Formula, const IN_PLACE: bool>() -> [VectorWrite; 3] {
            [baseline::write::<F, IN_PLACE>, avx2::write::<F, IN_PLACE>, avx512::write::<F, IN_PLACE>]
        }
        Self {
            vector: levels::<F, false>(),
            in_place: if F::PROFILE.shared { levels::<F, true>() } else { levels::<F, false>() },
            scalar: write_scalar::<F>,
            profile: F::PROFILE,
            output: Layout::new::<F::Output>(),
        }
    }
}

/// The kernels that reduce one formula in one way.
pub struct Folds<T> {
    pub vector: [VectorFold<T>; 3],
    pub scalar: ScalarFold<T>,
    pub profile: Profile,
}

impl<T> Folds<T> {
    pub const fn of<F: Formula<Output = T>, Op: Reducer<Item = T>>() -> Self {
        Self {
            vector: [baseline::fold::<F, Op>, avx2::fold::<F, Op>, avx512::fold::<F, Op>],
            scalar: fold_scalar::<F, Op>,
            profile: F::PROFILE.and(Op::PROFILE),
        }
    }
}

/// A formula with its type erased, and its kernels.
pub struct Job<'a, Kernels> {
    pub formula: *const (),
    pub kernels: &'a Kernels,
}

fusemat_kernels::for_each_simd_level! {
    pub(super) unsafe fn write<F: Formula, const IN_PLACE: bool>(
        formula: *const (),
        leaves: *const Leaf,
        target: *mut u8,
        col_stride: isize,
        rows: usize,
        cols: usize,
    ) -> bool {
        // Through a pointer, the call survives until LLVM inlines it, which keeps what `&mut` says.
        let write_column: unsafe fn(&mut [MaybeUninit<F::Output>], &F, &F::Leaves, usize) -> bool =
            const { write_column::<F, IN_PLACE> };
        let (mut failed, mut j) = (false, 0);
        // SAFETY: the module's contract, and that of `VectorWrite`.
        unsafe {
            let (formula, leaves) = (*formula.cast::<F>(), *leaves.cast::<F::Leaves>());
            core::hint::assert_unchecked(rows > 0 && cols > 0);
            while j < cols {
                let column = slice::from_raw_parts_mut(target.offset(j as isize * col_stride).cast(), rows);
                failed |= write_column(column, &formula, &leaves, j);
                j += 1;
            }
        }
        failed
    }

    /// `&mut` tells LLVM that no leaf overlaps the column, so the loop needs no checks at run time.
    #[inline]
    unsafe fn write_column<F: Formula, const IN_PLACE: bool>(
        column: &mut [MaybeUninit<F::Output>],
        formula: &F,
        leaves: &F::Leaves,
        j: usize,
    ) -> bool {
        let (rows, column) = (column.len(), column.as_mut_ptr().cast::<F::Output>());
        let mut cursor = Cursor { i: 0, j, target: ptr::null(), vector: true, in_place: IN_PLACE, failed: false };
        while cursor.i < rows {
            // SAFETY: the index is inside the column, and the module's contract holds.
            unsafe {
                let target = column.add(cursor.i);
                cursor.target = target as *const u8;
                *target = formula.at(leaves, &mut cursor);
            }
            cursor.i += 1;
        }
        cursor.failed
    }

    pub(super) unsafe fn fold<F: Formula, Op: Reducer<Item = F::Output>>(
        formula: *const (),
        leaves: *const Leaf,
        rows: usize,
        cols: usize,
        seed: F::Output,
    ) -> Option<F::Output> {
        // SAFETY: the module's contract.
        unsafe {
            let (formula, leaves) = (*formula.cast::<F>(), *leaves.cast::<F::Leaves>());
            let mut cursor = Cursor { i: 0, j: 0, target: ptr::null(), vector: true, in_place: false, failed: false };
            let total = if const { Op::ACCUMULATORS == 1 } {
                fold_in_order::<F, Op>(&formula, &leaves, &mut cursor, rows, cols, seed)
            } else {
                fold_interleaved::<F, Op>(&formula, &leaves, &mut cursor, rows, cols, seed)
            };
            if cursor.failed { None } else { Some(total) }
        }
    }
}

unsafe fn write_scalar<F: Formula>(
    formula: *const (),
    leaves: *const Leaf,
    target: &Lattice,
    rows: usize,
    cols: usize,
) {
    // SAFETY: the module's contract; the target has the same shape.
    unsafe {
        let (formula, leaves, target) = (*formula.cast::<F>(), *leaves.cast::<F::Leaves>(), *target);
        let mut j = 0;
        while j < cols {
            let mut i = 0;
            while i < rows {
                let slot = target.at(i, j);
                *slot.cast() = formula.at(&leaves, &mut Cursor::scalar(i, j, slot));
                i += 1;
            }
            j += 1;
        }
    }
}

#[inline(always)]
pub unsafe fn fold_scalar<F: Formula, Op: Reducer<Item = F::Output>>(
    formula: *const (),
    leaves: *const Leaf,
    rows: usize,
    cols: usize,
) -> F::Output {
    // SAFETY: the module's contract. The shape is not empty, so there is a total.
    unsafe {
        let (formula, leaves) = (&*formula.cast::<F>(), &*leaves.cast::<F::Leaves>());
        let mut total = None;
        for j in 0..cols {
            for i in 0..rows {
                let value = formula.at(leaves, &mut Cursor::scalar(i, j, ptr::null()));
                total = Some(if let Some(total) = total { Op::combine(total, value) } else { value });
            }
        }
        total.unwrap_unchecked()
    }
}

/// For exact operations, which LLVM may regroup by itself.
#[inline(always)]
unsafe fn fold_in_order<F: Formula, Op: Reducer<Item = F::Output>>(
    formula: &F,
    leaves: &F::Leaves,
    cursor: &mut Cursor,
    rows: usize,
    cols: usize,
    mut total: F::Output,
) -> F::Output {
    for j in 0..cols {
        for i in 0..rows {
            (cursor.i, cursor.j) = (i, j);
            // SAFETY: the module's contract.
            total = Op::combine(total, unsafe { formula.at(leaves, cursor) });
        }
    }
    total
}

/// The most that `Reducer::ACCUMULATORS` may be.
pub const MAX_ACCUMULATORS: usize = 64;

/// Row `i` goes to accumulator `i % n`. Since `n` is the same at every SIMD level, so is the rounding.
#[inline(always)]
unsafe fn fold_interleaved<F: Formula, Op: Reducer<Item = F::Output>>(
    formula: &F,
    leaves: &F::Leaves,
    cursor: &mut Cursor,
    rows: usize,
    cols: usize,
    seed: F::Output,
) -> F::Output {
    let n = Op::ACCUMULATORS;
    let whole = rows - rows % n;
    // The ends of the columns have accumulators of their own: a variable index would keep the others out of registers.
    let (mut totals, mut ends) = ([seed; MAX_ACCUMULATORS], [seed; MAX_ACCUMULATORS]);
    for j in 0..cols {
        cursor.j = j;
        let mut start = 0;
        while start < whole {
            for k in 0..n {
                cursor.i = start + k;
                // SAFETY: the module's contract.
                totals[k] = Op::combine(totals[k], unsafe { formula.at(leaves, cursor) });
            }
            start += n;
        }
        for k in 0..rows % n {
            cursor.i = whole + k;
            // SAFETY: the module's contract.
            ends[k] = Op::combine(ends[k], unsafe { formula.at(leaves, cursor) });
        }
    }
    for k in 0..n {
        ends[k] = Op::combine(totals[k], ends[k]);
    }
    let mut half = n / 2;
    while half > 0 {
        for k in 0..half {
            ends[k] = Op::combine(ends[k], ends[k + half]);
        }
        half /= 2;
    }
    ends[0]
}

/// Combines a formula's value with the target's. Written with a column stride of 0, it reduces rows.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Accumulate<Op, F>(F, PhantomData<Op>);

impl<Op: Reducer, F: Formula<Output = Op::Item>> Formula for Accumulate<Op, F> {
    type Output = Op::Item;
    type Leaves = F::Leaves;
    const PROFILE: Profile = Profile { reads_target: true, ..F::PROFILE.and(Op::PROFILE) };

    #[inline(always)]
    unsafe fn at(&self, leaves: &F::Leaves, cursor: &mut Cursor) -> Op::Item {
        // SAFETY: the trait's contract.
        unsafe { Op::combine(*cursor.target.cast(), self.0.at(leaves, cursor)) }
    }
}
