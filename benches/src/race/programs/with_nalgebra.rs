//! The programs in nalgebra, with its BLAS-like methods wherever its operators would allocate.

use super::{Feed, Program, program, widened};
use nalgebra::{
    DMatrix, DVector, Isometry3, Matrix3, Matrix3xX, Matrix4, Matrix6, SMatrix, SVector, Unit, UnitQuaternion, Vector3,
    Vector4,
};
use std::array::from_fn;

fn matrix(feed: &mut Feed, rows: usize, cols: usize) -> DMatrix<f64> {
    DMatrix::from_iterator(rows, cols, (0..rows * cols).map(|_| feed.next()))
}

fn vector(feed: &mut Feed, len: usize) -> DVector<f64> {
    matrix(feed, len, 1).column(0).into()
}

fn fixed<const R: usize, const C: usize>(feed: &mut Feed) -> SMatrix<f64, R, C> {
    SMatrix::from_column_slice(matrix(feed, R, C).as_slice())
}

fn definite(feed: &mut Feed, n: usize) -> DMatrix<f64> {
    let g = matrix(feed, n, n);
    &g * g.transpose() + DMatrix::identity(n, n)
}

fn fixed_definite<const N: usize>(feed: &mut Feed) -> SMatrix<f64, N, N> {
    SMatrix::from_column_slice(definite(feed, N).as_slice())
}

pub fn kalman(feed: &mut Feed) -> Program {
    let (f, p, q) = (fixed::<15, 15>(feed), fixed_definite::<15>(feed), fixed_definite::<15>(feed));
    let (h, r, x, z) = (fixed::<6, 15>(feed), fixed_definite::<6>(feed), fixed::<15, 1>(feed), fixed::<6, 1>(feed));
    program(
        (f, p, q, h, r, x, z, x, p),
        |(f, p, q, h, r, x, z, new_x, new_p)| {
            let x = *f * *x;
            let p = *f * *p * f.transpose() + *q;
            let hp = *h * p;
            let gain = (hp * h.transpose() + *r).cholesky().unwrap().solve(&hp).transpose();
            *new_x = x + gain * (*z - *h * x);
            *new_p = p - gain * hp;
        },
        |state| [state.7.as_slice(), state.8.as_slice()].concat(),
    )
}

pub fn arm(feed: &mut Feed) -> Program {
    let joints: [_; 7] = from_fn(|_| (Unit::new_normalize(fixed::<3, 1>(feed)), fixed::<3, 1>(feed)));
    program(
        (joints, fixed::<7, 1>(feed), fixed::<6, 1>(feed), SVector::<f64, 7>::zeros()),
        |(joints, angles, error, step)| {
            let mut pose = Isometry3::identity();
            let (mut axes, mut origins) = ([Vector3::zeros(); 7], [Vector3::zeros(); 7]);
            for (k, &(axis, link)) in joints.iter().enumerate() {
                pose *= Isometry3::from_parts(link.into(), UnitQuaternion::from_axis_angle(&axis, angles[k]));
                (axes[k], origins[k]) = (pose.rotation * *axis, pose.translation.vector);
            }
            let mut jacobian = SMatrix::<f64, 6, 7>::zeros();
            for k in 0..7 {
                jacobian
                    .fixed_view_mut::<3, 1>(0, k)
                    .copy_from(&axes[k].cross(&(pose.translation.vector - origins[k])));
                jacobian.fixed_view_mut::<3, 1>(3, k).copy_from(&axes[k]);
            }
            let damped: Matrix6<f64> = jacobian * jacobian.transpose() + 0.01 * Matrix6::identity();
            *step = jacobian.tr_mul(&damped.cholesky().unwrap().solve(error));
        },
        |state| state.3.as_slice().to_vec(),
    )
}

pub fn stiffness(feed: &mut Feed) -> Program {
    let strains: [_; 8] = from_fn(|_| fixed::<6, 24>(feed));
    program(
        (strains, fixed_definite::<6>(feed), SMatrix::<f64, 24, 24>::zeros()),
        |(strains, d, k)| {
            k.fill(0.0);
            for b in strains.iter() {
                *k += 0.5 * b.transpose() * *d * b;
            }
        },
        |state| state.2.as_slice().to_vec(),
    )
}

