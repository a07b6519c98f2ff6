//! Krylov methods, by residuals that are computed here.

use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::*;
use std::ops::ControlFlow::{Break, Continue};

suites!(square_systems, least_squares);

type Outcome<T> = Result<Solution<T>, IterationError<Solution<T>>>;

/// Each method, with the given options, on the same arguments.
macro_rules! each {
    ([$($solver:expr),*] $($calls:tt)*) => { each!(@ [$($solver),*] ($($calls)*)) };
    (@ [$($solver:expr),*] $calls:tt) => { [$(each!(@one $solver, $calls)),*] };
    (@one $solver:expr, ($($calls:tt)*)) => { $solver $($calls)* };
    (general $($calls:tt)*) => {
        each!([BiCgStab::new(), Gmres::new(), Dgmres::new().restart(12), Idrs::new(),
            Idrs::new().shadows(2).smoothing(true).residual_replacement(true)] $($calls)*)
    };
    (all $($calls:tt)*) => {
        each!([ConjugateGradient::new(), Minres::new(), BiCgStab::new(), Gmres::new(), Dgmres::new(),
            Idrs::new()] $($calls)*)
    };
}

#[track_caller]
fn assert_solved<T: Float>(
    a: &CscMatrix<T>,
    b: &VectorX<T>,
    tolerance: f64,
    outcomes: impl IntoIterator<Item = Outcome<T>>,
) {
    for (k, outcome) in outcomes.into_iter().enumerate() {
        let solution = outcome.unwrap_or_else(|error| panic!("method {k}: {error}"));
        assert!(
            solution.residual.to_f64() <= tolerance
                && (b - a * &solution.x).norm().to_f64() <= 1.1 * tolerance * b.norm().to_f64()
        );
    }
}

fn square_systems<T: Float>(case: Case) {
    let (b, tolerance) = (VectorX::<T>::random_seeded(case.n, case.seed), epsilon::<T>().powf(0.6));
    let (definite, mixed) = (case.self_adjoint::<T>(|_| 1.0), case.self_adjoint::<T>(|k| [1.0, -1.0][k % 2]));
    let windy = (&definite - definite.strictly_upper() * real::<T>(1.5)).eval();
    assert_solved(&definite, &b, tolerance, each!(all.tolerance(tolerance).solve(&definite, &b)));
    let cholesky = IncompleteCholesky::new(&definite).unwrap();
    assert_solved(
        &definite,
        &b,
        tolerance,
        each!(
            [ConjugateGradient::new(), Minres::new()]
                .preconditioner(&cholesky)
                .tolerance(tolerance)
                .solve(&definite, &b)
        ),
    );
    assert_solved(&mixed, &b, tolerance, [Minres::new().tolerance(tolerance).solve(&mixed, &b)]);
    assert_solved(&windy, &b, tolerance, each!(general.tolerance(tolerance).solve(&windy, &b)));
    let shuffled = &shuffle(case.n, case.seed) * &windy;
    let lu = IncompleteLut::with_fill(&shuffled, 0.01, 4.0).unwrap();
    assert_solved(
        &shuffled,
        &b,
        tolerance,
        each!(general.preconditioner(&lu).tolerance(tolerance).solve(&shuffled, &b)),
    );
    // With nothing dropped, each is the inverse.
    let (cholesky, lu) = (
        IncompleteCholesky::with_fill(&definite, usize::MAX, 0.1).unwrap(),
        IncompleteLut::with_fill(&windy, 0.0, 1e9).unwrap(),
    );
    assert!(ConjugateGradient::new().preconditioner(&cholesky).solve(&definite, &b).unwrap().iterations <= 1);
    assert!(Gmres::new().preconditioner(&lu).solve(&windy, &b).unwrap().iterations <= 1);
}

fn least_squares<T: Float>(case: Case) {
    let (rows, tolerance) = (2 * case.n + 1, epsilon::<T>().powf(0.6));
    let (a, b) = (
        case.random::<T>(rows, case.n) + CscMatrix::<T>::identity(rows, case.n),
        VectorX::<T>::random_seeded(rows, case.seed),
    );
    let x = LeastSquaresConjugateGradient::new().tolerance(tolerance).solve(&a, &b).unwrap().x;
    assert!((a.adjoint() * (&b - &a * &x)).norm().to_f64() <= 1.5 * tolerance * (a.adjoint() * &b).norm().to_f64());
}

