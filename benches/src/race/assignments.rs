//! Coefficient-wise assignments. The Rust peers' operators make temporaries, so they get hand-written loops.

use crate::contender::{Fortran, Inputs};
use crate::table::Table;
use faer::{Col, Mat, unzip, zip};
use fusemat::prelude::*;
use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2, Zip, s};

pub fn race(table: &mut Table) {
    fused(table);
    layouts(table);
    functions(table);
}

fn fused(table: &mut Table) {
    macro_rules! fused {
        ($t:ty, $key:literal, $title:expr, $n:expr) => {
            table.race::<$t>(
                $title,
                $key,
                Inputs::new($n, 1),
                entries! { x;
                    "fusemat" VectorX<$t> => x.d.assign(2.0 * &x.a + &x.b - x.c.cwise_product(&x.e));
                    "faer" Col<$t> => zip!(&mut x.d, &x.a, &x.b, &x.c, &x.e)
                        .for_each(|unzip!(d, a, b, c, e)| *d = 2.0 * *a + *b - *c * *e);
                    "nalgebra" DVector<$t> => {
                        let (a, b, c, e) = (x.a.as_slice(), x.b.as_slice(), x.c.as_slice(), x.e.as_slice());
                        for ((((d, a), b), c), e) in x.d.as_mut_slice().iter_mut().zip(a).zip(b).zip(c).zip(e) {
                            *d = 2.0 * *a + *b - *c * *e;
                        }
                    };
                    "ndarray" Array1<$t> => Zip::from(&mut x.d).and(&x.a).and(&x.b).and(&x.c).and(&x.e)
                        .for_each(|d, a, b, c, e| *d = 2.0 * *a + *b - *c * *e);
                },
            )
        };
    }
    for (n, name) in [(16, "16"), (100, "100"), (1000, "1000"), (1_000_000, "1e6")] {
        fused!(f64, "fused f64", &format!("2a + b - c∘e, n = {name}"), n);
    }
    fused!(f32, "fused f32", "2a + b - c∘e, f32, n = 1000", 1000);
    fused!(Complex<f64>, "fused c64", "2a + b - c∘e, complex, n = 1000", 1000);

    table.race::<f64>(
        "2a + b - c∘e, row-major, 100x100",
        "fused row-major",
        Inputs::new(100, 100),
        entries! { x;
            "fusemat" Matrix<f64, Dyn, Dyn, RowMajor> => x.d.assign(2.0 * &x.a + &x.b - x.c.cwise_product(&x.e));
            "ndarray" Array2<f64> => Zip::from(&mut x.d).and(&x.a).and(&x.b).and(&x.c).and(&x.e)
                .for_each(|d, a, b, c, e| *d = 2.0 * a + b - c * e);
        },
    );

    for n in [20, 100, 500] {
        table.race::<f64>(
            &format!("2a + b - c∘e, blocks, {n}x{n}"),
            "fused blocks",
            Inputs::new(n + 2, n + 2),
            entries! { x;
                "fusemat" MatrixXd => {
                    let n = x.a.nrows() - 2;
                    let [a, b, c, e] =
                        [x.a.block(1, 1, n, n), x.b.block(1, 1, n, n), x.c.block(1, 1, n, n), x.e.block(1, 1, n, n)];
                    x.d.block_mut(1, 1, n, n).assign(2.0 * a + b - c.cwise_product(e));
                };
                "faer" Mat<f64> => {
                    let n = x.a.nrows() - 2;
                    let [a, b, c, e] = [&x.a, &x.b, &x.c, &x.e].map(|m| m.submatrix(1, 1, n, n));
                    zip!(x.d.submatrix_mut(1, 1, n, n), a, b, c, e).for_each(|unzip!(d, a, b, c, e)| *d =
                        2.0 * a + b - c * e);
                };
                "nalgebra" DMatrix<f64> => {
                    let n = x.a.nrows() - 2;
                    let [a, b, c, e] = [&x.a, &x.b, &x.c, &x.e].map(|m| m.view((1, 1), (n, n)));
                    x.d.view_mut((1, 1), (n, n)).zip_zip_apply(&a, &b, |d, a, b| *d = 2.0 * a + b);
                    x.d.view_mut((1, 1), (n, n)).zip_zip_apply(&c, &e, |d, c, e| *d -= c * e);
                };
                "ndarray" Fortran<f64> => {
                    let n = x.a.0.nrows() - 2;
                    let inner = s![1..=n, 1..=n];
                    let [a, b, c, e] = [&x.a, &x.b, &x.c, &x.e].map(|m| m.0.slice(inner));
                    Zip::from(x.d.0.slice_mut(inner)).and(a).and(b).and(c).and(e).for_each(|d, a, b, c, e| *d =
                        2.0 * a + b - c * e);
                };
            },
        );
    }

    table.race::<f64>(
        "d = d/2 + b in place, n = 1000",
        "update",
        Inputs::new(1000, 1),
        entries! { x;
            "fusemat" VectorXd => x.d.update(|d| 0.5 * d + &x.b);
            "faer" Col<f64> => zip!(&mut x.d, &x.b).for_each(|unzip!(d, b)| *d = 0.5 * *d + b);
            "nalgebra" DVector<f64> => x.d.axpy(1.0, &x.b, 0.5);
            "ndarray" Array1<f64> => x.d.zip_mut_with(&x.b, |d, b| *d = 0.5 * *d + b);
        },
    );
}

