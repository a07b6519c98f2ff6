//! Products and solves with tridiagonal and band matrices.

use crate::checks::{dense, wide};
use crate::matrices::*;
use crate::support::{allocated_bytes, allocations, digits, times};
use fusemat::prelude::*;

suites!(products, solves);

fn tridiagonal<X: RealField>(a: &MatrixX<X>) -> SymmetricTridiagonal<X> {
    let n = a.nrows();
    let diagonal = |below: usize| VectorX::from_fn(n.saturating_sub(below), |k, _| a[(k + below, k)]);
    SymmetricTridiagonal::new(diagonal(0), diagonal(1))
}

fn products<T: Float>(case: Case) {
    let (n, k) = (case.shape.0, case.shape.1.min(5));
    let (entries, b) = (digits::<T>((n, n), case.seed), digits::<T>((n, k), case.seed + 1));
    let placed = case.placed(&digits::<T>((n, k), case.seed + 2));
    let x = placed.view();
    macro_rules! check {
        ($a:expr, $full:expr) => {{
            let (a, full): (_, MatrixX<T>) = ($a, $full);
            let (expected, mut out) = (times(&full, x), case.placed(&b));
            assert_eq!((&a * x).eval(), expected);
            assert_eq!(&a * x.eval(), expected);
            out.view_mut().sub_assign(&a * x);
            assert_eq!(out.view(), &b - &expected);
            out.view_mut().assign((&a * x.conjugate()) * T::from_usize(2) + &b);
            assert_eq!(out.view(), times(&full, x.conjugate()) * T::from_usize(2) + &b);
            assert_eq!((x.adjoint() * &a).eval(), expected.adjoint());
            assert_eq!((x.transpose() * &a).eval(), times(x.transpose(), &full));
            assert_eq!((&a * x).adjoint().eval(), expected.adjoint());
            assert_eq!((&a * x).bottom_rows(n / 2).eval(), expected.bottom_rows(n / 2));
            assert_eq!((x.adjoint() * &a * x).eval(), times(x.adjoint(), &expected));
            let mut y = x.eval();
            y.update(|y| &a * y);
            assert_eq!(y, expected);
        }};
    }
    let band = SelfAdjointBand::from_lower(&entries, case.seed as usize / 4 % 6);
    check!(band.clone(), band.to_dense());
    let t = tridiagonal(&entries.map(T::real).eval());
    check!(t.clone(), t.to_dense().map(T::from_real).eval());
}

#[test]
fn real_and_complex_mix() {
    let (z, x) = (digits::<Complex<f64>>((9, 9), 1), digits::<f64>((9, 9), 2));
    let (complex, real) = (SelfAdjointBand::from_lower(&z, 2), SelfAdjointBand::from_lower(&x, 2));
    assert_eq!(&real * &z, times(wide(real.to_dense()), &z));
    assert_eq!(&z * &real, times(&z, wide(real.to_dense())));
    assert_eq!(&complex * &x, times(complex.to_dense(), wide(&x)));
    assert_eq!(&x * &complex, times(wide(&x), complex.to_dense()));
}

#[test]
fn nothing_is_made_dense() {
    let n = 20_000;
    let t = SymmetricTridiagonal::new(VectorXd::constant(n, 4.0), VectorXd::constant(n - 1, -1.0));
    let band = SelfAdjointBand::from_fn(n, 2, |i, j| [7.0, -4.0, 1.0][i - j]);
    let (x, z, mut d, mut w) = (VectorXd::ones(n), VectorXcd::ones(n), VectorXd::zeros(n), VectorXcd::zeros(n));
    let factors = [t.lu().unwrap(), band.lu().unwrap()];
    let count = allocations(|| {
        d.assign(2.0 * (&t * &x) + &x);
        d -= &band * &x;
        w.assign(&t * &z + &band * &z);
        w.transpose_mut().assign(z.transpose() * &t);
        factors.iter().for_each(|lu| lu.solve_in_place(&mut d));
    });
    assert_eq!(count, 0);
    assert!(allocated_bytes(|| t.solve(&t * &x).unwrap()) < 17 * n);
    assert!(allocated_bytes(|| (&band * &x).cwise_abs().sum()) < 9 * n);
    assert!(allocated_bytes(|| (&SelfAdjointBand::from_fn(n, 0, |_, _| Complex::<f64>::ONE) * &x).eval()) < 50 * n);

    let (t, x) = (SymmetricTridiagonal::new(vector![0.0, 1.0, 2.0], vector![1.0, 1.0]), vector![1.0, 2.0, 3.0]);
    let count = allocations(|| {
        let b: Vector3d = &t * x;
        assert!(t.solve(b) == Ok(x) && (x.transpose() * &t).eval() == b.transpose());
    });
    assert_eq!(count, 0);
}

