//! Factorizations, each with the copy of its input and the allocations that it needs. On its first call, each library
//! stores a number that does not depend on its pivots, such as the logarithm of the determinant.

use crate::contender::Inputs;
use crate::faer_factors;
use crate::lapack::Lapack;
use crate::table::{Entries, Table};
use faer::Mat;
use fusemat::prelude::*;
use nalgebra::DMatrix;
use std::ops::Index;

/// `library container => factors, check;`. The check sees the factors as `f`.
macro_rules! factors {
    ($x:ident, $f:ident; $($library:literal $container:ty => $factors:expr, $check:expr;)*) => {
        entries! { $x; $($library $container => {
            let $f = $factors;
            std::hint::black_box(&$f);
            if $x.d[(0, 0)] == 0.0 {
                $x.d[(0, 0)] = $check;
            }
        };)* }
    };
}
pub(crate) use factors;

/// The sum of the logarithms of the first `n` coefficients of the diagonal.
pub fn logs(a: &impl Index<(usize, usize), Output = f64>, n: usize) -> f64 {
    (0..n).map(|k| a[(k, k)].abs().ln()).sum()
}

/// The same for blocks, given what lies below the diagonal in each of size 2.
fn block_logs(a: &impl Index<(usize, usize), Output = f64>, n: usize, below: impl Fn(usize) -> Option<f64>) -> f64 {
    let (mut sum, mut k) = (0.0, 0);
    while k < n {
        let (determinant, size) = below(k).map_or((a[(k, k)], 1), |b| (a[(k, k)] * a[(k + 1, k + 1)] - b * b, 2));
        (sum, k) = (sum + determinant.abs().ln(), k + size);
    }
    sum
}

fn general(shape: (usize, usize)) -> Inputs<f64> {
    Inputs::pair(shape, (1, 1), (1, 1))
}

/// `a + aᵀ`, plus a multiple of the identity.
pub fn symmetric(mut inputs: Inputs<f64>, shift: f64) -> Inputs<f64> {
    let n = inputs.values[0].nrows();
    inputs.values[0].update(|a| a + a.transpose() + MatrixXd::identity(n, n) * shift);
    inputs
}

struct Rows<'a> {
    table: &'a mut Table,
    shape: (usize, usize),
    ratios: Vec<f64>,
}

