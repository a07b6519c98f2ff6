//! Products of fixed sizes that get a kernel of their own. An operand that is not in memory is computed here, under its
//! fixed dimensions, which the planner of chains does not know.

use crate::dim::{Dim, fixed_len};
use crate::executor::product::{SmallBuffer, Workspace, is_left_first};
use crate::executor::{INLINE, has_tiny_columns};
use crate::ir::{Action, Chain, Content, Factor, Formula, Plan, ProductTarget, RawView, Role, Weight, Window};
use crate::memory::Buffer;
use crate::node::{FactorKind, Node, Temporaries, Temporary, Transpose};
use crate::shape::Shape;
use crate::{assign, dim};
use core::marker::PhantomData;
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{FixedSizes, Structure, has_fixed_kernel};

/// The sizes of the product of an `R × I` and an `I × C` matrix.
pub struct Sizes<R, I, C>(PhantomData<(R, I, C)>);

impl<R: Dim, I: Dim, C: Dim> FixedSizes for Sizes<R, I, C> {
    const ROWS: Option<usize> = R::FIXED;
    const DEPTH: Option<usize> = I::FIXED;
    const COLS: Option<usize> = C::FIXED;
}

/// Whether [`push_operand`] computes the operands that need it. One that is itself a product goes that way only if the
/// planner would multiply the chain in the order in which it is written.
pub const fn computes_operands<T: Number, A: Node<T>, B: Node<T>, R: Dim, I: Dim, C: Dim>() -> bool {
    let (Some(rows), Some(depth), Some(cols)) = (R::FIXED, I::FIXED, C::FIXED) else {
        let has_points = is_points::<T, R, I, A>() || is_points::<T, I, C, B>() || is_points::<T, C, I, B>();
        return has_fixed_kernel::<T, Sizes<R, I, C>>() && A::FACTORS + B::FACTORS == 2 && has_points;
    };
    has_fixed_kernel::<T, Sizes<R, I, C>>()
        && A::FACTORS + B::FACTORS <= 3
        && match (A::KIND, B::KIND) {
            (FactorKind::Stored, FactorKind::Stored) => false,
            (FactorKind::Product(Some(inner @ ..=256)), _) => is_left_first((rows, inner), (depth, cols)),
            (_, FactorKind::Product(Some(inner @ ..=256))) => !is_left_first((rows, depth), (inner, cols)),
            (FactorKind::Product(_), _) | (_, FactorKind::Product(_)) => false,
            _ => true,
        }
}

/// Whether the node is like `points.colwise() - centre`, whose loop is faster if it knows that its columns are tiny.
const fn is_points<T: Number, R: Dim, C: Dim, N: Node<T>>() -> bool {
    has_tiny_columns::<R, C>(&N::Formula::PROFILE)
}

/// Memory for an operand: of its own size if that is fixed, and otherwise what the planner would take.
pub struct Storage<'a, T: Number, R: Dim, C: Dim>(Temporary<T, R, C>, Workspace<'a>);

impl<'a, T: Number, R: Dim, C: Dim> Storage<'a, T, R, C> {
    #[inline(always)]
    pub fn new(buffer: &'a mut SmallBuffer) -> Self {
        Self(Temporary::empty(), Workspace::new(buffer))
    }

    #[inline(always)]
    fn reserve(&mut self, shape: Shape, plan: Option<&mut Plan>) -> RawView<T> {
        if const { R::FIXED.is_none() || C::FIXED.is_none() } {
            return self.1.reserve(shape, plan);
        }
        plan.into_iter().for_each(|plan| plan.add_temporary(0));
        self.0.reserve(shape)
    }
}

