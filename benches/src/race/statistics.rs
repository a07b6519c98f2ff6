//! Statistics of a million values, and tridiagonal systems, against NumPy and LAPACK. Both sides allocate their results.

use crate::contender::stepper;
use crate::scipy::SciPy;
use crate::table::Table;
use fusemat::prelude::*;

fn row(table: &mut Table, title: &str, key: &str, (rows, cols): (usize, usize), ours: fn(&MatrixXd) -> MatrixXd) {
    table.race_entries(&format!("{title}, {rows}x{cols}"), 1e-10, || {
        let x = MatrixXd::random_seeded(rows, cols, 1);
        let theirs = Box::new(SciPy::dense(key, &x));
        let ours = stepper((x, MatrixXd::zeros(0, 0)), move |(x, result)| *result = ours(x), |state| state.1.clone());
        vec![("fusemat", ours), ("SciPy", theirs)]
    });
}

/// The columns of `x` are the diagonal, the entries beside it, and the right-hand side.
fn tridiagonal(table: &mut Table, title: &str, key: &str, n: usize, shift: f64) {
    table.race_entries(&format!("tridiagonal solve, {title}, {n}"), 1e-7, || {
        let mut x = MatrixXd::random_seeded(n, 3, 1);
        x.col_mut(0).array_mut().add_assign(shift);
        let theirs = Box::new(SciPy::dense(key, &x));
        let (t, b) = (SymmetricTridiagonal::new(x.col(0), x.col(1).head(n - 1)), x.col(2).eval());
        let solve = move |solution: &mut VectorXd| *solution = t.solve(&b).unwrap();
        vec![("fusemat", stepper(VectorXd::zeros(0), solve, |solution| solution.clone().into())), ("SciPy", theirs)]
    });
}

pub fn race(table: &mut Table) {
    macro_rules! rows {
        ($x:ident; $($title:literal $key:literal $shapes:expr => $result:expr;)*) => {$(
            for shape in $shapes {
                row(table, $title, $key, shape, |$x| $result.into());
            }
        )*};
    }
    let (vector, tables) = ([(1_000_000, 1)], [(100_000, 10), (1000, 1000)]);
    rows! { x;
        "variance" "var" vector => matrix![x.variance(1)];
        "variance of each column" "var 0" tables => x.colwise().variance(1);
        "variance of each row" "var 1" tables => x.rowwise().variance(1);
        "cumsum" "cumsum" vector => x.cumsum();
        "cumsum of each column" "cumsum 0" tables => x.colwise().cumsum();
        "cumsum of each row" "cumsum 1" tables => x.rowwise().cumsum();
        "covariance" "cov" [(500_000, 2), (100_000, 10), (10_000, 100), (1000, 1000)] => x.covariance(1);
        "covariance of the rows" "cov 1" [(3, 333_333), (100, 10_000)] => x.rowwise().covariance(1);
        "median" "median" vector => matrix![x.median()];
    }
    for n in [1000, 1_000_000] {
        tridiagonal(table, "definite", "dptsv", n, 4.0);
        tridiagonal(table, "indefinite", "dgtsv", n, 0.0);
    }
}
