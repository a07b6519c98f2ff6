//! The graphs that orderings work on. Each vertex lists its neighbours, and not itself.

use crate::error::SparseError;
use crate::lists::{Lists, NONE};
use crate::memory::grow;
use alloc::vec;

/// A list longer than this, among so many vertices, would make an ordering take quadratic time.
pub fn dense_length(vertices: usize) -> usize {
    (10 * vertices.isqrt()).max(16)
}

/// A list longer than this is far longer than most, of so many that have so many items in all.
pub fn long_length(lists: usize, items: usize) -> usize {
    (items / lists.max(1)).saturating_mul(10).max(100)
}

/// The graph that has these edges, which may be repeated or be loops.
#[inline]
fn of_edges(vertices: usize, edges: impl Fn(&mut dyn FnMut(u32, &[u32]))) -> Lists {
    let mut graph = Lists::sorted(vertices, 0, |mut out| {
        edges(&mut |v, others| {
            for &u in others.iter().filter(|&&u| u != v) {
                out.put(v as usize, u);
                out.put(u as usize, v);
            }
        });
    });
    let (mut seen_by, mut len, mut start) = (vec![NONE; vertices], 0, 0);
    for (v, end) in (0..).zip(&mut graph.starts[1..]) {
        for place in start..*end {
            let u = graph.items[place];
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
pub fn symmetric(columns: &Lists) -> Lists {
    of_edges(columns.len(), |join| (0..columns.len()).for_each(|col| join(col as u32, &columns[col])))
}

/// A graph that fills in as that of `AᵀA` does, with no more edges than `A` has entries: the column of a row that comes
/// first is joined to its others, and eliminating it joins them all.
pub fn stars(rows: &Lists, places: &[u32]) -> Lists {
    of_edges(places.len(), |join| {
        for row in (0..rows.len()).map(|row| &rows[row]) {
            row.iter().min_by_key(|&&col| places[col as usize]).into_iter().for_each(|&first| join(first, row));
        }
    })
}

/// The graph of `AᵀA`, without the rows that are dense. Of the others, the longest are left out too if need be, to keep
/// it within a multiple of `A`.
pub fn normal(columns: &Lists, rows: &Lists) -> Result<Lists, SparseError> {
    let (n, mut longest) = (columns.len(), dense_length(columns.len()));
    let lengths = || (0..rows.len()).map(|row| rows[row].len() as u64);
    let most_edges = (64 * columns.items.len() as u64).min(1 << 31);
    while lengths().filter(|&len| len <= longest as u64).map(|len| len * len).sum::<u64>() > most_edges {
        longest /= 2;
    }
    let (mut graph, mut seen_by) = (Lists::with_capacity(n, columns.items.len()), vec![NONE; n]);
    for v in 0..n as u32 {
        seen_by[v as usize] = v;
        for row in columns[v as usize].iter().map(|&row| &rows[row as usize]).filter(|row| row.len() <= longest) {
            grow(&mut graph.items, row.len())?;
            graph.items.extend(row.iter().filter(|&&u| core::mem::replace(&mut seen_by[u as usize], v) != v));
        }
        graph.close();
    }
    Ok(graph)
}
