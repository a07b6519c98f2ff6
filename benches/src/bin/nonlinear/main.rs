//! Races derivatives and nonlinear least squares on one thread, and writes their tables in docs/benchmarks.md.
//!
//! `nonlinear FILTER` runs only the rows whose title contains the filter, and writes nothing.

#[path = "../../../../crates/fusemat/examples/pose_graph/graph.rs"]
#[expect(dead_code, reason = "the example draws the graph")]
mod graph;
#[path = "../../../../crates/fusemat/tests/optimize/nist.rs"]
mod nist;
#[path = "../../../../crates/fusemat/examples/bundle_adjustment/scene.rs"]
mod scene;

use fusemat::autodiff::{Dual, reverse_gradient};
use fusemat::optimize::*;
use fusemat::prelude::*;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs, io};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/bin/nonlinear");
const PEERS: [&str; 3] = ["Ceres", "GTSAM", "Eigen"];

/// The least time of `work`, in half a second or three runs, and its result.
fn least_time<S, Y>(mut prepare: impl FnMut() -> S, mut work: impl FnMut(&mut S) -> Y) -> (f64, Y) {
    let (mut least, mut total) = (f64::INFINITY, 0.0);
    for run in 1.. {
        let (mut state, start) = (black_box(prepare()), Instant::now());
        let result = black_box(work(&mut state));
        let seconds = start.elapsed().as_secs_f64();
        (least, total) = (least.min(seconds), total + seconds);
        if run >= 3 && total >= 0.5 {
            return (least, result);
        }
    }
    unreachable!()
}

fn show(seconds: f64) -> String {
    let (value, unit) =
        [(seconds, "s"), (seconds * 1e3, "ms")].into_iter().find(|x| x.0 >= 1.0).unwrap_or((seconds * 1e6, "µs"));
    format!("{value:.*} {unit}", 2_usize.saturating_sub(value.log10() as usize))
}

/// The program of Ceres and Eigen, which is compiled if its source is newer.
fn compiled_peers() -> PathBuf {
    let (source, program) =
        (Path::new(FOLDER).join("peers.cpp"), env::current_exe().unwrap().with_file_name("nonlinear-peers"));
    let modified = |path: &Path| path.metadata().and_then(|data| data.modified()).ok();
    if modified(&program) < modified(&source) {
        let eigen = env::var("EIGEN3_INCLUDE_DIR").unwrap_or("/usr/include/eigen3".into());
        // The alignment is that of the library.
        let flags =
            ["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-DEIGEN_MAX_ALIGN_BYTES=16", "-I", &eigen, "-o"];
        let status = Command::new("g++").args(flags).args([&program, &source]).args(["-lceres", "-lglog"]).status();
        assert!(status.is_ok_and(|status| status.success()), "the race needs g++, and Ceres 2.1 or later");
    }
    program
}

struct Race {
    filter: String,
    text: String,
    ratios: Vec<f64>,
}

impl Race {
    /// `ours` gives a time and a cost.
    fn row(&mut self, title: &str, (kind, file): (&str, &Path), ours: impl FnOnce() -> (f64, f64)) {
        if !title.contains(&self.filter) {
            return;
        }
        let (seconds, cost) = ours();
        let (mut python, mut output) = (Command::new("python3"), String::new());
        python.arg(Path::new(FOLDER).join("peers.py"));
        for mut peer in [Command::new(compiled_peers()), python]
            .into_iter()
            .take(if matches!(kind, "graph" | "bundle") { 2 } else { 1 })
        {
            let run = peer.arg(kind).arg(file).env("OPENBLAS_NUM_THREADS", "1").env("OMP_NUM_THREADS", "1");
            let run = run.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE").output().unwrap();
            assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
            output += &String::from_utf8_lossy(&run.stdout);
        }
        let (mut row, mut fastest) = (format!("| {title} | {cost:.4e} | {} |", show(seconds)), f64::INFINITY);
        for peer in PEERS {
            let results = output.lines().filter_map(|line| line.strip_prefix(peer)?.trim().split_once(' '));
            let results = results.map(|(seconds, cost)| [seconds, cost].map(|x| x.parse::<f64>().unwrap()));
            let best = results.min_by(|a, b| a[0].total_cmp(&b[0]));
            row += &match best {
                Some([seconds, theirs]) if (theirs / cost - 1.0).abs() > 1e-3 => {
                    format!(" {}, at {theirs:.4e} |", show(seconds))
                }
                Some([seconds, _]) => format!(" {} |", show(seconds)),
                None => " |".into(),
            };
            fastest = fastest.min(best.map_or(f64::INFINITY, |best| best[0]));
        }
        self.ratios.push(fastest / seconds);
        self.line(&format!("{row} {:.2} |", fastest / seconds));
    }

