//! Nodes describe a sparse matrix; they compute nothing until their lanes are asked for.
//!
//! A *lane* is a column or a row. Every node can give either kind, each as an iterator over its entries, so a whole
//! tree is one nest of iterators. A stored matrix whose lanes run the other way is transposed into a temporary first.
//! A block asks only for its [`Window`], so a temporary is no larger than the part that is read.

mod band;
mod diagonal;
mod mapped;
mod merged;
mod multiply;
mod parts;
mod product;
mod scaled;
mod stored;
mod structured;
#[cfg(test)]
mod tests;
mod window;

pub use diagonal::{Diagonal, Scales};
pub use mapped::*;
pub use merged::*;
pub use multiply::{MAX_COMPENSATED_ROWS, WORK_PER_THREAD, by_lanes, conjugated, needs_scale};
pub use parts::{Block, Transpose};
pub use product::Product;
pub use scaled::Scaled;
pub use stored::{Column, Compressed, InArrays, OwnsArrays, View};
pub use structured::{OnDiagonal, SelfAdjoint, SparseTriangle, Triangular};
pub use window::{Window, span};

use crate::error::{SparseError, or_panic};
use crate::index::{Convert, SparseIndex};
use crate::storage::appender::Appender;
use crate::storage::arrays::{Arrays, Slices};
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, SparseFactor, SparseProduct};
use fusemat_core_expr::{Complex, Dyn, MatrixBase, Node, Number, Promote, RealField, StorageOrder, Vector};

/// The node of any sparse matrix, view or expression of `T`. This bound opens every read-only method.
#[doc = example!(a;
    "fn energy(a: &SparseBase<f64, impl SparseNode<f64>>, x: &VectorXd) -> f64 {",
    "    x.dot(a * x)",
    "}",
    "assert_eq!(energy(&(&a + a.transpose()), &dvector![1.0, 1.0]), 12.0);"
)]
pub trait SparseNode<T: Number>: LaneSource<T> {}
impl<T: Number, N: LaneSource<T>> SparseNode<T> for N {}

/// A matrix that can produce its rows or its columns. It is the sealed half of [`SparseNode`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a sparse node of `{T}`",
    note = "add the bound `{Self}: SparseNode<{T}>`"
)]
pub trait LaneSource<T: Number>: Sized + Sync {
    /// The order and the index type of the first stored matrix in the tree, which `eval` keeps.
    type Order: StorageOrder;
    type Index: SparseIndex;
    type Ownership: Ownership;
    /// What `&x` puts in a tree: a view of stored entries, and a copy of anything lazy.
    type Nested<'a>: LaneSource<T, Order = Self::Order, Index = Self::Index, Ownership = Borrowing>
        + ToDenseOperand<T>
        + Copy
    where
        Self: 'a;
    /// Whether rows are cheaper to produce than columns.
    const BY_ROWS: bool;
    /// Whether its lanes compute with built-in scalars alone, and so may be read on any thread.
    const IS_PRIMITIVE: bool = T::PRIMITIVE.holds();

    fn shape(&self) -> Shape;
    fn nest(&self) -> Self::Nested<'_>;
    /// An estimate of the number of entries, which takes no work.
    fn entries(&self) -> usize;
    /// The lanes of a window, which count from its first. Their indices are those of the matrix. Entries whose indices
    /// are outside the window may be missing or wrong.
    fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError>;
    /// The number of temporary matrices that `lanes` would store.
    fn temporaries(&self, by_rows: bool) -> usize;

