//! Each column of `C` as a sum of the columns of `A`, which are contiguous and long.

use super::Gemm;
use super::micro::signs;
use super::register::Register;
use crate::ComplexField;
use num_traits::Zero;

/// The columns that share each load and store of the result, as their weights fill half of the registers.
const REAL_COLS: usize = 8;
const COMPLEX_COLS: usize = 4;

/// # Safety
///
/// As for [`Gemm::run`], and the CPU has `V`. The depth is not 0, the product does not mirror, and the columns
/// of `A` and `C` are contiguous.
#[inline(always)]
pub unsafe fn sweep<T: ComplexField, V: Register<Real = T::Real>>(product: &Gemm<T>) {
    for j in 0..product.shape.1 {
        let rows = product.part.column(j, product.shape.0);
        let (lhs, rhs, output) =
            (product.lhs.shifted(rows.start, 0), product.rhs.shifted(0, j), product.output_at(rows.start, j));
        // SAFETY: the caller's promise covers a column of the part.
        unsafe { one_column::<T, V>(&Gemm { shape: (rows.len(), 1), lhs, rhs, output, ..*product }) };
    }
}

#[inline(always)]
unsafe fn one_column<T: ComplexField, V: Register<Real = T::Real>>(product: &Gemm<T>) {
    let mut first = 0;
    // SAFETY: the caller's promise, and the groups divide the depth.
    unsafe {
        while !T::IS_COMPLEX && first + REAL_COLS <= product.depth {
            some_columns::<T, V, REAL_COLS>(&product.terms(first, REAL_COLS));
            first += REAL_COLS;
        }
        while T::IS_COMPLEX && first + COMPLEX_COLS <= product.depth {
            some_columns::<T, V, COMPLEX_COLS>(&product.terms(first, COMPLEX_COLS));
            first += COMPLEX_COLS;
        }
        while first + 2 <= product.depth {
            some_columns::<T, V, 2>(&product.terms(first, 2));
            first += 2;
        }
        if first < product.depth {
            some_columns::<T, V, 1>(&product.terms(first, 1));
        }
    }
}

#[inline(always)]
unsafe fn some_columns<T: ComplexField, V: Register<Real = T::Real>, const COUNT: usize>(product: &Gemm<T>) {
    let (len, output) = (product.shape.0 * if T::IS_COMPLEX { 2 } else { 1 }, product.output.cast::<T::Real>());
    let columns: [*const T::Real; COUNT] = crate::array::from_fn(|k| product.lhs.shifted(0, k).data.cast());
    // SAFETY: the contract of `sweep`. The mask keeps the last register of a column inside it.
    unsafe {
        let (zero, [s, _]) = (V::splat(Zero::zero()), signs(product));
        let mut weights = [[zero; 2]; COUNT];
        for (k, weight) in weights.iter_mut().enumerate() {
            let x = product.rhs.get(k, 0);
            let [direct, crossed] = self::weights::<T, V>(product.scaled(x), s);
            *weight = [direct, crossed.swap_pairs()];
        }
        macro_rules! sum_at {
            ($i:ident, |$address:ident| $load:expr) => {{
                let $address = output.add($i);
                // The crossed terms have a sum of their own, which halves the wait, and needs only one swap.
                let (mut sum, mut crossed_sum) = (if product.accumulate { $load } else { zero }, zero);
                for (column, [direct, crossed]) in columns.iter().zip(weights) {
                    let $address = column.add($i);
                    let a = $load;
                    sum = a.mul_add(direct, sum);
                    if T::IS_COMPLEX {
                        crossed_sum = a.mul_add(crossed, crossed_sum);
                    }
                }
                if T::IS_COMPLEX { sum.add(crossed_sum.swap_pairs()) } else { sum }
            }};
        }
        let mut i = 0;
        // One term is too little work for a turn of the loop.
        while COUNT == 1 && !T::IS_COMPLEX && i + 4 * V::LANES <= len {
            let mut sums = [zero; 4];
            for (k, sum) in sums.iter_mut().enumerate() {
                let at = i + k * V::LANES;
                *sum = sum_at!(at, |address| V::load(address));
            }
            for (k, sum) in sums.into_iter().enumerate() {
                sum.store(output.add(i + k * V::LANES));
            }
            i += 4 * V::LANES;
        }
        while i + V::LANES <= len {
            sum_at!(i, |address| V::load(address)).store(output.add(i));
            i += V::LANES;
        }
        if i < len {
            let mask = V::mask(len - i);
            sum_at!(i, |address| V::load_masked(address, mask)).store_masked(output.add(i), mask);
        }
    }
}

/// What multiplies a register, and that register with its pairs swapped, for their sum to be its product with `x`.
///
/// With the sign `s` for a conjugate, `(a + s i b)(c + i d) = (a c, s b c) + (-s b d, a d)`.
#[inline(always)]
pub unsafe fn weights<T: ComplexField, V: Register<Real = T::Real>>(x: T, s: T::Real) -> [V; 2] {
    let (c, d) = (x.real(), x.imag());
    // SAFETY: the caller's CPU has `V`.
    unsafe { if T::IS_COMPLEX { [V::pairs(c, s * c), V::pairs(-s * d, d)] } else { [V::splat(c); 2] } }
}
