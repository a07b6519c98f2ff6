//! The node that owns its coefficients on the heap.

use super::{Lower, Nest, Ownership, Owning, Packed, Packing, Read, Store, Unpacked, View};
use crate::buffer::Buffer;
use crate::engine::nest::Sink;
use crate::layout::Raw;
use core::marker::PhantomData;
use fusemat_core_expr::internal::engine::{Load, Role};
use fusemat_core_expr::{ColMajor, RowMajor, Scalar, StorageOrder};

/// The node of a [`Tensor`](crate::Tensor), stored in the order `L`.
pub struct Owned<T, const R: usize, L> {
    /// Invariant: it holds all the coefficients.
    buffer: Buffer<T>,
    shape: [usize; R],
    /// A former buffer, which a handle that escaped from `update` may still point into.
    retired: Buffer<T>,
    order: PhantomData<L>,
}

/// A storage order, and whether a reshape can rely on it.
pub trait Order: StorageOrder {
    type Packing: Packing;
}
impl Order for ColMajor {
    type Packing = Packed;
}
impl Order for RowMajor {
    type Packing = Unpacked;
}

impl<T: Scalar, const R: usize, L: Order> Owned<T, R, L> {
    /// # Safety
    ///
    /// The shape has been checked, and the buffer holds its coefficients.
    #[inline]
    pub(crate) unsafe fn from_parts(buffer: Buffer<T>, shape: [usize; R]) -> Self {
        Self { buffer, shape, retired: Buffer::default(), order: PhantomData }
    }

    /// # Safety
    ///
    /// The shape has been checked. `fill` writes every coefficient, or panics.
    #[inline]
    #[track_caller]
    pub(crate) unsafe fn build(shape: [usize; R], fill: impl FnOnce(Raw<T, R>)) -> Self {
        let mut buffer = Buffer::uninit(&shape);
        fill(Raw::packed(buffer.as_mut_ptr(), shape, L::ROW_MAJOR));
        // SAFETY: the caller's promise.
        unsafe { Self::from_parts(buffer, shape) }
    }

    #[inline]
    pub(crate) fn into_parts(self) -> (Buffer<T>, [usize; R]) {
        (self.buffer, self.shape)
    }
}

impl<T: Scalar, const R: usize, L: Order> Clone for Owned<T, R, L> {
    fn clone(&self) -> Self {
        let raw = self.raw();
        // SAFETY: both buffers are packed in one order, and hold that many values.
        unsafe { Self::build(self.shape, |to| to.data.copy_from_nonoverlapping(raw.data, raw.len())) }
    }
}

impl<T: Scalar, const R: usize, L: Order> Nest<T, R> for Owned<T, R, L> {
    type Nested<'a> = View<'a, T, R>;
    type Ownership = Owning<L>;
    type Packing = L::Packing;
}

// SAFETY: the leaf is the buffer, which holds the coefficients.
unsafe impl<T: Scalar, const R: usize, L: Order> Lower<T, R> for Owned<T, R, L> {
    type Formula = Load<T, false>;
    type Temporaries = ();
    const BUFFER: Option<bool> = Some(L::ROW_MAJOR);

    #[inline]
    fn shape(&self) -> [usize; R] {
        self.shape
    }
    #[inline]
    fn nest(&self) -> View<'_, T, R> {
        // SAFETY: the coefficients stay borrowed.
        unsafe { View::new(self.raw()) }
    }
    #[inline]
    fn lower(&self, _: &mut (), sink: &mut Sink<'_, R>) -> Self::Formula {
        sink.push(self.raw(), Role::Memory);
        Load::NEW
    }
    #[inline]
    fn memory(&self) -> Option<(Raw<T, R>, bool)> {
        Some((self.raw(), false))
    }
    #[inline]
    fn into_buffer(self) -> Buffer<T> {
        self.buffer
    }
}

// SAFETY: the invariant, and a view borrows `self`.
unsafe impl<T: Scalar, const R: usize, L: Order> Read<T, R> for Owned<T, R, L> {
    #[inline]
    fn raw(&self) -> Raw<T, R> {
        Raw::packed(self.buffer.as_ptr().cast_mut(), self.shape, L::ROW_MAJOR)
    }
}

// SAFETY: the invariant, and the buffer is this node's alone.
unsafe impl<T: Scalar, const R: usize, L: Order> Store<T, R> for Owned<T, R, L> {
    const RESIZES: bool = true;
    const IS_ROW_MAJOR: bool = L::ROW_MAJOR;

    #[inline]
    fn raw_mut(&mut self) -> Raw<T, R> {
        Raw::packed(self.buffer.as_mut_ptr(), self.shape, L::ROW_MAJOR)
    }

    #[track_caller]
    unsafe fn replace(&mut self, shape: [usize; R], has_handles: bool, fill: &mut dyn FnMut(Raw<T, R>)) {
        // SAFETY: `build` has this method's contract. If their number is the same, the old values stand in meanwhile.
        unsafe {
            if !has_handles && shape.iter().product::<usize>() == self.raw().len() {
                self.shape = shape;
                return fill(self.raw_mut());
            }
            let old = core::mem::replace(self, Self::build(shape, fill));
            self.retired = if has_handles { old.buffer } else { Buffer::default() };
        }
    }

    unsafe fn adopt(&mut self, buffer: Buffer<T>, shape: [usize; R]) {
        // SAFETY: it has this method's contract.
        *self = unsafe { Self::from_parts(buffer, shape) };
    }
}

impl<L: Order> Ownership for Owning<L> {
    type Or<F: Ownership> = Self;
    type Finished<T: Scalar, const R: usize, N: Lower<T, R>> = Owned<T, R, L>;

    #[inline]
    #[track_caller]
    fn finish<T: Scalar, const R: usize, N: Lower<T, R>>(node: N) -> Owned<T, R, L> {
        let shape = node.shape();
        // SAFETY: `consume` gives all the coefficients, in that order.
        unsafe { Owned::from_parts(node.consume::<L>(), shape) }
    }
}
