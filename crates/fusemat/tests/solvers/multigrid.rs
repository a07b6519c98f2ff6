//! Multigrid, on the problems that it is for and on those that it is not.

use crate::matrices::*;
use crate::support::{allocations, with_memory};
use fusemat::prelude::*;
use fusemat::sparse::{ConjugateGradient, Gmres, Multigrid, MultigridOptions, Preconditioner};

suites!(solves_dominant_matrices);

fn solves_dominant_matrices<T: Float>(case: Case) {
    let case = Case { n: 4 * case.n, ..case };
    let (a, b) = (case.self_adjoint::<T>(|_| 1.0), VectorX::<T>::random_seeded(case.n, case.seed));
    let multigrid =
        Multigrid::with_options(&a, &MultigridOptions::new().block_size(1 + case.seed as usize / 8 % 2)).unwrap();
    assert!(ConjugateGradient::new().preconditioner(multigrid).solve(&a, &b).unwrap().iterations <= 20);
}

fn iterations(a: &CscMatrix<f64>, options: &MultigridOptions<f64>) -> usize {
    let b = (a * VectorXd::random_seeded(a.nrows(), 1)).eval();
    let solver = ConjugateGradient::new().tolerance(1e-8).preconditioner(Multigrid::with_options(a, options).unwrap());
    solver.solve(a, &b).unwrap().iterations
}

/// The triangles of a square of jittered points, each with its area and the gradients of its three shape functions.
fn triangles(side: usize) -> (Matrix<f64, Const<2>, Dyn>, Vec<([usize; 3], f64, [Vector2d; 3])>) {
    let jitter = MatrixXd::random_seeded(3, side * side, 1);
    let points =
        Matrix::from_fn_shaped((2, side * side), |axis, k| [k % side, k / side][axis] as f64 + 0.2 * jitter[(axis, k)]);
    let squares = (0..side * (side - 1)).filter(|k| k % side + 1 < side);
    let cells = squares.flat_map(|k| match jitter[(2, k)] > 0.0 {
        true => [[k, k + 1, k + side], [k + 1, k + side + 1, k + side]],
        false => [[k, k + 1, k + side + 1], [k, k + side + 1, k + side]],
    });
    let with_gradients = |cell: [usize; 3]| {
        let edges: [Vector2d; 3] =
            [0, 1, 2].map(|k| (points.col(cell[(k + 2) % 3]) - points.col(cell[(k + 1) % 3])).eval());
        let twice = edges[0][0] * edges[1][1] - edges[0][1] * edges[1][0];
        (cell, twice / 2.0, edges.map(|edge| vector![-edge[1] / twice, edge[0] / twice]))
    };
    let cells = cells.map(with_gradients).collect();
    (points, cells)
}

/// Diffusion with no flux through the boundary, and a coefficient that depends on the place in the unit square.
fn diffusion(side: usize, coefficient: impl Fn(f64, f64) -> f64) -> CscMatrix<f64> {
    let (points, cells) = triangles(side);
    let entries = cells.into_iter().flat_map(|(cell, area, gradients)| {
        let weight = area * coefficient(points[(0, cell[0])] / side as f64, points[(1, cell[0])] / side as f64);
        (0..9).map(move |k| (cell[k / 3], cell[k % 3], weight * gradients[k / 3].dot(gradients[k % 3])))
    });
    CscMatrix::from_triplets(side * side, side * side, entries).unwrap()
}

fn anchored(a: CscMatrix<f64>, unknowns: usize) -> CscMatrix<f64> {
    CscMatrix::<f64>::from_triplets(a.nrows(), a.nrows(), (0..unknowns).map(|k| (k, k, 1e3))).unwrap() + a
}

#[test]
fn the_iterations_do_not_grow_with_the_mesh() {
    let defaults = MultigridOptions::new();
    for side in [30, 120] {
        assert!(iterations(&grid(side, 2, 0.0), &defaults) <= 10);
        assert!(iterations(&grid(side / 5, 3, 0.0), &defaults) <= 10);
        assert!(iterations(&grid(side * side, 1, 0.0), &defaults) <= 10);
        for jump in [1.0, 1e4, 1e8, 1e-6] {
            let islands = |x: f64, y: f64| if (x * 23.0).sin() * (y * 17.0).sin() > 0.3 { jump } else { 1.0 };
            let a = anchored(diffusion(side, islands), side).twisted_by(&shuffle(side * side, 1));
            assert!(iterations(&a, &defaults) <= 18, "{side} {jump}");
        }
    }
}

#[test]
fn elasticity_needs_the_rigid_motions() {
    let side = 70;
    let (points, cells) = triangles(side);
    let entries = cells.into_iter().flat_map(|(cell, area, g)| {
        (0..36).map(move |k| {
            let ([p, q], [i, j]) = ([k / 12, k / 4 % 3], [k / 2 % 2, k % 2]);
            let value = 1.5 * g[p][i] * g[q][j] + g[p][j] * g[q][i] + if i == j { g[p].dot(g[q]) } else { 0.0 };
            (2 * cell[p] + i, 2 * cell[q] + j, area * value)
        })
    });
    let floating = CscMatrix::<f64>::from_triplets(2 * side * side, 2 * side * side, entries).unwrap();
    let (rigid, a) = (MultigridOptions::new().elasticity(&points), anchored(floating.clone(), 8));
    let counts = [&rigid, &MultigridOptions::new().block_size(2), &MultigridOptions::new()]
        .map(|options| iterations(&a, options));
    assert!(counts[0] <= 18 && counts[0] < counts[1] && counts[1] < counts[2], "{counts:?}");
    assert!(iterations(&floating, &rigid) <= 18);
}

