//! The nodes that can be written or borrowed. Each public trait stands for a sealed one that has the methods.

use super::{Borrowing, Nest, Node};
use crate::ir::{Leaf, RawView};
use crate::shape;
use crate::shape::Shape;
use fusemat_kernels::Scalar;
use fusemat_kernels::gemm::Part;

/// A node that can be assigned to: an owned matrix, a mutable view or an aliased handle, or a part of one.
///
/// ```
/// # use fusemat::prelude::*;
/// fn clear_first_row<R: Dim, C: Dim>(m: &mut MatrixBase<f64, R, C, impl NodeMut<f64>>) {
///     m.row_mut(0).set_zero();
/// }
/// let mut a = Matrix2d::ones();
/// clear_first_row(&mut a.transpose_mut());
/// assert_eq!(a, matrix![0.0, 1.0; 0.0, 1.0]);
/// ```
pub trait NodeMut<T: Scalar>: Node<T> + Store<T> {}
impl<T: Scalar, N: Store<T>> NodeMut<T> for N {}

/// A node whose coefficients lie in memory at regular strides, so that they can be borrowed.
///
/// ```
/// # use fusemat::prelude::*;
/// fn corner<R: Dim, C: Dim>(m: &MatrixBase<f64, R, C, impl Strided<f64>>) -> &f64 {
///     &m[(0, 0)]
/// }
/// assert_eq!(*corner(&matrix![1.0, 2.0].reverse()), 2.0);
/// ```
pub trait Strided<T: Scalar>: Node<T> + Read<T> {}
impl<T: Scalar, N: Read<T>> Strided<T> for N {}

/// A [`Strided`] node whose coefficients can be borrowed mutably.
///
/// ```
/// # use fusemat::prelude::*;
/// fn symmetrize<D: Dim>(m: &mut MatrixBase<f64, D, D, impl StridedMut<f64>>) {
///     m.update(|m| (m + m.transpose()) / 2.0);
/// }
/// let mut a = matrix![1.0, 2.0; 4.0, 5.0];
/// symmetrize(&mut a);
/// assert_eq!(a, matrix![1.0, 3.0; 3.0, 5.0]);
/// ```
pub trait StridedMut<T: Scalar>: Strided<T> + NodeMut<T> + Write<T> + Send {}
impl<T: Scalar, N: Write<T> + Send> StridedMut<T> for N {}

/// The sealed half of [`NodeMut`].
///
/// # Safety
///
/// A target is the node's coefficients, all distinct and writable while `self` stays borrowed.
/// Its role is `Aliased` exactly if other handles can reach them. `nest_mut` has the same shape.
#[diagnostic::on_unimplemented(
    message = "this matrix is read-only",
    note = "write through a `_mut` view, such as `block_mut` or `row_mut`, or through `aliased()`"
)]
pub unsafe trait Store<T: Scalar>: Node<T> {
    type NestedMut<'a>: Store<T> + Nest<T, Ownership = Borrowing>
    where
        Self: 'a;
    /// Whether `target` never fails.
    const ALWAYS_STRIDED: bool = true;
    /// Whether it has a `partial_target`.
    const IS_PARTIAL: bool = false;
    /// If assignment may change the shape: whether the new one is row-major.
    const RESIZES_TO_ROW_MAJOR: Option<bool> = None;

    fn nest_mut(&mut self) -> Self::NestedMut<'_>;
    /// The coefficients, if strides can describe them.
    fn target(&mut self) -> Option<Leaf>;
    /// Memory of the node's shape, with the promises of a target, and the part of it that `store` writes.
    #[inline]
    fn partial_target(&mut self) -> Option<(Leaf, Part)> {
        None
    }

    /// # Safety
    ///
    /// `(i, j)` is inside the shape.
    unsafe fn store(&mut self, i: usize, j: usize, value: T);

    /// A target of this shape, whose contents may be uninitialized.
    #[inline]
    #[track_caller]
    fn start_overwrite(&mut self, shape: Shape) -> Option<Leaf> {
        shape::check_same("assignment", self.shape(), shape);
        self.target()
    }

    /// # Safety
    ///
    /// The target from `start_overwrite(shape)` has been filled.
    #[inline]
    unsafe fn finish_overwrite(&mut self, _shape: Shape) {}
}

/// The sealed half of [`Strided`].
///
/// # Safety
///
/// `raw` is the node's coefficients, and nothing writes them while `self.nest()` could live.
#[diagnostic::on_unimplemented(
    message = "the coefficients of this matrix cannot be borrowed: it is a lazy expression or an aliased handle",
    note = "read one with `.coeff(i, j)`, or store them all with `.eval()`"
)]
pub unsafe trait Read<T: Scalar>: Node<T> {
    fn raw(&self) -> RawView<T>;
}

/// The sealed half of [`StridedMut`].
///
/// # Safety
///
/// `raw_mut` is the node's coefficients. They are distinct, and nothing else reaches them while `self` stays borrowed.
#[diagnostic::on_unimplemented(
    message = "the coefficients of this matrix cannot be borrowed mutably",
    note = "this needs an owned matrix, or a `_mut` view that has regular strides"
)]
pub unsafe trait Write<T: Scalar>: Read<T> + Store<T> {
    fn raw_mut(&mut self) -> RawView<T>;

    /// Takes another shape, and the values that `fill` writes, while aliased handles stay usable.
    ///
    /// # Safety
    ///
    /// `this` is borrowed exclusively, but for aliased handles made from `handle`, its `raw_mut`.
    /// Unless it panics, `fill` writes every coefficient of the view that it gets.
    #[track_caller]
    unsafe fn replace_behind_handles(
        _this: *mut Self,
        handle: RawView<T>,
        shape: Shape,
        _fill: impl FnOnce(RawView<T>),
    ) {
        shape::mismatch("update", handle.shape, shape)
    }

    /// Frees what `replace_behind_handles` kept; `&mut self` proves that its handles are gone.
    #[inline]
    fn forget_handles(&mut self) {}
}
