//! Picks the way to a product whose factors have structures.
//!
//! All functions have the contract of [`Gemm::run_structured`].

use super::levels::Kernels;
use super::{Gemm, GemmOperand, Part, Structure, Structures, mirror, scaling, split, triangle};
use crate::{ComplexField, Number};

pub unsafe fn multiply<T: Number>(product: &Gemm<T>, structures: &Structures) {
    // SAFETY: the caller's promise.
    unsafe {
        match (structures.lhs, structures.rhs) {
            _ if product.shape.0 == 0 || product.shape.1 == 0 => {}
            (Structure::Diagonal(k), Structure::GENERAL) => scaling::multiply(product, k),
            (Structure::GENERAL, Structure::Diagonal(k)) => scaling::multiply(&product.transposed(), k),
            _ => by_definition(product, structures),
        }
    }
}

/// The CPU has the level of the kernels.
pub unsafe fn multiply_floats<T: ComplexField>(product: &Gemm<T>, structures: &Structures, kernels: &Kernels<T>) {
    let ((rows, cols), depth) = (product.shape, product.depth);
    // SAFETY: the caller's promise.
    unsafe {
        if rows == 0 || cols == 0 || depth == 0 || structures.have_diagonal() {
            return multiply(product, structures);
        }
        if let Some(work) = triangle::Work::of(product, structures)
            .or_else(|| triangle::Work::of(&product.transposed(), &structures.transposed()))
        {
            return kernels.triangle[work.kind as usize](&work);
        }
        if product.hermitian && !product.accumulate {
            mirror::overwrite(product, |triangle| in_panels(triangle, structures, kernels));
        } else {
            in_panels(product, structures, kernels);
        }
    }
}

/// Panels have zeros written into them, which change nothing unless they meet an infinity or a NaN. If they would, the
/// factor that has them is halved, down to small blocks on its diagonal, which are left to the definition.
///
/// No size is 0, and the product does not both mirror and overwrite.
unsafe fn in_panels<T: ComplexField>(product: &Gemm<T>, structures: &Structures, kernels: &Kernels<T>) {
    const MAX_LEAF: usize = 8;
    let ((rows, cols), depth) = (product.shape, product.depth);
    // SAFETY: the caller's promise covers each block of `C` and each stretch of its terms.
    unsafe {
        let is_harmless = |own: Structure, own_len, other, structure, len| {
            own.zeros().is_all_stored((own_len, depth)) || is_finite(other, structure, (len, depth), kernels)
        };
        if structures.terms(0..rows, 0..cols, depth).is_empty() {
            return if product.accumulate {
            } else {
                by_definition(product, structures)
            };
        } else if is_harmless(structures.lhs, rows, product.rhs.transposed(), structures.rhs, cols) {
            return match is_harmless(structures.rhs, cols, product.lhs, structures.lhs, rows) {
                true => split::turn_and_share(product, structures, kernels),
                false => in_panels(&product.transposed(), &structures.transposed(), kernels),
            };
        }
        if rows.max(depth) <= MAX_LEAF {
            by_definition(product, structures);
        } else if rows > depth {
            for (i, len) in [(0, rows / 2), (rows / 2, rows - rows / 2)] {
                let half = product.block((i, 0), (len, cols));
                half.iter().for_each(|half| in_panels(half, &structures.shifted(i, 0, 0), kernels));
            }
        } else {
            for (k, len) in [(0, depth / 2), (depth / 2, depth - depth / 2)] {
                in_panels(&product.terms(k, len), &structures.shifted(0, 0, k), kernels);
            }
        }
    }
}

/// It may say no for a finite block of a self-adjoint matrix, whose mirror image it does not read.
unsafe fn is_finite<T: ComplexField>(
    factor: GemmOperand<T>,
    structure: Structure,
    shape: (usize, usize),
    kernels: &Kernels<T>,
) -> bool {
    let stored = structure.stored();
    if matches!(structure, Structure::SelfAdjoint(_))
        && !(shape.0 == shape.1 && matches!(stored, Part::Lower(0) | Part::Upper(0)))
    {
        return false;
    }
    // SAFETY: the factor is readable in either order.
    unsafe {
        match factor.strides.0 == 1 {
            true => (kernels.is_finite)(factor, stored, shape),
            false => (kernels.is_finite)(factor.transposed(), stored.transposed(), (shape.1, shape.0)),
        }
    }
}

/// Whether a part of a readable matrix is finite.
#[inline(always)]
pub unsafe fn scan<T: ComplexField>(factor: GemmOperand<T>, part: Part, shape: (usize, usize)) -> bool {
    let is_packed = part == Part::Whole && factor.strides == (1, shape.0 as isize);
    let ((rows, cols), mut all) = (if is_packed { (shape.0 * shape.1, 1) } else { shape }, true);
    for j in 0..cols {
        let (range, column) = (part.column(j, rows), factor.shifted(0, j));
        // SAFETY: the indices are inside the matrix.
        unsafe {
            match factor.strides.0 {
                1 => range.for_each(|i| all &= (*column.data.add(i)).is_finite()),
                _ => range.for_each(|i| all &= column.get(i, 0).is_finite()),
            }
        }
    }
    all
}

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
