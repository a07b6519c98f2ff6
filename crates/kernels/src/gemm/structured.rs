//! Products whose left factor is triangular or self-adjoint. It is cut until each block is general, zero, or
//! small enough to be written out in full.
//!
//! All functions have the contract of [`Product::run_structured`].

use super::{Factor, Part, Product, Structure, mirror, scaling};
use crate::Number;
use core::mem::MaybeUninit;

const LEAF: usize = if cfg!(feature = "std") { 24 } else { 8 };

pub unsafe fn multiply<T: Number>(product: &Product<T>, structure: Structure) {
    // SAFETY: the caller's promise; an empty sum reads no factor.
    unsafe {
        if let Structure::Diagonal(k) = structure {
            return scaling::multiply(product, k);
        }
        if product.mirrors && !product.adds {
            return mirror::overwrite(product, |triangle| multiply(triangle, structure));
        }
        if !product.adds {
            Product { depth: 0, ..*product }.run();
        }
        if product.shape.0 > 0 && product.shape.1 > 0 && product.depth > 0 {
            add(&Product { adds: true, ..*product }, structure);
        }
    }
}

/// Adds the terms that come from the block of `A` at `(i, k)`, which is not empty.
unsafe fn add_block<T: Number>(product: &Product<T>, (i, k): (usize, usize), size: (usize, usize), of: Structure) {
    if let Some(block) = product.terms(k, size.1).block((i, 0), (size.0, product.shape.1)) {
        // SAFETY: it is part of the work.
        unsafe { add(&block, of) };
    }
}

unsafe fn add<T: Number>(product: &Product<T>, structure: Structure) {
    let size @ (rows, depth) = (product.shape.0, product.depth);
    let half = |len: usize| (len / 2).next_multiple_of(LEAF);
    // SAFETY: the blocks divide `A`, and each has the structure that it is given.
    unsafe {
        match structure {
            Structure::Stored(part) | Structure::Unit(part) if !part.covers(size).0 => {}
            Structure::Stored(part) if part.covers(size).1 => product.run(),
            Structure::Unit(part) if part.strict().covers(size).1 => product.run(),
            Structure::Diagonal(_) => unreachable!("a diagonal is not cut"),
            _ if rows <= LEAF && depth <= LEAF => add_small(product, structure),
            Structure::SelfAdjoint(part) => {
                // Beside a few vectors, a narrow panel is still in the cache when its adjoint is needed.
                let first = if product.shape.1 < 4 { half(rows).min(2 * LEAF) } else { half(rows) };
                let adjoint = Factor { conjugate: !product.lhs.conjugate, ..product.lhs.transposed() };
                let (stored, mirrored) = (*product, Product { lhs: adjoint, ..*product });
                let (below, above) = if part == Part::Lower(0) { (stored, mirrored) } else { (mirrored, stored) };
                add_block(product, (0, 0), (first, first), structure);
                add_block(&below, (first, 0), (rows - first, first), Structure::GENERAL);
                add_block(&above, (0, first), (first, rows - first), Structure::GENERAL);
                add_block(product, (first, first), (rows - first, rows - first), structure);
            }
            Structure::Stored(part) | Structure::Unit(part) => {
                let (i, k) = if rows >= depth { (half(rows), 0) } else { (0, half(depth)) };
                let rest = match structure {
                    Structure::Unit(_) => Structure::Unit(part.shifted(i, k)),
                    _ => Structure::Stored(part.shifted(i, k)),
                };
                add_block(product, (0, 0), if rows >= depth { (i, depth) } else { (rows, k) }, structure);
                add_block(product, (i, k), (rows - i, depth - k), rest);
            }
        }
    }
}

#[inline(never)]
unsafe fn add_small<T: Number>(product: &Product<T>, structure: Structure) {
    let (mut room, (rows, cols), depth) = (MaybeUninit::<[T; LEAF * LEAF]>::uninit(), product.shape, product.depth);
    let (data, b) = (room.as_mut_ptr().cast::<T>(), product.rhs);
    // SAFETY: the room takes the block, and is filled before it is read. The indices are inside `B`.
    unsafe {
        structure.expand(product.lhs, (rows, depth), data);
        let full = Product { lhs: Factor { data, strides: (1, rows as isize), conjugate: false }, ..*product };
        // A written zero changes nothing, unless it meets an infinity or a NaN.
        let is_harmless = || match b.strides {
            (1, _) => all_finite(b, depth, cols),
            _ => all_finite(b.transposed(), cols, depth),
        };
        match structure.zeros() == Structure::GENERAL || (T::PRIMITIVE.is_float() && is_harmless()) {
            true => full.run(),
            false => add_by_rows(&full, structure.zeros()),
        }
    }
}

#[inline(always)]
unsafe fn all_finite<T: Number>(factor: Factor<T>, rows: usize, cols: usize) -> bool {
    // SAFETY: the caller keeps the sizes inside the factor.
    let is_finite = |i, j| unsafe { *factor.shifted(i, j).data }.scale(num_traits::zero()).is_zero();
    (0..cols).all(|j| (0..rows).fold(true, |all, i| all & is_finite(i, j)))
}

/// For a structure that settles only zeros.
unsafe fn add_by_rows<T: Number>(product: &Product<T>, structure: Structure) {
    let (rows, cols) = product.shape;
    for (i, terms) in (0..rows).map(|i| (i, structure.row(i, product.depth))).filter(|(_, terms)| !terms.is_empty()) {
        for j in (0..cols).filter(|&j| product.part.contains(i, j)) {
            // SAFETY: the indices are inside the matrices, and `A` is read only where it is stored.
            unsafe {
                let sum = terms.clone().fold(T::zero(), |sum, k| sum + product.lhs.get(i, k) * product.rhs.get(k, j));
                product.store(i, j, product.scaled(sum));
            }
        }
    }
}
