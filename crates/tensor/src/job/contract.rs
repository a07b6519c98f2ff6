//! The contraction of two operands over pairs of axes.

use crate::buffer::Buffer;
use crate::contraction::{Contraction, Update};
use crate::engine::axes::{Axes, Axis};
use crate::layout::Raw;
use crate::node::{Job, Lazy, stored};
use core::marker::PhantomData;
use fusemat_core_expr::{Number, Plan};

/// Each axis of the operands is in a pair of equal lengths, or else is tied to one axis of the result, of its length.
#[derive(Clone, Copy)]
pub struct Contract<T, const PAIRS: usize, const R: usize> {
    pub pairs: [(usize, usize); PAIRS],
    pub ties: [[Option<usize>; 2]; R],
    pub scalar: PhantomData<T>,
}

// SAFETY: the axes of the contraction include all of the target's.
unsafe impl<T: Number, const PAIRS: usize, const P: usize, const Q: usize, const R: usize> Job<P, Q, R>
    for Contract<T, PAIRS, R>
{
    type Lhs = T;
    type Rhs = T;
    type Output = T;

    fn ties(&self, axis: usize) -> [Option<usize>; 2] {
        self.ties[axis]
    }

    #[inline]
    fn takes(_: &Update<T>) -> bool {
        true
    }

    unsafe fn run(
        &self,
        (a, b): (impl Lazy<T, P>, impl Lazy<T, Q>),
        target: Raw<T, R>,
        update: Update<T>,
        mut plan: Option<&mut Plan>,
    ) {
        let mut temporaries = (Buffer::default(), Buffer::default());
        let (a, b) =
            (stored(&a, &mut temporaries.0, plan.as_deref_mut()), stored(&b, &mut temporaries.1, plan.as_deref_mut()));
        let axis = |len: usize, [in_a, in_b]: [Option<usize>; 2], in_c: isize| Axis {
            len,
            strides: [in_a.map_or(0, |k| a.0.strides[k]), in_b.map_or(0, |k| b.0.strides[k]), in_c],
        };
        let mut axes = Axes::from_iter((0..R).map(|k| axis(target.shape[k], self.ties[k], target.strides[k])));
        axes.extend(self.pairs.map(|(in_a, in_b)| axis(a.0.shape[in_a], [Some(in_a), Some(in_b)], 0)));
        let contraction =
            Contraction { factors: [a.0.data, b.0.data], conjugates: [a.1, b.1], output: target.data, update };
        // SAFETY: each axis has the same length in all the tensors that it moves in.
        unsafe { contraction.run(&mut axes, plan) }
    }
}
