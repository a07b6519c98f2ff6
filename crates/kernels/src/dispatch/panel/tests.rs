//! The kernels of each level against the definition, which a matrix with gaps in its columns gets. All values are small
//! integers and all divisors are 2, so both are exact.

use crate::panel::{PivotInverse, Search, ShortReflector};
use crate::simd::SimdLevel;
use crate::strided::{Block, Conjugated, Part, ReadOnly};
use crate::{Complex, ComplexField};
use alloc::vec::Vec;
use core::fmt::Debug;

fn entry<T: ComplexField>(i: usize, j: usize) -> T {
    let digit = |k: usize| T::Real::from_f64((k % 1009 * 7919 % 1009 % 31) as f64 - 15.0);
    if i + j == 0 { T::from_f64(2.0) } else { T::from_parts(digit(3 * i + 101 * j), digit(i * j + 5 * i + j)) }
}

/// The result of a step and the matrix that it leaves, with these strides.
fn after<T: ComplexField, U>(
    (rows, cols): (usize, usize),
    (down, across): (usize, usize),
    step: impl Fn(&Block<'_, T>) -> U,
) -> (U, Vec<T>) {
    let places = || (0..cols).flat_map(|j| (0..rows).map(move |i| (i, j)));
    let mut values = alloc::vec![T::from_f64(f64::NAN); (rows - 1) * down + (cols - 1) * across + 1];
    places().for_each(|(i, j)| values[i * down + j * across] = entry(i, j));
    // SAFETY: the vector has this shape.
    let block = unsafe { Block::new(values.as_mut_ptr(), (rows, cols), (down as isize, across as isize)) };
    (step(&block), places().map(|(i, j)| block.get(i, j)).collect())
}

#[track_caller]
fn agree<T: ComplexField, U: PartialEq + Debug>(shape: (usize, usize), step: impl Fn(&Block<'_, T>) -> U) {
    assert!(after(shape, (1, shape.0 + 1), &step) == after(shape, (2, 2 * shape.0), &step), "{shape:?}");
}

fn steps<T: ComplexField>(rows: usize) {
    let shape = (rows, 7);
    let vector = |j: usize| (0..rows).map(|i| entry::<T>(i, j)).collect::<Vec<_>>();
    let (v, w) = (vector(1), vector(2));
    agree::<T, _>(shape, |a| a.eliminate(Search::Column));
    agree::<T, _>(shape, |a| a.eliminate(Search::Whole));
    agree::<T, _>(shape, |a| a.read_only().best_pivot());
    agree::<T, _>(shape, |a| a.read_only().largest_part(Part::Lower(0)));
    agree::<T, _>(shape, |a| {
        a.set(rows - 1, 3, T::from_f64(f64::NAN));
        let is_found = a.read_only().largest_part(Part::Whole).is_nan();
        a.set(rows - 1, 3, T::zero());
        is_found
    });
    agree::<T, _>((rows, rows), |a| a.her2(&v, &w));
    for pair in [None, Some([[v[1], v[2]], [v[3], v[4]]])] {
        agree::<T, _>((rows, rows), |a| {
            a.eliminate_lower(&PivotInverse { rows: pair, divisor: T::Real::from_f64(2.0) })
        });
    }
    let exchange = ShortReflector::annihilating([T::zero(), T::zero(), T::one()]).0;
    agree::<T, _>(shape, |a| a.apply_reflectors(&[exchange; 5], false));

    for (shape, strides) in [(shape, (1, rows + 1)), ((7, rows), (rows + 1, 1))] {
        let essential = Conjugated { block: Block::<_, ReadOnly>::from(&v[1..shape.0]), conjugate: false };
        let v = |i: usize| if i == 0 { T::one() } else { v[i] };
        let dot = |j| (0..shape.0).fold(T::zero(), |sum, i| sum + v(i).conj() * entry(i, j));
        let expected = (0..shape.1).flat_map(|j| (0..shape.0).map(move |i| entry::<T>(i, j) + v(i) * dot(j)));
        assert!(after(shape, strides, |a| a.reflect(&essential, -T::one())) == (true, expected.collect()), "{shape:?}");
    }
}

#[test]
fn the_steps_of_factorizations_are_those_of_the_definition() {
    // AVX-512 starts at 1 KB.
    SimdLevel::for_each(|_| {
        for extra in [0, 1, 6] {
            for rows in [9 + extra, 24 + extra] {
                steps::<f32>(rows);
                steps::<Complex<f64>>(rows);
            }
            steps::<f32>(256 + 2 * extra);
            steps::<f64>(128 + extra);
            steps::<Complex<f32>>(128 + extra);
            steps::<Complex<f64>>(64 + extra);
        }
    });
}
