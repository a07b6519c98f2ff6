//! Keeps generic algorithms fast in a debug build.
//!
//! A generic function is compiled in the crate that uses it, so in a user's debug build it is not optimized, even if
//! the dependencies are. With debug assertions, fusemat therefore compiles its heavy functions for `f32` and `f64`
//! itself. A release build does not, because it would pay for what the program never calls.

/// A generic function, or with debug assertions its copy in the calling crate, if there is one for the present types.
///
/// The copies are for `T = f32` and `T = f64`, unless a list such as `for [T = f32, I = u32] [T = f64, I = u32]`
/// follows. The signature must tell the copies apart, and its lifetimes must all be elided or bound by `for`.
///
/// ```
/// use fusemat_kernels::{Number, precompiled};
///
/// fn total<T: Number>(values: &[T]) -> T {
///     fn generic<T: Number>(values: &[T]) -> T {
///         values.iter().fold(T::zero(), |sum, &x| sum + x)
///     }
///     precompiled!(generic::<T>, fn(&[T]) -> T)(values)
/// }
/// assert_eq!((total(&[1.0, 2.0]), total(&[3, 4])), (3.0, 7));
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! precompiled {
    ($function:expr, $signature:ty) => {
        $crate::precompiled!($function, $signature, for [T = f32] [T = f64])
    };
    ($function:expr, $signature:ty, for $([$($parameter:ident = $type:ty),*])*) => {{
        #[cfg(debug_assertions)]
        let function = {
            // It is neither generic nor inline, so it is compiled where it is written.
            #[inline(never)]
            fn copy(signature: core::any::TypeId) -> Option<&'static dyn core::any::Any> {
                $({
                    $(type $parameter = $type;)*
                    if signature == core::any::TypeId::of::<$signature>() {
                        return Some(const { &($function as $signature) });
                    }
                })*
                None
            }
            match copy(core::any::TypeId::of::<$signature>()).and_then(|copy| copy.downcast_ref::<$signature>()) {
                Some(&copy) => copy,
                None => $function as $signature,
            }
        };
        #[cfg(not(debug_assertions))]
        let function = $function;
        function
    }};
}
