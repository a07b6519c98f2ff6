//! A Kalman filter of any fixed size, tracking a target in the plane from noisy readings of its position.

use fusemat::prelude::*;

type Mat<const R: usize, const C: usize> = FixedMatrix<f64, R, C>;

/// The estimate `x`, with covariance `p`, of a state that moves as `f x + noise(q)` and is read as `h x + noise(r)`.
struct Kalman<const N: usize, const M: usize> {
    x: Mat<N, 1>,
    p: Mat<N, N>,
    f: Mat<N, N>,
    q: Mat<N, N>,
    h: Mat<M, N>,
    r: Mat<M, M>,
}

impl<const N: usize, const M: usize> Kalman<N, M> {
    fn predict(&mut self) {
        self.x = self.f * self.x;
        self.p = self.f * self.p * self.f.transpose() + self.q;
    }

    /// Takes in a reading, and returns `yᵀ S⁻¹ y`, whose mean is `M` if the model is right.
    fn update(&mut self, z: Mat<M, 1>) -> Result<f64, FactorError> {
        let Self { x, p, h, r, .. } = *self;
        let y = z - h * x;
        let s = (h * p * h.transpose() + r).llt()?;
        let k = s.solve_on_the_right(p * h.transpose());
        // Joseph's form adds two semidefinite terms, so an error in K cannot make P indefinite.
        let a = Mat::<N, N>::identity() - k * h;
        self.x = x + k * y;
        self.p = a * p * a.transpose() + k * r * k.transpose();
        Ok(y.dot(s.solve(y)))
    }
}

fn main() -> Result<(), FactorError> {
    let (steps, dt, sigma) = (1000, 0.1, 0.5);
    // The state is a position and a velocity. Random accelerations enter through `g`.
    let (i, o) = (Matrix2d::identity(), Matrix2d::zeros());
    let f = stack![as Matrix4d; i, dt * i; o, i];
    let g = stack![as Mat<4, 2>; 0.5 * dt * dt * i; dt * i];
    let h = stack![as Mat<2, 4>; i, o];
    let (q, r) = (g * g.transpose(), sigma * sigma * i);
    let mut filter = Kalman { x: Vector4d::zeros(), p: 100.0 * Matrix4d::identity(), f, q, h, r };

    // Uniform noise on [-1, 1] has a variance of 1/3.
    let [pushes, errors] = [1, 2].map(|seed| Matrix2Xd::random_seeded(steps, seed) * 3f64.sqrt());
    let mut truth = vector![0.0, 0.0, 1.0, 0.5];
    let (mut raw, mut filtered, mut innovation) = (0.0, 0.0, 0.0);
    for (push, error) in pushes.col_iter().zip(errors.col_iter()) {
        truth = f * truth + g * push;
        let z = h * truth + sigma * error;
        filter.predict();
        innovation += filter.update(z)? / steps as f64;
        raw += (z - h * truth).squared_norm() / steps as f64;
        filtered += (h * (filter.x - truth)).squared_norm() / steps as f64;
    }

    println!("truth    {:8.3}\nestimate {:8.3}", truth.transpose(), filter.x.transpose());
    println!("sigma    {:8.3}", filter.p.diagonal().array().sqrt().transpose());
    println!("rms error of the position: {:.3} read, {:.3} filtered", raw.sqrt(), filtered.sqrt());
    println!("mean normalized innovation: {innovation:.2}, against 2 in theory");
    assert!(filtered < raw / 3.0 && (innovation - 2.0).abs() < 0.2);
    Ok(())
}
