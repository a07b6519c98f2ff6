//! The matrix that is factored: its triangle, its symmetry and its scales.

use super::pivot::Symmetry;
use crate::adjacency::Adjacency;
use crate::columns::Columns;
use crate::direct::FactorOptions;
use crate::error::SparseError;
use crate::matching::Matching;
use crate::memory::{check_workspace, collected, filled};
use crate::node::LaneSource;
use crate::ordering::graph::long_length;
use crate::scaling::{Scales, powers, scaled};
use crate::triangle::{self, TriangleChoice};
use alloc::vec::Vec;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, Number, RealField, Triangle};
use fusemat_decomp::internal::{abs1, exponent, larger, times_power_of_two};
use num_traits::{One, Zero};

/// In a computed matrix, an entry may differ from its mirror by this multiple of `ε`, relative to their rows.
const ROUNDINGS: usize = 256;
/// With a diagonal of at least this size, equilibration leaves no choice of scales that matters.
const MIN_STRONG_DIAGONAL: f64 = 1.0 / 128.0;

#[derive(Clone)]
pub struct Input<T> {
    pub lower: Columns<T>,
    /// The triangle that was read.
    pub triangle: Triangle,
    pub symmetry: Symmetry,
}

/// The first place above the diagonal whose entry does not match. `mirror` is the adjoint of the upper triangle.
fn first_mismatch<T: ComplexField>(
    lower: &Columns<T>,
    mirror: &Columns<T>,
    change: impl Fn(T) -> T,
) -> Result<Option<Shape>, SparseError> {
    let (mut roots, mut differences) = (filled(lower.rows, T::Real::zero())?, filled(lower.rows, T::zero())?);
    lower.for_each(|i, j, x| [i, j].into_iter().for_each(|k| roots[k] = larger(roots[k], abs1(x))));
    roots
        .iter_mut()
        .for_each(|root| *root = (*root * T::Real::epsilon()).sqrt() * T::Real::from_usize(ROUNDINGS).sqrt());
    for col in 0..lower.rows {
        lower.column(col).for_each(|(row, x)| differences[row] = x);
        mirror.column(col).for_each(|(row, x)| differences[row] -= change(x));
        for &row in lower.pattern[col].iter().chain(&mirror.pattern[col]) {
            let (row, difference) = (row as usize, core::mem::replace(&mut differences[row as usize], T::zero()));
            // A NaN or an infinity marks an entry as unused.
            if row != col && difference.is_finite() && abs1(difference) > roots[row] * roots[col] {
                return Ok(Some((col, row)));
            }
        }
    }
    Ok(None)
}

impl<T: ComplexField> Input<T> {
    pub fn read(
        a: &impl LaneSource<T>,
        options: &FactorOptions,
        earlier: Option<Triangle>,
    ) -> Result<Self, SparseError> {
        let choice = options.triangle.map_or(TriangleChoice::Detected(earlier), TriangleChoice::Named);
        let (lower, triangle) = triangle::lower_with_any_diagonal(a, choice)?;
        let upper = match (options.triangle, triangle) {
            (None, Triangle::Lower) => Some(Columns::of_lanes(&a.try_lanes(false)?, a.shape(), |row, col| row < col)?),
            _ => None,
        };
        Self { lower, triangle, symmetry: Symmetry::SelfAdjoint }.settled(upper, options.is_complex_symmetric)
    }

