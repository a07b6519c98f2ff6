//! A matrix whose rows are contiguous, times a few contiguous columns: one dot product for each coefficient.

use super::micro::signs;
use super::register::Register;
use super::{Gemm, Part};
use crate::ComplexField;
use crate::array::from_fn;
use num_traits::Zero;

/// The rows that share each load of a column.
pub const ROWS: usize = 4;

/// Every coefficient is rounded alike.
///
/// # Safety
///
/// As for [`Gemm::run`], and the CPU has `V`. `C` has `COLS` columns, the depth is not 0, and the rows of
/// `A` and the columns of `B` are contiguous.
#[inline(always)]
pub unsafe fn dots<T: ComplexField, V: Register<Real = T::Real>, const COLS: usize>(product: &Gemm<T>) {
    let mut first = 0;
    // SAFETY: the caller's promise, and the groups cover the rows.
    unsafe {
        // More rows at a time keep more loads from memory going.
        while COLS == 1 && !T::IS_COMPLEX && first + 2 * ROWS <= product.shape.0 {
            some_rows::<T, V, COLS, 2>(product, first);
            first += 2 * ROWS;
        }
        while first < product.shape.0 {
            some_rows::<T, V, COLS, 1>(product, first);
            first += ROWS;
        }
    }
}

#[inline(always)]
unsafe fn some_rows<T, V, const COLS: usize, const GROUPS: usize>(product: &Gemm<T>, first: usize)
where
    T: ComplexField,
    V: Register<Real = T::Real>,
{
    let (rows, len) = (product.shape.0, product.depth * if T::IS_COMPLEX { 2 } else { 1 });
    let columns: [*const T::Real; COLS] = from_fn(|j| product.rhs.shifted(0, j).data.cast());
    // The last group repeats its last row.
    let lines = from_fn(|g| from_fn(|r| product.lhs.shifted((first + g * ROWS + r).min(rows - 1), 0).data.cast()));
    // SAFETY: the contract of `dots`.
    unsafe {
        let sums = sum_terms::<T, V, COLS, GROUPS>(lines, columns, len);
        for (j, sums) in sums.iter().enumerate() {
            for (g, &sums) in sums.iter().enumerate() {
                let (first, totals) = (first + g * ROWS, totals::<T, V>(sums, signs(product)));
                if first + ROWS <= rows && product.strides.0 == 1 && matches!(product.part, Part::Whole) {
                    let slot = product.output_at(first, j).cast::<[T; ROWS]>();
                    let totals: [T; ROWS] = from_fn(|r| product.scaled(totals[r]));
                    slot.write(if product.accumulate { from_fn(|r| (*slot)[r] + totals[r]) } else { totals });
                } else {
                    store_each(product, first, j, totals);
                }
            }
        }
    }
}

#[inline(never)]
unsafe fn store_each<T: ComplexField>(product: &Gemm<T>, first: usize, j: usize, totals: [T; ROWS]) {
    // SAFETY: the contract of `dots`.
    (first..product.shape.0).zip(totals).for_each(|(i, total)| unsafe { product.store(i, j, product.scaled(total)) });
}

/// For each column and row: the sums of (ac, bd), and for complex numbers those of (ad, bc).
#[inline(always)]
unsafe fn sum_terms<T: ComplexField, V: Register<Real = T::Real>, const COLS: usize, const GROUPS: usize>(
    rows: [[*const T::Real; ROWS]; GROUPS],
    columns: [*const T::Real; COLS],
    len: usize,
) -> [[[[V; 2]; ROWS]; GROUPS]; COLS] {
    // SAFETY: the contract of `dots`. The mask keeps the last register of a row inside it.
    unsafe {
        let zero = V::splat(Zero::zero());
        let (mut sums, mut x, mut k) = ([[[[zero; 2]; ROWS]; GROUPS]; COLS], [zero; COLS], 0);
        macro_rules! step {
            (|$address:ident| $load:expr) => {
                for j in 0..COLS {
                    let $address = columns[j].add(k);
                    x[j] = $load;
                }
                for row in 0..GROUPS * ROWS {
                    let (g, r) = (row / ROWS, row % ROWS);
                    let $address = rows[g][r].add(k);
                    let a = $load;
                    for j in 0..COLS {
                        sums[j][g][r][0] = a.mul_add(x[j], sums[j][g][r][0]);
                        if T::IS_COMPLEX {
                            sums[j][g][r][1] = a.mul_add(x[j].swap_pairs(), sums[j][g][r][1]);
                        }
                    }
                }
            };
        }
        while k + V::LANES <= len {
            step!(|address| V::load(address));
            k += V::LANES;
        }
        if k < len {
            let mask = V::mask(len - k);
            step!(|address| V::load_masked(address, mask));
        }
        sums
    }
}

/// Four dot products from their sums, given the signs of the two factors' imaginary parts.
#[inline(always)]
pub unsafe fn totals<T: ComplexField, V: Register<Real = T::Real>>(
    sums: [[V; 2]; ROWS],
    [s, t]: [T::Real; 2],
) -> [T; ROWS] {
    // SAFETY: the caller's CPU has `V`.
    let (direct, crossed) = unsafe {
        let (direct, crossed) =
            ([sums[0][0], sums[1][0], sums[2][0], sums[3][0]], [sums[0][1], sums[1][1], sums[2][1], sums[3][1]]);
        (V::sum_pairs(direct), V::sum_pairs(crossed))
    };
    from_fn(|r| {
        let ([ac, bd], [ad, bc]) = (direct[r], crossed[r]);
        if T::IS_COMPLEX { T::from_parts(ac - s * t * bd, s * bc + t * ad) } else { T::from_real(ac + bd) }
    })
}

/// One long dot product, with four sums, which keep more additions going.
///
/// # Safety
///
/// As for [`dots`], and `C` is one coefficient.
#[inline(always)]
pub unsafe fn dot<T: ComplexField, V: Register<Real = T::Real>>(product: &Gemm<T>) {
    let (len, mut k) = (product.depth * if T::IS_COMPLEX { 2 } else { 1 }, 0);
    let (row, column) = (product.lhs.data.cast::<T::Real>(), product.rhs.data.cast::<T::Real>());
    // SAFETY: the caller's promise. The mask keeps the last register inside the vectors.
    unsafe {
        let mut sums = [[V::splat(Zero::zero()); 2]; ROWS];
        macro_rules! step {
            ($sums:expr, $a:expr, $x:expr) => {
                let (a, x) = ($a, $x);
                let [direct, crossed] = $sums;
                $sums = [a.mul_add(x, direct), a.mul_add(x.swap_pairs(), crossed)];
                k += V::LANES;
            };
        }
        while k + ROWS * V::LANES <= len {
            for sums in &mut sums {
                step!(*sums, V::load(row.add(k)), V::load(column.add(k)));
            }
        }
        while k < len {
            let mask = V::mask(V::LANES.min(len - k));
            step!(sums[0], V::load_masked(row.add(k), mask), V::load_masked(column.add(k), mask));
        }
        let [a, b, c, d] = totals::<T, V>(sums, signs(product));
        product.store(0, 0, product.scaled((a + b) + (c + d)));
    }
}
