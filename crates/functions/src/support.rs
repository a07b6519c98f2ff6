//! Short names and small functions that the other modules share.

use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Complex, ComplexField, Dim, Matrix, MatrixX, Operand, RealField};

/// The most matrices that an exponential holds at once.
pub const EXPONENTIAL: usize = 11;
/// The most complex ones that a logarithm, a root or a power does, and any other function of a Schur form.
pub const PRINCIPAL: usize = 9;
pub const ANALYTIC: usize = 13;

pub type Square<T, D> = Matrix<T, D, D>;
pub type ComplexOf<T> = Complex<<T as ComplexField>::Real>;

#[inline]
pub fn real<X: RealField>(x: f64) -> X {
    X::from_f64(x)
}

#[inline]
pub fn to_complex<T: ComplexField>(x: T) -> ComplexOf<T> {
    Complex::new(x.real(), x.imag())
}

/// For a real `T`, the real part.
#[inline]
pub fn from_complex<T: ComplexField>(z: ComplexOf<T>) -> T {
    T::from_parts(z.re, z.im)
}

#[inline]
pub fn add_to_diagonal<T: ComplexField, D: Dim>(a: &mut Square<T, D>, shift: T) {
    (0..a.nrows()).for_each(|k| a[(k, k)] += shift);
}

/// `a + shift I`.
pub fn shifted<T: ComplexField>(a: impl Operand<Scalar = T>, shift: T) -> MatrixX<T> {
    let mut a: MatrixX<T> = evaluate_as(a);
    add_to_diagonal(&mut a, shift);
    a
}
