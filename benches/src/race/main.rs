//! Races fusemat against other libraries, and writes the tables in docs/benchmarks.md and their chart.
//!
//! `race` runs every section, and `race SECTION` one. `race SECTION FILTER` runs only the rows whose title
//! contains the filter, and writes nothing.

/// The entries of a row: for each library, its container and one step on the operands `x`. With `true` after `x`, each
/// repeats its step inside `fusemat::dispatch`.
macro_rules! entries {
    ($x:ident; $($rest:tt)*) => {
        entries! { $x, false; $($rest)* }
    };
    ($x:ident, $dispatches:literal; $($library:literal $container:ty => $step:expr;)*) => {
        |inputs| vec![$(($library,
            crate::contender::contender::<_, _, $dispatches>(inputs,
                move |$x: &mut crate::contender::Operands<$container>| { $step; }))),*]
    };
}

mod assignments;
mod batches;
mod contender;
mod eigen;
mod factorizations;
mod faer_factors;
mod fixed;
mod functions;
mod geometry;
mod lapack;
mod lapack_spectra;
mod openblas;
mod products;
mod programs;
mod reductions;
mod scipy;
mod solvers;
mod sparse;
mod special;
mod spectra;
mod statistics;
mod structured;
mod table;
mod tensors;
mod triplets;

use std::process::Command;
use std::{env, io};
use table::Table;

/// Each name, and its title in the chart.
const SECTIONS: [(&str, &str); 20] = [
    ("programs", "whole programs"),
    ("batches", "batches of small matrices"),
    ("expressions", "coefficient-wise expressions"),
    ("gemm", "square products"),
    ("gemm-avx2", "the same, against OpenBLAS"),
    ("products", "other products, and solves"),
    ("fixed", "products of fixed sizes"),
    ("threads", "products on two threads"),
    ("factorizations", "factorizations"),
    ("fixed-solves", "inverses, solves of fixed sizes"),
    ("factorization-threads", "factorizations on two threads"),
    ("spectra", "eigenvalue problems"),
    ("sparse", "sparse matrices"),
    ("solvers", "sparse solvers"),
    ("geometry", "geometry"),
    ("functions", "matrix functions"),
    ("statistics", "statistics, tridiagonal solves"),
    ("special", "special functions"),
    ("tensors", "tensors"),
    ("contractions", "large contractions"),
];
const LARGE: &[&str] = &["fusemat", "Eigen", "OpenBLAS", "faer", "nalgebra", "ndarray"];
/// Marks the process that runs a section.
const IN_SECTION: &str = "FUSEMAT_RACE_SECTION";

fn main() -> io::Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    if let Ok(section) = env::var(IN_SECTION) {
        return run(&section, arguments.get(1).map(String::as_str));
    }
    let names = SECTIONS.map(|(name, _)| name);
    let chosen = names.into_iter().filter(|section| arguments.first().is_none_or(|name| name == section));
    if chosen.clone().count() == 0 {
        return Err(io::Error::other(format!("the sections are {}", names.join(", "))));
    }
    // Libraries read their settings once, so each section has a process of its own.
    for section in chosen {
        let mut command = Command::new(env::current_exe()?);
        let threads = if section.ends_with("threads") { "2" } else { "1" };
        command
            .args(&arguments)
            .env(IN_SECTION, section)
            .env_remove("OPENBLAS_CORETYPE")
            .env_remove("OPENBLAS_L2_SIZE");
        command.env("RAYON_NUM_THREADS", threads).env("OPENBLAS_NUM_THREADS", threads);
        // glibc then keeps freed memory, so that no contender pays for fresh pages.
        command.env("MALLOC_MMAP_THRESHOLD_", "33554432").env("MALLOC_TRIM_THRESHOLD_", "1073741824");
        if section == "gemm-avx2" {
            command.env("FUSEMAT_SIMD", "avx2").env("OPENBLAS_CORETYPE", "Haswell");
        }
        if !command.status()?.success() {
            return Err(io::Error::other(format!("the section `{section}` failed")));
        }
    }
    Ok(())
}

fn run(section: &str, filter: Option<&str>) -> io::Result<()> {
    let table = |libraries| Table::new(libraries, filter.unwrap_or_default());
    let rows = |libraries, parts: &[fn(&mut Table)]| {
        let mut table = table(libraries);
        parts.iter().for_each(|part| part(&mut table));
        table.text
    };
    match section {
        "gemm-avx2" | "threads" | "factorization-threads" | "statistics" => {}
        "gemm" | "fixed" => eigen::choose("products"),
        "contractions" => eigen::choose("tensors"),
        "fixed-solves" => eigen::choose("factorizations"),
        _ => eigen::choose(SECTIONS.iter().find(|known| known.0 == section).expect("`main` has chosen it").0),
    }
    let text = match section {
        "programs" => programs::race(&mut table(&["fusemat", "Eigen", "nalgebra"])),
        "batches" => rows(&["fusemat", "Eigen", "glam", "nalgebra"], &[batches::race]),
        "expressions" => {
            rows(&["fusemat", "Eigen", "faer", "nalgebra", "ndarray"], &[assignments::race, reductions::race])
        }
        "gemm" => products::squares(&mut table(LARGE)),
        "gemm-avx2" => products::squares(&mut table(&["fusemat", "OpenBLAS"])),
        "products" => rows(LARGE, &[products::race, structured::race]),
        "fixed" => rows(&["fusemat", "Eigen", "glam", "nalgebra"], &[fixed::race]),
        "factorizations" => factorizations::race(&mut table(&LARGE[..5]), &[8, 32, 250, 1000]),
        "factorization-threads" => factorizations::race(&mut table(&["fusemat", "OpenBLAS", "faer"]), &[1000]),
        "spectra" => spectra::race(&mut table(&LARGE[..4])),
        "sparse" => rows(&["fusemat", "Eigen", "SciPy", "faer", "sprs"], &[sparse::race]),
        "solvers" => solvers::race(&mut table(&["fusemat", "Eigen", "SuiteSparse", "faer"])),
        "geometry" => rows(&["fusemat", "Eigen", "glam", "nalgebra"], &[geometry::race]),
        "functions" => rows(&["fusemat", "Eigen", "SciPy", "nalgebra"], &[functions::race]),
        "statistics" => rows(&["fusemat", "SciPy"], &[statistics::race]),
        "special" => special::race(&mut table(&["fusemat", "Eigen", "SciPy"])),
        "tensors" => {
            rows(&["fusemat", "Eigen", "NumPy", "ndarray"], &[tensors::loops::all, tensors::contractions::small])
        }
        "contractions" => tensors::contractions::large(&mut table(&["fusemat", "Eigen", "NumPy", "TBLIS"])),
        "fixed-solves" => rows(&["fusemat", "Eigen", "glam", "nalgebra"], &[fixed::solves]),
        _ => rows(&["fusemat", "OpenBLAS", "faer"], &[products::threaded]),
    };
    if filter.is_some() {
        return Ok(());
    }
    let caption =
        format!("{}{}{}", fusemat_benches::machine(), eigen::caption(), openblas::caption().unwrap_or_default());
    fusemat_benches::write_section(section, &format!("{caption}.\n\n{text}"))?;
    fusemat_benches::draw_chart(&SECTIONS)
}
