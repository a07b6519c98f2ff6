//! Misuse is refused at the caller's line, with the shapes, before anything is written.

use crate::support::{allocations, catch, config, indices, labelled};
use fusemat::ViewError;
use fusemat::prelude::*;
use proptest::prelude::*;
use std::collections::HashSet;

#[test]
fn shapes_that_differ() {
    let (a, b, mut d) = (MatrixXd::ones(3, 4), MatrixXd::ones(4, 3), MatrixXd::zeros(3, 4));
    assert_refused!(&a + &b, "3x4", "4x3", "`+`");
    assert_refused!(a.clone() - b.clone(), "3x4", "4x3");
    assert_refused!(a.cwise_product(&b), "3x4", "4x3");
    assert_refused!(a.array() / b.array(), "3x4", "4x3");
    assert_refused!(a.array().gt(0.0).select(&a, &b), "3x4", "4x3");
    assert_refused!(a.dot(&b), "3x4", "4x3");
    assert_refused!(a.is_approx(&b, 0.1), "3x4", "4x3");
    assert_refused!(a.is_orthogonal(&b, 0.1), "3x4", "4x3");
    assert_refused!(a.rowwise() - b.row(0), "3x4", "1x3");
    assert_refused!(a.reshaped(5, 2), "3x4", "5x2");
    assert_refused!(stack![a, b], "3x4", "4x3");
    assert_refused!(stack![a; b], "3x4", "4x3");
    assert_refused!(d += &b, "3x4", "4x3");
    assert_refused!(d.view_mut().assign(&b), "3x4", "4x3");
    assert_refused!(d.view_mut().update(|d| d.transpose()), "3x4", "4x3");
    assert_refused!(d.slice_mut([0, 1, 2], ..).assign(&b), "3x4", "4x3");
    assert_refused!(d.colwise_mut().add_assign(b.col(0)), "3x4", "4x1");
    assert_refused!(d.swap_with(&mut b.clone()), "3x4", "4x3");
    assert_eq!(d, MatrixXd::zeros(3, 4));
    assert!(a != b);

    assert_refused!(Matrix3d::zeros().assign(&a), "3x3", "3x4");
    assert_refused!(Matrix3Xd::zeros(2).assign(&b), "3x2", "4x3");
    assert_refused!(Matrix::<f64, Bounded<3>, Bounded<3>>::zeros(1, 1).assign(&a), "at most 3", "3x4");
    assert_refused!(Matrix3d::from_expression(&a), "3x3", "3x4");
    assert_refused!(a.view().into_dims::<Const<2>, Dyn>(), "3x4");
    assert_refused!(MatrixXd::from_row_major(&[1.0; 5], 2, 3), "2x3", "has 5");
    assert_refused!(MatrixXi::from_rows([vec![1, 2], vec![3]]), "1x2", "1x1");
}

#[test]
fn indices_outside_the_matrix() {
    let mut a = labelled(3, 4);
    assert_refused!(a[(3, 0)], "(3, 0)", "3x4");
    assert_refused!(a[12], "12", "3x4");
    assert_refused!((&a + &a).coeff(0, 4), "(0, 4)", "3x4");
    assert_refused!(a.block(2, 2, 2, 2), "2x2", "(2, 2)", "3x4");
    assert_refused!(a.block(usize::MAX, 0, 2, 1), "3x4");
    assert_refused!(a.bottom_rows(4), "4x4", "3x4");
    assert_refused!(a.col(0).segment(2, usize::MAX), "3x1");
    assert_refused!(a.row(3), "3x4");
    assert_refused!(a.diagonal_at(isize::MIN), "3x4");
    assert_refused!(a.slice([0, 3], ..), "row 3", "3x4");
    assert_refused!(a.slice(0, 2..=4), "columns 2..5", "3x4");
    assert_refused!(a.slice(.., ..=usize::MAX), "3x4");
    assert_refused!(a.slice(LAST - 3, ..), "row -1", "3x4");
    assert_refused!(a.slice(seq_n(1, usize::MAX).step(isize::MAX), ..), "3x4");
    assert_refused!(a.slice(.., last_n(3).step(2)), "column -1", "3x4");
    assert_refused!(a.slice(seq(0, LAST).fixed::<2>(), ..), "3 indices");
    assert_refused!(a.swap_rows(0, 3), "row 3", "3x4");
    assert_refused!(a.split_at_row_mut(4).0.sum(), "3x4");
    assert_refused!(VectorXd::unit(3, 3), "3x1");
    assert_refused!(VectorXd::zeros(2).z(), "2x1");
}

