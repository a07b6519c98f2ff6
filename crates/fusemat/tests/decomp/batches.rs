//! Batches against the same work on one matrix at a time, and the fixed 3x3 SVD, which shares their method.

use crate::matrices::*;
use crate::support::{allocations, catch, with_memory};
use fusemat::batch::{Batch, BatchScalar};
use fusemat::prelude::*;

trait Real: BatchScalar + Float<Real = Self> {}
impl Real for f32 {}
impl Real for f64 {}

fn fixed<T: Real, const R: usize, const C: usize>(seed: usize) -> FixedMatrix<T, R, C> {
    FixedMatrix::from_expression(random::<T>(R, C, seed as u64))
}

fn integers<T: Real, const R: usize, const C: usize>(seed: usize) -> FixedMatrix<T, R, C> {
    fixed::<T, R, C>(seed).map(|x| (x * T::from_f64(4.0)).round()).eval()
}

/// Each coefficient as bits, with all NaNs alike.
fn bits<T: Real, const R: usize, const C: usize>(a: &Batch<T, R, C>) -> Vec<Vec<u64>> {
    a.iter().map(|a| a.iter().map(|x| if x.is_nan() { 1 } else { x.to_f64().to_bits() }).collect()).collect()
}

/// Asserts that the work gives the same at every level, and for each matrix when all have moved to other lanes.
fn assert_independent<T: Real, const N: usize>(
    a: &[FixedMatrix<T, N, N>],
    work: impl Fn(&Batch<T, N, N>) -> Vec<Vec<u64>>,
) {
    let expected = work(&Batch::from_slice(a));
    SimdLevel::for_each(|_| assert!(work(&Batch::from_slice(&a[3..])) == expected[3..]));
}

#[test]
fn expressions_act_on_each_matrix() {
    for len in [0, 1, 7, 16, 35] {
        let a = Batch::from_fn(len, integers::<f32, 2, 3>);
        let b = Batch::from_fn(len, |k| integers::<f32, 3, 2>(k + 50));
        let (v, s) = (Batch::from_fn(len, integers::<f32, 2, 1>), Batch::from_fn(len, integers::<f32, 1, 1>));
        let shift = matrix![1.0, 2.0; 3.0, 4.0];
        let outlives_its_temporary = (&a + &a).transpose();
        assert_eq!(outlives_its_temporary.eval(), (a.transpose() * 2.0).eval());
        SimdLevel::for_each(|_| {
            let mut d = Batch::zeros(3);
            d.assign(2.0 * &a * &b - (&a * a.transpose()).scaled_by(&s) / 4.0 + v.as_diagonal());
            assert_eq!(allocations(|| d -= -(a.cwise_product(b.transpose()) * &b)), 0);
            d += Batch::repeat(len, shift) * 3.0;
            let expected = (0..len).map(|k| {
                let (a, b, v, s) = (a.matrix(k), b.matrix(k), v.matrix(k), s.matrix(k)[0]);
                let d = 2.0 * a * b - a * a.transpose() * s / 4.0 + v.as_diagonal();
                d + a.cwise_product(b.transpose()) * b + shift * 3.0
            });
            assert_eq!(d, expected.collect());
        });
    }
}

#[test]
fn misuse_panics_and_short_memory_is_an_error() {
    let (a, b) = (Batch::<f64, 2, 2>::zeros(3), Batch::<f64, 2, 2>::zeros(4));
    let (message, file, _) = catch(|| &a * &b).unwrap();
    assert!(message.contains("3 and 4 matrices") && file.ends_with("batches.rs"), "{message} in {file}");
    assert!(catch(|| a.matrix(3)).unwrap().0.contains("no matrix 3 in a batch of 3"));
    for len in [1 << 20, usize::MAX] {
        let error = with_memory(1 << 16, || Batch::repeat(len, Matrix3d::identity()).inverse().map(drop)).unwrap_err();
        assert!(matches!(error.cause(), FactorError::OutOfMemory { .. }) && error.into_partial().is_none());
    }
}

