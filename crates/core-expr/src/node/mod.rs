//! Nodes describe a matrix; they compute nothing. The evaluator lowers them to loops.
//!
//! Users see the four public traits. Each stands for a sealed one that holds the machinery.

mod affine;
mod broadcast;
mod cwise;
mod form;
mod gather;
mod indexed;
mod kronecker;
mod nullary;
mod operand;
mod product;
mod reduced;
mod sparse;
mod structured;

pub use affine::{Block, Diagonal, Reverse, Stepped, Transpose};
pub use broadcast::Broadcast;
pub use cwise::{CwiseBinaryOp, CwiseTernaryOp, CwiseUnaryOp, Select};
pub use form::{Borrowing, Either, Form, Owning, Settled};
pub use gather::{Replicate, Reshape};
pub use indexed::{Indexed, Indices};
pub use kronecker::Kronecker;
pub use nullary::{Constant, CwiseNullaryOp, Destination};
pub use operand::{Operand, Term};
pub use product::Product;
pub use reduced::{Axis, Colwise, PartialReduction, Rowwise};
pub use sparse::{OwnedSparse, Sparse};
pub use structured::{AsDiagonal, OnDiagonal, SelfAdjoint, Triangle, Triangular, TriangularNode};

use crate::dim::Dim;
use crate::eval::{Chain, Context, Formula, Leaf, Sink, Weight, Window};
use crate::shape::{self, Shape};
use crate::storage::{Heap, Owned, RawView, StorageOrder};
use fusemat_kernels::Scalar;
use fusemat_kernels::gemm::{Part, Structure};

/// Keeps other crates from implementing a trait.
pub trait Sealed {}

/// The node of any matrix, view or expression of `T`. This bound opens every read-only method.
///
/// ```
/// # use fusemat::prelude::*;
/// fn spread<R: Dim, C: Dim>(m: &MatrixBase<f64, R, C, impl Node<f64>>) -> f64 {
///     m.max_coeff() - m.min_coeff()
/// }
/// let a = matrix![1.0, 5.0; 2.0, 3.0];
/// assert_eq!((spread(&a), spread(&(2.0 * a.row(1)))), (4.0, 2.0));
/// ```
pub trait Node<T: Scalar>: Describe<T> {}
impl<T: Scalar, N: Describe<T>> Node<T> for N {}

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

/// What `&x` puts in a tree: a view of owned data, and a copy of anything lazy.
///
/// Nesting twice changes nothing, which is why a chain of views outlives its temporaries, in
/// generic code too. This trait has no methods, since one would force `Self: 'a` on `Nested<'a>`.
pub trait Nest<T: Scalar>: Sized {
    type Nested<'a>: Describe<T> + Copy + for<'b> Nest<T, Nested<'b> = Self::Nested<'a>, Form = Borrowing>;
    type Form: Form;
}

/// The leaves of the formula of `N`.
pub type LeavesOf<T, N> = <<N as Describe<T>>::Formula as Formula>::Leaves;

/// The sealed half of [`Node`].
///
/// # Safety
///
/// `shape` is constant and passes `checked_len`, and `nest` has the same shape. If `window` lies
/// inside it, the formula from `lower` can be evaluated at every index of the window, for as long
/// as `self` and `held` stay borrowed.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a node of `{T}`", note = "add the bound `{Self}: Node<{T}>`")]
pub unsafe trait Describe<T: Scalar>: Nest<T> {
    type Formula: Formula<Output = T>;
    /// The temporaries that the leaves point into.
    type Held: Held;
    /// The order of the node's own heap buffer, if it has one to give away.
    const HEAP_IS_ROW_MAJOR: Option<bool> = None;
    /// Whether the node has a better way to a destination than its formula: `write_itself`.
    const WRITES_ITSELF: bool = false;
    /// The most factors that `factors` pushes.
    const FACTORS: usize = 1;

    fn shape(&self) -> Shape;
    fn nest(&self) -> Self::Nested<'_>;

    /// Separates the arithmetic of a window of this node from the memory that it reads.
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        held: &mut Self::Held,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula;

    /// Like `lower`, but leaves out the products among the formula's `TERMS`.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower_rest(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        held: &mut Self::Held,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula {
        self.lower(window, context, held, leaves)
    }

    /// Sends a window of each product among the formula's `TERMS` to the sink.
    ///
    /// # Safety
    ///
    /// There are such products. The window lies inside the node and repeats no index, and the sink's target has
    /// its shape. To compute, the target is writable, initialized if the sink adds, and not read by any product.
    unsafe fn add_products(&self, _window: &Window, _weight: Weight<T>, _sink: &mut Sink<'_>) {
        unreachable!("there are no products")
    }

    /// Pushes factors whose product is a weighted window of this node, which repeats no index.
    #[inline]
    fn factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
        chain.push_lazy(self, window, weight);
    }

    /// What is known of the structure of a window of this node.
    #[inline]
    fn structure(&self, _window: &Window) -> Structure {
        Structure::GENERAL
    }

    /// The value, if the formula's `TERMS` say that it is a constant.
    #[inline]
    fn constant(&self) -> T {
        unreachable!("it is not a constant")
    }

    /// Writes the node to `target`, or only records the plan if the context asks for that.
    ///
    /// # Safety
    ///
    /// `target` has the node's shape, and no part of the node reads it. It is writable, unless a plan is recorded.
    unsafe fn write_itself(&self, _target: Leaf, _context: &mut Context<'_>) {
        unreachable!("`WRITES_ITSELF` is false")
    }

    /// The coefficients, if the node is plain memory, as `Read` promises it.
    #[inline]
    fn memory(&self) -> Option<RawView<T>> {
        None
    }

    fn into_heap<U>(self) -> Heap<U> {
        unreachable!("`HEAP_IS_ROW_MAJOR` is `None`")
    }

    /// Evaluates the node, into the buffer of an owned operand if one fits.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn into_owned<R: Dim, C: Dim, L: StorageOrder>(self) -> Owned<T, R, C, L> {
        Owned::evaluate(&self)
    }
}

/// The sealed half of [`NodeMut`].
///
/// # Safety
///
/// A target is the node's coefficients, all distinct and writable while `self` stays borrowed.
/// Its role is `Shared` exactly if other handles can reach them. `nest_mut` has the same shape.
#[diagnostic::on_unimplemented(
    message = "this matrix is read-only",
    note = "write through a `_mut` view, such as `block_mut` or `row_mut`, or through `aliased()`"
)]
pub unsafe trait Store<T: Scalar>: Describe<T> {
    type NestedMut<'a>: Store<T> + Nest<T, Form = Borrowing>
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
pub unsafe trait Read<T: Scalar>: Describe<T> {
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

    /// Takes the value of `result`, which has another shape, while aliased handles stay usable.
    ///
    /// # Safety
    ///
    /// `this` is borrowed exclusively, but for aliased handles made from `handle`, its `raw_mut`.
    #[track_caller]
    unsafe fn replace_behind_handles(_this: *mut Self, handle: RawView<T>, result: &impl Describe<T>) {
        shape::mismatch("update", handle.shape, result.shape())
    }

    /// Frees what `replace_behind_handles` kept; `&mut self` proves that its handles are gone.
    #[inline]
    fn forget_handles(&mut self) {}
}

/// Room for the temporaries of a tree.
pub trait Held {
    fn nothing() -> Self;
}

impl Held for () {
    #[inline]
    fn nothing() {}
}

impl<A: Held, B: Held> Held for (A, B) {
    #[inline]
    fn nothing() -> Self {
        (A::nothing(), B::nothing())
    }
}
