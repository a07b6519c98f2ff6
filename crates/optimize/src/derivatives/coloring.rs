//! Sparse Jacobians. Columns that share no row get one colour, and so one direction of a dual.
//!
//! A. Curtis, M. Powell and J. Reid, "On the estimation of sparse Jacobian matrices", J. Inst. Maths Applics 13(1),
//! 1974. T. Coleman and J. Moré, "Estimation of sparse Jacobian matrices and graph coloring problems", SIAM J. Numer.
//! Anal. 20(1), 1983.

use super::forward::CHUNK;
use super::nesting::Active;
use crate::scalar::{Dual, Seeded};
use crate::support::{Column, real};
use core::cmp::Reverse;
use core::fmt;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Const, Dim, Number, Operand, RealField, RealMath, VectorX};
use fusemat_sparse::{CscMatrix, SparseBase, SparseNode};

type Duals<T> = VectorX<Dual<T, CHUNK>>;

/// The pattern of a sparse Jacobian, with its columns in groups that one pass can compute together.
///
/// A band of any length takes as many colours as it is wide, and each call of the function does eight.
#[doc = example!(
    "fn slopes<T: RealField>(x: VectorX<T>) -> VectorX<T> {",
    "    VectorX::from_fn(x.len() - 1, |i, _| x[i + 1] * x[i + 1] - x[i])",
    "}",
    "let x = VectorXd::ones(100);",
    "let coloring = Coloring::detect(&x, slopes);",
    "let (_, j) = coloring.jacobian(&x, slopes)?;",
    "assert_eq!((coloring.color_count(), j.nnz(), j.coeff(7, 8)), (2, 198, 2.0));"
)]
#[derive(Clone, Debug)]
pub struct Coloring {
    rows: usize,
    /// The pattern, by columns.
    starts: Vec<u32>,
    indices: Vec<u32>,
    /// That of each column, and their number.
    colors: Vec<u32>,
    count: usize,
}

/// A result depends on an input that the pattern of the Jacobian does not list.
#[doc = example!(
    "let diagonal = Coloring::new(&CscMatrix::<f64>::identity(2, 2));",
    "let error = diagonal.jacobian(dvector![1.0, 2.0], |x| dvector![x[0], x[0] * x[1]]).unwrap_err();",
    "assert_eq!(error.row, 1);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MissingEntry {
    /// The number of that result.
    pub row: usize,
}

impl fmt::Display for MissingEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "row {} of the Jacobian has an entry that is not in its pattern", self.row)
    }
}

impl core::error::Error for MissingEntry {}

impl Coloring {
    /// For the entries that a sparse matrix stores, whatever their values.
    pub fn new<T: Number>(pattern: &SparseBase<T, impl SparseNode<T>>) -> Self {
        let mut entries = Vec::new();
        pattern.visit(|row, col, _| entries.push((row, col, 1.0)));
        Self::of_entries(pattern.shape(), &entries)
    }

    /// For the entries that a function has on the branches that it takes at `x`, even if they are 0 there.
    ///
    /// It calls the function once for every eight inputs. So if there are very many, list the pattern yourself.
    #[track_caller]
    pub fn detect<T: RealField, M: Dim, Y: Column<Dual<T, CHUNK>, M>, F: FnMut(Duals<T>) -> Y>(
        x: impl Operand<Scalar = T, Cols = Const<1>>,
        mut function: F,
    ) -> Self {
        let (x, _active): (VectorX<T>, _) = (evaluate_as(x), Active::new::<Dual<T, CHUNK>, F>());
        let (mut entries, mut rows) = (Vec::new(), 0);
        for first in (0..x.len().max(1)).step_by(CHUNK) {
            // Unlike a 1, a NaN survives a product with 0.
            let seed = |j: usize, _| Dual::from_fn(x[j], |k| if first + k == j { T::nan() } else { T::zero() });
            let y: Duals<T> = evaluate_as(function(Duals::from_fn(x.len(), seed)));
            for (row, y) in y.iter().enumerate() {
                let cols = (first..x.len()).zip(y.gradient()).filter(|(_, slope)| !slope.is_zero());
                entries.extend(cols.map(|(col, _)| (row, col, 1.0)));
            }
            rows = y.len();
        }
        Self::of_entries((rows, x.len()), &entries)
    }

