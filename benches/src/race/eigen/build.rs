//! Compiles a file of Eigen's side when a section first needs it, with the flags that suit Eigen best.

use libloading::Library;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::{env, fs};

static FILE: OnceLock<&str> = OnceLock::new();

/// Names the file that has the cases of this process.
pub fn choose(file: &'static str) {
    FILE.set(file).expect("a process runs one section");
}

/// The chosen file, compiled against each version of Eigen.
pub fn libraries() -> &'static [Library] {
    static LIBRARIES: OnceLock<Vec<Library>> = OnceLock::new();
    LIBRARIES.get_or_init(|| {
        let file = FILE.get().expect("this section has no cases for Eigen");
        let paths = std::thread::scope(|scope| {
            let builds: Vec<_> = versions().map(|folder| scope.spawn(move || compile(file, &folder))).collect();
            builds.into_iter().map(|build| build.join().expect("g++ has failed")).collect::<Vec<_>>()
        });
        // SAFETY: loading runs only the constructors of Eigen's and SuiteSparse's globals.
        paths.iter().map(|path| unsafe { Library::new(path) }.expect("it was just built")).collect()
    })
}

/// The versions that were raced, for the caption of a table.
pub fn caption() -> &'static str {
    match (FILE.get(), versions().count()) {
        (None, _) => "",
        (_, 1) => ", Eigen 3",
        _ => ", the faster of Eigen 3 and 5",
    }
}

fn versions() -> impl Iterator<Item = String> {
    let three = env::var("EIGEN3_INCLUDE_DIR").unwrap_or("/usr/include/eigen3".into());
    [three].into_iter().chain(env::var("EIGEN5_INCLUDE_DIR"))
}

/// A file takes about a minute, so it is compiled again only if it, a header or the processor has changed.
fn compile(file: &str, eigen: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (sources, outputs) = (root.join("src/race/eigen"), root.join("target/eigen"));
    let source = sources.join(format!("{file}.cpp"));
    let library = outputs.join(format!("{file}{}.so", eigen.replace(['/', '.'], "_")));
    let read = |path: &PathBuf| fs::read_to_string(path).unwrap_or_default();
    let inputs =
        fusemat_benches::machine() + &[&source, &sources.join("cases.h"), &sources.join("sparse.h")].map(read).concat();
    let record = library.with_extension("inputs");
    if read(&record) != inputs {
        fs::create_dir_all(&outputs).expect("the target folder is writable");
        let suitesparse = env::var("SUITESPARSE_INCLUDE_DIR").unwrap_or("/usr/include/suitesparse".into());
        let mut command = Command::new("g++");
        command.args(["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-w", "-I", eigen, "-I", &suitesparse]);
        // Each version keeps its own symbols, and calls them directly.
        command.args(["-shared", "-fPIC", "-fno-semantic-interposition", "-fvisibility-inlines-hidden"]);
        command.args(["-fno-gnu-unique", "-Wl,-Bsymbolic"]).arg(&source).arg("-o").arg(&library);
        command.args(if file == "solvers" { &["-lcholmod", "-lumfpack"][..] } else { &[] });
        assert!(command.status().is_ok_and(|status| status.success()), "{} does not compile", source.display());
        fs::write(record, inputs).expect("the target folder is writable");
    }
    library
}
