//! Powers of two for the rows and columns of a pair, which leave its eigenvalues as they are and make it as nearly
//! normal as they can. For a given determinant, they make `‖A‖² + ‖B‖²` least, and all rows and columns then have about
//! the same norm.
//!
//! Sinkhorn's iteration finds them, but only slowly for a banded pair. So it starts once from the largest entries, and
//! once from the geometric means, which are the same whatever the scales were.
//!
//! D. Lemonnier and P. Van Dooren, "Balancing regular matrix pencils", SIAM J. Matrix Anal. Appl. 28(1), 2006.
//! R. Ward, "Balancing the generalized eigenvalue problem", SIAM J. Sci. Stat. Comput. 2(2), 1981.

use crate::eigen::spare::Spare;
use crate::equilibration::{HARMLESS_SPREAD, by_geometric_means_in, exponent_of, scale_by_exponents, spread};
use crate::scaling::times_power_of_two;
use crate::storage::take;
use fusemat_core_expr::internal::{Part, Shape, largest_part};
use fusemat_core_expr::{ComplexField, Dim, MatrixMut, MatrixRef, Number, RealField, VectorMut};

const SWEEPS: usize = 30;
/// How often the geometric means are found, each time with a better ratio of the two norms.
const ROUNDS: usize = 3;

type Pair<'a, T> = [MatrixRef<'a, T>; 2];

/// Entry `(i, j)` of matrix `k` is multiplied by `2^(rows[i] + cols[j] + whole[k])`.
pub struct Scaling<'a> {
    rows: &'a mut [i32],
    cols: &'a mut [i32],
    pub whole: [i32; 2],
}

impl<'a> Scaling<'a> {
    /// Whether the finite pair may gain from balancing.
    pub fn is_uneven<T: ComplexField>(pair: Pair<'_, T>) -> bool {
        pair[0].nrows() > 1 && !pair.iter().all(|&m| has_even_rows(m) && has_even_rows(m.transpose().view()))
    }

    /// Nothing, if the pair is balanced well enough. It takes six zeros for each row, and borrows `n + 10` doubles.
    pub fn of<T: ComplexField, D: Dim>(
        pair: Pair<'_, T>,
        mut zeros: &'a mut [i32],
        mut spare: Spare<'_, T>,
    ) -> Option<Self> {
        let n = pair[0].nrows();
        let mut identity = || Self { rows: take(&mut zeros, n), cols: take(&mut zeros, n), whole: [0; 2] };
        // The ratio of two entries in one place does not depend on the scales.
        let ratios = places(n).filter_map(|place| Some(exponent_of(pair[0][place])? - exponent_of(pair[1][place])?));
        let (sum, count) = ratios.fold((0, 0), |(sum, count), ratio| (sum + i64::from(ratio), count + 1));
        let mut from_means = identity().normalized(pair);
        if count > 0 {
            from_means.whole = [0, (sum / count) as i32];
        }
        for _ in 0..ROUNDS {
            let whole = from_means.whole;
            let entry = |i, j| (0..2).filter_map(|k| Some(exponent_of(pair[k][(i, j)])? + whole[k])).max();
            let mut spare = spare.reborrow();
            let mut workspace = spare.doubles.lend::<D, 10>(10 * n);
            by_geometric_means_in(entry, from_means.rows, from_means.cols, workspace.split_at_mut(5 * n).into());
            from_means = from_means.normalized(pair);
            if (from_means.whole[0] - from_means.whole[1] - whole[0] + whole[1]).abs() <= 2 {
                break;
            }
        }
        let [mut none, mut from_largest] = [(); 2].map(|()| Self { whole: from_means.whole, ..identity() });
        let largest = places(n).flat_map(|place| [0, 1].map(|k| none.exponent(pair, k, place))).max().flatten();
        none.rows.fill(-largest.unwrap_or(0));
        let before = none.sweep::<T, D>(pair, 0, spare.reborrow());
        let [first, second] = [&mut from_largest, &mut from_means].map(|scaling| {
            scaling.equalize_largest(pair);
            scaling.sweep::<T, D>(pair, SWEEPS, spare.reborrow())
        });
        let (after, best) = if second < first { (second, from_means) } else { (first, from_largest) };
        let matters = spread(best.rows) + spread(best.cols) > HARMLESS_SPREAD / 2;
        (after < before && matters).then(|| best.normalized(pair))
    }

    fn exponent<T: ComplexField>(&self, pair: Pair<'_, T>, k: usize, (i, j): Shape) -> Option<i32> {
        Some(exponent_of(pair[k][(i, j)])? + self.rows[i] + self.cols[j] + self.whole[k])
    }