#[test]
fn sizes_that_overflow_take_no_memory() {
    const HUGE: usize = 1 << (usize::BITS / 2);
    assert_refused!(MatrixXd::zeros(HUGE, HUGE), "too large");
    assert_refused!(MatrixXd::identity(HUGE, HUGE / 4), "too large");
    assert_refused!(VectorXd::ones(usize::MAX / 8), "too large");
    assert_refused!(MatrixXd::zeros(0, usize::MAX), "too large");
    assert_refused!(MatrixXd::generate(HUGE, HUGE, |_, _| 0.0), "too large");
    assert_refused!(labelled(2, 2).replicate(usize::MAX, 1).sum(), "too large");
    assert_refused!(labelled(2, 2).replicate(HUGE, HUGE).sum(), "too large");
    assert_refused!(labelled(2, 2).reshaped(usize::MAX, usize::MAX).sum(), "too large");
    assert_refused!(MatrixRef::from_row_major(&[0.0], HUGE, HUGE), "too large");
    assert_refused!(MatrixRef::from_strided(&[0.0], (3, 1), (isize::MAX, 1)), "too large");
    assert_refused!(Vector::<f64, Bounded<4>>::zeros(5), "at most 4", "5x1");

    let mut a = labelled(2, 2);
    assert_refused!(a.conservative_resize(HUGE, HUGE), "too large");
    assert_refused!(a.assign(MatrixRef::from_strided(&[1], (HUGE, HUGE / 4), (0, 0))), "too large");
    assert_eq!(a, labelled(2, 2));
    assert_eq!(allocations(|| MatrixRef::try_from_strided(&[0], (HUGE, HUGE), (1, 1)).is_err()), 0);
}

proptest! {
    #![proptest_config(config(1))]

    #[test]
    fn a_view_is_accepted_exactly_if_it_is_sound(
        shape in (0..5_usize, 0..5_usize),
        strides in (-6..7_isize, -6..7_isize),
        len in 0..40_usize,
    ) {
        let offsets: Vec<isize> =
            indices(shape).map(|(i, j)| i as isize * strides.0 + j as isize * strides.1).collect();
        let lowest = offsets.iter().copied().min().unwrap_or(0);
        let positions: Vec<isize> = offsets.iter().map(|offset| offset - lowest).collect();
        let fits = positions.iter().all(|&position| position < len as isize);
        let is_distinct = positions.iter().collect::<HashSet<_>>().len() == positions.len();

        let mut data: Vec<isize> = (0..len as isize).collect();
        match MatrixRef::try_from_strided(&data, shape, strides) {
            Ok(view) => prop_assert!(fits && view.iter().eq(positions)),
            Err(error) => prop_assert!(!fits && matches!(error, ViewError::OutOfBounds { .. }), "{error}"),
        }
        prop_assert_eq!(MatrixMut::try_from_strided(&mut data, shape, strides).is_ok(), fits && is_distinct);
    }
}

#[test]
fn a_panic_in_a_closure_leaves_every_matrix_valid() {
    let source = MatrixXd::from_fn(40, 40, |i, j| (i + 40 * j) as f64);
    let failing = |x: f64| if x == 777.0 { panic!("a closure failed") } else { x };
    let is_old_or_new = |d: &MatrixXd| indices(d.shape()).all(|at| d[at] == -1.0 || d[at] == source[at]);

    let mut d = MatrixXd::constant(40, 40, -1.0);
    assert!(catch(|| d.assign(source.map(failing))).is_some());
    assert!(d.shape() == (40, 40) && is_old_or_new(&d));

    let mut resized = MatrixXd::zeros(2, 2);
    assert!(catch(|| resized.assign(source.map(failing))).is_some());
    assert!(resized.is_empty());
    resized.assign(&source);
    assert_eq!(resized, source);

    let mut tangled = source.clone();
    assert!(catch(|| tangled.update(|a| a.transpose().map(failing))).is_some());
    assert!(catch(|| tangled.update(|a| a.replicate(2, 1).map(failing))).is_some());
    assert_eq!(tangled, source);

    assert!(catch(|| source.clone() + source.map(failing)).is_some());
    assert!(catch(|| source.map(failing).colwise().sum().transpose().eval()).is_some());
    assert!(catch(|| MatrixXd::from_fn(40, 40, |i, j| failing(source[(i, j)]))).is_some());
}

#[test]
fn a_panic_leaves_no_intermediate_value_in_the_destination() {
    let mut x = MatrixXd::constant(100, 3, 1e22);
    x[(50, 2)] = 0.0;
    let failing = |x: f64| if x == 0.0 { panic!("a closure failed") } else { x };
    let mut d = MatrixXd::constant(100, 3, 7.0);
    assert!(catch(|| d.assign(x.map(failing).array().sin())).is_some());
    assert!(d.iter().all(|d| d == 7.0 || d == ComplexField::sin(1e22)));

    let mut means = RowVectorXd::constant(3, 7.0);
    assert!(catch(|| means.assign(x.map(failing).colwise().mean())).is_some());
    assert!(means.iter().all(|mean| mean == 7.0 || mean == x.col(0).mean()));
}

#[test]
fn stricter_dimensions_bind_an_owned_matrix_too() {
    let mut fixed = VectorXd::zeros(100).into_dims::<Const<100>, Const<1>>();
    assert_refused!(fixed.assign(VectorXd::ones(2)), "100x1", "2x1");
    let mut wide = MatrixXd::zeros(1, 50).into_dims::<Dyn, Const<50>>();
    assert_refused!(wide.update(|_| MatrixXd::ones(60, 1)), "60x1");
    assert_eq!((fixed.as_slice().len(), wide.as_slice().len()), (100, 50));
}
