//! The loops that are compiled for each formula. Their bodies are scalar code, which LLVM vectorizes.
//!
//! All of them need a formula and leaves of the type `F`, valid at every index that they visit, of
//! which there is at least one. A vector kernel also needs its level of CPU, and leaves that suit
//! its mode. It takes one column, which keeps its setup to a few instructions, and LLVM's work small.

use crate::ir::{Cursor, Formula, Leaf, Leaves, Load, Mode, Pair, Profile, Reducer, text};
use core::alloc::Layout;
use core::fmt::{self, Formatter};
use core::hint::{assert_unchecked, black_box};
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::{mem, ptr};
use fusemat_kernels::copy::StridedPtr;
use fusemat_kernels::simd::SimdLevel;
use fusemat_kernels::{Scalar, precompiled};

/// Writes a column whose length counts coefficients, and that nothing else reaches meanwhile. Returns
/// whether speculation failed.
pub type VectorWrite = unsafe fn(formula: *const (), starts: *const *const u8, column: *mut [u8]) -> bool;
/// Writes column by column, in order, through raw pointers alone.
pub type ScalarWrite =
    unsafe fn(formula: *const (), leaves: *const Leaf, target: &StridedPtr, rows: usize, cols: usize);
/// Reduces a column, starting every accumulator from `seed`. `None` if speculation failed.
pub type VectorFold<T> = unsafe fn(formula: *const (), starts: *const *const u8, rows: usize, seed: T) -> Option<T>;
/// Folds column by column, in order, starting from the first coefficient.
pub type ScalarFold<T> = unsafe fn(formula: *const (), leaves: *const Leaf, rows: usize, cols: Range<usize>) -> T;

const VECTOR: u8 = Mode::Vector as u8;
const IN_PLACE: u8 = Mode::InPlace as u8;
const HOISTED: u8 = Mode::Hoisted as u8;

/// The kernels that write one formula.
pub struct WriteKernels {
    /// By mode and SIMD level. A mode that makes no difference to the formula repeats the first.
    pub vector: [[VectorWrite; 3]; 3],
    pub scalar: ScalarWrite,
    pub profile: Profile,
    pub output: Layout,
}

impl WriteKernels {
    pub const fn of<F: Formula>() -> Self {
        const fn levels<F: Formula, const MODE: u8>() -> [VectorWrite; 3] {
            type Typed<T> = unsafe fn(*const (), *const *const u8, &mut [MaybeUninit<T>]) -> bool;
            let typed: [Typed<F::Output>; 3] =
                [baseline::write::<F, MODE>, avx2::write::<F, MODE>, avx512::write::<F, MODE>];
            // SAFETY: references and pointers to any slices have the same ABI, and the contract of
            // `VectorWrite` makes the reference valid.
            unsafe { mem::transmute::<[Typed<F::Output>; 3], [VectorWrite; 3]>(typed) }
        }
        let plain = levels::<F, VECTOR>();
        let in_place = if F::PROFILE.aliased { levels::<F, IN_PLACE>() } else { plain };
        let hoisted = if F::PROFILE.broadcasts { levels::<F, HOISTED>() } else { plain };
        let output = Layout::new::<F::Output>();
        Self { vector: [plain, in_place, hoisted], scalar: write_scalar::<F>, profile: F::PROFILE, output }
    }
}

/// The kernels that copy a matrix. Factorizations start with one, so a debug build takes those of this crate.
pub fn copy_kernels<T: Scalar>() -> &'static WriteKernels {
    fn generic<T: Scalar>(_: PhantomData<T>) -> &'static WriteKernels {
        const { &WriteKernels::of::<Load<T, false>>() }
    }
    precompiled!(generic::<T>, fn(PhantomData<T>) -> &'static WriteKernels)(PhantomData)
}

/// The kernels that reduce one formula in one way.
pub struct FoldKernels<T> {
    /// As in [`WriteKernels`].
    pub vector: [[VectorFold<T>; 3]; 3],
    pub scalar: ScalarFold<T>,
    pub profile: Profile,
}