pub fn polar(feed: &mut Feed) -> Program {
    let gradients: [Matrix3<f32>; 64] = from_fn(|_| fixed::<3, 3>(feed).cast::<f32>() * 0.3 + Matrix3::identity());
    program(
        (gradients, gradients),
        |(gradients, rotations)| {
            for (f, r) in gradients.iter().zip(rotations) {
                let svd = f.svd_unordered(true, true);
                *r = svd.u.unwrap() * svd.v_t.unwrap();
            }
        },
        |state| widened(state.1.iter().flatten()),
    )
}

pub fn forces(feed: &mut Feed) -> Program {
    let places: Vec<Vector3<f64>> = (0..200).map(|_| fixed(feed)).collect();
    program(
        (places.clone(), places),
        |(places, forces)| {
            forces.fill(Vector3::zeros());
            for i in 0..places.len() {
                for j in 0..i {
                    let d = places[j] - places[i];
                    let square = d.norm_squared() + 0.01;
                    let force = d * (1.0 / (square * square.sqrt()));
                    forces[i] += force;
                    forces[j] -= force;
                }
            }
        },
        |state| state.1.iter().flatten().copied().collect(),
    )
}

pub fn runge_kutta(feed: &mut Feed, n: usize) -> Program {
    let (a, y) = (matrix(feed, n, n), vector(feed, n));
    let h = 0.01;
    program(
        (a, from_fn::<_, 6, _>(|_| y.clone()), y),
        move |(a, [k1, k2, k3, k4, stage, next], y)| {
            a.mul_to(y, k1);
            stage.zip_zip_apply(y, k1, |stage, y, k| *stage = y + 0.5 * h * k);
            a.mul_to(stage, k2);
            stage.zip_zip_apply(y, k2, |stage, y, k| *stage = y + 0.5 * h * k);
            a.mul_to(stage, k3);
            stage.zip_zip_apply(y, k3, |stage, y, k| *stage = y + h * k);
            a.mul_to(stage, k4);
            stage.zip_zip_apply(k1, k2, |sum, k1, k2| *sum = k1 + 2.0 * k2);
            stage.zip_zip_apply(k3, k4, |sum, k3, k4| *sum += 2.0 * k3 + k4);
            next.zip_zip_apply(y, stage, |next, y, sum| *next = y + h / 6.0 * sum);
        },
        |state| state.1[5].as_slice().to_vec(),
    )
}

pub fn stencil(feed: &mut Feed, n: usize) -> Program {
    let (u, m) = (matrix(feed, n, n), n - 2);
    program(
        (u.clone(), u),
        move |(u, v)| {
            let (at, mut v) = (|i, j| u.view((i, j), (m, m)), v.view_mut((1, 1), (m, m)));
            v.zip_zip_apply(&at(0, 1), &at(2, 1), |sum, up, down| *sum = up + down);
            v.zip_zip_apply(&at(1, 0), &at(1, 2), |sum, left, right| *sum += left + right);
            v.zip_apply(&at(1, 1), |sum, own| *sum = 0.6 * own + 0.1 * *sum);
        },
        |state| state.1.as_slice().to_vec(),
    )
}

pub fn newton(feed: &mut Feed) -> Program {
    let (x, y, beta) = (matrix(feed, 5000, 40), vector(feed, 5000), vector(feed, 40));
    program(
        (x, y, beta.clone(), beta),
        |(x, y, beta, step)| {
            let p = (&*x * &*beta).map(|t| 1.0 / (1.0 + (-t).exp()));
            let (w, mut weighted) = (p.map(|p| p * (1.0 - p)), x.clone());
            weighted.column_iter_mut().for_each(|mut column| column.component_mul_assign(&w));
            *step = (x.transpose() * weighted).cholesky().unwrap().solve(&x.tr_mul(&(&*y - p)));
        },
        |state| state.3.as_slice().to_vec(),
    )
}

