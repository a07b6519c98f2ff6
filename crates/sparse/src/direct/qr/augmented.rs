//! Least squares by the LU factors of the augmented system
//!
//! ```text
//! [ α D²  B ] [ s ]   [ D b ]
//! [ Bᴴ    0 ] [ z ] = [ C c ],   B = D A C,
//! ```
//!
//! for diagonal scales `D` and `C`. With `c = 0`, `C z` minimizes `‖A x - b‖`. With `b = 0`, `D s` is the shortest `y`
//! for which `Aᴴ y = c`. LU pivots by the sizes of the entries, so it copes with any weights, and a dense row causes no
//! fill.
//!
//! M. Arioli, I. Duff and P. de Rijk, "On the augmented system approach to sparse least-squares problems", Numer. Math.
//! 55(6), 1989.

use crate::adjacency::{Adjacency, NONE};
use crate::columns::{Columns, check_size};
use crate::direct::factors::Factored;
use crate::direct::refine::CheckedSolution;
use crate::direct::{FactorOptions, SparseLu};
use crate::error::SparseError;
use crate::memory::{collected, filled};
use crate::scaling::{Scales, limit};
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, RealField};
use fusemat_decomp::internal::{exponent, times_power_of_two};

#[derive(Clone)]
pub struct Augmented<T: ComplexField> {
    lu: SparseLu<T>,
    scales: Scales,
    /// The columns of `A` that take part.
    kept: Vec<u32>,
}

/// The LU factors, or `None` if the matrix is numerically singular.
pub fn nonsingular_lu<T: ComplexField>(matrix: Columns<T>) -> Result<Option<SparseLu<T>>, SparseError> {
    match SparseLu::of(matrix, &FactorOptions::new(), true) {
        Err(error @ SparseError::OutOfMemory { .. }) => Err(error),
        outcome => Ok(outcome.ok()),
    }
}

impl<T: ComplexField> Augmented<T> {
    /// `None` if the kept columns are numerically dependent, or `D²` is out of range.
    pub fn new(a: &Columns<T>, scales: Scales, kept: Vec<u32>) -> Result<Option<Self>, SparseError> {
        let m = a.rows;
        let size = a.rows + kept.len();
        let ends = scales.rows.iter().min().zip(scales.rows.iter().max());
        let (min, max) = ends.map_or((0, 0), |(&min, &max)| (min, max));
        if check_size(2 * (a.values.len() + size) + m).is_err() {
            return Ok(None);
        }
        // Any `α` gives the same solution. The first centres the diagonal. A smaller one keeps the pivots off it, which
        // would square the condition number.
        for offset in [0, exponent(T::Real::epsilon().sqrt())] {
            if max - min - offset <= limit::<T::Real>()
                && let Some(lu) = nonsingular_lu(Self::matrix(a, &scales, &kept, offset - min - max)?)?
            {
                return Ok(Some(Self { lu, scales, kept }));
            }
        }
        Ok(None)
    }

    /// The augmented matrix, with `α = 2^alpha`.
    fn matrix(a: &Columns<T>, scales: &Scales, kept: &[u32], alpha: i32) -> Result<Columns<T>, SparseError> {
        let m = a.rows;
        let size = a.rows + kept.len();
        let mut positions = filled(a.pattern.len(), NONE)?;
        (m as u32..).zip(kept).for_each(|(position, &col)| positions[col as usize] = position);
        let Adjacency { starts, items } = Adjacency::try_bucket_sort(size, (0, T::zero()), |mut out| {
            for (row, e) in scales.rows.iter().enumerate() {
                out.put(row, (row as u32, times_power_of_two(T::one(), (2 * e + alpha).into())));
            }
            for (row, col, value) in a.triplets().filter(|entry| positions[entry.1] != NONE) {
                let value = times_power_of_two(value, (scales.rows[row] + scales.cols[col]).into());
                out.put(positions[col] as usize, (row as u32, value));
                out.put(row, (positions[col], value.conj()));
            }
        })?;
        let (rows, values) = (items.iter().map(|entry| entry.0), items.iter().map(|entry| entry.1));
        Ok(Columns { rows: size, pattern: Adjacency { starts, items: collected(rows)? }, values: collected(values)? })
    }

    /// The least-squares solution whose other unknowns are zero.
    pub fn least_squares(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        self.unknowns(&self.lu.solution(self.rhs(b).view(), false))
    }

    /// The same for one column, and whether its backward and forward errors are within `goal`.
    pub fn checked_least_squares(&self, b: MatrixRef<'_, T>, goal: T::Real) -> (MatrixX<T>, bool) {
        let CheckedSolution { x: z, backward_error, change } = self.lu.rescaled_solution(&self.rhs(b), goal);
        let [norm, error] = [&z, &change].map(|z| z.bottom_rows(self.kept.len()).norm());
        (self.unknowns(&z), backward_error <= goal && error <= goal * norm)
    }

    /// `[D b; 0]`.
    fn rhs(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let rows = &self.scales.rows;
        let m = b.nrows();
        let rhs = |i: usize, j: usize| if i < m { times_power_of_two(b[(i, j)], rows[i].into()) } else { T::zero() };
        MatrixX::from_fn(m + self.kept.len(), b.ncols(), rhs)
    }

    /// `C z`, from `[s; z]`.
    fn unknowns(&self, z: &MatrixX<T>) -> MatrixX<T> {
        let cols = &self.scales.cols;
        let m = self.scales.rows.len();
        let mut x = MatrixX::zeros(cols.len(), z.ncols());
        for (k, col) in self.kept.iter().map(|&col| col as usize).enumerate() {
            (0..z.ncols()).for_each(|j| x[(col, j)] = times_power_of_two(z[(m + k, j)], cols[col].into()));
        }
        x
    }

    /// The shortest solution of the kept equations of `Aᴴ y = c`.
    pub fn least_norm(&self, c: MatrixRef<'_, T>) -> MatrixX<T> {
        let Scales { rows, cols } = &self.scales;
        let m = self.scales.rows.len();
        let rhs = |i: usize, j: usize| match i.checked_sub(m).map(|k| self.kept[k] as usize) {
            Some(col) => times_power_of_two(c[(col, j)], cols[col].into()),
            None => T::zero(),
        };
        let s = self.lu.solution(MatrixX::from_fn(m + self.kept.len(), c.ncols(), rhs).view(), false);
        crate::direct::scales::scaled_rows(s.top_rows(m).view(), rows)
    }
}
