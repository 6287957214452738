//! The program `astern-index`; its code is in `src/index/`.

fn main() -> std::process::ExitCode {
    astern::index_main()
}
