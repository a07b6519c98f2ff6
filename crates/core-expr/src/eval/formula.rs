//! The arithmetic of a tree, with no shapes and no addresses: the body of a loop.
//!
//! Views leave no trace here, so `a + b` and `a.block(..) + b.transpose()` share their machine code.

use super::leaf::{Leaves, NoLeaves, Pair};
use super::{Coordinates, Leaf, Profile, Terms};
use crate::op::{BinaryOp, Linear, TernaryOp, UnaryOp, retype};
use core::marker::PhantomData;
use core::ptr;
use fusemat_kernels::Scalar;
use fusemat_kernels::math::Path;

/// What a loop may assume about its leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The columns of all memory are contiguous, and no leaf is pinned.
    Vector,
    /// As `Vector`, and every shared leaf is the destination itself, to be read through `target`.
    InPlace,
    /// As `Vector`, but every broadcast leaf is constant down a column, so it is read once.
    Hoisted,
    /// Nothing.
    Scalar,
}

/// Where a formula is evaluated, and how. A kernel sets the mode to a constant, and inlining removes
/// the tests of it; unlike a const generic, this instantiates each formula only once.
pub struct Cursor {
    /// The leaves of the whole formula, if the mode is `Scalar`.
    pub leaves: *const Leaf,
    /// Otherwise, where the column starts in each leaf; see [`for_each_column`](super::columns::for_each_column).
    pub starts: *const *const u8,
    pub i: usize,
    pub j: usize,
    /// The destination's coefficient.
    pub target: *const u8,
    pub mode: Mode,
    /// Rare branches are skipped.
    pub speculates: bool,
    /// A rare branch was skipped that was needed.
    pub failed: bool,
}

impl Cursor {
    /// At the top of a column, in the vector mode that has this number.
    #[inline]
    pub fn vector(starts: *const *const u8, mode: u8, speculates: bool) -> Self {
        let mode = [Mode::Vector, Mode::InPlace, Mode::Hoisted][mode as usize];
        Self { starts, mode, speculates, ..Self::scalar(ptr::null(), 0, 0, ptr::null()) }
    }

    #[inline]
    pub fn scalar(leaves: *const Leaf, i: usize, j: usize, target: *const u8) -> Self {
        Self { leaves, starts: ptr::null(), i, j, target, mode: Mode::Scalar, speculates: false, failed: false }
    }

    /// The index that the [`Coordinates`] from leaf `slot` on give here.
    ///
    /// # Safety
    ///
    /// There are such leaves.
    #[inline]
    pub unsafe fn coordinates(&self, slot: usize) -> (usize, usize) {
        // SAFETY: the caller's promise.
        let coordinate = |slot| unsafe {
            match self.mode {
                Mode::Scalar => (*self.leaves.add(slot)).lattice.at(self.i, self.j).addr(),
                _ => (*self.starts.add(slot))
                    .addr()
                    .wrapping_add(self.i.wrapping_mul((*self.starts.add(slot + 1)).addr())),
            }
        };
        (coordinate(slot), coordinate(slot + 2))
    }
}

impl Path for Cursor {
    #[inline]
    fn is_rare(&mut self, needed: bool) -> bool {
        self.failed |= needed & self.speculates;
        needed & !self.speculates
    }
}

/// Computes one coefficient. Unless the profile is `opaque` or `shared`, it may do so on any thread.
pub trait Formula: Copy {
    type Output: Scalar;
    type Leaves: Leaves;
    const PROFILE: Profile;
    const TERMS: Terms = Terms::PLAIN;

    /// # Safety
    ///
    /// The cursor's leaves from `slot` on are this formula's. They suit its mode, and hold values of the
    /// formula's types at its index. If the profile has `reads_target`, so does the target.
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Self::Output;

    /// The sum of the terms that are not products.
    ///
    /// # Safety
    ///
    /// As for `at`, with leaves from `lower_rest`, and there are such terms.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn rest_at(&self, slot: usize, cursor: &mut Cursor) -> Self::Output {
        // SAFETY: with no terms of its own to leave out, `lower_rest` is `lower`.
        unsafe { self.at(slot, cursor) }
    }
}

#[derive(Clone, Copy)]
pub struct Load<T, const SHARED: bool>(PhantomData<T>);

impl<T, const SHARED: bool> Load<T, SHARED> {
    pub const NEW: Self = Self(PhantomData);
}

