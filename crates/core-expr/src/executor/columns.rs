//! Leads a vector kernel from one column, or piece of a column, to the next.

use crate::ir::{Leaf, Role};
use alloc::vec::Vec;
use core::mem::MaybeUninit;
use core::ptr;

const TABLE: usize = if cfg!(feature = "std") { 256 } else { 32 };

/// Calls `visit` for `j` in `0..cols`, with the start of column `j` in each leaf. None is gathered.
#[inline]
pub fn for_each_column(leaves: &[Leaf], cols: usize, visit: impl FnMut(usize, *const *const u8)) {
    for_each_start(leaves, 0, (0, 1), cols, visit);
}

/// Calls `visit` for `k` in `0..count`, with the address of `(0, j) + k * step` in each leaf.
///
/// Many are written at once: a kernel that reads what was only just stored waits for all the stores
/// of the call before.
#[inline]
pub fn for_each_start(
    leaves: &[Leaf],
    j: usize,
    step: (usize, usize),
    count: usize,
    mut visit: impl FnMut(usize, *const *const u8),
) {
    let (mut on_stack, mut on_heap) = (const { [MaybeUninit::<*const u8>::uninit(); TABLE] }, Vec::new());
    let width = leaves.len().next_power_of_two();
    let table = if width <= TABLE {
        &mut on_stack[..]
    } else {
        on_heap.resize(width, MaybeUninit::uninit());
        &mut on_heap[..]
    };
    let mut first = 0;
    while first < count {
        let batch = (table.len() >> width.trailing_zeros()).min(count - first);
        let mut fill = |slot: usize, mut start: *const u8, stride: usize| {
            for entry in table[..batch * width].iter_mut().skip(slot).step_by(width) {
                entry.write(start);
                start = start.wrapping_add(stride);
            }
        };
        for (slot, Leaf { ptr, role, .. }) in leaves.iter().enumerate().filter(|(_, leaf)| leaf.role != Role::Unused) {
            let stride = ptr.at(step.0, step.1).addr().wrapping_sub(ptr.address.addr());
            fill(slot, ptr.at(first * step.0, j + first * step.1), stride);
            if *role == Role::Coordinate {
                fill(slot + 1, ptr::without_provenance(ptr.row_stride as usize), 0);
            }
        }
        for k in 0..batch {
            visit(first + k, table.as_ptr().wrapping_add(k * width).cast());
        }
        first += batch;
    }
}
