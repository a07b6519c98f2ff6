//! The few vector operations that kernels need, for each instruction set.

use crate::RealField;
use crate::array::unroll;
use core::marker::PhantomData;
use num_traits::Zero;

const MAX_LANES: usize = 16;

/// Proof that the CPU has the instructions of the register `V`.
#[derive(Clone, Copy)]
pub struct Cpu<V>(PhantomData<V>);

impl<V: Register> Cpu<V> {
    /// # Safety
    ///
    /// The CPU has the instructions of `V`.
    #[inline(always)]
    pub unsafe fn new() -> Self {
        Self(PhantomData)
    }

    #[inline(always)]
    pub fn splat(self, x: V::Real) -> V {
        V::splat(self, x)
    }

    #[inline(always)]
    pub fn zero(self) -> V {
        V::splat(self, V::Real::zero())
    }

    /// The same pair in every two lanes.
    #[inline(always)]
    pub fn pairs(self, even: V::Real, odd: V::Real) -> V {
        V::pairs(self, even, odd)
    }
}

/// A vector of reals. A complex number takes two neighbouring lanes.
///
/// A value exists only on a CPU that has its instructions. The loads and stores need pointers that are valid for the
/// lanes which they touch; a [`Span`](crate::strided::Span) checks that.
pub trait Register: Copy {
    type Real: RealField;
    /// Selects the first lanes.
    type Mask: Copy;
    const LANES: usize;
    /// Whether a mask has registers of its own. Otherwise it takes one that a full tile needs.
    const MASKS_ARE_FREE: bool = size_of::<Self>() == 64;

    fn splat(cpu: Cpu<Self>, x: Self::Real) -> Self;
    fn pairs(cpu: Cpu<Self>, even: Self::Real, odd: Self::Real) -> Self;
    /// The first `count` lanes. It may be used only if `0 < count <= LANES`.
    fn mask(cpu: Cpu<Self>, count: usize) -> Self::Mask;
    fn add(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// `self * factor + term`, fused if the instruction set can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// Exchanges the lanes of each pair.
    fn swap_pairs(self) -> Self;
    /// For each of four registers, the sum of its even lanes and that of its odd ones.
    fn sum_pairs(registers: [Self; 4]) -> [[Self::Real; 2]; 4];

    /// The other lanes are zero.
    unsafe fn load_masked(cpu: Cpu<Self>, from: *const Self::Real, mask: Self::Mask) -> Self;
    unsafe fn store_masked(self, to: *mut Self::Real, mask: Self::Mask);

    /// Stores the first `count` lanes, from 1 to all, so that a load soon after need not wait for them.
    #[inline(always)]
    unsafe fn store_first(self, to: *mut Self::Real, count: usize) {
        // SAFETY: this register proves the instructions, and the pointer is valid for these lanes.
        unsafe { self.store_masked(to, Self::mask(Cpu::new(), count)) }
    }

    /// Loads the first `count` lanes, from 1 to all, in the pieces of `store_first`. The others are zero.
    #[inline(always)]
    unsafe fn load_first(cpu: Cpu<Self>, from: *const Self::Real, count: usize) -> Self {
        // SAFETY: the pointer is valid for these lanes, by the trait's contract.
        unsafe { Self::load_masked(cpu, from, Self::mask(cpu, count)) }
    }

    /// Loads each lane from its own address.
    #[inline(always)]
    unsafe fn gather(cpu: Cpu<Self>, address: impl Fn(usize) -> *const Self::Real) -> Self {
        let mut lanes = [Self::Real::zero(); MAX_LANES];
        // SAFETY: each address is valid, by the trait's contract, and the array holds any register.
        unsafe {
            unroll!(lane in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] below Self::LANES => {
                lanes[lane] = address(lane).read();
            });
            Self::load(cpu, lanes.as_ptr(), None)
        }
    }

