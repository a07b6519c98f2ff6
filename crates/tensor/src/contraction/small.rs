//! A contraction so small that planning blocks would cost more than its arithmetic. Each factor that is not already a
//! matrix is gathered into one, by tables of offsets, and the micro-kernel is called once.

use super::{A, B, C, Contraction};
use crate::engine::axes::Axis;
use fusemat_core_expr::Number;
use fusemat_kernels::gemm::{Gemm, GemmOperand, MicroKernel, with_scratch};

fusemat_kernels::tunable! {
    /// The most coefficients in any of the three tensors.
    pub const MOST_LEN = 10 << 10;
}

/// The most terms in a sum. Longer ones are cut, which is more accurate.
const MOST_DEPTH: usize = 256;
const MOST_AXES: usize = 16;

/// Some axes, read as one index with the first moving fastest.
#[derive(Clone, Copy)]
struct Group<'a> {
    axes: &'a [Axis<3>],
    len: usize,
}

impl<'a> Group<'a> {
    #[inline]
    fn new(axes: &'a [Axis<3>]) -> Self {
        Self { axes, len: crate::engine::axes::count(axes) }
    }

    /// The stride of that index in tensor `k`, if it has one.
    #[inline]
    fn stride(&self, k: usize) -> Option<isize> {
        let continues = |pair: &[Axis<3>]| pair[0].strides[k].wrapping_mul(pair[0].len as isize) == pair[1].strides[k];
        self.axes.windows(2).all(continues).then(|| self.axes[0].strides[k])
    }

    /// The offset of each index in tensor `k`.
    ///
    /// # Safety
    ///
    /// `room` holds `len` offsets, and nothing else reaches it while they are in use.
    #[inline]
    unsafe fn offsets<'b>(&self, k: usize, room: *mut isize) -> &'b [isize] {
        // SAFETY: each offset is one that was written before, moved along an axis.
        unsafe {
            room.write(0);
            let mut filled = 1;
            for axis in self.axes {
                for i in 1..axis.len {
                    let shift = axis.strides[k] * i as isize;
                    (0..filled).for_each(|j| room.add(i * filled + j).write(*room.add(j) + shift));
                }
                filled *= axis.len;
            }
            core::slice::from_raw_parts(room, filled)
        }
    }
}

/// Copies tensor `k` to a packed matrix.
///
/// # Safety
///
/// The tensor is readable at every index of the groups, `to` has room for it, and `table` for the offsets of both.
#[inline(never)]
unsafe fn gather<T: Copy>(
    (down, across): (Group<'_>, Group<'_>),
    k: usize,
    from: *const T,
    to: *mut T,
    table: *mut isize,
) {
    // A contiguous axis is copied four values at a time. The last four may overlap those before.
    let run = Some(down.axes[0]).filter(|axis| axis.strides[k] == 1 && axis.len >= 4).map_or(1, |axis| axis.len);
    let starts = if run > 1 { Group::new(&down.axes[1..]) } else { down };
    // SAFETY: the offsets are those of the tensor's coefficients, or of its runs.
    unsafe {
        let (starts, mut to) = (starts.offsets(k, table), to);
        for &column in across.offsets(k, table.add(down.len)) {
            let from = from.offset(column);
            if run == 1 {
                starts.iter().enumerate().for_each(|(i, &start)| to.add(i).write(*from.offset(start)));
                to = to.add(down.len);
                continue;
            }
            for &start in starts {
                let (from, mut i) = (from.offset(start), 0);
                while i + 4 < run {
                    to.add(i).copy_from_nonoverlapping(from.add(i), 4);
                    // A plain step would become a call of `memcpy`, which costs more than so few values.
                    i = core::hint::black_box(i + 4);
                }
                to.add(run - 4).copy_from_nonoverlapping(from.add(run - 4), 4);
                to = to.add(run);
            }
        }
    }
}

/// A single product, with at least two rows, columns and terms.
pub struct Small<'a> {
    rows: Group<'a>,
    cols: Group<'a>,
    summed: Group<'a>,
}

