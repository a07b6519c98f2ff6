//! The derivatives of the functions that are computed on a Schur form.
//!
//! Let `A = A₀ + E`, where `A₀` is constant and `E` has the value 0. Take the block matrix that has `A₀` along its
//! diagonal, and `E` just above. The first block row of its function holds the terms of `f(A₀ + E)`, by the powers of
//! `E`. That needs the Schur form of `A₀` alone, and holds for repeated eigenvalues too.
//!
//! R. Mathias, "A chain rule for matrix functions and applications", SIAM J. Matrix Anal. Appl. 17(3), 1996.

use crate::balancing::Balancing;
use crate::error::{FunctionError, Outcome, check_result};
use crate::norms::one_norm;
use crate::schur::ComplexSchur;
use crate::support::{ANALYTIC, ComplexOf, real};
use fusemat_core_expr::{Complex, ComplexField, Dyn, MatrixX, Number, RealMath};
use fusemat_decomp::internal::{check_memory, smaller};
use num_traits::Zero;

/// A function of a matrix, for its own scalar and for the complex one.
macro_rules! for_both {
    (|$a:ident| $value:expr) => {
        (|$a: &MatrixX<T>| $value, |$a: &MatrixX<ComplexOf<T>>| $value)
    };
}
pub(crate) use for_both;

/// The function, with its derivatives if the scalars carry some.
#[inline]
pub fn evaluate<T: ComplexField>(
    a: &MatrixX<T>,
    (function, of_complex): (
        impl FnOnce(&MatrixX<T>) -> Outcome<MatrixX<T>>,
        impl Fn(&MatrixX<ComplexOf<T>>) -> Outcome<MatrixX<ComplexOf<T>>>,
    ),
) -> Outcome<MatrixX<T>> {
    if const { T::DERIVATIVE_ORDER == 0 } {
        return function(a);
    }
    let value = function(&constant(a))?;
    if (a - constant(a)).iter().all(Number::is_identically_zero) {
        return Ok(value);
    }
    check_result(value + change(a, &of_complex)?)
}

fn constant<T: ComplexField>(a: &MatrixX<T>) -> MatrixX<T> {
    a.map(Number::without_derivatives).eval()
}

/// `f(A₀ + E) - f(A₀)`.
fn change<T: ComplexField>(
    a: &MatrixX<T>,
    function: &dyn Fn(&MatrixX<ComplexOf<T>>) -> Outcome<MatrixX<ComplexOf<T>>>,
) -> Outcome<MatrixX<T>> {
    let (n, blocks) = (a.nrows(), T::DERIVATIVE_ORDER + 1);
    check_memory::<ComplexOf<T>, Dyn, Dyn>((n * blocks, n * blocks), ANALYTIC + 1)?;
    let (balancing, b) = Balancing::new(a)?;
    let mut schur = ComplexSchur::unbalanced(&constant(&b))?;
    schur.balancing = Some(balancing);
    let (t, e) = (constant(&schur.t), schur.in_its_basis(&(&b - constant(&b))));
    // The function looks at values to end its series and to skip zeros, so `E` gets a constant added. The terms are
    // polynomials in that, whose mean around a circle is the value at the centre.
    let size = if one_norm(&t).is_zero() { T::real_one() } else { smaller(one_norm(&t), T::real_one()) };
    let radius = size / T::Real::from_usize(n);
    let mut sum = MatrixX::<ComplexOf<T>>::zeros(n, n);
    for point in 0..blocks {
        let turn = T::Real::tau() * T::Real::from_usize(point) / T::Real::from_usize(blocks);
        let offset = |i: usize, j: usize| {
            Complex::new(T::real_zero(), turn + real(((1 + i + j * n) as f64).sqrt())).exp() * radius
        };
        let whole = MatrixX::from_fn(n * blocks, n * blocks, |i, j| match (j / n).wrapping_sub(i / n) {
            0 => t[(i % n, j % n)],
            1 => e[(i % n, j % n)] + offset(i % n, j % n),
            _ => Complex::zero(),
        });
        let terms = function(&whole).map_err(|error| match error {
            FunctionError::OutOfMemory | FunctionError::Overflow | FunctionError::NoConvergence => error,
            _ => FunctionError::NotDifferentiable,
        })?;
        (1..blocks).for_each(|power| sum += terms.block(0, power * n, n, n));
    }
    schur.restore((&sum - constant(&sum)).unscale(T::Real::from_usize(blocks)).eval())
}
