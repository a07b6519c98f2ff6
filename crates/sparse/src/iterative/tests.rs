use super::space::PIECE_BYTES;
use super::{BiCgStab, ConjugateGradient, Gmres, Idrs, LeastSquaresConjugateGradient, Minres};
use crate::testing::{C64, dense, force_analysis, residual, self_adjoint, unsymmetric};
use crate::{IncompleteCholesky, IncompleteLut};
use fastrand::Rng;
use fusemat_core_expr::{ComplexField, MatrixX, RealField};

fn solves_in_tiny_pieces<T: ComplexField>() {
    let _analysis = force_analysis(0);
    let _guard = PIECE_BYTES.force(7 * size_of::<T>());
    let rng = &mut Rng::with_seed(0);
    let definite = self_adjoint::<T>(5, true, rng);
    let indefinite = self_adjoint::<T>(5, false, rng);
    let general = unsymmetric::<T>(5, 4.0, rng);
    let b = dense::<T>(25, 1, rng);
    let cholesky = IncompleteCholesky::with_fill(&definite, 0, 1e-3).unwrap();
    let ilut = IncompleteLut::with_fill(&general, 0.1, 1.0).unwrap();
    for (a, outcome) in [
        (&definite, ConjugateGradient::new().solve(&definite, &b)),
        (&definite, ConjugateGradient::new().preconditioner(cholesky).solve(&definite, &b)),
        (&indefinite, Minres::new().solve(&indefinite, &b)),
        (&general, LeastSquaresConjugateGradient::new().solve(&general, &b)),
        (&general, BiCgStab::new().solve(&general, &b)),
        (&general, Gmres::new().restart(4).preconditioner(ilut).solve(&general, &b)),
        (&general, Idrs::new().smoothing(true).solve(&general, &b)),
    ] {
        let solution = outcome.unwrap();
        let x = MatrixX::from_column_major(solution.x.as_slice(), 25, 1);
        assert!((residual(a, &x, &b).norm() / b.norm()).to_f64() < 1e-7 && solution.iterations < 50);
    }
}

#[test]
fn tiny_pieces() {
    solves_in_tiny_pieces::<f64>();
    solves_in_tiny_pieces::<C64>();
}
