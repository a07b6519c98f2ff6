//! Hard matrices with known singular values, and the measures of error.

use crate::support::{Placed, Placement, placements};
use fusemat::prelude::*;
use proptest::prelude::*;

pub trait Float: ComplexField + Random {}
impl<T: ComplexField + Random> Float for T {}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Random,
    /// Singular values that fall evenly from 1 to `√ε`.
    Graded,
    /// Singular values a few `ε` apart, in three groups.
    Clustered,
    /// Half of the singular values are zero.
    Deficient,
    /// Most coefficients are zero, and the rest are small integers.
    Sparse,
}

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub shape: (usize, usize),
    pub kind: Kind,
    /// -1, 0 or 1, for a scale near the least, 1 or the largest.
    pub extreme: i32,
    pub seed: u64,
    pub placement: Placement,
}

/// Sizes on both sides of every leaf and panel. Optimized tests go past the thresholds of the cache too.
pub fn cases() -> impl Strategy<Value = Case> {
    let large: usize = if cfg!(debug_assertions) { 52 } else { 200 };
    let shape = prop_oneof![
        6 => (0..10_usize, 0..10_usize),
        5 => (1..36_usize, 1..36_usize),
        1 => (30..large, 30..large),
        1 => (40..3 * large, 1..36_usize),
    ];
    let kind = prop::sample::select(vec![Kind::Random, Kind::Graded, Kind::Clustered, Kind::Deficient, Kind::Sparse]);
    (shape, any::<bool>(), kind, prop::sample::select(vec![0, 0, 1, -1]), 0..1_u64 << 40, placements()).prop_map(
        |((m, n), flip, kind, extreme, seed, placement)| Case {
            shape: if flip { (n, m) } else { (m, n) },
            kind,
            extreme,
            seed,
            placement,
        },
    )
}

pub fn real<T: Float>(x: f64) -> T::Real {
    T::Real::from_f64(x)
}

pub fn epsilon<T: Float>() -> f64 {
    T::Real::epsilon().to_f64()
}

pub fn random<T: Float>(rows: usize, cols: usize, seed: u64) -> MatrixX<T> {
    MatrixX::random_seeded(rows, cols, seed)
}

/// A few reflections, which owe nothing to the code under test.
fn mix<T: Float>(a: &mut MatrixX<T>, seed: u64) {
    for k in 0..4 {
        let v = random::<T>(a.nrows(), 1, seed + k).normalized();
        let w = (v.adjoint() * &*a).eval();
        *a -= &v * &w * T::from_f64(2.0);
    }
}

impl Case {
    pub fn plain(shape: (usize, usize), kind: Kind) -> Self {
        Self { shape, kind, extreme: 0, seed: 7, placement: Placement::PACKED }
    }

    pub fn square(self) -> Self {
        Self { shape: (self.steps(), self.steps()), ..self }
    }

    pub fn steps(&self) -> usize {
        self.shape.0.min(self.shape.1)
    }

    pub fn scale<T: Float>(&self) -> f64 {
        10_f64.powi(self.extreme * if epsilon::<T>() > 1e-10 { 30 } else { 300 })
    }

    /// In descending order, before scaling, if they are known.
    pub fn values<T: Float>(&self) -> Option<Vec<f64>> {
        let n = self.steps();
        let value = |k: usize| match self.kind {
            Kind::Graded => Some(epsilon::<T>().sqrt().powf(k as f64 / n as f64)),
            Kind::Clustered => Some([1.0, 0.5, 0.01][3 * k / n] * (1.0 - 3.0 * k as f64 * epsilon::<T>())),
            Kind::Deficient => Some(if k < n.div_ceil(2) { 1.0 - k as f64 / n as f64 } else { 0.0 }),
            Kind::Random | Kind::Sparse => None,
        };
        (0..n).map(value).collect()
    }

    pub fn rank<T: Float>(&self) -> Option<usize> {
        self.values::<T>().map(|values| values.iter().filter(|&&value| value > 0.0).count())
    }

