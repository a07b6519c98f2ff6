//! Selection and assignment by masks, against plain loops.

use crate::support::{Placed, allocations, config, indices, labelled, placements, shapes};
use fusemat::prelude::*;
use proptest::prelude::*;

proptest! {
    #![proptest_config(config(2))]

    #[test]
    fn masks_pick_what_a_loop_does(shape in shapes(), placement in placements(), seed: u64) {
        let (a, mask) = (labelled(shape.0, shape.1), MatrixX::<bool>::random_seeded(shape.0, shape.1, seed));
        let placed = || Placed::new(shape, placement, -7, |i, j| a[(i, j)]);
        let expected = |entry: &dyn Fn(usize, usize) -> i32| Placed::new(shape, placement, -7, entry);
        let picked: Vec<_> = indices(shape).filter(|&place| mask[place]).map(|place| a[place]).collect();
        prop_assert_eq!(placed().view().filter(&mask).to_vec(), picked.clone());
        prop_assert!(mask.true_indices().into_iter().eq((0..mask.len()).filter(|&k| mask[k])));

        let negated = expected(&|i, j| if mask[(i, j)] { -a[(i, j)] } else { a[(i, j)] });
        let (mut first, mut second, mut third) = (placed(), placed(), placed());
        first.view_mut().assign_where(&mask, -&a);
        second.view_mut().assign_filtered(&mask, -VectorXi::from_vec(picked));
        third.view_mut().slice_mut(Vec::from_iter(0..shape.0), ..).assign_where(&mask, -&a);
        prop_assert!(first == negated && second == negated && third == negated);

        let lanes = VectorX::<bool>::random_seeded(shape.0, seed);
        let kept: Vec<_> = (0..shape.0).filter(|&i| lanes[i]).collect();
        let rows = MatrixXi::from_fn(kept.len(), shape.1, |i, j| a[(kept[i], j)]);
        prop_assert_eq!(placed().view().filter_rows(&lanes), &rows);
        prop_assert_eq!(placed().view().transpose().filter_cols(lanes.transpose()), rows.transpose());
        let (mut first, mut second) = (placed(), placed());
        first.view_mut().filter_rows_mut(&lanes).add_assign(&rows);
        second.view_mut().transpose_mut().filter_cols_mut(lanes.transpose()).assign(2 * rows.transpose());
        let doubled = expected(&|i, j| a[(i, j)] << usize::from(lanes[i]));
        prop_assert!(first == doubled && second == doubled);
    }
}

#[test]
fn an_assignment_through_a_mask_reads_everything_first_and_only_what_it_needs() {
    let mut a = labelled(40, 40);
    let expected = a.array().gt(a.transpose().array()).select(a.transpose(), &a).eval();
    let mut m = a.aliased();
    m.assign_where(m.array().gt(m.transpose().array()), m.transpose());
    assert_eq!(a, expected);

    let (divisors, mut quotients) = (dvector![4, 0, 3].into_array(), dvector![1, 1, 1]);
    assert_eq!(allocations(|| quotients.assign_where(divisors.gt(0), 12 / &divisors)), 0);
    assert_eq!(quotients, vector![3, 1, 4]);

    let (b, mut d) = (MatrixXd::ones(9, 9), MatrixXd::identity(9, 9));
    d.assign_where(d.array().le(0.0).eval(), (&b * &b).array().sqrt());
    assert_eq!(d, 3.0 * &b - 2.0 * MatrixXd::identity(9, 9));
}

#[test]
fn a_mask_of_another_shape_is_refused() {
    let (mut a, mask) = (labelled(2, 3), MatrixX::<bool>::constant(3, 1, true));
    assert_refused!(a.filter(&mask), "2x3", "3x1");
    assert_refused!(a.filter_rows(&mask), "2x3", "3x1", "a column");
    assert_refused!(a.filter_cols(&mask), "2x3", "3x1", "a row");
    assert_refused!(a.filter_rows_mut(&mask).fill(0), "2x3", "3x1");
    assert_refused!(a.assign_where(&mask, 0), "2x3", "3x1");
    assert_refused!(a.assign_where(a.array().gt(0).eval(), labelled(3, 2)), "2x3", "3x2");
    assert_refused!(a.assign_filtered(a.array().gt(0).eval(), VectorXi::zeros(6)), "5x1", "6x1");
    assert_eq!(a, labelled(2, 3));
}
