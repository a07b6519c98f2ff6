//! Results against their definitions, and against all the values of a dense solver.

use fusemat::prelude::*;
use fusemat::sparse::{ComplexEigenPairs, EigenPairs, SingularTriplets};

pub type Value = Complex<f64>;

pub fn widen<T: ComplexField>(x: T) -> Value {
    Complex::new(x.real().to_f64(), x.imag().to_f64())
}

pub fn wide<T: ComplexField>(values: &[T]) -> Vec<Value> {
    values.iter().map(|&x| widen(x)).collect()
}

/// The default.
pub fn tolerance<T: ComplexField>() -> f64 {
    T::Real::epsilon().to_f64().powf(2.0 / 3.0)
}

/// The keys of the values that were found are the least, to within the bound.
#[track_caller]
pub fn assert_least(found: &[Value], all: &[Value], count: usize, key: &dyn Fn(Value) -> f64, bound: f64) {
    let sorted = |values: &[Value]| {
        let mut keys: Vec<f64> = values.iter().map(|&x| key(x)).collect();
        keys.sort_by(f64::total_cmp);
        keys
    };
    let (found, all) = (sorted(found), sorted(all));
    assert_eq!(found.len(), count);
    assert!(found.iter().zip(&all).all(|(x, y)| (x - y).abs() <= bound), "{found:?} for {:?}", &all[..count]);
}

/// `‖A x - λ y‖`, in plain loops.
fn residual<T: ComplexField>(a: &CscMatrix<T>, x: &[Value], value: Value, y: &[Value]) -> f64 {
    let r: Vec<_> = product(a, x).iter().zip(y).map(|(ax, y)| ax - value * y).collect();
    length(&r)
}

fn product<T: ComplexField>(a: &CscMatrix<T>, x: &[Value]) -> Vec<Value> {
    let mut y = vec![Value::ZERO; a.nrows()];
    a.triplets().for_each(|(i, j, entry)| y[i] += widen(entry) * x[j]);
    y
}

fn length(x: &[Value]) -> f64 {
    x.iter().fold(0.0, |norm, x| x.norm().hypot(norm))
}

fn columns<T: ComplexField>(x: &MatrixX<T>) -> Vec<Vec<Value>> {
    (0..x.ncols()).map(|j| wide(&x.as_slice()[j * x.nrows()..][..x.nrows()])).collect()
}

pub fn norm<T: ComplexField>(a: &CscMatrix<T>) -> f64 {
    length(&wide(a.values()))
}

#[track_caller]
fn assert_dual(xs: &[Vec<Value>], ys: &[Vec<Value>], bound: f64) {
    for (i, j) in (0..xs.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let dot: Value = xs[i].iter().zip(&ys[j]).map(|(x, y)| x.conj() * y).sum();
        assert!((dot - f64::from(i == j)).norm() <= bound, "the product of vectors {i} and {j} is {dot}");
    }
}

#[track_caller]
pub fn assert_general_pairs<T: ComplexField>(a: &CscMatrix<T>, pairs: &ComplexEigenPairs<T::Real>, shift: f64) {
    assert!(pairs.eigenvectors.shape() == (a.nrows(), pairs.eigenvalues.len()));
    for (k, x) in columns(&pairs.eigenvectors).iter().enumerate() {
        assert!((length(x) - 1.0).abs() <= tolerance::<T>() && pairs.residuals[k].to_f64() <= tolerance::<T>());
        assert!(residual(a, x, widen(pairs.eigenvalues[k]), x) <= tolerance::<T>() * norm(a).max(shift));
    }
}

#[track_caller]
pub fn assert_pencil_pairs<T: ComplexField>(a: &CscMatrix<T>, b: &CscMatrix<T>, pairs: &EigenPairs<T>) {
    let (xs, values) = (columns(&pairs.eigenvectors), wide(pairs.eigenvalues.as_slice()));
    let images: Vec<_> = xs.iter().map(|x| product(b, x)).collect();
    assert!(values.is_sorted_by_key(|value| value.re) && xs.len() == values.len());
    assert_dual(&xs, &images, 2000.0 * T::Real::epsilon().to_f64());
    for ((x, bx), value) in xs.iter().zip(&images).zip(values) {
        let bound = tolerance::<T>() * (norm(a) + value.norm() * norm(b));
        assert!(residual(a, x, value, bx) / length(x) <= bound);
    }
}

#[track_caller]
pub fn assert_triplets<T: ComplexField>(a: &CscMatrix<T>, top: &SingularTriplets<T>) {
    let (us, vs, values) = (columns(&top.u), columns(&top.v), wide(top.singular_values.as_slice()));
    assert!(values.is_sorted_by_key(|value| -value.re) && values.iter().all(|value| value.re >= 0.0));
    assert!(top.u.shape() == (a.nrows(), values.len()) && top.v.shape() == (a.ncols(), values.len()));
    assert_dual(&us, &us, 200.0 * T::Real::epsilon().to_f64());
    assert_dual(&vs, &vs, 200.0 * T::Real::epsilon().to_f64());
    let adjoint: CscMatrix<T> = CscMatrix::from_expression(a.adjoint());
    for ((u, v), &value) in us.iter().zip(&vs).zip(&values) {
        assert!(residual(a, v, value, u).hypot(residual(&adjoint, u, value, v)) <= tolerance::<T>() * norm(a));
    }
}

/// Of rank 2, and not symmetric unless the seeds are the same.
pub fn rank_two(rows: usize, cols: usize, seeds: [u64; 2]) -> CscMatrix<f64> {
    let (left, right) = (MatrixXd::random_seeded(rows, 2, seeds[0]), MatrixXd::random_seeded(cols, 2, seeds[1]));
    CscMatrix::from_dense((&left * right.transpose()).eval())
}

pub fn copies<T: ComplexField>(block: &CscMatrix<T>, count: usize) -> CscMatrix<T> {
    CscMatrix::block_diagonal(vec![block; count]).unwrap()
}
