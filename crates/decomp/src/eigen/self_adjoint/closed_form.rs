//! Closed forms for 2x2 and 3x3 matrices. Each gives the ascending values and the columns of their vectors, or nothing
//! if the matrix needs scaling or is not finite.
//!
//! The roots of a cubic lose half their digits where two meet, but the third is then well apart. So only that one comes
//! from the cubic, and the others from the 2x2 problem in the plane that is orthogonal to its vector.
//!
//! W. Scherzinger and C. Dohrmann, "A robust algorithm for finding the eigenvalues and eigenvectors of 3×3 symmetric
//! matrices", Comput. Methods Appl. Mech. Engrg. 197, 2008.

use crate::scaling::{larger, smaller};
use core::array::from_fn;
use fusemat_core_expr::{ComplexField, Number, RealField};
use num_traits::One;

pub type Pairs<T, const N: usize> = ([<T as ComplexField>::Real; N], [[T; N]; N]);

#[inline(always)]
fn is_in_range<X: RealField>(square: X) -> bool {
    square >= X::min_positive() / X::epsilon() && square <= X::max_finite() * X::epsilon()
}

/// For the diagonal `x`, `z` with `y` below it.
#[inline(always)]
pub fn two<T: ComplexField>(x: T::Real, y: T, z: T::Real) -> Option<Pairs<T, 2>> {
    let half_gap = (z - x) * T::Real::from_f64(0.5);
    let square = half_gap * half_gap + y.abs2();
    is_in_range(square).then(|| rotated(x, y, z, square.sqrt()))
}

/// The values lie `radius` from their mean.
#[inline(always)]
fn rotated<T: ComplexField>(x: T::Real, y: T, z: T::Real, radius: T::Real) -> Pairs<T, 2> {
    let one = T::Real::one();
    let side = radius + (z - x).abs() * T::Real::from_f64(0.5);
    let tangent = y.unscale(side);
    let c = (side / (radius + radius)).sqrt();
    let change = (tangent * y.conj()).real();
    let s = tangent.scale(c);
    let c = T::from_real(smaller(c, one));
    if x <= z {
        ([x - change, z + change], [[c, -s], [s.conj(), c]])
    } else {
        ([z - change, x + change], [[-s.conj(), c], [c, s]])
    }
}

/// The largest root of `x³ - 3x - 2r`, for `r` in `[0, 1]`: a Chebyshev interpolant that is good to 2e-7, and Halley's
/// step.
#[inline(always)]
fn largest_root<X: RealField>(r: X) -> X {
    let c = [1.73205099, 0.33331563, -0.09593033, 0.04746915, -0.02488707, 0.00999108, -0.00200955].map(X::from_f64);
    let square = r * r;
    let three = X::from_f64(3.0);
    let x = (c[0] + c[1] * r) + square * (c[2] + c[3] * r) + square * square * ((c[4] + c[5] * r) + square * c[6]);
    let value = x * (x * x - three) - (r + r);
    let slope = three * (x * x - X::one());
    x - value * slope / (slope * slope - three * x * value)
}

