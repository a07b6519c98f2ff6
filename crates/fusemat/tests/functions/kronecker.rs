//! Kronecker products, against their definition.

use crate::support::*;
use fusemat::prelude::*;
use proptest::prelude::*;

proptest! {
    #![proptest_config(config(2))]

    #[test]
    fn every_form_follows_the_definition(sizes in [0..6_usize, 0..6, 0..9, 0..6], seed: u64, from in placements(),
        to in placements()) {
        let (a, b) = (digits::<f64>((sizes[0], sizes[1]), seed), digits::<f64>((sizes[2], sizes[3]), !seed));
        let (p, q) = b.shape();
        let expected = MatrixXd::from_fn(a.nrows() * p, a.ncols() * q, |i, j| a[(i / p, j / q)] * b[(i % p, j % q)]);
        let (placed, mut target) = (Placed::new(b.shape(), from, f64::NAN, |i, j| b[(i, j)]),
            Placed::new(expected.shape(), to, 7.0, |_, _| 7.0));
        target.view_mut().assign(a.kronecker(placed.view()));
        prop_assert_eq!(target.view(), &expected);
        prop_assert_eq!((a.kronecker(placed.view()).transpose() * 2.0).eval(), expected.transpose() * 2.0);
        prop_assert_eq!((&a + &a).kronecker(b.clone()), &expected * 2.0);

        let (by_cols, by_rows) = (CscMatrix::<f64>::from_dense(&a), CsrMatrix::<f64>::from_dense(&b));
        prop_assert_eq!(by_cols.kronecker(&by_rows).to_dense(), &expected);
        prop_assert_eq!(by_cols.kronecker(&b).nnz(), expected.iter().filter(|&x| x != 0.0).count());
        prop_assert_eq!(a.kronecker(&by_rows).to_dense(), &expected);
        prop_assert_eq!(by_cols.transpose().kronecker(by_rows.transpose()).to_dense(), expected.transpose());
    }
}

#[test]
fn fixed_sizes_stay_fixed_and_off_the_heap() {
    let (flip, identity) = (matrix![0, 1; 1, 0], Matrix2i::identity());
    let count = allocations(|| {
        let gate: Matrix<i32, Const<8>, Const<8>> = identity.kronecker(&flip).kronecker(&identity).eval();
        assert_eq!(gate.col(0), Vector::<i32, Const<8>>::unit(2));
    });
    assert_eq!(count, 0);
    assert_eq!(identity.kronecker(&flip).explain().temporaries(), 0);
}

#[test]
fn the_destination_may_be_an_operand() {
    let mut a = labelled(4, 4);
    let expected = a.top_left_corner(2, 2).kronecker(a.bottom_right_corner(2, 2)).eval();
    a.update(|a| a.top_left_corner(2, 2).kronecker(a.bottom_right_corner(2, 2)));
    assert_eq!(a, expected);
}

#[test]
fn a_product_that_is_too_large_is_refused() {
    let wide = MatrixXd::generate(1, usize::MAX >> 8, |_, _| 1.0);
    assert_refused!(wide.kronecker(wide), "too large");
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_product_that_overflows_its_index_type_is_refused() {
    let identity = CscMatrix::<f64>::identity(1 << 17, 1 << 17);
    assert_refused!(identity.kronecker(&identity), "17179869184");
}

#[test]
fn tall_blocks_take_vector_loops() {
    let (a, b) = (MatrixXd::random_seeded(17, 3, 1), MatrixXd::random_seeded(2, 67, 2));
    let product = a.kronecker(b.transpose());
    assert!(product.explain().steps().last().unwrap().simd_level().is_some());
    let expected = MatrixXd::from_fn(17 * 67, 6, |i, j| a[(i / 67, j / 2)] * b[(j % 2, i % 67)]);
    assert_eq!(product.eval(), expected);
    let mut wider = MatrixXd::zeros(17 * 67 + 1, 6);
    wider.bottom_rows_mut(17 * 67).assign(product);
    assert!(wider.bottom_rows(17 * 67) == expected && wider.row(0).sum() == 0.0);
}

#[test]
fn fixed_sizes_multiply_up_to_1024() {
    let product: FixedMatrix<f64, 1024, 34> =
        FixedMatrix::<f64, 32, 17>::ones().kronecker(FixedMatrix::<f64, 32, 2>::ones());
    assert_eq!(product.sum(), 1024.0 * 34.0);
}
