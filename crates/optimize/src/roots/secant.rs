//! A square Jacobian as `Q R`, which Broyden's updates change in `O(n²)`.

use crate::iteration::Failure;
use fusemat_core_expr::{JacobiRotation, MatrixX, RealField, RealMath, VectorX};
use fusemat_decomp::Decompose;

pub struct Secant<T: RealField> {
    q: MatrixX<T>,
    r: MatrixX<T>,
}

impl<T: RealField> Secant<T> {
    pub fn new(jacobian: MatrixX<T>) -> Result<Self, Failure> {
        let qr = jacobian.qr().map_err(|_| Failure::TooLarge)?;
        Ok(Self { q: qr.thin_q(), r: qr.r().eval() })
    }

    pub fn times(&self, x: &VectorX<T>) -> VectorX<T> {
        (&self.q * (&self.r * x)).eval()
    }

    pub fn transposed_times(&self, y: &VectorX<T>) -> VectorX<T> {
        (self.r.transpose() * (self.q.transpose() * y)).eval()
    }

    /// `J⁻¹ y`, and whether `J` is regular. If not, a pivot at the rounding of its column stands in for each smaller
    /// one.
    pub fn solve(&self, y: &VectorX<T>) -> (VectorX<T>, bool) {
        let (mut x, mut is_regular) = ((self.q.transpose() * y).eval(), true);
        for j in (0..x.len()).rev() {
            let (column, pivot) = (self.r.col(j), self.r[(j, j)]);
            let least = column.norm() * T::epsilon() * T::from_usize(x.len());
            is_regular &= pivot.abs() > least;
            let known = if least.is_zero() { least } else { x[j] / pivot.abs().max(least).copysign(pivot) };
            x[j] = known;
            x.head_mut(j).update(|head| head - column.head(j).scale(known));
        }
        (x, is_regular)
    }

    /// `J += u vᵀ`.
    pub fn update(&mut self, u: &VectorX<T>, v: &VectorX<T>) {
        let (mut w, n) = ((self.q.transpose() * u).eval(), u.len());
        // Rotations make `Qᵀ u` a multiple of the first unit vector, and `R` a Hessenberg matrix. Others undo that.
        for i in (1..n).rev() {
            w[i - 1] = self.rotate(i, w[i - 1], w[i]);
        }
        self.r.row_mut(0).update(|row| row + v.transpose().scale(w[0]));
        for i in 1..n {
            self.rotate(i, self.r[(i - 1, i - 1)], self.r[(i, i - 1)]);
            self.r[(i, i - 1)] = T::zero();
        }
    }

    /// Applies to rows `i - 1` and `i` the rotation that takes `(p, q)` to `(length, 0)`, and returns the length.
    fn rotate(&mut self, i: usize, p: T, q: T) -> T {
        let (rotation, length) = JacobiRotation::givens(p, q);
        self.r.rotate_rows(i - 1, i, rotation.adjoint());
        self.q.rotate_cols(i - 1, i, rotation);
        length
    }
}
