//! The Krylov methods, and the options that only some of them have.

use super::method::{Accepts, Method};
use super::run::Cycle;
use super::solver::Krylov;
use super::space::Space;
use super::{Euclidean, bicgstab, conjugate_gradient, gmres, idrs, minres};
use crate::error::SparseError;
use crate::operator::{AdjointOperator, LinearOperator};
use crate::precondition::DefaultPreconditioner;
use alloc::boxed::Box;
use fusemat_core_expr::ComplexField;

macro_rules! methods {
    ($($(#[$doc:meta])* $alias:ident = $method:ident { $($field:ident: $type:ty = $default:expr),* }
        ($is_self_adjoint:literal, $is_definite:literal), $bound:ident,
        |$this:pat_param, $space:ident| $vectors:expr;)*) => {$(
        $(#[$doc])*
        ///
        /// # Examples
        #[doc = example!(spd;
            concat!("let solution = ", stringify!($alias), "::new().tolerance(1e-12).solve(&a, vector![6.0, 7.0])?;"),
            "assert!(solution.x.is_approx(vector![1.0, 1.0], 1e-11));"
        )]
        pub type $alias<P = DefaultPreconditioner, S = Euclidean> = Krylov<$method, P, S>;

        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $method {
            $(pub(super) $field: $type),*
        }

        impl Default for $method {
            fn default() -> Self {
                Self { $($field: $default),* }
            }
        }

        impl Method for $method {
            const IS_SELF_ADJOINT: bool = $is_self_adjoint;
            const IS_DEFINITE: bool = $is_definite;

            fn vectors<T: ComplexField>(&self, $space: Space<'_, T>) -> Result<Box<dyn Cycle<T>>, SparseError> {
                let $this = *self;
                Ok(Box::new($vectors))
            }
        }

        methods!(@accepts $method $bound);
    )*};
    (@accepts $method:ident LinearOperator) => {
        impl<T: ComplexField, A: LinearOperator<T> + ?Sized> Accepts<T, A> for $method {}
    };
    (@accepts $method:ident AdjointOperator) => {
        impl<T: ComplexField, A: AdjointOperator<T> + ?Sized> Accepts<T, A> for $method {
            fn adjoint(a: &A) -> Option<impl AdjointOperator<T>> {
                Some(a)
            }
        }
    };
}

methods! {
    /// Conjugate gradients, for a self-adjoint, positive definite operator. For a matrix that stores one triangle, pass
    /// its [`self_adjoint`](crate::SparseBase::self_adjoint) view.
    ///
    /// # References
    ///
    /// M. Hestenes and E. Stiefel, "Methods of conjugate gradients for solving linear systems", J. Res. NBS 49(6),
    /// 1952.
    #[doc(alias("cg", "pcg"))]
    ConjugateGradient = Conjugate {} (true, true), LinearOperator,
        |_, space| conjugate_gradient::Workspace::new(space);

    /// Conjugate gradients that minimize `‖A x - b‖` for any shape, without forming `AᴴA`. The tolerance bounds
    /// `‖Aᴴ (b - A x)‖ / ‖Aᴴ b‖`, and the preconditioner is for `AᴴA`. With the identity for that, and no guess, they
    /// find the shortest solution.
    ///
    /// Where `b` is nearly orthogonal to the columns, rounding errors keep that quotient large. The solve then succeeds
    /// if `|aⱼᴴ (b - A x)| / (‖aⱼ‖ ‖b‖)` is only rounding error for each column, and reports the largest of those.
    ///
    /// # References
    ///
    /// M. Hestenes and E. Stiefel, "Methods of conjugate gradients for solving linear systems", J. Res. NBS 49(6),
    /// 1952.
    #[doc(alias("cgls", "lscg", "lsqr"))]
    LeastSquaresConjugateGradient = Normal {} (true, true), AdjointOperator,
        |_, space| conjugate_gradient::Workspace::new(space);

    /// MINRES, for a self-adjoint operator that may be indefinite. The preconditioner must be positive definite.
    ///
    /// # References
    ///
    /// C. Paige and M. Saunders, "Solution of sparse indefinite systems of linear equations", SIAM J. Numer. Anal.
    /// 12(4), 1975.
    Minres = MinimalResidual {} (true, false), LinearOperator, |_, space| minres::Workspace::new(space);

    /// BiCGSTAB, for any square operator, with two products in an iteration and little memory.
    ///
    /// # References
    ///
    /// H. van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the solution of nonsymmetric
    /// linear systems", SIAM J. Sci. Stat. Comput. 13(2), 1992.
    BiCgStab = Stabilized {} (false, false), LinearOperator, |_, space| bicgstab::Workspace::new(space);

    /// Restarted GMRES, for any square operator. Its residual never rises.
    ///
    /// # References
    ///
    /// Y. Saad and M. Schultz, "GMRES: a generalized minimal residual algorithm for solving nonsymmetric linear
    /// systems", SIAM J. Sci. Stat. Comput. 7(3), 1986.
    Gmres = Restarted { restart: usize = 30 } (false, false), LinearOperator,
        |this, space| gmres::Arnoldi::new(space, this.restart, (0, 0))?;

    /// GMRES that deflates the smallest eigenvalues at its restarts, which helps where those make it stall. A restart
    /// that adds vectors allocates.
    ///
    /// # References
    ///
    /// J. Erhel, K. Burrage and B. Pohl, "Restarted GMRES preconditioned by deflation", J. Comput. Appl. Math. 69(2),
    /// 1996.
    Dgmres = Deflated { restart: usize = 30, per_restart: usize = 2, max_vectors: usize = 16 }
        (false, false), LinearOperator,
        |this, space| gmres::Deflating(gmres::Arnoldi::new(space, this.restart, (this.per_restart, this.max_vectors))?);

    /// IDR(s), for any square operator. It comes near to GMRES without restarts, in the memory of `3 s` vectors.
    ///
    /// # References
    ///
    /// M. van Gijzen and P. Sonneveld, "Algorithm 913: an elegant IDR(s) variant that efficiently exploits
    /// biorthogonality properties", ACM TOMS 38(1), 2011.
    Idrs = InducedDimension { shadows: usize = 4, angle: f64 = 0.7, smooths: bool = false, replaces: bool = false }
        (false, false), LinearOperator,
        |InducedDimension { shadows, angle, smooths, replaces }, space|
            idrs::Workspace::new(space, idrs::Options { shadows, angle, smooths, replaces })?;
}

