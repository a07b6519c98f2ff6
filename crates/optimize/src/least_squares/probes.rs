//! Looks for a way down from a maximum or a saddle, in directions that the Jacobian cannot see.

use crate::support::real;
use fusemat_core_expr::{RealField, RealMath};

/// So many directions of each kind are tried one by one.
const MAX_PROBES: usize = 16;
/// So many lengths are tried, each a hundred times the last, for parameters whose size is unknown.
const MAX_LENGTHS: usize = 16;

pub struct Probe<T> {
    step: Vec<T>,
    /// Whether it moves only parameters that are 0 and have no effect.
    is_unscaled: bool,
}

/// The probes at `x`, whose parameters have these typical sizes, and whose columns have these norms. Each changes some
/// parameter by a hundredth, and none by more.
pub fn list<T: RealField>(
    (x, typical): (&[T], &[T]),
    norms: &[T],
    mut kernel: Vec<Vec<T>>,
    moves_all: bool,
) -> Vec<Probe<T>> {
    let (n, size) = (x.len(), |j: usize| if x[j].is_zero() { typical[j] } else { x[j].abs() });
    kernel.truncate(MAX_PROBES);
    let idle = (0..n).filter(|&j| norms[j].is_zero()).take(MAX_PROBES);
    let mut steps = kernel;
    steps.extend(idle.map(|k| Vec::from_iter((0..n).map(|j| if j == k { size(j) } else { T::zero() }))));
    steps.extend(moves_all.then(|| Vec::from_iter((0..n).map(size))));
    for step in &mut steps {
        let largest = (0..n).fold(T::zero(), |largest, j| largest.max(step[j].abs() / size(j)));
        step.iter_mut().for_each(|x| *x = *x / largest * real::<T>(0.01));
    }
    // A product of parameters needs all of them to move.
    if let [first, rest @ ..] = &steps[..]
        && !rest.is_empty()
    {
        let sum =
            |sign: T| Vec::from_iter((0..n).map(|j| rest.iter().fold(sign * first[j], |sum, step| sum + step[j])));
        steps.extend([sum(T::one()), sum(-T::one())]);
    }
    let is_unscaled = |step: &[T]| (0..n).all(|j| step[j].is_zero() || (x[j].is_zero() && norms[j].is_zero()));
    let both = |step: Vec<T>| [step.clone(), step.iter().map(|&x| -x).collect()];
    steps.into_iter().flat_map(both).map(|step| Probe { is_unscaled: is_unscaled(&step), step }).collect()
}

impl<T: RealField> Probe<T> {
    /// Whether the cost falls by more than its noise. `change` has then last been called with that step.
    pub fn descends(&self, noise: T, change: &mut dyn FnMut(&[T]) -> T) -> bool {
        let (mut step, mut was_level) = (self.step.clone(), None);
        for _ in 0..if self.is_unscaled { MAX_LENGTHS } else { 1 } {
            let change = change(&step);
            let is_level = change.abs() <= noise;
            if change < -noise || *was_level.get_or_insert(is_level) != is_level {
                return change < -noise;
            }
            // A step that has changed nothing was too short, and one that has raised the cost may have been too long.
            step.iter_mut().for_each(|x| *x *= real::<T>(if is_level { 100.0 } else { 0.01 }));
        }
        false
    }
}
