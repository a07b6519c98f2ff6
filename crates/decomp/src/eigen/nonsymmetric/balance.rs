//! Balancing, a similarity without rounding errors: a permutation that isolates eigenvalues, and a diagonal scaling by
//! powers of two that makes the 2-norm of each row about that of its column.
//!
//! The norms include the diagonal, so that a nearly triangular matrix is left alone.
//!
//! R. James, J. Langou and B. Lowery, "On matrix balancing and eigenvector computation", arXiv:1401.5766, 2014.

use crate::error::FactorError;
use crate::scaling::{check_finite, exponent, larger, times_power_of_two};
use crate::storage::gather_columns;
use core::ops::{MulAssign, Range};
use fusemat_core_expr::internal::{Part, largest_part};
use fusemat_core_expr::{
    ComplexField, Const, Dim, Dyn, Matrix, MatrixMut, MatrixRef, Number, Permutation, RealField, Vector,
};
use num_traits::{One, Zero};

/// A pass gains less and less, and each is as good a place to stop as any.
const MAX_PASSES: usize = 200;

/// The matrix `B = S⁻¹ Pᵀ A P S`, from [`balance`](crate::EigenDecompose::balance). `P` is a permutation, and `S` a
/// diagonal of powers of two.
#[doc = example!(
    "let a = matrix![1.0, 0.0, 0.0; 2.0, 3.0, 1e-8; 4.0, 1e8, 5.0];",
    "let balanced = a.balance()?;",
    "let basis = balanced.p().to_dense::<f64>() * balanced.scales().as_diagonal();",
    "assert_eq!(a * &basis.eval(), basis * balanced.matrix());"
)]
///
/// # References
///
/// - B. Parlett and C. Reinsch, "Balancing a matrix for calculation of eigenvalues and eigenvectors", Numer. Math. 13,
///   1969.
/// - R. James, J. Langou and B. Lowery, "On matrix balancing and eigenvector computation", arXiv:1401.5766, 2014.
#[derive(Clone, Debug)]
pub struct Balanced<T: ComplexField, D: Dim = Dyn> {
    matrix: Matrix<T, D, D>,
    order: Vector<usize, D>,
    scales: Vector<T::Real, D>,
    active: Range<usize>,
}

/// Axis `k` of the balanced matrix is `scales[k]` times axis `order[k]`.
pub struct Basis<'a, X> {
    order: &'a [usize],
    /// Room for the inverse of `order`.
    scratch: &'a mut [usize],
    scales: &'a [X],
    pub active: Range<usize>,
    pub is_scaled: bool,
}

impl<T: ComplexField, D: Dim> Balanced<T, D> {
    pub(crate) fn new(mut matrix: Matrix<T, D, D>) -> Result<Self, FactorError> {
        let a = matrix.view_mut().into_dynamic();
        check_finite(a.view(), Part::Whole)?;
        let (mut order, mut scales) = (Vector::zeros_shaped((a.nrows(), 1)), Vector::zeros_shaped((a.nrows(), 1)));
        let Basis { active, .. } = Basis::balance(a, true, order.as_mut_slice(), scales.as_mut_slice());
        Ok(Self { matrix, order, scales, active })
    }

    /// `B`.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 2.0, 3.0].balance()?.matrix(), matrix![3.0, 2.0; 0.0, 1.0]);")]
    pub fn matrix(&self) -> MatrixRef<'_, T, D, D> {
        self.matrix.view()
    }

    /// `P`.
    #[doc = example!("assert_eq!(&matrix![1.0, 0.0; 2.0, 3.0].balance()?.p() * vector![1, 2], vector![2, 1]);")]
    pub fn p(&self) -> Permutation<D> {
        Permutation::from_vector(self.order.clone()).expect("swaps make a permutation")
    }

    /// The diagonal of `S`.
    #[doc = example!("assert_eq!(matrix![0.0, 1.0; 16.0, 0.0].balance()?.scales(), vector![0.25, 1.0]);")]
    pub fn scales(&self) -> MatrixRef<'_, T::Real, D, Const<1>> {
        self.scales.view()
    }

    /// The rows and columns outside which `B` is already triangular.
    #[doc = example!("assert_eq!(matrix![1.0, 2.0, 3.0; 4.0, 5.0, 6.0; 0.0, 0.0, 7.0].balance()?.active(), 0..2);")]
    #[doc(alias("ilo", "ihi"))]
    pub fn active(&self) -> Range<usize> {
        self.active.clone()
    }
}