macro_rules! options {
    ($($alias:ident {$(
        $(#[$doc:meta])* $name:ident($value:ident: $type:ty = $sample:literal) => $field:ident $(if $valid:expr)?;
    )*})*) => {$(
        impl<P, S> $alias<P, S> {$(
            $(#[$doc])*
            $(#[doc = concat!("\n# Panics\n\nUnless `", stringify!($valid), "`.")])?
            #[doc = example!(a; concat!(
                stringify!($alias), "::new().", stringify!($name), "(", stringify!($sample), ")",
                ".solve(&a, vector![1.0, 5.0])?;"
            ))]
            #[track_caller]
            pub fn $name(mut self, $value: $type) -> Self {
                $(assert!($valid, "`{}` needs {}, but is given {}", stringify!($name), stringify!($valid), $value);)?
                self.method.$field = $value;
                self
            }
        )*}
    )*};
}

options! {
    Gmres {
        /// The iterations between restarts, each of which stores a vector. The default is 30.
        restart(iterations: usize = 50) => restart if iterations > 0;
    }
    Dgmres {
        /// The iterations between restarts, each of which stores a vector. The default is 30.
        restart(iterations: usize = 50) => restart if iterations > 0;
        /// The eigenvalues that are deflated at each restart. The default is 2.
        #[doc(alias = "setEigenv")]
        deflate(count: usize = 4) => per_restart;
        /// The most that are deflated in all, but for the mate of a conjugate pair. The default is 16.
        #[doc(alias = "setMaxEigenv")]
        max_deflated(count: usize = 40) => max_vectors;
    }
    Idrs {
        /// `s`, the dimension of the shadow space. The default is 4; a larger one takes fewer, dearer iterations.
        #[doc(alias = "setS")]
        shadows(s: usize = 8) => shadows if s > 0;
        /// The cosine below which the step of least residual is made longer. The default is 0.7, and 0 never does.
        angle(cosine: f64 = 0.0) => angle if (0.0..=1.0).contains(&cosine);
        /// Whether the iterates are smoothed, so that the residual never rises. The default is not.
        smoothing(is_on: bool = true) => smooths;
        /// Whether the residual is computed afresh after it has peaked, which saves a restart. The default is not.
        #[doc(alias = "setResidualUpdate")]
        residual_replacement(is_on: bool = true) => replaces;
    }
}