    /// With the largest entry of each matrix near 1.
    fn normalized<T: ComplexField>(mut self, pair: Pair<'_, T>) -> Self {
        for k in 0..2 {
            self.whole[k] -=
                places(self.rows.len()).filter_map(|place| self.exponent(pair, k, place)).max().unwrap_or(0);
        }
        self
    }

    /// Brings the largest entry of each row of the pair near 1, and then that of each column.
    fn equalize_largest<T: ComplexField>(&mut self, pair: Pair<'_, T>) {
        let n = self.rows.len();
        let both = |other: usize| [(0, other), (1, other)];
        for i in 0..n {
            self.rows[i] -=
                (0..n).flat_map(both).filter_map(|(k, j)| self.exponent(pair, k, (i, j))).max().unwrap_or(0);
        }
        for j in 0..n {
            self.cols[j] -=
                (0..n).flat_map(both).filter_map(|(k, i)| self.exponent(pair, k, (i, j))).max().unwrap_or(0);
        }
    }

    /// Sinkhorn's iteration, from exponents that leave no entry above 2. Returns `log₂ (‖A‖² + ‖B‖²)` for scales whose
    /// determinant is 1, from before they are rounded to powers of two.
    fn sweep<T: ComplexField, D: Dim>(&mut self, pair: Pair<'_, T>, sweeps: usize, mut spare: Spare<'_, T>) -> f64 {
        let n = self.rows.len();
        let square = |k: usize, i: usize, j: usize| {
            let part =
                |x: T::Real| times_power_of_two(x.to_f64(), (self.rows[i] + self.cols[j] + self.whole[k]).into());
            part(pair[k][(i, j)].real()).abs2() + part(pair[k][(i, j)].imag()).abs2()
        };
        let mut squares = spare.doubles.matrix::<D, D>((n, n));
        let mut squares = squares.work();
        places(n).for_each(|(i, j)| squares[(i, j)] = square(0, i, j) + square(1, i, j));
        let squares = squares.view();
        // These are the squares of the further scales.
        let mut scales = spare.doubles.lend::<D, 2>(2 * n);
        scales.fill(1.0);
        let (rows, cols) = scales.split_at_mut(n);
        let reciprocal = |sum: f64| if sum > 0.0 { 1.0 / sum } else { 1.0 };
        for _ in 0..sweeps {
            let (mut r, mut c) = (VectorMut::from(&mut *rows), VectorMut::from(&mut *cols));
            r.assign(squares * &c);
            r.iter_mut().for_each(|x| *x = reciprocal(*x));
            c.assign(squares.transpose() * &r);
            c.iter_mut().for_each(|x| *x = reciprocal(*x));
        }
        let mut log_determinant = 0.0;
        let sum: f64 = places(n).map(|(i, j)| rows[i] * squares[(i, j)] * cols[j]).sum();
        for (exponent, &square) in self.rows.iter_mut().zip(rows.iter()).chain(self.cols.iter_mut().zip(cols.iter())) {
            let log = f64::from(*exponent) + ComplexField::log2(square) / 2.0;
            (*exponent, log_determinant) = (RealField::round(log) as i32, log_determinant + log);
        }
        ComplexField::log2(sum) - 2.0 * log_determinant / n as f64
    }

    /// Scales matrix `k` of the pair.
    pub fn apply<T: ComplexField>(&self, m: MatrixMut<'_, T>, k: usize) {
        scale_by_exponents(m, Part::Whole, |i, j| (self.rows[i] + self.cols[j] + self.whole[k]).into());
    }

    /// Takes right or left vectors of the balanced pair to those of the user's, at no particular scale.
    pub fn undo<T: ComplexField>(&self, mut vectors: MatrixMut<'_, T>, is_left: bool) {
        let exponents = if is_left { &self.rows } else { &self.cols };
        for mut x in vectors.col_iter_mut() {
            let largest = (0..x.len()).filter_map(|i| Some(exponent_of(x[i])? + exponents[i])).max().unwrap_or(0);
            scale_by_exponents(x.view_mut().into_dynamic(), Part::Whole, |i, _| (exponents[i] - largest).into());
        }
    }
}

fn places(n: usize) -> impl Iterator<Item = Shape> {
    (0..n).flat_map(move |j| (0..n).map(move |i| (i, j)))
}

/// Whether the largest entries of the rows that are not zero are much alike.
fn has_even_rows<T: ComplexField>(m: MatrixRef<'_, T>) -> bool {
    let exponents = (0..m.nrows()).filter_map(|i| exponent_of(largest_part(m.row(i).transpose().view(), Part::Whole)));
    let (least, largest) = exponents.fold((i32::MAX, i32::MIN), |(low, high), e| (low.min(e), high.max(e)));
    largest.saturating_sub(least) <= HARMLESS_SPREAD / 2
}
