//! The Householder reflectors of length 3 that chase a bulge. They are applied from the right, in sequence: reflector
//! `k` acts on columns `k` to `k + 2`.
//!
//! Two columns of a strip of rows stay in registers from one reflector to the next, so each costs one load and one
//! store.

use crate::simd::complex::{Float, add_product, weights};
use crate::simd::register::{Cpu, Register};
use crate::strided::{Block, Span, Spans, check};
use crate::{ComplexField, Number, RealField};
use num_traits::Zero;

/// The registers down a strip.
const STRIP: usize = 4;

/// A Householder reflector of length 3: the unitary `Q = I - tau v vᴴ`, where `v` has three coefficients, of which the
/// first is 1.
///
/// ```
/// # use fusemat_kernels::panel::ShortReflector;
/// assert_eq!(ShortReflector::annihilating([3.0, 0.0, 4.0]).1, -5.0);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct ShortReflector<T> {
    tail: [T; 2],
    /// `-tau vᴴ`.
    row: [T; 3],
}

impl<T: ComplexField> Default for ShortReflector<T> {
    /// The identity.
    #[inline(always)]
    fn default() -> Self {
        Self { tail: [T::zero(); 2], row: [T::zero(); 3] }
    }
}

impl<T: ComplexField> ShortReflector<T> {
    /// The `Q` whose first column is `x / beta`, and `beta`.
    #[inline(always)]
    pub fn annihilating(x: [T; 3]) -> (Self, T) {
        let (tail_square, epsilon) = (x[1].abs2() + x[2].abs2(), T::Real::epsilon());
        let square = x[0].abs2() + tail_square;
        if tail_square >= T::Real::min_positive() / epsilon && square <= T::Real::max_finite() * epsilon {
            return Self::with_norm(x, square.sqrt());
        }
        Self::at_any_scale(x)
    }

    #[inline(always)]
    fn with_norm([head, y, z]: [T; 3], norm: T::Real) -> (Self, T) {
        let beta = -norm.copysign(head.real());
        let gap = head - T::from_real(beta);
        let over_gap = |x: T| if T::IS_COMPLEX { (x * gap.conj()).unscale(gap.abs2()) } else { x / gap };
        let (tail, first) = ([over_gap(y), over_gap(z)], gap.unscale(beta));
        (Self { tail, row: [first, first * tail[0].conj(), first * tail[1].conj()] }, T::from_real(beta))
    }

    #[inline(never)]
    fn at_any_scale(x: [T; 3]) -> (Self, T) {
        if x[1].is_zero() && x[2].is_zero() {
            return (Self::default(), x[0]);
        }
        let parts = x.into_iter().flat_map(|x| [x.real().abs(), x.imag().abs()]);
        let largest = parts.fold(T::Real::zero(), |largest, part| if part > largest { part } else { largest });
        let x = x.map(|x| x.unscale(largest));
        let (reflection, beta) = Self::with_norm(x, (x[0].abs2() + x[1].abs2() + x[2].abs2()).sqrt());
        (reflection, beta.scale(largest))
    }

    /// A row times `Q`, or times its conjugate, which is `Qᴴ` times that column.
    #[inline(always)]
    pub fn after(&self, [x, y, z]: [T; 3], conjugate: bool) -> [T; 3] {
        let Self { tail, row } = self.conjugate_if(conjugate);
        let w = (x + z * tail[1]) + y * tail[0];
        [x + w * row[0], y + w * row[1], z + w * row[2]]
    }

    #[inline(always)]
    fn conjugate_if(&self, conjugate: bool) -> Self {
        let Self { tail: [a, b], row: [c, d, e] } = *self;
        if T::IS_COMPLEX && conjugate {
            Self { tail: [a.conj(), b.conj()], row: [c.conj(), d.conj(), e.conj()] }
        } else {
            *self
        }
    }
}

