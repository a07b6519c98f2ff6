//! The graphs that orderings work on. Each vertex lists its neighbours, and not itself.

use crate::adjacency::{Adjacency, NONE};
use crate::error::SparseError;
use crate::memory::grow;
use alloc::vec;
use fusemat_core_expr::internal::tunable;

tunable! {
    /// The multiple of `√n`, or of the mean length, above which a list is dense, or long.
    pub const DENSE_FACTOR = 10;
    /// No list up to this length is dense.
    pub const MIN_DENSE_LENGTH = 16;
    /// No list up to this length is long.
    pub const MIN_LONG_LENGTH = 100;
}

/// A vertex of higher degree than this is *dense*: it would make an ordering take quadratic time.
pub fn dense_length(vertices: usize) -> usize {
    (DENSE_FACTOR.get() * vertices.isqrt()).max(MIN_DENSE_LENGTH.get())
}

/// A list of more items than this is *long*: far longer than the mean, `items / lists`.
pub fn long_length(lists: usize, items: usize) -> usize {
    (items / lists.max(1)).saturating_mul(DENSE_FACTOR.get()).max(MIN_LONG_LENGTH.get())
}

/// The graph that has these edges, which may be repeated or be loops.
#[inline]
fn of_edges(vertices: usize, edges: impl Fn(&mut dyn FnMut(u32, &[u32]))) -> Adjacency {
    let mut graph = Adjacency::bucket_sort(vertices, 0, |mut out| {
        edges(&mut |v, others| {
            for &u in others.iter().filter(|&&u| u != v) {
                out.put(v as usize, u);
                out.put(u as usize, v);
            }
        });
    });
    // Remove the duplicate edges.
    let mut seen_by = vec![NONE; vertices];
    let mut len = 0;
    let mut start = 0;
    for (v, end) in (0..).zip(&mut graph.starts[1..]) {
        for position in start..*end {
            let u = graph.items[position];
            graph.items[len] = u;
            len += usize::from(core::mem::replace(&mut seen_by[u as usize], v) != v);
        }
        start = core::mem::replace(end, len);
    }
    graph.items.truncate(len);
    graph.items.shrink_to_fit();
    graph
}

/// The graph of `A + Aᵀ`.
pub fn symmetric(columns: &Adjacency) -> Adjacency {
    of_edges(columns.len(), |join| (0..columns.len()).for_each(|col| join(col as u32, &columns[col])))
}

/// A graph with the same Cholesky pattern as that of `AᵀA`, and no more edges than `A` has entries. Each row is a star
/// from its first column in the order to its others, and eliminating that column makes the star a clique.
#[inline]
pub fn stars(rows: &Adjacency, steps: &[u32]) -> Adjacency {
    of_edges(steps.len(), |join| {
        for row in (0..rows.len()).map(|row| &rows[row]) {
            row.iter().min_by_key(|&&col| steps[col as usize]).into_iter().for_each(|&first| join(first, row));
        }
    })
}

/// The column intersection graph, which is that of `AᵀA`, without the dense rows. Further long rows are left out if it
/// would have over 64 edges for each entry of `A`.
#[inline]
pub fn column_intersection(columns: &Adjacency, rows: &Adjacency) -> Result<Adjacency, SparseError> {
    let n = columns.len();
    let mut longest = dense_length(columns.len());
    let lengths = || (0..rows.len()).map(|row| rows[row].len() as u64);
    let max_edges = (64 * columns.items.len() as u64).min(1 << 31);
    while lengths().filter(|&len| len <= longest as u64).map(|len| len * len).sum::<u64>() > max_edges {
        longest /= 2;
    }
    let mut graph = Adjacency::with_capacity(n, columns.items.len());
    let mut seen_by = vec![NONE; n];
    for v in 0..n as u32 {
        seen_by[v as usize] = v;
        for row in columns[v as usize].iter().map(|&row| &rows[row as usize]).filter(|row| row.len() <= longest) {
            grow(&mut graph.items, row.len())?;
            graph.items.extend(row.iter().filter(|&&u| core::mem::replace(&mut seen_by[u as usize], v) != v));
        }
        graph.end_list();
    }
    Ok(graph)
}
