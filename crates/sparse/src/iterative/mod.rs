//! Krylov methods, for systems and for eigenpairs.

mod attempt;
mod bicgstab;
mod conjugate_gradient;
mod constrained;
mod deflation;
mod diagonal;
mod driver;
mod gmres;
mod idrs;
mod inner_product;
mod limits;
mod method;
mod methods;
mod minres;
mod outcome;
mod run;
mod solver;
mod space;
mod spectrum;
#[cfg(test)]
mod tests;

pub use constrained::ConstrainedConjugateGradient;
pub use inner_product::{Euclidean, InnerProduct};
pub use methods::{BiCgStab, ConjugateGradient, Dgmres, Gmres, Idrs, LeastSquaresConjugateGradient, Minres};
pub use outcome::{IterationError, Progress, Solution, StopCause};
pub use solver::Krylov;
pub use spectrum::{Arnoldi, ComplexEigenPairs, EigenPairs, Lanczos, Lobpcg, SingularTriplets, TruncatedSvd};
