//! Powers of two on the rows and columns leave the answer of every linear solver as it was.

use crate::matrices::*;
use fusemat::prelude::*;

suites!(square_systems, self_adjoint_systems, consistent_least_squares, least_squares_of_any_rank);

/// Random powers of two, of any size or of two sizes, or powers that grow from each to the next.
fn powers<T: Float>(len: usize, seed: u64) -> VectorX<T> {
    let (span, draws) = (if epsilon::<T>() > 1e-10 { 20.0 } else { 150.0 }, VectorXd::random_seeded(len, seed));
    let share = |i: usize| [draws[i], draws[i], draws[i].signum(), i as f64 / len as f64][seed as usize / 16 % 4];
    VectorX::from_fn(len, |i, _| T::from_f64((span * share(i)).round().exp2()))
}

/// Small integers, in a pattern that is full, half empty or a band.
fn integers<T: Float>((rows, cols): (usize, usize), case: Case) -> MatrixX<T> {
    let (draws, round) = (random::<T>(rows, cols, case.seed), |x: T::Real| (x * real::<T>(5.0)).round());
    MatrixX::from_fn(rows, cols, |i, j| match case.kind {
        Kind::Sparse if (i * 7 + j * 3 + case.seed as usize) % 5 < 2 => T::zero(),
        Kind::Graded if i.abs_diff(j) > 1 => T::zero(),
        Kind::Graded if i == j => T::from_f64(9.0),
        _ => T::from_parts(round(draws[(i, j)].real()), round(draws[(i, j)].imag())),
    })
}

/// `diag(rows) H diag(cols)`, and the right-hand side for which the unscaled solution is all ones.
struct System<T: Float> {
    a: MatrixX<T>,
    b: VectorX<T>,
    cols: VectorX<T>,
    condition: f64,
}

impl<T: Float> System<T> {
    /// Nothing, unless `H` has independent columns, and is well conditioned.
    fn new(h: &MatrixX<T>, rows: VectorX<T>, cols: VectorX<T>) -> Option<Self> {
        let values = h.singular_values().unwrap();
        let condition = (values.iter().next()? / values[values.len() - 1]).to_f64();
        let a = MatrixX::from_fn(h.nrows(), h.ncols(), |i, j| rows[i] * h[(i, j)] * cols[j]);
        (condition < 500.0).then(|| Self { a, b: h.rowwise().sum().cwise_product(&rows).eval(), cols, condition })
    }

    #[track_caller]
    fn check(&self, what: &str, x: Result<VectorX<T>, FactorError>) {
        let error = (x.expect(what).cwise_product(&self.cols) - VectorX::<T>::ones(self.cols.len())).norm();
        assert_small::<T>(what, error.to_f64(), self.condition, self.b.len());
    }
}

fn square_systems<T: Float>(case: Case) {
    let n = case.steps();
    let Some(system) = System::new(&integers::<T>((n, n), case), powers(n, case.seed), powers(n, case.seed / 3)) else {
        return;
    };
    let (System { a, b, .. }, lu) = (&system, system.a.lu().unwrap());
    system.check("solve", a.solve(b));
    system.check("least_squares", a.least_squares(b));
    system.check("lu", lu.try_solve(b));
    system.check("lu_in_place", case.placed(a).view_mut().lu_in_place().map(|lu| lu.solve(b)));
    // The factors keep their meaning, entry by entry.
    let terms = lu.l().eval().cwise_abs().eval() * lu.u().eval().cwise_abs().eval();
    for (error, terms) in (lu.l() * lu.u() - &lu.p() * a).eval().iter().zip(terms.iter()) {
        assert_small::<T>("P A", error.abs().to_f64(), terms.to_f64(), n);
    }
}

fn self_adjoint_systems<T: Float>(case: Case) {
    let (n, scales) = (case.steps(), powers::<T>(case.steps(), case.seed));
    let h = integers::<T>((n, n), case).self_adjoint(Triangle::Lower).eval();
    if let Some(system) = System::new(&h, scales.clone(), scales.clone()) {
        let (lblt, inertia) = (system.a.lblt().unwrap(), h.lblt().unwrap().inertia());
        system.check("lblt", lblt.try_solve(&system.b));
        assert_eq!(lblt.inertia(), inertia);
        assert_eq!(system.a.ldlt().is_ok(), inertia.positive == 0 || inertia.negative == 0);
    }
    let definite = (&h * &h + MatrixX::<T>::identity(n, n) * T::from_usize(n)).eval();
    if let Some(system) = System::new(&definite, scales.clone(), scales) {
        system.check("llt", system.a.llt().and_then(|llt| llt.try_solve(&system.b)));
        system.check("ldlt", system.a.ldlt().and_then(|ldlt| ldlt.try_solve(&system.b)));
    }
}

fn consistent_least_squares<T: Float>(case: Case) {
    let (m, n) = (case.shape.0.max(case.shape.1), case.steps());
    if let Some(system) = System::new(&integers::<T>((m, n), case), powers(m, case.seed), powers(n, case.seed / 3)) {
        system.check("least_squares", system.a.least_squares(&system.b));
    }
}

