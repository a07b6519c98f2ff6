//! The table of the kernels of one type at one level.

use super::Gemm;
use super::small_gemm;
use super::small_gemv::{self, FEW_ROWS};
use super::system::ValidSolve;
use super::trmv::Triangle;
use super::valid::ValidGemm;
use crate::Number;
use crate::strided::{Block, Conjugated, GemmOperand, Part, ReadOnly};

/// The distance from one panel of a factor to the next, in coefficients for each of its rows or columns.
pub struct PanelStrides {
    pub per_row: isize,
    pub per_col: isize,
}

type Kernel<T> = fn(&ValidGemm<T>);
type SmallGemm<T> = unsafe fn(&ValidGemm<T>);
type Tiles<T> = unsafe fn(&Gemm<T>, *const T, *const T, *mut T, (usize, usize), &PanelStrides) -> usize;

/// A table is handed out only if the CPU has its level. The unsafe kernels have the contracts of their functions.
pub struct GemmKernels<T: Number> {
    /// The coefficients in a register; a power of two.
    pub lanes: usize,
    /// The registers down the tallest tile: 2 or 3.
    pub registers: usize,
    /// The columns that a tile may have, in order, from 1.
    pub widths: [usize; 4],
    /// [`method::multiply`](super::method::multiply), compiled for this table.
    pub multiply: Kernel<T>,
    /// [`micro::tiles`](super::micro::tiles), by registers less one, and by width.
    pub tiles: [[Tiles<T>; 4]; 3],
    pub merge: fn(&ValidGemm<T>, &Block<'_, T, ReadOnly>),
    pub dot: Kernel<T>,
    /// [`dots::dots`](super::dots::dots), by columns less one, for at most `dot_cols`.
    pub dots: [Kernel<T>; 4],
    pub dot_cols: usize,
    pub gemv: Kernel<T>,
    /// [`trmv::multiply`](super::trmv::multiply), by [`Kind`](super::trmv::Kind).
    pub trmv: [fn(&ValidGemm<T>, &Triangle<'_, T>); 3],
    /// [`trsm::substitute`](super::trsm::substitute), by registers less one.
    pub substitute: [fn(&Block<'_, T>, &Conjugated<'_, T>, bool); 3],
    pub pack_lhs: unsafe fn(GemmOperand<T>, usize, usize, *mut T),
    pub is_finite: fn(&Block<'_, T, ReadOnly>, Part) -> bool,
    /// Only a real type has these.
    pub small: Option<&'static SmallKernels<T>>,
}

/// The kernels for small real matrices at one level. They have the contracts of their functions.
#[derive(Clone, Copy)]
pub struct SmallKernels<T> {
    /// By the rows. The last is for any number.
    pub gemv: [small_gemv::Kernel<T>; FEW_ROWS + 2],
    /// [`small_gemm::multiply`], by the rows. The baseline has none.
    pub gemm: [Option<SmallGemm<T>>; small_gemm::MAX_ROWS + 1],
    /// [`pack::gather`](super::pack::gather), with a register no wider than that of AVX2.
    pub gather_lhs: unsafe fn(*const T, (isize, isize), (usize, usize), *mut T, usize),
    /// [`small_trsm::solve`](super::small_trsm::solve).
    pub trsm: unsafe fn(&ValidSolve<T>),
}

impl<T: Number> GemmKernels<T> {
    /// The rows of the tallest tile.
    #[inline(always)]
    pub fn height(&self) -> usize {
        self.registers * self.lanes
    }

    /// So many rows, rounded up to whole registers.
    #[inline(always)]
    pub fn padded(&self, rows: usize) -> usize {
        (rows + self.lanes - 1) & !(self.lanes - 1)
    }

    /// The columns of the widest tile.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.widths[3]
    }
}