/// Random, singular, badly scaled, tiny, huge and not finite, in turn.
fn hard_matrix<T: Real, const N: usize>(k: usize) -> FixedMatrix<T, N, N> {
    let (a, wide) = (fixed::<T, N, N>(k), if size_of::<T>() == 4 { 20.0 } else { 150.0 });
    let scales =
        |seed: usize| fixed::<T, N, 1>(seed).map(move |x| T::from_f64((x.to_f64() * wide).round().exp2())).eval();
    let mut a = match k % 10 {
        1 => integers(k),
        2 => {
            integers::<T, N, N>(k)
                * FixedVector::<T, N>::from_fn_shaped((N, 1), |i, _| T::from_usize(i.min(1))).as_diagonal()
                * integers::<T, N, N>(k + 1)
        }
        3 => scales(k).as_diagonal() * a,
        4 => scales(k).as_diagonal() * a * scales(k + 1).as_diagonal(),
        5 => a.scale(T::min_positive() * T::from_usize(k % 7 * 20) / T::from_usize(32)).eval(),
        6 => a.scale(T::max_finite() / T::from_usize(1 + k % 16)).eval(),
        _ => a,
    };
    if k % 10 == 7 {
        a[(k / 10 % N, k / 30 % N)] = T::from_f64([f64::NAN, f64::INFINITY, -f64::INFINITY][k % 3]);
    }
    a
}

fn failures_of<U>(outcomes: impl Iterator<Item = Result<U, FactorError>>) -> Vec<(usize, FactorError)> {
    outcomes.enumerate().filter_map(|(k, outcome)| Some((k, outcome.err()?))).collect()
}

fn inverts<T: Real, const N: usize>() {
    let a: Vec<_> = (0..300).map(hard_matrix::<T, N>).collect();
    let error = Batch::from_slice(&a).inverse().unwrap_err();
    assert_eq!(error.failures(), failures_of(a.iter().map(|a| a.inverse())));
    for (a, x) in a.iter().zip(error.into_partial().unwrap().iter()) {
        let Ok(expected) = a.inverse() else {
            assert!(x.iter().all(|x| x.is_nan()));
            continue;
        };
        // The bound on each entry, `|X| |A| |X|`, follows the scales of the rows and columns.
        let [a, x, expected] = [a, &x, &expected].map(|a| MatrixXd::from_fn(N, N, |i, j| a[(i, j)].to_f64()));
        let bound = ((expected.cwise_abs() * a.cwise_abs()).eval() * expected.cwise_abs()).eval();
        for j in 0..N {
            assert_small::<T>("inverse", (x.col(j) - expected.col(j)).norm(), bound.col(j).norm(), N);
        }
    }
    assert_independent(&a, |a| bits(&a.inverse().unwrap_err().into_partial().unwrap()));
}

#[test]
fn inverses_agree_with_those_of_single_matrices() {
    inverts::<f32, 4>();
    inverts::<f64, 3>();
    inverts::<f64, 2>();
    inverts::<f64, 6>();
    let scaled = matrix![2.0, 1.0; 2_f64.powi(60), 1.0];
    assert!((scaled * Batch::repeat(1, scaled).inverse().unwrap().matrix(0)).is_approx(Matrix2d::identity(), 1e-15));
}

fn factors<T: Real, const N: usize>() {
    let gram = |k: usize| {
        let a = hard_matrix::<T, N>(k);
        if k % 10 == 7 || k % 10 == 9 { a } else { a * a.transpose() }
    };
    let a: Vec<_> = (0..200).map(gram).collect();
    let error = Batch::from_slice(&a).llt().unwrap_err();
    assert_eq!(error.failures(), failures_of(a.iter().map(|a| a.llt())));
    let (mut llt, b) = (error.into_partial().unwrap(), Batch::from_fn(a.len(), fixed::<T, N, 2>));
    let x = llt.solve(&b).eval();
    for k in (0..a.len()).filter(|&k| a[k].llt().is_ok()) {
        let l = llt.l().matrix(k);
        assert_close::<T>("l lᵀ", l * l.transpose(), a[k].self_adjoint(Triangle::Lower).eval());
        if k % 10 == 0 {
            assert_solves(
                "solve",
                &a[k].into_dynamic().eval(),
                &x.matrix(k).into_dynamic().eval(),
                &b.matrix(k).into_dynamic().eval(),
            );
        }
    }
    assert_eq!(allocations(|| llt.refactor(Batch::repeat(a.len(), FixedMatrix::identity_shaped((N, N)))).unwrap()), 0);
    assert_eq!(llt.solve(&b).eval(), b);
    assert_independent(&a, |a| bits(a.llt().unwrap_err().into_partial().unwrap().l()));
}

#[test]
fn cholesky_factors_agree_with_those_of_single_matrices() {
    factors::<f32, 3>();
    factors::<f64, 9>();
}

