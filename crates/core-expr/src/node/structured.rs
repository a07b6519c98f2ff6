//! Nodes that read their operand as a triangular, a self-adjoint or a diagonal matrix.

use super::{Borrowing, Context, CwiseUnaryOp, Evaluate, LeavesOf, Lower, Nest, Node, Sealed, Store, Transpose};
use crate::ir::{Banded, Coordinates, Leaf, Mirrored, Window};
use crate::op::unary::Conjugate;
use crate::shape::Shape;
use fusemat_kernels::Number;
use fusemat_kernels::gemm::Part;

/// One half of a matrix, with the main diagonal.
///
/// ```
/// # use fusemat::prelude::*;
/// assert_eq!(matrix![1, 2; 0, 3].self_adjoint(Triangle::Upper), matrix![1, 2; 2, 3]);
/// ```
#[doc(alias("UpLo", "Side"))]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Triangle {
    /// On and below the diagonal.
    Lower,
    /// On and above the diagonal.
    Upper,
}

impl Triangle {
    /// The other one: where these coefficients lie in the transpose.
    #[inline]
    pub fn transposed(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }

    #[inline]
    pub(crate) fn part(self) -> Part {
        if self == Self::Lower { Part::Lower(0) } else { Part::Upper(0) }
    }
}

/// What a triangular matrix has on its main diagonal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnDiagonal {
    Stored,
    Ones,
    Zeros,
}

/// The node of one triangle of a matrix, with zeros in the other.
#[derive(Clone, Copy)]
pub struct Triangular<N> {
    pub(crate) operand: N,
    pub(crate) triangle: Triangle,
    pub(crate) diagonal: OnDiagonal,
}

/// The node of the self-adjoint matrix that has one triangle of a matrix.
#[derive(Clone, Copy)]
pub struct SelfAdjoint<N> {
    /// Invariant: it is square.
    pub(crate) operand: N,
    pub(crate) triangle: Triangle,
}

/// The node of a diagonal matrix.
#[derive(Clone, Copy)]
pub struct AsDiagonal<N> {
    /// Invariant: it is a column, whose length squared passes `checked_len`.
    pub(crate) operand: N,
}

/// The node of a triangular view, or of its transpose, conjugate or adjoint. This bound opens `solve`.
///
/// ```
/// # use fusemat::{prelude::*, TriangularNode};
/// fn volume<D: Dim>(m: MatrixBase<f64, D, D, impl Node<f64> + TriangularNode>) -> f64 {
///     m.determinant().abs()
/// }
/// assert_eq!(volume(matrix![2.0, 9.0; 1.0, -3.0].lower().transpose()), 6.0);
/// ```
#[diagnostic::on_unimplemented(
    message = "this matrix is not a triangular view",
    note = "take one with `.lower()`, `.upper()`, `.unit_lower()` or `.unit_upper()`"
)]
pub trait TriangularNode: Sealed {
    /// The triangle that may not be zero.
    #[doc(hidden)]
    fn triangle(&self) -> Triangle;
}

impl<N> Sealed for Triangular<N> {}
impl<N: TriangularNode> Sealed for Transpose<N> {}
impl<T, N: TriangularNode> Sealed for CwiseUnaryOp<Conjugate<T>, N> {}

impl<N> TriangularNode for Triangular<N> {
    #[inline]
    fn triangle(&self) -> Triangle {
        self.triangle
    }
}

impl<N: TriangularNode> TriangularNode for Transpose<N> {
    #[inline]
    fn triangle(&self) -> Triangle {
        self.operand.triangle().transposed()
    }
}

impl<T, N: TriangularNode> TriangularNode for CwiseUnaryOp<Conjugate<T>, N> {
    #[inline]
    fn triangle(&self) -> Triangle {
        self.operand.triangle()
    }
}

impl<N> Triangular<N> {
    /// The coefficients that are the operand's.
    #[inline]
    pub(crate) fn stored(&self) -> Part {
        if self.diagonal == OnDiagonal::Stored { self.triangle.part() } else { self.triangle.part().strict() }
    }
}

impl<N> SelfAdjoint<N> {
    #[inline]
    pub(crate) fn stored(&self) -> Part {
        self.triangle.part()
    }
}

macro_rules! nest {
    ($($node:ident)*) => {$(
        impl<T: Number, N: Node<T>> Node<T> for $node<N> {}
        impl<T: Number, N: Node<T>> Evaluate<T> for $node<N> {}

        impl<T: Number, N: Node<T>> Nest<T> for $node<N> {
            type Nested<'a> = $node<N::Nested<'a>>;
            type Ownership = Borrowing;
        }
    )*};
}
nest!(Triangular SelfAdjoint AsDiagonal);

