//! Principal components of a table, by the SVD and by the eigenvalues of its correlations.
//!
//! Pass the path of a CSV file with a row for each sample. Without one, a table of body measurements is made up.

use fusemat::io;
use fusemat::prelude::*;

/// Five columns that depend on two hidden factors, so two components should explain nearly everything.
fn sample() -> (Vec<String>, MatrixXd) {
    let names = ["height", "arm span", "leg", "weight", "waist"].map(String::from).to_vec();
    let effects = matrix![15.0, 16.0, 9.0, 10.0, 2.0; 0.0, 0.0, -1.0, 18.0, 16.0];
    let means = matrix![172.0, 174.0, 80.0, 72.0, 85.0];
    let x = MatrixXd::random_seeded(200, 2, 1) * effects + 2.0 * MatrixXd::random_seeded(200, 5, 2);
    (names, MatrixXd::from_expression(x.rowwise() + means))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (names, x) = match std::env::args().nth(1) {
        Some(path) => io::load_table::<f64>(path).map(|table| (table.names, table.values))?,
        None => sample(),
    };
    let name = |j: usize| names.get(j).cloned().unwrap_or_else(|| format!("column {}", j + 1));
    let (n, p) = x.shape();
    if n < 2 {
        return Err("a variance takes at least two rows".into());
    }
    let dof = (n - 1) as f64;

    // Standardize, or the column with the smallest unit would dominate.
    let centred = x.rowwise() - x.colwise().mean();
    let deviation = (centred.colwise().norm() / dof.sqrt()).eval();
    if let Some(j) = (0..p).find(|&j| x.col(j).min_coeff() == x.col(j).max_coeff()) {
        return Err(format!("{} is constant", name(j)).into());
    }
    let z = (centred.rowwise() / &deviation).eval();

    // The SVD never squares the data, so it keeps more digits of the small components.
    let svd = z.svd()?;
    let variance = (svd.singular_values().array().square() / dof).eval();
    let (k, mut total) = (variance.len().min(2), 0.0);
    println!("component variance    share    total");
    for (j, value) in variance.iter().enumerate() {
        let share = 100.0 * value / variance.sum();
        total += share;
        println!("{:>9} {value:8.3} {share:7.1}% {total:7.1}%", j + 1);
    }

    let axes = svd.v().left_cols(k);
    let scores = (&z * axes).eval();
    println!("\nloadings");
    for (j, row) in axes.row_iter().enumerate() {
        println!("{:>9} {row:8.3}", name(j));
    }
    println!("\nfirst scores\n{:8.3}", scores.top_rows(n.min(3)));

    // Eigenvalues ascend, and singular values descend.
    let eigenvalues = (z.transpose() * &z / dof).self_adjoint_eigenvalues()?;
    assert!(eigenvalues.reverse().head(variance.len()).is_approx(&variance, 1e-10));
    // The scores are uncorrelated, and have those variances.
    assert!((scores.transpose() * &scores / dof).is_approx(variance.head(k).matrix().as_diagonal(), 1e-10));
    Ok(())
}
