//! Picks the method for a product whose factors have structures.

use super::kernels::GemmKernels;
use super::trmv::{self, Triangle};
use super::valid::StructuredGemm;
use super::{Gemm, diagonal, method, mirror};
use crate::strided::{Block, Part, ReadOnly, Structure, Structures};
use crate::{ComplexField, Number};

/// For any numbers.
///
/// # Safety
///
/// As for [`Gemm::run_structured`].
pub unsafe fn multiply<T: Number>(product: &Gemm<T>, structures: &Structures) {
    // SAFETY: each method has this function's contract, and the transpose is the same work.
    unsafe {
        let (product, k) = match (structures.lhs, structures.rhs) {
            _ if product.shape.0 == 0 || product.shape.1 == 0 => return,
            (Structure::Diagonal(k), Structure::GENERAL) => (*product, k),
            (Structure::GENERAL, Structure::Diagonal(k)) => (product.transposed(), k),
            _ => return by_definition(product, structures),
        };
        diagonal::multiply(&product, k);
    }
}

/// For floats, with no size 0.
pub fn multiply_floats<T: ComplexField>(work: &StructuredGemm<T>, kernels: &GemmKernels<T>) {
    let by_trmv = |work: &StructuredGemm<T>| {
        let (product, structures) = work.parts();
        let triangle = trmv::suits(product, structures).then(|| Triangle::of(product, structures.lhs));
        triangle.map(|triangle| kernels.trmv[triangle.kind as usize](product, &triangle)).is_some()
    };
    let product = work.parts().0;
    if (product.shape.1 == 1 && by_trmv(work)) || (product.shape.0 == 1 && by_trmv(&work.transposed())) {
    } else if product.hermitian && !product.accumulate {
        in_panels(&work.without_mirror(), kernels);
        // SAFETY: the triangle must have been computed, and just was.
        unsafe { mirror::complete(product) };
    } else {
        in_panels(work, kernels);
    }
}

/// Panels have zeros written into them, which change nothing unless they meet an infinity or a NaN. If they would, the
/// factor that has them is halved, down to small blocks on its diagonal, which are left to the definition.
///
/// No size is 0, and the product does not both mirror and overwrite.
fn in_panels<T: ComplexField>(work: &StructuredGemm<T>, kernels: &GemmKernels<T>) {
    const MAX_LEAF: usize = 8;
    let (product, structures) = work.parts();
    let ((rows, cols), depth) = (product.shape, product.depth);
    let (a, b_transposed) = (product.lhs().block, product.rhs().block.transposed());
    let has_terms = !structures.terms(0..rows, 0..cols, depth).is_empty();
    if has_terms && are_zeros_harmless((structures.lhs, rows), &b_transposed, structures.rhs, kernels) {
        match are_zeros_harmless((structures.rhs, cols), &a, structures.lhs, kernels) {
            true => method::multiply_large(work, kernels),
            false => in_panels(&work.transposed(), kernels),
        }
    } else if !has_terms && product.accumulate {
    } else if !has_terms || rows.max(depth) <= MAX_LEAF {
        // SAFETY: it needs the contract of `run_structured`, which is the invariant of the work.
        unsafe { by_definition(product, structures) };
    } else if rows > depth {
        for (i, len) in [(0, rows / 2), (rows / 2, rows - rows / 2)] {
            work.block((i, 0), (len, cols)).iter().for_each(|half| in_panels(half, kernels));
        }
    } else {
        for (k, len) in [(0, depth / 2), (depth / 2, depth - depth / 2)] {
            // SAFETY: these terms are a part of the work, and the earlier half is run first.
            in_panels(&unsafe { StructuredGemm::new(&product.terms(k, len), &structures.shifted(0, 0, k)) }, kernels);
        }
    }
}

/// Whether a factor of this structure and these rows has no zeros, or the other factor is finite.
///
/// It may say no for a finite block of a self-adjoint matrix, whose mirror image it does not read.
#[inline(never)]
fn are_zeros_harmless<T: ComplexField>(
    (own, own_rows): (Structure, usize),
    other: &Block<'_, T, ReadOnly>,
    structure: Structure,
    kernels: &GemmKernels<T>,
) -> bool {
    let ((rows, depth), stored) = (other.shape(), structure.stored());
    let is_principal = rows == depth && matches!(stored, Part::Lower(0) | Part::Upper(0));
    if own.zeros().is_all_stored((own_rows, depth)) {
        true
    } else if matches!(structure, Structure::SelfAdjoint(_)) && !is_principal {
        false
    } else if other.strides().0 == 1 {
        (kernels.is_finite)(other, stored)
    } else {
        (kernels.is_finite)(&other.transposed(), stored.transposed())
    }
}

/// Whether a part of a matrix is finite.
#[inline(always)]
pub fn is_finite<T: ComplexField>(a: &Block<'_, T, ReadOnly>, part: Part) -> bool {
    let a = if matches!(part, Part::Whole) { a.flattened() } else { *a };
    let mut all = true;
    for j in 0..a.shape().1 {
        let rows = part.column(j, a.shape().0);
        let column = a.block((rows.start, j), (rows.len(), 1));
        match a.strides().0 {
            1 => (0..rows.len()).for_each(|i| all &= column.contiguous().get(i, 0).is_finite()),
            _ => all &= (0..rows.len()).all(|i| column.get(i, 0).is_finite()),
        }
    }
    all
}

/// Has the contract of [`Gemm::run_structured`].
#[inline(never)]
unsafe fn by_definition<T: Number>(product: &Gemm<T>, structures: &Structures) {
    let (Gemm { shape: (rows, cols), depth, lhs, .. }, rhs) = (*product, product.rhs.transposed());
    for j in 0..cols {
        for i in product.part.column(j, rows) {
            let terms = structures.terms(i..i + 1, j..j + 1, depth);
            // SAFETY: the indices are inside the matrices, and the terms have no zero of a structure.
            unsafe {
                let term = |k| structures.lhs.get(lhs, i, k) * structures.rhs.get(rhs, j, k);
                let sum = terms.map(term).reduce(|sum, term| sum + term);
                product.store(i, j, sum.map_or(T::zero(), |sum| product.scaled(sum)));
            }
        }
    }
}
