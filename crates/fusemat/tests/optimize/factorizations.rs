//! Derivatives through products and direct solvers, at matrices that have zeros.

use crate::differences::*;
use crate::support::{config, digits};
use fusemat::prelude::*;
use proptest::prelude::*;

/// Most entries have the value 0, and the scales of the rows may differ widely.
fn sparse_start<T: ComplexField>(n: usize, seed: u64) -> MatrixX<T> {
    let digits = digits::<T>((n, n), seed);
    MatrixX::from_fn(n, n, |i, j| {
        if i == j { T::from_usize(2 * n + i) } else { digits[(i, j)] * T::from_usize(seed as usize % 2) }
    })
}

fn solved<T: ComplexField>(t: T::Real, method: usize, n: usize, seed: u64) -> T::Real {
    let a = curve(sparse_start::<T>(n, seed), t);
    let (h, b) = (self_adjoint(a.clone()), curve(digits::<T>((n, 2), seed), t));
    let graded = MatrixX::from_fn(n, n, |i, j| T::from_f64(if i == j { 1e-30_f64.powi(i as i32 % 3) } else { 0.0 }));
    match method {
        0 => mixed(&a * a.adjoint() * &b * T::from_parts(t + T::real_one(), t)),
        1 => mixed(a.solve(&b).unwrap()),
        2 => mixed((&graded * &a).solve(&graded * &b).unwrap()),
        3 => mixed(a.inverse().unwrap()),
        4 => (a.determinant() / a[(0, 0)].pow(T::from_usize(n))).real(),
        5 => a.signed_log_determinant().unwrap().1,
        6 => mixed(a.full_piv_lu().unwrap().solve(&b)),
        7 => mixed(h.llt().unwrap().l()),
        8 => mixed(h.ldlt().unwrap().solve(&b)),
        9 => mixed(h.lblt().unwrap().solve(&b)),
        10 => mixed(a.qr().unwrap().solve(&b)),
        11 => mixed(a.col_piv_qr().unwrap().solve(&b)),
        12 => mixed(a.gram_schmidt().unwrap().thin_q()),
        13 => mixed(a.left_cols(n.div_ceil(2)).least_squares(&b).unwrap()),
        14 => mixed(a.top_rows(n.div_ceil(2)).least_squares(b.top_rows(n.div_ceil(2))).unwrap()),
        15 => mixed(a.lower().solve(&b) + a.upper() * &b),
        _ => mixed(a.colwise().normalized()) + a.lp_norm(t + T::Real::from_f64(2.0)) + a.trace().real(),
    }
}

fn solved_sparsely<T: RealField>(t: T, method: usize, n: usize, seed: u64) -> T {
    let dense = curve(sparse_start::<T>(n, seed), t);
    let (a, b) = (CscMatrix::<T>::from_dense(&dense), curve(digits::<T>((n, 1), seed), t));
    match method {
        0 => mixed((&a * &b).eval()),
        1 => mixed(a.lu().unwrap().solve(&b)),
        2 => mixed(a.qr().unwrap().solve(&b)),
        3 => mixed(CscMatrix::<T>::from_dense(self_adjoint(dense)).llt().unwrap().solve(&b)),
        _ => {
            let below = VectorX::from_fn(n - 1, |i, _| dense[(i + 1, i)]);
            mixed(SymmetricTridiagonal::new(dense.diagonal(), below).solve(&b).unwrap())
        }
    }
}

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn dense_solvers_carry_derivatives(n in 1..11_usize, seed in 0..100_u64) {
        for method in 0..17 {
            check!(first second reverse: solved_real, method, n, seed);
            check!(first: solved_complex, method, n, seed);
        }
    }

    #[test]
    fn sparse_solvers_carry_derivatives(n in 1..9_usize, seed in 0..100_u64) {
        (0..5).for_each(|method| check!(first: solved_sparsely, method, n, seed));
    }

    #[test]
    fn a_singular_determinant_has_derivatives(n in 1..6_usize, lost in 1..4_usize, seed in 0..100_u64) {
        fn determinant<T: RealField>(t: T, n: usize, rank: usize, seed: u64) -> T {
            curve((digits::<T>((n, rank), seed) * digits::<T>((rank, n), seed + 1)).eval(), t).determinant()
        }
        check!(first second reverse: determinant, n, n.saturating_sub(lost), seed);
    }
}

fn solved_real<T: RealField>(t: T, method: usize, n: usize, seed: u64) -> T {
    solved::<T>(t, method, n, seed)
}

fn solved_complex<T: RealField>(t: T, method: usize, n: usize, seed: u64) -> T {
    solved::<Complex<T>>(t, method, n, seed)
}

#[test]
fn fixed_sizes_and_rotations_keep_the_derivative_of_a_zero() {
    fn small<T: RealField>(t: T) -> T {
        let (zero, one) = (T::zero(), T::one());
        let a = matrix![one, t, zero; t + t, one + one, t; zero, -t, one];
        let (givens, jacobi) = (JacobiRotation::givens(one, t).0, JacobiRotation::jacobi(one, t, -one));
        mixed(a.inverse().unwrap()) + a.determinant() + mixed(a.solve(vector![t, zero, one]).unwrap()) + givens.s()
            - jacobi.s()
    }
    check!(first second: small);
}

#[test]
fn ties_and_zero_weights_keep_their_derivatives() {
    fn at_a_tie<T: fusemat::SpecialFunctions>(t: T, which: usize) -> T {
        let (a, v) = (dmatrix![4.0, 1.0; 1.0, 3.0].map(T::from_f64).eval(), dvector![t + T::one(), -T::one()]);
        let (mut llt, mut ldlt) = (a.llt().unwrap(), a.ldlt().unwrap());
        match which {
            0 => dvector![t, -t - t, T::zero()].logsumexp() + dvector![t, -T::from_usize(5)].logsumexp(),
            1 => dvector![t, t + t].median(),
            2 => llt.rank_update(&v, t).map(|()| mixed(llt.l())).unwrap(),
            3 => ldlt.rank_update(&v, t).map(|()| ldlt.determinant()).unwrap(),
            _ => mixed(CscMatrix::<T>::from_dense(&a * t).pruned(T::zero()).to_dense()),
        }
    }
    (0..5).for_each(|which| check!(first second reverse: at_a_tie, which));
    let singular = fusemat::autodiff::derivative(0.0, |t| dmatrix![t + 2.0, t; t, t].ldlt().unwrap().determinant());
    assert_eq!(singular, (0.0, 2.0));
}
