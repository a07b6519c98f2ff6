//! The variables and the residual blocks of a problem.

use super::blocks::{Block, Closure, ResidualValue};
use super::manifold::Manifold;
use super::variables::{Key, Seeds, Variable, Variables};
use crate::derivatives::DualOf;
use crate::iteration::Loss;
use core::marker::PhantomData;
use core::ops::Range;
use core::sync::atomic::{AtomicU32, Ordering};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Dim, MatrixX, Operand, RealField};
use fusemat_decomp::{Decompose, EigenDecompose, FactorError};

/// Least squares in many small variables, of which each residual depends on a few: a pose graph, a bundle adjustment.
///
/// The closures may borrow for `'a`. They get dual numbers, so nobody writes a Jacobian.
///
/// # Panics
///
/// A method that gets a variable of another problem.
#[doc = example!(
    "let mut problem = Problem::new();",
    "let [a, b] = [problem.add_variable(vector![9.0, 9.0]), problem.add_variable(vector![0.0, 0.0])];",
    "problem.set_value(a, vector![1.0, 1.0]);",
    "problem.fix(a);",
    "problem.add_residual((a, b), |(a, b)| b - a - vector![3.0, 4.0]);",
    "let report = problem.solve(&LevenbergMarquardt::new())?;",
    "assert!(report.initial_cost == 20.5 && problem.value(b).is_approx(vector![4.0, 5.0], 1e-12));",
    "problem.unfix(a);",
    "assert!(!problem.is_fixed(a) && (problem.variable_count(), problem.block_count()) == (2, 1));"
)]
#[doc(alias = "NonlinearFactorGraph")]
pub struct Problem<'a, T: RealField = f64> {
    name: u32,
    /// Those of all the variables.
    pub(super) coefficients: Vec<T>,
    pub(super) variables: Vec<VariableInfo<T>>,
    pub(super) blocks: Vec<BlockInfo<'a, T>>,
    /// The variables of one block after another, and the triangles that weigh their residuals.
    links: Vec<u32>,
    pub(super) triangles: Vec<T>,
}

pub struct VariableInfo<T> {
    pub coefficients: Range<usize>,
    /// The length of a step.
    pub dim: usize,
    pub is_fixed: bool,
    pub is_vector: bool,
    /// Writes the coefficients after a step.
    pub step: fn(from: &[T], step: &[T], to: &mut [T]),
    pub sizes: fn(from: &[T], to: &mut [T]),
}

pub struct BlockInfo<'a, T> {
    pub closure: Box<dyn Block<T> + 'a>,
    /// Its residuals, and the length of each one's row: its derivatives and its value.
    pub rows: usize,
    pub pitch: usize,
    links: Range<usize>,
    pub triangle: Range<usize>,
    pub loss: Loss,
}

impl<T: RealField> Default for Problem<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a, T: RealField> Problem<'a, T> {
    /// A problem with no variables.
    pub fn new() -> Self {
        static NAMES: AtomicU32 = AtomicU32::new(0);
        let name = NAMES.fetch_add(1, Ordering::Relaxed);
        Self { name, coefficients: vec![], variables: vec![], blocks: vec![], links: vec![], triangles: vec![] }
    }

    /// Adds a free variable with its start.
    #[doc(alias("AddParameterBlock", "insert"))]
    pub fn add_variable<V: Manifold<Scalar = T>>(&mut self, start: V) -> Variable<V> {
        let coefficients = self.coefficients.len()..self.coefficients.len() + V::LEN;
        let narrow = |len: usize| u32::try_from(len).expect("a problem holds at most 2³² coefficients");
        let key = Key { problem: self.name, index: narrow(self.variables.len()), start: narrow(coefficients.start) };
        self.coefficients.resize(coefficients.end, T::zero());
        start.write(&mut self.coefficients[coefficients.clone()]);
        self.variables.push(VariableInfo {
            coefficients,
            dim: V::Dim::FIXED.unwrap_or(0),
            is_fixed: false,
            is_vector: V::IS_VECTOR,
            step: |from, step, to| V::read(from).stepped(step).write(to),
            sizes: |from, to| V::read(from).sizes(to),
        });
        Variable(key, PhantomData)
    }

    #[track_caller]
    pub(super) fn index_of(&self, key: Key) -> usize {
        check_owner(self.name, key)
    }

    pub(super) fn name(&self) -> u32 {
        self.name
    }

    /// The value of a variable: its start, or where the last solve has left it.
    #[track_caller]
    pub fn value<V: Manifold<Scalar = T>>(&self, variable: Variable<V>) -> V {
        V::read(&self.coefficients[self.variables[self.index_of(variable.0)].coefficients.clone()])
    }

    /// Changes that.
    #[track_caller]
    pub fn set_value<V: Manifold<Scalar = T>>(&mut self, variable: Variable<V>, value: V) {
        let range = self.variables[self.index_of(variable.0)].coefficients.clone();
        value.write(&mut self.coefficients[range]);
    }

    /// Holds a variable at its value.
    #[doc(alias = "SetParameterBlockConstant")]
    #[track_caller]
    pub fn fix<V>(&mut self, variable: Variable<V>) {
        let index = self.index_of(variable.0);
        self.variables[index].is_fixed = true;
    }

    /// Undoes [`fix`](Self::fix).
    #[track_caller]
    pub fn unfix<V>(&mut self, variable: Variable<V>) {
        let index = self.index_of(variable.0);
        self.variables[index].is_fixed = false;
    }

    /// Whether a variable is held.
    #[track_caller]
    pub fn is_fixed<V>(&self, variable: Variable<V>) -> bool {
        self.variables[self.index_of(variable.0)].is_fixed
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    /// The number of residual blocks.
    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// Adds a block of residuals. The closure gets the values of the variables, with dual numbers as their scalars.
    ///
    /// It should be a pure function, since it is called in any order and on any thread.
    ///
    /// # Panics
    ///
    /// If a variable is listed twice.
    #[doc(alias("AddResidualBlock", "factor"))]
    #[track_caller]
    pub fn add_residual<V: Variables<T>, Y: ResidualValue<DualOf<T, V::Dim>>>(
        &mut self,
        variables: V,
        residuals: impl Fn(Seeds<T, V>) -> Y + Send + Sync + 'a,
    ) -> ResidualBlock<'_, 'a, T> {
        let mut keys = [None; 8];
        let mut slots = keys.iter_mut();
        variables.for_each_key(&mut |key| *slots.next().expect("a tuple has at most eight") = Some(key));
        self.add_block(&keys, Box::new(Closure(variables, residuals)), Y::LEN)
    }

    #[track_caller]
    fn add_block(
        &mut self,
        keys: &[Option<Key>],
        closure: Box<dyn Block<T> + 'a>,
        rows: usize,
    ) -> ResidualBlock<'_, 'a, T> {
        let (first, mut pitch) = (self.links.len(), 1);
        for (k, &key) in keys.iter().flatten().enumerate() {
            pitch += self.variables[self.index_of(key)].dim;
            assert!(!keys[..k].contains(&Some(key)), "a residual lists variable {} twice", key.index);
        }
        self.links.extend(keys.iter().flatten().map(|key| key.index));
        self.blocks.push(BlockInfo {
            closure,
            rows,
            pitch,
            links: first..self.links.len(),
            triangle: 0..0,
            loss: Loss::Squared,
        });
        ResidualBlock(self)
    }

    /// The variables of a block, each with its first direction among the block's derivatives.
    pub(super) fn links(&self, block: &BlockInfo<'_, T>) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.links[block.links.clone()].iter().scan(0, |next, &variable| {
            Some((variable as usize, core::mem::replace(next, *next + self.variables[variable as usize].dim)))
        })
    }
}

