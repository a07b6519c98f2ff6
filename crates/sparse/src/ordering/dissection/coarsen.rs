//! Shrinks a graph by joining pairs of vertices along heavy edges.

use crate::lists::{Lists, NONE};
use alloc::vec;
use alloc::vec::Vec;

/// Vertices are visited at random within blocks of this many, which stay in the cache.
const BLOCK: usize = 1024;

/// A graph with weights, which are all 1 if there are none.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub graph: &'a Lists,
    pub edges: &'a [u32],
    pub vertices: &'a [u32],
}

pub struct Coarse {
    pub graph: Lists,
    edges: Vec<u32>,
    vertices: Vec<u32>,
    /// The vertex that each of the finer graph has gone into.
    pub owners: Vec<u32>,
}

impl Coarse {
    pub fn view(&self) -> Weighted<'_> {
        Weighted { graph: &self.graph, edges: &self.edges, vertices: &self.vertices }
    }
}

impl Weighted<'_> {
    #[inline(always)]
    pub fn weight(self, v: u32) -> u32 {
        self.vertices.get(v as usize).copied().unwrap_or(1)
    }

    #[inline(always)]
    fn edge(self, place: usize) -> u32 {
        self.edges.get(place).copied().unwrap_or(1)
    }

    /// The mate of each vertex, which may be itself. No pair weighs more than `heaviest`.
    fn matching(self, heaviest: u32, random: &mut fastrand::Rng) -> Vec<u32> {
        let mut visits: Vec<u32> = (0..self.graph.len() as u32).collect();
        visits.chunks_mut(BLOCK).for_each(|block| random.shuffle(block));
        let mut mates = vec![NONE; visits.len()];
        for v in visits {
            if mates[v as usize] != NONE {
                continue;
            }
            let (mut mate, mut best, room) = (v, 0, heaviest.saturating_sub(self.weight(v)));
            for place in self.graph.range(v as usize) {
                let u = self.graph.items[place];
                let is_free = (mates[u as usize] == NONE) & (self.weight(u) <= room);
                let score = if is_free { self.edge(place) } else { 0 };
                (mate, best) = core::hint::select_unpredictable(score > best, (u, score), (mate, best));
            }
            (mates[v as usize], mates[mate as usize]) = (mate, v);
        }
        mates
    }

    pub fn coarsen(self, heaviest: u32, random: &mut fastrand::Rng) -> Coarse {
        let mates = self.matching(heaviest.max(2), random);
        let leaders: Vec<u32> = (0..mates.len() as u32).filter(|&v| v <= mates[v as usize]).collect();
        let mut owners = vec![0; mates.len()];
        for (owner, &v) in (0..).zip(&leaders) {
            (owners[v as usize], owners[mates[v as usize] as usize]) = (owner, owner);
        }
        let mut graph =
            Lists { starts: Vec::with_capacity(leaders.len() + 1), items: vec![0; self.graph.items.len() + 1] };
        let (mut edges, mut vertices, mut len) = (Vec::new(), Vec::with_capacity(leaders.len()), 0);
        // The weight of the edge to each neighbour so far.
        let mut sums = vec![0; leaders.len()];
        edges.reserve(self.graph.items.len());
        for (owner, &leader) in leaders.iter().enumerate() {
            let (pair, first) = ([leader, mates[leader as usize]], len);
            let members = &pair[..1 + usize::from(pair[0] != pair[1])];
            graph.starts.push(first);
            vertices.push(members.iter().map(|&v| self.weight(v)).sum());
            sums[owner] = 1;
            for &v in members {
                for place in self.graph.range(v as usize) {
                    let other = owners[self.graph.items[place] as usize];
                    graph.items[len] = other;
                    len += usize::from(sums[other as usize] == 0);
                    sums[other as usize] += self.edge(place);
                }
            }
            sums[owner] = 0;
            edges.extend(graph.items[first..len].iter().map(|&other| core::mem::take(&mut sums[other as usize])));
        }
        graph.items.truncate(len);
        graph.close();
        Coarse { graph, edges, vertices, owners }
    }
}
