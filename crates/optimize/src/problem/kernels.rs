//! Products of the small blocks of the normal equations. The usual heights have code of their own, which keeps a column
//! in registers. A call of the general product would cost more than one of these.

use fusemat_core_expr::RealField;

/// Columns that start `pitch` apart.
#[derive(Clone, Copy)]
pub struct Columns<'a, T> {
    pub values: &'a [T],
    pub pitch: usize,
}

/// `C += sign A Bᵀ`, for `A` of `rows` rows, `B` of `cols` rows, and `depth` columns in each.
#[inline(always)]
pub fn add_product<T: RealField, const SUBTRACTS: bool>(
    c: (&mut [T], usize),
    (rows, cols, depth): (usize, usize, usize),
    a: Columns<'_, T>,
    b: Columns<'_, T>,
) {
    match (rows, depth) {
        (9, 3) => of_sizes::<T, SUBTRACTS, 9, 3>(c, cols, a, b),
        (9, 2) => of_sizes::<T, SUBTRACTS, 9, 2>(c, cols, a, b),
        (6, 6) => of_sizes::<T, SUBTRACTS, 6, 6>(c, cols, a, b),
        (6, 3) => of_sizes::<T, SUBTRACTS, 6, 3>(c, cols, a, b),
        (6, 2) => of_sizes::<T, SUBTRACTS, 6, 2>(c, cols, a, b),
        (3, 3) => of_sizes::<T, SUBTRACTS, 3, 3>(c, cols, a, b),
        (3, 2) => of_sizes::<T, SUBTRACTS, 3, 2>(c, cols, a, b),
        _ => of_any_sizes::<T, SUBTRACTS>(c, (rows, cols, depth), a, b),
    }
}

#[inline(always)]
fn of_sizes<T: RealField, const SUBTRACTS: bool, const ROWS: usize, const DEPTH: usize>(
    (c, pitch): (&mut [T], usize),
    cols: usize,
    a: Columns<'_, T>,
    b: Columns<'_, T>,
) {
    let (mut lhs, mut rhs) = ([[T::zero(); ROWS]; DEPTH], [b.values; DEPTH]);
    for k in 0..DEPTH {
        lhs[k].copy_from_slice(&a.values[k * a.pitch..][..ROWS]);
        rhs[k] = &b.values[k * b.pitch..][..cols];
    }
    for j in 0..cols {
        let column = &mut c[j * pitch..][..ROWS];
        let mut sums = lhs[0].map(|x| x * rhs[0][j]);
        for k in 1..DEPTH {
            (0..ROWS).for_each(|i| sums[i] += lhs[k][i] * rhs[k][j]);
        }
        (0..ROWS).for_each(|i| column[i] = if SUBTRACTS { column[i] - sums[i] } else { column[i] + sums[i] });
    }
}

#[inline(never)]
fn of_any_sizes<T: RealField, const SUBTRACTS: bool>(
    (c, pitch): (&mut [T], usize),
    (rows, cols, depth): (usize, usize, usize),
    a: Columns<'_, T>,
    b: Columns<'_, T>,
) {
    for (j, k) in (0..cols).flat_map(|j| (0..depth).map(move |k| (j, k))) {
        let factor = if SUBTRACTS { -b.values[j + k * b.pitch] } else { b.values[j + k * b.pitch] };
        c[j * pitch..][..rows].iter_mut().zip(&a.values[k * a.pitch..]).for_each(|(c, &a)| *c += a * factor);
    }
}
