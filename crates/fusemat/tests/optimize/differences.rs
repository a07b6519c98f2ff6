//! The oracle: central differences of order eight, in `f64`.

use fusemat::prelude::*;

/// The value of a function, and its first two derivatives.
pub fn differences(function: impl Fn(f64) -> f64, t: f64, step: f64) -> [f64; 3] {
    let weights = [(0.8, 1.6), (-0.2, -0.2), (4.0 / 105.0, 8.0 / 315.0), (-1.0 / 280.0, -1.0 / 560.0)];
    let (value, mut first, mut second) = (function(t), 0.0, 0.0);
    for (k, (odd, even)) in (1..).zip(weights) {
        let [ahead, behind] = [1.0, -1.0].map(|sign| function(t + sign * f64::from(k) * step) - value);
        (first, second) = (first + odd * (ahead - behind), second + even * (ahead + behind));
    }
    [value, first / step, second / step / step]
}

/// Compares the orders that were found. Each order loses two digits in the oracle.
#[track_caller]
pub fn assert_near(label: &str, found: &[f64], expected: [f64; 3]) {
    for (order, found) in (0..).zip(found) {
        let size = expected[..=order].iter().fold(0.0, |sum, x| sum + x.abs());
        let is_near = (found - expected[order]).abs() <= [1e-11, 1e-8, 1e-6][order] * (size + 0.01);
        assert!(is_near, "{label}: the derivative of order {order} is {found}, but differences give {expected:?}");
    }
}

/// Checks the derivatives of `function(t, arguments…)` at `t = 0`, in the modes that are listed.
macro_rules! check {
    ($($mode:ident)*: $function:expr $(, $argument:expr)*) => {{
        let expected = crate::differences::differences(|t| $function(t $(, $argument)*), 0.0, 1e-3);
        let label = format!("{} of {:?}", stringify!($function), ($($argument,)*));
        check!(@all [$($mode)*] label, expected, (|t| $function(t $(, $argument)*)));
    }};
    (@all [$($mode:ident)*] $label:ident, $expected:ident, $closure:tt) => {
        $(crate::differences::assert_near(&$label, &check!(@$mode $closure), $expected);)*
    };
    (@first $closure:expr) => {
        <[f64; 2]>::from(fusemat::autodiff::derivative(0.0, $closure))
    };
    (@second $closure:expr) => {{
        let (value, slope) =
            fusemat::autodiff::derivative(fusemat::autodiff::Dual::<f64, 1>::variable(0.0, 0), $closure);
        [value.value(), slope.value(), slope.gradient()[0]]
    }};
    (@reverse $closure:expr) => {{
        let (value, slope) = fusemat::autodiff::reverse_gradient(vector![0.0], |t| $closure(t[0]));
        [value, slope[0]]
    }};
}

/// A random constant.
pub fn noise<T: ComplexField>((rows, cols): (usize, usize), seed: u64) -> MatrixX<T> {
    let part = T::Real::from_f64;
    MatrixX::<Complex<f64>>::random_seeded(rows, cols, seed).map(|z| T::from_parts(part(z.re), part(z.im))).eval()
}

/// A curve that is at `start` for `t = 0`, and moves every entry.
pub fn curve<T: ComplexField>(start: MatrixX<T>, t: T::Real) -> MatrixX<T> {
    (noise::<T>(start.shape(), 101).scale(t) + noise::<T>(start.shape(), 102).scale(t * t) + start).eval()
}

/// A number that depends on every entry.
pub fn mixed<T: ComplexField>(a: impl Operand<Scalar = T>) -> T::Real {
    let a = a.into_base().into_dynamic().eval();
    a.iter().zip(noise::<T>(a.shape(), 103).iter()).fold(T::zero(), |sum, (x, weight)| sum + x * weight).real()
}

pub fn diagonal<T: ComplexField>(entries: &[f64]) -> MatrixX<T> {
    MatrixX::from_fn(entries.len(), entries.len(), |i, j| T::from_f64(if i == j { entries[i] } else { 0.0 }))
}

/// `A + Aᴴ`.
pub fn self_adjoint<T: ComplexField>(a: MatrixX<T>) -> MatrixX<T> {
    (&a + a.adjoint()).eval()
}
