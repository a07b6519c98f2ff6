//! Multilevel nested dissection. A small vertex separator `S` splits the graph into two parts with no edge between
//! them. The parts are ordered first, recursively, and `S` last, so no fill joins the parts.
//!
//! A separator is found by coarsening the graph, growing a separator on the coarsest one, and refining it at each finer
//! level. The leaves are ordered by minimum degree, with the separators around them as a halo.
//!
//! G. Karypis and V. Kumar, "A fast and high quality multilevel scheme for partitioning irregular graphs", SIAM J. Sci.
//! Comput. 20(1), 1998. F. Pellegrini, J. Roman and P. Amestoy, "Hybridizing nested dissection and halo approximate
//! minimum degree for efficient sparse matrix ordering", Concurrency Pract. Exper. 12, 2000.

pub mod coarsen;
mod separator;

use super::graph::dense_length;
use super::levels::Levels;
use super::minimum_degree;
use crate::adjacency::{Adjacency, NONE, natural_order};
use alloc::vec;
use alloc::vec::Vec;
use coarsen::WeightedGraph;
use core::ops::Range;
use fusemat_core_expr::internal::{threads, tunable};
use separator::{Bisection, SEPARATOR};

tunable! {
    /// A part up to this size is left to minimum degree.
    pub const MAX_LEAF = 400;
    /// A part of this size repays a thread.
    pub const MIN_PARALLEL = 4096;
    /// Coarsening stops at this many vertices.
    pub const COARSEST = 100;
}

/// The separators that are grown on the coarsest graph.
const SEEDS: usize = 4;

pub fn order(graph: &Adjacency) -> Vec<u32> {
    let mut order: Vec<u32> = natural_order(graph.len());
    // Dense vertices come last, as a separator would.
    let longest = dense_length(graph.len());
    let sides: Vec<u8> = (0..graph.len()).map(|v| if graph[v].len() > longest { SEPARATOR } else { 0 }).collect();
    let [sparse, _] = divide(graph, &sides, &mut order);
    let mut leaves = Vec::new();
    dissect(sparse, &mut order, 0, &mut leaves);
    let mut local = vec![NONE; graph.len()];
    for leaf in leaves {
        order_leaf(graph, &mut order[leaf], &mut local);
    }
    order
}

/// Permutes `names`, the original numbers of the graph's vertices, which stand from `first` on in the whole order.
/// Appends to `leaves` the ranges of that order which are left to minimum degree. Each part is smaller by a fixed
/// fraction, which bounds the depth.
fn dissect(graph: Adjacency, names: &mut [u32], first: usize, leaves: &mut Vec<Range<usize>>) {
    let n = graph.len();
    let Some(sides) = (n > MAX_LEAF.get()).then(|| bisect(&graph)).flatten() else {
        return leaves.push(first..first + n);
    };
    let [left, right] = divide(&graph, &sides, names);
    drop(graph);
    let middle = first + left.len();
    let (left_names, right_names) = names.split_at_mut(left.len());
    if n < MIN_PARALLEL.get() || threads::available() <= 1 {
        dissect(left, left_names, first, leaves);
        return dissect(right, right_names, middle, leaves);
    }
    let mut left = Some(left);
    let mut right = Some(right);
    let mut right_leaves = Vec::new();
    threads::join(&mut || dissect(left.take().expect("a task runs once"), left_names, first, leaves), &mut || {
        dissect(right.take().expect("a task runs once"), right_names, middle, &mut right_leaves)
    });
    leaves.append(&mut right_leaves);
}

/// The subgraphs of both sides. It permutes `names` to side 0, side 1, separator.
fn divide(graph: &Adjacency, sides: &[u8], names: &mut [u32]) -> [Adjacency; 2] {
    let mut counts = [0; 3];
    let number = |&side: &u8| {
        counts[usize::from(side)] += 1;
        counts[usize::from(side)] - 1
    };
    let numbers: Vec<u32> = sides.iter().map(number).collect();
    let old_names = names[..sides.len()].to_vec();
    let firsts = [0, counts[0], counts[0] + counts[1]];
    let edges_for = |count: u32| (graph.items.len() as f64 * f64::from(count) / sides.len().max(1) as f64) as usize;
    let part = |count: u32| Adjacency::with_capacity(count as usize, edges_for(count));
    let mut parts = [part(counts[0]), part(counts[1])];
    for (v, &side) in sides.iter().enumerate() {
        names[(firsts[usize::from(side)] + numbers[v]) as usize] = old_names[v];
        let Some(part) = parts.get_mut(usize::from(side)) else { continue };
        for &u in &graph[v] {
            if sides[u as usize] == side {
                part.items.push(numbers[u as usize]);
            }
        }
        part.end_list();
    }
    parts
}

