//! The programs in fusemat.
#![expect(clippy::op_ref, reason = "a borrowed operand is not copied, and keeps its expression lazy")]

use super::{Feed, Program, program, widened};
use fusemat::prelude::*;
use std::array::from_fn;

type Mat<const R: usize, const C: usize> = FixedMatrix<f64, R, C>;

fn matrix<T: RealField, R: Dim, C: Dim>(feed: &mut Feed, rows: usize, cols: usize) -> Matrix<T, R, C> {
    Matrix::from_fn_shaped((rows, cols), |_, _| T::from_f64(feed.next()))
}

fn fixed<const R: usize, const C: usize>(feed: &mut Feed) -> Mat<R, C> {
    matrix(feed, R, C)
}

fn definite<D: Dim>(feed: &mut Feed, n: usize) -> Matrix<f64, D, D> {
    let g: MatrixXd = matrix(feed, n, n);
    let a = (&g * g.transpose() + MatrixXd::identity(n, n)).eval();
    Matrix::from_fn_shaped((n, n), |i, j| a[(i, j)])
}

pub fn kalman(feed: &mut Feed) -> Program {
    let (f, p, q): (Mat<15, 15>, Mat<15, 15>, Mat<15, 15>) = (fixed(feed), definite(feed, 15), definite(feed, 15));
    let (h, r, x, z): (Mat<6, 15>, Mat<6, 6>, Mat<15, 1>, Mat<6, 1>) =
        (fixed(feed), definite(feed, 6), fixed(feed), fixed(feed));
    program(
        (f, p, q, h, r, x, z, x, p),
        |(f, p, q, h, r, x, z, new_x, new_p)| {
            let x = (&*f * &*x).eval();
            let p = (&*f * &*p * f.transpose() + &*q).eval();
            let hp = (&*h * &p).eval();
            let gain = (&hp * h.transpose() + &*r).llt().unwrap().solve(&hp);
            new_x.assign(&x + gain.transpose() * (&*z - &*h * &x));
            new_p.assign(&p - gain.transpose() * &hp);
        },
        |state| [state.7.as_slice(), state.8.as_slice()].concat(),
    )
}

pub fn arm(feed: &mut Feed) -> Program {
    let joints: [(Vector3d, Vector3d); 7] = from_fn(|_| (fixed::<3, 1>(feed).normalized(), fixed(feed)));
    program(
        (joints, fixed::<7, 1>(feed), fixed::<6, 1>(feed), Mat::<7, 1>::zeros()),
        |(joints, angles, error, step)| {
            let mut pose = Isometry3d::identity();
            let (mut axes, mut origins) = ([Vector3d::zeros(); 7], [Vector3d::zeros(); 7]);
            for (k, &(axis, link)) in joints.iter().enumerate() {
                pose *= Translation::new(link) * AngleAxis::new(angles[k], axis);
                (axes[k], origins[k]) = (pose.rotation() * axis, pose.translation());
            }
            let mut jacobian = Mat::<6, 7>::zeros();
            for k in 0..7 {
                jacobian.fixed_block_mut::<3, 1>(0, k).assign(axes[k].cross(pose.translation() - origins[k]));
                jacobian.fixed_block_mut::<3, 1>(3, k).assign(axes[k]);
            }
            let damped = &jacobian * jacobian.transpose() + 0.01 * Matrix6d::identity();
            step.assign(jacobian.transpose() * damped.llt().unwrap().solve(&*error));
        },
        |state| state.3.to_vec(),
    )
}

pub fn stiffness(feed: &mut Feed) -> Program {
    let strains: [Mat<6, 24>; 8] = from_fn(|_| fixed(feed));
    program(
        (strains, definite::<Const<6>>(feed, 6), Mat::<24, 24>::zeros()),
        |(strains, d, k)| {
            k.fill(0.0);
            for b in strains.iter() {
                *k += 0.5 * b.transpose() * &*d * b;
            }
        },
        |state| state.2.to_vec(),
    )
}

pub fn polar(feed: &mut Feed) -> Program {
    let gradients: [Matrix3f; 64] = from_fn(|_| fixed::<3, 3>(feed).cast::<f32>().eval() * 0.3 + Matrix3f::identity());
    program(
        (gradients, gradients),
        |(gradients, rotations)| {
            for (f, r) in gradients.iter().zip(rotations) {
                let svd = f.svd().unwrap();
                r.assign(svd.u() * svd.v().transpose());
            }
        },
        |state| widened(state.1.iter().flat_map(|r| r.as_slice())),
    )
}

pub fn forces(feed: &mut Feed) -> Program {
    let places: Vec<Vector3d> = (0..200).map(|_| fixed(feed)).collect();
    program(
        (places.clone(), places),
        |(places, forces)| {
            forces.fill(Vector3d::zeros());
            for i in 0..places.len() {
                for j in 0..i {
                    let d = places[j] - places[i];
                    let square = d.squared_norm() + 0.01;
                    let force = d * (1.0 / (square * square.sqrt()));
                    forces[i] += force;
                    forces[j] -= force;
                }
            }
        },
        |state| state.1.iter().flat_map(|force| force.to_vec()).collect(),
    )
}

