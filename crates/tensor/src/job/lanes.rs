//! Work that takes the coefficients of each lane in order: running totals, and reductions that matrices have.

use crate::buffer::Buffer;
use crate::contraction::Update;
use crate::engine::axes::{Axes, Axis, for_each_offset, nth, simplify};
use crate::layout::{AxisMap, Raw};
use crate::node::{Constant, Job, Lazy, Lower, stored_if, write};
use core::marker::PhantomData;
use fusemat_core_expr::internal::engine::{Load, Reducer, Role, plan};
use fusemat_core_expr::{MatrixMut, MatrixRef, Plan, Scalar, Traversal};

/// The running totals along an axis, of an operation that has an identity. The result has the operand's shape.
#[derive(Clone, Copy)]
pub struct Scan<Op> {
    pub axis: usize,
    /// Whether each total leaves out its own coefficient.
    pub is_exclusive: bool,
    pub op: PhantomData<Op>,
}

// SAFETY: the operand, after the identity if it is shifted, is written to all of the target.
unsafe impl<Op: Reducer, const R: usize> Job<R, 0, R> for Scan<Op> {
    type Lhs = Op::Item;
    type Rhs = bool;
    type Output = Op::Item;

    fn ties(&self, axis: usize) -> [Option<usize>; 2] {
        [(axis != self.axis).then_some(axis), None]
    }

    unsafe fn run(
        &self,
        (a, _): (impl Lazy<Op::Item, R>, impl Lazy<bool, 0>),
        whole: Raw<Op::Item, R>,
        _: Update<Op::Item>,
        mut plan: Option<&mut Plan>,
    ) {
        let (len, shift) = (whole.shape[self.axis], usize::from(self.is_exclusive));
        let (first, target) = (whole.along(self.axis, 0..shift), whole.along(self.axis, shift..len));
        // SAFETY: the two parts divide the target, and the view of the operand has the shape of the second.
        unsafe {
            let terms = a.viewed(&AxisMap::identity(whole.shape).narrowed(self.axis, 0..len - shift));
            write(&Constant(Op::identity().expect("it has one")), (first, Role::Memory), plan.as_deref_mut());
            write(&terms, (target, Role::Memory), plan.as_deref_mut());
        }
        if let Some(plan) = plan {
            return plan::add_loop(
                plan,
                plan::reduction::<Op, Load<Op::Item, false>>((len, whole.len() / len)),
                Traversal::Strided,
                1,
            );
        }
        let (len, step) = (len - shift, target.strides[self.axis]);
        let others = (0..R).filter(|&axis| axis != self.axis);
        let mut others =
            Axes::from_iter(others.map(|axis| Axis { len: target.shape[axis], strides: [target.strides[axis]] }));
        simplify(&mut others, 0);
        // Lanes that lie side by side take each step together.
        let is_across = others.first().is_some_and(|axis| axis.gap(0) < step.unsigned_abs());
        let across = if is_across { others.remove(0) } else { Axis::SINGLE };
        for_each_offset(&others, [0], &mut |[start]| {
            let at = |i: usize, j: usize| {
                target.data.wrapping_offset(start + i as isize * step + j as isize * across.strides[0])
            };
            // SAFETY: each index is inside the target, which has been written.
            unsafe {
                if is_across {
                    (1..len)
                        .for_each(|i| (0..across.len).for_each(|j| *at(i, j) = Op::combine(*at(i - 1, j), *at(i, j))));
                } else if len > 0 {
                    (1..len).fold(*at(0, 0), |total, i| {
                        *at(i, 0) = Op::combine(total, *at(i, 0));
                        *at(i, 0)
                    });
                }
            }
        });
    }
}

/// A function from the columns of a matrix to a row of results.
pub trait OfColumns<T: Scalar>: Copy {
    type Output: Scalar;

    fn apply(&self, columns: MatrixRef<'_, T>, results: MatrixMut<'_, Self::Output>);
    /// Any value, for the results to start with.
    fn placeholder(&self, columns: MatrixRef<'_, T>) -> Self::Output;
}

/// Reduces the lanes as columns. `order` lists the axes along a lane, the fastest first, and then the result's. If the
/// function has no result for an empty lane, there is none.
#[derive(Clone, Copy)]
pub struct ByLanes<F, T, const R: usize> {
    pub function: F,
    pub order: [usize; R],
    pub scalar: PhantomData<T>,
}

// SAFETY: each row of results is filled before the function gets it, and the rows cover the target.
unsafe impl<T: Scalar, F: OfColumns<T>, const R: usize, const M: usize> Job<R, 0, M> for ByLanes<F, T, R> {
    type Lhs = T;
    type Rhs = bool;
    type Output = F::Output;

