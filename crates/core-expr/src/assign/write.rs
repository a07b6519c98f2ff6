//! Writes a node to a destination, or explains how it would.

use super::over_product::{self, OverProduct, Tiles};
use super::sum::{Coverage, write_sum};
use crate::dim::Dim;
use crate::executor;
use crate::executor::product::SmallBuffer;
use crate::executor::{KernelArguments, Schedule, WriteKernels, is_inline, is_inline_by_columns, launch};
use crate::ir::{Formula, Leaf, Leaves, Plan, RawView, Role, Step, Traversal, Window};
use crate::node::{Context, LeavesOf, Lower, Node, Temporaries, source};
use crate::shape::Shape;
use core::alloc::Layout;
use core::mem::{MaybeUninit, needs_drop};
use fusemat_kernels::Scalar;
use fusemat_kernels::gemm::Part;

/// Writes a node to `target`.
///
/// # Safety
///
/// `shape` is the node's and the target's, and `R` and `C` hold it. The target is writable, and holds
/// what a `Destination` in the tree expects. Only if its role is `Aliased` does the node read it otherwise.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn write<T: Scalar, R: Dim, C: Dim, N: Node<T>>(node: &N, target: Leaf, shape: Shape) {
    // The compiler analyses a call in a dead branch, but not a function that a constant passed over.
    let write =
        const { if N::Formula::TERMS.has_products { write_products::<T, R, C, N> } else { one_loop::<T, R, C, N>() } };
    // SAFETY: both ways have this function's contract. `write_itself` also needs a target that the node does not read,
    // and only an `Aliased` one can be read.
    unsafe {
        if const { N::WRITES_ITSELF } && !matches!(target.role, Role::Aliased) {
            return node.write_itself(target, &mut Context::reading());
        }
        write(node, target, shape);
    }
}

