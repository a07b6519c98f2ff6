//! Sums that hold matrix products. Such a sum is written as one fused loop for its other terms, and then
//! one kernel call for each product, with the scales, transposes and conjugates above it folded in. The
//! products go through `add_products`, in `product/`, to `executor::product::multiply`.

use crate::dim::Dim;
use crate::ir::{Action, Cursor, Formula, Leaf, Plan, ProductTarget, Profile, Role, Weight, Window, text};
use crate::node::{Borrowing, Context, Evaluate, LeavesOf, Lower, Nest, Node, Opaque};
use crate::shape::Shape;
use core::fmt::{self, Formatter};
use fusemat_kernels::Scalar;
use fusemat_kernels::gemm::Part;

/// A formula or a node without the products among its terms.
#[derive(Clone, Copy)]
pub struct Rest<X>(X);

impl<F: Formula> Formula for Rest<F> {
    type Output = F::Output;
    type Leaves = F::Leaves;
    const PROFILE: Profile = Profile { flops: F::PROFILE.flops - F::TERMS.skipped_flops, ..F::PROFILE };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> F::Output {
        // SAFETY: `rest_at` needs the cursor that `at` does, with leaves from `lower_rest`, and these come from there.
        unsafe { self.0.rest_at(slot, cursor) }
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        text::operation(f, is_operand, "without_products", &[F::describe])
    }
}

impl<T: Scalar, N: Node<T>> Node<T> for Rest<&N> {}
impl<T: Scalar, N: Node<T>> Evaluate<T> for Rest<&N> {}
impl<N> Opaque for Rest<&N> {}

impl<T: Scalar, N: Node<T>> Nest<T> for Rest<&N> {
    type Nested<'a> = Self;
    type Ownership = Borrowing;
}

// SAFETY: `rest_at` reads only the leaves that `lower_rest` fills.
unsafe impl<T: Scalar, N: Node<T>> Lower<T> for Rest<&N> {
    type Formula = Rest<N::Formula>;
    type Temporaries = N::Temporaries;

    #[inline]
    fn shape(&self) -> Shape {
        self.0.shape()
    }
    #[inline]
    fn nest(&self) -> Self {
        *self
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut N::Temporaries,
        leaves: &mut LeavesOf<T, N>,
    ) -> Self::Formula {
        Rest(self.0.lower_rest(window, context, temporaries, leaves))
    }
}

/// The coefficients of its target that an assignment writes.
pub trait Coverage: Copy {
    fn part(self) -> Part;

    /// Writes the node in one loop, with each product in a temporary, or adds that to the plan.
    ///
    /// # Safety
    ///
    /// As for [`write`](crate::assign::write), though with a plan the target is not touched.
    unsafe fn one_loop<T: Scalar, R: Dim, C: Dim, N: Node<T>>(
        self,
        node: &N,
        target: Leaf,
        shape: Shape,
        plan: Option<&mut Plan>,
    );
}

/// Writes a node that has products among its terms, or adds to `plan` what that would do.
///
/// # Safety
///
/// As for [`write`](crate::assign::write), though with a plan the target is not touched.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn write_sum<T: Scalar, R: Dim, C: Dim, N: Node<T>>(
    node: &N,
    target: Leaf,
    shape: Shape,
    coverage: impl Coverage,
    mut plan: Option<&mut Plan>,
) {
    let (window, part) = (Window::whole(shape), coverage.part());
    // SAFETY: the caller's promise. Products are written straight to the target only if they do not read it.
    unsafe {
        if const { N::Formula::TERMS.is_aliased } && target.role == Role::Aliased {
            let mut probe = ProductTarget { target, part, accumulate: true, action: Action::Probe { overlaps: false } };
            node.add_products(&window, Weight::ONE, &mut probe);
            if let Action::Probe { overlaps: true } = probe.action {
                return coverage.one_loop::<T, R, C, N>(node, target, shape, plan);
            }
        }
        if const { N::Formula::TERMS.has_rest && !N::Formula::TERMS.rest_is_target } {
            coverage.one_loop::<T, R, C, _>(&Rest(node), target, shape, plan.as_deref_mut());
        }
        node.add_products(
            &window,
            Weight::ONE,
            &mut ProductTarget { part, accumulate: N::Formula::TERMS.has_rest, ..ProductTarget::new(target, plan) },
        );
    }
}
