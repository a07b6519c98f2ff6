//! The node that stands for a sparse matrix as a factor of a dense product.

use crate::dim::Dyn;
use crate::executor::product::densify;
use crate::ir::{Chain, Leaf, Load, RawView, Role, SparseFactor, Weight, Window};
use crate::node::{Borrowing, ColMajor, Context, Evaluate, Lower, Nest, Node, Owning, PlanProducts, Temporary};
use crate::shape;
use crate::shape::Shape;
use fusemat_kernels::{Number, Scalar};

/// The node of a borrowed or lazy sparse factor.
#[derive(Clone, Copy)]
pub struct Sparse<S>(pub(crate) S);

/// The node of an owned sparse factor, whose product is computed at once.
pub struct OwnedSparse<S>(pub(crate) S);

impl<T: Number, S: SparseFactor<T> + Copy> Nest<T> for Sparse<S> {
    type Nested<'a> = Self;
    type Ownership = Borrowing;
}

impl<T: Number, S: SparseFactor<T> + 'static> Nest<T> for OwnedSparse<S> {
    type Nested<'a> = Sparse<&'a S>;
    type Ownership = Owning<ColMajor>;
}

macro_rules! describe {
    ($($node:ident: $bound:tt, |$this:ident| $nested:expr;)*) => {$(
        // SAFETY: `lower` fills a temporary with every coefficient that the window shows, and points the leaf at it.
        // The number of all coefficients may overflow, but it is checked for what is filled, and nothing else takes it.
        unsafe impl<T: Number, S: SparseFactor<T> + $bound> Lower<T> for $node<S> {
            type Formula = Load<T, false>;
            type Temporaries = Temporary<T, Dyn, Dyn>;

            #[inline]
            fn shape(&self) -> Shape {
                self.0.shape()
            }
            #[inline]
            fn nest(&$this) -> Self::Nested<'_> {
                $nested
            }
            fn lower(
                &self,
                window: &Window,
                context: &mut Context<'_>,
                temporaries: &mut Self::Temporaries,
                leaf: &mut Leaf,
            ) -> Self::Formula {
                *leaf = expand(&self.0, window, context, temporaries);
                Load::NEW
            }
        }

        // SAFETY: the factor is the window of the sparse matrix, which stays borrowed.
        unsafe impl<T: Number, S: SparseFactor<T> + $bound> PlanProducts<T> for $node<S> {
            #[inline]
            fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
                chain.push_sparse(&self.0, window, weight);
            }
        }

        impl<T: Number, S: SparseFactor<T> + $bound> Node<T> for $node<S> {}
        impl<T: Scalar, S> Evaluate<T> for $node<S> {}
    )*};
}
describe! {
    Sparse: Copy, |self| *self;
    OwnedSparse: 'static, |self| Sparse(&self.0);
}

fn expand<T: Number>(
    matrix: &dyn SparseFactor<T>,
    window: &Window,
    context: &mut Context<'_>,
    temporaries: &mut Temporary<T, Dyn, Dyn>,
) -> Leaf {
    let (rows, cols) = window.bounds();
    let block = Window::block((rows.start, cols.start), (rows.len(), cols.len()));
    shape::checked_len(block.shape);
    let values = match context.plan() {
        Some(plan) => {
            plan.add_temporary(Temporary::<T, Dyn, Dyn>::heap_bytes(block.shape));
            RawView::packed(core::ptr::null_mut(), block.shape, false)
        }
        None => {
            let values = temporaries.reserve(block.shape);
            // SAFETY: the target must be writable and of the block's shape. It is a new temporary of that shape.
            unsafe { densify(matrix, &block, values) };
            values
        }
    };
    let origin = (window.origin.0.wrapping_sub(rows.start), window.origin.1.wrapping_sub(cols.start));
    values.through(&Window { origin, ..*window }).leaf(Role::Memory)
}
