//! Algorithms that are written once, for real and complex scalars and for fixed and dynamic sizes.

use fusemat::prelude::*;
use std::error::Error;

/// The eigenvalue of largest magnitude and its vector, by power iteration.
fn dominant<T: ComplexField, D: Dim>(a: &Matrix<T, D, D>) -> (T, Vector<T, D>) {
    let mut v = Vector::ones_shaped((a.nrows(), 1));
    for _ in 0..200 {
        v = (a * &v).normalized();
    }
    (v.dot(a * &v), v)
}

/// The sample covariance of two or more vectors.
fn covariance<T: ComplexField, D: Dim>(xs: &[Vector<T, D>]) -> Matrix<T, D, D> {
    let n = T::from_usize(xs.len());
    let mean = xs.iter().sum::<Vector<T, D>>() / n;
    xs.iter().map(|x| x - &mean).map(|x| x * x.adjoint()).sum::<Matrix<T, D, D>>() / (n - T::one())
}

/// One classical Runge-Kutta step of `y' = f(y)`.
fn rk4<T: ComplexField, D: Dim>(f: impl Fn(&Vector<T, D>) -> Vector<T, D>, y: &Vector<T, D>, h: f64) -> Vector<T, D> {
    // A generic scalar has no literals, and multiplies from the right.
    let [half, whole, sixth, two] = [h / 2.0, h, h / 6.0, 2.0].map(T::Real::from_f64);
    let k1 = f(y);
    let k2 = f(&(y + &k1 * half).eval());
    let k3 = f(&(y + &k2 * half).eval());
    let k4 = f(&(y + &k3 * whole).eval());
    y + (k1 + &k2 * two + &k3 * two + &k4) * sixth
}

/// `A (Aᴴ A)⁻¹ Aᴴ`, the orthogonal projector onto independent columns.
fn projector<T: ComplexField, R: Dim, C: Dim>(a: &Matrix<T, R, C>) -> Result<Matrix<T, R, R>, FactorError> {
    Ok(a * (a.adjoint() * a).llt()?.solve(a.adjoint()))
}

/// Checks each function against the library, or against the property that defines it.
fn check<T: ComplexField, D: Dim>(name: &str, a: &Matrix<T, D, D>) -> Result<(), Box<dyn Error>> {
    let tolerance = T::Real::epsilon().sqrt();
    let columns: Vec<_> = a.col_iter().map(|column| column.eval()).collect();
    let c = covariance(&columns);
    let centred = a.colwise() - a.rowwise().mean();
    assert!((&c * T::from_f64(a.ncols() as f64 - 1.0)).is_approx(centred * centred.adjoint(), tolerance));

    let (value, v) = dominant(&c);
    assert!((&c * &v).is_approx(&v * value, tolerance));
    assert!((value.real() - c.self_adjoint_eigenvalues()?.max_coeff()).abs() < tolerance);

    let y = (0..100).fold(v.clone(), |y, _| rk4(|y| (a * y).eval(), &y, 0.01));
    assert!(y.is_approx(a.matrix_exp()? * &v, tolerance));

    let basis = a.left_cols(2).eval();
    let p = projector(&basis)?;
    assert!((&p * &p).is_approx(&p, tolerance) && (&p * &basis).is_approx(&basis, tolerance));
    println!("{name:>9}: all four agree; the largest variance is {:.4}", value.real());
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    check("Matrix3d", &Matrix3d::random_seeded(1))?;
    check("MatrixXf", &MatrixXf::random_seeded(6, 6, 2))?;
    check("Matrix3cd", &Matrix3cd::random_seeded(3))?;
    check("MatrixXcf", &MatrixXcf::random_seeded(5, 5, 4))
}
