//! Triangular solves, rank updates, and products with structured matrices. A solve includes a copy of its
//! right-hand side.

use crate::contender::{Element, Inputs};
use crate::openblas::{blas, routine};
use crate::products::Common;
use crate::table::Table;
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::triangular::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Mat, Par};
use fusemat::prelude::*;
use nalgebra::DMatrix;

pub fn race(table: &mut Table) {
    for (n, cols) in [(8, 8), (32, 32), (128, 128), (1000, 1000), (1000, 8), (32, 1000)] {
        solve::<f64>(table, &format!("solve l x = b, {n}x{cols}"), n, cols);
    }
    solve::<f32>(table, "solve l x = b, f32, 256x256", 256, 256);
    solve::<Complex<f64>>(table, "solve l x = b, complex, 256x256", 256, 256);
    other_solves(table);
    for (n, k) in [(8, 8), (32, 32), (128, 128), (1000, 32), (1000, 1000)] {
        rank_update::<f64>(table, &format!("rank-{k} update, n = {n}"), n, k);
    }
    rank_update::<f32>(table, "rank-256 update, f32, n = 256", 256, 256);
    rank_update::<Complex<f64>>(table, "rank-256 update, complex, n = 256", 256, 256);
    multiplies(table);
}

/// `a` is well conditioned.
fn system<T: Element>(n: usize, b: (usize, usize)) -> Inputs<T> {
    let mut inputs = Inputs::<T>::pair((n, n), b, b);
    inputs.values[0].update(|a| a / T::from_f64(n as f64) + MatrixX::<T>::identity(n, n));
    inputs
}

fn solve<T: Common>(table: &mut Table, title: &str, n: usize, cols: usize) {
    let (one, trsm) = (T::one(), routine::<T>("trsm"));
    table.race::<T>(title, &format!("trsm {}", T::NAME), system(n, (n, cols)), entries! { x;
        "fusemat" MatrixX<T> => { x.d.assign(&x.b); x.a.lower().solve_in_place(&mut x.d) };
        "OpenBLAS" MatrixX<T> =>
            { x.d.assign(&x.b); blas!(trsm('L', 'L', 'N', 'N', n, cols, [one], &x.a, n, &mut x.d, n)) };
        "faer" Mat<T> => { x.d.copy_from(&x.b); solve_lower_triangular_in_place(x.a.as_ref(), x.d.as_mut(), Par::Seq) };
    });
}

fn other_solves(table: &mut Table) {
    let [trsm, trsv] = ["trsm", "trsv"].map(routine::<f64>);
    let n = 256;
    table.race::<f64>("solve lᵀ x = b, 256x256", "trsm t", system(n, (n, n)), entries! { x;
        "fusemat" MatrixXd => { x.d.assign(&x.b); x.a.lower().transpose().solve_in_place(&mut x.d) };
        "OpenBLAS" MatrixXd => { x.d.assign(&x.b); blas!(trsm('L', 'L', 'T', 'N', n, n, [1.0], &x.a, n, &mut x.d, n)) };
        "faer" Mat<f64> =>
            { x.d.copy_from(&x.b); solve_upper_triangular_in_place(x.a.transpose(), x.d.as_mut(), Par::Seq) };
    });
    table.race::<f64>("solve x lᵀ = b, 256x256", "trsm right", system(n, (n, n)), entries! { x;
        "fusemat" MatrixXd => { x.d.assign(&x.b); x.a.lower().transpose().solve_on_the_right_in_place(&mut x.d) };
        "OpenBLAS" MatrixXd => { x.d.assign(&x.b); blas!(trsm('R', 'L', 'T', 'N', n, n, [1.0], &x.a, n, &mut x.d, n)) };
        "faer" Mat<f64> => {
            x.d.copy_from(&x.b);
            solve_lower_triangular_in_place(x.a.as_ref(), x.d.as_mut().transpose_mut(), Par::Seq)
        };
    });
    for n in [16, 100, 1000] {
        table.race::<f64>(
            &format!("solve l x = v, n = {n}"),
            "trsv",
            system(n, (n, 1)),
            entries! { x;
                "fusemat" MatrixXd => { x.d.assign(&x.b); x.a.lower().solve_in_place(&mut x.d) };
                "OpenBLAS" MatrixXd => { x.d.assign(&x.b); blas!(trsv('L', 'N', 'N', n, &x.a, n, &mut x.d, 1)) };
                "faer" Mat<f64> =>
                    { x.d.copy_from(&x.b); solve_lower_triangular_in_place(x.a.as_ref(), x.d.as_mut(), Par::Seq) };
                "nalgebra" DMatrix<f64> => { x.d.copy_from(&x.b); x.a.solve_lower_triangular_unchecked_mut(&mut x.d) };
            },
        );
        table.race::<f64>(&format!("solve lᵀ x = v, n = {n}"), "trsv t", system(n, (n, 1)), entries! { x;
            "fusemat" MatrixXd => { x.d.assign(&x.b); x.a.lower().transpose().solve_in_place(&mut x.d) };
            "OpenBLAS" MatrixXd => { x.d.assign(&x.b); blas!(trsv('L', 'T', 'N', n, &x.a, n, &mut x.d, 1)) };
            "faer" Mat<f64> =>
                { x.d.copy_from(&x.b); solve_upper_triangular_in_place(x.a.transpose(), x.d.as_mut(), Par::Seq) };
            "nalgebra" DMatrix<f64> => { x.d.copy_from(&x.b); x.a.tr_solve_lower_triangular_unchecked_mut(&mut x.d) };
        });
    }
}