    fn unscaled<T: Float>(&self, is_self_adjoint: bool, sign: impl Fn(usize) -> f64) -> MatrixX<T> {
        let (rows, cols) = self.shape;
        let Some(values) = self.values::<T>() else {
            let thin_out =
                |x: T| T::from_parts((x.real() * real::<T>(0.6)).round(), (x.imag() * real::<T>(0.55)).round());
            let a = random::<T>(rows, cols, self.seed);
            return if self.kind == Kind::Sparse { a.map(thin_out).eval() } else { a };
        };
        let mut a = MatrixX::from_fn(cols, rows, |i, j| T::from_f64(if i == j { values[i] * sign(i) } else { 0.0 }));
        mix(&mut a, self.seed);
        a = a.adjoint().eval();
        mix(&mut a, self.seed + if is_self_adjoint { 0 } else { 9 });
        a
    }

    pub fn general<T: Float>(&self) -> MatrixX<T> {
        self.unscaled::<T>(false, |_| 1.0).scale(real::<T>(self.scale::<T>())).eval()
    }

    /// For a square case. If it is not semidefinite, every third eigenvalue that is known is negative.
    pub fn self_adjoint<T: Float>(&self, is_semidefinite: bool) -> MatrixX<T> {
        let a = self.unscaled::<T>(true, |k| if !is_semidefinite && k % 3 == 1 { -1.0 } else { 1.0 });
        let a = if is_semidefinite && self.values::<T>().is_none() { (a.adjoint() * &a).eval() } else { a };
        a.self_adjoint(Triangle::Lower).scale(real::<T>(self.scale::<T>())).eval()
    }

    /// The matrix at the case's strides, with NaN in the gaps.
    pub fn placed<T: Float>(&self, a: &MatrixX<T>) -> Placed<T> {
        Placed::new(a.shape(), self.placement, T::from_f64(f64::NAN), |i, j| a[(i, j)])
    }
}

/// The matrix with NaN above its diagonal.
pub fn poisoned<T: Float>(a: &MatrixX<T>) -> MatrixX<T> {
    let mut a = a.clone();
    a.strictly_upper_mut().fill(T::from_f64(f64::NAN));
    a
}

pub fn one_norm<T: Float>(a: impl Operand<Scalar = T>) -> f64 {
    let a = a.into_base().into_dynamic().eval();
    a.col_iter()
        .map(|column| column.iter().map(|x| x.abs().to_f64()).sum())
        .fold(0.0, |x: f64, y: f64| if y > x || y.is_nan() { y } else { x })
}

/// Asserts `error <= 30 n ε size`.
#[track_caller]
pub fn assert_small<T: Float>(what: &str, error: f64, size: f64, n: usize) {
    let ratio = if error == 0.0 { 0.0 } else { error / size / (n.max(1) as f64 * epsilon::<T>()) };
    assert!(ratio < 30.0, "{what} in {}: the error is {ratio:e} n ε", std::any::type_name::<T>());
}

#[track_caller]
pub fn assert_close<T: Float>(what: &str, got: impl Operand<Scalar = T>, expected: impl Operand<Scalar = T>) {
    let (got, expected) =
        (got.into_base().into_matrix().into_dynamic().eval(), expected.into_base().into_matrix().into_dynamic().eval());
    assert_small::<T>(what, one_norm(&got - &expected), one_norm(&expected), got.nrows().max(got.ncols()));
}

#[track_caller]
pub fn assert_orthonormal<T: Float>(what: &str, q: impl Operand<Scalar = T>) {
    let q = q.into_base().into_matrix().into_dynamic().eval();
    assert_small::<T>(what, one_norm(q.adjoint() * &q - MatrixX::<T>::identity(q.ncols(), q.ncols())), 1.0, q.nrows());
}

/// Asserts that `x` solves a system near `a x = b`.
#[track_caller]
pub fn assert_solves<T: Float>(what: &str, a: &MatrixX<T>, x: &MatrixX<T>, b: &MatrixX<T>) {
    assert_small::<T>(what, one_norm(a * x - b), one_norm(a) * one_norm(x) + one_norm(b), a.nrows().max(a.ncols()));
}

/// What `suites!` divides the usual number of cases by.
pub const COST: u32 = if cfg!(debug_assertions) { 8 } else { 4 };
