//! Tensors. Their operands are large, so each library makes them itself by one formula, and samples of the results are
//! compared. The other sides read a case from its key: a kind, two lists and a scalar.

pub mod contractions;
pub mod loops;

use crate::contender::{Contender, Element, Inputs, stepper};
use crate::eigen;
use crate::scipy::SciPy;
use crate::table::{Entries, Outcome, Table};
use fusemat::prelude::*;
use fusemat::tensor::{Tensor, TensorRef};

const SAMPLES: usize = 64;

/// The coefficients of an operand, in (0, 1).
fn values<T: Element>(shape: &[usize], seed: u32) -> Vec<T> {
    let bits = |i: usize| (i as u32).wrapping_add(seed).wrapping_mul(2_654_435_761) >> 20;
    (0..shape.iter().product()).map(|i| T::from_f64((f64::from(bits(i)) + 0.5) / 4096.0)).collect()
}

fn ours<T: Element, const R: usize>(shape: [usize; R], seed: u32) -> Tensor<T, R> {
    Tensor::from_expression(TensorRef::from_slice(&values(&shape, seed), shape))
}

/// Repeats `step` on a state, whose result is at `result`, with the first axis moving fastest.
fn entry<T: Element, S: 'static>(
    state: S,
    step: impl FnMut(&mut S) + 'static,
    result: impl Fn(&S) -> &[T] + 'static,
) -> Box<dyn Contender> {
    stepper(state, step, move |state| {
        let values = result(state);
        MatrixXd::from_fn(SAMPLES, 1, |k, _| values[k * (values.len() - 1) / (SAMPLES - 1)].real().to_f64())
    })
}

fn list(values: &[usize]) -> String {
    values.iter().map(usize::to_string).collect::<Vec<_>>().join(",")
}

/// Races the entries in Rust against Eigen, and against the named libraries in Python.
fn race<T: Element>(
    table: &mut Table,
    (title, key): (&str, &str),
    in_python: &[&'static str],
    in_rust: impl Fn() -> Entries,
) -> Option<Outcome> {
    let key = format!("{key} {}", T::NAME);
    let (title, tolerance) = if T::NAME == "f32" { (format!("{title}, f32"), 1e-2) } else { (title.into(), 1e-10) };
    table.race_entries(&title, tolerance, || {
        let mut entries = in_rust();
        entries.extend(eigen::dense(&key, &Inputs::<T>::new(SAMPLES, 1)));
        for &library in in_python {
            entries.push((library, Box::new(SciPy::spawn(include_str!("../tensors.py"), &format!("{library} {key}")))));
        }
        entries
    })
}