impl<'a, X: RealField> Basis<'a, X> {
    /// Balances a finite matrix. [`undo`](Self::undo) needs two indices for each row, and anything else one.
    pub fn balance<T: ComplexField<Real = X>>(
        mut a: MatrixMut<'_, T>,
        may_scale: bool,
        indices: &'a mut [usize],
        scales: &'a mut [X],
    ) -> Self {
        let (order, scratch) = indices.split_at_mut(scales.len());
        order.iter_mut().enumerate().for_each(|(k, slot)| *slot = k);
        scales.fill(X::one());
        let active = isolate(a.view_mut(), order);
        let is_scaled = may_scale && scale(a, &active, scales);
        Self { order, scratch, scales, active, is_scaled }
    }

    /// Takes right or left vectors of the balanced matrix to those of the user's.
    pub fn undo<T: ComplexField<Real = X>>(&mut self, mut vectors: MatrixMut<'_, T>, is_left: bool) {
        if self.is_scaled {
            for mut column in vectors.col_iter_mut() {
                for (k, &scale) in self.scales.iter().enumerate() {
                    column[k] = if is_left { column[k].unscale(scale) } else { column[k].scale(scale) };
                }
            }
        }
        if self.active.len() < self.order.len() {
            self.order.iter().enumerate().for_each(|(k, &row)| self.scratch[row] = k);
            gather_columns(vectors.transpose_mut().view_mut(), self.scratch);
        }
    }
}

/// Moves each row that is zero off the diagonal to the bottom of what is left, and each such column to its left.
fn isolate<T: ComplexField>(mut a: MatrixMut<'_, T>, order: &mut [usize]) -> Range<usize> {
    let mut active = 0..order.len();
    loop {
        let before = active.clone();
        for i in before.clone().rev().chain(before.clone()) {
            let is_alone = |entry: &dyn Fn(usize) -> T| active.clone().all(|j| j == i || entry(j).is_zero());
            let place = match active.contains(&i) {
                true if is_alone(&|j| a[(i, j)]) => active.next_back(),
                true if is_alone(&|j| a[(j, i)]) => active.next(),
                _ => None,
            };
            if let Some(place) = place {
                a.swap_rows(i, place);
                a.swap_cols(i, place);
                order.swap(i, place);
            }
        }
        if active == before {
            return active;
        }
    }
}

/// Osborne's iteration: scales column `i` by `f ≈ √(‖rowᵢ‖ / ‖colᵢ‖)` and row `i` by `1 / f`, if that lowers the sum of
/// their norms by 5%. It tells whether it changed anything.
fn scale<T: ComplexField>(mut a: MatrixMut<'_, T>, active: &Range<usize>, scales: &mut [T::Real]) -> bool {
    let one = T::Real::one();
    let epsilon = T::Real::epsilon();
    let headroom = T::Real::from_usize(64 * a.nrows());
    // Vectors are multiplied by the scales, and must stay in range.
    let most = -exponent(T::Real::min_positive() / (epsilon * epsilon));
    for pass in 0..MAX_PASSES {
        let mut has_changed = false;
        for i in active.clone() {
            let col = a.col(i).segment(active.start, active.len()).norm();
            let row = a.row(i).segment(active.start, active.len()).norm();
            if col.is_zero() || row.is_zero() || !(col + row).is_finite() {
                continue;
            }
            let own = exponent(scales[i]);
            let e = exponent(row.sqrt() / col.sqrt() * T::Real::from_f64(core::f64::consts::SQRT_2));
            let factor = times_power_of_two(one, e.clamp(-most, most).clamp(-most - own, most - own).into());
            let is_worthwhile = col * factor + row / factor < (col + row) * T::Real::from_f64(0.95);
            let grown = || {
                larger(
                    largest_part(a.col(i).view(), Part::Whole) * factor,
                    largest_part(a.row(i).view(), Part::Whole) / factor,
                )
            };
            if is_worthwhile && (grown() * headroom).is_finite() {
                let diagonal = a[(i, i)];
                a.col_mut(i).mul_assign(factor);
                a.row_mut(i).mul_assign(one / factor);
                (a[(i, i)], scales[i], has_changed) = (diagonal, scales[i] * factor, true);
            }
        }
        if !has_changed {
            return pass > 0;
        }
    }
    true
}
