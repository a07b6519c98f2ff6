//! Overlapping assignments against copying first, and the temporaries that they take.

use crate::support::{Placed, allocations, config, indices, labelled, placements};
use fusemat::prelude::*;
use proptest::prelude::*;

proptest! {
    #![proptest_config(config(2))]

    #[test]
    fn overlapping_blocks_give_the_result_of_copying_first(
        (rows, cols) in
            prop_oneof![(0..9_usize, 0..9_usize), (1..70_usize, 1..30_usize), (500..1200_usize, 1..3_usize)],
        corners in prop::array::uniform3((0..3_usize, 0..3_usize)),
        placement in placements(),
        form in 0..6,
    ) {
        let values = MatrixXd::random_seeded(rows + 2, cols + 2, 1);
        let start = Placed::new(values.shape(), placement, 7.0, |i, j| values[(i, j)]);
        macro_rules! run {
            ($to:expr, $from:expr) => {{
                let [a, b] = [1, 2].map(|k| $from.block(corners[k].0, corners[k].1, rows, cols));
                let mut d = $to;
                match form {
                    0 => d.assign(a),
                    1 => d.assign(a * 2.0 - b),
                    2 => d -= a.cwise_product(b),
                    3 => d.assign((a.array() * 1e7).sin()),
                    4 => d.assign(a.map(|x| x + 1.0) + b.reverse()),
                    _ => d.assign(a.rowwise() - b.colwise().sum()),
                }
            }};
        }
        let (mut expected, copy) = (start.clone(), start.clone());
        let mut whole = expected.view_mut();
        run!(whole.block_mut(corners[0].0, corners[0].1, rows, cols), copy.view());
        SimdLevel::for_each(|level| {
            let mut placed = start.clone();
            let mut view = placed.view_mut();
            let m = view.aliased();
            run!(m.block(corners[0].0, corners[0].1, rows, cols), m);
            assert!(placed == expected, "at {level}");
        });
    }
}

#[test]
fn a_temporary_is_taken_only_where_one_is_needed() {
    let (mut a, other) = (MatrixXd::random_seeded(200, 200, 1), MatrixXd::ones(200, 200));
    let m = a.aliased();
    macro_rules! takes {
        ($count:literal, $to:expr, $from:expr) => {
            assert_eq!($to.explain_assign($from).temporaries(), $count, "{}", stringify!($from));
            assert_eq!(allocations(|| $to.assign($from)), $count, "{}", stringify!($from));
        };
    }
    takes!(0, { m }, m * 0.5 + other.transpose());
    takes!(0, { m }, m.array().sin());
    takes!(0, m.row(3), m.row(3) - m.row(4));
    takes!(0, m.col(0).tail(199), m.row(0).tail(199).transpose());
    takes!(0, m.diagonal_at(1), m.diagonal_at(-1));
    takes!(0, m.slice(seq(0, LAST).step(2), ..), m.slice(seq(1, LAST).step(2), ..).reverse());
    takes!(0, m.top_right_corner(100, 100), m.bottom_left_corner(100, 100).transpose());
    takes!(0, m.top_left_corner(199, 199), m.bottom_right_corner(199, 199));
    takes!(0, m.bottom_rows(199), m.top_rows(199) + m.bottom_rows(199));
    takes!(0, m.left_cols(100), m.right_cols(100).slice([7; 200], ..));
    takes!(1, { m }, m.transpose());
    takes!(1, { m }, m.reverse());
    takes!(1, m.middle_rows(1, 198), m.top_rows(198) + m.bottom_rows(198));
    takes!(1, { m }, m.rowwise() - m.row(0));
}

#[test]
fn update_may_change_the_shape() {
    let mut a = labelled(30, 20);
    a.update(|a| a.transpose());
    assert_eq!(a, labelled(30, 20).transpose());
    a.update(|a| a.replicate(2, 1));
    assert_eq!(a, labelled(30, 20).transpose().replicate(2, 1));
    a.update(|a| a.block(1, 2, 1, 2));
    assert_eq!(a, matrix![21, 31]);

    let mut bounded = Matrix::<i32, Bounded<4>, Bounded<4>>::from_expression(labelled(2, 3));
    bounded.update(|a| a.transpose());
    assert_eq!(bounded, labelled(2, 3).transpose());
}

#[test]
fn a_handle_that_escapes_from_update_stays_usable() {
    for copies in [0, 1, 5] {
        let (mut a, mut escaped) = (labelled(20, 20), None);
        a.update(|a| escaped.insert(a).replicate(copies, 1));
        let mut escaped = escaped.unwrap();
        escaped.set(19, 19, 5);
        assert_eq!((escaped.coeff(19, 19), escaped.coeff(1, 0)), (5, 10));
        a.update(|a| a + a);
        assert_eq!(a.shape(), (20 * copies, 20));
    }
}

#[test]
fn parts_of_complex_numbers_and_lists_overlap_safely() {
    let start = MatrixXcd::random_seeded(30, 30, 2);
    let mut z = start.clone();
    let m = z.aliased();
    m.real().assign(m.imag().transpose());
    m.adjoint().assign(m);
    assert!(indices((30, 30)).all(|(i, j)| z[(j, i)] == Complex::new(start[(j, i)].im, -start[(i, j)].im)));

    let mut v = vector![1, 2, 3, 4];
    let m = v.aliased();
    m.slice([1, 2, 3, 0], ..).add_assign(m);
    assert_eq!(v, vector![5, 3, 5, 7]);
}

#[test]
fn in_place_rearrangements_match_the_views() {
    for (rows, cols) in [(0, 0), (0, 3), (1, 1), (4, 4), (5, 3), (3, 8), (37, 37), (70, 70)] {
        let a = MatrixXcf::random_seeded(rows, cols, 3);
        let changed = |change: fn(&mut MatrixXcf)| {
            let mut copy = a.clone();
            change(&mut copy);
            copy
        };
        assert_eq!(changed(|a| a.transpose_in_place()), a.transpose());
        assert_eq!(changed(|a| a.adjoint_in_place()), a.adjoint());
        assert_eq!(changed(|a| a.reverse_in_place()), a.reverse());
        assert_eq!(changed(|a| a.rowwise_mut().reverse_in_place()), a.rowwise().reverse());
        assert_eq!(changed(|a| a.colwise_mut().reverse_in_place()), a.colwise().reverse());
    }
}