/// The largest residual of a row, in `ε` of the terms of that row.
fn row_error<T: Float>(a: &MatrixX<T>, x: &MatrixX<T>, b: &MatrixX<T>) -> f64 {
    let (a, x, b) = (wide(a), wide(x), wide(b));
    let sizes = (times(a.cwise_abs(), x.cwise_abs()) + b.cwise_abs()).eval();
    let residuals = (times(&a, &x) - &b).cwise_abs().eval();
    residuals.iter().zip(sizes.iter()).map(|(r, size)| r / size).fold(0.0, f64::max) / epsilon::<T>()
}

/// A band of one of the kinds that need different pivots.
fn hard_band<T: Float>(n: usize, width: usize, seed: u64) -> MatrixX<T> {
    let (m, small) = (random::<T>(n, n, seed), digits::<T>((n, n), seed));
    let entry = |i: usize, j: usize| match (seed / 16 % 7, i - j) {
        (0, 0) => T::from_usize(3 * width + 1),
        (1, 0) => T::zero(),
        (2, 0) => m[(i, j)].scale(real::<T>(epsilon::<T>())),
        (3, 0) if i % 3 == 1 => T::zero(),
        (4, _) => small[(i, j)],
        (5, 0) if i != n / 3 => T::from_usize(3 * width + 1),
        _ => m[(i, j)],
    };
    SelfAdjointBand::from_fn(n, width, entry).to_dense()
}

/// `solve` and the factors, for a matrix and for the same in other units.
fn check_solves<T: Float>(a: &MatrixX<T>, case: Case, solve: &dyn Fn(&MatrixX<T>, &MatrixX<T>) -> [Solved<T>; 2]) {
    let (n, k) = (a.nrows(), case.shape.1.min(3));
    let b = random::<T>(n, k, case.seed + 1);
    let values = wide(a).self_adjoint_eigenvalues().unwrap().cwise_abs().eval();
    let rcond = if n == 0 { 1.0 } else { values.min_coeff() / values.max_coeff().max(1e-300) };
    let most = T::Real::max_finite().to_f64().log2();
    let powers = random::<f64>(n, 1, case.seed + 2);
    for (spread, whole) in
        [(0.0, 0.0), (most / 16.0, 0.0), (most / 3.0, 0.0), (0.0, f64::from(case.extreme) * (most / 2.0 - 16.0))]
    {
        let s = |i: usize| real::<T>((powers[(i, 0)] * spread + whole).round().exp2());
        let scaled = MatrixX::from_fn(n, n, |i, j| a[(i, j)].scale(s(i)).scale(s(j)));
        for outcome in solve(&scaled, &MatrixX::from_fn(n, k, |i, j| b[(i, j)].scale(s(i)))) {
            match outcome {
                Ok(x) => {
                    assert!(
                        rcond > 1e-15 || case.seed / 16 % 7 != 4,
                        "{case:?}, {spread}: a singular matrix is solved"
                    );
                    let x = MatrixX::from_fn(n, k, |i, j| x[(i, j)].scale(s(i)));
                    assert_solves(&format!("{case:?}, {spread}"), a, &x, &b);
                }
                Err(FactorError::Singular { index, .. }) => {
                    assert!(index < n && rcond < 100.0 * epsilon::<T>(), "{case:?}, {spread}: rcond is {rcond:e}");
                }
                Err(error) => assert!(rcond < epsilon::<T>(), "{case:?}, {spread}: {error}"),
            }
        }
    }
}