/// The side of each vertex, unless the graph has no useful separator.
fn bisect(graph: &Adjacency) -> Option<Vec<u8>> {
    let n = graph.len();
    let mut levels = Levels::new(graph.len());
    levels.search(graph, 0, false);
    if levels.order.len() < n
        && let Some(sides) = by_components(graph, &mut levels)
    {
        return Some(sides);
    }
    let mut random = fastrand::Rng::with_seed(n as u64);
    let finest = WeightedGraph { graph, edges: &[], vertices: &[] };
    // On a mesh, a level of the search from a pseudoperipheral vertex is often a smaller separator than coarsening
    // finds.
    levels.search(graph, levels.farthest(graph), false);
    let by_levels = Bisection::grown(finest, &levels.order);
    let best = by_levels.better(multilevel(finest, n as u32, &mut random));
    best.is_useful().then_some(best.sides)
}

/// Deals whole components to both sides, with an empty separator. If one component is most of the graph, it is left in
/// `levels` instead.
fn by_components(graph: &Adjacency, levels: &mut Levels) -> Option<Vec<u8>> {
    let mut sides = vec![SEPARATOR; graph.len()];
    let mut counts = [0; 2];
    for root in 0..graph.len() {
        if sides[root] == SEPARATOR {
            levels.search(graph, root as u32, false);
            if 10 * levels.order.len() > 8 * graph.len() {
                return None;
            }
            let side = u8::from(counts[1] < counts[0]);
            counts[usize::from(side)] += levels.order.len();
            levels.order.iter().for_each(|&v| sides[v as usize] = side);
        }
    }
    Some(sides)
}

/// One V-cycle: coarsen, bisect, project and refine. Each level has a fixed fraction fewer vertices, which bounds the
/// depth.
fn multilevel(fine: WeightedGraph<'_>, total: u32, random: &mut fastrand::Rng) -> Bisection {
    let n = fine.graph.len();
    if n > COARSEST.get() {
        let coarse = fine.coarsen(total * 3 / 2 / COARSEST.get() as u32, random);
        if 10 * coarse.graph.len() < 9 * n {
            return multilevel(coarse.view(), total, random).project(fine, &coarse.owners);
        }
    }
    let mut levels = Levels::new(n);
    let mut grow = || {
        levels.search(fine.graph, random.u32(..n as u32), false);
        Bisection::grown(fine, &levels.order)
    };
    let mut best = grow();
    for _ in 1..SEEDS {
        best = best.better(grow());
    }
    best
}

/// Orders a leaf by halo minimum degree. `local` is workspace, which is all `NONE` before and after.
fn order_leaf(graph: &Adjacency, leaf: &mut [u32], local: &mut [u32]) {
    let mut names = leaf.to_vec();
    (0..).zip(&names).for_each(|(number, &v)| local[v as usize] = number);
    for &v in &*leaf {
        for &u in &graph[v as usize] {
            if local[u as usize] == NONE {
                local[u as usize] = names.len() as u32;
                names.push(u);
            }
        }
    }
    let part = Adjacency::bucket_sort(names.len(), 0, |mut out| {
        for (number, &v) in leaf.iter().enumerate() {
            for other in graph[v as usize].iter().map(|&u| local[u as usize]) {
                out.put(number, other);
                if other as usize >= leaf.len() {
                    out.put(other as usize, number as u32);
                }
            }
        }
    });
    let order = minimum_degree::order(&part, leaf.len());
    leaf.iter_mut().zip(order).for_each(|(slot, number)| *slot = names[number as usize]);
    names.iter().for_each(|&v| local[v as usize] = NONE);
}
