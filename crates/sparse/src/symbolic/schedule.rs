//! Tree parallelism: visits the nodes in postorder, and gives disjoint subtrees to separate threads. What a node
//! computes does not depend on the schedule, so neither do the bits.

use super::Tree;
use crate::error::SparseError;
use crate::memory::reserve;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::Number;
use fusemat_core_expr::internal::{threads, tunable};

tunable! {
    /// The flops that repay a thread and its workspace.
    pub const MIN_PARALLEL_FLOPS = 4_000_000;
}

/// If the best cut leaves more than this fraction of the work on one side, the root of the heaviest tree is set aside,
/// and its children are divided.
const MAX_IMBALANCE: f64 = 0.9;

/// A step of a factorization, whose result for each node is an `X`.
pub trait Visitor<X>: Sync {
    type Workspace;

    fn workspace(&self) -> Result<Self::Workspace, SparseError>;
    /// `subtree` ends with the node's own result.
    fn visit(&self, node: usize, subtree: &mut [X], workspace: &mut Self::Workspace) -> Result<(), SparseError>;
}

struct Schedule<'a, V> {
    tree: &'a Tree,
    visitor: &'a V,
    /// Prefix sums of the work of the nodes.
    sums: Vec<f64>,
    /// A forest with no more work than this stays on one thread.
    grain: f64,
}

impl Tree {
    /// Returns the error of the first node that fails. `T` is the scalar; one that is not built in stays on this
    /// thread.
    pub fn visit<T: Number, X: Send>(&self, results: &mut [X], visitor: &impl Visitor<X>) -> Result<(), SparseError> {
        let mut sums = reserve(self.nodes.len() as u64 + 1)?;
        sums.push(0.0);
        self.nodes.iter().for_each(|node| sums.push(sums[sums.len() - 1] + node.work()));
        let total = sums[self.nodes.len()];
        let min_flops = MIN_PARALLEL_FLOPS.get() as f64;
        let grain = match T::PRIMITIVE.holds() && total > min_flops && threads::available() > 1 {
            true => min_flops.max(total / (16 * threads::available()) as f64),
            false => f64::INFINITY,
        };
        Schedule { tree: self, visitor, sums, grain }.forest(0, results)
    }
}

impl<V> Schedule<'_, V> {
    /// Visits the whole trees that start at node `first`. Each call has a fixed fraction less work than its caller,
    /// which bounds the depth.
    fn forest<X: Send>(&self, first: usize, results: &mut [X]) -> Result<(), SparseError>
    where
        V: Visitor<X>,
    {
        let work = |nodes: Range<usize>| self.sums[nodes.end] - self.sums[nodes.start];
        let mut end = first + results.len();
        let mut done = first;
        while work(first..end) > self.grain {
            let starts = self.tree.roots(first..end).map(|root| self.tree.nodes[root].subtree as usize);
            let heavier_half = |cut: usize| work(first..cut).max(work(cut..end));
            let cut = starts.min_by(|&x, &y| heavier_half(x).total_cmp(&heavier_half(y))).unwrap_or(first);
            if heavier_half(cut) > MAX_IMBALANCE * work(first..end) {
                end = self.tree.roots(first..end).last().unwrap_or(first);
                continue;
            }
            let (left, right) = results[..end - first].split_at_mut(cut - first);
            let mut outcomes = (Ok(()), Ok(()));
            threads::join(&mut || outcomes.0 = self.forest(first, left), &mut || outcomes.1 = self.forest(cut, right));
            outcomes.0.and(outcomes.1)?;
            done = end;
            break;
        }
        let mut workspace = self.visitor.workspace()?;
        (done..first + results.len()).try_for_each(|node| {
            let subtree = self.tree.nodes[node].subtree as usize - first..=node - first;
            self.visitor.visit(node, &mut results[subtree], &mut workspace)
        })
    }
}
