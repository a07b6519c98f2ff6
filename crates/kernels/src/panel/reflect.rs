//! A Householder reflection `A ← A - v w`, with `w = tau vᴴ A`, where `v` is 1 and then the *essential* part.
//!
//! A few columns at a time get their `w` and are then updated at once, while they are still in the cache.

use crate::array::from_fn;
use crate::simd::complex::{Float, add_product, add_terms, sign, signed_weights, totals, weights};
use crate::simd::register::{Cpu, Register};
use crate::strided::{Block, Conjugated, ReadOnly, Run, Span, Spans, check, for_each_span};
use num_traits::One;

/// The most terms of a sum, which [`columns`] spreads over the lanes of a register, and [`rows`] does not.
pub const MAX_COLUMN_TERMS: usize = 16 << 10;
pub const MAX_ROW_TERMS: usize = 1 << 10;
/// The columns that share each load of the vector.
const COLS: usize = 4;
/// The registers along a row that are updated together.
const STRIP: usize = 4;

/// For contiguous columns, and a contiguous vector.
#[inline(always)]
pub fn columns<T: Float, V: Register<Real = T::Real>>(
    cpu: Cpu<V>,
    a: &Block<'_, T>,
    essential: &Conjugated<'_, T>,
    tau: T,
) {
    let (a, (rows, cols)) = (&a.contiguous(), a.shape());
    check(rows > 0);
    let vector = essential.block.contiguous().run(0..rows - 1, 0);
    let sign = sign(essential.conjugate);
    let mut j = 0;
    while j + COLS <= cols {
        some_columns::<T, V, COLS>(cpu, a, j, (vector, sign), tau);
        j += COLS;
    }
    match cols - j {
        1 => some_columns::<T, V, 1>(cpu, a, j, (vector, sign), tau),
        2 => some_columns::<T, V, 2>(cpu, a, j, (vector, sign), tau),
        3 => some_columns::<T, V, 3>(cpu, a, j, (vector, sign), tau),
        _ => {}
    }
}

#[inline(always)]
fn some_columns<T: Float, V: Register<Real = T::Real>, const COUNT: usize>(
    cpu: Cpu<V>,
    a: &Block<'_, T>,
    first: usize,
    (vector, sign): (Run<'_, T, ReadOnly>, T::Real),
    tau: T,
) {
    let rows = a.shape().0;
    let group = a.block((0, first), (rows, COUNT));
    let columns: [_; COUNT] = from_fn(|k| group.run(1..rows, k));
    let mut sums = [[cpu.zero(); 2]; COLS];
    for_each_span!(Spans::new(cpu, rows - 1), odd first, |span| {
        let v = span.load(vector);
        for k in 0..COUNT {
            sums[k] = add_terms::<T, V>(sums[k], v, span.load(columns[k]));
        }
    });
    let dots = totals::<T, V>(sums, [-sign, One::one()]);
    let mut factors = [[cpu.zero(); 2]; COUNT];
    for k in 0..COUNT {
        let top = group.get(0, k);
        let w = -tau * (top + dots[k]);
        group.set(0, k, top + w);
        factors[k] = signed_weights(cpu, w, sign);
    }
    for_each_span!(Spans::new(cpu, rows - 1), odd first, |span| {
        let (v, mut x) = (span.load(vector), [cpu.zero(); COUNT]);
        for k in 0..COUNT {
            x[k] = add_product::<T, V>(span.load(columns[k]), v, factors[k]);
        }
        for k in 0..COUNT {
            span.store(columns[k], x[k]);
        }
    });
}

/// For contiguous rows. A strip of them keeps its `w` in registers.
#[inline(always)]
pub fn rows<T: Float, V: Register<Real = T::Real>>(
    cpu: Cpu<V>,
    a: &Block<'_, T>,
    essential: &Conjugated<'_, T>,
    tau: T,
) {
    let rows = &a.transposed().contiguous();
    let (len, count) = rows.shape();
    check(count > 0);
    let essential = &Conjugated { block: essential.block.block((0, 0), (count - 1, 1)), ..*essential };
    let mut spans = Spans::new(cpu, len);
    let Some(last) = spans.left().checked_sub(1) else { return };
    // The first strip takes what is odd, in registers and in lanes.
    let odd = last % V::LANES + 1;
    match last / V::LANES % STRIP + 1 {
        1 => strip::<T, V, 1>(cpu, rows, spans.head(odd), essential, tau),
        2 => strip::<T, V, 2>(cpu, rows, spans.head(odd), essential, tau),
        3 => strip::<T, V, 3>(cpu, rows, spans.head(odd), essential, tau),
        _ => strip::<T, V, STRIP>(cpu, rows, spans.head(odd), essential, tau),
    }
    while let Some(whole) = spans.whole::<STRIP>() {
        strip(cpu, rows, whole, essential, tau);
    }
}

/// Some spans of each row of `A`, which are the columns of `rows`.
#[inline(always)]
fn strip<T: Float, V: Register<Real = T::Real>, const COUNT: usize>(
    cpu: Cpu<V>,
    rows: &Block<'_, T>,
    spans: [Span<T, V>; COUNT],
    essential: &Conjugated<'_, T>,
    tau: T,
) {
    let (mut w, mut x) = ([cpu.zero(); COUNT], [cpu.zero(); COUNT]);
    for i in 0..essential.block.shape().0 {
        let (row, factor) = (rows.column(i + 1), weights(cpu, essential.get(i, 0).conj()));
        for k in 0..COUNT {
            w[k] = add_product::<T, V>(w[k], spans[k].load(row), factor);
        }
    }
    let first_row = rows.column(0);
    for k in 0..COUNT {
        let top = spans[k].load(first_row);
        w[k] = add_product::<T, V>(cpu.zero(), w[k].add(top), weights(cpu, -tau));
        x[k] = top.add(w[k]);
    }
    for i in 0..rows.shape().1 {
        let row = rows.column(i);
        if i > 0 {
            let factor = weights(cpu, essential.get(i - 1, 0));
            for k in 0..COUNT {
                x[k] = add_product::<T, V>(spans[k].load(row), w[k], factor);
            }
        }
        for k in 0..COUNT {
            spans[k].store(row, x[k]);
        }
    }
}
