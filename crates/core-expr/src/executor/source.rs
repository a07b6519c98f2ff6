//! A formula with its leaves, which can be read or reduced.

use crate::dim;
use crate::dim::{Const, Dim};
use crate::ir::{Cursor, Formula, Leaves, Unary, UnaryKernel};
use crate::shape::Shape;
use core::marker::PhantomData;
use core::ptr;

/// A formula with its leaves.
///
/// Invariant: during `'a`, it can be evaluated at every index of `shape`, which `R` and `C` hold.
pub struct Source<'a, F: Formula, R, C> {
    pub(super) formula: F,
    pub(super) leaves: F::Leaves,
    pub(super) shape: Shape,
    marker: PhantomData<(&'a (), R, C)>,
}

impl<F: Formula, R, C> Clone for Source<'_, F, R, C> {
    #[inline]
    fn clone(&self) -> Self {
        *self
    }
}
impl<F: Formula, R, C> Copy for Source<'_, F, R, C> {}

impl<'a, F: Formula, R: Dim, C: Dim> Source<'a, F, R, C> {
    /// # Safety
    ///
    /// The invariant holds, unless the source is only explained.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn new(formula: F, leaves: F::Leaves, shape: Shape) -> Self {
        Self { formula, leaves, shape, marker: PhantomData }
    }

    #[inline]
    pub fn shape(&self) -> Shape {
        dim::known::<R, C>(self.shape)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.shape().0 * self.shape().1
    }

    #[inline]
    pub fn map<Op: UnaryKernel<Input = F::Output>>(self, op: Op) -> Source<'a, Unary<Op, F>, R, C> {
        Source { formula: Unary(op, self.formula), leaves: self.leaves, shape: self.shape, marker: PhantomData }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn column(mut self, j: usize) -> Source<'a, F, R, Const<1>> {
        assert!(j < self.shape.1);
        for leaf in self.leaves.as_mut_slice().iter_mut().filter(|leaf| leaf.follows_loop()) {
            leaf.ptr = leaf.ptr.shifted(0, j);
        }
        Source { formula: self.formula, leaves: self.leaves, shape: (self.shape.0, 1), marker: PhantomData }
    }

    /// # Safety
    ///
    /// The index is inside the shape, and `target` is as [`Formula::at`] needs it.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn at(&self, i: usize, j: usize, target: *const u8) -> F::Output {
        // SAFETY: the leaves must hold values at the index. The invariant says that of the shape, which the index is
        // in.
        unsafe { self.formula.at(0, &mut Cursor::scalar((&raw const self.leaves).cast(), i, j, target)) }
    }

    /// Calls `visit` with each index and coefficient, column by column.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, F::Output)) {
        const { assert!(!F::PROFILE.reads_target) };
        let (rows, cols) = self.shape();
        for j in 0..if rows == 0 { 0 } else { cols } {
            for i in 0..rows {
                // SAFETY: the loops keep the index inside the shape, and the formula does not read a target.
                visit(i, j, unsafe { self.at(i, j, ptr::null()) });
            }
        }
    }
}
