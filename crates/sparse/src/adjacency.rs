//! Adjacency lists in one array, which is how the solvers hold patterns and graphs.

use crate::error::{SparseError, or_panic};
use crate::memory::{copied, filled, reserve};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::Permutation;

/// Stands for no index.
pub const NONE: u32 = u32::MAX;

/// List `k` is `items[starts[k]..starts[k + 1]]`. An item is an index, or an index with a value.
#[derive(Clone, Debug, PartialEq)]
pub struct Adjacency<X = u32> {
    pub starts: Vec<usize>,
    pub items: Vec<X>,
}

/// The buckets of a counting sort. The first pass counts the items, and the second stores them.
pub struct Buckets<'a, X> {
    next: &'a mut [usize],
    items: Option<&'a mut [X]>,
}

impl<X> Buckets<'_, X> {
    #[inline(always)]
    pub fn put(&mut self, list: usize, item: X) {
        if let Some(items) = &mut self.items {
            items[self.next[list]] = item;
        }
        self.next[list] += 1;
    }
}

impl<X: fusemat_core_expr::Scalar> Adjacency<X> {
    /// No lists yet. Push the items of a list, and then call [`end_list`](Self::close).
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
    pub fn end_list(&mut self) {
        self.starts.push(self.items.len());
    }

    /// A stable counting sort into `lists` lists. `items` runs twice, and must put the same items both times.
    #[inline]
    pub fn try_bucket_sort(lists: usize, filler: X, items: impl Fn(Buckets<'_, X>)) -> Result<Self, SparseError> {
        let mut starts = filled(lists + 1, 0)?;
        let mut len = 0;
        items(Buckets { next: &mut starts[1..], items: None });
        for count in &mut starts[1..] {
            len += core::mem::replace(count, len);
        }
        let mut placed = filled(len, filler)?;
        items(Buckets { next: &mut starts[1..], items: Some(&mut placed) });
        Ok(Self { starts, items: placed })
    }

    /// The same, where the caller has checked that the memory is there.
    #[inline]
    pub fn bucket_sort(lists: usize, filler: X, items: impl Fn(Buckets<'_, X>)) -> Self {
        or_panic(Self::try_bucket_sort(lists, filler, items))
    }

    /// The number of lists.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }
}

impl Adjacency {
    /// The transposed pattern: for each index below `items`, the lists that contain it.
    #[inline]
    pub fn transposed(&self, items: usize) -> Self {
        Self::bucket_sort(items, 0, |mut out| {
            for list in 0..self.len() {
                self[list].iter().for_each(|&item| out.put(item as usize, list as u32));
            }
        })
    }

    /// List `k` has the indices `i` for which `owner_of[i] = k`. An owner of `NONE` leaves its index out.
    #[inline(never)]
    pub fn grouped(owners: usize, owner_of: &[u32]) -> Self {
        Self::bucket_sort(owners, 0, |mut out| {
            for (k, &owner) in owner_of.iter().enumerate() {
                if owner != NONE {
                    out.put(owner as usize, k as u32);
                }
            }
        })
    }
}

impl<X> core::ops::Index<usize> for Adjacency<X> {
    type Output = [X];

    #[inline(always)]
    fn index(&self, list: usize) -> &[X] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

/// `inverse[order[k]] = k`.
#[inline(never)]
pub fn inverse_permutation(order: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; order.len()];
    for (step, &index) in order.iter().enumerate() {
        inverse[index as usize] = step as u32;
    }
    inverse
}

/// The permutation that sends `order[k]` to `k`.
#[inline]
pub fn permutation(order: &[u32]) -> Permutation {
    Permutation::from_indices(inverse_permutation(order).into_iter().map(|position| position as usize))
        .expect("an order has each index once")
}

/// A stable sort by ascending key. The analyses share this one copy, since each copy of a sort is slow to compile.
#[inline(never)]
pub fn sort_by_key(indices: &mut [u32], key: &dyn Fn(u32) -> u64) {
    /// Up to this length, insertion is faster than merging.
    const MAX_INSERTION: usize = 16;
    if indices.len() <= MAX_INSERTION {
        for next in 1..indices.len() {
            let index = indices[next];
            let mut k = next;
            let index_key = key(index);
            while k > 0 && key(indices[k - 1]) > index_key {
                indices[k] = indices[k - 1];
                k -= 1;
            }
            indices[k] = index;
        }
        return;
    }
    let middle = indices.len() / 2;
    sort_by_key(&mut indices[..middle], key);
    sort_by_key(&mut indices[middle..], key);
    if key(indices[middle - 1]) <= key(indices[middle]) {
        return;
    }
    let left = indices[..middle].to_vec();
    let mut right = middle;
    for (k, &index) in left.iter().enumerate() {
        let index_key = key(index);
        while right < indices.len() && key(indices[right]) < index_key {
            indices[k + right - middle] = indices[right];
            right += 1;
        }
        indices[k + right - middle] = index;
    }
}

/// `0, 1, …, n - 1`.
#[inline(never)]
pub fn natural_order(n: usize) -> Vec<u32> {
    (0..n as u32).collect()
}

#[cfg(test)]
mod tests {
    use super::{natural_order, sort_by_key};

    #[test]
    fn the_sort_is_stable() {
        let mut rng = fastrand::Rng::with_seed(0);
        for len in 0..100 {
            let keys: alloc::vec::Vec<u64> = (0..len).map(|_| rng.u64(..7)).collect();
            let (mut sorted, mut expected) = (natural_order(len), natural_order(len));
            sort_by_key(&mut sorted, &|k| keys[k as usize]);
            expected.sort_by_key(|&k| keys[k as usize]);
            assert_eq!(sorted, expected);
        }
    }
}
