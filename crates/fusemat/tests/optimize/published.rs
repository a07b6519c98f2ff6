//! J. Moré, B. Garbow and K. Hillstrom, "Testing unconstrained optimization software", ACM TOMS 7(1), 1981; and NIST's
//! sets.

use crate::nist::Set;
use fusemat::autodiff::Dual;
use fusemat::optimize::*;
use fusemat::prelude::*;
use std::f64::consts::TAU;

type X = Dual<f64, 8>;

/// A name, the start, the number of residuals, each residual by its number from 1, and the published sums of squares.
pub struct Case(pub &'static str, pub Vec<f64>, pub usize, pub fn(&[X], f64) -> X, pub &'static [f64]);

impl Case {
    pub fn residuals(&self, x: VectorX<X>) -> VectorX<X> {
        VectorX::from_fn(self.2, |i, _| self.3(x.as_slice(), (i + 1) as f64))
    }

    pub fn values(&self, x: VectorXd) -> VectorXd {
        self.residuals(x.map(X::constant).eval()).map(X::value).eval()
    }
}

fn pick<V: Copy>(i: f64, values: &[V]) -> V {
    values[i as usize - 1]
}

/// `x(j)`, which is 0 past both ends.
fn at(x: &[X], j: f64) -> X {
    if j < 1.0 || j > x.len() as f64 { X::constant(0.0) } else { pick(j, x) }
}

fn sum(x: &[X], term: impl Fn(f64, X) -> X) -> X {
    (1..).zip(x).map(|(j, &x)| term(f64::from(j), x)).sum()
}

fn powell(x: &[X], i: f64) -> X {
    let x = &x[(i as usize - 1) / 4 * 4..];
    let residuals = [
        x[0] + 10.0 * x[1],
        5_f64.sqrt() * (x[2] - x[3]),
        (x[1] - 2.0 * x[2]).abs2(),
        10_f64.sqrt() * (x[0] - x[3]).abs2(),
    ];
    residuals[(i as usize - 1) % 4]
}

fn rosenbrock(x: &[X], i: f64) -> X {
    if i % 2.0 == 1.0 { 10.0 * (at(x, i + 1.0) - at(x, i).abs2()) } else { 1.0 - at(x, i - 1.0) }
}

fn watson(x: &[X], i: f64) -> X {
    let t = i / 29.0;
    let inner = sum(x, |j, x| (j - 1.0) * x * t.powf(j - 2.0)) - sum(x, |j, x| x * t.powf(j - 1.0)).abs2() - 1.0;
    if i < 30.0 { inner } else { pick(i - 29.0, &[x[0], x[1] - x[0] * x[0] - 1.0]) }
}

fn second_penalty(x: &[X], i: f64) -> X {
    let (n, grown) = (x.len() as f64, |j: f64| (at(x, j) / 10.0).exp());
    match i {
        1.0 => x[0] - 0.2,
        _ if i <= n => 1e-5_f64.sqrt() * (grown(i) + grown(i - 1.0) - (i / 10.0).exp() - ((i - 1.0) / 10.0).exp()),
        _ if i < 2.0 * n => 1e-5_f64.sqrt() * (grown(i - n + 1.0) - (-0.1_f64).exp()),
        _ => sum(x, |j, x| (n - j + 1.0) * x * x) - 1.0,
    }
}

fn chebyquad(x: &[X], i: f64) -> X {
    let polynomial =
        |x: X| (1..i as usize).fold((X::constant(1.0), x), |(before, last), _| (last, 2.0 * x * last - before)).1;
    sum(x, |_, x| polynomial(2.0 * x - 1.0)) / x.len() as f64 + if i % 2.0 == 0.0 { 1.0 / (i * i - 1.0) } else { 0.0 }
}

