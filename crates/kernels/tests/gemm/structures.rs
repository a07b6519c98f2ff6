//! The ranges and counts of parts and structures, against a look at every coefficient.

use fusemat_kernels::gemm::{Part, Structure};

#[test]
fn ranges_and_counts_agree_with_membership() {
    for (rows, cols, k) in (0..5).flat_map(|m| (0..5).flat_map(move |n| (-6..=6).map(move |k| (m, n, k)))) {
        for part in [Part::Lower(k), Part::Upper(k), Part::Whole] {
            let column = |j| (0..rows).filter(move |&i| part.contains(i, j));
            assert!((0..cols).all(|j| part.column(j, rows).eq(column(j))), "{part:?}");
            assert_eq!(part.len((rows, cols)), (0..cols).flat_map(column).count(), "{part:?} of {rows}x{cols}");
        }
        let row = |i| (0..cols).filter(move |&j| j as isize - i as isize == k);
        assert!((0..rows).all(|i| Structure::Diagonal(k).row(i, cols).eq(row(i))));
        assert_eq!(Structure::Diagonal(k).len((rows, cols)), (0..rows).flat_map(row).count());
    }
}
