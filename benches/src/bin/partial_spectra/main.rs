//! Races `Arnoldi` and `TruncatedSvd` against ARPACK, through SciPy, on one thread, and writes their table.
//!
//! `partial_spectra FILTER ROUNDS` runs only the rows whose title contains the filter. ARPACK runs with its default
//! basis and with ours. Its time is that of the faster run that finds the right values.

use fusemat::prelude::*;
use fusemat::sparse::{Arnoldi, TruncatedSvd};
use std::process::Command;
use std::time::Instant;
use std::{env, fs, io};

const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/bin/partial_spectra/peers.py");
const TOLERANCE: f64 = 1e-10;

#[derive(Clone, Copy)]
enum Wanted {
    Magnitude,
    Real,
    Nearest(f64),
    Singular,
}

/// Diffusion on a grid, with a wind along each axis.
fn convection(sides: [usize; 2]) -> CsrMatrix<f64> {
    let n = sides[0] * sides[1];
    let mut entries: Vec<_> = (0..n).map(|k| (k, k, 4.0)).collect();
    for (stride, side) in [(1, sides[0]), (sides[0], sides[1])] {
        let wind = 2.0 / side as f64;
        for k in (0..n).filter(|k| k / stride % side > 0) {
            entries.extend([(k, k - stride, -1.0 - wind), (k - stride, k, -1.0 + wind)]);
        }
    }
    CsrMatrix::from_triplets(n, n, entries).unwrap()
}

/// `entry` gets a row and two random numbers in `[0, 1)`, and gives a column and a value.
fn by_rows(shape: (usize, usize), each: usize, entry: impl Fn(usize, f64, f64) -> (usize, f64)) -> CsrMatrix<f64> {
    let random = MatrixXd::random_seeded(shape.0 * each, 2, 1).map(|x| (x + 1.0) / 2.0).eval();
    let entries = (0..shape.0 * each).map(|k| {
        let (col, value) = entry(k / each, random[(k, 0)], random[(k, 1)]);
        (k / each, col.min(shape.1 - 1), value)
    });
    CsrMatrix::from_triplets(shape.0, shape.1, entries).unwrap()
}

/// The columns shrink as this power of their index.
fn random(shape: (usize, usize), decay: f64) -> CsrMatrix<f64> {
    by_rows(shape, 8, |_, place, value| {
        let col = (place * shape.1 as f64) as usize;
        (col, (2.0 * value - 1.0) * (1.0 + col as f64).powf(-decay))
    })
}

fn with_diagonal(a: CsrMatrix<f64>) -> CsrMatrix<f64> {
    let diagonal = VectorXd::from_fn(a.nrows(), |k, _| 4.0 * (k as f64).cos() * (1.0 + k as f64).powf(-0.1));
    a + CsrMatrix::<f64>::from_diagonal(diagonal)
}

/// A random walk on a directed ring, whose links are mostly short.
fn walk(n: usize) -> CsrMatrix<f64> {
    by_rows((n, n), 6, |row, length, side| {
        let step = (n as f64 / 8.0).powf(length * length) as usize;
        ((if side < 0.5 { row + step } else { row + n - step }) % n, 1.0 / 6.0)
    })
}

/// The products, and the sum of the keys by which the values are ranked. A success has met the tolerance.
fn ours(a: &CsrMatrix<f64>, wanted: Wanted, count: usize) -> (usize, f64) {
    let arnoldi = Arnoldi::new().tolerance(TOLERANCE);
    let (pairs, key): (_, &dyn Fn(Complex<f64>) -> f64) = match wanted {
        Wanted::Magnitude => (arnoldi.largest_magnitude(a, count), &|value| value.norm()),
        Wanted::Real => (arnoldi.largest_real(a, count), &|value| value.re),
        Wanted::Nearest(shift) => (arnoldi.nearest(a, shift, count), &move |value| (value - shift).norm()),
        Wanted::Singular => {
            let top = TruncatedSvd::new().tolerance(TOLERANCE).largest(a, count).unwrap();
            return (top.iterations, top.singular_values.sum());
        }
    };
    let pairs = pairs.unwrap();
    (pairs.iterations, pairs.eigenvalues.iter().map(key).sum())
}

