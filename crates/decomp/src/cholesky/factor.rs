//! Cholesky's algorithm. Each function overwrites the lower triangle with `L`, or fails with the index of the first
//! pivot that is not positive.
//!
//! F. Gustavson, "Recursion leads to automatic variable blocking for dense linear-algebra algorithms", IBM J. Res.
//! Dev. 41(6), 1997.

use crate::rounding::small_pivot_threshold;
use crate::scaling::larger;
use core::ops::SubAssign;
use fusemat_core_expr::internal::{tunable, view_as};
use fusemat_core_expr::{ComplexField, Const, Dim, MatrixMut, MatrixRef, RealField};
use num_traits::{One, Zero};

/// The order of a diagonal block. Up to it, unrolled scalar code is faster than kernels.
pub const LEAF: usize = 8;

tunable! {
    /// A matrix of up to this order, which is at least `LEAF`, gains nothing from recursion.
    pub const RECURSION_CUTOFF = 64;
}

/// `A₁₁ = L₁₁ L₁₁ᴴ`, `L₂₁ = A₂₁ L₁₁⁻ᴴ`, and `A₂₂ - L₂₁ L₂₁ᴴ = L₂₂ L₂₂ᴴ`.
pub fn recursive<T: ComplexField>(mut a: MatrixMut<'_, T>) -> Result<(), usize> {
    if a.nrows() <= RECURSION_CUTOFF.get() {
        return left_looking(a);
    }
    let half = (a.nrows() / 2).next_multiple_of(LEAF);
    let (mut a11, _, mut a21, mut a22) = a.split_at_mut(half, half);
    recursive(a11.view_mut())?;
    a11.lower().adjoint().solve_on_the_right_in_place(&mut a21);
    a22.lower_mut().sub_assign(&a21 * a21.adjoint());
    recursive(a22).map_err(|index| half + index)
}

/// The left-looking blocked form: `L₁₁ L₁₁ᴴ = A₁₁ - L₁₀ L₁₀ᴴ` and `L₂₁ = (A₂₁ - L₂₀ L₁₀ᴴ) L₁₁⁻ᴴ`. Products this thin
/// need no packing.
pub fn left_looking<T: ComplexField>(mut a: MatrixMut<'_, T>) -> Result<(), usize> {
    let n = a.nrows();
    let mut k = 0;
    // The odd panel comes first, where it has no update.
    let mut width = (n + LEAF - 1) % LEAF + 1;
    while k < n {
        let (_, _, l, mut rest) = a.split_at_mut(k, k);
        let (mut a11, _, mut a21, _) = rest.split_at_mut(width, width);
        let l10 = l.top_rows(width);
        let l20 = l.bottom_rows(n - k - width);
        if width < LEAF {
            unblocked(a11.view_mut())?;
        } else {
            if k > 0 {
                a21 -= l20 * l10.adjoint();
            }
            leaf(view_as(a11.view_mut()), l10.view()).map_err(|index| k + index)?;
        }
        if !a21.is_empty() {
            a11.lower().adjoint().solve_on_the_right_in_place(&mut a21);
        }
        (k, width) = (k + width, LEAF);
    }
    Ok(())
}

/// Factors `a - l lᴴ` in a copy, whose strides the compiler knows.
#[inline(never)]
fn leaf<T: ComplexField>(mut a: MatrixMut<'_, T, Const<LEAF>, Const<LEAF>>, l: MatrixRef<'_, T>) -> Result<(), usize> {
    let mut copy = a.eval();
    if l.ncols() > 0 {
        copy.view_mut().into_dynamic().sub_assign(l * l.adjoint());
    }
    unblocked(copy.view_mut())?;
    unrolled!(j in LEAF => {
        (j..LEAF).for_each(|i| a[(i, j)] = copy[(i, j)]);
    });
    Ok(())
}

