//! Races multigrid and the sparse `lblt` on one thread, and writes their tables in docs/benchmarks.md.
//!
//! `large_sparse FILTER` runs only the rows whose title contains the filter, and writes nothing. A second argument,
//! `alone`, leaves out the peers.

use fusemat::io::load_dense;
use fusemat::prelude::*;
use fusemat::sparse::{ConjugateGradient, Multigrid, MultigridOptions};
use std::alloc::{GlobalAlloc, Layout, System};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::time::Instant;
use std::{env, io};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/bin/large_sparse");
/// For multigrid. Rounding keeps the largest problems from going much lower.
const TOLERANCE: f64 = 1e-8;

/// A title, the kind and the side of a problem, and that of one with a tenth of its unknowns.
const ELLIPTIC: [(&str, &str, [usize; 2]); 6] = [
    ("Poisson, 2-D", "poisson2", [1000, 316]),
    ("Poisson, 3-D", "poisson3", [100, 46]),
    ("anisotropic, 2-D", "anisotropic", [1000, 316]),
    ("jumps on triangles", "jumps2", [1000, 316]),
    ("jumps on tetrahedra", "jumps3", [64, 30]),
    ("elasticity, 3-D", "elasticity", [70, 32]),
];
const INDEFINITE: [(&str, &str, usize); 5] = [
    ("Helmholtz, 2-D", "helmholtz2", 500),
    ("Helmholtz, 3-D", "helmholtz3", 40),
    ("Stokes, 2-D", "stokes2", 250),
    ("Stokes, 3-D", "stokes3", 24),
    ("optimal control", "control", 250),
];

/// The bytes that are held, and their peak.
struct Counting([AtomicIsize; 2]);

impl Counting {
    fn add(&self, bytes: isize) {
        let held = self.0[0].load(Relaxed) + bytes;
        self.0[0].store(held, Relaxed);
        self.0[1].store(held.max(self.0[1].load(Relaxed)), Relaxed);
    }
}

// SAFETY: every call is forwarded unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.add(layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.add(layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.alloc_zeroed(layout) }
    }
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.add(size as isize - layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.realloc(pointer, layout, size) }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        self.add(-(layout.size() as isize));
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static MEMORY: Counting = Counting([const { AtomicIsize::new(0) }; 2]);

fn output(command: &mut Command) -> String {
    let command = command.env("OPENBLAS_NUM_THREADS", "1").env("OMP_NUM_THREADS", "1");
    let run = command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE").output().unwrap();
    assert!(run.status.success(), "{command:?}: {}", String::from_utf8_lossy(&run.stderr));
    String::from_utf8_lossy(&run.stdout).into()
}

fn python(script: &str) -> Command {
    let mut command = Command::new("python3");
    command.arg(Path::new(FOLDER).join(script));
    command
}

struct Problem {
    folder: PathBuf,
    a: CsrMatrix<f64>,
    b: VectorXd,
}

impl Problem {
    /// It is generated once, and kept beside this program.
    fn new(kind: &str, side: usize) -> Self {
        let folder = env::current_exe().unwrap().with_file_name("problems").join(format!("{kind}-{side}"));
        if !folder.join("b.npy").exists() {
            output(python("problems.py").args([kind, &side.to_string()]).arg(&folder));
        }
        let [starts, indices] =
            ["starts.npy", "indices.npy"].map(|name| load_dense::<u32, Dyn, Const<1>>(folder.join(name)).unwrap());
        let [values, b]: [VectorXd; 2] = ["values.npy", "b.npy"].map(|name| load_dense(folder.join(name)).unwrap());
        let a = CsrMatrix::from_arrays(b.len(), b.len(), starts.to_vec(), indices.to_vec(), values.to_vec()).unwrap();
        Self { folder, a, b }
    }

    fn residual(&self, x: &VectorXd) -> f64 {
        (&self.b - &self.a * x).norm() / self.b.norm()
    }

    /// The least time of a peer's settings that come within a factor of 10 of the residual.
    fn peer_time(&self, mut peer: Command, residual: f64) -> f64 {
        let text = output(peer.arg(&self.folder).arg(TOLERANCE.to_string()));
        let runs = text.lines().map(|line| Vec::from_iter(line.split(' ').skip(1).map(|x| x.parse::<f64>().unwrap())));
        runs.filter(|run| run[1] <= 10.0 * residual).map(|run| run[0]).fold(f64::INFINITY, f64::min)
    }

