//! Approximate minimum degree, on a quotient graph: a variable that is eliminated becomes an *element*, which stands
//! for the clique of its neighbours.
//!
//! P. Amestoy, T. Davis and I. Duff, "An approximate minimum degree ordering algorithm", SIAM J. Matrix Anal. Appl.
//! 17(4), 1996.
//!
//! Each step reads the lists of the pivot's neighbours, so a vertex of degree `d` would cost `d²`. A variable whose
//! list is long is therefore *postponed*: it counts as a neighbour, but its own list is left stale. Each time that half
//! of the variables are gone, those lists are made afresh, and the ones that have become short take part again.

use super::graph::{dense_length, long_length};
use crate::lists::{Lists, NONE};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

const POSTPONED: u32 = NONE;

/// A variable or an element.
#[derive(Clone, Copy, Default)]
struct Node {
    /// Its list in the pool. That of a variable has its elements first, and then variables.
    start: u32,
    len: u32,
    /// `POSTPONED`, for such a variable.
    elements: u32,
    /// The variables that it stands for, or zero once it is absorbed.
    weight: u32,
    /// Of a variable, a bound on the weight of its neighbours. Of an element, the weight of its variables.
    degree: u32,
    /// Of a variable, the next of the same degree, or of the same hash. Of an element, its weight outside the pivot's.
    next: u32,
    /// Of a variable, the one before it of the same degree, or its hash.
    previous: u32,
    stamp: u32,
}

