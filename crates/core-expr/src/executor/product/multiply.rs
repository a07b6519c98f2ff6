//! Computes a chain with the product kernels, or records that in a plan. It is generic only in the scalar.

use super::one_pass::OnePass;
use super::operand::{Output, ScaledOperand, SmallBuffer, Workspace};
use super::order::{MAX_SMALL_SIDE, Splits, cheapest_splits, is_left_first};
use super::sparse::SparseSide;
use crate::ir::{Action, Content, Factor, Plan, ProductTarget, RawView, Role, Step};
use crate::shape::Shape;
use core::alloc::Layout;
use core::any::TypeId;
use core::ops::Range;
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{FixedSizes, Gemm, Part, Structure, Structures, has_fixed_kernel};

fusemat_kernels::tunable! {
    /// The coefficients of `A` from which `A D B` is one product.
    pub const MIN_WEIGHTED = 1024;
}

/// Sends the product of all factors to the destination, which is then adding.
///
/// With `is_diagonal`, the destination takes a vector instead: the diagonal of the product. If there are two factors
/// of the sizes `S`, they may get a kernel of their own.
///
/// # Safety
///
/// There are at least two factors, whose nodes are still borrowed and whose shapes agree. The destination's
/// target has `shape`, which is the result's and is not empty. To compute, it is writable, and no factor overlaps it.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn multiply<T: Number, S: FixedSizes>(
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
            let (product, structures) = output.of(&ScaledOperand::at(a, lhs), &ScaledOperand::at(b, rhs));
            if const { has_fixed_kernel::<T, S>() } && structures == Structures::NONE && product.run_if_fixed::<S>() {
                return;
            }
            return run(&product, &structures);
        }
        multiply_any(factors, destination, shape, is_diagonal);
    }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn run<T: Number>(product: &Gemm<T>, structures: &Structures) {
    // SAFETY: the product was made of the factors and the output that `multiply` was given, or of new temporaries.
    unsafe {
        if *structures == Structures::NONE && product.run_if_small_vector() {
            return;
        }
        // A copy, so that the product is stored only on this path.
        let mut product = *product;
        if product.lhs.data == product.rhs.data {
            halve_if_gram(&mut product, *structures);
        }
        if *structures == Structures::NONE { product.run() } else { product.run_structured(structures) }
    }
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
        // SAFETY: it has this function's contract.
        Action::Compute if !is_diagonal && unsafe { multiply_if_small_triple(factors, output) } => return,
        Action::Compute => None,
    };
    let splits = (factors.len() > 2).then(|| cheapest_splits(factors, is_diagonal));
    // SAFETY: the run is the whole chain, so the planner's contract is that of `multiply`.
    unsafe { Planner { factors, splits, plan }.multiply(0..factors.len(), is_diagonal, output) }
}

