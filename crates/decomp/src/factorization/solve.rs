//! Solves, inverses and determinants, from the operator of any factors.

use super::factors::Factors;
use crate::determinant::Determinant;
use crate::error::FactorError;
use crate::memory::{check_memory, exceeds_stack, fixed_result, is_small, try_copy, try_zeros};
use crate::operator::{Action, Mode, Operator};
use crate::scaling::{Scale, check_overflow, rescale};
use fusemat_core_expr::internal::{Part, Shape, check_square, evaluate_as, mismatch, view_as};
use fusemat_core_expr::{ComplexField, Dim, Dyn, Matrix, MatrixX, Operand, RealField};
use num_traits::{One, Zero};

/// How many copies of its right-hand side a solve leaves on the stack.
pub const STACK_OF_SOLVES: usize = 48;

#[inline(always)]
#[track_caller]
pub fn right_hand_side<R: Dim, E: Operand>(shape: Shape, b: E) -> Matrix<E::Scalar, R, E::Cols> {
    let b = b.into_base();
    check_rows(shape, b.shape());
    evaluate_as(b)
}

#[inline(always)]
#[track_caller]
pub fn check_rows(a: Shape, b: Shape) {
    if b.0 != a.0 {
        mismatch("a solve, whose sides have the same rows", a, b);
    }
}

/// A solve with the factors or their adjoint, for a right-hand side that the stack holds only a few times.
#[track_caller]
pub fn solve_on_heap<T: ComplexField, R: Dim, C: Dim>(
    factors: &impl Factors<T, R, C>,
    action: Action<impl Mode>,
    b: MatrixX<T>,
) -> MatrixX<T> {
    let (rows, cols) = factors.stored().factors().shape();
    let shape = if action.is_adjoint { (cols, rows) } else { (rows, cols) };
    check_rows(shape, b.shape());
    check_pivots(factors.zero_pivot());
    applied(&factors.operator(), action, b, shape.1)
}

#[inline(always)]
#[track_caller]
pub fn check_pivots(zero: Option<usize>) {
    if let Some(index) = zero {
        panic!("{}; use `try_solve`, or a factorization that reveals the rank", FactorError::Singular { index });
    }
}

#[track_caller]
pub fn determinant<T: ComplexField, R: Dim, C: Dim>(factors: &impl Factors<T, R, C>) -> Determinant<T> {
    check_square("a determinant", factors.stored().factors().shape());
    factors.operator().determinant()
}

/// Applies the operator, whose result has `rows` rows, in whichever of the two matrices is the taller.
#[inline(always)]
pub fn applied<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    operator: &impl Operator<T>,
    action: Action<impl Mode>,
    mut b: Matrix<T, R, K>,
    rows: usize,
) -> Matrix<T, C, K> {
    if b.nrows() >= rows {
        operator.apply::<K, _>(&mut view_as(b.view_mut()), action);
        return if b.nrows() == rows { evaluate_as(b) } else { evaluate_as(b.top_rows(rows)) };
    }
    let mut x = Matrix::<T, C, K>::zeros_shaped((rows, b.ncols()));
    x.top_rows_mut(b.nrows()).assign(&b);
    operator.apply::<K, _>(&mut view_as(x.view_mut()), action);
    x
}

/// Solves with a right-hand side that is checked and scaled, for a matrix that was multiplied by `2^exponent`.
pub fn solve_in_range<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    operator: &impl Operator<T>,
    mut b: Matrix<T, R, K>,
    unknowns: usize,
    exponent: i64,
) -> Result<Matrix<T, C, K>, FactorError> {
    // If a tiny matrix was scaled up, so is a tiny right-hand side.
    let least = if exponent > 0 { T::Real::one() } else { T::Real::zero() };
    let scale = Scale::apply_above(b.view_mut().into_dynamic(), Part::Whole, least).map_err(FactorError::in_operand)?;
    // A term `aᵢⱼ xⱼ` may overflow though the sums do not. The solve is then repeated with `b` scaled down.
    let backup = (scale.largest > T::Real::max_finite().sqrt()).then(|| try_copy(&b)).transpose()?;
    let mut x = applied(operator, Action::SOLVE, b, unknowns);
    let mut exponent = scale.exponent - exponent;
    if let Some(mut b) = backup.filter(|_| check_overflow(x.view(), Part::Whole).is_err()) {
        let e = -i64::from(crate::scaling::exponent(scale.largest)) / 2;
        rescale(b.view_mut().into_dynamic(), Part::Whole, e);
        (x, exponent) = (applied(operator, Action::SOLVE, b, unknowns), exponent + e);
    }
    Scale { exponent, ..scale }.undo(x.view_mut().into_dynamic(), Part::Whole)?;
    check_overflow(x.view(), Part::Whole)?;
    Ok(x)
}

/// The matrix of an action, which is not wide.
pub fn on_identity<T: ComplexField, R: Dim, C: Dim>(
    operator: &impl Operator<T>,
    action: Action<impl Mode>,
    shape: Shape,
) -> Matrix<T, R, C> {
    let mut x = Matrix::<T, R, C>::identity_shaped(shape);
    operator.apply::<C, _>(&mut view_as(x.view_mut()), action);
    x
}

/// Whether a solve with so many right-hand sides [`is_small`], and allocates nothing but their copy.
#[inline(always)]
pub fn solves_in_place<T: ComplexField, R: Dim, C: Dim, F: Factors<T, R, C>>(shape: Shape, sides: usize) -> bool {
    F::NEEDS_SQUARE.is_some() && is_small::<T>((shape.0, sides))
}

/// The matrix that `solve` multiplies by.
#[track_caller]
pub fn generalized_inverse<T: ComplexField, R: Dim, C: Dim, F: Factors<T, R, C>>(
    factors: &F,
) -> Result<Matrix<T, C, R>, FactorError> {
    let shape = factors.stored().factors().shape();
    let operator = factors.operator();
    if !solves_in_place::<T, R, C, F>(shape, shape.0) {
        check_memory::<T, R, C>(shape, if F::MATRICES > 1 || shape.0 > shape.1 { 2 } else { 1 })?;
    }
    if const { exceeds_stack::<T, R, C>(STACK_OF_SOLVES) } {
        fixed_result(inverse_of::<T, Dyn, Dyn>(&operator, shape))
    } else {
        inverse_of(&operator, shape)
    }
}

fn inverse_of<T: ComplexField, R: Dim, C: Dim>(
    operator: &impl Operator<T>,
    (rows, cols): Shape,
) -> Result<Matrix<T, C, R>, FactorError> {
    let inverse = match cols >= rows {
        true => {
            let mut x = try_zeros::<T, C, R>((cols, rows))?;
            (0..rows).for_each(|k| x[(k, k)] = T::one());
            operator.apply::<R, _>(&mut view_as(x.view_mut()), Action::SOLVE);
            x
        }
        false => on_identity::<T, R, C>(operator, Action::SOLVE.adjoint(), (rows, cols)).adjoint().eval(),
    };
    check_overflow(inverse.view(), Part::Whole)?;
    Ok(inverse)
}
