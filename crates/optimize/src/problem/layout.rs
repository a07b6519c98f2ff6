//! The symbolic analysis of a problem: the order of its unknowns, and where each block of `H = Jᵀ J` is stored.
//!
//! Small vectors that share no residual, such as the points of a bundle adjustment, are *eliminated*: each has a dense
//! panel of its own. The other free variables are *kept*, in a sparse matrix that has room for the Schur complement.

use super::graph::Problem;
use crate::iteration::Failure;
use core::ops::Range;
use fusemat_core_expr::RealField;
use fusemat_sparse::{CscMatrix, OrderingMethod};

/// The longest vector that is eliminated, and the most variables that it may share residuals with.
pub const MAX_POINT_DIM: usize = 4;
const MAX_NEIGHBOURS: usize = 256;

/// Where a free variable lies among the unknowns.
#[derive(Clone, Copy, Default)]
pub struct Unknown {
    pub variable: u32,
    pub first: u32,
    pub dim: u32,
    /// The start of its columns of `H`, from its diagonal block down, and their height.
    pub panel: u32,
    pub height: u32,
}

/// One block of `H`, as the product of two groups of columns of a residual block's Jacobian.
#[derive(Clone, Copy)]
pub struct Product {
    /// The first column and the width of each group. The first gives the rows of the block.
    pub columns: [u16; 4],
    /// Where the block starts, and the distance between its columns.
    pub target: u32,
    pub pitch: u32,
}

pub struct Layout {
    /// The kept variables in the order of elimination, and then the eliminated ones.
    pub unknowns: Vec<Unknown>,
    pub kept: usize,
    /// The number of scalar unknowns, and of those that are kept.
    pub len: usize,
    pub kept_len: usize,
    /// For each variable, its place in that list, or `FIXED`.
    pub places: Vec<u32>,
    /// The entries of `H`, and those in the panels of the kept variables, which come first.
    pub entries: usize,
    pub kept_entries: usize,
    /// For each unknown, the places of the variables in its panel, with the row at which each starts there. Its own is
    /// first, and the others ascend.
    pub rows: Lists<(u32, u32)>,
    /// Those of each residual block.
    pub products: Lists<Product>,
    /// For each eliminated variable, the block of the Schur complement for each pair of its neighbours, column by
    /// column.
    pub pairs: Lists<u32>,
}

pub const FIXED: u32 = u32::MAX;

/// Lists that lie one after another.
pub struct Lists<X> {
    starts: Vec<usize>,
    items: Vec<X>,
}

impl<X> Lists<X> {
    fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    fn end_list(&mut self) {
        self.starts.push(self.items.len());
    }

    pub fn len_of(&self, lists: Range<usize>) -> usize {
        self.starts[lists.end] - self.starts[lists.start]
    }
}

impl<X> core::ops::Index<usize> for Lists<X> {
    type Output = [X];

    #[inline]
    fn index(&self, k: usize) -> &[X] {
        &self.items[self.starts[k]..self.starts[k + 1]]
    }
}

/// For each of so many vertices, those that `edges` joins to it, once each. `edges` is called twice.
fn neighbours(len: usize, edges: impl Fn(&mut dyn FnMut(usize, usize))) -> Lists<u32> {
    let mut ends = vec![0; len + 1];
    edges(&mut |from, _| ends[from + 1] += 1);
    (0..len).for_each(|k| ends[k + 1] += ends[k]);
    let mut items = vec![0; ends[len]];
    edges(&mut |from, to| {
        items[ends[from]] = to as u32;
        ends[from] += 1;
    });
    let (mut lists, mut seen_by, mut start) = (Lists::new(), vec![FIXED; len], 0);
    for (from, &end) in (0..).zip(&ends[..len]) {
        let is_new = |&&to: &&u32| core::mem::replace(&mut seen_by[to as usize], from) != from;
        lists.items.extend(items[core::mem::replace(&mut start, end)..end].iter().filter(is_new));
        lists.end_list();
    }
    lists
}