#[test]
fn dense_and_matrix_free_operators_agree_with_sparse() {
    let (a, b) = (grid(8, 2, 0.0), VectorXd::random_seeded(64, 1));
    let free = FnOperator::new(64, 64, |x, mut y| y.assign(&a * x));
    assert_solved(&a, &b, 2e-8, each!(all.solve(&free, &b)));
    assert_solved(&a, &b, 2e-8, each!(all.solve(&a.to_dense(), &b)));
    assert_solved(&a, &b, 2e-8, [ConjugateGradient::new().solve(&a.self_adjoint(Triangle::Upper), &b)]);
    assert_solved(&a, &b, 2e-8, [Gmres::new().preconditioner(free).restart(64).solve_with_guess(&a, &b, &b)]);
}

#[test]
fn scale_alone_changes_nothing() {
    let (plain, x) = (grid(8, 2, 0.0), VectorXd::random_seeded(64, 1));
    for (scale, size) in [(1e300, 1.0), (1e-300, 1.0), (1.0, 1e300), (1.0, 1e-300), (1e160, 1e-160)] {
        let (a, b) = ((&plain * scale).eval(), (&plain * &x * (scale * size)).eval());
        assert_solved(&a, &b, 2e-8, each!(all.solve(&a, &b)));
        assert_solved(&a, &b, 2e-8, each!(all.preconditioner(IdentityPreconditioner).solve(&a, &b)));
        assert_solved(&a, &b, 1e-6, [LeastSquaresConjugateGradient::new().solve(&a, &b)]);
    }
    let huge = ConjugateGradient::new().solve(&(&plain * 1e-300), &x * 1e300).unwrap_err();
    assert!(matches!(huge.cause(), StopCause::Input(SparseError::Overflow { .. })));
}

#[test]
fn a_failure_carries_the_best_iterate_and_its_true_residual() {
    let (a, b, zero) = (grid(20, 2, 0.0), VectorXd::ones(400), VectorXd::zeros(400));
    let check = |outcomes: [Outcome<f64>; 6], causes: &[StopCause], most: f64| {
        for error in outcomes.map(Result::unwrap_err) {
            let residual = (&b - &a * &error.best().x).norm() / b.norm();
            assert!(
                causes.contains(&error.cause()) && residual <= most && (residual - error.best().residual).abs() < 1e-13,
                "{error}"
            );
        }
    };
    // The residual of conjugate gradients rises at first.
    check(each!(all.max_iterations(2).solve(&a, &b)), &[StopCause::Limit], 1.0);
    check(
        each!(all.tolerance(1e-19).solve(&a, &b)),
        &[StopCause::Stagnation, StopCause::Breakdown, StopCause::Limit],
        1e-13,
    );
    let stop = |progress: Progress| if progress.residual < 1e-3 { Break(()) } else { Continue(()) };
    check(each!(all.solve_monitored(&a, &b, &zero, stop)), &[StopCause::Stopped], 1e-3);
    for solution in each!(all.solve_with_guess(&a, &zero, &b)).map(Result::unwrap) {
        assert!(solution.x == zero && solution.iterations == 0);
    }
}

#[test]
fn bad_systems_give_errors() {
    let (mut a, b) = (grid(5, 2, 0.0), VectorXd::ones(25));
    let floating = &a - CscMatrix::<f64>::from_diagonal(a.row_sums());
    for error in each!(all.solve(&floating, &b))
        .into_iter()
        .chain(each!(all.solve(&(&a * 0.0).eval(), &b)))
        .map(Result::unwrap_err)
    {
        assert!(error.best().x.all_finite() && error.best().residual <= 1.0);
    }
    assert_eq!(ConjugateGradient::new().solve(&(-&a).eval(), &b).unwrap_err().cause(), StopCause::NotPositiveDefinite);
    assert_refused!(Gmres::new().solve(&a, b.head(3)), "25x25", "3x1");
    assert_refused!(Gmres::new().preconditioner(DiagonalPreconditioner::new(b.head(3))).solve(&a, &b), "25x25", "3x3");
    *a.coeff_mut(3, 4) = f64::NAN;
    for error in each!(all.solve(&a, &b)).map(Result::unwrap_err) {
        assert!(matches!(error.cause(), StopCause::Input(SparseError::NotFinite { row: 3, col: 4, .. })));
    }
}

