//! The loops that are compiled for each formula. Their bodies are scalar code, which LLVM vectorizes.
//!
//! All of them need a formula and leaves of the type `F`, valid at every index that they visit, of
//! which there is at least one. A vector kernel also needs its level of CPU, and leaves that suit
//! its mode. It takes one column, which keeps its setup to a few instructions, and LLVM's work small.

use super::{Cursor, Formula, Leaf, Mode, Profile};
use crate::op::Reducer;
use core::alloc::Layout;
use core::hint::{assert_unchecked, black_box};
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr;
use fusemat_kernels::copy::Lattice;

/// Writes column `j` to `rows` contiguous values that nothing else reaches meanwhile, and returns
/// whether speculation failed. The leaves are as in a [`Cursor`].
pub type VectorWrite = unsafe fn(
    formula: *const (),
    addresses: *const Leaf,
    strides: *const Leaf,
    j: usize,
    column: *mut u8,
    rows: usize,
) -> bool;
/// Writes column by column, in order, through raw pointers alone.
pub type ScalarWrite = unsafe fn(formula: *const (), leaves: *const Leaf, target: &Lattice, rows: usize, cols: usize);
/// Reduces column `j`, starting every accumulator from `seed`. `None` if speculation failed.
pub type VectorFold<T> =
    unsafe fn(formula: *const (), addresses: *const Leaf, strides: *const Leaf, j: usize, rows: usize, seed: T) -> Option<T>;
/// Folds column by column, in order, starting from the first coefficient.
pub type ScalarFold<T> = unsafe fn(formula: *const (), leaves: *const Leaf, rows: usize, cols: usize) -> T;

const VECTOR: u8 = Mode::Vector as u8;
const IN_PLACE: u8 = Mode::InPlace as u8;
const HOISTED: u8 = Mode::Hoisted as u8;
const MODES: [Mode; 3] = [Mode::Vector, Mode::InPlace, Mode::Hoisted];

/// The kernels that write one formula.
pub struct Writes {
    /// By mode and SIMD level. A mode that makes no difference to the formula repeats the first.
    pub vector: [[VectorWrite; 3]; 3],
    pub scalar: ScalarWrite,
    pub profile: Profile,
    pub output: Layout,
}

impl Writes {
    pub const fn of<F: Formula>() -> Self {
        const fn levels<F: Formula, const MODE: u8>() -> [VectorWrite; 3] {
            [baseline::write::<F, MODE>, avx2::write::<F, MODE>, avx512::write::<F, MODE>]
        }
        let plain = levels::<F, VECTOR>();
        let in_place = if F::PROFILE.shared { levels::<F, IN_PLACE>() } else { plain };
        let hoisted = if F::PROFILE.broadcasts { levels::<F, HOISTED>() } else { plain };
        let output = Layout::new::<F::Output>();
        Self { vector: [plain, in_place, hoisted], scalar: write_scalar::<F>, profile: F::PROFILE, output }
    }
}

/// The kernels that reduce one formula in one way.
pub struct Folds<T> {
    /// As in [`Writes`].
    pub vector: [[VectorFold<T>; 3]; 3],
    pub scalar: ScalarFold<T>,
    pub profile: Profile,
}

impl<T> Folds<T> {
    pub const fn of<F: Formula<Output = T>, Op: Reducer<Item = T>>() -> Self {
        const fn levels<F: Formula, Op: Reducer<Item = F::Output>, const MODE: u8>() -> [VectorFold<F::Output>; 3] {
            [baseline::fold::<F, Op, MODE>, avx2::fold::<F, Op, MODE>, avx512::fold::<F, Op, MODE>]
        }
        let plain = levels::<F, Op, VECTOR>();
        let hoisted = if F::PROFILE.broadcasts { levels::<F, Op, HOISTED>() } else { plain };
        Self { vector: [plain, plain, hoisted], scalar: fold_scalar::<F, Op>, profile: F::PROFILE.and(Op::PROFILE) }
    }
}

