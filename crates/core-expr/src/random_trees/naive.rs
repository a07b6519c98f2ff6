//! The oracle: a matrix that is computed at once, coefficient by coefficient.

use crate::shape::Shape;
use std::vec::Vec;

#[derive(Clone, Debug, PartialEq)]
pub struct Naive<T> {
    pub shape: Shape,
    /// Column by column.
    pub values: Vec<T>,
}

impl<T: Copy> Naive<T> {
    pub fn new(shape: Shape, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        Self { shape, values: (0..shape.0 * shape.1).map(|k| entry(k % shape.0, k / shape.0)).collect() }
    }

    pub fn at(&self, i: usize, j: usize) -> T {
        assert!(i < self.shape.0 && j < self.shape.1);
        self.values[i + j * self.shape.0]
    }

    /// The matrix of the given shape whose `(i, j)` is this one's `source(i, j)`.
    pub fn moved(&self, shape: Shape, source: impl Fn(usize, usize) -> (usize, usize)) -> Self {
        Self::new(shape, |i, j| self.at(source(i, j).0, source(i, j).1))
    }

    pub fn zip(&self, other: &Self, combine: impl Fn(T, T) -> T) -> Self {
        Self::new(self.shape, |i, j| combine(self.at(i, j), other.at(i, j)))
    }
}
