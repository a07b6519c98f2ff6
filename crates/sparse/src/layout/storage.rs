//! What each kind of storage provides, and the loops that their products share.

use crate::node::{conjugated, needs_scale};
use crate::storage::lanes::Lanes;
use crate::sum::{MAX_PLAIN_SUM, Sum, is_single_precision};
use core::ops::Range;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{Number, Promote, StorageOrder};

/// A matrix whose lanes come in consecutive *groups*, which a product takes as wholes.
pub trait Storage<T: Number>: Sync {
    type Order: StorageOrder;

    fn shape(&self) -> Shape;
    fn entries(&self) -> usize;
    /// The entry at a place inside the matrix.
    fn entry(&self, row: usize, col: usize) -> Option<T>;
    /// The lanes of its order, if they can be read where they lie.
    fn lanes(&self) -> Option<impl Lanes<T> + Copy>;
    /// Visits the entries of a window, so that those of each row and each column ascend.
    fn visit(&self, rows: Range<usize>, cols: Range<usize>, visit: impl FnMut(usize, usize, T));

    fn groups(&self) -> usize;
    /// The first lane of a group. That of the group after the last is the number of lanes.
    fn first_lane(&self, group: usize) -> usize;
    /// Whether its own products would lose digits that [`by_lanes`](crate::node::by_lanes) keeps.
    fn has_long_sums(&self, _gathers: bool) -> bool {
        false
    }
    /// `yₗ += α Σₖ sₗₖ xₖ` for each lane `l` of the groups. `y` starts at the first of them.
    fn gather<U: Number>(&self, groups: Range<usize>, terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>;
    /// `yₖ += sₗₖ (α xₗ)` for each lane `l` of the groups.
    fn scatter<U: Number>(&self, groups: Range<usize>, terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>;
}

/// How the terms of a product are formed.
#[derive(Clone, Copy)]
pub struct Terms<U> {
    pub alpha: U,
    /// Whether the conjugates of the entries are meant.
    pub is_conjugated: bool,
}

impl<U: Number> Terms<U> {
    #[inline(always)]
    pub fn plain() -> Self {
        Self { alpha: U::one(), is_conjugated: false }
    }

    #[inline(always)]
    pub fn scaled(self, x: U) -> U {
        if needs_scale(self.alpha) { self.alpha * x } else { x }
    }

    #[inline(always)]
    pub fn term<T: Promote<U, Promoted = U>>(self, entry: T, x: U) -> U {
        conjugated(entry, self.is_conjugated).times(x)
    }

    /// `yₖ += sₖ weight`, as far as the entries go.
    #[inline(always)]
    pub fn add_multiple<T: Promote<U, Promoted = U>>(self, entries: &[T], weight: U, y: &mut [U]) {
        y.iter_mut().zip(entries).for_each(|(y, &entry)| *y += self.term(entry, weight));
    }

    /// `Σₖ sₖ xₖ`, as far as the entries go. A long sum in single precision is compensated.
    #[inline(always)]
    pub fn dot<T: Promote<U, Promoted = U>>(self, entries: &[T], x: &[U]) -> U {
        const RUN: usize = 64;
        if is_single_precision::<U>() && entries.len() > MAX_PLAIN_SUM.get() {
            return Sum::of(entries.chunks(RUN).zip(x.chunks(RUN)).map(|(entries, x)| self.plain_dot(entries, x)));
        }
        self.plain_dot(entries, x)
    }

    /// Four sums run side by side.
    #[inline(always)]
    fn plain_dot<T: Promote<U, Promoted = U>>(self, entries: &[T], x: &[U]) -> U {
        let ((quads, rest), (x, x_rest)) = (entries.as_chunks::<4>(), x[..entries.len()].as_chunks::<4>());
        let mut sums = [U::zero(); 4];
        quads.iter().zip(x).for_each(|(quad, x)| (0..4).for_each(|k| sums[k] += self.term(quad[k], x[k])));
        let sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
        rest.iter().zip(x_rest).fold(sum, |sum, (&entry, &x)| sum + self.term(entry, x))
    }
}

/// [`Storage::visit`] for some lanes and the indices in them.
#[inline]
pub fn visit_lanes<T>(
    source: impl Lanes<T>,
    (lanes, indices): (Range<usize>, Range<usize>),
    mut visit: impl FnMut(usize, usize, T),
) {
    lanes.for_each(|lane| source.lane_in(lane, indices.clone()).for_each(|(index, value)| visit(lane, index, value)));
}

/// The part of a range that lies in another. If there is none, it is empty but still inside the first.
#[inline(always)]
pub fn overlap(range: Range<usize>, other: &Range<usize>) -> Range<usize> {
    let start = other.start.clamp(range.start, range.end);
    start..other.end.clamp(start, range.end)
}
