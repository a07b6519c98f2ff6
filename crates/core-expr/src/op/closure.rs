//! A user's closure as an operation.

use crate::ir::{BinaryKernel, Cursor, Profile, TernaryKernel, UnaryKernel};
use fusemat_kernels::Scalar;

/// A user's closure, which takes the tuple `Args`.
#[derive(Clone, Copy)]
pub struct Closure<F, Args>(F, core::marker::PhantomData<Args>);

impl<F, Args> Closure<F, Args> {
    #[inline]
    pub fn new(function: F) -> Self {
        Self(function, core::marker::PhantomData)
    }
}

impl<T: Scalar, U: Scalar, F: Fn(T) -> U + Copy + Sync> UnaryKernel for Closure<F, T> {
    type Input = T;
    type Output = U;
    const PROFILE: Profile = Profile::closure::<U>();
    const NAME: &'static str = "map";

    #[inline]
    fn apply(&self, x: T, _: &mut Cursor) -> U {
        self.0(x)
    }
}

impl<A: Scalar, B: Scalar, U: Scalar, F: Fn(A, B) -> U + Copy + Sync> BinaryKernel for Closure<F, (A, B)> {
    type Lhs = A;
    type Rhs = B;
    type Output = U;
    const PROFILE: Profile = Profile::closure::<U>();
    const NAME: &'static str = "zip_map";
    const LABEL: &'static str = "`zip_map`";

    #[inline]
    fn apply(&self, a: A, b: B) -> U {
        self.0(a, b)
    }
}

impl<A: Scalar, B: Scalar, D: Scalar, U: Scalar, F: Fn(A, B, D) -> U + Copy + Sync> TernaryKernel
    for Closure<F, (A, B, D)>
{
    type First = A;
    type Second = B;
    type Third = D;
    type Output = U;
    const PROFILE: Profile = Profile::closure::<U>();
    const NAME: &'static str = "zip3_map";

    #[inline]
    fn apply(&self, a: A, b: B, c: D) -> U {
        self.0(a, b, c)
    }
}
