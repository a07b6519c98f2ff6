//! The arithmetic of one coefficient, of two or of three, and the way in which a reduction combines two values.

use super::{Cursor, Profile, Weight};
use fusemat_kernels::Scalar;

/// Coefficient `(i, j)` of a matrix that is not stored.
pub trait NullaryKernel: Copy + Sync {
    type Output: Scalar;
    const PROFILE: Profile;
    /// How `explain()` prints it; see [`operation`](super::text::operation).
    const NAME: &'static str;

    fn at(&self, i: usize, j: usize) -> Self::Output;
}

impl<T: Scalar, F: Fn(usize, usize) -> T + Copy + Sync> NullaryKernel for F {
    type Output = T;
    const PROFILE: Profile = Profile::closure::<T>();
    const NAME: &'static str = "generate";

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn at(&self, i: usize, j: usize) -> T {
        self(i, j)
    }
}

/// All that the engine knows of a function of one coefficient. Most implement it through the simpler
/// [`UnaryOp`](crate::extend::UnaryOp).
pub trait UnaryKernel: Copy + Sync {
    type Input: Scalar;
    type Output: Scalar;
    const PROFILE: Profile;

    const NAME: &'static str;
    /// Whether the input and the output are one type, and the operation can be folded into a `Weight`.
    const IS_LINEAR: bool = false;
    /// Whether the zeros of a structure stay zeros.
    const KEEPS_ZEROS: bool = Self::IS_LINEAR;

    /// Whether `may_leave_factor` can be false.
    const DIVIDES: bool = false;

    fn apply(&self, x: Self::Input, path: &mut Cursor) -> Self::Output;

    /// Whether a linear operation on a factor may wait until after the product.
    fn may_leave_factor(&self) -> bool {
        true
    }

    /// The weight on `x` that equals this weight on `apply(x)`, if the operation is linear.
    fn fold(&self, weight: Weight<Self::Output>) -> Weight<Self::Output> {
        weight
    }
}

/// A unary operation that can be written through.
pub trait Lens: UnaryKernel {
    /// `whole`, changed so that `apply` gives `part`.
    fn put(&self, whole: Self::Input, part: Self::Output) -> Self::Input;
}

pub trait BinaryKernel: Copy + Sync {
    type Lhs: Scalar;
    type Rhs: Scalar;
    type Output: Scalar;
    const PROFILE: Profile;
    const NAME: &'static str;
    /// How a shape mismatch names the operation.
    const LABEL: &'static str;

    /// Whether it adds or subtracts operands of the output's own type.
    const IS_SUM: bool = false;
    /// For each operand: whether it has the output's type, and is only scaled if the other is a constant.
    const LINEAR_IN: [bool; 2] = [false; 2];
    /// Whether `may_leave_factor` can be false.
    const DIVIDES: bool = false;

    fn apply(&self, a: Self::Lhs, b: Self::Rhs) -> Self::Output;

    /// Whether scaling a factor by this right operand may wait until after the product.
    fn may_leave_factor(_b: Self::Rhs) -> bool {
        true
    }

    /// `x`, negated if this is a difference.
    #[inline]
    fn with_sign_of_rhs(x: Self::Output) -> Self::Output {
        x
    }
    /// The output's 1, if the operation is linear in any way.
    fn one() -> Self::Output {
        unreachable!("the operation is not linear")
    }
}

/// How a binary operation passes on the terms and the factors of its operands.
#[derive(Clone, Copy)]
pub enum Linear {
    No,
    Sum,
    ScaledLhs,
    ScaledRhs,
}

/// `x` as the type that it already has, where a constant says so but the type system does not.
///
/// # Safety
///
/// `A` and `B` are one type.
#[inline]
pub unsafe fn retype<A: Copy, B>(x: A) -> B {
    // SAFETY: the bits must be a value of `B`, and they are, since it is `A`.
    unsafe { core::mem::transmute_copy(&x) }
}

pub trait TernaryKernel: Copy + Sync {
    type First: Scalar;
    type Second: Scalar;
    type Third: Scalar;
    type Output: Scalar;
    const PROFILE: Profile;
    const NAME: &'static str;

    fn apply(&self, a: Self::First, b: Self::Second, c: Self::Third) -> Self::Output;
}

pub trait Reducer: Copy {
    type Item: Scalar;
    const PROFILE: Profile;
    const NAME: &'static str;
    /// Whether it adds numbers, so that `+=` may continue it.
    const IS_SUM: bool = false;
    /// How many independent accumulators a vector loop keeps: a power of two, at most 64. For floats
    /// they fill four of the widest registers. LLVM regroups exact operations by itself.
    const ACCUMULATORS: usize =
        if Self::Item::PRIMITIVE.is_float() { 256_usize.div_ceil(size_of::<Self::Item>()) } else { 1 };

    /// The value that changes no other. A reducer without one is idempotent, so any coefficient can start it.
    fn identity() -> Option<Self::Item>;
    fn combine(a: Self::Item, b: Self::Item) -> Self::Item;
    /// Whether no further value can change this total.
    #[inline]
    fn is_final(_total: Self::Item) -> bool {
        false
    }
}
