//! A lowered expression, and the things that can be done with it. This is the generic face of the
//! evaluator: it keeps small fixed sizes inline, and hands the rest to code that is not generic.

use super::kernel::{Accumulate, Folds, Job, Writes};
use super::launch::{self, Handover};
use super::leaf::Leaves;
use super::plan::{Plan, Step, Traversal};
use super::schedule::{TINY, is_inline};
use super::terms::{Coverage, write_sum};
use super::{Context, Cursor, Formula, Leaf, Role, Unary, Window, inline, lanes, run};
use crate::dim::{Const, Dim, Dyn, fixed_len};
use crate::node::{Describe, Held, LeavesOf};
use crate::op::{Reducer, UnaryOp};
use crate::shape::{self, Shape};
use crate::storage::RawView;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr;
use fusemat_kernels::Scalar;
use fusemat_kernels::gemm::Part;

/// A formula with its leaves.
///
/// Invariant: during `'a`, it can be evaluated at every index of `shape`, which `R` and `C` hold.
pub struct Source<'a, F: Formula, R, C> {
    formula: F,
    leaves: F::Leaves,
    shape: Shape,
    marker: PhantomData<(&'a (), R, C)>,
}

impl<F: Formula, R, C> Clone for Source<'_, F, R, C> {
    #[inline]
    fn clone(&self) -> Self {
        *self
    }
}
impl<F: Formula, R, C> Copy for Source<'_, F, R, C> {}

impl<'a, F: Formula, R: Dim, C: Dim> Source<'a, F, R, C> {
    /// # Safety
    ///
    /// The window lies inside the node, and `R` and `C` hold its shape. If the context records a
    /// plan, the source is only explained.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn new<N: Describe<F::Output, Formula = F>>(
        node: &'a N,
        window: &Window,
        context: &mut Context<'_>,
        held: &'a mut N::Held,
    ) -> Self {
        let mut leaves = F::Leaves::ALL_UNUSED;
        let formula = node.lower(window, context, held, &mut leaves);
        Self { formula, leaves, shape: window.shape, marker: PhantomData }
    }

    #[inline]
    pub fn shape(&self) -> Shape {
        shape::known::<R, C>(self.shape)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.shape().0 * self.shape().1
    }

    #[inline]
    pub fn map<Op: UnaryOp<Input = F::Output>>(self, op: Op) -> Source<'a, Unary<Op, F>, R, C> {
        Source { formula: Unary(op, self.formula), leaves: self.leaves, shape: self.shape, marker: PhantomData }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn column(mut self, j: usize) -> Source<'a, F, R, Const<1>> {
        assert!(j < self.shape.1);
        for leaf in self.leaves.as_mut_slice().iter_mut().filter(|leaf| leaf.follows_loop()) {
            leaf.lattice = leaf.lattice.shifted(0, j);
        }
        Source { formula: self.formula, leaves: self.leaves, shape: (self.shape.0, 1), marker: PhantomData }
    }

    /// # Safety
    ///
    /// The index is inside the shape, and `target` is as [`Formula::at`] needs it.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn at(&self, i: usize, j: usize, target: *const u8) -> F::Output {
        // SAFETY: the invariant and the caller's promise.
        unsafe { self.formula.at(0, &mut Cursor::scalar((&raw const self.leaves).cast(), i, j, target)) }
    }

    /// Calls `visit` with each index and coefficient, column by column.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, F::Output)) {
        const { assert!(!F::PROFILE.reads_target) };
        let (rows, cols) = self.shape();
        for j in 0..if rows == 0 { 0 } else { cols } {
            for i in 0..rows {
                // SAFETY: the invariant.
                visit(i, j, unsafe { self.at(i, j, ptr::null()) });
            }
        }
    }

    /// Combines all coefficients, in any order.
    ///
    /// # Panics
    ///
    /// If there are none, and the reducer has no identity.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn fold<Op: Reducer<Item = F::Output>>(self) -> F::Output {
        const { assert!(!F::PROFILE.reads_target) };
        let (formula, shape) = (self.formula, shape::known::<R, C>(self.shape));
        let (formula, leaves) = (&raw const formula as *const (), &raw const self.leaves as *const Leaf);
        // SAFETY: the invariant. Neither call gets an empty shape unless it allows one.
        unsafe {
            if const { fixed_len::<R, C>() > 0 && is_inline::<R, C>(&F::PROFILE) } {
                return inline::fold::<F, R, C, Op>(&self);
            }
            let mut room = const { MaybeUninit::<F::Leaves>::uninit() };
            let leaves = Handover { leaves, count: F::Leaves::COUNT, room: &raw mut room as *mut Leaf };
            launch::fold::<Op>(formula, const { &Folds::of::<F, Op>() }, leaves, shape)
        }
    }
}

