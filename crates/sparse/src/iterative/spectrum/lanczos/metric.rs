//! The inner product `xᴴ B y`, in which `B⁻¹ A` and `(A - σ B)⁻¹ B` are self-adjoint.
//!
//! If `B` is singular, it does not see the part of a vector that lies in its null space. Rounding errors there can grow
//! from step to step, until they swamp the rest. A restart with a shift of zero removes them, since it multiplies the
//! basis by the operator: K. Meerbergen and A. Spence, "Implicitly restarted Arnoldi with purification for the
//! shift-invert transformation", Math. Comp. 66(218), 1997.

use crate::iterative::space::{Column, Scaled, Space};
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Number, RealField, VectorRef};
use num_traits::{One, Zero};

pub struct Metric<'a, T: ComplexField> {
    pub b: &'a Scaled<'a, T>,
    pub diagonal: Column<T>,
    /// `‖A‖ / ‖B‖`, in the scale of the search.
    pub typical_value: T::Real,
}

impl<T: ComplexField> Metric<'_, T> {
    /// The norm of `w`, or zero if that is lost in rounding. `image` gets `B w`.
    fn norm(&self, space: Space<'_, T>, w: &[T], image: &mut [T]) -> T::Real {
        self.b.apply(w, image);
        let terms = w.iter().zip(self.diagonal.as_slice()).fold(T::zero(), |sum, (&w, &b)| sum + w.conj() * b * w);
        let square = space.dot(w, image).real();
        let noise = space.total(terms).real() * T::Real::epsilon() * T::Real::from_usize(32);
        if square <= noise { T::Real::zero() } else { square.sqrt() }
    }

    /// [`Space::orthogonalize`], in this inner product.
    pub fn orthogonalize(&self, space: Space<'_, T>, columns: &[T], w: &mut [T], coefficients: &mut [T]) -> T::Real {
        let count = coefficients.len() / 2;
        let (sums, pass) = coefficients.split_at_mut(count);
        let [mut image] = space.zeros();
        let mut norm = self.norm(space, w, image.as_mut_slice());
        sums.fill(T::zero());
        for _ in 0..3 {
            space.products((columns, count), (image.as_slice(), 1), pass);
            space.subtract_combination(w, columns, MatrixRef::<T>::from_column_major(pass, count, 1));
            sums.iter_mut().zip(&*pass).for_each(|(sum, &part)| *sum += part);
            let before = core::mem::replace(&mut norm, self.norm(space, w, image.as_mut_slice()));
            if norm.is_nan() || norm.is_zero() || norm * T::Real::from_f64(1.5) > before {
                return norm;
            }
        }
        T::Real::zero()
    }
}

/// The restart with a shift of zero, for `k` Ritz vectors with `Op X = X Θ + v sᵀ`. It returns the `k` combinations of
/// `[X, v]` that span `Op X`. Only the last contains `v`, so the products of the others are known.
///
/// That span is orthogonal to `[g; 1]`, where `g = -Θ⁻¹ s̄`.
pub fn zero_shift<T: ComplexField>(values: &[T::Real], s: &[T]) -> Option<MatrixX<T>> {
    let k = values.len();
    let mut g: Vec<T> = s.iter().zip(values).map(|(s, &value)| -s.conj().unscale(value)).collect();
    let length = Some(VectorRef::<T>::from(&g[..]).norm()).filter(|length| length.is_finite() && !length.is_zero())?;
    g.iter_mut().for_each(|g| *g = g.unscale(length));
    // The reflection that takes `g` to the first axis has the complement of `g` in its other columns.
    let mut w = g.clone();
    w[0] += if g[0].is_zero() { T::one() } else { g[0].unscale(g[0].abs()) };
    let (half_square, hypotenuse) = (T::Real::one() + g[0].abs(), T::Real::one().hypot(length));
    Some(MatrixX::from_fn(k + 1, k, |i, j| match (i < k, j + 1 < k) {
        (true, true) => T::from_usize((i == j + 1).into()) - (w[i] * w[j + 1].conj()).unscale(half_square),
        (false, true) => T::zero(),
        (true, false) => -g[i].unscale(hypotenuse),
        (false, false) => T::from_real(length / hypotenuse),
    }))
}
