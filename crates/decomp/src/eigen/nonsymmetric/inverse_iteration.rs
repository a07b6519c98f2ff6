//! Balancing can magnify the errors of vectors. Those that it has spoiled are found again, in the unbalanced matrix, by
//! inverse iteration with the balanced eigenvalues, which are usually the more accurate.
//!
//! D. Watkins, "A case where balancing is harmful", ETNA 23, 2006.

use super::back_substitution::{Eigenvalue, TriangularPencil};
use super::eigenvectors::Eigenvectors;
use super::schur::triangularize;
use super::state::SchurState;
use super::to_complex;
use crate::eigen::spare::Spare;
use crate::pseudo_random::pseudo_random;
use crate::scaling::{abs1, normalize, times_power_of_two};
use crate::storage::with_workspace;
use crate::types::ComplexOf;
use fusemat_core_expr::internal::{carve, tunable, view_as};
use fusemat_core_expr::{Complex, ComplexField, Dim, MatrixMut, MatrixRef, Number, RealField, VectorMut};
use num_traits::{One, Zero};

/// The residual that a vector may have, in `n ε` of the norm.
const MAX_RESIDUAL: usize = 4;

tunable! {
    /// The vectors whose residuals are formed at a time.
    pub const PANEL = 32;
}

/// `β A x = α B x`, for matrices whose norms are near 1.
#[derive(Clone, Copy)]
pub struct Eigenproblem<'a, T: ComplexField> {
    pub a: MatrixRef<'a, T>,
    /// The identity, if there is none.
    pub b: Option<MatrixRef<'a, T>>,
    pub value: &'a dyn Fn(usize) -> Eigenvalue<T>,
}