const fn one_loop<T: Scalar, R: Dim, C: Dim, N: Node<T>>() -> unsafe fn(*const N, Leaf, Shape) {
    if over_product::suits::<N::Formula>() { write_over_product::<T, R, C, N> } else { plain_loop::<T, R, C, N>() }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn write_over_product<T: Scalar, R: Dim, C: Dim, N: Node<T>>(node: *const N, target: Leaf, shape: Shape) {
    let write = const { plain_loop::<T, R, C, OverProduct<'_, N>>() };
    // SAFETY: the formula suits this, and the rest is the contract of `write`. If a loop relies on a dimension, that is
    // so short that tiles do not cut it.
    unsafe { Tiles::new(&*node, target, shape).for_each(|tile| write(tile, tile.target, tile.shape())) }
}

const fn plain_loop<T: Scalar, R: Dim, C: Dim, N: Node<T>>() -> unsafe fn(*const N, Leaf, Shape) {
    if is_inline::<R, C>(&N::Formula::PROFILE) {
        write_inline::<T, R, C, N>
    } else if executor::has_tiny_columns::<R, C>(&N::Formula::PROFILE) {
        write_tiny_columns::<T, R, C, N>
    } else {
        write_launched::<T, N>
    }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn write_products<T: Scalar, R: Dim, C: Dim, N: Node<T>>(node: *const N, target: Leaf, shape: Shape) {
    // SAFETY: the pointer is the reference that `write` was given, whose contract `write_sum` shares.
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
    unsafe fn one_loop<T: Scalar, R: Dim, C: Dim, N: Node<T>>(
        self,
        node: &N,
        target: Leaf,
        shape: Shape,
        plan: Option<&mut Plan>,
    ) {
        match plan {
            Some(plan) => explain_one_loop::<T, R, C, N>(plan, node, target),
            // SAFETY: with no plan, this method has the contract of `write`, which is the loop's.
            None => unsafe { (const { one_loop::<T, R, C, N>() })(node, target, shape) },
        }
    }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn write_inline<T: Scalar, R: Dim, C: Dim, N: Node<T>>(node: *const N, target: Leaf, shape: Shape) {
    let (mut temporaries, mut context) = (N::Temporaries::empty(), Context::writing(target, shape, None));
    // SAFETY: this needs what `write` does, and a size that is inline. The caller has seen to both.
    unsafe {
        executor::write_inline(
            &source::<T, R, C, N>(&*node, &Window::whole(shape), &mut context, &mut temporaries),
            target,
        )
    }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn write_tiny_columns<T: Scalar, R: Dim, C: Dim, N: Node<T>>(node: *const N, target: Leaf, shape: Shape) {
    let (mut temporaries, mut context) = (N::Temporaries::empty(), Context::writing(target, shape, None));
    // SAFETY: both need what `write` does, and the first columns that are tiny. The caller has seen to both.
    unsafe {
        if is_inline_by_columns::<R, C>(&N::Formula::PROFILE, shape) {
            let source = source::<T, R, C, N>(&*node, &Window::whole(shape), &mut context, &mut temporaries);
            executor::write_inline_by_columns(&source, target);
        } else {
            write_launched::<T, N>(node, target, shape);
        }
    }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn write_launched<T: Scalar, N: Node<T>>(node: *const N, target: Leaf, shape: Shape) {
    let (mut temporaries, mut context) = (N::Temporaries::empty(), Context::writing(target, shape, None));
    let (mut leaves, mut workspace) = (<LeavesOf<T, N>>::ALL_UNUSED, MaybeUninit::<LeavesOf<T, N>>::uninit());
    // SAFETY: the pointer is the reference that `write` was given. The leaves are those of the whole node, so they have
    // the target's shape, and they and their temporaries outlive the call.
    unsafe {
        let formula = (*node).lower(&Window::whole(shape), &mut context, &mut temporaries, &mut leaves);
        let (leaves, count) = (&raw const leaves as *const Leaf, <LeavesOf<T, N>>::COUNT);
        let leaves = KernelArguments { leaves, count, workspace: &raw mut workspace as *mut Leaf };
        let kernels = if const { cfg!(debug_assertions) && N::Formula::IS_COPY } {
            executor::copy_kernels::<T>()
        } else {
            const { &WriteKernels::of::<N::Formula>() }
        };
        launch(&raw const formula as *const (), kernels, leaves, target, shape);
    }
}

/// Adds to `plan` what [`write`] would do. The target's memory is not touched.
pub fn explain<T: Scalar, R: Dim, C: Dim, N: Node<T>>(plan: &mut Plan, node: &N, target: Leaf) {
    if const { N::Formula::TERMS.has_products } {
        // SAFETY: the target need not be writable, since a plan is recorded and nothing is written.
        return unsafe { write_sum::<T, R, C, N>(node, target, node.shape(), Everything, Some(plan)) };
    }
    explain_one_loop::<T, R, C, N>(plan, node, target);
}

/// A bound on the heap memory of the temporaries, if the node is written to memory that it does not read.
#[inline(always)]
pub fn temporary_bytes<T: Scalar, R: Dim, C: Dim, N: Node<T>>(node: &N) -> usize {
    fn planned<T: Scalar, R: Dim, C: Dim, N: Node<T>>(node: &N) -> usize {
        // A plan would slow small products by a fifth, and their operands fit on the stack.
        if SmallBuffer::holds(node.longest_side().saturating_pow(2), Layout::new::<T>()) {
            return 0;
        }
        Plan::heap_bytes(|plan| explain::<T, R, C, N>(plan, node, RawView::<T>::nowhere(node.shape())))
    }
    (const {
        let is_one_term = N::Formula::TERMS.has_products && N::Temporaries::COUNT == 1;
        let may_allocate = N::Formula::PROFILE.stores_operands || (needs_drop::<N::Temporaries>() && !is_one_term);
        if may_allocate { planned::<T, R, C, N> } else { |_: &N| 0 }
    })(node)
}

fn explain_one_loop<T: Scalar, R: Dim, C: Dim, N: Node<T>>(plan: &mut Plan, node: &N, target: Leaf) {
    if const { over_product::suits::<N::Formula>() } {
        // SAFETY: the formula suits this, and the target is for the node. A plan writes nothing.
        let tiles = unsafe { Tiles::new(node, target, node.shape()) };
        return tiles.explain(plan, |plan, whole| explain_plain_loop::<T, R, C, _>(plan, whole, target));
    }
    explain_plain_loop::<T, R, C, N>(plan, node, target);
}

fn explain_plain_loop<T: Scalar, R: Dim, C: Dim, N: Node<T>>(plan: &mut Plan, node: &N, target: Leaf) {
    let (shape, profile) = (node.shape(), &N::Formula::PROFILE);
    let (mut temporaries, mut leaves) = (N::Temporaries::empty(), <LeavesOf<T, N>>::ALL_UNUSED);
    let mut context = Context::writing(target, shape, Some(plan));
    if N::WRITES_ITSELF && target.role != Role::Aliased {
        // SAFETY: the target need not be writable, since a plan is recorded and nothing is written.
        return unsafe { node.write_itself(target, &mut context) };
    }
    node.lower(&Window::whole(shape), &mut context, &mut temporaries, &mut leaves);
    if is_inline::<R, C>(profile) || is_inline_by_columns::<R, C>(profile, shape) {
        plan.add(Step::of::<N::Formula>(shape).scalar(Traversal::Inline));
    } else {
        Schedule::new(profile, leaves.as_mut_slice(), target, shape).explain(plan, Step::of::<N::Formula>(shape));
    }
}
