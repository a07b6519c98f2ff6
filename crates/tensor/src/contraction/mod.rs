//! The contraction of two tensors in memory: `C = α Σ A B`, or `C += α Σ A B`.
//!
//! The strides of an axis tell its role. It is summed if it does not move in `C`. Otherwise it counts rows if it does
//! not move in `B`, columns if it does not move in `A`, and else whole products, which form a batch.

mod packed;
mod small;
#[cfg(test)]
mod tests;

use crate::buffer::Buffer;
use crate::engine::axes::{Axes, Axis, count, for_each_offset, nth, offsets_of, simplify};
use crate::engine::nest::{Loops, in_bytes, leaf};
use crate::list::List;
use fusemat_core_expr::internal::engine::{
    Binary, BinaryKernel, Formula, Leaves, Load, LoopAxis, Profile, Role, Sum, Unary, parallel, plan, unary::Conjugate,
};
use fusemat_core_expr::{Number, Plan};
use fusemat_kernels::gemm::{Gemm, GemmOperand};

/// The places of the three tensors among the strides.
pub const A: usize = 0;
pub const B: usize = 1;
pub const C: usize = 2;

fusemat_kernels::tunable! {
    /// A product of fewer multiplications does not repay the call of a kernel, if there is a batch to loop over
    /// instead.
    pub const SMALL_PRODUCT = 256;
}

/// How a result meets its target.
#[derive(Clone, Copy)]
pub struct Update<T> {
    /// A factor on the result.
    pub scale: Option<T>,
    /// Whether the factor may be other than ±1. It then cannot join another factor, nor go into the terms of a sum,
    /// since a product might leave the range although the result does not.
    pub is_scaled: bool,
    /// Whether it is added to the target's values.
    pub accumulates: bool,
}

impl<T> Update<T> {
    pub const OVERWRITE: Self = Self { scale: None, is_scaled: false, accumulates: false };
    pub const ADD: Self = Self { accumulates: true, ..Self::OVERWRITE };
}

#[derive(Clone, Copy)]
pub struct Contraction<T> {
    /// `A` and `B`.
    pub factors: [*const T; 2],
    pub conjugates: [bool; 2],
    pub output: *mut T,
    pub update: Update<T>,
}

/// The axes of each role, with their strides in the two tensors that they move in.
#[derive(Default)]
struct Roles {
    /// In `A` and `C`, in the order of `C`.
    rows: Axes<2>,
    /// In `B` and `C`, in the order of `C`.
    cols: Axes<2>,
    /// In `A` and `B`, in the order of `A`.
    summed: Axes<2>,
    batch: Axes<3>,
}

impl Roles {
    fn of(axes: &[Axis<3>]) -> Self {
        let mut roles = Self::default();
        for &axis @ Axis { len, strides } in axes {
            match strides {
                [a, b, 0] => roles.summed.push(Axis { len, strides: [a, b] }),
                [a, 0, c] => roles.rows.push(Axis { len, strides: [a, c] }),
                [0, b, c] => roles.cols.push(Axis { len, strides: [b, c] }),
                _ => roles.batch.push(axis),
            }
        }
        simplify(&mut roles.rows, 1);
        simplify(&mut roles.cols, 1);
        simplify(&mut roles.summed, 0);
        simplify(&mut roles.batch, C);
        roles
    }

    /// The rows, the columns and the depth of each product.
    fn sizes(&self) -> [usize; 3] {
        [&self.rows, &self.cols, &self.summed].map(|axes| count(axes))
    }

    fn are_matrices(&self) -> bool {
        [&self.rows, &self.cols, &self.summed].iter().all(|axes| axes.len() <= 1)
    }

    /// Whether no value is used often enough, or in a product large enough, to repay a product kernel.
    fn suit_a_loop(&self) -> bool {
        let [rows, cols, depth] = self.sizes();
        let work = rows.saturating_mul(cols).saturating_mul(depth);
        let is_batch_contiguous = nth(&self.batch, 0).strides == [1; 3];
        let is_thin = rows.min(cols).min(depth) <= 1;
        depth == 0
            || (is_thin && (!self.are_matrices() || is_batch_contiguous))
            || (is_batch_contiguous && work <= 4 * SMALL_PRODUCT.get())
            || (!self.batch.is_empty() && work <= SMALL_PRODUCT.get() / 32)
    }
}

