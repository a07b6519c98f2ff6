//! Fill-reducing orderings. An *order* lists the indices from the first to be eliminated to the last.

pub mod dissection;
pub mod graph;
mod levels;
mod minimum_degree;

use crate::adjacency::{Adjacency, inverse_permutation, natural_order, permutation};
use crate::api::SparseBase;
use crate::columns::Columns;
use crate::error::SparseError;
use crate::memory::{check_workspace, collected};
use crate::node::SparseNode;
use crate::symbolic::Elimination;
use alloc::vec::Vec;
use fusemat_core_expr::internal::{Shape, check_square, mismatch, tunable};
use fusemat_core_expr::{Number, Permutation};

tunable! {
    /// Nested dissection takes about as long as this many flops, for each edge and each halving of the vertices.
    pub const DISSECTION_FLOPS = 1500;
}

/// How the unknowns are ordered before a factorization.
#[doc = example!(a; "assert_eq!(a.ordering(OrderingMethod::Natural)?, Permutation::identity(2));")]
///
/// # References
///
/// - Minimum degree: P. Amestoy, T. Davis and I. Duff, "An approximate minimum degree ordering algorithm", SIAM J.
///   Matrix Anal. Appl. 17(4), 1996.
/// - Column minimum degree: T. Davis, J. Gilbert, S. Larimore and E. Ng, "A column approximate minimum degree ordering
///   algorithm", ACM TOMS 30(3), 2004.
/// - Nested dissection: A. George, "Nested dissection of a regular finite element mesh", SIAM J. Numer. Anal. 10(2),
///   1973.
/// - Its multilevel separators: G. Karypis and V. Kumar, "A fast and high quality multilevel scheme for partitioning
///   irregular graphs", SIAM J. Sci. Comput. 20(1), 1998.
/// - Reverse Cuthill-McKee: E. Cuthill and J. McKee, "Reducing the bandwidth of sparse symmetric matrices", Proc. 24th
///   ACM National Conference, 1969.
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
pub enum OrderingChoice {
    Method(OrderingMethod),
    Given(Permutation),
}

/// Checks the memory for the graph and the elimination tree of a pattern. The ordering checks its own.
pub fn check_analysis_workspace(columns: &Adjacency, rows: usize) -> Result<(), SparseError> {
    check_workspace([(columns.len(), 128), (rows, 8), (columns.items.len(), 12)])
}

/// Orders a graph by one method. `Automatic` means minimum degree here.
pub fn of_graph(graph: &Adjacency, method: OrderingMethod) -> Result<Vec<u32>, SparseError> {
    // Dissection holds a series of ever coarser graphs, and the order of columns has each edge in three lists.
    let is_heavy = matches!(method, OrderingMethod::NestedDissection | OrderingMethod::ColumnMinimumDegree);
    let (for_vertex, for_edge) = if is_heavy { (192, 48) } else { (80, 12) };
    check_workspace([(graph.len(), for_vertex), (graph.items.len(), for_edge)])?;
    Ok(match method {
        OrderingMethod::Natural => natural_order(graph.len()),
        OrderingMethod::NestedDissection => dissection::order(graph),
        OrderingMethod::ReverseCuthillMcKee => levels::reverse_cuthill_mckee(graph),
        OrderingMethod::ColumnMinimumDegree => {
            let mut columns = Adjacency::with_capacity(graph.len(), graph.items.len() + graph.len());
            for v in 0..graph.len() {
                columns.items.extend_from_slice(&graph[v]);
                columns.items.push(v as u32);
                columns.end_list();
            }
            minimum_degree::order_columns(&columns, &columns)
        }
        OrderingMethod::Automatic | OrderingMethod::MinimumDegree => minimum_degree::order(graph, graph.len()),
    })
}

impl OrderingChoice {
    /// Orders, and analyzes the result. `Automatic` tries nested dissection too if the predicted flops repay it.
    ///
    /// `weight` is the work of the factorization, over that of a real Cholesky factorization with the same fill.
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
        let cost = DISSECTION_FLOPS.get() as f64 * (vertices + edges) as f64 * f64::from(vertices.max(2).ilog2());
        // Where dissection wins, it saves about half.
        if method != OrderingMethod::Automatic || weight * first.work() / 2.0 <= cost {
            return Ok(first);
        }
        let second = eliminate(&order(OrderingMethod::NestedDissection)?);
        Ok(if second.work() < first.work() { second } else { first })
    }

    /// Orders and analyzes a symmetric pattern.
    pub fn for_graph(&self, graph: &Adjacency, weight: f64) -> Result<Elimination, SparseError> {
        let size = (graph.len(), graph.items.len(), weight);
        self.pick(size, |method| of_graph(graph, method), |order| Elimination::new(graph, order))
    }

    /// Orders and analyzes `AᴴA`, given the columns and the rows of `A`.
    #[inline]
    pub fn for_columns(&self, columns: &Adjacency, rows: &Adjacency, weight: f64) -> Result<Elimination, SparseError> {
        let order = |method| match method {
            OrderingMethod::Natural => Ok(natural_order(columns.len())),
            OrderingMethod::Automatic | OrderingMethod::ColumnMinimumDegree => {
                check_workspace([(columns.len(), 80), (rows.len(), 64), (columns.items.len(), 28)])?;
                Ok(minimum_degree::order_columns(columns, rows))
            }
            _ => of_graph(&graph::column_intersection(columns, rows)?, method),
        };
        let size = (columns.len(), 3 * columns.items.len(), weight);
        self.pick(size, order, |order| Elimination::new(&graph::stars(rows, &inverse_permutation(order)), order))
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
        check_analysis_workspace(&columns, 0)?;
        let graph = graph::symmetric(&columns);
        drop(columns);
        Ok(permutation(&match method {
            OrderingMethod::Automatic => OrderingChoice::Method(method).for_graph(&graph, 1.0)?.order,
            _ => of_graph(&graph, method)?,
        }))
    }

    /// The `P` for which `A Pᵀ` suits LU or QR: column `j` goes to `p.indices()[j]`. The method works on `AᴴA`.
    #[doc = example!(a; "assert_eq!(a.row(1).column_ordering(OrderingMethod::Automatic)?.len(), 2);")]
    pub fn column_ordering(&self, method: OrderingMethod) -> Result<Permutation, SparseError> {
        let columns = Columns::of(&self.node)?.pattern;
        check_analysis_workspace(&columns, self.nrows())?;
        let rows = columns.transposed(self.nrows());
        Ok(permutation(&match method {
            OrderingMethod::Natural => natural_order(columns.len()),
            OrderingMethod::ReverseCuthillMcKee => of_graph(&graph::column_intersection(&columns, &rows)?, method)?,
            _ => OrderingChoice::Method(method).for_columns(&columns, &rows, 1.0)?.order,
        }))
    }
}
