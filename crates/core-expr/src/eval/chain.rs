//! The factors of a product, gathered from a tree: memory where it has that, and otherwise a way to compute them.

use super::plan::Plan;
use super::terms::Weight;
use super::{Formula, Leaf, Role, SparseFactor, Window, overlap, source};
use crate::dim::Dyn;
use crate::node::{Describe, Stepped};
use crate::shape::Shape;
use crate::storage::RawView;
use core::mem::MaybeUninit;
use core::{ptr, slice};
use fusemat_kernels::gemm::Structure;
use fusemat_kernels::{Number, Scalar};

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
        is_shared: bool,
    },
    Sparse(*const dyn SparseFactor<T>, Window),
}

#[derive(Clone, Copy)]
pub struct Link<T> {
    pub content: Content<T>,
    pub weight: Weight<T>,
    pub shape: Shape,
    pub structure: Structure,
}

impl<T: Scalar> Link<T> {
    /// The sparse matrix, if it is one, and its window.
    #[inline]
    pub fn sparse(&self) -> Option<(&dyn SparseFactor<T>, Window)> {
        // SAFETY: a link lives in a chain, whose nodes stay borrowed.
        if let Content::Sparse(matrix, window) = self.content { Some((unsafe { &*matrix }, window)) } else { None }
    }

    /// Whether a kernel would read it through an aliased handle.
    #[inline]
    pub fn is_shared(&self) -> bool {
        matches!(self.content, Content::Memory(_, Role::Shared))
    }

    pub fn may_overlap(&self, target: &Leaf, shape: Shape) -> bool {
        match self.content {
            Content::Memory(raw, role) => {
                self.is_shared() && overlap::intersect(&raw.leaf(role), raw.shape, target, shape)
            }
            Content::Lazy { is_shared, .. } => is_shared,
            Content::Sparse(..) => false,
        }
    }
}

/// Factors, from left to right. It points into the nodes that it was given, which must stay borrowed.
///
/// Each window that it is given lies inside its node.
pub struct Chain<T> {
    links: [MaybeUninit<Link<T>>; MAX_FACTORS],
    len: usize,
}

impl<T: Scalar> Chain<T> {
    #[inline]
    pub fn new() -> Self {
        Self { links: [const { MaybeUninit::uninit() }; MAX_FACTORS], len: 0 }
    }

    #[inline]
    pub fn links(&self) -> &[Link<T>] {
        // SAFETY: the first `len` links have been written.
        unsafe { slice::from_raw_parts(self.links.as_ptr().cast(), self.len) }
    }

    #[inline]
    fn push(&mut self, link: Link<T>) {
        self.links[self.len].write(link);
        self.len += 1;
    }

    #[inline]
    pub fn push_memory(&mut self, raw: RawView<T>, role: Role, weight: Weight<T>) {
        self.push(Link {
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
        self.push(Link { content, weight, shape: window.shape, structure: Structure::GENERAL });
    }

    /// A factor that must be computed into a temporary.
    #[inline]
    pub fn push_lazy<N: Describe<T>>(&mut self, node: &N, window: &Window, weight: Weight<T>) {
        unsafe fn write<T: Scalar, N: Describe<T>>(
            node: *const (),
            window: &Window,
            target: Leaf,
            plan: Option<&mut Plan>,
        ) {
            // SAFETY: the node is still borrowed, and the target is a new temporary of the window's shape.
            unsafe {
                let part = Stepped { operand: (*node.cast::<N>()).nest(), window: *window };
                match plan {
                    Some(plan) => source::explain::<T, Dyn, Dyn, _>(plan, &part, target),
                    None => source::write::<T, Dyn, Dyn, _>(&part, target, window.shape),
                }
            }
        }
        let (shape, structure) = (window.shape, node.structure(window).zeros());
        let (node, is_shared) = (ptr::from_ref(node).cast(), N::Formula::PROFILE.reaches_handles);
        let content = Content::Lazy { node, window: window.needed_by(structure), write: write::<T, N>, is_shared };
        self.push(Link { content, weight, shape, structure });
    }

    /// A node that gives a structure to the window `stored` of its operand, which is used as it lies if it is memory.
    #[inline]
    pub fn push_structured<N: Describe<T>, M: Describe<T>>(
        &mut self,
        (node, window): (&N, &Window),
        (operand, stored): (&M, &Window),
        weight: Weight<T>,
    ) where
        T: Number,
    {
        let structure = node.structure(window);
        if const { M::FACTORS == 1 } && structure != Structure::GENERAL {
            operand.factors(stored, Weight { scale: None, ..weight }, self);
            let link = self.links()[self.len - 1];
            self.len -= 1;
            // A scale inside would also apply to a unit diagonal, and would not be mirrored as its conjugate.
            if let (Content::Memory(..), Structure::GENERAL, None) = (link.content, link.structure, link.weight.scale) {
                let is_flipped = link.weight.conjugate != weight.conjugate;
                let scale = weight.scale.map(|scale| if is_flipped { scale.conj() } else { scale });
                let weight = Weight { scale, ..link.weight };
                return self.push(Link { weight, shape: window.shape, structure, ..link });
            }
        }
        self.push_lazy(node, window, weight);
    }
}
