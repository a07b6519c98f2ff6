//! Operations on matrices that are one entry of a tape. Below, a bar marks an adjoint.
//!
//! M. Giles, "An extended collection of matrix derivative results for forward and reverse mode algorithmic
//! differentiation", Oxford University Computing Laboratory, report 08/01, 2008.

use super::tape::{self, Backward, Recorded, common_name};
use fusemat_core_expr::{MatrixRef, MatrixX, Operand, RealField};
use fusemat_decomp::{Decompose, Factorization};
use fusemat_kernels::derivatives::{Entries, MatrixOperation};

/// Where the coefficients of an operand are on the tape, column by column. Those of a constant matrix are not kept.
struct Numbers(Vec<u32>);

impl Numbers {
    /// Adds the operand's adjoint, which is not computed for a constant.
    fn add<T: RealField>(&self, adjoints: &mut [T], adjoint: impl Operand<Scalar = T>) {
        if !self.0.is_empty() {
            let adjoint = adjoint.into_base().eval();
            self.0.iter().zip(adjoint.as_slice()).for_each(|(&number, &x)| adjoints[number as usize] += x);
        }
    }
}

/// The values and the numbers of a matrix. `name` becomes that of the tape, unless they are constants.
fn split<T: RealField, X: Recorded<T>>(matrix: Entries<'_, X>, name: &mut u32) -> (MatrixX<T>, Numbers) {
    let (rows, cols) = matrix.shape();
    let (mut values, mut numbers) = (MatrixX::zeros(rows, cols), Vec::new());
    // Their bits are the same if all the names are.
    let (mut in_any, mut in_all) = (0, u32::MAX);
    for (j, slots) in values.as_mut_slice().chunks_exact_mut(rows.max(1)).enumerate() {
        for (slot, (value, _, tape)) in slots.iter_mut().zip(matrix.column(j).map(X::parts)) {
            (*slot, in_any, in_all) = (value, in_any | tape, in_all & if tape == 0 { u32::MAX } else { tape });
        }
    }
    if in_any != 0 {
        *name = common_name(*name, if in_any == in_all { in_any } else { tape::stale() });
        numbers.reserve(rows * cols);
        (0..cols).for_each(|j| numbers.extend(matrix.column(j).map(|x| x.parts().1)));
    }
    (values, Numbers(numbers))
}

/// Puts a result on the tape, unless it is a constant.
fn recorded<T: RealField, X: Recorded<T>>(name: u32, values: &[T], backward: Backward<T>) -> Vec<X> {
    if name == 0 {
        return values.iter().map(|&value| X::of_parts(value, 0, 0)).collect();
    }
    let first = tape::push_block(name, values.len(), backward);
    values.iter().enumerate().map(|(k, &value)| X::of_parts(value, first + k as u32, name)).collect()
}

/// The [`MatrixRule`](fusemat_kernels::derivatives::MatrixRule) of reverse mode. Whatever fails is left to the scalar
/// code, which knows what to report.
pub fn as_one_entry<T: RealField, X: Recorded<T>>(operation: MatrixOperation<'_, X>) -> Option<Vec<X>> {
    let mut name = 0;
    match operation {
        // Ā += C̄ Bᵀ and B̄ += Aᵀ C̄
        MatrixOperation::Product(a, b) => {
            let ((a, in_a), (b, in_b)) = (split(a, &mut name), split(b, &mut name));
            let c = (&a * &b).eval();
            let backward = move |adjoints: &mut [T], bar: &[T]| {
                let bar = MatrixRef::<T>::from_column_major(bar, a.nrows(), b.ncols());
                in_a.add(adjoints, bar * b.transpose());
                in_b.add(adjoints, a.transpose() * bar);
            };
            Some(recorded(name, c.as_slice(), Box::new(backward)))
        }
        // B̄ += A⁻ᵀ X̄ and Ā -= A⁻ᵀ X̄ Xᵀ
        MatrixOperation::Solve(a, b) => {
            let ((a, in_a), (b, in_b)) = (split(a, &mut name), split(b, &mut name));
            let lu = a.lu().ok()?;
            let x = lu.try_solve(&b).ok()?;
            let values = x.clone();
            let backward = move |adjoints: &mut [T], bar: &[T]| {
                let solved = lu.solve_transpose(MatrixRef::<T>::from_column_major(bar, x.nrows(), x.ncols()));
                in_a.add(adjoints, -&solved * x.transpose());
                in_b.add(adjoints, &solved);
            };
            Some(recorded(name, values.as_slice(), Box::new(backward)))
        }
        // Ā -= Xᵀ X̄ Xᵀ
        MatrixOperation::Inverse(a) => {
            let (a, in_a) = split(a, &mut name);
            let x = a.inverse().ok()?;
            let values = x.clone();
            let backward = move |adjoints: &mut [T], bar: &[T]| {
                let bar = MatrixRef::<T>::from_column_major(bar, x.nrows(), x.ncols());
                in_a.add(adjoints, -x.transpose() * bar * x.transpose());
            };
            Some(recorded(name, values.as_slice(), Box::new(backward)))
        }
        // Ā += (d̄ det A + l̄) A⁻ᵀ
        MatrixOperation::Determinant(a) => {
            let (a, in_a) = split(a, &mut name);
            let lu = a.lu().ok()?;
            let (inverse, determinant) = (lu.inverse().ok()?, lu.determinant());
            let backward = move |adjoints: &mut [T], bar: &[T]| {
                // The determinant may have overflowed, if only its logarithm is used.
                let factor = if bar[0].is_identically_zero() { bar[1] } else { bar[0] * determinant + bar[1] };
                in_a.add(adjoints, inverse.transpose().scale(factor));
            };
            let mut results = recorded(name, &[determinant, lu.log_abs_determinant()], Box::new(backward));
            results.push(X::of_parts(lu.determinant_sign(), 0, 0));
            Some(results)
        }
    }
}
