//! Chains that become one step, and the short ways for small or thin matrices. All values are small integers, so every
//! order of a sum gives the same.

use crate::support::{allocations, digits, on_threads, times};
use fusemat::Traversal;
use fusemat::prelude::*;

fn applies_a_diagonal_in_packing<T: ComplexField>() {
    for (rows, depth, cols) in [(5, 300, 7), (33, 70, 33)] {
        let (x, y, w) = (digits::<T>((depth, rows), 1), digits::<T>((depth, cols), 2), digits::<T>((depth, 2), 3));
        let (w, two) = (w.col(1).reverse(), T::from_usize(2));
        let expected = times(times(x.adjoint(), w.as_diagonal().eval()), &y);
        let conjugated = times(times(x.transpose(), w.conjugate().as_diagonal().eval()), &y);
        let gram = times(times(x.adjoint(), w.as_diagonal().eval()), &x);
        SimdLevel::for_each(|_| {
            assert_eq!((x.adjoint() * w.as_diagonal() * &y).eval(), expected);
            assert_eq!((x.transpose() * w.conjugate().as_diagonal() * &y).eval(), conjugated);
            let mut d = Matrix::<T, Dyn, Dyn, RowMajor>::from_expression(&expected);
            d -= x.adjoint() * (w + w).as_diagonal() * (&y + &y);
            assert_eq!(d, expected.map(|x| x - two * two * x));
            let mut d = (x.adjoint() * w.as_diagonal() * &x).eval();
            assert_eq!(d, gram);
            d += x.adjoint() * w.as_diagonal() * &x;
            assert_eq!(d, &gram + &gram);
        });
    }
}

#[test]
fn a_diagonal_between_two_factors_takes_no_temporary() {
    applies_a_diagonal_in_packing::<f32>();
    applies_a_diagonal_in_packing::<Complex<f64>>();
    let (x, w) = (MatrixXd::random_seeded(500, 40, 1), VectorXd::random_seeded(500, 2));
    let plan = (x.transpose() * w.as_diagonal() * &x).explain();
    assert_eq!((plan.steps().len(), plan.temporaries(), plan.flops()), (1, 0, 40 * 41 * 500 + 40 * 500));
    assert!(plan.to_string().contains("one triangle of weighted product 40x500 by 500x40"), "{plan}");
    let (huge, ones) = (MatrixXd::constant(64, 64, 1e200), VectorXd::ones(64));
    assert!(
        ((&huge * 1e-200) * ones.as_diagonal() * (&huge * 1e-200)).is_approx(MatrixXd::constant(64, 64, 64.0), 1e-14)
    );
}

fn reads_a_matrix_once<T: ComplexField>() {
    let rows = (1 << 20) / (150 * size_of::<T>()) + 13;
    let (a, v, u) = (digits::<T>((rows, 150), 1), digits::<T>((150, 1), 2), digits::<T>((rows, 1), 3));
    let chain = a.adjoint() * (&a * &v);
    assert!(chain.explain().to_string().contains("two products in one pass"), "{}", chain.explain());
    let mut d = v.clone();
    d -= chain;
    assert_eq!(d, &v - times(a.adjoint(), times(&a, &v)));
    assert_eq!((&a * a.transpose() * (&u + &u)).eval(), times(&a, times(a.transpose(), &u + &u)));
}

#[test]
fn a_chain_over_one_large_matrix_is_one_pass() {
    reads_a_matrix_once::<f64>();
    reads_a_matrix_once::<Complex<f64>>();
    let (a, v) = (MatrixXd::random_seeded(4000, 300, 1), VectorXd::random_seeded(300, 2));
    let run = |threads| on_threads(threads, || (a.transpose() * (&a * &v)).eval());
    SimdLevel::for_each(|_| assert_eq!(run(1), run(3)));
}

fn multiplies_small_matrices<T: ComplexField>() {
    let two = T::from_usize(2);
    for (rows, depth) in (1..=66).map(|rows| (rows, 1 + rows * 7 % 12)) {
        let (a, b) = (digits::<T>((rows + 1, depth), 1), digits::<T>((depth, 1 + rows % 17), 2));
        let (a, c) = (a.top_rows(rows), digits::<T>((b.ncols(), 1 + rows % 5), 3));
        let (product, across) = (times(a, &b), a.transpose().eval());
        SimdLevel::for_each(|_| {
            // The last row shows a store that goes too far.
            let mut y = VectorX::<T>::constant(rows + 1, two);
            y.head_mut(rows).assign(a * b.col(0));
            y.head_mut(rows).sub_assign(a * b.col(0) * two);
            assert!(y.head(rows) == -product.col(0) && y[rows] == two);
            assert_eq!((across.transpose() * &b).eval(), product);
            assert_eq!(((&across + &across).transpose() * &b).eval(), &product + &product);
            let mut d = MatrixX::zeros(rows, c.ncols());
            assert_eq!(allocations(|| d.assign(across.transpose() * &b * &c)), 0);
            assert_eq!(d, times(&product, &c));
        });
    }
}

