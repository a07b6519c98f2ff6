//! What a search has found so far. Until it ends, a neighbour has a slot for its index, and a measure for its distance.

use alloc::vec::Vec;
use fusemat_core_expr::RealField;
use fusemat_decomp::internal::compare;

/// Up to so many neighbours are kept in order, and more in a heap.
const MAX_SORTED: usize = 32;

/// A point that a query has found.
#[doc = example!(tree;
    "let Neighbor { index, distance, .. } = tree.nearest(vector![3.0, 6.0]).unwrap();",
    "assert_eq!((index, distance), (1, 2.0));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbor<T> {
    /// Its column.
    pub index: usize,
    /// Its Euclidean distance from the query.
    pub distance: T,
}

pub trait Found<T> {
    /// Whether a point of this measure would be kept.
    fn wants(&self, measure: T) -> bool;
    fn insert(&mut self, neighbor: Neighbor<T>);
    fn as_mut_slice(&mut self) -> &mut [Neighbor<T>];
}

pub fn sort<T: RealField>(neighbors: &mut [Neighbor<T>]) {
    neighbors.sort_unstable_by(|x, y| compare(x.distance, y.distance).then(x.index.cmp(&y.index)));
}

/// The nearest so far, as many as there are places. Those that are not taken have no slot, and are infinitely far.
pub struct Nearest<'a, T> {
    places: &'a mut [Neighbor<T>],
    farthest: T,
    /// Whether distances overflow, so that a point may be infinitely far too.
    takes_infinite: bool,
}

pub const NO_SLOT: usize = usize::MAX;

impl<'a, T: RealField> Nearest<'a, T> {
    /// There is at least one place.
    #[inline(always)]
    pub fn new(places: &'a mut [Neighbor<T>], takes_infinite: bool) -> Self {
        places.fill(Neighbor { index: NO_SLOT, distance: T::infinity() });
        Self { places, farthest: T::infinity(), takes_infinite }
    }

    #[inline(always)]
    fn worst(&self) -> Neighbor<T> {
        self.places[if self.places.len() <= MAX_SORTED { self.places.len() - 1 } else { 0 }]
    }
}

impl<T: RealField> Found<T> for Nearest<'_, T> {
    #[inline(always)]
    fn wants(&self, measure: T) -> bool {
        (measure < self.farthest) | (self.takes_infinite && self.worst().index == NO_SLOT)
    }

    #[inline(always)]
    fn insert(&mut self, new: Neighbor<T>) {
        let places = &mut *self.places;
        let is_worse = |x: &Neighbor<T>, y: &Neighbor<T>| x.distance > y.distance || x.index == NO_SLOT;
        let mut k = if places.len() <= MAX_SORTED { places.len() - 1 } else { 0 };
        if places.len() <= MAX_SORTED {
            while k > 0 && is_worse(&places[k - 1], &new) {
                (places[k], k) = (places[k - 1], k - 1);
            }
        } else {
            while let Some(first) = places.get(2 * k + 1) {
                let is_second = places.get(2 * k + 2).is_some_and(|second| is_worse(second, first));
                let child = 2 * k + 1 + usize::from(is_second);
                if !is_worse(&places[child], &new) {
                    break;
                }
                (places[k], k) = (places[child], child);
            }
        }
        places[k] = new;
        self.farthest = self.worst().distance;
    }

    #[inline(always)]
    fn as_mut_slice(&mut self) -> &mut [Neighbor<T>] {
        self.places
    }
}

/// All up to a measure.
pub struct Within<'a, T> {
    pub list: &'a mut Vec<Neighbor<T>>,
    pub limit: T,
}

impl<T: RealField> Found<T> for Within<'_, T> {
    #[inline(always)]
    fn wants(&self, measure: T) -> bool {
        measure <= self.limit
    }

    #[inline(always)]
    fn insert(&mut self, neighbor: Neighbor<T>) {
        self.list.push(neighbor);
    }

    fn as_mut_slice(&mut self) -> &mut [Neighbor<T>] {
        self.list
    }
}
