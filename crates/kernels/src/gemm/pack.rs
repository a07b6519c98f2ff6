//! Copies a factor into panels, in the order in which a micro-kernel reads it.

use super::Factor;
use super::register::Register;
use crate::ComplexField;
use crate::copy::{Lattice, copy};

/// A factor as a kernel reads it: panels of equal height, which are `step` coefficients apart.
#[derive(Clone, Copy)]
pub struct Panels<T> {
    pub first: Factor<T>,
    pub step: isize,
}

impl<T: ComplexField> Panels<T> {
    /// The factor where it lies.
    #[inline(always)]
    pub fn unpacked(factor: Factor<T>, height: usize) -> Self {
        Self { first: factor, step: factor.strides.0.wrapping_mul(height as isize) }
    }

    #[inline(always)]
    pub fn get(&self, panel: usize) -> Factor<T> {
        Factor { data: self.first.data.wrapping_offset(self.step.wrapping_mul(panel as isize)), ..self.first }
    }
}

/// Copies `rows × depth` coefficients to the given strides.
///
/// # Safety
///
/// The factor is readable, and the destination is writable and apart from it.
pub unsafe fn copy_factor<T>(factor: Factor<T>, rows: usize, depth: usize, to: *mut T, strides: (isize, isize)) {
    let size = size_of::<T>() as isize;
    let lattice = |data: *const T, (down, across): (isize, isize)| Lattice {
        address: data.cast_mut().cast(),
        row_stride: down.wrapping_mul(size),
        col_stride: across.wrapping_mul(size),
    };
    // SAFETY: the caller's promise, and floats are plain data.
    unsafe { copy(lattice(factor.data, factor.strides), lattice(to, strides), rows, depth, size_of::<T>(), true) }
}

/// Packs `rows × depth` coefficients into column-major panels of `height` rows. The last one may be
/// short, and is not padded, since kernels mask what they load.
///
/// # Safety
///
/// The factor is readable, `to` has room for whole panels, and the CPU has `V`. Neither size is 0.
#[inline(always)]
pub unsafe fn pack<T, V>(factor: Factor<T>, rows: usize, depth: usize, height: usize, to: *mut T) -> Panels<T>
where
    T: ComplexField,
    V: Register<Real = T::Real>,
{
    let (step, reals) = (height * depth, height * size_of::<T>() / size_of::<T::Real>());
    let whole = if factor.strides.0 == 1 && reals.is_multiple_of(V::LANES) { rows / height } else { 0 };
    // SAFETY: the caller's promise. Whole panels are whole registers.
    unsafe {
        // A few columns at a time keep both the reads and the writes in long runs.
        for first in (0..depth).step_by(8) {
            for panel in 0..whole {
                for k in first..depth.min(first + 8) {
                    let from = factor.shifted(panel * height, k).data.cast::<T::Real>();
                    let to = to.add(panel * step + k * height).cast::<T::Real>();
                    for v in 0..reals / V::LANES {
                        V::load(from.add(v * V::LANES)).store(to.add(v * V::LANES));
                    }
                }
            }
        }
        for panel in whole..rows.div_ceil(height) {
            let i = panel * height;
            copy_factor(factor.shifted(i, 0), height.min(rows - i), depth, to.add(panel * step), (1, height as isize));
        }
    }
    Panels { first: Factor { data: to, strides: (1, height as isize), ..factor }, step: step as isize }
}
