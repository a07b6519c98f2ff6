//! Reads a window of a sparse factor.

use crate::ir::{RawView, SparseFactor, Window};
use fusemat_kernels::Number;
use fusemat_kernels::gemm::Part;

/// Visits the entries that a window shows, by their places in it. Its axes are those of the matrix, and repeat no
/// index.
pub fn for_each_shown<T>(matrix: &dyn SparseFactor<T>, window: &Window, mut visit: impl FnMut(usize, usize, T)) {
    let is_transposed = window.down.1 != 0 || window.across.0 != 0;
    let (straight, (rows, cols)) = (if is_transposed { window.transposed() } else { *window }, window.bounds());
    let place = |index: usize, origin: usize, step: isize, len: usize| {
        let (distance, step) = (index.wrapping_sub(origin) as isize, if len > 1 { step } else { 1 });
        let place = if step == 1 {
            distance
        } else if distance % step == 0 {
            distance / step
        } else {
            -1
        };
        usize::try_from(place).ok().filter(|&place| place < len)
    };
    matrix.for_each(rows, cols, &mut |row, col, value| {
        if let Some(i) = place(row, straight.origin.0, straight.down.0, straight.shape.0)
            && let Some(j) = place(col, straight.origin.1, straight.across.1, straight.shape.1)
        {
            if is_transposed { visit(j, i, value) } else { visit(i, j, value) }
        }
    });
}

/// # Safety
///
/// The target is writable, and has the window's shape.
pub unsafe fn densify<T: Number>(matrix: &dyn SparseFactor<T>, window: &Window, target: RawView<T>) {
    // SAFETY: the caller's promise, and places lie inside the window.
    unsafe {
        clear(target, Part::Whole);
        for_each_shown(matrix, window, |i, j, value| target.at(i, j).write(value));
    }
}

pub unsafe fn clear<T: Number>(target: RawView<T>, part: Part) {
    for j in 0..target.shape.1 {
        // SAFETY: the index must be inside the writable target, and `column` gives only its rows.
        part.column(j, target.shape.0).for_each(|i| unsafe { target.at(i, j).write(T::zero()) });
    }
}
