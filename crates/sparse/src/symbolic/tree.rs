//! The tree of supernodes: columns that share their rows, or nearly, and are factored as one dense block.
//!
//! C. Ashcraft and R. Grimes, "The influence of relaxed supernode partitions on the multifrontal method", ACM TOMS
//! 15(4), 1989.

use super::Elimination;
use crate::lists::{Lists, NONE};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

/// What the tree is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Each column is a node.
    Columns,
    /// A supernode is cut into a chain of nodes that have at most so many columns.
    Panels(u32),
    /// Children whose updates would pile up are summed in a node that has no columns.
    Fronts,
}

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

    /// About its flops, with a share for the calls.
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

/// Columns that have been joined so far.
#[derive(Clone, Copy)]
struct Group {
    width: u32,
    below: u32,
    parent: u32,
    zeros: u64,
}

impl Group {
    /// Both as one, if the calls that this saves are worth the zeros that it stores.
    fn joined(self, child: Self) -> Option<Self> {
        let added = u64::from(child.width) * u64::from(self.width + self.below - child.below);
        let (width, zeros) = (self.width + child.width, self.zeros + child.zeros + added);
        let entries = u64::from(width) * (u64::from(width) + 1) / 2 + u64::from(width) * u64::from(self.below);
        let percent = match width {
            ..=4 => 60,
            5..=16 => 30,
            17..=48 => 10,
            _ => 3,
        };
        (added == 0 || zeros <= entries * percent / 100).then_some(Self { width, zeros, ..self })
    }

    fn node(self) -> Node {
        Node { first: 0, width: self.width, below: self.below, parent: NONE, subtree: 0 }
    }
}

/// The groups, each before its parent, and the group of each column.
fn groups(Elimination { parents, counts, .. }: &Elimination) -> (Vec<Group>, Vec<u32>) {
    let (mut chains, mut chain_of) = (Vec::<Group>::new(), Vec::with_capacity(parents.len()));
    for (&parent, &count) in parents.iter().zip(counts) {
        let width = chains
            .pop_if(|last| last.parent as usize == chain_of.len() && last.below == count)
            .map_or(0, |last| last.width);
        chain_of.push(chains.len() as u32);
        chains.push(Group { width: width + 1, below: count - 1, parent, zeros: 0 });
    }
    let chain_parents: Vec<u32> =
        chains.iter().map(|chain| chain_of.get(chain.parent as usize).map_or(NONE, |&k| k)).collect();
    let (mut children, mut is_joined) = (Lists::grouped(chains.len(), &chain_parents), vec![false; chains.len()]);
    for k in 0..chains.len() {
        let range = children.range(k);
        children.items[range].sort_by_key(|&child| !chains[child as usize].below);
        for &child in &children[k] {
            if let Some(joined) = chains[k].joined(chains[child as usize]) {
                (chains[k], is_joined[child as usize]) = (joined, true);
            }
        }
    }
    let (mut numbers, mut left) = (vec![0; chains.len()], is_joined.iter().filter(|&&is| !is).count() as u32);
    for k in (0..chains.len()).rev() {
        chains[k].parent = numbers.get(chain_parents[k] as usize).map_or(NONE, |&number| number);
        left -= u32::from(!is_joined[k]);
        numbers[k] = if is_joined[k] { chains[k].parent } else { left };
    }
    chain_of.iter_mut().for_each(|chain| *chain = numbers[*chain as usize]);
    (chains.into_iter().zip(is_joined).filter(|pair| !pair.1).map(|pair| pair.0).collect(), chain_of)
}

/// A group whose children are being listed.
struct Visit {
    group: usize,
    done: usize,
    subtree: u32,
    /// The size of the updates that wait for it.
    waiting: u64,
}

impl Tree {
    pub fn new(elimination: Elimination, purpose: Purpose) -> Self {
        let mut this = Self::default();
        if purpose == Purpose::Columns {
            let column = |(j, (&count, &parent))| Node { first: j, width: 1, below: count - 1, parent, subtree: j };
            this.nodes = (0..).zip(elimination.counts.iter().zip(&elimination.parents)).map(column).collect();
            for j in 0..this.nodes.len() {
                let Node { parent, subtree, .. } = this.nodes[j];
                this.nodes
                    .get_mut(parent as usize)
                    .into_iter()
                    .for_each(|node| node.subtree = node.subtree.min(subtree));
            }
            return Self { order: elimination.order, ..this };
        }
        let (groups, group_of) = groups(&elimination);
        // The roots are the children of one more group.
        let (top, members) = (groups.len(), Lists::grouped(groups.len(), &group_of));
        let parents: Vec<u32> = groups.iter().map(|group| group.parent.min(top as u32)).collect();
        let (mut children, mut work) = (Lists::grouped(top + 1, &parents), vec![0.0_f64; top + 1]);
        for k in 0..=top {
            let range = children.range(k);
            children.items[range].sort_by(|&x, &y| work[y as usize].total_cmp(&work[x as usize]));
            work[k] = children[k].iter().map(|&child| work[child as usize]).sum::<f64>()
                + groups.get(k).map_or(0.0, |group| group.node().work());
        }
        let mut path = vec![Visit { group: top, done: 0, subtree: 0, waiting: 0 }];
        while let Some(visit) = path.last_mut() {
            let own = groups.get(visit.group).map(|group| Node { subtree: visit.subtree, ..group.node() });
            if let Some(&child) = children[visit.group].get(visit.done) {
                if let Some(own) =
                    own.filter(|own| purpose == Purpose::Fronts && visit.waiting > 3 * (own.height() as u64).pow(2))
                {
                    this.push(Node { below: own.height() as u32, ..own }, []);
                    visit.waiting = (own.height() as u64).pow(2);
                }
                (visit.done, visit.waiting) =
                    (visit.done + 1, visit.waiting + u64::from(groups[child as usize].below).pow(2));
                path.push(Visit { group: child as usize, done: 0, subtree: this.nodes.len() as u32, waiting: 0 });
                continue;
            }
            if let Some(own) = own {
                let pieces = if let Purpose::Panels(widest) = purpose { own.width.div_ceil(widest) } else { 1 };
                let width = if pieces > 1 { own.width.div_ceil(pieces).next_multiple_of(8) } else { own.width };
                let mut below = own.height() as u32;
                for piece in members[visit.group].chunks(width as usize) {
                    below -= piece.len() as u32;
                    this.push(Node { below, ..own }, piece.iter().map(|&j| elimination.order[j as usize]));
                }
            }
            path.pop();
        }
        this
    }

    /// Adds the parent of all the trees from `node.subtree` on.
    pub fn push(&mut self, node: Node, columns: impl IntoIterator<Item = u32>) {
        let (first, own, mut end) = (self.order.len() as u32, self.nodes.len() as u32, self.nodes.len());
        self.order.extend(columns);
        while end > node.subtree as usize {
            self.nodes[end - 1].parent = own;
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
