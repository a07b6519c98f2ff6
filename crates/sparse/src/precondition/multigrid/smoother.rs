//! Symmetric Gauss-Seidel.
//!
//! A large matrix is cut into *blocks* of consecutive rows, which threads sweep side by side. Then `A = D + L + U + O`,
//! where `L` and `U` lie inside the blocks. Entries between an even and an odd block cannot make the sweeps diverge,
//! since changing their signs is a similarity. The sizes of any others between blocks are added to the diagonal `D`.
//! The blocks depend on the matrix alone, and so do the bits.
//!
//! A. Baker, R. Falgout, T. Kolev and U. Yang, "Multigrid smoothers for ultraparallel computing", SIAM J. Sci. Comput.
//! 33(5), 2011.

use super::rows::{MIN_PARALLEL, Rows, in_pieces, made_in_parallel, thread_count};
use crate::error::SparseError;
use crate::memory::{filled, grow};
use alloc::vec::Vec;
use fusemat_core_expr::ComplexField;
use num_traits::Zero;

/// At most one entry in this many lies between two blocks.
const MIN_INNER_RATIO: usize = 32;

/// Its rows and columns count from its first row, but for the columns of `outer`.
#[derive(Clone)]
struct Block<T> {
    lower: Rows<T>,
    upper: Rows<T>,
    /// The entries of `L` and `U` beside the diagonal are kept apart. Each step of a sweep waits for the last one
    /// through them, which is far sooner done in a register.
    before: Vec<T>,
    after: Vec<T>,
    diagonal: Vec<T>,
    /// It is zero for an unknown that has no energy.
    inverse: Vec<T>,
    outer: Vec<(u32, u32, T)>,
}

#[derive(Clone)]
pub struct Smoother<T> {
    blocks: Vec<Block<T>>,
    /// The rows of each block but the last.
    block_len: usize,
    pub len: usize,
    pub entries: usize,
}

/// The least power of two for which blocks of that many rows repay a thread, and are nearly independent.
fn block_len<T: ComplexField>(a: &Rows<T>) -> usize {
    let (n, entries) = (a.len(), a.indices.len());
    let mut len = n.next_power_of_two();
    if entries < 4 * MIN_PARALLEL.get() {
        return len;
    }
    // Row `i` and column `j` are in different blocks of `2ᵏ` if they differ in bit `k` or a higher one.
    let mut by_highest_bit = [0; 32];
    for i in (0..n).step_by(7) {
        a.indices[a.range(i)].iter().for_each(|&j| by_highest_bit[(i as u32 ^ j | 1).ilog2() as usize] += 7);
    }
    let mut between = 0;
    while len > 2 && entries / n.div_ceil(len / 2) >= 2 * MIN_PARALLEL.get() {
        between += by_highest_bit[len.ilog2() as usize - 1];
        if between * MIN_INNER_RATIO > entries {
            break;
        }
        len /= 2;
    }
    len
}

impl<T: ComplexField> Block<T> {
    fn new(a: &Rows<T>, diagonal: &[T], first: usize, block_len: usize) -> Result<Self, SparseError> {
        let rows = first..a.len().min(first + block_len);
        let len = rows.len();
        let half = (a.starts[rows.end] - a.starts[first]) as usize / 2;
        let [lower, upper] = [(); 2].map(|()| Rows::with_capacity(len, half, 1));
        let [before, after, own, inverse] = [(); 4].map(|()| filled(len, T::zero()));
        let (before, after, outer) = (before?, after?, Vec::new());
        let mut this = Self { lower: lower?, upper: upper?, before, after, diagonal: own?, inverse: inverse?, outer };
        for i in rows.clone() {
            let count = a.range(i).len();
            for half in [&mut this.lower, &mut this.upper] {
                grow(&mut half.indices, count).and(grow(&mut half.values, count))?;
            }
            grow(&mut this.outer, count + 1)?;
            let mut outside = T::Real::zero();
            for (j, value) in a.row(i).filter(|&(j, value)| j != i && !value.is_zero()) {
                if !rows.contains(&j) {
                    this.outer.push(((i - first) as u32, j as u32, value));
                    if (i ^ j) & block_len == 0 {
                        outside += value.abs();
                    }
                } else if j + 1 == i {
                    this.before[i - first] = value;
                } else if j == i + 1 {
                    this.after[i - first] = value;
                } else if j < i {
                    this.lower.push(j - first, value);
                } else {
                    this.upper.push(j - first, value);
                }
            }
            this.lower.end_row();
            this.upper.end_row();
            let added = if outside.is_zero() { T::zero() } else { diagonal[i].sign().scale(outside) };
            this.outer.extend((!added.is_zero()).then_some(((i - first) as u32, i as u32, -added)));
            let pivot = diagonal[i] + added;
            this.diagonal[i - first] = pivot;
            this.inverse[i - first] = if pivot.is_zero() { T::zero() } else { T::one().quotient(pivot) };
        }
        for half in [&mut this.lower, &mut this.upper] {
            half.indices.shrink_to_fit();
            half.values.shrink_to_fit();
        }
        Ok(this)
    }

    /// `r ← r - O x`, for the whole of `x`.
    fn subtract_outer(&self, x: &[T], r: &mut [T]) {
        self.outer.iter().for_each(|&(i, j, value)| r[i as usize] -= value * x[j as usize]);
    }

