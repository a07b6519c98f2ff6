//! Tests kernels, expressions, factorizations and geometry in a program that has no `std`, and so no test harness.
#![no_std]
#![no_main]

mod runtime;

use core::fmt::Write;
use core::sync::atomic::Ordering::Relaxed;
use fusemat::prelude::*;
use runtime::{ALLOCATIONS, Console, LARGEST_BLOCK};

/// Large enough for packed products and for tiles, which have less room without `std`.
const N: usize = 70;

fn expressions() {
    let [a, b] = [1, 2].map(|seed| MatrixXd::random_seeded(N, N, seed));
    let mut d = (2.0 * &a + b.transpose()).eval();
    assert_eq!(d, MatrixXd::from_fn(N, N, |i, j| 2.0 * a[(i, j)] + b[(j, i)]));
    d.update(|d| d - d.transpose());
    assert_eq!(d, -d.transpose());
    assert!((a.array().sin().square() + a.array().cos().square()).is_ones(1e-15));
    assert!(a.array().exp().ln().is_approx(a.array(), 1e-15));
    approx::assert_relative_eq!(vector![0.1, 0.2] * 3.0, vector![0.3, 0.6]);
    assert_eq!(vector![3e300, 4e300].norm(), 5e300);
}

fn products<T: ComplexField + Random>() {
    let [a, b] = [1, 2].map(|seed| MatrixX::<T>::random_seeded(N, N, seed));
    let expected = MatrixX::from_fn(N, N, |i, j| (0..N).fold(T::zero(), |sum, k| sum + a[(k, i)].conj() * b[(k, j)]));
    assert!((a.adjoint() * &b).is_approx(expected, T::Real::from_usize(N) * T::Real::epsilon()));
}

fn factorizations<D: Dim>(n: usize) -> Result<(), FactorError> {
    let (mut a, bound) = (Matrix::<f64, D, D>::zeros_shaped((n, n)), 30.0 * n as f64 * f64::EPSILON);
    a.set_random_seeded(3);
    let gram = (a.transpose() * &a).eval();
    for product in [a.lu()?.reconstruct(), a.qr()?.reconstruct(), a.svd()?.reconstruct(), a.schur()?.reconstruct()] {
        assert!(product.is_approx(&a, bound));
    }
    assert!(gram.llt()?.reconstruct().is_approx(&gram, bound));
    let eigen = gram.self_adjoint_eigen()?;
    let (values, vectors) = (eigen.eigenvalues(), eigen.eigenvectors());
    assert!((vectors * values.as_diagonal() * vectors.transpose()).is_approx(&gram, bound));
    assert!(matches!((&a * 0.0).lu(), Err(FactorError::Singular { .. })));
    Ok(())
}

/// Products and solves need no buffer from the heap.
fn with_a_full_heap<T: ComplexField + Random>() {
    let (n, tolerance) = (4 * N, T::Real::from_usize(100 * N) * T::Real::epsilon());
    let a = (MatrixX::<T>::random_seeded(n, n, 1) + MatrixX::<T>::identity(n, n) * T::from_f64(30.0)).eval();
    let (expected, row) = ((a.adjoint() * a.upper()).eval(), (a.row(0) * &a).eval());
    let (mut x, mut y, mut lu) = (a.clone(), row.transpose().eval(), Lu::<T>::with_shape(n, n));
    LARGEST_BLOCK.store(0, Relaxed);
    x.assign(a.adjoint() * a.upper());
    y.assign(a.transpose() * a.row(0).transpose());
    assert!(x.is_approx(&expected, tolerance) && y.is_approx(row.transpose(), tolerance));
    lu.refactor(a.adjoint()).expect("the matrix is regular");
    lu.solve_in_place(&mut x);
    assert!(x.is_approx(a.upper(), tolerance));
    LARGEST_BLOCK.store(usize::MAX, Relaxed);
}

fn geometry() -> Result<(), GeometryError> {
    let turn = UnitQuaternion::from_angle_axis(core::f64::consts::FRAC_PI_2, Vector3d::unit_z());
    assert!((turn * Vector3d::unit_x()).is_approx(Vector3d::unit_y(), 1e-15));
    assert!((turn.slerp(UnitQuaternion::identity(), 0.5).angle() - core::f64::consts::FRAC_PI_4).abs() < 1e-15);
    let pose = Isometry3d::from_parts(vector![1.0, 2.0, 3.0], turn);
    assert!(Isometry3d::exp(pose.log()).is_approx(pose, 1e-14));
    let points = Matrix::<f64, Const<3>, Const<8>>::random_seeded(4);
    assert!(Isometry3d::fit(points, pose * points)?.is_approx(pose, 1e-14));
    Ok(())
}

#[unsafe(no_mangle)]
extern "C" fn main() -> i32 {
    factorizations::<Const<6>>(6).expect("the matrix is regular");
    geometry().expect("the points are spread out");
    assert_eq!(ALLOCATIONS.load(Relaxed), 0, "fixed sizes need no heap");

    expressions();
    products::<f32>();
    products::<Complex<f64>>();
    factorizations::<Dyn>(N).expect("the matrix is regular");
    with_a_full_heap::<f32>();
    with_a_full_heap::<Complex<f64>>();
    writeln!(Console, "ok, without std").is_err().into()
}