impl<T> FoldKernels<T> {
    pub const fn of<F: Formula<Output = T>, Op: Reducer<Item = T>>() -> Self {
        const fn levels<F: Formula, Op: Reducer<Item = F::Output>, const MODE: u8>() -> [VectorFold<F::Output>; 3] {
            [baseline::fold::<F, Op, MODE>, avx2::fold::<F, Op, MODE>, avx512::fold::<F, Op, MODE>]
        }
        let plain = levels::<F, Op, VECTOR>();
        let hoisted = if F::PROFILE.broadcasts { levels::<F, Op, HOISTED>() } else { plain };
        Self { vector: [plain, plain, hoisted], scalar: fold_scalar::<F, Op>, profile: Op::PROFILE.after(F::PROFILE) }
    }
}

/// A formula with its type erased, and its kernels.
pub struct Job<'a, Kernels> {
    pub formula: *const (),
    pub kernels: &'a Kernels,
}

fusemat_kernels::for_each_simd_level! {
    /// `&mut` tells LLVM that no leaf overlaps the column, so the loop needs no checks at run time.
    pub(super) unsafe fn write<F: Formula, const MODE: u8>(
        formula: *const (),
        starts: *const *const u8,
        column: &mut [MaybeUninit<F::Output>],
    ) -> bool {
        let mut cursor = Cursor::vector(starts, MODE, F::PROFILE.speculates);
        // SAFETY: the pointer must be to an `F`, and the starts must be its leaves', as the module's contract says.
        unsafe {
            let formula = *(formula as *const F);
            if const { matches!(LEVEL, SimdLevel::Avx2) && is_light_and_complex::<F>() } {
                write_interleaved(&formula, &mut cursor, column);
            }
            write_column(formula, cursor, column)
        }
    }

    pub(super) unsafe fn fold<F: Formula, Op: Reducer<Item = F::Output>, const MODE: u8>(
        formula: *const (),
        starts: *const *const u8,
        rows: usize,
        seed: F::Output,
    ) -> Option<F::Output> {
        let cursor = Cursor::vector(starts, MODE, const { Op::PROFILE.after(F::PROFILE).speculates });
        // SAFETY: the pointer must be to an `F`, and the starts must be its leaves', as the module's contract says.
        unsafe { fold_column::<F, Op>(*(formula as *const F), cursor, rows, seed) }
    }
}

const fn is_light_and_complex<F: Formula>() -> bool {
    let Profile { heavy, speculates, runs_user_code, .. } = F::PROFILE;
    let has_two_parts = size_of::<F::Output>() == 2 * align_of::<F::Output>();
    F::Output::PRIMITIVE.is_float() && has_two_parts && !(heavy || speculates || runs_user_code)
}

/// Writes as many complex numbers as fill whole registers of AVX2, and leaves the cursor after them.
///
/// LLVM's vectorizer of loops would separate the real and the imaginary parts, with shuffles that cross the halves of a
/// register. The empty `asm!` keeps it away, and that of straight code leaves the parts where they are.
#[inline(always)]
unsafe fn write_interleaved<F: Formula>(formula: &F, cursor: &mut Cursor, column: *mut [MaybeUninit<F::Output>]) {
    let (rows, column, count) = (column.len(), column as *mut F::Output, 32 / size_of::<F::Output>());
    // SAFETY: each index is inside the column, and the module's contract holds. A leaf that is the column is read only
    // at the index that is being computed. Only the first `count` values are copied, and those were written.
    unsafe {
        while rows - cursor.i >= count {
            #[cfg(all(target_arch = "x86_64", not(miri)))]
            core::arch::asm!("", options(nomem, nostack, preserves_flags));
            let (mut values, first) = ([MaybeUninit::<F::Output>::uninit(); 4], column.add(cursor.i));
            for (k, value) in values[..count].iter_mut().enumerate() {
                cursor.target = first.add(k) as *const u8;
                value.write(formula.at(0, cursor));
                cursor.i = cursor.i.wrapping_add(1);
            }
            for (k, value) in values[..count].iter().enumerate() {
                first.add(k).write(value.assume_init());
            }
        }
    }
}

