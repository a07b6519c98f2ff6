//! The node of work that is not coefficient-wise, such as a reduction or a contraction.

use super::{Borrowing, Constant, Lazy, Lower, Nest, Unpacked};
use crate::buffer::Buffer;
use crate::contraction::Update;
use crate::engine::nest::Sink;
use crate::layout::{AxisMap, Raw};
use core::array;
use core::ops::Range;
use fusemat_core_expr::internal::engine::{Load, Role, plan};
use fusemat_core_expr::{Plan, Scalar};

/// Work that makes a tensor of the rank `R` from operands of the ranks `P` and `Q`.
///
/// Each job's docs say how the shapes of the operands and the result are related. Shapes that are so related *suit* it.
///
/// # Safety
///
/// `run` writes every coefficient of its target, or panics. The shapes that suit the job still do if tied axes are
/// shortened by as much as their axis of the result.
pub unsafe trait Job<const P: usize, const Q: usize, const R: usize>: Copy {
    type Lhs: Scalar;
    type Rhs: Scalar;
    type Output: Scalar;

    /// The axes of the operands that move with an axis of the result. A part of the result then needs only that part of
    /// them, and as much after it as they are longer than the result.
    fn ties(&self, axis: usize) -> [Option<usize>; 2];

    /// Whether `run` takes this update. Every job can overwrite.
    #[inline]
    fn takes(update: &Update<Self::Output>) -> bool {
        update.scale.is_none() && !update.accumulates
    }

    /// The result as a view of the first operand, if strides can do the work.
    #[inline]
    fn as_view(_a: Raw<Self::Lhs, P>, _shape: [usize; R]) -> Option<Raw<Self::Output, R>> {
        None
    }

    /// One coefficient of a result of this shape, if the job can find it without the others.
    ///
    /// # Safety
    ///
    /// The three shapes suit the job, and the index is inside the result.
    #[inline]
    unsafe fn coeff(
        &self,
        _operands: (impl Lazy<Self::Lhs, P>, impl Lazy<Self::Rhs, Q>),
        _shape: [usize; R],
        _index: [usize; R],
    ) -> Option<Self::Output> {
        None
    }

    /// Updates the target, or adds to the plan how it would.
    ///
    /// # Safety
    ///
    /// As for [`Lower::write_itself`]. The three shapes suit the job, and it takes the update.
    unsafe fn run(
        &self,
        operands: (impl Lazy<Self::Lhs, P>, impl Lazy<Self::Rhs, Q>),
        target: Raw<Self::Output, R>,
        update: Update<Self::Output>,
        plan: Option<&mut Plan>,
    );
}

/// The second operand of a job that has only one.
pub type Unused = Constant<bool>;

/// A view of the rank `M` of the result of a job.
///
/// Assigned on its own, it is computed straight into the destination. Inside an expression, the part that is needed is
/// computed once, into a temporary.
#[derive(Clone, Copy)]
pub struct Deferred<J, A, B, const P: usize, const Q: usize, const R: usize, const M: usize = R> {
    job: J,
    operands: (A, B),
    /// Invariant: the shapes of the operands and this one suit the job, and the map stays inside it.
    shape: [usize; R],
    map: AxisMap<R, M>,
    /// Whether the map is the identity, with `R` equal to `M`.
    is_whole: bool,
}

impl<J, A, B, const P: usize, const Q: usize, const R: usize> Deferred<J, A, B, P, Q, R> {
    /// # Safety
    ///
    /// The shapes suit the job.
    #[inline]
    #[track_caller]
    pub(crate) unsafe fn new(job: J, operands: (A, B), shape: [usize; R]) -> Self {
        Self { job, operands, shape: crate::shape::checked(shape), map: AxisMap::identity(shape), is_whole: true }
    }
}

impl<
    J: Job<P, Q, R>,
    A: Lower<J::Lhs, P>,
    B: Lower<J::Rhs, Q>,
    const P: usize,
    const Q: usize,
    const R: usize,
    const M: usize,
> Deferred<J, A, B, P, Q, R, M>
{
    /// The least block of the result that the job can compute and the view needs, and the view of that block.
    fn block(&self) -> ([Range<usize>; R], AxisMap<R, M>) {
        let is_tied = |axis: usize| self.job.ties(axis) != [None; 2];
        let block: [_; R] =
            array::from_fn(|axis| if is_tied(axis) { self.map.bounds(axis) } else { 0..self.shape[axis] });
        let mut map = self.map;
        (0..R).for_each(|axis| map.sources[axis].origin -= block[axis].start);
        (block, map)
    }

    /// Puts the first coefficient of the view in the temporary, if the job can find that alone. The view is not empty.
    fn store_first_coeff(&self, temporary: &mut Buffer<J::Output>) -> bool {
        let operands = (self.operands.0.nest(), self.operands.1.nest());
        // SAFETY: the invariant.
        let value = unsafe { self.job.coeff(operands, self.shape, self.map.sources.map(|source| source.origin)) };
        value.map(|value| *temporary = Buffer::from_vec(alloc::vec![value], 0)).is_some()
    }

    /// # Safety
    ///
    /// As for [`Job::run`], and the target has the shape of the block.
    #[inline]
    unsafe fn compute(
        &self,
        block: &[Range<usize>; R],
        target: Raw<J::Output, R>,
        update: Update<J::Output>,
        plan: Option<&mut Plan>,
    ) {
        let (a, b) = (self.operands.0.nest(), self.operands.1.nest());
        let (mut of_a, mut of_b) = (AxisMap::identity(a.shape()), AxisMap::identity(b.shape()));
        for (axis, range) in block.iter().enumerate() {
            let ([in_a, in_b], cut) = (self.job.ties(axis), self.shape[axis] - range.end);
            of_a = in_a.map_or(of_a, |k| of_a.narrowed(k, range.start..of_a.shape[k] - cut));
            of_b = in_b.map_or(of_b, |k| of_b.narrowed(k, range.start..of_b.shape[k] - cut));
        }
        // SAFETY: tied axes are shortened as the result's are, so the shapes still suit the job.
        unsafe { self.job.run((a.viewed(&of_a), b.viewed(&of_b)), target, update, plan) }
    }
}

