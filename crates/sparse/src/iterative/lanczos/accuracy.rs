//! Whether a small eigenvalue is resolved. A residual that is small beside `‖A‖` does not show that: one huge row makes
//! it so for any mixture of the other eigenvectors.

use crate::iterative::space::{Column, Scaled, Space, randomize};
use fusemat_core_expr::{ComplexField, Dyn, Number, RealField, Vector, VectorRef};
use fusemat_decomp::internal::{abs1, larger, smaller};
use num_traits::Zero;

/// A residual of this share of an eigenvalue leaves it two digits at the least, and usually four.
const RESOLVED: f64 = 1e-2;

/// The size of each row of a self-adjoint operator. For `S H S`, with a diagonal `S` and an `H` whose entries are about
/// 1, that is `S²`.
pub struct RowSizes<T: ComplexField>(Vector<T::Real, Dyn>);

impl<T: ComplexField> RowSizes<T> {
    /// The diagonal has the scale of the operator.
    pub fn new(a: &Scaled<'_, T>, diagonal: Option<Column<T>>, space: Space<'_, T>) -> Self {
        let ([mut x, mut y], mut random) = (space.zeros(), fastrand::Rng::with_seed(0));
        let mut sizes = Vector::<T::Real, Dyn>::zeros(space.len);
        // One random product may cancel in a row, but hardly three.
        for _ in 0..3 {
            randomize(x.as_mut_slice(), &mut random);
            a.apply(x.as_slice(), y.as_mut_slice());
            sizes.iter_mut().zip(y.iter()).for_each(|(own, y)| *own = larger(*own, abs1(y)));
        }
        let largest = sizes.iter().fold(T::Real::min_positive(), larger);
        for (own, diagonal) in sizes.iter_mut().zip(diagonal.iter().flat_map(|diagonal| diagonal.iter())) {
            *own = larger(abs1(diagonal), *own * (*own / largest));
        }
        // A row of zeros is as small as any.
        let least = sizes.iter().filter(|own| !own.is_zero()).fold(largest, smaller);
        sizes.iter_mut().for_each(|own| *own = larger(*own, least));
        Self(sizes)
    }

    /// Let `W²` have the sizes plus `|λ|`, so that `‖W x‖²` is the size of the rows in which `x` lies. The residual is
    /// weighted to match, as `‖W⁻¹ r‖ ‖W x‖`. It must be small beside `|λ|`, or, as for an eigenvalue of zero, have
    /// most digits of the tolerance beside those rows.
    pub fn resolves(&self, (value, x): (T::Real, &[T]), r: &Column<T>, tolerance: T::Real) -> bool {
        let roots = self.0.map(|own| (own + value.abs()).sqrt());
        let root = VectorRef::<T>::from(x).cwise_product(&roots).norm();
        let beside_value = larger(T::Real::from_f64(RESOLVED), tolerance.sqrt()) * value.abs() / root;
        let beside_rows = larger(tolerance, T::Real::epsilon()).pow(T::Real::from_f64(0.75)) * root;
        r.cwise_quotient(&roots).norm() <= larger(beside_value, beside_rows)
    }
}
