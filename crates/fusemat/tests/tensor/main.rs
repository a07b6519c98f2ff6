//! Tensors, through the public interface and against plain loops over indices.
#![cfg(feature = "tensor")]

#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;

mod arrange;
mod bad_input;
mod contractions;
mod einsum;
mod expressions;
#[cfg(feature = "io")]
mod files;
#[cfg(feature = "std")]
mod fourier;
mod reductions;
#[cfg(feature = "std")]
mod resources;
mod views;

use fusemat::prelude::*;
use fusemat::tensor::*;
use proptest::prelude::*;
use std::array;

/// Each index of a shape, with the first axis moving fastest.
fn indices<const R: usize>(shape: [usize; R]) -> impl Iterator<Item = [usize; R]> {
    (0..shape.iter().product::<usize>()).map(move |mut number| {
        shape.map(|len| {
            let i = number % len;
            number /= len;
            i
        })
    })
}

/// Shapes with empty, single, short and long axes.
fn shapes<const R: usize>() -> impl Strategy<Value = [usize; R]> {
    let len = prop_oneof![1 => Just(0_usize), 4 => Just(1), 20 => 2..6_usize, 5 => 6..40_usize];
    prop::array::uniform(len).prop_filter("it is small", |shape: &[usize; R]| shape.iter().product::<usize>() < 5000)
}

/// For each axis a key, which gives its place in memory, its direction, and a gap after it.
type Keys<const R: usize> = [u8; R];

fn order_of<const R: usize>(keys: Keys<R>) -> [usize; R] {
    let mut order = array::from_fn(|axis| axis);
    order.sort_by_key(|&axis| keys[axis]);
    order
}

/// A tensor with any strides, whose gaps hold a filler.
#[derive(Clone, Debug, PartialEq)]
struct Placed<T, const R: usize> {
    memory: Vec<T>,
    shape: [usize; R],
    strides: [isize; R],
}

impl<T: Scalar, const R: usize> Placed<T, R> {
    fn new(shape: [usize; R], keys: Keys<R>, filler: T, entry: impl Fn([usize; R]) -> T) -> Self {
        let (mut strides, mut step) = ([0; R], 1 + usize::from(keys.first().is_some_and(|key| key % 16 == 2)));
        for axis in order_of(keys) {
            strides[axis] = if keys[axis].is_multiple_of(8) { -(step as isize) } else { step as isize };
            step *= shape[axis].max(1) + usize::from(keys[axis] % 8 == 1);
        }
        let mut placed = Self { memory: vec![filler; step], shape, strides };
        let mut view = placed.view_mut();
        indices(shape).for_each(|index| view[index] = entry(index));
        placed
    }

    fn view(&self) -> TensorRef<'_, T, R> {
        TensorRef::try_from_strided(&self.memory, self.shape, self.strides).unwrap()
    }

    fn view_mut(&mut self) -> TensorMut<'_, T, R> {
        TensorMut::try_from_strided(&mut self.memory, self.shape, self.strides).unwrap()
    }
}

/// A small integer that depends on every index.
fn digit<const R: usize>(index: [usize; R], seed: usize) -> i32 {
    (index.iter().fold(seed, |hash, i| (hash * 31 + i * i + 3 * i) % 1009) % 19) as i32 - 9
}

fn digits<const R: usize>(shape: [usize; R], keys: Keys<R>, seed: usize) -> Placed<f64, R> {
    Placed::new(shape, keys, f64::NAN, |index| digit(index, seed).into())
}

/// Checks an expression as it is evaluated, as it is assigned to other strides, inside another, and at single indices.
#[track_caller]
fn check<T: Scalar + Default, const R: usize>(
    actual: impl TensorOperand<R, Scalar = T>,
    shape: [usize; R],
    expected: impl Fn([usize; R]) -> T,
) {
    let actual = actual.into_base();
    assert_eq!(actual.shape(), shape);
    let keys = array::from_fn(|axis| (shape.iter().sum::<usize>() * 37 + axis * 101) as u8);
    let wanted = Placed::new(shape, keys, T::default(), &expected);
    let mut target = Placed::new(shape, keys, T::default(), |_| T::default());
    target.view_mut().assign(&actual);
    assert_eq!(target, wanted);
    assert_eq!(actual.eval().as_slice(), Vec::from_iter(indices(shape).map(&expected)));
    assert!(actual == wanted.view());
    indices(shape).step_by(actual.len() / 3 + 1).for_each(|index| assert_eq!(actual.coeff(index), expected(index)));
}
