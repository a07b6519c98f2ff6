//! Operands that are constant down a column, where only the strides tell which ones are.
//!
//! A kernel for each choice of operands would take too long to compile. So one kernel reads every operand twice, as a
//! column and as a constant, and joins their bits. One of the two is zero.

use super::{Cursor, Leaf, Mode, Role};
use core::mem::MaybeUninit;
use core::ops::BitOr;
use fusemat_kernels::copy::StridedPtr;

/// The most bytes in a column.
pub const MAX_COLUMN_BYTES: usize = if cfg!(feature = "std") { 4 << 10 } else { 256 };

#[repr(align(64))]
struct Zeros([u8; MAX_COLUMN_BYTES]);
static ZEROS: Zeros = Zeros([0; MAX_COLUMN_BYTES]);

/// Turns the leaves in the first half into columns, and fills the second half with their constants. They are memory,
/// with columns of at most [`MAX_COLUMN_BYTES`].
pub fn split(leaves: &mut [Leaf]) {
    let (columns, constants) = leaves.split_at_mut(leaves.len() / 2);
    for (column, constant) in columns.iter_mut().zip(constants) {
        let ptr = StridedPtr { address: ZEROS.0.as_ptr().cast_mut(), row_stride: 0, col_stride: 0 };
        *constant = Leaf { ptr, is_broadcast: true, ..*column };
        if column.ptr.row_stride == 0 {
            core::mem::swap(&mut column.ptr, &mut constant.ptr);
            (column.ptr.row_stride, column.is_broadcast) = (column.size as isize, true);
        }
        constant.role = Role::Hoisted;
    }
}

/// A `Load` under `Stretched`.
///
/// # Safety
///
/// As for `Formula::at`, and `T` is a built-in scalar.
#[inline(always)]
pub unsafe fn load<T>(slot: usize, cursor: &Cursor) -> T {
    // SAFETY: one address holds a `T`, and the other as many zeros. A built-in scalar has no padding.
    unsafe {
        let address = |slot: usize, i: usize| match cursor.mode {
            Mode::Scalar => cursor.leaves.add(slot).read().ptr.at(i, cursor.j).cast_const().cast::<T>(),
            _ => cursor.starts.add(slot).read().cast::<T>().add(i),
        };
        let (a, b) = (address(slot, cursor.i), address(slot + cursor.constants, 0));
        match const { align_of::<T>() } {
            1 => join::<T, u8>(a, b),
            2 => join::<T, u16>(a, b),
            4 => join::<T, u32>(a, b),
            _ => join::<T, u64>(a, b),
        }
    }
}

/// The bits of both values. A `T` consists of whole words.
#[inline(always)]
unsafe fn join<T, Word: BitOr<Output = Word>>(a: *const T, b: *const T) -> T {
    let (mut value, mut k) = (MaybeUninit::<T>::uninit(), 0);
    // SAFETY: every word is written. The bits are a value, since one of the two is all zeros.
    unsafe {
        while k < size_of::<T>() / size_of::<Word>() {
            let word = a.cast::<Word>().add(k).read_unaligned() | b.cast::<Word>().add(k).read_unaligned();
            value.as_mut_ptr().cast::<Word>().add(k).write_unaligned(word);
            k += 1;
        }
        value.assume_init()
    }
}