impl<F: Formula, R: Dim> Source<'_, F, R, Dyn> {
    const HAS_TINY_COLUMNS: bool = fixed_len::<R, Const<1>>() <= TINY / 2 && is_inline::<R, Const<1>>(&F::PROFILE);

    /// Folds column `j` into `(0, j)` of `results`.
    ///
    /// # Safety
    ///
    /// Those coefficients are writable, and no leaf reads them.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn fold_columns<Op: Reducer<Item = F::Output>>(mut self, results: RawView<F::Output>) {
        let shape = self.shape();
        // SAFETY: the invariant and the caller's promise. `Accumulate` is laid out like the formula in it.
        unsafe {
            if const { Self::HAS_TINY_COLUMNS } {
                (0..shape.1).for_each(|j| results.at(0, j).write(self.column(j).fold::<Op>()));
            } else if self.len() == 0 {
                (0..shape.1).for_each(|j| results.at(0, j).write(Op::identity().expect("empty lanes were refused")));
            } else {
                let job = Job { formula: (&raw const self.formula).cast(), kernels: const { &Folds::of::<F, Op>() } };
                let accumulate = const { &Writes::of::<Accumulate<Op, F>>() };
                lanes::fold_columns::<Op>(job, accumulate, self.leaves.as_mut_slice(), shape, results);
            }
        }
    }

    /// Adds to `plan` what `fold_columns` would do.
    pub fn explain_fold_columns<Op: Reducer<Item = F::Output>>(mut self, plan: &mut Plan, transposed: bool) {
        let (profile, shape) = (Op::PROFILE.after(F::PROFILE), self.shape());
        if self.len() == 0 {
        } else if Self::HAS_TINY_COLUMNS {
            plan.add(Step::reduction(shape, &profile, transposed).scalar(Traversal::Inline));
        } else {
            lanes::explain::<Op>(plan, &profile, self.leaves.as_mut_slice(), shape, transposed);
        }
    }
}

/// Lowers a whole node, for reading.
///
/// # Safety
///
/// `R` and `C` hold the node's shape.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn with_source<T: Scalar, R: Dim, C: Dim, N: Describe<T>, U>(
    node: &N,
    read: impl FnOnce(Source<'_, N::Formula, R, C>) -> U,
) -> U {
    let (window, mut held) = (Window::whole(shape::known::<R, C>(node.shape())), N::Held::nothing());
    // SAFETY: the window is the node, and the caller vouches for the dimensions.
    read(unsafe { Source::new(node, &window, &mut Context::reading(), &mut held) })
}

/// Computes one coefficient.
///
/// # Safety
///
/// `(i, j)` is inside the node.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn coefficient<T: Scalar, N: Describe<T>>(node: &N, i: usize, j: usize) -> T {
    const { assert!(!N::Formula::PROFILE.reads_target) };
    let (mut held, mut leaves) = (N::Held::nothing(), <LeavesOf<T, N>>::ALL_UNUSED);
    let formula = node.lower(&Window::block((i, j), (1, 1)), &mut Context::reading(), &mut held, &mut leaves);
    // SAFETY: the window lies inside the node, and `held` is still here.
    unsafe { formula.at(0, &mut Cursor::scalar((&raw const leaves).cast(), 0, 0, ptr::null())) }
}

/// Writes a node to `target`.
///
/// # Safety
///
/// `shape` is the node's and the target's, and `R` and `C` hold it. The target is writable, and holds
/// what a `Destination` in the tree expects. Only if its role is `Shared` does the node read it otherwise.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn write<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(node: &N, target: Leaf, shape: Shape) {
    // The compiler analyses a call in a dead branch, but not a function that a constant passed over.
    let write =
        const { if N::Formula::TERMS.has_products { write_products::<T, R, C, N> } else { one_loop::<T, R, C, N>() } };
    // SAFETY: the caller's promise.
    unsafe {
        if const { N::WRITES_ITSELF } && !matches!(target.role, Role::Shared) {
            return node.write_itself(target, &mut Context::reading());
        }
        write(node, target, shape);
    }
}

