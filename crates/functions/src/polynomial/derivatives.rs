//! The roots of a polynomial whose coefficients carry derivatives. They are found from the values, and then each step
//! of Newton's method makes one more order of their derivatives right.

use super::{companion, horner};
use crate::error::{FunctionError, Outcome};
use crate::support::{ComplexOf, to_complex};
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, Number, RealField};

/// The coefficients above the degree have the value 0.
pub fn roots<T: ComplexField>(a: &[T], degree: usize) -> Outcome<Vec<ComplexOf<T>>> {
    let values: Vec<T> = a[..=degree].iter().map(|a| a.without_derivatives()).collect();
    let slopes = || (1..=degree).rev().map(|k| to_complex(values[k]) * T::Real::from_usize(k));
    let with_derivatives = |root: ComplexOf<T>| {
        let mut z = root.without_derivatives();
        let (slope, terms) = (horner::plain(slopes(), z), horner::plain(slopes().map(Number::abs), z.abs()));
        for _ in 0..T::DERIVATIVE_ORDER {
            let residual = horner::plain(a.iter().rev().map(|&a| to_complex(a)), z);
            let change = residual - residual.without_derivatives();
            if !(change.is_finite() && terms.is_finite()) {
                return Err(FunctionError::Overflow);
            } else if change.is_identically_zero() {
                break;
            } else if slope.abs() <= T::Real::epsilon().sqrt() * terms {
                return Err(FunctionError::NotDifferentiable);
            }
            z -= change.quotient(slope);
        }
        Ok(z)
    };
    companion::roots(&values)?.into_iter().map(with_derivatives).collect()
}
