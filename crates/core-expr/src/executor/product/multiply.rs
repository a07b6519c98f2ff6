//! Computes a chain with the product kernels, or records that in a plan. It is generic only in the scalar.

use super::operand::{Output, ScaledOperand, SmallBuffer, Workspace};
use super::order::{Splits, cheapest_splits};
use super::sparse::SparseSide;
use crate::ir::{Action, Content, Factor, Plan, ProductTarget, RawView, Role, Step};
use crate::shape::Shape;
use core::any::TypeId;
use core::ops::Range;
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{Gemm, Part, Structure, Structures};

/// Sends the product of all factors to the destination, which is then adding.
///
/// With `is_diagonal`, the destination takes a vector instead: the diagonal of the product.
///
/// # Safety
///
/// There are at least two factors, whose nodes are still borrowed and whose shapes agree. The destination's
/// target has `shape`, which is the result's and is not empty. To compute, it is writable, and no factor overlaps it.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn multiply<T: Number>(
    factors: &[Factor<T>],
    destination: &mut ProductTarget<'_>,
    shape: Shape,
    is_diagonal: bool,
) {
    // SAFETY: a kernel needs readable factors and a writable output apart from them, as this function's contract says.
    unsafe {
        // Most products are of two matrices in memory. The compiler sees that, and then stores no chain.
        if let (Action::Compute, [a, b], false) = (&destination.action, factors, is_diagonal)
            && let (Content::Memory(lhs, _), Content::Memory(rhs, _)) = (a.content, b.content)
        {
            let output = Output::take(destination, shape, a.is_aliased() || b.is_aliased());
            let (mut product, structures) = output.of(&ScaledOperand::at(a, lhs), &ScaledOperand::at(b, rhs));
            return run(&mut product, &structures);
        }
        multiply_any(factors, destination, shape, is_diagonal);
    }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn run<T: Number>(product: &mut Gemm<T>, structures: &Structures) {
    if product.lhs.data == product.rhs.data {
        halve_if_gram(product, *structures);
    }
    // SAFETY: the product was made of the factors and the output that `multiply` was given, or of new temporaries.
    unsafe { if *structures == Structures::NONE { product.run() } else { product.run_structured(structures) } }
}

#[inline(never)]
unsafe fn multiply_any<T: Number>(
    factors: &[Factor<T>],
    destination: &mut ProductTarget<'_>,
    shape: Shape,
    is_diagonal: bool,
) {
    let output = Output::take(destination, shape, factors.iter().any(Factor::is_aliased));
    let plan = match &mut destination.action {
        Action::Probe { overlaps } => {
            return *overlaps |= factors.iter().any(|factor| factor.may_overlap(&destination.target, shape));
        }
        Action::Record(plan) => Some(&mut **plan),
        Action::Compute => None,
    };
    let splits = (factors.len() > 2).then(|| cheapest_splits(factors, is_diagonal));
    // SAFETY: the run is the whole chain, so the planner's contract is that of `multiply`.
    unsafe { Planner { factors, splits, plan }.multiply(0..factors.len(), is_diagonal, output) }
}

impl<T: Number> Output<T> {
    /// Where the next product of a destination goes. Those after it will add.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(destination: &mut ProductTarget<'_>, shape: Shape, reads_handles: bool) -> Self {
        let raw = RawView::of_leaf(&destination.target, shape);
        let parallel = destination.target.role != Role::Aliased && !reads_handles;
        Self {
            raw,
            accumulate: core::mem::replace(&mut destination.accumulate, true),
            part: destination.part,
            parallel,
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(self, a: &ScaledOperand<T>, b: &ScaledOperand<T>) -> (Gemm<T>, Structures) {
        let Self { raw: RawView { data, shape, strides }, accumulate, part, parallel } = self;
        // A complex 1 would make a NaN of an infinite scale. A dual number that equals 1 may have a derivative.
        let alpha = match [a.scale, b.scale].map(|scale| T::PRIMITIVE.holds() && scale == T::one()) {
            [true, _] => b.scale,
            [_, true] => a.scale,
            _ => a.scale * b.scale,
        };
        let product = Gemm {
            alpha,
            accumulate,
            part,
            parallel,
            ..Gemm::new(shape, a.shape.1, a.factor, b.factor, data, strides)
        };
        (product, Structures { lhs: a.structure, rhs: b.structure.transposed() })
    }
}

/// If it is all of a real multiple of `Aᴴ A`, one triangle tells all.
#[inline(never)]
fn halve_if_gram<T: Number>(product: &mut Gemm<T>, structures: Structures) {
    let Gemm { lhs, rhs, shape: (rows, cols), depth, alpha, part, accumulate, .. } = *product;
    let is_real = TypeId::of::<T>() == TypeId::of::<T::Magnitude>();
    let is_gram = (lhs.data, lhs.strides, structures.lhs) == (rhs.data, rhs.transposed().strides, structures.rhs)
        && (is_real || lhs.conjugate != rhs.conjugate)
        && (rows, part, alpha) == (cols, Part::Whole, alpha.conj());
    let pays = match structures.lhs {
        Structure::GENERAL if T::PRIMITIVE.is_float() => rows >= 32 && depth >= if accumulate { 64 } else { 16 },
        Structure::Diagonal(_) => false,
        _ => true,
    };
    product.uniform_rounding |= is_gram;
    if is_gram && pays {
        (product.part, product.hermitian) = (Part::Lower(0), true);
    }
}

struct Planner<'a, T> {
    factors: &'a [Factor<T>],
    splits: Option<Splits>,
    /// If present, nothing is computed.
    plan: Option<&'a mut Plan>,
}

/// The methods have the contract of [`multiply`].
impl<T: Number> Planner<'_, T> {
    unsafe fn operand(&mut self, run: Range<usize>, workspace: &mut Workspace<'_>, parallel: bool) -> ScaledOperand<T> {
        let (first, last) = (&self.factors[run.start], &self.factors[run.end - 1]);
        // SAFETY: the factors must be readable, as the caller promises, and the output apart from them. It is a new
        // temporary.
        unsafe {
            if run.len() == 1 {
                return ScaledOperand::of(first, workspace, self.plan.as_deref_mut());
            }
            let raw = workspace.reserve((first.shape.0, last.shape.1), self.plan.as_deref_mut());
            self.multiply(run, false, Output { raw, accumulate: false, part: Part::Whole, parallel });
            ScaledOperand::plain(raw)
        }
    }

    unsafe fn multiply(&mut self, run: Range<usize>, is_diagonal: bool, output: Output<T>) {
        let split = self.splits.as_ref().map_or(1, |splits| splits[run.start][run.end - 1].into());
        let middle = run.start + split;
        let mut left = SmallBuffer::UNINIT;
        let mut right = SmallBuffer::UNINIT;
        let (mut left, mut right) = (Workspace::new(&mut left), Workspace::new(&mut right));
        // SAFETY: the two runs divide this one, and their workspaces outlive the kernel calls.
        unsafe {
            let factors = self.factors;
            for (own, other, is_left) in
                [(run.start..middle, middle..run.end, true), (middle..run.end, run.start..middle, false)]
            {
                if let [factor] = &factors[own]
                    && let Some((matrix, window)) = factor.sparse()
                {
                    let dense = self.operand(other, &mut left, output.parallel);
                    let side = SparseSide { matrix, window, weight: factor.weight, is_left };
                    return side.multiply(dense, output, is_diagonal, self.plan.as_deref_mut());
                }
            }
            let a = self.operand(run.start..middle, &mut left, output.parallel);
            let b = self.operand(middle..run.end, &mut right, output.parallel);
            let (mut product, structures) = output.of(&a, &b);
            // Two temporaries may hold a matrix and its adjoint.
            product.uniform_rounding = output.raw.shape.0 == output.raw.shape.1;
            match (is_diagonal, &mut self.plan) {
                (true, plan) => diagonal(&product, &structures, plan.as_deref_mut()),
                (false, Some(plan)) => {
                    halve_if_gram(&mut product, structures);
                    plan.add(Step::product(&product, &structures));
                }
                (false, None) => self::run(&mut product, &structures),
            }
        }
    }
}