#[test]
fn small_products_of_every_height() {
    multiplies_small_matrices::<f32>();
    multiplies_small_matrices::<f64>();
}

#[test]
fn points_are_shifted_and_reduced_in_place() {
    for len in [0, 1, 127, 128, 500, 5000] {
        let points = Matrix3Xd::from_expression(digits::<f64>((3, len), 1));
        let point = vector![1.0, 2.0, 3.0];
        let shifted = points.colwise() - point.view();
        assert_eq!(shifted.eval(), Matrix3Xd::from_fn(len, |i, j| points[(i, j)] - (i + 1) as f64));
        assert!(shifted.explain().steps().iter().all(|step| step.traversal() == Traversal::Inline));
        SimdLevel::for_each(|_| {
            let sums = Vector3d::from_fn(|i, _| points.row(i).iter().map(|x| x * x).sum());
            assert_eq!(points.cwise_product(&points).rowwise().sum(), sums);
        });
        if len > 0 {
            let mut points = points;
            (points[(0, 0)], points[(1, len / 2)], points[(2, len - 1)]) = (100.0, 200.0, 300.0);
            assert_eq!(points.rowwise().max_coeff(), vector![100.0, 200.0, 300.0]);
        }
    }
}

#[test]
fn dispatch_changes_no_bits() {
    let (a, b) = (Matrix6d::random_seeded(1), Matrix6d::random_seeded(2));
    let work = || (a * b + a.transpose(), (a * b.col(0)).norm());
    SimdLevel::for_each(|_| assert_eq!(fusemat::dispatch(work), work()));
}

/// The plan, the allocations and the values of functions of a product, in each layout of the destination.
fn applies_a_function_in_place<T: ComplexField>((rows, depth, cols): (usize, usize, usize), step: &str) {
    let (a, b, c) = (digits::<T>((rows, depth), 1), digits::<T>((depth, cols), 2), digits::<T>((rows, cols), 3));
    let (bias, product) = (digits::<T>((rows, 1), 4), times(&a, &b));
    let layer = ((&a * &b).colwise() + bias.col(0)).map(|x| x * x);
    let sum = |i, j| product[(i, j)] + bias[(i, 0)];
    let expected = MatrixX::from_fn(rows, cols, |i, j| sum(i, j) * sum(i, j));
    assert_eq!(layer.explain().temporaries(), 0);
    assert!(layer.explain().to_string().contains(step), "{}", layer.explain());
    SimdLevel::for_each(|_| {
        let mut d = layer.eval();
        assert_eq!(d, expected);
        assert_eq!(on_threads(1, || (d.assign(layer), allocations(|| d.assign(layer))).1), 0);
        assert_eq!(on_threads(3, || Matrix::<T, Dyn, Dyn, RowMajor>::from_expression(layer)), expected);
        d.reverse_mut().assign(c.cwise_product(&a * &b));
        assert_eq!(d.reverse(), c.cwise_product(&product));
    });
    assert_eq!(layer.transpose().eval(), expected.transpose());
    assert_eq!(layer.diagonal().eval(), expected.diagonal());
    // Only one product can lie in the destination, and none if that is read.
    let twice = (&a * &b).cwise_product(&a * (&b + &b));
    assert_eq!(twice.eval(), product.cwise_product(&product + &product));
    let mut d = c.clone();
    d += layer;
    assert_eq!(d, &c + &expected);
    d.assign(&c);
    d.update(|d| d.cwise_product(&a * &b));
    assert_eq!(d, c.cwise_product(&product));
}

