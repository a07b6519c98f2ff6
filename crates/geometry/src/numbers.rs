//! Small functions of numbers and vectors that stay accurate where the textbook forms do not.

use crate::GeometryError;
pub use crate::error::require;
use crate::types::Column;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Dim, Matrix, RealField, Vector, Vector3};
use fusemat_decomp::internal::larger;

#[inline(always)]
pub fn real<T: RealField>(x: f64) -> T {
    T::from_f64(x)
}

#[inline]
pub fn pi<T: RealField>() -> T {
    // The second term is what an `f64` leaves out.
    real::<T>(core::f64::consts::PI) + real(1.2246467991473532e-16)
}

/// Whether a power series in `x²` may stop before `x⁴`. Series also keep the derivatives of dual numbers right at zero.
#[inline]
pub fn is_tiny<T: RealField>(square: T) -> bool {
    square * square < T::epsilon() * real(0.25)
}

/// Whether a function of a small angle must come from a long series. The derivatives of its formula would cancel, and
/// those of a short series would lack terms.
#[inline(always)]
pub fn takes_series<T: RealField>(square: T) -> bool {
    T::DERIVATIVE_ORDER > 0 && T::epsilon() >= real(f64::EPSILON) && square < real(1.0 / 256.0)
}

/// `c₀ + c₁ x + c₂ x² + …`
#[inline(always)]
pub fn series<T: RealField, const N: usize>(x: T, c: [f64; N]) -> T {
    c[..N - 1].iter().rev().fold(real(c[N - 1]), |sum: T, &c| sum * x + real::<T>(c))
}

/// The cosine of `x = |v|`, and `sin(x) / x`.
#[inline]
pub fn cos_and_sinc<T: RealField, const N: usize>(v: Column<T, N>) -> (T, T) {
    let square = v.squared_norm();
    if takes_series(square) {
        let cos = series(square, [1.0, -0.5, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40320.0, -1.0 / 3628800.0]);
        return (cos, series(square, [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362880.0, -1.0 / 39916800.0]));
    } else if is_tiny(square) {
        return (T::one() - square * real(0.5), T::one() - square / real(6.0));
    }
    let x = v.norm();
    (x.cos(), x.sin() / x)
}

/// The point a fraction `t` of the way, which at 0 and 1 is the end itself.
#[inline]
pub fn lerp<T: RealField, R: Dim, C: Dim>(from: &Matrix<T, R, C>, to: &Matrix<T, R, C>, t: T) -> Matrix<T, R, C> {
    evaluate_as(from.scale(T::one() - t) + to.scale(t))
}

/// The unit vector along `v`, whatever its scale.
#[inline]
pub fn direction<T: RealField, D: Dim>(mut v: Vector<T, D>) -> Result<Vector<T, D>, GeometryError> {
    // Most axes are unit vectors already. A dual number may still have a derivative along itself.
    if T::PRIMITIVE.is_float() && (v.squared_norm() - T::one()).abs() <= T::epsilon() * real(2.0) {
        return Ok(v);
    }
    let slice = v.as_slice();
    require(slice.iter().all(|x| x.is_finite()), GeometryError::NotFinite)?;
    if slice.iter().all(|x| x.is_zero()) {
        // If it has derivatives, those of the direction are not finite, and no constant may stand in for that.
        let is_constant = slice.iter().all(|x| x.is_identically_zero());
        return Err(if is_constant { GeometryError::ZeroLength } else { GeometryError::NotFinite });
    }
    v.normalize();
    Ok(v)
}

/// The unit vector from one point to another.
pub fn direction_between<T: RealField, D: Dim>(
    from: &Vector<T, D>,
    to: &Vector<T, D>,
) -> Result<Vector<T, D>, GeometryError> {
    // The difference of the halves cannot overflow.
    direction(evaluate_as(to - from)).or_else(|_| direction(evaluate_as(to.scale(real(0.5)) - from.scale(real(0.5)))))
}

/// Whether unit vectors with this sine between them cannot be told from parallel ones.
#[inline]
pub fn is_parallel<T: RealField>(sine: T) -> bool {
    sine.abs() <= T::epsilon() * real(4.0)
}

/// The unit vector along `a × b`, for unit vectors. It is orthogonal to both however close they are.
pub fn normal_to<T: RealField>(a: Vector3<T>, b: Vector3<T>) -> Result<Vector3<T>, GeometryError> {
    // The difference has no rounding error if it is small, and is then nearly orthogonal to `a`.
    let normal = a.cross(if a.dot(b) < T::zero() { b + a } else { b - a });
    require(!is_parallel(normal.norm()), GeometryError::Parallel)?;
    Ok(normal.normalized())
}

/// The sine of the error that rounding the two points may have made in the direction between them.
pub fn direction_error<T: RealField>(from: Vector3<T>, to: Vector3<T>) -> T {
    let largest = larger(from.lp_norm(T::infinity()), to.lp_norm(T::infinity()));
    T::epsilon() * real(2.0) / (to / largest - from / largest).norm()
}

/// Whether the matrices differ by at most `tolerance`, relative to their norms or to 1 if that is more.
pub fn is_near<T: RealField, R: Dim, C: Dim>(a: &Matrix<T, R, C>, b: &Matrix<T, R, C>, tolerance: T) -> bool {
    a.is_approx(b, tolerance) || (a - b).norm() <= tolerance
}

/// `value` if it is finite. Else the fault lies with an input that is not, or with overflow.
pub fn finite<V>(value: V, is_finite: bool, are_inputs_finite: bool) -> Result<V, GeometryError> {
    require(are_inputs_finite, GeometryError::NotFinite)?;
    require(is_finite, GeometryError::Overflow).map(|()| value)
}

/// `1 / x`, if that is finite.
#[inline]
pub fn reciprocal<T: RealField>(x: T) -> Result<T, GeometryError> {
    require(!x.is_zero(), GeometryError::Singular)?;
    let inverse = T::one() / x;
    finite(inverse, inverse.is_finite(), x.is_finite())
}

/// `atan(√x) / √x`, where [`takes_series`] holds.
#[inline]
pub fn atan_ratio<T: RealField>(x: T) -> T {
    series(x, [1.0, -1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 13.0, -1.0 / 15.0])
}

/// Whether a cast keeps every digit and only adds derivatives, so that a unit vector stays one.
#[inline(always)]
pub fn only_adds_derivatives<T: RealField, U: RealField>() -> bool {
    U::DERIVATIVE_ORDER > 0 && U::epsilon().to_f64() == T::epsilon().to_f64()
}