// SAFETY: the formula must be valid throughout the window. The shape and the window are the operand's, for which it is.
unsafe impl<T: Number, N: Node<T>> Lower<T> for Triangular<N> {
    type Formula = Banded<N::Formula>;
    type Temporaries = N::Temporaries;

    #[inline]
    fn shape(&self) -> Shape {
        self.operand.shape()
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        Triangular { operand: self.operand.nest(), triangle: self.triangle, diagonal: self.diagonal }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut N::Temporaries,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula {
        leaves.0 = Coordinates::of(window);
        let gap = isize::from(self.diagonal != OnDiagonal::Stored);
        let (lowest, highest) = if self.triangle == Triangle::Lower { (isize::MIN, -gap) } else { (gap, isize::MAX) };
        let is_unit = self.diagonal == OnDiagonal::Ones;
        Banded { operand: self.operand.lower(window, context, temporaries, &mut leaves.1), lowest, highest, is_unit }
    }
}

// SAFETY: the operand is square, so the mirror image of a window inside it is inside it too.
unsafe impl<T: Number, N: Node<T>> Lower<T> for SelfAdjoint<N> {
    type Formula = Mirrored<N::Formula>;
    type Temporaries = (N::Temporaries, N::Temporaries);

    #[inline]
    fn shape(&self) -> Shape {
        self.operand.shape()
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        SelfAdjoint { operand: self.operand.nest(), triangle: self.triangle }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut Self::Temporaries,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula {
        leaves.0 = Coordinates::of(window);
        let (mirrored, conjugates_upper) =
            (Window::whole(self.shape()).transposed().through(window), self.triangle == Triangle::Lower);
        let (lower, upper) = if conjugates_upper { (window, &mirrored) } else { (&mirrored, window) };
        let lower = self.operand.lower(lower, context, &mut temporaries.0, &mut leaves.1.0);
        Mirrored {
            lower,
            upper: self.operand.lower(upper, context, &mut temporaries.1, &mut leaves.1.1),
            conjugates_upper,
        }
    }
}

impl<N> AsDiagonal<N> {
    /// Takes each index to the operand's coefficient for its row.
    #[inline]
    pub(crate) fn rows_of(window: &Window) -> Window {
        Window { across: (0, 0), ..Window::whole(window.shape) }.through(window)
    }
}

// SAFETY: the operand's window must lie inside it, and every row of this node is a row of the operand.
unsafe impl<T: Number, N: Node<T>> Lower<T> for AsDiagonal<N> {
    type Formula = Banded<N::Formula>;
    type Temporaries = N::Temporaries;

    #[inline]
    fn shape(&self) -> Shape {
        (self.operand.shape().0, self.operand.shape().0)
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        AsDiagonal { operand: self.operand.nest() }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut N::Temporaries,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula {
        leaves.0 = Coordinates::of(window);
        let operand = self.operand.lower(&Self::rows_of(window), context, temporaries, &mut leaves.1);
        Banded { operand, lowest: 0, highest: 0, is_unit: false }
    }
}

macro_rules! writable {
    ($node:ident { $($field:ident),* }) => {
        // SAFETY: there is no target, and only the operand's own coefficients are stored to.
        unsafe impl<T: Number, N: Store<T>> Store<T> for $node<N> {
            type NestedMut<'a> = $node<N::NestedMut<'a>> where Self: 'a;
            const ALWAYS_STRIDED: bool = false;
            const IS_PARTIAL: bool = true;

            #[inline]
            fn nest_mut(&mut self) -> Self::NestedMut<'_> {
                $node { operand: self.operand.nest_mut(), $($field: self.$field),* }
            }
            #[inline]
            fn target(&mut self) -> Option<Leaf> {
                None
            }
            #[inline]
            fn partial_target(&mut self) -> Option<(Leaf, Part)> {
                Some((self.operand.target()?, self.stored()))
            }
            #[inline]
            unsafe fn store(&mut self, i: usize, j: usize, value: T) {
                if self.stored().contains(i, j) {
                    // SAFETY: the operand has this node's shape, inside which the caller keeps the index.
                    unsafe { self.operand.store(i, j, value) }
                }
            }
        }
    };
}
writable!(Triangular { triangle, diagonal });
writable!(SelfAdjoint { triangle });