/// The first step of BiCGSTAB divides by zero on this.
#[test]
fn a_breakdown_is_restarted_from() {
    let (a, b) = (CscMatrix::<f64>::from_dense(matrix![0.0, 1.0; 1.0, 0.0]), dvector![1.0, 0.0]);
    assert_solved(&a, &b, 2e-8, each!(general.solve(&a, &b)));
}

#[test]
fn deflation_helps_where_restarts_stall() {
    let diagonal = VectorXd::from_fn(200, |k, _| if k < 4 { 1e-4 * (k + 1) as f64 } else { 1.0 + k as f64 / 200.0 });
    let (a, b) = (CscMatrix::<f64>::from_diagonal(diagonal), VectorXd::ones(200));
    let [plain, deflated] = each!(
        [Gmres::new(), Dgmres::new()]
            .restart(10)
            .preconditioner(IdentityPreconditioner)
            .max_iterations(5000)
            .solve(&a, &b)
    );
    let (plain, deflated) = (plain.unwrap_or_else(IterationError::into_best), deflated.unwrap());
    assert!(
        deflated.deflated >= 4 && 2 * deflated.iterations < plain.iterations,
        "{} {}",
        deflated.iterations,
        plain.iterations
    );
}

/// Two threads each hold half of a system whose halves are coupled only through the inner products.
#[test]
fn vectors_can_be_shared_among_processes() {
    use std::sync::mpsc::{Receiver, Sender, channel};
    struct Link(Sender<Vec<f64>>, Receiver<Vec<f64>>);
    impl InnerProduct<f64> for &Link {
        fn combine(&self, sums: &mut [f64]) {
            self.0.send(sums.to_vec()).unwrap();
            sums.iter_mut().zip(self.1.recv().unwrap()).for_each(|(own, other)| *own += other);
        }
    }
    let ((to_first, first), (to_second, second)) = (channel(), channel());
    let solve = |link: Link, side: usize| {
        let (a, b) = (grid(side, 2, 0.0), VectorXd::random_seeded(side * side, 1));
        each!(all.inner_product(&link).solve(&a, &b)).map(|outcome| {
            let solution = outcome.unwrap();
            assert!((&b - &a * &solution.x).norm() < 1e-6);
            (solution.iterations, solution.residual)
        })
    };
    std::thread::scope(|scope| {
        let other = scope.spawn(|| solve(Link(to_first, second), 4));
        assert_eq!(solve(Link(to_second, first), 15), other.join().unwrap());
    });
}

/// These conditions make a point the minimum of a convex problem.
#[test]
fn a_constrained_minimum_meets_the_conditions_of_karush_kuhn_and_tucker() {
    for (seed, (n, m)) in (0..).zip([(0, 0), (1, 3), (5, 0), (8, 30), (30, 10), (30, 30), (60, 25)].repeat(4)) {
        let case = Case { n, density: 3, border: 0, method: METHODS[0], seed };
        let (a, c, b) = (case.self_adjoint::<f64>(|_| 1.0), case.random::<f64>(m, n), VectorXd::random_seeded(n, seed));
        let f = (&c * VectorXd::random_seeded(n, seed + 5) + VectorXd::constant(m, 0.1)).eval();
        let scale = [1.0, 1e200][seed as usize % 2];
        let found = ConstrainedConjugateGradient::new()
            .minimize(&(&a * scale).eval(), &b * scale, &c, &f)
            .expect("it is feasible");
        let (slack, lambda) = ((&f - &c * &found.x).eval(), found.multipliers / scale);
        assert!((&a * &found.x - &b + c.transpose() * &lambda).norm() < 1e-6 && lambda.iter().all(|x| x >= 0.0));
        assert!(slack.iter().zip(lambda.iter()).all(|(slack, lambda)| slack.min(lambda).abs() < 1e-6));
    }
    let opposed = CscMatrix::<f64>::from_dense(vector![1.0, -1.0]);
    assert!(
        ConstrainedConjugateGradient::new()
            .minimize(&vector![1.0], vector![1.0], &opposed, vector![0.0, -1.0])
            .is_err()
    );
}

