//! Misuse that must not compile. Each case names what its first error must say, and not the whole
//! text, which changes with the compiler.

use crate::errors;

const SETUP: &str = "#![allow(unused)] #![deny(unused_must_use)] use fusemat::prelude::*;
fn main() { let (mut a, mut b) = (MatrixXd::ones(3, 3), MatrixXd::ones(3, 3));\n";

const DIFFERENT_SIZES: &str = "matrix dimensions do not match: `Const<3>` against `Const<4>`";

const CASES: &[(&str, &str)] = &[
    // Aliasing.
    ("a.assign(a.transpose());", "E0502"),
    ("a += 2.0 * &a;", "E0502"),
    ("a.row_mut(0).assign(a.row(1));", "E0502"),
    ("let (x, y) = (a.row_mut(0), a.col_mut(0)); drop((x, y));", "E0499"),
    ("let m = a.aliased(); let x = a[(0, 0)]; m.sum();", "E0502"),
    ("let m = a.aliased(); let x = &m[(0, 0)];", "cannot index"),
    ("let m = a.aliased(); m.view();", "E0599"),
    ("let m = a.aliased(); b.assign(m.map(|x| x + m.sum()));", "cannot be shared between threads"),
    ("let m = a.aliased(); std::thread::scope(|s| { s.spawn(move || m.sum()); });", "cannot be sent between threads"),
    ("let v = a.view_mut(); let (x, y) = (v, v);", "E0382"),
    ("let mut v = a.view_mut(); let r = v.row(0).view(); v.fill(0.0); r.sum();", "E0502"),
    ("let c = a.to_cow(); a.fill(0.0); c.view().sum();", "E0502"),
    // Dangling expressions.
    ("let e = { let c = a.clone(); &c + &a }; e.sum();", "E0597"),
    ("let e = MatrixXd::ones(3, 3).transpose(); e.sum();", "E0716"),
    ("let v = { let c = a.clone(); c.block(0, 0, 1, 1).view() }; v.sum();", "E0597"),
    ("let e = { let list = vec![0]; a.slice(&list, ..) }; e.sum();", "E0597"),
    ("let e = &a + &b; drop(a); e.sum();", "E0505"),
    ("let e = &a + &b; b.resize(9, 9); e.sum();", "E0502"),
    ("fn f(a: &MatrixXd) -> MatrixRef<'static, f64> { a.view() }", "lifetime may not live long enough"),
    // Sizes.
    ("let c = Vector3d::zeros() + Vector4d::zeros();", DIFFERENT_SIZES),
    ("let c = &Matrix3d::zeros() - &Matrix3Xd::zeros(4).fixed_left_cols::<4>();", DIFFERENT_SIZES),
    ("Vector3d::zeros().assign(Vector4d::zeros());", DIFFERENT_SIZES),
    ("let mut v = Vector3d::zeros(); v += Vector4d::zeros();", DIFFERENT_SIZES),
    ("Vector3d::zeros().dot(Vector4d::zeros());", DIFFERENT_SIZES),
    ("let c = Matrix3d::zeros().colwise() - Vector4d::zeros();", DIFFERENT_SIZES),
    ("let c = Vector3d::zeros() == Vector4d::zeros();", DIFFERENT_SIZES),
    ("let c = Matrix3d::zeros() * Vector4d::zeros();", DIFFERENT_SIZES),
    ("let c = Vector3d::zeros().as_diagonal() * Vector4d::zeros();", DIFFERENT_SIZES),
    ("let c = Matrix3d::zeros().lower().solve(Vector4d::zeros());", DIFFERENT_SIZES),
    ("let c = &Permutation::<Const<3>>::identity_shaped(3) * Vector4d::zeros();", DIFFERENT_SIZES),
    ("a.lower().block(0, 1, 2, 2).solve_in_place(&mut b.clone());", "E0599"),
    ("a.lower().solve_in_place(&mut a);", "E0502"),
    ("let c = { let p = Permutation::identity(3); &p * &a }; c.sum();", "E0597"),
    ("let mut c = a.col_mut(0); let (h, _) = c.householder_in_place(); a.apply_on_the_left(h);", "E0499"),
    ("let c = &a * b.array();", "not by an array"),
    ("a.assign(&a * &b);", "E0502"),
    ("let c = matrix![1, 2; 3];", "mismatched types"),
    ("Vector2d::zeros().z();", "too short"),
    ("Matrix3d::zeros().fixed_block::<4, 4>(0, 0).sum();", "larger than the matrix"),
    ("a.head(2);", "E0599"),
    // Tensors.
    ("use fusemat::tensor::*; let c = &tensor![1.0] + &tensor![[1.0]];", "neither a tensor of the rank 1"),
    ("use fusemat::tensor::*; let c = tensor![1.0].sum_over([0, 1]);", "rank"),
    ("use fusemat::tensor::*; let x = tensor![1.0][[0, 0]];", "mismatched types"),
    ("use fusemat::tensor::*; let mut t = tensor![[1.0]]; t.assign(t.transpose());", "E0502"),
    ("use fusemat::tensor::*; let v = tensor![1.0].reverse([0]); v.sum();", "E0716"),
    // Scalars and kinds.
    ("let c = &a + &MatrixXf::ones(3, 3);", "scalar types do not mix: `f64` with `f32`"),
    ("let c = &a + 1.0;", "a matrix adds only to a matrix"),
    ("let c = &a + b.array();", "a matrix adds only to a matrix"),
    ("let c = &a / &b;", "a matrix divided only by a scalar"),
    ("a += 1.0;", "a scalar is added only to an array"),
    ("a.row(0).fill(1.0);", "E0599"),
    ("&a + &b;", "must be used"),
    ("use fusemat::internal;", "private"),
];

#[test]
fn misuse_is_a_readable_compile_error() {
    let errors = |body: &str| errors("build", &format!("{SETUP}{body}\n}}"));
    assert_eq!(errors("a.assign(b.transpose());"), None);
    let failures = CASES.iter().filter_map(|(body, expected)| {
        let errors = errors(body).unwrap_or_default();
        let first = errors.lines().find(|line| line.starts_with("error")).unwrap_or_default().replace("fusemat::", "");
        (!first.contains(expected)).then(|| format!("{body}\nshould fail with {expected}, but gave:\n{errors}\n"))
    });
    let failures: String = failures.collect();
    assert!(failures.is_empty(), "{failures}");
}

/// Wrong guesses, and the rows of the guide's table of what fails. Each names the cure, which may stand anywhere in the
/// errors.
const GUESSES: &[(&str, &str)] = &[
    ("b = &a + &a;", "call `Into::into`"),
    ("let r = &mut a; r + &b;", "consider reborrowing"),
    ("let r = &mut a; &b + r;", "reborrow a `&mut` as `&*m`"),
    ("a.exp();", "`a.array().exp()`"),
    ("a.powi(2);", "call `.array()` first"),
    ("a.max();", "is not an iterator"),
    ("a.cholesky();", "write `llt()`"),
    ("a.transpose().det();", "use_determinant"),
    ("a.array().powf(2.0);", "use_pow"),
    ("a.t();", "write `transpose()`"),
    ("a.norm_squared();", "write `squared_norm()`"),
    ("MatrixXd::eye(3);", "write `identity`"),
    ("MatrixXd::new(3, 3);", "`zeros`"),
    ("fn f<T: RealField>(x: T) -> T { x.powi(2) }", "use fusemat::RealMath"),
];

#[test]
fn a_wrong_guess_leads_to_the_cure() {
    for (body, cure) in GUESSES {
        let errors = errors("build", &format!("{SETUP}{body}\n}}")).unwrap_or_default();
        assert!(errors.contains(cure), "{body}\nshould lead to {cure}, but gave:\n{errors}");
    }
}

#[test]
fn a_hint_does_not_hide_a_method_of_the_users_own() {
    let body = "trait Own: Sized { fn t(&self) -> u8 { 1 } fn inv(self) -> u8 { 2 } fn eye(n: u8) -> u8 { n } }
        impl Own for MatrixXd {}
        let _: [u8; 3] = [a.t(), b.inv(), MatrixXd::eye(3)];";
    assert_eq!(errors("build", &format!("{SETUP}{body}\n}}")), None);
}
