//! Polynomials that have coefficients for each format.

use crate::math::real::format::Format;

/// At least two coefficients for each format, lowest power first.
#[derive(Clone, Copy)]
pub struct Polynomial {
    pub single: &'static [f32],
    pub double: &'static [f64],
}

impl Polynomial {
    /// Horner's rule in `x⁴`, four times over, for a short chain of dependencies. The loops are unrolled once inlined.
    #[inline(always)]
    pub fn at<F: Format>(self, x: F) -> F {
        let square = x * x;
        let fourth = square * square;
        let even = self.every_fourth(1, fourth) + x * self.every_fourth(2, fourth);
        let odd = self.every_fourth(3, fourth) + x * self.every_fourth(4, fourth);
        // The largest term is added last, so that only one rounding is of its size.
        self.coefficient::<F>(0) + x * (even + square * odd)
    }

    #[inline(always)]
    fn coefficient<F: Format>(self, k: usize) -> F {
        F::of(if F::IS_DOUBLE { self.double[k] } else { self.single[k] as f64 })
    }

    /// The polynomial with the coefficients `first`, `first + 4`, and so on.
    #[inline(always)]
    fn every_fourth<F: Format>(self, first: usize, x: F) -> F {
        let len = if F::IS_DOUBLE { self.double.len() } else { self.single.len() };
        if first >= len {
            return -F::ZERO;
        }
        let mut steps = (len - 1 - first) / 4;
        let mut sum = self.coefficient(first + 4 * steps);
        while steps > 0 {
            steps -= 1;
            sum = sum * x + self.coefficient(first + 4 * steps);
        }
        sum
    }
}
