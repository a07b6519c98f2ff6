//! Triangular solves: exactly where the arithmetic is exact, and otherwise by backward error.

use crate::support::*;
use fusemat_kernels::gemm::Solve;
use fusemat_kernels::simd::SimdLevel;
use fusemat_kernels::{Complex, ComplexField, RealField};
use proptest::prelude::*;

#[derive(Clone, Copy, Debug)]
struct Case {
    shape: (usize, usize),
    layouts: [Layout; 2],
    is_lower: bool,
    is_unit: bool,
    conjugate: bool,
}

impl Case {
    fn run<T: ComplexField>(&self, a: &Stored<T>, mut b: Stored<T>) -> Stored<T> {
        let Self { shape, is_lower, is_unit, conjugate, .. } = *self;
        let (matrix, output, strides) = (a.factor(conjugate), b.output(), b.strides);
        // SAFETY: both matrices have buffers of their own.
        unsafe { Solve { shape, matrix, is_lower, is_unit, output, strides, parallel: true }.run() };
        b
    }

    /// The triangle of `entry`, with NaN wherever it must not be read.
    fn matrix<T: ComplexField>(&self, entry: impl Fn(usize, usize) -> T) -> Stored<T> {
        let is_read = |i, j| if i == j { !self.is_unit } else { (i > j) == self.is_lower };
        let (n, poison) = (self.shape.0, T::from_f64(f64::NAN));
        Stored::new((n, n), self.layouts[0], poison, |i, j| if is_read(i, j) { entry(i, j) } else { poison })
    }

    /// The terms of coefficient `(i, j)` of `A X`.
    fn terms<T: ComplexField>(&self, a: &Stored<T>, x: &Stored<T>, i: usize, j: usize) -> impl Iterator<Item = T> {
        (if self.is_lower { 0..i + 1 } else { i..self.shape.0 }).map(move |k| match a.get(i, k) {
            _ if k == i && self.is_unit => x.get(k, j),
            a => (if self.conjugate { a.conj() } else { a }) * x.get(k, j),
        })
    }

    /// No reciprocal of these diagonals is exact, and that of a subnormal one overflows.
    fn check_exact<T: ComplexField>(&self, scale: T::Real) {
        let poison = T::from_f64(f64::NAN);
        let entry =
            |i, j| if i == j { float::<T>([49, -3, 41][i % 3], 0) } else { float(digit(i, j, 0), digit(j, i, 1)) };
        let a = self.matrix(|i, j| if self.is_unit { entry(i, j) } else { entry(i, j).scale(scale) });
        let x = Stored::new(self.shape, self.layouts[1], poison, |i, j| float(digit(i, j, 2), digit(j, i, 3)));
        let b =
            Stored::new(self.shape, self.layouts[1], poison, |i, j| self.terms(&a, &x, i, j).fold(T::zero(), T::add));
        SimdLevel::for_each(|level| assert!(self.run(&a, b.clone()).is_same(&x), "{self:?} at {level}"));
    }

    /// Each equation holds to a few roundings of its own terms.
    fn check_residual<T: ComplexField>(&self, scale: f64) {
        let ((n, cols), real) = (self.shape, T::Real::from_f64);
        let entry = |i, j| T::from_parts(real(noise(i, j)), real(noise(j + 5, i)));
        let weight = |i, j| real(if self.is_unit { 1.0 } else { scale } / if i == j { 0.5 } else { 8.0 * n as f64 });
        let a = self.matrix(|i, j| entry(i, j + 1).scale(weight(i, j)));
        let b = Stored::new(self.shape, self.layouts[1], T::zero(), |i, j| entry(i, j).scale(real(scale.sqrt())));
        SimdLevel::for_each(|level| {
            let x = self.run(&a, b.clone());
            for (i, j) in (0..n * cols).map(|k| (k % n, k / n)) {
                let (sum, size) =
                    self.terms(&a, &x, i, j).fold((T::zero(), real(0.0)), |(s, m), t| (s + t, m + t.abs()));
                let bound = size * T::Real::epsilon() * real(n as f64 + 4.0);
                assert!((sum - b.get(i, j)).abs() <= bound && bound.is_finite(), "{self:?} at {level}, ({i}, {j})");
            }
        });
    }
}

/// Sizes on both sides of the scalar kernel, a tile, a panel, the threshold of packing, and a halving.
fn cases() -> impl Strategy<Value = Case> {
    let shapes = prop_oneof![
        8 => (0..20_usize, 0..8_usize),
        6 => (1..70_usize, 1..2_usize),
        8 => (1..40_usize, 1..60_usize),
        2 => (185..215_usize, 1..7_usize),
        1 => (130..140_usize, 50..52_usize),
    ];
    (shapes, prop::array::uniform2(layouts()), any::<[bool; 3]>()).prop_map(
        |(shape, layouts, [is_lower, is_unit, conjugate])| Case { shape, layouts, is_lower, is_unit, conjugate },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: config().cases / 2, ..config() })]

    #[test]
    fn an_exact_system_is_solved_exactly(case in cases()) {
        case.check_exact::<f32>(1.0);
        case.check_exact::<Complex<f32>>(1.0);
        case.check_exact::<f64>(f64::MIN_POSITIVE / 1024.0);
    }

    #[test]
    fn the_backward_error_is_small_at_any_scale(case in cases(), scale in
        prop::sample::select(vec![1e-300, 1.0, 1e300])) {
        case.check_residual::<Complex<f64>>(scale);
    }
}

#[test]
fn the_bits_are_the_same_on_any_number_of_threads() {
    let case = Case { shape: (230, 700), layouts: [BY_COLUMNS; 2], is_lower: false, is_unit: true, conjugate: false };
    let (a, b) = (case.matrix(|i, j| noise(i, j) / 100.0), Stored::new(case.shape, BY_COLUMNS, 0.0, noise));
    assert_same_on_any_threads(|| case.run(&a, b.clone()));
}
