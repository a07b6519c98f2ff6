//! A solver's own copy of a matrix, in compressed columns with `u32` indices. With one index type and one storage
//! order, each solver is compiled once for each scalar.

use crate::adjacency::Adjacency;
use crate::error::SparseError;
use crate::memory::{collected, reserve};
use crate::node::LaneSource;
use crate::storage::arrays::Slices;
use crate::storage::lanes::Lanes;
use alloc::vec::Vec;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, Number};

/// The limit on rows + columns + entries. A graph with twice as many edges, and its spare capacity, then has `u32`
/// indices.
const MAX_SIZE: usize = 1 << 30;

#[derive(Clone)]
pub struct Columns<T> {
    pub rows: usize,
    /// The rows of each column ascend.
    pub pattern: Adjacency,
    pub values: Vec<T>,
}

pub fn check_size(count: usize) -> Result<(), SparseError> {
    if count <= MAX_SIZE { Ok(()) } else { Err(SparseError::TooLarge { count, max: MAX_SIZE }) }
}

impl<T: Number> Columns<T> {
    pub fn check_size_of(node: &impl LaneSource<T>) -> Result<(), SparseError> {
        let (rows, cols) = node.shape();
        check_size(rows.saturating_add(cols).saturating_add(node.stored().map_or(0, |slices| slices.values.len())))
    }

    pub fn of(node: &impl LaneSource<T>) -> Result<Self, SparseError> {
        Self::check_size_of(node)?;
        let lanes = node.try_lanes(false)?;
        if cfg!(debug_assertions)
            && let Some(slices) = lanes.as_u32_slices()
        {
            let copy = precompiled!(
                |lanes, shape| Columns::<T>::copy(lanes, shape),
                fn(&Slices<'_, T, u32>, Shape) -> Result<Columns<T>, SparseError>
            );
            return copy(&slices, node.shape());
        }
        Self::copy(&lanes, node.shape())
    }

    fn copy(lanes: &impl Lanes<T>, shape: Shape) -> Result<Self, SparseError> {
        Self::of_lanes(lanes, shape, |_, _| true)
    }

    /// Copies the entries for which `keeps(row, col)` holds. The size of the matrix has been checked.
    pub fn of_lanes(
        lanes: &impl Lanes<T>,
        (rows, cols): Shape,
        keeps: impl Fn(usize, usize) -> bool,
    ) -> Result<Self, SparseError> {
        let bound = lanes.max_entries(0..cols).min(MAX_SIZE);
        let mut pattern = Adjacency::try_with_capacity(cols, bound)?;
        let mut values = reserve(bound as u64)?;
        for col in 0..cols {
            for (row, value) in lanes.lane(col) {
                if keeps(row, col) {
                    pattern.items.push(row as u32);
                    values.push(value);
                }
            }
            pattern.end_list();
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
        self.pattern.range(col).map(|position| (self.pattern.items[position] as usize, self.values[position]))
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
        let Adjacency { starts, items: entries } = Adjacency::try_bucket_sort(self.rows, (0, T::zero()), |mut out| {
            self.for_each(|row, col, value| out.put(row, (col as u32, value.conj())));
        })?;
        let (items, values) = (collected(entries.iter().map(|entry| entry.0))?, entries.iter().map(|entry| entry.1));
        Ok(Self { rows: self.pattern.len(), pattern: Adjacency { starts, items }, values: collected(values)? })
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

    /// The first coefficient that is stored in only one of two patterns of the same shape.
    pub fn first_difference(&self, pattern: &Adjacency) -> Option<(usize, usize)> {
        let col =
            (self.pattern != *pattern).then(|| (0..pattern.len()).find(|&col| self.pattern[col] != pattern[col]))??;
        let (own, other) = (&self.pattern[col], &pattern[col]);
        let common = own.iter().zip(other).take_while(|pair| pair.0 == pair.1).count();
        [own, other].into_iter().filter_map(|rows| rows.get(common)).min().map(|&row| (row as usize, col))
    }
}

impl<T: ComplexField> Columns<T> {
    pub fn finite(node: &impl LaneSource<T>) -> Result<Self, SparseError> {
        let matrix = Self::of(node)?;
        precompiled!(Columns::<T>::check_finite, fn(&Columns<T>) -> Result<(), SparseError>)(&matrix)?;
        Ok(matrix)
    }

    pub fn check_finite(&self) -> Result<(), SparseError> {
        let Some(position) = self.values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
        let col = self.pattern.starts.partition_point(|&start| start <= position) - 1;
        Err(SparseError::NotFinite { row: self.pattern.items[position] as usize, col })
    }
}
