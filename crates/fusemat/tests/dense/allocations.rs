//! What takes heap memory, and what does not.

use crate::support::allocations;
use fusemat::prelude::*;

#[test]
fn assignments_and_reductions_take_none() {
    let (a, b, mut d) = (MatrixXd::ones(150, 150), MatrixXd::ones(150, 150), MatrixXd::zeros(150, 150));
    let count = allocations(|| {
        d.assign(2.0 * &a + b.transpose() - a.cwise_product(b.reverse()));
        d += a.array().sin().matrix();
        d -= a.rowwise() - b.row(0);
        d *= 2.0;
        d /= 3.0;
        d.row_mut(0).assign(a.colwise().mean());
        d.col_mut(0).assign(a.rowwise().norm());
        d.slice_mut([1, 0], ..).assign(a.slice([3, 3], ..));
        d.transpose_in_place();
        (&a + b.transpose()).norm() + a.dot(&b) + d.max_coeff() + a.lp_norm(3.0)
    });
    assert_eq!(count, 0);
}

#[test]
#[cfg_attr(not(feature = "std"), ignore = "without std, the heap comes in sooner")]
fn fixed_and_bounded_sizes_take_none() {
    let count = allocations(|| {
        let mut a = Matrix::<f64, Const<40>, Const<40>>::from_fn(|i, j| (i * j) as f64);
        a.update(|a| a - a.transpose());
        let b = Matrix::<f64, Bounded<100>, Bounded<3>>::ones(90, 2);
        let centred = (b.colwise() - b.rowwise().mean()).eval();
        let pose = stack![as Matrix4d; Matrix3d::identity(), Vector3d::ones(); 0.0, 0.0, 0.0, 1.0];
        a.sum() + centred.normalized().sum() + pose.colwise().normalized().trace()
    });
    assert_eq!(count, 0);
}

#[test]
fn an_owned_operand_lends_its_buffer() {
    let ones = || MatrixXd::ones(20, 20);
    let (other, [a, b, c, d]) = (ones(), [ones(), ones(), ones(), ones()]);
    let count = allocations(|| {
        let results = [-(a * 3.0) + &other, other.transpose() - b / 2.0, other.cwise_product(c), 4.0 * d];
        assert_eq!(results.map(|result| result.sum()), [-800.0, 200.0, 400.0, 1600.0]);
    });
    assert_eq!(count, 0);

    let (real, complex) = (ones(), MatrixXcd::ones(20, 20));
    assert_eq!(allocations(|| assert_eq!((real + &complex).sum().re, 800.0)), 1);
    assert_eq!(allocations(|| (&other + &other).eval()), 1);
}

#[test]
fn heap_storage_starts_on_a_cache_line() {
    for len in [1, 3, 1000, 100_000] {
        assert!(VectorXd::zeros(len).as_ptr().addr().is_multiple_of(64));
        assert!(VectorX::from(vec![1_u8; len]).clone().as_ptr().addr().is_multiple_of(64));
    }
}
