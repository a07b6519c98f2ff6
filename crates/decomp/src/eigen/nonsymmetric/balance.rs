//! Balancing, a similarity without rounding errors: a permutation that isolates eigenvalues, and a diagonal scaling by
//! powers of two that makes the 2-norm of each row about that of its column.
//!
//! The norms include the diagonal, so that a nearly triangular matrix is left alone.
//!
//! R. James, J. Langou and B. Lowery, "On matrix balancing and eigenvector computation", arXiv:1401.5766, 2014.

use crate::error::FactorError;
use crate::scaling::{check_finite, exponent, larger, times_power_of_two};
use core::ops::{MulAssign, Range};
use fusemat_core_expr::internal::{Part, evaluate_as, largest_part};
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
    pub(super) matrix: Matrix<T, D, D>,
    pub(super) basis: Basis<T::Real, D>,
}

/// Axis `k` of the balanced matrix is `scales[k]` times axis `order[k]`.
#[derive(Clone, Debug)]
pub struct Basis<X: RealField, D: Dim> {
    order: Vector<usize, D>,
    scales: Vector<X, D>,
    pub active: Range<usize>,
    pub is_scaled: bool,
}

impl<T: ComplexField, D: Dim> Balanced<T, D> {
    pub(crate) fn new(matrix: Matrix<T, D, D>) -> Result<Self, FactorError> {
        check_finite(matrix.view().into_dynamic(), Part::Whole)?;
        Ok(Self::of_finite(matrix, true))
    }

    pub(super) fn of_finite(mut matrix: Matrix<T, D, D>, may_scale: bool) -> Self {
        let shape = (matrix.nrows(), 1);
        let mut order = Vector::from_fn_shaped(shape, |i, _| i);
        let mut scales = Vector::from_fn_shaped(shape, |_, _| One::one());
        let active = isolate(matrix.view_mut().into_dynamic(), order.as_mut_slice());
        let is_scaled = may_scale && scale(matrix.view_mut().into_dynamic(), &active, scales.as_mut_slice());
        Self { matrix, basis: Basis { order, scales, active, is_scaled } }
    }

    /// `B`.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 2.0, 3.0].balance()?.matrix(), matrix![3.0, 2.0; 0.0, 1.0]);")]
    pub fn matrix(&self) -> MatrixRef<'_, T, D, D> {
        self.matrix.view()
    }

    /// `P`.
    #[doc = example!("assert_eq!(&matrix![1.0, 0.0; 2.0, 3.0].balance()?.p() * vector![1, 2], vector![2, 1]);")]
    pub fn p(&self) -> Permutation<D> {
        Permutation::from_vector(self.basis.order.clone()).expect("swaps make a permutation")
    }

    /// The diagonal of `S`.
    #[doc = example!("assert_eq!(matrix![0.0, 1.0; 16.0, 0.0].balance()?.scales(), vector![0.25, 1.0]);")]
    pub fn scales(&self) -> MatrixRef<'_, T::Real, D, Const<1>> {
        self.basis.scales.view()
    }

    /// The rows and columns outside which `B` is already triangular.
    #[doc = example!("assert_eq!(matrix![1.0, 2.0, 3.0; 4.0, 5.0, 6.0; 0.0, 0.0, 7.0].balance()?.active(), 0..2);")]
    #[doc(alias("ilo", "ihi"))]
    pub fn active(&self) -> Range<usize> {
        self.basis.active.clone()
    }
}

impl<X: RealField, D: Dim> Basis<X, D> {
    /// Takes right or left vectors of the balanced matrix to those of the user's.
    pub fn undo<T: ComplexField<Real = X>>(&self, mut vectors: MatrixMut<'_, T>, is_left: bool) {
        if !self.is_scaled && self.active.len() == self.order.len() {
            return;
        }
        for mut column in vectors.col_iter_mut() {
            let copy: Vector<T, D> = evaluate_as(&column);
            for (k, (x, scale)) in copy.iter().zip(self.scales.iter()).enumerate() {
                column[self.order[k]] = if is_left { x.unscale(scale) } else { x.scale(scale) };
            }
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