    /// The least time in a few runs, the peak of the memory, and the iterations.
    fn by_multigrid(&self) -> (f64, f64, usize) {
        let mut options = MultigridOptions::new();
        if let Ok(points) = load_dense::<f64, Dyn, Dyn>(self.folder.join("points.npy")) {
            options = options.elasticity(points);
        }
        let held = MEMORY.0[0].load(Relaxed);
        MEMORY.0[1].store(held, Relaxed);
        let (seconds, solution) = least_time(|| {
            let multigrid = Multigrid::with_options(&self.a, &options).unwrap();
            ConjugateGradient::new().tolerance(TOLERANCE).preconditioner(multigrid).solve(&self.a, &self.b).unwrap()
        });
        assert!(self.residual(&solution.x) <= 1.01 * TOLERANCE);
        (seconds, (MEMORY.0[1].load(Relaxed) - held) as f64, solution.iterations)
    }
}

fn least_time<Y>(work: impl Fn() -> Y) -> (f64, Y) {
    let (mut least, first) = (f64::INFINITY, Instant::now());
    loop {
        let start = Instant::now();
        let result = work();
        least = least.min(start.elapsed().as_secs_f64());
        if first.elapsed().as_secs_f64() > 2.0 {
            return (least, result);
        }
    }
}

/// The program of hypre or of MUMPS. `MUMPS_PREFIX` may name an installation of that, such as conda-forge's.
fn compiled_peer(name: &str) -> Command {
    let program = env::current_exe().unwrap().with_file_name(format!("large-sparse-{name}"));
    let mut compiler = Command::new(if name == "hypre" { "mpicxx" } else { "g++" });
    compiler.args(["-std=c++17", "-O2", "-o"]).arg(&program).arg(Path::new(FOLDER).join("peers.cpp"));
    match (name, env::var("MUMPS_PREFIX").unwrap_or("/usr".into())) {
        ("hypre", _) => compiler.args(["-I/usr/include/hypre", "-lHYPRE"]),
        (_, at) => compiler
            .args(["-DWITH_MUMPS", &format!("-I{at}/include"), &format!("-L{at}/lib")])
            .args([&format!("-Wl,-rpath,{at}/lib"), "-ldmumps_seq"]),
    };
    output(&mut compiler);
    Command::new(program)
}

fn main() -> io::Result<()> {
    let (filter, is_alone) = (env::args().nth(1).unwrap_or_default(), env::args().nth(2).is_some());
    let mut section = fusemat_benches::Section::default();
    let cells = |ours: f64, theirs: &dyn Fn() -> f64| match if is_alone { f64::NAN } else { theirs() } {
        theirs if theirs.is_finite() => format!("{theirs:.2} s | {:.2}", theirs / ours),
        _ if is_alone => " | ".into(),
        _ => "fails | ".into(),
    };
    fusemat::serial(|| {
        let growth = "time for 10 times the unknowns | memory";
        section.line(format!(
            "| multigrid | unknowns | iterations | fusemat | PyAMG | ratio | hypre | ratio | {growth} |"
        ));
        section.line("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
        for (title, kind, sides) in ELLIPTIC.into_iter().filter(|row| format!("multigrid {}", row.0).contains(&filter))
        {
            let [large, small] = sides.map(|side| Problem::new(kind, side));
            let ((seconds, bytes, iterations), tenth) = (large.by_multigrid(), small.by_multigrid());
            let to_ten = 10.0 * small.b.len() as f64 / large.b.len() as f64;
            let pyamg = cells(seconds, &|| large.peer_time(python("peers.py"), TOLERANCE));
            let hypre = cells(seconds, &|| large.peer_time(compiled_peer("hypre"), TOLERANCE));
            let growth = format!("{:.1} | {:.1}", seconds / tenth.0 * to_ten, bytes / tenth.1 * to_ten);
            section.line(format!(
                "| {title} | {} | {iterations} | {seconds:.2} s | {pyamg} | {hypre} | {growth} |",
                large.b.len()
            ));
        }
        section.line("\n| `lblt` | unknowns | entries of `L` | delayed pivots | fusemat | MUMPS | ratio |");
        section.line("|---|--:|--:|--:|--:|--:|--:|");
        for (title, kind, side) in INDEFINITE.into_iter().filter(|row| format!("lblt {}", row.0).contains(&filter)) {
            let problem = Problem::new(kind, side);
            let a = problem.a.to_csc();
            let (seconds, (x, lblt)) = least_time(|| a.lblt().map(|lblt| (lblt.solve(&problem.b), lblt)).unwrap());
            let residual = problem.residual(&x);
            assert!(residual * problem.b.norm() < 1e-14 * (a.lp_norm(f64::INFINITY) * x.norm() + problem.b.norm()));
            let mumps = cells(seconds, &|| problem.peer_time(compiled_peer("mumps"), 10.0 * residual));
            let sizes = format!("{} | {:.1}M | {}", x.len(), lblt.nnz() as f64 / 1e6, lblt.delayed_pivots());
            section.line(format!("| {title} | {sizes} | {seconds:.2} s | {mumps} |"));
        }
    });
    section.write("large_sparse", filter.is_empty() && !is_alone)
}
