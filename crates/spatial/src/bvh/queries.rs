//! Boxes, rays and points against a hierarchy. Each tests the children of a node together.

use super::nodes::{Bounds, Child, MAX_WAITING, Node, WIDTH, mask, take_lane};
use super::tree::Bvh;
use crate::ray::{Ray, to_array};
use core::array::from_fn;
use core::ops::ControlFlow;
use fusemat_core_expr::{Const, RealField};
use fusemat_decomp::internal::{exponent, larger, times_power_of_two};
use fusemat_geometry::{AlignedBox, Shaped};

/// The box test of a ray. It errs only towards a hit, by more than the rounding errors of its own and of a test of a
/// triangle: `padding` is a few `ε` of the `t` that crosses the whole scene.
///
/// T. Ize, "Robust BVH ray traversal", J. Comput. Graph. Tech. 2(2), 2013.
struct Slabs<'a, T: RealField, const N: usize> {
    ray: &'a Ray<T, N>,
    /// Which end of each axis it reaches first.
    entries: [usize; N],
    padding: T,
}

impl<'a, T: RealField, const N: usize> Slabs<'a, T, N> {
    #[inline(always)]
    fn new(ray: &'a Ray<T, N>, Bounds(scene): &Bounds<T, N>) -> Self {
        let reach =
            |end: usize| ((scene[end][ray.main_axis] - ray.origin[ray.main_axis]) * ray.inverse[ray.main_axis]).abs();
        let padding = larger(reach(0), reach(1)) * T::epsilon() * T::from_f64(16.0);
        Self { ray, entries: ray.inverse.map(|x| usize::from(x < T::zero())), padding }
    }

    /// Where it enters each child, and which it enters before `end`. A ray in the plane of a face gets `0 × ∞` for it,
    /// and that NaN fails each comparison.
    #[inline(always)]
    fn test(&self, node: &Node<T, N>, end: T) -> ([T; WIDTH], u32) {
        let (mut near, mut far) = ([self.ray.range[0]; WIDTH], [end; WIDTH]);
        for axis in 0..N {
            let (origin, inverse, entry) = (self.ray.origin[axis], self.ray.inverse[axis], self.entries[axis] & 1);
            let (first, last) = (node.bounds[entry][axis], node.bounds[entry ^ 1][axis]);
            for lane in 0..WIDTH {
                let (first, last) = ((first[lane] - origin) * inverse, (last[lane] - origin) * inverse);
                near[lane] = if first > near[lane] { first } else { near[lane] };
                far[lane] = if last < far[lane] { last } else { far[lane] };
            }
        }
        let near = near.map(|t| t - self.padding);
        (near, mask(from_fn(|lane| near[lane] <= far[lane])))
    }
}

impl<T: RealField, const N: usize> Bvh<T, N> {
    /// Visits objects, the most promising child first. `test` gives a lower bound for each child, and which of them
    /// are within a limit. `visit` may lower that limit.
    #[inline(always)]
    fn nearest_first<B>(
        &self,
        mut limit: T,
        test: impl Fn(&Node<T, N>, T) -> ([T; WIDTH], u32),
        mut visit: impl FnMut(usize, &mut T) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (mut waiting, mut len) = ([(Child(0), T::zero()); MAX_WAITING], 0);
        let mut next = Child(0);
        loop {
            if let Some(node) = self.nodes.get(next.0 as usize) {
                let (bounds, mut mask) = test(node, limit);
                if mask != 0 {
                    let (lane, first) = (take_lane(&mut mask), len);
                    let mut best = (node.children[lane], bounds[lane]);
                    while mask != 0 {
                        let lane = take_lane(&mut mask);
                        let mut other = (node.children[lane], bounds[lane]);
                        if other.1 < best.1 {
                            core::mem::swap(&mut other, &mut best);
                        }
                        let mut place = len;
                        while place > first && waiting[place - 1].1 < other.1 {
                            (waiting[place], place) = (waiting[place - 1], place - 1);
                        }
                        (waiting[place], len) = (other, len + 1);
                    }
                    next = best.0;
                    continue;
                }
            } else if let Some(index) = next.object().filter(|_| next != Child::NONE) {
                visit(index, &mut limit)?;
            }
            next = loop {
                let Some(last) = len.checked_sub(1) else { return ControlFlow::Continue(()) };
                len = last;
                if waiting[last].1 <= limit {
                    break waiting[last].0;
                }
            };
        }
    }

