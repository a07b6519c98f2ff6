//! The Kronecker product.

use crate::dim::Dim;
use crate::executor::WriteKernels;
use crate::executor::nest::{LoopAxis, LoopNest};
use crate::ir::{Binary, Broadcasted, Formula, Leaf, Load, Plan, RawView, Role, Step, Traversal, Window};
use crate::node::{
    Borrowing, Context, CwiseBinaryOp, Evaluate, LeavesOf, Lower, Nest, Node, Opaque, Replicate, Stretch, Temporaries,
    Temporary,
};
use crate::op::binary::EntryProduct;
use crate::shape::{Shape, Show};
use crate::{assign, dim, shape};
use core::marker::PhantomData;
use fusemat_kernels::Number;

/// A result with this many rows, in blocks of this many, repays the set-up of vector loops.
const MIN_ROWS: usize = 1024;
const MIN_BLOCK_ROWS: usize = 64;

/// Each coefficient of `A` over a block, times `B` in every block.
type Entries<T, A, B> = CwiseBinaryOp<EntryProduct<T>, Stretch<A>, Replicate<B>>;

/// The node of a Kronecker product. `Dims` has the rows and columns of `A`, then those of `B`.
#[derive(Clone, Copy)]
pub struct Kronecker<T, A, B, Dims> {
    entries: Entries<T, A, B>,
    dims: PhantomData<Dims>,
}

impl<T: Number, A: Node<T>, B: Node<T>, R: Dim, C: Dim, P: Dim, Q: Dim> Kronecker<T, A, B, (R, C, P, Q)> {
    /// The dimensions hold the shapes of `a` and `b`.
    #[track_caller]
    pub(crate) fn new(a: A, b: B) -> Self {
        let (outer, block) = (a.shape(), b.shape());
        let (Some(rows), Some(cols)) = (outer.0.checked_mul(block.0), outer.1.checked_mul(block.1)) else {
            panic!("the Kronecker product of a {} and a {} matrix is too large", Show(outer), Show(block))
        };
        shape::checked_len((rows, cols));
        let lhs = Stretch { block, operand: a };
        let rhs = Replicate { operand: b, shape: (rows, cols) };
        Self { entries: CwiseBinaryOp { op: EntryProduct::NEW, lhs, rhs }, dims: PhantomData }
    }
}

/// The node's coefficients, with contiguous columns: where they lie, or else in the temporary. If there is a plan,
/// they must not be read.
fn in_memory<T: Number, R: Dim, C: Dim>(
    node: &impl Node<T>,
    temporary: &mut Temporary<T, R, C>,
    plan: Option<&mut Plan>,
) -> RawView<T> {
    let shape = dim::known::<R, C>(node.shape());
    match (node.memory().filter(|raw| raw.strides.0 == 1 || shape.0 <= 1), plan) {
        (Some(raw), _) => RawView { shape, ..raw },
        (None, None) => RawView { shape, ..temporary.fill(node).coefficients() },
        (None, Some(plan)) => {
            assign::explain::<T, R, C, _>(plan, node, RawView::<T>::nowhere(shape));
            plan.add_temporary(Temporary::<T, R, C>::heap_bytes(shape));
            RawView::packed(core::ptr::null_mut(), shape, false)
        }
    }
}

/// The formula of the loop of rank 4.
type Scaled<T> = Binary<EntryProduct<T>, Broadcasted<Load<T, false>>, Load<T, false>>;

