//! A solver's own copy of a matrix. With one index type and one order, the rest is compiled once for each scalar.

use crate::error::SparseError;
use crate::lists::Lists;
use crate::memory::{collected, reserve};
use crate::node::{Describe, Lanes};
use alloc::vec::Vec;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, Number};

/// The most rows, columns and entries together. Graphs of twice the entries, with room to spare, then have `u32`
/// indices.
const MOST: usize = 1 << 30;

#[derive(Clone)]
pub struct Columns<T> {
    pub rows: usize,
    /// The rows of each column ascend.
    pub pattern: Lists,
    pub values: Vec<T>,
}

pub fn check_size(count: usize) -> Result<(), SparseError> {
    if count <= MOST { Ok(()) } else { Err(SparseError::TooLarge { count, max: MOST }) }
}

impl<T: Number> Columns<T> {
    pub fn check_size_of(node: &impl Describe<T>) -> Result<(), SparseError> {
        let (rows, cols) = node.shape();
        check_size(rows.saturating_add(cols).saturating_add(node.stored().map_or(0, |slices| slices.values.len())))
    }

    pub fn of(node: &impl Describe<T>) -> Result<Self, SparseError> {
        Self::check_size_of(node)?;
        Self::of_lanes(&node.try_lanes(false)?, node.shape(), |_, _| true)
    }

    /// The entries whose row and column pass, of a matrix whose size has been checked.
    pub fn of_lanes(
        lanes: &impl Lanes<T>,
        (rows, cols): Shape,
        keeps: impl Fn(usize, usize) -> bool,
    ) -> Result<Self, SparseError> {
        let most = lanes.most(0..cols).min(MOST);
        let (mut pattern, mut values) = (Lists::try_with_capacity(cols, most)?, reserve(most as u64)?);
        for col in 0..cols {
            for (row, value) in lanes.lane(col) {
                if keeps(row, col) {
                    pattern.items.push(row as u32);
                    values.push(value);
                }
            }
            pattern.close();
            check_size(rows + cols + values.len())?;
        }
        pattern.items.shrink_to_fit();
        values.shrink_to_fit();
        Ok(Self { rows, pattern, values })
    }

    pub fn shape(&self) -> Shape {
        (self.rows, self.pattern.len())
    }

    #[inline(always)]
    pub fn column(&self, col: usize) -> impl Iterator<Item = (usize, T)> {
        self.pattern.range(col).map(|place| (self.pattern.items[place] as usize, self.values[place]))
    }

    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, T)) {
        for col in 0..self.pattern.len() {
            for (row, value) in self.column(col) {
                visit(row, col, value);
            }
        }
    }

    pub fn adjoint(&self) -> Result<Self, SparseError> {
        let Lists { starts, items: entries } = Lists::try_sorted(self.rows, (0, T::zero()), |mut out| {
            self.for_each(|row, col, value| out.put(row, (col as u32, value.conj())));
        })?;
        let (items, values) = (collected(entries.iter().map(|entry| entry.0))?, entries.iter().map(|entry| entry.1));
        Ok(Self { rows: self.pattern.len(), pattern: Lists { starts, items }, values: collected(values)? })
    }

    /// The same pattern, with a new value for each row, column and value.
    pub fn mapped(&self, change: impl Fn(usize, usize, T) -> T) -> Result<Self, SparseError> {
        let mut values = reserve(self.values.len() as u64)?;
        self.for_each(|row, col, value| values.push(change(row, col, value)));
        Ok(Self { rows: self.rows, pattern: self.pattern.try_clone()?, values })
    }

    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, T)> {
        (0..self.pattern.len()).flat_map(|col| self.column(col).map(move |(row, value)| (row, col, value)))
    }

    /// The first place that has an entry in only one of two matrices of one shape.
    pub fn first_difference(&self, pattern: &Lists) -> Option<(usize, usize)> {
        let col =
            (self.pattern != *pattern).then(|| (0..pattern.len()).find(|&col| self.pattern[col] != pattern[col]))??;
        let (own, other) = (&self.pattern[col], &pattern[col]);
        let shared = own.iter().zip(other).take_while(|pair| pair.0 == pair.1).count();
        [own, other].into_iter().filter_map(|rows| rows.get(shared)).min().map(|&row| (row as usize, col))
    }
}

impl<T: ComplexField> Columns<T> {
    pub fn finite(node: &impl Describe<T>) -> Result<Self, SparseError> {
        Self::of(node).and_then(|all| all.check_finite().map(|()| all))
    }

    pub fn check_finite(&self) -> Result<(), SparseError> {
        let Some(place) = self.values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
        let col = self.pattern.starts.partition_point(|&start| start <= place) - 1;
        Err(SparseError::NotFinite { row: self.pattern.items[place] as usize, col })
    }
}
