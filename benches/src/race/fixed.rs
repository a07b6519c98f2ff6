//! Small fixed sizes: independent calls on one input, so throughput and not latency.

use crate::contender::{Container, Inputs};
use crate::factorizations::{factors, symmetric};
use crate::table::Table;
use fusemat::prelude::*;
use glam::{DMat2, DMat3, DMat4, Mat2, Mat3A, Mat4};
use nalgebra::SMatrix;

macro_rules! glam_containers {
    ($($matrix:ident: $t:ty, $n:literal;)*) => {$(
        impl Container<$t> for $matrix {
            fn build(_: usize, _: usize, entry: impl Fn(usize, usize) -> $t) -> Self {
                Self::from_cols_array(&std::array::from_fn(|k| entry(k % $n, k / $n)))
            }
            fn entry(&self, i: usize, j: usize) -> $t {
                self.col(j)[i]
            }
        }
    )*};
}
glam_containers! { Mat2: f32, 2; Mat3A: f32, 3; Mat4: f32, 4; DMat2: f64, 2; DMat3: f64, 3; DMat4: f64, 4; }

pub fn race(table: &mut Table) {
    macro_rules! rows {
        ($dispatches:literal $place:literal: $($t:ident $n:literal $(, $glam:ident)?;)*) => {$(
            let (name, key) = (concat!($place, $n, "x", $n, " ", stringify!($t)), concat!($n, " ", stringify!($t)));
            table.race::<$t>(&format!("{name} by a matrix"), &format!("fixed {key}"), Inputs::new($n, $n),
                entries! { x, $dispatches;
                "fusemat" Matrix<$t, Const<$n>, Const<$n>> => x.d = x.a * x.b;
                "nalgebra" SMatrix<$t, $n, $n> => x.d = x.a * x.b;
                $("glam" $glam => x.d = x.a * x.b;)?
            });
            table.race::<$t>(&format!("{name} by a vector"), &format!("fixed vector {key}"), Inputs::new($n, $n),
                entries! { x, $dispatches;
                "fusemat" Matrix<$t, Const<$n>, Const<$n>> => x.d.col_mut(0).assign(x.a * x.b.col(0));
                "nalgebra" SMatrix<$t, $n, $n> => x.d.set_column(0, &(x.a * x.b.column(0)));
                $("glam" $glam => x.d.x_axis = x.a * x.b.x_axis;)?
            });
        )*};
    }
    rows! { false "": f32 2, Mat2; f32 3, Mat3A; f32 4, Mat4; f64 2, DMat2; f64 3, DMat3; f64 4, DMat4; f64 6; }
    // These are borrowed, since a copy would take as long as the product with a vector.
    macro_rules! larger_rows {
        ($($n:literal)*) => {$(
            let (name, key) = (concat!($n, "x", $n, " f64"), concat!($n, " f64"));
            table.race::<f64>(&format!("{name} by a matrix"), &format!("fixed {key}"), Inputs::new($n, $n),
                entries! { x;
                "fusemat" FixedMatrix<f64, $n, $n> => x.d.assign(&x.a * &x.b);
                "nalgebra" SMatrix<f64, $n, $n> => x.a.mul_to(&x.b, &mut x.d);
            });
            table.race::<f64>(&format!("{name} by a vector"), &format!("fixed vector {key}"), Inputs::new($n, $n),
                entries! { x;
                "fusemat" FixedMatrix<f64, $n, $n> => x.d.col_mut(0).assign(&x.a * x.b.col(0));
                "nalgebra" SMatrix<f64, $n, $n> => x.a.mul_to(&x.b.column(0), &mut x.d.column_mut(0));
            });
        )*};
    }
    larger_rows!(8 12 24);
    rows! { true "in `dispatch`, ": f32 3, Mat3A; f32 4, Mat4; f64 3, DMat3; f64 4, DMat4; f64 6; }
}

/// Inverses and solves, on matrices that are well conditioned.
pub fn solves(table: &mut Table) {
    macro_rules! inverses {
        ($dispatches:literal $place:literal: $($t:ident $n:literal, $glam:ident;)*) => {$(
            let name = concat!($place, "inverse, ", $n, "x", $n, " ", stringify!($t));
            let key = concat!("inverse ", $n, " ", stringify!($t));
            table.race::<$t>(name, key, Inputs::new($n, $n), entries! { x, $dispatches;
                "fusemat" Matrix<$t, Const<$n>, Const<$n>> => x.d = x.a.inverse().unwrap();
                "nalgebra" SMatrix<$t, $n, $n> => x.d = x.a.try_inverse().unwrap();
                "glam" $glam => x.d = x.a.inverse();
            });
        )*};
    }
    inverses! { false "": f32 3, Mat3A; f32 4, Mat4; f64 3, DMat3; f64 4, DMat4; }
    inverses! { true "in `dispatch`, ": f32 3, Mat3A; f32 4, Mat4; f64 3, DMat3; f64 4, DMat4; }
    table.race::<f64>(
        "llt and solve, 6x6",
        "llt solve 6",
        symmetric(Inputs::new(6, 6), 12.0),
        entries! { x;
            "fusemat" Matrix6d => x.d.col_mut(0).assign(x.a.llt().unwrap().solve(x.b.col(0)));
            "nalgebra" SMatrix<f64, 6, 6> => x.d.set_column(0, &x.a.cholesky().unwrap().solve(&x.b.column(0)));
        },
    );
    table.race::<f64>(
        "lu and solve, 6x6",
        "lu solve 6",
        Inputs::new(6, 6),
        entries! { x;
            "fusemat" Matrix6d => x.d.col_mut(0).assign(x.a.lu().unwrap().solve(x.b.col(0)));
            "nalgebra" SMatrix<f64, 6, 6> => x.d.set_column(0, &x.a.lu().solve(&x.b.column(0)).unwrap());
        },
    );
    table.race::<f64>(
        "svd, 3x3",
        "svd 3",
        Inputs::new(3, 3),
        factors! { x, f;
            "fusemat" Matrix3d => x.a.svd().unwrap(), f.singular_values().sum();
            "nalgebra" SMatrix<f64, 3, 3> => x.a.svd(true, true), f.singular_values.sum();
        },
    );
}
