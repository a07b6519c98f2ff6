//! The report that `explain()` returns.

use super::{Formula, Profile};
use crate::shape::{Shape, Show};
use alloc::vec::Vec;
use core::fmt;
use fusemat_kernels::gemm::{Gemm, Part, Structure, Structures};
use fusemat_kernels::simd::SimdLevel;
use fusemat_kernels::{Number, Scalar};

/// What an assignment will do, recorded by the code that decides it.
///
/// ```
/// # use fusemat::prelude::*;
/// let a = MatrixXd::ones(100, 3);
/// let plan = (a.rowwise() - a.colwise().mean()).explain();
/// assert_eq!((plan.steps().len(), plan.temporaries()), (2, 1));
/// println!("{plan}");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    steps: Vec<Step>,
    temporaries: usize,
    /// If present, the plan keeps no steps. It adds up the bytes that the temporaries of nodes take from the heap.
    heap_bytes: Option<usize>,
}

impl Plan {
    pub(crate) fn new() -> Self {
        Self { steps: Vec::new(), temporaries: 0, heap_bytes: None }
    }

    /// The heap memory of the temporaries that `explain` records. It allocates nothing itself.
    #[inline]
    pub(crate) fn heap_bytes(explain: impl FnOnce(&mut Self)) -> usize {
        let mut plan = Self { heap_bytes: Some(0), ..Self::new() };
        explain(&mut plan);
        plan.heap_bytes.unwrap_or(0)
    }

    pub(crate) fn add(&mut self, step: Step) {
        if self.heap_bytes.is_none() {
            self.steps.push(step);
        }
    }

    pub(crate) fn add_temporary(&mut self, heap_bytes: usize) {
        self.heap_bytes = self.heap_bytes.map(|sum| sum.saturating_add(heap_bytes));
        self.temporaries += 1;
    }

    /// A temporary, and its copy to the destination.
    pub(crate) fn add_write_back(&mut self, shape: Shape) {
        self.add_temporary(0);
        self.add(Step::new(shape, &Profile::FREE).vector(Traversal::Copy));
    }

    /// Notes that the last loop runs in place on a product. If both go by tiles, those have a shape and threads.
    pub(crate) fn mark_over_product(&mut self, tiles: Option<(Shape, usize)>) {
        if let Some(last) = self.steps.last_mut().filter(|step| step.work == Work::Loop) {
            last.work = Work::OverProduct(tiles.map(|tiles| tiles.0));
        }
        if let (Some((_, threads)), [.., product, last]) = (tiles, &mut self.steps[..]) {
            (product.threads, last.threads) = (threads, threads);
        }
    }

    /// The loops and the products, in the order in which they run.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The steps that are matrix products.
    pub fn products(&self) -> usize {
        self.steps.iter().filter(|step| matches!(step.work, Work::Product(..))).count()
    }

    /// The intermediate matrices and vectors, on the stack or on the heap.
    pub fn temporaries(&self) -> usize {
        self.temporaries
    }

    /// The arithmetic operations of all steps.
    pub fn flops(&self) -> u64 {
        self.steps.iter().fold(0, |sum, step| step.flops.saturating_add(sum))
    }
}

/// How a loop goes through its coefficients.
///
/// ```
/// # use fusemat::{prelude::*, Traversal};
/// let a = MatrixXd::ones(100, 100);
/// assert_eq!((&a + &a).explain().steps()[0].traversal(), Traversal::Flat);
/// assert_eq!((&a + a.transpose()).explain().steps()[0].traversal(), Traversal::Tiles);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Traversal {
    /// A small fixed size, compiled into the caller.
    Inline,
    /// All coefficients as one run of memory.
    Flat,
    /// Column by column.
    Columns,
    /// Row by row.
    Rows,
    /// In tiles, through which operands of other layouts are copied on the stack.
    Tiles,
    /// One coefficient at a time.
    Strided,
    /// A call of a matrix product kernel.
    Product,
    /// A copy of a temporary to the destination.
    Copy,
}

/// One loop of a [`Plan`].
///
/// ```
/// # use fusemat::prelude::*;
/// let a = VectorXd::ones(1000);
/// let step = (2.0 * &a + &a).explain().steps()[0];
/// assert_eq!((step.shape(), step.flops(), step.threads()), ((1000, 1), 2000, 1));
/// assert_eq!(step.simd_level(), Some(SimdLevel::current()));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    shape: Shape,
    work: Work,
    /// Only one triangle of the shape is computed.
    is_triangle: bool,
    traversal: Traversal,
    level: Option<SimdLevel>,
    threads: usize,
    flops: u64,
    formula: FormulaText,
}

