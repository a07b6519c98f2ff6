//! Sparse matrices of several kinds, and the measure of error.

use fusemat::prelude::*;
use fusemat::sparse::{FactorOptions, OrderingMethod};
use proptest::prelude::*;

pub trait Float: ComplexField + Random {}
impl<T: ComplexField + Random> Float for T {}

pub const METHODS: [OrderingMethod; 6] = {
    use OrderingMethod::*;
    [Automatic, Natural, MinimumDegree, ColumnMinimumDegree, NestedDissection, ReverseCuthillMcKee]
};

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub n: usize,
    /// The entries in a column.
    pub density: usize,
    /// The rows and columns that are full.
    pub border: usize,
    pub method: OrderingMethod,
    pub seed: u64,
}

pub fn cases() -> impl Strategy<Value = Case> {
    let large: usize = if cfg!(debug_assertions) { 70 } else { 320 };
    let n = prop_oneof![3 => 0..6_usize, 5 => 6..40_usize, 2 => 40..large];
    (n, 0..7_usize, prop::sample::select(vec![0, 0, 1, 3]), prop::sample::select(METHODS.to_vec()), 0..1_u64 << 40)
        .prop_map(|(n, density, border, method, seed)| Case { n, density, border, method, seed })
}

pub fn real<T: Float>(x: f64) -> T::Real {
    T::Real::from_f64(x)
}

pub fn epsilon<T: Float>() -> f64 {
    T::Real::epsilon().to_f64()
}

/// Numbers below `end`.
pub fn picks(len: usize, end: usize, seed: u64) -> Vec<usize> {
    VectorXd::random_seeded(len, seed).iter().map(|x| ((x + 1.0) / 2.0 * end as f64) as usize).collect()
}

pub fn shuffle(n: usize, seed: u64) -> Permutation {
    let (keys, mut order) = (picks(n, 1 << 30, seed), (0..n).collect::<Vec<_>>());
    order.sort_by_key(|&k| keys[k]);
    Permutation::from_indices(order).unwrap()
}

impl Case {
    pub fn options(&self) -> FactorOptions {
        FactorOptions::new().ordering(self.method)
    }

    pub fn random<T: Float>(&self, rows: usize, cols: usize) -> CscMatrix<T> {
        let len = if rows == 0 { 0 } else { cols * self.density };
        let mut places: Vec<_> = picks(len, rows, self.seed).into_iter().zip(picks(len, cols, self.seed + 1)).collect();
        for k in 0..self.border.min(rows).min(cols) {
            places.extend((0..rows).map(|i| (i, k)).chain((0..cols).map(|j| (k, j))));
        }
        let values = VectorX::<T>::random_seeded(places.len(), self.seed + 2);
        CscMatrix::from_triplets(rows, cols, places.into_iter().zip(values.iter()).map(|((i, j), x)| (i, j, x)))
            .unwrap()
    }

    /// Diagonally dominant, with these signs.
    pub fn self_adjoint<T: Float>(&self, sign: impl Fn(usize) -> f64) -> CscMatrix<T> {
        let half = self.random::<T>(self.n, self.n);
        let both = (half.strictly_lower() + half.strictly_lower().adjoint()).eval();
        let sums = both.map(T::abs).row_sums();
        let diagonal = VectorX::<T>::from_fn(self.n, |k, _| T::from_f64((sums[k].to_f64() + 0.1) * sign(k)));
        both + CscMatrix::<T>::from_diagonal(diagonal)
    }

    /// Its rows are shuffled, so that its diagonal is of no use.
    pub fn general<T: Float>(&self) -> CscMatrix<T> {
        &shuffle(self.n, self.seed)
            * (self.random::<T>(self.n, self.n) + CscMatrix::<T>::identity(self.n, self.n) * real::<T>(0.3))
    }

    pub fn sides<T: Float>(&self, rows: usize) -> MatrixX<T> {
        MatrixX::random_seeded(rows, [1, 1, 0, 2, 9][self.seed as usize / 4 % 5], self.seed + 3)
    }
}

/// Diffusion on a grid, with a wind along the first axis.
pub fn grid(side: usize, dimensions: u32, wind: f64) -> CscMatrix<f64> {
    let n = side.pow(dimensions);
    let mut entries: Vec<_> = (0..n).map(|k| (k, k, f64::from(2 * dimensions))).collect();
    for (stride, wind) in (0..dimensions).map(|axis| (side.pow(axis), if axis == 0 { wind } else { 0.0 })) {
        for k in (0..n).filter(|k| k / stride % side > 0) {
            entries.extend([(k, k - stride, -1.0 - wind), (k - stride, k, -1.0 + wind)]);
        }
    }
    CscMatrix::from_triplets(n, n, entries).unwrap()
}

/// `‖b - A x‖ / (‖A‖ ‖x‖ + ‖b‖)`, in the largest absolute values and row sums.
pub fn backward_error<T: Float>(a: &CscMatrix<T>, x: &MatrixX<T>, b: &MatrixX<T>) -> f64 {
    assert!(x.all_finite());
    let largest = |m: &MatrixX<T>| m.iter().map(|x| x.abs().to_f64()).fold(0.0, f64::max);
    let norm = a.map(|x| x.abs().to_f64()).row_sums().iter().fold(0.0, f64::max);
    largest(&(b - a * x).eval()) / (norm * largest(x) + largest(b)).max(f64::MIN_POSITIVE)
}

/// What `suites!` divides the usual number of cases by.
pub const COST: u32 = if cfg!(debug_assertions) { 16 } else { 1 };
