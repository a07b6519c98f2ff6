//! The eigenproblem of a self-adjoint `A` and a positive definite `B`, by Cholesky reduction to a standard one.
//!
//! R. Martin and J. Wilkinson, "Reduction of the symmetric eigenproblem Ax = λBx and related problems to standard
//! form", Numer. Math. 11, 1968.

use super::graded;
use super::solver::{self, by_reduction};
use crate::decompose::Source;
use crate::eigen::eigenpairs::Found;
use crate::eigen::options::{EigenOptions, GeneralizedForm, Subset};
use crate::eigen::spare::{Needs, Spare};
use crate::eigen::tridiagonal::driver::{Outcome, check_subset};
use crate::eigen::{EigenError, SelfAdjointEigen, pair};
use crate::equilibration::{exponent_of, scale_by_exponents};
use crate::error::FactorError;
use crate::memory::{check_memory, exceeds_stack};
use crate::scaling::{check_finite, check_overflow, exponent, rescale, times_power_of_two};
use fusemat_core_expr::internal::Part;
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixMut, Node, Number, Operand, RealField, Triangle,
};

/// How many copies of a matrix it leaves on the stack.
pub const STACK: usize = 80;

/// What the lower triangle of the second matrix holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Definite {
    Matrix,
    Factor,
}

#[track_caller]
pub fn solve<T: ComplexField, D: Dim, K: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
    b: impl Operand<Scalar = T>,
    given: Definite,
    form: GeneralizedForm,
    options: &EigenOptions,
) -> Outcome<T, D, K> {
    if const { exceeds_stack::<T, D, D>(STACK) } {
        EigenError::fixed(once::<T, Dyn, Dyn>(pair(a.on_heap(), b), given, form, options), SelfAdjointEigen::boxed)
    } else {
        let b = b.into_base();
        check_memory::<T, D, D>((a, &b), 5)?;
        once(pair(a, b), given, form, options)
    }
}

pub fn once<T: ComplexField, D: Dim, K: Dim>(
    (mut a, mut b): (Matrix<T, D, D>, Matrix<T, D, D>),
    given: Definite,
    form: GeneralizedForm,
    options: &EigenOptions,
) -> Outcome<T, D, K> {
    SelfAdjointEigen::once(options, |eigen| {
        eigen.set_request(options, form);
        solve_into([&mut a, &mut b].map(|m| m.view_mut().into_dynamic()), given, form, options, eigen, Spare::none())
    })
}

/// What [`solve_into`] borrows.
pub fn needs<T: ComplexField>(n: usize, options: &EigenOptions) -> Needs {
    Needs { exponents: n, ..Needs::new(2 * n * n, 0, 0) } + solver::needs::<T>(n, options).or(graded::needs::<T>(n))
}

