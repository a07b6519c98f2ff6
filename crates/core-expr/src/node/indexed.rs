//! The rows or columns that a list names.

use super::{Axis, Borrowing, Describe, LeavesOf, Nest, Stepped, Store};
use crate::dim::Dyn;
use crate::eval::{self, Context, Formula, Gather, IndexMap, Leaf, Role, Window};
use crate::shape::Shape;
use crate::storage::{RawView, Temporary};
use alloc::vec::Vec;
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// A product of fewer coefficients is computed whole.
const MIN_LEN_BY_LANES: usize = 128 * 128;
/// One lane of a product by itself takes about as long as this many in a matrix product.
const COST_OF_A_LANE: usize = 16;
/// So few lanes may each repeat the work that they have in common.
const FEW_LANES: usize = 4;

/// The node of the rows, or the columns, that a list names.
#[derive(Clone, Copy)]
pub struct Indexed<N, I, A> {
    pub(crate) operand: N,
    /// Invariant: every index is inside the operand.
    pub(crate) list: I,
    pub(crate) axis: PhantomData<A>,
}

/// Indices that never change. Only the types here have it, since unchecked reads rely on that.
pub trait IndexList {
    type Nested<'a>: Indices + Copy + for<'b> IndexList<Nested<'b> = Self::Nested<'a>>;
}

/// The methods of [`IndexList`], apart for the reason given at [`Nest`].
pub trait Indices: IndexList {
    fn indices(&self) -> &[usize];
    fn nest(&self) -> Self::Nested<'_>;
}

macro_rules! index_list {
    ($([$($generics:tt)*] $list:ty => $nested:ty, |$this:ident| $nest:expr;)*) => {$(
        impl<$($generics)*> IndexList for $list {
            type Nested<'a> = $nested;
        }
        impl<$($generics)*> Indices for $list {
            #[inline]
            fn indices(&self) -> &[usize] {
                self
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn nest(&$this) -> Self::Nested<'_> {
                $nest
            }
        }
    )*};
}
index_list! {
    [const N: usize] [usize; N] => Self, |self| *self;
    [] &[usize] => Self, |self| self;
    [] Vec<usize> => &'a [usize], |self| self;
}

pub struct Lookup<A> {
    list: *const usize,
    /// The first coefficient of each lane that has been lowered.
    start: usize,
    axis: PhantomData<A>,
}

impl<A> Clone for Lookup<A> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<A> Copy for Lookup<A> {}

impl<A: Axis> IndexMap for Lookup<A> {
    #[inline]
    unsafe fn source(&self, i: usize, j: usize) -> (usize, usize) {
        let (along, lane) = A::arrange((i, j));
        // SAFETY: the node is still borrowed, and has one lane for each entry of its list.
        A::arrange((along - self.start, unsafe { *self.list.add(lane) }))
    }

    #[inline]
    fn restride(&self, _: (isize, isize)) -> Option<(isize, isize)> {
        None
    }

    #[inline]
    fn narrow(&mut self, window: &Window, operand: Shape) -> Window {
        let along = A::arrange(window.bounds()).0;
        self.start = along.start;
        Window::block(A::arrange((along.start, 0)), A::arrange((along.len(), A::arrange(operand).1)))
    }
}

impl<N, I: Indices, A: Axis> Indexed<N, I, A> {
    #[inline]
    fn lookup(&self) -> Lookup<A> {
        Lookup { list: self.list.indices().as_ptr(), start: 0, axis: PhantomData }
    }

    /// Whether the window shows so few lanes of a large product that each is best computed by itself. Each reads a
    /// whole factor, and repeats any product inside that.
    #[inline]
    fn goes_by_lanes<T: Scalar>(&self, window: &Window) -> bool
    where
        N: Describe<T>,
    {
        let ((along, lanes), (len, all)) = (A::arrange(window.bounds()), A::arrange(self.operand.shape()));
        let most = if N::Formula::PROFILE.product_depth == 1 { along.len().max(FEW_LANES) } else { FEW_LANES };
        len * all >= MIN_LEN_BY_LANES && along.len() * lanes.len() > 1 && lanes.len() <= most.min(all / COST_OF_A_LANE)
    }

