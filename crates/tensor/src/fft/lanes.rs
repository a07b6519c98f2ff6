//! Applies a transform to every lane along one axis. A few lanes at a time are copied side by side, transformed, and
//! copied back, so any strides cost the same.

use super::scalar::Transform;
use crate::engine::axes::{Axes, Axis, count, nth, offsets_of, simplify};
use crate::layout::Raw;
use alloc::vec::Vec;
use core::ops::Range;
use core::slice;
use fusemat_core_expr::internal::engine::{Profile, parallel};
use fusemat_core_expr::{Complex, RealField};
use fusemat_kernels::cache::LINE;
use fusemat_kernels::copy::{StridedPtr, copy};

/// The bytes of the lanes that go together.
const GROUP_BYTES: usize = 32 << 10;

/// Memory for a group of lanes before and after the transform, and for its scratch.
pub struct Workspace<T>(Vec<Complex<T>>);

impl<T> Default for Workspace<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// Writes the transform of each lane of `from` to that of `to`, times the scale.
///
/// # Safety
///
/// `In` and `Out` are each `T` or `Complex<T>`, of a float. The shapes are not empty, and differ only along the axis,
/// where they have the transform's lengths. `from` is readable. `to` is writable and distinct, and is either `from` or
/// apart from it.
pub unsafe fn along<T: RealField, In: Copy, Out: Copy, const R: usize>(
    transform: &dyn Transform<T, In, Out>,
    (from, to): (Raw<In, R>, Raw<Out, R>),
    (axis, scale): (usize, Option<T>),
    workspace: &mut Workspace<T>,
) {
    let others =
        (0..R).filter(|&k| k != axis).map(|k| Axis { len: to.shape[k], strides: [from.strides[k], to.strides[k]] });
    let lanes = Lanes {
        from: from.data,
        to: to.data,
        lens: [from.shape[axis], to.shape[axis]],
        steps: [from.strides[axis], to.strides[axis]],
    };
    // SAFETY: it has this function's contract.
    unsafe { lanes.transform(transform, others.collect(), scale, workspace) }
}

struct Lanes<In, Out> {
    from: *mut In,
    to: *mut Out,
    lens: [usize; 2],
    steps: [isize; 2],
}

impl<In, Out> Lanes<In, Out> {
    unsafe fn transform<T: RealField>(
        &self,
        transform: &dyn Transform<T, In, Out>,
        mut others: Axes<2>,
        scale: Option<T>,
        workspace: &mut Workspace<T>,
    ) {
        simplify(&mut others, 1);
        let (across, outer) = (nth(&others, 0), others.get(1..).unwrap_or_default());
        let len = self.lens[0].max(self.lens[1]);
        // A group uses up the cache lines of lanes that lie side by side.
        let least = if self.steps == [1, 1] { 1 } else { LINE / size_of::<Complex<T>>() };
        let width = (GROUP_BYTES / size_of::<Complex<T>>() / len).max(least).min(across.len);
        let groups = across.len.div_ceil(width);
        let task = |numbers: Range<usize>, Workspace(memory): &mut Workspace<T>| {
            let needed = 2 * width * len + transform.scratch_len();
            memory.resize(needed.max(memory.len()), Complex::new(T::zero(), T::zero()));
            let (input, rest) = memory.split_at_mut(width * len);
            let (output, scratch) = rest.split_at_mut(width * len);
            for number in numbers {
                let first = number % groups * width;
                let ([from, to], lanes) =
                    (across.offsets(offsets_of(outer, number / groups), first), width.min(across.len - first));
                // SAFETY: the buffers hold the group as values of `T`, whether complex or not. All of it is read before
                // any is written.
                unsafe {
                    let input = slice::from_raw_parts_mut(input.as_mut_ptr().cast::<In>(), lanes * self.lens[0]);
                    let output = slice::from_raw_parts_mut(output.as_mut_ptr().cast::<Out>(), lanes * self.lens[1]);
                    let source = strided(self.from.offset(from), self.steps[0], across.strides[0]);
                    copy(
                        source,
                        strided(input.as_mut_ptr(), 1, self.lens[0] as isize),
                        self.lens[0],
                        lanes,
                        size_of::<In>(),
                        true,
                    );
                    transform.run(input, output, &mut scratch[..transform.scratch_len()]);
                    if let Some(scale) = scale {
                        let parts = slice::from_raw_parts_mut(
                            output.as_mut_ptr().cast::<T>(),
                            size_of_val(output) / size_of::<T>(),
                        );
                        parts.iter_mut().for_each(|part| *part *= scale);
                    }
                    let target = strided(self.to.offset(to), self.steps[1], across.strides[1]);
                    copy(
                        strided(output.as_mut_ptr(), 1, self.lens[1] as isize),
                        target,
                        self.lens[1],
                        lanes,
                        size_of::<Out>(),
                        true,
                    );
                }
            }
        };
        let profile = Profile { cost: size_of::<T>() as u32 * (len.ilog2() + 4), ..Profile::FREE };
        match (0..groups * count(outer), parallel::thread_count(&profile, len * count(&others))) {
            (all, 1) => task(all, workspace),
            // SAFETY: the groups are disjoint, and floats may go to any thread.
            (all, threads) => unsafe {
                parallel::for_each_part(all, 1, threads, &|part| task(part, &mut Workspace::default()))
            },
        }
    }
}

fn strided<X>(data: *mut X, down: isize, across: isize) -> StridedPtr {
    let [row_stride, col_stride] = [down, across].map(crate::engine::nest::in_bytes::<X>);
    StridedPtr { address: data.cast(), row_stride, col_stride }
}