/// Prints the formula of a loop. It has no part in comparing steps, which goes by how they run.
#[derive(Clone, Copy)]
struct FormulaText(fn(&mut fmt::Formatter<'_>, bool) -> fmt::Result);

impl PartialEq for FormulaText {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for FormulaText {}

impl fmt::Display for FormulaText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0(f, false)
    }
}

impl fmt::Debug for FormulaText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{self}`")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Work {
    Loop,
    /// A loop in place on a product, and the shape of their tiles.
    OverProduct(Option<Shape>),
    /// Of each row, or of each column.
    Reduction(&'static str),
    /// Its kind, and its inner size.
    Product(&'static str, usize),
}

impl Step {
    /// Each of the terms is a multiplication and an addition.
    fn of_product(kind: &'static str, shape: Shape, depth: usize, terms: u64) -> Self {
        let (work, flops) = (Work::Product(kind, depth), terms.saturating_mul(2));
        Self {
            work,
            flops,
            formula: FormulaText(|f, _| f.write_str("x x")),
            ..Self::new(shape, &Profile::FREE).scalar(Traversal::Product)
        }
    }

    fn of_kernel<T: Scalar>(self) -> Self {
        Self { level: T::PRIMITIVE.is_float().then(SimdLevel::current), ..self }
    }

    pub(crate) fn product<T: Number>(product: &Gemm<T>, structures: &Structures) -> Self {
        let (Gemm { shape: (rows, cols), depth, part, .. }, Structures { lhs, rhs }) = (*product, *structures);
        let terms = match (lhs, rhs, part) {
            (Structure::GENERAL, Structure::GENERAL, _) => {
                (part.len(product.shape) as u64).saturating_mul(depth as u64)
            }
            (_, Structure::GENERAL, Part::Whole) => (lhs.len((rows, depth)) as u64).saturating_mul(cols as u64),
            (Structure::GENERAL, _, Part::Whole) => (rhs.len((cols, depth)) as u64).saturating_mul(rows as u64),
            _ => (0..cols)
                .flat_map(|j| {
                    part.column(j, rows).map(move |i| structures.terms(i..i + 1, j..j + 1, depth).len() as u64)
                })
                .fold(0, u64::saturating_add),
        };
        let kind = match (lhs, rhs) {
            (Structure::GENERAL, Structure::GENERAL) => "product",
            _ if structures.have_diagonal() => "diagonal product",
            (Structure::SelfAdjoint(_), _) | (_, Structure::SelfAdjoint(_)) => "self-adjoint product",
            _ => "triangular product",
        };
        let step = Self::of_product(kind, product.shape, depth, terms).of_kernel::<T>();
        let flops = if structures.have_diagonal() && !product.accumulate { terms } else { step.flops };
        Self { is_triangle: part != Part::Whole, flops, threads: product.structured_threads(structures), ..step }
    }

    /// `A D B`, for the product `A B`.
    pub(crate) fn weighted_product<T: Number>(product: &Gemm<T>) -> Self {
        let step = Self::product(product, &Structures::NONE);
        let flops = step.flops.saturating_add(product.shape.0 as u64 * product.depth as u64);
        Self { work: Work::Product("weighted product", product.depth), flops, ..step }
    }

    /// `Bᴴ (B v)`, for a `B` of this shape.
    pub(crate) fn one_pass<T: Scalar>((rows, cols): Shape) -> Self {
        let terms = (rows as u64).saturating_mul(2 * cols as u64);
        Self::of_product("two products in one pass over", (cols, 1), rows, terms).of_kernel::<T>()
    }

    pub(crate) fn diagonal_of_product<T: Scalar>((len, depth): Shape, terms: usize) -> Self {
        Self::of_product("diagonal of the product", (len, len), depth, terms as u64).of_kernel::<T>()
    }

    /// A batch of so many products, each with these rows, columns and depth.
    #[cfg(feature = "tensor")]
    pub(crate) fn contraction<T: Scalar>([rows, cols, depth]: [usize; 3], batch: usize) -> Self {
        let terms = ((rows * cols * batch) as u64).saturating_mul(depth as u64);
        let kind = if batch > 1 { "batch of contractions" } else { "contraction" };
        Self::of_product(kind, (rows, cols), depth, terms).of_kernel::<T>()
    }

    pub(crate) fn sparse_product((shape, depth): (Shape, usize), terms: usize) -> Self {
        Self::of_product("sparse product", shape, depth, terms as u64)
    }

    pub(crate) fn inline_product(shape: Shape, depth: usize, terms: usize) -> Self {
        Self::of_product("product", shape, depth, terms as u64).scalar(Traversal::Inline)
    }

    pub(crate) fn new(shape: Shape, profile: &Profile) -> Self {
        let flops = ((shape.0 * shape.1) as u64).saturating_mul(profile.flops.into());
        Self {
            shape,
            work: Work::Loop,
            is_triangle: false,
            traversal: Traversal::Strided,
            level: None,
            threads: 1,
            flops,
            formula: FormulaText(|f, _| f.write_str("x")),
        }
    }

    /// A loop that computes `F`.
    pub(crate) fn of<F: Formula>(shape: Shape) -> Self {
        Self::new(shape, &F::PROFILE).showing::<F>()
    }

    pub(crate) fn showing<F: Formula>(self) -> Self {
        Self { formula: FormulaText(F::describe), ..self }
    }

    /// A reduction of each column of `shape`, which are the user's rows if `transposed`.
    pub(crate) fn reduction((len, count): Shape, profile: &Profile, transposed: bool) -> Self {
        let (shape, lanes) = if transposed { ((count, len), "row") } else { ((len, count), "column") };
        Self { work: Work::Reduction(lanes), ..Self::new(shape, profile) }
    }

    /// This loop, over a part of its shape.
    pub(crate) fn within(self, part: Part) -> Self {
        let each = self.flops.checked_div((self.shape.0 * self.shape.1) as u64).unwrap_or(0);
        Self { is_triangle: true, flops: each * part.len(self.shape) as u64, ..self }
    }

    /// This loop, as one call for each column or row, of which the longest is `lane`.
    pub(crate) fn in_lanes_like(self, lane: &Self, by_rows: bool) -> Self {
        let lanes = if by_rows { Traversal::Rows } else { Traversal::Columns };
        let traversal =
            if matches!(lane.traversal, Traversal::Strided | Traversal::Tiles) { lane.traversal } else { lanes };
        Self { traversal, level: lane.level, threads: lane.threads, ..self }
    }

    pub(crate) fn scalar(self, traversal: Traversal) -> Self {
        Self { traversal, ..self }
    }

    pub(crate) fn vector(self, traversal: Traversal) -> Self {
        Self { traversal, level: Some(SimdLevel::current()), ..self }
    }

    pub(crate) fn on_threads(self, threads: usize) -> Self {
        Self { threads: threads.max(self.threads), ..self }
    }

    /// The rows and columns that the loop goes through.
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// The order of the loop.
    pub fn traversal(&self) -> Traversal {
        self.traversal
    }

    /// The instruction set that the loop is dispatched to; `None` if it is inline or strided.
    pub fn simd_level(&self) -> Option<SimdLevel> {
        self.level
    }

    /// The threads that share the loop.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// What a loop computes for each coefficient, as text: `x` is a matrix, and `c` a constant. It is for people to
    /// read, and may change. `{:#}` prints it with each loop of a plan.
    #[doc = example!(
        "let a = ArrayXd::ones(100);",
        "assert_eq!((2.0 * &a + &a).exp().explain().steps()[0].formula().to_string(), \"exp((c * x) + x)\");"
    )]
    pub fn formula(&self) -> impl fmt::Display + use<> {
        self.formula
    }

    /// The operations on the scalar type. A function such as `exp`, or a closure, counts as one.
    pub fn flops(&self) -> u64 {
        self.flops
    }
}