#[inline(always)]
pub fn by_definition<T: ComplexField>(a: &Block<'_, T>, reflectors: &[ShortReflector<T>], conjugate: bool) {
    let (rows, cols) = a.shape();
    for (k, reflector) in reflectors.iter().enumerate() {
        let reflector = reflector.conjugate_if(conjugate);
        if k + 2 < cols {
            for i in 0..rows {
                let row = reflector.after([a.get(i, k), a.get(i, k + 1), a.get(i, k + 2)], false);
                a.set(i, k, row[0]);
                a.set(i, k + 1, row[1]);
                a.set(i, k + 2, row[2]);
            }
        } else {
            let a = a.block((0, k), (rows, 2));
            for i in 0..rows {
                let row = reflector.after([a.get(i, 0), a.get(i, 1), T::zero()], false);
                a.set(i, 0, row[0]);
                a.set(i, 1, row[1]);
            }
        }
    }
}

#[inline(always)]
pub fn apply_reflectors<T: Float, V: Register<Real = T::Real>>(
    cpu: Cpu<V>,
    a: &Block<'_, T>,
    reflectors: &[ShortReflector<T>],
    conjugate: bool,
) {
    let a = &a.contiguous();
    check(a.shape().1 >= 2 && reflectors.len() >= a.shape().1 - 2);
    let mut spans = Spans::new(cpu, a.shape().0);
    while let Some(whole) = spans.whole::<STRIP>() {
        strip(cpu, a, whole, reflectors, conjugate);
    }
    match spans.left().div_ceil(V::LANES) {
        0 => {}
        1 => strip::<T, V, 1>(cpu, a, spans.tail(), reflectors, conjugate),
        2 => strip::<T, V, 2>(cpu, a, spans.tail(), reflectors, conjugate),
        3 => strip::<T, V, 3>(cpu, a, spans.tail(), reflectors, conjugate),
        _ => strip::<T, V, STRIP>(cpu, a, spans.tail(), reflectors, conjugate),
    }
}

/// Some spans of each column. `x` and `y` are the two columns that the next reflector starts with.
#[inline(always)]
fn strip<T: Float, V: Register<Real = T::Real>, const COUNT: usize>(
    cpu: Cpu<V>,
    a: &Block<'_, T>,
    spans: [Span<T, V>; COUNT],
    reflectors: &[ShortReflector<T>],
    conjugate: bool,
) {
    let (mut x, mut y, mut w) = ([cpu.zero(); COUNT], [cpu.zero(); COUNT], [cpu.zero(); COUNT]);
    let (mut first, mut second) = (a.column(0), a.column(1));
    for r in 0..COUNT {
        (x[r], y[r]) = (spans[r].load(first), spans[r].load(second));
    }
    let (whole, partial) = reflectors.split_at(a.shape().1 - 2);
    let later = a.block((0, 2), (a.shape().0, whole.len()));
    for (k, reflector) in whole.iter().enumerate() {
        let (ShortReflector { tail, row }, third) = (reflector.conjugate_if(conjugate), later.column(k));
        for r in 0..COUNT {
            let sum = add_product::<T, V>(x[r], spans[r].load(third), weights(cpu, tail[1]));
            w[r] = add_product::<T, V>(sum, y[r], weights(cpu, tail[0]));
        }
        for r in 0..COUNT {
            spans[r].store(first, add_product::<T, V>(x[r], w[r], weights(cpu, row[0])));
            x[r] = add_product::<T, V>(y[r], w[r], weights(cpu, row[1]));
            y[r] = add_product::<T, V>(spans[r].load(third), w[r], weights(cpu, row[2]));
        }
        (first, second) = (second, third);
    }
    if let Some(reflector) = partial.first() {
        let ShortReflector { tail, row } = reflector.conjugate_if(conjugate);
        for r in 0..COUNT {
            let w = add_product::<T, V>(x[r], y[r], weights(cpu, tail[0]));
            x[r] = add_product::<T, V>(x[r], w, weights(cpu, row[0]));
            y[r] = add_product::<T, V>(y[r], w, weights(cpu, row[1]));
        }
    }
    for r in 0..COUNT {
        spans[r].store(first, x[r]);
        spans[r].store(second, y[r]);
    }
}
