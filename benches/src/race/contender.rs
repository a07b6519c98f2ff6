//! The same inputs in each library's own types, and one step to repeat on them.

use fusemat::prelude::*;
use fusemat::{Random, StorageOrder};
use std::hint::black_box;
use std::time::{Duration, Instant};

pub trait Element: ComplexField + Random {
    const NAME: &str;

    fn parts(values: &[Self]) -> Vec<f64> {
        values.iter().flat_map(|x| [x.real().to_f64(), x.imag().to_f64()]).collect()
    }
}

impl Element for f32 {
    const NAME: &str = "f32";
}
impl Element for f64 {
    const NAME: &str = "f64";
}
impl Element for Complex<f32> {
    const NAME: &str = "c32";
}
impl Element for Complex<f64> {
    const NAME: &str = "c64";
}

/// The operands `a`, `b`, `c` and `e`, uniform in `[-1, 1)`, and the shape of the destination.
pub struct Inputs<T: Element> {
    pub values: [MatrixX<T>; 4],
    pub result: (usize, usize),
}

impl<T: Element> Inputs<T> {
    /// All of one shape.
    pub fn new(rows: usize, cols: usize) -> Self {
        Self { values: [1, 2, 3, 4].map(|seed| MatrixX::random_seeded(rows, cols, seed)), result: (rows, cols) }
    }

    /// `c` has the shape of `a`, and `e` that of `b`.
    pub fn pair(a: (usize, usize), b: (usize, usize), result: (usize, usize)) -> Self {
        let shapes = [(a, 1), (b, 2), (a, 3), (b, 4)];
        Self { values: shapes.map(|((rows, cols), seed)| MatrixX::random_seeded(rows, cols, seed)), result }
    }
}

pub trait Contender {
    fn run(&mut self, times: usize);
    /// The real and imaginary parts of `d`, column by column.
    fn result(&mut self) -> Vec<f64>;

    fn time(&mut self, times: usize) -> Duration {
        let start = Instant::now();
        self.run(times);
        start.elapsed()
    }
}

/// Repeats `step` on a state, from which `digest` makes the matrix by which the libraries are compared.
pub fn stepper<S: 'static>(
    state: S,
    step: impl FnMut(&mut S) + 'static,
    digest: impl Fn(&S) -> MatrixXd + 'static,
) -> Box<dyn Contender> {
    struct Stepper<S, F, D>(S, F, D);

    impl<S, F: FnMut(&mut S), D: Fn(&S) -> MatrixXd> Contender for Stepper<S, F, D> {
        fn run(&mut self, times: usize) {
            (0..times).for_each(|_| self.1(black_box(&mut self.0)));
        }
        fn result(&mut self) -> Vec<f64> {
            f64::parts(self.2(&self.0).as_slice())
        }
    }

    Box::new(Stepper(state, step, digest))
}

/// A library's matrix or vector.
pub trait Container<T> {
    fn build(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> T) -> Self;
    fn entry(&self, i: usize, j: usize) -> T;
}

/// Four inputs, and the destination `d`, which starts as zero.
#[repr(C, align(64))]
pub struct Operands<M> {
    pub a: M,
    pub b: M,
    pub c: M,
    pub e: M,
    pub d: M,
}

pub fn contender<T: Element, M: Container<T> + 'static, const DISPATCHES: bool>(
    inputs: &Inputs<T>,
    step: impl Fn(&mut Operands<M>) + 'static,
) -> Box<dyn Contender> {
    struct Case<T, M, F, const DISPATCHES: bool>(Operands<M>, F, (usize, usize), std::marker::PhantomData<T>);

    impl<T: Element, M: Container<T>, F: Fn(&mut Operands<M>), const DISPATCHES: bool> Contender
        for Case<T, M, F, DISPATCHES>
    {
        fn run(&mut self, times: usize) {
            let Self(operands, step, ..) = self;
            let mut repeat = move || {
                for _ in 0..times {
                    black_box(&mut *operands);
                    step(operands);
                }
            };
            if DISPATCHES { fusemat::dispatch(repeat) } else { repeat() }
        }
        fn result(&mut self) -> Vec<f64> {
            T::parts(MatrixX::from_fn_shaped(self.2, |i, j| self.0.d.entry(i, j)).as_slice())
        }
    }

    let [a, b, c, e] = inputs.values.each_ref().map(|m| M::build(m.nrows(), m.ncols(), |i, j| m[(i, j)]));
    let d = M::build(inputs.result.0, inputs.result.1, |_, _| T::zero());
    Box::new(Case::<_, _, _, DISPATCHES>(Operands { a, b, c, e, d }, step, inputs.result, std::marker::PhantomData))
}

/// An ndarray matrix in column-major order; `Array2` itself stands for the row-major one.
pub struct Fortran<T>(pub ndarray::Array2<T>);

macro_rules! containers {
    (
        |$rows:ident, $cols:ident, $f:ident| |$m:ident, $i:ident, $j:ident|
            $([$($generics:tt)*] $type:ty = $build:expr, $entry:expr;)*
    ) => {$(
        #[allow(unused_variables, reason = "vectors ignore the column")]
        impl<T: Element, $($generics)*> Container<T> for $type {
            fn build($rows: usize, $cols: usize, $f: impl Fn(usize, usize) -> T) -> Self {
                $build
            }
            fn entry(&self, $i: usize, $j: usize) -> T {
                let $m = self;
                $entry
            }
        }
    )*};
}
containers! { |rows, cols, f| |m, i, j|
    [R: Dim, C: Dim, L: StorageOrder] Matrix<T, R, C, L> = Self::from_fn_shaped((rows, cols), f), m[(i, j)];
    [] faer::Col<T> = Self::from_fn(rows, |i| f(i, 0)), m[i];
    [] faer::Mat<T> = Self::from_fn(rows, cols, f), m[(i, j)];
    [] nalgebra::DVector<T> = Self::from_fn(rows, f), m[i];
    [] nalgebra::DMatrix<T> = Self::from_fn(rows, cols, f), m[(i, j)];
    [] nalgebra::Matrix3xX<T> = Self::from_fn(cols, f), m[(i, j)];
    [const R: usize, const C: usize] nalgebra::SMatrix<T, R, C> = Self::from_fn(f), m[(i, j)];
    [] ndarray::Array1<T> = Self::from_shape_fn(rows, |i| f(i, 0)), m[i];
    [] ndarray::Array2<T> = Self::from_shape_fn((rows, cols), |(i, j)| f(i, j)), m[(i, j)];
    [] Fortran<T> = Self(ndarray::Array2::from_shape_fn((cols, rows), |(j, i)| f(i, j)).reversed_axes()), m.0[(i, j)];
}