    fn ties(&self, axis: usize) -> [Option<usize>; 2] {
        [Some(self.order[R - M + axis]), None]
    }

    unsafe fn run(
        &self,
        (a, _): (impl Lazy<T, R>, impl Lazy<bool, 0>),
        target: Raw<F::Output, M>,
        _: Update<F::Output>,
        mut plan: Option<&mut Plan>,
    ) {
        // SAFETY: a permutation stays inside the shape.
        let a = unsafe { a.viewed(&AxisMap::permutation(a.shape(), self.order)) };
        let (shape, mut temporary) = (a.shape(), Buffer::default());
        let len = shape[..R - M].iter().product();
        let lane = |raw: Raw<T, R>| (R - M..R).fold(raw, |raw, axis| raw.along(axis, 0..1)).reshaped([len]);
        let accepts = |&(raw, conjugate): &(_, bool)| !conjugate && lane(raw).is_some();
        let (raw, _) = stored_if(&a, accepts, &mut temporary, plan.as_deref_mut());
        if let Some(plan) = plan {
            return plan::add_loop(plan, plan::lanes((len, target.len()), 1), Traversal::Strided, 1);
        }
        let step = lane(raw).expect("it was tested, or is packed").strides[0];
        let kept =
            |axis: usize| Axis { len: target.shape[axis], strides: [raw.strides[R - M + axis], target.strides[axis]] };
        let mut kept = Axes::from_iter((0..M).map(kept));
        simplify(&mut kept, 0);
        let across = nth(&kept, 0);
        for_each_offset(kept.get(1..).unwrap_or_default(), [0; 2], &mut |[from, to]| {
            // SAFETY: these are some lanes of the operand, which nothing writes, and their results, which are filled
            // before they are viewed.
            unsafe {
                let columns = MatrixRef::from_raw_parts(
                    raw.data.wrapping_offset(from),
                    (len, across.len),
                    (step, across.strides[0]),
                );
                let (results, placeholder) = (target.data.offset(to), self.function.placeholder(columns));
                (0..across.len).for_each(|j| results.offset(j as isize * across.strides[1]).write(placeholder));
                self.function
                    .apply(columns, MatrixMut::from_raw_parts(results, (1, across.len), (1, across.strides[1])));
            }
        });
    }
}

/// The index of the first largest, or smallest, coefficient.
#[derive(Clone, Copy)]
pub struct IndexOfExtreme {
    pub is_largest: bool,
}

impl<T: Scalar + PartialOrd> OfColumns<T> for IndexOfExtreme {
    type Output = usize;

    fn apply(&self, columns: MatrixRef<'_, T>, mut results: MatrixMut<'_, usize>) {
        match self.is_largest {
            true => results.assign(columns.colwise().argmax()),
            false => results.assign(columns.colwise().argmin()),
        }
    }
    fn placeholder(&self, _: MatrixRef<'_, T>) -> usize {
        0
    }
}

/// Combines the coefficients with a user's closure, in order.
#[derive(Clone, Copy)]
pub struct InOrder<F>(pub F);

impl<T: Scalar, F: Fn(T, T) -> T + Copy + Sync> OfColumns<T> for InOrder<F> {
    type Output = T;

    fn apply(&self, columns: MatrixRef<'_, T>, mut results: MatrixMut<'_, T>) {
        results.assign(columns.colwise().reduce(self.0));
    }
    fn placeholder(&self, columns: MatrixRef<'_, T>) -> T {
        columns[(0, 0)]
    }
}

#[derive(Clone, Copy)]
pub struct LogSumExp;

impl<T: fusemat_core_expr::SpecialFunctions> OfColumns<T> for LogSumExp {
    type Output = T;

    fn apply(&self, columns: MatrixRef<'_, T>, mut results: MatrixMut<'_, T>) {
        results.assign(columns.colwise().logsumexp());
    }
    fn placeholder(&self, _: MatrixRef<'_, T>) -> T {
        T::zero()
    }
}
