//! From entries in any order to compressed arrays, in time linear in the entries, the rows and the columns.

use super::arrays::{Arrays, increment};
use crate::vocabulary::*;

/// Lanes up to this length are sorted by insertion.
const SHORT: usize = 48;

/// `entries` gives the same `len` rows, columns and values each time. Those of one place are combined in their order.
#[inline]
pub fn assemble<T: Number, I: SparseIndex, E: Iterator<Item = (usize, usize, T)>>(
    (shape, by_rows): (Shape, bool),
    len: usize,
    entries: impl Fn() -> E,
    combine: impl FnMut(T, T) -> T,
) -> Result<Arrays<T, I>, SparseError> {
    I::check_shape(shape)?;
    I::check(len)?;
    let (lanes, inner) = oriented(shape, by_rows);
    let mut counts = vec![I::new(0); lanes + 1];
    let tally = &mut counts[1..];
    entries().enumerate().try_for_each(|(entry, (row, col, _))| {
        let (lane, index) = oriented((row, col), by_rows);
        let count = tally.get_mut(lane).filter(|_| index < inner);
        count.map(increment).ok_or(SparseError::OutOfRange { entry, row, col, shape })
    })?;
    let arrays = Arrays::scatter(counts, |out| {
        entries()
            .for_each(|(row, col, value)| if by_rows { out.put(row, col, value) } else { out.put(col, row, value) });
    });
    Ok(tidy(arrays, inner, combine))
}

/// Sorts each lane, and combines its duplicates.
fn tidy<T: Number, I: SparseIndex>(
    mut arrays: Arrays<T, I>,
    inner: usize,
    mut combine: impl FnMut(T, T) -> T,
) -> Arrays<T, I> {
    let slices = arrays.slices();
    // In a tidy matrix, an index fails to exceed the one before it only at the start of a lane.
    let descents = slices.indices.iter().zip(slices.indices.iter().skip(1)).filter(|(a, b)| a >= b).count();
    let is_descent = |pair: &&[I]| {
        let place = pair[1].get();
        pair[0] < pair[1] && place < slices.indices.len() && slices.indices[place - 1] >= slices.indices[place]
    };
    if descents == slices.starts.windows(2).filter(is_descent).count() {
        return arrays;
    }
    let is_slow = |lane: usize| slices.range(lane).len() > SHORT && !slices.indices[slices.range(lane)].is_sorted();
    if (0..slices.len()).any(is_slow) {
        // A matrix may have far more rows than entries, and then a counting sort would be the slower.
        arrays = match inner <= 4 * slices.indices.len() {
            true => slices.transposed(inner).slices().transposed(slices.len()),
            false => sorted_by_comparison(arrays),
        };
    }
    let Arrays { starts, indices, values } = &mut arrays;
    let (mut len, mut start) = (0, 0);
    for end in &mut starts[1..] {
        let first = len;
        for place in start..end.get() {
            let (index, value, mut slot) = (indices[place], values[place], len);
            while slot > first && indices[slot - 1] > index {
                slot -= 1;
            }
            if slot > first && indices[slot - 1] == index {
                values[slot - 1] = combine(values[slot - 1], value);
                continue;
            }
            let mut carried = (index, value);
            for (index, value) in indices[slot..=len].iter_mut().zip(&mut values[slot..=len]) {
                (carried, (*index, *value)) = ((*index, *value), carried);
            }
            len += 1;
        }
        start = core::mem::replace(end, I::new(len)).get();
    }
    indices.truncate(len);
    values.truncate(len);
    indices.shrink_to_fit();
    values.shrink_to_fit();
    arrays
}

fn sorted_by_comparison<T: Number, I: SparseIndex>(mut arrays: Arrays<T, I>) -> Arrays<T, I> {
    let mut entries = Vec::new();
    for lane in 0..arrays.slices().len() {
        entries.extend(arrays.slices().entries(lane));
        entries.sort_by_key(|entry| entry.0);
        for (place, (index, value)) in arrays.slices().range(lane).zip(entries.drain(..)) {
            (arrays.indices[place], arrays.values[place]) = (I::new(index), value);
        }
    }
    arrays
}
