//! What a solver is asked for, with the defaults of its options.

use crate::error::{SparseError, check_vector};
use crate::iterative::limits::Limits;
use crate::iterative::space::Space;
use crate::iterative::{InnerProduct, StopCause};
use crate::memory::check_workspace;
use fusemat_core_expr::internal::{Shape, Show, check_square, mismatch};
use fusemat_core_expr::{ComplexField, Number, RealField};
use fusemat_decomp::internal::larger;
use num_traits::Zero;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Options {
    pub limits: Limits,
    pub width: Option<usize>,
}

/// It hides the types of the start and of the inner product, so that a search is compiled once for each scalar.
#[derive(Clone, Copy)]
pub struct Task<'a, T> {
    pub options: Options,
    pub space: Space<'a, T>,
    /// The length of the whole vectors.
    pub dimension: usize,
    pub count: usize,
    /// Packed columns.
    pub start: Option<&'a [T]>,
}

impl<'a, T: ComplexField> Task<'a, T> {
    pub fn new(options: Options, space: Space<'a, T>, count: usize) -> Self {
        const {
            assert!(
                T::DERIVATIVE_ORDER == 0,
                "an iterative solver stops by values alone, and would give wrong derivatives; use a dense solver"
            )
        };
        Self { options, space, dimension: space.dimension(), count, start: None }
    }

    #[track_caller]
    pub fn of_eigenvalues(options: Options, inner: &'a dyn InnerProduct<T>, shape: Shape, count: usize) -> Self {
        check_square("an eigenvalue problem", shape);
        let task = Self::new(options, Space { len: shape.0, inner }, count);
        assert!(count <= task.dimension, "a {} matrix has no {count} eigenvalues", Show(shape));
        task
    }

    #[track_caller]
    pub fn starting(self, shape: Shape, start: Option<&'a [T]>) -> Self {
        if let Some(start) = start.filter(|start| start.len() != shape.1) {
            mismatch("an operator and its starting vector", shape, (start.len(), 1));
        }
        Self { start, ..self }
    }

    pub fn tolerance(&self) -> T::Real {
        self.options.limits.tolerance.map_or(T::Real::epsilon().pow(T::Real::from_f64(2.0 / 3.0)), T::Real::from_f64)
    }

    /// What a search aims at. Each locked vector passes some of its error on to the later ones.
    pub fn search_tolerance(&self) -> T::Real {
        larger(self.tolerance() / T::Real::from_usize(8 * self.count.max(1)).sqrt(), T::Real::epsilon())
    }

    /// The same, as a bound on the norm of all the residuals of one search, which are multiples of one vector.
    pub fn joint_tolerance(&self) -> T::Real {
        larger(self.tolerance() / T::Real::from_usize(3), T::Real::epsilon())
    }

    pub fn max_products(&self) -> usize {
        let limits = self.options.limits;
        limits.iterations.unwrap_or(limits.iterations(self.dimension).saturating_mul(2 * self.count.max(1)))
    }

    /// The vectors of a search for `wanted` of them, which needs `spare` more to make progress.
    pub fn width(&self, wanted: usize, spare: usize) -> usize {
        self.options.width.map_or(2 * wanted + 30, |width| width.max(wanted + spare)).min(self.dimension)
    }

    /// Each process has its own numbers. With the same, a start would be orthogonal to much of a symmetric problem.
    pub fn random(&self) -> fastrand::Rng {
        fastrand::Rng::with_seed(self.space.inner.process() as u64)
    }

    /// An error of one process ends them all, since the others would wait for its sums.
    pub fn agreed<X>(&self, result: Result<X, SparseError>) -> Result<X, StopCause> {
        let failures = self.space.total(T::from_usize(result.is_err().into()));
        let value = result?;
        if failures.is_zero() { Ok(value) } else { Err(StopCause::Breakdown) }
    }

    /// Checks that there is memory for so many vectors, and for the dense problems of a basis of that width.
    pub fn check_memory(&self, vectors: usize, width: usize) -> Result<(), StopCause> {
        self.agreed(check_workspace([
            (vectors.saturating_mul(self.space.len), size_of::<T>()),
            ((width + 32).saturating_mul(width), 24 * size_of::<T>()),
        ]))
    }