impl<
    J: Job<P, Q, R>,
    A: Lower<J::Lhs, P>,
    B: Lower<J::Rhs, Q>,
    const P: usize,
    const Q: usize,
    const R: usize,
    const M: usize,
> Nest<J::Output, M> for Deferred<J, A, B, P, Q, R, M>
{
    type Nested<'a> = Deferred<J, A::Nested<'a>, B::Nested<'a>, P, Q, R, M>;
    type Ownership = Borrowing;
    type Packing = Unpacked;
}

// SAFETY: the leaf is a view of the operand's memory, or of a temporary that holds the block which the view shows.
unsafe impl<
    J: Job<P, Q, R>,
    A: Lower<J::Lhs, P>,
    B: Lower<J::Rhs, Q>,
    const P: usize,
    const Q: usize,
    const R: usize,
    const M: usize,
> Lower<J::Output, M> for Deferred<J, A, B, P, Q, R, M>
{
    type Formula = Load<J::Output, false>;
    type Temporaries = Buffer<J::Output>;

    #[inline]
    fn shape(&self) -> [usize; M] {
        self.map.shape
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        let operands = (self.operands.0.nest(), self.operands.1.nest());
        Deferred { job: self.job, operands, shape: self.shape, map: self.map, is_whole: self.is_whole }
    }

    fn lower(&self, temporary: &mut Self::Temporaries, sink: &mut Sink<'_, M>) -> Self::Formula {
        let raw = match self.memory() {
            Some((raw, _)) => raw,
            None if self.map.shape.contains(&0) => Raw::nowhere(self.map.shape),
            None if M == 0 && sink.plan.is_none() && self.store_first_coeff(temporary) => {
                Raw::packed(temporary.as_mut_ptr(), self.map.shape, false)
            }
            None => {
                let (block, map) = self.block();
                let shape = block.each_ref().map(Range::len);
                match sink.plan.as_deref_mut() {
                    Some(plan) => plan::add_temporary(plan),
                    None => *temporary = Buffer::uninit(&shape),
                }
                let raw = Raw::packed(temporary.as_mut_ptr(), shape, false);
                // SAFETY: the temporary is new, and has the shape of the block.
                unsafe { self.compute(&block, raw, Update::OVERWRITE, sink.plan.as_deref_mut()) };
                raw.viewed(&map)
            }
        };
        sink.push(raw, Role::Memory);
        Load::NEW
    }

    #[inline]
    fn memory(&self) -> Option<(Raw<J::Output, M>, bool)> {
        let (a, _) = self.operands.0.memory().filter(|&(_, conjugate)| !conjugate)?;
        Some((J::as_view(a, self.shape)?.viewed(&self.map), false))
    }

    #[inline]
    unsafe fn write_itself(
        &self,
        target: Raw<J::Output, M>,
        update: Update<J::Output>,
        plan: Option<&mut Plan>,
    ) -> bool {
        if !J::takes(&update) || self.memory().is_some() {
            return false;
        } else if self.is_whole {
            let target = Raw { data: target.data, shape: self.shape, strides: array::from_fn(|k| target.strides[k]) };
            // SAFETY: the target has the shape of the result, which suits the job.
            unsafe { self.job.run((self.operands.0.nest(), self.operands.1.nest()), target, update, plan) };
            return true;
        }
        let (block, map) = self.block();
        let inverse = map.inverse(block.each_ref().map(Range::len));
        // SAFETY: the view shows each coefficient of the block once, so the inverse covers the target.
        inverse.map(|inverse| unsafe { self.compute(&block, target.viewed(&inverse), update, plan) }).is_some()
    }
}

// SAFETY: the composed map has the shape of the second.
unsafe impl<
    J: Job<P, Q, R>,
    A: Lazy<J::Lhs, P>,
    B: Lazy<J::Rhs, Q>,
    const P: usize,
    const Q: usize,
    const R: usize,
    const M: usize,
> Lazy<J::Output, M> for Deferred<J, A, B, P, Q, R, M>
{
    type Viewed<const K: usize> = Deferred<J, A, B, P, Q, R, K>;

    #[inline]
    unsafe fn viewed<const K: usize>(self, map: &AxisMap<M, K>) -> Self::Viewed<K> {
        Deferred { job: self.job, operands: self.operands, shape: self.shape, map: self.map.then(map), is_whole: false }
    }
}