    /// The lanes that `BY_ROWS` names, if they lie in memory as they are.
    fn stored(&self) -> Option<Slices<'_, T, Self::Index>> {
        None
    }

    #[inline]
    fn try_lanes(&self, by_rows: bool) -> Result<impl Lanes<T>, SparseError> {
        self.lanes_in(Window::whole(self.shape(), by_rows))
    }

    #[inline]
    fn lanes(&self, by_rows: bool) -> impl Lanes<T> {
        or_panic(self.try_lanes(by_rows))
    }

    /// A copy of some lanes, which ascend, with their entries in a range of indices.
    fn select(&self, by_rows: bool, lanes: &[usize], indices: Range<usize>) -> Result<Arrays<T, usize>, SparseError> {
        let all = self.lanes_in(Window { by_rows, lanes: span(lanes), indices: indices.clone() })?;
        let mut out = Appender::new(lanes.len(), usize::MAX)?;
        for lane in lanes.iter().map(|lane| lane - lanes[0]) {
            out.reserve(all.max_entries(lane..lane + 1).min(indices.len()))?
                .push(all.lane_in(lane, indices.clone()))?;
        }
        Ok(out.finish())
    }

    /// The entries at `len` positions along the diagonal that starts at `corner`.
    fn diagonal_from(&self, corner: Shape, len: usize) -> Vec<Option<T>> {
        let window = Window::square(corner, len, Self::BY_ROWS);
        let first = window.indices.start;
        let lanes = or_panic(self.lanes_in(window));
        (0..len).map(|k| lanes.entry(k, first + k)).collect()
    }

    fn diagonal(&self) -> Vector<T, Dyn> {
        let len = self.shape().0.min(self.shape().1);
        if self.temporaries(Self::BY_ROWS) > 0 {
            return self.diagonal_from((0, 0), len).into_iter().map(|entry| entry.unwrap_or(T::zero())).collect();
        }
        let lanes = self.lanes(Self::BY_ROWS);
        let own = |k: usize| lanes.lane(k).find(|entry| entry.0 == k);
        Vector::<T, Dyn>::from_fn(len, |k, _| own(k).map_or(T::zero(), |entry| entry.1))
    }

    /// Computes the compressed arrays. The index type holds the shape.
    fn evaluate<I: SparseIndex>(&self, by_rows: bool) -> Result<Arrays<T, I>, SparseError> {
        // It is cheaper to transpose a result once than each operand.
        let from = if self.temporaries(by_rows) > self.temporaries(!by_rows) { !by_rows } else { by_rows };
        let (lanes, inner) = oriented(self.shape(), from);
        let arrays = Arrays::collect(&self.try_lanes(from)?, lanes)?;
        if from == by_rows { Ok(arrays) } else { arrays.slices().transposed(inner) }
    }

    /// # Safety
    ///
    /// As for [`SparseFactor::multiply`].
    unsafe fn multiply<U: Number>(&self, product: &mut SparseProduct<'_, U>)
    where
        T: Promote<U, Promoted = U>,
    {
        // SAFETY: `by_lanes` needs operands that are valid for the shape of `self`, which is the contract of this
        // method.
        unsafe { multiply::by_lanes(self, product) }
    }
}

/// Evaluates a node, with its own index type.
pub fn evaluate<O: StorageOrder, T: Number, N: LaneSource<T>>(
    node: &N,
) -> Result<Compressed<T, O, N::Index>, SparseError> {
    let shape = node.shape();
    let by_rows = O::ROW_MAJOR;
    N::Index::check_shape(shape)?;
    let arrays = match node.stored() {
        Some(slices) if by_rows == N::BY_ROWS => slices.to_owned()?,
        Some(slices) => slices.transposed(oriented(shape, by_rows).0)?,
        None => node.evaluate(by_rows)?,
    };
    Ok(Compressed { shape, arrays, order: PhantomData })
}

/// The rule that borrowed operands give a lazy result, and an owned operand an owned one.
pub trait Ownership {
    type Or<F: Ownership>: Ownership;
    type Evaluated<T: Number, N: LaneSource<T>>: LaneSource<T, Order = N::Order, Index = N::Index>;

    fn evaluate_if_owned<T: Number, N: LaneSource<T>>(node: N) -> Self::Evaluated<T, N>;
}

pub enum Borrowing {}
pub enum Owning {}

impl Ownership for Borrowing {
    type Or<F: Ownership> = F;
    type Evaluated<T: Number, N: LaneSource<T>> = N;

    #[inline]
    fn evaluate_if_owned<T: Number, N: LaneSource<T>>(node: N) -> N {
        node
    }
}

impl Ownership for Owning {
    type Or<F: Ownership> = Self;
    type Evaluated<T: Number, N: LaneSource<T>> = Compressed<T, N::Order, N::Index>;