/// Those, and matrices whose values are repeated, close, graded or zero.
fn hard_3x3<T: Real>(k: usize, is_symmetric: bool) -> Matrix3<T> {
    if k.is_multiple_of(2) {
        return hard_matrix(k / 2);
    }
    let (epsilon, near) = (epsilon::<T>(), 0.5_f64.powi((k / 16 % 60) as i32));
    let values = [
        [1.0, 1.0, 1.0],
        [1.0, -1.0, near],
        [1.0, 1.0 + near, 1.0 - near],
        [1.0, near, near * near],
        [1.0, near, -near],
        [1.0, 0.0, 0.0],
        [1.0, 5.0 * epsilon, 6.0 * epsilon],
        [0.0, 0.0, 0.0],
    ];
    let rotation =
        |seed: usize| UnitQuaternion::exp(Vector3d::random_seeded(seed as u64) * (k % 3) as f64).to_rotation_matrix();
    let (u, v) = (rotation(k), rotation(k + usize::from(!is_symmetric)));
    (u * Vector3d::from(values[k / 2 % 8]).as_diagonal() * v.transpose()).map(T::from_f64).eval()
}

/// Asserts `A = U Σ Vᵀ`, for orthonormal vectors. Values that are subnormal have lost digits.
#[track_caller]
fn assert_decomposes<T: Real>(a: Matrix3<T>, u: Matrix3<T>, values: Vector3<T>, v: Matrix3<T>) {
    assert_orthonormal::<T>("u", u);
    assert_orthonormal::<T>("v", v);
    let size = a.iter().fold(T::min_positive(), |size, x| if x.abs() > size { x.abs() } else { size });
    let error = a.unscale(size) - u * values.unscale(size).as_diagonal() * v.transpose();
    assert_small::<T>("residual", one_norm(error), 1.0, 1);
}

fn finds_singular_triplets<T: Real>() {
    let a: Vec<_> = (0..2000).map(|k| hard_3x3::<T>(k, false)).collect();
    let error = Batch::from_slice(&a).svd().unwrap_err();
    assert_eq!(error.failures(), failures_of(a.iter().map(|a| a.svd())));
    let svd = error.into_partial().unwrap();
    for (k, single) in a.iter().enumerate().filter_map(|(k, a)| Some((k, a.svd().ok()?))) {
        let values = [svd.singular_values().matrix(k), Vector3::from_expression(single.singular_values())];
        assert!(values.iter().all(|values| values[0] >= values[1] && values[1] >= values[2] && values[2] >= T::zero()));
        assert_decomposes(a[k], svd.u().matrix(k), values[0], svd.v().matrix(k));
        assert_decomposes(a[k], Matrix3::from_expression(single.u()), values[1], Matrix3::from_expression(single.v()));
    }
    assert_independent(&a[..400], |a| bits(a.svd().unwrap_err().into_partial().unwrap().u()));
}

#[test]
fn singular_triplets_of_3x3_matrices() {
    finds_singular_triplets::<f32>();
    finds_singular_triplets::<f64>();
    let graded = matrix![1.0, 1.0, 0.0; 0.0, 1e-20, 1e-20; 0.0, 0.0, 1e-40];
    assert!((graded.svd().unwrap().singular_values().iter().product::<f64>() * 1e60 - 1.0).abs() < 1e-14);
}

fn finds_eigenpairs<T: Real>() {
    let a: Vec<_> = (0..2000).map(|k| hard_3x3::<T>(k, true)).collect();
    let error = Batch::from_slice(&a).self_adjoint_eigen().unwrap_err();
    assert_eq!(error.failures(), failures_of(a.iter().map(|a| a.self_adjoint_eigen().map_err(FactorError::from))));
    let (failed, eigen) = (error.failures().to_vec(), error.into_partial().unwrap());
    for k in (0..a.len()).filter(|&k| failed.iter().all(|failure| failure.0 != k)) {
        let (values, v) = (eigen.eigenvalues().matrix(k), eigen.eigenvectors().matrix(k));
        assert!(values[0] <= values[1] && values[1] <= values[2]);
        assert_decomposes(a[k].self_adjoint(Triangle::Lower).eval(), v, values, v);
    }
    assert_independent(&a[..400], |a| bits(a.self_adjoint_eigen().unwrap_err().into_partial().unwrap().eigenvectors()));
}

#[test]
fn eigenpairs_of_3x3_matrices() {
    finds_eigenpairs::<f32>();
    finds_eigenpairs::<f64>();
}