/// Pushes all of a node as one factor. If it needs the storage, this fills that, or records how it would.
///
/// # Safety
///
/// The dimensions hold the node's shape. The action is no probe.
#[inline(always)]
pub unsafe fn push_operand<T: Number, R: Dim, C: Dim, N: Node<T>>(
    (node, weight): (&N, Weight<T>),
    storage: &mut Storage<'_, T, R, C>,
    action: &mut Action<'_>,
    chain: &mut Chain<T>,
) {
    let window = Window::whole(dim::known::<R, C>(node.shape()));
    if const { matches!(N::KIND, FactorKind::Stored) } {
        return node.push_factors(&window, weight, chain);
    } else if node.structure(&window) != Structure::GENERAL {
        return chain.push_lazy(node, &window, weight);
    }
    let mut plan = if let Action::Record(plan) = action { Some(&mut **plan) } else { None };
    let mut values = storage.reserve(window.shape, plan.as_deref_mut());
    // SAFETY: the storage is new, and has the node's shape in either order.
    unsafe {
        if const { N::FACTORS > 1 && N::Formula::TERMS.has_products } {
            // As in any chain, the first product takes the scale.
            node.add_products(&window, weight, &mut ProductTarget::new(values.leaf(Role::Memory), plan));
            return chain.push_memory(values, Role::Memory, Weight::ONE);
        } else if const { is_points::<T, C, R, N>() } && lies_by_rows(node, &window) {
            values = RawView::packed(values.data, window.shape, true);
            let transposed = Transpose { operand: node.nest() };
            write::<T, C, R, _>(&transposed, values.transposed(), plan);
        } else {
            write::<T, R, C, N>(node, values, plan);
        }
    }
    chain.push_memory(values, Role::Memory, weight);
}

/// Whether the node, which is one computed factor, is the transpose of an expression.
#[inline(always)]
fn lies_by_rows<T: Number, N: Node<T>>(node: &N, whole: &Window) -> bool {
    let mut chain = Chain::new();
    node.push_factors(whole, Weight::ONE, &mut chain);
    matches!(chain.pop().content, Content::Lazy { window, .. } if window.swaps_axes())
}

/// Has the contract of [`assign::write`], though with a plan the values are not touched.
#[inline(always)]
unsafe fn write<T: Number, R: Dim, C: Dim, N: Node<T>>(node: &N, values: RawView<T>, plan: Option<&mut Plan>) {
    match plan {
        Some(plan) => assign::explain::<T, R, C, N>(plan, node, values.leaf(Role::Memory)),
        // SAFETY: it has this function's contract.
        None => unsafe { assign::write::<T, R, C, N>(node, values.leaf(Role::Memory), values.shape) },
    }
}

/// The coefficients of a node, packed by columns: in the buffer, or where they lie if they `may_stay` there.
///
/// # Safety
///
/// The dimensions are fixed, and are the node's shape.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn packed<T: Number, R: Dim, C: Dim, N: Node<T>>(
    node: &N,
    may_stay: bool,
    buffer: &mut R::Buffer<T, C>,
) -> RawView<T> {
    let shape = (R::known(0), C::known(0));
    let values = RawView::packed(buffer.as_mut_ptr(), shape, false);
    // The compiler removes the copy of a tiny one by itself.
    if const { T::PRIMITIVE.is_float() && matches!(N::KIND, FactorKind::Stored) && fixed_len::<R, C>() > 16 }
        && may_stay
    {
        let mut chain = Chain::new();
        node.push_factors(&Window::whole(shape), Weight::ONE, &mut chain);
        if let Factor { content: Content::Memory(raw, Role::Memory), weight, structure: Structure::GENERAL, .. } =
            chain.pop()
            && weight.scale.is_none()
            && !weight.conjugate
            && raw.leaf(Role::Memory).is_packed(shape, false)
        {
            return RawView::packed(raw.data, shape, false);
        }
    }
    // SAFETY: the buffer is new, and has the node's shape.
    unsafe { assign::write::<T, R, C, N>(node, values.leaf(Role::Memory), shape) };
    values
}

/// Whether a node only points at its coefficients. One that was passed by value would be copied for a call.
pub const fn is_borrowed<T: Number, R: Dim, C: Dim, N: Node<T>>() -> bool {
    matches!(N::KIND, FactorKind::Stored) && size_of::<N>() < fixed_len::<R, C>().saturating_mul(size_of::<T>())
}

/// Whether an inline product reads its operands where they lie. LLVM makes better code of small matrices that were
/// passed by value if it sees each coefficient copied.
pub const fn keeps_operands<T: Number, A: Node<T>, B: Node<T>, R: Dim, I: Dim, C: Dim>() -> bool {
    let is_large = fixed_len::<R, I>() > INLINE || fixed_len::<I, C>() > INLINE;
    is_large || matches!(C::FIXED, Some(1)) || (is_borrowed::<T, R, I, A>() && is_borrowed::<T, I, C, B>())
}
