//! A step of elimination in the lower triangle of a self-adjoint matrix, with a pivot `a11` of size 1 or 2:
//!
//! ```text
//! a22 ← a22 - a21 a11⁻¹ a21ᴴ,    a21 ← a21 a11⁻¹.
//! ```

use super::FEW;
use crate::array::from_fn;
use crate::simd::complex::{Float, add_product, weights};
use crate::simd::register::{Cpu, Register};
use crate::strided::{Block, Spans, for_each_span};
use crate::{ComplexField, Number};

/// The columns that share each load of a pivot's column.
const COLS: usize = 4;

/// The inverse of a pivot of size 1 or 2, as a matrix over a number, so that a tiny pivot does not overflow.
///
/// ```
/// # use fusemat_kernels::panel::PivotInverse;
/// assert_eq!(PivotInverse { rows: Some([[0.0, 1.0], [1.0, 0.0]]), divisor: 2.0 }.after([4.0, 6.0]), [3.0, 2.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct PivotInverse<T: Number> {
    /// The matrix, if the size is 2. Otherwise it is 1.
    pub rows: Option<[[T; 2]; 2]>,
    /// The number.
    pub divisor: T::Magnitude,
}

impl<T: ComplexField> PivotInverse<T> {
    /// A row times the inverse.
    #[inline(always)]
    pub fn after(&self, [x, y]: [T; 2]) -> [T; 2] {
        match self.rows {
            Some([p, q]) => [(x * p[0] + y * q[0]).unscale(self.divisor), (x * p[1] + y * q[1]).unscale(self.divisor)],
            None => [x.unscale(self.divisor), y],
        }
    }
}

/// Calls `subtract` for each column from `first` on with its multipliers, which then replace its row of the pivot's columns.
#[inline(always)]
fn for_each_column<T: ComplexField, const SIZE: usize>(
    a: &Block<'_, T>,
    first: usize,
    inverse: &PivotInverse<T>,
    subtract: impl Fn(usize, [T; 2]),
) {
    let inverse = PivotInverse { rows: inverse.rows.filter(|_| SIZE == 2), ..*inverse };
    for j in first..a.shape().0 {
        let l = inverse.after([a.get(j, 0), a.get(j, SIZE - 1)]);
        subtract(j, [l[0].conj(), l[1].conj()]);
        (0..SIZE).for_each(|k| a.set(j, k, l[k]));
    }
}

/// For at most `FEW` rows, each of which is updated as soon as it has its multipliers.
#[inline(always)]
pub fn in_few_rows<T: ComplexField, const SIZE: usize>(a: &Block<'_, T>, inverse: &PivotInverse<T>) {
    let inverse = PivotInverse { rows: inverse.rows.filter(|_| SIZE == 2), ..*inverse };
    let (a, mut multipliers) = (a.square(), [[T::zero(); 2]; FEW]);
    for_a_few!(i in SIZE, a.shape().0 => {
        let w = [a.get(i, 0), a.get(i, SIZE - 1)];
        multipliers[i] = inverse.after(w);
        for (k, &multiplier) in multipliers[i][..SIZE].iter().enumerate() {
            a.set(i, k, multiplier);
        }
        for_a_few!(j in SIZE, i + 1 => {
            let rest = a.get(i, j) - w[0] * multipliers[j][0].conj();
            a.set(i, j, if SIZE == 2 { rest - w[1] * multipliers[j][1].conj() } else { rest });
        });
    });
}

#[inline(never)]
pub fn by_definition<T: ComplexField>(a: &Block<'_, T>, inverse: &PivotInverse<T>) {
    let (a, size) = (&a.square(), 1 + usize::from(inverse.rows.is_some()));
    let subtract = |j: usize, l: [T; 2]| {
        (0..size).for_each(|k| (j..a.shape().0).for_each(|i| a.set(i, j, a.get(i, j) - a.get(i, k) * l[k])))
    };
    if size == 1 {
        for_each_column::<T, 1>(a, 1, inverse, subtract)
    } else {
        for_each_column::<T, 2>(a, 2, inverse, subtract)
    }
}

#[inline(always)]
pub fn eliminate_lower<T: Float, V: Register<Real = T::Real>, const SIZE: usize>(
    cpu: Cpu<V>,
    a: &Block<'_, T>,
    inverse: &PivotInverse<T>,
) {
    let (a, n) = (&a.square().contiguous(), a.shape().0);
    let first = if SIZE == 1 { in_groups(cpu, a, inverse.divisor) } else { SIZE };
    for_each_column::<T, SIZE>(
        a,
        first,
        inverse,
        #[inline(always)]
        |j, l| {
            let factors = [weights(cpu, -l[0]), weights(cpu, -l[1])];
            let (column, pivot_columns) = (a.run(j..n, j), [a.run(j..n, 0), a.run(j..n, SIZE - 1)]);
            for_each_span!(Spans::new(cpu, n - j), odd first, |span| {
                let mut x = span.load(column);
                for k in 0..SIZE {
                    x = add_product::<T, V>(x, span.load(pivot_columns[k]), factors[k]);
                }
                span.store(column, x);
            });
        },
    );
}

/// Updates whole groups of columns for a pivot of size 1, and returns the first column that is left. The triangle at the
/// top of a group is scalar code, and the rows below it share their spans.
#[inline(always)]
fn in_groups<T: Float, V: Register<Real = T::Real>>(cpu: Cpu<V>, a: &Block<'_, T>, divisor: T::Real) -> usize {
    let (n, mut j) = (a.shape().0, 1);
    while j + COLS <= n {
        let (group, pivot_column) = (a.block((j, j), (n - j, COLS)), a.block((j, 0), (n - j, 1)));
        let w: [T; COLS] = from_fn(|k| pivot_column.get(k, 0));
        let l: [T; COLS] = from_fn(|k| w[k].unscale(divisor));
        let mut factors = [[cpu.zero(); 2]; COLS];
        for k in 0..COLS {
            (k..COLS).for_each(|i| group.set(i, k, group.get(i, k) - w[i] * l[k].conj()));
            pivot_column.set(k, 0, l[k]);
            factors[k] = weights(cpu, -l[k].conj());
        }
        let (below, columns): (_, [_; COLS]) =
            (pivot_column.run(COLS..n - j, 0), from_fn(|k| group.run(COLS..n - j, k)));
        for_each_span!(below.spans(cpu), odd first, |span| {
            let (w, mut x) = (span.load(below), [cpu.zero(); COLS]);
            for k in 0..COLS {
                x[k] = add_product::<T, V>(span.load(columns[k]), w, factors[k]);
            }
            for k in 0..COLS {
                span.store(columns[k], x[k]);
            }
        });
        j += COLS;
    }
    j
}
