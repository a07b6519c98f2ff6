//! Carries out an `einsum`, as contractions of two tensors.

use super::error::{EinsumError, fail};
use super::order::{first_pair, members};
use super::parse::{Equation, Operand};
use crate::buffer::Buffer;
use crate::contraction::{Contraction, Update};
use crate::engine::axes::{Axes, Axis, sort_by_key};
use crate::list::List;
use crate::shape;
use alloc::vec::Vec;
use fusemat_core_expr::internal::engine::plan;
use fusemat_core_expr::{Number, Plan, Scalar};

type Outcome<U> = Result<U, EinsumError>;

#[cold]
pub fn refused(shape: &[usize]) -> EinsumError {
    fail!(OutOfMemory, "out of memory: there is no room for a tensor of the shape {shape:?}")
}

fn checked_len(shape: &[usize]) -> Outcome<usize> {
    shape::try_len(shape)
        .ok_or_else(|| fail!(TooLarge, "a tensor of the shape {shape:?} is too large: its size overflows"))
}

pub fn allocate<T: Scalar>(shape: &[usize]) -> Outcome<Buffer<T>> {
    Buffer::try_uninit(checked_len(shape)?).ok_or_else(|| refused(shape))
}

/// The strides of a column-major tensor, unless its size overflows.
pub fn packed_strides(shape: &[usize]) -> Outcome<List<isize>> {
    checked_len(shape)?;
    let next = |stride: &mut isize, &len: &usize| Some(core::mem::replace(stride, *stride * len.max(1) as isize));
    Ok(shape.iter().scan(1, next).collect())
}

/// Where the result goes. It has a stride for each axis.
pub struct Target<'a, T> {
    pub data: *mut T,
    pub strides: &'a [isize],
    pub update: Update<T>,
}

/// A tensor whose axes are indices of the equation.
struct Factor<T> {
    data: *const T,
    conjugate: bool,
    /// The indices that it moves with. An axis of length 1 has none.
    indices: u64,
    /// By index.
    strides: List<isize>,
    /// The memory of an intermediate result.
    _buffer: Buffer<T>,
}

impl<T> Factor<T> {
    /// The axes are each an index, a length and a stride. Those of one index form a diagonal.
    #[inline]
    fn new(data: *const T, conjugate: bool, axes: impl Iterator<Item = (usize, usize, isize)>) -> Self {
        let (mut indices, mut strides) = (0, List::<isize>::default());
        for (index, _, stride) in axes.filter(|axis| axis.1 != 1) {
            (strides.len()..=index).for_each(|_| strides.push(0));
            (indices, strides[index]) = (indices | 1 << index, strides[index].wrapping_add(stride));
        }
        Self { data, conjugate, indices, strides, _buffer: Buffer::default() }
    }

    #[inline]
    fn stride(&self, index: usize) -> isize {
        self.strides.get(index).copied().unwrap_or(0)
    }
}

struct Steps<'a, 'p> {
    equation: &'a Equation<'a>,
    plan: Option<&'p mut Plan>,
}

/// The methods need factors that are readable at each of their indices, unless there is a plan.
impl Steps<'_, '_> {
    /// Contracts one or two factors into the third, which is as [`Contraction::run`] needs its output.
    unsafe fn contract<T: Number>(&mut self, a: &Factor<T>, b: Option<&Factor<T>>, c: &Factor<T>, update: Update<T>) {
        let indices = a.indices | b.map_or(0, |b| b.indices) | c.indices;
        let axis = |index| Axis {
            len: self.equation.len(index),
            strides: [a.stride(index), b.map_or(0, |b| b.stride(index)), c.stride(index)],
        };
        let mut axes = Axes::from_iter(members(indices).map(axis));
        let conjugates = [a.conjugate, b.is_some_and(|b| b.conjugate)];
        let work =
            Contraction { factors: [a.data, b.unwrap_or(a).data], conjugates, output: c.data.cast_mut(), update };
        // SAFETY: each index has one length in all the tensors that move with it.
        unsafe {
            match b {
                Some(_) => work.run(&mut axes, self.plan.as_deref_mut()),
                None => work.of_one_factor(&axes, self.plan.as_deref_mut()),
            }
        }
    }

