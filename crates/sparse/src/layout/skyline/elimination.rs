//! Elimination inside the profiles, without pivoting. Step `k` finds row `k` of `L` and column `k` of `U`:
//!
//! ```text
//! uᵢₖ = aᵢₖ - Σⱼ lᵢⱼ uⱼₖ  for i ≤ k,      lₖᵢ = (aₖᵢ - Σⱼ lₖⱼ uⱼᵢ) / uᵢᵢ  for i < k,      with j < i.
//! ```
//!
//! Each sum is the product of a stored row and a stored column.

use super::matrix::Skyline;
use crate::error::SparseError;
use crate::layout::storage::Terms;
use fusemat_core_expr::{ComplexField, RealField};
use fusemat_decomp::internal::{abs1, compare, exponent, larger, times_power_of_two};
use num_traits::{One, Zero};

/// The sum of products of two lanes that end at the same index.
#[inline(always)]
fn dot_of_ends<T: ComplexField>(x: &[T], y: &[T]) -> T {
    let len = x.len().min(y.len());
    Terms::plain().dot(&x[x.len() - len..], &y[y.len() - len..])
}

/// A small pivot shows in a later one, as terms that are far larger than both `aₖₖ` and `uₖₖ`. That holds at any scale,
/// and never for a definite matrix.
pub fn eliminate<T: ComplexField>(Skyline { diagonal, lower, upper }: &mut Skyline<T>) -> Result<(), SparseError> {
    // Refinement mends the solves but not the determinant, so growth may cost at most a third of the digits.
    let max_growth = times_power_of_two(T::Real::one(), (-exponent(T::Real::epsilon()) / 3).into());
    for k in 0..diagonal.len() {
        let range = upper.range(k);
        let column = &mut upper.values[range];
        for (done, i) in (k - column.len()..k).enumerate() {
            let sum = dot_of_ends(lower.lane(i).1, &column[..done]);
            column[done] -= sum;
        }
        let range = lower.range(k);
        let row = &mut lower.values[range];
        for (done, i) in (k - row.len()..k).enumerate() {
            row[done] = (row[done] - dot_of_ends(&row[..done], upper.lane(i).1)).quotient(diagonal[i]);
        }
        let column = upper.lane(k).1;
        let entry = diagonal[k];
        diagonal[k] -= dot_of_ends(row, column);
        let terms = row.iter().rev().zip(column.iter().rev()).map(|(&l, &u)| abs1(l) * abs1(u));
        let sum = terms.clone().fold(T::Real::zero(), |sum, term| sum + term);
        if sum > max_growth * larger(abs1(entry), abs1(diagonal[k])) {
            let largest = terms.enumerate().max_by(|x, y| compare(x.1, y.1));
            return Err(SparseError::Unstable { index: k - 1 - largest.map_or(0, |pair| pair.0) });
        }
        // A zero before the last pivot may be due to the order of the rows.
        if diagonal[k].is_zero() && k + 1 == diagonal.len() {
            return Err(SparseError::Singular { index: k });
        } else if diagonal[k].is_zero() || !diagonal[k].is_finite() {
            return Err(SparseError::Unstable { index: k });
        }
    }
    Ok(())
}

/// `x ← A⁻¹ x`, or `A⁻ᴴ x`.
///
/// The first factor is read by rows, and the second by columns. They are `L` and `U`, or `Uᴴ` and `Lᴴ`.
pub fn substitute<T: ComplexField>(factors: &Skyline<T>, x: &mut [T], is_adjoint: bool) {
    let terms = Terms { is_conjugated: is_adjoint, ..Terms::plain() };
    let (first, second) = if is_adjoint { (&factors.upper, &factors.lower) } else { (&factors.lower, &factors.upper) };
    for (k, pivot) in factors.diagonal.iter().enumerate() {
        let (left, row) = first.lane(k);
        let rest = x[k] - terms.dot(row, &x[left]);
        x[k] = if is_adjoint { rest.quotient(pivot.conj()) } else { rest };
    }
    for (k, &pivot) in factors.diagonal.iter().enumerate().rev() {
        let (above, column) = second.lane(k);
        x[k] = if is_adjoint { x[k] } else { x[k].quotient(pivot) };
        terms.add_multiple(column, -x[k], &mut x[above]);
    }
}
