//! Statistics of a million values, against NumPy on the same layout. Both sides allocate their results.

use crate::contender::Inputs;
use crate::scipy::SciPy;
use crate::table::{Entries, Table};
use fusemat::prelude::*;

type Entrants = fn(&Inputs<f64>) -> Entries;

fn row(table: &mut Table, title: &str, key: &str, (rows, cols): (usize, usize), ours: Entrants) {
    table.race_entries(&format!("{title}, {rows}x{cols}"), 1e-10, || {
        let inputs = Inputs::new(rows, cols);
        let mut entries = ours(&inputs);
        entries.push(("SciPy", Box::new(SciPy::dense(key, &inputs.values[0]))));
        entries
    });
}

pub fn race(table: &mut Table) {
    macro_rules! rows {
        ($x:ident; $($title:literal $key:literal $shapes:expr => $result:expr;)*) => {$(
            for shape in $shapes {
                row(table, $title, $key, shape, entries! { $x; "fusemat" MatrixXd => $x.d = $result.into(); });
            }
        )*};
    }
    let (vector, tables) = ([(1_000_000, 1)], [(100_000, 10), (1000, 1000)]);
    rows! { x;
        "variance" "var" vector => matrix![x.a.variance(1)];
        "variance of each column" "var 0" tables => x.a.colwise().variance(1);
        "variance of each row" "var 1" tables => x.a.rowwise().variance(1);
        "cumsum" "cumsum" vector => x.a.cumsum();
        "cumsum of each column" "cumsum 0" tables => x.a.colwise().cumsum();
        "cumsum of each row" "cumsum 1" tables => x.a.rowwise().cumsum();
        "covariance" "cov" [(500_000, 2), (100_000, 10), (10_000, 100), (1000, 1000)] => x.a.covariance(1);
        "covariance of the rows" "cov 1" [(3, 333_333), (100, 10_000)] => x.a.rowwise().covariance(1);
        "median" "median" vector => matrix![x.a.median()];
    }
}