fn rank_update<T: Common>(table: &mut Table, title: &str, n: usize, k: usize) {
    // A real factor is the first part of a complex one.
    let (one, syrk) = (T::one(), routine::<T>(if T::IS_COMPLEX { "herk" } else { "syrk" }));
    table.race::<T>(title, &format!("syrk {}", T::NAME), Inputs::pair((n, k), (1, 1), (n, n)), entries! { x;
        "fusemat" MatrixX<T> => x.d.self_adjoint_mut(Triangle::Lower).rank_update(&x.a, one.real());
        "OpenBLAS" MatrixX<T> => blas!(syrk('L', 'N', n, k, [one], &x.a, n, [one], &mut x.d, n));
        "faer" Mat<T> => {
            let is_checked = x.d[(0, 0)] == T::zero();
            matmul(&mut x.d, TriangularLower, Accum::Add, &x.a, Rectangular, x.a.adjoint(), Rectangular, one, Par::Seq);
            // Its complex kernels also write a little above the diagonal.
            (0..if is_checked { n } else { 0 }).for_each(|j| (0..j).for_each(|i| x.d[(i, j)] = T::zero()));
        };
    });
}

fn multiplies(table: &mut Table) {
    let [trmm, trmv, symm, symv] = ["trmm", "trmv", "symm", "symv"].map(routine::<f64>);
    for n in [32, 256, 1000] {
        table.race::<f64>(&format!("triangular l b, n = {n}"), "trmm", Inputs::new(n, n), entries! { x;
            "fusemat" MatrixXd => x.d.assign(x.a.lower() * &x.b);
            "OpenBLAS" MatrixXd =>
                { x.d.assign(&x.b); blas!(trmm('L', 'L', 'N', 'N', n, n, [1.0], &x.a, n, &mut x.d, n)) };
            "faer" Mat<f64> =>
                matmul(&mut x.d, Rectangular, Accum::Replace, &x.a, TriangularLower, &x.b, Rectangular, 1.0, Par::Seq);
        });
        table.race::<f64>(
            &format!("self-adjoint s b, n = {n}"),
            "symm",
            Inputs::new(n, n),
            entries! { x;
                "fusemat" MatrixXd => x.d.assign(x.a.self_adjoint(Triangle::Lower) * &x.b);
                "OpenBLAS" MatrixXd => blas!(symm('L', 'L', n, n, [1.0], &x.a, n, &x.b, n, [0.0], &mut x.d, n));
            },
        );
    }
    for n in [100, 1000] {
        let inputs = || Inputs::pair((n, n), (n, 1), (n, 1));
        table.race::<f64>(&format!("triangular l v, n = {n}"), "trmv", inputs(), entries! { x;
            "fusemat" MatrixXd => x.d.assign(x.a.lower() * &x.b);
            "OpenBLAS" MatrixXd => { x.d.assign(&x.b); blas!(trmv('L', 'N', 'N', n, &x.a, n, &mut x.d, 1)) };
            "faer" Mat<f64> =>
                matmul(&mut x.d, Rectangular, Accum::Replace, &x.a, TriangularLower, &x.b, Rectangular, 1.0, Par::Seq);
        });
        table.race::<f64>(
            &format!("self-adjoint s v, n = {n}"),
            "symv",
            inputs(),
            entries! { x;
                "fusemat" MatrixXd => x.d.assign(x.a.self_adjoint(Triangle::Lower) * &x.b);
                "OpenBLAS" MatrixXd => blas!(symv('L', n, [1.0], &x.a, n, &x.b, 1, [0.0], &mut x.d, 1));
                "nalgebra" DMatrix<f64> => x.d.column_mut(0).sygemv(1.0, &x.a, &x.b.column(0), 0.0);
            },
        );
    }
    table.race::<f64>(
        "diagonal d a, n = 100",
        "diagonal",
        Inputs::new(100, 100),
        entries! { x;
            "fusemat" MatrixXd => x.d.assign(x.b.col(0).as_diagonal() * &x.a);
        },
    );
}