/// The output is a row or a column, whose entry `t` is row `t` of `A` times column `t` of `B`.
unsafe fn diagonal<T: Number>(whole: &Gemm<T>, structures: &Structures, plan: Option<&mut Plan>) {
    let (is_column, len) = (whole.shape.1 == 1, whole.shape.0 * whole.shape.1);
    let (part, step) =
        if is_column { (whole.part, whole.strides.0) } else { (whole.part.transposed(), whole.strides.1) };
    let entries = part.column(0, len).map(|t| (t, structures.terms(t..t + 1, t..t + 1, whole.depth)));
    if let Some(plan) = plan {
        let terms = entries.fold(0_usize, |sum, (_, terms)| sum.saturating_add(terms.len()));
        return plan.add(Step::diagonal_of_product::<T>((len, whole.depth), terms));
    }
    let is_in_memory = [structures.lhs, structures.rhs].iter().all(|structure| *structure == structure.zeros());
    for (t, terms) in entries {
        let (lhs, rhs) = (whole.lhs.shifted(t, terms.start), whole.rhs.shifted(terms.start, t));
        let (depth, output) = (terms.len(), whole.output.wrapping_offset(step.wrapping_mul(t as isize)));
        let one = Gemm { shape: (1, 1), depth, lhs, rhs, output, part: Part::Whole, parallel: false, ..*whole };
        // SAFETY: the contract of `multiply`. It is one coefficient of the work, less the terms that are zero.
        unsafe { if is_in_memory { one.run() } else { one.run_structured(&structures.shifted(t, t, terms.start)) } }
    }
}