    /// The objects whose boxes intersect a region, in any order.
    #[doc = example!(bvh; "assert!(bvh.intersecting(&boxes[2]).eq([2]));")]
    #[inline]
    pub fn intersecting(&self, region: &AlignedBox<T, Const<N>>) -> impl Iterator<Item = usize> + use<'_, T, N> {
        let Bounds([low, high]) = Bounds::of(region);
        let (mut waiting, mut len) =
            ([Child(0); MAX_WAITING + 1], usize::from((0..N).all(|axis| low[axis] <= high[axis])));
        core::iter::from_fn(move || {
            loop {
                len = len.checked_sub(1)?;
                let Some(node) = self.nodes.get(waiting[len].0 as usize) else { return waiting[len].object() };
                let mut meets = node.children.map(|child| child != Child::NONE);
                for axis in 0..N {
                    for (lane, meets) in meets.iter_mut().enumerate() {
                        *meets &=
                            (node.bounds[0][axis][lane] <= high[axis]) & (node.bounds[1][axis][lane] >= low[axis]);
                    }
                }
                for (child, meets) in node.children.into_iter().zip(meets) {
                    waiting[len] = child;
                    len += usize::from(meets);
                }
            }
        })
    }

    /// The object that a ray meets first, and the `t` of that. `hit` gives the first `t` in the ray's range at which it
    /// meets an object, which must lie in the object's box.
    #[doc = example!(bvh;
        "let ray = Ray::new(vector![9.0, 0.5], vector![-1.0, 0.0])?;",
        "assert_eq!(bvh.first_hit(&ray, |index| ray.enters(&boxes[index])), Some((2, 4.0)));"
    )]
    #[doc(alias("cast_ray", "raycast"))]
    #[inline]
    pub fn first_hit(&self, ray: &Ray<T, N>, mut hit: impl FnMut(usize) -> Option<T>) -> Option<(usize, T)> {
        let (slabs, mut first) = (Slabs::new(ray, &self.bounds), None);
        _ = self.nearest_first::<()>(
            ray.range[1],
            |node, end| slabs.test(node, end),
            |index, end| {
                if let Some(t) = hit(index).filter(|&t| t >= ray.range[0] && t <= *end) {
                    (first, *end) = (Some((index, t)), t);
                }
                ControlFlow::Continue(())
            },
        );
        first
    }

    /// Any object that a ray meets, as a shadow needs. `hits` is asked about those whose boxes it may meet.
    #[doc = example!(bvh;
        "let ray = Ray::new(vector![9.0, 0.5], vector![-1.0, 0.0])?.between(0.0, 3.0);",
        "assert_eq!(bvh.any_hit(&ray, |index| ray.enters(&boxes[index]).is_some()), None);"
    )]
    #[doc(alias = "occluded")]
    #[inline]
    pub fn any_hit(&self, ray: &Ray<T, N>, mut hits: impl FnMut(usize) -> bool) -> Option<usize> {
        let slabs = Slabs::new(ray, &self.bounds);
        let visit =
            |index: usize, _: &mut T| if hits(index) { ControlFlow::Break(index) } else { ControlFlow::Continue(()) };
        self.nearest_first(ray.range[1], |node, end| slabs.test(node, end), visit).break_value()
    }

    /// A power of two under which the squares of the distances from a point to the objects are in range.
    #[inline]
    pub(crate) fn scale_around(&self, point: &[T; N]) -> T {
        let offsets = self.bounds.0.iter().flat_map(|corner| corner.iter().zip(point).map(|(&x, &y)| (x - y).abs()));
        match offsets.fold(T::min_positive(), larger) {
            reach if reach > T::one() && reach < T::from_f64(1e8) => T::one(),
            reach if reach.is_finite() => {
                times_power_of_two(T::one(), (16 - exponent(reach)).min(-exponent(T::min_positive())).into())
            }
            _ => T::min_positive(),
        }
    }

    /// The object of the least `square`, which is that of its distance from a finite point, times `scale`.
    #[inline(always)]
    pub(crate) fn least_square(&self, point: [T; N], scale: T, mut square: impl FnMut(usize) -> T) -> Option<usize> {
        let test = |node: &Node<T, N>, limit: T| {
            let mut sums = [T::zero(); WIDTH];
            for (axis, &x) in point.iter().enumerate() {
                for (lane, sum) in sums.iter_mut().enumerate() {
                    let (below, above) = (node.bounds[0][axis][lane] - x, x - node.bounds[1][axis][lane]);
                    let gap = if below > above { below } else { above };
                    let gap = (if gap > T::zero() { gap } else { T::zero() }) * scale;
                    *sum += gap * gap;
                }
            }
            (sums, mask(sums.map(|sum| sum < limit)))
        };
        let mut best = None;
        _ = self.nearest_first::<()>(T::infinity(), test, |index, limit| {
            let square = square(index);
            if square < *limit {
                (best, *limit) = (Some(index), square);
            }
            ControlFlow::Continue(())
        });
        best
    }

    /// The object that is closest to a point, and its distance. `distance` gives that for an object, which must lie in
    /// its box. A point that is not finite has none.
    #[doc = example!(bvh;
        "let point = vector![3.2, 0.5];",
        "assert_eq!(bvh.closest(point, |index| boxes[index].exterior_distance(point)).unwrap().0, 1);"
    )]
    #[inline]
    #[track_caller]
    pub fn closest(&self, point: impl Shaped<T, Const<N>>, mut distance: impl FnMut(usize) -> T) -> Option<(usize, T)> {
        let point = Some(to_array(point)).filter(|point| point.iter().all(|x| x.is_finite()))?;
        let (scale, mut best) = (self.scale_around(&point), None);
        self.least_square(point, scale, |index| {
            let distance = distance(index);
            if distance < best.map_or(T::infinity(), |(_, least)| least) {
                best = Some((index, distance));
            }
            // A square that has underflowed must not hide a closer object.
            let square = (distance * scale) * (distance * scale);
            if square < T::min_positive() && !distance.is_zero() { T::min_positive() } else { square }
        });
        best
    }
}
