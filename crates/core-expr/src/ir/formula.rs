//! The arithmetic of a tree, with no shapes and no addresses: the body of a loop.
//!
//! Views leave no trace here, so `a + b` and `a.block(..) + b.transpose()` share their machine code.

use super::{Coordinates, Cursor, Leaf, Leaves, Mode, NoLeaves, NullaryKernel, Profile, Terms, text};
use core::fmt::{self, Formatter};
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// Computes one coefficient. Unless the profile is `has_user_scalar` or `aliased`, it may do so on any thread.
pub trait Formula: Copy {
    type Output: Scalar;
    type Leaves: Leaves;
    const PROFILE: Profile;
    const TERMS: Terms = Terms::PLAIN;
    /// Whether it is `Load<Self::Output, false>`.
    const IS_COPY: bool = false;

    /// # Safety
    ///
    /// The cursor's leaves from `slot` on are this formula's. They suit its mode, and hold values of the
    /// formula's types at its index. If the profile has `reads_target`, so does the target.
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Self::Output;

    /// Prints the formula; see `text::Describe`.
    fn describe(f: &mut Formatter<'_>, _is_operand: bool) -> fmt::Result {
        f.write_str(if Self::TERMS.is_constant { "c" } else { "x" })
    }

    /// The sum of the terms that are not products.
    ///
    /// # Safety
    ///
    /// As for `at`, with leaves from `lower_rest`, and there are such terms.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn rest_at(&self, slot: usize, cursor: &mut Cursor) -> Self::Output {
        // SAFETY: with no terms of its own to leave out, `lower_rest` is `lower`.
        unsafe { self.at(slot, cursor) }
    }
}

#[derive(Clone, Copy)]
pub struct Load<T, const ALIASED: bool>(PhantomData<T>);

impl<T, const ALIASED: bool> Load<T, ALIASED> {
    pub const NEW: Self = Self(PhantomData);
}

impl<T: Scalar, const ALIASED: bool> Formula for Load<T, ALIASED> {
    type Output = T;
    type Leaves = Leaf;
    const PROFILE: Profile = Profile { aliased: ALIASED, reaches_handles: ALIASED, ..Profile::load::<T>() };
    const IS_COPY: bool = !ALIASED;

    #[inline(always)]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> T {
        // With debug assertions, `*` has checks that keep a loop from being inlined and vectorized. `read` has none.
        // SAFETY: the leaf holds a `T` at the cursor, in the way that its mode says. So does the top of the column.
        unsafe {
            #[cfg(feature = "tensor")]
            if const { !ALIASED && T::PRIMITIVE.holds() } && cursor.constants > 0 {
                return super::stretched::load(slot, cursor);
            }
            match cursor.mode {
                Mode::InPlace if ALIASED => cursor.target.cast::<T>().read(),
                Mode::Scalar => cursor.leaves.wrapping_add(slot).read().ptr.at(cursor.i, cursor.j).cast::<T>().read(),
                _ => cursor.starts.add(slot).read().cast::<T>().add(cursor.i).read(),
            }
        }
    }
}

/// A load from a temporary that was computed from `F`.
#[derive(Clone, Copy)]
pub struct LoadReduced<T, F>(pub PhantomData<(T, F)>);

impl<T: Scalar, F: Formula> Formula for LoadReduced<T, F> {
    type Output = T;
    type Leaves = Leaf;
    const PROFILE: Profile = Profile {
        reaches_handles: F::PROFILE.reaches_handles,
        stores_operands: F::PROFILE.stores_operands || F::PROFILE.product_depth > 0,
        product_depth: F::PROFILE.product_depth,
        ..Profile::load::<T>()
    };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> T {
        // SAFETY: the one leaf is a temporary of `T`, as a `Load` needs.
        unsafe { Load::<T, false>::NEW.at(slot, cursor) }
    }
}

#[derive(Clone, Copy)]
pub struct LoadTarget<T>(pub PhantomData<T>);

impl<T: Scalar> Formula for LoadTarget<T> {
    type Output = T;
    type Leaves = NoLeaves;
    const PROFILE: Profile = Profile { reads_target: true, ..Profile::value::<T>() };
    const TERMS: Terms = Terms { rest_is_target: true, ..Terms::PLAIN };

    #[inline(always)]
    unsafe fn at(&self, _: usize, cursor: &mut Cursor) -> T {
        // SAFETY: the profile has `reads_target`, so the target holds a value of `T`.
        unsafe { cursor.target.cast::<T>().read() }
    }
}

#[derive(Clone, Copy)]
pub struct Splat<T>(pub T);

impl<T: Scalar> Formula for Splat<T> {
    type Output = T;
    type Leaves = NoLeaves;
    const PROFILE: Profile = Profile::value::<T>();
    const TERMS: Terms = Terms { is_constant: true, ..Terms::PLAIN };

    #[inline(always)]
    unsafe fn at(&self, _: usize, _: &mut Cursor) -> T {
        self.0
    }
}

#[derive(Clone, Copy)]
pub struct Generate<F>(pub F);

impl<F: NullaryKernel> Formula for Generate<F> {
    type Output = F::Output;
    type Leaves = Coordinates;
    const PROFILE: Profile = F::PROFILE;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> F::Output {
        // SAFETY: the leaves from `slot` on are this formula's, which are coordinates.
        let (i, j) = unsafe { cursor.coordinates(slot) };
        self.0.at(i, j)
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        text::operation(f, is_operand, F::NAME, &[])
    }
}

/// A formula whose leaves are all marked as broadcast.
#[derive(Clone, Copy)]
pub struct Broadcasted<F>(pub F);

impl<F: Formula> Formula for Broadcasted<F> {
    type Output = F::Output;
    type Leaves = F::Leaves;
    const PROFILE: Profile = Profile { broadcasts: true, ..F::PROFILE };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> F::Output {
        let i = cursor.i;
        if let Mode::Hoisted = cursor.mode {
            cursor.i = 0;
        }
        // SAFETY: the trait's contract; in a hoisted loop, row 0 stands for every row.
        let value = unsafe { self.0.at(slot, cursor) };
        cursor.i = i;
        value
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        F::describe(f, is_operand)
    }
}

/// A formula with the leaves that `stretched::split` makes of its own. Those are all `Load`s.
#[cfg(feature = "tensor")]
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Stretched<F>(F);

#[cfg(feature = "tensor")]
impl<F: Formula> Stretched<F> {
    /// Whether the scalars are plain bytes, and the arithmetic is so light that to stage a constant would count.
    pub const PAYS: bool = {
        let Profile { heavy, speculates, aliased, broadcasts, has_user_scalar, .. } = F::PROFILE;
        matches!(F::Leaves::COUNT, 1..=8)
            && !(F::IS_COPY || heavy || speculates || aliased || broadcasts || has_user_scalar)
    };
}

#[cfg(feature = "tensor")]
impl<F: Formula> Formula for Stretched<F> {
    type Output = F::Output;
    type Leaves = super::Pair<F::Leaves, F::Leaves>;
    const PROFILE: Profile = F::PROFILE;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> F::Output {
        cursor.constants = F::Leaves::COUNT;
        // SAFETY: the first leaves are those of `F`, and each has its constant so many slots later.
        unsafe { self.0.at(slot, cursor) }
    }
}