    /// Stores each lane at its own address.
    #[inline(always)]
    unsafe fn scatter(self, address: impl Fn(usize) -> *mut Self::Real) {
        let mut lanes = [Self::Real::zero(); MAX_LANES];
        // SAFETY: the array holds any register, and each address is valid, by the trait's contract.
        unsafe {
            self.store(lanes.as_mut_ptr(), None);
            unroll!(lane in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] below Self::LANES => {
                address(lane).write(lanes[lane]);
            });
        }
    }

    /// Loads the lanes of the mask, or all if there is none.
    #[inline(always)]
    unsafe fn load(cpu: Cpu<Self>, from: *const Self::Real, mask: Option<Self::Mask>) -> Self {
        // SAFETY: the pointer is valid for these lanes, by the trait's contract, and any bits are a register.
        unsafe {
            match mask {
                Some(mask) => Self::load_masked(cpu, from, mask),
                None => from.cast::<Unaligned<Self>>().read().0,
            }
        }
    }

    /// Stores the lanes of the mask, or all if there is none.
    #[inline(always)]
    unsafe fn store(self, to: *mut Self::Real, mask: Option<Self::Mask>) {
        // SAFETY: the pointer is valid for these lanes, by the trait's contract.
        unsafe {
            match mask {
                Some(mask) => self.store_masked(to, mask),
                None => to.cast::<Unaligned<Self>>().write(Unaligned(self)),
            }
        }
    }
}

/// With debug assertions, `read_unaligned` and `*` have checks that slow a kernel, and `read` has none.
#[repr(C, packed)]
struct Unaligned<V>(V);

/// Sixteen bytes in plain code, which LLVM maps to the registers of any CPU. It takes long to do so, which is why
/// x86-64 has SSE2 spelled out.
#[cfg_attr(
    all(target_arch = "x86_64", target_feature = "sse2"),
    allow(dead_code, reason = "it is the twin that the tests compare with")
)]
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Portable<X, const N: usize>(pub [X; N]);

impl<X: Copy, const N: usize> Portable<X, N> {
    /// Written out, since loops this short and this many take long to compile.
    #[inline(always)]
    pub fn from_fn(lane: impl Fn(usize) -> X) -> Self {
        const { assert!(N == 2 || N == 4) };
        let mut lanes = [lane(0); N];
        lanes[1] = lane(1);
        if N == 4 {
            (lanes[N - 2], lanes[N - 1]) = (lane(2), lane(3));
        }
        Self(lanes)
    }
}

impl<X: RealField, const N: usize> Register for Portable<X, N> {
    type Real = X;
    type Mask = usize;
    const LANES: usize = N;

    #[inline(always)]
    fn splat(_: Cpu<Self>, x: X) -> Self {
        Self([x; N])
    }
    #[inline(always)]
    fn pairs(_: Cpu<Self>, even: X, odd: X) -> Self {
        Self::from_fn(|k| [even, odd][k % 2])
    }
    #[inline(always)]
    fn mask(_: Cpu<Self>, count: usize) -> usize {
        count
    }
    #[inline(always)]
    unsafe fn load_masked(_: Cpu<Self>, from: *const X, count: usize) -> Self {
        // SAFETY: only the first `count` lanes are touched, for which the pointer is valid.
        unsafe {
            if count == N {
                from.cast::<Self>().read()
            } else {
                Self::from_fn(|k| if k < count { *from.add(k) } else { X::zero() })
            }
        }
    }
    #[inline(always)]
    unsafe fn store_masked(self, to: *mut X, count: usize) {
        for k in 0..N {
            if k < count {
                // SAFETY: only the first `count` lanes are touched, for which the pointer is valid.
                unsafe { *to.add(k) = self.0[k] };
            }
        }
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|k| self.0[k] + other.0[k])
    }
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::from_fn(|k| self.0[k] * other.0[k])
    }
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self::from_fn(|k| self.0[k] / other.0[k])
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self::from_fn(|k| self.0[k] * factor.0[k] + term.0[k])
    }
    #[inline(always)]
    fn swap_pairs(self) -> Self {
        Self::from_fn(|k| self.0[k ^ 1])
    }
    #[inline(always)]
    fn sum_pairs([a, b, c, d]: [Self; 4]) -> [[X; 2]; 4] {
        let sum = |x: Self| if N == 2 { [x.0[0], x.0[1]] } else { [x.0[0] + x.0[N - 2], x.0[1] + x.0[N - 1]] };
        [sum(a), sum(b), sum(c), sum(d)]
    }
}
