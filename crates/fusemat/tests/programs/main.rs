//! Programs that are built in a crate of their own, as a user's would be.

mod migration;
mod misuse;

use std::path::Path;
use std::process::Command;
use std::sync::Mutex;
use std::{env, fs};

/// Gives a program to a command of Cargo, and returns the errors if that fails.
fn errors(command: &str, program: &str) -> Option<String> {
    static PACKAGE: Mutex<()> = Mutex::new(());
    let _turn = PACKAGE.lock();
    let (this, package) = (Path::new(env!("CARGO_MANIFEST_DIR")), Path::new(env!("CARGO_TARGET_TMPDIR")).join("user"));
    let features = ["par-iter", "functions", "tensor"];
    let dependency = format!("fusemat = {{ path = {this:?}, default-features = false, features = {features:?} }}");
    let manifest =
        format!("[package]\nname = \"user\"\nedition = \"2024\"\n[workspace]\n[dependencies]\n{dependency}\n");
    fs::create_dir_all(package.join("src")).unwrap();
    fs::write(package.join("Cargo.toml"), manifest).unwrap();
    fs::copy(this.join("../../Cargo.lock"), package.join("Cargo.lock")).unwrap();
    fs::write(package.join("src/main.rs"), program).unwrap();

    let mut cargo = Command::new(env::var("CARGO").unwrap_or("cargo".into()));
    cargo.args([command, "--quiet", "--offline", "--color=never", "--target-dir=target"]).current_dir(package);
    let output = cargo.output().unwrap();
    (!output.status.success()).then(|| String::from_utf8_lossy(&output.stderr).into_owned())
}
