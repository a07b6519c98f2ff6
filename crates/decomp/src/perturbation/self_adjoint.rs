//! With `F = V₀ᴴ E V₀`, the vectors `V₀ (I + W)` satisfy `(Λ₀ + F) (I + W) = (I + W) (Λ₀ + D)`.

use super::{Closeness, Coupling, coupling, inner, moved, product};
use crate::error::FactorError;
use core::ops::Range;
use fusemat_core_expr::{ComplexField, MatrixX, RealField, VectorX};

/// Gives all the pairs of `A₀` their derivatives. Those of the vectors are left out if they are not wanted.
pub fn perturb<T: ComplexField>(
    changes: &MatrixX<T>,
    values: &mut VectorX<T::Real>,
    vectors: &mut MatrixX<T>,
    (wanted, wants_vectors): (Range<usize>, bool),
) -> Result<Coupling<T>, FactorError> {
    let n = values.len();
    let image = product(changes, vectors);
    if T::DERIVATIVE_ORDER == 1 && !wants_vectors {
        wanted.for_each(|k| values[k] += vectors.col(k).dot(image.col(k)).real());
        return Ok(Coupling::new());
    }
    let closeness = Closeness::new(n, values.lp_norm(T::Real::infinity()));
    let is_close = MatrixX::from_fn(n, n, |i, j| closeness.holds(values[i], values[j]));
    let f = inner(vectors, &image);
    let [mut w, mut d] = [(); 2].map(|()| MatrixX::<T>::zeros(n, n));
    for pass in 0..T::DERIVATIVE_ORDER {
        let (rest, gram) =
            if pass == 0 { (f.clone(), w.clone()) } else { (moved(&f, &w) - product(&w, &d), inner(&w, &w)) };
        for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))) {
            if is_close[(i, j)] {
                // The vectors do not turn into each other, and only stay orthonormal.
                (w[(i, j)], d[(i, j)]) = (gram[(i, j)].scale(T::Real::from_f64(-0.5)), rest[(i, j)]);
            } else {
                w[(i, j)] = rest[(i, j)].unscale(values[j] - values[i]);
            }
        }
    }
    (0..n).for_each(|k| values[k] += d[(k, k)].real());
    *vectors = moved(vectors, &w);
    coupling(&d, wanted)
}
