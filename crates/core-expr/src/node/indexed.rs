//! The rows or columns that a list names.

use super::{Axis, Borrowing, Evaluate, Nest, Node, Opaque, Store};
use crate::ir::{IndexMap, Leaf, Window};
use crate::shape::Shape;
use alloc::vec::Vec;
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// The node of the rows, or the columns, that a list names.
#[derive(Clone, Copy)]
pub struct Indexed<N, I, A> {
    pub(crate) operand: N,
    /// Invariant: every index is inside the operand.
    pub(crate) list: I,
    pub(crate) axis: PhantomData<A>,
}

/// Indices that never change. Only the types here have it, since unchecked reads rely on that.
pub trait IndexList {
    type Nested<'a>: Indices + Copy + for<'b> IndexList<Nested<'b> = Self::Nested<'a>>;
}

/// The methods of [`IndexList`], apart for the reason given at [`Nest`].
pub trait Indices: IndexList {
    fn indices(&self) -> &[usize];
    fn nest(&self) -> Self::Nested<'_>;
}

macro_rules! index_list {
    ($([$($generics:tt)*] $list:ty => $nested:ty, |$this:ident| $nest:expr;)*) => {$(
        impl<$($generics)*> IndexList for $list {
            type Nested<'a> = $nested;
        }
        impl<$($generics)*> Indices for $list {
            #[inline]
            fn indices(&self) -> &[usize] {
                self
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn nest(&$this) -> Self::Nested<'_> {
                $nest
            }
        }
    )*};
}
index_list! {
    [const N: usize] [usize; N] => Self, |self| *self;
    [] &[usize] => Self, |self| self;
    [] Vec<usize> => &'a [usize], |self| self;
}

pub struct Lookup<A> {
    list: *const usize,
    /// The first coefficient of each lane that has been lowered.
    start: usize,
    axis: PhantomData<A>,
}

impl<A> Clone for Lookup<A> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<A> Copy for Lookup<A> {}

impl<A: Axis> IndexMap for Lookup<A> {
    #[inline]
    unsafe fn source(&self, i: usize, j: usize) -> (usize, usize) {
        let (along, lane) = A::arrange((i, j));
        // SAFETY: the node is still borrowed, and has one lane for each entry of its list.
        A::arrange((along - self.start, unsafe { *self.list.add(lane) }))
    }

    #[inline]
    fn restride(&self, _: (isize, isize)) -> Option<(isize, isize)> {
        None
    }

    #[inline]
    fn narrow(&mut self, window: &Window, operand: Shape) -> Window {
        let along = A::arrange(window.bounds()).0;
        self.start = along.start;
        Window::block(A::arrange((along.start, 0)), A::arrange((along.len(), A::arrange(operand).1)))
    }
}

impl<N, I: Indices, A: Axis> Indexed<N, I, A> {
    #[inline]
    pub(crate) fn lookup(&self) -> Lookup<A> {
        Lookup { list: self.list.indices().as_ptr(), start: 0, axis: PhantomData }
    }
}

impl<T: Scalar, N: Node<T>, I: Indices, A: Axis> Node<T> for Indexed<N, I, A> {}
impl<T: Scalar, N: Node<T>, I: Indices, A: Axis> Evaluate<T> for Indexed<N, I, A> {}
impl<N, I, A> Opaque for Indexed<N, I, A> {}

impl<T: Scalar, N: Node<T>, I: Indices, A: Axis> Nest<T> for Indexed<N, I, A> {
    type Nested<'a> = Indexed<N::Nested<'a>, I::Nested<'a>, A>;
    type Ownership = Borrowing;
}

// SAFETY: there is no target, so a repeated index is only stored to twice.
unsafe impl<T: Scalar, N: Store<T>, I: Indices, A: Axis> Store<T> for Indexed<N, I, A> {
    type NestedMut<'a>
        = Indexed<N::NestedMut<'a>, I::Nested<'a>, A>
    where
        Self: 'a;
    const ALWAYS_STRIDED: bool = false;

    #[inline]
    fn nest_mut(&mut self) -> Self::NestedMut<'_> {
        Indexed { operand: self.operand.nest_mut(), list: self.list.nest(), axis: PhantomData }
    }
    #[inline]
    fn target(&mut self) -> Option<Leaf> {
        None
    }
    #[inline]
    unsafe fn store(&mut self, i: usize, j: usize, value: T) {
        // SAFETY: an index inside this node maps to one inside the operand.
        unsafe {
            let (i, j) = self.lookup().source(i, j);
            self.operand.store(i, j, value);
        }
    }
}
