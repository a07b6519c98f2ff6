//! Grows a random tree of a given shape, and its value by the oracle.
//!
//! Coefficients are small integers, so that sums are exact in any order.

use super::erased::{Depth, Flavour, Tree, erase};
use super::naive::Naive;
use crate::dim::Dyn;
use crate::matrix::MatrixBase;
use crate::matrix::aliases::MatrixRef;
use crate::node::Aliased;
use crate::prelude::*;
use crate::shape::Shape;
use fastrand::Rng;
use std::vec::Vec;

/// Takes the tree, which borrows from the stack frames that grew it.
pub type Then<'a, T, D, P> = &'a mut dyn FnMut(Tree<'_, T, D, P>, Naive<T>);

pub fn small<T: ComplexField>(rng: &mut Rng) -> T {
    T::from_parts(T::Real::from_f64(rng.i8(-2..=2).into()), T::Real::from_f64(rng.i8(-2..=2).into()))
}

/// Strides for this shape, and the length that they span. Only if `may_repeat` can one be 0.
pub fn layout(rng: &mut Rng, (rows, cols): Shape, may_repeat: bool) -> ((isize, isize), usize) {
    let by_rows = rng.u8(..4) == 0;
    let (inner, outer) = if by_rows { (cols, rows) } else { (rows, cols) };
    let step = [1, 1, 1, 1, 1, 2, usize::from(!may_repeat)][rng.usize(..7)];
    let pitch = (inner * step).max(1) + [0, 0, 0, 1, 5][rng.usize(..5)];
    let [along, across] =
        [step, pitch].map(|stride| if rng.u8(..8) == 0 { -(stride as isize) } else { stride as isize });
    (if by_rows { (across, along) } else { (along, across) }, outer * pitch)
}

/// Where a view's `(i, j)` lies in its slice.
pub fn position(shape: Shape, strides: (isize, isize), i: usize, j: usize) -> usize {
    let along = |k: usize, len: usize, stride: isize| if stride < 0 { len - 1 - k } else { k } * stride.unsigned_abs();
    along(i, shape.0, strides.0) + along(j, shape.1, strides.1)
}

/// A random sequence of `len` indices below `limit`, if there is room.
fn progression(rng: &mut Rng, len: usize, limit: usize) -> Option<(usize, isize)> {
    let step: isize = [1, 1, 1, 1, -1, 2, -3][rng.usize(..7)];
    let span = len.saturating_sub(1) * step.unsigned_abs();
    let low = rng.usize(..limit.checked_sub(span).filter(|&workspace| workspace > 0)?);
    Some((if step < 0 { low + span } else { low }, step))
}

fn divisor(rng: &mut Rng, n: usize) -> usize {
    let divisors: Vec<usize> = (1..=n.max(1)).filter(|&d| n.is_multiple_of(d)).collect();
    divisors[rng.usize(..divisors.len())]
}

/// A matrix that the destination is part of, and its value before the assignment.
pub type Handle<'a, T> = Option<(MatrixBase<T, Dyn, Dyn, Aliased<'a, T>>, &'a Naive<T>)>;

fn leaf<T: ComplexField, D: Depth, P: Flavour>(
    rng: &mut Rng,
    shape: Shape,
    aliased: Handle<'_, T>,
    then: Then<'_, T, D, P>,
) {
    if let Some((handle, before)) = aliased.filter(|_| rng.u8(..3) > 0) {
        let transposed = rng.u8(..5) == 0;
        let (rows, cols) = if transposed { (shape.1, shape.0) } else { shape };
        if let (Some((i0, down)), Some((j0, across))) =
            (progression(rng, rows, before.shape.0), progression(rng, cols, before.shape.1))
        {
            let part = handle.slice(seq_n(i0, rows).step(down), seq_n(j0, cols).step(across));
            let value = before.moved((rows, cols), |i, j| {
                (i0.wrapping_add_signed(i as isize * down), j0.wrapping_add_signed(j as isize * across))
            });
            return match transposed {
                true => then(erase(&part.transpose()), value.moved(shape, |i, j| (j, i))),
                false => then(erase(&part), value),
            };
        }
    }
    if rng.u8(..12) == 0 {
        let entry = |i: usize, j: usize| T::from_usize((3 * i + 7 * j) % 5);
        return then(erase(&MatrixX::generate(shape.0, shape.1, entry)), Naive::new(shape, entry));
    }
    let (strides, len) = layout(rng, shape, true);
    let data: Vec<T> = (0..len).map(|_| small(rng)).collect();
    let value = Naive::new(shape, |i, j| data[position(shape, strides, i, j)]);
    then(erase(&MatrixRef::from_strided(&data, shape, strides)), value);
}

pub fn grow<T: ComplexField, D: Depth, P: Flavour>(
    rng: &mut Rng,
    shape: Shape,
    aliased: Handle<'_, T>,
    then: Then<'_, T, D, P>,
) {
    if D::IS_LAST || rng.u8(..8) == 0 {
        return leaf(rng, shape, aliased, then);
    }
    let ((rows, cols), mut forked) = (shape, rng.fork());
    let mut child = |shape: Shape, then: Then<'_, T, D::Below, P>| grow(&mut forked, shape, aliased, then);
    let mut other = rng.fork();
    let mut pair = |first: Shape, second: Shape, then: &mut dyn FnMut([Tree<'_, T, D::Below, P>; 2], [Naive<T>; 2])| {
        let mut next = other.fork();
        grow::<T, D::Below, P>(&mut other, first, aliased, &mut |a, x| {
            grow(&mut next, second, aliased, &mut |b, y| then([a, b], [x.clone(), y]));
        });
    };
    match rng.u8(..24) {
        22 => {
            // The right factor is a leaf, which keeps the sums small.
            let depth = rng.usize(..4);
            child((rows, depth), &mut |a, x| {
                leaf::<T, D::Below, P>(rng, (depth, cols), aliased, &mut |b, y| {
                    let entry = |i, j| (0..depth).fold(T::zero(), |sum, k| sum + x.at(i, k) * y.at(k, j));
                    then(erase(&(a * b)), Naive::new(shape, entry));
                });
            });
        }
        0..=2 => pair(shape, shape, &mut |[a, b], [x, y]| then(erase(&(a + b)), x.zip(&y, |x, y| x + y))),
        3 | 4 => pair(shape, shape, &mut |[a, b], [x, y]| then(erase(&(a - b)), x.zip(&y, |x, y| x - y))),
        5 => child(shape, &mut |a, x| {
            leaf::<T, D::Below, P>(rng, shape, aliased, &mut |b, y| {
                then(erase(&a.cwise_product(b)), x.zip(&y, |x, y| x * y))
            });
        }),
        6 => pair(shape, shape, &mut |[a, b], [x, y]| {
            let mask = MatrixX::from_fn(rows, cols, |_, _| rng.bool());
            then(
                erase(&mask.select(a, b)),
                Naive::new(shape, |i, j| if mask[(i, j)] { x.at(i, j) } else { y.at(i, j) }),
            );
        }),
        7 => pair(shape, (1, cols), &mut |[a, b], [x, y]| {
            then(erase(&(a.rowwise() - b)), Naive::new(shape, |i, j| x.at(i, j) - y.at(0, j)));
        }),
        8 => pair(shape, (rows, 1), &mut |[a, b], [x, y]| {
            then(erase(&(a.colwise() + b)), Naive::new(shape, |i, j| x.at(i, j) + y.at(i, 0)));
        }),
        9 => child((cols, rows), &mut |a, x| then(erase(&a.transpose()), x.moved(shape, |i, j| (j, i)))),
        10 => child((cols, rows), &mut |a, x| then(erase(&-a.adjoint()), Naive::new(shape, |i, j| -x.at(j, i).conj()))),
        11 => {
            let (top, left) = (rng.usize(..3), rng.usize(..3));
            child((top + rows + rng.usize(..2), left + cols + rng.usize(..2)), &mut |a, x| {
                then(erase(&a.block(top, left, rows, cols)), x.moved(shape, |i, j| (top + i, left + j)));
            });
        }
        12 => child(shape, &mut |a, x| then(erase(&a.colwise().reverse()), x.moved(shape, |i, j| (rows - 1 - i, j)))),
        13 => {
            let height = divisor(rng, rows * cols);
            child((height, rows * cols / height), &mut |a, x| {
                then(erase(&a.reshaped(rows, cols)), Naive { shape, values: x.values })
            });
        }
        14 => {
            let (height, width) = (rows / divisor(rng, rows), cols / divisor(rng, cols));
            child((height, width), &mut |a, x| {
                let copies = a.replicate(rows / height.max(1), cols / width.max(1));
                then(erase(&copies), x.moved(shape, |i, j| (i % height, j % width)));
            });
        }
        15 => {
            let height = rng.usize(1..rows + 3);
            let list: Vec<usize> = (0..rows).map(|_| rng.usize(..height)).collect();
            child((height, 2 * cols), &mut |a, x| {
                then(erase(&a.slice(&list, seq_n(1, cols).step(2))), x.moved(shape, |i, j| (list[i], 2 * j + 1)));
            });
        }
        16 if cols == 1 && rows < 60 => child((rows + 1, rows), &mut |a, x| {
            then(erase(&a.diagonal_at(-1)), x.moved(shape, |i, _| (i + 1, i)));
        }),
        17 | 18 if rows == 1 || cols == 1 => {
            let len = [0, 1, 3, 20, 131][rng.usize(..if rows * cols < 50 { 5 } else { 4 })];
            let sums =
                |x: &Naive<T>| Naive::new((1, x.shape.1), |_, j| (0..len).fold(T::zero(), |sum, i| sum + x.at(i, j)));
            match rows {
                1 => child((len, cols), &mut |a, x| then(erase(&a.colwise().sum()), sums(&x))),
                _ => child((rows, len), &mut |a, x| {
                    then(
                        erase(&a.rowwise().sum()),
                        sums(&x.moved((len, rows), |i, j| (j, i))).moved(shape, |i, _| (0, i)),
                    );
                }),
            }
        }
        16..=20 if P::PROFILE.speculates => child(shape, &mut |a, x| {
            // Some of the huge angles need the rare branch.
            let factor = T::Real::from_f64(if rng.bool() { 1.0 } else { 3e6 });
            let digit = |sine: T::Real| T::from_real((sine * T::Real::from_f64(3.0)).round());
            let sines = a.real().scale(factor).array().sin().map(digit);
            then(erase(&sines), x.zip(&x, |x, _| digit((x.real() * factor).sin())));
        }),
        _ => child(shape, &mut |a, x| then(erase(&(a * (T::one() + T::one()))), x.zip(&x, |x, y| x + y))),
    }
}