impl Layout {
    /// Only if it `eliminates` may a variable be eliminated.
    pub fn new<T: RealField>(problem: &Problem<'_, T>, eliminates: bool) -> Result<Self, Failure> {
        let (variables, count) = (&problem.variables, problem.variables.len());
        let is_free = |v: usize| !variables[v].is_fixed && variables[v].dim > 0;
        let graph = neighbours(count, |join| {
            for block in &problem.blocks {
                let free = problem.links(block).map(|link| link.0).filter(|&v| is_free(v));
                free.clone().for_each(|a| free.clone().filter(|&b| a != b).for_each(|b| join(a, b)));
            }
        });
        let is_point =
            |v: usize| eliminates && is_free(v) && variables[v].is_vector && variables[v].dim <= MAX_POINT_DIM;
        let is_eliminated = independent_set(&graph, Vec::from_iter((0..count).filter(|&v| is_point(v))), is_free);
        let mut order = fill_reducing_order(
            &graph,
            Vec::from_iter((0..count).filter(|&v| is_free(v) && !is_eliminated[v])),
            &is_eliminated,
        )?;
        let kept = order.list.len();
        order.list.extend((0..count).filter(|&v| is_eliminated[v]));
        let mut places = vec![FIXED; count];
        (0..).zip(&order.list).for_each(|(place, &v)| places[v] = place);

        let (mut unknowns, mut rows, mut len, mut entries) = (Vec::new(), Lists::new(), 0, 0_usize);
        let (mut kept_len, mut kept_entries, mut below) = (0, 0, Vec::new());
        for (place, &v) in order.list.iter().enumerate() {
            let others = if place < kept { &order.complement[v] } else { &graph[v] };
            below.clear();
            below.extend(others.iter().map(|&u| places[u as usize]).filter(|&u| place >= kept || u as usize > place));
            below.sort_unstable();
            let (dim, mut height) = (variables[v].dim as u32, 0);
            for u in [place as u32].into_iter().chain(below.iter().copied()) {
                rows.items.push((u, height));
                height += variables[order.list[u as usize]].dim as u32;
            }
            rows.end_list();
            unknowns.push(Unknown { variable: v as u32, first: len as u32, dim, panel: entries as u32, height });
            (len, entries) = (len + dim as usize, entries + dim as usize * height as usize);
            u32::try_from(entries).map_err(|_| Failure::TooLarge)?;
            if place < kept {
                (kept_len, kept_entries) = (len, entries);
            }
        }
        let (products, pairs) = (Lists::new(), Lists::new());
        let mut layout = Self { unknowns, kept, len, kept_len, places, entries, kept_entries, rows, products, pairs };
        layout.list_products(problem);
        layout.list_pairs();
        Ok(layout)
    }

    /// Where the block of two places starts. The first is in the panel of the second.
    fn block(&self, row: u32, col: u32) -> u32 {
        let below = &self.rows[col as usize][1..];
        let start = if row == col { 0 } else { below[below.partition_point(|entry| entry.0 < row)].1 };
        self.unknowns[col as usize].panel + start
    }

    fn list_products<T: RealField>(&mut self, problem: &Problem<'_, T>) {
        let mut products = Lists::new();
        // An eliminated variable has all its neighbours in its panel, as if it came first.
        let rank = |place: u32| if place as usize >= self.kept { 0 } else { place + 1 };
        for block in &problem.blocks {
            let free =
                problem.links(block).map(|(v, first)| (self.places[v], first as u16)).filter(|link| link.0 != FIXED);
            for (col, second) in free.clone() {
                for (row, first) in free.clone().filter(|link| rank(link.0) >= rank(col)) {
                    let [rows, cols] = [row, col].map(|place| self.unknowns[place as usize]);
                    let columns = [first, rows.dim as u16, second, cols.dim as u16];
                    products.items.push(Product { columns, target: self.block(row, col), pitch: cols.height });
                }
            }
            products.end_list();
        }
        self.products = products;
    }

