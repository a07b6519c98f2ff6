//! What is refused, and how.

use fusemat::prelude::*;
use fusemat::sparse::CsrRef;

#[test]
fn unsound_arrays_are_errors() {
    let cases: [(&[i32], &[i32], &str); 8] = [
        (&[0, 2], &[0, 1], "2 starts"),
        (&[0, 1, 1], &[0], "2 values"),
        (&[1, 1, 2], &[0, 1], "start 0"),
        (&[0, 3, 2], &[0, 1], "start 1"),
        (&[0, -1, 2], &[0, 1], "start 1"),
        (&[0, 2, 2], &[1, 1], "do not ascend"),
        (&[0, 1, 2], &[0, 2], "at (1, 2), is outside"),
        (&[0, 1, 2], &[-1, 0], "is outside"),
    ];
    for (starts, indices, cause) in cases {
        let error = CsrRef::from_slices(2, 2, starts, indices, &[1.0, 2.0]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn counts_that_overflow_the_index_are_errors() {
    let overflows = |outcome: Result<CscMatrix<f64, u16>, _>| matches!(outcome, Err(SparseError::IndexOverflow { .. }));
    let [left, right] = [0, 200].map(|col| {
        CscMatrix::<f64, u16>::from_triplets(200, 400, (0..40_000).map(|k| (k % 200, col + k / 200, 1.0))).unwrap()
    });
    assert!(overflows((&left + &right).try_eval()) && overflows(CscMatrix::try_zeros(usize::MAX, 1)));
    assert!(overflows(CscMatrix::from_triplets(1, 1, vec![(0, 0, 1.0); 70_000])));
    assert_eq!(CscMatrix::<f64>::from_expression(&left + &right).nnz(), 80_000);
    assert!(overflows(CscMatrix::vstack([&left, &right])) && overflows(CscMatrix::hstack(vec![left.row(0); 200])));
    let tall = CscMatrix::<f64, usize>::zeros(isize::MAX as usize, 1);
    assert!(matches!(CscMatrix::<f64, usize>::vstack([&tall; 3]), Err(SparseError::IndexOverflow { .. })));
}

#[test]
fn a_failed_change_leaves_the_matrix_as_it_was() {
    let (mut a, mut b) = (CscMatrix::<f64>::from_dense(matrix![1.0, 0.0; 2.0, 0.0]), vector![1.0, 2.0]);
    assert!(matches!(a.refill([(0, 0, 9.0), (0, 1, 9.0)]), Err(SparseError::Absent { row: 0, col: 1, .. })));
    assert!(matches!(a.lower().try_solve(b), Err(SparseError::Singular { index: 1, .. })));
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| a.lower().solve_in_place(&mut b))).is_err());
    assert!(a.values() == [1.0, 2.0] && b == vector![1.0, 2.0]);
}

#[test]
fn shapes_that_differ_panic_at_the_caller() {
    let a = CscMatrix::<f64>::zeros(2, 3);
    assert_refused!(&a + a.transpose(), "2x3", "3x2");
    assert_refused!(&a * &a, "2x3");
    assert_refused!(&a * VectorXd::zeros(2), "2x3", "2x1");
    assert_refused!(a.coeff(2, 0), "2x3");
    assert_refused!(a.block(1, 1, 2, 1), "2x3");
    assert_refused!(&a * VectorXcd::zeros(2), "2x3", "2x1");
    assert_refused!(a.cwise_max(a.transpose()), "2x3", "3x2");
    assert_refused!(a.top_rows(0).max_coeff(), "max_coeff", "0x3");
    assert_refused!(a.top_rows(0).argmin(), "argmin", "0x3");
    assert_refused!(a.top_rows(0).mean(), "mean", "0x3");
    let d = VectorXd::ones(4);
    assert_refused!(d.as_sparse_diagonal() * &a, "4x4 against 2x3");
    assert_refused!(&a * d.as_sparse_diagonal(), "2x3 against 4x4");
    assert_refused!(d.as_sparse_diagonal() - &a, "4x4 against 2x3");
    let b = a.transpose().eval();
    assert_refused!(CscMatrix::<f64>::from_blocks([[Some(&a), None, Some(&b)]]), "(0, 2) is 3x2", "(0, 0) is 2x3");
    assert_refused!(CscMatrix::<f64>::from_blocks([vec![Some(&a)], vec![None, None]]), "row 1", "has 2");
    assert_refused!(CscMatrix::<f64>::vstack([&a, &b]), "2x3", "3x2");
    let (message, ..) = crate::support::catch(|| [&a, &a, &b].into_iter().sum::<CscMatrix<_>>()).unwrap();
    assert!(message.contains("2x3 against 3x2"), "{message}");
}

#[test]
fn a_difference_of_unsigned_matrices_negates_nothing() {
    let (p, q) = (CscMatrix::<u32>::from_dense(matrix![3, 2; 1, 4]), CscMatrix::<u32>::from_dense(matrix![1, 0; 2, 1]));
    assert_eq!((&p - q.transpose()) * vector![1, 10], vector![2, 31]);
}

#[test]
fn a_dense_product_that_is_refused_names_the_sparse_one() {
    let (a, d) = (CscMatrix::<f64>::identity(5000, 5000), VectorXd::ones(5000));
    let refusal = |work: &dyn Fn()| crate::support::with_memory(1 << 20, || crate::support::catch(work)).unwrap().0;
    assert!(refusal(&|| _ = (d.as_diagonal() * &a).eval()).contains("as_sparse_diagonal"));
    assert!(refusal(&|| _ = (&a * d.as_diagonal()).norm()).contains("as_sparse_diagonal"));
    assert!(refusal(&|| _ = VectorXd::ones(1 << 20)).ends_with("bytes"));
}
