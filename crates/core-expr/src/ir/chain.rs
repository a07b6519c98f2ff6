//! The factors of a product, gathered from a tree: memory where it has that, and otherwise a way to compute them.

use super::{Leaf, Plan, RawView, Role, SparseFactor, Weight, Window};
use crate::shape::Shape;
use core::mem::MaybeUninit;
use core::slice;
use fusemat_kernels::Scalar;
use fusemat_kernels::gemm::{Part, Structure};

/// The longest chain that is planned as one.
pub const MAX_FACTORS: usize = 12;

/// The coefficients of a factor. Those of a diagonal one are its diagonal, as a column.
#[derive(Clone, Copy)]
pub enum Content<T> {
    Memory(RawView<T>, Role),
    /// A window of a node, which `write` computes or explains.
    Lazy {
        node: *const (),
        window: Window,
        write: unsafe fn(*const (), &Window, Leaf, Option<&mut Plan>),
        is_aliased: bool,
    },
    Sparse(*const dyn SparseFactor<T>, Window),
}

#[derive(Clone, Copy)]
pub struct Factor<T> {
    pub content: Content<T>,
    pub weight: Weight<T>,
    pub shape: Shape,
    pub structure: Structure,
}

impl<T: Scalar> Factor<T> {
    /// The sparse matrix, if it is one, and its window.
    #[inline]
    pub fn sparse(&self) -> Option<(&dyn SparseFactor<T>, Window)> {
        // SAFETY: a factor lives in a chain, whose nodes stay borrowed.
        if let Content::Sparse(matrix, window) = self.content { Some((unsafe { &*matrix }, window)) } else { None }
    }

    /// Whether a kernel would read it through an aliased handle.
    #[inline]
    pub fn is_aliased(&self) -> bool {
        matches!(self.content, Content::Memory(_, Role::Aliased))
    }
}

/// Factors, from left to right. It points into the nodes that it was given, which must stay borrowed.
///
/// Each window that it is given lies inside its node.
pub struct Chain<T> {
    factors: [MaybeUninit<Factor<T>>; MAX_FACTORS],
    len: usize,
}

impl<T: Scalar> Chain<T> {
    #[inline]
    pub fn new() -> Self {
        Self { factors: [const { MaybeUninit::uninit() }; MAX_FACTORS], len: 0 }
    }

    #[inline]
    pub fn factors(&self) -> &[Factor<T>] {
        // SAFETY: the slice must be initialized, and `push` has written the first `len` factors.
        unsafe { slice::from_raw_parts(self.factors.as_ptr().cast(), self.len) }
    }

    /// Removes the last factor.
    #[inline(always)]
    pub fn pop(&mut self) -> Factor<T> {
        let factor = self.factors()[self.len - 1];
        self.len -= 1;
        factor
    }

    #[inline(always)]
    pub fn push(&mut self, factor: Factor<T>) {
        self.factors[self.len].write(factor);
        self.len += 1;
    }

    #[inline]
    pub fn push_memory(&mut self, raw: RawView<T>, role: Role, weight: Weight<T>) {
        self.push(Factor {
            content: Content::Memory(raw, role),
            weight,
            shape: raw.shape,
            structure: Structure::GENERAL,
        });
    }

    #[inline]
    pub fn push_sparse<'a>(&mut self, matrix: &'a (dyn SparseFactor<T> + 'a), window: &Window, weight: Weight<T>) {
        // SAFETY: only the lifetime changes, and the matrix stays borrowed.
        let matrix =
            unsafe { core::mem::transmute::<&'a (dyn SparseFactor<T> + 'a), *const dyn SparseFactor<T>>(matrix) };
        let content = Content::Sparse(matrix, *window);
        self.push(Factor { content, weight, shape: window.shape, structure: Structure::GENERAL });
    }
}

/// Where the products of a sum go.
pub struct ProductTarget<'a> {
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

impl<'a> ProductTarget<'a> {
    /// A destination that overwrites its target, or records that in the plan if there is one.
    #[inline]
    pub fn new(target: Leaf, plan: Option<&'a mut Plan>) -> Self {
        Self { target, part: Part::Whole, accumulate: false, action: plan.map_or(Action::Compute, Action::Record) }
    }
}
