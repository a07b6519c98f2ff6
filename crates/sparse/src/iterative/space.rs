//! Vectors, a piece at a time. Updates and inner products that follow one another then share one pass over memory.

use super::InnerProduct;
use crate::scaling::limit;
use alloc::vec;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::ops::{MulAssign, Range, SubAssign};
use fusemat_core_expr::internal::{Part, tunable};
use fusemat_core_expr::{ComplexField, Dyn, MatrixRef, RealField, Vector, VectorMut, VectorRef};
use fusemat_decomp::internal::{abs1, exponent, times_power_of_two};
use num_traits::{One, Zero};

tunable! {
    /// Several pieces of this size fit in the L1 cache.
    pub const PIECE_BYTES = 4096;
}

pub type Column<T> = Vector<T, Dyn>;

/// The vectors of a solve: their length in this process, and their inner product.
#[derive(Clone, Copy)]
pub struct Space<'a, T> {
    pub len: usize,
    pub inner: &'a dyn InnerProduct<T>,
}

impl<T: ComplexField> Space<'_, T> {
    pub fn zeros<const N: usize>(self) -> [Column<T>; N] {
        core::array::from_fn(|_| Column::<T>::zeros(self.len))
    }

    #[inline(always)]
    pub fn pieces(self) -> impl Iterator<Item = Range<usize>> {
        let len = self.len;
        let step = PIECE_BYTES.get().div_ceil(size_of::<T>());
        (0..len).step_by(step).map(move |first| first..len.min(first + step))
    }

    /// The sums of what `step` gives for each piece.
    #[inline(always)]
    pub fn sweep<const N: usize>(self, mut step: impl FnMut(Range<usize>) -> [T; N]) -> [T; N] {
        let mut sums = [T::zero(); N];
        for piece in self.pieces() {
            sums.iter_mut().zip(step(piece)).for_each(|(sum, part)| *sum += part);
        }
        if N > 0 {
            self.inner.combine(&mut sums);
        }
        sums
    }

    pub fn dot(self, x: &[T], y: &[T]) -> T {
        self.total(self.inner.dot(x, y))
    }

    /// The sum of a number over all processes.
    pub fn total(self, part: T) -> T {
        let mut sums = [part];
        self.inner.combine(&mut sums);
        sums[0]
    }

    /// The norm, of a vector whose squares do not overflow or underflow.
    pub fn norm(self, x: &[T]) -> T::Real {
        self.dot(x, x).real().sqrt()
    }

    /// About the norm, for a vector of any size.
    pub fn magnitude(self, x: &[T]) -> T::Real {
        let largest = if x.is_empty() {
            T::Real::zero()
        } else {
            fusemat_core_expr::internal::largest_part(VectorRef::<T>::from(x), Part::Whole)
        };
        self.total(T::from_real(largest)).real()
    }

    /// The length of the whole vectors.
    pub fn dimension(self) -> usize {
        self.total(T::from_usize(self.len)).real().to_f64() as usize
    }

    /// The inner products of `w` with each of the packed columns.
    pub fn project(self, columns: &[T], w: &[T], products: &mut [T]) {
        products.fill(T::zero());
        for piece in self.pieces() {
            for (j, product) in products.iter_mut().enumerate() {
                *product += self.inner.dot(&columns[j * self.len..][piece.clone()], &w[piece.clone()]);
            }
        }
        self.inner.combine(products);
    }

    /// The first of the packed columns.
    pub fn matrix(self, columns: &[T], count: usize) -> MatrixRef<'_, T> {
        MatrixRef::<T>::from_column_major(&columns[..self.len * count], self.len, count)
    }

    /// Classical Gram-Schmidt: `h = Vᴴ w` and `w ← w - V h`, repeated once if the norm falls by more than a third
    /// ("twice is enough"). Returns the norm that is left, or zero if `w` is in the span of `V`. `coefficients` has
    /// twice the length of `h`, and gets `h` in its first half.
    pub fn orthogonalize(self, columns: &[T], w: &mut [T], coefficients: &mut [T]) -> T::Real {
        let count = coefficients.len() / 2;
        let mut norm = self.norm(w);
        let (sums, pass) = coefficients.split_at_mut(count);
        sums.fill(T::zero());
        for _ in 0..2 {
            self.project(columns, w, pass);
            VectorMut::<T>::from(&mut *w).sub_assign(self.matrix(columns, count) * VectorRef::<T>::from(&*pass));
            sums.iter_mut().zip(&*pass).for_each(|(sum, &part)| *sum += part);
            let before = core::mem::replace(&mut norm, self.norm(w));
            if norm.is_nan() || norm * T::Real::from_f64(1.5) > before {
                return norm;
            }
        }
        T::Real::zero()
    }
}

