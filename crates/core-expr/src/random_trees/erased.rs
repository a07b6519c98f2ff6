//! A node whose type does not say what is under it, so that trees can be built at run time. Every
//! real node in such a tree is lowered and evaluated by its own code.

use crate::ir::{Cursor, Formula, Leaf, Leaves, Pair, Profile, Window};
use crate::node::{Borrowing, Context, Evaluate, LeavesOf, Lower, Nest, Node, Opaque, Temporaries};
use crate::shape::Shape;
use crate::{Dim, Dyn, MatrixBase, Scalar};
use core::any::Any;
use core::marker::PhantomData;
use std::boxed::Box;
use std::vec::Vec;

/// What the evaluator is told about every tree of a test. Their closures are pure, so any answer is sound for those.
pub trait Flavour: Copy + 'static {
    const PROFILE: Profile;
}

/// Memory for the leaves of a tree of some depth.
pub trait Depth: Leaves {
    type Below: Depth;
    const IS_LAST: bool;
}

type Six = Pair<Pair<Leaf, Pair<Leaf, Leaf>>, Pair<Leaf, Pair<Leaf, Leaf>>>;
pub type Bottom = Six;
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Above<D>(Six, D, D);

// SAFETY: the type must consist of leaves alone, and each of its fields does.
unsafe impl<D: Leaves> Leaves for Above<D> {}

impl Depth for Bottom {
    type Below = Self;
    const IS_LAST: bool = true;
}
impl<D: Depth> Depth for Above<D> {
    type Below = D;
    const IS_LAST: bool = false;
}

/// The formulas and temporaries of the nodes under an erased one.
#[derive(Default)]
pub struct Arena(Vec<Box<dyn Any>>);

impl Temporaries for Arena {
    fn empty() -> Self {
        Self::default()
    }
}

/// Frees what it points to. Unlike a `Box`, it can be moved while there are pointers into that.
struct Owner(*mut (), unsafe fn(*mut ()));

impl Drop for Owner {
    fn drop(&mut self) {
        // SAFETY: `Arena::keep` paired the function with the pointer.
        unsafe { self.1(self.0) }
    }
}

impl Arena {
    fn keep<V>(&mut self, value: V) -> *mut V {
        let pointer = Box::into_raw(Box::new(value));
        // SAFETY: the pointer came from a `Box<V>`, and is freed once.
        self.0.push(Box::new(Owner(pointer.cast(), |pointer| drop(unsafe { Box::from_raw(pointer.cast::<V>()) }))));
        pointer
    }
}

#[derive(Clone, Copy)]
pub struct Indirect<T, D, P>(*const (), unsafe fn(*const (), usize, &mut Cursor) -> T, PhantomData<(D, P)>);

impl<T: Scalar, D: Depth, P: Flavour> Formula for Indirect<T, D, P> {
    type Output = T;
    type Leaves = D;
    const PROFILE: Profile = P::PROFILE;

    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> T {
        // SAFETY: `lower_into` paired the function with the formula, whose leaves start at the same slot.
        unsafe { self.1(self.0, slot, cursor) }
    }
}

trait Object<T, D, P> {
    fn extent(&self) -> Shape;
    fn lower_into(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        arena: &mut Arena,
        leaves: &mut D,
    ) -> Indirect<T, D, P>;
}

impl<T: Scalar, N: Node<T>, D: Depth, P> Object<T, D, P> for N {
    fn extent(&self) -> Shape {
        self.shape()
    }

    fn lower_into(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        arena: &mut Arena,
        leaves: &mut D,
    ) -> Indirect<T, D, P> {
        assert!(<LeavesOf<T, N>>::COUNT <= D::COUNT);
        let temporaries = arena.keep(N::Temporaries::empty());
        // SAFETY: the arena keeps `temporaries` in place, and the node's leaves fit at the start of `D`.
        let formula =
            unsafe { self.lower(window, context, &mut *temporaries, &mut *core::ptr::from_mut(leaves).cast()) };
        // SAFETY: the contract of `Formula::at`, and the pointer is the one kept below.
        let at =
            |formula: *const (), slot, cursor: &mut Cursor| unsafe { (*formula.cast::<N::Formula>()).at(slot, cursor) };
        Indirect(arena.keep(formula).cast(), at, PhantomData)
    }
}

#[derive(Clone, Copy)]
pub struct Erased<'a, T, D, P>(&'a dyn Object<T, D, P>);

pub type Tree<'a, T, D, P> = MatrixBase<T, Dyn, Dyn, Erased<'a, T, D, P>>;

pub fn erase<T: Scalar, R: Dim, C: Dim, N: Node<T>, K, D: Depth, P>(
    tree: &MatrixBase<T, R, C, N, K>,
) -> Tree<'_, T, D, P> {
    MatrixBase::from_node(Erased(&tree.node))
}

impl<T: Scalar, D: Depth, P: Flavour> Node<T> for Erased<'_, T, D, P> {}
impl<T: Scalar, D: Depth, P: Flavour> Evaluate<T> for Erased<'_, T, D, P> {}
impl<T, D, P> Opaque for Erased<'_, T, D, P> {}

impl<T: Scalar, D: Depth, P: Flavour> Nest<T> for Erased<'_, T, D, P> {
    type Nested<'a> = Self;
    type Ownership = Borrowing;
}

// SAFETY: each method forwards to the real node, which meets the trait's contract.
unsafe impl<T: Scalar, D: Depth, P: Flavour> Lower<T> for Erased<'_, T, D, P> {
    type Formula = Indirect<T, D, P>;
    type Temporaries = Arena;

    fn shape(&self) -> Shape {
        self.0.extent()
    }
    fn nest(&self) -> Self {
        *self
    }
    fn lower(&self, window: &Window, context: &mut Context<'_>, arena: &mut Arena, leaves: &mut D) -> Self::Formula {
        self.0.lower_into(window, context, arena, leaves)
    }
}