#[rustfmt::skip]
pub fn cases() -> Vec<Case> {
    const BARD: [f64; 15] = [0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39];
    const BELL: [f64; 8] = [0.3989, 0.3521, 0.2420, 0.1295, 0.0540, 0.0175, 0.0044, 0.0009];
    const MEYER: [u16; 16] =
        [34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872];
    const ENZYME: [(f64, f64); 11] = [(0.1957, 4.0), (0.1947, 2.0), (0.1735, 1.0), (0.16, 0.5), (0.0844, 0.25),
        (0.0627, 0.167), (0.0456, 0.125), (0.0342, 0.1), (0.0323, 0.0833), (0.0235, 0.0714), (0.0246, 0.0625)];
    const OSBORNE_1: [u16; 33] = [844, 908, 932, 936, 925, 908, 881, 850, 818, 784, 751, 718, 685, 658, 628, 603, 580,
        558, 538, 522, 506, 490, 478, 467, 457, 448, 438, 431, 424, 420, 414, 411, 406];
    const OSBORNE_2: [u16; 65] = [1366, 1191, 1112, 1013, 991, 885, 831, 847, 786, 725, 746, 679, 608, 655, 616, 606,
        602, 626, 651, 724, 649, 649, 694, 644, 624, 661, 612, 558, 533, 495, 500, 423, 395, 375, 372, 391, 396, 405,
        428, 429, 523, 562, 607, 653, 672, 708, 633, 668, 645, 632, 591, 559, 597, 625, 739, 710, 729, 720, 636, 581,
        428, 292, 162, 98, 54];
    let each = |n: u32, entry: fn(f64) -> f64| Vec::from_iter((1..=n).map(|j| entry(j.into())));
    vec![
        Case("Rosenbrock", vec![-1.2, 1.0], 2, rosenbrock, &[0.0]),
        Case("Freudenstein and Roth", vec![0.5, -2.0], 2, |x, i| {
            x[0] + pick(i, &[((5.0 - x[1]) * x[1] - 2.0) * x[1] - 13.0, ((x[1] + 1.0) * x[1] - 14.0) * x[1] - 29.0])
        }, &[0.0, 48.9842]),
        Case("Powell, badly scaled", vec![0.0, 1.0], 2,
            |x, i| pick(i, &[1e4 * x[0] * x[1] - 1.0, (-x[0]).exp() + (-x[1]).exp() - 1.0001]), &[0.0]),
        Case("Brown, badly scaled", vec![1.0, 1.0], 3, |x, i| pick(i, &[x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2.0]),
            &[0.0]),
        Case("Beale", vec![1.0, 1.0], 3, |x, i| pick(i, &[1.5, 2.25, 2.625]) - x[0] * (1.0 - x[1].powf(i)), &[0.0]),
        Case("Jennrich and Sampson", vec![0.3, 0.4], 10, |x, i| 2.0 + 2.0 * i - (i * x[0]).exp() - (i * x[1]).exp(),
            &[124.362]),
        Case("helical valley", vec![-1.0, 0.0, 0.0], 3, |x, i| {
            let turn = (x[1] / x[0]).atan() / TAU + if x[0] < 0.0 { 0.5 } else { 0.0 };
            pick(i, &[10.0 * (x[2] - 10.0 * turn), 10.0 * (x[0].hypot(x[1]) - 1.0), x[2]])
        }, &[0.0]),
        Case("Bard", vec![1.0; 3], 15,
            |x, i| pick(i, &BARD) - x[0] - i / ((16.0 - i) * x[1] + i.min(16.0 - i) * x[2]), &[8.21487e-3]),
        Case("Gaussian", vec![0.4, 1.0, 0.0], 15,
            |x, i| x[0] * (-x[1] * ((8.0 - i) / 2.0 - x[2]).abs2() / 2.0).exp() - pick((8.0 - i).abs() + 1.0, &BELL),
                &[1.12793e-8]),
        Case("Meyer", vec![0.02, 4000.0, 250.0], 16,
            |x, i| x[0] * (x[1] / (45.0 + 5.0 * i + x[2])).exp() - f64::from(pick(i, &MEYER)), &[87.9458]),
        Case("Gulf", vec![5.0, 2.5, 0.15], 99, |x, i| {
            (-(25.0 + (-50.0 * (i / 100.0).ln()).powf(2.0 / 3.0) - x[1]).abs().powf(x[2]) / x[0]).exp() - i / 100.0
        }, &[0.0]),
        Case("Box", vec![0.0, 10.0, 20.0], 10,
            |x, i| (-0.1 * i * x[0]).exp() - (-0.1 * i * x[1]).exp() - x[2] * ((-0.1 * i).exp() - (-i).exp()), &[0.0]),
        Case("Powell, singular", vec![3.0, -1.0, 0.0, 1.0], 4, powell, &[0.0]),
        Case("Wood", vec![-3.0, -1.0, -3.0, -1.0], 6, |x, i| pick(i, &[10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0],
            90_f64.sqrt() * (x[3] - x[2] * x[2]), 1.0 - x[2], 10_f64.sqrt() * (x[1] + x[3] - 2.0),
                (x[1] - x[3]) / 10_f64.sqrt()]), &[0.0]),
        Case("Kowalik and Osborne", vec![0.25, 0.39, 0.415, 0.39], 11, |x, i| {
            let (y, u) = pick(i, &ENZYME);
            y - x[0] * u * (u + x[1]) / (u * (u + x[2]) + x[3])
        }, &[3.07505e-4]),
        Case("Brown and Dennis", vec![25.0, 5.0, -5.0, -1.0], 20, |x, i| {
            (x[0] + i / 5.0 * x[1] - (i / 5.0).exp()).abs2() + (x[2] + x[3] * (i / 5.0).sin() - (i / 5.0).cos()).abs2()
        }, &[85822.2]),
        Case("Osborne 1", vec![0.5, 1.5, -1.0, 0.01, 0.02], 33, |x, i| {
            let t = -10.0 * (i - 1.0);
            f64::from(pick(i, &OSBORNE_1)) / 1000.0 - x[0] - x[1] * (t * x[3]).exp() - x[2] * (t * x[4]).exp()
        }, &[5.46489e-5]),
        Case("Biggs", vec![1.0, 2.0, 1.0, 1.0, 1.0, 1.0], 13, |x, i| {
            let t = -0.1 * i;
            let y = t.exp() - 5.0 * (10.0 * t).exp() + 3.0 * (4.0 * t).exp();
            x[2] * (t * x[0]).exp() - x[3] * (t * x[1]).exp() + x[5] * (t * x[4]).exp() - y
        }, &[0.0, 5.65565e-3]),
        Case("Osborne 2", vec![1.3, 0.65, 0.65, 0.7, 0.6, 3.0, 5.0, 7.0, 2.0, 4.5, 5.5], 65, |x, i| {
            let t = (i - 1.0) / 10.0;
            let bells: X = (1..4).map(|k| x[k] * (-(t - x[k + 7]).abs2() * x[k + 4]).exp()).sum();
            f64::from(pick(i, &OSBORNE_2)) / 1000.0 - x[0] * (-t * x[4]).exp() - bells
        }, &[4.01377e-2]),
        Case("Watson, 6", vec![0.0; 6], 31, watson, &[2.28767e-3]),
        Case("Watson, 9", vec![0.0; 9], 31, watson, &[1.39976e-6]),
        Case("Watson, 12", vec![0.0; 12], 31, watson, &[4.72238e-10]),
        Case("extended Rosenbrock", [-1.2, 1.0].repeat(5), 10, rosenbrock, &[0.0]),
        Case("extended Powell", [3.0, -1.0, 0.0, 1.0].repeat(3), 12, powell, &[0.0]),
        Case("first penalty", each(10, |j| j), 11,
            |x, i| if i < 11.0 { 1e-5_f64.sqrt() * (at(x, i) - 1.0) } else { sum(x, |_, x| x * x) - 0.25 },
                &[7.08765e-5]),
        Case("second penalty, 4", vec![0.5; 4], 8, second_penalty, &[9.37629e-6]),
        Case("second penalty, 10", vec![0.5; 10], 20, second_penalty, &[2.93660e-4]),
        Case("variably dimensioned", each(10, |j| 1.0 - j / 10.0), 12,
            |x, i| if i < 11.0 { at(x, i) - 1.0 } else { sum(x, |j, x| j * (x - 1.0)).powi(i as i32 - 10) }, &[0.0]),
        // The second value is the local minimum that this start is known to lead to.
        Case("trigonometric", vec![0.1; 10], 10,
            |x, i| 10.0 - sum(x, |_, x| x.cos()) + i * (1.0 - at(x, i).cos()) - at(x, i).sin(), &[0.0, 2.79506e-5]),
        Case("Brown, almost linear", vec![0.5; 10], 10,
            |x, i| if i < 10.0 { at(x, i) + sum(x, |_, x| x) - 11.0 } else { x.iter().copied().product::<X>() - 1.0 },
                &[0.0, 1.0]),
        Case("boundary value", each(10, |j| j / 11.0 * (j / 11.0 - 1.0)), 10,
            |x, i| 2.0 * at(x, i) - at(x, i - 1.0) - at(x, i + 1.0) + (at(x, i) + i / 11.0 + 1.0).powi(3) / 242.0,
                &[0.0]),
        Case("integral equation", each(10, |j| j / 11.0 * (j / 11.0 - 1.0)), 10,
            |x, i| at(x, i) + sum(x, |j, x| i.min(j) * (11.0 - i.max(j)) * (x + j / 11.0 + 1.0).powi(3)) / 2662.0,
                &[0.0]),
        Case("Broyden, tridiagonal", vec![-1.0; 10], 10,
            |x, i| (3.0 - 2.0 * at(x, i)) * at(x, i) - at(x, i - 1.0) - 2.0 * at(x, i + 1.0) + 1.0, &[0.0]),
        Case("Broyden, banded", vec![-1.0; 10], 10, |x, i| {
            let band = sum(x, |j, x| x * (1.0 + x) * f64::from(j != i && i - 5.0 <= j && j <= i + 1.0));
            at(x, i) * (2.0 + 5.0 * at(x, i).abs2()) + 1.0 - band
        }, &[0.0]),
        Case("linear", vec![1.0; 5], 10, |x, i| at(x, i) - 0.2 * sum(x, |_, x| x) - 1.0, &[5.0]),
        Case("linear, rank 1", vec![1.0; 5], 10, |x, i| i * sum(x, |j, x| j * x) - 1.0, &[90.0 / 42.0]),
        Case("linear, with zeros", vec![1.0; 5], 10,
            |x, i| (i - 1.0) * f64::from(i < 10.0) * sum(&x[1..4], |j, x| (j + 1.0) * x) - 1.0, &[124.0 / 34.0]),
        Case("Chebyquad, 8", each(8, |j| j / 9.0), 8, chebyquad, &[3.51687e-3]),
        Case("Chebyquad, 9", each(9, |j| j / 10.0), 9, chebyquad, &[0.0]),
    ]
}

