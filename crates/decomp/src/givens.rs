//! Real Givens rotations, for the QR sweeps and the deflations, where each depends on the one before.

use fusemat_core_expr::{ComplexField, JacobiRotation, MatrixMut, RealField};

/// The rotation `(x, y) ↦ (c x + s y, c y - s x)`.
#[derive(Clone, Copy)]
pub struct Givens<X> {
    pub c: X,
    pub s: X,
}

/// `√(x² + y²)`, without scaling if the sum is in range.
#[inline(always)]
pub fn fast_hypot<X: RealField>(x: X, y: X) -> X {
    let square = x * x + y * y;
    if square >= X::min_positive() / X::epsilon() && square <= X::max_finite() { square.sqrt() } else { x.hypot(y) }
}

impl<X: RealField> Givens<X> {
    /// The rotation that takes `(x, y)` to `(r, 0)`, and `r`.
    #[inline(always)]
    pub fn annihilating(x: X, y: X) -> (Self, X) {
        #[cold]
        #[inline(never)]
        fn at_any_scale<X: RealField>(x: X, y: X) -> (Givens<X>, X) {
            let (rotation, r) = JacobiRotation::givens(x, y);
            (Givens { c: rotation.c(), s: -rotation.s() }, r)
        }
        let square = x * x + y * y;
        if !(square >= X::min_positive() / X::epsilon() && square <= X::max_finite() * X::epsilon()) || y.is_zero() {
            return at_any_scale(x, y);
        }
        // `c = x r / r²`, so that the divisions run beside the square root. A sweep is bound by this latency.
        let r = square.sqrt();
        (Self { c: x / square * r, s: y / square * r }, r)
    }

    /// Rotates columns `i` and `j`.
    #[inline(always)]
    pub fn apply<T: ComplexField<Real = X>>(self, vectors: &mut MatrixMut<'_, T>, i: usize, j: usize) {
        if vectors.nrows() > 0 {
            vectors.rotate_cols(i, j, JacobiRotation::new(T::from_real(self.c), T::from_real(-self.s)));
        }
    }
}
