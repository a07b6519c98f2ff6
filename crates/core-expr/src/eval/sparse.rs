//! Products that have a sparse factor. The sparse crate has the kernels for whole matrices; parts go entry by entry.

use super::Window;
use super::factor::Ready;
use super::multiply::Output;
use super::plan::{Plan, Step};
use super::terms::Weight;
use crate::shape::Shape;
use crate::storage::RawView;
use core::ops::Range;
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{GemmOperand, Part, Structure};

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

// SAFETY: it only forwards.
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
        // SAFETY: the caller's promise.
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
    plan: Option<&'a mut Plan>,
    /// The rows, the inner size and the columns, as the user wrote them.
    written: (Shape, usize),
}

impl<T> SparseProduct<'_, T> {
    /// Whether it is only to be recorded.
    pub fn is_planned(&self) -> bool {
        self.plan.is_some()
    }

    /// Adds a pass over so many entries to the plan.
    pub fn record(&mut self, entries: usize, threads: usize, temporaries: usize) {
        if let Some(plan) = &mut self.plan {
            (0..temporaries).for_each(|_| plan.add_temporary());
            plan.add(Step::sparse_product(self.written, entries.saturating_mul(self.cols)).on_threads(threads));
        }
    }
}

/// Visits the entries that a window shows, by their places in it. Its axes are those of the matrix, and repeat no
/// index.
fn for_each_shown<T>(matrix: &dyn SparseFactor<T>, window: &Window, mut visit: impl FnMut(usize, usize, T)) {
    let is_transposed = window.down.1 != 0 || window.across.0 != 0;
    let (straight, (rows, cols)) = (if is_transposed { window.transposed() } else { *window }, window.bounds());
    let place = |index: usize, origin: usize, step: isize, len: usize| {
        let (distance, step) = (index.wrapping_sub(origin) as isize, if len > 1 { step } else { 1 });
        let place = if step == 1 {
            distance
        } else if distance % step == 0 {
            distance / step
        } else {
            -1
        };
        usize::try_from(place).ok().filter(|&place| place < len)
    };
    matrix.for_each(rows, cols, &mut |row, col, value| {
        if let Some(i) = place(row, straight.origin.0, straight.down.0, straight.shape.0)
            && let Some(j) = place(col, straight.origin.1, straight.across.1, straight.shape.1)
        {
            if is_transposed { visit(j, i, value) } else { visit(i, j, value) }
        }
    });
}

/// # Safety
///
/// The target is writable, and has the window's shape.
pub unsafe fn densify<T: Number>(matrix: &dyn SparseFactor<T>, window: &Window, target: RawView<T>) {
    // SAFETY: the caller's promise, and places lie inside the window.
    unsafe {
        clear(target, Part::Whole);
        for_each_shown(matrix, window, |i, j, value| target.at(i, j).write(value));
    }
}

unsafe fn clear<T: Number>(target: RawView<T>, part: Part) {
    for j in 0..target.shape.1 {
        // SAFETY: the caller's target is writable.
        part.column(j, target.shape.0).for_each(|i| unsafe { target.at(i, j).write(T::zero()) });
    }
}

/// A weighted window of a sparse matrix, on one side of a product.
pub struct SparseSide<'a, T> {
    pub matrix: &'a dyn SparseFactor<T>,
    pub window: Window,
    pub weight: Weight<T>,
    pub is_left: bool,
}

impl<T: Number> SparseSide<'_, T> {
    /// # Safety
    ///
    /// As for [`send`](super::send), with the dense factor on the other side.
    pub unsafe fn multiply(
        mut self,
        mut dense: Ready<T>,
        mut output: Output<T>,
        is_diagonal: bool,
        plan: Option<&mut Plan>,
    ) {
        let written = (output.raw.shape, if self.is_left { self.window.shape.1 } else { self.window.shape.0 });
        if !self.is_left {
            (self.window, dense.factor, dense.structure) =
                (self.window.transposed(), dense.factor.transposed(), dense.structure.transposed());
            (output.raw, output.part) = (output.raw.transposed(), output.part.transposed());
        }
        let (Self { matrix, window, weight, .. }, Output { raw, accumulate, part, parallel }) = (self, output);
        // A complex 1 would make a NaN of an infinite scale.
        let alpha = if weight.scale.is_none() { dense.scale } else { weight.factor() * dense.scale };
        let is_transposed = window.down.1 != 0 || window.across.0 != 0;
        let straight = if is_transposed { window.transposed() } else { window };
        let is_whole = (straight.origin, straight.shape) == ((0, 0), matrix.shape());
        let mut product = SparseProduct {
            is_transposed,
            is_conjugated: weight.conjugate,
            alpha,
            dense: dense.factor,
            cols: if is_diagonal { 1 } else { raw.shape.1 },
            output: raw.data,
            strides: raw.strides,
            accumulate,
            parallel,
            plan,
            written,
        };
        if is_whole && !is_diagonal && (part, dense.structure) == (Part::Whole, Structure::GENERAL) {
            // SAFETY: the caller's promise. A window of the whole shape that starts in the corner takes unit steps.
            return unsafe { matrix.multiply(&mut product) };
        } else if product.is_planned() {
            return product.record(matrix.entries(), 1, 0);
        }
        // SAFETY: the caller's promise. Every index lies inside the window, and so inside the factor and the output.
        unsafe {
            if !accumulate {
                clear(raw, part);
            }
            for_each_shown(matrix, &window, |i, k, value| {
                let value = alpha * if weight.conjugate { value.conj() } else { value };
                let nonzero = dense.structure.row(k, if is_diagonal { window.shape.0 } else { raw.shape.1 });
                for j in if is_diagonal { nonzero.start.max(i)..nonzero.end.min(i + 1) } else { nonzero } {
                    let (row, col) = if !is_diagonal {
                        (i, j)
                    } else if raw.shape.1 == 1 {
                        (i, 0)
                    } else {
                        (0, i)
                    };
                    if part.contains(row, col) {
                        // `+=` would show a user's scalar a `&mut` into a destination that may be aliased.
                        let (slot, term) = (raw.at(row, col), value * dense.structure.get(dense.factor, k, j));
                        slot.write(*slot + term);
                    }
                }
            });
        }
    }
}
