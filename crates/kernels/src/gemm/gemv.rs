//! Each column of `C` as a sum of the columns of `A`, which are contiguous and long: `c = Σₖ aₖ (α bₖ)`.

use super::valid::ValidGemm;
use crate::array::from_fn;
use crate::simd::complex::{Float, sign, signed_weights};
use crate::simd::register::{Cpu, Register};
use crate::strided::{Conjugated, Part, ReadOnly, Run, Span, Spans, WriteOnly, for_each_span};
use core::ops::Range;

/// The columns that share each load and store of the result, as their weights fill half of the registers.
const REAL_COLS: usize = 8;
const COMPLEX_COLS: usize = 4;

/// The depth is not 0, the product does not mirror, and the columns of `A` and `C` are contiguous.
#[inline(always)]
pub fn gemv<T: Float, V: Register<Real = T::Real>>(cpu: Cpu<V>, product: &ValidGemm<T>) {
    // The copy stays in registers, since the stores cannot change it.
    let product = &{ *product };
    let depth = product.depth;
    if !T::IS_COMPLEX && depth == 1 && product.accumulate && matches!(product.part, Part::Whole) {
        return add_outer_product(cpu, product);
    }
    for j in 0..product.shape.1 {
        let (rows, output) = product.output_column(j);
        let mut first = 0;
        macro_rules! add_columns {
            ($count:expr) => {{
                // SAFETY: the output must be initialized. It is if the product accumulates, and each group writes it
                // all.
                let previous = (product.accumulate || first > 0).then(|| unsafe { output.assume_init() });
                some_columns::<T, V, { $count }>(cpu, product, (rows.clone(), first, j), previous, output);
                first += $count;
            }};
        }
        while !T::IS_COMPLEX && first + REAL_COLS <= depth {
            add_columns!(REAL_COLS);
        }
        while T::IS_COMPLEX && first + COMPLEX_COLS <= depth {
            add_columns!(COMPLEX_COLS);
        }
        while first + 2 <= depth {
            add_columns!(2);
        }
        while first < depth {
            add_columns!(1);
        }
    }
}

/// `C += a (α b)` for all of a real `C`. Two columns share each load of `a`.
#[inline(always)]
fn add_outer_product<T: Float, V: Register<Real = T::Real>>(cpu: Cpu<V>, product: &ValidGemm<T>) {
    let ((rows, cols), a) = (product.shape, product.lhs().block.contiguous().column(0));
    // SAFETY: the output must be initialized, and is, since the product accumulates.
    let column = |j: usize| unsafe { product.output_column(j).1.assume_init() };
    let weight = |j: usize| cpu.splat(product.scaled(product.rhs().get(0, j)).real());
    for j in (0..cols).step_by(2) {
        // An odd last column is its own partner, and both get the same values.
        let k = (j + 1).min(cols - 1);
        let (left, right, weights) = (column(j), column(k), [weight(j), weight(k)]);
        for_each_span!(Spans::new(cpu, rows), odd last, |span| {
            let x = span.load(a);
            let sums = [x.mul_add(weights[0], span.load(left)), x.mul_add(weights[1], span.load(right))];
            span.store(left, sums[0]);
            span.store(right, sums[1]);
        });
    }
}

/// `output = previous + α A[rows, first..][..COUNT] B[first..][..COUNT, j]`.
#[inline(always)]
fn some_columns<T: Float, V: Register<Real = T::Real>, const COUNT: usize>(
    cpu: Cpu<V>,
    product: &ValidGemm<T>,
    (rows, first, j): (Range<usize>, usize, usize),
    previous: Option<Run<'_, T>>,
    output: Run<'_, T, WriteOnly>,
) {
    let a = product.lhs().block.contiguous().block((rows.start, first), (rows.len(), COUNT));
    let b = Conjugated { block: product.rhs().block.block((first, j), (COUNT, 1)), ..product.rhs() };
    let columns: [_; COUNT] = from_fn(|k| a.column(k));
    let mut weights = [[cpu.zero(); 2]; COUNT];
    for (k, weight) in weights.iter_mut().enumerate() {
        let [direct, crossed] = signed_weights(cpu, product.scaled(b.get(k, 0)), sign(product.lhs.conjugate));
        *weight = [direct, crossed.swap_pairs()];
    }
    let mut spans = Spans::new(cpu, rows.len());
    // One term is too little work for an iteration.
    while COUNT == 1
        && !T::IS_COMPLEX
        && let Some(whole) = spans.whole::<4>()
    {
        let mut sums = [cpu.zero(); 4];
        for k in 0..4 {
            sums[k] = sum_at(cpu, whole[k], previous, &columns, &weights);
        }
        for k in 0..4 {
            whole[k].store(output, sums[k]);
        }
    }
    for_each_span!(spans, odd last, |span| span.store(output, sum_at(cpu, span, previous, &columns, &weights)));
}

#[inline(always)]
fn sum_at<T: Float, V: Register<Real = T::Real>, const COUNT: usize>(
    cpu: Cpu<V>,
    span: Span<T, V>,
    previous: Option<Run<'_, T>>,
    columns: &[Run<'_, T, ReadOnly>; COUNT],
    weights: &[[V; 2]; COUNT],
) -> V {
    let mut sum = if let Some(previous) = previous { span.load(previous) } else { cpu.zero() };
    // The crossed terms have a sum of their own, which halves the wait, and needs only one swap.
    let mut crossed_sum = cpu.zero();
    for k in 0..COUNT {
        let a = span.load(columns[k]);
        sum = a.mul_add(weights[k][0], sum);
        if T::IS_COMPLEX {
            crossed_sum = a.mul_add(weights[k][1], crossed_sum);
        }
    }
    if T::IS_COMPLEX { sum.add(crossed_sum.swap_pairs()) } else { sum }
}
