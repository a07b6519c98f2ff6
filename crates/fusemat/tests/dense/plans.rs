//! What `explain` reports.

use fusemat::Traversal;
use fusemat::prelude::*;

#[test]
fn the_loop_follows_the_layout() {
    let (a, mut d) = (MatrixXd::ones(100, 100), MatrixXd::ones(100, 100));
    let mut by_rows = Matrix::<f64, Dyn, Dyn, RowMajor>::ones(100, 100);
    let inner = a.block(1, 1, 90, 90);
    for (plan, expected) in [
        ((&a + &a).explain(), Traversal::Flat),
        (a.reshaped(50, 200).explain(), Traversal::Flat),
        (by_rows.explain_assign(a.transpose() * 2.0), Traversal::Flat),
        (d.reverse_mut().explain_assign(a.reverse()), Traversal::Flat),
        ((inner + inner).explain(), Traversal::Columns),
        ((a.rowwise() - a.row(0)).explain(), Traversal::Columns),
        (by_rows.explain_assign(inner.transpose()), Traversal::Rows),
        ((&a + a.transpose()).explain(), Traversal::Tiles),
        ((a.reshaped(500, 20).top_rows(20).transpose() * 2.0).explain(), Traversal::Tiles),
        (a.row(0).array().exp().explain(), Traversal::Tiles),
        ((a.row(0) + a.row(1)).explain(), Traversal::Strided),
        (a.slice([3, 1], ..).explain(), Traversal::Strided),
        (d.slice_mut([3, 1], ..).explain_assign(a.top_rows(2)), Traversal::Strided),
        ((-a.fixed_block::<3, 3>(0, 0)).explain(), Traversal::Inline),
        (a.colwise().sum().explain(), Traversal::Columns),
        (a.rowwise().sum().explain(), Traversal::Columns),
        (by_rows.colwise().sum().explain(), Traversal::Rows),
    ] {
        assert_eq!((plan.steps().len(), plan.temporaries(), plan.steps()[0].traversal()), (1, 0, expected), "{plan}");
    }
}

#[test]
fn the_plan_names_the_level_and_counts_only_what_is_computed() {
    let a = MatrixXd::ones(100, 30);
    SimdLevel::for_each(|level| {
        let text = (a.rowwise() - a.colwise().mean()).left_cols(20).explain().to_string();
        let expected = format!(
            "2 loops, 1 temporary, 4000 flops\n  \
             1. reduce each column of 100x20: by columns, {level}, 1 thread, 2000 flops\n  \
             2. fused loop over 100x20: by columns, {level}, 1 thread, 2000 flops"
        );
        assert_eq!(text, expected);
    });
}

#[test]
fn explaining_computes_nothing() {
    let a = MatrixXd::ones(100, 30);
    assert_eq!((2.0 * a.map(|_| -> f64 { panic!("computed") }).colwise().sum()).explain().steps().len(), 2);
}
