//! The node that owns its coefficients.

use super::{Context, Lower, Nest, Node, Owning, Read, Store, View, ViewMut, Write};
use crate::dim::Dim;
use crate::ir::{Leaf, Load, RawView, Role, Window};
use crate::memory::{Buffer, Heap};
use crate::shape::Shape;
use crate::{dim, shape};
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use fusemat_kernels::Scalar;

/// Stores each column contiguously. This is the default.
///
/// ```
/// # use fusemat::prelude::*;
/// assert_eq!(matrix![1, 2; 3, 4].as_slice(), [1, 3, 2, 4]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ColMajor {}

/// Stores each row contiguously.
///
/// ```
/// # use fusemat::prelude::*;
/// let a = Matrix::<_, Dyn, Dyn, RowMajor>::from_expression(matrix![1, 2; 3, 4]);
/// assert_eq!(a.as_slice(), [1, 2, 3, 4]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RowMajor {}

/// [`ColMajor`] or [`RowMajor`]. Matrices of both orders mix freely.
///
/// ```
/// # use fusemat::{prelude::*, StorageOrder};
/// fn total<L: StorageOrder>(m: &Matrix<f64, Dyn, Dyn, L>) -> f64 {
///     m.as_slice().iter().sum()
/// }
/// assert_eq!(total(&Matrix::<f64, Dyn, Dyn, RowMajor>::ones(2, 3)), 6.0);
/// ```
pub trait StorageOrder: SealedOrder + Copy + Send + Sync + 'static {
    /// Whether rows are contiguous.
    const ROW_MAJOR: bool;
}

pub trait SealedOrder {}
impl SealedOrder for ColMajor {}
impl SealedOrder for RowMajor {}
impl StorageOrder for ColMajor {
    const ROW_MAJOR: bool = false;
}
impl StorageOrder for RowMajor {
    const ROW_MAJOR: bool = true;
}

