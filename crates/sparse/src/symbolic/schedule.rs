//! Visits the nodes of a tree, children first, and gives separate subtrees to separate threads. What a node computes
//! does not depend on that, so neither do the bits.

use super::Tree;
use crate::error::SparseError;
use crate::memory::reserve;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::Number;
use fusemat_core_expr::internal::threads;

/// The flops that repay a thread and its scratch.
const LEAST_SHARED: f64 = 4e6;
/// A tree with more of the work than this is opened, and not set against the others.
const MOST_SHARE: f64 = 0.9;

/// A step of a factorization, whose result for each node is an `X`.
pub trait Visitor<X>: Sync {
    type Scratch;

    fn scratch(&self) -> Result<Self::Scratch, SparseError>;
    /// `subtree` ends with the node's own result.
    fn visit(&self, node: usize, subtree: &mut [X], scratch: &mut Self::Scratch) -> Result<(), SparseError>;
}

struct Schedule<'a, V> {
    tree: &'a Tree,
    visitor: &'a V,
    /// The work of the nodes before each.
    sums: Vec<f64>,
    least: f64,
}

impl Tree {
    /// The error is that of the first node to have one. `T` is the scalar, and a user's own stays on this thread.
    pub fn visit<T: Number, X: Send>(&self, results: &mut [X], visitor: &impl Visitor<X>) -> Result<(), SparseError> {
        let mut sums = reserve(self.nodes.len() as u64 + 1)?;
        sums.push(0.0);
        self.nodes.iter().for_each(|node| sums.push(sums[sums.len() - 1] + node.work()));
        let total = sums[self.nodes.len()];
        let least = match T::PRIMITIVE.holds() && total > LEAST_SHARED && threads::available() > 1 {
            true => LEAST_SHARED.max(total / (16 * threads::available()) as f64),
            false => f64::INFINITY,
        };
        Schedule { tree: self, visitor, sums, least }.forest(0, results)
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
        let (mut end, mut done) = (first + results.len(), first);
        while work(first..end) > self.least {
            let starts = self.tree.roots(first..end).map(|root| self.tree.nodes[root].subtree as usize);
            let excess = |cut: usize| work(first..cut).max(work(cut..end));
            let cut = starts.min_by(|&x, &y| excess(x).total_cmp(&excess(y))).unwrap_or(first);
            if excess(cut) > MOST_SHARE * work(first..end) {
                end = self.tree.roots(first..end).last().unwrap_or(first);
                continue;
            }
            let ((near, far), mut outcomes) = (results[..end - first].split_at_mut(cut - first), (Ok(()), Ok(())));
            threads::join(&mut || outcomes.0 = self.forest(first, near), &mut || outcomes.1 = self.forest(cut, far));
            outcomes.0.and(outcomes.1)?;
            done = end;
            break;
        }
        let mut scratch = self.visitor.scratch()?;
        (done..first + results.len()).try_for_each(|node| {
            let subtree = self.tree.nodes[node].subtree as usize - first..=node - first;
            self.visitor.visit(node, &mut results[subtree], &mut scratch)
        })
    }
}