/// The unsafe methods need factors that are readable at every index of the axes, and an output that is writable there,
/// unless there is a plan. The output is not empty, its coefficients are distinct, and nothing else reaches them. They
/// are initialized if the update accumulates.
impl<T: Number> Contraction<T> {
    /// Computes the contraction, or adds it to the plan.
    pub unsafe fn run(self, axes: &mut [Axis<3>], plan: Option<&mut Plan>) {
        // The kernels write columns, so the axis that is nearest in `C` should count rows.
        let nearest = axes.iter().filter(|axis| axis.len > 1 && axis.gap(C) > 0).min_by_key(|axis| axis.gap(C));
        let mut this = self;
        if nearest.is_some_and(|axis| axis.gap(A) == 0) {
            this.factors.reverse();
            this.conjugates.reverse();
            axes.iter_mut().for_each(|axis| axis.strides.swap(A, B));
        }
        if let Some(small) = T::PRIMITIVE.is_float().then(|| small::Small::of(axes)).flatten() {
            if let Some(plan) = plan {
                return plan::add_contraction::<T>(plan, small.sizes(), 1, 1);
            }
            // SAFETY: it has this method's contract, and `T` is a float.
            if unsafe { small.run(&this) } {
                return;
            }
        }
        let roles = Roles::of(axes);
        // SAFETY: each way has this method's contract.
        unsafe {
            if roles.suit_a_loop() || !(roles.are_matrices() || T::PRIMITIVE.is_float()) {
                this.in_a_loop(axes, plan);
            } else if let Some(plan) = plan {
                plan::add_contraction::<T>(plan, roles.sizes(), count(&roles.batch), Self::threads(&roles));
            } else {
                this.in_batches(roles);
            }
        }
    }

    fn threads(roles: &Roles) -> usize {
        let [rows, cols, depth] = roles.sizes();
        let nowhere = GemmOperand { data: core::ptr::null(), strides: (1, 1), conjugate: false };
        let shape = (rows, cols.saturating_mul(count(&roles.batch)));
        Gemm::<T>::new(shape, depth, nowhere, nowhere, core::ptr::null_mut(), (1, rows as isize)).threads()
    }

    #[inline]
    fn shifted(self, offsets: [isize; 3]) -> Self {
        let factors = [A, B].map(|k| self.factors[k].wrapping_offset(offsets[k]));
        Self { factors, output: self.output.wrapping_offset(offsets[C]), ..self }
    }

    unsafe fn in_batches(self, mut roles: Roles) {
        let (threads, batch) = (Self::threads(&roles), core::mem::take(&mut roles.batch));
        let products = count(&batch);
        // Threads take whole products if there are enough, and otherwise share each.
        let (outer, inner) = if products >= 4 * threads { (threads, 1) } else { (1, threads) };
        let for_each = |product: &dyn Fn(Self)| match outer {
            1 => for_each_offset(&batch, [0; 3], &mut |offsets| product(self.shifted(offsets))),
            // SAFETY: the products have disjoint outputs, and only floats get threads.
            _ => unsafe {
                parallel::for_each_part(0..products, 1, outer, &|part| {
                    part.for_each(|number| product(self.shifted(offsets_of(&batch, number))));
                });
            },
        };
        // SAFETY: each product is a part of the contraction.
        unsafe {
            if roles.are_matrices() {
                for_each(&|one| Gemm { parallel: inner > 1, ..one.as_gemm(&roles) }.run());
            } else {
                let blocking = packed::Blocking::new(roles, inner);
                for_each(&|one| blocking.run(one));
            }
        }
    }

    /// The product, if its roles [`are_matrices`](Roles::are_matrices).
    fn as_gemm(&self, roles: &Roles) -> Gemm<T> {
        let [rows, cols, summed] = [&roles.rows, &roles.cols, &roles.summed].map(|axes| nth(axes, 0));
        // The kernels look for a stride of 1 along an axis of length 1 too.
        let stride = |axis: Axis<2>, k: usize| if axis.len == 1 { 1 } else { axis.strides[k] };
        let operand = |k: usize, strides| GemmOperand { data: self.factors[k], strides, conjugate: self.conjugates[k] };
        let (a, b) =
            (operand(A, (stride(rows, 0), stride(summed, 0))), operand(B, (stride(summed, 1), stride(cols, 0))));
        let strides = (stride(rows, 1), if cols.len == 1 { rows.len as isize } else { cols.strides[1] });
        Gemm {
            alpha: self.update.scale.unwrap_or(T::one()),
            accumulate: self.update.accumulates,
            ..Gemm::new((rows.len, cols.len), summed.len, a, b, self.output, strides)
        }
    }

