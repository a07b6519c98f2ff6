//! Rooted level structures, and the reverse Cuthill-McKee ordering.
//!
//! Cuthill-McKee is a breadth-first search that visits the neighbours of each vertex by ascending degree. It starts
//! from a pseudoperipheral vertex, whose level structure is deep and hence narrow. Reversing the order keeps the
//! bandwidth, and never enlarges the envelope.
//!
//! E. Cuthill and J. McKee, "Reducing the bandwidth of sparse symmetric matrices", Proc. 24th ACM National Conference,
//! 1969. A. George and J. Liu, "An implementation of a pseudoperipheral node finder", ACM TOMS 5(3), 1979.

use crate::adjacency::{Adjacency, NONE, sort_by_key};
use alloc::vec;
use alloc::vec::Vec;

/// The depth seldom grows after two or three searches, and this keeps the time linear.
const MAX_SEARCHES: usize = 6;

/// A level structure: the vertices of one component by their distance from a root.
pub struct Levels {
    pub order: Vec<u32>,
    /// `NONE` outside the component.
    pub distances: Vec<u32>,
}

impl Levels {
    pub fn new(vertices: usize) -> Self {
        Self { order: Vec::with_capacity(vertices), distances: vec![NONE; vertices] }
    }

    /// Breadth-first search, which returns the depth. With `by_degree`, the neighbours of each vertex are listed by
    /// ascending degree.
    pub fn search(&mut self, graph: &Adjacency, root: u32, by_degree: bool) -> u32 {
        for &v in &self.order {
            self.distances[v as usize] = NONE;
        }
        self.order.clear();
        self.order.push(root);
        self.distances[root as usize] = 0;
        let mut head = 0;
        let mut distance = 0;
        while let Some(&v) = self.order.get(head) {
            let known = self.order.len();
            (head, distance) = (head + 1, self.distances[v as usize]);
            for &u in &graph[v as usize] {
                if self.distances[u as usize] == NONE {
                    self.distances[u as usize] = distance + 1;
                    self.order.push(u);
                }
            }
            if by_degree {
                sort_by_key(&mut self.order[known..], &|v| graph[v as usize].len() as u64);
            }
        }
        distance
    }

    /// A vertex of least degree in the last level.
    pub fn farthest(&self, graph: &Adjacency) -> u32 {
        let mut best = self.order[self.order.len() - 1];
        let depth = self.distances[best as usize];
        for &v in self.order.iter().rev() {
            if self.distances[v as usize] != depth {
                break;
            } else if graph[v as usize].len() < graph[best as usize].len() {
                best = v;
            }
        }
        best
    }
}

pub fn reverse_cuthill_mckee(graph: &Adjacency) -> Vec<u32> {
    let mut levels = Levels::new(graph.len());
    let mut order = Vec::new();
    let mut is_placed = vec![false; graph.len()];
    for start in 0..graph.len() {
        if is_placed[start] {
            continue;
        }
        let mut depth = levels.search(graph, start as u32, false);
        // Restart from the last level until the depth stops growing. The root is then pseudoperipheral.
        for _ in 0..MAX_SEARCHES {
            let deeper = levels.search(graph, levels.farthest(graph), true);
            if core::mem::replace(&mut depth, deeper) == deeper {
                break;
            }
        }
        levels.order.iter().for_each(|&v| is_placed[v as usize] = true);
        order.extend(&levels.order);
    }
    order.reverse();
    order
}
