//! Orders of the unknowns that keep factors sparse. An order lists the indices, first to last.

mod dissection;
pub mod graph;
mod levels;
mod minimum_degree;

use crate::api::SparseBase;
use crate::columns::Columns;
use crate::error::SparseError;
use crate::lists::{Lists, permutation, places};
use crate::memory::{check_workspace, collected};
use crate::node::SparseNode;
use crate::symbolic::Elimination;
use alloc::vec::Vec;
use fusemat_core_expr::internal::{Shape, check_square, mismatch};
use fusemat_core_expr::{Number, Permutation};

/// Dissection takes about as long as this many flops, for each edge and each halving of the vertices.
const DISSECTION_FLOPS: f64 = 1500.0;

/// How the unknowns are ordered before a factorization.
#[doc = example!(a; "assert_eq!(a.ordering(OrderingMethod::Natural)?, Permutation::identity(2));")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OrderingMethod {
    /// Minimum degree. If that predicts much work, nested dissection is tried too, and the better is kept.
    #[default]
    Automatic,
    /// The order that the matrix has.
    Natural,
    /// Approximate minimum degree, which is quick, and good for most patterns. Dense rows come last.
    #[doc(alias("AMD", "AMDOrdering"))]
    MinimumDegree,
    /// Approximate minimum degree for `AᴴA`, which is not formed. It bounds the fill of LU whichever rows are the
    /// pivots.
    #[doc(alias("COLAMD", "COLAMDOrdering"))]
    ColumnMinimumDegree,
    /// Multilevel nested dissection, which is the best for large meshes in three dimensions.
    #[doc(alias = "METIS")]
    NestedDissection,
    /// Reverse Cuthill-McKee, which gives a narrow band and not the least fill.
    #[doc(alias("RCM", "symrcm"))]
    ReverseCuthillMcKee,
}

/// A method, or the user's own order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    Method(OrderingMethod),
    Given(Permutation),
}

fn natural(n: usize) -> Vec<u32> {
    (0..n as u32).collect()
}

/// Asks for the workspace of an analysis, but for that of its order: the graph of a pattern with so many rows, and its
/// tree.
pub fn check_room_to_analyze(columns: &Lists, rows: usize) -> Result<(), SparseError> {
    check_workspace([(columns.len(), 128), (rows, 8), (columns.items.len(), 12)])
}

/// The order that a method gives a graph, with no prediction of work.
pub fn of_graph(graph: &Lists, method: OrderingMethod) -> Result<Vec<u32>, SparseError> {
    // Dissection holds a series of ever coarser graphs, and the order of columns has each edge in three lists.
    let is_heavy = matches!(method, OrderingMethod::NestedDissection | OrderingMethod::ColumnMinimumDegree);
    let (for_vertex, for_edge) = if is_heavy { (192, 48) } else { (80, 12) };
    check_workspace([(graph.len(), for_vertex), (graph.items.len(), for_edge)])?;
    Ok(match method {
        OrderingMethod::Natural => natural(graph.len()),
        OrderingMethod::NestedDissection => dissection::order(graph),
        OrderingMethod::ReverseCuthillMcKee => levels::reverse_cuthill_mckee(graph),
        OrderingMethod::ColumnMinimumDegree => {
            let mut columns = Lists::with_capacity(graph.len(), graph.items.len() + graph.len());
            for v in 0..graph.len() {
                columns.items.extend(graph[v].iter().chain([&(v as u32)]));
                columns.close();
            }
            minimum_degree::order_columns(&columns, &columns)
        }
        OrderingMethod::Automatic | OrderingMethod::MinimumDegree => minimum_degree::order(graph, graph.len()),
    })
}

