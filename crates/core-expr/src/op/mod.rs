//! The operations that nodes apply: to one coefficient, to two, or to many.

pub mod adapter;
pub mod binary;
pub mod closure;
pub mod log_sum_exp;
pub mod reducer;
pub mod reduction;
pub mod scaled;
pub mod special;
pub mod spread;
pub mod traits;
pub mod unary;

pub use closure::Closure;
pub use reduction::ReductionKernel;

/// Whether a scale is far from the ends of any range. A factor that is divided by one that is not is being
/// brought into range, and so must be divided before it is multiplied.
#[inline]
fn is_moderate<T: Number>(scale: T) -> bool {
    let (size, one) = (scale.abs(), num_traits::one::<T::Magnitude>());
    let limit = T::Magnitude::from_usize(1 << 20);
    size <= limit && size * limit >= one
}

/// Declares an operation that has no state, only types.
macro_rules! stateless {
    ($name:ident<$($param:ident),*>) => {
        /// An operation.
        #[derive(Clone, Copy)]
        pub struct $name<$($param),*>(core::marker::PhantomData<($($param,)*)>);

        impl<$($param),*> $name<$($param),*> {
            /// Its only value.
            #[allow(dead_code, reason = "a reducer is only ever a type")]
            pub const NEW: Self = Self(core::marker::PhantomData);
        }
    };
}
use fusemat_kernels::Number;
use stateless;