/// Pivots that are merely large make the factors of such a matrix grow by ten digits.
#[test]
fn incomplete_lu_finds_a_dominant_diagonal_that_was_shuffled() {
    for seed in 644_586_877_303..644_586_877_308 {
        let case = Case { n: 230, density: 3, border: 0, method: METHODS[0], seed };
        let (definite, b) = (case.self_adjoint::<f64>(|_| 1.0), VectorXd::random_seeded(case.n, seed));
        let a = &shuffle(case.n, seed) * (&definite - definite.strictly_upper() * 1.5);
        let gmres = Gmres::new().preconditioner(IncompleteLut::with_fill(&a, 0.01, 4.0).unwrap());
        assert!(gmres.solve(&a, &b).unwrap().iterations <= 10);
    }
}

/// Central differences at high Péclet numbers, whose largest entries are not on the diagonal.
#[test]
fn incomplete_lu_is_stable_under_strong_convection() {
    for (side, wind) in [(16, 1e3), (32, 1e3), (24, 1e5), (32, 100.0)] {
        let windy = move |i: usize, j: usize, x: f64| Some(x + wind * f64::from(j.cmp(&i) as i8));
        let a = grid(side, 2, 0.0).filter_map(windy).eval();
        let ilut = IncompleteLut::new(&a).unwrap();
        assert!(ilut.nnz() <= 10 * a.nnz());
        let solution = Gmres::new().preconditioner(ilut).solve(&a, &a * VectorXd::ones(side * side)).unwrap();
        assert!(solution.iterations <= 17, "{side} {wind}: {}", solution.iterations);
    }
}

#[test]
fn a_diagonal_that_is_zero_but_for_rounding_is_not_divided_by() {
    for (tiny, scale) in [0.1 + 0.2 - 0.3, 1e-300, 1e-12, 0.0].into_iter().flat_map(|tiny| [(tiny, 1.0), (tiny, 1e40)])
    {
        let small = CscMatrix::<f64>::from_dense(matrix![tiny, 1.0; 1.0, 1.0]);
        let large = grid(5, 2, 0.0).filter_map(|i, j, x| Some(if (i, j) == (7, 7) { tiny } else { x })).eval();
        for a in [small * scale, large * scale] {
            let b = VectorXd::random_seeded(a.nrows(), 1);
            assert_solved(&a, &b, 2e-8, each!(general.solve(&a, &b)));
            assert_solved(&a, &b, 2e-8, [Minres::new().solve(&a, &b), Gmres::new().solve(&a.to_dense(), &b)]);
        }
    }
}

/// As in the last step of Gauss-Newton.
#[test]
fn a_side_that_is_orthogonal_to_the_columns_gives_zero() {
    let column = CscMatrix::<f64>::from_dense(vector![0.1, 0.2, 0.3]);
    assert!(LeastSquaresConjugateGradient::new().solve(&column, vector![1.0, 1.0, -1.0]).unwrap().x.norm() < 1e-15);
    let (a, b) = (grid(6, 2, 0.3).left_cols(20).eval(), VectorXd::random_seeded(36, 1));
    let residual = (&b - &a * a.least_squares(&b).unwrap()).eval();
    for x in [0.0, 1e-12].map(|size| VectorXd::constant(20, size)) {
        let solution = LeastSquaresConjugateGradient::new().solve(&a, &residual + &a * &x).unwrap();
        assert!((solution.x - &x).norm() < 1e-14 && solution.residual < 1e-14);
    }
    assert!(LeastSquaresConjugateGradient::new().max_iterations(2).solve(&a, &b).is_err());
}
