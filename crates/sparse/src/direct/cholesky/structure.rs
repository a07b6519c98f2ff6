//! The pattern of a Cholesky factor, and where its values lie.

use crate::direct::panel::Panel;
use crate::direct::{CholeskyMethod, FactorOptions};
use crate::error::SparseError;
use crate::lists::{Lists, NONE, places};
use crate::memory::{check_room, filled, reserve};
use crate::ordering::{check_room_to_analyze, graph};
use crate::symbolic::{Purpose, Tree};
use alloc::vec::Vec;
use fusemat_core_expr::ComplexField;

/// Wider panels would waste their upper triangles, and gain no speed.
pub const WIDEST: u32 = 256;
/// With fewer flops than this for each entry, dense blocks do not repay their calls.
const SUPERNODAL_FLOPS: f64 = 24.0;

/// Each node of the tree is a panel, stored by columns with its whole block on the diagonal.
#[derive(Clone)]
pub struct Structure {
    pub tree: Tree,
    pub method: CholeskyMethod,
    pub entries: usize,
    /// The rows of each panel below its own columns, ascending.
    pub rows: Lists,
    /// Where the values of each panel start.
    pub starts: Vec<usize>,
    /// For each panel, the earlier ones that have rows among its columns, and the place of the first such row.
    pub updates: Lists<(u32, u32)>,
}

impl Structure {
    /// `T` is the scalar that the factor will have.
    pub fn new<T: ComplexField>(lower: &Lists, options: &FactorOptions) -> Result<Self, SparseError> {
        check_room_to_analyze(lower, 0)?;
        let graph = graph::symmetric(lower);
        let elimination = options.order.for_graph(&graph, crate::direct::weight::<T>())?;
        check_room::<T>(elimination.entries())?;
        let entries = elimination.entries() as usize;
        let method = match options.cholesky_method {
            CholeskyMethod::Automatic if elimination.work() > SUPERNODAL_FLOPS * entries as f64 => {
                CholeskyMethod::Supernodal
            }
            CholeskyMethod::Automatic => CholeskyMethod::Simplicial,
            chosen => chosen,
        };
        let purpose = if method == CholeskyMethod::Supernodal { Purpose::Panels(WIDEST) } else { Purpose::Columns };
        Self::of_tree::<T>(&graph, Tree::new(elimination, purpose), method, entries)
    }

    fn of_tree<T>(graph: &Lists, tree: Tree, method: CholeskyMethod, entries: usize) -> Result<Self, SparseError> {
        let owners = tree.owners();
        // With their padding the panels are more than the entries. Once they are granted, no sum of sizes overflows.
        check_room::<T>(tree.nodes.iter().map(|node| u64::from(node.width) * node.height() as u64).sum())?;
        let (rows, mut starts) = (rows(graph, &tree, &owners)?, reserve(tree.nodes.len() as u64 + 1)?);
        starts.push(0);
        for (k, node) in tree.nodes.iter().enumerate() {
            starts.push(starts[k] + node.width as usize * (node.width as usize + rows[k].len()));
        }
        let panels = if method == CholeskyMethod::Supernodal { tree.nodes.len() } else { 0 };
        let updates = Lists::try_sorted(panels, (0, 0), |mut out| {
            for source in 0..panels {
                let (own, mut place) = (&rows[source], 0);
                while let Some(target) = own.get(place).map(|&row| owners[row as usize] as usize) {
                    out.put(target, (source as u32, place as u32));
                    place +=
                        own[place..].iter().take_while(|&&row| (row as usize) < tree.nodes[target].cols().end).count();
                }
            }
        })?;
        Ok(Self { tree, method, entries, rows, starts, updates })
    }

    pub fn panels<'a, T: ComplexField>(&'a self, values: &'a [T]) -> impl DoubleEndedIterator<Item = Panel<'a, T>> {
        self.tree.nodes.iter().enumerate().map(move |(k, node)| {
            Panel::packed(node.cols(), &values[self.starts[k]..self.starts[k + 1]], &self.rows[k], false)
        })
    }
}

/// Row `i` is in the panels on the paths from its entries up to its own panel.
fn rows(graph: &Lists, tree: &Tree, owners: &[u32]) -> Result<Lists, SparseError> {
    /// A panel's parent, its last row so far, and where the next goes.
    struct Cursor(u32, u32, usize);
    let (places, mut len) = (places(&tree.order), 0);
    let cursor = |node: &crate::symbolic::Node| {
        len += node.below as usize;
        Cursor(node.parent, NONE, len - node.below as usize)
    };
    let mut cursors: Vec<Cursor> = tree.nodes.iter().map(cursor).collect();
    let mut rows = Lists { items: filled(len, 0)?, ..Lists::try_with_capacity(tree.nodes.len(), 0)? };
    for (i, &v) in (0..).zip(&tree.order) {
        cursors[owners[i as usize] as usize].1 = i;
        for j in graph[v as usize].iter().map(|&u| places[u as usize]).filter(|&j| j < i) {
            let mut cursor = &mut cursors[owners[j as usize] as usize];
            while cursor.1 != i {
                (rows.items[cursor.2], cursor.1, cursor.2) = (i, i, cursor.2 + 1);
                let parent = cursor.0 as usize;
                cursor = &mut cursors[parent];
            }
        }
    }
    // The first pieces of a padded supernode may have fewer rows than their bound.
    let (mut start, mut len) = (0, 0);
    for (node, Cursor(.., end)) in tree.nodes.iter().zip(cursors) {
        if start != len {
            rows.items.copy_within(start..end, len);
        }
        (len, start) = (len + end - start, start + node.below as usize);
        rows.starts.push(len);
    }
    rows.items.truncate(len);
    Ok(rows)
}