impl Rows<'_> {
    /// nalgebra has no blocks, and would take most of the time of large rows.
    fn race(&mut self, name: &str, key: &str, inputs: Inputs<f64>, entries: impl Fn(&Inputs<f64>) -> Entries) {
        let ((m, n), is_small) = (inputs.values[0].shape(), self.shape.0 <= 250);
        let entries = |inputs: &Inputs<f64>| {
            entries(inputs).into_iter().filter(|entry| is_small || entry.0 != "nalgebra").collect()
        };
        self.ratios
            .extend(self.table.race(&format!("{name}, {m}x{n}"), key, inputs, entries).map(|outcome| outcome.ratio));
    }

    fn self_adjoint(&mut self, lapack: Lapack) {
        let n = self.shape.0;
        let definite = || symmetric(general((n, n)), 2.0 * n as f64);
        let of_faer =
            move |f: &(Mat<f64>, faer::diag::Diag<f64>)| block_logs(&f.0, n, |k| Some(f.1[k]).filter(|&b| b != 0.0));
        self.race(
            "llt",
            "llt",
            definite(),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.llt().unwrap(), f.log_abs_determinant() / 2.0;
                "OpenBLAS" MatrixXd => lapack.llt(&x.a), logs(&f, n);
                "faer" Mat<f64> => faer_factors::llt(&x.a), logs(&f, n);
                "nalgebra" DMatrix<f64> => x.a.clone().cholesky().unwrap(), logs(f.l_dirty(), n);
            },
        );
        self.race(
            "ldlt",
            "ldlt",
            definite(),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.ldlt().unwrap(), f.log_abs_determinant();
                "OpenBLAS" MatrixXd => lapack.pivoted_llt(&x.a), 2.0 * logs(&f, n);
                "faer" Mat<f64> => faer_factors::lblt(&x.a), of_faer(&f);
            },
        );
        self.race("lblt", "", symmetric(general((n, n)), 0.0), factors! { x, f;
            "fusemat" MatrixXd => x.a.lblt().unwrap(), f.log_abs_determinant();
            "OpenBLAS" MatrixXd => lapack.lblt(&x.a), block_logs(&f.0, n, |k| (f.1[k] < 0).then(|| f.0[(k + 1, k)]));
            "faer" Mat<f64> => faer_factors::lblt(&x.a), of_faer(&f);
            "nalgebra" DMatrix<f64> => nalgebra::LBLT::new(x.a.clone()),
                { let d = f.d(); block_logs(&d, n, |k| d.get((k + 1, k)).copied().filter(|&b| b != 0.0)) };
        });
    }

    fn eliminations(&mut self, lapack: Lapack) {
        let n = self.shape.0;
        self.race(
            "lu",
            "lu",
            general(self.shape),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.lu().unwrap(), f.log_abs_determinant();
                "OpenBLAS" MatrixXd => lapack.lu(&x.a), logs(&f, n);
                "faer" Mat<f64> => faer_factors::lu(&x.a), logs(&f, n);
                "nalgebra" DMatrix<f64> => x.a.clone().lu(), logs(&f.u(), n);
            },
        );
        self.race(
            "full_piv_lu",
            "full lu",
            general(self.shape),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.full_piv_lu().unwrap(), f.log_abs_determinant();
                "OpenBLAS" MatrixXd => lapack.full_piv_lu(&x.a), logs(&f, n);
                "faer" Mat<f64> => faer_factors::full_piv_lu(&x.a), logs(&f, n);
                "nalgebra" DMatrix<f64> => x.a.clone().full_piv_lu(), logs(&f.u(), n);
            },
        );
    }

    fn orthogonal(&mut self, lapack: Lapack) {
        let n = self.shape.1;
        self.race(
            "qr",
            "qr",
            general(self.shape),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.qr().unwrap(), logs(&f.packed(), n);
                "OpenBLAS" MatrixXd => lapack.qr(&x.a), logs(&f, n);
                "faer" Mat<f64> => faer_factors::qr(&x.a), logs(&f, n);
                "nalgebra" DMatrix<f64> => x.a.clone().qr(), logs(&f.r(), n);
            },
        );
        self.race(
            "col_piv_qr",
            "col qr",
            general(self.shape),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.col_piv_qr().unwrap(), logs(&f.packed(), n);
                "OpenBLAS" MatrixXd => lapack.col_piv_qr(&x.a), logs(&f, n);
                "faer" Mat<f64> => faer_factors::col_piv_qr(&x.a), logs(&f, n);
                "nalgebra" DMatrix<f64> => x.a.clone().col_piv_qr(), logs(&f.r(), n);
            },
        );
        self.race(
            "svd",
            "svd",
            general(self.shape),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.svd().unwrap(), f.singular_values().sum();
                "OpenBLAS" MatrixXd => lapack.svd(&x.a, 'S'), f.sum();
                "faer" Mat<f64> => faer_factors::svd(&x.a, true), f.column_vector().sum();
                "nalgebra" DMatrix<f64> => x.a.clone().svd(true, true), f.singular_values.sum();
            },
        );
        self.race(
            "singular_values",
            "values",
            general(self.shape),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.singular_values().unwrap(), f.sum();
                "OpenBLAS" MatrixXd => lapack.svd(&x.a, 'N'), f.sum();
                "faer" Mat<f64> => faer_factors::svd(&x.a, false), f.column_vector().sum();
                "nalgebra" DMatrix<f64> => x.a.singular_values(), f.sum();
            },
        );
    }

    /// Those that few peers have.
    fn rare(&mut self, lapack: Lapack) {
        let (n, m) = (self.shape.1, self.shape.1 * 3 / 4);
        self.race(
            "full_piv_qr",
            "full qr",
            general(self.shape),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.full_piv_qr().unwrap(), logs(&f.packed(), n);
            },
        );
        self.race(
            "complete_orthogonal",
            "cod",
            general((m, n)),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.complete_orthogonal().unwrap(), logs(&f.t().eval(), m);
                "OpenBLAS" MatrixXd => lapack.col_piv_qr(&x.a), logs(&f, m);
            },
        );
        self.race(
            "gram_schmidt",
            "thin q",
            general(self.shape),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.gram_schmidt().unwrap(), f.thin_q()[(0, 0)].abs();
                "OpenBLAS" MatrixXd => lapack.thin_q(&x.a), f[(0, 0)].abs();
                "faer" Mat<f64> => x.a.qr().compute_thin_Q(), f[(0, 0)].abs();
                "nalgebra" DMatrix<f64> => x.a.clone().qr().q(), f[(0, 0)].abs();
            },
        );
        if n <= 250 {
            self.race(
                "jacobi_svd",
                "jacobi",
                general(self.shape),
                factors! { x, f;
                    "fusemat" MatrixXd => x.a.jacobi_svd().unwrap(), f.singular_values().sum();
                },
            );
        }
    }
}

/// The table, with its summary.
pub fn race(table: &mut Table, sizes: &[usize]) -> String {
    faer::set_global_parallelism(if rayon::current_num_threads() > 1 { faer::Par::rayon(0) } else { faer::Par::Seq });
    let (lapack, mut rows) = (Lapack::load(), Rows { table, shape: (0, 0), ratios: Vec::new() });
    for &n in sizes {
        rows.shape = (n, n);
        rows.self_adjoint(lapack);
        rows.eliminations(lapack);
        rows.orthogonal(lapack);
        if sizes.len() > 1 {
            rows.rare(lapack);
        }
    }
    rows.shape = (10_000, 100);
    rows.orthogonal(lapack);
    format!("{}\n{}", rows.table.text, crate::table::summary(&rows.ratios))
}