    /// Computes the lanes that the window touches, and returns the window of the result.
    ///
    /// # Safety
    ///
    /// The window lies inside the node.
    #[inline(never)]
    unsafe fn by_lanes<T: Scalar>(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporary: &mut Temporary<T, Dyn, Dyn>,
    ) -> Leaf
    where
        N: Describe<T>,
    {
        let (along, lanes) = A::arrange(window.bounds());
        let values = match context.plan() {
            Some(plan) => {
                plan.add_temporary();
                RawView::packed(core::ptr::null_mut(), (along.len(), lanes.len()), false)
            }
            None => temporary.reserve((along.len(), lanes.len())),
        };
        let values = RawView { shape: A::arrange(values.shape), strides: A::arrange(values.strides), ..values };
        let lane = |start, index| Window::block(A::arrange((start, index)), A::arrange((along.len(), 1)));
        for (k, &index) in self.list.indices()[lanes.clone()].iter().enumerate() {
            let source = Stepped { operand: self.operand.nest(), window: lane(along.start, index) };
            let target = values.through(&lane(0, k));
            match context.plan() {
                Some(plan) => eval::explain::<T, Dyn, Dyn, _>(plan, &source, target.leaf(Role::Memory)),
                // SAFETY: the list's indices and the window are inside the operand, and the target is a lane of a new
                // temporary, of the same shape.
                None => unsafe { eval::write::<T, Dyn, Dyn, _>(&source, target.leaf(Role::Memory), target.shape) },
            }
        }
        let (i, j) = A::arrange((along.start, lanes.start));
        values.through(&Window { origin: (window.origin.0 - i, window.origin.1 - j), ..*window }).leaf(Role::Memory)
    }
}

impl<T: Scalar, N: Describe<T>, I: Indices, A: Axis> Nest<T> for Indexed<N, I, A> {
    type Nested<'a> = Indexed<N::Nested<'a>, I::Nested<'a>, A>;
    type Form = Borrowing;
}

// SAFETY: by the node's invariant, its map takes every index to one inside the operand. Otherwise `by_lanes` fills a
// temporary with all that the window shows.
unsafe impl<T: Scalar, N: Describe<T>, I: Indices, A: Axis> Describe<T> for Indexed<N, I, A> {
    type Formula = Gather<Lookup<A>, N::Formula>;
    type Held = (N::Held, Temporary<T, Dyn, Dyn>);

    #[inline]
    fn shape(&self) -> Shape {
        A::arrange((A::arrange(self.operand.shape()).0, self.list.indices().len()))
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn nest(&self) -> Self::Nested<'_> {
        Indexed { operand: self.operand.nest(), list: self.list.nest(), axis: PhantomData }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        (held, temporary): &mut Self::Held,
        leaves: &mut LeavesOf<T, Self>,
    ) -> Self::Formula {
        let by_lanes = const { N::Formula::PROFILE.product_depth > 0 } && self.goes_by_lanes(window);
        let gathered = if by_lanes { &Window::whole((0, 0)) } else { window };
        // SAFETY: the map belongs to this node, which has this shape and operand, and the window lies inside it.
        unsafe {
            let gather = Gather::lower(self.lookup(), self.shape(), &self.operand, gathered, context, held, leaves);
            if const { N::Formula::PROFILE.product_depth > 0 } && by_lanes {
                return gather.computed(self.by_lanes(window, context, temporary), leaves);
            }
            gather
        }
    }
}

// SAFETY: there is no target, so a repeated index is only stored to twice.
unsafe impl<T: Scalar, N: Store<T>, I: Indices, A: Axis> Store<T> for Indexed<N, I, A> {
    type NestedMut<'a>
        = Indexed<N::NestedMut<'a>, I::Nested<'a>, A>
    where
        Self: 'a;
    const ALWAYS_STRIDED: bool = false;

    #[inline]
    fn nest_mut(&mut self) -> Self::NestedMut<'_> {
        Indexed { operand: self.operand.nest_mut(), list: self.list.nest(), axis: PhantomData }
    }
    #[inline]
    fn target(&mut self) -> Option<Leaf> {
        None
    }
    #[inline]
    unsafe fn store(&mut self, i: usize, j: usize, value: T) {
        // SAFETY: an index inside this node maps to one inside the operand.
        unsafe {
            let (i, j) = self.lookup().source(i, j);
            self.operand.store(i, j, value);
        }
    }
}
