//! Reductions that are fused with their operand.

use crate::buffer::Buffer;
use crate::contraction::Update;
use crate::engine::nest::{in_bytes, with_nest};
use crate::layout::Raw;
use crate::node::{Constant, Job, Lazy, Lower, Map, View, Zip, combine, write};
use core::marker::PhantomData;
use fusemat_core_expr::internal::engine::{Closure, Reducer, Role, Sum, binary, plan, reducer};
use fusemat_core_expr::{Number, Plan, Scalar};

/// The total of all coefficients, of which there is one unless `Op` has an identity.
#[inline]
pub fn total<Op: Reducer, N: Lower<Op::Item, R>, const R: usize>(node: &N) -> Op::Item {
    let (mut temporaries, mut total) = (N::Temporaries::default(), None);
    with_nest(
        (node.shape(), [0; R]),
        None,
        |sink| node.lower(&mut temporaries, sink),
        // SAFETY: the leaves are the node's, whose temporaries are still here.
        |formula, nest, _| total = Some(unsafe { nest.total::<Op, _>(formula) }),
    );
    total.expect("the nest has run")
}

/// Reduces all the axes but those that it keeps, which are the result's. If `Op` has no identity, none of those is
/// empty.
#[derive(Clone, Copy)]
pub struct Reduce<Op, const M: usize>(pub [usize; M], pub PhantomData<Op>);

// SAFETY: the nest writes a total for each index of the kept axes.
unsafe impl<Op: Reducer, const R: usize, const M: usize> Job<R, 0, M> for Reduce<Op, M> {
    type Lhs = Op::Item;
    type Rhs = bool;
    type Output = Op::Item;

    fn ties(&self, axis: usize) -> [Option<usize>; 2] {
        [Some(self.0[axis]), None]
    }

    #[inline]
    fn takes(update: &Update<Op::Item>) -> bool {
        update.scale.is_none() && (!update.accumulates || Op::IS_SUM)
    }

    unsafe fn run(
        &self,
        (a, _): (impl Lazy<Op::Item, R>, impl Lazy<bool, 0>),
        target: Raw<Op::Item, M>,
        update: Update<Op::Item>,
        plan: Option<&mut Plan>,
    ) {
        let (mut temporaries, mut strides) = (Default::default(), [0; R]);
        (0..M).for_each(|axis| strides[self.0[axis]] = in_bytes::<Op::Item>(target.strides[axis]));
        with_nest(
            (a.shape(), strides),
            plan,
            |sink| a.lower(&mut temporaries, sink),
            // SAFETY: the leaves are the node's, and the target moves along just the kept axes, as it is distinct.
            |formula, nest, plan| unsafe { nest.reduce::<Op, _>(formula, target.data, update.accumulates, plan) },
        );
    }
}

/// Like [`Reduce`], for means. No axis that it reduces is empty.
#[derive(Clone, Copy)]
pub struct Mean<T, const M: usize>(pub [usize; M], pub PhantomData<T>);

impl<T: Number, const M: usize> Mean<T, M> {
    /// Has the contract of [`Job::run`].
    unsafe fn sums<U: Number, const R: usize>(&self, a: impl Lazy<U, R>, target: Raw<U, M>, plan: Option<&mut Plan>) {
        // SAFETY: the same shapes suit both jobs.
        unsafe { Reduce::<Sum<U>, M>(self.0, PhantomData).run((a, Constant(false)), target, Update::OVERWRITE, plan) }
    }
}

fn mapped<T: Scalar, U: Scalar, F: Fn(T) -> U + Copy + Sync, N>(node: N, function: F) -> Map<Closure<F, T>, N> {
    Map(Closure::new(function), node)
}

// SAFETY: each way ends with a loop over all of the target.
unsafe impl<T: Number, const R: usize, const M: usize> Job<R, 0, M> for Mean<T, M> {
    type Lhs = T;
    type Rhs = bool;
    type Output = T;

    fn ties(&self, axis: usize) -> [Option<usize>; 2] {
        [Some(self.0[axis]), None]
    }

    unsafe fn run(
        &self,
        (a, _): (impl Lazy<T, R>, impl Lazy<bool, 0>),
        target: Raw<T, M>,
        _: Update<T>,
        mut plan: Option<&mut Plan>,
    ) {
        let count = a.shape().iter().product::<usize>() / target.len();
        // SAFETY: the target and the temporary have the shape of the sums, which are written before they are read.
        unsafe {
            if const { T::WIDENING.is_some() } {
                // The sums of integers are taken in 128 bits.
                let (widen, narrow) = T::WIDENING.expect("it was just tested");
                plan.as_deref_mut().into_iter().for_each(plan::add_temporary);
                let mut buffer = if plan.is_some() { Buffer::default() } else { Buffer::uninit(&target.shape) };
                let sums = Raw::packed(buffer.as_mut_ptr(), target.shape, false);
                self.sums(mapped(a, widen), sums, plan.as_deref_mut());
                let means = mapped(View::new(sums), move |sum: i128| narrow(sum / count as i128));
                return write(&means, (target, Role::Memory), plan);
            }
            let (count, two) = (T::Magnitude::from_usize(count), T::Magnitude::from_usize(2));
            self.sums(a, target, plan.as_deref_mut());
            combine(binary::Unscaled::NEW, &Constant(count), (target, Role::Memory), plan.as_deref_mut());
            if plan.is_none() && !total::<reducer::All, _, M>(&mapped(View::new(target), binary::is_finite::<T>)) {
                // A sum has overflowed, or a coefficient is not finite. Half a mean cannot overflow.
                let mut buffer = Buffer::uninit(&target.shape);
                let halves = Raw::packed(buffer.as_mut_ptr(), target.shape, false);
                self.sums(mapped(a, move |x: T| x.unscale(two * count)), halves, None);
                // A second pass takes out their rounding errors, with which twice the half could still overflow.
                let mut buffer = Buffer::uninit(&target.shape);
                let errors = Raw::packed(buffer.as_mut_ptr(), target.shape, false);
                let error = Closure::<_, (T, T)>::new(move |x: T, half: T| (x.unscale(two) - half).unscale(count));
                let mut stretched = Raw { data: halves.data, shape: a.shape(), strides: [0; R] };
                (0..M).for_each(|axis| stretched.strides[self.0[axis]] = halves.strides[axis]);
                self.sums(Zip(error, a, View::new(stretched)), errors, None);
                let correct = |half: T, error: T| if binary::is_finite(error) { half + error } else { half };
                combine(Closure::<_, (T, T)>::new(correct), &View::new(errors), (halves, Role::Memory), None);
                let mend = move |mean: T, half: T| if binary::is_finite(mean) { mean } else { half.scale(two) };
                combine(Closure::<_, (T, T)>::new(mend), &View::new(halves), (target, Role::Memory), None);
            }
        }
    }
}
