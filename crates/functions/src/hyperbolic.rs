//! The hyperbolic functions, their inverses, and the trigonometric ones, which are the same at `i A`.

use crate::error::{FunctionError, Outcome};
use crate::exponential::{Wanted, exponential};
use crate::rounding::{may_come_from, rounding_bound};
use crate::schur::ComplexSchur;
use crate::support::{ComplexOf, Square, from_complex, real, shifted};
use crate::triangular::{self, FIRST_GAP, Upper, divide, schur_parlett};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Complex, ComplexField, Dim, MatrixX, Number, RealField};
use fusemat_decomp::internal::smaller;
use num_traits::{One, Zero};

#[derive(Clone, Copy, PartialEq)]
pub enum Parity {
    /// The cosines.
    Even,
    /// The sines.
    Odd,
}

/// `cosh` or `sinh`.
pub fn hyperbolic<T: ComplexField, D: Dim>(a: Square<T, D>, parity: Parity) -> Outcome<Square<T, D>> {
    // `sinh A = (expm1(A) - expm1(-A)) / 2` does not cancel for a small matrix.
    let wanted = if parity == Parity::Odd { Wanted::LessIdentity } else { Wanted::Exponential };
    let half = real::<T::Real>(0.5);
    let backward = exponential::<T, D>(evaluate_as(-&a), wanted)?;
    Ok(evaluate_as(
        exponential(a, wanted)?.scale(half) + backward.scale(if parity == Parity::Odd { -half } else { half }),
    ))
}

/// `cos` or `sin`.
pub fn circular<T: ComplexField, D: Dim>(a: Square<T, D>, parity: Parity) -> Outcome<Square<T, D>> {
    let times_i = a.map(|x| Complex::new(-x.imag(), x.real())).eval();
    // For a real matrix they are the two parts of one exponential.
    let f = if T::IS_COMPLEX { hyperbolic(times_i, parity)? } else { exponential(times_i, Wanted::Exponential)? };
    Ok(f.map(move |z| if parity == Parity::Odd { T::from_parts(z.im, -z.re) } else { from_complex(z) }).eval())
}

/// A function that is computed on the Schur form.
#[derive(Clone, Copy, PartialEq)]
pub enum OnTriangle {
    Tan,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
}

impl OnTriangle {
    pub fn of<T: ComplexField>(self, a: &MatrixX<T>) -> Outcome<MatrixX<T>> {
        let mut schur = ComplexSchur::new(a, &|z| self.of_scalar(z))?;
        self.snap_to_cuts(&mut schur)?;
        let f = match self {
            // These formulas hold on the whole of their domains, and have no difference that cancels.
            Self::Acosh | Self::Atanh => self.of_triangle(schur.t.clone())?,
            _ => schur_parlett(&schur.t, real(FIRST_GAP), &|block, max_loss| {
                // The formulas avoid overflow in one half-plane, and lose about `e^(2 d)` for an eigenvalue at a depth
                // `d` in the other.
                let depth = |z: ComplexOf<T>| if self == Self::Tan { z.im } else { z.re };
                let (low, high) = (block.diagonal().map(depth).min_coeff(), block.diagonal().map(depth).max_coeff());
                let loss = (smaller(-low, high) * real(2.0)).exp();
                if max_loss.is_some_and(|max| loss > max) {
                    Err(FunctionError::Undefined)
                } else {
                    self.of_triangle(block)
                }
            })?,
        };
        if f.all_finite() { schur.restore_if_real(f) } else { Err(FunctionError::Undefined) }
    }

