//! Approximate minimum degree, on a quotient graph.
//!
//! An eliminated variable becomes an *element* `e`, which stands for the clique `Lₑ` of its neighbours. A variable `i`
//! lists its adjacent elements `Eᵢ` and variables `Aᵢ`. Each step eliminates a pivot `p` of least degree:
//!
//! 1. Form the new element, `Lₚ = (Aₚ ∪ ⋃ Lₑ) \ {p}` over `e ∈ Eₚ`, and absorb those elements.
//! 2. Compute `|Lₑ \ Lₚ|` for each element that meets `Lₚ`.
//! 3. Bound the external degree of each `i ∈ Lₚ` by `|Aᵢ \ Lₚ| + |Lₚ \ i| + Σ |Lₑ \ Lₚ|`, by its old bound plus
//!    `|Lₚ \ i|`, and by the number of variables left.
//! 4. Merge indistinguishable variables into *supervariables*. All sizes count a supervariable with its weight.
//!
//! P. Amestoy, T. Davis and I. Duff, "An approximate minimum degree ordering algorithm", SIAM J. Matrix Anal. Appl.
//! 17(4), 1996.
//!
//! Each step reads the lists of the pivot's neighbours, so a vertex of degree `d` would cost `d²`. A variable whose
//! list is long is therefore *postponed*: it counts as a neighbour, but its own list is left stale. Each time that half
//! of the variables are gone, those lists are rebuilt, and the ones that have become short take part again.

use super::graph::{dense_length, long_length};
use crate::adjacency::{Adjacency, NONE, natural_order};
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
    /// `|Eᵢ|`, or `POSTPONED`.
    elements: u32,
    /// The size of the supervariable, or zero once it is absorbed.
    weight: u32,
    /// Of a variable, the approximate external degree. Of an element, `|Lₑ|`.
    degree: u32,
    /// Of a variable, the next in its degree list or hash bucket. Of an element, `|Lₑ \ Lₚ|`.
    next: u32,
    /// Of a variable, the previous in its degree list, or its hash.
    previous: u32,
    stamp: u32,
}