    /// Contracts one or two factors into a new one, which keeps these of their indices.
    unsafe fn intermediate<T: Number>(
        &mut self,
        a: &Factor<T>,
        b: Option<&Factor<T>>,
        kept: u64,
    ) -> Outcome<Factor<T>> {
        // The rows, the columns and then the batch, each in the order of memory: that makes a plain product if any does.
        let in_b = b.map_or(0, |b| b.indices);
        let mut indices = List::from_iter(members(kept & (a.indices | in_b)));
        sort_by_key(&mut indices, |&index| match b.filter(|_| in_b >> index & 1 == 1) {
            None => (0, a.stride(index).unsigned_abs()),
            Some(b) => (1 + (a.indices >> index & 1), b.stride(index).unsigned_abs()),
        });
        let shape = List::from_iter(indices.iter().map(|&index| self.equation.len(index)));
        let (strides, mut buffer) = (packed_strides(&shape)?, Buffer::default());
        match self.plan.as_deref_mut() {
            Some(plan) => plan::add_temporary(plan),
            None => buffer = allocate(&shape)?,
        }
        let c = Factor::new(buffer.as_mut_ptr(), false, (0..shape.len()).map(|k| (indices[k], shape[k], strides[k])));
        // SAFETY: the memory is new, and is not empty, since no index is.
        unsafe { self.contract(a, b, &c, Update::OVERWRITE) };
        Ok(Factor { _buffer: buffer, ..c })
    }

    /// Sums a factor over the indices that no other has.
    unsafe fn keep_only<T: Number>(&mut self, factor: &mut Factor<T>, needed: u64) -> Outcome<()> {
        if factor.indices & !needed != 0 {
            // SAFETY: the factor is readable.
            *factor = unsafe { self.intermediate(factor, None, needed) }?;
        }
        Ok(())
    }
}

/// Updates the target, or adds to the plan how it would. After an error, the target is as it was.
///
/// # Safety
///
/// The equation was made for these operands. Unless there is a plan, they are readable, and the target, which has the
/// result's shape, is writable and apart from them. It is initialized if the update accumulates.
pub unsafe fn run<T: Number>(
    equation: &Equation<'_>,
    operands: &[Operand<'_, T>],
    target: Target<'_, T>,
    plan: Option<&mut Plan>,
) -> Outcome<()> {
    let axes = equation
        .output
        .iter()
        .zip(target.strides)
        .map(|(&index, &stride)| (index.into(), equation.len(index.into()), stride));
    let (result, mut steps) = (Factor::new(target.data, false, axes), Steps { equation, plan });
    let mut inputs = equation.inputs.iter();
    let mut factor = |operand: &Operand<'_, T>| {
        let axes = operand.shape.iter().zip(operand.strides).zip(&mut inputs);
        Factor::new(operand.data, operand.conjugate, axes.map(|((&len, &stride), &index)| (index.into(), len, stride)))
    };
    let is_empty = |indices: u64| members(indices).any(|index| equation.len(index) == 0);
    if is_empty(result.indices) {
        return Ok(());
    }
    // SAFETY: the factors are the operands, or have been computed. The rest is the caller's promise.
    unsafe {
        // An empty sum is zero, which an empty operand gives by itself.
        let mut pair = match (operands.iter().position(|operand| operand.shape.contains(&0)), operands) {
            (Some(k), _) => {
                let empty = operands[..=k].iter().map(factor).reduce(|_, last| last).expect("it was just found");
                steps.contract(&empty, None, &result, target.update);
                return Ok(());
            }
            (None, [a]) => {
                steps.contract(&factor(a), None, &result, target.update);
                return Ok(());
            }
            (None, [a, b]) => [factor(a), factor(b)],
            (None, _) => down_to_two(&mut steps, operands.iter().map(factor).collect(), result.indices)?,
        };
        let [a, b] = &mut pair;
        steps.keep_only(a, b.indices | result.indices)?;
        steps.keep_only(b, a.indices | result.indices)?;
        steps.contract(a, Some(b), &result, target.update);
    }
    Ok(())
}

/// # Safety
///
/// The factors are readable, unless there is a plan. None is empty.
unsafe fn down_to_two<T: Number>(
    steps: &mut Steps<'_, '_>,
    mut factors: Vec<Factor<T>>,
    result: u64,
) -> Outcome<[Factor<T>; 2]> {
    let union = |factors: &[Factor<T>]| factors.iter().fold(result, |union, factor| union | factor.indices);
    // SAFETY: each factor is one of those given, or has been computed.
    unsafe {
        for k in 0..factors.len() {
            let needed = union(&factors[..k]) | union(&factors[k + 1..]);
            steps.keep_only(&mut factors[k], needed)?;
        }
        while factors.len() > 2 {
            let sets = List::from_iter(factors.iter().map(|factor| factor.indices));
            let (i, j) = first_pair(&sets, result, &|index| steps.equation.len(index));
            let (b, a) = (factors.remove(j), factors.remove(i));
            factors.push(steps.intermediate(&a, Some(&b), union(&factors))?);
        }
    }
    Ok([factors.remove(0), factors.remove(0)])
}