    /// Moves back the eigenvalues that rounding has moved off a branch point, and refuses those on a cut that cannot
    /// stay.
    fn snap_to_cuts<T: ComplexField>(self, schur: &mut ComplexSchur<T>) -> Outcome<()> {
        let one = T::Real::one();
        let is_exact = schur.u.is_none();
        let t = &mut schur.t;
        let tolerance = if is_exact { T::Real::zero() } else { rounding_bound(t.nrows(), t.norm()) * real(4.0) };
        if t.strictly_upper().norm() <= tolerance {
            t.strictly_upper_mut().set_zero();
        }
        let given = t.clone();
        let axis = if self == Self::Asinh { Complex::i() } else { Complex::one() };
        let has_left = |z: ComplexOf<T>, x: ComplexOf<T>| z == x || (!is_exact && may_come_from(given.view(), z, x));
        for z in t.diagonal_mut().iter_mut().filter(|_| !matches!(self, Self::Tan | Self::Tanh)) {
            let along = (*z * axis.conj()).re;
            let branch_point = axis.scale(one.copysign(along));
            let foot = axis.scale(along);
            let is_beside_cut = if self == Self::Acosh { along < one } else { along.abs() > one };
            let is_on_cut = is_beside_cut && (Number::abs(*z - foot) <= tolerance || has_left(*z, foot));
            let is_at_branch_point = has_left(*z, branch_point);
            if is_on_cut && !T::IS_COMPLEX && !(is_at_branch_point && (self != Self::Acosh || along > T::Real::zero()))
            {
                return Err(FunctionError::NotReal);
            } else if is_at_branch_point && Number::abs(*z - branch_point) <= tolerance * real(16.0) {
                *z = branch_point;
            } else if is_at_branch_point || (is_on_cut && Number::abs(*z - foot) > tolerance * real(16.0)) {
                // A Jordan block has been split, and its parts would take different branches.
                return Err(FunctionError::Undefined);
            } else if is_on_cut {
                *z = foot + Complex::zero();
            }
        }
        Ok(())
    }

    fn of_scalar<X: RealField>(self, z: Complex<X>) -> Complex<X> {
        [ComplexField::tan, ComplexField::tanh, ComplexField::asinh, ComplexField::acosh, ComplexField::atanh]
            [self as usize](z)
    }

    /// Above the diagonal, the formulas give divided differences, which rounding `1 + λ` does not harm. The diagonal
    /// itself comes from the scalar function.
    fn of_triangle<X: RealField>(self, t: Upper<X>) -> Outcome<Upper<X>> {
        let values = t.diagonal().map(move |z| self.of_scalar(z)).eval();
        let one = Complex::<X>::one();
        let half = real::<X>(0.5);
        let log = |t: Upper<X>| if t.all_finite() { triangular::log(t) } else { Err(FunctionError::Undefined) };
        // An odd function can be taken where the real parts are positive, and nothing overflows or cancels.
        let sign = |t: &Upper<X>| X::one().copysign(t.diagonal().real().min_coeff() + t.diagonal().real().max_coeff());
        let mut f = match self {
            _ if !values.all_finite() => return Err(FunctionError::Undefined),
            _ if triangular::is_diagonal(&t) => t,
            Self::Tan => Self::Tanh.of_triangle(t * Complex::<X>::i())? * -Complex::<X>::i(),
            Self::Tanh => {
                // `tanh T = -(2 I + E)⁻¹ E`, for `E = exp(-2 T) - I`.
                let mut e = exponential(t.scale(sign(&t) * real(-2.0)).eval(), Wanted::LessIdentity)?;
                divide(&shifted(&e, one + one), &mut e);
                e.scale(-sign(&t)).eval()
            }
            Self::Asinh => {
                // `asinh T = log(T + √(I + T²))`, where `√(I + T²) = √(I + iT) √(I - iT)` does not overflow.
                let [up, down] =
                    [Complex::<X>::i(), -Complex::<X>::i()].map(|i| triangular::sqrt(shifted(&t * i, one)));
                log((up.upper() * down.upper() + t.scale(sign(&t))).eval())?.scale(sign(&t)).eval()
            }
            Self::Acosh => {
                // `acosh T = 2 log(√((T + I) / 2) + √((T - I) / 2))`.
                let [above, below] =
                    [half, -half].map(|x| triangular::sqrt(shifted(t.scale(half), Complex::new(x, -X::zero()))));
                log(above + below)?.scale(real(2.0)).eval()
            }
            Self::Atanh => {
                // `atanh T = (log(I + T) - log(I - T)) / 2`.
                let one = Complex::new(X::one(), -X::zero());
                (log(shifted(&t, one))? - log(shifted(-&t, one))?).scale(half).eval()
            }
        };
        f.diagonal_mut().assign(values);
        Ok(f)
    }
}
