//! The linear regressions of NIST's Statistical Reference Datasets.

use fusemat::prelude::*;

/// The design matrix, the observations and the certified coefficients.
fn read(name: &str) -> (MatrixXd, VectorXd, VectorXd) {
    let folder = std::path::Path::new(&std::env::var_os("FUSEMAT_DATA").unwrap()).join("nist");
    let text = std::fs::read_to_string(folder.join(format!("{name}.dat"))).unwrap();
    let lines: Vec<Vec<&str>> = text.lines().map(|line| line.split_whitespace().collect()).collect();
    let parameter =
        |words: &Vec<&str>| Some((words.first()?.strip_prefix('B')?.parse().ok()?, words[1].parse().unwrap()));
    let certified: Vec<(i32, f64)> = lines[30..60].iter().filter_map(parameter).collect();
    let rows: Vec<Vec<f64>> = lines[60..]
        .iter()
        .filter(|words| !words.is_empty())
        .map(|words| words.iter().map(|word| word.parse().unwrap()).collect())
        .collect();
    // One predictor stands for its powers, and several for themselves.
    let term = |row: &[f64], k: i32| if row.len() == 2 || k == 0 { row[1].powf(k.into()) } else { row[k as usize] };
    let design = MatrixXd::from_fn(rows.len(), certified.len(), |i, j| term(&rows[i], certified[j].0));
    (design, rows.iter().map(|row| row[0]).collect(), certified.iter().map(|pair| pair.1).collect())
}

/// Each set has the correct digits that LAPACK's QR solver, `dgels`, gets through SciPy on OpenBLAS.
#[test]
#[ignore = "needs the folder that FUSEMAT_DATA names"]
fn coefficients_are_within_one_digit_of_lapack() {
    let sets = [
        ("Norris", 12.6),
        ("Pontius", 12.4),
        ("NoInt1", 14.7),
        ("NoInt2", 15.0),
        ("Filip", 8.1),
        ("Longley", 10.9),
        ("Wampler1", 9.4),
        ("Wampler2", 12.6),
        ("Wampler3", 9.6),
        ("Wampler4", 7.9),
        ("Wampler5", 5.9),
    ];
    for (name, lapack) in sets {
        let (a, y, certified) = read(name);
        SimdLevel::for_each(|level| {
            let digits =
                |x: VectorXd| -(x - &certified).cwise_quotient(&certified).lp_norm(f64::INFINITY).max(1e-15).log10();
            let (direct, by_qr) = (digits(a.least_squares(&y).unwrap()), digits(a.qr().unwrap().solve(&y)));
            println!("{name} on {level}: least_squares {direct:.1}, qr {by_qr:.1}, LAPACK {lapack:.1}");
            assert!(direct >= lapack - 1.0 && by_qr >= lapack - 1.0);
        });
    }
}
