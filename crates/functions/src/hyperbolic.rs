//! The hyperbolic functions, their inverses, and the trigonometric ones, which are the same at `i A`.

use crate::exponential::{Wanted, exponential};
use crate::form::Form;
use crate::triangular::{self, FIRST_GAP, Upper, by_clusters, divide};
use crate::vocabulary::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Parity {
    /// The cosines.
    Even,
    /// The sines.
    Odd,
}

/// `cosh` or `sinh`.
pub fn hyperbolic<T: ComplexField, D: Dim>(a: Square<T, D>, parity: Parity) -> Outcome<Square<T, D>> {
    // Without the identities, the difference of a small matrix does not cancel.
    let wanted = if parity == Parity::Odd { Wanted::LessIdentity } else { Wanted::Exponential };
    let (half, backward) = (real::<T::Real>(0.5), exponential::<T, D>(evaluate_as(-&a), wanted)?);
    Ok(evaluate_as(
        exponential(a, wanted)?.scale(half) + backward.scale(if parity == Parity::Odd { -half } else { half }),
    ))
}

/// `cos` or `sin`.
pub fn circular<T: ComplexField, D: Dim>(a: Square<T, D>, parity: Parity) -> Outcome<Square<T, D>> {
    let turned = a.map(|x| Complex::new(-x.imag(), x.real())).eval();
    // For a real matrix they are the two parts of one exponential.
    let f = if T::IS_COMPLEX { hyperbolic(turned, parity)? } else { exponential(turned, Wanted::Exponential)? };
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
        let form = Form::new(a)?;
        let is_on_cut = |z: ComplexOf<T>| match self {
            Self::Asinh => z.re.is_zero() && z.im.abs() > One::one(),
            Self::Acosh => z.im.is_zero() && z.re < One::one(),
            Self::Atanh => z.im.is_zero() && z.re.abs() > One::one(),
            Self::Tan | Self::Tanh => false,
        };
        if !T::IS_COMPLEX && form.t.diagonal().iter().any(is_on_cut) {
            return Err(FunctionError::NotReal);
        }
        let f = match self {
            // These formulas hold on the whole of their domains, and have no difference that cancels.
            Self::Acosh | Self::Atanh => self.of_triangle(form.t.clone())?,
            _ => by_clusters(&form.t, real(FIRST_GAP), &|block| self.of_triangle(block))?,
        };
        if f.all_finite() { form.restore_if_real(f) } else { Err(FunctionError::Undefined) }
    }

    fn of_scalar<X: RealField>(self, z: Complex<X>) -> Complex<X> {
        [ComplexField::tan, ComplexField::tanh, ComplexField::asinh, ComplexField::acosh, ComplexField::atanh]
            [self as usize](z)
    }

    /// Above the diagonal, the formulas give divided differences, which rounding `1 + λ` does not harm. The diagonal
    /// itself comes from the scalar function.
    fn of_triangle<X: RealField>(self, t: Upper<X>) -> Outcome<Upper<X>> {
        let (values, one, half) =
            (t.diagonal().map(move |z| self.of_scalar(z)).eval(), Complex::<X>::one(), real::<X>(0.5));
        let log = |t: Upper<X>| if t.all_finite() { triangular::log(t) } else { Err(FunctionError::Undefined) };
        // An odd function can be taken where the real parts are positive, and nothing overflows or cancels.
        let sign = |t: &Upper<X>| X::one().copysign(t.trace().re);
        let mut f = match self {
            _ if !values.all_finite() => return Err(FunctionError::Undefined),
            _ if triangular::is_diagonal(&t) => t,
            Self::Tan => Self::Tanh.of_triangle(t * Complex::<X>::i())? * -Complex::<X>::i(),
            Self::Tanh => {
                let mut e = exponential(t.scale(sign(&t) * real(-2.0)).eval(), Wanted::LessIdentity)?;
                divide(&shifted(&e, one + one), &mut e);
                e.scale(-sign(&t)).eval()
            }
            Self::Asinh => {
                // √(I + T²) = √(I + iT) √(I - iT), and the factors do not overflow.
                let [up, down] =
                    [Complex::<X>::i(), -Complex::<X>::i()].map(|i| triangular::sqrt(shifted(&t * i, one)));
                log((up.upper() * down.upper() + t.scale(sign(&t))).eval())?.scale(sign(&t)).eval()
            }
            Self::Acosh => {
                let [above, below] =
                    [half, -half].map(|x| triangular::sqrt(shifted(t.scale(half), Complex::new(x, -X::zero()))));
                log(above + below)?.scale(real(2.0)).eval()
            }
            Self::Atanh => {
                let one = Complex::new(X::one(), -X::zero());
                (log(shifted(&t, one))? - log(shifted(-&t, one))?).scale(half).eval()
            }
        };
        f.diagonal_mut().assign(values);
        Ok(f)
    }
}
