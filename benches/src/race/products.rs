//! Products of full matrices. Every library writes into an existing output.

use crate::contender::{Element, Fortran, Inputs};
use crate::openblas::{blas, routine};
use crate::table::{Outcome, Table};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use fusemat::prelude::*;
use nalgebra::DMatrix;
use ndarray::linalg::{general_mat_mul, general_mat_vec_mul};
use std::fmt::Write;

/// A scalar that all peers multiply.
pub trait Common: Element + faer::traits::ComplexField + ndarray::LinalgScalar {}
impl<T: Element + faer::traits::ComplexField + ndarray::LinalgScalar> Common for T {}

pub fn threads() -> Par {
    if rayon::current_num_threads() > 1 { Par::rayon(0) } else { Par::Seq }
}

fn gemm<T: Common>(table: &mut Table, title: &str, (m, n, k): (usize, usize, usize)) -> Option<Outcome> {
    let (one, zero, par) = (T::one(), T::zero(), threads());
    table.race::<T>(title, &format!("gemm {}", T::NAME), Inputs::pair((m, k), (k, n), (m, n)), |inputs| {
        let gemm = routine::<T>("gemm");
        let mut entries = entries! { x;
            "fusemat" MatrixX<T> => x.d.assign(&x.a * &x.b);
            "OpenBLAS" MatrixX<T> => blas!(gemm('N', 'N', m, n, k, [one], &x.a, m, &x.b, k, [zero], &mut x.d, m));
            "faer" Mat<T> => matmul(&mut x.d, Accum::Replace, &x.a, &x.b, one, par);
            "ndarray" Fortran<T> => general_mat_mul(one, &x.a.0, &x.b.0, zero, &mut x.d.0);
            "nalgebra" DMatrix<T> => x.d.gemm(one, &x.a, &x.b, zero);
        }(inputs);
        // nalgebra has no kernel for complex numbers, and would take minutes.
        entries.truncate(if T::IS_COMPLEX && m > 64 { 4 } else { 5 });
        entries
    })
}

/// A table of ratios, with a row for each size and a column for each scalar.
pub fn squares(table: &mut Table) -> String {
    let (mut text, mut ratios) =
        ("| n | f32 | f64 | complex f32 | complex f64 |\n|--:|---|---|---|---|\n".to_string(), vec![]);
    for n in [4, 5, 8, 11, 16, 23, 32, 49, 64, 100, 128, 255, 256, 500, 1024, 2048] {
        let title = |name| format!("{name}, n = {n},");
        let outcomes = [
            (gemm::<f32>(table, &title("f32"), (n, n, n)), 2),
            (gemm::<f64>(table, &title("f64"), (n, n, n)), 2),
            (gemm::<Complex<f32>>(table, &title("c32"), (n, n, n)), 8),
            (gemm::<Complex<f64>>(table, &title("c64"), (n, n, n)), 8),
        ];
        write!(text, "| {n} |").expect("strings take any text");
        for (Outcome { seconds, ratio, fastest_peer }, flops) in outcomes.into_iter().filter_map(|(o, f)| Some((o?, f)))
        {
            let speed = (flops * n * n * n) as f64 / seconds / 1e9;
            write!(text, " **{ratio:.2}** {fastest_peer}, {speed:.0} GF/s |").expect("strings take any text");
            ratios.push(ratio);
        }
        text.push('\n');
    }
    format!("{text}\n{}", crate::table::summary(&ratios))
}

pub fn threaded(table: &mut Table) {
    for n in [96, 128, 256, 1024] {
        gemm::<f64>(table, &format!("a b, n = {n}"), (n, n, n));
    }
    gemm::<f32>(table, "a b, f32, n = 1024", (1024, 1024, 1024));
    gemm::<Complex<f64>>(table, "a b, complex, n = 1024", (1024, 1024, 1024));
}

pub fn race(table: &mut Table) {
    for n in [16, 100, 1024] {
        gemv::<f64>(table, &format!("a v, n = {n}"), n);
    }
    gemv::<f32>(table, "a v, f32, n = 1024", 1024);
    gemv::<Complex<f64>>(table, "a v, complex, n = 500", 500);
    vectors(table);
    for (m, n, k) in [
        (1000, 4, 1000),
        (4, 1000, 1000),
        (1000, 1000, 4),
        (1000, 1000, 32),
        (10000, 8, 8),
        (3, 10000, 3),
        (32, 32, 10000),
    ] {
        gemm::<f64>(table, &format!("skinny {m}x{k} by {k}x{n}"), (m, n, k));
    }
    transposes(table);

    table.race::<f64>(
        "as written: aᵀ a, n = 700",
        "gram",
        Inputs::new(700, 700),
        entries! { x;
            "fusemat" MatrixXd => x.d.assign(x.a.transpose() * &x.a);
        },
    );
    table.race::<f64>(
        "as written: a b v, n = 700",
        "chain",
        Inputs::pair((700, 700), (700, 1), (700, 1)),
        entries! { x;
            "fusemat" MatrixXd => x.d.assign(&x.a * &x.c * x.b.col(0));
        },
    );
}

