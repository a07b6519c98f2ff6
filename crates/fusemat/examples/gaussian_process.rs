//! Regression by a Gaussian process, whose kernel is fitted to the data.
//!
//! The kernel is `k(x, x') = s² exp(-(x - x')² / 2l²)`, and the noise has the deviation `σ`. Fisher scoring on the
//! logarithms of `l`, `s` and `σ` maximizes the marginal likelihood.
//!
//! C. Rasmussen and C. Williams, Gaussian Processes for Machine Learning, MIT Press, 2006, chapters 2 and 5.

use fusemat::prelude::*;
use std::f64::consts::TAU;

const NOISE: f64 = 0.1;

fn truth(x: f64) -> f64 {
    x.sin() + 0.5 * (2.3 * x).cos()
}

/// `(aᵢ - bⱼ)²`, as a lazy expression.
fn squared_distances<'a>(a: &'a VectorXd, b: &'a VectorXd) -> MatrixBase<f64, Dyn, Dyn, impl Node<f64> + Copy + 'a> {
    (a.replicate(1, b.len()).rowwise() - b.transpose()).cwise_abs2()
}

struct Process<'a> {
    x: &'a VectorXd,
    /// `l`, `s` and `σ`.
    parameters: Vector3d,
    factor: Llt<f64>,
    /// `K⁻¹ y`.
    weights: VectorXd,
    log_likelihood: f64,
}

fn kernel(a: &VectorXd, b: &VectorXd, parameters: Vector3d) -> MatrixXd {
    let [length, signal, _] = parameters.into();
    (signal * signal * (squared_distances(a, b).array() / (-2.0 * length * length)).exp()).into()
}

impl<'a> Process<'a> {
    fn new(x: &'a VectorXd, y: &VectorXd, parameters: Vector3d) -> Result<Self, FactorError> {
        let mut covariance = kernel(x, x, parameters);
        covariance.diagonal_mut().array_mut().add_assign(parameters[2].powi(2));
        let factor = covariance.llt()?;
        let weights = factor.solve(y);
        let log_likelihood = -0.5 * (y.dot(&weights) + factor.log_abs_determinant() + y.len() as f64 * TAU.ln());
        Ok(Self { x, parameters, factor, weights, log_likelihood })
    }

    /// With the derivatives `Kᵢ`, the gradient is `(wᵀ Kᵢ w - tr K⁻¹ Kᵢ) / 2`, and the information `tr(K⁻¹ Kᵢ K⁻¹ Kⱼ) / 2`.
    fn scoring_step(&self) -> Result<Vector3d, FactorError> {
        let ([length, _, noise], n) = (self.parameters.into(), self.x.len());
        let smooth = kernel(self.x, self.x, self.parameters);
        let derivatives: [MatrixXd; 3] = [
            (smooth.cwise_product(squared_distances(self.x, self.x).matrix()) / (length * length)).into(),
            2.0 * smooth,
            2.0 * noise * noise * MatrixXd::identity(n, n),
        ];
        let solved = derivatives.each_ref().map(|derivative| self.factor.solve(derivative));
        let gradient =
            Vector3d::from_index_fn(|i| self.weights.dot(&derivatives[i] * &self.weights) - solved[i].trace());
        Matrix3d::from_fn(|i, j| (&solved[i] * &solved[j]).trace()).solve(gradient)
    }

    /// The mean and the deviation of the function at each point.
    fn predict(&self, points: &VectorXd) -> (VectorXd, VectorXd) {
        let cross = kernel(self.x, points, self.parameters);
        let whitened = self.factor.l().solve(&cross);
        let variance = self.parameters[1].powi(2) - whitened.colwise().squared_norm().transpose().array();
        ((cross.transpose() * &self.weights).into(), variance.max(0.0).sqrt().into())
    }
}

fn main() -> Result<(), FactorError> {
    let x = (5.0 * VectorXd::random_seeded(120, 1)).sorted();
    let y = x.map(truth) + NOISE * VectorXd::random_normal_seeded(x.len(), 2);

    let mut process = Process::new(&x, &y, vector![10.0 * x.diff().median(), y.std_dev(1), y.std_dev(1)])?;
    for _ in 0..100 {
        let mut step = process.scoring_step()?.cwise_max(-1.0).cwise_min(1.0).eval();
        let moved = |step: Vector3d| Process::new(&x, &y, process.parameters.cwise_product(step.array().exp()).eval());
        while step.norm() > 1e-6 && moved(step)?.log_likelihood < process.log_likelihood {
            step /= 2.0;
        }
        if step.norm() <= 1e-6 {
            break;
        }
        process = moved(step)?;
    }
    let [length, signal, noise] = process.parameters.into();
    println!("length {length:.3}, signal {signal:.3}, noise {noise:.3}, log-likelihood {:.3}", process.log_likelihood);

    let points = VectorXd::lin_spaced(200, -5.0, 5.0);
    let (mean, deviation) = process.predict(&points);
    let errors = (mean - points.map(truth)).cwise_abs().eval();
    let covered = errors.array().le(2.0 * deviation.array()).count();
    println!("the median error is {:.3}, and the worst is at x = {:.2}", errors.median(), points[errors.index_max()]);
    println!("{covered} of {} points are within two deviations", points.len());
    Ok(())
}