impl<T: Scalar, const SHARED: bool> Formula for Load<T, SHARED> {
    type Output = T;
    type Leaves = Leaf;
    const PROFILE: Profile = Profile { shared: SHARED, reaches_handles: SHARED, ..Profile::load::<T>() };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> T {
        // SAFETY: the trait's contract. The top of the column is a coefficient too.
        unsafe {
            match cursor.mode {
                Mode::InPlace if SHARED => *cursor.target.cast::<T>(),
                Mode::Scalar => {
                    let lattice = &(*cursor.leaves.add(slot)).lattice;
                    let column = lattice.address.offset(cursor.j as isize * lattice.col_stride);
                    *column.offset(cursor.i as isize * lattice.row_stride).cast::<T>()
                }
                _ => *(*cursor.starts.add(slot)).cast::<T>().add(cursor.i),
            }
        }
    }
}

/// A load from a temporary that was computed from `F`.
#[derive(Clone, Copy)]
pub struct Summarized<T, F>(pub PhantomData<(T, F)>);

impl<T: Scalar, F: Formula> Formula for Summarized<T, F> {
    type Output = T;
    type Leaves = Leaf;
    const PROFILE: Profile = Profile {
        reaches_handles: F::PROFILE.reaches_handles,
        product_depth: F::PROFILE.product_depth,
        ..Profile::load::<T>()
    };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> T {
        // SAFETY: the caller's promise.
        unsafe { Load::<T, false>::NEW.at(slot, cursor) }
    }
}

#[derive(Clone, Copy)]
pub struct Current<T>(pub PhantomData<T>);

impl<T: Scalar> Formula for Current<T> {
    type Output = T;
    type Leaves = NoLeaves;
    const PROFILE: Profile = Profile { reads_target: true, ..Profile::value::<T>() };
    const TERMS: Terms = Terms { rest_is_target: true, ..Terms::PLAIN };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, _: usize, cursor: &mut Cursor) -> T {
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
    const TERMS: Terms = Terms { is_constant: true, ..Terms::PLAIN };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, _: usize, _: &mut Cursor) -> T {
        self.0
    }
}

#[derive(Clone, Copy)]
pub struct Generate<F>(pub F);

impl<T: Scalar, F: Fn(usize, usize) -> T + Copy + Sync> Formula for Generate<F> {
    type Output = T;
    type Leaves = Coordinates;
    const PROFILE: Profile = Profile::closure::<T>();

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> T {
        // SAFETY: the trait's contract.
        let (i, j) = unsafe { cursor.coordinates(slot) };
        self.0(i, j)
    }
}

/// A formula whose leaves are all marked as broadcast.
#[derive(Clone, Copy)]
pub struct Spread<F>(pub F);

impl<F: Formula> Formula for Spread<F> {
    type Output = F::Output;
    type Leaves = F::Leaves;
    const PROFILE: Profile = Profile { broadcasts: true, ..F::PROFILE };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> F::Output {
        let i = cursor.i;
        if let Mode::Hoisted = cursor.mode {
            cursor.i = 0;
        }
        // SAFETY: the trait's contract; in a hoisted loop, row 0 stands for every row.
        let value = unsafe { self.0.at(slot, cursor) };
        cursor.i = i;
        value
    }
}

#[derive(Clone, Copy)]
pub struct Unary<Op, F>(pub Op, pub F);

