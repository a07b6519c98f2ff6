//! Compiles Eigen's side of the race, with the flags that suit it best.

fn main() {
    println!("cargo::rerun-if-changed=src/race/eigen.cpp");
    println!("cargo::rerun-if-env-changed=EIGEN3_INCLUDE_DIR");
    #[cfg(feature = "peers")]
    cc::Build::new()
        .cpp(true)
        .no_default_flags(true)
        .warnings(false)
        .flags(["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-fPIE"])
        .include(std::env::var("EIGEN3_INCLUDE_DIR").unwrap_or("/usr/include/eigen3".into()))
        .file("src/race/eigen.cpp")
        .compile("eigen_race");
}
