//! A sparse matrix as a factor of a dense product.

use super::{Plan, Step};
use crate::shape::Shape;
use core::ops::Range;
use fusemat_kernels::gemm::GemmOperand;

/// A sparse matrix, as the dense engine uses it.
///
/// # Safety
///
/// `shape` is constant. `multiply` reads and writes only what its contract allows, and initializes the output.
pub unsafe trait SparseFactor<T> {
    /// The rows and columns.
    fn shape(&self) -> Shape;
    /// About how many entries it has.
    fn entries(&self) -> usize;
    /// Visits at least the entries in these rows and columns.
    fn for_each(&self, rows: Range<usize>, cols: Range<usize>, visit: &mut dyn FnMut(usize, usize, T));

    /// Computes the product, or records it if it has a plan.
    ///
    /// # Safety
    ///
    /// To compute: the dense factor and the output have the shapes that this matrix gives them, and are apart. The
    /// first is readable. The second is writable, has distinct coefficients, and is initialized if the product adds.
    unsafe fn multiply(&self, product: &mut SparseProduct<'_, T>);
}

// SAFETY: each method forwards to `S`, which meets the trait's contract.
unsafe impl<T, S: SparseFactor<T>> SparseFactor<T> for &S {
    fn shape(&self) -> Shape {
        S::shape(self)
    }
    fn entries(&self) -> usize {
        S::entries(self)
    }
    fn for_each(&self, rows: Range<usize>, cols: Range<usize>, visit: &mut dyn FnMut(usize, usize, T)) {
        S::for_each(self, rows, cols, visit);
    }
    unsafe fn multiply(&self, product: &mut SparseProduct<'_, T>) {
        // SAFETY: it is the same matrix, so the contract is the same.
        unsafe { S::multiply(self, product) }
    }
}

/// `alpha S X`, which is written or added to the output.
pub struct SparseProduct<'a, T> {
    /// Whether `S` is the transpose of the sparse matrix.
    pub is_transposed: bool,
    /// Whether it is its conjugate.
    pub is_conjugated: bool,
    /// The scale.
    pub alpha: T,
    /// `X`.
    pub dense: GemmOperand<T>,
    /// The columns of `X`.
    pub cols: usize,
    /// Coefficient `(0, 0)` of the output.
    pub output: *mut T,
    /// Its strides.
    pub strides: (isize, isize),
    /// Whether it holds earlier terms.
    pub accumulate: bool,
    /// Whether other threads may take part.
    pub parallel: bool,
    pub(crate) plan: Option<&'a mut Plan>,
    /// The rows, the inner size and the columns, as the user wrote them.
    pub(crate) written: (Shape, usize),
}

impl<T> SparseProduct<'_, T> {
    /// Whether it is only to be recorded.
    pub fn is_planned(&self) -> bool {
        self.plan.is_some()
    }

    /// Adds a pass over so many entries to the plan.
    pub fn record(&mut self, entries: usize, threads: usize, temporaries: usize) {
        if let Some(plan) = &mut self.plan {
            (0..temporaries).for_each(|_| plan.add_temporary(0));
            plan.add(Step::sparse_product(self.written, entries.saturating_mul(self.cols)).on_threads(threads));
        }
    }
}
