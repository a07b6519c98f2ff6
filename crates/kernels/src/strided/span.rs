//! Loads and stores of registers, inside the bounds of a [`Run`].

use super::block::{Reads, Run, Writes, check};
use crate::array::from_fn;
use crate::simd::complex::Float;
use crate::simd::register::{Cpu, Register};
use core::marker::PhantomData;

/// The lanes that one register holds, in any run of `len` coefficients or more.
///
/// Invariant: they lie among the first `len * T::PARTS`, and there is at least one.
#[derive(Clone, Copy)]
pub struct Span<T, V: Register> {
    cpu: Cpu<V>,
    len: usize,
    start: usize,
    /// `None` if all lanes are in use.
    mask: Option<V::Mask>,
    scalar: PhantomData<T>,
}

impl<T: Float, V: Register<Real = T::Real>> Span<T, V> {
    /// The first lane.
    #[inline(always)]
    pub fn start(self) -> usize {
        self.start
    }

    /// The lanes that are not in use are zero.
    #[inline(always)]
    pub fn load(self, run: Run<'_, T, impl Reads>) -> V {
        check(self.len <= run.len);
        // SAFETY: the lanes must be readable. By the invariant and the check they lie in the run, whose floats are
        // reals.
        unsafe { V::load(self.cpu, run.data.cast::<T::Real>().wrapping_add(self.start), self.mask) }
    }

    #[inline(always)]
    pub fn store(self, run: Run<'_, T, impl Writes>, value: V) {
        check(self.len <= run.len);
        // SAFETY: the lanes must be writable. By the invariant and the check they lie in the run, whose floats are
        // reals.
        unsafe { value.store(run.data.cast::<T::Real>().wrapping_add(self.start), self.mask) }
    }
}

/// Cuts runs of one length into spans, from the first lane on.
pub struct Spans<T, V> {
    cpu: Cpu<V>,
    len: usize,
    /// Invariant: it is at most `len * T::PARTS`.
    next: usize,
    scalar: PhantomData<T>,
}

impl<T: Float, V: Register<Real = T::Real>> Spans<T, V> {
    /// No run is so long that its lanes overflow, so such a length fails at the first load or store.
    #[inline(always)]
    pub fn new(cpu: Cpu<V>, len: usize) -> Self {
        Self { cpu, len, next: 0, scalar: PhantomData }
    }

    /// The lanes that are left.
    #[inline(always)]
    pub fn left(&self) -> usize {
        self.len.wrapping_mul(T::PARTS).wrapping_sub(self.next)
    }

    /// The caller has tested that the lanes are left.
    #[inline(always)]
    fn span(&self, offset: usize, mask: Option<V::Mask>) -> Span<T, V> {
        Span { cpu: self.cpu, len: self.len, start: self.next.wrapping_add(offset), mask, scalar: PhantomData }
    }

    /// The next `N` whole registers, if so many are left.
    #[inline(always)]
    pub fn whole<const N: usize>(&mut self) -> Option<[Span<T, V>; N]> {
        if self.left() < N * V::LANES {
            return None;
        }
        let spans = from_fn(|k| self.span(k * V::LANES, None));
        self.next = self.next.wrapping_add(N * V::LANES);
        Some(spans)
    }

    /// A masked register of `count` lanes, from 1 to all, and then whole ones.
    #[inline(always)]
    pub fn head<const N: usize>(&mut self, count: usize) -> [Span<T, V>; N] {
        let lanes = count.wrapping_add((N - 1) * V::LANES);
        check(0 < count && count <= V::LANES && lanes <= self.left());
        let mut spans = [self.span(0, Some(V::mask(self.cpu, count))); N];
        for (k, span) in spans[1..].iter_mut().enumerate() {
            *span = self.span(count + k * V::LANES, None);
        }
        self.next = self.next.wrapping_add(lanes);
        spans
    }

    /// All that is left, which is `N` registers. The last is masked.
    #[inline(always)]
    pub fn tail<const N: usize>(self) -> [Span<T, V>; N] {
        let count = self.left().wrapping_sub((N - 1) * V::LANES);
        check(0 < count && count <= V::LANES);
        let mask = V::mask(self.cpu, count);
        from_fn(|k| self.span(k * V::LANES, (k == N - 1).then_some(mask)))
    }
}

impl<T: Float, A> Run<'_, T, A> {
    /// The spans of this run, and of others as long.
    #[inline(always)]
    pub fn spans<V: Register<Real = T::Real>>(&self, cpu: Cpu<V>) -> Spans<T, V> {
        Spans::new(cpu, self.len)
    }
}

/// Runs the body for each span of runs of `len` coefficients. It is compiled twice, so that only one has a mask.
///
/// The odd lanes come first or last. As a factorization moves down a column, to have them first keeps the whole
/// registers at their addresses, so that each load finds the last store whole.
macro_rules! for_each_span {
    ($spans:expr, odd first, |$span:ident| $body:expr) => {{
        let mut spans = $spans;
        let odd = spans.left() % V::LANES;
        if odd > 0 {
            let [$span] = spans.head(odd);
            $body;
        }
        while let Some([$span]) = spans.whole() {
            $body;
        }
    }};
    ($spans:expr, odd last, |$span:ident| $body:expr) => {{
        let mut spans = $spans;
        while let Some([$span]) = spans.whole() {
            $body;
        }
        if spans.left() > 0 {
            let [$span] = spans.tail();
            $body;
        }
    }};
}
pub(crate) use for_each_span;
