//! From a unit quaternion to its matrix, and from any matrix to the quaternion of the nearest rotation.

use crate::Quaternion;
use crate::numbers::real;
use fusemat_core_expr::{Matrix3, Matrix4, RealField, Vector4, matrix};

/// Each squaring doubles the relative gap between the two largest eigenvalues, and a gap below `ε` is a tie.
const MAX_SQUARINGS: usize = 120;

#[inline]
pub fn matrix<T: RealField>(q: Quaternion<T>) -> Matrix3<T> {
    let [x, y, z, w] = q.0;
    let one = T::one();
    let (a, b, c) = (x + x, y + y, z + z);
    matrix![
        one - (b * y + c * z), a * y - c * w, a * z + b * w;
        a * y + c * w, one - (a * x + c * z), b * z - a * w;
        a * z - b * w, b * z + a * w, one - (a * x + b * y)
    ]
}

/// The symmetric `K` with `qᵀ K q = tr(R(q)ᵀ M) + shift` for every unit `q`.
#[inline]
fn quadratic_form<T: RealField>(m: Matrix3<T>, shift: T) -> Matrix4<T> {
    let (a, b, c) = (m[(0, 0)], m[(1, 1)], m[(2, 2)]);
    let (xy, xz, yz) = (m[(0, 1)] + m[(1, 0)], m[(0, 2)] + m[(2, 0)], m[(1, 2)] + m[(2, 1)]);
    let (xw, yw, zw) = (m[(2, 1)] - m[(1, 2)], m[(0, 2)] - m[(2, 0)], m[(1, 0)] - m[(0, 1)]);
    matrix![
        shift + a - b - c, xy, xz, xw;
        xy, shift - a + b - c, yz, yw;
        xz, yz, shift - a - b + c, zw;
        xw, yw, zw, shift + a + b + c
    ]
}

/// `q`, if `k` is a positive multiple of `q qᵀ`. The column with the largest diagonal entry does not cancel.
#[inline]
fn best_column<T: RealField>(k: Matrix4<T>) -> Vector4<T> {
    let best = (0..3).fold(3, |best, j| if k[(j, j)] > k[(best, best)] { j } else { best });
    k.col(best).normalized()
}

/// The nearest rotation maximizes the form, so it is the dominant eigenvector: I. Bar-Itzhack, "New method for
/// extracting the quaternion from a rotation matrix", J. Guid. Control Dyn. 23(6), 2000. Its `w` is not negative.
#[inline]
pub fn nearest<T: RealField>(m: Matrix3<T>) -> Quaternion<T> {
    // For a rotation, this is 4 q qᵀ. If it is within √ε of that, one step of the power method is enough.
    let k = quadratic_form(m, T::one());
    let q = best_column(k);
    let drift = (k - q * q.transpose() * real::<T>(4.0)).squared_norm();
    // Each order of derivatives needs another step.
    let steps = 0..=T::DERIVATIVE_ORDER;
    let q = if drift <= T::epsilon() { steps.fold(q, |q, _| (k * q).normalized()) } else { by_squaring(m) };
    Quaternion::from_coeffs(if q[3] < T::zero() { -q } else { q })
}

#[cold]
fn by_squaring<T: RealField>(m: Matrix3<T>) -> Vector4<T> {
    if !m.all_finite() {
        return Vector4::constant(real(f64::NAN));
    }
    // The eigenvalues of the form are sums of three singular values with signs, so the shift makes them positive.
    let mut k = quadratic_form(m.normalized(), real(1.75));
    for _ in 0..MAX_SQUARINGS {
        k = k.unscale(k.trace()).eval();
        k = k * k;
        // The trace falls short of 1 by twice the other eigenvalues, which have just been squared.
        if (T::one() - k.trace()).abs2() < T::epsilon() {
            break;
        }
    }
    best_column((0..T::DERIVATIVE_ORDER).fold(k, |k, _| k * k))
}
