//! Runs an algorithm over a batch: in the lanes, and then one by one for the matrices that are in doubt.

use super::base::Batch;
use super::error::{BatchError, Failures};
use super::node::{BatchNode, BatchScalar, Compute, Stored};
use crate::error::FactorError;
use alloc::vec::Vec;
use core::marker::PhantomData;
use fusemat_core_expr::FixedMatrix;
use fusemat_core_expr::internal::lanes::{LaneJob, Lanes, Mask};

/// An algorithm on square matrices that has a form for lanes, and leaves doubtful matrices to the usual one.
pub trait Algorithm<T: BatchScalar, const N: usize> {
    /// Stores the results for the matrices from `first` on, and returns which can be trusted.
    fn in_lanes<V: Lanes<Real = T>>(&mut self, zero: V, first: usize, a: &[[V; N]; N]) -> V::Mask;

    /// Stores the result for matrix `k`, or NaN.
    fn alone(&mut self, k: usize, a: &FixedMatrix<T, N, N>) -> Result<(), FactorError>;
}

impl<T: BatchScalar, const N: usize, Node: BatchNode<T, N, N>> Batch<T, N, N, Node> {
    /// Runs an algorithm on all matrices.
    pub(super) fn for_all(&self, algorithm: &mut impl Algorithm<T, N>) -> Failures {
        T::run_in_lanes(ForAll::<_, _, _, N> { source: &self.node, algorithm, scalar: PhantomData })
    }

    /// Memory for a result of this length.
    pub(super) fn try_result<P, const R: usize, const C: usize>(&self) -> Result<Batch<T, R, C>, BatchError<P>> {
        Stored::try_zeros(self.len()).map(Batch::from_node).map_err(BatchError::out_of_memory)
    }
}

struct ForAll<'a, T, Node, A, const N: usize> {
    source: &'a Node,
    algorithm: &'a mut A,
    scalar: PhantomData<T>,
}

impl<T: BatchScalar, Node: Compute<T, N, N>, A: Algorithm<T, N>, const N: usize> LaneJob<T>
    for ForAll<'_, T, Node, A, N>
{
    type Output = Failures;

    #[inline(always)]
    fn run<V: Lanes<Real = T>>(self, zero: V) -> Failures {
        let (len, mut failures) = (self.source.len(), Vec::new());
        for first in (0..len).step_by(V::LEN) {
            let is_trusted = self.algorithm.in_lanes(zero, first, &self.source.group(zero, first));
            let doubtful = (!is_trusted).bits() & (u32::MAX >> (32 - V::LEN.min(len - first)));
            if doubtful != 0 {
                // To compute the group again keeps it out of memory on the usual path.
                let mut copy = [[[T::zero(); MAX_LANES]; N]; N];
                for (lanes, to) in self.source.group(zero, first).as_flattened().iter().zip(copy.as_flattened_mut()) {
                    lanes.store(to);
                }
                one_by_one(self.algorithm, &copy, (first, doubtful), &mut failures)?;
            }
        }
        Ok(failures)
    }
}

const MAX_LANES: usize = 16;

#[cold]
#[inline(never)]
fn one_by_one<T: BatchScalar, const N: usize>(
    algorithm: &mut impl Algorithm<T, N>,
    group: &[[[T; MAX_LANES]; N]; N],
    (first, doubtful): (usize, u32),
    failures: &mut Vec<(usize, FactorError)>,
) -> Result<(), FactorError> {
    for lane in (0..MAX_LANES).filter(|lane| doubtful >> lane & 1 == 1) {
        let a = FixedMatrix::from_fn_shaped((N, N), |i, j| group[j][i][lane]);
        if let Err(error) = algorithm.alone(first + lane, &a) {
            failures.try_reserve(1).map_err(|_| FactorError::OutOfMemory { bytes: 2 * size_of_val(&failures[..]) })?;
            failures.push((first + lane, error));
        }
    }
    Ok(())
}

/// Stores matrix `k` of a result, or NaN if it has failed.
pub fn set_or_nan<T: BatchScalar, const R: usize, const C: usize, U>(
    batch: &mut Batch<T, R, C>,
    k: usize,
    outcome: &Result<U, FactorError>,
    entry: impl Fn(&U, usize, usize) -> T,
) {
    let nan = T::infinity() * T::zero();
    batch.node.set(k, |i, j| outcome.as_ref().map_or(nan, |result| entry(result, i, j)));
}