impl Choice {
    /// `weight` is the work of the factorization, over that of a real Cholesky one with the same fill.
    fn pick(
        &self,
        (vertices, edges, weight): (usize, usize, f64),
        order: impl Fn(OrderingMethod) -> Result<Vec<u32>, SparseError>,
        eliminate: impl Fn(&[u32]) -> Elimination,
    ) -> Result<Elimination, SparseError> {
        let method = match self {
            Self::Given(p) => return Ok(eliminate(&collected(p.inverse_indices().iter().map(|&v| v as u32))?)),
            Self::Method(method) => *method,
        };
        let first = eliminate(&order(method)?);
        let cost = DISSECTION_FLOPS * (vertices + edges) as f64 * f64::from(vertices.max(2).ilog2());
        // Where dissection wins, it saves about half.
        if method != OrderingMethod::Automatic || weight * first.work() / 2.0 <= cost {
            return Ok(first);
        }
        let second = eliminate(&order(OrderingMethod::NestedDissection)?);
        Ok(if second.work() < first.work() { second } else { first })
    }

    pub fn for_graph(&self, graph: &Lists, weight: f64) -> Result<Elimination, SparseError> {
        let size = (graph.len(), graph.items.len(), weight);
        self.pick(size, |method| of_graph(graph, method), |order| Elimination::new(graph, order))
    }

    /// For `AᴴA`.
    pub fn for_columns(&self, columns: &Lists, rows: &Lists, weight: f64) -> Result<Elimination, SparseError> {
        let order = |method| match method {
            OrderingMethod::Natural => Ok(natural(columns.len())),
            OrderingMethod::Automatic | OrderingMethod::ColumnMinimumDegree => {
                check_workspace([(columns.len(), 80), (rows.len(), 64), (columns.items.len(), 28)])?;
                Ok(minimum_degree::order_columns(columns, rows))
            }
            _ => of_graph(&graph::normal(columns, rows)?, method),
        };
        let size = (columns.len(), 3 * columns.items.len(), weight);
        self.pick(size, order, |order| Elimination::new(&graph::stars(rows, &places(order)), order))
    }

    #[track_caller]
    pub fn check_len(&self, shape: Shape, len: usize) {
        if let Self::Given(p) = self
            && p.len() != len
        {
            mismatch("a factorization with a given permutation", shape, (p.len(), p.len()));
        }
    }
}

/// # Errors
///
/// `TooLarge`; `OutOfMemory`.
impl<T: Number, N: SparseNode<T>> SparseBase<T, N> {
    /// The `P` for which `P A Pᵀ`, which is `a.twisted_by(&p)`, suits elimination. Only the pattern of `A + Aᵀ` counts,
    /// so one triangle is enough.
    ///
    /// # Panics
    ///
    /// If the matrix is not square.
    #[doc = example!(
        "let star = CscMatrix::<f64>::from_triplets(4, 4, (0..4).map(|i| (i, 0, 1.0)))?;",
        "assert!(star.ordering(OrderingMethod::MinimumDegree)?.indices()[0] >= 2); // the hub goes to the end"
    )]
    #[track_caller]
    pub fn ordering(&self, method: OrderingMethod) -> Result<Permutation, SparseError> {
        check_square("a symmetric ordering", self.shape());
        let columns = Columns::of(&self.node)?.pattern;
        check_room_to_analyze(&columns, 0)?;
        let graph = graph::symmetric(&columns);
        drop(columns);
        Ok(permutation(&match method {
            OrderingMethod::Automatic => Choice::Method(method).for_graph(&graph, 1.0)?.order,
            _ => of_graph(&graph, method)?,
        }))
    }

    /// The `P` for which `A Pᵀ` suits LU or QR: column `j` goes to `p.indices()[j]`. The method works on `AᴴA`.
    #[doc = example!(a; "assert_eq!(a.row(1).column_ordering(OrderingMethod::Automatic)?.len(), 2);")]
    pub fn column_ordering(&self, method: OrderingMethod) -> Result<Permutation, SparseError> {
        let columns = Columns::of(&self.node)?.pattern;
        check_room_to_analyze(&columns, self.nrows())?;
        let rows = columns.transposed(self.nrows());
        Ok(permutation(&match method {
            OrderingMethod::Natural => natural(columns.len()),
            OrderingMethod::ReverseCuthillMcKee => of_graph(&graph::normal(&columns, &rows)?, method)?,
            _ => Choice::Method(method).for_columns(&columns, &rows, 1.0)?.order,
        }))
    }
}
