//! Square roots of a graded matrix, which is ill conditioned only by the scales of its rows and columns.
//!
//! The errors of a Schur form are relative to the norm, and swamp the small eigenvalues. Denman and Beavers's iteration
//! takes only sums and inverses, which the scales do not harm. Each root halves the spread of the scales, so that after
//! a few, the Schur form will do.
//!
//! N. Higham, "Functions of Matrices: Theory and Computation", SIAM, 2008, sections 6.3 and 6.5.

use crate::error::check_result;
use crate::support::{real, shifted};
use fusemat_core_expr::{Complex, ComplexField, MatrixRef, MatrixX, Number, RealField, VectorX};
use fusemat_decomp::Decompose;
use fusemat_decomp::internal::{larger, root_of_epsilon, smaller};
use num_traits::One;

/// With its scaling, the iteration takes about ten.
const MAX_STEPS: usize = 50;

/// Whether a triangle has an eigenvalue that errors of the size of its norm leave few digits.
pub fn has_small_eigenvalue<X: RealField>(t: MatrixRef<'_, Complex<X>>) -> bool {
    let least = t.norm() * root_of_epsilon(3);
    t.diagonal().iter().any(|z| Number::abs(z) < least)
}

/// The principal root, if the matrix is graded and the iteration finds it.
pub fn sqrt<T: ComplexField>(a: &MatrixX<T>) -> Option<MatrixX<T>> {
    let inverse = refined_inverse(a)?;
    (condition_without_scales(a, &inverse) < a.norm() * root_of_epsilon::<T::Real>(2) * inverse.norm()).then_some(())?;
    // Y ← (μ Y + Z⁻¹ / μ) / 2 and Z ← (μ Z + Y⁻¹ / μ) / 2 go from A and I to the root and its inverse.
    let n = a.nrows();
    let half = real::<T::Real>(0.5);
    let mut y = a.clone();
    let mut z = MatrixX::<T>::identity(n, n);
    let mut is_near = false;
    for _ in 0..MAX_STEPS {
        let (y_inverse, z_inverse) = (refined_inverse(&y)?, refined_inverse(&z)?);
        // Y Z tends to I. The scale μ centres its eigenvalues on 1.
        let (product, reciprocal) = ((&y * &z).eval(), (&z_inverse * &y_inverse).eval());
        let [radius, inverse_radius] = [&product, &reciprocal].map(|m| spectral_bound(&m.cwise_abs().eval()));
        let change = spectral_bound(&shifted(product, -T::one()).cwise_abs().eval());
        let mu = if change < real(0.1) { T::Real::one() } else { inverse_radius.sqrt().sqrt() / radius.sqrt().sqrt() };
        y = (y.scale(mu * half) + z_inverse.scale(half / mu)).eval();
        z = (z.scale(mu * half) + y_inverse.scale(half / mu)).eval();
        if is_near {
            // The terms of a diagonal entry do not change under a diagonal similarity.
            let is_accurate = |k: usize| {
                let terms = y.row(k).transpose().cwise_product(y.col(k));
                (terms.sum() - a[(k, k)]).abs() <= terms.cwise_abs().sum() * root_of_epsilon(4)
            };
            return (0..n).all(is_accurate).then_some(y);
        }
        is_near = change <= root_of_epsilon(3);
    }
    None
}

/// Newton's steps `X ← X + X (I - A X)` make the small entries of an inverse accurate too.
pub fn refined_inverse<T: ComplexField>(a: &MatrixX<T>) -> Option<MatrixX<T>> {
    let mut x = a.inverse().ok()?;
    for _ in 0..2 {
        let residual = shifted(-(a * &x), T::one());
        x += (&x * &residual).eval();
    }
    check_result(x).ok()
}

/// About the least condition number that a scaling of the rows and columns can give: `ρ(|A⁻¹| |A|)`.
///
/// F. Bauer, "Optimally scaled matrices", Numer. Math. 5, 1963.
fn condition_without_scales<T: ComplexField>(a: &MatrixX<T>, inverse: &MatrixX<T>) -> T::Real {
    spectral_bound(&(inverse.cwise_abs() * a.cwise_abs()).eval())
}

/// An upper bound on the spectral radius of a matrix with no negative entry: the largest `(M x)ᵢ / xᵢ`, after a few
/// steps of the power method. Unlike a norm, it hardly changes under a diagonal similarity.
fn spectral_bound<X: RealField>(m: &MatrixX<X>) -> X {
    let mut x = VectorX::<X>::ones(m.nrows());
    let mut bound = X::infinity();
    for _ in 0..8 {
        let image = (m * &x).eval();
        bound = smaller(bound, image.cwise_quotient(&x).max_coeff());
        let largest = larger(image.max_coeff(), X::min_positive());
        x = image.map(move |y| larger(y / largest, X::min_positive())).eval();
    }
    bound
}
