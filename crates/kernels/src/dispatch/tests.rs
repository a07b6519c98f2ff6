//! The kernels for small and fixed sizes, against the definition. All values are small integers, so every order of a sum
//! gives the same.

use crate::RealField;
use crate::gemm::valid::ValidGemm;
use crate::gemm::{FixedSizes, Gemm, GemmOperand, Solve, Structure, Structures, generic};
use crate::simd::SimdLevel;
use crate::strided::Part;
use alloc::vec::Vec;

/// A size of 0 is not fixed.
struct Sizes<const ROWS: usize, const DEPTH: usize, const COLS: usize>;

impl<const ROWS: usize, const DEPTH: usize, const COLS: usize> FixedSizes for Sizes<ROWS, DEPTH, COLS> {
    const ROWS: Option<usize> = Some(ROWS);
    const DEPTH: Option<usize> = if DEPTH == 0 { None } else { Some(DEPTH) };
    const COLS: Option<usize> = if COLS == 0 { None } else { Some(COLS) };
}

/// A matrix that ends where its vector does, so that a checker sees a load that goes too far.
fn matrix<X: RealField>((rows, cols): (usize, usize), by_rows: bool, gap: usize) -> (Vec<X>, (isize, isize)) {
    let (down, across) = if by_rows { (cols + gap, 1) } else { (1, rows + gap) };
    let len = (rows - 1) * down + (cols - 1) * across + 1;
    let values = (0..len).map(|k| X::from_f64(((k + rows) % 101 * (k + cols) % 101 * 7919 % 101 % 5) as f64 - 2.0));
    (values.collect(), (down as isize, across as isize))
}

fn operand<X>((values, strides): &(Vec<X>, (isize, isize))) -> GemmOperand<X> {
    GemmOperand { data: values.as_ptr(), strides: *strides, conjugate: false }
}

fn multiplies<X: RealField, S: FixedSizes>() {
    for k in 0..32 {
        let [lhs_by_rows, rhs_by_rows, accumulate, is_scaled, has_gaps] = [0, 1, 2, 3, 4].map(|bit| k >> bit & 1 == 1);
        let (len, gap) = ([1, 2, 7, 300][k / 2 % 4], usize::from(has_gaps));
        let (rows, depth, cols) = (S::ROWS.unwrap(), S::DEPTH.unwrap_or(len), S::COLS.unwrap_or(len));
        let a = matrix::<X>((rows, depth), lhs_by_rows && S::DEPTH.is_some(), gap);
        let (b, (mut found, strides)) = (matrix((depth, cols), rhs_by_rows, gap), matrix((rows, cols), false, gap));
        let mut expected = found.clone();
        let product = |c: &mut [X]| Gemm {
            accumulate,
            alpha: X::from_f64(if is_scaled { -2.0 } else { 1.0 }),
            ..Gemm::new((rows, cols), depth, operand(&a), operand(&b), c.as_mut_ptr(), strides)
        };
        // SAFETY: the vectors have these shapes, and are apart.
        unsafe {
            generic::multiply(ValidGemm::new(&product(&mut expected)));
            assert!(product(&mut found).run_if_fixed::<S>());
        }
        assert_eq!(found, expected, "{rows}x{depth}x{cols}, case {k}");
    }
}

#[test]
fn kernels_of_fixed_sizes_give_the_product() {
    macro_rules! sizes {
        ($($rows:literal $depth:literal $cols:literal,)*) => {$(
            multiplies::<f32, Sizes<$rows, $depth, $cols>>();
            multiplies::<f64, Sizes<$rows, $depth, $cols>>();
        )*};
    }
    SimdLevel::for_each(|_| {
        sizes!(2 9 17, 5 11 1, 7 3 13, 9 8 2, 15 15 7, 18 2 4, 27 9 1, 32 32 2, 3 0 3, 8 0 5, 3 3 0, 6 8 0,);
    });
}

fn solves<X: RealField>() {
    for (n, cols) in (1..=17).flat_map(|n| [3, 4, 7, 9, 16, 17, 19, 35, 70].map(|cols| (n, cols))) {
        let (is_lower, is_unit, by_rows) = (cols % 2 == 0, n % 3 == 0, n % 2 == 0);
        let (mut a, x) = (matrix::<X>((n, n), by_rows, 1), matrix::<X>((n, cols), false, 2));
        (0..n).for_each(|k| a.0[k * (n + 2)] = X::from_usize(3 + k));
        let part = if is_lower { Part::Lower(0) } else { Part::Upper(0) };
        let triangle = if is_unit { Structure::Unit(part) } else { Structure::Stored(part) };
        let (mut b, strides) = x.clone();
        let (matrix, output) = (operand(&a), b.as_mut_ptr());
        // SAFETY: the vectors have these shapes, and are apart.
        unsafe {
            Gemm::new((n, cols), n, matrix, operand(&x), output, strides)
                .run_structured(&Structures { lhs: triangle, rhs: Structure::GENERAL });
            Solve { shape: (n, cols), matrix, is_lower, is_unit, output, strides, parallel: true }.run();
        }
        assert_eq!(b, x.0, "{n}x{cols}");
    }
}

#[test]
fn small_triangles_give_the_solution() {
    SimdLevel::for_each(|_| {
        solves::<f32>();
        solves::<f64>();
    });
}
