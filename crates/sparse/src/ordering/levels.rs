//! Breadth-first searches, and the reverse Cuthill-McKee order.
//!
//! A. George and J. Liu, "An implementation of a pseudoperipheral node finder", ACM TOMS 5(3), 1979.

use crate::lists::{Lists, NONE};
use alloc::vec;
use alloc::vec::Vec;

/// The depth seldom grows after two or three searches, and this keeps the time linear.
const MOST_SEARCHES: usize = 6;

/// The vertices of one component by their distance from a root.
pub struct Levels {
    pub order: Vec<u32>,
    /// `NONE` outside the component.
    pub distances: Vec<u32>,
}

impl Levels {
    pub fn new(vertices: usize) -> Self {
        Self { order: Vec::with_capacity(vertices), distances: vec![NONE; vertices] }
    }

    /// Returns the greatest distance. `arrange` may reorder the vertices that each one finds.
    pub fn search(&mut self, graph: &Lists, root: u32, arrange: impl Fn(&mut [u32])) -> u32 {
        self.order.drain(..).for_each(|v| self.distances[v as usize] = NONE);
        self.order.push(root);
        self.distances[root as usize] = 0;
        let (mut head, mut distance) = (0, 0);
        while let Some(&v) = self.order.get(head) {
            let known = self.order.len();
            (head, distance) = (head + 1, self.distances[v as usize]);
            for &u in &graph[v as usize] {
                if self.distances[u as usize] == NONE {
                    self.distances[u as usize] = distance + 1;
                    self.order.push(u);
                }
            }
            arrange(&mut self.order[known..]);
        }
        distance
    }

    /// A vertex of least degree among the farthest.
    pub fn farthest(&self, graph: &Lists) -> u32 {
        let distance = |v: u32| self.distances[v as usize];
        let last = self.order.iter().rev().take_while(|&&v| distance(v) == distance(self.order[self.order.len() - 1]));
        *last.min_by_key(|&&v| graph[v as usize].len()).expect("a search finds its root")
    }
}

pub fn reverse_cuthill_mckee(graph: &Lists) -> Vec<u32> {
    let (mut levels, mut order, mut is_placed) = (Levels::new(graph.len()), Vec::new(), vec![false; graph.len()]);
    let by_degree = |found: &mut [u32]| found.sort_by_key(|&v| graph[v as usize].len());
    for start in 0..graph.len() {
        if is_placed[start] {
            continue;
        }
        let mut depth = levels.search(graph, start as u32, |_| {});
        for _ in 0..MOST_SEARCHES {
            let deeper = levels.search(graph, levels.farthest(graph), by_degree);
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
