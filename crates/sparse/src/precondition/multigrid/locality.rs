//! Renumbers a matrix whose neighbours lie far apart, as those of a generated mesh often do. In breadth-first order the
//! sweeps stay in the cache, blocks of rows are nearly independent, and aggregates pack closely.

use super::rows::{MIN_PARALLEL, Rows};
use crate::error::SparseError;
use crate::memory::{collected, filled, reserve};
use alloc::vec::Vec;
use fusemat_core_expr::ComplexField;

/// The unknowns in a better order, if they need one. Those of a node stay together.
pub fn better_order<T: ComplexField>(a: &Rows<T>, node_size: usize) -> Result<Option<Vec<u32>>, SparseError> {
    const SAMPLE: usize = 7;
    let n = a.len();
    let far = |i: usize| a.indices[a.range(i)].iter().filter(|&&j| i.abs_diff(j as usize) > n / 8).count();
    if a.indices.len() < MIN_PARALLEL.get()
        || (0..n).step_by(SAMPLE).map(far).sum::<usize>() * SAMPLE * 8 < a.indices.len()
    {
        return Ok(None);
    }
    let (mut is_seen, mut nodes) = (filled(n / node_size, false)?, reserve::<u32>((n / node_size) as u64)?);
    let mut next = 0;
    for root in 0..is_seen.len() {
        nodes.extend((!core::mem::replace(&mut is_seen[root], true)).then_some(root as u32));
        while let Some(first) = nodes.get(next).map(|&node| node as usize * node_size) {
            let neighbours = a.indices[a.starts[first] as usize..a.starts[first + node_size] as usize].iter();
            let neighbours = neighbours.map(|&j| j / node_size as u32);
            nodes.extend(neighbours.filter(|&node| !core::mem::replace(&mut is_seen[node as usize], true)));
            next += 1;
        }
    }
    let size = node_size as u32;
    collected((0..n as u32).map(|k| nodes[(k / size) as usize] * size + k % size)).map(Some)
}

/// `P A Pᵀ`, whose row `k` is row `order[k]`.
pub fn renumbered<T: ComplexField>(a: &Rows<T>, order: &[u32]) -> Result<Rows<T>, SparseError> {
    let (mut steps, mut result) = (filled(a.len(), 0)?, Rows::with_capacity(a.len(), a.indices.len(), 1)?);
    (0..).zip(order).for_each(|(step, &i)| steps[i as usize] = step);
    for &i in order {
        a.row(i as usize).for_each(|(j, value)| result.push(j, value));
        result.end_row();
    }
    result.indices.iter_mut().for_each(|j| *j = steps[*j as usize]);
    Ok(result)
}
