//! Eigenvalue problems, each with the copy of its input and its allocations. Libraries are compared by the sum of the
//! moduli of the eigenvalues.

use crate::contender::{Element, Inputs};
use crate::factorizations::{factors, logs, symmetric};
use crate::table::{Entries, Table, summary};
use crate::{faer_factors, lapack_spectra as lapack};
use faer::{Mat, Side};
use fusemat::prelude::*;

type C64 = Complex<f64>;

fn square<T: Element>(n: usize) -> Inputs<T> {
    Inputs::pair((n, n), (n, n), (1, 1))
}

fn moduli<'a, T: ComplexField<Real = f64>>(values: impl IntoIterator<Item = &'a T>) -> f64 {
    values.into_iter().map(|x| x.abs()).sum()
}

/// The diagonals, as two columns.
fn tridiagonal(n: usize, is_random: bool) -> Inputs<f64> {
    let mut inputs = Inputs::pair((n, 2), (1, 1), (1, 1));
    if !is_random {
        inputs.values[0] = MatrixXd::from_fn(n, 2, |_, j| [2.0, -1.0][j]);
    }
    inputs
}

fn solve_tridiagonal(a: &MatrixXd, method: EigenMethod) -> SelfAdjointEigen<f64> {
    let t = SymmetricTridiagonal::new(a.col(0), a.col(1).head(a.nrows() - 1));
    t.eigen_with(&EigenOptions::new().method(method)).unwrap()
}

struct Rows<'a> {
    table: &'a mut Table,
    ratios: Vec<f64>,
}

