//! What surrounds the search: scaling, the spectral transformation, and the true residuals.

use super::ComplexEigenPairs;
use super::eigenvectors::{Parts, eigenvalues, eigenvector, to_complex};
use super::ranking::Ranking;
use super::search::Search;
use crate::api::CscMatrix;
use crate::iterative::StopCause;
use crate::iterative::driver::scaled_operator;
use crate::iterative::space::{Action, Scaled};
use crate::iterative::spectrum::accuracy::RowSizes;
use crate::iterative::spectrum::pairs::{Measured, Outcome, conclude, failure, relative};
use crate::iterative::spectrum::shift_invert::{Shifted, normalized, row_norms};
use crate::iterative::spectrum::task::Task;
use crate::operator::LinearOperator;
use alloc::vec::Vec;
use fusemat_core_expr::{Complex, ComplexField, Dyn, MatrixX, Number, RealField, Vector};
use fusemat_decomp::internal::{larger, smaller, times_power_of_two};
use num_traits::{One, Zero};

pub enum Wanted<'a, T: ComplexField> {
    End(Ranking<T::Real>),
    /// The nearest to `target`, where `inverse` solves with `A - shift I`. The size of a `typical` row may be known.
    Nearest {
        target: T,
        shift: T,
        inverse: Action<'a, T>,
        typical: Option<T::Real>,
    },
}

pub fn no_pairs<X: RealField>(len: usize) -> ComplexEigenPairs<X> {
    let (eigenvalues, residuals) = (Vector::<Complex<X>, Dyn>::zeros(0), Vector::<X, Dyn>::zeros(0));
    ComplexEigenPairs { eigenvalues, eigenvectors: MatrixX::zeros(len, 0), residuals, iterations: 0 }
}

/// The eigenpairs of `2ᵉ A`. For an inverse, `reach` gets the distance of the farthest value, accurate or not.
pub fn solve<T: ComplexField>(
    task: Task<'_, T>,
    (a, e): (&dyn LinearOperator<T>, i32),
    wanted: Wanted<'_, T>,
    reach: &mut T::Real,
) -> Outcome<ComplexEigenPairs<T::Real>> {
    let space = task.space;
    let fail = |cause: StopCause| failure(cause, no_pairs(space.len));
    let product: Action<'_, T> = &|x, y| a.apply(x, y);
    task.check_memory(12, 0).and_then(|()| task.check_start()).map_err(fail)?;
    let scaled = scaled_operator(a, product, space).map_err(fail)?;
    let sizes = RowSizes::new(&scaled, a.known_diagonal(), space);
    let (inverse, ranking, shift, typical) = match wanted {
        Wanted::End(ranking) => (None, ranking, T::zero(), None),
        Wanted::Nearest { target, shift, inverse, typical } => {
            let inverse = Scaled::new(inverse, space.len, space).ok_or_else(|| fail(StopCause::Breakdown))?;
            let offset = times_power_of_two(to_complex(shift - target), inverse.exponent.into());
            let typical = typical.map(|typical| times_power_of_two(typical, (-scaled.exponent).into()));
            (Some(inverse), Ranking::Inverse(offset), times_power_of_two(shift, (-scaled.exponent).into()), typical)
        }
    };
    let known_norm = inverse.as_ref().map(|_| larger(space.estimate_norm(&scaled, &mut task.random()), shift.abs()));
    let operator = inverse.as_ref().unwrap_or(&scaled);
    let mut search = Search::new(task, operator, ranking).map_err(fail)?;
    let size = typical.or(known_norm).unwrap_or(T::Real::zero()) * T::Real::epsilon() * T::Real::from_usize(8);
    search.rounding = times_power_of_two(size, (operator.exponent + scaled.exponent).into());
    let outcome = search.run();
    let norm = known_norm.unwrap_or(search.norm);

    let tolerance = task.tolerance();
    let mut triangle = search.triangle.clone();
    let negligible = |value| search.resolution(value, task.search_tolerance() * T::Real::from_f64(1.5));
    let least = (0..triangle.nrows()).map(|k| negligible(to_complex(triangle[(k, k)])));
    let least = least.fold(T::Real::infinity(), smaller);
    let values = eigenvalues(&mut triangle, least);
    let mut order = ranking.order(&values);
    order.truncate(task.count);
    // Inversion turns the sign of the imaginary part, and the positive one of a pair comes first.
    let turned = |k: usize| if !T::IS_COMPLEX && inverse.is_some() { values[k].conj() } else { values[k] };
    let coefficients: Vec<_> =
        order.iter().map(|&k| eigenvector(triangle.view(), (k, turned(k)), negligible(values[k]))).collect();
    let vectors = Parts::new(space, space.matrix(&search.basis, values.len()), &coefficients);
    let measure = |(index, &k): (usize, &usize)| {
        let value = inverse.as_ref().map_or(values[k], |inverse| {
            let distance = Complex::<T::Real>::one().quotient(turned(k));
            *reach = larger(*reach, times_power_of_two(distance.abs(), (-inverse.exponent).into()));
            let value = to_complex(shift) + times_power_of_two(distance, (-inverse.exponent - scaled.exponent).into());
            // A sum that has cancelled to rounding error has no digits.
            if value.abs() <= shift.abs() * T::Real::epsilon() * T::Real::from_usize(16) {
                Complex::zero()
            } else {
                value
            }
        });
        let [x, r] = vectors.with_residual(&scaled, index, value);
        let residual = relative(space.length(r.as_slice()), norm);
        let is_accurate =
            residual <= tolerance && sizes.resolves((larger(value.abs(), shift.abs()), x.as_slice()), &r, tolerance);
        Measured { value: times_power_of_two(value, (scaled.exponent + e).into()), residual, is_accurate, index }
    };
    conclude(outcome, search.products, order.iter().enumerate().map(measure).collect(), |pairs| ComplexEigenPairs {
        eigenvalues: pairs.iter().map(|pair| pair.value).collect(),
        eigenvectors: MatrixX::from_fn(space.len, pairs.len(), |i, j| vectors.get(i, pairs[j].index)),
        residuals: pairs.iter().map(|pair| pair.residual).collect(),
        iterations: search.products,
    })
}

