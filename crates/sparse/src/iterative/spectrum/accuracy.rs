//! Whether a small eigenvalue is resolved. A residual that is small beside `‖A‖` does not show that: one huge row makes
//! it so for any mixture of the other eigenvectors.

use crate::iterative::space::{Column, Scaled, Space, randomize, rescale};
use fusemat_core_expr::{ComplexField, Dyn, Number, RealField, Vector};
use fusemat_decomp::internal::{abs1, larger, smaller};
use num_traits::Zero;

/// A residual of this fraction of an eigenvalue leaves it at least two digits, and usually four.
const MAX_RELATIVE_RESIDUAL: f64 = 1e-2;

/// A search for a missed eigenvalue ends once its residual is this fraction of its distance from the locked ones.
pub const SEPARATION: f64 = 1e-3;

/// The residual at which a Ritz value of this size has converged. One that is far smaller than the norm must have half
/// the digits of the tolerance for itself, as far as rounding allows.
pub fn goal<X: RealField>(tolerance: X, size: X, norm: X) -> X {
    smaller(tolerance * norm, larger(tolerance.sqrt() * size, X::epsilon() * norm))
}

/// The size of each row of a self-adjoint operator. For `S H S`, with a diagonal `S` and an `H` whose entries are about
/// 1, that is `S²`.
pub struct RowSizes<'a, T: ComplexField>(Vector<T::Real, Dyn>, Space<'a, T>);

impl<'a, T: ComplexField> RowSizes<'a, T> {
    /// The diagonal is that of the operator before it was scaled.
    pub fn new(a: &Scaled<'_, T>, mut diagonal: Option<Column<T>>, space: Space<'a, T>) -> Self {
        diagonal.iter_mut().for_each(|diagonal| rescale(diagonal.as_mut_slice(), -a.exponent));
        let [mut x, mut y] = space.zeros();
        let mut random = fastrand::Rng::with_seed(0);
        let mut sizes = Vector::<T::Real, Dyn>::zeros(space.len);
        // One random product may cancel in a row, but hardly three.
        for _ in 0..3 {
            randomize(x.as_mut_slice(), &mut random);
            a.apply(x.as_slice(), y.as_mut_slice());
            sizes.iter_mut().zip(y.iter()).for_each(|(size, y)| *size = larger(*size, abs1(y)));
        }
        let largest = space.total(T::from_real(sizes.iter().fold(T::Real::min_positive(), larger))).real();
        for (size, diagonal) in sizes.iter_mut().zip(diagonal.iter().flat_map(|diagonal| diagonal.iter())) {
            *size = larger(abs1(diagonal), *size * (*size / largest));
        }
        // A row of zeros is as small as any.
        let smallest = sizes.iter().filter(|size| !size.is_zero()).fold(largest, smaller);
        sizes.iter_mut().for_each(|size| *size = larger(*size, smallest));
        Self(sizes, space)
    }

    /// Let `W²` have the sizes plus `|λ|`, so that `‖W x‖²` is the size of the rows in which `x` lies. The residual is
    /// weighted to match, as `‖W⁻¹ r‖ ‖W x‖`. It must be small relative to `|λ|`, or, as for an eigenvalue of zero, be
    /// within `tolerance^¾` relative to those rows.
    pub fn resolves(&self, (value, x): (T::Real, &[T]), r: &Column<T>, tolerance: T::Real) -> bool {
        let roots = self.0.map(|size| (size + value.abs()).sqrt()).eval();
        let length = |x: &[T], weigh: fn(T, T::Real) -> T| {
            let weighted: Column<T> = x.iter().zip(roots.as_slice()).map(|(&x, &root)| weigh(x, root)).collect();
            self.1.length(weighted.as_slice())
        };
        let root = length(x, T::scale);
        let relative_to_value = larger(T::Real::from_f64(MAX_RELATIVE_RESIDUAL), tolerance.sqrt()) * value.abs() / root;
        let relative_to_rows = larger(tolerance, T::Real::epsilon()).pow(T::Real::from_f64(0.75)) * root;
        length(r.as_slice(), T::unscale) <= larger(relative_to_value, relative_to_rows)
    }
}
