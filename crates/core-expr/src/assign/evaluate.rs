//! Evaluates a node into new memory, or into the buffer of an operand that it owns.

use super::{temporary_bytes, write};
use crate::dim;
use crate::dim::Dim;
use crate::ir::{BinaryKernel, RawView, Role, UnaryKernel};
use crate::memory::{Allocation, Buffer, Heap};
use crate::node::{
    CwiseBinaryOp, CwiseUnaryOp, Destination, Evaluate, Lower, Node, Owned, Ownership, Owning, StorageOrder, Temporary,
    View,
};
use crate::shape;
use core::alloc::Layout;
use fusemat_kernels::Scalar;

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Owned<T, R, C, L> {
    /// Computes `node` into new memory.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn evaluate(node: &impl Node<T>) -> Self {
        // SAFETY: `write` fills a target of the node's shape, which `R` and `C` were checked to hold.
        unsafe {
            Self::build(
                node.shape(),
                #[cfg_attr(debug_assertions, inline)]
                #[cfg_attr(not(debug_assertions), inline(always))]
                |raw| write::<T, R, C, _>(node, raw.leaf(Role::Memory), raw.shape),
            )
        }
    }

    /// The same, unless the system refuses the memory of the result or of a temporary.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn try_evaluate(node: &impl Node<T>) -> Option<Self> {
        let temporaries = temporary_bytes::<T, R, C, _>(node);
        let has_room = || temporaries == 0 || Allocation::is_available(temporaries);
        if const { !<R::Buffer<T, C>>::ON_HEAP } {
            return has_room().then(|| Self::evaluate(node));
        }
        let heap = Heap::try_uninit(shape::checked_len(node.shape())).filter(|_| has_room())?;
        // SAFETY: the heap has room for the node's shape. It is new, so the node reads nothing from it.
        Some(unsafe { Self::evaluate_over(heap, node) })
    }

    /// Computes `node`, into the buffer of an operand that it owns if one fits.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn consume<N: Node<T>>(node: N) -> Self {
        if const { N::HAS_BUFFER } { node.reuse_buffer() } else { Self::evaluate(&node) }
    }

    /// Computes `node`, which may read what the destination held, over the contents of `heap`.
    ///
    /// # Safety
    ///
    /// `heap` has room for the node's shape. If the node reads it, it holds a matrix of that type, in order `L`.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) unsafe fn evaluate_over(mut heap: Heap<T>, node: &impl Node<T>) -> Self {
        let (rows, cols) = dim::checked_dims::<R, C>(node.shape());
        let raw = RawView::packed(heap.as_mut_ptr(), (rows.get(), cols.get()), L::ROW_MAJOR);
        let mut buffer = <R::Buffer<T, C>>::empty();
        *buffer.as_heap().expect("only heap buffers are reused") = heap;
        // SAFETY: `write` needs a target of the node's shape that holds what the node reads from it, as the caller
        // promises. `from_parts` needs values of `T` everywhere, and `write` leaves those.
        unsafe {
            write::<T, R, C, _>(node, raw.leaf(Role::Memory), raw.shape);
            Self::from_parts(buffer, rows, cols)
        }
    }

    /// Whether `evaluate_over` can use the buffer of `N`, a node of `U`.
    pub(crate) const fn can_reuse<U: Scalar, N: Node<U>>() -> bool {
        let (old, new) = (Layout::new::<U>(), Layout::new::<T>());
        let same_order = matches!(N::HEAP_IS_ROW_MAJOR, Some(row_major) if row_major == L::ROW_MAJOR);
        same_order && <R::Buffer<T, C>>::ON_HEAP && old.size() == new.size() && old.align() == new.align()
    }
}

impl<T: Scalar, R: Dim, C: Dim> Temporary<T, R, C> {
    /// Computes a node into this temporary.
    ///
    /// # Panics
    ///
    /// If the dimensions cannot hold its shape.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn fill(&mut self, node: &impl Node<T>) -> View<'_, T> {
        let (rows, cols) = dim::checked_dims::<R, C>(node.shape());
        let raw = self.reserve((rows.get(), cols.get()));
        // SAFETY: the memory is new and has the node's shape. It is filled, and stays borrowed.
        unsafe {
            write::<T, R, C, _>(node, raw.leaf(Role::Memory), raw.shape);
            View::new(raw)
        }
    }
}