/// Factors `A - σ I`, and solves with that.
///
/// If one eigenvalue is far nearer to `σ` than the others, the rounding errors of its huge part in each solve swamp
/// them. Then `σ` moves away, by a growing fraction of their distance, and the values are still ranked from `target`.
pub fn nearest<T: ComplexField>(
    task: Task<'_, T>,
    a: CscMatrix<T, usize>,
    target: T,
) -> Outcome<ComplexEigenPairs<T::Real>> {
    let fail = |error| failure(error, no_pairs(task.space.len));
    let (a, e) = normalized(a, target.abs()).map_err(fail)?;
    let target = times_power_of_two(target, (-e).into());
    let [_, typical] = row_norms(&a, target.abs()).map_err(fail)?;
    let mut products = 0;
    let mut attempt = |offset: T::Real, reach: &mut T::Real| {
        // Only a second attempt pays for the more careful factors.
        let shifted = Shifted::general(&a, target + T::from_real(offset), typical, !offset.is_zero()).map_err(fail)?;
        let inverse: Action<'_, T> = &|x, y| shifted.inverse.apply(x, y);
        let mut outcome = solve(
            task,
            (&a, e),
            Wanted::Nearest { target, shift: shifted.shift, inverse, typical: Some(typical) },
            reach,
        );
        products += outcome.as_ref().unwrap_or_else(|error| error.best()).iterations;
        outcome.iter_mut().for_each(|pairs| pairs.iterations = products);
        outcome
    };
    let mut reach = T::Real::zero();
    let mut outcome = attempt(T::Real::zero(), &mut reach);
    let mut offset = T::Real::zero();
    for (fraction, power) in [(1e-3, 0.7), (3e-2, 0.4), (0.3, 0.2), (0.3, 0.1)] {
        let is_swamped = |cause| matches!(cause, StopCause::Stagnation | StopCause::Breakdown);
        if !outcome.as_ref().is_err_and(|error| is_swamped(error.cause())) {
            break;
        }
        // The distance may be lost in the errors, or be zero for a defective value, so the move has a least size too.
        let distance = smaller(core::mem::replace(&mut reach, T::Real::zero()), typical);
        let least = typical * T::Real::epsilon().pow(T::Real::from_f64(power));
        offset = larger(T::Real::from_f64(fraction) * distance, larger(least, offset + offset));
        outcome = attempt(offset, &mut reach);
    }
    outcome
}
