//! The symbolic factorization: the pattern of a Cholesky factor, and the layout of its values.

use crate::adjacency::{Adjacency, NONE, inverse_permutation};
use crate::direct::panel::Panel;
use crate::direct::{CholeskyMethod, FactorOptions};
use crate::error::SparseError;
use crate::memory::{check_allocation, filled, reserve};
use crate::ordering::{check_analysis_workspace, graph};
use crate::symbolic::{Purpose, Tree};
use alloc::vec::Vec;
use fusemat_core_expr::ComplexField;
use fusemat_core_expr::internal::tunable;

tunable! {
    /// Wider panels would waste their upper triangles, and gain no speed.
    pub const MAX_PANEL_WIDTH = 256;
    /// With no more flops than this for each entry of `L`, the simplicial method is the faster.
    pub const MAX_SIMPLICIAL_FLOPS = 24;
}

/// Each node of the tree is a panel, stored by columns with its whole block on the diagonal.
#[derive(Clone)]
pub struct Structure {
    pub tree: Tree,
    pub method: CholeskyMethod,
    pub entries: usize,
    /// The rows of each panel below its own columns, ascending.
    pub rows: Adjacency,
    /// Where the values of each panel start.
    pub starts: Vec<usize>,
    /// For each panel, the descendants that update it, each with the position of its first row among those columns.
    pub updates: Adjacency<(u32, u32)>,
}

impl Structure {
    /// `T` is the scalar that the factor will have.
    pub fn new<T: ComplexField>(lower: &Adjacency, options: &FactorOptions) -> Result<Self, SparseError> {
        check_analysis_workspace(lower, 0)?;
        let graph = graph::symmetric(lower);
        let elimination = options.order.for_graph(&graph, crate::direct::flop_cost::<T>())?;
        check_allocation::<T>(elimination.entries())?;
        let entries = elimination.entries() as usize;
        let method = match options.cholesky_method {
            CholeskyMethod::Automatic if elimination.work() > MAX_SIMPLICIAL_FLOPS.get() as f64 * entries as f64 => {
                CholeskyMethod::Supernodal
            }
            CholeskyMethod::Automatic => CholeskyMethod::Simplicial,
            chosen => chosen,
        };
        let purpose = if method == CholeskyMethod::Supernodal {
            Purpose::Panels(MAX_PANEL_WIDTH.get() as u32)
        } else {
            Purpose::Columns
        };
        Self::of_tree::<T>(&graph, Tree::new(elimination, purpose), method, entries)
    }

    fn of_tree<T>(graph: &Adjacency, tree: Tree, method: CholeskyMethod, entries: usize) -> Result<Self, SparseError> {
        let owners = tree.owners();
        // With their padding the panels are more than the entries. Once they are granted, no sum of sizes overflows.
        check_allocation::<T>(tree.nodes.iter().map(|node| u64::from(node.width) * node.height() as u64).sum())?;
        let rows = rows(graph, &tree, &owners)?;
        let mut starts = reserve(tree.nodes.len() as u64 + 1)?;
        starts.push(0);
        for (k, node) in tree.nodes.iter().enumerate() {
            starts.push(starts[k] + node.width as usize * (node.width as usize + rows[k].len()));
        }
        let panels = if method == CholeskyMethod::Supernodal { tree.nodes.len() } else { 0 };
        let updates = Adjacency::try_bucket_sort(panels, (0, 0), |mut out| {
            for source in 0..panels {
                let source_rows = &rows[source];
                let mut position = 0;
                while let Some(target) = source_rows.get(position).map(|&row| owners[row as usize] as usize) {
                    out.put(target, (source as u32, position as u32));
                    position += source_rows[position..]
                        .iter()
                        .take_while(|&&row| (row as usize) < tree.nodes[target].cols().end)
                        .count();
                }
            }
        })?;
        Ok(Self { tree, method, entries, rows, starts, updates })
    }

    #[inline(always)]
    pub fn panel<'a, T: ComplexField>(&'a self, values: &'a [T], k: usize) -> Panel<'a, T> {
        Panel::packed(self.tree.nodes[k].cols(), &values[self.starts[k]..self.starts[k + 1]], &self.rows[k], false)
    }
}

/// The rows of each panel. Row `i` belongs to the panels of its row subtree: the paths from its entries in `A` up to
/// its own panel.
fn rows(graph: &Adjacency, tree: &Tree, owners: &[u32]) -> Result<Adjacency, SparseError> {
    struct Cursor {
        parent: u32,
        last_row: u32,
        /// Where the panel's next row goes.
        end: usize,
    }
    let positions = inverse_permutation(&tree.order);
    let mut len = 0;
    let cursor = |node: &crate::symbolic::Node| {
        len += node.below as usize;
        Cursor { parent: node.parent, last_row: NONE, end: len - node.below as usize }
    };
    let mut cursors: Vec<Cursor> = tree.nodes.iter().map(cursor).collect();
    let mut rows = Adjacency { items: filled(len, 0)?, ..Adjacency::try_with_capacity(tree.nodes.len(), 0)? };
    for (i, &v) in (0..).zip(&tree.order) {
        cursors[owners[i as usize] as usize].last_row = i;
        for j in graph[v as usize].iter().map(|&u| positions[u as usize]).filter(|&j| j < i) {
            let mut cursor = &mut cursors[owners[j as usize] as usize];
            while cursor.last_row != i {
                rows.items[cursor.end] = i;
                cursor.last_row = i;
                cursor.end += 1;
                let parent = cursor.parent as usize;
                cursor = &mut cursors[parent];
            }
        }
    }
    // The first panels of a relaxed supernode may have fewer rows than their bound.
    let (mut start, mut len) = (0, 0);
    for (node, Cursor { end, .. }) in tree.nodes.iter().zip(cursors) {
        if start != len {
            rows.items.copy_within(start..end, len);
        }
        (len, start) = (len + end - start, start + node.below as usize);
        rows.starts.push(len);
    }
    rows.items.truncate(len);
    Ok(rows)
}