type Solved<T> = Result<MatrixX<T>, FactorError>;

fn solves<T: Float<Real: Float>>(case: Case) {
    let (n, width) = (case.shape.0.min(60), case.seed as usize / 128 % 5);
    check_solves(&hard_band::<T>(n, width, case.seed), case, &|a, b| {
        let band = SelfAdjointBand::from_lower(a, width);
        let factored = band.lu().and_then(|lu| {
            let (x, mut placed) = (lu.try_solve(b)?, case.placed(b));
            lu.solve_in_place(&mut placed.view_mut());
            assert!(placed.view() == lu.solve(b) && lu.shape() == (n, n));
            Ok(x)
        });
        [band.solve(b), factored]
    });
    check_solves(&hard_band::<T::Real>(n, 1, case.seed), case, &|a, b| {
        let t = tridiagonal(a);
        let outcomes = [t.solve(b), t.lu().and_then(|lu| lu.try_solve(b))];
        assert_eq!(outcomes[0], outcomes[1]);
        outcomes
    });
}

#[test]
fn each_row_of_a_tridiagonal_system_has_a_small_error() {
    for seed in 0..300 {
        let n = 1 + seed as usize % 23;
        let (m, b) = (hard_band::<f64>(n, 1, seed), random::<f64>(n, 1, seed + 1));
        let powers = random::<f64>(n, 2, seed + 2);
        // Each entry has a scale of its own.
        let a =
            MatrixXd::from_fn(n, n, |i, j| m[(i, j)] * (powers[(i.min(j), usize::from(i == j))] * 30.0).round().exp2());
        if let Ok(x) = tridiagonal(&a).solve(&b) {
            assert!(row_error(&a, &x, &b) < 30.0, "{seed}: {}", row_error(&a, &x, &b));
        }
    }
}

#[test]
fn long_matrices_are_singular_only_if_they_are() {
    let n = 20_000;
    let both = |d: &dyn Fn(usize) -> f32, e: &dyn Fn(usize) -> f32| {
        let t = SymmetricTridiagonal::new(VectorXf::from_fn(n, |i, _| d(i)), VectorXf::from_fn(n - 1, |i, _| e(i)));
        let band = SelfAdjointBand::from_fn(n, 2, |i, j| [d(j), e(j), 0.0][i - j]);
        [t.solve(VectorXf::ones(n)), band.solve(VectorXf::ones(n))].map(|outcome| outcome.is_ok())
    };
    assert_eq!(both(&|_| 2.0001, &|_| -1.0), [true; 2]);
    assert_eq!(both(&|_| 0.0, &|_| 1.0), [true; 2]);
    // A free bar, whose diagonal has been rounded.
    let springs = random::<f32>(n + 1, 1, 1);
    let spring = |i: usize| if i == 0 || i == n { 0.0 } else { 2.0 + springs[(i, 0)] };
    assert_eq!(both(&|i| spring(i) + spring(i + 1), &|i| -spring(i + 1)), [false; 2]);
    // The null vector lies around one row, so no pivot near an end is small.
    assert_eq!(both(&|i| if i == n / 3 { 2.0 / 3.0 } else { 10.0 / 3.0 }, &|_| -1.0), [false; 2]);
}