    fn list_pairs(&mut self) {
        let mut pairs = Lists::new();
        for place in self.kept..self.unknowns.len() {
            let others = &self.rows[place][1..];
            for (k, &(col, _)) in others.iter().enumerate() {
                pairs.items.extend(others[k..].iter().map(|&(row, _)| self.block(row, col)));
            }
            pairs.end_list();
        }
        self.pairs = pairs;
    }

    /// The matrix of the kept unknowns, whose values are their panels. Its diagonal blocks are whole.
    pub fn kept_matrix<T: RealField>(&self) -> CscMatrix<T> {
        let (mut starts, mut indices) = (vec![0], Vec::with_capacity(self.kept_entries));
        for (place, unknown) in self.unknowns[..self.kept].iter().enumerate() {
            for _ in 0..unknown.dim {
                for other in self.rows[place].iter().map(|entry| self.unknowns[entry.0 as usize]) {
                    indices.extend(other.first..other.first + other.dim);
                }
                starts.push(indices.len() as u32);
            }
        }
        let values = vec![T::zero(); self.kept_entries];
        CscMatrix::from_arrays(self.kept_len, self.kept_len, starts, indices, values).expect("its rows ascend")
    }
}

/// Marks candidates of which no two are neighbours, those of the fewest neighbours first. It marks none unless they are
/// most of the free variables, since a sparse factorization would otherwise find a better order.
fn independent_set(graph: &Lists<u32>, mut candidates: Vec<usize>, is_free: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut is_marked = vec![false; graph.starts.len() - 1];
    candidates.retain(|&v| graph[v].len() <= MAX_NEIGHBOURS);
    candidates.sort_by_key(|&v| graph[v].len());
    for v in candidates {
        is_marked[v] = graph[v].iter().all(|&u| !is_marked[u as usize]);
    }
    let free = (0..is_marked.len()).filter(|&v| is_free(v)).count();
    if 3 * is_marked.iter().filter(|&&is_marked| is_marked).count() < 2 * free {
        is_marked.fill(false);
    }
    is_marked
}

struct Order {
    list: Vec<usize>,
    /// The graph of the kept variables, once the others are eliminated.
    complement: Lists<u32>,
}

fn fill_reducing_order(graph: &Lists<u32>, kept: Vec<usize>, is_eliminated: &[bool]) -> Result<Order, Failure> {
    let (mut complement, mut seen_by) = (Lists::new(), vec![FIXED; is_eliminated.len()]);
    for v in 0..is_eliminated.len() {
        seen_by[v] = v as u32;
        for u in if is_eliminated[v] { &[] } else { &graph[v] } {
            let reached = if is_eliminated[*u as usize] { &graph[*u as usize] } else { core::slice::from_ref(u) };
            let is_new = |&&w: &&u32| core::mem::replace(&mut seen_by[w as usize], v as u32) != v as u32;
            complement.items.extend(reached.iter().filter(is_new));
        }
        complement.end_list();
    }
    (0..).zip(&kept).for_each(|(k, &v)| seen_by[v] = k);
    let edges = kept.iter().flat_map(|&v| complement[v].iter().map(move |&u| (u as usize, v)));
    let edges = Vec::from_iter(edges.map(|(u, v)| (seen_by[u] as usize, seen_by[v] as usize, 1.0_f32)));
    let pattern = CscMatrix::<f32>::from_triplets(kept.len(), kept.len(), &edges);
    let order =
        pattern.and_then(|pattern| pattern.ordering(OrderingMethod::Automatic)).map_err(|_| Failure::TooLarge)?;
    Ok(Order { list: order.inverse_indices().iter().map(|&k| kept[k]).collect(), complement })
}
