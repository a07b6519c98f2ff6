//! Errors and panics.

use crate::support::with_memory;
use fusemat::prelude::*;
use fusemat::sparse::{BandMatrix, BlockLayout, BlockSparseMatrix, SkylineMatrix};

type Blocks<B> = BlockSparseMatrix<f64, B>;

fn errors(a: Matrix3d) -> [SparseError; 2] {
    let a = CscMatrix::<f64>::from_dense(a);
    [BandMatrix::from_sparse(&a).unwrap().lu().unwrap_err(), SkylineMatrix::from_sparse(&a).unwrap().lu().unwrap_err()]
}

#[test]
fn a_bad_matrix_is_an_error_with_its_place() {
    for bad in [f64::NAN, f64::INFINITY] {
        for error in errors(matrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0; 0.0, bad, 1.0]) {
            assert!(matches!(error, SparseError::NotFinite { row: 2, col: 1, .. }), "{error}");
        }
    }
    for error in errors(matrix![1.0, 0.0, 0.0; 1.0, 0.0, 1.0; 0.0, 0.0, 1.0]) {
        assert!(matches!(error, SparseError::StructurallySingular { index: 1, .. }), "{error}");
    }
    for a in
        [matrix![0.1, 0.2, 0.3; 0.4, 0.5, 0.6; 0.7, 0.8, 0.9], matrix![1.0, 0.0, 0.0; 0.0, 1.0, 2.0; 0.0, 2.0, 4.0]]
    {
        assert!(errors(a).iter().all(|error| matches!(error, SparseError::Singular { .. })), "{:?}", errors(a));
    }
}

#[test]
fn the_ends_of_the_range_are_solved_or_overflow() {
    for size in [1e-310, 1e-300, 1e300, 4e307] {
        let a = BandMatrix::from_fn(5, 5, (1, 1), |i, j| if i == j { 4.0 * size } else { -size }).unwrap();
        let (x, skyline) = (VectorXd::ones(5), SkylineMatrix::from_sparse(&a).unwrap());
        assert!(a.solve(&a * &x).unwrap().is_approx(&x, 1e-12) && skyline.solve(&a * &x).unwrap().is_approx(&x, 1e-12));
    }
    let a = BandMatrix::from_fn(2, 2, (0, 0), |_, _| 1e-20).unwrap();
    assert!(matches!(a.solve(vector![1.0, 1e300]), Err(SparseError::Overflow { .. })));
    assert!(matches!(a.solve(vector![1.0, f64::NAN]), Err(SparseError::OperandNotFinite { row: 1, .. })));
}

#[test]
fn refused_memory_is_an_error() {
    let is_refused = |error: Option<SparseError>| matches!(error, Some(SparseError::OutOfMemory { .. }));
    assert!(is_refused(BandMatrix::<f64>::zeros(9, 9, (usize::MAX, usize::MAX)).err()));
    assert!(is_refused(SkylineMatrix::<f64>::zeros(usize::MAX).err()));
    assert!(is_refused(Blocks::<Dyn>::from_structure(BlockLayout::uniform(1, 1, 1 << 30), [(0, 0)]).err()));
    let band = BandMatrix::from_fn(500, 500, (50, 50), |i, j| if i == j { 200.0 } else { 1.0 }).unwrap();
    let skyline = SkylineMatrix::from_sparse(&band).unwrap();
    for bytes in (0..24).map(|k| k << 16) {
        let outcomes = with_memory(bytes, || [band.lu().err(), skyline.lu().err()]);
        assert!(outcomes.into_iter().all(|error| is_refused(error) || (bytes > 0 && error.is_none())));
    }
}

#[test]
fn misuse_of_shapes_panics_with_both() {
    let (wide, layout) = (CscMatrix::<f64>::identity(3, 4), || BlockLayout::uniform(2, 2, 2));
    assert_refused!(Blocks::<Const<3>>::from_sparse(&wide), "3x4", "3x3");
    assert_refused!(Blocks::<Dyn>::from_sparse_with(layout(), &wide), "3x4", "4x4");
    assert_refused!(Blocks::<Const<3>>::from_structure(layout(), []), "2x2", "3x3");
    assert_refused!(Blocks::<Dyn>::from_triplets(layout(), [(0, 0, Matrix3d::ones())]), "3x3", "2x2");
    assert_refused!(Blocks::<Dyn>::from_structure(layout(), []).unwrap().block_at(2, 0).is_some(), "(2, 0)", "2x2");
    assert_refused!(BlockLayout::variable(&[1, 0], &[1]), "size 0");
    assert_refused!(SkylineMatrix::from_sparse(&wide), "3x4");
    assert_refused!(SkylineMatrix::<f64>::with_profiles(&[0, 2], &[0, 0]), "does not fit");
    assert_refused!(SkylineMatrix::zeros(2).unwrap().insert(0, 2, 1.0), "(0, 2)", "2x2");
    assert_refused!(BandMatrix::from_storage(3, (1, 0), Matrix3d::ones()), "3x3", "2x3");
    let band = BandMatrix::from_sparse(&wide).unwrap();
    assert_refused!(band.lu(), "3x4");
    assert_refused!(&band * VectorXd::ones(3), "3x4", "3x1");
    let outside = Blocks::<Dyn>::from_structure(layout(), [(0, 0), (1, 2)]);
    assert!(matches!(outside, Err(SparseError::OutOfRange { entry: 1, row: 1, col: 2, .. })));
}
