//! Searches whose tests the user gives, on one hierarchy or on a pair.

use super::nodes::WIDTH;
use super::tree::{Bvh, BvhNode};
use core::ops::ControlFlow;
use fusemat_core_expr::{Const, RealField};
use fusemat_geometry::AlignedBox;

/// A node, or a pair of nodes of two trees.
trait Branch: Copy {
    type Objects;

    fn objects(&self) -> Option<Self::Objects>;
    /// At most `WIDTH` branches that have the same objects together.
    fn parts(self) -> impl Iterator<Item = Self>;
}

impl<T: RealField, const N: usize> Branch for BvhNode<'_, T, N> {
    type Objects = usize;

    #[inline(always)]
    fn objects(&self) -> Option<usize> {
        self.object()
    }

    #[inline(always)]
    fn parts(self) -> impl Iterator<Item = Self> {
        self.children()
    }
}

impl<T: RealField, const N: usize> Branch for [BvhNode<'_, T, N>; 2] {
    type Objects = (usize, usize);

    #[inline(always)]
    fn objects(&self) -> Option<(usize, usize)> {
        self[0].object().zip(self[1].object())
    }

    /// The larger node is opened.
    #[inline(always)]
    fn parts(self) -> impl Iterator<Item = Self> {
        let size = |node: &BvhNode<'_, T, N>| {
            (0..N).fold(T::zero(), |sum, axis| sum + node.bounds.0[1][axis] - node.bounds.0[0][axis])
        };
        let opens_second =
            self[0].object().is_some() || (self[1].object().is_none() && size(&self[1]) > size(&self[0]));
        self[usize::from(opens_second)]
            .children()
            .map(move |child| if opens_second { [self[0], child] } else { [child, self[1]] })
    }
}

fn intersect<X: Branch, B>(
    branch: X,
    meets: &mut impl FnMut(&X) -> bool,
    visit: &mut impl FnMut(X::Objects) -> ControlFlow<B>,
) -> ControlFlow<B> {
    match branch.objects() {
        Some(objects) => visit(objects),
        None => branch
            .parts()
            .try_for_each(|part| if meets(&part) { intersect(part, meets, visit) } else { ControlFlow::Continue(()) }),
    }
}

/// Branch and bound, with the lowest bound first.
fn minimize<X: Branch, T: RealField>(
    branch: X,
    bound: &mut impl FnMut(&X) -> T,
    cost: &mut impl FnMut(&X::Objects) -> T,
    best: &mut (Option<X::Objects>, T),
) {
    if let Some(objects) = branch.objects() {
        let cost = cost(&objects);
        if cost < best.1 {
            *best = (Some(objects), cost);
        }
        return;
    }
    let (mut parts, mut len) = ([(branch, T::zero()); WIDTH], 0);
    branch.parts().for_each(|part| {
        // A NaN bounds nothing.
        let (bound, mut place) = (Some(bound(&part)).filter(|bound| !bound.is_nan()).unwrap_or(-T::infinity()), len);
        if bound < best.1 {
            while place > 0 && parts[place - 1].1 > bound {
                (parts[place], place) = (parts[place - 1], place - 1);
            }
            (parts[place], len) = ((part, bound), len + 1);
        }
    });
    for &(part, least) in &parts[..len] {
        if least < best.1 {
            minimize(part, bound, cost, best);
        }
    }
}

type Region<T, const N: usize> = AlignedBox<T, Const<N>>;

impl<T: RealField, const N: usize> Bvh<T, N> {
    /// Visits each object whose box passes a test, until `visit` breaks. A box that holds one that passes must pass
    /// too.
    #[doc = example!(bvh;
        "let near = |bounds: &AlignedBox2d| bounds.exterior_distance(vector![5.5, 0.0]) < 1.0;",
        "assert_eq!(bvh.intersect(near, ControlFlow::Break), ControlFlow::Break(2));"
    )]
    #[doc(alias = "BVIntersect")]
    pub fn intersect<B>(
        &self,
        mut meets: impl FnMut(&Region<T, N>) -> bool,
        mut visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        intersect(self.root(), &mut |node| meets(&node.bounds()), &mut visit)
    }

    /// The object of the least cost, and that cost, if any is below infinity. `bound` gives for a box a number that no
    /// object in it costs less than.
    #[doc = example!(bvh;
        "assert_eq!(bvh.minimize(|bounds| -bounds.max()[0], |index| -boxes[index].center()[0]), Some((2, -4.5)));"
    )]
    #[doc(alias = "BVMinimize")]
    pub fn minimize(
        &self,
        mut bound: impl FnMut(&Region<T, N>) -> T,
        mut cost: impl FnMut(usize) -> T,
    ) -> Option<(usize, T)> {
        let mut best = (None, T::infinity());
        minimize(self.root(), &mut |node| bound(&node.bounds()), &mut |&index| cost(index), &mut best);
        Some((best.0?, best.1))
    }

    /// [`intersect`](Self::intersect) for pairs of an object of this tree and one of another. The closures may put the
    /// two in different frames.
    #[doc = example!(bvh;
        "let moved = |own: &AlignedBox2d, other: &AlignedBox2d| own.intersects(&other.translated(vector![4.0, 0.0]));",
        "assert_eq!(bvh.intersect_pairs(&bvh, moved, |i, j| ControlFlow::Break((i, j))), ControlFlow::Break((2, 0)));"
    )]
    pub fn intersect_pairs<B>(
        &self,
        other: &Self,
        mut meets: impl FnMut(&Region<T, N>, &Region<T, N>) -> bool,
        mut visit: impl FnMut(usize, usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if self.is_empty() || other.is_empty() {
            return ControlFlow::Continue(());
        }
        intersect(
            [self.root(), other.root()],
            &mut |pair| meets(&pair[0].bounds(), &pair[1].bounds()),
            &mut |(i, j)| visit(i, j),
        )
    }

    /// The pairs of an object of this tree and one of another whose boxes intersect, in any order. Against itself, a
    /// tree gives each pair in both orders, and each object with itself.
    #[doc = example!(bvh; "assert_eq!(bvh.overlapping_pairs(&bvh).len(), 3);")]
    pub fn overlapping_pairs(&self, other: &Self) -> alloc::vec::Vec<(usize, usize)> {
        let mut pairs = alloc::vec::Vec::new();
        _ = self.intersect_pairs::<()>(other, AlignedBox::intersects, |i, j| {
            pairs.push((i, j));
            ControlFlow::Continue(())
        });
        pairs
    }

    /// [`minimize`](Self::minimize) for pairs of an object of this tree and one of another.
    #[doc = example!(bvh;
        "let gap = |i: usize, j: usize| match i == j {",
        "    true => f64::INFINITY,",
        "    false => boxes[i].exterior_distance_to_box(&boxes[j]),",
        "};",
        "assert_eq!(bvh.minimize_pairs(&bvh, AlignedBox::exterior_distance_to_box, gap).unwrap().1, 1.0);"
    )]
    pub fn minimize_pairs(
        &self,
        other: &Self,
        mut bound: impl FnMut(&Region<T, N>, &Region<T, N>) -> T,
        mut cost: impl FnMut(usize, usize) -> T,
    ) -> Option<((usize, usize), T)> {
        let mut best = (None, T::infinity());
        if !self.is_empty() && !other.is_empty() {
            let mut bound = |pair: &[BvhNode<'_, T, N>; 2]| bound(&pair[0].bounds(), &pair[1].bounds());
            minimize([self.root(), other.root()], &mut bound, &mut |&(i, j)| cost(i, j), &mut best);
        }
        Some((best.0?, best.1))
    }
}
