//! The operations inside nodes: what happens to one coefficient, to two, or to many.

pub mod binary;
pub mod reducer;
pub mod reduction;
pub mod scaled;
pub mod unary;

use crate::eval::{Cursor, Profile, Weight};
use fusemat_kernels::{Number, Scalar};

pub use reducer::Reducer;
pub use reduction::Reduction;

pub trait UnaryOp: Copy + Sync {
    type Input: Scalar;
    type Output: Scalar;
    const PROFILE: Profile;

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
pub trait Lens: UnaryOp {
    /// `whole`, changed so that `apply` gives `part`.
    fn put(&self, whole: Self::Input, part: Self::Output) -> Self::Input;
}

pub trait BinaryOp: Copy + Sync {
    type Lhs: Scalar;
    type Rhs: Scalar;
    type Output: Scalar;
    const PROFILE: Profile;
    /// How a shape mismatch names the operation.
    const NAME: &'static str;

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
    // SAFETY: the caller's promise.
    unsafe { core::mem::transmute_copy(&x) }
}

/// Whether a scale is far from the ends of any range. A factor that is divided by one that is not is being
/// brought into range, and so must be divided before it is multiplied.
#[inline]
fn is_moderate<T: Number>(scale: T) -> bool {
    let (size, one) = (scale.abs(), num_traits::one::<T::Magnitude>());
    let limit = T::Magnitude::from_usize(1 << 20);
    size <= limit && size * limit >= one
}

pub trait TernaryOp: Copy + Sync {
    type First: Scalar;
    type Second: Scalar;
    type Third: Scalar;
    type Output: Scalar;
    const PROFILE: Profile;

    fn apply(&self, a: Self::First, b: Self::Second, c: Self::Third) -> Self::Output;
}

/// Declares an operation that has no state, only types.
macro_rules! stateless {
    ($name:ident<$($param:ident),*>) => {
        #[derive(Clone, Copy)]
        pub struct $name<$($param),*>(core::marker::PhantomData<($($param,)*)>);

        impl<$($param),*> $name<$($param),*> {
            #[allow(dead_code, reason = "a reducer is only ever a type")]
            pub const NEW: Self = Self(core::marker::PhantomData);
        }
    };
}
use stateless;

/// A user's closure, which takes the tuple `Args`.
#[derive(Clone, Copy)]
pub struct Closure<F, Args>(F, core::marker::PhantomData<Args>);

impl<F, Args> Closure<F, Args> {
    #[inline]
    pub fn new(function: F) -> Self {
        Self(function, core::marker::PhantomData)
    }
}

impl<T: Scalar, U: Scalar, F: Fn(T) -> U + Copy + Sync> UnaryOp for Closure<F, T> {
    type Input = T;
    type Output = U;
    const PROFILE: Profile = Profile::closure::<U>();

    #[inline]
    fn apply(&self, x: T, _: &mut Cursor) -> U {
        self.0(x)
    }
}

impl<A: Scalar, B: Scalar, U: Scalar, F: Fn(A, B) -> U + Copy + Sync> BinaryOp for Closure<F, (A, B)> {
    type Lhs = A;
    type Rhs = B;
    type Output = U;
    const PROFILE: Profile = Profile::closure::<U>();
    const NAME: &'static str = "`zip_map`";

    #[inline]
    fn apply(&self, a: A, b: B) -> U {
        self.0(a, b)
    }
}

impl<A: Scalar, B: Scalar, D: Scalar, U: Scalar, F: Fn(A, B, D) -> U + Copy + Sync> TernaryOp
    for Closure<F, (A, B, D)>
{
    type First = A;
    type Second = B;
    type Third = D;
    type Output = U;
    const PROFILE: Profile = Profile::closure::<U>();

    #[inline]
    fn apply(&self, a: A, b: B, c: D) -> U {
        self.0(a, b, c)
    }
}
