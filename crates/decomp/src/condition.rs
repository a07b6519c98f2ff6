//! Hager and Higham's estimator of the 1-norm of a matrix that is known only by its products, and the condition numbers
//! that follow from it.
//!
//! W. Hager, "Condition estimates", SIAM J. Sci. Stat. Comput. 5(2), 1984; N. Higham, "FORTRAN codes for estimating the
//! one-norm of a real or complex matrix", ACM TOMS 14(4), 1988.

use crate::operator::{Action, Operator};
use crate::scaling::larger;
use crate::types::AtMost;
use fusemat_core_expr::internal::{best_pivot, view_as};
use fusemat_core_expr::{ComplexField, Dim, Number, RealField, Vector, VectorMut};
use num_traits::{One, Zero};

/// Up to this order, the exact norm takes no more products than the estimator may.
const EXHAUSTIVE: usize = 8;
const MAX_STEPS: usize = 5;

/// `1 / (‖A‖₁ ‖A⁻¹‖₁)` for a matrix of size `n`, which `D` holds.
pub fn reciprocal_condition<T: ComplexField, D: Dim>(a: &impl Operator<T>, n: usize) -> T::Real {
    if n == 0 {
        return T::Real::one();
    }
    let mut x = Vector::<T, AtMost<D>>::zeros_shaped((n, 1));
    let multiply = |x: &mut VectorMut<'_, T>, is_adjoint| a.apply(x, Action::MULTIPLY.adjoint_if(is_adjoint));
    let solve = |x: &mut VectorMut<'_, T>, is_adjoint| a.apply(x, Action::SOLVE.adjoint_if(is_adjoint));
    // The weights keep both norms in range, whatever the scale of the matrix.
    let one = T::Real::one();
    let size = T::Real::from_usize(n);
    let norm = weighted_norm(&multiply, view_as(x.view_mut()), one / size);
    let weight = if norm < one { norm } else { one };
    let result = weight / norm / weighted_norm(&solve, view_as(x.view_mut()), weight) / size;
    if result > one { one } else { larger(T::Real::zero(), result) }
}

/// A lower bound on `weight * ‖A‖₁`; infinite if a product is not finite.
pub fn weighted_norm<T: ComplexField>(
    product: &dyn Fn(&mut VectorMut<'_, T>, bool),
    mut x: VectorMut<'_, T>,
    weight: T::Real,
) -> T::Real {
    let n = x.len();
    let real = T::Real::from_usize;
    // The norm of the product with a probe of norm 1.
    let probe = |x: &mut VectorMut<'_, T>, entry: &dyn Fn(usize) -> T::Real| {
        (0..n).for_each(|i| x[i] = T::from_real(entry(i) * weight));
        product(x, false);
        let norm = (0..n).fold(T::Real::zero(), |sum, i| sum + x[i].abs());
        if norm.is_nan() { T::Real::infinity() } else { norm }
    };
    let column = |x: &mut VectorMut<'_, T>, j: usize| probe(x, &|i| real(usize::from(i == j)));
    if n <= EXHAUSTIVE {
        return (0..n).fold(T::Real::zero(), |best, j| larger(best, column(&mut x, j)));
    }
    // `‖A x‖₁` is convex, with the subgradient `Aᴴ sign(A x)`. Move to the vertex `eⱼ` where that is largest.
    let mut best = probe(&mut x, &|_| real(1) / real(n));
    for _ in 0..MAX_STEPS {
        (0..n).for_each(|i| x[i] = if x[i].is_zero() { T::one() } else { x[i].sign() }.scale(weight));
        product(&mut x, true);
        let j = best_pivot(x.view()).row;
        let norm = column(&mut x, j);
        if norm <= best {
            break;
        }
        best = norm;
    }
    // Higham's extra probe, `xᵢ = (-1)ⁱ (1 + i / (n - 1))`, catches the matrices that are known to mislead the ascent.
    let ramp = |i: usize| real(2 * (n - 1 + i)) / (real(3 * n) * real(n - 1));
    larger(best, probe(&mut x, &|i| if i % 2 == 0 { ramp(i) } else { -ramp(i) }))
}
