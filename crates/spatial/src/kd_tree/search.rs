//! A search goes down to the leaf of the query, and on its way back visits each other child that could hold a better
//! point. The plane of the parent is tested first, and then the child's own box, which stays tight on degenerate data.
//!
//! It compares squares of distances. If one of those has left the range, it is repeated with the distances themselves.
//!
//! J. Friedman, J. Bentley and R. Finkel, "An algorithm for finding best matches in logarithmic expected time", ACM
//! TOMS 3(3), 1977.

use super::found::{Found, NO_SLOT, Nearest, Neighbor, Within, sort};
use super::layout::{LANES, Layout};
use alloc::vec::Vec;
use core::array::from_fn;
use fusemat_core_expr::{Dim, RealField};
use fusemat_decomp::internal::{exponent, larger, times_power_of_two};

/// With `SQUARES`, the measure of a distance is its square.
struct Search<'a, T, D, Q, const SQUARES: bool> {
    layout: &'a Layout<T, D>,
    /// Gives the coordinates of the query.
    query: Q,
}

/// A square below this may have lost digits.
#[inline(always)]
fn least_square<T: RealField>() -> T {
    T::min_positive() / T::epsilon()
}

impl<T: RealField, D: Dim, Q: Fn(usize) -> T, const SQUARES: bool> Search<'_, T, D, Q, SQUARES> {
    /// A distance is scaled by a power of two, so it is rounded just as the root of a square that is in range.
    #[inline(always)]
    fn measure(offsets: impl Iterator<Item = T> + Clone) -> T {
        let square = |sum: T, offset: T| sum + offset * offset;
        if SQUARES {
            return offsets.fold(T::zero(), square);
        }
        let largest = offsets.clone().map(T::abs).fold(T::zero(), larger);
        if largest.is_zero() || !largest.is_finite() {
            return largest;
        }
        let e = exponent(largest);
        let scaled = offsets.map(|offset| times_power_of_two(offset, (-e).into()));
        times_power_of_two(scaled.fold(T::zero(), square).sqrt(), e.into())
    }

    fn visit(&self, root: usize, found: &mut impl Found<T>) {
        let (layout, mut node) = (self.layout, root);
        while let Some(plane) = layout.planes.get(node) {
            node = 2 * node + usize::from((self.query)(plane.axis as usize) > plane.value);
        }
        self.scan(node - layout.leaves, found);
        while node != root {
            let plane = layout.planes[node / 2];
            let offset = (self.query)(plane.axis as usize) - plane.value;
            if found.wants(if SQUARES { offset * offset } else { offset.abs() }) && found.wants(self.to_box(node ^ 1)) {
                self.visit(node ^ 1, found);
            }
            node /= 2;
        }
    }

    #[inline(always)]
    fn to_box(&self, node: usize) -> T {
        Self::measure(self.layout.bounds_of(node).iter().enumerate().map(|(axis, &[low, high])| {
            let x = (self.query)(axis);
            let raised = if x < low { low } else { x };
            (if raised > high { high } else { raised }) - x
        }))
    }

    #[inline(always)]
    fn scan(&self, leaf: usize, found: &mut impl Found<T>) {
        let layout = self.layout;
        for group in leaf * layout.groups..(leaf + 1) * layout.groups {
            let offsets = layout.group(group).iter().enumerate().map(|(axis, own)| own.map(|x| x - (self.query)(axis)));
            let measures: [T; LANES] = if SQUARES {
                offsets.fold([T::zero(); LANES], |sums, x| from_fn(|lane| sums[lane] + x[lane] * x[lane]))
            } else {
                from_fn(|lane| Self::measure(offsets.clone().map(|x| x[lane])))
            };
            if !measures.iter().fold(false, |any, &measure| any | found.wants(measure)) {
                continue;
            }
            for (index, distance) in (group * LANES..).zip(measures) {
                if found.wants(distance) && (SQUARES || layout.indices[index] != u32::MAX) {
                    found.insert(Neighbor { index, distance });
                }
            }
        }
    }

    /// Turns slots into indices and measures into distances, unless a square is out of range.
    #[inline(always)]
    fn run(&self, mut found: impl Found<T>) -> bool {
        self.visit(1, &mut found);
        found.as_mut_slice().iter_mut().all(|Neighbor { index, distance }| {
            let is_query = |slot: usize| self.layout.point(slot).enumerate().all(|(axis, x)| x == (self.query)(axis));
            if SQUARES && (*index == NO_SLOT || (*distance < least_square() && !is_query(*index))) {
                return false;
            }
            (*index, *distance) =
                (self.layout.indices[*index] as usize, if SQUARES { distance.sqrt() } else { *distance });
            true
        })
    }
}

impl<T: RealField, D: Dim> Layout<T, D> {
    /// Fills the places, which are from 1 to the number of points, with the nearest first. The query is finite.
    #[inline(always)]
    pub fn nearest(&self, query: impl Fn(usize) -> T + Copy, places: &mut [Neighbor<T>]) {
        if self.axes() == 0 {
            return (0..).zip(places).for_each(|(index, place)| *place = Neighbor { index, distance: T::zero() });
        }
        if !(Search::<T, D, _, true> { layout: self, query }).run(Nearest::new(places, false)) {
            Search::<T, D, _, false> { layout: self, query }.run(Nearest::new(places, true));
        }
        if !places.is_sorted_by(|x, y| x.distance <= y.distance) {
            sort(places);
        }
    }

    /// Those at most `radius` away, in any order. The query is finite.
    pub fn within(&self, query: impl Fn(usize) -> T + Copy, radius: T) -> Vec<Neighbor<T>> {
        let mut list = Vec::new();
        if self.axes() == 0 && radius >= T::zero() {
            list.extend((0..self.len).map(|index| Neighbor { index, distance: T::zero() }));
        } else if radius >= T::zero() {
            // The root of a square that is a little above that of the radius may still round to it.
            let limit = radius * radius * (T::one() + T::epsilon() * T::from_f64(4.0));
            let by_squares = Search::<T, D, _, true> { layout: self, query };
            if !(limit.is_finite() && limit >= least_square() && by_squares.run(Within { list: &mut list, limit })) {
                list.clear();
                Search::<T, D, _, false> { layout: self, query }.run(Within { list: &mut list, limit: radius });
            }
            list.retain(|neighbor| neighbor.distance <= radius);
        }
        list
    }
}
