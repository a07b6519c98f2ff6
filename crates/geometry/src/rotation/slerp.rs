//! Spherical interpolation of unit quaternions.

use crate::vocabulary::*;

/// The series of `sin(x) / x` in `x²`. Up to π/2, an `f32` needs 6 terms and an `f64` all.
const SINC: [f64; 11] = {
    let (mut terms, mut k) = ([1.0; 11], 1);
    while k < terms.len() {
        terms[k] = -terms[k - 1] / (2 * k * (2 * k + 1)) as f64;
        k += 1;
    }
    terms
};

/// The sum of `p` and `±q` with the weights `sin((1 - t) θ) / sin θ` and `sin(t θ) / sin θ`, where `cos θ = |p · q|`.
///
/// Written with `sin(x) / x`, they are smooth functions of `θ²`. So it does no harm that the arc cosine loses half the
/// digits of a small `θ`, and equal quaternions need no case of their own.
#[inline(always)]
pub fn slerp<T: RealField>(p: UnitQuaternion<T>, q: UnitQuaternion<T>, t: T) -> UnitQuaternion<T> {
    let one = T::one();
    if !(const { T::PRIMITIVE.holds() } && t >= T::zero() && t <= one) {
        return by_logarithm(p, q, t);
    }
    let (dot, fractions) = (p.quaternion().dot(q.quaternion()), Quad([one - t, t, one, one]));
    let angles = fractions * Quad([smaller(dot.abs(), one).acos(); 4]);
    let (squares, len) = (angles * angles, if size_of::<T>() == 4 { 6 } else { SINC.len() });
    let mut sinc = Quad([real(SINC[len - 1]); 4]);
    for k in (0..len - 1).rev() {
        sinc = sinc * squares + Quad([real(SINC[k]); 4]);
    }
    let [first, second, ..] = (fractions * sinc / sinc.pick::<2, 2, 2, 2>()).0;
    UnitQuaternion::from_quaternion_unchecked(p.quaternion() * first + q.quaternion() * second.copysign(dot))
}

#[inline(never)]
fn by_logarithm<T: RealField>(p: UnitQuaternion<T>, q: UnitQuaternion<T>, t: T) -> UnitQuaternion<T> {
    p * (p.inverse() * q).powf(t)
}
