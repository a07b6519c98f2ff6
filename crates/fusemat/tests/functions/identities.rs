//! Functions of defective and non-normal matrices, against their Jordan forms and against one another.

use crate::matrices::*;
use fusemat::prelude::*;

suites!(
    functions_follow_the_jordan_form,
    functions_undo_one_another,
    semidefinite_matrices_have_roots,
    singular_matrices_have_no_logarithm,
    the_action_is_the_product
);

type Z = Complex<f64>;

/// `S J S⁻¹`, for Jordan blocks of up to 4 rows and an `S` of small whole numbers whose inverse has too. So it is
/// exact.
struct Jordan {
    basis: MatrixXd,
    inverse: MatrixXd,
    blocks: Vec<(Z, usize)>,
}

impl Jordan {
    fn new(case: Case, eigenvalues: &[Z]) -> Self {
        let n = case.steps().min(14);
        let dice = MatrixX::<u8>::random_seeded(n, 4, case.seed).map(usize::from).eval();
        let (mut basis, mut inverse, mut blocks) = (MatrixXd::identity(n, n), MatrixXd::identity(n, n), Vec::new());
        for (i, j) in (0..n).map(|k| (k, dice[(k, 0)] % n)).filter(|(i, j)| i != j) {
            let sign = if dice[(i, 1)] % 2 == 0 { 1.0 } else { -1.0 };
            (0..n).for_each(|k| basis[(k, i)] += sign * basis[(k, j)]);
            (0..n).for_each(|k| inverse[(j, k)] -= sign * inverse[(i, k)]);
        }
        let mut start = 0;
        while start < n {
            let len = (1 + dice[(start, 2)] % 4).min(n - start);
            blocks.push((eigenvalues[dice[(start, 3)] % eigenvalues.len()], len));
            start += len;
        }
        Self { basis, inverse, blocks }
    }

    /// `f(z, k)` is derivative `k`.
    fn apply<T: Float>(&self, f: impl Fn(Z, usize) -> Z) -> MatrixX<T> {
        let (mut values, mut start) = (MatrixXcd::zeros_shaped(self.basis.shape()), 0);
        for &(eigenvalue, len) in &self.blocks {
            for (i, k) in (0..len).flat_map(|i| (0..len - i).map(move |k| (i, k))) {
                values[(start + i, start + i + k)] = f(eigenvalue, k) / [1.0, 1.0, 2.0, 6.0][k];
            }
            start += len;
        }
        let values = (&self.basis * values * &self.inverse).eval();
        MatrixX::from_fn(start, start, |i, j| T::from_parts(real::<T>(values[(i, j)].re), real::<T>(values[(i, j)].im)))
    }

    fn matrix<T: Float>(&self) -> MatrixX<T> {
        self.apply(|z, k| power(z, 1.0, k))
    }
}

/// Derivative `k` of `z^p`.
fn power(z: Z, p: f64, k: usize) -> Z {
    let factor: f64 = (0..k).map(|j| p - j as f64).product();
    if factor == 0.0 || p == k as f64 { factor.into() } else { ComplexField::pow(z, (p - k as f64).into()) * factor }
}