pub fn randomize<T: ComplexField>(x: &mut [T], random: &mut fastrand::Rng) {
    x.iter_mut().for_each(|x| *x = crate::random(random));
}

/// `x ← 2ᵉ x`.
pub fn rescale<T: ComplexField>(x: &mut [T], e: i32) {
    match e {
        0 => {}
        _ if e.abs() < limit::<T::Real>() => {
            VectorMut::<T>::from(x).mul_assign(times_power_of_two(T::Real::one(), e.into()))
        }
        _ => x.iter_mut().for_each(|x| *x = times_power_of_two(*x, e.into())),
    }
}

pub type Action<'a, T> = &'a dyn Fn(VectorRef<'_, T>, VectorMut<'_, T>);

/// A linear map, times the power of two that keeps inner products of its results in range.
pub struct Scaled<'a, T: ComplexField> {
    action: Action<'a, T>,
    /// The map has been divided by 2 to this power.
    pub exponent: i32,
    /// An estimate of its norm after that.
    pub size: T::Real,
    input: RefCell<Vec<T>>,
}

impl<'a, T: ComplexField> Scaled<'a, T> {
    /// Measures the map on a random vector, which it must leave finite.
    pub fn new(action: Action<'a, T>, cols: usize, image: Space<'_, T>) -> Option<Self> {
        /// The vector is small enough for no sum to overflow.
        const HEADROOM: i32 = 16;
        let mut x = vec![T::zero(); cols];
        let [mut y] = image.zeros();
        randomize(&mut x, &mut fastrand::Rng::with_seed(0));
        rescale(&mut x, -HEADROOM);
        action(VectorRef::<T>::from(&x[..]), y.view_mut());
        let size = Some(image.magnitude(y.as_slice())).filter(|size| size.is_finite())?;
        let e = if size.is_zero() { 0 } else { exponent(size) + HEADROOM };
        let exponent = if e.abs() > limit::<T::Real>() / 10 { e } else { 0 };
        Some(Self {
            action,
            exponent,
            size: times_power_of_two(T::Real::one(), (e - exponent).into()),
            input: x.into(),
        })
    }

    /// A map that is known to be of moderate size.
    pub fn unscaled(action: Action<'a, T>) -> Self {
        Self { action, exponent: 0, size: T::Real::one(), input: Vec::new().into() }
    }

    /// Whether another map gives the same on a random vector, but for rounding.
    pub fn agrees_with(&self, other: Action<'_, T>, space: Space<'_, T>) -> bool {
        let [mut x, mut own, mut others] = space.zeros();
        randomize(x.as_mut_slice(), &mut fastrand::Rng::with_seed(0));
        self.apply(x.as_slice(), own.as_mut_slice());
        self.apply_as(other, x.as_slice(), others.as_mut_slice());
        let is_near = |(&x, &y): (&T, &T)| abs1(x - y) <= abs1(x) * T::Real::epsilon().sqrt();
        space.total(T::from_usize((!own.as_slice().iter().zip(others.as_slice()).all(is_near)).into())).is_zero()
    }

    /// Applies another map of the same scale.
    pub fn apply_as(&self, action: Action<'_, T>, x: &[T], y: &mut [T]) {
        if self.exponent == 0 {
            return action(x.into(), y.into());
        }
        let mut input = self.input.borrow_mut();
        input.clear();
        input.extend_from_slice(x);
        rescale(&mut input, -self.exponent / 2);
        action(VectorRef::<T>::from(&input[..]), VectorMut::<T>::from(&mut *y));
        rescale(y, self.exponent / 2 - self.exponent);
    }

    pub fn apply(&self, x: &[T], y: &mut [T]) {
        self.apply_as(self.action, x, y);
    }
}

/// The piece of a vector, to read.
#[inline(always)]
pub fn part<'a, T: ComplexField>(x: &'a Column<T>, piece: &Range<usize>) -> VectorRef<'a, T> {
    x.as_slice()[piece.clone()].into()
}

/// The piece of a vector, to write.
#[inline(always)]
pub fn part_mut<'a, T: ComplexField>(x: &'a mut Column<T>, piece: &Range<usize>) -> VectorMut<'a, T> {
    (&mut x.as_mut_slice()[piece.clone()]).into()
}
