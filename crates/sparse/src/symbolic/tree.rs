//! The assembly tree, whose nodes are supernodes: columns with the same pattern below their diagonal block, which are
//! factored as one dense matrix.
//!
//! Column `j + 1` continues the supernode of `j` if it is the parent of `j` and has one entry less. *Relaxed
//! amalgamation* then merges a child into its parent where that stores few explicit zeros.
//!
//! C. Ashcraft and R. Grimes, "The influence of relaxed supernode partitions on the multifrontal method", ACM TOMS
//! 15(4), 1989.

use super::Elimination;
use crate::adjacency::{Adjacency, NONE, sort_by_key};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::tunable;

tunable! {
    /// A relaxed supernode up to this width may have 60% of explicit zeros.
    pub const TINY_WIDTH = 4;
    /// Up to this width, 30%.
    pub const SMALL_WIDTH = 16;
    /// Up to this width, 10%. A wider one may have 3%.
    pub const MEDIUM_WIDTH = 48;
    /// The contribution blocks that wait for a front may be this many times its size, before they are summed.
    pub const MAX_PENDING = 3;
}

/// What the tree is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Each column is a node.
    Columns,
    /// A supernode is cut into a chain of nodes that have at most so many columns.
    Panels(u32),
    /// Each supernode is a front. Where many contribution blocks would wait for one, an extra node without columns sums
    /// them.
    Fronts,
}

/// A node of the assembly tree, which has the columns `first..first + width` of the order.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub first: u32,
    pub width: u32,
    /// A bound on the rows below its columns.
    pub below: u32,
    pub parent: u32,
    /// The first node of its subtree.
    pub subtree: u32,
}

impl Node {
    #[inline(always)]
    pub fn cols(self) -> Range<usize> {
        self.first as usize..(self.first + self.width) as usize
    }

    pub fn height(self) -> usize {
        (self.width + self.below) as usize
    }

    /// An estimate of its flops, with an allowance for the overhead of calls.
    pub fn work(self) -> f64 {
        let (width, below) = (f64::from(self.width), f64::from(self.below));
        1000.0 + (width + 8.0) * (below * (below + width) + width * width / 3.0)
    }
}

/// Each subtree is a range of nodes that ends with its root, and has its heaviest child first.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    pub order: Vec<u32>,
    pub nodes: Vec<Node>,
}

/// A supernode during amalgamation. `zeros` counts its explicit zeros.
#[derive(Clone, Copy)]
struct Supernode {
    width: u32,
    below: u32,
    parent: u32,
    zeros: u64,
}

impl Supernode {
    /// The amalgamation with a child, if the calls that it saves are worth the zeros that it stores.
    fn amalgamated(self, child: Self) -> Option<Self> {
        let added = u64::from(child.width) * u64::from(self.width + self.below - child.below);
        let width = self.width + child.width;
        let zeros = self.zeros + child.zeros + added;
        let entries = u64::from(width) * (u64::from(width) + 1) / 2 + u64::from(width) * u64::from(self.below);
        let percent = match width {
            _ if width as usize <= TINY_WIDTH.get() => 60,
            _ if width as usize <= SMALL_WIDTH.get() => 30,
            _ if width as usize <= MEDIUM_WIDTH.get() => 10,
            _ => 3,
        };
        (added == 0 || zeros <= entries * percent / 100).then_some(Self { width, zeros, ..self })
    }

    fn node(self) -> Node {
        Node { first: 0, width: self.width, below: self.below, parent: NONE, subtree: 0 }
    }
}

/// The relaxed supernodes, each before its parent, and the supernode of each column.
fn supernodes(Elimination { parents, counts, .. }: &Elimination) -> (Vec<Supernode>, Vec<u32>) {
    let mut chains = Vec::<Supernode>::new();
    let mut chain_of = Vec::with_capacity(parents.len());
    // The exact supernodes, which are chains in the elimination tree.
    for (&parent, &count) in parents.iter().zip(counts) {
        let width = chains
            .pop_if(|last| last.parent as usize == chain_of.len() && last.below == count)
            .map_or(0, |last| last.width);
        chain_of.push(chains.len() as u32);
        chains.push(Supernode { width: width + 1, below: count - 1, parent, zeros: 0 });
    }
    let chain_parents: Vec<u32> =
        chains.iter().map(|chain| chain_of.get(chain.parent as usize).map_or(NONE, |&k| k)).collect();
    let mut children = Adjacency::grouped(chains.len(), &chain_parents);
    let mut is_merged = vec![false; chains.len()];
    // Amalgamate. The children with the most rows come first, since they add the fewest zeros.
    for k in 0..chains.len() {
        let range = children.range(k);
        sort_by_key(&mut children.items[range], &|child| (!chains[child as usize].below).into());
        for &child in &children[k] {
            if let Some(amalgamated) = chains[k].amalgamated(chains[child as usize]) {
                (chains[k], is_merged[child as usize]) = (amalgamated, true);
            }
        }
    }
    // Number the supernodes that remain.
    let mut numbers = vec![0; chains.len()];
    let mut left = is_merged.iter().filter(|&&is| !is).count() as u32;
    for k in (0..chains.len()).rev() {
        chains[k].parent = numbers.get(chain_parents[k] as usize).map_or(NONE, |&number| number);
        left -= u32::from(!is_merged[k]);
        numbers[k] = if is_merged[k] { chains[k].parent } else { left };
    }
    chain_of.iter_mut().for_each(|chain| *chain = numbers[*chain as usize]);
    let mut len = 0;
    for k in 0..chains.len() {
        chains[len] = chains[k];
        len += usize::from(!is_merged[k]);
    }
    chains.truncate(len);
    (chains, chain_of)
}

