//! Short names and small functions that the other modules share.

use core::mem;
use core::ops::Range;
use fusemat_core_expr::internal::threads;
use fusemat_core_expr::{Const, Dim, MatrixX, Operand, RealField, Scalar, Vector};
use std::sync::Mutex;

/// Any column vector: owned, borrowed, a view or an expression.
pub trait Column<T, D>: Operand<Scalar = T, Rows = D, Cols = Const<1>> {}
impl<E: Operand<Cols = Const<1>>> Column<E::Scalar, E::Rows> for E {}

#[inline(always)]
pub fn real<T: RealField>(x: f64) -> T {
    T::from_f64(x)
}

#[inline]
pub fn vector_of<T: Scalar, D: Dim>(values: &[T]) -> Vector<T, D> {
    Vector::from_fn_shaped((values.len(), 1), |i, _| values[i])
}

/// Keeps the entries that the new shape has room for, and adds zeros.
pub fn reshape<T: RealField>(a: &mut MatrixX<T>, rows: usize, cols: usize) {
    *a = MatrixX::from_fn(rows, cols, |i, j| if i < a.nrows() && j < a.ncols() { a[(i, j)] } else { T::zero() });
}

#[inline]
pub fn dot<T: RealField>(a: &[T], b: &[T]) -> T {
    a.iter().zip(b).fold(T::zero(), |sum, (&a, &b)| sum + a * b)
}

/// The norm of the products of two short lists, with no overflow or underflow on the way.
#[inline]
pub fn scaled_norm<T: RealField>(scales: &[T], x: &[T]) -> T {
    let terms = || scales.iter().zip(x).map(|(&scale, &x)| scale * x);
    let square = terms().fold(T::zero(), |sum, term| sum + term * term);
    if is_safe_square(square) { square.sqrt() } else { terms().fold(T::zero(), T::hypot) }
}

/// Whether a sum of squares has neither overflowed nor lost digits to underflow.
#[inline(always)]
pub fn is_safe_square<T: RealField>(square: T) -> bool {
    square >= T::min_positive() / T::epsilon() && square <= T::max_finite() * T::epsilon()
}

/// The operations that repay a thread.
const WORK_PER_THREAD: usize = 200_000;

/// Divides so many items among threads, if their work, in operations, repays that. Item `k` has the values from
/// `start(k)` on, and `load(k)` of the work lies before it. A task gets some items and their values.
pub fn in_parts<T: RealField>(
    mut values: &mut [T],
    (items, work): (usize, usize),
    start: &dyn Fn(usize) -> usize,
    load: &dyn Fn(usize) -> usize,
    task: &(dyn Fn(Range<usize>, &mut [T]) + Sync),
) {
    let count = if T::PRIMITIVE.holds() && work >= 2 * WORK_PER_THREAD { threads::available() } else { 1 };
    let count = count.min(work / WORK_PER_THREAD).max(1);
    let (mut parts, mut first) = (Vec::new(), 0);
    for part in 1..count {
        let end = (first..items).find(|&k| load(k) >= load(items) / count * part).unwrap_or(items);
        let own = values.split_off_mut(..start(end) - start(first)).expect("the values are those of the items");
        parts.push((mem::replace(&mut first, end)..end, Mutex::new(own)));
    }
    parts.push((first..items, Mutex::new(values)));
    threads::for_each(count, count, &|k| task(parts[k].0.clone(), &mut parts[k].1.lock().expect("it is locked once")));
}