    /// The two diagonals beside the main one, and the inverse of that. Their known length spares the checks of indices.
    #[inline(always)]
    fn diagonals(&self, len: usize) -> [&[T]; 3] {
        [&self.before[..len], &self.after[..len], &self.inverse[..len]]
    }

    /// Both sweeps from zero: `(D + L) y = b` and `(D + U) x = D y`. They leave the residual `r = L (y - x)`.
    fn sweep_from_zero(&self, b: &[T], x: &mut [T], r: &mut [T]) {
        let len = b.len();
        let ([before, after, inverse], x, r) = (self.diagonals(len), &mut x[..len], &mut r[..len]);
        let mut last = T::zero();
        for (i, row) in (0..len).zip(self.lower.ranges()) {
            last = (b[i] - self.lower.dot(row, x)) * inverse[i] - before[i] * inverse[i] * last;
            x[i] = last;
        }
        for (i, row) in (0..len).rev().zip(self.upper.ranges().rev()) {
            let (far, near) = (self.upper.dot(row, x) * inverse[i], after[i] * inverse[i] * last);
            (r[i], last) = (far + near, x[i] - far - near);
            x[i] = last;
        }
        for (i, row) in (1..len).rev().zip(self.lower.ranges().rev()) {
            r[i] = self.lower.dot(row, r) + before[i] * r[i - 1];
        }
        r[..len.min(1)].fill(T::zero());
    }

    /// Both sweeps from any `x`. The first leaves `b - L x` in `b`, so that the second reads only `U`.
    fn sweep(&self, b: &mut [T], x: &mut [T]) {
        let len = b.len();
        let ([before, after, inverse], x) = (self.diagonals(len), &mut x[..len]);
        let mut last = T::zero();
        for (i, (lower, upper)) in (0..len).zip(self.lower.ranges().zip(self.upper.ranges())) {
            let rest = b[i] - self.lower.dot(lower, x);
            let later = self.upper.dot(upper, x) + after[i] * x[(i + 1).min(len - 1)];
            (b[i], last) = (rest - before[i] * last, (rest - later) * inverse[i] - before[i] * inverse[i] * last);
            x[i] = last;
        }
        for (i, row) in (0..len).rev().zip(self.upper.ranges().rev()) {
            last = (b[i] - self.upper.dot(row, x)) * inverse[i] - after[i] * inverse[i] * last;
            x[i] = last;
        }
    }

    /// `r = b - (D + L + U) x`.
    fn residual(&self, b: &[T], x: &[T], r: &mut [T]) {
        let len = b.len();
        let [before, after, _] = self.diagonals(len);
        for (i, (lower, upper)) in (0..len).zip(self.lower.ranges().zip(self.upper.ranges())) {
            let near =
                before[i] * x[i.saturating_sub(1)] + self.diagonal[i] * x[i] + after[i] * x[(i + 1).min(len - 1)];
            r[i] = b[i] - near - self.lower.dot(lower, x) - self.upper.dot(upper, x);
        }
    }
}

impl<T: ComplexField> Smoother<T> {
    /// An unknown whose `diagonal` is zero stays zero.
    pub fn new(a: &Rows<T>, diagonal: &[T]) -> Result<Self, SparseError> {
        let (len, entries, block_len) = (a.len(), a.indices.len(), block_len(a));
        let blocks = made_in_parallel(len.div_ceil(block_len), thread_count::<T>(entries), &|k| {
            Block::new(a, diagonal, k * block_len, block_len)
        })?;
        Ok(Self { blocks, block_len, len, entries })
    }

    /// Gives `work` each block, its rows, and its part of each vector.
    fn for_each<const N: usize>(
        &self,
        vectors: [&mut [T]; N],
        work: impl Fn(&Block<T>, core::ops::Range<usize>, [&mut [T]; N]) + Sync,
    ) {
        in_pieces(vectors, (0, self.block_len, thread_count::<T>(self.entries)), &|first, mut vectors| {
            for start in (0..vectors[0].len()).step_by(self.block_len) {
                let end = vectors[0].len().min(start + self.block_len);
                let block = &self.blocks[(first + start) / self.block_len];
                work(block, first + start..first + end, vectors.each_mut().map(|vector| &mut vector[start..end]));
            }
        });
    }

    /// Smooths from zero, and writes the residual.
    pub fn smooth_from_zero(&self, b: &[T], x: &mut [T], r: &mut [T]) {
        self.for_each([x, r], |block, rows, [x, r]| block.sweep_from_zero(&b[rows], x, r));
        self.blocks.iter().zip(r.chunks_mut(self.block_len)).for_each(|(block, r)| block.subtract_outer(x, r));
    }

    /// Smooths from any `x`. `work` holds the right-hand side, and is overwritten.
    pub fn smooth(&self, x: &mut [T], work: &mut [T]) {
        self.blocks.iter().zip(work.chunks_mut(self.block_len)).for_each(|(block, b)| block.subtract_outer(x, b));
        self.for_each([work, x], |block, _, [b, x]| block.sweep(b, x));
    }

    /// `r = b - A x`.
    pub fn residual(&self, b: &[T], x: &[T], r: &mut [T]) {
        self.for_each([r], |block, rows, [r]| {
            block.residual(&b[rows.clone()], &x[rows], r);
            block.subtract_outer(x, r);
        });
    }
}
