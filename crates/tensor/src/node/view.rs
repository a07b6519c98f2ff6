//! Nodes that borrow memory: shared, exclusive, or aliased like a `Cell`.

use super::{Borrowing, Lazy, Lower, Nest, Read, Store, Unpacked};
use crate::engine::nest::Sink;
use crate::layout::{AxisMap, Raw};
use core::cell::Cell;
use core::marker::PhantomData;
use fusemat_core_expr::Scalar;
use fusemat_core_expr::internal::engine::{Load, Role};

/// The node of a [`TensorRef`](crate::TensorRef), and of `&tensor` inside an expression.
#[derive(Clone, Copy)]
pub struct View<'a, T, const R: usize>(Raw<T, R>, PhantomData<&'a [T]>);

/// The node of a [`TensorMut`](crate::TensorMut).
pub struct ViewMut<'a, T, const R: usize>(Raw<T, R>, PhantomData<&'a mut [T]>);

/// The node of the handle that [`aliased`](crate::TensorBase::aliased) returns.
#[derive(Clone, Copy)]
pub struct Aliased<'a, T, const R: usize>(Raw<T, R>, PhantomData<&'a [Cell<T>]>);

// SAFETY: it is a `&[T]` with strides, and scalars are `Sync`.
unsafe impl<T: Scalar, const R: usize> Send for View<'_, T, R> {}
// SAFETY: it gives out only shared references to scalars, which are `Sync`.
unsafe impl<T: Scalar, const R: usize> Sync for View<'_, T, R> {}
// SAFETY: it is a `&mut [T]` with strides, and scalars are `Send`.
unsafe impl<T: Scalar, const R: usize> Send for ViewMut<'_, T, R> {}
// SAFETY: `&ViewMut` gives out only shared references to scalars, which are `Sync`.
unsafe impl<T: Scalar, const R: usize> Sync for ViewMut<'_, T, R> {}

macro_rules! view {
    ($view:ident, nests as $nested:ty, aliased: $aliased:literal, $contract:literal) => {
        impl<T: Scalar, const R: usize> $view<'_, T, R> {
            /// # Safety
            ///
            /// The shape has been checked. The coefficients are initialized, aligned and in one allocation. For the
            /// view's lifetime,
            #[doc = $contract]
            #[inline]
            pub(crate) unsafe fn new(raw: Raw<T, R>) -> Self {
                Self(raw, PhantomData)
            }
        }

        impl<'v, T: Scalar, const R: usize> Nest<T, R> for $view<'v, T, R> {
            type Nested<'a> = $nested;
            type Ownership = Borrowing;
            type Packing = Unpacked;
        }

        // SAFETY: the leaf is the memory that `new` was promised.
        unsafe impl<'v, T: Scalar, const R: usize> Lower<T, R> for $view<'v, T, R> {
            type Formula = Load<T, $aliased>;
            type Temporaries = ();

            #[inline]
            fn shape(&self) -> [usize; R] {
                self.0.shape
            }
            #[inline]
            fn nest<'a>(&'a self) -> $nested {
                // SAFETY: a shared view is copied with its own lifetime; an exclusive one stays borrowed.
                unsafe { <$nested>::new(self.0) }
            }
            #[inline]
            fn lower(&self, _: &mut (), sink: &mut Sink<'_, R>) -> Self::Formula {
                sink.push(self.0, if $aliased { Role::Aliased } else { Role::Memory });
                Load::NEW
            }
            #[inline]
            fn memory(&self) -> Option<(Raw<T, R>, bool)> {
                (!$aliased).then_some((self.0, false))
            }
        }
    };
}
view!(View, nests as View<'v, T, R>, aliased: false, "nothing writes them.");
view!(ViewMut, nests as View<'a, T, R>, aliased: false, "nothing else reaches them, and they are distinct.");
view!(Aliased, nests as Aliased<'v, T, R>, aliased: true, "only handles reach them, and they are distinct.");

macro_rules! for_views {
    (Lazy: $($lazy:ident)*; Read: $($read:ident)*; Store: $($store:ident $role:ident)*;) => {
        $(
            // SAFETY: the view of the memory has the map's shape.
            unsafe impl<'v, T: Scalar, const R: usize> Lazy<T, R> for $lazy<'v, T, R> {
                type Viewed<const M: usize> = $lazy<'v, T, M>;

                #[inline]
                unsafe fn viewed<const M: usize>(self, map: &AxisMap<R, M>) -> Self::Viewed<M> {
                    $lazy(self.0.viewed(map), PhantomData)
                }
            }
        )*
        $(
            // SAFETY: that is what `new` was promised.
            unsafe impl<T: Scalar, const R: usize> Read<T, R> for $read<'_, T, R> {
                #[inline]
                fn raw(&self) -> Raw<T, R> {
                    self.0
                }
            }
        )*
        $(
            // SAFETY: that is what `new` was promised. A handle that stretches is not given to users.
            unsafe impl<T: Scalar, const R: usize> Store<T, R> for $store<'_, T, R> {
                const ROLE: Role = Role::$role;

                #[inline]
                fn raw_mut(&mut self) -> Raw<T, R> {
                    self.0
                }
            }
        )*
    };
}
for_views! {
    Lazy: View Aliased;
    Read: View ViewMut;
    Store: ViewMut Memory Aliased Aliased;
}
