//! The program `astern-align`; its code is in `src/align/`.

fn main() -> std::process::ExitCode {
    astern::align_main()
}
