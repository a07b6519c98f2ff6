//! A triangular or self-adjoint matrix times a vector, in one pass over the stored triangle (BLAS's `trmv` and
//! `hemv`).
//!
//! The columns of memory are contiguous. Each is added to the result, or meets the vector in a dot product,
//! or, if the matrix is self-adjoint, both.

use super::Gemm;
use super::valid::ValidGemm;
use crate::array::from_fn;
use crate::simd::complex::{Float, add_product, add_terms, sign, signed_weights, totals};
use crate::simd::register::{Cpu, Register};
use crate::strided::{Block, Conjugated, Part, ReadOnly, Structure, Structures, for_each_span};
use crate::{ComplexField, Number};
use core::ops::Range;
use num_traits::One;

/// The columns that share each load of the vectors.
const COLS: usize = 4;

#[derive(Clone, Copy)]
pub enum Kind {
    Sums,
    Dots,
    Both,
}

/// The square `A` of a product whose `B` and `C` are contiguous columns.
pub struct Triangle<'a, T> {
    pub kind: Kind,
    /// The matrix as it lies in memory, conjugated as its columns are to be added.
    stored: Conjugated<'a, T>,
    /// Which triangle of `stored` is meant.
    is_lower: bool,
    structure: Structure,
}

/// Whether this kernel can do the product.
#[inline(always)]
pub fn suits<T: Number>(product: &Gemm<T>, structures: &Structures) -> bool {
    let Gemm { shape, depth, lhs, rhs, strides, part, .. } = *product;
    let (Structure::Stored(triangle) | Structure::Unit(triangle) | Structure::SelfAdjoint(triangle)) = structures.lhs
    else {
        return false;
    };
    (shape, rhs.strides.0, strides.0) == ((depth, 1), 1, 1)
        && matches!(
            (triangle, part, structures.rhs),
            (Part::Lower(0) | Part::Upper(0), Part::Whole, Structure::GENERAL)
        )
        && (lhs.strides.0 == 1 || lhs.strides.1 == 1)
        && (size_of::<T>() == size_of::<T::Magnitude>() || !rhs.conjugate)
}

impl<'a, T: ComplexField> Triangle<'a, T> {
    /// The product [`suits`].
    #[inline(always)]
    pub fn of(product: &'a ValidGemm<T>, structure: Structure) -> Self {
        let (lhs, by_columns) = (product.lhs(), product.lhs.strides.0 == 1);
        let kind = match (structure, by_columns) {
            (Structure::SelfAdjoint(_), _) => Kind::Both,
            (_, true) => Kind::Sums,
            (_, false) => Kind::Dots,
        };
        let stored =
            if by_columns { lhs } else { Conjugated { block: lhs.block.transposed(), conjugate: !lhs.conjugate } };
        Self { kind, stored, is_lower: matches!(structure.stored(), Part::Lower(_)) == by_columns, structure }
    }
}

/// The constants say what the triangle's kind does.
#[inline(always)]
pub fn multiply<T: Float, V: Register<Real = T::Real>, const SUMS: bool, const DOTS: bool>(
    cpu: Cpu<V>,
    product: &ValidGemm<T>,
    a: &Triangle<'_, T>,
) {
    let n = product.depth;
    // Scalars go first, since vectors would wait for each of their stores.
    let (y, start) = diagonal_blocks(product, a);
    // Copies of known shapes stay in registers, and let the compiler drop the checks in the loop.
    let product = &{ *product };
    let stored = Conjugated { block: a.stored.block.contiguous().block((0, 0), (n, n)), ..a.stored };
    let (x, y) = (product.rhs().block.contiguous().block((0, 0), (n, 1)), y.contiguous().block((0, 0), (n, 1)));
    for first in (0..n / COLS).map(|group| start + group * COLS) {
        let rows = if a.is_lower { first + COLS..n } else { 0..first };
        if !rows.is_empty() {
            rectangle::<T, V, SUMS, DOTS>(cpu, product, &stored, (&x, &y), rows, first);
        }
    }
}

