//! Work that only puts coefficients in other places. Each job writes its operands to views of the target.

use crate::contraction::Update;
use crate::layout::{AxisMap, Raw};
use crate::node::{Constant, Job, Lazy, View, coeff, write};
use core::array;
use core::marker::PhantomData;
use fusemat_core_expr::internal::engine::Role;
use fusemat_core_expr::{Plan, Scalar};

/// Index `i` of the operand goes to `before + i * step`, which is inside the result. All else is `value`. If an axis is
/// not `changed`, it has one length in both.
#[derive(Clone, Copy)]
pub struct Spread<T, const R: usize> {
    pub before: [usize; R],
    pub steps: [usize; R],
    pub changed: [bool; R],
    pub value: T,
}

// SAFETY: the value goes to all the target if there are gaps, and otherwise to all that lies around the operand.
unsafe impl<T: Scalar, const R: usize> Job<R, 0, R> for Spread<T, R> {
    type Lhs = T;
    type Rhs = bool;
    type Output = T;

    fn ties(&self, axis: usize) -> [Option<usize>; 2] {
        [(!self.changed[axis]).then_some(axis), None]
    }

    unsafe fn coeff(
        &self,
        (a, _): (impl Lazy<T, R>, impl Lazy<bool, 0>),
        _: [usize; R],
        index: [usize; R],
    ) -> Option<T> {
        let distances: [usize; R] = array::from_fn(|k| index[k].wrapping_sub(self.before[k]));
        let source: [usize; R] = array::from_fn(|k| distances[k] / self.steps[k]);
        let is_inside = (0..R).all(|k| distances[k].is_multiple_of(self.steps[k]) && source[k] < a.shape()[k]);
        // SAFETY: the index was just tested.
        Some(if is_inside { unsafe { coeff(a, source) } } else { self.value })
    }

    unsafe fn run(
        &self,
        (a, _): (impl Lazy<T, R>, impl Lazy<bool, 0>),
        target: Raw<T, R>,
        _: Update<T>,
        mut plan: Option<&mut Plan>,
    ) {
        let (shape, mut inner, mut map) = (a.shape(), target, AxisMap::identity(a.shape()));
        // SAFETY: each part lies in the target, and a constant stretches to it.
        let mut fill = |part| unsafe { write(&Constant(self.value), (part, Role::Memory), plan.as_deref_mut()) };
        if self.steps.iter().any(|&step| step > 1) {
            fill(target);
        } else {
            for axis in (0..R).rev() {
                let (start, end) = (self.before[axis], self.before[axis] + shape[axis]);
                fill(inner.along(axis, 0..start));
                fill(inner.along(axis, end..target.shape[axis]));
                inner = inner.along(axis, start..end);
            }
        }
        for (axis, source) in map.sources.iter_mut().enumerate() {
            (source.origin, source.step) = (self.before[axis], self.steps[axis] as isize);
        }
        // SAFETY: the view lies in the target, and has the operand's shape. No step is 0.
        unsafe { write(&a, (target.viewed(&map), Role::Memory), plan) }
    }
}

/// Each length of the result is that of the operand, times its count.
#[derive(Clone, Copy)]
pub struct Tile<T, const R: usize>(pub [usize; R], pub PhantomData<T>);

// SAFETY: the operand goes to the first tile, and what is written then doubles along each axis until that is full.
unsafe impl<T: Scalar, const R: usize> Job<R, 0, R> for Tile<T, R> {
    type Lhs = T;
    type Rhs = bool;
    type Output = T;

    fn ties(&self, axis: usize) -> [Option<usize>; 2] {
        [(self.0[axis] == 1).then_some(axis), None]
    }

    unsafe fn coeff(
        &self,
        (a, _): (impl Lazy<T, R>, impl Lazy<bool, 0>),
        _: [usize; R],
        index: [usize; R],
    ) -> Option<T> {
        // SAFETY: a remainder is less than its divisor.
        Some(unsafe { coeff(a, array::from_fn(|k| index[k] % a.shape()[k])) })
    }

    unsafe fn run(
        &self,
        (a, _): (impl Lazy<T, R>, impl Lazy<bool, 0>),
        target: Raw<T, R>,
        _: Update<T>,
        mut plan: Option<&mut Plan>,
    ) {
        let mut done = Raw { shape: a.shape(), ..target };
        // SAFETY: each copy reads a part of the target that has been written, and writes the next, which is apart.
        unsafe {
            write(&a, (done, Role::Memory), plan.as_deref_mut());
            for axis in 0..R {
                while done.shape[axis] < target.shape[axis] {
                    let len = done.shape[axis];
                    done.shape[axis] = target.shape[axis].min(2 * len);
                    let (from, to) =
                        (done.along(axis, 0..done.shape[axis] - len), done.along(axis, len..done.shape[axis]));
                    write(&View::new(from), (to, Role::Memory), plan.as_deref_mut());
                }
            }
        }
    }
}

/// Along the axis, the length of the result is the sum of the operands'. Along the others, all three are equal.
#[derive(Clone, Copy)]
pub struct Concatenate<T>(pub usize, pub PhantomData<T>);

// SAFETY: the two parts divide the target.
unsafe impl<T: Scalar, const R: usize> Job<R, R, R> for Concatenate<T> {
    type Lhs = T;
    type Rhs = T;
    type Output = T;

    fn ties(&self, axis: usize) -> [Option<usize>; 2] {
        [(axis != self.0).then_some(axis); 2]
    }

    unsafe fn coeff(&self, (a, b): (impl Lazy<T, R>, impl Lazy<T, R>), _: [usize; R], index: [usize; R]) -> Option<T> {
        let middle = a.shape()[self.0];
        let in_b = || array::from_fn(|k| if k == self.0 { index[k] - middle } else { index[k] });
        // SAFETY: the two operands divide the result.
        Some(unsafe { if index[self.0] < middle { coeff(a, index) } else { coeff(b, in_b()) } })
    }

    unsafe fn run(
        &self,
        (a, b): (impl Lazy<T, R>, impl Lazy<T, R>),
        target: Raw<T, R>,
        _: Update<T>,
        mut plan: Option<&mut Plan>,
    ) {
        let (axis, middle) = (self.0, a.shape()[self.0]);
        // SAFETY: each part has the shape of its operand.
        unsafe {
            write(&a, (target.along(axis, 0..middle), Role::Memory), plan.as_deref_mut());
            write(&b, (target.along(axis, middle..target.shape[axis]), Role::Memory), plan);
        }
    }
}
