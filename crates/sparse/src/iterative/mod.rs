//! Krylov methods, for systems and for eigenpairs.

mod attempt;
mod bicgstab;
mod conjugate_gradient;
mod constrained;
mod deflation;
mod diagonal;
mod gmres;
mod idrs;
mod lanczos;
mod methods;
mod minres;
mod operator;
mod outcome;
mod run;
mod solver;
mod space;

pub use constrained::ConstrainedConjugateGradient;
pub use lanczos::{EigenPairs, Lanczos};
pub use methods::{BiCgStab, ConjugateGradient, Dgmres, Gmres, Idrs, LeastSquaresConjugateGradient, Minres};
pub use operator::{AdjointOperator, Euclidean, FnOperator, InnerProduct, LinearOperator};
pub use outcome::{IterationError, Progress, Solution, StopCause};
pub use solver::Krylov;
