//! The self-adjoint eigenproblem of scalars that carry derivatives, which needs all the pairs of the values.

use super::eigenpairs::{Found, SelfAdjointEigen, Sink};
use super::options::{EigenMethod, EigenOptions, Subset};
use crate::error::FactorError;
use crate::perturbation::{changes, self_adjoint, values};
use crate::scaling::{check_overflow, times_power_of_two};
use fusemat_core_expr::internal::Part;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, RealField, VectorX};

/// The matrices that it takes.
pub const MATRICES: usize = 10;

pub fn of_all_pairs(options: &EigenOptions) -> EigenOptions {
    EigenOptions { subset: Subset::Indices(0, None), wants_vectors: true, method: EigenMethod::Automatic, ..*options }
}

/// Stores the pairs that are asked for, given both triangles of `2^exponent A`, and all the pairs of its values.
pub fn deliver<T: ComplexField, F: ComplexField>(
    (a, exponent): (MatrixRef<'_, T>, i64),
    plain: &SelfAdjointEigen<F>,
    options: &EigenOptions,
    sink: &mut dyn Sink<T>,
) -> Result<Found, FactorError> {
    let n = a.nrows();
    let (mut all, mut vectors): (VectorX<T::Real>, MatrixX<T>) =
        (values(plain.eigenvalues()), values(plain.eigenvectors()));
    let up_to = |x: f64| all.iter().filter(|&value| times_power_of_two(value, -exponent).to_f64() <= x).count();
    let wanted = match options.subset {
        Subset::Indices(start, end) => start..end.unwrap_or(n),
        Subset::Interval(low, high) => up_to(low)..up_to(high),
    };
    let coupling = self_adjoint::perturb(&changes(a), &mut all, &mut vectors, (wanted.clone(), options.wants_vectors))?;
    all.iter_mut().for_each(|value| *value = times_power_of_two(*value, -exponent));
    check_overflow(all.segment(wanted.start, wanted.len()).view(), Part::Whole)?;
    let (to_values, mut to_vectors) = sink.fit((n, wanted.len()), options.wants_vectors)?;
    to_values.copy_from_slice(&all.as_slice()[wanted.clone()]);
    if options.wants_vectors {
        to_vectors.assign(vectors.middle_cols(wanted.start, wanted.len()));
    }
    sink.set_coupling(coupling);
    Ok(Found { is_relative: plain.is_relative, ..Found::default() })
}