    fn line(&mut self, line: &str) {
        println!("{line}");
        self.text += &format!("{line}\n");
    }

    fn mean(&mut self) {
        let mean = (self.ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / self.ratios.len() as f64).exp();
        self.ratios.clear();
        self.line(&format!("| **their geometric mean** | | | | | | **{mean:.2}** |"));
    }
}

fn solved(problem: impl FnMut() -> Problem<'static>) -> (f64, f64) {
    least_time(problem, |problem| problem.solve(&LevenbergMarquardt::new()).unwrap().cost)
}

fn jacobians(scene: &scene::Scene) -> (f64, f64) {
    let mut results = vec![Vector2::<Dual<f64, 12>>::zeros(); scene.observations.len()];
    let work = |_: &mut ()| {
        for (result, &(camera, point, seen)) in results.iter_mut().zip(&scene.observations) {
            fusemat::dispatch(|| {
                let camera = scene::Camera::from_fn(|k, _| Dual::variable(scene.cameras[camera][k], k));
                let point = Vector3::from_fn(|k, _| Dual::variable(scene.points[point][k], 9 + k));
                result.assign(scene::project(&camera, point) - seen);
            });
        }
    };
    (least_time(|| (), work).0, results.iter().map(|r| r.squared_norm().value() / 2.0).sum())
}

fn reverse_gradients(race: &mut Race) {
    fn products<T: RealField>(a: &MatrixX<T>) -> T {
        (a * a * a.transpose()).squared_norm()
    }
    fn likelihood<T: RealField>(a: &MatrixX<T>) -> T {
        let y = VectorX::<T>::ones(a.nrows());
        y.dot(a.solve(&y).unwrap()) + a.signed_log_determinant().unwrap().1
    }
    fn network<T: RealField>(a: &MatrixX<T>) -> T {
        (a * (a * a).array().tanh().matrix().eval()).sum()
    }
    race.line("\n| gradient | function | reverse mode | times |\n|---|--:|--:|--:|");
    macro_rules! rows {
        ($($title:literal $function:ident)*) => {$(
            for n in [30, 100, 500].into_iter().filter(|_| "reverse".contains(&race.filter)).collect::<Vec<_>>() {
                let a = (MatrixXd::random_seeded(n, n, 1) / n as f64 + MatrixXd::identity(n, n)).eval();
                let plain = least_time(|| &a, |a| $function(a)).0;
                let reverse = least_time(|| &a, |a| reverse_gradient(*a, |a| $function(&a))).0;
                race.line(&format!("| {}, n = {n} | {} | {} | {:.1} |", $title, show(plain), show(reverse),
                    reverse / plain));
            }
        )*};
    }
    rows!("`‖A A Aᵀ‖²`" products "`yᵀ A⁻¹ y + ln det A`" likelihood "`Σ A tanh(A A)`" network);
}

fn run() -> io::Result<()> {
    let data = PathBuf::from(
        env::var_os("FUSEMAT_DATA").ok_or(io::Error::other("FUSEMAT_DATA names the folder of the data"))?,
    );
    let mut race = Race { filter: env::args().nth(1).unwrap_or_default(), text: String::new(), ratios: Vec::new() };
    race.line("| case | cost | fusemat | Ceres | GTSAM | Eigen | ratio |\n|---|--:|--:|--:|--:|--:|--:|");
    for name in ["intel", "MIT", "smallGrid3D", "sphere2500"] {
        let file = data.join(format!("pose-graphs/{name}.g2o"));
        let text = fs::read_to_string(&file)?;
        race.row(&format!("pose graph {name}"), ("graph", &file), || {
            solved(|| graph::Graph::parse(&text).unwrap().problem)
        });
    }
    let file = data.join("bal/problem-49-7776-pre.txt");
    let scene = scene::Scene::parse(&fs::read_to_string(&file)?).unwrap();
    race.row("bundle adjustment Ladybug", ("bundle", &file), || solved(|| scene.problem()));
    race.mean();
    for set in nist::Set::all(&data.join("nist-nonlinear")) {
        let file = data.join(format!("nist-nonlinear/{}.dat", set.name));
        let both = || least_time(|| (), |()| set.fit(0, false).0.max(set.fit(1, false).0));
        race.row(&format!("fit {}", set.name), ("fit", &file), both);
    }
    race.mean();
    race.row("the 2x12 Jacobians of Ladybug", ("jacobians", &file), || jacobians(&scene));
    reverse_gradients(&mut race);
    if !race.filter.is_empty() {
        return Ok(());
    }
    fusemat_benches::write_section("nonlinear", &format!("{}.\n\n{}", fusemat_benches::machine(), race.text))
}

fn main() -> io::Result<()> {
    fusemat::serial(run)
}
