//! Fits a trend and a yearly cycle to noisy monthly data, with standard errors. Then it shows what the normal equations
//! lose on an ill-conditioned fit, and what a model with a redundant term gets.

use fusemat::prelude::*;
use std::f64::consts::TAU;

fn main() -> Result<(), FactorError> {
    fit_with_errors()?;
    compare_methods()?;
    fit_a_redundant_model()
}

fn fit_with_errors() -> Result<(), FactorError> {
    let (months, names, truth) = (240, ["level", "trend", "sine", "cosine"], dvector![315.0, 1.5, 2.8, -0.7]);
    let design = MatrixXd::from_fn(months, names.len(), |month, term| {
        let years = month as f64 / 12.0;
        [1.0, years, (TAU * years).sin(), (TAU * years).cos()][term]
    });
    let observed = (&design * &truth + 0.5 * VectorXd::random_seeded(months, 1)).eval();

    let qr = design.qr()?;
    let fitted = qr.try_solve(&observed)?;
    let deviation = (&observed - &design * &fitted).norm() / ((months - names.len()) as f64).sqrt();
    // The covariance is σ² (Aᵀ A)⁻¹ = σ² R⁻¹ R⁻ᵀ, so each standard error is σ times the norm of a row of R⁻¹.
    let errors = (qr.r().eval().inverse()?.rowwise().norm() * deviation).eval();

    println!("term        true    fitted   std. error");
    for (k, name) in names.iter().enumerate() {
        println!("{name:7} {:8.3} {:9.3} {:12.3}", truth[k], fitted[k], errors[k]);
    }
    Ok(())
}

fn compare_methods() -> Result<(), FactorError> {
    let (points, terms) = (100, 11);
    let powers = MatrixXd::from_fn(points, terms, |i, k| (i as f64 / points as f64).powi(k as i32));
    let truth = VectorXd::ones(terms);
    let values = (&powers * &truth).eval();
    let error = |x: VectorXd| (x - &truth).norm() / truth.norm();

    let singular = powers.singular_values()?;
    println!(
        "\nA polynomial of degree {}, with condition number {:.0e}:",
        terms - 1,
        singular[0] / singular[terms - 1]
    );
    println!("least_squares     error {:.0e}", error(powers.least_squares(&values)?));
    let normal = (powers.transpose() * &powers).llt()?;
    println!("normal equations  error {:.0e}", error(normal.solve(powers.transpose() * &values)));
    Ok(())
}

fn fit_a_redundant_model() -> Result<(), FactorError> {
    // The third column is the sum of the others.
    let design = matrix![1.0, 0.0, 1.0; 1.0, 1.0, 2.0; 1.0, 2.0, 3.0; 1.0, 3.0, 4.0];
    let observed = vector![1.0, 3.0, 5.0, 7.0];
    println!("\nA model of 3 terms and rank {}:", design.rank()?);
    if let Err(error) = design.qr()?.try_solve(observed) {
        println!("qr                {error}");
    }
    println!("least_squares     {:.3}, of least norm", design.least_squares(observed)?.transpose());
    Ok(())
}
