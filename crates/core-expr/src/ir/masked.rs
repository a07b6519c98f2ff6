//! The formulas of nodes that have a structure, for where they are read as ordinary matrices.

use super::{Coordinates, Cursor, Formula, Leaves, Pair, Profile, text};
use core::fmt::{self, Formatter};
use fusemat_kernels::Number;

/// Whether `F` may be computed where its value is thrown away. That vectorizes best.
const fn is_harmless<F: Formula>() -> bool {
    !F::PROFILE.may_panic && !F::PROFILE.heavy
}

/// The diagonal that the cursor is on.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn diagonal(slot: usize, cursor: &Cursor) -> isize {
    // SAFETY: the leaves at `slot` must be coordinates, as the caller promises.
    let (i, j) = unsafe { cursor.coordinates(slot) };
    j.wrapping_sub(i) as isize
}

/// The operand on the diagonals from `lowest` to `highest`. Elsewhere it is 0, or 1 on a unit main diagonal.
#[derive(Clone, Copy)]
pub struct Banded<F> {
    pub operand: F,
    pub lowest: isize,
    pub highest: isize,
    pub is_unit: bool,
}

impl<T: Number, F: Formula<Output = T>> Formula for Banded<F> {
    type Output = T;
    type Leaves = Pair<Coordinates, F::Leaves>;
    const PROFILE: Profile = Profile::logic::<T>().after(F::PROFILE);

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> T {
        // SAFETY: the caller's promise covers the coordinates and the operand, whose leaves follow.
        unsafe {
            let (k, slot) = (diagonal(slot, cursor), slot + Coordinates::COUNT);
            let is_stored = (self.lowest <= k) & (k <= self.highest);
            let implied = if self.is_unit & (k == 0) { T::one() } else { T::zero() };
            let value = if const { is_harmless::<F>() } || is_stored { self.operand.at(slot, cursor) } else { implied };
            if is_stored { value } else { implied }
        }
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        text::operation(f, is_operand, "band", &[F::describe])
    }
}

/// The operand in one triangle, and the conjugate of its mirror image in the other.
#[derive(Clone, Copy)]
pub struct Mirrored<F> {
    pub lower: F,
    pub upper: F,
    /// The triangle that is the mirror image.
    pub conjugates_upper: bool,
}

impl<T: Number, F: Formula<Output = T>> Formula for Mirrored<F> {
    type Output = T;
    type Leaves = Pair<Coordinates, Pair<F::Leaves, F::Leaves>>;
    const PROFILE: Profile =
        Profile { flops: F::PROFILE.flops, ..Profile::logic::<T>().after(F::PROFILE.and(F::PROFILE)) };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> T {
        let (lower, upper) = (slot + Coordinates::COUNT, slot + Coordinates::COUNT + F::Leaves::COUNT);
        // SAFETY: the caller's promise covers the coordinates and both operands, whose leaves follow.
        let (k, value) = unsafe {
            let k = diagonal(slot, cursor);
            if const { is_harmless::<F>() } {
                let (lower, upper) = (self.lower.at(lower, cursor), self.upper.at(upper, cursor));
                (k, if k > 0 { upper } else { lower })
            } else {
                (k, if k > 0 { self.upper.at(upper, cursor) } else { self.lower.at(lower, cursor) })
            }
        };
        match k {
            0 => value.without_imag(),
            _ if (k > 0) == self.conjugates_upper => value.conj(),
            _ => value,
        }
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        text::operation(f, is_operand, "self_adjoint", &[F::describe])
    }
}