/// Starts the output with the terms of the blocks on the diagonal. Returns it, and the first column of the whole
/// groups.
#[inline(never)]
fn diagonal_blocks<'a, T: ComplexField>(product: &'a ValidGemm<T>, a: &Triangle<'_, T>) -> (Block<'a, T>, usize) {
    let (y, n) = (product.initialized_output().contiguous(), product.depth);
    let product = &{ *product };
    // The columns that fill no group are the shortest, and have nothing outside their own block.
    let (odd, start) = if a.is_lower { (n - n % COLS, 0) } else { (0, n % COLS) };
    macro_rules! with_constant {
        ($($structure:ident($part:ident)),*) => {
            match a.structure {
                $(Structure::$structure(Part::$part(_)) => {
                    let structure = Structure::$structure(Part::$part(0));
                    diagonal_block(product, structure, &y, odd, n % COLS);
                    for group in 0..n / COLS {
                        diagonal_block(product, structure, &y, start + group * COLS, COLS);
                    }
                })*
                _ => unreachable!("only triangles suit this kernel"),
            }
        };
    }
    with_constant!(Stored(Lower), Stored(Upper), Unit(Lower), Unit(Upper), SelfAdjoint(Lower), SelfAdjoint(Upper));
    (y, start)
}

#[inline(always)]
fn diagonal_block<T: ComplexField>(
    product: &ValidGemm<T>,
    structure: Structure,
    y: &Block<'_, T>,
    first: usize,
    len: usize,
) {
    let a = Conjugated { block: product.lhs().block.block((first, first), (len, len)), ..product.lhs() };
    let (x, y) = (product.rhs().block.contiguous().block((first, 0), (len, 1)), y.block((first, 0), (len, 1)));
    for i in 0..len {
        let mut sum = -T::zero();
        for k in 0..len {
            let entry = match structure {
                Structure::Stored(part) | Structure::Unit(part) if !part.contains(i, k) => continue,
                Structure::Unit(_) if i == k => T::one(),
                Structure::SelfAdjoint(_) if i == k => a.get(i, i).without_imag(),
                Structure::SelfAdjoint(part) if !part.contains(i, k) => a.get(k, i).conj(),
                _ => a.get(i, k),
            };
            sum += entry * x.get(k, 0);
        }
        y.set(i, 0, y.get(i, 0) + product.scaled(sum));
    }
}

/// Some rows of the group of columns from `first` on.
#[inline(always)]
fn rectangle<T: Float, V: Register<Real = T::Real>, const SUMS: bool, const DOTS: bool>(
    cpu: Cpu<V>,
    product: &ValidGemm<T>,
    stored: &Conjugated<'_, T>,
    (x, y): (&Block<'_, T, ReadOnly>, &Block<'_, T>),
    rows: Range<usize>,
    first: usize,
) {
    let s = sign(stored.conjugate);
    let group = stored.block.block((0, first), (x.shape().0, COLS));
    let columns: [_; COLS] = from_fn(|k| group.run(rows.clone(), k));
    let (x_rows, y_rows) = (x.run(rows.clone(), 0), y.run(rows.clone(), 0));
    let x_cols = x.block((first, 0), (COLS, 1));
    let (mut weights, mut dots) = ([[cpu.zero(); 2]; COLS], [[cpu.zero(); 2]; COLS]);
    for (k, weight) in weights.iter_mut().enumerate() {
        *weight = signed_weights(cpu, product.scaled(x_cols.get(k, 0)), s);
    }
    for_each_span!(x_rows.spans(cpu), odd last, |span| {
        let (x, mut sum) = (span.load(x_rows), span.load(y_rows));
        for k in 0..COLS {
            let a = span.load(columns[k]);
            sum = add_product::<T, V>(sum, a, weights[k]);
            dots[k] = add_terms::<T, V>(dots[k], a, x);
        }
        if SUMS {
            span.store(y_rows, sum);
        }
    });
    if DOTS {
        let y = y.block((first, 0), (COLS, 1));
        for (k, sum) in totals::<T, V>(dots, [-s, One::one()]).into_iter().enumerate() {
            y.set(k, 0, y.get(k, 0) + product.scaled(sum));
        }
    }
}