#[test]
fn a_function_of_a_product_takes_no_temporary() {
    applies_a_function_in_place::<f32>((64, 64, 32), "product, in place");
    applies_a_function_in_place::<f64>((7, 40, 3), "product, in place");
    applies_a_function_in_place::<Complex<f64>>((301, 2, 230), "tile of the 301x230 product");
    let (a, b) = (MatrixXd::random_seeded(20, 30, 1), MatrixXd::random_seeded(30, 20, 2));
    // A large angle makes the loop repeat a batch, which must find the product as it was.
    let angles = (&a * &b * 1e9).eval();
    assert_eq!((&a * &b * 1e9).array().sin().eval(), angles.array().sin());
    assert_eq!((&a * &b).cast::<f32>().eval(), (&a * &b).eval().cast::<f32>());
    let x = MatrixXd::random_seeded(8, 385, 1);
    let kernel = (x.transpose() * &x).cwise_abs().eval();
    assert_eq!(kernel, kernel.transpose());
    assert_eq!((a.top_rows(0) * &b).cwise_abs().eval().shape(), (0, 20));
    assert_eq!((a.left_cols(0) * b.top_rows(0)).array().exp().matrix().eval(), MatrixXd::ones(20, 20));
}

fn fixed_digits<T: RealField, const R: usize, const C: usize>(seed: u64) -> FixedMatrix<T, R, C> {
    FixedMatrix::from_expression(digits::<T>((R, C), seed))
}

fn multiplies_fixed_sizes<T: RealField>() {
    let (f, p) = (fixed_digits::<T, 15, 15>(1), fixed_digits::<T, 15, 15>(2));
    let (h, x, d) = (fixed_digits::<T, 6, 15>(3), fixed_digits::<T, 15, 1>(4), fixed_digits::<T, 6, 6>(5));
    let (r, point, two) = (fixed_digits::<T, 3, 3>(6), fixed_digits::<T, 3, 1>(7), T::from_usize(2));
    let points = Matrix::<T, Const<3>, Dyn>::from_expression(digits::<T>((3, 301), 8));
    let shifted = points.colwise() - point.view();
    SimdLevel::for_each(|_| {
        let mut k = p;
        assert_eq!(allocations(|| k += h.transpose() * two * d.view() * h.view()), 0);
        assert_eq!(k, p.view() + times(times(h.transpose(), d), h) * two);
        assert_eq!((f.view() * (p.view() * h.transpose())).eval(), times(f, times(p, h.transpose())));
        assert_eq!((f.view() * p.view() * x.view()).eval(), times(times(f, p), x));
        assert_eq!(
            ((f.view() - p.view()) * f.transpose() * h.transpose()).eval(),
            times(times(f - p, f.transpose()), h.transpose())
        );
        assert_eq!((f.lower().cwise_abs() * (p + p).view()).eval(), times(f.lower().cwise_abs(), p + p));
        assert_eq!(((f.view() + p.view()) * p.view()).transpose().eval(), times(f + p, p).transpose());
        assert_eq!((f.view() * x.view()).eval(), times(f, x));
        assert_eq!((d.view() * d.view()).eval(), times(d, d));
        assert_eq!(Matrix::<T, Const<15>, Const<15>, RowMajor>::from_expression(f.view() * p.view()), times(f, p));
        assert_eq!((shifted * shifted.transpose()).eval(), times(shifted, shifted.transpose()));
        assert_eq!(((r.view() * &points).colwise() + point.view()).eval(), times(r, &points).colwise() + point.view());
        k.assign(f);
        k.update(|k| (k + k) * k);
        assert_eq!(k, times(f + f, f));
    });
    let plan = (f.view() * p.view() * f.transpose()).explain();
    assert_eq!((plan.products(), plan.temporaries(), plan.flops()), (2, 1, 4 * 15 * 15 * 15));
}

#[test]
fn chains_of_fixed_sizes() {
    multiplies_fixed_sizes::<f32>();
    multiplies_fixed_sizes::<f64>();
}

/// These are compiled into the caller, in several ways, which must all round as the definition does.
#[test]
fn the_smallest_products_have_the_bits_of_the_definition() {
    macro_rules! check {
        ($($t:ident $rows:literal $depth:literal $cols:literal),*) => {$({
            let a = FixedMatrix::<$t, $rows, $depth>::random_seeded(1);
            let b = FixedMatrix::<$t, $depth, $cols>::random_seeded(2);
            SimdLevel::for_each(|_| assert!(a * b == times(a, b) && a.view() * b.view() == times(a, b)));
        })*};
    }
    check!(f64 2 2 2, f64 3 3 3, f32 4 4 4, f64 4 4 4, f64 6 6 6, f32 6 6 6, f64 12 12 1, f32 24 9 1, f64 32 2 3);
}

#[test]
fn short_products_in_a_row_find_a_second_thread_and_keep_their_bits() {
    let a = MatrixXd::random_seeded(100, 100, 1);
    SimdLevel::for_each(|_| {
        let expected = on_threads(1, || (&a * &a).eval());
        assert!((0..70).all(|_| (&a * &a).eval() == expected));
    });
}
