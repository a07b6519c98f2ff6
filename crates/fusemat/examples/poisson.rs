//! Solves `-Δu = f` on the unit square, with `u = 0` on its edge, by linear finite elements on triangles.

use fusemat::prelude::*;
use fusemat::sparse::{ConjugateGradient, IncompleteCholesky};
use std::error::Error;
use std::f64::consts::PI;

/// The solution for `f = 2 π² u`.
fn exact(p: Vector2d) -> f64 {
    (PI * p.x()).sin() * (PI * p.y()).sin()
}

/// Returns the largest error at a node of an `n` by `n` grid, and the iterations that conjugate gradients take.
fn solve(n: usize) -> Result<(f64, usize), Box<dyn Error>> {
    let point = |(i, j): (usize, usize)| vector![i as f64, j as f64] / n as f64;
    // Only inner nodes are unknowns. Leaving out the others imposes the boundary condition, and keeps A definite.
    let unknown = |(i, j)| ((1..n).contains(&i) && (1..n).contains(&j)).then(|| (j - 1) * (n - 1) + i - 1);
    let squares = (0..n).flat_map(|j| (0..n).map(move |i| [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]));
    let triangles = squares.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);

    let size = (n - 1) * (n - 1);
    let (mut triplets, mut b) = (Vec::new(), VectorXd::zeros(size));
    for corners in triangles {
        let [p0, p1, p2] = corners.map(point);
        let jacobian = Matrix2d::from_col_vectors([p1 - p0, p2 - p0]);
        let area = jacobian.determinant().abs() / 2.0;
        // The gradients of the three hat functions, mapped from the reference triangle.
        let gradients = jacobian.inverse()?.transpose() * matrix![-1.0, 1.0, 0.0; -1.0, 0.0, 1.0];
        let stiffness = area * gradients.transpose() * gradients;
        // One quadrature point is enough for second order.
        let load = 2.0 * PI * PI * exact((p0 + p1 + p2) / 3.0) * area / 3.0;

        let inner = || (0..3).filter_map(|k| Some((k, unknown(corners[k])?)));
        for (r, row) in inner() {
            b[row] += load;
            triplets.extend(inner().map(|(c, col)| (row, col, stiffness[(r, c)])));
        }
    }
    // Duplicates are summed, which is the assembly.
    let a = CscMatrix::<f64>::from_triplets(size, size, triplets)?;

    let u = a.llt()?.solve(&b);
    let cg = ConjugateGradient::new().tolerance(1e-10).preconditioner(IncompleteCholesky::new(&a)?).solve(&a, &b)?;
    assert!(cg.x.is_approx(&u, 1e-8));

    let truth: VectorXd = (1..n).flat_map(|j| (1..n).map(move |i| exact(point((i, j))))).collect();
    Ok(((u - truth).cwise_abs().max_coeff(), cg.iterations))
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("  n     error  order  iterations");
    let (mut previous, _) = solve(4)?;
    for n in [8, 16, 32, 64] {
        let (error, iterations) = solve(n)?;
        let order = (previous / error).log2();
        println!("{n:3} {error:9.2e} {order:6.2} {iterations:11}");
        assert!((order - 2.0).abs() < 0.15, "half the mesh width should leave a quarter of the error");
        previous = error;
    }
    Ok(())
}
