//! The elimination tree and the column counts of a Cholesky factor `L`, in time nearly linear in the entries of `A`.
//!
//! The parent of column `j` is `min {i > j : lᵢⱼ ≠ 0}`. The pattern of row `i` of `L` is its *row subtree*: the union
//! of the paths from each `j < i` with `aᵢⱼ ≠ 0` up to `i`.
//!
//! J. Liu, "The role of elimination trees in sparse factorization", SIAM J. Matrix Anal. Appl. 11(1), 1990; J. Gilbert,
//! E. Ng and B. Peyton, "An efficient algorithm to compute row and column counts for sparse Cholesky factorization",
//! ibid. 15(4), 1994.

use crate::adjacency::{Adjacency, NONE, inverse_permutation, natural_order};
use alloc::vec;
use alloc::vec::Vec;

/// Columns are numbered by their position in `order`, which is a postorder: each subtree is a range that ends with its
/// root.
pub struct Elimination {
    pub order: Vec<u32>,
    pub parents: Vec<u32>,
    /// The entries in each column of `L`, with the diagonal.
    pub counts: Vec<u32>,
}

impl Elimination {
    /// Postorders the tree of the given order, which changes no fill.
    pub fn new(graph: &Adjacency, given: &[u32]) -> Self {
        let n = given.len();
        let tree = tree(graph, given);
        let mut sizes = vec![1; n];
        for (j, &parent) in tree.iter().enumerate().filter(|pair| *pair.1 != NONE) {
            sizes[parent as usize] += sizes[j];
        }
        // From the roots down, each subtree takes the last numbers that its parent has left.
        let mut order = vec![0; n];
        let mut parents = vec![NONE; n];
        let mut firsts = vec![0; n];
        let mut numbers = vec![0; n];
        let mut ends = vec![0; n];
        let mut roots_end = n as u32;
        for j in (0..n).rev() {
            let end = ends.get_mut(tree[j] as usize).unwrap_or(&mut roots_end);
            let number = *end - 1;
            let first = *end - sizes[j];
            *end = first;
            (numbers[j], ends[j]) = (number, number);
            (order[number as usize], firsts[number as usize]) = (given[j], first);
            parents[number as usize] = numbers.get(tree[j] as usize).copied().unwrap_or(NONE);
        }
        Self { counts: counts(graph, &order, &parents, &firsts), order, parents }
    }

    pub fn entries(&self) -> u64 {
        self.counts.iter().map(|&count| u64::from(count)).sum()
    }

    /// The flops of a real Cholesky factorization.
    pub fn work(&self) -> f64 {
        self.counts.iter().map(|&count| f64::from(count) * f64::from(count)).sum()
    }
}

/// Liu's algorithm: each `aᵢⱼ` makes `i` the parent of the root of the tree that has `j`. `ancestors` compresses the
/// paths.
fn tree(graph: &Adjacency, order: &[u32]) -> Vec<u32> {
    let steps = inverse_permutation(order);
    let mut parents = vec![NONE; order.len()];
    let mut ancestors = vec![NONE; order.len()];
    for (i, &v) in (0..).zip(order) {
        for &u in &graph[v as usize] {
            let mut j = steps[u as usize];
            while j < i {
                let above = core::mem::replace(&mut ancestors[j as usize], i);
                if above == NONE {
                    parents[j as usize] = i;
                }
                j = above;
            }
        }
    }
    parents
}

/// The count of column `j` is the number of row subtrees that contain it. For each row subtree, give the weight 1 to
/// its leaves, and -1 to the least common ancestor of consecutive leaves and to the parent of its root. The weights in
/// the subtree of `j` then sum to 1 if the row has `j`, and to 0 otherwise.
///
/// `firsts` has the first descendant of each column.
fn counts(graph: &Adjacency, order: &[u32], parents: &[u32], firsts: &[u32]) -> Vec<u32> {
    let n = order.len();
    let steps = inverse_permutation(order);
    let mut counts = vec![0_u32; n];
    let mut last_leaves = vec![NONE; n];
    let mut links = natural_order(n);
    for j in 0..n {
        let mut leaves = u32::from(firsts[j] as usize == j);
        for &u in &graph[order[j] as usize] {
            let i = steps[u as usize] as usize;
            // `j` is a leaf of row subtree `i` if no earlier leaf is its descendant.
            if i < j || (last_leaves[i] != NONE && last_leaves[i] >= firsts[j]) {
                continue;
            }
            leaves += 1;
            let mut ancestor = core::mem::replace(&mut last_leaves[i], j as u32) as usize;
            if ancestor != NONE as usize {
                // Find the least common ancestor in the disjoint-set forest, with path halving.
                while links[ancestor] as usize != ancestor {
                    links[ancestor] = links[links[ancestor] as usize];
                    ancestor = links[ancestor] as usize;
                }
                counts[ancestor] = counts[ancestor].wrapping_sub(1);
            }
        }
        counts[j] = counts[j].wrapping_add(leaves);
        if parents[j] != NONE {
            links[j] = parents[j];
            counts[parents[j] as usize] = counts[parents[j] as usize].wrapping_add(counts[j] - 1);
        }
    }
    counts
}