#[inline(always)]
unsafe fn write_column<F: Formula>(formula: F, mut cursor: Cursor, column: *mut [MaybeUninit<F::Output>]) -> bool {
    let (rows, column) = (column.len(), column as *mut F::Output);
    // SAFETY: each index is inside the column, and the module's contract holds.
    unsafe {
        assert_unchecked(rows > 0);
        while cursor.i < rows {
            let target = column.add(cursor.i);
            cursor.target = target as *const u8;
            target.write(formula.at(0, &mut cursor));
            cursor.i = cursor.i.wrapping_add(1);
        }
    }
    cursor.failed
}

#[inline(always)]
unsafe fn fold_column<F: Formula, Op: Reducer<Item = F::Output>>(
    formula: F,
    mut cursor: Cursor,
    rows: usize,
    seed: F::Output,
) -> Option<F::Output> {
    let (mut total, mut rest) = (seed, seed);
    // SAFETY: the leaves hold `rows` values, by the module's contract, and each loop stops before that row.
    unsafe {
        if const { Op::ACCUMULATORS >= 4 } && rows >= Op::ACCUMULATORS / 4 {
            total = fold_interleaved::<F, Op>(&formula, &mut cursor, rows, seed);
        }
        // LLVM vectorizes this by itself if the operation is exact.
        while cursor.i < rows {
            rest = Op::combine(rest, formula.at(0, &mut cursor));
            cursor.i += 1;
        }
    }
    if cursor.failed { None } else { Some(Op::combine(total, rest)) }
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
    let (mut a, mut b, mut c, mut d) = ([seed; 16], [seed; 16], [seed; 16], [seed; 16]);
    // SAFETY: the module's contract; each loop has tested that enough rows remain.
    unsafe {
        while rows - cursor.i >= Op::ACCUMULATORS {
            accumulate::<F, Op>(&mut a, formula, cursor);
            accumulate::<F, Op>(&mut b, formula, cursor);
            accumulate::<F, Op>(&mut c, formula, cursor);
            accumulate::<F, Op>(&mut d, formula, cursor);
        }
        merge_quarters::<Op>(&mut a, &b, &c, &d);
        while rows - cursor.i >= Op::ACCUMULATORS / 4 {
            accumulate::<F, Op>(&mut a, formula, cursor);
        }
    }
    merge_register::<Op>(&a)
}

/// Takes one register's worth of rows. The loop is short enough for LLVM to unroll, and so to keep the
/// totals in a register.
#[inline(always)]
unsafe fn accumulate<F: Formula, Op: Reducer<Item = F::Output>>(
    totals: &mut [F::Output; 16],
    formula: &F,
    cursor: &mut Cursor,
) {
    let mut k = 0;
    while k < Op::ACCUMULATORS / 4 {
        // SAFETY: the row must be inside the leaves, and the caller has tested that a register's worth remain.
        totals[k] = Op::combine(totals[k], unsafe { formula.at(0, cursor) });
        (k, cursor.i) = (k + 1, cursor.i.wrapping_add(1));
    }
}

