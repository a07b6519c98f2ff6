//! Nodes describe a sparse matrix; they compute nothing until their lanes are asked for.
//!
//! A *lane* is a column or a row. Every node can give either kind, each as an iterator over its entries, so a whole
//! tree is one nest of iterators. A stored matrix whose lanes run the other way is transposed into a temporary first.
//! A block asks only for its [`Window`], so a temporary is no larger than the part that is read.

mod mapped;
mod merged;
mod parts;
mod product;
mod structured;
mod window;

pub use mapped::*;
pub use merged::*;
pub use parts::{Block, Transpose};
pub use product::Product;
pub use structured::{OnDiagonal, SelfAdjoint, SparseTriangle, Triangular};
pub use window::{Window, span};

use crate::error::{SparseError, or_panic};
use crate::index::{Convert, SparseIndex};
use crate::storage::Compressed;
use crate::storage::appender::Appender;
use crate::storage::arrays::{Arrays, Slices};
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, SparseFactor, SparseProduct};
use fusemat_core_expr::{Dyn, MatrixBase, Node, Number, StorageOrder, Vector};

/// The node of any sparse matrix, view or expression of `T`. This bound opens every read-only method.
#[doc = example!(a;
    "fn energy(a: &SparseBase<f64, impl SparseNode<f64>>, x: &VectorXd) -> f64 {",
    "    x.dot(a * x)",
    "}",
    "assert_eq!(energy(&(&a + a.transpose()), &dvector![1.0, 1.0]), 12.0);"
)]
pub trait SparseNode<T: Number>: Describe<T> {}
impl<T: Number, N: Describe<T>> SparseNode<T> for N {}

/// Turns a row and a column into a lane and an index in it, and back.
#[inline(always)]
pub fn oriented<X>((row, col): (X, X), by_rows: bool) -> (X, X) {
    if by_rows { (row, col) } else { (col, row) }
}

pub trait Lanes<T>: Sync {
    /// The entries, by ascending index. Products rely on each index being inside the matrix.
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)>;
    /// Those of them whose indices lie in a range.
    #[inline(always)]
    fn lane_in(&self, lane: usize, Range { start, end }: Range<usize>) -> impl Iterator<Item = (usize, T)> {
        self.lane(lane).filter(move |entry| entry.0 >= start).take_while(move |entry| entry.0 < end)
    }
    /// The entry that has this index.
    #[inline]
    fn entry(&self, lane: usize, index: usize) -> Option<T> {
        self.lane_in(lane, index..index + 1).next().map(|entry| entry.1)
    }
    /// A bound on the entries of these lanes.
    fn most(&self, lanes: Range<usize>) -> usize;
    /// The same lanes as a value, which a loop can keep in registers.
    fn borrowed(&self) -> impl Lanes<T> + Copy;
}

/// The sealed half of [`SparseNode`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a sparse node of `{T}`",
    note = "add the bound `{Self}: SparseNode<{T}>`"
)]
pub trait Describe<T: Number>: Sized + Sync {
    /// The order and the index type of the first stored matrix in the tree, which `eval` keeps.
    type Order: StorageOrder;
    type Index: SparseIndex;
    type Form: Form;
    /// What `&x` puts in a tree: a view of stored entries, and a copy of anything lazy.
    type Nested<'a>: Describe<T, Order = Self::Order, Index = Self::Index, Form = Borrowing> + ToFactor<T> + Copy
    where
        Self: 'a;
    /// Which lanes are the cheaper.
    const BY_ROWS: bool;
    /// Whether its lanes compute with built-in scalars alone, and so may be read on any thread.
    const IS_PRIMITIVE: bool = T::PRIMITIVE.holds();

    fn shape(&self) -> Shape;
    fn nest(&self) -> Self::Nested<'_>;
    /// About how many entries it has, with no work.
    fn entries(&self) -> usize;
    /// The lanes of a window, which count from its first. Their indices are those of the matrix. Entries whose indices
    /// are outside the window may be missing or wrong.
    fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError>;
    /// The matrices that `lanes` stores.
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
            out.reserve(all.most(lane..lane + 1).min(indices.len()))?.push(all.lane_in(lane, indices.clone()))?;
        }
        Ok(out.finish())
    }

    /// The entries at `len` places along the diagonal that starts at `corner`.
    fn diagonal_from(&self, corner: Shape, len: usize) -> Vec<Option<T>> {
        let window = Window::square(corner, len, Self::BY_ROWS);
        let (first, lanes) = (window.indices.start, or_panic(self.lanes_in(window)));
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

    /// The index type holds the shape.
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
    unsafe fn multiply(&self, product: &mut SparseProduct<'_, T>) {
        // SAFETY: the caller's promise.
        unsafe { crate::multiply::by_lanes(self, product) }
    }
}

/// Evaluates a node, with its own index type.
pub fn evaluate<O: StorageOrder, T: Number, N: Describe<T>>(
    node: &N,
) -> Result<Compressed<T, O, N::Index>, SparseError> {
    let (shape, by_rows) = (node.shape(), O::ROW_MAJOR);
    N::Index::check_shape(shape)?;
    let arrays = match node.stored() {
        Some(slices) if by_rows == N::BY_ROWS => slices.to_owned()?,
        Some(slices) => slices.transposed(oriented(shape, by_rows).0)?,
        None => node.evaluate(by_rows)?,
    };
    Ok(Compressed { shape, arrays, order: PhantomData })
}

/// The rule that borrowed operands give a lazy result, and an owned operand an owned one.
pub trait Form {
    type Or<F: Form>: Form;
    type Settled<T: Number, N: Describe<T>>: Describe<T, Order = N::Order, Index = N::Index>;

    fn settle<T: Number, N: Describe<T>>(node: N) -> Self::Settled<T, N>;
}

pub enum Borrowing {}
pub enum Owning {}

impl Form for Borrowing {
    type Or<F: Form> = F;
    type Settled<T: Number, N: Describe<T>> = N;

    #[inline]
    fn settle<T: Number, N: Describe<T>>(node: N) -> N {
        node
    }
}

impl Form for Owning {
    type Or<F: Form> = Self;
    type Settled<T: Number, N: Describe<T>> = Compressed<T, N::Order, N::Index>;

    #[track_caller]
    fn settle<T: Number, N: Describe<T>>(node: N) -> Self::Settled<T, N> {
        or_panic(evaluate(&node))
    }
}

/// A node that can be a factor of a dense product.
pub trait ToFactor<T: Number> {
    type Factor: Node<T>;

    fn to_factor(self) -> MatrixBase<T, Dyn, Dyn, Self::Factor>;
}

/// A node, as the dense engine sees it.
#[derive(Clone, Copy)]
pub struct Leaf<N>(pub N);

// SAFETY: a node's shape is constant, and its `multiply` has the same contract.
unsafe impl<T: Number, N: Describe<T>> SparseFactor<T> for Leaf<N> {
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
        // SAFETY: the caller's promise.
        unsafe { self.0.multiply(product) }
    }
}

/// Makes a lazy node one factor of a dense product.
macro_rules! lazy_factor {
    ([$($generics:tt)*] $node:ty) => {
        impl<$($generics)*, T: Number> crate::node::ToFactor<T> for $node
        where
            Self: Describe<T> + Copy,
        {
            type Factor = fusemat_core_expr::nodes::Sparse<crate::node::Leaf<Self>>;

            #[inline]
            fn to_factor(self) -> MatrixBase<T, Dyn, Dyn, Self::Factor> {
                fusemat_core_expr::internal::sparse_factor(crate::node::Leaf(self))
            }
        }
    };
}
pub(crate) use lazy_factor;