/// Does what the planner would, and returns `true`, if the chain is three small matrices in memory. To plan those would
/// take as long as to multiply them.
#[inline(always)]
unsafe fn multiply_if_small_triple<T: Number>(factors: &[Factor<T>], output: Output<T>) -> bool {
    let in_memory = |factor: &Factor<T>| match (factor.content, factor.structure) {
        (Content::Memory(raw, _), Structure::GENERAL) if factor.shape.0.max(factor.shape.1) <= MAX_SMALL_SIDE => {
            Some(ScaledOperand::at(factor, raw))
        }
        _ => None,
    };
    let [a, b, c] = factors else { return false };
    let (Some(a), Some(b), Some(c)) = (in_memory(a), in_memory(b), in_memory(c)) else { return false };
    let is_left_first = is_left_first(a.shape, c.shape);
    let (first, second) = if is_left_first { (&a, &b) } else { (&b, &c) };
    let shape = (first.shape.0, second.shape.1);
    if !SmallBuffer::holds(shape.0 * shape.1, Layout::new::<T>()) {
        return false;
    }
    let mut buffer = SmallBuffer::UNINIT;
    let raw = RawView::packed(buffer.as_mut_ptr(), shape, false);
    let temporary = ScaledOperand::plain(raw);
    let steps = [
        (Output { raw, accumulate: false, part: Part::Whole, parallel: false }, first, second),
        if is_left_first { (output, &temporary, &c) } else { (output, &a, &temporary) },
    ];
    for (output, lhs, rhs) in steps {
        let uniform_rounding = output.raw.shape.0 == output.raw.shape.1;
        // SAFETY: the factors and the output are the caller's, and the buffer holds the first product.
        unsafe { run(&Gemm { uniform_rounding, ..output.of(lhs, rhs).0 }, &Structures::NONE) };
    }
    true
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
            if !is_diagonal && let Some(place) = self.place_of_weights(&run, middle) {
                return self.multiply_weighted(run, place, [&mut left, &mut right], output);
            }
            if !is_diagonal
                && split == 1
                && let [a, b, vector] = &factors[run.clone()]
                && let Some(one_pass) = OnePass::new(a, b, vector)
            {
                let vector = self.operand(run.end - 1..run.end, &mut left, output.parallel);
                return one_pass.multiply(&vector, output, &mut right, self.plan.as_deref_mut());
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
                (false, None) => self::run(&product, &structures),
            }
        }
    }

    /// The diagonal factor at which the run is split, if it is best applied while the left operand is packed.
    fn place_of_weights(&self, run: &Range<usize>, middle: usize) -> Option<usize> {
        let (factors, splits) = (self.factors, self.splits.as_ref().filter(|_| T::PRIMITIVE.is_float())?);
        // The scales of all three would be applied at the end, where an extreme one may come too late.
        let bound = T::Magnitude::from_usize(1 << 20);
        let is_moderate = |scale: T| scale.abs() <= bound && scale.abs() * bound >= T::Magnitude::from_usize(1);
        factors[run.clone()].iter().all(|factor| factor.weight.scale.is_none_or(is_moderate)).then_some(())?;
        let split_of = |start: usize, end: usize| start + usize::from(splits[start][end - 1]);
        let is_general = |run: Range<usize>| match &factors[run] {
            [factor] => factor.structure == Structure::GENERAL && factor.sparse().is_none(),
            run => !run.is_empty(),
        };
        let (rows, cols) = (factors[run.start].shape.0, factors[run.end - 1].shape.1);
        let candidates = [
            (middle - 1, split_of(run.start, middle) == middle - 1),
            (middle, split_of(middle, run.end) == middle + 1),
        ];
        let suits = |&(place, is_alone): &(usize, bool)| {
            let Factor { structure, shape: (depth, len), .. } = factors[place];
            (is_alone && structure == Structure::Diagonal(0) && depth == len)
                && (is_general(run.start..place) && is_general(place + 1..run.end))
                // Otherwise it is cheaper to scale the other operand, or a copy on the stack.
                && (rows >= 4 && rows / 2 <= cols && rows.saturating_mul(depth) >= MIN_WEIGHTED.get())
        };
        candidates.iter().find(|candidate| suits(candidate)).map(|candidate| candidate.0)
    }

    /// `A D B`, where `D` is the factor at `place`.
    #[inline(never)]
    unsafe fn multiply_weighted(
        &mut self,
        run: Range<usize>,
        place: usize,
        [left, right]: [&mut Workspace<'_>; 2],
        output: Output<T>,
    ) {
        let mut buffer = SmallBuffer::UNINIT;
        let mut middle = Workspace::new(&mut buffer);
        // SAFETY: the three runs divide this one, and their workspaces outlive the kernel call. No size is 0.
        unsafe {
            let a = self.operand(run.start..place, left, output.parallel);
            let d = self.operand(place..place + 1, &mut middle, output.parallel);
            let b = self.operand(place + 1..run.end, right, output.parallel);
            let (mut product, structures) = output.of(&a.times(d.scale), &b);
            if TypeId::of::<T>() == TypeId::of::<T::Magnitude>() {
                halve_if_gram(&mut product, structures);
            }
            match &mut self.plan {
                Some(plan) => plan.add(Step::weighted_product(&product)),
                None => product.run_weighted(d.factor),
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
