//! The bridge to eigen.cpp.

use crate::contender::{Contender, Element, Inputs};
use crate::triplets::Triplets;
use fusemat::MatrixX;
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

unsafe extern "C" {
    fn eigen_sparse_new(key: *const c_char, input: *const SparseInput) -> *mut c_void;
    fn eigen_new(key: *const c_char, inputs: *const Input) -> *mut c_void;
    fn eigen_run(runner: *mut c_void, times: usize);
    fn eigen_result(runner: *mut c_void, out: *mut c_void);
    fn eigen_free(runner: *mut c_void);
}

pub struct Eigen<T> {
    runner: *mut c_void,
    result: Vec<T>,
}

impl<T: Element> Eigen<T> {
    /// The case that eigen.cpp has under `key`. A key ends in its scalar's name, unless that is `f64`.
    pub fn new(key: &str, inputs: &Inputs<T>) -> Self {
        assert_eq!(["f32", "c32", "c64"].into_iter().find(|name| key.ends_with(name)).unwrap_or("f64"), T::NAME);
        let ([a, b, c, e], result) = (&inputs.values, MatrixX::zeros_shaped(inputs.result));
        let all = [a, b, c, e, &result].map(|m| Input { data: m.as_ptr().cast(), rows: m.nrows(), cols: m.ncols() });
        // SAFETY: each input is a packed matrix of the case's scalar, and is copied.
        let runner = unsafe { eigen_new(CString::new(key).unwrap().as_ptr(), all.as_ptr()) };
        assert!(!runner.is_null(), "eigen.cpp has no case `{key}`");
        Self { runner, result: result.to_vec() }
    }
}

impl Eigen<f64> {
    /// The case that eigen_sparse.cpp has under `key`. Its result has the shape of `x`.
    pub fn sparse(key: &str, triplets: &Triplets, x: &MatrixX<f64>) -> Self {
        let (rows, cols, values) = (triplets.rows.as_ptr(), triplets.cols.as_ptr(), triplets.values.as_ptr());
        let (n, len, width) = (triplets.n, triplets.values.len(), x.ncols());
        assert_eq!((x.nrows(), triplets.rows.len(), triplets.cols.len()), (n, len, len));
        let input = SparseInput { n, len, width, rows, cols, values, x: x.as_ptr() };
        // SAFETY: the arrays have these lengths, and are copied.
        let runner = unsafe { eigen_sparse_new(CString::new(key).unwrap().as_ptr(), &input) };
        assert!(!runner.is_null(), "eigen_sparse.cpp has no case `{key}`");
        Self { runner, result: x.to_vec() }
    }
}

impl<T: Element> Contender for Eigen<T> {
    fn run(&mut self, times: usize) {
        // SAFETY: the runner is alive.
        unsafe { eigen_run(self.runner, times) }
    }

    fn result(&mut self) -> Vec<f64> {
        // SAFETY: the runner is alive, and its result has this length.
        unsafe { eigen_result(self.runner, self.result.as_mut_ptr().cast()) };
        T::parts(&self.result)
    }
}

impl<T> Drop for Eigen<T> {
    fn drop(&mut self) {
        // SAFETY: the runner is alive, and is not used again.
        unsafe { eigen_free(self.runner) }
    }
}
