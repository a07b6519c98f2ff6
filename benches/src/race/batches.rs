//! Many small problems: a batch, against each peer's loop. The same loops are in eigen/batches.cpp.

use crate::contender::{Contender, Element, Inputs, stepper};
use crate::eigen;
use crate::table::Table;
use fusemat::batch::{Batch, BatchScalar};
use fusemat::prelude::*;
use glam::{DMat4, Mat4};
use nalgebra::{SMatrix, SVector};

const LEN: usize = 10_000;

/// Each column of `a` is a symmetric or a general `N × N` matrix with `shift` added to its diagonal, and each of `b` a
/// vector. The libraries are compared by `results` numbers for each matrix.
fn inputs<T: Element, const N: usize>(shift: f64, is_symmetric: bool, results: usize) -> Inputs<T> {
    let mut inputs = Inputs::<T>::pair((N * N, LEN), (N, LEN), (results, LEN));
    let random = inputs.values[0].clone();
    inputs.values[0] = MatrixX::from_fn(N * N, LEN, |place, k| {
        let (i, j) = (place % N, place / N);
        let place = if is_symmetric { i.max(j) + N * i.min(j) } else { place };
        random[(place, k)] + T::from_f64(if i == j { shift } else { 0.0 })
    });
    inputs
}

fn columns<T: Element, M>(a: &MatrixX<T>, matrix: impl Fn(&[T]) -> M) -> Vec<M> {
    a.as_slice().chunks(a.nrows()).map(matrix).collect()
}

fn batch<T: Element + BatchScalar, const R: usize, const C: usize>(a: &MatrixX<T>) -> Batch<T, R, C> {
    Batch::from_fn(LEN, |k| FixedMatrix::from_fn_shaped((R, C), |i, j| a[(i + R * j, k)]))
}

fn entry<S: 'static, T: RealField>(
    state: S,
    step: impl FnMut(&mut S) + 'static,
    digest: impl Fn(&S) -> Vec<T> + 'static,
) -> Box<dyn Contender> {
    stepper(state, step, move |state| {
        digest(state).into_iter().map(T::to_f64).collect::<VectorXd>().into_dynamic().eval()
    })
}

fn flat<T: BatchScalar, const R: usize, const C: usize>(batch: &Batch<T, R, C>) -> Vec<T> {
    batch.iter().flat_map(|matrix| matrix.to_vec()).collect()
}

macro_rules! rows {
    ($table:ident, $t:ident, $glam:ident, $tolerance:literal) => {{
        let mut row = |title: &str, key: &str, inputs: Inputs<$t>, entries: &dyn Fn(&[MatrixX<$t>; 4]) -> Vec<_>| {
            $table.race_entries(&format!("{title}, {}", stringify!($t)), $tolerance, || {
                let mut entries = entries(&inputs.values);
                entries.extend(eigen::dense(&format!("{key} {}", stringify!($t)), &inputs));
                entries
            });
        };
        row("3x3 SVD", "svd", inputs::<$t, 3>(0.0, false, 3), &|[a, ..]| {
            let (ours, theirs) = (batch::<$t, 3, 3>(a), columns(a, SMatrix::<$t, 3, 3>::from_column_slice));
            let results = vec![theirs[0].svd(true, true); LEN];
            vec![
                (
                    "fusemat",
                    entry(
                        (ours.svd().unwrap(), ours),
                        |(svd, a)| *svd = a.svd().unwrap(),
                        |(svd, _)| flat(svd.singular_values()),
                    ),
                ),
                (
                    "nalgebra",
                    entry(
                        (results, theirs),
                        |(svd, a)| svd.iter_mut().zip(a).for_each(|(svd, a)| *svd = a.svd(true, true)),
                        |(svd, _)| svd.iter().flat_map(|svd| svd.singular_values.data.0[0]).collect(),
                    ),
                ),
            ]
        });
        row("3x3 self-adjoint eigenpairs", "eigen", inputs::<$t, 3>(0.0, true, 3), &|[a, ..]| {
            let a = batch::<$t, 3, 3>(a);
            vec![(
                "fusemat",
                entry(
                    (a.self_adjoint_eigen().unwrap(), a),
                    |(eigen, a)| *eigen = a.self_adjoint_eigen().unwrap(),
                    |(eigen, _)| flat(eigen.eigenvalues()),
                ),
            )]
        });
        row("4x4 inverse", "inverse", inputs::<$t, 4>(3.0, false, 16), &|[a, ..]| {
            let (ours, theirs) = (batch::<$t, 4, 4>(a), columns(a, SMatrix::<$t, 4, 4>::from_column_slice));
            let glam = columns(a, $glam::from_cols_slice);
            vec![
                ("fusemat", entry((ours.clone(), ours), |(x, a)| a.inverse_into(x).unwrap(), |(x, _)| flat(x))),
                (
                    "nalgebra",
                    entry(
                        (theirs.clone(), theirs),
                        |(x, a)| x.iter_mut().zip(a).for_each(|(x, a)| *x = a.try_inverse().unwrap()),
                        |(x, _)| x.iter().flatten().copied().collect(),
                    ),
                ),
                (
                    "glam",
                    entry(
                        (glam.clone(), glam),
                        |(x, a)| x.iter_mut().zip(a).for_each(|(x, a)| *x = a.inverse()),
                        |(x, _)| x.iter().flat_map($glam::to_cols_array).collect(),
                    ),
                ),
            ]
        });
        row("6x6 Cholesky and solve", "llt", inputs::<$t, 6>(6.0, true, 6), &|[a, b, ..]| {
            let (ours, sides) = (batch::<$t, 6, 6>(a), batch::<$t, 6, 1>(b));
            let theirs = columns(a, SMatrix::<$t, 6, 6>::from_column_slice);
            let vectors = columns(b, SVector::<$t, 6>::from_column_slice);
            vec![
                (
                    "fusemat",
                    entry(
                        (sides.clone(), ours.llt().unwrap(), ours, sides),
                        |(x, llt, a, b)| {
                            llt.refactor(&*a).unwrap();
                            x.assign(llt.solve(&*b));
                        },
                        |(x, ..)| flat(x),
                    ),
                ),
                (
                    "nalgebra",
                    entry(
                        (vectors.clone(), theirs, vectors),
                        |(x, a, b)| (0..LEN).for_each(|k| x[k] = a[k].cholesky().unwrap().solve(&b[k])),
                        |(x, ..)| x.iter().flatten().copied().collect(),
                    ),
                ),
            ]
        });
    }};
}

pub fn race(table: &mut Table) {
    rows!(table, f32, Mat4, 1e-2);
    rows!(table, f64, DMat4, 1e-9);
}