impl Node {
    #[inline(always)]
    fn list(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

struct Quotient {
    nodes: Vec<Node>,
    pool: Vec<u32>,
    /// The first variable of each degree.
    heads: Vec<u32>,
    least: usize,
    /// Variables from this one on count as neighbours, but are not eliminated.
    free: u32,
    /// The weight of the variables that are left.
    remaining: u32,
    /// Each variable is in a ring with those that it has absorbed.
    rings: Vec<u32>,
    stamp: u32,
    /// The variables of the newest element.
    clique: Vec<u32>,
    by_hash: Vec<u32>,
    postponed: Vec<u32>,
    /// Those of them that the newest element has. They join its clique once the others have been updated.
    postponed_in_clique: Vec<u32>,
}

/// The order of the first `free` vertices. The others are known to come later.
pub fn order(graph: &Lists, free: usize) -> Vec<u32> {
    let longest = dense_length(graph.len());
    let node = |v: usize| {
        let (start, len) = (graph.starts[v] as u32, graph[v].len());
        Node { start, len: len as u32, weight: u32::from(len <= longest), degree: len as u32, ..Node::default() }
    };
    let mut nodes: Vec<Node> = (0..graph.len()).map(node).collect();
    for v in (0..graph.len()).filter(|&v| graph[v].len() > longest) {
        graph[v].iter().for_each(|&u| nodes[u as usize].degree -= 1);
    }
    Quotient::run(nodes, &[&graph.items], graph.len(), free)
}

/// The order of the columns for `AᵀA`, which is not formed: each row is an element from the start.
///
/// T. Davis, J. Gilbert, S. Larimore and E. Ng, "A column approximate minimum degree ordering algorithm", ACM TOMS
/// 30(3), 2004.
pub fn order_columns(columns: &Lists, rows: &Lists) -> Vec<u32> {
    let (n, longest_column) = (columns.len(), dense_length(rows.len()));
    let is_sparse = |col: u32| columns[col as usize].len() <= longest_column;
    let element = |row: usize| {
        let degree = rows[row].iter().filter(|&&col| is_sparse(col)).count();
        let (start, weight) = (columns.items.len() + rows.starts[row], u32::from(degree <= dense_length(n)));
        Node { start: start as u32, len: rows[row].len() as u32, weight, degree: degree as u32, ..Node::default() }
    };
    let elements: Vec<Node> = (0..rows.len()).map(element).collect();
    let variable = |col: usize| {
        let (start, len) = (columns.starts[col] as u32, columns[col].len() as u32);
        let own = columns[col].iter().map(|&row| elements[row as usize]).filter(|element| element.weight > 0);
        let degree = own.map(|element| u64::from(element.degree.max(1) - 1)).sum::<u64>().min(n as u64 - 1) as u32;
        Node { start, len, elements: len, weight: is_sparse(col as u32).into(), degree, ..Node::default() }
    };
    let nodes = (0..n).map(variable).chain(elements.iter().copied()).collect();
    let as_elements: Vec<u32> = columns.items.iter().map(|&row| n as u32 + row).collect();
    Quotient::run(nodes, &[&as_elements, &rows.items], n, n)
}

impl Quotient {
    /// Variables of weight zero are dense, and come last.
    fn run(nodes: Vec<Node>, lists: &[&[u32]], variables: usize, free: usize) -> Vec<u32> {
        let dense: Vec<u32> = (0..free as u32).filter(|&v| nodes[v as usize].weight == 0).collect();
        // The lists that are alive never take more than they did at first.
        let used: usize = lists.iter().map(|list| list.len()).sum();
        let room = used + used / 2 + variables;
        let mut this = Self {
            remaining: nodes[..variables].iter().map(|node| node.weight).sum(),
            nodes,
            pool: Vec::with_capacity(room),
            heads: vec![NONE; variables + 1],
            least: 0,
            free: free as u32,
            rings: (0..free as u32).collect(),
            stamp: 0,
            clique: Vec::new(),
            by_hash: Vec::new(),
            postponed: Vec::new(),
            postponed_in_clique: Vec::new(),
        };
        lists.iter().for_each(|list| this.pool.extend(*list));
        let mut longest = long_length(variables, lists[0].len());
        for v in (0..free as u32).filter(|v| dense.binary_search(v).is_err()) {
            if this.nodes[v as usize].len as usize > longest {
                this.nodes[v as usize].elements = POSTPONED;
                this.postponed.push(v);
            } else {
                this.link(v);
            }
        }
        let (mut order, mut next_refresh) = (Vec::with_capacity(free), free / 2);
        while order.len() + dense.len() < free {
            let left = free - order.len() - dense.len();
            if !this.postponed.is_empty() && (left <= next_refresh || left == this.postponed.len()) {
                longest = if left == this.postponed.len() { usize::MAX } else { longest };
                this.refresh(&order, variables, longest);
                next_refresh = left / 2;
            }
            while this.heads[this.least] == NONE {
                this.least += 1;
            }
            let pivot = this.heads[this.least];
            this.eliminate(pivot, room);
            order
                .extend(core::iter::successors(Some(pivot), |&v| Some(this.rings[v as usize]).filter(|&v| v != pivot)));
        }
        order.extend(dense);
        order
    }

    /// Makes the lists of the postponed variables afresh, from the lists that name them. None grows, since each of its
    /// elements stands for a neighbour that it had. Those that are at most `longest` are no longer postponed.
    fn refresh(&mut self, eliminated: &[u32], variables: usize, longest: usize) {
        let (mut is_element, mut numbers) = (vec![false; variables], vec![NONE; variables]);
        eliminated.iter().for_each(|&v| is_element[v as usize] = true);
        (0..).zip(&self.postponed).for_each(|(number, &v)| numbers[v as usize] = number);
        let is_element = |u: usize| is_element.get(u).is_none_or(|&is| is);
        // The elements of each, and then its variables.
        let lists = Lists::sorted(2 * self.postponed.len(), 0, |mut out| {
            for (u, node) in self.nodes.iter().enumerate().filter(|pair| pair.1.weight > 0) {
                let named = self.pool[node.list()].iter().filter_map(|&v| numbers.get(v as usize));
                for &number in named.filter(|&&number| number != NONE) {
                    out.put(2 * number as usize + usize::from(!is_element(u)), u as u32);
                }
            }
        });
        for (number, v) in core::mem::take(&mut self.postponed).into_iter().enumerate() {
            let (elements, others) = (&lists[2 * number], &lists[2 * number + 1]);
            let through_elements = elements.iter().map(|&e| u64::from(self.nodes[e as usize].degree - 1));
            let degree: u64 =
                through_elements.chain(others.iter().map(|&u| self.nodes[u as usize].weight.into())).sum();
            let (node, list) = (&mut self.nodes[v as usize], [elements, others].concat());
            self.pool[node.list()][..list.len()].copy_from_slice(&list);
            (node.len, node.degree) = (list.len() as u32, degree.min((self.remaining - 1).into()) as u32);
            if list.len() > longest {
                self.postponed.push(v);
            } else {
                node.elements = elements.len() as u32;
                self.link(v);
            }
        }
    }

    #[inline(always)]
    fn link(&mut self, v: u32) {
        let node = &mut self.nodes[v as usize];
        let next = core::mem::replace(&mut self.heads[node.degree as usize], v);
        (node.next, node.previous, self.least) = (next, NONE, self.least.min(node.degree as usize));
        if next != NONE {
            self.nodes[next as usize].previous = v;
        }
    }

    #[inline(always)]
    fn unlink(&mut self, v: u32) {
        let Node { next, previous, degree, .. } = self.nodes[v as usize];
        if next != NONE {
            self.nodes[next as usize].previous = previous;
        }
        match previous {
            NONE => self.heads[degree as usize] = next,
            _ => self.nodes[previous as usize].next = next,
        }
    }

    #[inline(always)]
    fn absorb(&mut self, keeper: u32, v: u32) {
        self.nodes[keeper as usize].weight += core::mem::take(&mut self.nodes[v as usize].weight);
        self.rings.swap(keeper as usize, v as usize);
    }

    fn eliminate(&mut self, pivot: u32, room: usize) {
        // A step takes a stamp for itself, and at most one for each variable.
        if self.stamp > u32::MAX / 2 {
            self.nodes.iter_mut().for_each(|node| node.stamp = 0);
            self.stamp = 0;
        }
        self.stamp += 1;
        let mut clique = core::mem::take(&mut self.clique);
        self.gather(pivot, &mut clique);
        self.measure_elements(&clique);
        let mask = clique.len().next_power_of_two() * 2 - 1;
        self.by_hash.clear();
        self.by_hash.resize(mask + 1, NONE);
        clique.iter().for_each(|&v| self.update(v, pivot, mask));
        clique.iter().for_each(|&v| self.merge_twins(v, mask));

        clique.retain(|&v| self.nodes[v as usize].weight > 0);
        let weights = clique.iter().map(|&v| self.nodes[v as usize].weight);
        let size = weights.sum::<u32>() + self.postponed_in_clique.len() as u32;
        self.remaining -= self.nodes[pivot as usize].weight;
        for &v in &clique {
            if v < self.free {
                let node = &mut self.nodes[v as usize];
                node.degree = (node.degree + size).min(self.remaining) - node.weight;
                self.link(v);
            }
        }
        clique.append(&mut self.postponed_in_clique);
        if clique.len() > self.nodes[pivot as usize].len as usize {
            self.nodes[pivot as usize].len = 0;
            if self.pool.len() + clique.len() > room {
                self.compact(room);
            }
            self.nodes[pivot as usize].start = self.pool.len() as u32;
            self.pool.resize(self.pool.len() + clique.len(), 0);
        }
        let element = &mut self.nodes[pivot as usize];
        (element.len, element.elements, element.degree) = (clique.len() as u32, 0, size);
        self.pool[element.list()].copy_from_slice(&clique);
        self.clique = clique;
    }

    /// Stamps the pivot and its neighbours, and absorbs its elements.
    #[inline(always)]
    fn gather(&mut self, pivot: u32, clique: &mut Vec<u32>) {
        clique.clear();
        self.unlink(pivot);
        self.nodes[pivot as usize].stamp = self.stamp;
        let own = self.nodes[pivot as usize];
        let variables = (own.start + own.elements) as usize..own.list().end;
        for place in own.start as usize..=variables.start {
            let mut list = variables.clone();
            if place < variables.start {
                let element = &mut self.nodes[self.pool[place] as usize];
                list = if core::mem::take(&mut element.weight) > 0 { element.list() } else { 0..0 };
            }
            for place in list {
                let v = self.pool[place];
                let node = &mut self.nodes[v as usize];
                if node.weight > 0 && node.stamp != self.stamp {
                    node.stamp = self.stamp;
                    if node.elements == POSTPONED {
                        self.postponed_in_clique.push(v);
                        continue;
                    }
                    clique.push(v);
                    if v < self.free {
                        self.unlink(v);
                    }
                }
            }
        }
    }

    /// Finds the weight that each element which meets the clique has outside it.
    #[inline(always)]
    fn measure_elements(&mut self, clique: &[u32]) {
        for &v in clique {
            let Node { start, elements, weight, .. } = self.nodes[v as usize];
            for &e in &self.pool[start as usize..(start + elements) as usize] {
                let element = &mut self.nodes[e as usize];
                let outside = if element.stamp == self.stamp { element.next } else { element.degree };
                // The count of an absorbed element means nothing, and is not read.
                (element.next, element.stamp) = (outside.wrapping_sub(weight), self.stamp);
            }
        }
    }

    /// Drops from a variable's list what the new element covers, and bounds its degree outside that element.
    #[inline(always)]
    fn update(&mut self, v: u32, pivot: u32, mask: usize) {
        let own = self.nodes[v as usize];
        let (list, mut len, mut outside, mut hash) = (&mut self.pool[own.list()], 0, 0_u64, 0_u32);
        for place in 0..own.elements as usize {
            let e = list[place];
            let element = &mut self.nodes[e as usize];
            if element.weight > 0 && element.next > 0 {
                (list[len], len, outside, hash) = (e, len + 1, outside + u64::from(element.next), hash.wrapping_add(e));
            } else {
                element.weight = 0;
            }
        }
        let elements = len;
        for place in own.elements as usize..list.len() {
            let u = list[place];
            let other = &self.nodes[u as usize];
            if other.weight > 0 && other.stamp != self.stamp {
                (list[len], len, outside, hash) = (u, len + 1, outside + u64::from(other.weight), hash.wrapping_add(u));
            }
        }
        if len == 0 && v < self.free {
            return self.absorb(pivot, v);
        }
        // The list has lost the pivot or one of its elements, so the new element has room.
        list[len] = list[elements];
        list[elements] = list[0];
        list[0] = pivot;
        let node = &mut self.nodes[v as usize];
        (node.len, node.elements) = (len as u32 + 1, elements as u32 + 1);
        (node.degree, node.previous) = (outside.min(own.degree.into()) as u32, hash);
        if v < self.free {
            node.next = core::mem::replace(&mut self.by_hash[hash as usize & mask], v);
        }
    }

    /// Merges the variables that have the same list, among those that share a slot of the hash table with this one.
    #[inline(always)]
    fn merge_twins(&mut self, v: u32, mask: usize) {
        let mut keeper = core::mem::replace(&mut self.by_hash[self.nodes[v as usize].previous as usize & mask], NONE);
        while keeper != NONE {
            let own = self.nodes[keeper as usize];
            let (mut twin, mut is_stamped) = (if own.weight > 0 { own.next } else { NONE }, false);
            while twin != NONE {
                let other = self.nodes[twin as usize];
                if other.weight > 0 && (other.previous, other.len) == (own.previous, own.len) {
                    if !core::mem::replace(&mut is_stamped, true) {
                        self.stamp += 1;
                        self.pool[own.list()].iter().for_each(|&u| self.nodes[u as usize].stamp = self.stamp);
                    }
                    if self.pool[other.list()].iter().all(|&u| self.nodes[u as usize].stamp == self.stamp) {
                        self.absorb(keeper, twin);
                    }
                }
                twin = other.next;
            }
            keeper = own.next;
        }
    }

    fn compact(&mut self, room: usize) {
        let mut pool = Vec::with_capacity(room);
        for node in self.nodes.iter_mut().filter(|node| node.weight > 0) {
            let list = &self.pool[node.list()];
            node.start = pool.len() as u32;
            pool.extend_from_slice(list);
        }
        self.pool = pool;
    }
}
