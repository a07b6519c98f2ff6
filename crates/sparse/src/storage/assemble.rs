//! From entries in any order to compressed arrays, in time linear in the entries, the rows and the columns.

use super::arrays::{Arrays, Slices, increment};
use super::oriented;
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::memory::{filled, grow};
use crate::sum::{MAX_PLAIN_SUM, Sum};
use alloc::vec::Vec;
use fusemat_core_expr::internal::{Shape, tunable};
use fusemat_core_expr::{Number, StorageOrder};

tunable! {
    /// Lanes up to this length are sorted by comparing all pairs, which takes no branches.
    pub const MAX_RANK_SORT = 48;
    /// The lanes that are tested for order at a time, while they are in the cache.
    pub const LANES_PER_TEST = 256;
}

impl<T: Number, I: SparseIndex> Arrays<T, I> {
    /// From rows, columns and values. `combine` gets the values of duplicate entries, in their order.
    ///
    /// # Safety
    ///
    /// There are `len` entries, and a clone of them gives the same rows and columns.
    #[inline]
    pub unsafe fn assemble<O: StorageOrder>(
        shape: Shape,
        len: usize,
        entries: impl Iterator<Item = (usize, usize, T)> + Clone,
        combine: impl FnMut(&[T]) -> T,
    ) -> Result<Self, SparseError> {
        I::check_shape(shape)?;
        I::check(len)?;
        // A counting sort by lanes. Each lane is then sorted by index, unless it already is.
        let (lanes, inner) = oriented(shape, O::ROW_MAJOR);
        let mut counts = filled(lanes + 1, I::new(0))?;
        let tally = &mut counts[1..];
        // Entries that ascend, by lanes or across them, leave each lane sorted and free of duplicates.
        let (mut ascends_by_lanes, mut ascends_across, mut next) = (true, true, (0, 0));
        for (entry, (row, col, _)) in entries.clone().enumerate() {
            let (lane, index) = oriented((row, col), O::ROW_MAJOR);
            match tally.get_mut(lane) {
                Some(count) if index < inner => increment(count),
                _ => return Err(SparseError::OutOfRange { entry, row, col, shape }),
            }
            let keys = (key(lane, index), key(index, lane));
            ascends_by_lanes &= keys.0 >= next.0;
            ascends_across &= keys.1 >= next.1;
            next = (keys.0.wrapping_add(1), keys.1.wrapping_add(1));
        }
        let has_short_sides = lanes.max(inner) <= u32::MAX as usize;
        // SAFETY: these are the entries that were counted, and the index type holds their number.
        let arrays = unsafe {
            Arrays::scatter(counts, |mut out| {
                entries.for_each(move |(row, col, value)| {
                    let (lane, index) = oriented((row, col), O::ROW_MAJOR);
                    out.put(lane, index, value);
                });
            })
        }?;
        let is_sorted = (has_short_sides && (ascends_by_lanes || ascends_across)) || is_canonical(arrays.slices());
        if is_sorted { Ok(arrays) } else { canonicalize(arrays, inner, combine) }
    }
}

/// Orders pairs of indices that each fit in 32 bits.
#[inline(always)]
fn key(first: usize, second: usize) -> u64 {
    ((first as u64) << 32) | second as u64
}

/// Folds the values of one coefficient, of which there is at least one.
#[inline(always)]
pub fn folded<T: Number>(values: &[T], combine: impl FnMut(T, T) -> T) -> T {
    values[1..].iter().copied().fold(values[0], combine)
}

/// Sums them. A few are added in turn, as a loop of `+=` would.
#[inline(always)]
pub fn summed<T: Number>(values: &[T]) -> T {
    match *values {
        [x, y] => x + y,
        _ if values.len() <= MAX_PLAIN_SUM.get() => folded(values, |x, y| x + y),
        _ => Sum::of(values.iter().copied()),
    }
}

