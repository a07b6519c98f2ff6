//! A matrix whose rows are contiguous, times a vector: one dot product for each row.

use super::Product;
use super::micro::signs;
use super::register::Register;
use crate::ComplexField;
use num_traits::Zero;

/// The rows that share each load of the vector.
pub const ROWS: usize = 4;

/// # Safety
///
/// As for [`Product::run`], and the CPU has `V`. `C` is one column, the depth is not 0, and the rows of
/// `A` and the column of `B` are contiguous.
#[inline(always)]
pub unsafe fn dots<T: ComplexField, V: Register<Real = T::Real>>(product: &Product<T>) {
    let rows = product.shape.0;
    // SAFETY: the caller's promise, and the groups divide the rows.
    unsafe {
        for group in 0..rows / ROWS {
            some_rows::<T, V, ROWS, 1>(product, group * ROWS);
        }
        for i in rows - rows % ROWS..rows {
            some_rows::<T, V, 1, ROWS>(product, i);
        }
    }
}

/// Each of `COUNT` rows has `WAYS` sums, so that there are enough to keep the multipliers busy.
#[inline(always)]
unsafe fn some_rows<T, V, const COUNT: usize, const WAYS: usize>(product: &Product<T>, first: usize)
where
    T: ComplexField,
    V: Register<Real = T::Real>,
{
    let len = product.depth * if T::IS_COMPLEX { 2 } else { 1 };
    let rows: [*const T::Real; COUNT] = core::array::from_fn(|r| product.lhs.shifted(first + r, 0).data.cast());
    let (vector, mut k) = (product.rhs.data.cast::<T::Real>(), 0);
    // SAFETY: the contract of `dots`. The mask keeps the last register of a row inside it.
    unsafe {
        // The sums of (ac, bd), and for complex numbers those of (ad, bc).
        let mut sums = [[[V::splat(Zero::zero()); 2]; COUNT]; WAYS];
        macro_rules! step {
            ($sums:expr, |$address:ident| $load:expr) => {
                let $address = vector.add(k);
                let x = $load;
                for (row, [direct, crossed]) in rows.iter().zip($sums) {
                    let $address = row.add(k);
                    let a = $load;
                    *direct = a.mul_add(x, *direct);
                    if T::IS_COMPLEX {
                        *crossed = a.mul_add(x.swap_pairs(), *crossed);
                    }
                }
                k += V::LANES;
            };
        }
        while k + WAYS * V::LANES <= len {
            for sums in &mut sums {
                step!(sums, |address| V::load(address));
            }
        }
        while k < len {
            let mask = V::mask(V::LANES.min(len - k));
            step!(&mut sums[0], |address| V::load_masked(address, mask));
        }

        let [s, t] = signs(product);
        for r in 0..COUNT {
            let [mut direct, mut crossed] = sums[0][r];
            for way in &sums[1..] {
                (direct, crossed) = (direct.add(way[r][0]), crossed.add(way[r][1]));
            }
            let ([ac, bd], [ad, bc]) = (direct.sum_pairs(), crossed.sum_pairs());
            let sum =
                if T::IS_COMPLEX { T::from_parts(ac - s * t * bd, s * bc + t * ad) } else { T::from_real(ac + bd) };
            product.store(first + r, 0, product.scaled(sum));
        }
    }
}
