//! Copies a rectangle of coefficients between any two layouts. The kernels know only the size of
//! a coefficient, so they are compiled once for all scalar types.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod transpose;

use crate::simd::SimdLevel;
pub use crate::strided::StridedPtr;
use core::mem::MaybeUninit;
use core::ptr;

/// Copies `rows × cols` coefficients of `size` bytes. If `plain`, transposes go through vector registers.
///
/// # Safety
///
/// Every coefficient of `from` is readable, every coefficient of `to` is writable, and the two
/// have no byte in common. If `plain`, every byte read is initialized and none is part of a pointer.
///
/// ```
/// # use fusemat_kernels::copy::{copy, StridedPtr};
/// let (mut a, mut b) = ([1_u8, 2, 3, 4], [0_u8; 4]);
/// let from = StridedPtr { address: a.as_mut_ptr(), row_stride: 1, col_stride: 2 };
/// let to = StridedPtr { address: b.as_mut_ptr(), ..from.transposed() };
/// // SAFETY: each pointer covers an array of its own.
/// unsafe { copy(from, to, 2, 2, 1, true) };
/// assert_eq!(b, [1, 3, 2, 4]);
/// ```
#[allow(unused_variables, reason = "only x86-64 has transposes")]
pub unsafe fn copy(from: StridedPtr, to: StridedPtr, rows: usize, cols: usize, size: usize, plain: bool) {
    let by_rows = rows == 1 || (cols > 1 && to.col_stride.unsigned_abs() < to.row_stride.unsigned_abs());
    let (from, to, rows, cols) =
        if by_rows { (from.transposed(), to.transposed(), cols, rows) } else { (from, to, rows, cols) };
    let level = SimdLevel::current();
    let kernel = match level {
        SimdLevel::Baseline => baseline::copy_columns,
        SimdLevel::Avx2 | SimdLevel::Avx512 => avx2::copy_columns,
    };
    // SAFETY: the CPU has `level`, and the caller vouches for the rectangle. The strides of a transpose are tested.
    unsafe {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if plain
            && (to.row_stride, from.col_stride) == (size as isize, size as isize)
            && from.row_stride != 0
            && transpose::in_registers(level, from, to, rows, cols, size)
        {
            return;
        }
        if rows > 0 && cols > 0 {
            kernel(from, to, rows, cols, size);
        }
    }
}

crate::for_each_simd_level! {
    #[allow(dead_code, reason = "memory is the limit, so AVX-512 would gain nothing")]
    pub(super) unsafe fn copy_columns(from: StridedPtr, to: StridedPtr, rows: usize, cols: usize, size: usize) {
        // SAFETY: the contract of `copy`, with a type of the coefficients' size.
        unsafe {
            match size {
                1 => copy_as::<u8>(from, to, rows, cols),
                2 => copy_as::<u16>(from, to, rows, cols),
                4 => copy_as::<u32>(from, to, rows, cols),
                8 => copy_as::<u64>(from, to, rows, cols),
                16 => copy_as::<[u64; 2]>(from, to, rows, cols),
                _ => for_each(rows, cols, |i, j| ptr::copy_nonoverlapping(from.at(i, j), to.at(i, j), size)),
            }
        }
    }
}

#[inline(always)]
fn for_each(rows: usize, cols: usize, mut visit: impl FnMut(usize, usize)) {
    for j in 0..cols {
        for i in 0..rows {
            visit(i, j);
        }
    }
}

/// Each stride that allows vector code gets a loop in which it is a constant.
#[inline(always)]
unsafe fn copy_as<Word: Copy>(from: StridedPtr, to: StridedPtr, rows: usize, cols: usize) {
    let size = size_of::<Word>() as isize;
    // SAFETY: the loops below stay in the caller's rectangle. `MaybeUninit` carries padding and
    // pointers unharmed, and no alignment is assumed.
    let read = |from: StridedPtr, i, j| unsafe { from.at(i, j).cast::<MaybeUninit<Word>>().read_unaligned() };
    // SAFETY: the loops below stay in the caller's rectangle, which is writable, and no alignment is assumed.
    let write = |to: StridedPtr, i, j, word| unsafe { to.at(i, j).cast::<MaybeUninit<Word>>().write_unaligned(word) };
    let unit = StridedPtr { row_stride: size, ..to };
    if to == unit && from.row_stride == 0 {
        for j in 0..cols {
            let word = read(from, 0, j);
            for_each(rows, 1, |i, _| write(unit, i, j, word));
        }
    } else if to == unit && from.col_stride == 0 && to.col_stride == size * rows as isize {
        // A short column is repeated by doubling what has been written.
        for_each(rows, 1, |i, _| write(unit, i, 0, read(from, i, 0)));
        let mut done = 1;
        while done < cols {
            let more = done.min(cols - done);
            // SAFETY: the columns of `to` are contiguous, and the first `done` have been written.
            unsafe { ptr::copy_nonoverlapping(to.address, to.at(0, done), more * to.col_stride as usize) };
            done += more;
        }
    } else if to == unit && from.row_stride == size {
        for_each(rows, cols, |i, j| write(unit, i, j, read(StridedPtr { row_stride: size, ..from }, i, j)));
    } else if to == unit && from.row_stride == -size {
        for_each(rows, cols, |i, j| write(unit, i, j, read(StridedPtr { row_stride: -size, ..from }, i, j)));
    } else if rows < 8 {
        for_each(cols, rows, |j, i| write(to, i, j, read(from, i, j)));
    } else {
        for_each(rows, cols, |i, j| write(to, i, j, read(from, i, j)));
    }
}
