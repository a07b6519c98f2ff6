//! The arithmetic of a tree, with no shapes and no addresses: the body of a loop.
//!
//! Views leave no trace here, so `a + b` and `a.block(..) + b.transpose()` share their machine code.

use super::leaf::{Leaves, NoLeaves, Pair};
use super::{Coordinates, Leaf, Profile};
use crate::op::{BinaryOp, TernaryOp, UnaryOp};
use core::marker::PhantomData;
use fusemat_kernels::Scalar;
use fusemat_kernels::math::Path;

/// Where a formula is evaluated, and how. A kernel sets the flags to constants, and inlining
/// removes the tests of them; unlike const generics, this instantiates each formula only once.
pub struct Cursor {
    pub i: usize,
    pub j: usize,
    /// The destination's coefficient.
    pub target: *const u8,
    /// This is a vector loop: the columns of all memory are contiguous, no leaf is pinned, and rare
    /// branches are skipped.
    pub vector: bool,
    /// Every shared leaf is the destination itself, and must be read through `target`.
    pub in_place: bool,
    /// A rare branch was skipped that was needed.
    pub failed: bool,
}

impl Cursor {
    #[inline(always)]
    pub fn scalar(i: usize, j: usize, target: *const u8) -> Self {
        Self { i, j, target, vector: false, in_place: false, failed: false }
    }
}

impl Path for Cursor {
    #[inline(always)]
    fn is_rare(&mut self, needed: bool) -> bool {
        self.failed |= needed & self.vector;
        needed & !self.vector
    }
}

/// Computes one coefficient. Unless the profile is `opaque` or `shared`, it may do so on any thread.
pub trait Formula: Copy {
    type Output: Scalar;
    type Leaves: Leaves;
    const PROFILE: Profile;

    /// # Safety
    ///
    /// The leaves hold values of the formula's types at the cursor, whose flags are true. If the
    /// profile has `reads_target`, so does the target.
    unsafe fn at(&self, leaves: &Self::Leaves, cursor: &mut Cursor) -> Self::Output;
}

#[derive(Clone, Copy)]
pub struct Load<T, const SHARED: bool>(PhantomData<T>);

impl<T, const SHARED: bool> Load<T, SHARED> {
    pub const NEW: Self = Self(PhantomData);
}

impl<T: Scalar, const SHARED: bool> Formula for Load<T, SHARED> {
    type Output = T;
    type Leaves = Leaf;
    const PROFILE: Profile = Profile { shared: SHARED, ..Profile::load::<T>() };

