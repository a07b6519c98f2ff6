//! A step of elimination in the lower triangle of a self-adjoint matrix.
//!
//! All functions have the contract of [`Block::eliminate_lower`]. Those with a register need a CPU that has it, and
//! contiguous columns.

use super::reflect::add_product;
use super::{Block, FEW, lanes_of};
use crate::gemm::register::Register;
use crate::gemm::sweep::weights;
use crate::{ComplexField, Number};
use num_traits::One;

/// The inverse of a pivot of size 1 or 2, as a matrix over a number, so that a tiny pivot does not overflow.
///
/// ```
/// # use fusemat_kernels::steps::PivotInverse;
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

/// Calls `subtract` for each later column with its multipliers, which then replace its row of the pivot's columns.
#[inline(always)]
unsafe fn for_each_column<T: ComplexField, const SIZE: usize>(
    block: &Block<T>,
    inverse: &PivotInverse<T>,
    subtract: impl Fn(usize, [T; 2]),
) {
    let inverse = PivotInverse { rows: inverse.rows.filter(|_| SIZE == 2), ..*inverse };
    for j in SIZE..block.shape.0 {
        // SAFETY: the row is inside the block.
        unsafe {
            let l = inverse.after([*block.at(j, 0), *block.at(j, SIZE - 1)]);
            subtract(j, [l[0].conj(), l[1].conj()]);
            (0..SIZE).for_each(|k| *block.at(j, k) = l[k]);
        }
    }
}

/// For at most `FEW` rows, each of which is updated as soon as it has its multipliers.
#[inline(always)]
pub unsafe fn in_few_rows<T: ComplexField, const SIZE: usize>(block: &Block<T>, inverse: &PivotInverse<T>) {
    let (inverse, mut multipliers) =
        (PivotInverse { rows: inverse.rows.filter(|_| SIZE == 2), ..*inverse }, [[T::zero(); 2]; FEW]);
    // SAFETY: every index is inside the lower triangle.
    unsafe {
        for_a_few!(i in SIZE, block.shape.0 => {
            let w = [*block.at(i, 0), *block.at(i, SIZE - 1)];
            multipliers[i] = inverse.after(w);
            (0..SIZE).for_each(|k| *block.at(i, k) = multipliers[i][k]);
            for_a_few!(j in SIZE, i + 1 => {
                *block.at(i, j) = (0..SIZE).fold(*block.at(i, j), |rest, k| rest - w[k] * multipliers[j][k].conj());
            });
        });
    }
}

#[inline(never)]
pub unsafe fn by_definition<T: ComplexField>(block: &Block<T>, inverse: &PivotInverse<T>) {
    let size = 1 + usize::from(inverse.rows.is_some());
    // SAFETY: every index is inside the lower triangle.
    unsafe {
        let subtract = |j: usize, l: [T; 2]| {
            (0..size).for_each(|k| (j..block.shape.0).for_each(|i| *block.at(i, j) -= *block.at(i, k) * l[k]))
        };
        if size == 1 {
            for_each_column::<T, 1>(block, inverse, subtract)
        } else {
            for_each_column::<T, 2>(block, inverse, subtract)
        }
    }
}

#[inline(always)]
pub unsafe fn eliminate<T: ComplexField, V: Register<Real = T::Real>, const SIZE: usize>(
    block: &Block<T>,
    inverse: &PivotInverse<T>,
) {
    let block = &{ *block };
    // SAFETY: the caller's promise, and each column runs from the diagonal down.
    unsafe {
        for_each_column::<T, SIZE>(
            block,
            inverse,
            #[inline(always)]
            |j, l| {
                let factors = [weights::<T, V>(-l[0], One::one()), weights::<T, V>(-l[1], One::one())];
                let at = |col: usize, lane: usize| block.at(j, col).cast::<T::Real>().wrapping_add(lane);
                for_each_register!(V, lanes_of::<T>(block.shape.0 - j), |i, lanes| {
                    let mut x = lanes.load(at(j, i));
                    for (k, &factor) in factors[..SIZE].iter().enumerate() {
                        x = add_product::<T, V>(x, lanes.load(at(k, i)), factor);
                    }
                    lanes.store(at(j, i), x);
                });
            },
        );
    }
}
