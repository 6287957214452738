//! Tells the tests where the source of the htslib that is linked lies, so that they can check the private structs.

fn main() {
    let root = std::env::var("DEP_HTS_ROOT").expect("hts-sys names the folder that it builds in");
    println!("cargo::rustc-env=HTSLIB_SOURCE={root}/htslib");
    println!("cargo::rerun-if-changed=build.rs");
}
