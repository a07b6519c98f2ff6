//! Reductions. A single result goes to the first coefficient of `d`.

use crate::contender::{Fortran, Inputs};
use crate::table::Table;
use faer::{Col, Mat};
use fusemat::prelude::*;
use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Axis};

pub fn race(table: &mut Table) {
    macro_rules! real {
        ($t:ident, $name:literal, $n:literal) => {
            let (title, key) =
                (|what| format!("{what},{} n = {}", $name, $n), |what| format!("{what} {}", stringify!($t)));
            table.race::<$t>(
                &title("sum"),
                &key("sum"),
                Inputs::new($n, 1),
                entries! { x;
                    "fusemat" VectorX<$t> => x.d[0] = x.a.sum();
                    "faer" Col<$t> => x.d[0] = x.a.sum();
                    "nalgebra" DVector<$t> => x.d[0] = x.a.sum();
                    "ndarray" Array1<$t> => x.d[0] = x.a.sum();
                },
            );
            table.race::<$t>(
                &title("dot"),
                &key("dot"),
                Inputs::new($n, 1),
                entries! { x;
                    "fusemat" VectorX<$t> => x.d[0] = x.a.dot(&x.b);
                    "faer" Col<$t> => x.d[0] = x.a.transpose() * &x.b;
                    "nalgebra" DVector<$t> => x.d[0] = x.a.dot(&x.b);
                    "ndarray" Array1<$t> => x.d[0] = x.a.dot(&x.b);
                },
            );
            table.race::<$t>(
                &title("norm"),
                &key("norm"),
                Inputs::new($n, 1),
                entries! { x;
                    "fusemat" VectorX<$t> => x.d[0] = x.a.norm();
                    "faer" Col<$t> => x.d[0] = x.a.squared_norm_l2().sqrt();
                    "nalgebra" DVector<$t> => x.d[0] = x.a.norm();
                    "ndarray" Array1<$t> => x.d[0] = x.a.dot(&x.a).sqrt();
                },
            );
        };
    }
    real!(f64, "", 4096);
    real!(f64, "", 100);
    real!(f32, " f32,", 4096);

    table.race::<Complex<f64>>(
        "dot, complex, n = 4096",
        "dot c64",
        Inputs::new(4096, 1),
        entries! { x;
            "fusemat" VectorXcd => x.d[0] = x.a.dot(&x.b);
            "faer" Col<Complex<f64>> => x.d[0] = x.a.adjoint() * &x.b;
            "nalgebra" DVector<Complex<f64>> => x.d[0] = x.a.dotc(&x.b);
        },
    );
    table.race::<Complex<f64>>(
        "norm, complex, n = 4096",
        "norm c64",
        Inputs::new(4096, 1),
        entries! { x;
            "fusemat" VectorXcd => x.d[0] = x.a.norm().into();
            "faer" Col<Complex<f64>> => x.d[0] = x.a.squared_norm_l2().sqrt().into();
            "nalgebra" DVector<Complex<f64>> => x.d[0] = x.a.norm().into();
        },
    );

    let mut huge = Inputs::new(4096, 1);
    huge.values[0] *= 1e300;
    table.race::<f64>(
        "norm of values near 1e300, n = 4096",
        "safe norm",
        huge,
        entries! { x;
            "fusemat" VectorXd => x.d[0] = x.a.norm() * 1e-300;
            "faer" Col<f64> => x.d[0] = x.a.norm_l2() * 1e-300;
        },
    );
    table.race::<f64>(
        "maximum that keeps NaN, n = 4096",
        "max",
        Inputs::new(4096, 1),
        entries! { x;
            "fusemat" VectorXd => x.d[0] = x.a.max_coeff();
        },
    );

    table.race::<f64>(
        "sum of each column, 200x200",
        "column sums",
        Inputs::new(200, 200),
        entries! { x;
            "fusemat" MatrixXd => x.d.row_mut(0).assign(x.a.colwise().sum());
            "faer" Mat<f64> => (0..x.a.ncols()).for_each(|j| x.d[(0, j)] = x.a.col(j).sum());
            "nalgebra" DMatrix<f64> => x.d.set_row(0, &x.a.row_sum());
            "ndarray" Fortran<f64> => x.d.0.row_mut(0).assign(&x.a.0.sum_axis(Axis(0)));
        },
    );
    table.race::<f64>(
        "sum of each row, 200x200",
        "row sums",
        Inputs::new(200, 200),
        entries! { x;
            "fusemat" MatrixXd => x.d.col_mut(0).assign(x.a.rowwise().sum());
            "nalgebra" DMatrix<f64> => x.d.set_column(0, &x.a.column_sum());
            "ndarray" Fortran<f64> => x.d.0.column_mut(0).assign(&x.a.0.sum_axis(Axis(1)));
        },
    );
}
