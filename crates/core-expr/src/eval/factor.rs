//! One factor of a chain, made ready for a kernel.

use super::Role;
use super::chain::{Content, Link};
use super::plan::Plan;
use crate::shape::Shape;
use crate::storage::{Allocation, RawView};
use core::alloc::Layout;
use core::mem::MaybeUninit;
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{GemmOperand, Structure};

#[repr(align(64))]
pub struct SmallRoom(
    #[expect(dead_code, reason = "it is reached through pointers")]
    [u8; if cfg!(feature = "std") { 8 << 10 } else { 512 }],
);

/// Memory for one intermediate matrix.
pub struct Room<'a> {
    small: &'a mut MaybeUninit<SmallRoom>,
    large: Option<Allocation>,
}

impl<'a> Room<'a> {
    /// The stack memory is borrowed, since the compiler would copy it along with a room that held it.
    #[inline]
    pub fn new(small: &'a mut MaybeUninit<SmallRoom>) -> Self {
        Self { small, large: None }
    }

    /// A column-major temporary. If there is a plan, it is only counted, and must not be touched.
    pub fn reserve<T: Number>(&mut self, shape: Shape, plan: Option<&mut Plan>) -> RawView<T> {
        let bytes = shape.0.saturating_mul(shape.1).saturating_mul(size_of::<T>());
        let data = if let Some(plan) = plan {
            plan.add_temporary();
            // Two temporaries must not pass for one matrix.
            self.small.as_mut_ptr().cast()
        } else if bytes <= size_of::<SmallRoom>() && align_of::<T>() <= align_of::<SmallRoom>() {
            self.small.as_mut_ptr().cast()
        } else {
            self.large.insert(Allocation::new(shape, Layout::new::<T>(), false)).as_mut_ptr().cast()
        };
        RawView::packed(data, shape, false)
    }
}

/// `scale` times the matrix that `factor` and `structure` stand for.
#[derive(Clone, Copy)]
pub struct Ready<T> {
    pub factor: GemmOperand<T>,
    pub scale: T,
    pub shape: Shape,
    pub structure: Structure,
}

impl<T: Number> Ready<T> {
    #[inline]
    pub fn plain(raw: RawView<T>) -> Self {
        let factor = GemmOperand { data: raw.data, strides: raw.strides, conjugate: false };
        Self { factor, scale: T::one(), shape: raw.shape, structure: Structure::GENERAL }
    }

    /// The link, whose content is at `raw`.
    #[inline]
    pub fn at(link: &Link<T>, raw: RawView<T>) -> Self {
        let mut factor = GemmOperand { data: raw.data, strides: raw.strides, conjugate: link.weight.conjugate };
        if let Structure::Diagonal(k) = link.structure {
            // Row `-k` is the first that meets a diagonal below the main one.
            let data = factor.data.wrapping_offset(k.min(0).wrapping_mul(raw.strides.0));
            factor = GemmOperand { data, strides: (raw.strides.0, 0), ..factor };
        }
        Self { factor, scale: link.weight.factor(), shape: link.shape, structure: link.structure }
    }

    /// # Safety
    ///
    /// The link's node is still borrowed.
    pub unsafe fn of(link: &Link<T>, room: &mut Room<'_>, mut plan: Option<&mut Plan>) -> Self {
        match link.content {
            Content::Memory(raw, _) => Self::at(link, raw),
            Content::Sparse(matrix, window) => {
                let raw = room.reserve(window.shape, plan.as_deref_mut());
                if plan.is_none() {
                    // SAFETY: the matrix is still borrowed, and the temporary is new.
                    unsafe { super::densify(&*matrix, &window, raw) };
                }
                Self::at(link, raw)
            }
            Content::Lazy { node, window, write, .. } => {
                let raw = room.reserve(window.shape, plan.as_deref_mut());
                // SAFETY: the temporary is new, and has the window's shape.
                unsafe { write(node, &window, raw.leaf(Role::Memory), plan) };
                Self::at(link, raw)
            }
        }
    }
}
