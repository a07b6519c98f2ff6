//! The contraction of two operands over pairs of axes.

use crate::buffer::Buffer;
use crate::contraction::{Contraction, Update};
use crate::engine::axes::Axis;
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
        /// All the axes, with no list to grow.
        #[repr(C)]
        struct Both<const R: usize, const PAIRS: usize>([Axis<3>; R], [Axis<3>; PAIRS]);
        let mut both = Both::<R, PAIRS>([Axis::SINGLE; R], [Axis::SINGLE; PAIRS]);
        (0..R).for_each(|k| both.0[k] = axis(target.shape[k], self.ties[k], target.strides[k]));
        for (slot, (in_a, in_b)) in both.1.iter_mut().zip(self.pairs) {
            *slot = axis(a.0.shape[in_a], [Some(in_a), Some(in_b)], 0);
        }
        // SAFETY: `repr(C)` puts the second array right after the first.
        let axes = unsafe { core::slice::from_raw_parts_mut((&raw mut both).cast(), R + PAIRS) };
        let contraction =
            Contraction { factors: [a.0.data, b.0.data], conjugates: [a.1, b.1], output: target.data, update };
        // SAFETY: each axis has the same length in all the tensors that it moves in.
        unsafe { contraction.run(axes, plan) }
    }
}
