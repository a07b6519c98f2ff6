//! Coarsening by heavy-edge matching: each vertex is contracted with the unmatched neighbour to which it has the
//! heaviest edge. The weights of merged vertices and edges add up.

use crate::adjacency::{Adjacency, NONE, natural_order};
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::internal::tunable;

tunable! {
    /// Vertices are visited at random within blocks of this many, which stay in the cache.
    pub const SHUFFLE_BLOCK = 1024;
}

/// A graph with weights, which are all 1 if there are none.
#[derive(Clone, Copy)]
pub struct WeightedGraph<'a> {
    pub graph: &'a Adjacency,
    pub edges: &'a [u32],
    pub vertices: &'a [u32],
}

pub struct Coarse {
    pub graph: Adjacency,
    edges: Vec<u32>,
    vertices: Vec<u32>,
    /// The coarse vertex of each fine one.
    pub owners: Vec<u32>,
}

impl Coarse {
    pub fn view(&self) -> WeightedGraph<'_> {
        WeightedGraph { graph: &self.graph, edges: &self.edges, vertices: &self.vertices }
    }
}

impl WeightedGraph<'_> {
    #[inline(always)]
    pub fn weight(self, v: u32) -> u32 {
        self.vertices.get(v as usize).copied().unwrap_or(1)
    }

    #[inline(always)]
    fn edge(self, position: usize) -> u32 {
        self.edges.get(position).copied().unwrap_or(1)
    }

    /// The mate of each vertex, which may be itself. No pair weighs more than `max_weight`.
    fn matching(self, max_weight: u32, random: &mut fastrand::Rng) -> Vec<u32> {
        let mut visits: Vec<u32> = natural_order(self.graph.len());
        visits.chunks_mut(SHUFFLE_BLOCK.get()).for_each(|block| random.shuffle(block));
        let mut mates = vec![NONE; visits.len()];
        for v in visits {
            if mates[v as usize] != NONE {
                continue;
            }
            let mut mate = v;
            let mut best = 0;
            let max_mate_weight = max_weight.saturating_sub(self.weight(v));
            for position in self.graph.range(v as usize) {
                let u = self.graph.items[position];
                let is_free = (mates[u as usize] == NONE) & (self.weight(u) <= max_mate_weight);
                let score = if is_free { self.edge(position) } else { 0 };
                (mate, best) = core::hint::select_unpredictable(score > best, (u, score), (mate, best));
            }
            (mates[v as usize], mates[mate as usize]) = (mate, v);
        }
        mates
    }

    pub fn coarsen(self, max_weight: u32, random: &mut fastrand::Rng) -> Coarse {
        let mates = self.matching(max_weight.max(2), random);
        let leaders: Vec<u32> = (0..mates.len() as u32).filter(|&v| v <= mates[v as usize]).collect();
        let mut owners = vec![0; mates.len()];
        for (owner, &v) in (0..).zip(&leaders) {
            (owners[v as usize], owners[mates[v as usize] as usize]) = (owner, owner);
        }
        let mut graph =
            Adjacency { starts: Vec::with_capacity(leaders.len() + 1), items: vec![0; self.graph.items.len() + 1] };
        let mut edges = Vec::new();
        let mut vertices = Vec::with_capacity(leaders.len());
        let mut len = 0;
        // The weight of the edge to each neighbour so far.
        let mut sums = vec![0; leaders.len()];
        edges.reserve(self.graph.items.len());
        for (owner, &leader) in leaders.iter().enumerate() {
            let pair = [leader, mates[leader as usize]];
            let first = len;
            let members = &pair[..1 + usize::from(pair[0] != pair[1])];
            graph.starts.push(first);
            vertices.push(members.iter().map(|&v| self.weight(v)).sum());
            // A nonzero sum keeps the vertex out of its own list.
            sums[owner] = 1;
            for &v in members {
                for position in self.graph.range(v as usize) {
                    let other = owners[self.graph.items[position] as usize];
                    graph.items[len] = other;
                    len += usize::from(sums[other as usize] == 0);
                    sums[other as usize] += self.edge(position);
                }
            }
            sums[owner] = 0;
            edges.extend(graph.items[first..len].iter().map(|&other| core::mem::take(&mut sums[other as usize])));
        }
        graph.items.truncate(len);
        graph.end_list();
        Coarse { graph, edges, vertices, owners }
    }
}
