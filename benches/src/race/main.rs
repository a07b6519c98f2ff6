//! Races fusemat against Eigen, faer, nalgebra and ndarray, and writes the table in docs/benchmarks.md.
//!
//! With an argument, it runs only the rows whose title contains it, and writes nothing.

/// The entries of a row: for each library, its container and one step on the operands `x`.
macro_rules! entries {
    ($x:ident; $($library:literal $container:ty => $step:expr;)*) => {
        |inputs| vec![$(($library,
            crate::contender::contender(inputs, |$x: &mut crate::contender::Operands<$container>| { $step; }))),*]
    };
}

mod assignments;
mod contender;
mod eigen;
mod reductions;
mod table;

fn main() -> std::io::Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("the pool is not in use yet");
    let filter = std::env::args().nth(1);
    let mut table = table::Table::new(filter.clone().unwrap_or_default());
    assignments::race(&mut table);
    reductions::race(&mut table);
    match filter {
        Some(_) => Ok(()),
        None => fusemat_benches::write_section("race", &format!("{}.\n\n{}", fusemat_benches::machine(), table.text)),
    }
}
