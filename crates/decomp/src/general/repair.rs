//! Balancing can magnify the errors of vectors. Those that it has spoiled are found again, in the unbalanced matrix, by
//! inverse iteration with the balanced eigenvalues, which are usually the more accurate.
//!
//! D. Watkins, "A case where balancing is harmful", ETNA 23, 2006.

use super::form::Form;
use super::schur::triangularize;
use super::spectrum::Sides;
use super::to_complex;
use super::vectors::Triangles;
use crate::scaling::{normalize, times_power_of_two};
use crate::storage::Room;
use crate::tridiagonal::noise;
use crate::vocabulary::*;

/// The residual that a vector may have, in `n ε` of the norm.
const MOST_RESIDUAL: usize = 4;
const PANEL: usize = 32;

/// Tells whether every vector now has a small residual. `matrix` makes a copy of the user's.
pub fn repair<T: ComplexField, D: Dim>(
    matrix: &dyn Fn() -> Matrix<T, D, D>,
    values: &[ComplexOf<T>],
    sides: &mut Sides<T::Real, D>,
    limit: usize,
) -> bool {
    let (n, mut copy) = (values.len(), matrix());
    let mut t = copy.view_mut().into_dynamic();
    let unit = normalize(t.view_mut());
    let value = |k: usize| times_power_of_two(values[k], unit);
    let spoiled = |a: MatrixRef<'_, T>, sides: &Sides<T::Real, D>| {
        [false, true].map(|is_left| {
            let vectors = sides.0[usize::from(is_left)].as_ref();
            vectors
                .map(|v| have_large_residuals::<T, D>(a, &value, v.view().into_dynamic(), is_left))
                .filter(|flags| flags.any())
        })
    };
    let flags = spoiled(t.view(), sides);
    if flags.iter().all(Option::is_none) {
        return true;
    }
    let mut basis = Matrix::<T, D, D>::identity_shaped((n, n));
    let mut u = basis.view_mut().into_dynamic();
    if triangularize::<T, D>(Form { t: t.view_mut(), z: u.view_mut(), is_whole: true }, 0..n, limit) > 0 {
        return false;
    }
    for ((vectors, flags), is_left) in sides.0.iter_mut().zip(&flags).zip([false, true]) {
        let (Some(vectors), Some(flags)) = (vectors, flags) else { continue };
        for k in (0..n).filter(|&k| flags[k]) {
            iterate::<T, D>(t.view(), u.view(), value(k), view_as(vectors.col_mut(k).view_mut()), is_left);
        }
    }
    drop(basis);
    let mut copy = matrix();
    normalize(copy.view_mut().into_dynamic());
    spoiled(copy.view().into_dynamic(), sides).iter().all(Option::is_none)
}

/// A solve with `M = T - λ I` and one with its adjoint give nearly its last singular vector, which has the least
/// residual.
fn iterate<T: ComplexField, D: Dim>(
    t: MatrixRef<'_, T>,
    u: MatrixRef<'_, T>,
    value: ComplexOf<T>,
    mut vector: VectorMut<'_, ComplexOf<T>>,
    is_left: bool,
) {
    let (n, u) = (t.nrows(), |i: usize, j: usize| to_complex(u[(i, j)]));
    // The old vector keeps those of a repeated eigenvalue apart, and the noise keeps it from being orthogonal to the
    // new.
    let start = |j: usize| {
        (0..n).fold(Complex::from(noise::<T::Real>(j) * T::Real::from_f64(1e-3)), |sum, i| {
            sum + u(i, j).conj() * vector[i]
        })
    };
    let mut x = Vector::<ComplexOf<T>, D>::from_fn_shaped((n, 1), |j, _| start(j));
    for is_adjoint in [!is_left, is_left] {
        let (x, flip) = (x.as_mut_slice(), |x: &mut [ComplexOf<T>]| {
            if is_adjoint {
                x.reverse();
                x.iter_mut().for_each(|x| *x = x.conj());
            }
        });
        let s = if is_adjoint { t.transpose().reverse().view() } else { t };
        flip(x);
        Triangles { s, t: None, value: &|_| (value, One::one()) }.substitute(0, x, (value, One::one()), 0);
        flip(x);
        VectorMut::from(x).normalize();
    }
    (0..n).for_each(|i| vector[i] = (0..n).fold(Complex::zero(), |sum, j| sum + u(i, j) * x[j]));
}

fn have_large_residuals<T: ComplexField, D: Dim>(
    a: MatrixRef<'_, T>,
    value: &dyn Fn(usize) -> ComplexOf<T>,
    vectors: MatrixRef<'_, ComplexOf<T>>,
    is_left: bool,
) -> Vector<bool, D> {
    let (n, width) = (a.nrows(), if D::MAX.is_some() { 1 } else { PANEL });
    let limit = a.norm() * T::Real::epsilon() * T::Real::from_usize(MOST_RESIDUAL * n);
    let (mut room, mut flags) =
        (Room::<T, D, 2>::with_len(2 * width * n), Vector::from_fn_shaped((n, 1), |_, _| false));
    // A real matrix multiplies the real and the imaginary parts in turn.
    let parts = [Complex::one(), -Complex::i()].into_iter().take(if T::IS_COMPLEX { 1 } else { 2 });
    for (part, first) in parts.flat_map(|part| (0..n).step_by(width).map(move |first| (part, first))) {
        let (v, room) = (vectors.middle_cols(first, width.min(n - first)), &mut &mut *room);
        let [mut x, mut residual]: [MatrixMut<'_, T>; 2] = [(); 2].map(|()| carve(room, v.shape()));
        let own = |x: ComplexOf<T>| T::from_parts((x * part).re, (x * part).im);
        for j in 0..v.ncols() {
            let value = if is_left { value(first + j).conj() } else { value(first + j) };
            (0..n).for_each(|i| (x[(i, j)], residual[(i, j)]) = (own(v[(i, j)]), own(v[(i, j)] * value)));
        }
        if is_left {
            residual -= a.adjoint() * &x
        } else {
            residual -= a * &x
        }
        for (j, norm) in residual.col_iter().map(|column| column.norm()).enumerate() {
            flags[first + j] |= norm > limit || norm.is_nan();
        }
    }
    flags
}
