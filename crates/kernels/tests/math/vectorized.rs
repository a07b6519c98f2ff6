//! Loops give the bits of single calls, at every instruction set and on both paths.
//!
//! The loops are vectorized only in an optimized build, so run these with `--release` too.

use crate::support::{Arguments, identical, special_values};
use fusemat_kernels::math::{Exact, Path, Speculative, special};
use fusemat_kernels::{Complex, Number, SpecialFunctions};
use std::hint::black_box;

const BATCH: usize = 64;

trait Kernel {
    const NAME: &str;
    fn on<T: SpecialFunctions>(x: T, y: T, path: &mut impl Path) -> T;
}

/// The results for a batch, and whether the speculation failed.
type Outcome<T> = ([T; BATCH], bool);

#[inline(always)]
fn run<K: Kernel, T: SpecialFunctions>(x: &[T; BATCH], y: &[T; BATCH]) -> Outcome<T> {
    let (mut results, mut path) = (*x, Speculative::default());
    for i in 0..BATCH {
        results[i] = K::on(x[i], y[i], &mut path);
    }
    (results, path.failed())
}

fn run_at_each_level<K: Kernel, T: SpecialFunctions>(x: &[T; BATCH], y: &[T; BATCH]) -> Vec<Outcome<T>> {
    let mut outcomes = Vec::new();
    outcomes.extend([run::<K, T>(x, y)]);
    macro_rules! level {
        ($($feature:tt)*) => {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            if $(is_x86_feature_detected!($feature))&&* {
                $(#[target_feature(enable = $feature)])*
                fn at_level<K: Kernel, T: SpecialFunctions>(x: &[T; BATCH], y: &[T; BATCH]) -> Outcome<T> {
                    run::<K, T>(x, y)
                }
                // SAFETY: the CPU was just seen to have every feature that `at_level` enables.
                outcomes.push(unsafe { at_level::<K, T>(x, y) });
            }
        };
    }
    level!("avx2" "fma");
    level!("avx2" "fma" "avx512f" "avx512dq" "avx512vl" "avx512bw");
    outcomes
}

fn check<K: Kernel, T: SpecialFunctions>() {
    let (special, mut stream) = (special_values::<T>(), Arguments::new(3));
    let alone = black_box::<fn(T, T) -> (T, T, bool)>(|x, y| {
        let mut path = Speculative::default();
        (K::on(x, y, &mut Exact), K::on(x, y, &mut path), path.failed())
    });
    for batch in 0..60 {
        let x = std::array::from_fn(|i| match special.get(i) {
            Some(&value) if batch < special.len() => value,
            _ if batch % 2 == 0 => T::from_f64(2.0 * stream.uniform()),
            _ => stream.draw(),
        });
        let y = std::array::from_fn(|_| special.get(batch).copied().unwrap_or_else(|| stream.draw()));
        let expected: [_; BATCH] = std::array::from_fn(|i| alone(x[i], y[i]));
        for (results, failed) in run_at_each_level::<K, T>(&x, &y) {
            assert_eq!(failed, expected.iter().any(|&(.., rare)| rare), "{} on batch {batch}", K::NAME);
            for (i, (exact, speculative, rare)) in expected.into_iter().enumerate() {
                let agree = identical(results[i], speculative) && (rare || identical(speculative, exact));
                assert!(agree, "{}({:?}, {:?}) = {:?}, not {exact:?}", K::NAME, x[i], y[i], results[i]);
            }
        }
    }
}

macro_rules! kernel_test {
    ($name:ident, |$x:ident, $y:pat_param, $path:pat_param| $value:expr) => {
        #[test]
        fn $name() {
            struct Function;
            impl Kernel for Function {
                const NAME: &str = stringify!($name);
                #[inline(always)]
                fn on<T: SpecialFunctions>($x: T, $y: T, $path: &mut impl Path) -> T {
                    $value
                }
            }
            check::<Function, f32>();
            check::<Function, f64>();
        }
    };
    (unary: $($name:ident)*) => { $(kernel_test!($name, |x, _, _| x.$name());)* };
    (binary: $($name:ident)*) => { $(kernel_test!($name, |x, y, _| x.$name(y));)* };
    (on_path: $($name:ident)*) => { $(kernel_test!($name, |x, _, path| x.$name(path));)* };
    (special: $($name:ident)*) => { $(kernel_test!($name, |x, _, _| special::$name(x));)* };
    (special_binary: $($name:ident)*) => { $(kernel_test!($name, |x, y, _| special::$name(x, y));)* };
    (special_on_path: $($name:ident)*) => { $(kernel_test!($name, |x, _, path| special::$name(x, path));)* };
}

kernel_test!(unary: exp exp_m1 logistic ln ln_1p log2 log10 asin acos atan sinh cosh tanh asinh acosh atanh erf erfc);
kernel_test!(binary: pow hypot atan2);
kernel_test!(on_path: sin_on cos_on tan_on lgamma_on);
kernel_test!(special: erfcx erfinv ndtr log_ndtr gamma digamma);
kernel_test!(special: bessel_i0 bessel_i1 bessel_i0e bessel_i1e bessel_k0 bessel_k1 bessel_k0e bessel_k1e);
kernel_test!(special_binary: logaddexp lbeta);
kernel_test!(special_on_path: ndtri bessel_j0 bessel_j1 bessel_y0 bessel_y1);
kernel_test!(complex_quotient, |x, y, _| {
    let quotient = Complex::new(x, T::one()).quotient(Complex::new(y, x));
    quotient.re + quotient.im
});

fn ordinary_arguments<T: SpecialFunctions>() {
    let (mut stream, mut path) = (Arguments::new(4), Speculative::default());
    let angles = (0..1000).map(|_| 8e6 * stream.uniform()).chain([0.0, f64::INFINITY, f64::NAN]);
    for x in angles.map(T::from_f64) {
        black_box([x.sin_on(&mut path), x.cos_on(&mut path), x.tan_on(&mut path), x.lgamma_on(&mut path)]);
    }
    for i in -200..1000 {
        black_box(T::from_f64(f64::from(i) / 100.0).lgamma_on(&mut path));
    }
    assert!(!path.failed());
}

#[test]
fn ordinary_arguments_are_not_rare() {
    ordinary_arguments::<f32>();
    ordinary_arguments::<f64>();
}