#[inline(always)]
fn merge_quarters<Op: Reducer>(a: &mut [Op::Item; 16], b: &[Op::Item; 16], c: &[Op::Item; 16], d: &[Op::Item; 16]) {
    for k in 0..Op::ACCUMULATORS / 4 {
        a[k] = Op::combine(Op::combine(a[k], b[k]), Op::combine(c[k], d[k]));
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
    // SAFETY: only the first `ACCUMULATORS / 4` values are read, and those were written. To fill the rest would
    // slow a short sum by a tenth.
    unsafe {
        while half > 0 {
            for k in 0..half {
                register[k] =
                    MaybeUninit::new(Op::combine(register[k].assume_init(), register[k + half].assume_init()));
            }
            half /= 2;
        }
        register[0].assume_init()
    }
}

unsafe fn write_scalar<F: Formula>(
    formula: *const (),
    leaves: *const Leaf,
    target: &StridedPtr,
    rows: usize,
    cols: usize,
) {
    // SAFETY: the module's contract; the target has the same shape. The local copies can stay in
    // registers, since the stores cannot change them.
    unsafe {
        let (formula, leaves, target) = (*(formula as *const F), *(leaves as *const F::Leaves), *target);
        let mut cursor = Cursor::scalar(&raw const leaves as *const Leaf, 0, 0, ptr::null());
        while cursor.j < cols {
            cursor.i = 0;
            while cursor.i < rows {
                cursor.target = target.at(cursor.i, cursor.j);
                *(cursor.target as *mut F::Output) = formula.at(0, &mut cursor);
                cursor.i = cursor.i.wrapping_add(1);
            }
            cursor.j = cursor.j.wrapping_add(1);
        }
    }
}

unsafe fn fold_scalar<F: Formula, Op: Reducer<Item = F::Output>>(
    formula: *const (),
    leaves: *const Leaf,
    rows: usize,
    cols: Range<usize>,
) -> F::Output {
    let (mut cursor, mut total) = (Cursor::scalar(leaves, 0, cols.start, ptr::null()), None);
    // SAFETY: the pointer is to an `F`, and its leaves hold the rows and columns that the loops visit.
    unsafe {
        while cursor.j < cols.end {
            cursor.i = 0;
            while cursor.i < rows {
                let value = (*(formula as *const F)).at(0, &mut cursor);
                total = Some(if let Some(total) = total { Op::combine(total, value) } else { value });
                cursor.i += 1;
            }
            cursor.j += 1;
        }
    }
    total.expect("the shape is not empty")
}

/// Combines a formula's value with the target's. Written to one column again and again, it reduces rows.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Accumulate<Op, F>(F, PhantomData<Op>);

impl<Op: Reducer, F: Formula<Output = Op::Item>> Formula for Accumulate<Op, F> {
    type Output = Op::Item;
    type Leaves = F::Leaves;
    const PROFILE: Profile = Profile { reads_target: true, aliased: false, ..Op::PROFILE.after(F::PROFILE) };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Op::Item {
        // SAFETY: the profile has `reads_target`, so the target holds a total. The leaves are those of `F`.
        unsafe { Op::combine(*cursor.target.cast(), self.0.at(slot, cursor)) }
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        text::operation(f, is_operand, Op::NAME, &[F::describe])
    }
}

/// [`Accumulate`] for four columns in turn, with a leaf for each. The totals are then stored a quarter as often.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct AccumulateFour<Op, F>(F, PhantomData<Op>);

impl<Op: Reducer, F: Formula<Output = Op::Item>> AccumulateFour<Op, F> {
    /// Whether the formula has one leaf, and so little arithmetic that the stores count.
    pub const PAYS: bool = {
        let Profile { heavy, speculates, broadcasts, has_user_scalar, .. } = <Accumulate<Op, F>>::PROFILE;
        F::Leaves::COUNT == 1 && !(heavy || speculates || broadcasts || has_user_scalar)
    };
}

impl<Op: Reducer, F: Formula<Output = Op::Item>> Formula for AccumulateFour<Op, F> {
    type Output = Op::Item;
    type Leaves = Pair<Pair<F::Leaves, F::Leaves>, Pair<F::Leaves, F::Leaves>>;
    const PROFILE: Profile = <Accumulate<Op, F>>::PROFILE;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Op::Item {
        // SAFETY: the profile has `reads_target`, so the target holds a total. The leaves are four times those of `F`.
        unsafe {
            let mut total = cursor.target.cast::<Op::Item>().read();
            for k in 0..4 {
                total = Op::combine(total, self.0.at(slot + k * F::Leaves::COUNT, cursor));
            }
            total
        }
    }
}

/// The kernels that add columns to a strip of totals.
pub struct AccumulateKernels {
    pub one: WriteKernels,
    /// Those of `AccumulateFour`, if that pays. The formula then has one leaf.
    pub four: Option<WriteKernels>,
}

impl AccumulateKernels {
    pub const fn of<F: Formula, Op: Reducer<Item = F::Output>>() -> Self {
        let four = if <AccumulateFour<Op, F>>::PAYS { Some(WriteKernels::of::<AccumulateFour<Op, F>>()) } else { None };
        Self { one: WriteKernels::of::<Accumulate<Op, F>>(), four }
    }
}
