//! Scales for the rows and columns of a matrix of any shape, as exponents of two. `eᵢⱼ` is the exponent of `aᵢⱼ`.
//!
//! A. Curtis and J. Reid, "On the automatic scaling of matrices for Gaussian elimination", J. Inst. Math. Appl. 10(1),
//! 1972.

use crate::adjacency::Adjacency;
use crate::columns::Columns;
use crate::error::SparseError;
use crate::memory::check_workspace;
use crate::scaling::{Scales, ZERO_EXPONENT, exponents};
use crate::storage::oriented;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, RealField};
use fusemat_decomp::internal::{UNKNOWN, estimate_unknowns, exponent, times_power_of_two};

/// Rows whose largest entries are within this many powers of two count as evenly scaled.
const MAX_EVEN_SPREAD: i32 = 4;
/// What is left after so many steps of conjugate gradients varies slowly along the graph, and does little harm.
const MAX_STEPS: usize = 200;

/// The exponents of the entries that are not zero.
pub struct Exponents<'a, T> {
    matrix: &'a Columns<T>,
    exponents: Vec<i32>,
}

impl<'a, T: ComplexField> Exponents<'a, T> {
    pub fn new(matrix: &'a Columns<T>) -> Result<Self, SparseError> {
        check_workspace([(matrix.rows + matrix.pattern.len(), 64), (matrix.values.len(), 4)])?;
        Ok(Self { matrix, exponents: exponents(matrix) })
    }

    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(usize, usize, i32)) {
        let pattern = &self.matrix.pattern;
        for col in 0..pattern.len() {
            let positions = pattern.range(col).filter(|&position| self.exponents[position] != ZERO_EXPONENT);
            positions.for_each(|position| visit(pattern.items[position] as usize, col, self.exponents[position]));
        }
    }

    fn unscaled(&self) -> Scales {
        Scales { rows: vec![0; self.matrix.rows], cols: vec![0; self.matrix.pattern.len()] }
    }

    /// The largest exponent of each row, or of each column, of the scaled matrix.
    fn largest(&self, scales: &Scales, by_rows: bool) -> Vec<i32> {
        let mut largest = vec![ZERO_EXPONENT; oriented(self.matrix.shape(), by_rows).0];
        self.for_each(|row, col, e| {
            let own = &mut largest[oriented((row, col), by_rows).0];
            *own = (e + scales.rows[row] + scales.cols[col]).max(*own);
        });
        largest
    }

    /// Changes the scales of the rows, or of the columns, so that the largest exponent of each is zero.
    fn normalized(&self, mut scales: Scales, by_rows: bool) -> Scales {
        let largest = self.largest(&scales, by_rows);
        let own = if by_rows { &mut scales.rows } else { &mut scales.cols };
        own.iter_mut().zip(largest).filter(|pair| pair.1 != ZERO_EXPONENT).for_each(|(scale, e)| *scale -= e);
        scales
    }

    /// Whether the rows are evenly scaled, both as they are and after the columns have been normalized.
    pub fn has_even_rows(&self) -> bool {
        [self.unscaled(), self.normalized(self.unscaled(), false)].iter().all(|scales| {
            let largest = self.largest(scales, true);
            let sizes = || largest.iter().filter(|&&e| e != ZERO_EXPONENT);
            sizes().max().zip(sizes().min()).is_none_or(|(max, min)| max - min <= MAX_EVEN_SPREAD)
        })
    }

    /// Whether all entries are of one size, but for the usual spread of random numbers.
    pub fn has_even_entries(&self) -> bool {
        let sizes = || self.exponents.iter().filter(|&&e| e != ZERO_EXPONENT);
        sizes().max().zip(sizes().min()).is_none_or(|(max, min)| max - min <= 3 * MAX_EVEN_SPREAD)
    }

    /// Max-norm scaling of the rows, and then of the columns. Tiny entries do not affect it, but the given scales of
    /// the columns do.
    pub fn max_norm(&self) -> Scales {
        self.normalized(self.normalized(self.unscaled(), true), false)
    }

    /// The exponents that the right-hand side suggests for the unknowns.
    pub fn unknowns(&self, b: &[T]) -> Vec<i32> {
        let pattern = &self.matrix.pattern;
        let m = self.matrix.rows;
        let rows = Adjacency::bucket_sort(m, 0, |mut out| self.for_each(|row, col, _| out.put(row, col as u32)));
        let column = |col: usize| {
            let entries =
                pattern.range(col).map(|position| (pattern.items[position] as usize, self.exponents[position]));
            entries.filter(|entry| entry.1 != ZERO_EXPONENT)
        };
        let mut terms: Vec<i32> = b.iter().map(|&b| if b.is_zero() { UNKNOWN } else { exponent(b) }).collect();
        let row = |row: usize| rows[row].iter().map(|&col| col as usize);
        let mut unknowns = vec![0; pattern.len()];
        estimate_unknowns(row, column, &mut terms, &mut unknowns, &mut vec![0; m]);
        unknowns
    }

    /// Skeel's scaling: for unknowns of the exponents `cols`, the largest term of each equation becomes about 1.
    pub fn skeel_scaling(&self, cols: Vec<i32>, b: &[T]) -> Scales {
        let mut scales = self.normalized(Scales { rows: vec![0; b.len()], cols }, true);
        let rows = scales.rows.iter_mut().zip(b).filter(|(_, b)| !b.is_zero());
        rows.for_each(|(scale, &b)| *scale = (*scale).min(-exponent(b)));
        scales
    }

    /// Curtis-Reid scaling: the `r` and `c` that minimize `Σ (eᵢⱼ + rᵢ + cⱼ)²`, followed by max-norm scaling. The
    /// scaled matrix does not depend on the scales that `A` came with.
    pub fn curtis_reid(&self) -> Scales {
        // Solve the normal equations for `x = [r; c]` by conjugate gradients, with the Jacobi preconditioner `counts`.
        let rows = self.matrix.rows;
        let len = self.matrix.rows + self.matrix.pattern.len();
        let [mut counts, mut x, mut r, mut p, mut q] = [(); 5].map(|()| vec![0.0_f64; len]);
        self.for_each(|row, col, e| {
            [row, rows + col].into_iter().for_each(|k| (counts[k], r[k]) = (counts[k] + 1.0, r[k] - f64::from(e)));
        });
        counts.iter_mut().for_each(|count| *count = count.max(1.0));
        let mut previous_rz = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            if r.iter().zip(&counts).all(|(r, count)| r.abs() < 0.01 * count) {
                break;
            }
            let rz: f64 = r.iter().zip(&counts).map(|(r, count)| r * r / count).sum();
            (0..len).for_each(|k| (p[k], q[k]) = (r[k] / counts[k] + rz / previous_rz * p[k], 0.0));
            self.for_each(|row, col, _| {
                let sum = p[row] + p[rows + col];
                (q[row], q[rows + col]) = (q[row] + sum, q[rows + col] + sum);
            });
            let alpha = rz / p.iter().zip(&q).map(|(p, q)| p * q).sum::<f64>();
            (0..len).for_each(|k| (x[k], r[k]) = (x[k] + alpha * p[k], r[k] - alpha * q[k]));
            previous_rz = rz;
        }
        let [rows, cols] = [&x[..rows], &x[rows..]].map(|x| x.iter().map(|&x| RealField::round(x) as i32).collect());
        self.normalized(self.normalized(Scales { rows, cols }, true), false)
    }
}

impl Scales {
    pub fn applied_to<T: ComplexField>(&self, a: &Columns<T>) -> Result<Columns<T>, SparseError> {
        a.mapped(|row, col, value| times_power_of_two(value, (self.rows[row] + self.cols[col]).into()))
    }
}

/// Each row times its power of two.
pub fn scaled_rows<T: ComplexField>(x: MatrixRef<'_, T>, exponents: &[i32]) -> MatrixX<T> {
    MatrixX::from_fn(x.nrows(), x.ncols(), |i, j| times_power_of_two(x[(i, j)], exponents[i].into()))
}
