//! The record of a computation, which is swept backwards for its gradient.
//!
//! Each result has a number, and 0 stands for every constant. A tape belongs to one thread, which finds it by the order
//! of its derivatives, so that tapes can be nested.

use core::any::TypeId;
use core::cell::Cell;
use core::ptr;
use core::sync::atomic::{AtomicU32, Ordering};
use fusemat_core_expr::RealField;

/// Adds to the adjoints of the operands, given those of the results.
pub type Backward<T> = Box<dyn FnOnce(&mut [T], &[T])>;

/// One operation on scalars.
#[derive(Clone, Copy)]
pub struct Step<T> {
    pub operands: [u32; 2],
    pub partials: [T; 2],
}

/// One operation on matrices, which came after so many steps.
struct Block<T> {
    steps: usize,
    results: usize,
    backward: Backward<T>,
}

pub struct Tape<T> {
    steps: Vec<Step<T>>,
    blocks: Vec<Block<T>>,
    /// The number of the next result.
    next: u32,
}

#[cold]
fn too_long() -> ! {
    panic!("a tape holds at most 2³² results")
}

impl<T: RealField> Tape<T> {
    #[inline(always)]
    pub fn push(&mut self, step: Step<T>) -> u32 {
        let number = self.next;
        self.next = number.checked_add(1).unwrap_or_else(|| too_long());
        self.steps.push(step);
        number
    }

    /// Returns the number of the first result.
    pub fn push_block(&mut self, results: usize, backward: Backward<T>) -> u32 {
        let first = self.next;
        self.next = u32::try_from(results).ok().and_then(|len| first.checked_add(len)).unwrap_or_else(|| too_long());
        self.blocks.push(Block { steps: self.steps.len(), results, backward });
        first
    }

    /// The derivative of one result with respect to each, by their numbers.
    pub fn adjoints(mut self, output: u32) -> Vec<T> {
        let mut adjoints = vec![T::zero(); self.next as usize];
        adjoints[output as usize] = T::one();
        let mut end = adjoints.len();
        while let Some(block) = self.blocks.pop() {
            for Step { operands, partials } in self.steps.drain(block.steps..).rev() {
                end -= 1;
                let adjoint = adjoints[end];
                for (operand, partial) in operands.into_iter().zip(partials) {
                    adjoints[operand as usize] += times(adjoint, partial);
                }
            }
            end -= block.results;
            let (earlier, own) = adjoints.split_at_mut(end);
            if !own[..block.results].iter().all(|adjoint| adjoint.is_identically_zero()) {
                (block.backward)(earlier, &own[..block.results]);
            }
        }
        adjoints
    }
}

/// A result that is not used, or does not depend on its operand, passes nothing on, even if the other factor is
/// infinite.
#[inline(always)]
fn times<T: RealField>(adjoint: T, partial: T) -> T {
    let product = adjoint * partial;
    if product.is_nan() && (adjoint.is_identically_zero() || partial.is_identically_zero()) {
        T::zero()
    } else {
        product
    }
}

/// A tape that is being written. Invariant: it is a live `Tape` of this scalar, which is reached
/// only from here.
#[derive(Clone, Copy)]
struct Open {
    name: u32,
    scalar: TypeId,
    tape: *mut (),
}

const MAX_ORDER: usize = 8;

thread_local! {
    static OPEN: [Cell<Option<Open>>; MAX_ORDER] = const { [const { Cell::new(None) }; MAX_ORDER] };
}

#[inline(always)]
fn slot<T: RealField, U>(work: impl FnOnce(&Cell<Option<Open>>) -> U) -> U {
    const { assert!(T::DERIVATIVE_ORDER < MAX_ORDER, "derivatives are nested too deeply") };
    OPEN.with(|slots| work(&slots[T::DERIVATIVE_ORDER]))
}

/// Calls `work` with the name of a new tape, which starts with so many inputs, and returns that tape too.
pub fn record<T: RealField, U>(inputs: usize, work: impl FnOnce(u32) -> U) -> (U, Tape<T>) {
    struct Restore<T: RealField>(Option<Open>, core::marker::PhantomData<T>);
    impl<T: RealField> Drop for Restore<T> {
        fn drop(&mut self) {
            slot::<T, _>(|slot| slot.set(self.0));
        }
    }
    static NAMES: AtomicU32 = AtomicU32::new(0);
    let name = NAMES.fetch_add(1, Ordering::Relaxed) % u32::MAX + 1;
    let mut tape = Tape { steps: Vec::new(), blocks: Vec::new(), next: 1 };
    tape.push_block(inputs, Box::new(|_, _| {}));
    let open = Open { name, scalar: TypeId::of::<T>(), tape: ptr::from_mut(&mut tape).cast() };
    let restore = Restore::<T>(slot::<T, _>(|slot| slot.replace(Some(open))), core::marker::PhantomData);
    let result = work(name);
    drop(restore);
    (result, tape)
}

#[cold]
pub fn stale() -> ! {
    panic!(
        "a `Var` is used outside the call of `reverse_gradient` that made it, on another thread, or in a nested call \
         whose point is not made of `Var`s"
    )
}

/// The open tape of this name.
///
/// # Safety
///
/// The reference ends before any other is made, and before that tape is closed.
#[inline(always)]
unsafe fn named<'a, T: RealField>(name: u32) -> &'a mut Tape<T> {
    match slot::<T, _>(Cell::get) {
        // SAFETY: by the invariant it is a live tape of `T`, and the caller keeps the reference unique.
        Some(open) if open.name == name && open.scalar == TypeId::of::<T>() => unsafe { &mut *open.tape.cast() },
        _ => stale(),
    }
}

/// Records a step on the tape of this name, and returns the number of its result.
#[inline(always)]
pub fn push<T: RealField>(name: u32, step: Step<T>) -> u32 {
    // SAFETY: `push` runs no code that could reach the tape.
    unsafe { named::<T>(name) }.push(step)
}

/// The same for a block.
pub fn push_block<T: RealField>(name: u32, results: usize, backward: Backward<T>) -> u32 {
    // SAFETY: `push_block` only stores the closure.
    unsafe { named::<T>(name) }.push_block(results, backward)
}

/// What a `Var` is made of.
pub trait Recorded<T>: Copy {
    /// Its value, its number and the name of its tape. A constant has 0 for both.
    fn parts(self) -> (T, u32, u32);
    fn of_parts(value: T, number: u32, tape: u32) -> Self;
}

/// The name of the tape of two operands, which is 0 if both are constants.
#[inline(always)]
pub fn common_name(a: u32, b: u32) -> u32 {
    if a != b && a != 0 && b != 0 { stale() } else { a | b }
}