/// The node of a [`Matrix`](crate::Matrix) or an [`Array`](crate::Array).
#[repr(C)]
pub struct Owned<T: Scalar, R: Dim, C: Dim, L> {
    /// Invariant: its first `rows * cols` values are initialized.
    buffer: R::Buffer<T, C>,
    rows: R,
    cols: C,
    order: PhantomData<L>,
}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Owned<T, R, C, L> {
    const RESIZES: bool = R::FIXED.is_none() || C::FIXED.is_none();

    /// # Safety
    ///
    /// The invariant of `buffer` holds.
    #[inline]
    pub(crate) const unsafe fn from_parts(buffer: R::Buffer<T, C>, rows: R, cols: C) -> Self {
        Self { buffer, rows, cols, order: PhantomData }
    }

    /// # Safety
    ///
    /// Unless it panics, `fill` writes every coefficient of the view that it gets.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) unsafe fn build(shape: Shape, fill: impl FnOnce(RawView<T>)) -> Self {
        let (rows, cols) = dim::checked_dims::<R, C>(shape);
        if const { !<R::Buffer<T, C>>::ON_HEAP } {
            // Beside a size of 0, any other fits inline.
            shape::checked_len(shape);
        }
        if const { !<R::Buffer<T, C>>::ON_HEAP && size_of::<Self>() > 4096 } {
            // Without optimization, each move takes a place of its own on the stack, so this has none.
            let mut this = const { MaybeUninit::<Self>::uninit() };
            let this = this.as_mut_ptr();
            // SAFETY: an inline buffer is an array of `T` that may be uninitialized. `fill` writes a packed matrix of
            // this shape into it, and the other fields are written here.
            unsafe {
                fill(RawView::packed((&raw mut (*this).buffer).cast(), (rows.get(), cols.get()), L::ROW_MAJOR));
                (&raw mut (*this).rows).write(rows);
                (&raw mut (*this).cols).write(cols);
                return this.read();
            }
        }
        let mut buffer = <R::Buffer<T, C>>::uninit(shape);
        fill(RawView::packed(buffer.as_mut_ptr(), (rows.get(), cols.get()), L::ROW_MAJOR));
        // SAFETY: the buffer must be initialized, and `fill` has written a packed matrix of this shape.
        unsafe { Self::from_parts(buffer, rows, cols) }
    }

    /// The heap buffer, as one of `U`.
    #[inline]
    pub(crate) fn into_buffer<U>(mut self) -> Heap<U> {
        self.buffer.as_heap().expect("only heap buffers are reused").take_as()
    }

    /// A matrix whose bytes are all zero. Large ones get their pages on first use.
    #[inline]
    #[track_caller]
    pub(crate) fn zeroed(shape: Shape) -> Self {
        assert!(T::PRIMITIVE.holds());
        let (rows, cols) = dim::checked_dims::<R, C>(shape);
        // SAFETY: the buffer must be initialized, and zero bytes are a value of every built-in scalar.
        unsafe { Self::from_parts(Buffer::zeroed(shape), rows, cols) }
    }

    /// Like [`zeroed`](Self::zeroed), unless the system refuses the memory.
    #[track_caller]
    pub(crate) fn try_zeroed(shape: Shape) -> Option<Self> {
        assert!(T::PRIMITIVE.holds());
        let len = shape.0.checked_mul(shape.1).filter(|len| (len | shape.0 | shape.1) <= isize::MAX as usize)?;
        let (rows, cols) = dim::checked_dims::<R, C>(shape);
        let mut buffer = <R::Buffer<T, C>>::empty();
        match buffer.as_heap() {
            Some(heap) => *heap = Heap::try_zeroed(len)?,
            None => return Some(Self::zeroed(shape)),
        }
        // SAFETY: the buffer has `len` values of zero bytes, which are a value of every built-in scalar.
        Some(unsafe { Self::from_parts(buffer, rows, cols) })
    }

    /// Reads the same memory as a matrix of another shape, which has as many coefficients.
    #[inline]
    #[track_caller]
    pub(crate) fn reinterpret(&mut self, shape: Shape) {
        assert!(shape::checked_len(shape) == self.len());
        (self.rows, self.cols) = dim::checked_dims(shape);
    }

    #[inline]
    fn len(&self) -> usize {
        self.rows.get() * self.cols.get()
    }

    /// Makes room for `shape`, and is empty until `finish_overwrite`, in case a panic comes between.
    #[cold]
    #[inline(never)]
    #[track_caller]
    fn reserve(&mut self, shape: Shape) {
        if R::new(shape.0).is_none() || C::new(shape.1).is_none() {
            if R::MAX == R::FIXED && C::MAX == C::FIXED {
                shape::mismatch("assignment", self.shape(), shape);
            }
            dim::checked_dims::<R, C>(shape);
        }
        if <R::Buffer<T, C>>::ON_HEAP && shape::checked_len(shape) != self.buffer.capacity() {
            self.buffer = Buffer::uninit(shape);
        }
        // The shape differs from the old one, so one dimension is not fixed, and becomes 0.
        (self.rows, self.cols) = (R::LEAST, C::LEAST);
    }
}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Clone for Owned<T, R, C, L> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: both buffers are packed in the same order, and have room for `len` values.
        unsafe { Self::build(self.shape(), |raw| raw.data.copy_from_nonoverlapping(self.buffer.as_ptr(), self.len())) }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.start_overwrite(source.shape());
        // SAFETY: there is now room for the source's shape, and the copy fills it.
        unsafe {
            self.buffer.as_mut_ptr().copy_from_nonoverlapping(source.buffer.as_ptr(), source.len());
            self.finish_overwrite(source.shape());
        }
    }
}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Copy for Owned<T, R, C, L> where R::Buffer<T, C>: Copy {}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Node<T> for Owned<T, R, C, L> {}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Nest<T> for Owned<T, R, C, L> {
    type Nested<'a> = View<'a, T>;
    type Ownership = Owning<L>;
}

// SAFETY: the leaf is a window of the initialized part of the buffer.
unsafe impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Lower<T> for Owned<T, R, C, L> {
    type Formula = Load<T, false>;
    type Temporaries = ();

    #[inline]
    fn shape(&self) -> Shape {
        (self.rows.get(), self.cols.get())
    }
    #[inline]
    fn nest(&self) -> View<'_, T> {
        // SAFETY: the coefficients are initialized, and `self` stays borrowed.
        unsafe { View::new(self.raw()) }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(&self, window: &Window, _: &mut Context<'_>, _: &mut (), leaf: &mut Leaf) -> Self::Formula {
        *leaf = self.raw().through(window).leaf(Role::Memory);
        Load::NEW
    }
    #[inline]
    fn memory(&self) -> Option<RawView<T>> {
        Some(self.raw())
    }
}

