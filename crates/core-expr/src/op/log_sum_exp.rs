//! The logarithm of a sum of exponentials.

use super::reducer::{Largest, Sum};
use super::{ReductionKernel, stateless};
use crate::dim::Dim;
use crate::executor::Source;
use crate::ir::{Cursor, Formula, Profile, UnaryKernel};
use fusemat_kernels::SpecialFunctions;

/// `exp(x - largest)`, or `tie` where `x` is the largest.
#[derive(Clone, Copy)]
struct Share<T> {
    largest: T,
    tie: T,
}

impl<T: SpecialFunctions> UnaryKernel for Share<T> {
    type Input = T;
    type Output = T;
    const PROFILE: Profile = Profile::heavy::<T>();
    const NAME: &'static str = "exp";

    #[inline(always)]
    fn apply(&self, x: T, _: &mut Cursor) -> T {
        let share = (x - self.largest).exp();
        // A share of 1 may still have derivatives.
        let tie = if const { T::DERIVATIVE_ORDER > 0 } { self.tie + (share - T::one()) } else { self.tie };
        if x == self.largest { tie } else { share }
    }
}

stateless!(LogSumExp<T>);

impl<T: SpecialFunctions> ReductionKernel for LogSumExp<T> {
    type Input = T;
    type Output = T;

    #[inline]
    fn of_all<F: Formula<Output = T>, R: Dim, C: Dim>(&self, source: Source<'_, F, R, C>) -> T {
        let largest = if source.len() == 0 { T::from_f64(f64::NEG_INFINITY) } else { source.fold::<Largest<T>>() };
        if !largest.is_finite() {
            return largest;
        }
        let sum = |tie| source.map(Share { largest, tie }).fold::<Sum<T>>();
        let total = sum(T::one());
        // Below 2 the largest is alone. Its share of 1 rounds the others away, which matters if the result is small.
        let is_small = total < T::from_f64(2.0) && largest.abs() < T::one();
        largest + if is_small { sum(T::zero()).ln_1p() } else { total.ln() }
    }
}
