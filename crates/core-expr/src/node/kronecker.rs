//! The Kronecker product.

use super::gather::{Replicate, Stretch};
use super::{Borrowing, CwiseBinaryOp, Describe, LeavesOf, Nest};
use crate::base::MatrixBase;
use crate::dim::Dim;
use crate::eval::{self, Context, Leaf, Plan, Profile, Step, Traversal, Window};
use crate::op::binary::EntryProduct;
use crate::shape::{self, Shape, Show};
use crate::storage::RawView;
use core::marker::PhantomData;
use fusemat_kernels::Number;

/// Each coefficient of `A` over a block, times `B` in every block.
type Entries<T, A, B> = CwiseBinaryOp<EntryProduct<T>, Stretch<A>, Replicate<B>>;

/// The node of a Kronecker product. `Dims` has the rows and columns of `A`, then those of `B`.
#[derive(Clone, Copy)]
pub struct Kronecker<T, A, B, Dims> {
    entries: Entries<T, A, B>,
    dims: PhantomData<Dims>,
}

impl<T: Number, A: Describe<T>, B: Describe<T>, R: Dim, C: Dim, P: Dim, Q: Dim> Kronecker<T, A, B, (R, C, P, Q)> {
    #[track_caller]
    pub(crate) fn new(a: MatrixBase<T, R, C, A>, b: MatrixBase<T, P, Q, B>) -> Self {
        let (Some(rows), Some(cols)) = (a.nrows().checked_mul(b.nrows()), a.ncols().checked_mul(b.ncols())) else {
            panic!("the Kronecker product of a {} and a {} matrix is too large", Show(a.shape()), Show(b.shape()))
        };
        shape::checked_len((rows, cols));
        let lhs = Stretch { block: b.shape(), operand: a.node };
        let rhs = Replicate { operand: b.node, shape: (rows, cols) };
        Self { entries: CwiseBinaryOp { op: EntryProduct::NEW, lhs, rhs }, dims: PhantomData }
    }
}

/// Adds to `plan` what `to_cow` does.
fn explain_copy<T: Number, R: Dim, C: Dim>(plan: &mut Plan, node: &impl Describe<T>) {
    if node.memory().is_none_or(|raw| raw.strides.0 != 1 && raw.shape.0 > 1) {
        eval::explain::<T, R, C, _>(plan, node, RawView::<T>::nowhere(node.shape()));
        plan.add_temporary();
    }
}

impl<T: Number, A: Describe<T>, B: Describe<T>, R: Dim, C: Dim, P: Dim, Q: Dim> Nest<T>
    for Kronecker<T, A, B, (R, C, P, Q)>
{
    type Nested<'a> = Kronecker<T, A::Nested<'a>, B::Nested<'a>, (R, C, P, Q)>;
    type Form = Borrowing;
}

// SAFETY: the shape, the formula and the leaves are those of `entries`.
unsafe impl<T: Number, A: Describe<T>, B: Describe<T>, R: Dim, C: Dim, P: Dim, Q: Dim> Describe<T>
    for Kronecker<T, A, B, (R, C, P, Q)>
{
    type Formula = <Entries<T, A, B> as Describe<T>>::Formula;
    type Held = <Entries<T, A, B> as Describe<T>>::Held;
    /// The formula divides four times for each coefficient.
    const WRITES_ITSELF: bool = true;

    #[inline]
    fn shape(&self) -> Shape {
        self.entries.rhs.shape
    }

    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        Kronecker { entries: self.entries.nest(), dims: PhantomData }
    }

    #[inline]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        held: &mut Self::Held,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula {
        self.entries.lower(window, context, held, leaves)
    }

    #[inline]
    unsafe fn write_itself(&self, target: Leaf, context: &mut Context<'_>) {
        let (shape, a, b) = (self.shape(), &self.entries.lhs.operand, &self.entries.rhs.operand);
        if shape.0 == 0 || shape.1 == 0 {
            return;
        }
        if let Some(plan) = context.plan() {
            explain_copy::<T, R, C>(plan, a);
            explain_copy::<T, P, Q>(plan, b);
            return plan.add(Step::new(shape, &Profile::light::<T>()).scalar(Traversal::Columns));
        }
        let (a, b) = (MatrixBase::<T, R, C, _>::from_node(a.nest()), MatrixBase::<T, P, Q, _>::from_node(b.nest()));
        let (a, b) = (a.to_cow(), b.to_cow());
        let (a, b, size) = (a.view(), b.view(), const { size_of::<T>() as isize });
        let strides = (target.strides().0 / size, target.strides().1 / size);
        let target = RawView::<T> { data: target.lattice.address.cast(), shape, strides };
        for (j, l) in (0..a.ncols()).flat_map(|j| (0..b.ncols()).map(move |l| (j, l))) {
            for i in 0..a.nrows() {
                let (factor, column) = (a[(i, j)], b.col(l).as_ptr());
                // SAFETY: column `l` of `b` is packed, and block `(i, j)` is inside the target, which is writable.
                unsafe {
                    let top = target.at(i * b.nrows(), j * b.ncols() + l);
                    (0..b.nrows()).for_each(|k| top.offset(k as isize * strides.0).write(factor * *column.add(k)));
                }
            }
        }
    }
}
