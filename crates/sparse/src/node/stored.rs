//! The nodes that hold entries.

use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::node::{Borrowing, ComplexOperand, DenseOperand, LaneSource, Owning, ToDenseOperand, Window, lazy_operand};
use crate::storage::arrays::{Arrays, Slices};
use crate::storage::lanes::{Lanes, Stored};
use core::marker::PhantomData;
use fusemat_core_expr::internal::{Shape, owned_sparse_factor};
use fusemat_core_expr::nodes::OwnedSparse;
use fusemat_core_expr::{ColMajor, Complex, Dyn, MatrixBase, Number, RealField, StorageOrder};

/// The node of a [`SparseMatrix`](crate::SparseMatrix).
#[derive(Clone)]
pub struct Compressed<T, O, I> {
    /// Invariant: the index type holds it, and the arrays pass `Slices::check`.
    pub(crate) shape: Shape,
    pub(crate) arrays: Arrays<T, I>,
    pub(crate) order: PhantomData<fn() -> O>,
}

/// The node of a [`SparseRef`](crate::SparseRef).
pub struct View<'a, T, O, I> {
    /// Invariant: that of [`Compressed`].
    pub(crate) shape: Shape,
    pub(crate) slices: Slices<'a, T, I>,
    pub(crate) order: PhantomData<fn() -> O>,
}

/// The node of a [`SparseVector`](crate::SparseVector).
#[derive(Clone)]
pub struct Column<T, I>(pub(crate) Compressed<T, ColMajor, I>);

impl<T: Copy, O, I: Copy> Clone for View<'_, T, O, I> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Copy, O, I: Copy> Copy for View<'_, T, O, I> {}

/// The node of a matrix whose arrays can be borrowed.
pub trait InArrays<T: Number>: LaneSource<T> {
    fn slices(&self) -> Slices<'_, T, Self::Index>;
}

/// The node of a matrix that owns its arrays.
pub trait OwnsArrays<T: Number>: InArrays<T> {
    fn arrays_mut(&mut self) -> &mut Arrays<T, Self::Index>;
}

macro_rules! stored {
    ($(
        [$($generics:tt)*] $node:ty: $order:ty, $form:ty, $nested:ty,
            |$this:ident| $shape:expr, $slices:expr $(, $arrays:expr)?;
    )*) => {$(
        impl<$($generics)* T: Number, I: SparseIndex> InArrays<T> for $node {
            #[inline(always)]
            fn slices(&$this) -> Slices<'_, T, I> {
                $slices
            }
        }

        impl<$($generics)* T: Number, I: SparseIndex> LaneSource<T> for $node {
            type Order = $order;
            type Index = I;
            type Ownership = $form;
            type Nested<'a> = $nested where Self: 'a;
            const BY_ROWS: bool = <$order>::ROW_MAJOR;

            #[inline]
            fn shape(&$this) -> Shape {
                $shape
            }
            #[inline]
            fn nest(&$this) -> Self::Nested<'_> {
                View { shape: $shape, slices: $slices, order: PhantomData }
            }
            fn entries(&self) -> usize {
                self.slices().values.len()
            }
            #[inline]
            fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError> {
                Ok(match window.by_rows == Self::BY_ROWS {
                    true => Stored::part(self.slices(), window.lanes),
                    false if window.is_whole(self.shape()) => self.slices().transposed(window.lanes.len())?.into(),
                    false => self.slices().transposed_part((window.indices, window.lanes), 0)?.into(),
                })
            }
            fn temporaries(&self, by_rows: bool) -> usize {
                usize::from(by_rows != Self::BY_ROWS)
            }
            fn stored(&self) -> Option<Slices<'_, T, I>> {
                Some(self.slices())
            }
        }

        stored!(@factor [$($generics)*] $node, $this $(, $arrays)?);
    )*};
    (@factor [$($generics:tt)*] $node:ty, $this:ident) => {
        lazy_operand!([$($generics)* I: SparseIndex] $node);
    };
    (@factor [$($generics:tt)*] $node:ty, $this:ident, $arrays:expr) => {
        impl<$($generics)* T: Number, I: SparseIndex> OwnsArrays<T> for $node {
            #[inline]
            fn arrays_mut(&mut $this) -> &mut Arrays<T, I> {
                $arrays
            }
        }

        impl<$($generics)* T: Number, I: SparseIndex> ToDenseOperand<T> for $node {
            type DenseNode = OwnedSparse<DenseOperand<Self>>;
            type ComplexNode = OwnedSparse<ComplexOperand<Self>> where T: RealField;

            fn to_dense_operand(self) -> MatrixBase<T, Dyn, Dyn, Self::DenseNode> {
                owned_sparse_factor(DenseOperand(self))
            }

            fn to_complex_operand(self) -> MatrixBase<Complex<T>, Dyn, Dyn, Self::ComplexNode>
            where
                T: RealField,
            {
                owned_sparse_factor(ComplexOperand(DenseOperand(self)))
            }
        }
    };
}

stored! {
    [O: StorageOrder,] Compressed<T, O, I>: O, Owning, View<'a, T, O, I>,
        |self| self.shape, self.arrays.slices(), &mut self.arrays;
    [] Column<T, I>: ColMajor, Owning, View<'a, T, ColMajor, I>,
        |self| self.0.shape, self.0.arrays.slices(), &mut self.0.arrays;
    ['v, O: StorageOrder,] View<'v, T, O, I>: O, Borrowing, Self, |self| self.shape, self.slices;
}