const fn one_loop<T: Scalar, R: Dim, C: Dim, N: Describe<T>>() -> unsafe fn(*const N, Leaf, Shape) {
    if is_inline::<R, C>(&N::Formula::PROFILE) { write_inline::<T, R, C, N> } else { write_launched::<T, N> }
}

#[inline]
unsafe fn write_products<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(node: *const N, target: Leaf, shape: Shape) {
    // SAFETY: the contract of `write`.
    unsafe { write_sum::<T, R, C, N>(&*node, target, shape, Everything, None) }
}

#[derive(Clone, Copy)]
struct Everything;

impl Coverage for Everything {
    #[inline]
    fn part(self) -> Part {
        Part::Whole
    }

    #[inline]
    unsafe fn one_loop<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(
        self,
        node: &N,
        target: Leaf,
        shape: Shape,
        plan: Option<&mut Plan>,
    ) {
        match plan {
            Some(plan) => explain_one_loop::<T, R, C, N>(plan, node, target),
            // SAFETY: the caller's promise.
            None => unsafe { (const { one_loop::<T, R, C, N>() })(node, target, shape) },
        }
    }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn write_inline<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(node: *const N, target: Leaf, shape: Shape) {
    let (mut held, mut context) = (N::Held::nothing(), Context::writing(target, shape, None));
    // SAFETY: the contract of `write`, and the size is inline.
    unsafe { inline::write(&Source::<_, R, C>::new(&*node, &Window::whole(shape), &mut context, &mut held), target) }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn write_launched<T: Scalar, N: Describe<T>>(node: *const N, target: Leaf, shape: Shape) {
    let (mut held, mut context) = (N::Held::nothing(), Context::writing(target, shape, None));
    let (mut leaves, mut room) = (<LeavesOf<T, N>>::ALL_UNUSED, MaybeUninit::<LeavesOf<T, N>>::uninit());
    // SAFETY: the contract of `write`.
    unsafe {
        let formula = (*node).lower(&Window::whole(shape), &mut context, &mut held, &mut leaves);
        let (leaves, count) = (&raw const leaves as *const Leaf, <LeavesOf<T, N>>::COUNT);
        let leaves = Handover { leaves, count, room: &raw mut room as *mut Leaf };
        launch::write(&raw const formula as *const (), const { &Writes::of::<N::Formula>() }, leaves, target, shape);
    }
}

/// Adds to `plan` what [`write`] would do. The target's memory is not touched.
pub fn explain<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(plan: &mut Plan, node: &N, target: Leaf) {
    if const { N::Formula::TERMS.has_products } {
        // SAFETY: a plan is recorded, so nothing is written.
        return unsafe { write_sum::<T, R, C, N>(node, target, node.shape(), Everything, Some(plan)) };
    }
    explain_one_loop::<T, R, C, N>(plan, node, target);
}

fn explain_one_loop<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(plan: &mut Plan, node: &N, target: Leaf) {
    let (shape, profile) = (node.shape(), &N::Formula::PROFILE);
    let (mut held, mut leaves) = (N::Held::nothing(), <LeavesOf<T, N>>::ALL_UNUSED);
    let mut context = Context::writing(target, shape, Some(plan));
    if N::WRITES_ITSELF && target.role != Role::Shared {
        // SAFETY: a plan is recorded, so nothing is written.
        return unsafe { node.write_itself(target, &mut context) };
    }
    node.lower(&Window::whole(shape), &mut context, &mut held, &mut leaves);
    if is_inline::<R, C>(profile) {
        plan.add(Step::new(shape, profile).scalar(Traversal::Inline));
    } else {
        run::explain(plan, profile, leaves.as_mut_slice(), target, shape);
    }
}

/// Adds to `plan` what [`Source::for_each`] over the whole node would do.
pub fn explain_reading<T: Scalar, N: Describe<T>>(plan: &mut Plan, node: &N) {
    let mut context = Context::writing(Leaf::UNUSED, (0, 0), Some(plan));
    node.lower(&Window::whole(node.shape()), &mut context, &mut N::Held::nothing(), &mut {
        <LeavesOf<T, N>>::ALL_UNUSED
    });
    plan.add(Step::new(node.shape(), &N::Formula::PROFILE));
}