/// The equations are consistent, so each is met, however light it is.
fn least_squares_of_any_rank<T: Float>(case: Case) {
    let ((m, n), rank) = (case.shape, case.steps().min(1 + case.seed as usize % 7));
    let full = Case { kind: Kind::Random, ..case };
    let h = integers::<T>((m, rank), case) * integers::<T>((rank, n), Case { seed: case.seed + 1, ..full });
    let values = h.singular_values().unwrap();
    if rank == 0 || values[rank - 1] * real::<T>(100.0) <= values[0] {
        return;
    }
    let (rows, cols) = (powers::<T>(m, case.seed), powers::<T>(n, case.seed / 3));
    let a = MatrixX::from_fn(m, n, |i, j| rows[i] * h[(i, j)] * cols[j]);
    let x = a.least_squares(h.rowwise().sum().cwise_product(&rows)).unwrap().cwise_product(&cols).eval();
    let residual = one_norm(&h * &x - h.rowwise().sum());
    assert_small::<T>("the residual", residual, 100.0 * one_norm(&h) * n as f64, m.max(n));
}

#[test]
fn weights_and_units_decide_the_solution_but_not_the_rank() -> Result<(), FactorError> {
    // The heavy equations disagree, and only the light one tells the unknowns apart.
    let weighted = matrix![1e20, 1e20; 1e20, 1e20; 1.0, -1.0].least_squares(vector![1e20, 3e20, 4.0])?;
    assert!(weighted.is_approx(vector![3.0, -1.0], 1e-15), "{weighted}");
    let least = matrix![1.0, 1.0, 0.0; 0.0, 0.0, 1e-20].least_squares(vector![2.0, 1.0])?;
    assert!(least.cwise_quotient(vector![1.0, 1.0, 1e20]).is_approx(Vector3d::ones(), 1e-15), "{least}");
    Ok(())
}

#[test]
fn a_huge_entry_may_be_due_to_its_row_or_to_its_column() -> Result<(), FactorError> {
    for (n, seed) in (2..7).flat_map(|n| (0..100).map(move |seed| (n, seed))) {
        // The first row is in other units, and only one of its entries matters.
        let (mut a, j) = (random::<f64>(n, n, seed), 1 + seed as usize % (n - 1));
        let mut unscaled = a.clone();
        unscaled.row_mut(0).assign(MatrixXd::identity(n, n).row(j));
        a[(0, j)] = 1e20;
        let (condition, ones) = (1.0 / unscaled.lu()?.rcond(), VectorXd::ones(n));
        for x in [a.lu()?.solve(&a * &ones), a.solve(&a * &ones)?, a.least_squares(&a * &ones)?] {
            assert_small::<f64>("the solution", (x - &ones).norm(), condition, n);
        }
    }
    Ok(())
}

#[test]
fn tiny_entries_do_not_become_pivots_without_need() -> Result<(), FactorError> {
    let (t, ones) = (2_f64.powi(-40), MatrixXd::ones(3, 1));
    let a = dmatrix![0.0, 4.0, 0.0; 4.0 * t, 3.0, 6.0 * t; 4.0, 0.0, 4.0];
    assert_solves("lu", &a, &a.lu()?.solve(&a * &ones), &(&a * &ones).eval());
    let a = dmatrix![6.0 * t, 0.0, 4.0; 0.0, t, 5.0; 4.0, 5.0, 4.0 * t];
    assert_solves("lblt", &a, &a.lblt()?.solve(&a * &ones), &(&a * &ones).eval());
    let a = dmatrix![0.0, 0.0, 0.0, 3e-6; 7e-12, 0.0, 0.0, 7.0; 7.0, 8e-12, 5e-6, 0.0; 5e-6, 1e-6, 5.0, 0.0];
    let b = (&a * MatrixXd::ones(4, 1)).eval();
    assert_solves("solve", &a, &a.solve(&b)?, &b);
    Ok(())
}

fn small_diagonals_lose_no_entry<T: Float>() {
    for (n, diagonal) in [(16, 1e-3), (30, 1e-3), (56, 1e-6), (120, 1e-3)] {
        let upper =
            MatrixX::<T>::from_fn(n, n, |i, j| T::from_f64(if i == j { diagonal } else { f64::from(u8::from(i < j)) }));
        assert_close("P A", upper.lu().unwrap().reconstruct(), &upper);
        assert_eq!(upper.solve(upper.col(n - 1)).unwrap(), VectorX::<T>::unit(n, n - 1));
        // Pivoting leaves the transpose a pivot that may be too small for the scalar.
        upper.transpose().lu().iter().for_each(|lu| assert_close("P A", lu.reconstruct(), upper.transpose()));
    }
}

#[test]
fn exponents_that_add_up_along_a_triangle_are_not_used() {
    small_diagonals_lose_no_entry::<f32>();
    small_diagonals_lose_no_entry::<f64>();
}

#[test]
fn rows_of_one_size_keep_their_pivots_whatever_the_columns() -> Result<(), FactorError> {
    let a = random::<f64>(20, 20, 1);
    assert_eq!((&a * powers::<f64>(20, 1).as_diagonal()).lu()?.l().eval(), a.lu()?.l().eval());
    Ok(())
}

#[test]
fn a_factor_out_of_range_is_an_error_but_a_solve_is_not() -> Result<(), FactorError> {
    let a = matrix![1e300, 2e300; 3e-300, 1e-300];
    assert!(matches!(a.lu(), Err(FactorError::Overflow { .. })));
    assert!(a.solve(vector![3e300, 4e-300])?.is_approx(Vector2d::ones(), 1e-15));
    Ok(())
}

#[test]
fn a_small_negative_pivot_is_not_rounding_error() {
    assert!(matches!(matrix![1e16, 0.0; 0.0, -1.0].ldlt(), Err(FactorError::Indefinite { index: 1, .. })));
    assert!(matrix![1e16, 0.0, 0.0; 0.0, 0.0, 1.0; 0.0, 1.0, 0.0].ldlt().is_err());
}
