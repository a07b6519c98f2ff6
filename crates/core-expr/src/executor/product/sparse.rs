//! Products that have a sparse factor. The sparse crate has the kernels for whole matrices; parts go entry by entry.

use super::densify::{clear, for_each_shown};
use super::operand::{Output, ScaledOperand};
use crate::ir::{Plan, SparseFactor, SparseProduct, Weight, Window};
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{Part, Structure};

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
    /// As for [`multiply`](super::send), with the dense factor on the other side.
    pub unsafe fn multiply(
        mut self,
        mut dense: ScaledOperand<T>,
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
