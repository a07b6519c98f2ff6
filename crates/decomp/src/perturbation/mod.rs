//! The derivatives of eigenpairs, singular triplets and Schur forms.
//!
//! An iteration stops by values alone, so a scalar that carries derivatives does not run through it. Instead
//! `A = A₀ + E`, where `A₀` is constant, and `E` has the value 0 and all the derivatives. `A₀` is factored in `f64`.
//! Then each pass of a fixed-point iteration makes the factors right to one more power of `E`, and the powers above the
//! order of the derivatives are exactly 0.
//!
//! G. Stewart and J. Sun, "Matrix perturbation theory", Academic Press, 1990.

pub mod pencil;
pub mod schur;
pub mod self_adjoint;
pub mod singular;

use crate::error::FactorError;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, Dim, Matrix, MatrixRef, MatrixX, Number, RealField};

/// The values, as another scalar type.
pub fn values<U: ComplexField, T: ComplexField, R: Dim, C: Dim>(
    a: MatrixRef<'_, T, impl Dim, impl Dim>,
) -> Matrix<U, R, C> {
    let part = |x: T::Real| U::Real::from_f64(x.to_f64());
    Matrix::from_fn_shaped(a.shape(), |i, j| U::from_parts(part(a[(i, j)].real()), part(a[(i, j)].imag())))
}

/// `E`.
pub fn changes<T: ComplexField>(a: MatrixRef<'_, T>) -> MatrixX<T> {
    a.map(|x| x - x.without_derivatives()).eval()
}

fn is_constant<T: ComplexField>(changes: &MatrixX<T>) -> bool {
    changes.iter().all(Number::is_identically_zero)
}

fn product<T: ComplexField>(a: &MatrixX<T>, b: &MatrixX<T>) -> MatrixX<T> {
    (a * b).eval()
}

/// `Aᴴ B`.
fn inner<T: ComplexField>(a: &MatrixX<T>, b: &MatrixX<T>) -> MatrixX<T> {
    (a.adjoint() * b).eval()
}

/// `A (I + W)`.
fn moved<T: ComplexField>(a: &MatrixX<T>, w: &MatrixX<T>) -> MatrixX<T> {
    product(a, w) + a
}

/// Tells which eigenvalues count as one that repeats.
///
/// The derivatives of two vectors have the inverse of the gap between their values as a factor. In a function of both,
/// it cancels and leaves an error of `ε` over the gap. To take them as equal leaves an error of the gap.
#[derive(Clone, Copy)]
struct Closeness<X> {
    rounding: X,
}

impl<X: RealField> Closeness<X> {
    fn new(n: usize, largest: X) -> Self {
        Self { rounding: X::from_usize(8 * n) * X::epsilon() * largest }
    }

    fn holds<T: ComplexField<Real = X>>(self, x: T, y: T) -> bool {
        (x - y).abs() <= self.rounding + X::epsilon().sqrt() * (x.abs() + y.abs()) * X::from_f64(0.5)
    }
}

/// The entries that stay off the diagonal of the middle factor, between values that repeat. Each has the value 0.
pub type Coupling<T> = Vec<(usize, usize, T)>;

/// The entries off the diagonal, in the columns that are wanted.
///
/// # Errors
///
/// If there are some, and second derivatives are asked for. Those of the values would lack their squares.
fn coupling<T: ComplexField>(d: &MatrixX<T>, cols: core::ops::Range<usize>) -> Result<Coupling<T>, FactorError> {
    let places = cols.flat_map(|j| (0..d.nrows()).map(move |i| (i, j)));
    let entries: Coupling<T> =
        places.filter(|&(i, j)| i != j && !d[(i, j)].is_identically_zero()).map(|(i, j)| (i, j, d[(i, j)])).collect();
    match entries.first() {
        Some(&(_, index, _)) if T::DERIVATIVE_ORDER > 1 => Err(FactorError::NotDifferentiable { index }),
        _ => Ok(entries),
    }
}
