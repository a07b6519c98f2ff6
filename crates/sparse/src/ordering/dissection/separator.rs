//! Vertex separators, improved by moves that may first make them worse.
//!
//! C. Ashcraft and J. Liu, "A partition improvement algorithm for generalized nested dissection", Boeing report
//! BCSTECH-94-020, 1994, after C. Fiduccia and R. Mattheyses, 1982.

use super::coarsen::Weighted;
use alloc::collections::BinaryHeap;
use alloc::vec;
use alloc::vec::Vec;

pub const SEPARATOR: u8 = 2;
/// The share of the weight that one side may have.
const MOST_SHARE: f64 = 0.7;
const MOST_PASSES: usize = 20;
/// The most moves in a row that gain nothing.
const PATIENCE: usize = 300;

/// No edge joins side 0 to side 1.
pub struct Split {
    pub sides: Vec<u8>,
    weights: [u32; 3],
    separator: Vec<u32>,
}

/// The separator's weight, over a measure of balance.
fn cost([near, far, separator]: [u32; 3]) -> f64 {
    let (near, far) = (f64::from(near) + 0.5, f64::from(far) + 0.5);
    (f64::from(separator) + 0.5) * (near + far) * (near + far) / (near * far)
}

/// The vertices of a separator, by what a move gains, and of equals the latest.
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

impl Split {
    /// Side 0 takes the first vertices, up to half the weight, and their other neighbours separate it from the rest.
    pub fn grown(graph: Weighted<'_>, order: &[u32]) -> Self {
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
    pub fn project(self, fine: Weighted<'_>, owners: &[u32]) -> Self {
        Self { sides: owners.iter().map(|&owner| self.sides[owner as usize]).collect(), ..self }.refined(fine)
    }

    pub fn better(self, other: Self) -> Self {
        if cost(other.weights) < cost(self.weights) { other } else { self }
    }

    pub fn is_useful(&self) -> bool {
        let [near, far, separator] = self.weights.map(u64::from);
        near.min(far) > 0 && 10 * near.max(far) < 9 * (near + far + separator)
    }

    #[inline(always)]
    fn set(&mut self, graph: Weighted<'_>, v: u32, side: u8) {
        self.weights[usize::from(core::mem::replace(&mut self.sides[v as usize], side))] -= graph.weight(v);
        self.weights[usize::from(side)] += graph.weight(v);
    }

    fn refined(mut self, graph: Weighted<'_>) -> Self {
        self.separator.clear();
        self.separator.extend((0..).zip(&self.sides).filter(|pair| *pair.1 == SEPARATOR).map(|(v, _)| v));
        let mut moves = Moves { gains: vec![0; self.sides.len()], ..Moves::default() };
        let (lighter, mut failures) = (usize::from(self.weights[1] < self.weights[0]), 0);
        for pass in 0..MOST_PASSES {
            failures = if self.pass(graph, ((lighter + pass) % 2) as u8, &mut moves) { 0 } else { failures + 1 };
            if failures == 2 {
                break;
            }
        }
        self
    }

    /// Moves vertices from the separator to one side, which pulls in their neighbours from the other. It keeps the best
    /// state on the way, and says whether that is new.
    fn pass(&mut self, graph: Weighted<'_>, to: u8, moves: &mut Moves) -> bool {
        let (from, heaviest) = (1 - to, (MOST_SHARE * f64::from(self.weights.iter().sum::<u32>())) as u32);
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
        let (mut least, mut kept, mut futile) = (cost(self.weights), 0, 0);
        let patience = PATIENCE.min(3 * self.separator.len());
        while let Some(v) = moves.heap.pop().map(|offer| moves.offered[offer as u32 as usize]) {
            if self.sides[v as usize] != SEPARATOR {
                continue;
            } else if futile > patience || self.weights[usize::from(to)] + graph.weight(v) > heaviest {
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
            if cost(self.weights) < least {
                (least, kept, futile) = (cost(self.weights), moves.log.len(), 0);
            }
        }
        moves.log.drain(kept..).rev().for_each(|(v, side)| self.set(graph, v, side));
        self.separator.extend(moves.log.iter().filter(|change| change.1 == from).map(|change| change.0));
        self.separator.retain(|&v| self.sides[v as usize] == SEPARATOR);
        kept > 0
    }
}