/// Writes `C[i p + k, j q + l] = A[i, j] B[k, l]` as one loop over `k`, `i`, `l` and `j`, or adds that to the plan.
///
/// # Safety
///
/// Without a plan, `a` and `b` are readable, and the target is writable, has the shape of `C`, and is apart from them.
unsafe fn write_nest<T: Number>(a: RawView<T>, b: RawView<T>, target: Leaf, plan: Option<&mut Plan>) {
    let ((m, n), (p, q)) = (a.shape, b.shape);
    let leaves = [Leaf { is_broadcast: true, ..a.leaf(Role::Memory) }, b.leaf(Role::Memory)];
    let [(a_down, a_across), (b_down, b_across), (down, across)] = [leaves[0], leaves[1], target].map(|x| x.strides());
    let mut axes = [
        LoopAxis { len: p, target_stride: down, strides: &[0, b_down] },
        LoopAxis { len: m, target_stride: down.wrapping_mul(p as isize), strides: &[a_down, 0] },
        LoopAxis { len: q, target_stride: across, strides: &[0, b_across] },
        LoopAxis { len: n, target_stride: across.wrapping_mul(q as isize), strides: &[a_across, 0] },
    ];
    let nest = LoopNest::new(&<Scaled<T>>::PROFILE, &leaves, target, &mut axes);
    let formula: Scaled<T> = Binary(EntryProduct::NEW, Broadcasted(Load::NEW), Load::NEW);
    match plan {
        Some(plan) => nest.explain(plan, &<Scaled<T>>::PROFILE, Step::of::<Scaled<T>>((m * p, n * q)), &mut { leaves }),
        // SAFETY: the axes keep each index inside `a`, `b` and the target, which the caller vouches for.
        None => unsafe {
            nest.run((&raw const formula).cast(), const { &WriteKernels::of::<Scaled<T>>() }, &mut { leaves })
        },
    }
}

impl<T: Number, A: Node<T>, B: Node<T>, R: Dim, C: Dim, P: Dim, Q: Dim> Node<T> for Kronecker<T, A, B, (R, C, P, Q)> {}
impl<T, A, B, Dims> Opaque for Kronecker<T, A, B, Dims> {}

impl<T: Number, A: Node<T>, B: Node<T>, R: Dim, C: Dim, P: Dim, Q: Dim> Nest<T> for Kronecker<T, A, B, (R, C, P, Q)> {
    type Nested<'a> = Kronecker<T, A::Nested<'a>, B::Nested<'a>, (R, C, P, Q)>;
    type Ownership = Borrowing;
}

// SAFETY: the shape, the formula and the leaves are those of `entries`.
unsafe impl<T: Number, A: Node<T>, B: Node<T>, R: Dim, C: Dim, P: Dim, Q: Dim> Lower<T>
    for Kronecker<T, A, B, (R, C, P, Q)>
{
    type Formula = <Entries<T, A, B> as Lower<T>>::Formula;
    type Temporaries = <Entries<T, A, B> as Lower<T>>::Temporaries;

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
        temporaries: &mut Self::Temporaries,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula {
        self.entries.lower(window, context, temporaries, leaves)
    }
}

impl<T: Number, A: Node<T>, B: Node<T>, R: Dim, C: Dim, P: Dim, Q: Dim> Evaluate<T>
    for Kronecker<T, A, B, (R, C, P, Q)>
{
    /// The formula divides four times for each coefficient.
    const WRITES_ITSELF: bool = true;

    #[inline]
    unsafe fn write_itself(&self, target: Leaf, context: &mut Context<'_>) {
        let shape = self.shape();
        if shape.0 == 0 || shape.1 == 0 {
            return;
        }
        let (mut for_a, mut for_b) = (Temporary::<T, R, C>::empty(), Temporary::<T, P, Q>::empty());
        let a = in_memory(&self.entries.lhs.operand, &mut for_a, context.plan());
        let b = in_memory(&self.entries.rhs.operand, &mut for_b, context.plan());
        let is_long = |rows: usize, block_rows: usize| rows >= MIN_ROWS && block_rows >= MIN_BLOCK_ROWS;
        if const { R::MAX.is_none() || P::MAX.is_none() }
            && is_long(shape.0, b.shape.0)
            && target.ptr.row_stride == size_of::<T>() as isize
        {
            // SAFETY: the operands are memory or filled temporaries, and the contract of this method covers the target.
            return unsafe { write_nest(a, b, target, context.plan()) };
        } else if let Some(plan) = context.plan() {
            return plan.add(Step::of::<Scaled<T>>(shape).scalar(Traversal::Columns));
        }
        let (target, (p, q)) = (RawView::<T>::of_leaf(&target, shape), b.shape);
        for (j, l) in (0..a.shape.1).flat_map(|j| (0..q).map(move |l| (j, l))) {
            for i in 0..a.shape.0 {
                // SAFETY: `(i, j)` is inside `a`, column `l` of `b` is contiguous, and block `(i, j)` is inside the
                // target, which is writable.
                unsafe {
                    let (factor, column, top) = (*a.at(i, j), b.at(0, l), target.at(i * p, j * q + l));
                    (0..p).for_each(|k| top.offset(k as isize * target.strides.0).write(factor * *column.add(k)));
                }
            }
        }
    }
}
