//! The table of the kernels of one type at one level.

use super::{Pivot, PivotInverse, ShortReflector};
use crate::Number;
use crate::strided::{Block, Conjugated, Part, ReadOnly};
use core::ops::Range;

/// All need contiguous columns, but for `reflect_rows`, which needs contiguous rows.
pub struct PanelKernels<T: Number> {
    pub largest_part: fn(&Block<'_, T, ReadOnly>, Part) -> T::Magnitude,
    pub best_pivot: fn(&Block<'_, T, ReadOnly>) -> Pivot<T::Magnitude>,
    pub eliminate: fn(&Block<'_, T>) -> Pivot<T::Magnitude>,
    pub update_and_search: fn(&Block<'_, T>, Range<usize>) -> Pivot<T::Magnitude>,
    /// By the size of the pivot, less one.
    pub eliminate_lower: [fn(&Block<'_, T>, &PivotInverse<T>); 2],
    pub reflect_columns: fn(&Block<'_, T>, &Conjugated<'_, T>, T),
    pub reflect_rows: fn(&Block<'_, T>, &Conjugated<'_, T>, T),
    pub apply_reflectors: fn(&Block<'_, T>, &[ShortReflector<T>], bool),
    pub her2: fn(&Block<'_, T>, &[T], &[T]),
}
