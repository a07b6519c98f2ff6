//! The blocked, packed and threaded methods on small matrices, with their block sizes forced, against the definition.

use super::valid::ValidGemm;
use super::{Gemm, GemmOperand, Part, Solve, Structure, Structures, blocked, generic, method, solve, trsm};
use crate::simd::SimdLevel;
use crate::{Complex, ComplexField};
use alloc::vec::Vec;

fn force_tiny_blocks(k: usize) -> impl Sized {
    [
        blocked::DEPTH.force(2 + k % 5),
        blocked::LHS_BLOCK.force(64 << (k % 4)),
        blocked::RHS_BLOCK.force(256),
        blocked::FEW_COLS.force(k % 3),
        blocked::FEW_ROWS.force(k % 7),
        method::SMALL.force(0),
        method::DOT_BYTES.force(64),
        method::WORK_PER_THREAD.force(if k.is_multiple_of(2) { 64 } else { 1 << 21 }),
        solve::MAX_BY_GEMV.force(9),
        trsm::MAX_UNKNOWNS.force(1),
    ]
}

/// Small whole numbers, whose sums are exact in any order.
fn whole<T: ComplexField>(len: usize, seed: usize) -> Vec<T> {
    let part = |k: usize| T::Real::from_f64(((k + seed) % 101 * (k + 3) % 101 * 7919 % 101 % 7) as f64 - 3.0);
    (0..len).map(|k| T::from_parts(part(2 * k), part(2 * k + 1))).collect()
}

fn operand<T>(values: &[T], (rows, cols): (usize, usize), choice: usize) -> GemmOperand<T> {
    let strides = if choice.is_multiple_of(2) { (1, rows as isize) } else { (cols as isize, 1) };
    GemmOperand { data: values.as_ptr(), strides, conjugate: choice.is_multiple_of(3) }
}

fn products<T: ComplexField>() {
    for k in 0..60 {
        let _forced = force_tiny_blocks(k);
        let (rows, cols, depth) = (1 + k * 7 % 37, 1 + k * 5 % 23, 1 + k * 11 % 29);
        let (a, b) = (whole::<T>(rows * depth, k), whole::<T>(depth * cols, k + 1));
        let (lhs, rhs) = (operand(&a, (rows, depth), k / 2), operand(&b, (depth, cols), k / 4));
        let is_stored = |i: usize, j: usize| k % 5 != 0 || j <= i;
        let mut masked = a.clone();
        for (i, j) in (0..rows * depth).map(|x| (x % rows, x / rows)).filter(|&(i, j)| !is_stored(i, j)) {
            masked[i * lhs.strides.0 as usize + j * lhs.strides.1 as usize] = T::zero();
        }
        let triangle = Structure::Stored(if k % 5 == 0 { Part::Lower(0) } else { Part::Whole });
        let (mut found, mut expected) = (whole::<T>(rows * cols, 2), whole::<T>(rows * cols, 2));
        let product = |lhs, c: &mut [T]| Gemm {
            accumulate: k % 3 == 1,
            part: [Part::Whole, Part::Lower(0), Part::Upper(1)][k / 3 % 3],
            ..Gemm::new((rows, cols), depth, lhs, rhs, c.as_mut_ptr(), (1, rows as isize))
        };
        // SAFETY: the vectors have these shapes, and are apart.
        unsafe {
            generic::multiply(ValidGemm::new(&product(GemmOperand { data: masked.as_ptr(), ..lhs }, &mut expected)));
            product(lhs, &mut found).run_structured(&Structures { lhs: triangle, rhs: Structure::GENERAL });
        }
        assert_eq!(found, expected, "case {k}");
    }
}

fn solves<T: ComplexField>() {
    for k in 0..40 {
        let _forced = force_tiny_blocks(k);
        let (n, cols, is_lower) = (1 + k * 7 % 61, [1, 2, 9, 20][k % 4], k / 4 % 2 == 0);
        let (a, x) = (whole::<T>(n * n, k), whole::<T>(n * cols, k + 1));
        let (matrix, mut b) = (operand(&a, (n, n), k / 8), x.clone());
        let triangle = Structure::Unit(if is_lower { Part::Lower(0) } else { Part::Upper(0) });
        let (output, strides) = (b.as_mut_ptr(), (1, n as isize));
        let product = Gemm::new(
            (n, cols),
            n,
            matrix,
            GemmOperand { data: x.as_ptr(), strides, conjugate: false },
            output,
            strides,
        );
        // SAFETY: the vectors have these shapes, and are apart.
        unsafe {
            product.run_structured(&Structures { lhs: triangle, rhs: Structure::GENERAL });
            Solve { shape: (n, cols), matrix, is_lower, is_unit: true, output, strides, parallel: true }.run();
        }
        assert_eq!(b, x, "case {k}");
    }
}

#[test]
fn tiny_blocks_give_the_product() {
    SimdLevel::for_each(|_| {
        products::<f32>();
        products::<Complex<f64>>();
    });
}

#[test]
fn tiny_blocks_give_the_solution() {
    SimdLevel::for_each(|_| {
        solves::<f64>();
        solves::<Complex<f32>>();
    });
}