impl<'a> Small<'a> {
    /// It sorts the axes by their roles.
    #[inline]
    pub fn of(axes: &'a mut [Axis<3>]) -> Option<Self> {
        // The role is in the top bits of a key, above the stride that orders the axes of that role.
        let (mut counts, mut keys) = ([0; 4], [0_u64; MOST_AXES]);
        for next in 0..axes.len() {
            let axis = axes[next];
            let (role, tensor) = match axis.strides {
                _ if axis.len == 1 => (3, C),
                [_, _, 0] => (0, A),
                [_, 0, _] => (1, C),
                [0, _, _] => (2, C),
                _ => return None,
            };
            let (key, mut k) = ((role as u64) << 62 | axis.gap(tensor) as u64 & u64::MAX >> 2, next);
            *keys.get_mut(next)? = key;
            while k > 0 && key < keys[k - 1] {
                keys.swap(k, k - 1);
                axes.swap(k, k - 1);
                k -= 1;
            }
            counts[role] += 1;
        }
        if counts[..3].contains(&0) {
            return None;
        }
        let (summed, others) = axes.split_at(counts[0]);
        let (rows, cols) = others.split_at(counts[1]);
        let small = Self { rows: Group::new(rows), cols: Group::new(&cols[..counts[2]]), summed: Group::new(summed) };
        let [m, n, k] = small.sizes();
        let largest = m.saturating_mul(n).max(m.max(n).saturating_mul(k));
        ((1..=MOST_DEPTH).contains(&k) && largest <= MOST_LEN.get()).then_some(small)
    }

    /// The rows, the columns and the depth.
    #[inline]
    pub fn sizes(&self) -> [usize; 3] {
        [self.rows.len, self.cols.len, self.summed.len]
    }

    /// Computes the product, unless the system refuses the memory.
    ///
    /// # Safety
    ///
    /// As for [`Contraction::run`], on the axes that this was made of. `T` is a float.
    pub unsafe fn run<T: Number>(&self, product: &Contraction<T>) -> bool {
        let [m, n, k] = self.sizes();
        let sides = [(self.rows, self.summed), (self.summed, self.cols), (self.rows, self.cols)];
        // The kernel needs contiguous columns in `A` and `C`.
        let strides = |x: usize| sides[x].0.stride(x).filter(|&step| step == 1 || x == B).zip(sides[x].1.stride(x));
        let strides = [strides(A), strides(B), strides(C)];
        let len = |x: usize, len: usize| if strides[x].is_some() { 0 } else { len.next_multiple_of(16) };
        let starts = [0, len(A, m * k), len(A, m * k) + len(B, k * n)];
        let values = (starts[C] + len(C, m * n)) * size_of::<T>();
        let bytes = values + if values > 0 { (m + n + k) * size_of::<isize>() } else { 0 };
        let mut is_done = false;
        with_scratch(bytes, &mut |room, given| {
            if given < bytes {
                return;
            }
            let buffer = |x: usize| room.cast::<T>().wrapping_add(starts[x]);
            // SAFETY: the room holds a buffer for each tensor that is no matrix, and then the offsets of any two
            // groups. Those are the offsets of that tensor's coefficients. Each buffer is filled before it is read.
            unsafe {
                let operand = |x: usize| {
                    let (data, conjugate) = (product.factors[x], product.conjugates[x]);
                    if let Some(strides) = strides[x] {
                        return GemmOperand { data, strides, conjugate };
                    }
                    gather(sides[x], x, data, buffer(x), room.add(values).cast());
                    GemmOperand { data: buffer(x), strides: (1, sides[x].0.len as isize), conjugate }
                };
                let (c, c_strides) = strides[C].map_or((buffer(C), (1, m as isize)), |own| (product.output, own));
                let gemm = Gemm {
                    alpha: product.update.scale.unwrap_or(T::one()),
                    accumulate: product.update.accumulates && strides[C].is_some(),
                    ..Gemm::new((m, n), k, operand(A), operand(B), c, c_strides)
                };
                MicroKernel::current().run(&gemm, 1);
                if strides[C].is_none() {
                    let table = room.add(values).cast::<isize>();
                    let (down, across) = (self.rows.offsets(C, table), self.cols.offsets(C, table.add(m)));
                    for (j, &column) in across.iter().enumerate() {
                        for (i, &row) in down.iter().enumerate() {
                            let (sum, slot) = (*c.add(j * m + i), product.output.offset(column + row));
                            slot.write(if product.update.accumulates { *slot + sum } else { sum });
                        }
                    }
                }
            }
            is_done = true;
        });
        is_done
    }
}