#[test]
fn errors_say_what_and_where() {
    let messages = |a: MatrixXd, b: VectorXd| {
        let (t, band) = (tridiagonal(&a), SelfAdjointBand::from_lower(&a, 2));
        let outcomes = [t.solve(&b), t.lu().and_then(|lu| lu.try_solve(&b)), band.solve(&b)];
        outcomes.map(|outcome| outcome.map_or_else(|error| error.to_string(), |_| String::new()))
    };
    let check = |a: MatrixXd, b: VectorXd, part: &str| {
        messages(a, b).iter().for_each(|message| assert!(message.contains(part), "`{message}` lacks `{part}`"));
    };
    let n = 6;
    let ones = VectorXd::ones(n);
    for diagonal in [0.0, 4.0] {
        let good = SelfAdjointBand::from_fn(n, 1, |i, j| [diagonal, 1.0][i - j]).to_dense();
        for (k, bad) in (0..n).flat_map(|k| [(k, f64::NAN), (k, f64::INFINITY)]) {
            for row in k..n.min(k + 2) {
                let mut a = good.clone();
                a[(row, k)] = bad;
                check(a, ones.clone(), &format!("the matrix is not finite at ({row}, {k})"));
            }
            let b = VectorXd::from_fn(n, |i, _| if i == k { bad } else { 1.0 });
            check(good.clone(), b, &format!("operand is not finite at ({k}, 0)"));
        }
        check(&good * 1e-200 + MatrixXd::zeros(n, n), &ones * 1e200 + VectorXd::zeros(n), "overflows");
    }
    check(dense(vector![1.0, 0.0, 1.0].as_diagonal()), VectorXd::ones(3), "pivot 1 is zero");
    check(dense(vector![0.0, 1.0, f64::NAN].as_diagonal()), VectorXd::ones(3), "not finite at (2, 2)");
    check(dmatrix![1.0, 1.0, 0.0; 1.0, 2.0, 1.0; 0.0, 1.0, 1.0], VectorXd::zeros(3), "singular");

    // The terms overflow, or the entries are subnormal, but the solution is in range.
    let t = SymmetricTridiagonal::new(dvector![2.0, 2.0], dvector![-1.0]);
    assert!(t.solve(dvector![1.5e308, 1.5e308]).unwrap().iter().all(|x| (x / 1.5e308 - 1.0_f64).abs() < 1e-15));
    let tiny = f64::MIN_POSITIVE / 1024.0;
    let scaled = SymmetricTridiagonal::new(dvector![3.0 * tiny, 3.0 * tiny], dvector![tiny]);
    assert!(scaled.solve(dvector![4.0 * tiny, 4.0 * tiny]).unwrap().is_approx(dvector![1.0, 1.0], 1e-15));

    assert_refused!(t.solve(&ones), "2x2", "6x1");
    assert_refused!(t.lu().unwrap().solve(&ones), "2x2", "6x1");
    assert_refused!(&t * &ones, "2x2", "6x1");
    assert_refused!((&ones * &SelfAdjointBand::from_lower(Matrix2d::ones(), 1)).eval(), "6x1", "2x2");
}

#[test]
fn a_tiny_right_hand_side_does_not_underflow_beside_a_pivot() {
    fn check<X: RealField>(d: [f64; 2], e: f64, b: f64, expected: [f64; 2]) {
        let column = |values: &[f64]| VectorX::from_index_fn(values.len(), |i| X::from_f64(values[i]));
        // The last row is a system of its own, whose right-hand side may be far larger.
        for last in [0.0, 1.0] {
            let t = SymmetricTridiagonal::new(column(&[d[0], d[1], 1.0]), column(&[e, 0.0]));
            let (b, expected) = (column(&[b, 0.0, last]), column(&[expected[0], expected[1], last]));
            let lu = t.lu().unwrap();
            for x in [t.solve(&b).unwrap(), lu.try_solve(&b).unwrap(), lu.solve(&b)] {
                let is_near =
                    |i: usize| (x[i] - expected[i]).abs() <= X::from_usize(8) * X::epsilon() * expected[i].abs();
                assert!((0..3).all(is_near), "{x:?} is not {expected:?}");
            }
        }
    }
    check::<f64>([1.0, 2e-90], 1e-45, 1e-290, [2e-290, -1e-245]);
    check::<f64>([1e90, 0.0], 1.0, 1e-250, [0.0, 1e-250]);
    check::<f32>([1e11, 0.0], 1.0, 1e-35, [0.0, 1e-35]);
}