struct Count<N>(N, &'static str, &'static str);

impl<N: fmt::Display + PartialEq + From<u8>> fmt::Display for Count<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.0, if self.0 == 1.into() { self.1 } else { self.2 })
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = match self.traversal {
            Traversal::Copy => return write!(f, "copy the {} temporary to the destination", Show(self.shape)),
            Traversal::Inline => "inline",
            Traversal::Product => "kernel",
            Traversal::Flat => "flat",
            Traversal::Columns => "by columns",
            Traversal::Rows => "by rows",
            Traversal::Tiles => "in tiles",
            Traversal::Strided => "strided",
        };
        let part = if self.is_triangle { "one triangle of " } else { "" };
        match self.work {
            Work::Loop => write!(f, "fused loop over {part}{}: {order}", Show(self.shape))?,
            Work::OverProduct(None) => {
                write!(f, "fused loop over the {} product, in place: {order}", Show(self.shape))?
            }
            Work::OverProduct(Some(tile)) => {
                write!(f, "fused loop over each {} tile of the {} product: {order}", Show(tile), Show(self.shape))?
            }
            Work::Reduction(lane) => write!(f, "reduce each {lane} of {}: {order}", Show(self.shape))?,
            Work::Product(what, depth) => {
                write!(f, "{part}{what} {} by {}: {order}", Show((self.shape.0, depth)), Show((depth, self.shape.1)))?
            }
        }
        if let Some(level) = self.level {
            write!(f, ", {level}")?;
        }
        write!(f, ", {}, {}", Count(self.threads, "thread", "threads"), Count(self.flops, "flop", "flops"))?;
        if f.alternate() && !matches!(self.work, Work::Product(..)) { write!(f, ": {}", self.formula) } else { Ok(()) }
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let loops = Count(self.steps.len() - self.products(), "loop", "loops");
        let temporaries = Count(self.temporaries, "temporary", "temporaries");
        write!(f, "{loops}, ")?;
        if self.products() > 0 {
            write!(f, "{}, ", Count(self.products(), "product", "products"))?;
        }
        write!(f, "{temporaries}, {}", Count(self.flops(), "flop", "flops"))?;
        self.steps
            .iter()
            .enumerate()
            .try_for_each(|(k, step)| write!(f, "\n  {}. ", k + 1).and_then(|()| fmt::Display::fmt(step, f)))
    }
}