/// A formula with its type erased, and its kernels.
pub struct Job<'a, Kernels> {
    pub formula: *const (),
    pub kernels: &'a Kernels,
}

fusemat_kernels::for_each_simd_level! {
    pub(super) unsafe fn write<F: Formula, const MODE: u8>(
        formula: *const (),
        addresses: *const Leaf,
        strides: *const Leaf,
        j: usize,
        column: *mut u8,
        rows: usize,
    ) -> bool {
        // Through a pointer, the call survives until LLVM inlines it, which keeps what `&mut` says.
        let write_slice: unsafe fn(_, _, _, _, &mut _) -> bool = const { write_slice::<F, MODE> };
        // SAFETY: the module's contract, and that of `VectorWrite`.
        unsafe { write_slice(formula.cast(), addresses, strides, j, &mut *ptr::slice_from_raw_parts_mut(column.cast(), rows)) }
    }

    /// `&mut` tells LLVM that no leaf overlaps the column, so the loop needs no checks at run time.
    #[inline]
    unsafe fn write_slice<F: Formula, const MODE: u8>(
        formula: *const F,
        addresses: *const Leaf,
        strides: *const Leaf,
        j: usize,
        column: &mut [MaybeUninit<F::Output>],
    ) -> bool {
        let (rows, column, mode) = (column.len(), column as *mut _ as *mut F::Output, const { MODES[MODE as usize] });
        let mut cursor = Cursor { addresses, strides, i: 0, j, target: ptr::null(), mode, failed: false };
        // SAFETY: each index is inside the column, and the module's contract holds.
        unsafe {
            assert_unchecked(rows > 0);
            let formula = *formula;
            while cursor.i < rows {
                let target = column.add(cursor.i);
                cursor.target = target as *const u8;
                *target = formula.at(0, &mut cursor);
                cursor.i += 1;
            }
        }
        cursor.failed
    }

    pub(super) unsafe fn fold<F: Formula, Op: Reducer<Item = F::Output>, const MODE: u8>(
        formula: *const (),
        addresses: *const Leaf,
        strides: *const Leaf,
        j: usize,
        rows: usize,
        seed: F::Output,
    ) -> Option<F::Output> {
        let mode = const { MODES[MODE as usize] };
        let mut cursor = Cursor { addresses, strides, i: 0, j, target: ptr::null(), mode, failed: false };
        // SAFETY: the module's contract.
        unsafe {
            let (formula, mut total) = (*formula.cast::<F>(), seed);
            if const { Op::ACCUMULATORS > 1 } && rows >= Op::ACCUMULATORS / 4 {
                total = fold_interleaved::<F, Op>(&formula, &mut cursor, rows, seed);
            }
            // LLVM vectorizes this by itself if the operation is exact.
            let mut rest = seed;
            while cursor.i < rows {
                rest = Op::combine(rest, formula.at(0, &mut cursor));
                cursor.i += 1;
            }
            if cursor.failed { None } else { Some(Op::combine(total, rest)) }
        }
    }
}

/// Reduces as many rows as fill whole registers of the widest kind, and leaves the cursor after them.
/// Which accumulator a row goes to is the same at every SIMD level, and so is the rounding.
#[inline(always)]
unsafe fn fold_interleaved<F: Formula, Op: Reducer<Item = F::Output>>(
    formula: &F,
    cursor: &mut Cursor,
    rows: usize,
    seed: F::Output,
) -> F::Output {
    let (all, quarter) = (Op::ACCUMULATORS, const { Op::ACCUMULATORS.div_ceil(4) });
    let (mut totals, mut merged, mut start) = ([seed; 64], [seed; 16], 0);
    while rows - start >= all {
        let mut k = 0;
        while k < all {
            cursor.i = start + k;
            // SAFETY: the module's contract.
            totals[k] = Op::combine(totals[k], unsafe { formula.at(0, cursor) });
            k += 1;
        }
        start += all;
    }
    merge_quarters::<Op>(&totals, &mut merged);
    while rows - start >= quarter {
        let mut k = 0;
        while k < quarter {
            cursor.i = start + k;
            // SAFETY: the module's contract.
            merged[k] = Op::combine(merged[k], unsafe { formula.at(0, cursor) });
            k += 1;
        }
        start += quarter;
    }
    cursor.i = start;
    merge_register::<Op>(&merged)
}

