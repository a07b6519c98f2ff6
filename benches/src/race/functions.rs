//! Matrix functions. The coefficients are uniform in `[-1, 1]`.

use crate::contender::Inputs;
use crate::scipy::SciPy;
use crate::table::{Entries, Table};
use fusemat::prelude::*;
use nalgebra::{DMatrix, SMatrix};

type Entrants = fn(&Inputs<f64>) -> Entries;

fn row(table: &mut Table, title: &str, [eigen, scipy]: [&str; 2], inputs: Inputs<f64>, ours: Entrants) {
    table.race_entries(title, 1e-10, || {
        let mut entries = ours(&inputs);
        entries.extend(crate::eigen::dense(eigen, &inputs));
        entries.push(("SciPy", Box::new(SciPy::dense(scipy, &inputs.values[0]))));
        entries
    });
}

pub fn race(table: &mut Table) {
    let scaled = |n: usize, scale: f64, shift: f64| {
        let mut inputs = Inputs::new(n, n);
        inputs.values[0] = &inputs.values[0] * scale + MatrixXd::identity(n, n) * shift;
        inputs
    };
    for (scale, words) in [(1.0, ""), (0.01, ", times 0.01"), (10.0, ", times 10")] {
        let entries: Entrants = entries! { x;
            "fusemat" Matrix4d => x.d = x.a.matrix_exp().unwrap();
            "nalgebra" SMatrix<f64, 4, 4> => x.d = x.a.exp();
        };
        row(table, &format!("exp, 4x4 fixed{words}"), ["matrix exp 4", "expm by rows"], scaled(4, scale, 0.0), entries);
    }
    for n in [32, 500] {
        let entries: Entrants = entries! { x;
            "fusemat" MatrixXd => x.d = x.a.matrix_exp().unwrap();
            "nalgebra" DMatrix<f64> => x.d = x.a.exp();
        };
        row(table, &format!("exp, {n}x{n}"), ["matrix exp", "expm by rows"], scaled(n, 1.0, 0.0), entries);
    }
    for n in [32, 250] {
        // The shift keeps the eigenvalues off the negative reals.
        let inputs = || scaled(n, 1.0, (n as f64).sqrt());
        let sqrt: Entrants = entries! { x; "fusemat" MatrixXd => x.d = x.a.matrix_sqrt().unwrap(); };
        row(table, &format!("sqrt, {n}x{n}"), ["matrix sqrt", "sqrtm"], inputs(), sqrt);
        let log: Entrants = entries! { x; "fusemat" MatrixXd => x.d = x.a.matrix_log().unwrap(); };
        row(table, &format!("log, {n}x{n}"), ["matrix log", "logm"], inputs(), log);
    }
}