impl<Op: UnaryOp, F: Formula<Output = Op::Input>> Formula for Unary<Op, F> {
    type Output = Op::Output;
    type Leaves = F::Leaves;
    const PROFILE: Profile = Op::PROFILE.after(F::PROFILE);
    const TERMS: Terms = if Op::IS_LINEAR { F::TERMS.scaled(Op::PROFILE) } else { Terms::PLAIN };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn rest_at(&self, slot: usize, cursor: &mut Cursor) -> Op::Output {
        // SAFETY: the caller's promise covers the operand, which was lowered in the matching way.
        unsafe {
            if const { Op::IS_LINEAR } {
                self.0.apply(self.1.rest_at(slot, cursor), cursor)
            } else {
                self.at(slot, cursor)
            }
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Op::Output {
        // SAFETY: the caller's promise covers the operand.
        self.0.apply(unsafe { self.1.at(slot, cursor) }, cursor)
    }
}

#[derive(Clone, Copy)]
pub struct Binary<Op, A, B>(pub Op, pub A, pub B);

impl<Op: BinaryOp, A: Formula, B: Formula> Binary<Op, A, B> {
    /// How the operation is linear, given which of these operands is a constant.
    pub const SHAPE: Linear = linearity::<Op>(A::TERMS, B::TERMS);
}

const fn linearity<Op: BinaryOp>(lhs: Terms, rhs: Terms) -> Linear {
    match Op::LINEAR_IN {
        _ if Op::IS_SUM => Linear::Sum,
        [true, _] if rhs.is_constant => Linear::ScaledLhs,
        [_, true] if lhs.is_constant => Linear::ScaledRhs,
        _ => Linear::No,
    }
}

impl<Op: BinaryOp, A: Formula<Output = Op::Lhs>, B: Formula<Output = Op::Rhs>> Formula for Binary<Op, A, B> {
    type Output = Op::Output;
    type Leaves = Pair<A::Leaves, B::Leaves>;
    const PROFILE: Profile = Op::PROFILE.after(A::PROFILE.and(B::PROFILE));
    // Through `SHAPE`, each level of a tree would count twice against the compiler's recursion limit.
    const TERMS: Terms = match linearity::<Op>(A::TERMS, B::TERMS) {
        Linear::Sum => A::TERMS.plus(B::TERMS),
        Linear::ScaledLhs => A::TERMS.scaled(Op::PROFILE),
        Linear::ScaledRhs => B::TERMS.scaled(Op::PROFILE),
        Linear::No => Terms::PLAIN,
    };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn rest_at(&self, slot: usize, cursor: &mut Cursor) -> Op::Output {
        let second = slot + A::Leaves::COUNT;
        // SAFETY: the caller's promise covers the operands, which were lowered in the matching way. The
        // operands of a sum have its type.
        unsafe {
            if const { matches!(Self::SHAPE, Linear::No) } {
                self.at(slot, cursor)
            } else if const { matches!(Self::SHAPE, Linear::Sum) && !B::TERMS.has_rest } {
                retype(self.1.rest_at(slot, cursor))
            } else if const { matches!(Self::SHAPE, Linear::Sum) && !A::TERMS.has_rest } {
                Op::with_sign_of_rhs(retype(self.2.rest_at(second, cursor)))
            } else {
                self.0.apply(self.1.rest_at(slot, cursor), self.2.rest_at(second, cursor))
            }
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Op::Output {
        // SAFETY: the caller's promise covers both operands, whose leaves follow one another.
        unsafe { self.0.apply(self.1.at(slot, cursor), self.2.at(slot.wrapping_add(A::Leaves::COUNT), cursor)) }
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
    const PROFILE: Profile = Op::PROFILE.after(A::PROFILE.and(B::PROFILE).and(D::PROFILE));

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Op::Output {
        let (second, third) = (slot + A::Leaves::COUNT, slot + A::Leaves::COUNT + B::Leaves::COUNT);
        // SAFETY: the caller's promise covers all operands, whose leaves follow one another.
        unsafe { self.0.apply(self.1.at(slot, cursor), self.2.at(second, cursor), self.3.at(third, cursor)) }
    }
}

#[derive(Clone, Copy)]
pub struct Choose<M, A, B>(pub (), pub M, pub A, pub B);

impl<M: Formula<Output = bool>, A: Formula, B: Formula<Output = A::Output>> Formula for Choose<M, A, B> {
    type Output = A::Output;
    type Leaves = Pair<M::Leaves, Pair<A::Leaves, B::Leaves>>;
    const PROFILE: Profile = A::PROFILE.and(B::PROFILE).after(M::PROFILE);

    /// Computing both branches vectorizes best, but a mask may be guarding a division by zero.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> A::Output {
        let (then, otherwise) = (slot + M::Leaves::COUNT, slot + M::Leaves::COUNT + A::Leaves::COUNT);
        // SAFETY: the caller's promise covers all operands, whose leaves follow one another.
        unsafe {
            let condition = self.1.at(slot, cursor);
            if const { A::PROFILE.may_panic || B::PROFILE.may_panic } {
                if condition { self.2.at(then, cursor) } else { self.3.at(otherwise, cursor) }
            } else {
                let (then, otherwise) = (self.2.at(then, cursor), self.3.at(otherwise, cursor));
                if condition { then } else { otherwise }
            }
        }
    }
}
