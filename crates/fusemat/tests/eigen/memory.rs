//! What eigen-solvers allocate.

use crate::checks::METHODS;
use crate::matrices::*;
use crate::support::{allocated_bytes, allocations, on_threads};
use fusemat::prelude::*;

fn use_everything<T: Float, D: Dim>(a: &Matrix<T, D, D>) -> Result<(), FactorError> {
    let gram = (a.adjoint() * a).eval();
    for method in METHODS {
        let options = EigenOptions::new().method(method);
        assert!(gram.self_adjoint_eigen_with(&options)?.operator_inverse_sqrt()?.all_finite());
        gram.self_adjoint_eigen_with(&options.indices(1..2).without_vectors())?;
    }
    gram.tridiagonalize()?.t().eigen_with(&EigenOptions::new().relative_accuracy())?;
    for form in [GeneralizedForm::AxLBx, GeneralizedForm::BAxLx] {
        a.generalized_self_adjoint_eigen_with(&gram, form, &EigenOptions::new())?;
    }
    let (everything, mut graded) = (GeneralEigenOptions::new().with_left_vectors().sorted(), a.clone());
    graded.col_mut(0).mul_assign(real::<T>(1e4));
    graded.row_mut(1).mul_assign(real::<T>(1e-4));
    graded.eigen_with(&everything)?;
    a.generalized_eigen_with(&gram, &everything)?;
    a.qz(&gram)?;
    assert!(a.hessenberg()?.q().to_dense().all_finite());
    let mut schur = a.schur()?;
    schur.select(|value| value.re < real::<T>(0.0))?;
    assert!(schur.reconstruct().is_approx(a, real::<T>(1e-12)));
    Ok(())
}

#[test]
#[cfg_attr(not(feature = "std"), ignore = "without std, the heap comes in sooner")]
fn fixed_and_bounded_sizes_take_none() {
    // On a new thread, no product has left its buffer. Unoptimized code keeps many copies of each result on its stack.
    let thread = std::thread::Builder::new().stack_size(16 << 20).spawn(|| {
        allocations(|| {
            use_everything(&Matrix3d::random_seeded(1)).unwrap();
            use_everything(&Matrix::<Complex<f64>, Const<6>, Const<6>>::random_seeded(1)).unwrap();
            use_everything(&Matrix::<f64, Bounded<32>, Bounded<32>>::random_seeded(31, 31, 1)).unwrap();
        })
    });
    assert_eq!(thread.unwrap().join().unwrap(), 0);
}

#[test]
fn a_few_vectors_of_a_long_matrix_take_a_few_columns() {
    let (n, k) = (if cfg!(debug_assertions) { 1000 } else { 100_000 }, 40);
    let t = SymmetricTridiagonal::new(VectorXd::random_seeded(n, 1), VectorXd::random_seeded(n - 1, 2));
    for count in [2, k] {
        let bytes = allocated_bytes(|| t.eigen_with(&EigenOptions::new().indices(n / 2..n / 2 + count)).unwrap());
        assert!(bytes < 8 * n * (count + 60));
    }
    let band = SelfAdjointBand::from_fn(200, 5, |i, j| ((i * j) % 7) as f64);
    assert!(allocated_bytes(|| band.eigenvalues().unwrap()) < 8 * 200 * 30);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "slow unless optimized")]
fn workspace_is_at_most_three_matrices() {
    let (n, a) = (500, random::<f64>(500, 500, 1));
    let squares = |work: &(dyn Fn() + Sync)| {
        // A thread keeps the buffer in which products pack their factors.
        on_threads(1, || (work(), allocated_bytes(work)).1) as f64 / (8 * n * n) as f64
    };
    assert!(squares(&|| drop(a.self_adjoint_eigen())) < 1.0 + 3.0);
    assert!(squares(&|| drop(a.schur())) < 2.0 + 3.0);
    assert!(squares(&|| drop(a.eigen())) < 2.0 + 3.0);
    assert!(squares(&|| drop(a.qz(a.transpose()))) < 4.0 + 3.0);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "slow unless optimized")]
fn the_bits_do_not_depend_on_the_threads() {
    let a = random::<f64>(560, 560, 1);
    let run = |threads| {
        on_threads(threads, || {
            let vectors =
                (a.self_adjoint_eigen().unwrap().eigenvectors().eval(), a.eigen().unwrap().eigenvectors().eval());
            (vectors, a.eigenvalues().unwrap())
        })
    };
    SimdLevel::for_each(|_| assert!(run(1) == run(3)));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "slow unless optimized")]
fn two_stages_give_the_values_of_one() {
    let a = random::<Complex<f64>>(1260, 1260, 1);
    let expected = a.tridiagonalize().unwrap().t().eigenvalues().unwrap();
    assert!(a.self_adjoint_eigenvalues().unwrap().is_approx(&expected, 1e-13));
    let a = a.top_left_corner(640, 590);
    assert!(a.singular_values().unwrap().is_approx(a.svd().unwrap().singular_values(), 1e-13));
}
