//! Shapes that have no coefficients.

use fusemat::prelude::*;

#[test]
fn every_operation_takes_them() {
    for (rows, cols) in [(0, 0), (0, 5), (5, 0)] {
        let (a, mut d) = (MatrixXd::random_seeded(rows, cols, 1), MatrixXd::ones(2, 2));
        d.assign(2.0 * &a - a.transpose().transpose().reverse());
        d += a.array().sin().matrix();
        d.update(|d| d.reverse() + d);
        d.normalize();
        d.colwise_mut().normalize();
        d.set_identity();
        assert_eq!(d, a);
        assert_eq!((a.sum(), a.prod(), a.trace(), a.dot(&a)), (0.0, 1.0, 0.0, 0.0));
        assert_eq!([a.norm(), a.hypot_norm(), a.lp_norm(3.0), a.lp_norm(f64::INFINITY)], [0.0; 4]);
        assert!(a.all_finite() && !a.has_nan() && a.is_approx(&a, 0.0) && a.is_zero(0.0));
        assert_eq!((a.iter().count(), a.row_iter().count(), a.col_iter().count()), (0, rows, cols));
        assert_eq!(a.colwise().sum(), RowVectorXd::zeros(cols));
        assert_eq!(a.rowwise().prod(), VectorXd::ones(rows));
        assert_eq!(a.colwise().norm(), RowVectorXd::zeros(cols));
        assert_eq!((a.rowwise() - a.colwise().sum()).eval().shape(), (rows, cols));
        assert_eq!(a.replicate(2, 3).eval().shape(), (2 * rows, 3 * cols));
        assert_eq!(a.reshaped(0, 7).slice([0; 0], seq(LAST, 0).step(-2)).eval().shape(), (0, 4));
        assert_eq!(stack![a; a].shape(), (2 * rows, cols));
        assert_eq!((a.as_slice(), a.view().as_contiguous()), (&[][..], Some(&[][..])));
        assert_eq!((a.to_string(), a.explain().flops()), (format!("({rows}x{cols})"), 0));
    }
    let fixed = Matrix::<f64, Const<0>, Const<3>>::zeros();
    assert_eq!(((fixed + fixed).sum(), fixed.colwise().sum().eval()), (0.0, RowVector3d::zeros()));
}

#[test]
fn what_has_no_value_is_refused() {
    let a = MatrixXd::zeros(0, 3);
    assert_refused!(a.mean(), "`mean`", "0x3");
    assert_refused!(a.max_coeff(), "`max_coeff`", "0x3");
    assert_refused!(a.argmin(), "`argmin`", "0x3");
    assert_refused!(a.colwise().min_coeff(), "`min_coeff`", "0x3");
    assert_eq!(a.rowwise().mean().eval().shape(), (0, 1));
    assert_eq!(MatrixXd::zeros(0, 0).colwise().max_coeff().eval().shape(), (1, 0));
}

#[test]
fn a_huge_number_of_empty_columns_takes_no_time() {
    let n = 1 << (usize::BITS - 4);
    let mut a = MatrixXd::random_seeded(0, n, 1);
    a.update(|a| a * 2.0);
    a.reverse_in_place();
    a.transpose_in_place();
    let b = MatrixXd::from_fn(n, 0, |_, _| 1.0);
    assert!(a == b && a.iter().count() == 0 && (&a + &b).norm() == 0.0);
    assert_eq!(format!("{a:?}"), format!("{n}x0 []"));
}
