//! Two tensors that are written as one.

use crate::base::{TensorMut, TensorOperand};
use crate::shape;
use core::ops::{AddAssign, DivAssign, Index, IndexMut, MulAssign, SubAssign};
use fusemat_core_expr::{Promote, Scalar};

/// Two tensors that are assigned to, updated and indexed as one.
#[doc = example!(
    "let (mut a, mut b) = (tensor![0], tensor![0, 0]);",
    "let mut both = a.concatenate_mut(&mut b, 0);",
    "assert_eq!(both.shape(), [3]);",
    "both.assign(tensor![1, 2, 3]);",
    "both *= tensor![10];",
    "both[[2]] += 1;",
    "assert_eq!((a, b), (tensor![10], tensor![20, 31]));"
)]
#[derive(Debug)]
pub struct Concatenation<'a, T: Scalar, const R: usize> {
    pub(super) parts: [TensorMut<'a, T, R>; 2],
    pub(super) axis: usize,
    pub(super) shape: [usize; R],
}

/// Runs a statement for each tensor, with its part of a source.
macro_rules! for_each_part {
    ($this:ident, $source:ident, |$part:ident| $statement:expr) => {{
        let (whole, mut corner) = ($source.into_base(), [0; R]);
        shape::check_stretches("an assignment", $this.shape, whole.shape());
        for $part in &mut $this.parts {
            let mut lens = whole.shape();
            let is_divided = lens[$this.axis] != 1;
            lens[$this.axis] = if is_divided { $part.shape()[$this.axis] } else { 1 };
            let $source = whole.block(corner, lens);
            $statement;
            corner[$this.axis] += if is_divided { lens[$this.axis] } else { 0 };
        }
    }};
}

impl<T: Scalar, const R: usize> Concatenation<'_, T, R> {
    /// The length of each axis.
    pub fn shape(&self) -> [usize; R] {
        self.shape
    }

    /// Writes one value everywhere.
    pub fn fill(&mut self, value: T) {
        self.parts.iter_mut().for_each(|part| part.fill(value));
    }

    /// Computes each part of the source into its tensor.
    ///
    /// # Panics
    ///
    /// If the source does not stretch to this shape.
    #[track_caller]
    pub fn assign(&mut self, source: impl TensorOperand<R, Scalar = T>) {
        for_each_part!(self, source, |part| part.assign(source));
    }

    /// Which tensor has this index, and the index there.
    #[track_caller]
    fn locate(&self, mut index: [usize; R]) -> (usize, [usize; R]) {
        shape::check_index(&index, &self.shape);
        let middle = self.parts[0].shape()[self.axis];
        let part = usize::from(index[self.axis] >= middle);
        index[self.axis] -= part * middle;
        (part, index)
    }
}

macro_rules! updates {
    ($($trait:ident $method:ident),*) => {$(
        impl<T: Promote<E::Scalar, Promoted = T>, const R: usize, E: TensorOperand<R>> $trait<E>
            for Concatenation<'_, T, R>
        {
            #[track_caller]
            fn $method(&mut self, source: E) {
                for_each_part!(self, source, |part| part.$method(source));
            }
        }
    )*};
}
updates!(AddAssign add_assign, SubAssign sub_assign, MulAssign mul_assign, DivAssign div_assign);

impl<T: Scalar, const R: usize> Index<[usize; R]> for Concatenation<'_, T, R> {
    type Output = T;

    #[track_caller]
    fn index(&self, index: [usize; R]) -> &T {
        let (part, index) = self.locate(index);
        &self.parts[part][index]
    }
}

impl<T: Scalar, const R: usize> IndexMut<[usize; R]> for Concatenation<'_, T, R> {
    #[track_caller]
    fn index_mut(&mut self, index: [usize; R]) -> &mut T {
        let (part, index) = self.locate(index);
        &mut self.parts[part][index]
    }
}
