//! Vertex separators, refined by the method of Fiduccia and Mattheyses.
//!
//! Moving a vertex `v` from the separator to one side pulls its neighbours on the other side into the separator. The
//! *gain* is `weight(v) - Σ weight(u)` over those neighbours. A pass makes the moves of highest gain, even negative,
//! and then rolls back to the best state that it has seen.
//!
//! C. Ashcraft and J. Liu, "A partition improvement algorithm for generalized nested dissection", Boeing report
//! BCSTECH-94-020, 1994. C. Fiduccia and R. Mattheyses, "A linear-time heuristic for improving network partitions",
//! Proc. 19th Design Automation Conference, 1982.

use super::coarsen::WeightedGraph;
use alloc::collections::BinaryHeap;
use alloc::vec;
use alloc::vec::Vec;

pub const SEPARATOR: u8 = 2;
/// The largest fraction of the weight that one side may have.
const MAX_SIDE_FRACTION: f64 = 0.7;
const MAX_PASSES: usize = 20;
/// The most moves in a row that gain nothing.
const MAX_FUTILE_MOVES: usize = 300;

/// No edge joins side 0 to side 1.
pub struct Bisection {
    pub sides: Vec<u8>,
    weights: [u32; 3],
    separator: Vec<u32>,
}

/// `|S| (|A| + |B|)² / (|A| |B|)`, which favours a small separator `S` and balanced sides `A` and `B`.
fn cost([left, right, separator]: [u32; 3]) -> f64 {
    let (left, right) = (f64::from(left) + 0.5, f64::from(right) + 0.5);
    (f64::from(separator) + 0.5) * (left + right) * (left + right) / (left * right)
}

/// A priority queue of the vertices of the separator, by gain. Of equal gains, the latest comes first.
#[derive(Default)]
struct Moves {
    gains: Vec<i32>,
    heap: BinaryHeap<i64>,
    offered: Vec<u32>,
    /// Each vertex that has changed its side, and the side that it had.
    log: Vec<(u32, u8)>,
}

impl Moves {
    /// Gains only rise in a pass, so the older offers of a vertex come out after it has moved.
    #[inline(always)]
    fn offer(&mut self, v: u32, gain: i32) {
        self.gains[v as usize] = gain;
        self.heap.push(i64::from(gain) << 32 | self.offered.len() as i64);
        self.offered.push(v);
    }
}

impl Bisection {
    /// Graph growing: side 0 takes the first vertices of `order`, up to half the weight, and their other neighbours are
    /// the separator.
    pub fn grown(graph: WeightedGraph<'_>, order: &[u32]) -> Self {
        let n = graph.graph.len();
        let total = (0..n as u32).map(|v| graph.weight(v)).sum();
        let mut this = Self { sides: vec![1; n], weights: [0, total, 0], separator: Vec::new() };
        for &v in order {
            if this.weights[0] >= this.weights[1] {
                break;
            }
            this.set(graph, v, 0);
            for &u in &graph.graph[v as usize] {
                if this.sides[u as usize] == 1 {
                    this.set(graph, u, SEPARATOR);
                }
            }
        }
        this.refined(graph)
    }

    /// The same split of a finer graph, improved.
    pub fn project(self, fine: WeightedGraph<'_>, owners: &[u32]) -> Self {
        Self { sides: owners.iter().map(|&owner| self.sides[owner as usize]).collect(), ..self }.refined(fine)
    }

    pub fn better(self, other: Self) -> Self {
        if cost(other.weights) < cost(self.weights) { other } else { self }
    }

    pub fn is_useful(&self) -> bool {
        let [left, right, separator] = self.weights.map(u64::from);
        left.min(right) > 0 && 10 * left.max(right) < 9 * (left + right + separator)
    }

    #[inline(always)]
    fn set(&mut self, graph: WeightedGraph<'_>, v: u32, side: u8) {
        self.weights[usize::from(core::mem::replace(&mut self.sides[v as usize], side))] -= graph.weight(v);
        self.weights[usize::from(side)] += graph.weight(v);
    }

    fn refined(mut self, graph: WeightedGraph<'_>) -> Self {
        self.separator.clear();
        for (v, &side) in self.sides.iter().enumerate() {
            if side == SEPARATOR {
                self.separator.push(v as u32);
            }
        }
        let mut moves = Moves { gains: vec![0; self.sides.len()], ..Moves::default() };
        let lighter = usize::from(self.weights[1] < self.weights[0]);
        let mut failures = 0;
        for pass in 0..MAX_PASSES {
            failures = if self.pass(graph, ((lighter + pass) % 2) as u8, &mut moves) { 0 } else { failures + 1 };
            if failures == 2 {
                break;
            }
        }
        self
    }

    /// One pass of moves to the side `to`. Returns whether it has lowered the cost.
    fn pass(&mut self, graph: WeightedGraph<'_>, to: u8, moves: &mut Moves) -> bool {
        let from = 1 - to;
        let max_weight = (MAX_SIDE_FRACTION * f64::from(self.weights.iter().sum::<u32>())) as u32;
        let pull = |sides: &[u8], u: u32| if sides[u as usize] == from { graph.weight(u) as i32 } else { 0 };
        moves.heap.clear();
        moves.offered.clear();
        moves.log.clear();
        for &v in &self.separator {
            moves.offer(
                v,
                graph.weight(v) as i32 - graph.graph[v as usize].iter().map(|&u| pull(&self.sides, u)).sum::<i32>(),
            );
        }
        let mut best_cost = cost(self.weights);
        let mut kept = 0;
        let mut futile = 0;
        let max_futile = MAX_FUTILE_MOVES.min(3 * self.separator.len());
        while let Some(v) = moves.heap.pop().map(|offer| moves.offered[offer as u32 as usize]) {
            if self.sides[v as usize] != SEPARATOR {
                continue;
            } else if futile > max_futile || self.weights[usize::from(to)] + graph.weight(v) > max_weight {
                break;
            }
            self.set(graph, v, to);
            moves.log.push((v, SEPARATOR));
            for &u in &graph.graph[v as usize] {
                if self.sides[u as usize] != from {
                    continue;
                }
                self.set(graph, u, SEPARATOR);
                moves.log.push((u, from));
                let mut gain = graph.weight(u) as i32;
                for &other in &graph.graph[u as usize] {
                    gain -= pull(&self.sides, other);
                    if self.sides[other as usize] == SEPARATOR {
                        moves.offer(other, moves.gains[other as usize] + graph.weight(u) as i32);
                    }
                }
                moves.offer(u, gain);
            }
            futile += 1;
            if cost(self.weights) < best_cost {
                (best_cost, kept, futile) = (cost(self.weights), moves.log.len(), 0);
            }
        }
        // Roll back to the best state.
        for &(v, side) in moves.log[kept..].iter().rev() {
            self.set(graph, v, side);
        }
        for &(v, side) in &moves.log[..kept] {
            if side == from {
                self.separator.push(v);
            }
        }
        self.separator.retain(|&v| self.sides[v as usize] == SEPARATOR);
        kept > 0
    }
}
