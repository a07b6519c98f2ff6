//! Special functions of 4096 values, which are uniform in a range where the function is much used.

use crate::contender::{Element, Inputs};
use crate::eigen;
use crate::scipy::SciPy;
use crate::table::{Entries, Table, summary};
use fusemat::prelude::*;

const LEN: usize = 4096;

/// A function's name here and in Eigen, whether Eigen has it, its name in SciPy, and the range of each argument.
type Case = (&'static str, bool, &'static str, &'static [(f64, f64)]);

fn row<T: Element>(table: &mut Table, case: Case, ours: impl Fn(&Inputs<T>) -> Entries) -> Option<f64> {
    let (name, is_in_eigen, in_scipy, ranges) = case;
    let uniform = MatrixXd::random_seeded(LEN, ranges.len(), 1);
    let x = MatrixXd::from_fn(LEN, ranges.len(), |i, j| {
        let (low, high) = ranges[j];
        f64::from((low + (high - low) * (0.5 + 0.4999 * uniform[(i, j)])) as f32)
    });
    let column = |j: usize| MatrixX::from_fn(LEN, 1, |i, _| T::from_f64(x[(i, j % ranges.len())]));
    let inputs = Inputs { values: [0, 1, 2, 3].map(column), result: (LEN, 1) };
    let ranges = ranges.iter().map(|(low, high)| format!("{low} to {high}")).collect::<Vec<_>>().join(", ");
    let title = format!("`{name}`, {}, {ranges}", T::NAME);
    let outcome = table.race_entries(&title, if T::NAME == "f32" { 1e-3 } else { 1e-9 }, || {
        let mut entries = ours(&inputs);
        if is_in_eigen {
            entries.extend(eigen::dense(&format!("{name} {}", T::NAME), &inputs));
        }
        if !in_scipy.is_empty() {
            entries.push(("SciPy", Box::new(SciPy::dense(&format!("special {in_scipy} {}", T::NAME), &x))));
        }
        entries
    });
    Some(outcome?.ratio)
}

pub fn race(table: &mut Table) -> String {
    let mut ratios = Vec::new();
    macro_rules! rows {
        ($x:ident; $($name:ident($($argument:expr),*) $eigen:literal $scipy:literal $($range:expr),*;)*) => {$(
            let case: Case = (stringify!($name), $eigen, $scipy, &[$($range),*]);
            ratios.extend(row::<f64>(table, case, entries! { $x;
                "fusemat" VectorXd => $x.d.assign($x.a.array().$name($($argument),*).matrix());
            }));
            ratios.extend(row::<f32>(table, case, entries! { $x;
                "fusemat" VectorXf => $x.d.assign($x.a.array().$name($($argument),*).matrix());
            }));
        )*};
    }
    rows! { x;
        erf() true "erf" (-4.0, 4.0);
        erfc() true "erfc" (-4.0, 8.0);
        erfcx() false "erfcx" (-2.0, 20.0);
        erfinv() false "erfinv" (-1.0, 1.0);
        ndtr() false "ndtr" (-6.0, 6.0);
        log_ndtr() false "log_ndtr" (-20.0, 6.0);
        ndtri() true "ndtri" (0.0, 1.0);
        gamma() false "gamma" (0.0, 20.0);
        lgamma() true "gammaln" (0.0, 20.0);
        digamma() true "psi" (0.0, 20.0);
        polygamma(2) true "polygamma" (0.1, 20.0);
        zeta(x.b.array()) true "zeta" (1.1, 8.0), (0.5, 10.0);
        lbeta(x.b.array()) false "betaln" (0.0, 20.0), (0.0, 20.0);
        igamma(x.b.array()) true "gammainc" (0.0, 20.0), (0.0, 20.0);
        igammac(x.b.array()) true "gammaincc" (0.0, 20.0), (0.0, 20.0);
        igamma_der_a(x.b.array()) true "" (0.0, 20.0), (0.0, 20.0);
        gamma_sample_der_alpha(x.b.array()) true "" (0.5, 20.0), (0.0, 20.0);
        betainc(x.b.array(), x.c.array()) true "betainc" (0.0, 20.0), (0.0, 20.0), (0.0, 1.0);
        bessel_j0() true "j0" (0.0, 20.0);
        bessel_j1() true "j1" (0.0, 20.0);
        bessel_y0() true "y0" (0.0, 20.0);
        bessel_y1() true "y1" (0.0, 20.0);
        bessel_i0() true "i0" (0.0, 20.0);
        bessel_i1() true "i1" (0.0, 20.0);
        bessel_i0e() true "i0e" (0.0, 20.0);
        bessel_i1e() true "i1e" (0.0, 20.0);
        bessel_k0() true "k0" (0.0, 20.0);
        bessel_k1() true "k1" (0.0, 20.0);
        bessel_k0e() true "k0e" (0.0, 20.0);
        bessel_k1e() true "k1e" (0.0, 20.0);
    }
    format!("{}\n{}", table.text, summary(&ratios))
}
