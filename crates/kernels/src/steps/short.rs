//! Runs of reflections of three coordinates, as a bulge leaves them behind. Two columns of a strip of rows stay in
//! registers from one reflection to the next, so each costs one load and one store.
//!
//! All functions have the contract of [`Block::apply_reflectors`]. Those with a register need a CPU that has it, and
//! contiguous columns.

use super::lanes::Lanes;
use super::reflect::add_product;
use super::{Block, lanes_of};
use crate::gemm::register::Register;
use crate::gemm::sweep::weights;
use crate::{ComplexField, Number, RealField};
use num_traits::{One, Zero};

/// The registers down a strip.
const STRIP: usize = 4;

/// The unitary `Q = I - tau v vᴴ`, where `v` has three coefficients, of which the first is 1.
///
/// ```
/// # use fusemat_kernels::steps::ShortReflector;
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
pub unsafe fn by_definition<T: ComplexField>(block: &Block<T>, run: &[ShortReflector<T>], conjugate: bool) {
    for (k, reflection) in run.iter().enumerate() {
        let reflection = reflection.conjugate_if(conjugate);
        // SAFETY: the columns are inside the block.
        unsafe {
            if k + 2 < block.shape.1 {
                for i in 0..block.shape.0 {
                    let (x, y, z) = (block.at(i, k), block.at(i, k + 1), block.at(i, k + 2));
                    [*x, *y, *z] = reflection.after([*x, *y, *z], false);
                }
            } else {
                for i in 0..block.shape.0 {
                    let (x, y) = (block.at(i, k), block.at(i, k + 1));
                    [*x, *y, _] = reflection.after([*x, *y, T::zero()], false);
                }
            }
        }
    }
}

#[inline(always)]
pub unsafe fn in_turn<T: ComplexField, V: Register<Real = T::Real>>(
    block: &Block<T>,
    run: &[ShortReflector<T>],
    conjugate: bool,
) {
    let (len, mut start) = (lanes_of::<T>(block.shape.0), 0);
    // SAFETY: the caller's promise, and the strips cover a column.
    unsafe {
        while start + STRIP * V::LANES <= len {
            strip::<T, V, STRIP>(block, start, Lanes(None), run, conjugate);
            start += STRIP * V::LANES;
        }
        if start < len {
            let last = Lanes(Some(V::mask((len - 1) % V::LANES + 1)));
            match (len - start).div_ceil(V::LANES) {
                1 => strip::<T, V, 1>(block, start, last, run, conjugate),
                2 => strip::<T, V, 2>(block, start, last, run, conjugate),
                3 => strip::<T, V, 3>(block, start, last, run, conjugate),
                _ => strip::<T, V, STRIP>(block, start, last, run, conjugate),
            }
        }
    }
}

/// `COUNT` registers of each column, from lane `start` on. The last has the given lanes.
#[inline(always)]
unsafe fn strip<T: ComplexField, V: Register<Real = T::Real>, const COUNT: usize>(
    block: &Block<T>,
    start: usize,
    last: Lanes<V>,
    run: &[ShortReflector<T>],
    conjugate: bool,
) {
    let (block, one) = (&{ *block }, T::Real::one());
    let lanes = |r: usize| if r + 1 == COUNT { last } else { Lanes(None) };
    let at = |r: usize, col: usize| block.at(0, col).cast::<T::Real>().wrapping_add(start + r * V::LANES);
    // SAFETY: the caller's promise, and the registers are inside the columns.
    unsafe {
        let zero = V::splat(Zero::zero());
        let (mut x, mut y, mut w) = ([zero; COUNT], [zero; COUNT], [zero; COUNT]);
        for r in 0..COUNT {
            (x[r], y[r]) = (lanes(r).load(at(r, 0)), lanes(r).load(at(r, 1)));
        }
        let (whole, partial) = run.split_at(block.shape.1 - 2);
        for (k, reflection) in whole.iter().enumerate() {
            let ShortReflector { tail, row } = reflection.conjugate_if(conjugate);
            for r in 0..COUNT {
                let sum = add_product::<T, V>(x[r], lanes(r).load(at(r, k + 2)), weights::<T, V>(tail[1], one));
                w[r] = add_product::<T, V>(sum, y[r], weights::<T, V>(tail[0], one));
            }
            for r in 0..COUNT {
                lanes(r).store(at(r, k), add_product::<T, V>(x[r], w[r], weights::<T, V>(row[0], one)));
                x[r] = add_product::<T, V>(y[r], w[r], weights::<T, V>(row[1], one));
                y[r] = add_product::<T, V>(lanes(r).load(at(r, k + 2)), w[r], weights::<T, V>(row[2], one));
            }
        }
        if let Some(reflection) = partial.first() {
            let ShortReflector { tail, row } = reflection.conjugate_if(conjugate);
            for r in 0..COUNT {
                let w = add_product::<T, V>(x[r], y[r], weights::<T, V>(tail[0], one));
                x[r] = add_product::<T, V>(x[r], w, weights::<T, V>(row[0], one));
                y[r] = add_product::<T, V>(y[r], w, weights::<T, V>(row[1], one));
            }
        }
        for r in 0..COUNT {
            lanes(r).store(at(r, whole.len()), x[r]);
            lanes(r).store(at(r, whole.len() + 1), y[r]);
        }
    }
}