fn functions_follow_the_jordan_form<T: Float>(case: Case) {
    // The last lies on the cut.
    let eigenvalues =
        [Z::from(1.0), Z::from(1.0625), Z::from(2.0), Z::from(3.5), Z::new(1.0, -2.0), Z::new(0.0, 2.0), Z::from(-2.0)];
    let jordan = Jordan::new(case, &eigenvalues[..if T::IS_COMPLEX { 7 } else { 4 }]);
    let a = jordan.matrix::<T>();
    // The condition of these functions grows with that of the basis.
    let condition = one_norm(&jordan.basis) * one_norm(&jordan.inverse);
    let check = |what: &str, got: Result<MatrixX<T>, FunctionError>, f: &dyn Fn(Z, usize) -> Z| {
        let expected = jordan.apply::<T>(f);
        assert_small::<T>(
            what,
            one_norm(got.expect(what) - &expected),
            one_norm(&expected).max(1.0) * condition,
            a.nrows(),
        );
    };
    let sine = |z: Z, k: usize| (z + std::f64::consts::FRAC_PI_2 * k as f64).sin();
    let sinh = |z: Z, k: usize| if k.is_multiple_of(2) { z.sinh() } else { z.cosh() };
    check("exp", case.placed(&a).view().matrix_exp(), &|z, _| z.exp());
    check("log", a.matrix_log(), &|z, k| if k == 0 { z.ln() } else { power(z, -1.0, k - 1) });
    check("sqrt", case.placed(&a).view().matrix_sqrt(), &|z, k| power(z, 0.5, k));
    for p in [-1.25, 0.125, 2.75] {
        check("a power", a.matrix_pow(real::<T>(p)), &|z, k| power(z, p, k));
    }
    check("sin", a.matrix_sin(), &sine);
    check("cos", a.matrix_cos(), &|z, k| sine(z, k + 1));
    check("sinh", a.matrix_sinh(), &sinh);
    check("cosh", a.matrix_cosh(), &|z, k| sinh(z, k + 1));
    let quintic = |z: Complex<T::Real>, k: usize| {
        let value = power(Z::new(z.re.to_f64(), z.im.to_f64()) - 1.0, 5.0, k);
        Complex::new(real::<T>(value.re), real::<T>(value.im))
    };
    check("a quintic", a.matrix_function(quintic), &|z, k| power(z - 1.0, 5.0, k));
}

fn functions_undo_one_another<T: Float>(case: Case) {
    // Its eigenvalues are inside the unit circle, and its upper triangle is the heavier.
    let (n, noise) = (case.steps(), Case { extreme: 0, ..case.square() }.general::<T>());
    let heavy = (&noise + noise.strictly_upper() * T::from_f64(3.0)).eval();
    let a = heavy.unscale(real::<T>(1.25 * one_norm(&heavy).max(1.0))).eval();
    let identity = MatrixX::<T>::identity(n, n);
    let near =
        |what: &str, got: MatrixX<T>, expected: &MatrixX<T>| assert_small::<T>(what, one_norm(got - expected), 4.0, n);
    let (exp, sin, cos) = (a.matrix_exp().unwrap(), a.matrix_sin().unwrap(), a.matrix_cos().unwrap());
    near("log exp", exp.matrix_log().unwrap(), &a);
    near("exp less 1", a.matrix_exp_m1().unwrap() + &identity, &exp);
    near("exp by its series", a.matrix_function(|z, _| ComplexField::exp(z)).unwrap(), &exp);
    near("cos² + sin²", (&cos * &cos + &sin * &sin).eval(), &identity);
    near("tan cos", a.matrix_tan().unwrap() * &cos, &sin);
    near("atanh tanh", a.matrix_tanh().unwrap().matrix_atanh().unwrap(), &a);
    near("asinh sinh", a.matrix_sinh().unwrap().matrix_asinh().unwrap(), &a);
    let shifted = (&a + &identity * T::from_f64(1.5)).eval();
    near("acosh cosh", shifted.matrix_cosh().unwrap().matrix_acosh().unwrap(), &shifted);

    let large = exp.scale(real::<T>(case.scale::<T>())).eval();
    let (root, powers) = (large.matrix_sqrt().unwrap(), MatrixPower::new(&large).unwrap());
    assert_close::<T>("a square", &root * &root, &large);
    assert_close::<T>(
        "two powers",
        powers.pow(real::<T>(0.75)).unwrap() * powers.pow(real::<T>(-0.25)).unwrap(),
        &root,
    );
}

