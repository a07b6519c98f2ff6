//! The node that changes or drops each entry by itself.

use super::{Borrowing, lazy_operand};
use crate::error::SparseError;
use crate::node::{LaneSource, Window};
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{Number, Promote};

pub trait EntryOp: Copy + Sync {
    type Input: Number;
    type Output: Number;

    /// `None` drops the entry.
    fn apply(&self, row: usize, col: usize, value: Self::Input) -> Option<Self::Output>;
}

/// The node that changes or drops each entry of a matrix.
#[derive(Clone, Copy)]
pub struct Mapped<N, F> {
    pub(crate) operand: N,
    pub(crate) op: F,
}

#[derive(Clone, Copy)]
pub struct MappedLanes<L, F> {
    pub lanes: L,
    pub op: F,
    pub by_rows: bool,
    /// The number in the matrix of the first lane.
    pub first: usize,
}

impl<L, F: EntryOp> MappedLanes<L, F> {
    #[inline(always)]
    fn change(&self, lane: usize) -> impl Fn((usize, F::Input)) -> Option<(usize, F::Output)> + use<L, F> {
        let op = self.op;
        let by_rows = self.by_rows;
        let lane = self.first + lane;
        move |(index, value)| {
            let (row, col) = oriented((lane, index), by_rows);
            Some((index, op.apply(row, col, value)?))
        }
    }
}

impl<L: Lanes<F::Input>, F: EntryOp> Lanes<F::Output> for MappedLanes<L, F> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, F::Output)> {
        self.lanes.lane(lane).filter_map(self.change(lane))
    }

    #[inline(always)]
    fn lane_in(&self, lane: usize, indices: Range<usize>) -> impl Iterator<Item = (usize, F::Output)> {
        self.lanes.lane_in(lane, indices).filter_map(self.change(lane))
    }

    fn max_entries(&self, lanes: Range<usize>) -> usize {
        self.lanes.max_entries(lanes)
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<F::Output> + Copy {
        MappedLanes { lanes: self.lanes.borrowed(), op: self.op, by_rows: self.by_rows, first: self.first }
    }
}

impl<T: Number, N: LaneSource<F::Input>, F: EntryOp<Output = T>> LaneSource<T> for Mapped<N, F> {
    type Order = N::Order;
    type Index = N::Index;
    type Ownership = Borrowing;
    type Nested<'a>
        = Mapped<N::Nested<'a>, F>
    where
        Self: 'a;
    const BY_ROWS: bool = N::BY_ROWS;
    const IS_PRIMITIVE: bool = T::PRIMITIVE.holds() && N::IS_PRIMITIVE;

    #[inline]
    fn shape(&self) -> Shape {
        self.operand.shape()
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        Mapped { operand: self.operand.nest(), op: self.op }
    }
    fn entries(&self) -> usize {
        self.operand.entries()
    }
    #[inline]
    fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError> {
        let by_rows = window.by_rows;
        let first = window.lanes.start;
        Ok(MappedLanes { lanes: self.operand.lanes_in(window)?, op: self.op, by_rows, first })
    }
    fn diagonal_from(&self, corner: Shape, len: usize) -> Vec<Option<T>> {
        let entries = self.operand.diagonal_from(corner, len).into_iter().enumerate();
        entries.map(|(k, entry)| self.op.apply(corner.0 + k, corner.1 + k, entry?)).collect()
    }
    fn temporaries(&self, by_rows: bool) -> usize {
        self.operand.temporaries(by_rows)
    }
}

lazy_operand!([N, F] Mapped<N, F>);

macro_rules! ops {
    ($(
        $name:ident<$($extra:ident)?>[$($bounds:tt)*] -> $output:ty =
            |$this:pat_param, $row:pat_param, $col:pat_param, $x:ident| $body:expr;
    )*) => {$(
        #[derive(Clone, Copy)]
        pub struct $name<T, $($extra)?>(pub PhantomData<fn(T)>, $(pub $extra)?);

        impl<T: Number, $($bounds)*> EntryOp for $name<T, $($extra)?> {
            type Input = T;
            type Output = $output;

            #[inline(always)]
            fn apply(&self, $row: usize, $col: usize, $x: T) -> Option<$output> {
                let $this = self;
                $body
            }
        }
    )*};
}

ops! {
    Negate<>[] -> T = |_, _, _, x| Some(T::zero() - x);
    Conjugate<>[] -> T = |_, _, _, x| Some(x.conj());
    Closure<F>[U: Number, F: Fn(usize, usize, T) -> Option<U> + Copy + Sync] -> U =
        |this, row, col, x| this.1(row, col, x);
}

/// Multiplies by a number, or divides by it.
#[derive(Clone, Copy)]
pub struct Scale<T, U, const DIVIDES: bool>(pub PhantomData<fn(T)>, pub U);

impl<T: Promote<U>, U: Number, const DIVIDES: bool> EntryOp for Scale<T, U, DIVIDES> {
    type Input = T;
    type Output = T::Promoted;

    #[inline(always)]
    fn apply(&self, _: usize, _: usize, x: T) -> Option<T::Promoted> {
        Some(if DIVIDES { x.over(self.1) } else { x.times(self.1) })
    }
}