    /// Greedily, with the longest columns first.
    fn of_entries((rows, cols): (usize, usize), entries: &[(usize, usize, f32)]) -> Self {
        let by_columns = CscMatrix::<f32>::from_triplets(rows, cols, entries).unwrap_or_else(|error| panic!("{error}"));
        let by_rows = by_columns.to_csr();
        let mut order = Vec::from_iter(0..cols);
        order.sort_by_key(|&col| Reverse(by_columns.starts()[col + 1] - by_columns.starts()[col]));
        // For each colour, the last column that it was ruled out for.
        let (mut colors, mut ruled_out) = (vec![u32::MAX; cols], Vec::new());
        for col in order {
            for (neighbour, _) in by_columns.lane(col).flat_map(|(row, _)| by_rows.lane(row)) {
                ruled_out.get_mut(colors[neighbour] as usize).into_iter().for_each(|slot| *slot = col);
            }
            colors[col] = ruled_out.iter().position(|&last| last != col).unwrap_or_else(|| {
                ruled_out.push(col);
                ruled_out.len() - 1
            }) as u32;
        }
        let (starts, indices, _) = by_columns.into_arrays();
        Self { rows, starts, indices, colors, count: ruled_out.len() }
    }

    /// The number of groups of columns.
    pub fn color_count(&self) -> usize {
        self.count
    }

    /// The rows and the columns of the Jacobian.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.colors.len())
    }

    /// The value and the Jacobian of a function. One more direction tests the pattern.
    ///
    /// # Errors
    ///
    /// If the pattern lacks an entry.
    ///
    /// # Panics
    ///
    /// If the inputs or the results do not have the lengths of the pattern, or as [`derivative`](super::derivative)
    /// does.
    #[track_caller]
    pub fn jacobian<T: RealField, M: Dim, Y: Column<Dual<T, CHUNK>, M>, F: FnMut(Duals<T>) -> Y>(
        &self,
        x: impl Operand<Scalar = T, Cols = Const<1>>,
        mut function: F,
    ) -> Result<(VectorX<T>, CscMatrix<T>), MissingEntry> {
        let (x, _active): (VectorX<T>, _) = (evaluate_as(x), Active::new::<Dual<T, CHUNK>, F>());
        let (rows, cols) = self.shape();
        assert!(x.len() == cols, "a Jacobian of {rows}x{cols} cannot have {} inputs", x.len());
        let probe = |j: usize| real::<T>(1.0 + (j as f64 * 0.618_033_988_749_894_9).fract());
        let (mut entries, mut y) = (vec![T::zero(); self.indices.len()], Duals::zeros(0));
        for first in (0..=self.count).step_by(CHUNK) {
            let seed = |j: usize, color: usize| match color {
                _ if color == self.count => probe(j),
                _ => T::from_usize(usize::from(color == self.colors[j] as usize)),
            };
            y = evaluate_as(function(Duals::from_fn(cols, |j, _| Dual::from_fn(x[j], |k| seed(j, first + k)))));
            assert!(y.len() == rows, "a Jacobian of {rows}x{cols} cannot have {} results", y.len());
            for (j, k) in self.colors.iter().map(|&color| (color as usize).wrapping_sub(first)).enumerate() {
                for place in if k < CHUNK { self.starts[j] as usize..self.starts[j + 1] as usize } else { 0..0 } {
                    entries[place] = y[self.indices[place] as usize].partials()[k];
                }
            }
        }
        let jacobian = CscMatrix::from_arrays(rows, cols, self.starts.clone(), self.indices.clone(), entries)
            .expect("they are the arrays of a matrix");
        // What the probe gives, less what the entries predict, and the size of their terms.
        let mut gaps = Vec::from_iter(y.iter().map(|y| (y.partials()[self.count % CHUNK], T::zero())));
        jacobian.visit(|i, j, entry| gaps[i] = (gaps[i].0 - entry * probe(j), gaps[i].1 + entry.abs()));
        // Terms that cancel inside the function leave errors that the entries of their row do not show.
        let floor = gaps.iter().fold(T::zero(), |largest, gap| largest.max(gap.1)) * T::epsilon() * real::<T>(64.0);
        match gaps.iter().position(|&(gap, size)| gap.abs() > size * T::epsilon().sqrt() + floor) {
            Some(row) => Err(MissingEntry { row }),
            None => Ok((VectorX::from_fn(rows, |i, _| y[i].value()), jacobian)),
        }
    }
}
