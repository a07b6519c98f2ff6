//! A triangular or self-adjoint matrix times a vector, in one pass over the stored triangle.
//!
//! The columns of memory are contiguous. Each is added to the result, or meets the vector in a dot product,
//! or, if the matrix is self-adjoint, both.

use super::register::Register;
use super::{Gemm, GemmOperand, Part, Structure, Structures, dots, sweep};
use crate::{ComplexField, Number};
use num_traits::{One, Zero};

/// The columns that share each load of the vectors.
const COLS: usize = 4;

#[derive(Clone, Copy)]
pub enum Kind {
    Sums,
    Dots,
    Both,
}

pub struct Work<T> {
    pub kind: Kind,
    /// The matrix as it lies in memory, conjugated as its columns are to be added.
    stored: GemmOperand<T>,
    is_lower: bool,
    /// `A` is square, and `B` and `C` are contiguous columns.
    product: Gemm<T>,
    structure: Structure,
}

/// Whether this kernel can do the product.
#[inline(always)]
pub fn suits<T: Number>(product: &Gemm<T>, structures: &Structures) -> bool {
    let Gemm { shape, depth, lhs, rhs, strides, part, .. } = *product;
    let (Structure::Stored(triangle) | Structure::Unit(triangle) | Structure::SelfAdjoint(triangle)) = structures.lhs
    else {
        return false;
    };
    (shape, rhs.strides.0, strides.0) == ((depth, 1), 1, 1)
        && matches!(
            (triangle, part, structures.rhs),
            (Part::Lower(0) | Part::Upper(0), Part::Whole, Structure::GENERAL)
        )
        && (lhs.strides.0 == 1 || lhs.strides.1 == 1)
        && (size_of::<T>() == size_of::<T::Magnitude>() || !rhs.conjugate)
}

impl<T: ComplexField> Work<T> {
    #[inline(always)]
    pub fn of(product: &Gemm<T>, structures: &Structures) -> Option<Self> {
        if !suits(product, structures) {
            return None;
        }
        let (lhs, structure, is_lower) =
            (product.lhs, structures.lhs, matches!(structures.lhs.stored(), Part::Lower(_)));
        let (kind, stored) = match (structure, lhs.strides.0 == 1) {
            (Structure::SelfAdjoint(_), true) => (Kind::Both, lhs),
            (Structure::SelfAdjoint(_), false) => {
                (Kind::Both, GemmOperand { conjugate: !lhs.conjugate, ..lhs.transposed() })
            }
            (_, true) => (Kind::Sums, lhs),
            (_, false) => (Kind::Dots, GemmOperand { conjugate: !lhs.conjugate, ..lhs.transposed() }),
        };
        Some(Self { kind, stored, is_lower: is_lower == (lhs.strides.0 == 1), product: *product, structure })
    }
}

/// # Safety
///
/// As for [`Gemm::run_structured`], and the CPU has `V`. The constants say what the work's kind does.
#[inline(always)]
pub unsafe fn multiply<T, V, const SUMS: bool, const DOTS: bool>(work: &Work<T>)
where
    T: ComplexField,
    V: Register<Real = T::Real>,
{
    let n = work.product.depth;
    // SAFETY: the caller's promise; the groups divide the columns.
    unsafe {
        // Scalars go first, since vectors would wait for each of their stores.
        let groups = small_triangles(work);
        for first in (0..n / COLS).map(|group| groups + group * COLS) {
            let (top, len) = if work.is_lower { (first + COLS, n - first - COLS) } else { (0, first) };
            if len > 0 {
                rectangle::<T, V, SUMS, DOTS>(work, top, len, first);
            }
        }
    }
}

/// Starts the output with the terms of the blocks on the diagonal, and returns the first column of the whole groups.
#[inline(never)]
unsafe fn small_triangles<T: ComplexField>(work: &Work<T>) -> usize {
    let (work, n) = (&Work { ..*work }, work.product.depth);
    // The columns that fill no group are the shortest, and have nothing outside their own small triangle.
    let (odd, groups) = if work.is_lower { (n - n % COLS, 0) } else { (0, n % COLS) };
    // SAFETY: the contract of `multiply`.
    unsafe {
        if !work.product.accumulate {
            (0..n).for_each(|i| work.product.output.add(i).write(T::zero()));
        }
        small_triangle(work, odd, n % COLS);
        for group in 0..n / COLS {
            small_triangle(work, groups + group * COLS, COLS);
        }
    }
    groups
}