impl Rows<'_> {
    fn race<T: Element>(&mut self, title: &str, key: &str, inputs: Inputs<T>, entries: impl Fn(&Inputs<T>) -> Entries) {
        self.ratios.extend(self.table.race(title, key, inputs, entries).map(|outcome| outcome.ratio));
    }

    fn self_adjoint(&mut self) {
        let inputs = |n: usize| symmetric(square(n), 0.0);
        let fixed = || symmetric(Inputs::new(3, 3), 0.0);
        self.race(
            "self-adjoint values, fixed 3",
            "direct values",
            fixed(),
            factors! { x, f;
                "fusemat" Matrix3d => x.a.self_adjoint_eigenvalues().unwrap(), f.lp_norm(1.0);
            },
        );
        self.race(
            "self-adjoint pairs, fixed 3",
            "direct",
            fixed(),
            factors! { x, f;
                "fusemat" Matrix3d => x.a.self_adjoint_eigen().unwrap(), f.eigenvalues().lp_norm(1.0);
            },
        );
        let [values, in_two_stages, pairs] =
            [("syevd", 'N'), ("syevd_2stage", 'N'), ("syevd", 'V')].map(|(name, job)| lapack::self_adjoint(name, job));
        for n in [32, 250, 1000] {
            self.race(
                &format!("self-adjoint values, {n}"),
                "self-adjoint values",
                inputs(n),
                factors! { x, f;
                    "fusemat" MatrixXd => x.a.self_adjoint_eigenvalues().unwrap(), f.lp_norm(1.0);
                    "OpenBLAS" MatrixXd => values(&x.a), f.lp_norm(1.0);
                    "OpenBLAS" MatrixXd => in_two_stages(&x.a), f.lp_norm(1.0);
                    "faer" Mat<f64> => x.a.self_adjoint_eigenvalues(Side::Lower).unwrap(), moduli(&f);
                },
            );
            self.race(
                &format!("self-adjoint pairs, {n}"),
                "self-adjoint",
                inputs(n),
                factors! { x, f;
                    "fusemat" MatrixXd => x.a.self_adjoint_eigen().unwrap(), f.eigenvalues().lp_norm(1.0);
                    "OpenBLAS" MatrixXd => pairs(&x.a), f.lp_norm(1.0);
                    "faer" Mat<f64> => x.a.self_adjoint_eigen(Side::Lower).unwrap(), f.S().column_vector().norm_l1();
                },
            );
        }
        let (lowest, options) = (lapack::lowest(10), EigenOptions::new().indices(..10));
        self.race(
            "self-adjoint, lowest 10 pairs of 1000",
            "",
            inputs(1000),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.self_adjoint_eigen_with(&options).unwrap(), f.eigenvalues().sum();
                "OpenBLAS" MatrixXd => lowest(&x.a), f.top_rows(10).sum();
            },
        );
        let [band, in_two_stages] = ["sbevd", "sbevd_2stage"].map(lapack::band);
        self.race(
            "band values, 2000, bandwidth 10",
            "",
            Inputs::pair((11, 2000), (1, 1), (1, 1)),
            factors! { x, f;
                "fusemat" MatrixXd => SelfAdjointBand::from_lower_storage(&x.a).eigenvalues().unwrap(), f.lp_norm(1.0);
                "OpenBLAS" MatrixXd => band(&x.a), f.lp_norm(1.0);
                "OpenBLAS" MatrixXd => in_two_stages(&x.a), f.lp_norm(1.0);
            },
        );
    }

    fn tridiagonal(&mut self) {
        let [stevd, stemr] = [false, true].map(lapack::tridiagonal);
        for (name, is_random) in [("random", true), ("(-1, 2, -1)", false)] {
            self.race(
                &format!("tridiagonal pairs, {name}, 2000"),
                "",
                tridiagonal(2000, is_random),
                factors! { x, f;
                    "fusemat" MatrixXd => solve_tridiagonal(&x.a, EigenMethod::Automatic), f.eigenvalues().lp_norm(1.0);
                    "OpenBLAS" MatrixXd => stevd(&x.a), f.lp_norm(1.0);
                    "OpenBLAS" MatrixXd => stemr(&x.a), f.lp_norm(1.0);
                    "faer" Mat<f64> => faer_factors::tridiagonal(&x.a), f.column_vector().norm_l1();
                },
            );
            for n in [1000, 2000, 4000] {
                self.race(
                    &format!("MRRR, {name}, {n}"),
                    "",
                    tridiagonal(n, is_random),
                    factors! { x, f;
                        "fusemat" MatrixXd => solve_tridiagonal(&x.a, EigenMethod::Mrrr), f.eigenvalues().lp_norm(1.0);
                        "OpenBLAS" MatrixXd => stemr(&x.a), f.lp_norm(1.0);
                    },
                );
            }
        }
    }

    fn general(&mut self) {
        let (real, complex) = (lapack::general(), lapack::complex_general());
        for n in [32, 500] {
            self.race(
                &format!("general pairs, {n}"),
                "general",
                square(n),
                factors! { x, f;
                    "fusemat" MatrixXd => x.a.eigen().unwrap(), f.eigenvalues().lp_norm(1.0);
                    "OpenBLAS" MatrixXd => real(&x.a), f.rowwise().norm().sum();
                    "faer" Mat<f64> => x.a.eigen().unwrap(), moduli(f.S().column_vector().iter());
                },
            );
            let key = if n <= 32 { "general c64" } else { "" };
            self.race(
                &format!("general pairs, complex, {n}"),
                key,
                square(n),
                entries! { x;
                    "fusemat" MatrixX<C64> => x.d[(0, 0)].re = x.a.eigen().unwrap().eigenvalues().lp_norm(1.0);
                    "OpenBLAS" MatrixX<C64> => x.d[(0, 0)].re = complex(&x.a).lp_norm(1.0);
                    "faer" Mat<C64> => x.d[(0, 0)].re = moduli(x.a.eigen().unwrap().S().column_vector().iter());
                },
            );
        }
        let (n, [gges, gges3, ggev, ggev3]) = (200, ["gges", "gges3", "ggev", "ggev3"].map(lapack::pair));
        self.race(
            "QZ form, 200",
            "qz",
            square(n),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.qz(&x.b).unwrap(), logs(&f.t(), n);
                "OpenBLAS" MatrixXd => gges(&x.a, &x.b), logs(&f, n);
                "OpenBLAS" MatrixXd => gges3(&x.a, &x.b), logs(&f, n);
            },
        );
        let ratios = |f: &MatrixXd| f.left_cols(2).rowwise().norm().cwise_quotient(f.col(2)).lp_norm(1.0);
        self.race(
            "QZ pairs, 200",
            "generalized",
            square(n),
            factors! { x, f;
                "fusemat" MatrixXd => x.a.generalized_eigen(&x.b).unwrap(), f.eigenvalues().lp_norm(1.0);
                "OpenBLAS" MatrixXd => ggev(&x.a, &x.b), ratios(&f);
                "OpenBLAS" MatrixXd => ggev3(&x.a, &x.b), ratios(&f);
                "faer" Mat<f64> => x.a.generalized_eigen(&x.b).unwrap(),
                    (0..n).map(|k| (f.S_a()[k] / f.S_b()[k]).norm()).sum();
            },
        );
    }
}

/// The table, with its summary.
pub fn race(table: &mut Table) -> String {
    faer::set_global_parallelism(faer::Par::Seq);
    let mut rows = Rows { table, ratios: Vec::new() };
    rows.self_adjoint();
    rows.tridiagonal();
    rows.general();
    format!("{}\n{}", rows.table.text, summary(&rows.ratios))
}
