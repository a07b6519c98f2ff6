//! The nodes of tensor expressions. As with matrices, a node says what it is, and `write` picks the loop.

mod cwise;
mod deferred;
mod fixed;
mod owned;
mod reshape;
mod view;
mod write;

pub use cwise::{Constant, Map, Select, Zip, Zip3};
pub use deferred::{Deferred, Job, Unused};
pub use fixed::{FixedShape, Inline};
pub use owned::{Order, Owned};
pub use view::{Aliased, View, ViewMut};
pub use write::{coeff, combine, stored, stored_if, write};

use crate::buffer::Buffer;
use crate::contraction::Update;
use crate::engine::nest::Sink;
use crate::layout::{AxisMap, Raw};
use fusemat_core_expr::internal::engine::{Formula, Role};
use fusemat_core_expr::{Plan, Scalar};

/// The node of any tensor, view or expression of `T` and the rank `R`. This bound opens every read-only method.
#[doc = example!(
    "fn spread<const R: usize>(a: &TensorBase<f64, R, impl TensorNode<f64, R>>) -> f64 {",
    "    a.max_coeff() - a.min_coeff()",
    "}",
    "let a = tensor![[1.0, 5.0], [2.0, 3.0]];",
    "assert_eq!((spread(&a), spread(&(2.0 * a.chip(0, 1)))), (4.0, 2.0));"
)]
pub trait TensorNode<T: Scalar, const R: usize>: Lower<T, R> {}
impl<T: Scalar, const R: usize, N: Lower<T, R>> TensorNode<T, R> for N {}

/// The node of a tensor or a view in memory, which can be indexed and has strides.
#[doc = example!(
    "fn corner(a: &TensorBase<i32, 2, impl TensorStrided<i32, 2>>) -> i32 { a[[0, 0]] }",
    "assert_eq!(corner(&tensor![[1, 2]].reverse([1])), 2);"
)]
pub trait TensorStrided<T: Scalar, const R: usize>: TensorNode<T, R> + Read<T, R> {}
impl<T: Scalar, const R: usize, N: Read<T, R>> TensorStrided<T, R> for N {}

/// The node of what can be assigned to: a tensor, a writable view or an aliased handle.
#[doc = example!(
    "fn clear(a: &mut TensorBase<i32, 1, impl TensorNodeMut<i32, 1>>) { a.fill(0) }",
    "clear(&mut tensor![1, 2].aliased());"
)]
pub trait TensorNodeMut<T: Scalar, const R: usize>: TensorNode<T, R> + Store<T, R> {}
impl<T: Scalar, const R: usize, N: Store<T, R>> TensorNodeMut<T, R> for N {}

/// The node of a tensor or a writable view, which gives out references and views for writing.
#[doc = example!(
    "fn mark(a: &mut TensorBase<i32, 1, impl TensorStridedMut<i32, 1>>) { a[[0]] = 7 }",
    "mark(&mut tensor![1, 2]);"
)]
pub trait TensorStridedMut<T: Scalar, const R: usize>: TensorStrided<T, R> + TensorNodeMut<T, R> {}
impl<T: Scalar, const R: usize, N: Read<T, R> + Store<T, R>> TensorStridedMut<T, R> for N {}

/// What `&x` puts in a tree: a view of owned data, and a copy of anything lazy.
///
/// This trait has no methods, since one would force `Self: 'a` on `Nested<'a>`.
pub trait Nest<T: Scalar, const R: usize>: Sized {
    type Nested<'a>: Lazy<T, R>;
    type Ownership: Ownership;
    type Packing: Packing;
}

/// Whether a type of node is known to be packed, and so what it becomes when it is reshaped.
pub trait Packing {
    type Reshaped<'a, T: Scalar, const R: usize, N: Lower<T, R> + 'a, const M: usize>: Lower<T, M>;

    /// # Safety
    ///
    /// The shape has been checked, and has as many coefficients as the node, whose packing this is.
    unsafe fn reshape<T: Scalar, const R: usize, N: Lower<T, R>, const M: usize>(
        node: &N,
        shape: [usize; M],
    ) -> Self::Reshaped<'_, T, R, N, M>;
}

/// The coefficients always lie column-major with no gaps.
pub enum Packed {}
pub enum Unpacked {}

/// A node that owns nothing. Nesting it changes nothing, which is why a chain of views outlives its temporaries.
///
/// # Safety
///
/// The view has the map's shape, unless the node is a constant.
pub unsafe trait Lazy<T: Scalar, const R: usize>:
    Lower<T, R> + Copy + for<'a> Nest<T, R, Nested<'a> = Self, Ownership = Borrowing>
{
    type Viewed<const M: usize>: Lazy<T, M>;

    /// # Safety
    ///
    /// The map's shape has been checked. If it is not empty, the map stays inside a shape that this node stretches to.
    unsafe fn viewed<const M: usize>(self, map: &AxisMap<R, M>) -> Self::Viewed<M>;
}

