//! Arithmetic on one real of each of several problems at once.
//!
//! No operation is fused or crosses a lane, so a problem gets the same bits in any register, beside any others.

use super::SimdLevel;
use crate::RealField;
use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// A truth value in each lane.
pub trait Mask: Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self> {
    /// A bit for each lane that is true.
    fn bits(self) -> u32;

    /// Whether a lane is true.
    #[inline(always)]
    fn any(self) -> bool {
        self.bits() != 0
    }
}

/// A real in each lane. A value exists only on a CPU that has its instructions, so new ones are made from old.
pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    /// `f32` or `f64`.
    type Real: RealField;
    /// The result of a comparison.
    type Mask: Mask;
    /// The lanes, which take at most 64 bytes.
    const LEN: usize;

    /// `x` in each lane.
    fn splat(self, x: Self::Real) -> Self;
    /// The first values of a slice.
    fn load(self, from: &[Self::Real]) -> Self;
    /// Writes the first values of a slice.
    fn store(self, to: &mut [Self::Real]);
    /// The square root.
    fn sqrt(self) -> Self;
    /// The absolute value.
    fn abs(self) -> Self;
    /// The larger; `other`, if either is NaN.
    fn max(self, other: Self) -> Self;
    /// `self`, negated where `other` has its sign bit set.
    fn times_sign_of(self, other: Self) -> Self;
    /// The largest power of two up to `|self|`, or zero if that is not a normal number. That of NaN is infinite.
    fn binade(self) -> Self;
    /// `self < other`, which is false for NaN.
    fn less(self, other: Self) -> Self::Mask;
    /// `self` where the mask is true, and elsewhere `other`.
    fn where_else(self, mask: Self::Mask, other: Self) -> Self;

    /// [`splat`](Self::splat) of a constant.
    #[inline(always)]
    fn constant(self, x: f64) -> Self {
        self.splat(<Self::Real as crate::ComplexField>::from_f64(x))
    }
}

/// Work that can run in any lanes.
pub trait LaneJob<X> {
    /// Its result.
    type Output;

    /// It and all that it calls should be `#[inline(always)]`, or they lose the instruction set.
    fn run<V: Lanes<Real = X>>(self, zero: V) -> Self::Output;
}

/// `f32` and `f64`.
pub trait LaneScalar: RealField {
    /// Runs the job in the widest lanes of the current level.
    fn run_in_lanes<J: LaneJob<Self>>(job: J) -> J::Output;
}

crate::for_each_simd_level! {
    /// It needs a CPU that has the level and the lanes.
    pub(super) unsafe fn run<V: Lanes, J: LaneJob<V::Real>>(job: J) -> J::Output {
        // SAFETY: every implementation here is plain floats, and the CPU has its instructions.
        job.run(unsafe { core::mem::zeroed::<V>() })
    }
}

macro_rules! lane_scalars {
    ($($t:ty: $baseline:ident, $avx2:ident, $avx512:ident;)*) => {$(
        impl LaneScalar for $t {
            #[inline]
            fn run_in_lanes<J: LaneJob<Self>>(job: J) -> J::Output {
                // SAFETY: the CPU has the current level, and so its registers.
                unsafe {
                    match SimdLevel::current() {
                        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                        SimdLevel::Avx512 => avx512::run::<x86::$avx512, J>(job),
                        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                        SimdLevel::Avx2 => avx2::run::<x86::$avx2, J>(job),
                        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                        SimdLevel::Baseline => baseline::run::<x86::$baseline, J>(job),
                        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
                        _ => baseline::run::<Plain<$t, { 16 / size_of::<$t>() }>, J>(job),
                    }
                }
            }
        }
    )*};
}

lane_scalars! {
    f32: F32x4, F32x8, F32x16;
    f64: F64x2, F64x4, F64x8;
}

/// Lanes in plain code, for any CPU. With one lane, it is a scalar.
#[derive(Clone, Copy)]
pub struct Plain<X, const N: usize>(pub [X; N]);

macro_rules! plain_operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<X: Copy + $trait<Output = X>, const N: usize> $trait for Plain<X, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|k| self.0[k].$method(other.0[k]))
            }
        }
    )*};
}
plain_operators!(Add add, Sub sub, Mul mul, Div div, BitAnd bitand, BitOr bitor);

impl<X: Copy, const N: usize> Plain<X, N> {
    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> X) -> Self {
        Self(crate::array::from_fn(lane))
    }
}

impl<X: RealField, const N: usize> Neg for Plain<X, N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|k| -self.0[k])
    }
}

impl<const N: usize> Not for Plain<bool, N> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self::from_fn(|k| !self.0[k])
    }
}

impl<const N: usize> Mask for Plain<bool, N> {
    #[inline(always)]
    fn bits(self) -> u32 {
        (0..N).fold(0, |bits, k| bits | u32::from(self.0[k]) << k)
    }
}

impl<X: RealField, const N: usize> Lanes for Plain<X, N> {
    type Real = X;
    type Mask = Plain<bool, N>;
    const LEN: usize = N;

    #[inline(always)]
    fn splat(self, x: X) -> Self {
        Self([x; N])
    }
    #[inline(always)]
    fn load(self, from: &[X]) -> Self {
        Self::from_fn(|k| from[k])
    }
    #[inline(always)]
    fn store(self, to: &mut [X]) {
        to[..N].copy_from_slice(&self.0);
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self::from_fn(|k| self.0[k].sqrt())
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self::from_fn(|k| self.0[k].abs())
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.where_else(other.less(self), other)
    }
    #[inline(always)]
    fn times_sign_of(self, other: Self) -> Self {
        Self::from_fn(|k| self.0[k] * X::one().copysign(other.0[k]))
    }
    #[inline(always)]
    fn binade(self) -> Self {
        let binade = |x: X| X::from_f64(f64::from_bits(x.to_f64().to_bits() & f64::INFINITY.to_bits()));
        Self::from_fn(|k| if self.0[k].abs() < X::min_positive() { X::zero() } else { binade(self.0[k]) })
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self::Mask {
        Plain::from_fn(|k| self.0[k] < other.0[k])
    }
    #[inline(always)]
    fn where_else(self, mask: Self::Mask, other: Self) -> Self {
        Self::from_fn(|k| if mask.0[k] { self.0[k] } else { other.0[k] })
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;