#[inline(always)]
fn merge_quarters<Op: Reducer>(totals: &[Op::Item; 64], merged: &mut [Op::Item; 16]) {
    let n = Op::ACCUMULATORS / 4;
    for k in 0..n {
        merged[k] = Op::combine(Op::combine(totals[k], totals[k + n]), Op::combine(totals[k + 2 * n], totals[k + 3 * n]));
    }
}

#[inline(always)]
fn merge_register<Op: Reducer>(merged: &[Op::Item; 16]) -> Op::Item {
    let mut register = [MaybeUninit::uninit(); 16];
    for k in 0..Op::ACCUMULATORS / 4 {
        register[k] = MaybeUninit::new(merged[k]);
    }
    // LLVM picks the width of vector code from the stores that it ends in. Without these, it would go by
    // the last, narrow steps below.
    black_box(&mut register);
    let mut half = Op::ACCUMULATORS / 8;
    // SAFETY: only the first `ACCUMULATORS / 4` values are read, and those were written.
    unsafe {
        while half > 0 {
            for k in 0..half {
                register[k] = MaybeUninit::new(Op::combine(register[k].assume_init(), register[k + half].assume_init()));
            }
            half /= 2;
        }
        register[0].assume_init()
    }
}

unsafe fn write_scalar<F: Formula>(formula: *const (), leaves: *const Leaf, target: &Lattice, rows: usize, cols: usize) {
    // SAFETY: the module's contract; the target has the same shape. The local copies can stay in
    // registers, since the stores cannot change them.
    unsafe {
        let (formula, leaves, target) = (*formula.cast::<F>(), *leaves.cast::<F::Leaves>(), *target);
        let mut cursor = Cursor::scalar(&raw const leaves as *const Leaf, 0, 0, ptr::null());
        assert_unchecked(rows > 0 && cols > 0);
        while cursor.j < cols {
            cursor.i = 0;
            while cursor.i < rows {
                let slot = target.at(cursor.i, cursor.j);
                cursor.target = slot;
                *(slot as *mut F::Output) = formula.at(0, &mut cursor);
                cursor.i += 1;
            }
            cursor.j += 1;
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
    let (mut cursor, mut total) = (Cursor::scalar(leaves, 0, 0, ptr::null()), None);
    // SAFETY: the module's contract. The shape is not empty, so there is a total.
    unsafe {
        while cursor.j < cols {
            cursor.i = 0;
            while cursor.i < rows {
                let value = (*formula.cast::<F>()).at(0, &mut cursor);
                total = Some(if let Some(total) = total { Op::combine(total, value) } else { value });
                cursor.i += 1;
            }
            cursor.j += 1;
        }
        total.unwrap_unchecked()
    }
}

/// Combines a formula's value with the target's. Written to one column again and again, it reduces rows.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Accumulate<Op, F>(F, PhantomData<Op>);

impl<Op: Reducer, F: Formula<Output = Op::Item>> Formula for Accumulate<Op, F> {
    type Output = Op::Item;
    type Leaves = F::Leaves;
    const PROFILE: Profile = Profile { reads_target: true, shared: false, ..F::PROFILE.and(Op::PROFILE) };

    #[inline(always)]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Op::Item {
        // SAFETY: the trait's contract.
        unsafe { Op::combine(*cursor.target.cast(), self.0.at(slot, cursor)) }
    }
}
