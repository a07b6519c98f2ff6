//! A solver's own copy of a matrix. With one index type and one order, the rest is compiled once for each scalar.

use crate::lists::Lists;
use crate::vocabulary::*;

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

fn check_size(count: usize) -> Result<(), SparseError> {
    if count <= MOST { Ok(()) } else { Err(SparseError::TooLarge { count, max: MOST }) }
}

impl<T: Number> Columns<T> {
    /// The entries whose row and column pass.
    pub fn of(node: &impl Describe<T>, keeps: impl Fn(usize, usize) -> bool) -> Result<Self, SparseError> {
        let (rows, cols) = node.shape();
        check_size(rows.saturating_add(cols).saturating_add(node.stored().map_or(0, |slices| slices.values.len())))?;
        let lanes = node.lanes(false);
        let most = lanes.most(0..cols).min(MOST);
        let (mut pattern, mut values) = (Lists::with_capacity(cols, most), Vec::with_capacity(most));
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

    pub fn adjoint(&self) -> Self {
        let Lists { starts, items } = Lists::sorted(self.rows, (0, T::zero()), |mut out| {
            self.for_each(|row, col, value| out.put(row, (col as u32, value.conj())));
        });
        let (items, values) = items.into_iter().unzip();
        Self { rows: self.pattern.len(), pattern: Lists { starts, items }, values }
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
        Self::of(node, |_, _| true).and_then(|all| all.check_finite().map(|()| all))
    }

    fn check_finite(&self) -> Result<(), SparseError> {
        let Some(place) = self.values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
        let col = self.pattern.starts.partition_point(|&start| start <= place) - 1;
        Err(SparseError::NotFinite { row: self.pattern.items[place] as usize, col })
    }

    /// The lower triangle of a self-adjoint matrix, with a real diagonal, and the triangle that it was read from. If
    /// none is named, that is the lower one, unless only the upper has entries off the diagonal.
    pub fn lower(node: &impl Describe<T>, triangle: Option<Triangle>) -> Result<(Self, Triangle), SparseError> {
        let is_lower = triangle != Some(Triangle::Upper);
        let mut half = Self::of(node, |row, col| row == col || (row > col) == is_lower)?;
        if triangle.is_none() && (0..half.rows).all(|col| half.column(col).all(|(row, _)| row == col)) {
            return Self::lower(node, Some(Triangle::Upper));
        }
        half.check_finite()?;
        if !is_lower {
            half = half.adjoint();
        }
        for col in (0..half.rows).filter(|&col| T::IS_COMPLEX && half.pattern[col].first() == Some(&(col as u32))) {
            half.values[half.pattern.starts[col]] = half.values[half.pattern.starts[col]].without_imag();
        }
        Ok((half, if is_lower { Triangle::Lower } else { Triangle::Upper }))
    }
}