#[test]
fn singular_and_extreme_matrices_are_solved() {
    let (floating, defaults) = (diffusion(50, |_, _| 1.0), MultigridOptions::new());
    let (small, n) = (diffusion(3, |_, _| 1.0), floating.nrows());
    let pieces = (0..300).flat_map(|k| small.triplets().map(move |(i, j, x)| (n + 9 * k + i, n + 9 * k + j, x)));
    let scattered = CscMatrix::from_triplets(n + 2700, n + 2700, floating.triplets().chain(pieces)).unwrap();
    for a in [scattered, (&floating * 1e-290).eval(), (&floating * 1e290).eval()] {
        assert!(iterations(&a, &defaults) <= 14);
    }
    let scales = VectorXd::random_seeded(1600, 1).map(|x| 10_f64.powf(3.0 * x)).eval();
    let scaled = grid(40, 2, 0.0).scale_rows(&scales).scale_cols(&scales).eval();
    assert!(iterations(&scaled, &defaults.near_null(scales.cwise_inverse())) <= 10);
}

#[test]
fn matrices_that_do_not_suit_it_are_slow_or_an_error() {
    let (n, defaults) = (100_000, MultigridOptions::new());
    let identity = CscMatrix::<f64>::identity(n, n);
    assert_eq!((Multigrid::new(&identity).unwrap().level_sizes(), iterations(&identity, &defaults)), (vec![n], 1));

    // Neither a hub nor an expander may fill the coarse levels.
    for (density, border) in [(1, 1), (4, 0)] {
        let edges = Case { n: 5000, density, border, method: METHODS[0], seed: 1 }.random::<f64>(5000, 5000);
        let weights = (edges.strictly_lower() + edges.strictly_lower().transpose()).map(f64::abs).eval();
        let laplacian = CscMatrix::<f64>::from_diagonal(weights.row_sums().map(|sum| sum + 1e-6)) - weights;
        assert!(
            Multigrid::new(&laplacian).unwrap().operator_complexity() < 4.0 && iterations(&laplacian, &defaults) < 30
        );
    }

    let (a, b) = (grid(30, 2, 0.0), VectorXd::ones(900));
    let signs = VectorXd::from_fn(900, |k, _| if k % 3 == 0 { -1.0 } else { 1.0 });
    let shifted = &a - CscMatrix::<f64>::identity(900, 900) * 3.7;
    for (a, converges) in
        [((-&a).eval(), true), (grid(30, 2, 0.3), true), (a.scale_rows(&signs).eval(), false), (shifted, false)]
    {
        let multigrid = Multigrid::new(&a).unwrap();
        let by_gmres = Gmres::new().max_iterations(30).preconditioner(&multigrid).solve(&a, &b);
        assert!(by_gmres.is_ok() || !converges);
        for solution in
            [by_gmres, ConjugateGradient::new().preconditioner(&multigrid).solve(&a, &b)].into_iter().flatten()
        {
            assert!((&a * &solution.x).is_approx(&b, 2e-8));
        }
    }
}

#[test]
fn bad_input_is_refused_and_leaves_the_levels() {
    let a = grid(20, 2, 0.0);
    let with = |value: f64| a.filter_map(move |i, j, x| Some(if (i, j) == (7, 7) { value } else { x })).eval();
    let mut multigrid = Multigrid::new(&a).unwrap();
    assert!(matches!(multigrid.refactor(with(0.0)), Err(SparseError::ZeroDiagonal { index: 7, .. })));
    assert!(matches!(multigrid.refactor(with(f64::NAN)), Err(SparseError::NotFinite { row: 7, col: 7, .. })));
    assert!(matches!(multigrid.refactor(grid(3, 2, 0.0)), Err(SparseError::ShapeChanged { .. })));
    assert!(
        ConjugateGradient::new().preconditioner(&multigrid).solve(&a, VectorXd::ones(400)).unwrap().iterations <= 10
    );
    let not_finite = MultigridOptions::new().near_null(VectorXd::constant(400, f64::NAN));
    assert!(matches!(Multigrid::with_options(&a, &not_finite), Err(SparseError::OperandNotFinite { .. })));
    assert_refused!(Multigrid::with_options(&a, &MultigridOptions::new().block_size(3)), "400x400", "3");
    assert_refused!(Multigrid::new(a.top_rows(3)), "3x400");

    let large = grid(100, 2, 0.0);
    let outcomes = Vec::from_iter((0..20).map(|k| with_memory(k * 300_000, || Multigrid::new(&large).map(drop))));
    assert!(outcomes[0].is_err() && outcomes[19].is_ok());
    assert!(outcomes.iter().all(|outcome| matches!(outcome, Ok(()) | Err(SparseError::OutOfMemory { .. }))));
}

#[test]
fn new_values_reuse_the_set_up_and_a_cycle_allocates_nothing() {
    let with = |strength: f64| anchored(diffusion(60, |x, y| 1.0 + strength * (x + y)), 60);
    let (mut multigrid, b) = (Multigrid::new(with(0.0)).unwrap(), VectorXd::ones(3600));
    multigrid.refactor(with(50.0)).unwrap();
    assert!(ConjugateGradient::new().preconditioner(&multigrid).solve(&with(50.0), &b).unwrap().iterations <= 15);

    let (mut z, mut strided) = (VectorXd::zeros(3600), MatrixXd::zeros(2, 3600));
    assert_eq!(allocations(|| multigrid.apply(b.view(), z.view_mut())), 0);
    multigrid.clone().apply(b.view(), strided.row_mut(1).transpose_mut().view_mut());
    assert!(strided.row(1).transpose() == z);
}
