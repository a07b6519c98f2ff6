//! Equilibration: scales `r` and `c` for which each row and each column of `diag(r) A diag(c)` has a largest entry near
//! 1.
//!
//! Each sweep sets `rᵢ ← rᵢ / √(maxⱼ |rᵢ aᵢⱼ cⱼ|)`, and the same for `c`. The scales are powers of two, so they round
//! nothing, and the sweeps work on exponents alone.
//!
//! D. Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices", report RAL-TR-2001-034.

use crate::adjacency::Adjacency;
use crate::api::SparseBase;
use crate::columns::Columns;
use crate::error::SparseError;
use crate::memory::check_workspace;
use crate::node::{OwnsArrays, SparseNode};
use crate::storage::oriented;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, Dyn, RealField, Vector};
use fusemat_decomp::internal::{exponent, times_power_of_two};
use num_traits::One;

/// The exponent of zero, which no sum of others reaches.
pub const ZERO_EXPONENT: i32 = i32::MIN / 4;
/// Each sweep halves the distance of the largest exponents from zero.
const MAX_SWEEPS: usize = 16;

/// The exponents of the scales.
#[derive(Clone)]
pub struct Scales {
    pub rows: Vec<i32>,
    pub cols: Vec<i32>,
}

fn exponent_of<T: ComplexField>(value: T) -> i32 {
    if value.is_zero() { ZERO_EXPONENT } else { exponent(value) }
}

pub fn exponents<T: ComplexField>(a: &Columns<T>) -> Vec<i32> {
    a.values.iter().map(|&value| exponent_of(value)).collect()
}

/// The largest `e` for which `2⁻ᵉ` is a normal number.
pub fn limit<X: RealField>() -> i32 {
    -exponent(X::min_positive())
}

/// `2ᵉ` for each exponent, clamped to the normal numbers.
pub fn powers<X: RealField>(exponents: &[i32]) -> Vec<X> {
    let limit = limit::<X>();
    exponents.iter().map(|&e| times_power_of_two(X::one(), e.clamp(-limit, limit).into())).collect()
}

/// Subtracts half of each largest exponent from its scale, and returns whether any scale changed.
fn halve(scales: &mut [i32], largest: &[i32]) -> bool {
    let mut has_changed = false;
    for (scale, &largest) in scales.iter_mut().zip(largest) {
        let step = if largest < ZERO_EXPONENT / 2 { 0 } else { (largest + 1) / 2 };
        *scale -= step;
        has_changed |= step != 0;
    }
    has_changed
}

impl Scales {
    /// Brings the largest exponent of each row and each column to between -2 and 0. `shift` is for a lower triangle
    /// that stands for a self-adjoint matrix: the exponent of what is added to its diagonal.
    pub fn equilibrating(pattern: &Adjacency, rows: usize, exponents: &[i32], shift: Option<i32>) -> Self {
        let mut this = Self { rows: vec![0; rows], cols: vec![0; pattern.len()] };
        let (mut row_maxima, mut col_maxima) = (this.rows.clone(), this.cols.clone());
        for _ in 0..MAX_SWEEPS {
            row_maxima.fill(ZERO_EXPONENT);
            for (col, col_maximum) in col_maxima.iter_mut().enumerate() {
                let mut largest = ZERO_EXPONENT;
                let scale = this.cols[col];
                for position in pattern.range(col) {
                    let row = pattern.items[position] as usize;
                    let e = exponents[position] + this.rows[row] + scale;
                    (row_maxima[row], largest) = (row_maxima[row].max(e), largest.max(e));
                }
                *col_maximum = largest;
            }
            if let Some(shift) = shift {
                (0..rows).for_each(|k| row_maxima[k] = row_maxima[k].max(col_maxima[k]).max(shift + 2 * this.rows[k]));
                col_maxima.copy_from_slice(&row_maxima);
            }
            if !(halve(&mut this.rows, &row_maxima) | halve(&mut this.cols, &col_maxima)) {
                break;
            }
        }
        this
    }

    /// The scales of both sides of `A + shift I`, given its lower triangle.
    pub fn symmetric<T: ComplexField>(lower: &Columns<T>, shift: T::Real) -> Vec<T::Real> {
        powers(&Self::equilibrating(&lower.pattern, lower.rows, &exponents(lower), Some(exponent_of(shift))).rows)
    }
}

/// Scales that bring the largest coefficient of each row and each column near to 1, from
/// [`equilibration`](SparseBase::equilibration). `A x = b` becomes `(L A R) y = L b`, and then `x = R y`.
#[doc = example!(
    "let mut a = CscMatrix::<f64>::from_dense(matrix![4e20, 1e10; 1e10, 1.0]);",
    "let scales: Equilibration<f64> = a.equilibrate()?;",
    "let y = a.lu()?.solve(scales.left.cwise_product(vector![5e10, 2.0]));",
    "assert!(scales.right.cwise_product(&y).is_approx(vector![1e-10, 1.0], 1e-15));"
)]
///
/// # References
///
/// D. Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices", report RAL-TR-2001-034, 2001.
#[doc(alias = "IterScaling")]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Equilibration<X: RealField> {
    /// The diagonal of `L`.
    pub left: Vector<X, Dyn>,
    /// The diagonal of `R`.
    pub right: Vector<X, Dyn>,
}

/// # Errors
///
/// `NotFinite`; `TooLarge`; `OutOfMemory`.
impl<T: ComplexField, N: SparseNode<T>> SparseBase<T, N> {
    /// Powers of two that bring the largest real or imaginary part of each row and each column between 1/4 and 2. A
    /// self-adjoint matrix stays so.
    #[doc = example!(spd; "let scales = a.equilibration()?;", "assert_eq!(scales.left, scales.right);")]
    pub fn equilibration(&self) -> Result<Equilibration<T::Real>, SparseError> {
        let a = Columns::finite(&self.node)?;
        check_workspace([(a.rows + a.pattern.len(), 8 + 4 * size_of::<T::Real>()), (a.values.len(), 4)])?;
        let Scales { rows, cols } = Scales::equilibrating(&a.pattern, a.rows, &exponents(&a), None);
        let [left, right] = [rows, cols].map(|exponents| powers::<T::Real>(&exponents).into_iter().collect());
        Ok(Equilibration { left, right })
    }

    /// Applies that [`equilibration`](Self::equilibration) in place, and returns it.
    #[doc = example!(spd; "let mut a = a;", "a.equilibrate()?;", "assert_eq!(a.coeff(0, 0), 1.0);")]
    pub fn equilibrate(&mut self) -> Result<Equilibration<T::Real>, SparseError>
    where
        N: OwnsArrays<T>,
    {
        use crate::index::Convert;
        let scales = self.equilibration()?;
        let arrays = self.node.arrays_mut();
        for lane in 0..arrays.slices().len() {
            for position in arrays.slices().range(lane) {
                let (row, col) = oriented((lane, arrays.indices[position].get()), N::BY_ROWS);
                arrays.values[position] = scaled(arrays.values[position], scales.left[row], scales.right[col]);
            }
        }
        Ok(scales)
    }
}

/// `value * row * col`, where a partial product leaves the range only if the whole does.
#[inline(always)]
pub fn scaled<T: ComplexField>(value: T, row: T::Real, col: T::Real) -> T {
    let one = T::Real::one();
    if (row > one) == (col > one) { value.scale(row).scale(col) } else { value.scale(row * col) }
}