    /// Finds the symmetry from the other triangle, if that holds values.
    fn settled(mut self, upper: Option<Columns<T>>, is_named_symmetric: bool) -> Result<Self, SparseError> {
        let upper = upper.filter(|upper| upper.values.iter().any(|x| x.is_finite() && !x.is_zero()));
        let mirror = upper.map(|upper| upper.adjoint()).transpose()?;
        let check = |lower: &Columns<T>, change: fn(T) -> T| {
            let place = mirror.as_ref().map(|mirror| first_mismatch(lower, mirror, change)).transpose()?.flatten();
            place.map_or(Ok(()), |(row, col)| Err(SparseError::NotSelfAdjoint { row, col }))
        };
        if T::IS_COMPLEX && is_named_symmetric {
            check(&self.lower, T::conj)?;
        } else {
            let Err(error) = check(&self.lower, |x| x).and_then(|()| triangle::make_diagonal_real(&mut self.lower))
            else {
                return Ok(self);
            };
            // One triangle could stand for either kind of matrix, unless it is only a diagonal.
            let is_diagonal = || self.lower.triplets().all(|(row, col, value)| row == col || value.is_zero());
            let may_be_symmetric = T::IS_COMPLEX && (mirror.is_some() || is_diagonal());
            (may_be_symmetric && check(&self.lower, T::conj).is_ok()).then_some(()).ok_or(error)?;
        }
        if self.triangle == Triangle::Upper {
            self.lower.values.iter_mut().for_each(|x| *x = x.conj());
        }
        Ok(Self { symmetry: Symmetry::Symmetric, ..self })
    }

    /// Both triangles of `A + shift I`.
    pub fn whole(&self, shift: T::Real) -> Result<Columns<T>, SparseError> {
        let Self { lower, symmetry, .. } = self;
        let Adjacency { starts, items: entries } =
            Adjacency::try_bucket_sort(lower.rows, (0, T::zero()), |mut out| {
                for col in 0..lower.rows {
                    if lower.pattern[col].first() == Some(&(col as u32)) || !shift.is_zero() {
                        out.put(col, (col as u32, triangle::diagonal(lower, col) + T::from_real(shift)));
                    }
                    for (row, value) in lower.column(col).filter(|entry| entry.0 != col) {
                        out.put(col, (row as u32, value));
                        out.put(row, (col as u32, symmetry.mirror(value)));
                    }
                }
            })?;
        let (items, values) = (entries.iter().map(|entry| entry.0), entries.iter().map(|entry| entry.1));
        Ok(Columns {
            rows: lower.rows,
            pattern: Adjacency { starts, items: collected(items)? },
            values: collected(values)?,
        })
    }

    /// Powers of two under which no entry is much above 1, and a transversal is not far below. If the diagonal is weak,
    /// they are the geometric means of the scales of a maximum-product matching (Duff and Pralet).
    pub fn scales(&self, shift: T::Real) -> Result<Vec<T::Real>, SparseError> {
        check_workspace([(self.lower.rows, 32 + size_of::<T>()), (self.lower.values.len(), 4)])?;
        let scales = Scales::symmetric(&self.lower, shift);
        let diagonal =
            |k: usize| scaled(triangle::diagonal(&self.lower, k) + T::from_real(shift), scales[k], scales[k]);
        if (0..self.lower.rows).all(|k| abs1(diagonal(k)) >= T::Real::from_f64(MIN_STRONG_DIAGONAL)) {
            return Ok(scales);
        }
        let Matching { row_scales, col_scales, .. } = Matching::new(&self.whole(shift)?, None)?;
        let means =
            row_scales.into_iter().zip(col_scales).map(|(row, col)| (exponent(row) + exponent(col)).div_euclid(2));
        Ok(powers(&collected(means)?))
    }

    /// The scales, with that of each long row divided by about its length, if there is such a row. It sums a term from
    /// each of its columns, so it grows though no pivot is small, and would otherwise delay them all.
    pub fn with_long_rows_lowered(&self, scales: &[T::Real]) -> Result<Option<Vec<T::Real>>, SparseError> {
        let mut lengths = filled(self.lower.rows, 0_usize)?;
        self.lower.for_each(|row, col, _| [row, col].into_iter().for_each(|k| lengths[k] += 1));
        let longest = long_length(self.lower.rows, 2 * self.lower.values.len());
        let factor =
            |len: usize| times_power_of_two(T::Real::one(), if len > longest { -i64::from(len.ilog2()) } else { 0 });
        let lowered = || collected(scales.iter().zip(&lengths).map(|(&scale, &len)| scale * factor(len)));
        lengths.iter().any(|&len| len > longest).then(lowered).transpose()
    }
}
