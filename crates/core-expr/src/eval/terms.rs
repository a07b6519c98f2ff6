//! Sums that hold matrix products. Such a sum is written as one fused loop for its other terms, and then
//! one kernel call for each product, with the scales, transposes and conjugates above it folded in.

use super::{Context, Cursor, Formula, Leaf, Plan, Profile, Role, Window};
use crate::dim::Dim;
use crate::node::{Borrowing, Describe, LeavesOf, Nest};
use crate::shape::Shape;
use fusemat_kernels::gemm::Part;
use fusemat_kernels::{Number, Scalar};

/// How a formula divides into terms. Only sums, differences and scalings pass their operands' terms on.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub has_products: bool,
    /// Some term is not a product.
    pub has_rest: bool,
    /// The rest is the value that the destination held, and no more.
    pub rest_is_target: bool,
    /// A product reads an aliased handle.
    pub is_shared: bool,
    /// It is one value everywhere.
    pub is_constant: bool,
    /// The operations of the formula that the rest does without.
    pub skipped_flops: u32,
}

impl Terms {
    pub const PLAIN: Self = Self {
        has_products: false,
        has_rest: true,
        rest_is_target: false,
        is_shared: false,
        is_constant: false,
        skipped_flops: 0,
    };

    pub const fn plus(self, other: Self) -> Self {
        Self {
            has_products: self.has_products | other.has_products,
            has_rest: self.has_rest | other.has_rest,
            rest_is_target: self.rest_is_target & !other.has_rest,
            is_shared: self.is_shared | other.is_shared,
            is_constant: false,
            skipped_flops: self.skipped_flops + other.skipped_flops + !(self.has_rest & other.has_rest) as u32,
        }
    }

    /// The terms after a linear operation.
    pub const fn scaled(self, operation: Profile) -> Self {
        let skipped_flops = self.skipped_flops + if self.has_rest { 0 } else { operation.flops };
        Self { rest_is_target: false, is_constant: false, skipped_flops, ..self }
    }
}

/// What stands above a node `x`: it counts as `scale * x`, conjugated if `conjugate`.
#[derive(Clone, Copy)]
pub struct Weight<T> {
    /// `None` is 1, which only numbers have.
    pub scale: Option<T>,
    pub conjugate: bool,
}

impl<T: Scalar> Weight<T> {
    pub const ONE: Self = Self { scale: None, conjugate: false };

    /// The factor on `x`, which is itself conjugated if the weight is.
    pub fn factor(self) -> T
    where
        T: Number,
    {
        self.scale.map_or(T::one(), |scale| if self.conjugate { scale.conj() } else { scale })
    }
}

/// Where the products of a sum go.
pub struct Sink<'a> {
    pub target: Leaf,
    pub part: Part,
    /// The target holds earlier terms.
    pub accumulate: bool,
    pub action: Action<'a>,
}

pub enum Action<'a> {
    Compute,
    Record(&'a mut Plan),
    /// Only find out whether a factor may overlap the target.
    Probe {
        overlaps: bool,
    },
}

impl<'a> Sink<'a> {
    /// A sink that overwrites its target, or records that in the plan if there is one.
    #[inline]
    pub fn new(target: Leaf, plan: Option<&'a mut Plan>) -> Self {
        Self { target, part: Part::Whole, accumulate: false, action: plan.map_or(Action::Compute, Action::Record) }
    }
}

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
        // SAFETY: the caller's promise, and the leaves come from `lower_rest`.
        unsafe { self.0.rest_at(slot, cursor) }
    }
}

impl<T: Scalar, N: Describe<T>> Nest<T> for Rest<&N> {
    type Nested<'a> = Self;
    type Form = Borrowing;
}

// SAFETY: `rest_at` reads only the leaves that `lower_rest` fills.
unsafe impl<T: Scalar, N: Describe<T>> Describe<T> for Rest<&N> {
    type Formula = Rest<N::Formula>;
    type Held = N::Held;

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
        held: &mut N::Held,
        leaves: &mut LeavesOf<T, N>,
    ) -> Self::Formula {
        Rest(self.0.lower_rest(window, context, held, leaves))
    }
}

/// The coefficients of its target that an assignment writes.
pub trait Coverage: Copy {
    fn part(self) -> Part;

    /// Writes the node in one loop, with each product in a temporary, or adds that to the plan.
    ///
    /// # Safety
    ///
    /// As for [`write`](super::write), though with a plan the target is not touched.
    unsafe fn one_loop<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(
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
/// As for [`write`](super::write), though with a plan the target is not touched.
#[inline]
pub unsafe fn write_sum<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(
    node: &N,
    target: Leaf,
    shape: Shape,
    coverage: impl Coverage,
    mut plan: Option<&mut Plan>,
) {
    let (window, part) = (Window::whole(shape), coverage.part());
    // SAFETY: the caller's promise. Products are written straight to the target only if they do not read it.
    unsafe {
        if const { N::Formula::TERMS.is_shared } && target.role == Role::Shared {
            let mut probe = Sink { target, part, accumulate: true, action: Action::Probe { overlaps: false } };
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
            &mut Sink { part, accumulate: N::Formula::TERMS.has_rest, ..Sink::new(target, plan) },
        );
    }
}
