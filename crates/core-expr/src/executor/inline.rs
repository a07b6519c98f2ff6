//! Loops over small fixed sizes. They are compiled into the caller, where they unroll into the
//! arithmetic that one would write by hand.

use super::parallel;
use super::source::Source;
use crate::dim::{Const, Dim, fixed_len};
use crate::ir::{Formula, Leaf, Profile, Reducer};
use crate::memory::Buffer;
use crate::shape::Shape;
use core::ptr;

/// Fixed sizes up to this fit in registers.
pub const TINY: usize = 16;

/// The largest fixed size that is compiled inline.
pub const INLINE: usize = 64;

/// Whether the loop is compiled into the caller, with no dispatch and no call.
pub const fn is_inline<R: Dim, C: Dim>(profile: &Profile) -> bool {
    fixed_len::<R, C>() <= if profile.heavy { TINY / 4 } else { INLINE }
}

/// Whether the matrix is like a list of points with one point added to each. A vector kernel would need that point
/// repeated in memory.
pub const fn has_tiny_columns<R: Dim, C: Dim>(profile: &Profile) -> bool {
    matches!((R::FIXED, C::FIXED), (Some(2..=4), None)) && profile.broadcasts && !(profile.heavy || profile.aliased)
}

/// Whether such a loop is compiled into the caller, column by column. A long one has threads instead.
#[inline]
pub fn is_inline_by_columns<R: Dim, C: Dim>(profile: &Profile, shape: Shape) -> bool {
    has_tiny_columns::<R, C>(profile) && parallel::is_short(profile, shape.0 * shape.1)
}

/// Runs the body for each position `k`, column by column, and its index. LLVM unrolls only short loops,
/// so this is several.
macro_rules! for_each_index {
    ($k:ident, $i:ident, $j:ident in $rows:ty, $cols:ty => $body:block) => {
        const { assert!(INLINE <= 8 * 8) };
        for_each_index!(@loops [0 8 16 24 32 40 48 56] $k, $i, $j in $rows, $cols => $body);
    };
    (@loops [$($n:literal)*] $k:ident, $i:ident, $j:ident in $rows:ty, $cols:ty => $body:block) => {$(
        if const { $n < fixed_len::<$rows, $cols>() } {
            let (mut $k, rows) = ($n, <$rows>::known(1));
            while $k < const { fixed_len::<$rows, $cols>() } && $k < $n + 8 {
                let ($i, $j) = ($k % rows, $k / rows);
                $body
                $k += 1;
            }
        }
    )*};
}

/// # Safety
///
/// The size is fixed and inline, and the target is as for [`write`](crate::assign::write).
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn write_inline<F: Formula, R: Dim, C: Dim>(source: &Source<'_, F, R, C>, target: Leaf) {
    // Reading all before writing any makes any overlap harmless, and frees LLVM to use vectors.
    let is_buffered = const { F::PROFILE.aliased || fixed_len::<R, C>() <= TINY };
    let mut buffer = <R::Buffer<F::Output, C>>::empty();
    let buffer = buffer.as_mut_ptr();
    // SAFETY: each index is inside the source and the target, and an inline buffer has room for them all.
    unsafe {
        for_each_index!(k, i, j in R, C => {
            let slot = target.ptr.at(i, j);
            *(if is_buffered { buffer.add(k) } else { slot.cast() }) = source.at(i, j, slot);
        });
        if is_buffered {
            for_each_index!(k, i, j in R, C => {
                *target.ptr.at(i, j).cast() = *buffer.add(k);
            });
        }
    }
}

/// # Safety
///
/// The loop [`has_tiny_columns`], and the target is as for [`write`](crate::assign::write).
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn write_inline_by_columns<F: Formula, R: Dim, C: Dim>(source: &Source<'_, F, R, C>, target: Leaf) {
    // SAFETY: the leaves are those of a column of the source. It reads no handle, so no earlier column changes it.
    unsafe {
        for j in 0..source.shape().1 {
            let column: Source<'_, F, R, Const<1>> = source.column(j);
            write_inline(&column, Leaf { ptr: target.ptr.shifted(0, j), ..target });
        }
    }
}

/// A tiny size is folded in order, as by hand. A larger one has four accumulators, so that the additions overlap.
///
/// # Safety
///
/// The size is fixed, inline and not empty, and the formula does not read a target.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn fold<F: Formula, R: Dim, C: Dim, Op: Reducer<Item = F::Output>>(
    source: &Source<'_, F, R, C>,
) -> F::Output {
    let (mut totals, ways) = ([None; 4], const { if fixed_len::<R, C>() <= TINY { 1 } else { 4 } });
    let combine =
        |a: Option<F::Output>, b| if let (Some(a), Some(b)) = (a, b) { Some(Op::combine(a, b)) } else { a.or(b) };
    // SAFETY: each index must be inside the source, and `R` and `C` hold its shape.
    unsafe {
        for_each_index!(k, i, j in R, C => {
            totals[k % ways] = combine(totals[k % ways], Some(source.at(i, j, ptr::null())));
        });
    }
    combine(combine(totals[0], totals[2]), combine(totals[1], totals[3])).expect("the shape is not empty")
}