pub fn layer(feed: &mut Feed) -> Program {
    let (w, x, bias) =
        (matrix(feed, 64, 64).cast::<f32>(), matrix(feed, 64, 32).cast(), vector(feed, 64).cast::<f32>());
    program(
        (w, x.clone(), bias, x),
        |(w, x, bias, y)| {
            w.mul_to(x, y);
            y.column_iter_mut().for_each(|mut column| column.zip_apply(bias, |y, bias| *y = (*y + bias).tanh()));
        },
        |state| widened(&state.3),
    )
}

pub fn riccati(feed: &mut Feed) -> Program {
    let (a, b) = (matrix(feed, 12, 12), matrix(feed, 12, 4));
    let [p, q, r] = [12, 12, 4].map(|n| definite(feed, n));
    program(
        (a, b, p.clone(), q, r, p),
        |(a, b, p, q, r, next)| {
            let (a, b, p) = (&*a, &*b, &*p);
            let pa = p * a;
            let bpa = b.tr_mul(&pa);
            let gain = (b.tr_mul(&(p * b)) + &*r).cholesky().unwrap().solve(&bpa);
            next.copy_from(q);
            next.gemm(1.0, &a.transpose(), &pa, 1.0);
            next.gemm(-1.0, &bpa.transpose(), &gain, 1.0);
        },
        |state| state.5.as_slice().to_vec(),
    )
}

pub fn skinning(feed: &mut Feed) -> Program {
    let bones: [Matrix4<f32>; 32] = from_fn(|_| fixed::<4, 4>(feed).cast());
    let mut four = || fixed::<4, 1>(feed).cast::<f32>();
    let vertices: Vec<_> = (0..1000).map(|k| (four(), four(), [3, 5, 7, 11].map(|step| k * step % 32))).collect();
    program(
        (bones, vertices, vec![Vector4::zeros(); 1000]),
        |(bones, vertices, moved)| {
            for (&(point, w, [i, j, k, l]), moved) in vertices.iter().zip(moved) {
                *moved = (w[0] * bones[i] + w[1] * bones[j] + w[2] * bones[k] + w[3] * bones[l]) * point;
            }
        },
        |state| widened(state.2.iter().flatten()),
    )
}

pub fn rigid_fit(feed: &mut Feed) -> Program {
    let [from, to] = from_fn(|_| Matrix3xX::from_column_slice(matrix(feed, 3, 500).as_slice()));
    program(
        (from.clone(), to, from),
        |(from, to, moved)| {
            let (p, q) = (from.column_mean(), to.column_mean());
            let pairs = to.column_iter().zip(from.column_iter());
            let covariance: Matrix3<f64> = pairs.map(|(to, from)| (to - q) * (from - p).transpose()).sum();
            let svd = covariance.svd_unordered(true, true);
            let r = svd.u.unwrap() * svd.v_t.unwrap();
            let t = q - r * p;
            moved.column_iter_mut().zip(from.column_iter()).for_each(|(mut moved, x)| moved.copy_from(&(r * x + t)));
        },
        |state| state.2.as_slice().to_vec(),
    )
}

pub fn power(feed: &mut Feed) -> Program {
    let (a, v) = (matrix(feed, 1000, 200), vector(feed, 200));
    program(
        (a, v.clone(), v),
        |(a, v, next)| {
            a.tr_mul_to(&(&*a * &*v), next);
            next.normalize_mut();
        },
        |state| state.2.as_slice().to_vec(),
    )
}

pub fn density(feed: &mut Feed) -> Program {
    program(
        (definite(feed, 10), vector(feed, 10), matrix(feed, 10, 200), DVector::zeros(200)),
        |(covariance, mean, x, logs)| {
            let (llt, mut z) = (covariance.clone().cholesky().unwrap(), x.clone());
            z.column_iter_mut().for_each(|mut column| column -= &*mean);
            llt.l_dirty().solve_lower_triangular_mut(&mut z);
            let constant = 0.5 * llt.ln_determinant();
            logs.iter_mut().zip(z.column_iter()).for_each(|(log, z)| *log = -0.5 * z.norm_squared() - constant);
        },
        |state| state.3.as_slice().to_vec(),
    )
}
