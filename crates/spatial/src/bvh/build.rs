//! Builds a hierarchy from the top. A set of objects is split where the sum of `area × count` over both sides is least,
//! among a few bins of their centres along the widest axis. A node splits its largest part until it has four.
//!
//! I. Wald, "On fast construction of SAH-based bounding volume hierarchies", IEEE Symposium on Interactive Ray Tracing,
//! 2007.

use super::nodes::{Bounds, Child, MAX_FREE_DEPTH, Node, WIDTH};
use crate::error::{SpatialError, push, reserve};
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::RealField;
use fusemat_decomp::internal::{compare, larger};

const BINS: usize = 16;

pub type Object<T, const N: usize> = (Bounds<T, N>, u32);

#[derive(Clone)]
struct Part<T, const N: usize> {
    objects: Range<usize>,
    bounds: Bounds<T, N>,
}

struct Builder<'a, T, const N: usize> {
    objects: &'a mut [Object<T, N>],
    nodes: Vec<Node<T, N>>,
}

/// Half the width, which cannot overflow.
#[inline(always)]
fn extent<T: RealField, const N: usize>(Bounds([low, high]): &Bounds<T, N>, axis: usize) -> T {
    high[axis] * T::from_f64(0.5) - low[axis] * T::from_f64(0.5)
}

/// A measure of the chance that a query meets a box, in a unit of length that keeps it in range. In space it is mostly
/// the area. The square of the perimeter serves where that is zero.
#[inline(always)]
fn area<T: RealField, const N: usize>(bounds: &Bounds<T, N>, unit: T) -> T {
    let (sum, pairs) = (0..N)
        .map(|axis| extent(bounds, axis) * unit)
        .fold((T::zero(), T::zero()), |(sum, pairs), x| (sum + x, pairs + sum * x));
    if N <= 2 { sum } else { pairs + sum * sum * T::from_f64(1.0 / 256.0) }
}

#[inline(always)]
fn centre<T: RealField, const N: usize>(Bounds([low, high]): &Bounds<T, N>, axis: usize) -> T {
    low[axis] * T::from_f64(0.5) + high[axis] * T::from_f64(0.5)
}

impl<T: RealField, const N: usize> Builder<'_, T, N> {
    fn part(&self, objects: Range<usize>) -> Part<T, N> {
        let bounds = self.objects[objects.clone()].iter().fold(Bounds::empty(), |all, object| all.merged(object.0));
        Part { objects, bounds }
    }

    /// Splits at least two objects. Where they have one centre, or `is_free` is false, it halves them.
    fn split(&mut self, Range { start, end }: Range<usize>, unit: T, is_free: bool) -> [Part<T, N>; 2] {
        let objects = &mut self.objects[start..end];
        let point = |object: &Object<T, N>| Bounds([core::array::from_fn(|axis| centre(&object.0, axis)); 2]);
        let centres: Bounds<T, N> = objects.iter().fold(Bounds::empty(), |all, object| all.merged(point(object)));
        let axis =
            (1..N).fold(0, |best, axis| if extent(&centres, axis) > extent(&centres, best) { axis } else { best });
        let (bins, half) = (BINS.min(objects.len()), T::from_f64(0.5));
        let scale = if N == 0 { T::infinity() } else { T::from_usize(bins) / extent(&centres, axis) };
        if is_free && scale.is_finite() {
            let first = centres.0[0][axis] * half;
            let bin = |object: &Object<T, N>| {
                (((centre(&object.0, axis) * half - first) * scale).to_f64() as u32 as usize).min(bins - 1)
            };
            let mut below = [(Bounds::empty(), 0); BINS];
            for object in objects.iter() {
                let (bounds, count) = &mut below[bin(object)];
                (*bounds, *count) = (bounds.merged(object.0), *count + 1);
            }
            let join = |x: (Bounds<T, N>, usize), y: (Bounds<T, N>, usize)| (x.0.merged(y.0), x.1 + y.1);
            let mut above = below;
            for k in 1..bins {
                (below[k], above[bins - 1 - k]) =
                    (join(below[k - 1], below[k]), join(above[bins - 1 - k], above[bins - k]));
            }
            let cost = |(bounds, count): &(Bounds<T, N>, usize)| area(bounds, unit) * T::from_usize(*count);
            let costs = (1..bins)
                .filter(|&k| below[k - 1].1 > 0 && above[k].1 > 0)
                .map(|k| (k, cost(&below[k - 1]) + cost(&above[k])));
            if let Some((cut, _)) = costs.min_by(|x, y| compare(x.1, y.1)) {
                let mut count = 0;
                for k in 0..objects.len() {
                    let is_below = bin(&objects[k]) < cut;
                    objects.swap(count, k);
                    count += usize::from(is_below);
                }
                let sides = [(start..start + count, below[cut - 1].0), (start + count..end, above[cut].0)];
                return sides.map(|(objects, bounds)| Part { objects, bounds });
            }
        }
        let count = objects.len() / 2;
        if N > 0 {
            objects.select_nth_unstable_by(count, |x, y| compare(centre(&x.0, axis), centre(&y.0, axis)));
        }
        [start..start + count, start + count..end].map(|objects| self.part(objects))
    }

    /// Adds the node of some objects, and those below it.
    fn add_node(&mut self, whole: Part<T, N>, depth: usize) -> Result<Child, SpatialError> {
        let (is_free, Range { start, end }) = (depth < MAX_FREE_DEPTH, whole.objects);
        let unit =
            T::one() / (0..N).fold(T::min_positive(), |widest, axis| larger(widest, extent(&whole.bounds, axis)));
        let mut parts = [(); WIDTH].map(|()| Part { objects: start..end, bounds: whole.bounds });
        if end - start <= WIDTH {
            (start..end).for_each(|k| parts[k - start] = Part { objects: k..k + 1, bounds: self.objects[k].0 });
        }
        for count in (1..WIDTH).filter(|_| end - start > WIDTH) {
            // A part that fits in one node is split last, so that nodes are full.
            let size = |part: &Part<T, N>| match part.objects.len() {
                len if len > WIDTH && is_free => area(&part.bounds, unit),
                len if len > WIDTH => T::from_usize(len),
                len => -T::from_usize(if len == 1 { WIDTH + 1 } else { len }),
            };
            let largest = (0..count).max_by(|&x, &y| compare(size(&parts[x]), size(&parts[y]))).unwrap_or(0);
            let [first, second] = self.split(parts[largest].objects.clone(), unit, is_free);
            (parts[largest], parts[count]) = (first, second);
        }
        let index = self.nodes.len();
        push(&mut self.nodes, Node::empty())?;
        for (lane, part) in parts.into_iter().take(end - start).enumerate() {
            self.nodes[index].set_lane(lane, part.bounds);
            self.nodes[index].children[lane] = match part.objects.len() {
                1 => Child::of_object(self.objects[part.objects.start].1),
                _ => self.add_node(part, depth + 1)?,
            };
        }
        Ok(Child(index as u32))
    }
}

/// The nodes, with the root first. The objects are left in an order in which neighbours are near.
pub fn build<T: RealField, const N: usize>(objects: &mut [Object<T, N>]) -> Result<Vec<Node<T, N>>, SpatialError> {
    let mut builder = Builder { nodes: reserve(objects.len() / 2 + 1)?, objects };
    builder.add_node(builder.part(0..builder.objects.len()), 0)?;
    Ok(builder.nodes)
}
