//! Builds a tree: the points are halved at the median of their widest axis, down to the leaves. Equal points may fall
//! on either side, so no input makes it deeper.

use super::layout::{LANES, Layout, Plane, places};
use crate::error::{MAX_LEN, SpatialError, collected, filled};
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::internal::{threads, tunable};
use fusemat_core_expr::{Dim, Matrix, RealField};
use fusemat_decomp::internal::{larger, smaller};

tunable! {
    /// The most points in a leaf. It is at least 2.
    pub const MAX_LEAF = 24;
    /// The points that repay a thread.
    pub const MIN_PARALLEL = 1 << 14;
}

/// For each axis, a least and a greatest coordinate.
type Cell<T, D> = Matrix<T, D, fusemat_core_expr::Const<2>>;

struct Sorter<'a, T, D> {
    points: &'a [T],
    axes: usize,
    len: usize,
    leaves: usize,
    dim: PhantomData<fn() -> D>,
}

impl<T: RealField, D: Dim> Sorter<'_, T, D> {
    /// Orders the points of a run of leaves, which lie in a cell. Each has room for a coordinate beside its index.
    fn sort(&self, points: &mut [(T, u32)], run: Range<usize>, mut cell: Cell<T, D>) {
        let axes = D::FIXED.unwrap_or(self.axes);
        if run.len() == 1 || axes == 0 {
            return;
        }
        // Halves cannot overflow.
        let half = T::from_f64(0.5);
        let width = |cell: &Cell<T, D>, axis: usize| cell[(axis, 1)] * half - cell[(axis, 0)] * half;
        let widest = |cell: &Cell<T, D>| {
            (1..axes).fold(0, |best, axis| if width(cell, axis) > width(cell, best) { axis } else { best })
        };
        // The points may fill only part of the cell. If so, another axis may be the better one.
        let axis = loop {
            let (axis, mut ends) = (widest(&cell), [T::infinity(), -T::infinity()]);
            for (key, index) in points.iter_mut() {
                *key = self.points[*index as usize * axes + axis];
                ends = [if *key < ends[0] { *key } else { ends[0] }, if *key > ends[1] { *key } else { ends[1] }];
            }
            [cell[(axis, 0)], cell[(axis, 1)]] = ends;
            if width(&cell, axis) >= width(&cell, widest(&cell)) * half {
                break axis;
            }
        };
        let middle = run.start + run.len() / 2;
        let count = places(self.len, self.leaves, run.start..middle).len();
        let order = |x: &(T, u32), y: &(T, u32)| x.0.partial_cmp(&y.0).unwrap_or(core::cmp::Ordering::Equal);
        let median = points.select_nth_unstable_by(count, order).1.0;
        let (mut below, mut above) = (cell.clone(), cell);
        (below[(axis, 1)], above[(axis, 0)]) = (median, median);
        let (left, right) = points.split_at_mut(count);
        if T::PRIMITIVE.holds() && count >= MIN_PARALLEL.get() {
            return threads::join(&mut || self.sort(left, run.start..middle, below.clone()), &mut || {
                self.sort(right, middle..run.end, above.clone())
            });
        }
        self.sort(left, run.start..middle, below);
        self.sort(right, middle..run.end, above);
    }
}

impl<T: RealField, D: Dim> Layout<T, D> {
    /// From `len` points that follow each other.
    pub fn new(points: &[T], (axes, len): (usize, usize)) -> Result<Self, SpatialError> {
        if len > MAX_LEN {
            return Err(SpatialError::TooLarge);
        } else if let Some(position) = points.iter().position(|x| !x.is_finite()) {
            return Err(SpatialError::NotFinite { index: position / axes });
        }
        let leaves = len.div_ceil(MAX_LEAF.get()).next_power_of_two();
        let mut order = collected((0..len as u32).map(|index| Ok((T::zero(), index))))?;
        let everywhere = Cell::<T, D>::from_fn_shaped((axes, 2), |_, end| [-T::max_finite(), T::max_finite()][end]);
        Sorter::<T, D> { points, axes, len, leaves, dim: PhantomData }.sort(&mut order, 0..leaves, everywhere);

        let groups = len.div_ceil(leaves).div_ceil(LANES);
        let mut this = Self {
            len,
            axes,
            dim: PhantomData,
            leaves,
            groups,
            planes: filled(leaves, Plane { value: T::zero(), axis: 0 })?,
            bounds: filled((2 * leaves).saturating_mul(axes), [T::infinity(), -T::infinity()])?,
            coordinates: filled((leaves * groups).saturating_mul(axes), [T::infinity(); LANES])?,
            indices: filled(leaves * groups * LANES, u32::MAX)?,
        };
        let axes = this.axes();
        for leaf in 0..leaves {
            for (slot, &(_, index)) in (leaf * groups * LANES..).zip(&order[places(len, leaves, leaf..leaf + 1)]) {
                this.indices[slot] = index;
                for (axis, &x) in points[index as usize * axes..][..axes].iter().enumerate() {
                    this.coordinates[slot / LANES * axes + axis][slot % LANES] = x;
                    let [low, high] = &mut this.bounds[(leaves + leaf) * axes + axis];
                    (*low, *high) = (if x < *low { x } else { *low }, if x > *high { x } else { *high });
                }
            }
        }
        (1..leaves).rev().for_each(|node| this.join_children(node));
        Ok(this)
    }

    /// Finds the bounds of a node, and the widest axis on which its children are apart.
    fn join_children(&mut self, node: usize) {
        let (axes, half, mut widest) = (self.axes(), T::from_f64(0.5), -T::one());
        for axis in 0..axes {
            let [left, right] = [2 * node, 2 * node + 1].map(|child| self.bounds[child * axes + axis]);
            let [low, high] = [smaller(left[0], right[0]), larger(left[1], right[1])];
            self.bounds[node * axes + axis] = [low, high];
            if left[1] <= right[0] && high * half - low * half > widest {
                let value = smaller(larger(left[1] * half + right[0] * half, left[1]), right[0]);
                (self.planes[node], widest) = (Plane { value, axis: axis as u32 }, high * half - low * half);
            }
        }
    }
}