    #[track_caller]
    fn evaluate_if_owned<T: Number, N: LaneSource<T>>(node: N) -> Self::Evaluated<T, N> {
        or_panic(evaluate(&node))
    }
}

/// A node that can be an operand of a dense product.
pub trait ToDenseOperand<T: Number> {
    type DenseNode: Node<T>;
    type ComplexNode: Node<Complex<T>>
    where
        T: RealField;

    fn to_dense_operand(self) -> MatrixBase<T, Dyn, Dyn, Self::DenseNode>;
    /// A real matrix as an operand of a complex product.
    fn to_complex_operand(self) -> MatrixBase<Complex<T>, Dyn, Dyn, Self::ComplexNode>
    where
        T: RealField;
}

/// A node, as the dense engine sees it.
#[derive(Clone, Copy)]
pub struct DenseOperand<N>(pub N);

// SAFETY: a node's shape is constant, and its `multiply` has the same contract.
unsafe impl<T: Number, N: LaneSource<T>> SparseFactor<T> for DenseOperand<N> {
    #[inline]
    fn shape(&self) -> Shape {
        self.0.shape()
    }

    fn entries(&self) -> usize {
        self.0.entries()
    }

    fn for_each(&self, rows: Range<usize>, cols: Range<usize>, visit: &mut dyn FnMut(usize, usize, T)) {
        let window = Window::new(rows, cols, N::BY_ROWS);
        let lanes = or_panic(self.0.lanes_in(window.clone()));
        for (k, lane) in window.lanes.enumerate() {
            for (index, value) in lanes.lane_in(k, window.indices.clone()) {
                let (row, col) = oriented((lane, index), N::BY_ROWS);
                visit(row, col, value);
            }
        }
    }

    unsafe fn multiply(&self, product: &mut SparseProduct<'_, T>) {
        // SAFETY: the leaf has the shape of its node, so operands that are valid for the one are valid for the other.
        unsafe { self.0.multiply(product) }
    }
}

/// A real node, as a product of complex numbers sees it. Its entries stay real.
#[derive(Clone, Copy)]
pub struct ComplexOperand<N>(pub DenseOperand<N>);

// SAFETY: a node's shape is constant, and its `multiply` has the same contract.
unsafe impl<T: RealField, N: LaneSource<T>> SparseFactor<Complex<T>> for ComplexOperand<N> {
    #[inline]
    fn shape(&self) -> Shape {
        self.0.shape()
    }

    fn entries(&self) -> usize {
        self.0.entries()
    }

    fn for_each(&self, rows: Range<usize>, cols: Range<usize>, visit: &mut dyn FnMut(usize, usize, Complex<T>)) {
        self.0.for_each(rows, cols, &mut |row, col, value| visit(row, col, value.into()));
    }

    unsafe fn multiply(&self, product: &mut SparseProduct<'_, Complex<T>>) {
        // SAFETY: the leaf has the shape of its node, so operands that are valid for the one are valid for the other.
        unsafe { self.0.0.multiply(product) }
    }
}

/// Makes a lazy node one operand of a dense product.
macro_rules! lazy_operand {
    ([$($generics:tt)*] $node:ty) => {
        const _: () = {
            use crate::node::{ComplexOperand, DenseOperand, ToDenseOperand};
            use fusemat_core_expr::internal::sparse_factor;
            use fusemat_core_expr::nodes::Sparse;
            use fusemat_core_expr::{Complex, Dyn, MatrixBase, RealField};

            impl<$($generics)*, T: Number> ToDenseOperand<T> for $node
            where
                Self: LaneSource<T> + Copy,
            {
                type DenseNode = Sparse<DenseOperand<Self>>;
                type ComplexNode = Sparse<ComplexOperand<Self>> where T: RealField;

                #[inline]
                fn to_dense_operand(self) -> MatrixBase<T, Dyn, Dyn, Self::DenseNode> {
                    sparse_factor(DenseOperand(self))
                }

                #[inline]
                fn to_complex_operand(self) -> MatrixBase<Complex<T>, Dyn, Dyn, Self::ComplexNode>
                where
                    T: RealField,
                {
                    sparse_factor(ComplexOperand(DenseOperand(self)))
                }
            }
        };
    };
}
pub(crate) use lazy_operand;
