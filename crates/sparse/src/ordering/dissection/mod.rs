//! Multilevel nested dissection: a small separator comes last, after the two parts that it leaves.
//!
//! G. Karypis and V. Kumar, "A fast and high quality multilevel scheme for partitioning irregular graphs", SIAM J. Sci.
//! Comput. 20(1), 1998. The smallest parts are ordered by minimum degree, knowing the separators around them, as in F.
//! Pellegrini, J. Roman and P. Amestoy, "Hybridizing nested dissection and halo approximate minimum degree for
//! efficient sparse matrix ordering", Concurrency Pract. Exper. 12, 2000.

mod coarsen;
mod separator;

use super::graph::dense_length;
use super::levels::Levels;
use super::minimum_degree;
use crate::lists::{Lists, NONE};
use alloc::vec;
use alloc::vec::Vec;
use coarsen::Weighted;
use core::ops::Range;
use fusemat_core_expr::internal::threads;
use separator::{SEPARATOR, Split};

/// A part this small is left to minimum degree.
const LEAF: usize = 400;
/// A part this large repays a thread.
const SHARED: usize = 4096;
/// Coarsening stops at this many vertices, or at a fraction of a small graph.
const COARSEST: usize = 100;
/// The separators that are grown on the coarsest graph.
const SEEDS: usize = 4;

pub fn order(graph: &Lists) -> Vec<u32> {
    let mut order: Vec<u32> = (0..graph.len() as u32).collect();
    let longest = dense_length(graph.len());
    let sides: Vec<u8> = (0..graph.len()).map(|v| if graph[v].len() > longest { SEPARATOR } else { 0 }).collect();
    let [sparse, _] = divide(graph, &sides, &mut order);
    let leaves = dissect(sparse, &mut order, 0);
    let mut local = vec![NONE; graph.len()];
    for leaf in leaves {
        order_leaf(graph, &mut order[leaf], &mut local);
    }
    order
}

/// Arranges the names of a graph's vertices, which stand from `first` on in the whole order, and returns the places of
/// the parts that are still to be ordered. Each part is a fixed fraction smaller, which bounds the depth.
fn dissect(graph: Lists, names: &mut [u32], first: usize) -> Vec<Range<usize>> {
    let n = graph.len();
    let Some(sides) = (n > LEAF).then(|| bisect(&graph)).flatten() else {
        return core::iter::once(first..first + n).collect();
    };
    let [near, far] = divide(&graph, &sides, names);
    drop(graph);
    let (middle, (near_names, far_names)) = (first + near.len(), names.split_at_mut(near.len()));
    let (mut near, mut far, mut leaves, mut others) = (Some(near), Some(far), Vec::new(), Vec::new());
    let mut order_near = || leaves.extend(near.take().into_iter().flat_map(|part| dissect(part, near_names, first)));
    let mut order_far = || others.extend(far.take().into_iter().flat_map(|part| dissect(part, far_names, middle)));
    if n >= SHARED && threads::available() > 1 {
        threads::join(&mut order_near, &mut order_far);
    } else {
        order_near();
        order_far();
    }
    leaves.append(&mut others);
    leaves
}

/// The graphs of both sides. Their names come first, and those of the separator after them.
fn divide(graph: &Lists, sides: &[u8], names: &mut [u32]) -> [Lists; 2] {
    let mut counts = [0; 3];
    let number = |&side: &u8| {
        counts[usize::from(side)] += 1;
        counts[usize::from(side)] - 1
    };
    let numbers: Vec<u32> = sides.iter().map(number).collect();
    let (old_names, firsts) = (names[..sides.len()].to_vec(), [0, counts[0], counts[0] + counts[1]]);
    let room = |count: u32| (graph.items.len() as f64 * f64::from(count) / sides.len().max(1) as f64) as usize;
    let mut parts = [counts[0], counts[1]].map(|count| Lists::with_capacity(count as usize, room(count)));
    for (v, &side) in sides.iter().enumerate() {
        names[(firsts[usize::from(side)] + numbers[v]) as usize] = old_names[v];
        let Some(part) = parts.get_mut(usize::from(side)) else { continue };
        for &u in &graph[v] {
            if sides[u as usize] == side {
                part.items.push(numbers[u as usize]);
            }
        }
        part.close();
    }
    parts
}

/// The side of each vertex, unless the graph has no useful separator.
fn bisect(graph: &Lists) -> Option<Vec<u8>> {
    let (n, mut levels) = (graph.len(), Levels::new(graph.len()));
    levels.search(graph, 0, |_| {});
    if levels.order.len() < n
        && let Some(sides) = by_components(graph, &mut levels)
    {
        return Some(sides);
    }
    let mut random = fastrand::Rng::with_seed(n as u64);
    let finest = Weighted { graph, edges: &[], vertices: &[] };
    // On a mesh, the levels from a far corner are often shorter than any cut that coarsening finds.
    levels.search(graph, levels.farthest(graph), |_| {});
    let by_levels = Split::grown(finest, &levels.order);
    let best = by_levels.better(multilevel(finest, n as u32, &mut random));
    best.is_useful().then_some(best.sides)
}

/// Deals whole components to both sides. If one is most of the graph, it is left in `levels` instead.
fn by_components(graph: &Lists, levels: &mut Levels) -> Option<Vec<u8>> {
    let (mut sides, mut counts) = (vec![SEPARATOR; graph.len()], [0; 2]);
    for root in 0..graph.len() {
        if sides[root] == SEPARATOR {
            levels.search(graph, root as u32, |_| {});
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

/// Each level has a fixed fraction fewer vertices, which bounds the depth.
fn multilevel(fine: Weighted<'_>, total: u32, random: &mut fastrand::Rng) -> Split {
    let n = fine.graph.len();
    if n > COARSEST {
        let coarse = fine.coarsen(total * 3 / 2 / COARSEST as u32, random);
        if 10 * coarse.graph.len() < 9 * n {
            return multilevel(coarse.view(), total, random).project(fine, &coarse.owners);
        }
    }
    let mut levels = Levels::new(n);
    let grow = |_| {
        levels.search(fine.graph, random.u32(..n as u32), |_| {});
        Split::grown(fine, &levels.order)
    };
    (0..SEEDS).map(grow).reduce(Split::better).expect("there are seeds")
}

/// `local` is all `NONE`, before and after.
fn order_leaf(graph: &Lists, leaf: &mut [u32], local: &mut [u32]) {
    let mut names = leaf.to_vec();
    (0..).zip(&names).for_each(|(number, &v)| local[v as usize] = number);
    for &u in leaf.iter().flat_map(|&v| &graph[v as usize]) {
        if local[u as usize] == NONE {
            local[u as usize] = names.len() as u32;
            names.push(u);
        }
    }
    let part = Lists::sorted(names.len(), 0, |mut out| {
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