/// With `B = L Lᴴ`, it solves `C y = λ y` for `C = L⁻¹ A L⁻ᴴ` or `C = Lᴴ A L`. Then `x = L⁻ᴴ y`, or `x = L y` for
/// `B A x = λ x`. It destroys the pair.
pub fn solve_into<T: ComplexField, D: Dim, K: Dim>(
    [mut a, mut b]: [MatrixMut<'_, T>; 2],
    given: Definite,
    form: GeneralizedForm,
    options: &EigenOptions,
    eigen: &mut SelfAdjointEigen<T, D, K>,
    mut spare: Spare<'_, T>,
) -> Result<Found, FactorError> {
    let n = a.nrows();
    check_subset(options, n)?;
    let mut powers = spare.exponents.lend::<D, 1>(n);
    let exponent = equilibrate([a.view_mut(), b.view_mut()], given, form, &mut powers)?;
    let (mut factor, mut c) = (spare.scalars.matrix::<D, D>((n, n)), spare.scalars.matrix::<D, D>((n, n)));
    let (mut factor, mut c) = (factor.work(), c.work());
    factor.assign(b.view().lower());
    if given == Definite::Matrix {
        graded::cholesky::<T, D>(factor.view_mut()).map_err(|error| match error {
            // An entry is so far above the diagonal that it has overflowed.
            FactorError::NotFinite { row, .. } => FactorError::NotPositiveDefinite { index: row },
            other => other,
        })?;
    }
    let may_be_graded = form == GeneralizedForm::AxLBx && T::DERIVATIVE_ORDER == 0;
    let doubtful = graded::doubtful_size(a.view(), factor.view()).filter(|_| may_be_graded);
    let l = factor.view().lower();
    c.assign(a.view().self_adjoint(Triangle::Lower));
    if form == GeneralizedForm::AxLBx {
        l.solve_in_place(&mut c);
        l.adjoint().solve_on_the_right_in_place(&mut c);
    } else {
        a.assign(c.view() * l);
        c.assign(l.adjoint() * a.view());
    }
    check_overflow(c.view(), Part::Lower(0))?;
    let mut found = by_reduction::<T, D, K>(c.view_mut(), exponent, options, eigen, spare.reborrow())?;
    // An interval may have missed a value that rounding has moved out of it.
    if found.unconverged == 0
        && let Some(size) = doubtful.map(|size| times_power_of_two(size, -exponent))
        && (matches!(options.subset, Subset::Interval(..)) || eigen.values.iter().any(|value| value.abs() < size))
    {
        if given == Definite::Factor {
            b.assign(factor.view() * factor.view().adjoint());
        }
        graded::solve::<T, D>([a, b], [factor, c], exponent, options, eigen, spare)?;
        found = Found::default();
    } else if let Some(vectors) = &mut eigen.vectors {
        let mut vectors = vectors.view_mut().into_dynamic();
        if form == GeneralizedForm::BAxLx {
            let mut copy = c.left_cols_mut(vectors.ncols());
            copy.assign(vectors.view());
            vectors.assign(l * copy.view());
        } else {
            l.adjoint().solve_in_place(&mut vectors);
        }
    }
    eigen.is_orthonormal = false;
    if let Some(vectors) = &mut eigen.vectors {
        for (mut row, &power) in vectors.view_mut().into_dynamic().row_iter_mut().zip(&*powers) {
            let power = if form == GeneralizedForm::BAxLx { -power } else { power };
            rescale(row.view_mut().into_dynamic(), Part::Whole, power.into());
        }
        check_overflow(vectors.view(), Part::Whole)?;
    }
    Ok(found)
}

/// Finds a diagonal `S` of powers of two for which `S B S` has a diagonal near 1, and applies it. `A` gets `S` too, or
/// its inverse, and is multiplied by 2 to the exponent that is returned.
fn equilibrate<T: ComplexField>(
    [mut a, mut b]: [MatrixMut<'_, T>; 2],
    given: Definite,
    form: GeneralizedForm,
    powers: &mut [i32],
) -> Result<i64, FactorError> {
    let n = a.nrows();
    for m in [&mut a, &mut b] {
        m.diagonal_mut().iter_mut().for_each(|x| *x = T::from_real(x.real()));
    }
    check_finite(a.view(), Part::Lower(0))?;
    check_finite(b.view(), Part::Lower(0)).map_err(FactorError::in_operand)?;
    for (k, power) in powers.iter_mut().enumerate() {
        *power = match given {
            Definite::Matrix => exponent_of(b[(k, k)]).map_or(0, |e| -e / 2),
            Definite::Factor => -(0..=k).filter_map(|j| exponent_of(b[(k, j)])).max().unwrap_or(0),
        };
    }
    let both = |i: usize, j: usize| i64::from(powers[i] + powers[j]);
    let sign = if form == GeneralizedForm::AxLBx { 1 } else { -1 };
    let lower = (0..n).flat_map(|j| (j..n).map(move |i| (i, j)));
    let sizes = lower.filter_map(|(i, j)| Some(i64::from(exponent_of(a[(i, j)])?) + sign * both(i, j)));
    // `A` as a whole is scaled only as far as the range needs, since that may flush its small entries.
    let largest = sizes.max().unwrap_or(0);
    let most = i64::from(exponent(T::Real::max_finite() * T::Real::epsilon() * T::Real::epsilon()));
    let whole = largest.clamp(0, most) - largest;
    scale_by_exponents(a, Part::Lower(0), |i, j| sign * both(i, j) + whole);
    scale_by_exponents(b, Part::Lower(0), |i, j| if given == Definite::Matrix { both(i, j) } else { powers[i].into() });
    Ok(whole)
}
