//! Axes that run through several tensors at once.

use crate::list::List;

/// A length, and a stride in each of `N` tensors.
#[derive(Clone, Copy, Debug)]
pub struct Axis<const N: usize> {
    pub len: usize,
    pub strides: [isize; N],
}

impl<const N: usize> Default for Axis<N> {
    #[inline]
    fn default() -> Self {
        Self { len: 0, strides: [0; N] }
    }
}

impl<const N: usize> Axis<N> {
    pub const SINGLE: Self = Self { len: 1, strides: [0; N] };

    /// The offsets of this axis's index `i`, from the given ones.
    #[inline]
    pub fn offsets(&self, from: [isize; N], i: usize) -> [isize; N] {
        core::array::from_fn(|k| from[k].wrapping_add(self.strides[k].wrapping_mul(i as isize)))
    }

    /// The distance between neighbours in tensor `k`.
    #[inline]
    pub fn gap(&self, k: usize) -> usize {
        self.strides[k].unsigned_abs()
    }
}

pub type Axes<const N: usize> = List<Axis<N>>;

/// The number of indices.
#[inline]
pub fn count<const N: usize>(axes: &[Axis<N>]) -> usize {
    axes.iter().fold(1, |count, axis| count.saturating_mul(axis.len))
}

/// Axis `k`, or one of length 1.
#[inline]
pub fn nth<const N: usize>(axes: &[Axis<N>], k: usize) -> Axis<N> {
    axes.get(k).copied().unwrap_or(Axis::SINGLE)
}

/// A stable insertion sort, which is the quickest for so few, and compiles to little.
#[inline]
pub fn sort_by_key<X, K: PartialOrd>(items: &mut [X], key: impl Fn(&X) -> K) {
    for next in 1..items.len() {
        let (mut k, own) = (next, key(&items[next]));
        while k > 0 && own < key(&items[k - 1]) {
            items.swap(k, k - 1);
            k -= 1;
        }
    }
}

/// Sorts the axes by their strides in tensor `by`, drops those of length 1, and joins those that follow one another in
/// every tensor.
pub fn simplify<const N: usize>(list: &mut Axes<N>, by: usize) {
    let (axes, mut rank) = (&mut **list, 0);
    sort_by_key(axes, |axis| axis.gap(by));
    for next in 0..axes.len() {
        let axis = axes[next];
        if axis.len == 1 {
            continue;
        }
        if rank > 0 && axes[rank - 1].offsets([0; N], axes[rank - 1].len) == axis.strides {
            axes[rank - 1].len *= axis.len;
        } else {
            axes[rank] = axis;
            rank += 1;
        }
    }
    list.truncate(rank);
}

/// Calls `visit` with the offsets of each index, from the given ones. The first axis moves fastest.
#[inline]
pub fn for_each_offset<const N: usize>(axes: &[Axis<N>], from: [isize; N], visit: &mut impl FnMut([isize; N])) {
    match axes {
        [] | [_] => {
            let axis = nth(axes, 0);
            (0..axis.len).for_each(|i| visit(axis.offsets(from, i)));
        }
        [inner @ .., last] => (0..last.len).for_each(|i| for_each_offset(inner, last.offsets(from, i), visit)),
    }
}

/// The offsets of the index that [`for_each_offset`] visits after so many others.
#[inline]
pub fn offsets_of<const N: usize>(axes: &[Axis<N>], mut number: usize) -> [isize; N] {
    axes.iter().fold([0; N], |from, axis| {
        let i = number % axis.len;
        number /= axis.len;
        axis.offsets(from, i)
    })
}