    /// By a fused loop over all the axes. It needs no memory, unless its sums are scaled.
    unsafe fn in_a_loop(mut self, axes: &mut [Axis<3>], mut plan: Option<&mut Plan>) {
        let (mut sums, scale);
        if self.update.is_scaled && axes.iter().any(|axis| axis.len != 1 && axis.gap(C) == 0) {
            let (mut packed, mut len) = (Axes::from_iter(axes.iter().copied()), 1);
            for (axis, packed) in axes.iter_mut().zip(packed.iter_mut()) {
                axis.len = if axis.gap(C) == 0 { 1 } else { axis.len };
                packed.strides[C] = if axis.gap(C) == 0 { 0 } else { len as isize };
                (axis.strides[A], axis.strides[B], len) = (packed.strides[C], 0, len * axis.len);
            }
            plan.as_deref_mut().into_iter().for_each(plan::add_temporary);
            (sums, scale) =
                (Buffer::uninit(&[if plan.is_some() { 0 } else { len }]), self.update.scale.unwrap_or(T::one()));
            let output = sums.as_mut_ptr();
            // SAFETY: the temporary is new, and has a coefficient for each of the output's.
            unsafe { Self { output, update: Update::OVERWRITE, ..self }.in_a_loop(&mut packed, plan.as_deref_mut()) };
            (self.factors, self.conjugates, self.update.scale) = ([output, &raw const scale], [false; 2], None);
        }
        let term = Term { scale: self.update.scale, conjugates: self.conjugates };
        // SAFETY: the formula loads both factors, and the rest is the caller's promise.
        unsafe { self.sum_of(Binary(term, Load::<T, false>::NEW, Load::<T, false>::NEW), axes, plan) }
    }

    /// [`run`](Self::run) for `C = Σ A`. There is no `B`, and the update has no scale.
    pub unsafe fn of_one_factor(self, axes: &[Axis<3>], plan: Option<&mut Plan>) {
        // SAFETY: the formulas load the first factor, and the rest is the caller's promise.
        unsafe {
            match self.conjugates[A] && const { size_of::<T>() != size_of::<T::Magnitude>() } {
                true => self.sum_of(Unary(Conjugate::NEW, Load::<T, false>::NEW), axes, plan),
                false => self.sum_of(Load::<T, false>::NEW, axes, plan),
            }
        }
    }

    /// The formula's leaves are the first factors.
    unsafe fn sum_of<F: Formula<Output = T>>(self, formula: F, axes: &[Axis<3>], plan: Option<&mut Plan>) {
        assert!(count(axes) <= isize::MAX as usize, "a contraction is too large: the number of its terms overflows");
        let strides = List::from_iter(axes.iter().map(|axis| [A, B].map(|k| in_bytes::<T>(axis.strides[k]))));
        let mut loop_axes = List::from_iter(axes.iter().zip(strides.iter()).map(|(axis, strides)| LoopAxis {
            len: axis.len,
            target_stride: in_bytes::<T>(axis.strides[C]),
            strides: &strides[..F::Leaves::COUNT],
        }));
        let leaves = self.factors.map(|factor| leaf(factor, Role::Memory));
        let nest = Loops { leaves: &leaves[..F::Leaves::COUNT], axes: &mut loop_axes };
        // SAFETY: the leaves are the formula's, and the rest is the caller's promise.
        unsafe {
            if self.update.accumulates || axes.iter().any(|axis| axis.len != 1 && axis.gap(C) == 0) {
                nest.reduce::<Sum<T>, _>(formula, self.output, self.update.accumulates, plan);
            } else {
                nest.write::<_, false>(formula, leaf(self.output, Role::Memory), plan);
            }
        }
    }
}

/// `α a b`, with either conjugated.
#[derive(Clone, Copy)]
struct Term<T> {
    scale: Option<T>,
    conjugates: [bool; 2],
}

impl<T: Number> BinaryKernel for Term<T> {
    type Lhs = T;
    type Rhs = T;
    type Output = T;
    const PROFILE: Profile = Profile::light::<T>();
    const NAME: &'static str = "*";
    const LABEL: &'static str = "a contraction";

    #[inline(always)]
    fn apply(&self, a: T, b: T) -> T {
        let product = (if self.conjugates[A] { a.conj() } else { a }) * (if self.conjugates[B] { b.conj() } else { b });
        scaled(product, self.scale)
    }
}

#[inline(always)]
pub fn scaled<T: Number>(x: T, scale: Option<T>) -> T {
    match scale {
        None => x,
        // A complex factor would make a NaN of an infinite part.
        Some(scale) if scale.imag().is_identically_zero() => x.scale(scale.real()),
        Some(scale) => x * scale,
    }
}