// SAFETY: the buffer is packed and owned, and `start_overwrite` makes room before it gives a target.
unsafe impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Store<T> for Owned<T, R, C, L> {
    type NestedMut<'a> = ViewMut<'a, T>;
    const RESIZES_TO_ROW_MAJOR: Option<bool> = if Self::RESIZES { Some(L::ROW_MAJOR) } else { None };

    #[inline]
    fn nest_mut(&mut self) -> ViewMut<'_, T> {
        // SAFETY: the coefficients are initialized and distinct, and `self` stays borrowed.
        unsafe { ViewMut::new(self.raw_mut()) }
    }
    #[inline]
    fn target(&mut self) -> Option<Leaf> {
        Some(self.raw_mut().leaf(Role::Memory))
    }
    #[inline]
    unsafe fn store(&mut self, i: usize, j: usize, value: T) {
        // SAFETY: the slot must be valid and unshared. The caller keeps the index inside, and `self` is borrowed
        // mutably.
        unsafe { self.raw_mut().at(i, j).write(value) }
    }
    #[inline]
    #[track_caller]
    fn start_overwrite(&mut self, shape: Shape) -> Option<Leaf> {
        if !Self::RESIZES {
            shape::check_same("assignment", self.shape(), shape);
        } else if self.shape() != shape {
            self.reserve(shape);
        }
        Some(RawView::packed(self.buffer.as_mut_ptr(), shape, L::ROW_MAJOR).leaf(Role::Memory))
    }
    #[inline]
    unsafe fn finish_overwrite(&mut self, shape: Shape) {
        (self.rows, self.cols) = dim::checked_dims(shape);
    }
}

// SAFETY: nothing may write the coefficients while they are borrowed, and writing needs `&mut self`.
unsafe impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Read<T> for Owned<T, R, C, L> {
    #[inline]
    fn raw(&self) -> RawView<T> {
        RawView::packed(self.buffer.as_ptr().cast_mut(), self.shape(), L::ROW_MAJOR)
    }
}

// SAFETY: the coefficients must be distinct and unshared. The buffer is packed and owned.
unsafe impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> Write<T> for Owned<T, R, C, L> {
    #[inline]
    fn raw_mut(&mut self) -> RawView<T> {
        let shape = self.shape();
        RawView::packed(self.buffer.as_mut_ptr(), shape, L::ROW_MAJOR)
    }

    /// A handle can escape from the closure of `update` and live as long as the borrow, so the old
    /// memory must stay valid: a result that fits is copied into it, and otherwise it is retired.
    #[cold]
    #[inline(never)]
    #[track_caller]
    unsafe fn replace_behind_handles(this: *mut Self, handle: RawView<T>, shape: Shape, fill: impl FnOnce(RawView<T>)) {
        if !Self::RESIZES {
            shape::mismatch("update", handle.shape, shape);
        }
        // SAFETY: `fill` writes every coefficient, by the contract of this method.
        let mut fresh = unsafe { Self::build(shape, fill) };
        // SAFETY: the caller lends `*this`, whose buffer starts at `handle.data`. Only a heap buffer
        // can be too small, and borrowing one mutably does not touch the memory that handles see.
        unsafe {
            if !<R::Buffer<T, C>>::ON_HEAP || fresh.len() <= (*this).buffer.capacity() {
                handle.data.copy_from_nonoverlapping(fresh.buffer.as_ptr(), fresh.len());
            } else if let (Some(old), Some(new)) = ((*this).buffer.as_heap(), fresh.buffer.as_heap()) {
                old.grow_into(new.take_as());
            }
            ((*this).rows, (*this).cols) = (fresh.rows, fresh.cols);
        }
    }

    #[inline]
    fn forget_handles(&mut self) {
        if let Some(heap) = self.buffer.as_heap() {
            heap.release_retired();
        }
    }
}
