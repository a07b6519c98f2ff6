//! Many lists in one array, which is how solvers hold patterns and graphs.

use crate::error::{SparseError, or_panic};
use crate::memory::{copied, filled, reserve};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::Permutation;

/// Stands for no index.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq)]
pub struct Lists<X = u32> {
    pub starts: Vec<usize>,
    pub items: Vec<X>,
}

/// Takes the items of a counting sort: first to count them, and then to place them.
pub struct Sorter<'a, X> {
    next: &'a mut [usize],
    items: Option<&'a mut [X]>,
}

impl<X> Sorter<'_, X> {
    #[inline(always)]
    pub fn put(&mut self, list: usize, item: X) {
        if let Some(items) = &mut self.items {
            items[self.next[list]] = item;
        }
        self.next[list] += 1;
    }
}

impl<X: fusemat_core_expr::Scalar> Lists<X> {
    /// No lists yet. Push items, and [`close`](Self::close) each list.
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(lists + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(items) }
    }

    /// The same, unless memory is refused.
    pub fn try_with_capacity(lists: usize, items: usize) -> Result<Self, SparseError> {
        let mut starts = reserve(lists as u64 + 1)?;
        starts.push(0);
        Ok(Self { starts, items: reserve(items as u64)? })
    }

    pub fn try_clone(&self) -> Result<Self, SparseError> {
        Ok(Self { starts: copied(&self.starts)?, items: copied(&self.items)? })
    }

    #[inline]
    pub fn close(&mut self) {
        self.starts.push(self.items.len());
    }

    /// `items` runs twice, and puts the same both times. Each list keeps their order.
    #[inline]
    pub fn try_sorted(lists: usize, filler: X, items: impl Fn(Sorter<'_, X>)) -> Result<Self, SparseError> {
        let (mut starts, mut len) = (filled(lists + 1, 0)?, 0);
        items(Sorter { next: &mut starts[1..], items: None });
        for count in &mut starts[1..] {
            len += core::mem::replace(count, len);
        }
        let mut placed = filled(len, filler)?;
        items(Sorter { next: &mut starts[1..], items: Some(&mut placed) });
        Ok(Self { starts, items: placed })
    }

    /// The same, where the caller has checked the room.
    #[inline]
    pub fn sorted(lists: usize, filler: X, items: impl Fn(Sorter<'_, X>)) -> Self {
        or_panic(Self::try_sorted(lists, filler, items))
    }

    /// The lists.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }
}

impl Lists {
    /// For each of so many items, the lists that have it.
    pub fn transposed(&self, items: usize) -> Self {
        Self::sorted(items, 0, |mut out| {
            for list in 0..self.len() {
                self[list].iter().for_each(|&item| out.put(item as usize, list as u32));
            }
        })
    }

    /// For each of so many owners, the indices that name it. `NONE` names none.
    pub fn grouped(owners: usize, owner_of: &[u32]) -> Self {
        Self::sorted(owners, 0, |mut out| {
            (0..).zip(owner_of).filter(|pair| *pair.1 != NONE).for_each(|(k, &owner)| out.put(owner as usize, k));
        })
    }
}

impl<X> core::ops::Index<usize> for Lists<X> {
    type Output = [X];

    #[inline(always)]
    fn index(&self, list: usize) -> &[X] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

/// Where each index stands in an order.
pub fn places(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    (0..).zip(order).for_each(|(place, &index)| places[index as usize] = place);
    places
}

/// The permutation that sends each index to its place in an order.
pub fn permutation(order: &[u32]) -> Permutation {
    Permutation::from_indices(places(order).into_iter().map(|place| place as usize))
        .expect("an order has each index once")
}
