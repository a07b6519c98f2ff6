//! The bridge to Eigen's side of the race.

mod build;

pub use build::{caption, choose};

use crate::contender::{Contender, Element, Inputs};
use crate::table::Entries;
use crate::triplets::Triplets;
use fusemat::MatrixX;
use libloading::Library;
use std::ffi::{CString, c_char, c_void};

#[repr(C)]
struct Input {
    data: *const c_void,
    rows: usize,
    cols: usize,
}

#[repr(C)]
struct SparseInput {
    n: usize,
    len: usize,
    width: usize,
    rows: *const u32,
    cols: *const u32,
    values: *const f64,
    x: *const f64,
}

/// The case under `key`, in each version of Eigen. A key ends in its scalar's name, unless that is `f64`.
pub fn dense<T: Element>(key: &str, inputs: &Inputs<T>) -> Entries {
    assert_eq!(["f32", "c32", "c64"].into_iter().find(|name| key.ends_with(name)).unwrap_or("f64"), T::NAME);
    let ([a, b, c, e], result) = (&inputs.values, MatrixX::zeros_shaped(inputs.result));
    let all = [a, b, c, e, &result].map(|m| Input { data: m.as_ptr().cast(), rows: m.nrows(), cols: m.ncols() });
    // SAFETY: each input is a packed matrix of the case's scalar, and the last has the shape of its result.
    unsafe { entries("Eigen", key, all.as_ptr().cast(), result.as_slice()) }
}

/// The same for a sparse case, whose result has the shape of `x`. `name` is its column in the table.
pub fn sparse(name: &'static str, key: &str, triplets: &Triplets, x: &MatrixX<f64>) -> Entries {
    let (rows, cols, values) = (triplets.rows.as_ptr(), triplets.cols.as_ptr(), triplets.values.as_ptr());
    let (n, len, width) = (triplets.n, triplets.values.len(), x.ncols());
    assert_eq!((x.nrows(), triplets.rows.len(), triplets.cols.len()), (n, len, len));
    let input = SparseInput { n, len, width, rows, cols, values, x: x.as_ptr() };
    // SAFETY: the arrays have these lengths.
    unsafe { entries(name, key, (&raw const input).cast(), x.as_slice()) }
}

/// # Safety
///
/// `input` is what the chosen file's `eigen_new` takes, and the case's result has the type and the length of `result`.
unsafe fn entries<T: Element>(name: &'static str, key: &str, input: *const c_void, result: &[T]) -> Entries {
    let entry = |library: &'static Library| {
        // SAFETY: these are the signatures in cases.h. The caller has promised the input, which is copied.
        let eigen = unsafe {
            let new: unsafe extern "C" fn(*const c_char, *const c_void) -> Runner = *library.get(b"eigen_new").unwrap();
            Eigen {
                runner: new(CString::new(key).unwrap().as_ptr(), input),
                run: *library.get(b"eigen_run").unwrap(),
                copy_result: *library.get(b"eigen_result").unwrap(),
                free: *library.get(b"eigen_free").unwrap(),
                result: result.to_vec(),
            }
        };
        assert!(!eigen.runner.is_null(), "Eigen's side has no case `{key}`");
        (name, Box::new(eigen) as Box<dyn Contender>)
    };
    build::libraries().iter().map(entry).collect()
}

type Runner = *mut c_void;

struct Eigen<T> {
    runner: Runner,
    run: unsafe extern "C" fn(Runner, usize),
    copy_result: unsafe extern "C" fn(Runner, *mut c_void),
    free: unsafe extern "C" fn(Runner),
    result: Vec<T>,
}

impl<T: Element> Contender for Eigen<T> {
    fn run(&mut self, times: usize) {
        // SAFETY: the runner is alive.
        unsafe { (self.run)(self.runner, times) }
    }

    fn result(&mut self) -> Vec<f64> {
        // SAFETY: the runner is alive, and its result has this length.
        unsafe { (self.copy_result)(self.runner, self.result.as_mut_ptr().cast()) };
        T::parts(&self.result)
    }
}

impl<T> Drop for Eigen<T> {
    fn drop(&mut self) {
        // SAFETY: the runner is alive or null, and is not used again.
        unsafe { (self.free)(self.runner) }
    }
}
