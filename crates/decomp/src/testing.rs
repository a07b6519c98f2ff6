//! Seeded matrices and backward errors for the unit tests, which force tiny block sizes.

use crate::Factorization;
use crate::pseudo_random::pseudo_random;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Complex, ComplexField, MatrixX, Operand};

/// The scalars that are tested.
pub trait Field: ComplexField<Real = f64> {}
impl Field for f64 {}
impl Field for Complex<f64> {}

/// Declares a real and a complex test of each generic function.
macro_rules! real_and_complex {
    ($($name:ident),*) => {$(
        mod $name {
            #[test]
            fn real() {
                super::$name::<f64>();
            }

            #[test]
            fn complex() {
                super::$name::<fusemat_core_expr::Complex<f64>>();
            }
        }
    )*};
}
pub(crate) use real_and_complex;

pub fn random<T: Field>(rows: usize, cols: usize, seed: usize) -> MatrixX<T> {
    let part = |i: usize, j: usize, k: usize| pseudo_random((seed << 20) + 2 * (i + j * rows) + k);
    MatrixX::from_fn(rows, cols, |i, j| T::from_parts(part(i, j, 0), part(i, j, 1)))
}

/// It is indefinite.
pub fn self_adjoint<T: Field>(n: usize, seed: usize) -> MatrixX<T> {
    let a = random::<T>(n, n, seed);
    MatrixX::from_fn(n, n, |i, j| a[(i, j)] + a[(j, i)].conj())
}

/// It is positive definite if the rank is at least `n`.
pub fn semidefinite<T: Field>(n: usize, rank: usize, seed: usize) -> MatrixX<T> {
    let a = random::<T>(n, rank, seed);
    product(&a, a.adjoint())
}

/// The matrix with NaN above its diagonal, which must not be read.
pub fn lower_only<T: Field>(a: &MatrixX<T>) -> MatrixX<T> {
    MatrixX::from_fn(a.nrows(), a.ncols(), |i, j| if i < j { T::from_f64(f64::NAN) } else { a[(i, j)] })
}

pub fn dense<T: Field>(a: impl Operand<Scalar = T>) -> MatrixX<T> {
    let a = a.into_base();
    MatrixX::from_fn(a.nrows(), a.ncols(), |i, j| a.coeff(i, j))
}

pub fn product<T: Field>(a: impl Operand<Scalar = T>, b: impl Operand<Scalar = T>) -> MatrixX<T> {
    evaluate_as(&dense(a) * &dense(b))
}

/// Asserts `‖X - Y‖ ≤ 30 n ε norm`, where `n` is the longer side.
#[track_caller]
pub fn assert_near<T: Field>(x: &MatrixX<T>, y: &MatrixX<T>, norm: f64) {
    let error = (x - y).norm();
    let bound = 30.0 * x.nrows().max(x.ncols()) as f64 * f64::EPSILON * norm;
    assert!(error <= bound, "an error of {error:e} exceeds {bound:e} for the shape {:?}", x.shape());
}

#[track_caller]
pub fn assert_orthonormal<T: Field>(q: &MatrixX<T>) {
    assert_near(&product(q.adjoint(), q), &MatrixX::identity(q.ncols(), q.ncols()), 1.0);
}

/// Asserts that the factors reproduce `A`, and solve consistent equations with a small residual.
#[track_caller]
pub fn assert_factors<T: Field>(factors: &impl Factorization<T>, a: &MatrixX<T>) {
    assert_near(&factors.reconstruct(), a, a.norm());
    let b = product(a, random::<T>(a.ncols(), 9, 99));
    let x = factors.solve(&b);
    assert_near(&product(a, &x), &b, a.norm() * x.norm());
}

/// Asserts `A V = V Λ` with an orthonormal `V`.
#[track_caller]
pub fn assert_eigenpairs<T: Field>(eigen: &crate::SelfAdjointEigen<T>, a: &MatrixX<T>) {
    let v = dense(eigen.eigenvectors());
    assert_orthonormal(&v);
    assert_near(&product(a, &v), &scale_columns(&v, |j| T::from_real(eigen.eigenvalues()[j])), a.norm());
}

pub fn scale_columns<T: Field>(a: &MatrixX<T>, factor: impl Fn(usize) -> T) -> MatrixX<T> {
    MatrixX::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] * factor(j))
}