#[test]
fn the_problems_of_more_garbow_and_hillstrom_reach_their_minima() {
    let mut faults = Vec::new();
    for case in cases() {
        let (start, solver) = (VectorRef::from(&case.1[..]), LevenbergMarquardt::new());
        for outcome in
            [solver.minimize(start, |x| case.residuals(x)), solver.minimize_numeric(start, |x| case.values(x))]
        {
            let is_published =
                |cost: f64| case.4.iter().any(|least| (2.0 * cost - least).abs() <= 1e-5 * least + 1e-20);
            if !outcome.as_ref().is_ok_and(|minimum| is_published(minimum.cost)) {
                faults.push(format!("{}: {:?}", case.0, outcome.map_err(|error| (error.cause(), error.into_best()))));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// The last starts with residuals of 10¹⁷³.
#[test]
fn so_they_do_from_farther_away() {
    for (name, factor) in [("Box", 100.0), ("Chebyquad, 8", 10.0), ("Meyer", 100.0), ("Jennrich and Sampson", 100.0)] {
        let case = cases().into_iter().find(|case| case.0 == name).unwrap();
        let minimum =
            LevenbergMarquardt::new().minimize(VectorRef::from(&case.1[..]) * factor, |x| case.residuals(x)).unwrap();
        assert!((2.0 * minimum.cost - case.4[0]).abs() <= 1e-5 * case.4[0] + 1e-20, "{name}: {minimum:?}");
    }
}

#[test]
#[ignore = "needs the folder that FUSEMAT_DATA names"]
fn nists_sets_have_their_certified_digits() {
    let sets = Set::all(&std::path::Path::new(&std::env::var_os("FUSEMAT_DATA").unwrap()).join("nist-nonlinear"));
    assert!(!sets.is_empty());
    let mut faults = Vec::new();
    for (set, start) in sets.iter().flat_map(|set| [(set, 0), (set, 1)]) {
        let (_, x, errors) = set.fit(start, true);
        let digits = |found: &VectorXd, col| {
            -found.zip_map(set.parameters.col(col), |x, y| (x / y - 1.0).abs()).max_coeff().log10()
        };
        let digits = [digits(&x, 2), digits(&errors.unwrap(), 3)];
        println!("{} from start {}: {digits:.1?}", set.name, start + 1);
        // Lanczos1's residuals are 10⁻¹³ of its data, so rounding those to `f64` already changes their third digit.
        if digits[0] < 6.0 || digits[1] < if set.name == "Lanczos1" { 2.0 } else { 4.0 } {
            faults.push((&set.name, start, digits));
        }
    }
    assert!(faults.is_empty(), "{faults:?}");
}