fn semidefinite_matrices_have_roots<T: Float>(case: Case) {
    let a = case.square().self_adjoint::<T>(true);
    let root = a.matrix_sqrt().unwrap();
    assert_close::<T>("a square", &root * &root, &a);
    assert_eq!(root, root.adjoint());

    // A projector that is not orthogonal is every positive power of itself.
    let mut jordan = Jordan::new(case, &[Z::ZERO, Z::ONE]);
    jordan.blocks = jordan.blocks.iter().flat_map(|&(z, len)| vec![(z, 1); len]).collect();
    let projector = jordan.matrix::<T>();
    for power in [projector.matrix_sqrt(), projector.matrix_pow(real::<T>(0.125)), projector.matrix_pow(real::<T>(2.5))]
    {
        assert_small::<T>(
            "a projector",
            one_norm(power.unwrap() - &projector),
            one_norm(&projector).powi(2),
            projector.nrows(),
        );
    }
}

fn singular_matrices_have_no_logarithm<T: Float>(case: Case) {
    let jordan = Jordan::new(case, &[Z::ZERO, Z::from(2.0)]);
    let (a, longest) =
        (jordan.matrix::<T>(), jordan.blocks.iter().filter(|block| block.0 == Z::ZERO).map(|block| block.1).max());
    assert_eq!(a.matrix_log().err(), longest.map(|_| FunctionError::Singular));
    assert_eq!(a.matrix_sqrt().err(), longest.filter(|&len| len > 1).map(|_| FunctionError::NoRoot));

    // A real Jordan block at -2 has no real principal root, however rounding splits it.
    let jordan = Jordan::new(case, &[Z::from(-2.0), Z::ONE]);
    if !T::IS_COMPLEX && jordan.blocks.iter().any(|block| block.0.re < 0.0) {
        assert_eq!(jordan.matrix::<T>().matrix_sqrt().err(), Some(FunctionError::NotReal));
    }
}

fn the_action_is_the_product<T: Float>(case: Case) {
    let (n, t) = (case.shape.0, T::from_parts(real::<T>(-1.5), real::<T>(0.5)));
    let a =
        Case { extreme: 0, shape: (n, n), ..case }.general::<T>().unscale(real::<T>((n.max(1) as f64).sqrt())).eval();
    let (b, exp) = (random::<T>(n, case.shape.1 % 3, case.seed), (&a * t).matrix_exp().unwrap());
    for got in [a.exp_action(t, &b), CsrMatrix::<T>::from_dense(&a).exp_action(t, &b)] {
        assert_small::<T>("the action", one_norm(got.unwrap() - &exp * &b), one_norm(&exp) * one_norm(&b), n);
    }
}

#[test]
fn a_large_exponential_follows_the_eigenvalues() {
    let noise = random::<f64>(80, 80, 1);
    let a = (&noise + noise.transpose()).eval();
    let eigen = a.self_adjoint_eigen().unwrap();
    let (vectors, values) = (eigen.eigenvectors(), eigen.eigenvalues().map(f64::exp).eval());
    assert!(a.matrix_exp().unwrap().is_approx(vectors * values.as_diagonal() * vectors.transpose(), 5e-14));
}

#[test]
fn heat_and_waves_keep_their_modes() {
    // The sines are the eigenvectors of the second difference. It is too large to be made dense.
    let (n, step) = (3000, std::f64::consts::PI / 3001.0);
    let entries = (0..n).map(|k| (k, k, -2.0)).chain((1..n).flat_map(|k| [(k, k - 1, 1.0), (k - 1, k, 1.0)]));
    let laplacian = CscMatrix::<Z>::from_triplets(n, n, entries.map(|(i, j, x)| (i, j, Z::from(x)))).unwrap();
    let mode = VectorXcd::from_fn(n, |k, _| (200.0 * step * (k + 1) as f64).sin().into());
    for t in [Z::from(30.0), Z::new(0.0, 30.0)] {
        let expected = &mode * (t * (-4.0 * (100.0 * step).sin().powi(2))).exp();
        assert!(laplacian.exp_action(t, &mode).unwrap().is_approx(expected, 1e-12));
    }
    assert_eq!(laplacian.exp_action(Z::from(1e12), &mode), Err(FunctionError::TooManySteps));
}