/// Tells whether every vector now has a small residual. `load` writes a copy of the user's matrix.
pub fn repair<T: ComplexField, D: Dim>(
    load: &dyn Fn(MatrixMut<'_, T, D, D>),
    values: &[ComplexOf<T>],
    sides: &mut Eigenvectors<T::Real, D>,
    limit: usize,
    mut spare: Spare<'_, T>,
) -> bool {
    let n = values.len();
    let (mut copy, mut flags) = (spare.scalars.matrix::<D, D>((n, n)), spare.indices.lend::<D, 2>(2 * n));
    load(copy.sized());
    let mut t = copy.work();
    let unit = normalize(t.view_mut());
    let value = &|k: usize| (times_power_of_two(values[k], unit), T::Real::one());
    if !flag_residuals(Eigenproblem { a: t.view(), b: None, value }, sides, &mut flags, spare.reborrow()) {
        return true;
    }
    let mut basis = spare.scalars.matrix::<D, D>((n, n));
    let mut u = basis.work();
    u.set_identity();
    let state = SchurState { t: t.view_mut(), z: u.view_mut(), is_whole: true };
    if triangularize::<T, D>(state, 0..n, limit, spare.reborrow()) > 0 {
        return false;
    }
    iterate(Eigenproblem { a: t.view(), b: None, value }, [u.view(); 2], &flags, sides);
    load(view_as(t.view_mut()));
    normalize(t.view_mut());
    !flag_residuals(Eigenproblem { a: t.view(), b: None, value }, sides, &mut flags, spare)
}

/// Finds the spoiled vectors again, from a Schur form and its bases for the right vectors and for the left ones.
pub fn iterate<T: ComplexField, D: Dim>(
    schur: Eigenproblem<'_, T>,
    bases: [MatrixRef<'_, T>; 2],
    flags: &[usize],
    sides: &mut Eigenvectors<T::Real, D>,
) {
    let n = schur.a.nrows();
    for side in 0..2 {
        let Some(vectors) = &mut sides.0[side] else { continue };
        for k in (0..n).filter(|&k| flags[side * n + k] != 0) {
            with_workspace::<_, D, 1, _>(n, |x| {
                iterate_once(schur, bases[side], k, view_as(vectors.col_mut(k).view_mut()), side == 1, x);
            });
        }
    }
}

/// One step of inverse iteration with `Mᴴ M`, for `M = β S - α T`. It gives nearly the last singular vector of `M`,
/// which has the least residual.
fn iterate_once<T: ComplexField>(
    schur: Eigenproblem<'_, T>,
    u: MatrixRef<'_, T>,
    k: usize,
    mut vector: VectorMut<'_, ComplexOf<T>>,
    is_left: bool,
    x: &mut [ComplexOf<T>],
) {
    let n = u.nrows();
    let u = |i: usize, j: usize| to_complex(u[(i, j)]);
    // The start is the old vector, which keeps those of a repeated eigenvalue independent, plus a small pseudo-random
    // part, so that it is not orthogonal to the solution.
    let start = |j: usize| {
        (0..n).fold(Complex::from(pseudo_random::<T::Real>(j) * T::Real::from_f64(1e-3)), |sum, i| {
            sum + u(i, j).conj() * vector[i]
        })
    };
    x.iter_mut().enumerate().for_each(|(j, x)| *x = start(j));
    for is_adjoint in [!is_left, is_left] {
        let flip = |x: &mut [ComplexOf<T>]| {
            if is_adjoint {
                x.reverse();
                x.iter_mut().for_each(|x| *x = x.conj());
            }
        };
        let (s, t) = match is_adjoint {
            true => (schur.a.transpose().reverse().view(), schur.b.map(|t| t.transpose().reverse().view())),
            false => (schur.a, schur.b),
        };
        let triangles = TriangularPencil { s, t, value: schur.value, error: &|_| Zero::zero() };
        flip(x);
        triangles.substitute(0, x, (schur.value)(k), 0);
        flip(x);
        VectorMut::from(&mut *x).normalize();
    }
    (0..n).for_each(|i| vector[i] = (0..n).fold(Complex::zero(), |sum, j| sum + u(i, j) * x[j]));
}

/// Sets a flag for each right vector that is spoiled, and then for each such left one. It tells whether there is any.
pub fn flag_residuals<T: ComplexField, D: Dim>(
    problem: Eigenproblem<'_, T>,
    sides: &Eigenvectors<T::Real, D>,
    flags: &mut [usize],
    mut spare: Spare<'_, T>,
) -> bool {
    let n = problem.a.nrows();
    let mut workspace = spare.scalars.lend::<D, 2>(workspace_len::<D>(n));
    flags.fill(0);
    for (side, vectors) in sides.0.iter().enumerate() {
        let Some(vectors) = vectors else { continue };
        flag_side(problem, vectors.view().into_dynamic(), side == 1, &mut flags[side * n..], &mut workspace);
    }
    flags.contains(&1)
}

/// The scalars that [`flag_residuals`] borrows.
pub fn workspace_len<D: Dim>(n: usize) -> usize {
    2 * n * if D::MAX.is_some() { 1 } else { PANEL.get().min(n) }
}

fn flag_side<T: ComplexField>(
    Eigenproblem { a, b, value }: Eigenproblem<'_, T>,
    vectors: MatrixRef<'_, ComplexOf<T>>,
    is_left: bool,
    flags: &mut [usize],
    workspace: &mut [T],
) {
    let n = a.nrows();
    let width = workspace.len().checked_div(2 * n).unwrap_or(1);
    let norms = (a.norm(), b.map_or(Zero::zero(), |b| b.norm()));
    let tolerance = T::Real::epsilon() * T::Real::from_usize(MAX_RESIDUAL * n);
    let subtract = |residual: &mut MatrixMut<'_, T>, m: MatrixRef<'_, T>, x: MatrixRef<'_, T>| match is_left {
        true => *residual -= m.adjoint() * x,
        false => *residual -= m * x,
    };
    // A real matrix multiplies the real and the imaginary parts separately.
    let parts = [ComplexOf::<T>::one(), -Complex::i()].into_iter().take(if T::IS_COMPLEX { 1 } else { 2 });
    for (part, first) in parts.flat_map(|part| (0..n).step_by(width).map(move |first| (part, first))) {
        let v = vectors.middle_cols(first, width.min(n - first));
        let workspace = &mut &mut *workspace;
        let [mut x, mut residual]: [MatrixMut<'_, T>; 2] = [(); 2].map(|()| carve(workspace, v.shape()));
        let apply_weight = |x: &mut MatrixMut<'_, T>, weight: &dyn Fn(Eigenvalue<T>) -> ComplexOf<T>| {
            for j in 0..v.ncols() {
                let weight: ComplexOf<T> =
                    part * if is_left { weight(value(first + j)).conj() } else { weight(value(first + j)) };
                (0..n).for_each(|i| x[(i, j)] = T::from_parts((v[(i, j)] * weight).re, (v[(i, j)] * weight).im));
            }
        };
        if let Some(b) = b {
            apply_weight(&mut x, &|(alpha, _)| -alpha);
            residual.set_zero();
            subtract(&mut residual, b, x.view());
        } else {
            apply_weight(&mut residual, &|(alpha, _)| alpha);
        }
        apply_weight(&mut x, &|(_, beta)| beta.into());
        subtract(&mut residual, a, x.view());
        for (j, norm) in residual.col_iter().map(|column| column.norm()).enumerate() {
            let (alpha, beta) = value(first + j);
            flags[first + j] |=
                usize::from(norm > tolerance * (beta * norms.0 + abs1(alpha) * norms.1) || norm.is_nan());
        }
    }
}