#[inline(always)]
unsafe fn small_triangle<T: ComplexField>(work: &Work<T>, first: usize, len: usize) {
    let Work { product, structure, .. } = work;
    let (a, x) = (product.lhs.shifted(first, first), product.rhs.data.wrapping_add(first));
    macro_rules! with_constant {
        ($($structure:ident($part:ident)),*) => {
            match structure {
                $(Structure::$structure(Part::$part(_)) => {
                    let structure = Structure::$structure(Part::$part(0));
                    for i in 0..len.min(COLS) {
                        // SAFETY: the indices are inside the matrix and the vectors, and the terms are not zeros.
                        unsafe {
                            let sum = structure.row(i, len)
                                .fold(-T::zero(), |sum, k| sum + structure.get(a, i, k) * *x.add(k));
                            *product.output.add(first + i) += product.scaled(sum);
                        }
                    }
                })*
                _ => unreachable!("`Work::of` takes only triangles"),
            }
        };
    }
    with_constant!(Stored(Lower), Stored(Upper), Unit(Lower), Unit(Upper), SelfAdjoint(Lower), SelfAdjoint(Upper));
}

/// The `len` rows from `top` on, of the group of columns from `first` on.
#[inline(always)]
unsafe fn rectangle<T, V, const SUMS: bool, const DOTS: bool>(work: &Work<T>, top: usize, len: usize, first: usize)
where
    T: ComplexField,
    V: Register<Real = T::Real>,
{
    let (Work { product, stored, .. }, len) = (work, len * if T::IS_COMPLEX { 2 } else { 1 });
    let columns: [*const T::Real; COLS] = crate::array::from_fn(|k| stored.shifted(top, first + k).data.cast());
    let s = if stored.conjugate { -T::Real::one() } else { T::Real::one() };
    // SAFETY: the contract of `multiply`. The mask keeps the last register of a column inside it.
    unsafe {
        let (x, y) = (product.rhs.data.add(top).cast::<T::Real>(), product.output.add(top).cast::<T::Real>());
        let (mut weights, mut dots) = ([[V::splat(Zero::zero()); 2]; COLS], [[V::splat(Zero::zero()); 2]; COLS]);
        for (k, weight) in weights.iter_mut().enumerate() {
            *weight = sweep::weights::<T, V>(product.scaled(*product.rhs.data.add(first + k)), s);
        }
        macro_rules! step {
            ($i:ident, |$address:ident| $load:expr) => {{
                let $address = x.add($i);
                let x = $load;
                let $address = y.add($i).cast_const();
                let mut sum = $load;
                for k in 0..COLS {
                    let $address = columns[k].add($i);
                    let a = $load;
                    (sum, dots[k][0]) = (a.mul_add(weights[k][0], sum), a.mul_add(x, dots[k][0]));
                    if T::IS_COMPLEX {
                        (sum, dots[k][1]) =
                            (a.swap_pairs().mul_add(weights[k][1], sum), a.mul_add(x.swap_pairs(), dots[k][1]));
                    }
                }
                sum
            }};
        }
        let mut i = 0;
        while i + V::LANES <= len {
            let sum = step!(i, |address| V::load(address));
            if SUMS {
                sum.store(y.add(i));
            }
            i += V::LANES;
        }
        if i < len {
            let mask = V::mask(len - i);
            let sum = step!(i, |address| V::load_masked(address, mask));
            if SUMS {
                sum.store_masked(y.add(i), mask);
            }
        }
        if DOTS {
            for (k, sum) in dots::totals::<T, V>(dots, [-s, One::one()]).into_iter().enumerate() {
                *product.output.add(first + k) += product.scaled(sum);
            }
        }
    }
}
