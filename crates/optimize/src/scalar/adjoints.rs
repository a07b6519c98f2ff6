//! Operations on matrices that are one entry of a tape. Below, a bar marks an adjoint.
//!
//! M. Giles, "An extended collection of matrix derivative results for forward and reverse mode algorithmic
//! differentiation", Oxford University Computing Laboratory, report 08/01, 2008.

use super::tape::{self, Backward, Recorded, common_name};
use fusemat_core_expr::{Dyn, MatrixBase, MatrixMut, MatrixRef, MatrixX, Node, RealField};
use fusemat_decomp::{Decompose, Factorization};
use fusemat_kernels::derivatives::{Entries, MatrixOperation};

/// Where the coefficients of an operand are on the tape.
enum Numbers {
    Constant,
    /// One after another from the first, with these strides, as an input or the result of a product is.
    Run(usize, (isize, isize)),
    /// Column by column.
    Listed(Vec<u32>),
}

impl Numbers {
    /// Adds the operand's adjoint, which is not computed for a constant.
    fn add<T: RealField>(&self, adjoints: &mut [T], adjoint: MatrixBase<T, Dyn, Dyn, impl Node<T>>) {
        match self {
            Self::Constant => {}
            &Self::Run(first, strides) => {
                let mut own =
                    MatrixMut::<T>::from_strided(&mut adjoints[first..][..adjoint.len()], adjoint.shape(), strides);
                own += adjoint;
            }
            Self::Listed(numbers) => {
                numbers.iter().zip(adjoint.eval().as_slice()).for_each(|(&number, &x)| adjoints[number as usize] += x);
            }
        }
    }
}

/// The values and the numbers of a matrix. `name` becomes that of the tape, unless they are constants.
fn split<T: RealField, X: Recorded<T>>(matrix: Entries<'_, X>, name: &mut u32) -> (MatrixX<T>, Numbers) {
    let (rows, cols) = matrix.shape();
    let mut values = MatrixX::zeros(rows, cols);
    if values.is_empty() {
        return (values, Numbers::Constant);
    }
    let head = |k: usize| matrix.column(0).nth(k).map(X::parts);
    let (_, first, tape) = head(0).expect("it is not empty");
    let (down, across) = if head(1).is_some_and(|x| x.1 == first.wrapping_add(1)) { (1, rows) } else { (cols, 1) };
    // Each has a bit set if any coefficient differs from that of a run on the first one's tape.
    let (mut other_numbers, mut other_tapes) = (0, 0);
    for (j, slots) in values.as_mut_slice().chunks_exact_mut(rows).enumerate() {
        let mut expected = first as usize + j * across;
        for (slot, (value, number, own)) in slots.iter_mut().zip(matrix.column(j).map(X::parts)) {
            (*slot, other_numbers, other_tapes) =
                (value, other_numbers | (number as usize ^ expected), other_tapes | (own ^ tape));
            expected += down;
        }
    }
    *name = common_name(*name, tape);
    let numbers = match (tape, other_tapes, other_numbers) {
        (0, 0, _) => Numbers::Constant,
        (_, 0, 0) => Numbers::Run(first as usize, (down as isize, across as isize)),
        _ => {
            let mut numbers = Vec::with_capacity(rows * cols);
            for j in 0..cols {
                numbers.extend(matrix.column(j).map(X::parts).map(|(_, number, tape)| {
                    *name = common_name(*name, tape);
                    number
                }));
            }
            Numbers::Listed(numbers)
        }
    };
    (values, numbers)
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
            // A product would spread a NaN from a result that is never used.
            c.all_finite().then_some(())?;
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
                in_b.add(adjoints, solved.view());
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
            let (sign, log_abs) = (lu.determinant_sign(), lu.log_abs_determinant());
            let backward = move |adjoints: &mut [T], bar: &[T]| {
                if bar[0].is_identically_zero() {
                    in_a.add(adjoints, inverse.transpose().scale(bar[1]));
                } else if determinant.is_finite() && determinant.abs() >= T::min_positive() {
                    in_a.add(adjoints, inverse.transpose().scale(bar[0] * determinant + bar[1]));
                } else {
                    // The cofactors may be in range, although the determinant is not.
                    let root = (log_abs * T::from_f64(0.5)).exp();
                    in_a.add(adjoints, inverse.transpose().map(|x| x * root * root * sign * bar[0] + x * bar[1]));
                }
            };
            let mut results = recorded(name, &[determinant, log_abs], Box::new(backward));
            results.push(X::of_parts(sign, 0, 0));
            Some(results)
        }
    }
}