    /// Refuses a starting vector that is zero or not finite.
    pub fn check_start(&self) -> Result<(), StopCause> {
        let Some(start) = self.start else { return Ok(()) };
        self.agreed(check_vector(self.space.matrix(start, 1)))?;
        let is_zero = self.dimension > 0 && self.space.magnitude(start).is_zero();
        if is_zero { Err(SparseError::ZeroStart.into()) } else { Ok(()) }
    }
}

/// The constructor and the options of a Krylov solver, whose examples call `$method`.
macro_rules! krylov_options {
    ($type:ident, $method:literal) => {
        impl Default for $type {
            fn default() -> Self {
                Self { options: Options::default(), start: (), inner: Euclidean }
            }
        }

        impl $type {
            /// The defaults.
            #[doc = example!(concat!("assert_eq!(", stringify!($type), "::new(), Default::default());"))]
            pub fn new() -> Self {
                Self::default()
            }
        }

        impl<S, Z> $type<S, Z> {
            /// The vector from which the search starts, in place of a random one: say, the sum of the eigenvectors or
            /// right singular vectors of a nearby problem. Its scale does not matter.
            ///
            /// It changes the work, and not the answer. Since it may be orthogonal to a wanted vector, a coarser search
            /// from a random vector then looks for a better value.
            ///
            /// A solve panics unless it has an entry for each column of the operator. It gives the error `ZeroStart` if
            /// the vector is zero, and `OperandNotFinite` if it has a NaN or an infinity.
            #[doc = example!(spd;
                        concat!(stringify!($type), "::new().start(vector![1.0, 1.0]).", $method, "(&a, 1)?;")
                    )]
            #[doc(alias("v0", "guess", "initial_vector"))]
            pub fn start<T: ComplexField>(
                self,
                vector: impl Operand<Scalar = T, Cols = Const<1>>,
            ) -> $type<Vector<T, Dyn>, Z> {
                $type { options: self.options, start: evaluate_as(vector), inner: self.inner }
            }

            /// The bound on each residual, relative to `‖A‖`. The default is `ε` to the power 2/3: 4e-11, or 2e-5 in
            /// `f32`.
            ///
            /// For a value that is far smaller than `‖A‖`, the search goes on until the residual is also within the
            /// root of the tolerance relative to that value, or is down to `ε ‖A‖`.
            ///
            /// # Panics
            ///
            /// If it is negative or NaN.
            #[doc = example!(spd;
                        concat!("let found = ", stringify!($type), "::new().tolerance(1e-13).", $method, "(&a, 1)?;"),
                        "assert!(found.residuals[0] <= 1e-13);"
                    )]
            #[track_caller]
            pub fn tolerance(mut self, tolerance: f64) -> Self {
                self.options.limits.set_tolerance(tolerance);
                self
            }

            /// The products after which there is no further restart. The default is twenty for each unknown, and at
            /// least 2000, for each value.
            #[doc = example!(spd; concat!(stringify!($type), "::new().max_iterations(50).", $method, "(&a, 1)?;"))]
            pub fn max_iterations(mut self, iterations: usize) -> Self {
                self.options.limits.iterations = Some(iterations);
                self
            }

            /// The vectors that are built between restarts. The default is 30 more than twice the values, and the least
            /// is a few more than the values.
            #[doc = example!(spd; concat!(stringify!($type), "::new().basis(100).", $method, "(&a, 1)?;"))]
            #[doc(alias = "ncv")]
            pub fn basis(mut self, vectors: usize) -> Self {
                self.options.width = Some(vectors);
                self
            }

            /// Another [`InnerProduct`], for processes that each hold a part of the vectors. The operator, the start
            /// and the resulting vectors are then this process's parts.
            #[doc = example!(spd;
                        concat!(stringify!($type), "::new().inner_product(Euclidean).", $method, "(&a, 1)?;")
                    )]
            pub fn inner_product<Y>(self, inner: Y) -> $type<S, Y> {
                $type { options: self.options, start: self.start, inner }
            }
        }
    };
}
