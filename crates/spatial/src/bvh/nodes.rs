//! A node holds the boxes of up to four children side by side, so that a query tests them together. A child is another
//! node, which comes later in the list, or one object.

use crate::error::SpatialError;
use crate::ray::to_vector;
use fusemat_core_expr::{Const, RealField};
use fusemat_geometry::AlignedBox;

pub const WIDTH: usize = 4;
/// From this depth on, objects are divided by their number alone.
pub const MAX_FREE_DEPTH: usize = 20;
/// The most children that wait during a traversal. Quartering 2³¹ objects takes 16 more levels.
pub const MAX_WAITING: usize = (WIDTH - 1) * (MAX_FREE_DEPTH + 17) + 1;

/// A node, or with its highest bit an object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Child(pub u32);

impl Child {
    pub const NONE: Self = Self(u32::MAX);
    const OBJECT: u32 = 1 << 31;

    #[inline(always)]
    pub fn of_object(index: u32) -> Self {
        Self(index | Self::OBJECT)
    }

    #[inline(always)]
    pub fn object(self) -> Option<usize> {
        (self.0 >= Self::OBJECT).then_some((self.0 & !Self::OBJECT) as usize)
    }
}

/// The least and the greatest coordinates.
#[derive(Clone, Copy)]
pub struct Bounds<T, const N: usize>(pub [[T; N]; 2]);

impl<T: RealField, const N: usize> Bounds<T, N> {
    #[inline(always)]
    pub fn empty() -> Self {
        Self([[T::infinity(); N], [-T::infinity(); N]])
    }

    #[inline(always)]
    pub fn of(bounds: &AlignedBox<T, Const<N>>) -> Self {
        Self([bounds.min(), bounds.max()].map(|corner| core::array::from_fn(|axis| corner[axis])))
    }

    #[inline(always)]
    pub fn checked(self, index: usize) -> Result<Self, SpatialError> {
        if !self.0.as_flattened().iter().all(|x| x.is_finite()) {
            return Err(SpatialError::NotFinite { index });
        }
        (0..N).all(|axis| self.0[0][axis] <= self.0[1][axis]).then_some(self).ok_or(SpatialError::EmptyBox { index })
    }

    #[inline(always)]
    pub fn to_box(self) -> AlignedBox<T, Const<N>> {
        AlignedBox::new(to_vector(self.0[0]), to_vector(self.0[1]))
    }

    #[inline(always)]
    pub fn merged(mut self, Self([low, high]): Self) -> Self {
        for axis in 0..N {
            self.0[0][axis] = if low[axis] < self.0[0][axis] { low[axis] } else { self.0[0][axis] };
            self.0[1][axis] = if high[axis] > self.0[1][axis] { high[axis] } else { self.0[1][axis] };
        }
        self
    }
}

/// The children come first. The other lanes have an empty box.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Node<T, const N: usize> {
    pub bounds: [[[T; WIDTH]; N]; 2],
    pub children: [Child; WIDTH],
}

impl<T: RealField, const N: usize> Node<T, N> {
    pub fn empty() -> Self {
        Self {
            bounds: Bounds::<T, N>::empty().0.map(|corner| corner.map(|x| [x; WIDTH])),
            children: [Child::NONE; WIDTH],
        }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Bounds<T, N> {
        Bounds([0, 1].map(|end| core::array::from_fn(|axis| self.bounds[end][axis][lane])))
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, Bounds(corners): Bounds<T, N>) {
        (0..2).for_each(|end| (0..N).for_each(|axis| self.bounds[end][axis][lane] = corners[end][axis]));
    }

    #[inline(always)]
    pub fn lanes(&self) -> impl Iterator<Item = usize> {
        (0..WIDTH).take_while(|&lane| self.children[lane] != Child::NONE)
    }

    pub fn whole(&self) -> Bounds<T, N> {
        (0..WIDTH).fold(Bounds::empty(), |all, lane| all.merged(self.lane(lane)))
    }
}

/// A bit for each lane that passes.
#[inline(always)]
pub fn mask(passes: [bool; WIDTH]) -> u32 {
    (0..WIDTH).fold(0, |mask, lane| mask | u32::from(passes[lane]) << lane)
}

/// Clears the lowest bit, and returns its lane.
#[inline(always)]
pub fn take_lane(mask: &mut u32) -> usize {
    let lane = mask.trailing_zeros() as usize % WIDTH;
    *mask &= *mask - 1;
    lane
}
