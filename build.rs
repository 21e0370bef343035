//! Warns if FLINT is compiled without optimisation, which flint-sys does unless `CC` asks for it.

const WARNING: &str = "FLINT was compiled without optimisation, which slows gcp-analyze down. \
    Install it again with CC=\"gcc -O2\" in the environment, or in a checkout run `cargo clean` first.";

fn main() {
    // A new CC alone does not rebuild FLINT, so it must not change this verdict either.
    println!("cargo::rerun-if-changed=build.rs");
    let compiler = std::env::var("CC").unwrap_or_default();
    let last_level = compiler.split_whitespace().rfind(|word| word.starts_with("-O"));
    if last_level.is_none_or(|level| level == "-O0") {
        println!("cargo::warning={WARNING}");
        // That line is easily missed at the end of a long build, so the command repeats it.
        println!("cargo::rustc-env=GCP_BUILD_WARNING={WARNING}");
    }
}
