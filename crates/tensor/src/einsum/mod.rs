//! Einstein's summation convention, in NumPy's notation.

mod error;
mod operands;
mod order;
mod parse;
mod run;

pub use error::{EinsumError, EinsumErrorKind};
pub use operands::EinsumOperands;

use crate::api::DynTensor;
use crate::base::{Tensor, TensorBase};
use crate::buffer::Buffer;
use crate::contraction::Update;
use crate::layout::Raw;
use crate::node::{Owned, TensorStridedMut};
use alloc::vec::Vec;
use error::fail;
use fusemat_core_expr::internal::engine::plan;
use fusemat_core_expr::{Number, Plan};
use parse::Equation;
use run::{Target, allocate, packed_strides};

/// Sums the products of the operands over every index that the result does not have.
///
/// The string has a letter for each axis of each operand, with commas between the operands. Then `->` and the letters
/// of the result may follow. Without them, the result has the letters that appear once, in the order of ASCII.
///
/// - A letter that an operand repeats takes its diagonal.
/// - A letter that the result and several operands have counts a batch of products.
/// - `...` stands for the axes that have no letter. Those of different operands are matched from the last.
/// - An axis of length 1 stretches to that of the same letter in another operand.
///
/// Three or more operands are contracted two at a time, in the order of the fewest multiplications.
///
/// # Errors
///
/// Any [`EinsumErrorKind`], with the place in the string.
#[doc = example!(
    "let (a, v) = (tensor![[1, 2], [3, 4]], tensor![1, 10]);",
    "assert_eq!(einsum(\"ij,j->i\", (&a, &v))?, tensor![21, 43]);",
    "let trace: Tensor<i32, 0> = einsum(\"ii\", &a)?;",
    "let form: Tensor<i32, 0> = einsum(\"i,ij,j\", (&v, &a, &v))?;",
    "assert_eq!((trace[[]], form[[]]), (5, 451));"
)]
pub fn einsum<T: Number, const R: usize>(
    equation: &str,
    operands: impl EinsumOperands<T>,
) -> Result<Tensor<T, R>, EinsumError> {
    operands.with_operands(None, |operands, _| {
        let equation = Equation::new(equation, operands)?;
        let shape = equation.shape_of_rank::<R>()?;
        let mut buffer = allocate(&shape)?;
        let Raw { data, strides, .. } = Raw::packed(buffer.as_mut_ptr(), shape, false);
        // SAFETY: the memory is new and has the result's shape, which `allocate` has checked. `run` fills it.
        unsafe {
            run::run(&equation, operands, Target { data, strides: &strides, update: Update::OVERWRITE }, None)?;
            Ok(TensorBase::from_node(Owned::from_parts(buffer, shape)))
        }
    })
}

/// The plan that [`einsum`] will follow. Nothing is computed.
///
/// # Errors
///
/// As for [`einsum`].
#[doc = example!(
    "let (a, v) = (Tensor::<f64, 2>::ones([100, 100]), Tensor::<f64, 1>::ones([100]));",
    "let plan = explain_einsum(\"ij,jk,k->i\", (&a, &a, &v))?;",
    "assert_eq!((plan.temporaries(), plan.flops()), (1, 40_000));"
)]
#[doc(alias = "einsum_path")]
pub fn explain_einsum<T: Number>(equation: &str, operands: impl EinsumOperands<T>) -> Result<Plan, EinsumError> {
    let mut plan = plan::new();
    operands.with_operands(Some(&mut plan), |operands, plan| {
        let equation = Equation::new(equation, operands)?;
        let target = Target {
            data: core::ptr::null_mut(),
            strides: &packed_strides(&equation.shape())?,
            update: Update::OVERWRITE,
        };
        // SAFETY: with a plan, nothing is touched.
        unsafe { run::run(&equation, operands, target, plan) }
    })?;
    Ok(plan)
}