/// The seconds, the residual and the sum of keys of each of ARPACK's runs.
fn peer(a: &CsrMatrix<f64>, wanted: Wanted, count: usize, rounds: usize) -> Vec<[f64; 3]> {
    let file = env::temp_dir().join(format!("partial-spectra-{}.mtx", std::process::id()));
    fusemat::io::save_sparse(&file, a).unwrap();
    let kind = match wanted {
        Wanted::Magnitude => "LM".into(),
        Wanted::Real => "LR".into(),
        Wanted::Nearest(shift) => shift.to_string(),
        Wanted::Singular => "svd".into(),
    };
    let mut python = Command::new("python3");
    python.args([PEERS, &kind]).arg(&file).args([count.to_string(), TOLERANCE.to_string(), rounds.to_string()]);
    python.env("OPENBLAS_NUM_THREADS", "1").env("OMP_NUM_THREADS", "1");
    let run = python.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE").output().unwrap();
    fs::remove_file(file).unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    let numbers = |line: &str| line.split(' ').map(|x| x.parse().unwrap()).collect::<Vec<f64>>().try_into().unwrap();
    String::from_utf8_lossy(&run.stdout).lines().map(numbers).collect()
}

fn run() -> io::Result<()> {
    use Wanted::*;
    let filter = env::args().nth(1).unwrap_or_default();
    let rounds = env::args().nth(2).map_or(3, |rounds| rounds.parse().expect("a number of rounds"));
    let cases: [(&str, fn() -> CsrMatrix<f64>, Wanted, &[usize]); 8] = [
        ("Arnoldi, convection, n = 10⁴", || convection([91, 110]), Magnitude, &[4, 20]),
        ("Arnoldi, convection, n = 4·10⁴", || convection([181, 221]), Real, &[6]),
        (
            "Arnoldi, random and diagonal, n = 5·10⁴",
            || with_diagonal(random((50_000, 50_000), 0.0)),
            Magnitude,
            &[4, 20],
        ),
        ("Arnoldi, walk on a graph, n = 5·10⁴", || walk(50_000), Real, &[10]),
        ("Arnoldi, shift and invert, n = 10⁵", || convection([287, 349]), Nearest(0.0), &[6, 50]),
        ("SVD, tall, 200000x10000", || random((200_000, 10_000), 0.5), Singular, &[4, 50]),
        ("SVD, slow decay, 60000x30000", || random((60_000, 30_000), 0.0), Singular, &[10, 50]),
        ("SVD, convection, n = 10⁴", || convection([91, 110]), Singular, &[6]),
    ];
    let mut section = fusemat_benches::Section::default();
    section.line("| case | values | products | fusemat | ARPACK | ratio |\n|---|--:|--:|--:|--:|--:|");
    for (title, matrix, wanted, counts) in cases.into_iter().filter(|case| case.0.contains(&filter)) {
        let a = matrix();
        for &count in counts {
            let timed = |_| (Instant::now(), ours(&a, wanted, count));
            let runs = (0..rounds).map(timed).map(|(start, result)| (start.elapsed().as_secs_f64(), result));
            let (seconds, (products, sum)) = runs.min_by(|x, y| x.0.total_cmp(&y.0)).expect("at least one round");
            let runs = peer(&a, wanted, count, rounds);
            let right = runs.iter().filter(|run| run[1] <= TOLERANCE && (run[2] / sum - 1.0).abs() < 1e-7);
            let theirs = right.map(|run| run[0]).min_by(f64::total_cmp);
            let theirs = theirs.unwrap_or_else(|| panic!("{title}: our sum is {sum}, and ARPACK has {runs:?}"));
            let [ours_ms, theirs_ms] = [seconds, theirs].map(|seconds| format!("{:.0} ms", seconds * 1e3));
            section.line(format!(
                "| {title} | {count} | {products} | {ours_ms} | {theirs_ms} | {:.2} |",
                theirs / seconds
            ));
        }
    }
    section.write("partial_spectra", filter.is_empty())
}

fn main() -> io::Result<()> {
    fusemat::serial(run)
}