impl Node {
    #[inline(always)]
    fn list(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

struct QuotientGraph {
    nodes: Vec<Node>,
    pool: Vec<u32>,
    /// The first variable of each degree list.
    heads: Vec<u32>,
    /// No degree list below this one has a variable.
    min_degree: usize,
    /// Variables from this one on are the *halo*: they count as neighbours, but are not eliminated.
    free: u32,
    /// The weight of the variables that are left.
    remaining: u32,
    /// The members of each supervariable, as a circular list.
    rings: Vec<u32>,
    stamp: u32,
    /// `Lₚ`.
    clique: Vec<u32>,
    buckets: Vec<u32>,
    postponed: Vec<u32>,
    /// Those of them that the newest element has. They join its clique once the others have been updated.
    postponed_in_clique: Vec<u32>,
}

/// Orders the first `free` vertices. The others are the halo, which is known to come later.
pub fn order(graph: &Adjacency, free: usize) -> Vec<u32> {
    let longest = dense_length(graph.len());
    let node = |v: usize| {
        let start = graph.starts[v] as u32;
        let len = graph[v].len();
        Node { start, len: len as u32, weight: u32::from(len <= longest), degree: len as u32, ..Node::default() }
    };
    let mut nodes: Vec<Node> = (0..graph.len()).map(node).collect();
    for v in (0..graph.len()).filter(|&v| graph[v].len() > longest) {
        graph[v].iter().for_each(|&u| nodes[u as usize].degree -= 1);
    }
    QuotientGraph::run(nodes, &[&graph.items], graph.len(), free)
}

/// The order of the columns for `AᵀA`, which is not formed: each row is an element from the start.
///
/// T. Davis, J. Gilbert, S. Larimore and E. Ng, "A column approximate minimum degree ordering algorithm", ACM TOMS
/// 30(3), 2004.
pub fn order_columns(columns: &Adjacency, rows: &Adjacency) -> Vec<u32> {
    let n = columns.len();
    let longest_column = dense_length(rows.len());
    let is_sparse = |col: u32| columns[col as usize].len() <= longest_column;
    let element = |row: usize| {
        let degree = rows[row].iter().filter(|&&col| is_sparse(col)).count();
        let start = columns.items.len() + rows.starts[row];
        let weight = u32::from(degree <= dense_length(n));
        Node { start: start as u32, len: rows[row].len() as u32, weight, degree: degree as u32, ..Node::default() }
    };
    let elements: Vec<Node> = (0..rows.len()).map(element).collect();
    let variable = |col: usize| {
        let (start, len) = (columns.starts[col] as u32, columns[col].len() as u32);
        let own = columns[col].iter().map(|&row| elements[row as usize]).filter(|element| element.weight > 0);
        let degree = own.map(|element| u64::from(element.degree.max(1) - 1)).sum::<u64>().min(n as u64 - 1) as u32;
        Node { start, len, elements: len, weight: is_sparse(col as u32).into(), degree, ..Node::default() }
    };
    let mut nodes = Vec::with_capacity(n + elements.len());
    nodes.extend((0..n).map(variable));
    nodes.extend_from_slice(&elements);
    let as_elements: Vec<u32> = columns.items.iter().map(|&row| n as u32 + row).collect();
    QuotientGraph::run(nodes, &[&as_elements, &rows.items], n, n)
}

impl QuotientGraph {
    /// Variables of weight zero are dense, and come last.
    fn run(nodes: Vec<Node>, lists: &[&[u32]], variables: usize, free: usize) -> Vec<u32> {
        let mut dense = Vec::new();
        // The lists that are alive never take more than they did at first.
        let used: usize = lists.iter().map(|list| list.len()).sum();
        let capacity = used + used / 2 + variables;
        let mut this = Self {
            remaining: nodes[..variables].iter().map(|node| node.weight).sum(),
            nodes,
            pool: Vec::with_capacity(capacity),
            heads: vec![NONE; variables + 1],
            min_degree: 0,
            free: free as u32,
            rings: natural_order(free),
            stamp: 0,
            clique: Vec::new(),
            buckets: Vec::new(),
            postponed: Vec::new(),
            postponed_in_clique: Vec::new(),
        };
        lists.iter().for_each(|list| this.pool.extend(*list));
        let mut longest = long_length(variables, lists[0].len());
        for v in 0..free as u32 {
            if this.nodes[v as usize].weight == 0 {
                dense.push(v);
            } else if this.nodes[v as usize].len as usize > longest {
                this.nodes[v as usize].elements = POSTPONED;
                this.postponed.push(v);
            } else {
                this.link(v);
            }
        }
        let mut order = Vec::with_capacity(free);
        let mut next_rebuild = free / 2;
        while order.len() + dense.len() < free {
            let left = free - order.len() - dense.len();
            if !this.postponed.is_empty() && (left <= next_rebuild || left == this.postponed.len()) {
                longest = if left == this.postponed.len() { usize::MAX } else { longest };
                this.rebuild_postponed(&order, variables, longest);
                next_rebuild = left / 2;
            }
            while this.heads[this.min_degree] == NONE {
                this.min_degree += 1;
            }
            let pivot = this.heads[this.min_degree];
            this.eliminate(pivot, capacity);
            let mut v = pivot;
            loop {
                order.push(v);
                v = this.rings[v as usize];
                if v == pivot {
                    break;
                }
            }
        }
        order.extend_from_slice(&dense);
        order
    }

    /// Makes the lists of the postponed variables afresh, from the lists that name them. None grows, since each of its
    /// elements stands for a neighbour that it had. Those that are at most `longest` are no longer postponed.
    fn rebuild_postponed(&mut self, eliminated: &[u32], variables: usize, longest: usize) {
        let mut is_element = vec![false; variables];
        let mut numbers = vec![NONE; variables];
        eliminated.iter().for_each(|&v| is_element[v as usize] = true);
        (0..).zip(&self.postponed).for_each(|(number, &v)| numbers[v as usize] = number);
        let is_element = |u: usize| is_element.get(u).is_none_or(|&is| is);
        // The elements of each, and then its variables.
        let lists = Adjacency::bucket_sort(2 * self.postponed.len(), 0, |mut out| {
            for (u, node) in self.nodes.iter().enumerate() {
                for &v in if node.weight > 0 { &self.pool[node.list()] } else { &[] } {
                    if let Some(&number) = numbers.get(v as usize)
                        && number != NONE
                    {
                        out.put(2 * number as usize + usize::from(!is_element(u)), u as u32);
                    }
                }
            }
        });
        for (number, v) in core::mem::take(&mut self.postponed).into_iter().enumerate() {
            let (elements, others) = (&lists[2 * number], &lists[2 * number + 1]);
            let mut degree = 0_u64;
            for &e in elements {
                degree += u64::from(self.nodes[e as usize].degree - 1);
            }
            for &u in others {
                degree += u64::from(self.nodes[u as usize].weight);
            }
            let node = &mut self.nodes[v as usize];
            let list = &lists.items[lists.starts[2 * number]..lists.starts[2 * number + 2]];
            self.pool[node.list()][..list.len()].copy_from_slice(list);
            (node.len, node.degree) = (list.len() as u32, degree.min((self.remaining - 1).into()) as u32);
            if list.len() > longest {
                self.postponed.push(v);
            } else {
                node.elements = elements.len() as u32;
                self.link(v);
            }
        }
    }

    /// Inserts a variable into the list of its degree.
    #[inline(always)]
    fn link(&mut self, v: u32) {
        let node = &mut self.nodes[v as usize];
        let next = core::mem::replace(&mut self.heads[node.degree as usize], v);
        (node.next, node.previous, self.min_degree) = (next, NONE, self.min_degree.min(node.degree as usize));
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

    /// Merges `v` into the supervariable `principal`.
    #[inline(always)]
    fn absorb(&mut self, principal: u32, v: u32) {
        self.nodes[principal as usize].weight += core::mem::take(&mut self.nodes[v as usize].weight);
        self.rings.swap(principal as usize, v as usize);
    }

    fn eliminate(&mut self, pivot: u32, capacity: usize) {
        // A step takes a stamp for itself, and at most one for each variable.
        if self.stamp > u32::MAX / 2 {
            self.nodes.iter_mut().for_each(|node| node.stamp = 0);
            self.stamp = 0;
        }
        self.stamp += 1;
        let mut clique = core::mem::take(&mut self.clique);
        self.form_element(pivot, &mut clique);
        self.count_set_differences(&clique);
        let mask = clique.len().next_power_of_two() * 2 - 1;
        self.buckets.clear();
        self.buckets.resize(mask + 1, NONE);
        clique.iter().for_each(|&v| self.update_degree(v, pivot, mask));
        clique.iter().for_each(|&v| self.merge_supervariables(v, mask));

        clique.retain(|&v| self.nodes[v as usize].weight > 0);
        // Add `|Lₚ \ i|` to each bound, and put the variables back into the degree lists.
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
        // Store `Lₚ` as the list of the new element.
        clique.append(&mut self.postponed_in_clique);
        if clique.len() > self.nodes[pivot as usize].len as usize {
            self.nodes[pivot as usize].len = 0;
            if self.pool.len() + clique.len() > capacity {
                self.compact(capacity);
            }
            self.nodes[pivot as usize].start = self.pool.len() as u32;
            self.pool.resize(self.pool.len() + clique.len(), 0);
        }
        let element = &mut self.nodes[pivot as usize];
        (element.len, element.elements, element.degree) = (clique.len() as u32, 0, size);
        self.pool[element.list()].copy_from_slice(&clique);
        self.clique = clique;
    }

    /// Step 1: forms `Lₚ`, stamps its variables, and absorbs the elements of the pivot.
    #[inline(always)]
    fn form_element(&mut self, pivot: u32, clique: &mut Vec<u32>) {
        clique.clear();
        self.unlink(pivot);
        self.nodes[pivot as usize].stamp = self.stamp;
        let own = self.nodes[pivot as usize];
        let variables = (own.start + own.elements) as usize..own.list().end;
        for position in own.start as usize..=variables.start {
            let mut list = variables.clone();
            if position < variables.start {
                let element = &mut self.nodes[self.pool[position] as usize];
                list = if core::mem::take(&mut element.weight) > 0 { element.list() } else { 0..0 };
            }
            for position in list {
                let v = self.pool[position];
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

    /// Step 2: `|Lₑ \ Lₚ| = |Lₑ| - Σ weight(i)` over `i ∈ Lₑ ∩ Lₚ`.
    #[inline(always)]
    fn count_set_differences(&mut self, clique: &[u32]) {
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

    /// Step 3: prunes from the lists of `v` what `Lₚ` covers, bounds its degree outside `Lₚ`, and hashes its lists.
    #[inline(always)]
    fn update_degree(&mut self, v: u32, pivot: u32, mask: usize) {
        let own = self.nodes[v as usize];
        let list = &mut self.pool[own.list()];
        let mut len = 0;
        let mut outside = 0_u64;
        let mut hash = 0_u32;
        for position in 0..own.elements as usize {
            let e = list[position];
            let element = &mut self.nodes[e as usize];
            if element.weight > 0 && element.next > 0 {
                (list[len], len, outside, hash) = (e, len + 1, outside + u64::from(element.next), hash.wrapping_add(e));
            } else {
                // Aggressive absorption: `Lₑ ⊆ Lₚ`.
                element.weight = 0;
            }
        }
        let elements = len;
        for position in own.elements as usize..list.len() {
            let u = list[position];
            let other = &self.nodes[u as usize];
            if other.weight > 0 && other.stamp != self.stamp {
                (list[len], len, outside, hash) = (u, len + 1, outside + u64::from(other.weight), hash.wrapping_add(u));
            }
        }
        // Mass elimination: a variable with no neighbour outside `Lₚ` is eliminated with the pivot.
        if len == 0 && v < self.free {
            return self.absorb(pivot, v);
        }
        // The list has lost the pivot or one of its elements, so it has a free slot for the new element.
        list[len] = list[elements];
        list[elements] = list[0];
        list[0] = pivot;
        let node = &mut self.nodes[v as usize];
        (node.len, node.elements) = (len as u32 + 1, elements as u32 + 1);
        (node.degree, node.previous) = (outside.min(own.degree.into()) as u32, hash);
        if v < self.free {
            node.next = core::mem::replace(&mut self.buckets[hash as usize & mask], v);
        }
    }

    /// Step 4: merges the variables in the hash bucket of `v` that have the same lists.
    #[inline(always)]
    fn merge_supervariables(&mut self, v: u32, mask: usize) {
        let mut principal =
            core::mem::replace(&mut self.buckets[self.nodes[v as usize].previous as usize & mask], NONE);
        while principal != NONE {
            let own = self.nodes[principal as usize];
            let mut candidate = if own.weight > 0 { own.next } else { NONE };
            let mut is_stamped = false;
            while candidate != NONE {
                let other = self.nodes[candidate as usize];
                if other.weight > 0 && (other.previous, other.len) == (own.previous, own.len) {
                    if !core::mem::replace(&mut is_stamped, true) {
                        self.stamp += 1;
                        self.pool[own.list()].iter().for_each(|&u| self.nodes[u as usize].stamp = self.stamp);
                    }
                    if self.pool[other.list()].iter().all(|&u| self.nodes[u as usize].stamp == self.stamp) {
                        self.absorb(principal, candidate);
                    }
                }
                candidate = other.next;
            }
            principal = own.next;
        }
    }

    /// Garbage collection: copies the live lists into a new pool.
    fn compact(&mut self, capacity: usize) {
        let mut pool = Vec::with_capacity(capacity);
        for node in self.nodes.iter_mut().filter(|node| node.weight > 0) {
            let list = &self.pool[node.list()];
            node.start = pool.len() as u32;
            pool.extend_from_slice(list);
        }
        self.pool = pool;
    }
}
