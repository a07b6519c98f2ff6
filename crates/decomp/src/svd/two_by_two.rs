//! The SVD of a 2x2 triangle.

use crate::givens::{Givens, fast_hypot};
use fusemat_core_expr::RealField;

/// The singular values of `[f, g; 0, h]`, the larger first, and the lengths `ℓ± = √((|f| ± |h|)² + g²)`, whose mean is
/// the larger.
#[inline(always)]
fn values<X: RealField>(f: X, g: X, h: X) -> ([X; 2], [X; 2]) {
    let (high, low) = if f.abs() >= h.abs() { (f.abs(), h.abs()) } else { (h.abs(), f.abs()) };
    let lengths = [fast_hypot(high + low, g), fast_hypot(high - low, g)];
    let largest = (lengths[0] + lengths[1]) * X::from_f64(0.5);
    // Their product is that of the diagonal.
    ([largest, if largest.is_zero() { largest } else { high / largest * low }], lengths)
}

#[inline(always)]
pub fn smaller_value<X: RealField>(f: X, g: X, h: X) -> X {
    values(f, g, h).0[1]
}

/// `[f, g; 0, h]`, once its rows are rotated by `left` and its columns by `right`, is diagonal.
pub struct TriangleSvd<X> {
    pub left: Givens<X>,
    pub right: Givens<X>,
    /// With signs. The larger is where the larger of `f` and `h` was.
    pub values: [X; 2],
}

/// `g` is not zero. No formula subtracts, but for the exact `|f| - |h|`, so every result has a small relative error.
#[inline]
pub fn triangle_svd<X: RealField>(f: X, g: X, h: X) -> TriangleSvd<X> {
    if f.abs() >= h.abs() {
        return with_larger_first(f, g, h);
    }
    // A flip about the antidiagonal exchanges the left and right vectors, and the order of the values.
    let TriangleSvd { left, right, values: [large, small] } = with_larger_first(h, g, f);
    TriangleSvd {
        left: Givens { c: right.c, s: -right.s },
        right: Givens { c: left.c, s: -left.s },
        values: [small, large],
    }
}

#[inline(always)]
fn with_larger_first<X: RealField>(f: X, g: X, h: X) -> TriangleSvd<X> {
    let ([large, small], [outer, inner]) = values(f, g, h);
    // The right vector has the slope `(σ² - f²) / (f g)`, where `σ - |f| = Σ± g² / (2 (ℓ± + |f| ± |h|))`.
    let excess = (g / (outer + (f.abs() + h.abs())) + g / (inner + (f.abs() - h.abs()))) * X::from_f64(0.5);
    let (mut right, r) = Givens::annihilating(f / (large + f.abs()), excess);
    if r < X::zero() {
        right = Givens { c: -right.c, s: -right.s };
    }
    let left = Givens { c: f / large * right.c + g / large * right.s, s: h / large * right.s };
    TriangleSvd { left, right, values: [large, small.copysign(f.sign() * h.sign())] }
}
