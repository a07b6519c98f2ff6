//! The diagonals that the default preconditioner tries.
//!
//! Dividing by a diagonal entry that is tiny beside its row may be just right, where the column is as tiny, or may ruin
//! the iteration, where it is zero but for rounding. So such a matrix has a second, *guarded* diagonal, which has the
//! size of the row in that place.

use super::space::{Column, Space, randomize};
use crate::operator::LinearOperator;
use crate::precondition::{DiagonalPreconditioner, Preconditioner};
use fusemat_core_expr::{ComplexField, RealField};
use fusemat_decomp::internal::{abs1, larger};
use num_traits::{One, Zero};

/// A diagonal entry is tiny if it is below this fraction of the largest entry in its row.
const TINY_FRACTION: f64 = 1e-3;
/// The steps of the power method that estimate a spectral radius. Growth that is due only to scales has mostly ended
/// before the last two.
const POWER_STEPS: usize = 6;

/// The plain diagonal and the guarded one, if they differ, with the more promising first. `norm` is about that of `a`.
pub fn candidates<T: ComplexField>(
    a: &dyn LinearOperator<T>,
    mut diagonal: Column<T>,
    (norm, is_absolute): (T::Real, bool),
    space: Space<'_, T>,
) -> [Option<DiagonalPreconditioner<T>>; 2] {
    let plain = DiagonalPreconditioner::inverting(diagonal.view(), is_absolute);
    let fraction = T::Real::from_f64(TINY_FRACTION);
    let is_anywhere = |holds: bool| !space.total(T::from_usize(holds.into())).is_zero();
    if !is_anywhere(diagonal.as_slice().iter().any(|&x| abs1(x) < norm * fraction)) {
        return [Some(plain), None];
    }
    let sizes = a.known_row_sizes();
    let mut has_changed = false;
    for (k, x) in diagonal.iter_mut().enumerate() {
        let row = sizes.as_ref().map_or(norm, |sizes| sizes[k]);
        if abs1(*x) < row * fraction {
            (*x, has_changed) = (T::from_real(row), true);
        }
    }
    let guarded = is_anywhere(has_changed).then(|| DiagonalPreconditioner::inverting(diagonal.view(), is_absolute));
    if guarded.is_some() && is_unstable(a, &plain, space) { [guarded, Some(plain)] } else { [Some(plain), guarded] }
}

/// Whether `A D⁻¹` has a huge eigenvalue. No scaling of the rows or columns of `A` changes those.
fn is_unstable<T: ComplexField>(a: &dyn LinearOperator<T>, d: &DiagonalPreconditioner<T>, space: Space<'_, T>) -> bool {
    let [mut x, mut z] = space.zeros();
    let mut growths = [T::Real::zero(); POWER_STEPS];
    randomize(x.as_mut_slice(), &mut fastrand::Rng::with_seed(0));
    for growth in &mut growths {
        d.apply(x.view(), z.view_mut());
        a.apply(z.view(), x.view_mut());
        *growth = space.magnitude(x.as_slice());
        x /= larger(*growth, T::Real::min_positive());
    }
    !(growths[POWER_STEPS - 2] * growths[POWER_STEPS - 1] * T::Real::epsilon().sqrt()).le(&T::Real::one())
}