impl<L: StorageOrder> Ownership for Owning<L> {
    type Or<F: Ownership> = Self;
    type Finished<T: Scalar, R: Dim, C: Dim, N: Node<T>> = Owned<T, R, C, L>;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn finish<T: Scalar, R: Dim, C: Dim, N: Node<T>>(node: N) -> Owned<T, R, C, L> {
        Owned::consume(node)
    }
}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Evaluate<T> for Owned<T, R, C, L> {
    const HEAP_IS_ROW_MAJOR: Option<bool> = if <R::Buffer<T, C>>::ON_HEAP { Some(L::ROW_MAJOR) } else { None };
    const HAS_BUFFER: bool = <R::Buffer<T, C>>::ON_HEAP;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn reuse_buffer<R2: Dim, C2: Dim, L2: StorageOrder>(self) -> Owned<T, R2, C2, L2> {
        if const { !Owned::<T, R2, C2, L2>::can_reuse::<T, Self>() } {
            return Owned::evaluate(&self);
        }
        let ((rows, cols), mut buffer) = (dim::checked_dims::<R2, C2>(self.shape()), <R2::Buffer<T, C2>>::empty());
        *buffer.as_heap().expect("only heap buffers are reused") = self.into_heap();
        // SAFETY: the buffer holds a matrix of this shape and order.
        unsafe { Owned::from_parts(buffer, rows, cols) }
    }

    #[inline]
    fn into_heap<U>(self) -> Heap<U> {
        self.into_buffer()
    }
}

impl<Op: UnaryKernel, N: Node<Op::Input>> Evaluate<Op::Output> for CwiseUnaryOp<Op, N> {
    const HAS_BUFFER: bool = N::HEAP_IS_ROW_MAJOR.is_some();

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn reuse_buffer<R: Dim, C: Dim, L: StorageOrder>(self) -> Owned<Op::Output, R, C, L> {
        if const { Owned::<Op::Output, R, C, L>::can_reuse::<Op::Input, N>() } {
            // SAFETY: the buffer is the operand's, so `Destination` reads what the operand would.
            unsafe {
                let node = CwiseUnaryOp { op: self.op, operand: Destination::new(self.shape()) };
                Owned::evaluate_over(self.operand.into_heap(), &node)
            }
        } else {
            Owned::evaluate(&self)
        }
    }
}

impl<Op: BinaryKernel, A: Node<Op::Lhs>, B: Node<Op::Rhs>> Evaluate<Op::Output> for CwiseBinaryOp<Op, A, B> {
    const HAS_BUFFER: bool = A::HEAP_IS_ROW_MAJOR.is_some() || B::HEAP_IS_ROW_MAJOR.is_some();

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn reuse_buffer<R: Dim, C: Dim, L: StorageOrder>(self) -> Owned<Op::Output, R, C, L> {
        let shape = self.shape();
        if const { Owned::<Op::Output, R, C, L>::can_reuse::<Op::Lhs, A>() } {
            // SAFETY: the buffer is the left operand's, so `Destination` reads what that would.
            unsafe {
                let node = CwiseBinaryOp { op: self.op, lhs: Destination::new(shape), rhs: self.rhs };
                Owned::evaluate_over(self.lhs.into_heap(), &node)
            }
        } else if const { Owned::<Op::Output, R, C, L>::can_reuse::<Op::Rhs, B>() } {
            // SAFETY: the buffer must hold what `Destination` reads. It is the right operand's, which that stands for.
            unsafe {
                let node = CwiseBinaryOp { op: self.op, lhs: self.lhs, rhs: Destination::new(shape) };
                Owned::evaluate_over(self.rhs.into_heap(), &node)
            }
        } else {
            Owned::evaluate(&self)
        }
    }
}