/// A supernode on the path of the depth-first search.
struct Visit {
    supernode: usize,
    done: usize,
    subtree: u32,
    /// The total size of the contribution blocks that wait for it.
    pending: u64,
}

impl Tree {
    pub fn new(elimination: Elimination, purpose: Purpose) -> Self {
        let mut this = Self::default();
        if purpose == Purpose::Columns {
            let column = |(j, (&count, &parent))| Node { first: j, width: 1, below: count - 1, parent, subtree: j };
            this.nodes = (0..).zip(elimination.counts.iter().zip(&elimination.parents)).map(column).collect();
            for j in 0..this.nodes.len() {
                let Node { parent, subtree, .. } = this.nodes[j];
                if let Some(node) = this.nodes.get_mut(parent as usize) {
                    node.subtree = node.subtree.min(subtree);
                }
            }
            return Self { order: elimination.order, ..this };
        }
        let (supernodes, supernode_of) = supernodes(&elimination);
        // The roots are the children of one more supernode.
        let top = supernodes.len();
        let members = Adjacency::grouped(supernodes.len(), &supernode_of);
        let parents: Vec<u32> = supernodes.iter().map(|supernode| supernode.parent.min(top as u32)).collect();
        let mut children = Adjacency::grouped(top + 1, &parents);
        let mut work = vec![0.0_f64; top + 1];
        for k in 0..=top {
            let range = children.range(k);
            // The heaviest child comes first. Positive floats are ordered as their bits are.
            sort_by_key(&mut children.items[range], &|child| !work[child as usize].to_bits());
            work[k] = children[k].iter().map(|&child| work[child as usize]).sum::<f64>()
                + supernodes.get(k).map_or(0.0, |supernode| supernode.node().work());
        }
        let mut path = vec![Visit { supernode: top, done: 0, subtree: 0, pending: 0 }];
        while let Some(visit) = path.last_mut() {
            let front =
                supernodes.get(visit.supernode).map(|supernode| Node { subtree: visit.subtree, ..supernode.node() });
            if let Some(&child) = children[visit.supernode].get(visit.done) {
                if let Some(front) = front.filter(|front| {
                    purpose == Purpose::Fronts
                        && visit.pending > MAX_PENDING.get() as u64 * (front.height() as u64).pow(2)
                }) {
                    this.push(Node { below: front.height() as u32, ..front }, []);
                    visit.pending = (front.height() as u64).pow(2);
                }
                (visit.done, visit.pending) =
                    (visit.done + 1, visit.pending + u64::from(supernodes[child as usize].below).pow(2));
                path.push(Visit { supernode: child as usize, done: 0, subtree: this.nodes.len() as u32, pending: 0 });
                continue;
            }
            if let Some(front) = front {
                let max_width = if let Purpose::Panels(max_width) = purpose { max_width } else { u32::MAX };
                let pieces = front.width.div_ceil(max_width);
                let alignment = max_width.min(8);
                let width =
                    if pieces > 1 { front.width.div_ceil(pieces).next_multiple_of(alignment) } else { front.width };
                let mut below = front.height() as u32;
                for piece in members[visit.supernode].chunks(width as usize) {
                    below -= piece.len() as u32;
                    this.push(Node { below, ..front }, piece.iter().map(|&j| elimination.order[j as usize]));
                }
            }
            path.pop();
        }
        this
    }

    /// Adds the parent of all the trees from `node.subtree` on.
    pub fn push(&mut self, node: Node, columns: impl IntoIterator<Item = u32>) {
        let first = self.order.len() as u32;
        let front = self.nodes.len() as u32;
        let mut end = self.nodes.len();
        self.order.extend(columns);
        while end > node.subtree as usize {
            self.nodes[end - 1].parent = front;
            end = self.nodes[end - 1].subtree as usize;
        }
        self.nodes.push(Node { first, width: self.order.len() as u32 - first, ..node });
    }

    /// The roots of the trees in a range, last to first.
    pub fn roots(&self, nodes: Range<usize>) -> impl Iterator<Item = usize> {
        let before = move |end: usize| (end > nodes.start).then(|| end - 1);
        core::iter::successors(before(nodes.end), move |&root| before(self.nodes[root].subtree as usize))
    }

    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        self.roots(self.nodes[node].subtree as usize..node)
    }

    /// The node of each column.
    pub fn owners(&self) -> Vec<u32> {
        let mut owners = vec![0; self.order.len()];
        (0..).zip(&self.nodes).for_each(|(k, node)| owners[node.cols()].fill(k));
        owners
    }
}
