//! Polynomials, by backward error and against known roots.

use crate::matrices::*;
use fusemat::prelude::*;

suites!(every_root_has_a_small_backward_error);

fn every_root_has_a_small_backward_error<T: Float>(case: Case) {
    let (n, range) = (case.shape.0.min(40), if epsilon::<T>() > 1e-10 { 8.0 } else { 60.0 });
    let (noise, powers) = (random::<T>(n + 1, 1, case.seed), random::<f64>(n + 1, 1, case.seed + 1));
    let graded = VectorX::from_fn(n + 1, |k, _| noise[(k, 0)].scale(real::<T>(10_f64.powf(range * powers[(k, 0)]))));
    let p = match case.kind {
        Kind::Random => Polynomial::new(noise.col(0) * T::from_f64(case.scale::<T>())),
        Kind::Graded | Kind::Deficient => Polynomial::new(graded),
        Kind::Clustered => Polynomial::from_roots(VectorX::from_fn(n.min(12), |k, _| noise[(k / 3, 0)])),
        Kind::Sparse => {
            Polynomial::new(VectorX::from_fn(n + 1, |k, _| if k % 5 == 1 || k == n { graded[k] } else { T::zero() }))
        }
    };
    let wide = |x: T| Complex::new(x.real().to_f64(), x.imag().to_f64());
    let (roots, a) = (p.roots().unwrap(), p.coefficients().iter().map(wide).collect::<Vec<_>>());
    let roots: Vec<_> = roots.all().iter().map(|z| Complex::new(z.re.to_f64(), z.im.to_f64())).collect();
    assert_eq!(Some(roots.len()), p.degree());
    for z in &roots {
        let (x, falling): (_, Vec<_>) = if z.norm() > 1.0 {
            (Complex::ONE.quotient(*z), a.clone())
        } else {
            (*z, a.iter().rev().copied().collect())
        };
        let (value, terms) =
            falling.iter().fold((Complex::ZERO, 0.0), |(value, terms), a| (value * x + a, terms * x.norm() + a.norm()));
        assert_small::<T>("a root", value.norm(), terms, roots.len());
        assert!(z.norm() <= p.cauchy_max_bound().to_f64() * 1.001 && z.norm() >= p.cauchy_min_bound().to_f64() * 0.999);
        assert!(T::IS_COMPLEX || roots.contains(&z.conj()));
    }
    // No root is found twice in place of another.
    if a[0] != Complex::ZERO && case.kind != Kind::Clustered {
        let product: f64 = roots.iter().map(|z| z.norm().ln()).sum();
        assert!((product - a[0].norm().ln() + a[roots.len()].norm().ln()).abs() < 1e-3);
    }
}

#[test]
fn known_roots_are_found() -> Result<(), FunctionError> {
    for roots in [
        VectorXd::lin_spaced(17, 1.0, 17.0),
        dvector![1e-150, 1e-20, 2e-20, 1.0, 1e10, 1e150],
        dvector![-1e-9, 0.0, 0.0, 3.0],
    ] {
        let found: Vec<f64> = Polynomial::from_roots(&roots).roots()?.real().collect();
        assert!(
            found.len() == roots.len() && found.iter().zip(roots.iter()).all(|(x, y)| (x - y).abs() <= 2e-15 * y.abs()),
            "{found:?}"
        );
    }
    // Wilkinson's polynomial, whose roots move in the third decimal when its coefficients are rounded.
    let sensitive = Polynomial::from_roots(VectorXd::lin_spaced(20, 1.0, 20.0)).roots()?;
    assert!(sensitive.real().zip(1..).filter(|&(x, k)| (x - f64::from(k)).abs() < 0.01).count() == 20);
    let fourfold = Polynomial::from_roots(Vector4d::constant(0.7)).roots()?;
    assert!(fourfold.real().filter(|x| (x - 0.7).abs() < 1e-14).count() == 4);
    assert!(
        Polynomial::from_roots(VectorXd::ones(10)).roots()?.real().filter(|x| (x - 1.0).abs() < 1e-14).count() == 10
    );
    let beside = Polynomial::new(dvector![1.25_f32, -9.5, 31.75, -61.0, 73.75, -57.5, 28.25, -8.0, 1.0]).roots()?;
    assert_eq!(beside.all().iter().filter(|z| (z.im.abs() - 0.5).abs() < 1e-3).count(), 2);
    assert_eq!(Polynomial::new(vector![1e-20, 0.0, 1.0]).roots()?.greatest_real(), None);
    assert_eq!(Polynomial::new(vector![1e300, 0.0, 1e-300]).roots()?.all()[1], Complex::new(0.0, 1e300));

    let unity = VectorXcd::from_fn(128, |k, _| Complex::cis(std::f64::consts::TAU * k as f64 / 128.0));
    assert!(Polynomial::from_roots(unity).coefficients().segment(1, 127).norm() < 1e-12);
    Ok(())
}

#[test]
fn what_has_no_roots_says_so() {
    assert_eq!(Polynomial::new(VectorXd::zeros(3)).roots(), Err(FunctionError::ZeroPolynomial));
    assert_eq!(Polynomial::new(VectorXd::zeros(0)).evaluate(2.0), 0.0);
    assert_eq!(Polynomial::new(dvector![5.0, 0.0]).roots().unwrap().greatest(), None);
    assert_eq!(Polynomial::new(dvector![1e300, 1e-300]).roots(), Err(FunctionError::Overflow));
    assert!(matches!(Polynomial::new(dvector![1.0, f64::NAN]).roots(), Err(FunctionError::NotFinite { row: 1, .. })));
}

#[test]
fn leading_zeros_do_not_make_polynomials_differ() {
    assert_eq!(Polynomial::new(vector![1.0, 2.0, 0.0]), Polynomial::new(dvector![1.0, 2.0]));
    assert_ne!(Polynomial::new(vector![1.0, 2.0, 3.0]), Polynomial::new(dvector![1.0, 2.0]));
}

#[test]
fn close_simple_roots_are_not_taken_for_a_multiple_one() {
    // The coefficients are exact.
    for first in (1..250).map(|k| k as f32) {
        let expected = vector![first, first + 1.0, first + 2.0];
        let roots = Polynomial::from_roots(expected).roots().unwrap();
        assert!(roots.real().collect::<VectorXf>().is_approx(expected, 1e-6), "{roots:?}");
    }
}