/// `off_diagonal[k]` is the entry in row `k + 2` and column `k + 1`, modulo 3.
#[inline(always)]
pub fn three<T: ComplexField>(
    diagonal: [T::Real; 3],
    off_diagonal: [T; 3],
    wants_vectors: bool,
) -> Option<Pairs<T, 3>> {
    let real = T::Real::from_f64;
    let a = diagonal;
    // A row that is zero off the diagonal has an exact eigenvalue, which the general method keeps.
    if off_diagonal.iter().filter(|x| x.is_zero()).count() > 1 {
        return None;
    }
    // The diagonal of the deviator `B = A - (tr A / 3) I`, from differences, so that a large mean does not cancel.
    let b: [T::Real; 3] = from_fn(|k| ((a[k] - a[(k + 1) % 3]) + (a[k] - a[(k + 2) % 3])) * real(1.0 / 3.0));
    let square = (b[0] * b[0] + b[1] * b[1] + b[2] * b[2]) * real(1.0 / 6.0)
        + (off_diagonal[0].abs2() + off_diagonal[1].abs2() + off_diagonal[2].abs2()) * real(1.0 / 3.0);
    if !is_in_range(square) {
        return None;
    }
    let mean = a[0] - b[0];
    let unit = square.sqrt();
    let inverse = unit * (T::Real::one() / square);
    let b = b.map(|x| x * inverse);
    let e = off_diagonal.map(|x| x.scale(inverse));
    // The characteristic polynomial is now x³ - 3x - 2r.
    let r = (b[0] * b[1] * b[2] - b[0] * e[0].abs2() - (b[1] * e[1].abs2() + b[2] * e[2].abs2())) * real(0.5)
        + (e[0] * e[1] * e[2]).real();
    let isolated = largest_root(r.abs()).copysign(r);
    let radius_square = real(3.0) - real(0.75) * isolated * isolated;
    let (others, [v, p, q]) = if !wants_vectors && radius_square > real(1.0 / 16.0) {
        let centre = real(-0.5) * isolated;
        let radius = radius_square.sqrt();
        ([centre - radius, centre + radius], [[T::zero(); 3]; 3])
    } else {
        deflate(b, e, isolated)
    };
    let [isolated, low, high] = [isolated, others[0], others[1]].map(|x| mean + unit * x);
    Some(if real(1.0).copysign(r) > real(0.0) {
        ([low, high, isolated], [p, q, v])
    } else {
        ([isolated, low, high], [v, p, q])
    })
}

/// For a matrix of trace zero with the eigenvalue `isolated`: the other two, and the vectors of all three.
#[inline(always)]
fn deflate<T: ComplexField>(b: [T::Real; 3], e: [T; 3], isolated: T::Real) -> ([T::Real; 2], [[T; 3]; 3]) {
    let one = T::Real::one();
    // The adjugate of `B - isolated I` is a positive multiple of `v vᴴ`. Its largest column is permuted to be the
    // first.
    let minors: [T::Real; 3] = from_fn(|k| (b[(k + 1) % 3] - isolated) * (b[(k + 2) % 3] - isolated) - e[k].abs2());
    let first = if minors[0] >= larger(minors[1], minors[2]) { 0 } else { 1 + usize::from(minors[2] > minors[1]) };
    let (b, e) = (cycled(b, first), cycled(e, first));
    let y = (e[0] * e[1]).conj() - e[2].scale(b[2] - isolated);
    let z = e[0] * e[2] - e[1].conj().scale(b[1] - isolated);
    let head = minors[first];
    let tail_square = y.abs2() + z.abs2();
    let norm = (head * head + tail_square).sqrt();
    let v = [T::from_real(head), y, z].map(|x| x.scale(one / norm));
    // The other columns of the reflection that takes the first axis to `-v`.
    let weight = one / (norm * (norm + head));
    let across = -(z * y.conj()).scale(weight);
    let p = [-v[1].conj(), T::from_real(one - y.abs2() * weight), across];
    let q = [-v[2].conj(), across.conj(), T::from_real(one - z.abs2() * weight)];
    let image: [T; 3] =
        from_fn(|k| p[k].scale(b[k]) + e[(k + 2) % 3].conj() * p[(k + 1) % 3] + e[(k + 1) % 3] * p[(k + 2) % 3]);
    let dot = |u: [T; 3]| u[0].conj() * image[0] + u[1].conj() * image[1] + u[2].conj() * image[2];
    let top = dot(p).real();
    let below = dot(q);
    let bottom = -isolated - top;
    let (values, [s, t]) =
        two(top, below, bottom).unwrap_or(([top; 2], [[T::one(), T::zero()], [T::zero(), T::one()]]));
    let combined = |[x, y]: [T; 2]| from_fn(|k| p[k] * x + q[k] * y);
    (values, [v, combined(s), combined(t)].map(|column| cycled(column, (3 - first) % 3)))
}

#[inline(always)]
fn cycled<X: Copy>([x, y, z]: [X; 3], first: usize) -> [X; 3] {
    match first {
        0 => [x, y, z],
        1 => [y, z, x],
        _ => [z, x, y],
    }
}