#[track_caller]
pub fn check_owner(problem: u32, key: Key) -> usize {
    assert!(key.problem == problem, "variable {} belongs to another problem", key.index);
    key.index as usize
}

impl<T: RealField> core::fmt::Debug for Problem<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let mut fields = f.debug_struct("Problem");
        fields.field("variables", &self.variable_count()).field("residual_blocks", &self.block_count()).finish()
    }
}

/// The block that has just been added, whose options can now be set.
#[doc = example!(
    "let mut problem = Problem::new();",
    "let x = problem.add_variable(vector![1.0, 1.0]);",
    "problem.add_residual(x, |x| x).weight(2.0).loss(Loss::Cauchy(1e9));",
    "let second = problem.add_residual(x, |x| x).information(matrix![2.0, 1.0; 1.0, 2.0])?;",
    "assert_eq!(second.index(), 1);",
    "assert!((problem.cost() - (4.0 + 3.0)).abs() < 1e-14);"
)]
#[derive(Debug)]
pub struct ResidualBlock<'p, 'a, T: RealField>(&'p mut Problem<'a, T>);

impl<'a, T: RealField> ResidualBlock<'_, 'a, T> {
    fn info(&mut self) -> &mut BlockInfo<'a, T> {
        self.0.blocks.last_mut().expect("it has just been added")
    }

    /// The number of blocks that were added before it. An error names it by this.
    pub fn index(&self) -> usize {
        self.0.blocks.len() - 1
    }

    /// The loss of the norm of its weighted residuals.
    ///
    /// # Panics
    ///
    /// If the scale of the loss is not positive.
    #[track_caller]
    pub fn loss(mut self, loss: Loss) -> Self {
        self.info().loss = loss.checked();
        self
    }

    /// A factor on its residuals, which is usually one over their standard deviation. It replaces an earlier weight or
    /// information matrix.
    pub fn weight(self, weight: T) -> Self {
        self.with_triangle(|i, j| if i == j { weight } else { T::zero() })
    }

    /// The inverse `W` of the covariance of its residuals `r`, whose cost is then `rᵀ W r / 2`. Only the lower triangle
    /// is read. It replaces an earlier weight or information matrix.
    ///
    /// # Errors
    ///
    /// If it is not finite, or not positive semidefinite. The block then stays as it was.
    ///
    /// # Panics
    ///
    /// Unless it has a row and a column for each residual.
    #[track_caller]
    pub fn information(mut self, matrix: impl Operand<Scalar = T>) -> Result<Self, FactorError> {
        let (matrix, len) = (matrix.into_base(), self.info().rows);
        let (rows, cols) = matrix.shape();
        assert!((rows, cols) == (len, len), "the information matrix is {rows}x{cols}, but there are {len} residuals");
        let matrix: MatrixX<T> = evaluate_as(matrix);
        let root = match matrix.llt() {
            Ok(llt) => llt.l().transpose().eval(),
            Err(_) => matrix.self_adjoint_eigen()?.operator_sqrt()?.qr()?.r().eval(),
        };
        Ok(self.with_triangle(|i, j| root[(i, j)]))
    }

    fn with_triangle(mut self, entry: impl Fn(usize, usize) -> T) -> Self {
        let (len, start) = (self.info().rows, self.0.triangles.len());
        self.0.triangles.extend((0..len * len).map(|k| entry(k / len, k % len)));
        self.info().triangle = start..start + len * len;
        self
    }
}
