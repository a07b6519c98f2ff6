//! The node that reduces each column, or each row, to one value. Either is called a lane.

use super::{Borrowing, Context, Evaluate, Lower, Nest, Node, Opaque, Sealed, Temporaries, Temporary, source};
use crate::dim::{Const, Dim, Dyn};
use crate::ir::{Formula, Leaf, LoadReduced, RawView, Role, Window};
use crate::op::ReductionKernel;
use crate::shape::Shape;
use core::marker::PhantomData;
use core::ops::Range;

/// Marks the lanes of [`colwise`](crate::MatrixBase::colwise): the columns.
#[derive(Clone, Copy, Debug)]
pub enum Colwise {}

/// Marks the lanes of [`rowwise`](crate::MatrixBase::rowwise): the rows.
#[derive(Clone, Copy, Debug)]
pub enum Rowwise {}

/// A choice of lanes. Both are served by code for columns, through an exchange that is its own
/// inverse: (rows, columns) to (along a lane, across the lanes), and back.
pub trait Axis: Sealed + Copy + Send + Sync + 'static {
    type First<A: Dim, B: Dim>: Dim;
    type Second<A: Dim, B: Dim>: Dim;
    const IS_ROWS: bool;

    #[inline]
    fn arrange<X>((a, b): (X, X)) -> (X, X) {
        if Self::IS_ROWS { (b, a) } else { (a, b) }
    }
}

impl Sealed for Colwise {}
impl Sealed for Rowwise {}
impl Axis for Colwise {
    type First<A: Dim, B: Dim> = A;
    type Second<A: Dim, B: Dim> = B;
    const IS_ROWS: bool = false;
}
impl Axis for Rowwise {
    type First<A: Dim, B: Dim> = B;
    type Second<A: Dim, B: Dim> = A;
    const IS_ROWS: bool = true;
}

/// The node of a reduction of each column, or of each row.
///
/// Assigned on its own, it is computed straight into the destination. Inside an expression, the
/// lanes that are needed are computed once, into a temporary.
#[derive(Clone, Copy)]
pub struct PartialReduction<Op, N, A, Len, Count> {
    pub(crate) op: Op,
    /// Invariant: it has `Count` lanes of length `Len`, and `op` accepts that length.
    pub(crate) operand: N,
    pub(crate) lanes: PhantomData<(A, Len, Count)>,
}

impl<Op: ReductionKernel, N: Node<Op::Input>, A: Axis, Len: Dim, Count: Dim> PartialReduction<Op, N, A, Len, Count> {
    /// Reduces some lanes into the coefficients `(0, 0), (0, 1)...` of `results`.
    ///
    /// # Safety
    ///
    /// Unless a plan is recorded, those coefficients are writable, and the operand does not read them.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn reduce(&self, lanes: Range<usize>, results: RawView<Op::Output>, context: &mut Context<'_>) {
        let (len, count) = A::arrange(self.operand.shape());
        assert!(lanes.end <= count);
        let window = Window::block(A::arrange((0, lanes.start)), A::arrange((Len::known(len), lanes.len())));
        let window = if A::IS_ROWS { window.transposed() } else { window };
        let (mut temporaries, mut context) = (N::Temporaries::empty(), context.for_temporary());
        // SAFETY: the window was just checked, and its columns are lanes of length `Len`.
        let source = unsafe { source::<_, Len, Dyn, N>(&self.operand, &window, &mut context, &mut temporaries) };
        match context.plan() {
            Some(plan) => self.op.explain_columns(source, plan, A::IS_ROWS),
            // SAFETY: the results must be writable and apart from the source, which this method's contract says.
            None => unsafe { self.op.of_columns(source, results) },
        }
    }
}

impl<Op: ReductionKernel, N: Node<Op::Input>, A: Axis, Len: Dim, Count: Dim> Node<Op::Output>
    for PartialReduction<Op, N, A, Len, Count>
{
}
impl<Op, N, A, Len, Count> Opaque for PartialReduction<Op, N, A, Len, Count> {}

impl<Op: ReductionKernel, N: Node<Op::Input>, A: Axis, Len: Dim, Count: Dim> Nest<Op::Output>
    for PartialReduction<Op, N, A, Len, Count>
{
    type Nested<'a> = PartialReduction<Op, N::Nested<'a>, A, Len, Count>;
    type Ownership = Borrowing;
}

// SAFETY: `lower` fills a temporary with every lane that the window touches, and points the leaf at it.
unsafe impl<Op: ReductionKernel, N: Node<Op::Input>, A: Axis, Len: Dim, Count: Dim> Lower<Op::Output>
    for PartialReduction<Op, N, A, Len, Count>
{
    type Formula = LoadReduced<Op::Output, N::Formula>;
    type Temporaries = Temporary<Op::Output, Const<1>, Count>;

    #[inline]
    fn shape(&self) -> Shape {
        A::arrange((1, Count::known(A::arrange(self.operand.shape()).1)))
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn nest(&self) -> Self::Nested<'_> {
        PartialReduction { op: self.op, operand: self.operand.nest(), lanes: PhantomData }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut Self::Temporaries,
        leaf: &mut Leaf,
    ) -> Self::Formula {
        let lanes = A::arrange(window.bounds()).1;
        let results = match context.plan() {
            Some(plan) => {
                plan.add_temporary(Self::Temporaries::heap_bytes((1, lanes.len())));
                RawView::packed(core::ptr::null_mut(), (1, lanes.len()), false)
            }
            None => temporaries.reserve((1, lanes.len())),
        };
        let by_lane = RawView { data: results.data.wrapping_sub(lanes.start), strides: A::arrange((0, 1)), ..results };
        *leaf = by_lane.through(window).leaf(Role::Memory);
        // SAFETY: the temporary has one coefficient for each lane, and is new.
        unsafe { self.reduce(lanes, results, context) };
        LoadReduced(PhantomData)
    }
}

impl<Op: ReductionKernel, N: Node<Op::Input>, A: Axis, Len: Dim, Count: Dim> Evaluate<Op::Output>
    for PartialReduction<Op, N, A, Len, Count>
{
    /// A panic must not leave intermediate values in the destination.
    const WRITES_ITSELF: bool = !(Op::WRITES_TWICE && N::Formula::PROFILE.may_panic);

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn write_itself(&self, target: Leaf, context: &mut Context<'_>) {
        let count = A::arrange(self.shape()).1;
        let stride = A::arrange(target.strides()).1 / const { size_of::<Op::Output>() as isize };
        let results = RawView { data: target.ptr.address.cast(), shape: (1, count), strides: (0, stride) };
        // SAFETY: the target has one coefficient for each lane, and the caller promises the rest.
        unsafe { self.reduce(0..count, results, context) }
    }
}
