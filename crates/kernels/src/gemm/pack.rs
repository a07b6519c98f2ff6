//! Copies a factor into panels, in the order in which a micro-kernel reads it.

use crate::ComplexField;
use crate::copy::{StridedPtr, copy};
use crate::simd::complex::Float;
use crate::simd::register::{Cpu, Register};
use crate::strided::{GemmOperand, Part, Structure};

/// So many columns at a time keep both the reads and the writes in long runs.
const TOGETHER: usize = 8;

/// Copies `rows × depth` coefficients to the given strides.
///
/// # Safety
///
/// The factor is readable, and the destination is writable and apart from it.
pub unsafe fn copy_factor<T>(factor: GemmOperand<T>, rows: usize, depth: usize, to: *mut T, strides: (isize, isize)) {
    if rows == 0 || depth == 0 {
        return;
    }
    let size = size_of::<T>() as isize;
    let in_bytes = |data: *const T, (down, across): (isize, isize)| StridedPtr {
        address: data.cast_mut().cast(),
        row_stride: down.wrapping_mul(size),
        col_stride: across.wrapping_mul(size),
    };
    // SAFETY: `copy` needs what this function's contract gives, and plain bytes, which floats are.
    unsafe { copy(in_bytes(factor.data, factor.strides), in_bytes(to, strides), rows, depth, size_of::<T>(), true) }
}

/// Copies a small real factor into columns that are `height` apart. Up to a whole register, they repeat their last row.
///
/// # Safety
///
/// The factor is readable, and has a row. The height is whole registers, and `to` has space for all those columns.
#[inline(always)]
pub unsafe fn gather<V: Register>(
    cpu: Cpu<V>,
    factor: GemmOperand<V::Real>,
    (rows, depth): (usize, usize),
    to: *mut V::Real,
    height: usize,
) {
    let mut top = 0;
    while top < rows {
        for k in 0..depth {
            // SAFETY: each lane is inside the factor, and the register is inside column `k` of the copy.
            unsafe {
                V::gather(cpu, |lane| factor.shifted((top + lane).min(rows - 1), k).data)
                    .store(to.add(top + k * height), None)
            };
        }
        top += V::LANES;
    }
}

/// Packs `rows × depth` coefficients into column-major panels of `height` rows. The last one may be
/// short, and is not padded, since kernels mask what they load.
///
/// # Safety
///
/// The factor is readable, and `to` has space for whole panels. Neither size is 0.
#[inline(always)]
pub unsafe fn pack<T, V>(cpu: Cpu<V>, factor: GemmOperand<T>, rows: usize, depth: usize, height: usize, to: *mut T)
where
    T: Float,
    V: Register<Real = T::Real>,
{
    let (step, reals) = (height * depth, height * size_of::<T>() / size_of::<T::Real>());
    let whole = if factor.strides.0 == 1 && reals.is_multiple_of(V::LANES) { rows / height } else { 0 };
    // SAFETY: the columns of whole panels are contiguous, whole registers, inside the factor and the destination.
    unsafe {
        for first in (0..depth).step_by(TOGETHER) {
            for panel in 0..whole {
                for k in first..depth.min(first + TOGETHER) {
                    let from = factor.shifted(panel * height, k).data.cast::<T::Real>();
                    let to = to.add(panel * step + k * height).cast::<T::Real>();
                    for v in 0..reals / V::LANES {
                        V::load(cpu, from.add(v * V::LANES), None).store(to.add(v * V::LANES), None);
                    }
                }
            }
        }
        if whole * height < rows {
            pack_panels(
                factor.shifted(whole * height, 0),
                Structure::GENERAL,
                (rows - whole * height, depth),
                height,
                to.add(whole * step),
            );
        }
    }
}

/// Like [`pack_panels`], for the narrow panels of `B`.
///
/// # Safety
///
/// As for [`pack_panels`].
pub unsafe fn pack_narrow<T: ComplexField>(
    factor: GemmOperand<T>,
    structure: Structure,
    (rows, depth): (usize, usize),
    height: usize,
    to: *mut T,
) {
    let kernel = match height * size_of::<T>() {
        _ if structure != Structure::GENERAL || factor.strides.0 != 1 => None,
        24 => Some(pack_bytes::<24> as unsafe fn(_, _, _, _)),
        32 => Some(pack_bytes::<32> as _),
        48 => Some(pack_bytes::<48> as _),
        64 => Some(pack_bytes::<64> as _),
        _ => None,
    };
    let panels = if kernel.is_some() { rows / height } else { 0 };
    let done = panels * height;
    // SAFETY: the kernel takes whole panels, whose columns are contiguous and have its bytes. The rest follows them.
    unsafe {
        if let Some(kernel) = kernel {
            let stride = factor.strides.1.wrapping_mul(size_of::<T>() as isize);
            kernel(factor.data.cast(), stride, (panels, depth), to.cast());
        }
        pack_panels(factor.shifted(done, 0), structure, (rows - done, depth), height, to.add(done * depth));
    }
}

