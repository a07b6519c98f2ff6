//! The nodes of expression trees. They describe a matrix, and compute nothing until they are lowered.
//!
//! Users see [`Node`]. It stands for one sealed trait for each job:
//!
//! | trait | job |
//! |---|---|
//! | [`Lower`] | the shape, the formula and the leaves |
//! | [`Nest`] | what `&x` puts in a tree |
//! | [`PlanProducts`] | the products and factors that can be seen through the node; none if it is [`Opaque`] |
//! | [`Evaluate`] | shortcuts to a result |

mod access;
mod affine;
mod broadcast;
mod context;
mod cwise;
mod evaluate;
mod gather;
mod indexed;
mod nullary;
mod owned;
mod ownership;
mod products;
mod reduced;
mod structured;
mod temporary;
mod view;

pub use access::{NodeMut, Read, Store, Strided, StridedMut, Write};
pub use affine::{Block, Diagonal, Reverse, Stepped, Transpose};
pub use broadcast::Broadcast;
pub use context::Context;
pub use cwise::{CwiseBinaryOp, CwiseTernaryOp, CwiseUnaryOp, Select};
pub use evaluate::Evaluate;
pub use gather::{Replicate, Reshape, Stretch};
pub use indexed::{Indexed, Indices, Lookup};
pub use nullary::{Constant, CwiseNullaryOp, Destination};
pub use owned::{ColMajor, Owned, RowMajor, StorageOrder};
pub use ownership::{Borrowing, Either, Finished, Ownership, Owning};
pub use products::{FactorKind, Opaque, PlanProducts};
pub use reduced::{Axis, Colwise, PartialReduction, Rowwise};
pub use structured::{AsDiagonal, OnDiagonal, SelfAdjoint, Triangle, Triangular, TriangularNode};
pub use temporary::Temporary;
pub use view::{Aliased, View, ViewMut};

use crate::dim::Dim;
use crate::executor::Source;
use crate::ir::{Cursor, Formula, Leaves, RawView, Window};
use crate::shape::Shape;
use core::ptr;
use fusemat_kernels::Scalar;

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
#[diagnostic::on_unimplemented(message = "`{Self}` is not a node of `{T}`", note = "add the bound `{Self}: Node<{T}>`")]
pub trait Node<T: Scalar>: Lower<T> + PlanProducts<T> + Evaluate<T> {}

/// What `&x` puts in a tree: a view of owned data, and a copy of anything lazy.
///
/// Nesting twice changes nothing, which is why a chain of views outlives its temporaries, in
/// generic code too. This trait has no methods, since one would force `Self: 'a` on `Nested<'a>`.
pub trait Nest<T: Scalar>: Sized {
    type Nested<'a>: Node<T> + Copy + for<'b> Nest<T, Nested<'b> = Self::Nested<'a>, Ownership = Borrowing>;
    type Ownership: Ownership;
}

/// The leaves of the formula of `N`.
pub type LeavesOf<T, N> = <<N as Lower<T>>::Formula as Formula>::Leaves;

/// What a node is: its shape, its formula and its leaves.
///
/// # Safety
///
/// `shape` is constant and passes `checked_len`, and `nest` has the same shape. If `window` lies
/// inside it, the formula from `lower` can be evaluated at every index of the window, for as long
/// as `self` and `temporaries` stay borrowed.
pub unsafe trait Lower<T: Scalar>: Nest<T> {
    type Formula: Formula<Output = T>;
    /// The temporaries that the leaves point into.
    type Temporaries: Temporaries;

    fn shape(&self) -> Shape;
    fn nest(&self) -> Self::Nested<'_>;

    /// Separates the arithmetic of a window of this node from the memory that it reads. If the node needs a temporary,
    /// as a product under a function does, this fills it first.
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut Self::Temporaries,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula;

    /// A bound on the sides of its temporaries, if they are all operands of products. Otherwise it is `usize::MAX`.
    #[inline]
    fn longest_side(&self) -> usize {
        if const { Self::Temporaries::COUNT == 0 } { self.shape().0.max(self.shape().1) } else { usize::MAX }
    }

    /// The coefficients, if the node is plain memory, as `Read` promises it.
    #[inline]
    fn memory(&self) -> Option<RawView<T>> {
        None
    }
}

/// Lowers a window of a node.
///
/// # Safety
///
/// The window lies inside the node, and `R` and `C` hold its shape. If the context records a plan, the source is only
/// explained.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn source<'a, T: Scalar, R: Dim, C: Dim, N: Node<T>>(
    node: &'a N,
    window: &Window,
    context: &mut Context<'_>,
    temporaries: &'a mut N::Temporaries,
) -> Source<'a, N::Formula, R, C> {
    let mut leaves = <LeavesOf<T, N>>::ALL_UNUSED;
    let formula = node.lower(window, context, temporaries, &mut leaves);
    // SAFETY: by the contract of `Lower`, the formula can be evaluated in the window while both borrows last.
    unsafe { Source::new(formula, leaves, window.shape) }
}

/// Memory for the temporaries of a tree.
pub trait Temporaries {
    const COUNT: usize = 1;

    fn empty() -> Self;
}

impl Temporaries for () {
    const COUNT: usize = 0;

    #[inline]
    fn empty() {}
}

impl<A: Temporaries, B: Temporaries> Temporaries for (A, B) {
    const COUNT: usize = A::COUNT + B::COUNT;

    #[inline]
    fn empty() -> Self {
        (A::empty(), B::empty())
    }
}

/// Computes one coefficient.
///
/// # Safety
///
/// `(i, j)` is inside the node.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn coefficient<T: Scalar, N: Node<T>>(node: &N, i: usize, j: usize) -> T {
    const { assert!(!N::Formula::PROFILE.reads_target) };
    let (mut temporaries, mut leaves) = (N::Temporaries::empty(), <LeavesOf<T, N>>::ALL_UNUSED);
    let formula = node.lower(&Window::block((i, j), (1, 1)), &mut Context::reading(), &mut temporaries, &mut leaves);
    // SAFETY: the window lies inside the node, and `temporaries` is still here.
    unsafe { formula.at(0, &mut Cursor::scalar((&raw const leaves).cast(), 0, 0, ptr::null())) }
}
