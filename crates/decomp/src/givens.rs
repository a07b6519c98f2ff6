//! Real rotations, for iterations that make one after another.

use fusemat_core_expr::{ComplexField, JacobiRotation, MatrixMut, RealField};

/// The rotation that turns a pair `(x, y)` into `(c x + s y, c y - s x)`.
#[derive(Clone, Copy)]
pub struct Turn<X> {
    pub c: X,
    pub s: X,
}

/// `sqrt(x² + y²)`, the quick way if that is safe.
#[inline(always)]
pub fn length<X: RealField>(x: X, y: X) -> X {
    let square = x * x + y * y;
    if square >= X::min_positive() / X::epsilon() && square <= X::max_finite() { square.sqrt() } else { x.hypot(y) }
}

impl<X: RealField> Turn<X> {
    /// The one that turns `(x, y)` into `(r, 0)`, and `r`.
    #[inline(always)]
    pub fn annihilating(x: X, y: X) -> (Self, X) {
        #[cold]
        #[inline(never)]
        fn at_any_scale<X: RealField>(x: X, y: X) -> (Turn<X>, X) {
            let (rotation, r) = JacobiRotation::givens(x, y);
            (Turn { c: rotation.c(), s: -rotation.s() }, r)
        }
        let square = x * x + y * y;
        if !(square >= X::min_positive() / X::epsilon() && square <= X::max_finite() * X::epsilon()) || y.is_zero() {
            return at_any_scale(x, y);
        }
        // Each rotation of a sweep waits for the last, and this way the divisions do not wait for the root.
        let r = square.sqrt();
        (Self { c: x / square * r, s: y / square * r }, r)
    }

    /// Turns each row's pair in columns `i` and `j`.
    #[inline(always)]
    pub fn apply<T: ComplexField<Real = X>>(self, vectors: &mut MatrixMut<'_, T>, i: usize, j: usize) {
        if vectors.nrows() > 0 {
            vectors.rotate_cols(i, j, JacobiRotation::new(T::from_real(self.c), T::from_real(-self.s)));
        }
    }
}
