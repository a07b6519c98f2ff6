//! For a matrix that is not wide, `U = U₀ (I + P) + Z` and `V = V₀ (I + Q)`, where `Z` is orthogonal to `U₀`. With
//! `F = U₀ᴴ E V₀`, they satisfy `(Σ₀ + F) (I + Q) = (I + P) (Σ₀ + D)` and `(I - U₀ U₀ᴴ) E V = Z (Σ₀ + D)`.

use super::{Closeness, Coupling, coupling, inner, moved, product};
use crate::error::FactorError;
use fusemat_core_expr::{ComplexField, MatrixX, RealField, VectorX};

/// Gives the triplets of `A₀` their derivatives. `U` may be square. Those of the vectors are left out if they are not
/// wanted.
pub fn perturb<T: ComplexField>(
    changes: &MatrixX<T>,
    values: &mut VectorX<T::Real>,
    [u, v]: [&mut MatrixX<T>; 2],
    wants_vectors: bool,
) -> Result<Coupling<T>, FactorError> {
    let (rows, n) = changes.shape();
    let (thin, image) = (u.left_cols(n).eval(), product(changes, v));
    if T::DERIVATIVE_ORDER == 1 && !wants_vectors {
        (0..n).for_each(|k| values[k] += thin.col(k).dot(image.col(k)).real());
        return Ok(Coupling::new());
    }
    let (closeness, half) = (Closeness::new(rows, values.lp_norm(T::Real::infinity())), T::Real::from_f64(0.5));
    let is_zero = |k: usize| closeness.holds(values[k], T::real_zero());
    let f = inner(&thin, &image);
    let outside = if rows > n { image - product(&thin, &f) } else { MatrixX::zeros(rows, n) };
    let ([mut p, mut q, mut d], mut z) = ([(); 3].map(|()| MatrixX::<T>::zeros(n, n)), MatrixX::<T>::zeros(rows, n));
    for pass in 0..T::DERIVATIVE_ORDER {
        let mut rest = f.clone();
        if pass == 0 {
            z = outside.clone();
        } else {
            rest = moved(&f, &q) - product(&p, &d);
            // The self-adjoint parts of `P` and `Q` keep the vectors orthonormal.
            (p, z) = ((inner(&p, &p) + inner(&z, &z)) * T::from_real(-half), moved(&outside, &q) - product(&z, &d));
            q = inner(&q, &q) * T::from_real(-half);
            rest += MatrixX::from_fn(n, n, |i, j| q[(i, j)].scale(values[i]) - p[(i, j)].scale(values[j]));
        }
        for j in 0..n {
            let reciprocal = if is_zero(j) { T::real_zero() } else { T::real_one() / values[j] };
            z.col_mut(j).iter_mut().for_each(|x| *x = x.scale(reciprocal));
            // Their skew parts are found from their sum and their difference.
            for i in 0..n {
                let (own, mirrored) = (rest[(i, j)].scale(half), rest[(j, i)].conj().scale(half));
                if is_zero(i) && is_zero(j) {
                    d[(i, j)] = rest[(i, j)];
                    continue;
                }
                let (mut sum, difference) = (T::zero(), (own - mirrored).unscale(values[i] + values[j]));
                match closeness.holds(values[i], values[j]) {
                    true => d[(i, j)] = own + mirrored,
                    false => sum = (own + mirrored).unscale(values[j] - values[i]),
                }
                p[(i, j)] += sum + difference;
                q[(i, j)] += sum - difference;
            }
        }
    }
    (0..n).for_each(|k| values[k] += d[(k, k)].real());
    *v = moved(v, &q);
    let (thin, others) = (moved(&thin, &p) + &z, u.right_cols(u.ncols() - n).eval());
    u.left_cols_mut(n).assign(&thin);
    u.right_cols_mut(others.ncols()).assign(orthonormal_to(&thin, others));
    coupling(&d, 0..n)
}

/// Makes constant columns stay orthonormal, and orthogonal to a basis.
fn orthonormal_to<T: ComplexField>(basis: &MatrixX<T>, mut columns: MatrixX<T>) -> MatrixX<T> {
    columns -= product(basis, &super::changes(inner(basis, &columns).view()));
    for _ in 1..T::DERIVATIVE_ORDER {
        columns = moved(&columns, &(super::changes(inner(&columns, &columns).view()) * T::from_f64(-0.5)));
    }
    columns
}
