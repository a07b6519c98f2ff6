//! A plane rotation of two vectors.

use crate::Number;
use crate::simd::SimdLevel;
use core::slice;

/// Replaces each pair `(x, y)` with `(c x + conj(s) y, conj(c) y - s x)`. The bits are the same at every SIMD level.
///
/// # Safety
///
/// `x` and `y` each start `len` initialized, writable coefficients that are `stride` apart. All are distinct,
/// and nothing else reaches them meanwhile.
///
/// ```
/// let (mut x, mut y) = ([1.0, 2.0], [3.0, 4.0]);
/// // SAFETY: the arrays are apart, and have two coefficients each.
/// unsafe { fusemat_kernels::rotate::rotate(x.as_mut_ptr(), y.as_mut_ptr(), 2, 1, 0.0, 1.0) };
/// assert_eq!((x, y), ([3.0, 4.0], [-1.0, -2.0]));
/// ```
#[inline(always)]
pub unsafe fn rotate<T: Number>(x: *mut T, y: *mut T, len: usize, stride: isize, c: T, s: T) {
    // SAFETY: the caller's promise, and the CPU has the current level.
    unsafe {
        if stride == 1 && len > 8 {
            let (x, y) = (slice::from_raw_parts_mut(x, len), slice::from_raw_parts_mut(y, len));
            return match SimdLevel::current() {
                SimdLevel::Baseline => baseline::contiguous(x, y, c, s),
                SimdLevel::Avx2 => avx2::contiguous(x, y, c, s),
                SimdLevel::Avx512 => avx512::contiguous(x, y, c, s),
            };
        }
        pairs((0..len as isize).map(|k| (&mut *x.offset(k * stride), &mut *y.offset(k * stride))), c, s);
    }
}

#[inline(always)]
fn pairs<'a, T: Number>(pairs: impl Iterator<Item = (&'a mut T, &'a mut T)>, c: T, s: T) {
    if c.imag().is_identically_zero() {
        for (x, y) in pairs {
            (*x, *y) = (x.scale(c.real()) + s.conj() * *y, y.scale(c.real()) - s * *x);
        }
    } else {
        for (x, y) in pairs {
            (*x, *y) = (c * *x + s.conj() * *y, c.conj() * *y - s * *x);
        }
    }
}

crate::for_each_simd_level! {
    pub(super) fn contiguous<T: Number>(x: &mut [T], y: &mut [T], c: T, s: T) {
        pairs(x.iter_mut().zip(y), c, s);
    }
}
