//! Cuts axes into blocks that have long runs of memory in each of two tensors.

use super::axes::{Axes, Axis, sort_by_key};
use crate::list::List;

/// The part of some axes that one block covers.
#[derive(Clone)]
pub struct Block {
    pub offsets: [isize; 2],
    /// In the order of the whole, with those of length 1 too.
    pub axes: Axes<2>,
}

/// Axes, none of them empty, and the length of a block along each.
pub struct Blocks {
    axes: Axes<2>,
    extents: List<usize>,
    /// The axes that are cut, and into how many parts. The first moves fastest.
    cuts: List<(usize, usize)>,
}

impl Blocks {
    /// Blocks of about `most` indices at most. Along the first axis they are multiples of `grain`, or end with it.
    ///
    /// A block grows along the axis on which it reaches the least far in memory, in either tensor. That distance counts
    /// `weights[k]` times in tensor `k`.
    pub fn new(axes: Axes<2>, most: usize, grain: usize, weights: [usize; 2]) -> Self {
        let mut extents = List::from_iter(axes.iter().map(|axis| axis.len));
        if super::axes::count(&axes) <= most {
            return Self { axes, extents, cuts: List::default() };
        }
        let reach = |k: usize, extent: usize| {
            let gap = |tensor: usize| axes[k].gap(tensor).max(1).saturating_mul(weights[tensor]);
            gap(0).min(gap(1)).saturating_mul(extent)
        };
        let grain_of = |k: usize| if k == 0 { grain } else { 1 };
        (0..axes.len()).for_each(|k| extents[k] = axes[k].len.min(grain_of(k)));
        let is_cut = |extents: &[usize], k: usize| extents[k] < axes[k].len;
        while let Some(k) = (0..axes.len()).filter(|&k| is_cut(&extents, k)).min_by_key(|&k| reach(k, extents[k])) {
            let room = most / (extents.iter().product::<usize>() / extents[k]);
            // An axis that is whole lets the run go on along the next.
            let wanted = if axes[k].len <= 3 * extents[k] { axes[k].len } else { 2 * extents[k] };
            if wanted > room {
                extents[k] = extents[k].max(room - room % grain_of(k));
                break;
            }
            extents[k] = wanted;
        }
        let mut cuts = List::default();
        for (k, axis) in axes.iter().enumerate().filter(|(k, axis)| extents[*k] < axis.len) {
            cuts.push((k, axis.len.div_ceil(extents[k])));
        }
        for &(k, parts) in cuts.iter() {
            extents[k] = axes[k].len.div_ceil(parts).next_multiple_of(grain_of(k));
        }
        cuts.iter_mut().for_each(|(k, parts)| *parts = axes[*k].len.div_ceil(extents[*k]));
        sort_by_key(&mut cuts, |&(k, _)| reach(k, extents[k]));
        Self { axes, extents, cuts }
    }

    pub fn count(&self) -> usize {
        self.cuts.iter().map(|cut| cut.1).product()
    }

    /// The lengths of the largest block.
    pub fn extents(&self) -> &[usize] {
        &self.extents
    }

    pub fn block(&self, mut number: usize) -> Block {
        let mut block = Block { offsets: [0; 2], axes: self.axes.clone() };
        for &(k, parts) in self.cuts.iter() {
            let (axis, first): (Axis<2>, _) = (self.axes[k], number % parts * self.extents[k]);
            block.offsets = axis.offsets(block.offsets, first);
            block.axes[k].len = self.extents[k].min(axis.len - first);
            number /= parts;
        }
        block
    }
}
