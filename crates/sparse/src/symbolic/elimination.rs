//! The elimination tree of a graph in some order, and the entries of each column of its Cholesky factor, in time nearly
//! linear in the edges.
//!
//! J. Liu, "The role of elimination trees in sparse factorization", SIAM J. Matrix Anal. Appl. 11(1), 1990; J. Gilbert,
//! E. Ng and B. Peyton, "An efficient algorithm to compute row and column counts for sparse Cholesky factorization",
//! ibid. 15(4), 1994.

use crate::lists::{Lists, NONE, places};
use alloc::vec;
use alloc::vec::Vec;

/// Columns are numbered by their place in `order`, in which each subtree is a range that ends with its root.
pub struct Elimination {
    pub order: Vec<u32>,
    pub parents: Vec<u32>,
    /// With the diagonal.
    pub counts: Vec<u32>,
}

impl Elimination {
    /// The order that it keeps is equivalent to the given one.
    pub fn new(graph: &Lists, given: &[u32]) -> Self {
        let (n, tree) = (given.len(), tree(graph, given));
        let mut sizes = vec![1; n];
        for (j, &parent) in tree.iter().enumerate().filter(|pair| *pair.1 != NONE) {
            sizes[parent as usize] += sizes[j];
        }
        // From the roots down, each subtree takes the last places that its parent has left.
        let (mut order, mut parents, mut firsts) = (vec![0; n], vec![NONE; n], vec![0; n]);
        let (mut numbers, mut ends, mut roots_end) = (vec![0; n], vec![0; n], n as u32);
        for j in (0..n).rev() {
            let end = ends.get_mut(tree[j] as usize).unwrap_or(&mut roots_end);
            let (number, first) = (*end - 1, *end - sizes[j]);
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

fn tree(graph: &Lists, order: &[u32]) -> Vec<u32> {
    let (places, mut parents, mut ancestors) = (places(order), vec![NONE; order.len()], vec![NONE; order.len()]);
    for (i, &v) in (0..).zip(order) {
        for &u in &graph[v as usize] {
            let mut j = places[u as usize];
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

/// Row `i` of the factor is a subtree whose root is `i`. If each of its leaves counts 1, and each meeting of two
/// consecutive leaves and the parent of its root count -1, the sum below a column is 1 just if the row has it.
fn counts(graph: &Lists, order: &[u32], parents: &[u32], firsts: &[u32]) -> Vec<u32> {
    let (n, places) = (order.len(), places(order));
    let (mut counts, mut last_leaves, mut links) = (vec![0_u32; n], vec![NONE; n], (0..n as u32).collect::<Vec<_>>());
    for j in 0..n {
        let mut leaves = u32::from(firsts[j] as usize == j);
        for &u in &graph[order[j] as usize] {
            let i = places[u as usize] as usize;
            if i < j || (last_leaves[i] != NONE && last_leaves[i] >= firsts[j]) {
                continue;
            }
            leaves += 1;
            let mut meeting = core::mem::replace(&mut last_leaves[i], j as u32) as usize;
            if meeting != NONE as usize {
                while links[meeting] as usize != meeting {
                    links[meeting] = links[links[meeting] as usize];
                    meeting = links[meeting] as usize;
                }
                counts[meeting] = counts[meeting].wrapping_sub(1);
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