/// Whether the indices of each lane ascend strictly. Then a descent, `indices[k - 1] ≥ indices[k]`, occurs only at the
/// start of a lane, so it suffices to count both kinds.
fn is_canonical<T: Number, I: SparseIndex>(Slices { starts, indices, .. }: Slices<'_, T, I>) -> bool {
    (0..starts.len()).step_by(LANES_PER_TEST.get()).all(|first| {
        let starts = &starts[first..starts.len().min(first + LANES_PER_TEST.get() + 1)];
        let start = starts[0].get();
        let end = starts[starts.len() - 1].get();
        let own = &indices[start..end];
        let pairs = own.iter().zip(own.get(1..).unwrap_or_default());
        let descents = pairs.fold(I::new(0), |count, (x, y)| I::new(count.get() + usize::from(x >= y)));
        let is_descent = |pair: &&[I]| {
            let position = pair[1].get();
            pair[0] < pair[1] && position < end && indices[position - 1] >= indices[position]
        };
        descents.get() == starts.windows(2).filter(is_descent).count()
    })
}

/// A stable sort of a lane that has at most `N` entries.
#[inline(always)]
fn rank_sort<const N: usize, T: Number, I: SparseIndex>(
    indices: &mut [I],
    values: &mut [T],
    spare: &mut [T; MAX_RANK_SORT.value],
) {
    let len = indices.len().min(N);
    let mut keys = [I::new(0); N];
    let mut ranks = [0_usize; N];
    for k in 0..len {
        (keys[k], spare[k]) = (indices[k], values[k]);
        let mut rank = k;
        for earlier in 0..k {
            let is_after = usize::from(keys[earlier] > keys[k]);
            ranks[earlier] += is_after;
            rank -= is_after;
        }
        ranks[k] = rank;
    }
    for k in 0..len {
        (indices[ranks[k]], values[ranks[k]]) = (keys[k], spare[k]);
    }
}

/// Sorts each lane, and combines its duplicates.
#[inline(never)]
fn canonicalize<T: Number, I: SparseIndex>(
    mut arrays: Arrays<T, I>,
    inner: usize,
    mut combine: impl FnMut(&[T]) -> T,
) -> Result<Arrays<T, I>, SparseError> {
    let slices = arrays.slices();
    let needs_long_sort =
        |lane: usize| slices.range(lane).len() > MAX_RANK_SORT.get() && !slices.indices[slices.range(lane)].is_sorted();
    if (0..slices.len()).any(needs_long_sort) {
        // A matrix may have far more rows than entries, and then a counting sort would be the slower.
        arrays = match inner <= 4 * slices.indices.len() {
            true => slices.transposed(inner)?.slices().transposed(slices.len())?,
            false => sorted_by_comparison(arrays)?,
        };
    }
    let Arrays { starts, indices, values } = &mut arrays;
    let mut len = 0;
    let mut start = 0;
    let mut spare = [T::zero(); MAX_RANK_SORT.value];
    for end in &mut starts[1..] {
        let (indices, values) = (&mut indices[..end.get()], &mut values[..end.get()]);
        match end.get() - start {
            2..=8 => rank_sort::<8, T, I>(&mut indices[start..], &mut values[start..], &mut spare),
            len @ 9.. if len <= MAX_RANK_SORT.get() => {
                rank_sort::<{ MAX_RANK_SORT.value }, T, I>(&mut indices[start..], &mut values[start..], &mut spare)
            }
            _ => {}
        }
        if len == start && indices[start..].is_sorted_by(|x, y| x < y) {
            (len, start) = (end.get(), end.get());
            continue;
        }
        while start < end.get() {
            let index = indices[start];
            let mut next = start + 1;
            while next < indices.len() && indices[next] == index {
                next += 1;
            }
            let value = if next == start + 1 { values[start] } else { combine(&values[start..next]) };
            (indices[len], values[len], len, start) = (index, value, len + 1, next);
        }
        *end = I::new(len);
    }
    indices.truncate(len);
    values.truncate(len);
    indices.shrink_to_fit();
    values.shrink_to_fit();
    Ok(arrays)
}

fn sorted_by_comparison<T: Number, I: SparseIndex>(mut arrays: Arrays<T, I>) -> Result<Arrays<T, I>, SparseError> {
    let mut entries = Vec::new();
    for lane in 0..arrays.slices().len() {
        let range = arrays.slices().range(lane);
        grow(&mut entries, range.len())?;
        // The positions keep duplicates in their order, for which a stable sort would allocate.
        entries.extend(
            range.clone().map(|position| ((arrays.indices[position], I::new(position)), arrays.values[position])),
        );
        entries.sort_unstable_by_key(|entry| entry.0);
        for (position, ((index, _), value)) in range.zip(entries.drain(..)) {
            (arrays.indices[position], arrays.values[position]) = (index, value);
        }
    }
    Ok(arrays)
}