    #[inline(always)]
    unsafe fn at(&self, leaf: &Leaf, cursor: &mut Cursor) -> T {
        let lattice = &leaf.lattice;
        // SAFETY: the trait's contract. The top of the column is a coefficient too.
        unsafe {
            let column = lattice.address.offset(cursor.j as isize * lattice.col_stride);
            if SHARED && cursor.in_place {
                *cursor.target.cast::<T>()
            } else if cursor.vector {
                *column.cast::<T>().add(cursor.i)
            } else {
                *column.offset(cursor.i as isize * lattice.row_stride).cast::<T>()
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Current<T>(pub PhantomData<T>);

impl<T: Scalar> Formula for Current<T> {
    type Output = T;
    type Leaves = NoLeaves;
    const PROFILE: Profile = Profile { reads_target: true, ..Profile::value::<T>() };

    #[inline(always)]
    unsafe fn at(&self, _: &NoLeaves, cursor: &mut Cursor) -> T {
        // SAFETY: the trait's contract.
        unsafe { *cursor.target.cast::<T>() }
    }
}

#[derive(Clone, Copy)]
pub struct Repeat<T>(pub T);

impl<T: Scalar> Formula for Repeat<T> {
    type Output = T;
    type Leaves = NoLeaves;
    const PROFILE: Profile = Profile::value::<T>();

    #[inline(always)]
    unsafe fn at(&self, _: &NoLeaves, _: &mut Cursor) -> T {
        self.0
    }
}

#[derive(Clone, Copy)]
pub struct Generate<F>(pub F);

impl<T: Scalar, F: Fn(usize, usize) -> T + Copy + Sync> Formula for Generate<F> {
    type Output = T;
    type Leaves = Coordinates;
    const PROFILE: Profile = Profile::closure::<T>();

    #[inline(always)]
    unsafe fn at(&self, coordinates: &Coordinates, cursor: &mut Cursor) -> T {
        let (i, j) = coordinates.at(cursor.i, cursor.j);
        self.0(i, j)
    }
}

#[derive(Clone, Copy)]
pub struct Unary<Op, F>(pub Op, pub F);

impl<Op: UnaryOp, F: Formula<Output = Op::Input>> Formula for Unary<Op, F> {
    type Output = Op::Output;
    type Leaves = F::Leaves;
    const PROFILE: Profile = Op::PROFILE.and(F::PROFILE);

    #[inline(always)]
    unsafe fn at(&self, leaves: &Self::Leaves, cursor: &mut Cursor) -> Op::Output {
        // SAFETY: the caller's promise covers the operand.
        self.0.apply(unsafe { self.1.at(leaves, cursor) }, cursor)
    }
}

#[derive(Clone, Copy)]
pub struct Binary<Op, A, B>(pub Op, pub A, pub B);

impl<Op: BinaryOp, A: Formula<Output = Op::Lhs>, B: Formula<Output = Op::Rhs>> Formula for Binary<Op, A, B> {
    type Output = Op::Output;
    type Leaves = Pair<A::Leaves, B::Leaves>;
    const PROFILE: Profile = Op::PROFILE.and(A::PROFILE).and(B::PROFILE);

    #[inline(always)]
    unsafe fn at(&self, leaves: &Self::Leaves, cursor: &mut Cursor) -> Op::Output {
        // SAFETY: the caller's promise covers both operands.
        unsafe { self.0.apply(self.1.at(&leaves.0, cursor), self.2.at(&leaves.1, cursor)) }
    }
}

#[derive(Clone, Copy)]
pub struct Ternary<Op, A, B, D>(pub Op, pub A, pub B, pub D);

impl<Op, A, B, D> Formula for Ternary<Op, A, B, D>
where
    Op: TernaryOp,
    A: Formula<Output = Op::First>,
    B: Formula<Output = Op::Second>,
    D: Formula<Output = Op::Third>,
{
    type Output = Op::Output;
    type Leaves = Pair<A::Leaves, Pair<B::Leaves, D::Leaves>>;
    const PROFILE: Profile = Op::PROFILE.and(A::PROFILE).and(B::PROFILE).and(D::PROFILE);

    #[inline(always)]
    unsafe fn at(&self, Pair(first, Pair(second, third)): &Self::Leaves, cursor: &mut Cursor) -> Op::Output {
        // SAFETY: the caller's promise covers all operands.
        unsafe { self.0.apply(self.1.at(first, cursor), self.2.at(second, cursor), self.3.at(third, cursor)) }
    }
}

#[derive(Clone, Copy)]
pub struct Choose<M, A, B>(pub (), pub M, pub A, pub B);

impl<M: Formula<Output = bool>, A: Formula, B: Formula<Output = A::Output>> Formula for Choose<M, A, B> {
    type Output = A::Output;
    type Leaves = Pair<M::Leaves, Pair<A::Leaves, B::Leaves>>;
    const PROFILE: Profile = M::PROFILE.and(A::PROFILE).and(B::PROFILE);

    /// Computing both branches vectorizes best, but a mask may be guarding a division by zero.
    #[inline(always)]
    unsafe fn at(&self, Pair(mask, Pair(then, otherwise)): &Self::Leaves, cursor: &mut Cursor) -> A::Output {
        // SAFETY: the caller's promise covers all operands.
        unsafe {
            let condition = self.1.at(mask, cursor);
            if const { A::PROFILE.may_panic || B::PROFILE.may_panic } {
                if condition { self.2.at(then, cursor) } else { self.3.at(otherwise, cursor) }
            } else {
                let (then, otherwise) = (self.2.at(then, cursor), self.3.at(otherwise, cursor));
                if condition { then } else { otherwise }
            }
        }
    }
}