impl<T: Number, const R: usize, N: TensorStridedMut<T, R>> TensorBase<T, R, N> {
    /// Computes an [`einsum`] straight into this tensor. A [`Tensor`] takes the result's shape.
    ///
    /// # Errors
    ///
    /// As for [`einsum`], and `Shape` if a view has another shape than the result. The tensor is then as it was.
    #[doc = example!(
        "let mut d = Tensor::<i32, 2>::zeros([2, 1]);",
        "d.assign_einsum(\"ij->ji\", tensor![[1, 2]])?;",
        "assert_eq!(d, tensor![[1], [2]]);"
    )]
    pub fn assign_einsum(&mut self, equation: &str, operands: impl EinsumOperands<T>) -> Result<(), EinsumError> {
        self.update_einsum(equation, operands, Update::OVERWRITE)
    }

    /// Adds an [`einsum`] to this tensor, in place.
    ///
    /// # Errors
    ///
    /// As for [`einsum`], and `Shape` if the result has another shape. The tensor is then as it was.
    #[doc = example!(
        "let mut d = tensor![100, 200];",
        "d.add_assign_einsum(\"ij->i\", tensor![[1, 2], [3, 4]])?;",
        "assert_eq!(d, tensor![103, 207]);"
    )]
    pub fn add_assign_einsum(&mut self, equation: &str, operands: impl EinsumOperands<T>) -> Result<(), EinsumError> {
        self.update_einsum(equation, operands, Update::ADD)
    }

    fn update_einsum(
        &mut self,
        equation: &str,
        operands: impl EinsumOperands<T>,
        update: Update<T>,
    ) -> Result<(), EinsumError> {
        operands.with_operands(None, |operands, _| {
            let equation = Equation::new(equation, operands)?;
            let (shape, own) = (equation.shape_of_rank::<R>()?, self.node.raw_mut());
            // SAFETY: the target has the result's shape, and no operand reads what is borrowed mutably.
            let run = |raw: Raw<T, R>| unsafe {
                run::run(&equation, operands, Target { data: raw.data, strides: &raw.strides, update }, None)
            };
            if shape == own.shape {
                return run(own);
            } else if !N::RESIZES || update.accumulates {
                return Err(fail!(Shape, "the result has the shape {shape:?}, but its destination {:?}", own.shape));
            }
            let mut buffer: Buffer<T> = allocate(&shape)?;
            run(Raw::packed(buffer.as_mut_ptr(), shape, N::IS_ROW_MAJOR))?;
            // SAFETY: `allocate` has checked the shape, and `run` has filled the buffer in the node's order.
            unsafe { self.node.adopt(buffer, shape) };
            Ok(())
        })
    }
}

impl<T: Number> DynTensor<T> {
    /// [`einsum`], with a result of whatever rank the string gives.
    ///
    /// # Errors
    ///
    /// As for [`einsum`].
    #[doc = example!(
        "let (a, v) = (DynTensor::from(tensor![[1, 2], [3, 4]]), tensor![1, 10]);",
        "assert_eq!(DynTensor::einsum(\"...j,j\", (&a, &v))?.as_slice(), [21, 43]);"
    )]
    pub fn einsum(equation: &str, operands: impl EinsumOperands<T>) -> Result<Self, EinsumError> {
        operands.with_operands(None, |operands, _| {
            let equation = Equation::new(equation, operands)?;
            let (shape, mut values) = (equation.shape(), Vec::new());
            let (strides, len) = (packed_strides(&shape)?, shape.iter().product());
            values.try_reserve_exact(len).map_err(|_| run::refused(&shape))?;
            // SAFETY: the memory is new and has the result's shape. `run` fills it.
            unsafe {
                run::run(
                    &equation,
                    operands,
                    Target { data: values.as_mut_ptr(), strides: &strides, update: Update::OVERWRITE },
                    None,
                )?;
                values.set_len(len);
            }
            Ok(Self::try_from_vec(values, &shape).expect("the shape has that many"))
        })
    }
}