fn gemv<T: Common>(table: &mut Table, title: &str, n: usize) {
    let (one, zero, gemv) = (T::one(), T::zero(), routine::<T>("gemv"));
    table.race::<T>(
        title,
        &format!("gemv {}", T::NAME),
        Inputs::pair((n, n), (n, 1), (n, 1)),
        entries! { x;
            "fusemat" MatrixX<T> => x.d.assign(&x.a * &x.b);
            "OpenBLAS" MatrixX<T> => blas!(gemv('N', n, n, [one], &x.a, n, &x.b, 1, [zero], &mut x.d, 1));
            "faer" Mat<T> => matmul(&mut x.d, Accum::Replace, &x.a, &x.b, one, Par::Seq);
            "nalgebra" DMatrix<T> => x.d.column_mut(0).gemv(one, &x.a, &x.b.column(0), zero);
            "ndarray" Fortran<T> => general_mat_vec_mul(one, &x.a.0, &x.b.0.column(0), zero, &mut x.d.0.column_mut(0));
        },
    );
}

fn vectors(table: &mut Table) {
    let [gemv, ger] = ["gemv", "ger"].map(routine::<f64>);
    for n in [16, 100, 1024] {
        table.race::<f64>(
            &format!("aᵀ v, n = {n}"),
            "gemv t",
            Inputs::pair((n, n), (n, 1), (n, 1)),
            entries! { x;
                "fusemat" MatrixXd => x.d.assign(x.a.transpose() * &x.b);
                "OpenBLAS" MatrixXd => blas!(gemv('T', n, n, [1.0], &x.a, n, &x.b, 1, [0.0], &mut x.d, 1));
                "faer" Mat<f64> => matmul(&mut x.d, Accum::Replace, x.a.transpose(), &x.b, 1.0, Par::Seq);
                "nalgebra" DMatrix<f64> => x.d.column_mut(0).gemv_tr(1.0, &x.a, &x.b.column(0), 0.0);
                "ndarray" Fortran<f64> =>
                    general_mat_vec_mul(1.0, &x.a.0.t(), &x.b.0.column(0), 0.0, &mut x.d.0.column_mut(0));
            },
        );
    }
    for n in [100, 1000] {
        table.race::<f64>(
            &format!("d += u vᵀ, n = {n}"),
            "ger",
            Inputs::pair((n, 1), (n, 1), (n, n)),
            entries! { x;
                "fusemat" MatrixXd => x.d += &x.a * x.b.transpose();
                "OpenBLAS" MatrixXd => blas!(ger(n, n, [1.0], &x.a, 1, &x.b, 1, &mut x.d, n));
                "faer" Mat<f64> => matmul(&mut x.d, Accum::Add, &x.a, x.b.transpose(), 1.0, Par::Seq);
                "nalgebra" DMatrix<f64> => x.d.ger(1.0, &x.a.column(0), &x.b.column(0), 1.0);
            },
        );
    }
}

fn transposes(table: &mut Table) {
    let gemm = routine::<f64>("gemm");
    for (n, k) in [(16, 16), (100, 100), (1000, 1000), (8, 10000)] {
        table.race::<f64>(
            &format!("aᵀ b, {n}x{k} by {k}x{n}"),
            "gemm tn",
            Inputs::pair((k, n), (k, n), (n, n)),
            entries! { x;
                "fusemat" MatrixXd => x.d.assign(x.a.transpose() * &x.b);
                "OpenBLAS" MatrixXd => blas!(gemm('T', 'N', n, n, k, [1.0], &x.a, k, &x.b, k, [0.0], &mut x.d, n));
                "faer" Mat<f64> => matmul(&mut x.d, Accum::Replace, x.a.transpose(), &x.b, 1.0, Par::Seq);
                "ndarray" Fortran<f64> => general_mat_mul(1.0, &x.a.0.t(), &x.b.0, 0.0, &mut x.d.0);
            },
        );
    }
    for n in [100, 1000] {
        table.race::<f64>(
            &format!("a bᵀ, n = {n}"),
            "gemm nt",
            Inputs::new(n, n),
            entries! { x;
                "fusemat" MatrixXd => x.d.assign(&x.a * x.b.transpose());
                "OpenBLAS" MatrixXd => blas!(gemm('N', 'T', n, n, n, [1.0], &x.a, n, &x.b, n, [0.0], &mut x.d, n));
                "faer" Mat<f64> => matmul(&mut x.d, Accum::Replace, &x.a, x.b.transpose(), 1.0, Par::Seq);
                "ndarray" Fortran<f64> => general_mat_mul(1.0, &x.a.0, &x.b.0.t(), 0.0, &mut x.d.0);
            },
        );
    }
}