/// What a node is: its shape, its formula and its leaves.
///
/// # Safety
///
/// `shape` is constant and has been checked, and `nest` has the same shape. `lower` pushes each leaf of its formula.
/// Unless the sink has a plan, they are readable in any shape that the node stretches to, for as long as `self` and
/// `temporaries` stay borrowed.
pub unsafe trait Lower<T: Scalar, const R: usize>: Nest<T, R> {
    type Formula: Formula<Output = T>;
    type Temporaries: Default;
    /// If `into_buffer` may be called, whether that is row-major.
    const BUFFER: Option<bool> = None;

    fn shape(&self) -> [usize; R];
    fn nest(&self) -> Self::Nested<'_>;
    fn lower(&self, temporaries: &mut Self::Temporaries, sink: &mut Sink<'_, R>) -> Self::Formula;

    /// The coefficients, if they are plain memory that nothing writes while the node is borrowed, and whether their
    /// conjugates are meant.
    #[inline]
    fn memory(&self) -> Option<(Raw<T, R>, bool)> {
        None
    }

    /// The value of a constant.
    #[inline]
    fn constant(&self) -> Option<T> {
        None
    }

    /// Updates the target and returns `true`, if the node has a better way to do so than its formula.
    ///
    /// # Safety
    ///
    /// The target has the node's shape, and is not empty. Unless there is a plan, it is writable, nothing else reaches
    /// it, and it is initialized if the update accumulates.
    #[inline]
    unsafe fn write_itself(&self, _target: Raw<T, R>, _update: Update<T>, _plan: Option<&mut Plan>) -> bool {
        false
    }

    /// The node's own coefficients.
    fn into_buffer(self) -> Buffer<T> {
        unreachable!("there is no `BUFFER`")
    }

    /// Evaluates the node in this order, into the buffer of an owned operand if one fits.
    #[inline]
    #[track_caller]
    fn consume<L: Order>(self) -> Buffer<T> {
        write::evaluate(&self, L::ROW_MAJOR)
    }
}

/// A node in memory.
///
/// # Safety
///
/// The coefficients have the node's shape and are initialized. Nothing writes them while a `Nested` could live.
pub unsafe trait Read<T: Scalar, const R: usize>: Lower<T, R> {
    fn raw(&self) -> Raw<T, R>;
}

/// A node that can be written.
///
/// # Safety
///
/// The coefficients have the node's shape, and are distinct and initialized. While the node is borrowed mutably,
/// nothing else reaches them, but for other handles on this thread if the role is `Aliased`. A node that is `Read` too
/// has the role `Memory`.
pub unsafe trait Store<T: Scalar, const R: usize>: Lower<T, R> {
    const ROLE: Role = Role::Memory;
    /// Whether `replace` and `adopt` may be called, and the order in which the node is then stored.
    const RESIZES: bool = false;
    const IS_ROW_MAJOR: bool = false;

    fn raw_mut(&mut self) -> Raw<T, R>;

    /// Takes another shape, and the values that `fill` writes. If it `has_handles`, the old memory stays valid until
    /// the next call.
    ///
    /// # Safety
    ///
    /// The shape has been checked. `fill` writes every coefficient, or panics.
    unsafe fn replace(&mut self, _shape: [usize; R], _has_handles: bool, _fill: &mut dyn FnMut(Raw<T, R>)) {
        unreachable!("`RESIZES` is false")
    }

    /// Takes another shape, and the buffer that holds its values.
    ///
    /// # Safety
    ///
    /// The shape has been checked, and the buffer holds its coefficients in the node's order.
    unsafe fn adopt(&mut self, _buffer: Buffer<T>, _shape: [usize; R]) {
        unreachable!("`RESIZES` is false")
    }
}

/// Whether an operand owns its coefficients. Borrowed operands give a lazy result, and an owned one an owned result.
pub trait Ownership {
    /// `Owning` if either is.
    type Or<F: Ownership>: Ownership;
    /// What an operation returns in place of its tree `N`.
    type Finished<T: Scalar, const R: usize, N: Lower<T, R>>: Lower<T, R>;

    fn finish<T: Scalar, const R: usize, N: Lower<T, R>>(node: N) -> Self::Finished<T, R, N>;
}

pub enum Borrowing {}
/// The result is stored in the order of the first owned operand.
pub struct Owning<L>(core::marker::PhantomData<L>);

impl Ownership for Borrowing {
    type Or<F: Ownership> = F;
    type Finished<T: Scalar, const R: usize, N: Lower<T, R>> = N;

    #[inline]
    fn finish<T: Scalar, const R: usize, N: Lower<T, R>>(node: N) -> N {
        node
    }
}
