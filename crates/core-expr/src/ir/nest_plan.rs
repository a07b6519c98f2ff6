//! How the loops of tensors enter a [`Plan`], whose own methods for that are not for users.

use super::{Formula, Plan, Profile, Reducer, Step, Traversal};
use crate::shape::Shape;
use fusemat_kernels::Scalar;

pub fn new() -> Plan {
    Plan::new()
}

pub fn add_temporary(plan: &mut Plan) {
    plan.add_temporary(0);
}

pub fn add_loop(plan: &mut Plan, step: Step, traversal: Traversal, threads: usize) {
    let step = if traversal == Traversal::Strided { step.scalar(traversal) } else { step.vector(traversal) };
    plan.add(step.on_threads(threads));
}

/// `sizes` are the rows, the columns and the depth of each product of the batch.
pub fn add_contraction<T: Scalar>(plan: &mut Plan, sizes: [usize; 3], batch: usize, threads: usize) {
    plan.add(Step::contraction::<T>(sizes, batch).on_threads(threads));
}

/// A loop that computes `F`.
pub fn step<F: Formula>(shape: Shape) -> Step {
    Step::of::<F>(shape)
}

/// A reduction of each column of the shape.
pub fn reduction<Op: Reducer, F: Formula>(shape: Shape) -> Step {
    Step::reduction(shape, &Op::PROFILE.after(F::PROFILE), false).showing::<F>()
}

/// The same, by so many operations for each coefficient.
pub fn lanes(shape: Shape, flops: u32) -> Step {
    Step::reduction(shape, &Profile { flops, ..Profile::FREE }, false)
}