/// Packs whole panels, whose columns are `BYTES` long and `stride` bytes apart.
unsafe fn pack_bytes<const BYTES: usize>(from: *const u8, stride: isize, (panels, depth): (usize, usize), to: *mut u8) {
    let mut first = 0;
    while first < depth {
        for panel in 0..panels {
            for k in first..depth.min(first + TOGETHER) {
                // SAFETY: column `k` of this panel is inside the factor and the destination, as `pack_narrow` was
                // promised.
                unsafe {
                    let column = from.offset(k as isize * stride).add(panel * BYTES);
                    to.add((panel * depth + k) * BYTES).copy_from_nonoverlapping(column, BYTES);
                }
            }
        }
        first += TOGETHER;
    }
}

/// Like [`pack`], for a factor that may be triangular or self-adjoint. Its conjugation is left to the kernel.
///
/// # Safety
///
/// The factor is as [`Gemm::run_structured`](super::Gemm::run_structured) needs it, `to` has space for whole
/// panels, and the depth is not 0.
#[inline(never)]
pub unsafe fn pack_panels<T: ComplexField>(
    factor: GemmOperand<T>,
    structure: Structure,
    (rows, depth): (usize, usize),
    height: usize,
    to: *mut T,
) {
    for i in (0..rows).step_by(height) {
        let (factor, structure, shape) = (factor.shifted(i, 0), structure.shifted(i, 0), (height.min(rows - i), depth));
        // SAFETY: the rows are inside the factor, and the destination has space for their whole panel.
        unsafe {
            match structure.is_all_stored(shape) {
                true => copy_factor(factor, shape.0, depth, to.add(i * depth), (1, height as isize)),
                false => pack_structured(factor, structure, shape, height, to.add(i * depth)),
            }
        }
    }
}

/// One panel. Columns that are all zero are left out, since no tile reads them.
#[inline(never)]
unsafe fn pack_structured<T: ComplexField>(
    factor: GemmOperand<T>,
    structure: Structure,
    (rows, depth): (usize, usize),
    height: usize,
    to: *mut T,
) {
    let (Structure::Stored(part) | Structure::Unit(part) | Structure::SelfAdjoint(part)) = structure else {
        unreachable!("a diagonal is not packed")
    };
    let (Part::Lower(edge) | Part::Upper(edge)) = part else { unreachable!("a general factor is packed as it is") };
    let (factor, strides) = (GemmOperand { conjugate: false, ..factor }, (1, height as isize));
    // The diagonal crosses the middle columns.
    let column = |k: isize| k.clamp(0, depth as isize) as usize;
    let crossed = column(edge)..column(edge + rows as isize);
    let (touched, beyond) = if part == Part::Lower(edge) {
        (0..crossed.end, crossed.end..depth)
    } else {
        (crossed.start..depth, 0..crossed.start)
    };
    // SAFETY: every index is inside the panel. Only a self-adjoint factor is read in its mirror image, which is
    // readable.
    unsafe {
        copy_factor(factor.shifted(0, touched.start), rows, touched.len(), to.add(touched.start * height), strides);
        for k in crossed {
            let (on_edge, column) = ((k as isize - edge) as usize, to.add(k * height));
            let others = if part == Part::Lower(edge) { 0..on_edge } else { on_edge + 1..rows };
            match structure {
                Structure::SelfAdjoint(_) => {
                    others.for_each(|i| *column.add(i) = factor.mirrored(edge).get(i, k).conj())
                }
                _ => column.add(others.start).write_bytes(0, others.len()),
            }
            *column.add(on_edge) = structure.get(factor, on_edge, k);
        }
        if let Structure::SelfAdjoint(_) = structure {
            copy_factor(
                factor.mirrored(edge).shifted(0, beyond.start),
                rows,
                beyond.len(),
                to.add(beyond.start * height),
                strides,
            );
            for column in beyond.filter(|_| T::IS_COMPLEX).map(|k| to.add(k * height)) {
                (0..rows).for_each(|i| *column.add(i) = (*column.add(i)).conj());
            }
        }
    }
}
