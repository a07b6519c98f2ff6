//! Nodes that borrow memory: shared, exclusive, or aliased like a `Cell`.

use super::{Borrowing, Context, Lower, Nest, Node, Read, Store, Write};
use crate::ir::{Leaf, Load, RawView, Role, Window};
use crate::shape::Shape;
use core::cell::Cell;
use core::marker::PhantomData;
use fusemat_kernels::Scalar;
use fusemat_kernels::strided::{Block, ReadOnly};

/// The node of a [`MatrixRef`](crate::MatrixRef), and of `&matrix` inside an expression.
#[derive(Clone, Copy)]
pub struct View<'a, T>(RawView<T>, PhantomData<&'a [T]>);

/// The node of a [`MatrixMut`](crate::MatrixMut).
pub struct ViewMut<'a, T>(RawView<T>, PhantomData<&'a mut [T]>);

/// The node of the handle that [`aliased`](crate::MatrixBase::aliased) returns.
#[derive(Clone, Copy)]
pub struct Aliased<'a, T>(RawView<T>, PhantomData<&'a [Cell<T>]>);

// SAFETY: it is a `&[T]` with strides, and scalars are `Sync`.
unsafe impl<T: Scalar> Send for View<'_, T> {}
// SAFETY: it gives out only shared references to scalars, which are `Sync`.
unsafe impl<T: Scalar> Sync for View<'_, T> {}
// SAFETY: it is a `&mut [T]` with strides, and scalars are `Send` and `Sync`.
unsafe impl<T: Scalar> Send for ViewMut<'_, T> {}
// SAFETY: `&ViewMut` gives out only shared references to scalars, which are `Sync`.
unsafe impl<T: Scalar> Sync for ViewMut<'_, T> {}

macro_rules! view {
    ($view:ident, nests as $nested:ty, aliased: $aliased:literal, $contract:literal) => {
        impl<T: Scalar> $view<'_, T> {
            /// # Safety
            ///
            /// The coefficients are initialized, aligned and in one allocation. For the view's lifetime,
            #[doc = $contract]
            #[inline]
            pub(crate) unsafe fn new(raw: RawView<T>) -> Self {
                Self(raw, PhantomData)
            }

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub(crate) fn coefficients(&self) -> RawView<T> {
                self.0
            }
        }

        impl<T: Scalar> Node<T> for $view<'_, T> {}

        impl<'v, T: Scalar> Nest<T> for $view<'v, T> {
            type Nested<'a> = $nested;
            type Ownership = Borrowing;
        }

        // SAFETY: the leaf is the window of memory that `new` was promised.
        unsafe impl<'v, T: Scalar> Lower<T> for $view<'v, T> {
            type Formula = Load<T, $aliased>;
            type Temporaries = ();

            #[inline]
            fn shape(&self) -> Shape {
                self.0.shape
            }
            #[inline]
            fn nest<'a>(&'a self) -> $nested {
                // SAFETY: a shared view is copied with its own lifetime; an exclusive one stays borrowed.
                unsafe { <$nested>::new(self.0) }
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn lower(&self, window: &Window, _: &mut Context<'_>, _: &mut (), leaf: &mut Leaf) -> Self::Formula {
                *leaf = self.0.through(window).leaf(if $aliased { Role::Aliased } else { Role::Memory });
                Load::NEW
            }
            #[inline]
            fn memory(&self) -> Option<RawView<T>> {
                if $aliased { None } else { Some(self.0) }
            }
        }
    };
}

view!(View, nests as View<'v, T>, aliased: false, "nothing writes them.");
view!(ViewMut, nests as View<'a, T>, aliased: false, "they are distinct, and nothing else reaches them.");
view!(Aliased, nests as Aliased<'v, T>, aliased: true, "they are distinct, and only this thread's handles reach them.");

impl<'a, T: Scalar> View<'a, T> {
    /// The same memory, as the kernels of factorizations take it.
    #[inline(always)]
    pub(crate) fn block(self) -> Block<'a, T, ReadOnly> {
        // SAFETY: a block needs initialized coefficients that nothing writes during `'a`, as those of a view are.
        unsafe { Block::new(self.0.data, self.0.shape, self.0.strides) }
    }
}

impl<T: Scalar> ViewMut<'_, T> {
    /// The same memory, as the kernels of factorizations take it.
    #[inline(always)]
    pub(crate) fn block(&mut self) -> Block<'_, T> {
        // SAFETY: a block needs initialized coefficients that nothing else reaches, and this view stays borrowed.
        unsafe { Block::new(self.0.data, self.0.shape, self.0.strides) }
    }
}

macro_rules! writable {
    ($view:ident, nests as $nested:ty, $role:ident) => {
        // SAFETY: `new` was promised distinct, writable coefficients.
        unsafe impl<'v, T: Scalar> Store<T> for $view<'v, T> {
            type NestedMut<'a>
                = $nested
            where
                Self: 'a;

            #[inline]
            fn nest_mut<'a>(&'a mut self) -> $nested {
                Self(self.0, PhantomData)
            }
            #[inline]
            fn target(&mut self) -> Option<Leaf> {
                Some(self.0.leaf(Role::$role))
            }
            #[inline]
            unsafe fn store(&mut self, i: usize, j: usize, value: T) {
                // SAFETY: the slot must be valid and unshared. The caller keeps the index inside, and the view is
                // exclusive.
                unsafe { self.0.at(i, j).write(value) }
            }
        }
    };
}

writable!(ViewMut, nests as ViewMut<'a, T>, Memory);
writable!(Aliased, nests as Aliased<'v, T>, Aliased);

// SAFETY: nothing writes a `View`'s coefficients during its lifetime.
unsafe impl<T: Scalar> Read<T> for View<'_, T> {
    #[inline]
    fn raw(&self) -> RawView<T> {
        self.0
    }
}

// SAFETY: nothing may write the coefficients while they are borrowed, and writing needs `&mut self`.
unsafe impl<T: Scalar> Read<T> for ViewMut<'_, T> {
    #[inline]
    fn raw(&self) -> RawView<T> {
        self.0
    }
}

// SAFETY: the coefficients are distinct, and this view alone reaches them.
unsafe impl<T: Scalar> Write<T> for ViewMut<'_, T> {
    #[inline]
    fn raw_mut(&mut self) -> RawView<T> {
        self.0
    }
}