pub fn runge_kutta(feed: &mut Feed, n: usize) -> Program {
    let (a, y): (MatrixXd, VectorXd) = (matrix(feed, n, n), matrix(feed, n, 1));
    let h = 0.01;
    program(
        (a, from_fn::<_, 6, _>(|_| y.clone()), y),
        move |(a, [k1, k2, k3, k4, stage, next], y)| {
            let (a, y) = (&*a, &*y);
            k1.assign(a * y);
            stage.assign(y + 0.5 * h * &*k1);
            k2.assign(a * &*stage);
            stage.assign(y + 0.5 * h * &*k2);
            k3.assign(a * &*stage);
            stage.assign(y + h * &*k3);
            k4.assign(a * &*stage);
            next.assign(y + h / 6.0 * (&*k1 + 2.0 * &*k2 + 2.0 * &*k3 + &*k4));
        },
        |state| state.1[5].to_vec(),
    )
}

pub fn stencil(feed: &mut Feed, n: usize) -> Program {
    let (u, m): (MatrixXd, _) = (matrix(feed, n, n), n - 2);
    program(
        (u.clone(), u),
        move |(u, v)| {
            let at = |i, j| u.block(i, j, m, m);
            v.block_mut(1, 1, m, m).assign(0.6 * at(1, 1) + 0.1 * (at(0, 1) + at(2, 1) + at(1, 0) + at(1, 2)));
        },
        |state| state.1.to_vec(),
    )
}

pub fn newton(feed: &mut Feed) -> Program {
    let (x, y, beta): (MatrixXd, VectorXd, VectorXd) =
        (matrix(feed, 5000, 40), matrix(feed, 5000, 1), matrix(feed, 40, 1));
    program(
        (x, y, beta.clone(), beta),
        |(x, y, beta, step)| {
            let x = &*x;
            let p = (1.0 / (1.0 + (-(x * &*beta)).array().exp())).eval();
            let w = (&p * (1.0 - &p)).matrix().eval();
            let hessian = x.transpose() * w.as_diagonal() * x;
            *step = hessian.llt().unwrap().solve(x.transpose() * (&*y - p.matrix()));
        },
        |state| state.3.to_vec(),
    )
}

pub fn layer(feed: &mut Feed) -> Program {
    let (w, x, bias): (MatrixXf, MatrixXf, VectorXf) =
        (matrix(feed, 64, 64), matrix(feed, 64, 32), matrix(feed, 64, 1));
    program(
        (w, x.clone(), bias, x),
        |(w, x, bias, y)| y.assign(((&*w * &*x).colwise() + &*bias).array().tanh()),
        |state| widened(state.3.as_slice()),
    )
}

pub fn riccati(feed: &mut Feed) -> Program {
    let (a, b): (MatrixXd, MatrixXd) = (matrix(feed, 12, 12), matrix(feed, 12, 4));
    let [p, q, r] = [12, 12, 4].map(|n| definite::<Dyn>(feed, n));
    program(
        (a, b, p.clone(), q, r, p),
        |(a, b, p, q, r, next)| {
            let (a, b, p) = (&*a, &*b, &*p);
            let pa = (p * a).eval();
            let bpa = (b.transpose() * &pa).eval();
            let gain = (&*r + b.transpose() * p * b).llt().unwrap().solve(&bpa);
            next.assign(&*q + a.transpose() * &pa - bpa.transpose() * &gain);
        },
        |state| state.5.to_vec(),
    )
}

pub fn skinning(feed: &mut Feed) -> Program {
    let bones: [Matrix4f; 32] = from_fn(|_| matrix(feed, 4, 4));
    let mut vertex = |k: usize| (matrix(feed, 4, 1), matrix(feed, 4, 1), [3, 5, 7, 11].map(|step| k * step % 32));
    let vertices: Vec<(Vector4f, Vector4f, [usize; 4])> = (0..1000).map(&mut vertex).collect();
    program(
        (bones, vertices, vec![Vector4f::zeros(); 1000]),
        |(bones, vertices, moved)| {
            for (&(point, w, [i, j, k, l]), moved) in vertices.iter().zip(moved) {
                *moved = (w[0] * bones[i] + w[1] * bones[j] + w[2] * bones[k] + w[3] * bones[l]) * point;
            }
        },
        |state| widened(state.2.iter().flat_map(|point| point.as_slice())),
    )
}

pub fn rigid_fit(feed: &mut Feed) -> Program {
    let (from, to): (Matrix3Xd, Matrix3Xd) = (matrix(feed, 3, 500), matrix(feed, 3, 500));
    program(
        (from.clone(), to, from),
        |(from, to, moved)| {
            let (p, q) = (from.rowwise().mean().eval(), to.rowwise().mean().eval());
            let svd = ((to.colwise() - &q) * (from.colwise() - &p).transpose()).svd().unwrap();
            let r = (svd.u() * svd.v().transpose()).eval();
            moved.assign((&r * &*from).colwise() + (q - r * p));
        },
        |state| state.2.to_vec(),
    )
}

pub fn power(feed: &mut Feed) -> Program {
    let (a, v): (MatrixXd, VectorXd) = (matrix(feed, 1000, 200), matrix(feed, 200, 1));
    program(
        (a, v.clone(), v),
        |(a, v, next)| {
            next.assign(a.transpose() * (&*a * &*v));
            next.normalize();
        },
        |state| state.2.to_vec(),
    )
}

pub fn density(feed: &mut Feed) -> Program {
    let (covariance, mean, x): (MatrixXd, VectorXd, MatrixXd) =
        (definite(feed, 10), matrix(feed, 10, 1), matrix(feed, 10, 200));
    program(
        (covariance, mean, x, VectorXd::zeros(200)),
        |(covariance, mean, x, logs)| {
            let llt = covariance.llt().unwrap();
            let z = llt.l().solve(x.colwise() - &*mean);
            let constant = llt.l().diagonal().array().ln().sum();
            logs.assign(-0.5 * z.colwise().squared_norm().transpose().array() - constant);
        },
        |state| state.3.to_vec(),
    )
}
