//! Sets `cfg(corpus)` when the public test files are at hand; without it their tests are ignored.

fn main() {
    println!("cargo::rerun-if-env-changed=ICETONE_CORPUS");
    if std::env::var_os("ICETONE_CORPUS").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=corpus");
    }
}
