//! One factor of a chain, made ready for a kernel.

use super::densify::densify;
use crate::executor::overlap;
use crate::ir::{Content, Factor, Leaf, Plan, RawView, Role, Window};
use crate::memory::{Allocation, StackBuffer};
use crate::shape::Shape;
use core::alloc::Layout;
use fusemat_kernels::gemm::{Gemm, GemmOperand, Part, Structure, Structures};
use fusemat_kernels::{Number, Scalar};

/// The stack that one intermediate matrix may take.
pub type SmallBuffer = StackBuffer<{ if cfg!(feature = "std") { 8 << 10 } else { 512 } }>;

/// Memory for one intermediate matrix.
pub struct Workspace<'a> {
    small: &'a mut SmallBuffer,
    large: Option<Allocation>,
}

impl<'a> Workspace<'a> {
    /// The stack memory is borrowed, since the compiler would copy it along with a workspace that held it.
    #[inline]
    pub fn new(small: &'a mut SmallBuffer) -> Self {
        Self { small, large: None }
    }

    /// A column-major temporary. If there is a plan, it is only counted, and must not be touched.
    pub fn reserve<T: Number>(&mut self, shape: Shape, plan: Option<&mut Plan>) -> RawView<T> {
        let is_small = SmallBuffer::holds(shape.0.saturating_mul(shape.1), Layout::new::<T>());
        let data = if let Some(plan) = plan {
            plan.add_temporary(if is_small { 0 } else { Allocation::bytes::<T>(shape) });
            // Two temporaries must not pass for one matrix.
            self.small.as_mut_ptr()
        } else if is_small {
            self.small.as_mut_ptr()
        } else {
            self.large.insert(Allocation::new(shape, Layout::new::<T>(), false)).as_mut_ptr().cast()
        };
        RawView::packed(data, shape, false)
    }
}

/// `scale` times the matrix that `factor` and `structure` stand for.
#[derive(Clone, Copy)]
pub struct ScaledOperand<T> {
    pub factor: GemmOperand<T>,
    pub scale: T,
    pub shape: Shape,
    pub structure: Structure,
}

impl<T: Number> ScaledOperand<T> {
    #[inline]
    pub fn plain(raw: RawView<T>) -> Self {
        let factor = GemmOperand { data: raw.data, strides: raw.strides, conjugate: false };
        Self { factor, scale: T::one(), shape: raw.shape, structure: Structure::GENERAL }
    }

    /// The same, times another operand's scale.
    #[inline(always)]
    pub fn times(&self, scale: T) -> Self {
        // A complex 1 would make a NaN of an infinite scale. A dual number that equals 1 may have a derivative.
        let is_one = |scale: T| T::PRIMITIVE.holds() && scale == T::one();
        let scale = match (is_one(self.scale), is_one(scale)) {
            (true, _) => scale,
            (_, true) => self.scale,
            _ => self.scale * scale,
        };
        Self { scale, ..*self }
    }

    /// The factor, whose content is at `raw`.
    #[inline]
    pub fn at(factor: &Factor<T>, raw: RawView<T>) -> Self {
        let mut operand = GemmOperand { data: raw.data, strides: raw.strides, conjugate: factor.weight.conjugate };
        if let Structure::Diagonal(k) = factor.structure {
            // Row `-k` is the first that meets a diagonal below the main one.
            let data = operand.data.wrapping_offset(k.min(0).wrapping_mul(raw.strides.0));
            operand = GemmOperand { data, strides: (raw.strides.0, 0), ..operand };
        }
        Self { factor: operand, scale: factor.weight.factor(), shape: factor.shape, structure: factor.structure }
    }

    /// # Safety
    ///
    /// The factor's node is still borrowed.
    pub unsafe fn of(factor: &Factor<T>, workspace: &mut Workspace<'_>, mut plan: Option<&mut Plan>) -> Self {
        match factor.content {
            Content::Memory(raw, _) => Self::at(factor, raw),
            Content::Sparse(matrix, window) => {
                let raw = workspace.reserve(window.shape, plan.as_deref_mut());
                if plan.is_none() {
                    // SAFETY: the matrix is still borrowed, and the temporary is new.
                    unsafe { densify(&*matrix, &window, raw) };
                }
                Self::at(factor, raw)
            }
            Content::Lazy { node, window, write, .. } => {
                // A kernel takes any strides, so a transposed expression is computed as its operands lie.
                let is_transposed = factor.structure == Structure::GENERAL && window.swaps_axes();
                let window = if is_transposed { window.transposed() } else { window };
                let raw = workspace.reserve(window.shape, plan.as_deref_mut());
                // SAFETY: `write` needs a target of the window's shape that nothing else reaches. The temporary is new,
                // and has that shape.
                unsafe { write(node, &window, raw.leaf(Role::Memory), plan) };
                Self::at(factor, if is_transposed { raw.through(&Window::whole(raw.shape).transposed()) } else { raw })
            }
        }
    }
}

impl<T: Scalar> Factor<T> {
    pub fn may_overlap(&self, target: &Leaf, shape: Shape) -> bool {
        match self.content {
            Content::Memory(raw, role) => {
                self.is_aliased() && overlap::intersect(&raw.leaf(role), raw.shape, target, shape)
            }
            Content::Lazy { is_aliased, .. } => is_aliased,
            Content::Sparse(..) => false,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Output<T> {
    pub raw: RawView<T>,
    pub accumulate: bool,
    pub part: Part,
    pub parallel: bool,
}

impl<T: Number> Output<T> {
    /// The product of two operands, into this output.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of(self, a: &ScaledOperand<T>, b: &ScaledOperand<T>) -> (Gemm<T>, Structures) {
        let Self { raw: RawView { data, shape, strides }, accumulate, part, parallel } = self;
        let product = Gemm {
            alpha: a.times(b.scale).scale,
            accumulate,
            part,
            parallel,
            ..Gemm::new(shape, a.shape.1, a.factor, b.factor, data, strides)
        };
        (product, Structures { lhs: a.structure, rhs: b.structure.transposed() })
    }
}
