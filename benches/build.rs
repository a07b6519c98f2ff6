//! Compiles Eigen's side of the race, with the flags that suit it best.

fn main() {
    #[cfg(feature = "peers")]
    compile_eigen();
}

/// Each file takes about a minute, so one is compiled again only if it or a header has changed.
#[cfg(feature = "peers")]
fn compile_eigen() {
    use std::path::{Path, PathBuf};
    use std::{env, fs};

    println!("cargo::rerun-if-changed=src/race");
    let includes =
        [("EIGEN3_INCLUDE_DIR", "/usr/include/eigen3"), ("SUITESPARSE_INCLUDE_DIR", "/usr/include/suitesparse")].map(
            |(name, default)| {
                println!("cargo::rerun-if-env-changed={name}");
                env::var(name).unwrap_or(default.into())
            },
        );
    let mut build = cc::Build::new();
    build.cpp(true).no_default_flags(true).warnings(false).includes(&includes);
    build.flags(["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-fPIE"]);

    let files: Vec<PathBuf> = fs::read_dir("src/race").unwrap().map(|entry| entry.unwrap().path()).collect();
    let of_type =
        |extension: &'static str| files.iter().filter(move |file| file.extension() == Some(extension.as_ref()));
    let read = |file: &PathBuf| fs::read_to_string(file).unwrap();
    let common = includes.concat() + &of_type("h").map(read).collect::<String>();
    for file in of_type("cpp") {
        let object = Path::new(&env::var("OUT_DIR").unwrap()).join(file.file_name().unwrap()).with_extension("o");
        let (record, inputs) = (object.with_extension("inputs"), common.clone() + &read(file));
        if fs::read_to_string(&record).ok().as_ref() != Some(&inputs) {
            let status = build.get_compiler().to_command().arg("-c").arg(file).arg("-o").arg(&object).status();
            assert!(status.unwrap().success(), "{} does not compile", file.display());
            fs::write(record, inputs).unwrap();
        }
        build.object(object);
    }
    build.compile("eigen_race");
    println!("cargo::rustc-link-lib=cholmod\ncargo::rustc-link-lib=umfpack");
}