/// The right-looking form, `aᵢₖ -= aᵢⱼ conj(aₖⱼ) / aⱼⱼ`, for an order up to [`LEAF`]. It divides by the pivot and not
/// twice by its root, so that the next pivot does not wait for the root.
#[inline(always)]
pub fn unblocked<T: ComplexField, D: Dim>(mut a: MatrixMut<'_, T, D, D>) -> Result<(), usize> {
    let n = a.nrows();
    unrolled!(j in n => {
        let pivot = a[(j, j)].real();
        if pivot < T::Real::min_positive() || pivot.is_nan() {
            return with_tiny_pivots(a.view_mut().into_dynamic(), j);
        }
        let inverse = T::Real::one() / pivot;
        let root = pivot.sqrt();
        let mut update = |k: usize| {
            let factor = a[(k, j)].conj().scale(inverse);
            (k..n).for_each(|i| a[(i, k)] = a[(i, k)] - a[(i, j)] * factor);
        };
        if const { D::FIXED.is_some() && !T::IS_COMPLEX } {
            unrolled!(k in n => { if k > j { update(k) } });
        } else {
            (j + 1..n).for_each(update);
        }
        a[(j, j)] = T::from_real(root);
        (j + 1..n).for_each(|i| a[(i, j)] = a[(i, j)].scale(root * inverse));
    });
    Ok(())
}

/// The same for a fixed, real matrix, in a copy. It returns `false`, and changes nothing, unless every pivot is clearly
/// positive.
///
/// That spares the search for the largest entry, which is on the diagonal of a positive definite matrix. It also spares
/// the test that each entry is finite, since a NaN or an infinity reaches a pivot.
#[inline(always)]
pub fn in_registers<T: ComplexField, D: Dim>(mut a: MatrixMut<'_, T, D, D>) -> bool {
    let n = a.nrows();
    let mut l = a.eval();
    let largest = (0..n).fold(T::Real::zero(), |largest, k| larger(largest, l[(k, k)].real()));
    let least = larger(small_pivot_threshold::<T::Real>(n) * largest, T::Real::min_positive());
    let mut is_definite = true;
    unrolled!(j in n => {
        let pivot = l[(j, j)].real();
        is_definite &= pivot > least;
        let (inverse, root) = (T::Real::one() / pivot, pivot.sqrt());
        unrolled!(k in n => {
            if k > j {
                let factor = l[(k, j)].scale(inverse);
                for i in k..n {
                    l[(i, k)] = l[(i, k)] - l[(i, j)] * factor;
                }
            }
        });
        l[(j, j)] = T::from_real(root);
        for i in j + 1..n {
            l[(i, j)] = l[(i, j)].scale(root * inverse);
        }
    });
    if is_definite {
        unrolled!(j in n => {
            for i in j..n {
                a[(i, j)] = l[(i, j)];
            }
        });
    }
    is_definite
}

/// [`in_registers`] for a dynamic order up to [`LEAF`].
#[inline(never)]
pub fn of_small_order<T: ComplexField>(a: MatrixMut<'_, T>) -> bool {
    macro_rules! orders {
        ($($n:literal)*) => {
            match a.nrows() {
                $($n => in_registers::<T, Const<$n>>(view_as(a)),)*
                _ => false,
            }
        };
    }
    orders!(2 3 4 5 6 7 8)
}

/// Continues from a pivot whose reciprocal may overflow, or which is not positive.
#[cold]
fn with_tiny_pivots<T: ComplexField>(mut a: MatrixMut<'_, T>, first: usize) -> Result<(), usize> {
    let n = a.nrows();
    for j in first..n {
        let root = a[(j, j)].real().sqrt();
        if root.is_zero() || root.is_nan() {
            return Err(j);
        }
        a[(j, j)] = T::from_real(root);
        (j + 1..n).for_each(|i| a[(i, j)] = a[(i, j)].unscale(root));
        (j + 1..n).for_each(|k| (k..n).for_each(|i| a[(i, k)] = a[(i, k)] - a[(i, j)] * a[(k, j)].conj()));
    }
    Ok(())
}