fn layouts(table: &mut Table) {
    macro_rules! transposed {
        ($t:ty, $key:literal, $title:expr, $n:expr) => {
            table.race::<$t>(
                $title,
                $key,
                Inputs::new($n, $n),
                entries! { x;
                    "fusemat" MatrixX<$t> => x.d.assign(&x.a + x.b.transpose());
                    "faer" Mat<$t> => zip!(&mut x.d, &x.a, x.b.transpose()).for_each(|unzip!(d, a, b)| *d = *a + *b);
                    "nalgebra" DMatrix<$t> => {
                        x.b.transpose_to(&mut x.d);
                        x.d += &x.a;
                    };
                    "ndarray" Fortran<$t> =>
                        Zip::from(&mut x.d.0).and(&x.a.0).and(x.b.0.t()).for_each(|d, a, b| *d = *a + *b);
                },
            )
        };
    }
    for n in [16, 100, 1000, 1024] {
        transposed!(f64, "transposed f64", &format!("a + bᵀ, {n}x{n}"), n);
    }
    transposed!(f32, "transposed f32", "a + bᵀ, f32, 1000x1000", 1000);
    transposed!(Complex<f64>, "transposed c64", "a + bᵀ, complex, 1000x1000", 1000);

    for (rows, cols) in [(100, 100), (10_000, 10)] {
        table.race::<f64>(
            &format!("each row minus a row, {rows}x{cols}"),
            "broadcast",
            Inputs::new(rows, cols),
            entries! { x;
                "fusemat" MatrixXd => x.d.assign(x.a.rowwise() - x.b.row(0));
                "ndarray" Fortran<f64> =>
                    Zip::from(&mut x.d.0).and(&x.a.0).and_broadcast(x.b.0.row(0)).for_each(|d, a, b| *d = a - b);
            },
        );
    }
    table.race::<f64>(
        "each point minus a point, 3x1000",
        "points",
        Inputs::new(3, 1000),
        entries! { x;
            "fusemat" Matrix3Xd => x.d.assign(x.a.colwise() - x.b.col(0));
            "nalgebra" nalgebra::Matrix3xX<f64> => {
                let centre = x.b.column(0).into_owned();
                x.d.column_iter_mut().zip(x.a.column_iter()).for_each(|(mut d, a)| d.copy_from(&(a - centre)));
            };
        },
    );
}

fn functions(table: &mut Table) {
    macro_rules! function {
        ($t:ty, $key:literal, $title:literal, $($call:ident).+) => {
            table.race::<$t>($title, $key, Inputs::new(4096, 1), entries! { x;
                "fusemat" VectorX<$t> => x.d.assign(x.a.array()$(.$call())+);
                "faer" Col<$t> => zip!(&mut x.d, &x.a).for_each(|unzip!(d, a)| *d = (*a)$(.$call())+);
                "nalgebra" DVector<$t> => x.d.zip_apply(&x.a, |d, a| *d = a$(.$call())+);
                "ndarray" Array1<$t> => x.d.zip_mut_with(&x.a, |d, a| *d = (*a)$(.$call())+);
            })
        };
    }
    function!(f64, "exp f64", "exp, n = 4096", exp);
    function!(f32, "exp f32", "exp, f32, n = 4096", exp);
    function!(f64, "ln f64", "ln, n = 4096", abs.ln);
    function!(f64, "sin f64", "sin, n = 4096", sin);
    function!(f64, "tanh f64", "tanh, n = 4096", tanh);
}
