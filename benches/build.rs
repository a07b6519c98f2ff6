//! Compiles Eigen's side of the race, with the flags that suit it best.

fn main() {
    let files = [
        "src/race/eigen.h",
        "src/race/eigen_sparse.h",
        "src/race/eigen.cpp",
        "src/race/eigen_sparse.cpp",
        "src/race/eigen_solvers.cpp",
        "src/race/eigen_products.cpp",
        "src/race/eigen_factorizations.cpp",
        "src/race/eigen_spectra.cpp",
    ];
    files.iter().for_each(|file| println!("cargo::rerun-if-changed={file}"));
    println!("cargo::rerun-if-env-changed=EIGEN3_INCLUDE_DIR");
    #[cfg(feature = "peers")]
    cc::Build::new()
        .cpp(true)
        .no_default_flags(true)
        .warnings(false)
        .flags(["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-fPIE"])
        .include(std::env::var("EIGEN3_INCLUDE_DIR").unwrap_or("/usr/include/eigen3".into()))
        .include(std::env::var("SUITESPARSE_INCLUDE_DIR").unwrap_or("/usr/include/suitesparse".into()))
        .files(files.iter().filter(|file| file.ends_with(".cpp")))
        .compile("eigen_race");
    #[cfg(feature = "peers")]
    println!("cargo::rustc-link-lib=cholmod\ncargo::rustc-link-lib=umfpack");
}
