//! The program `astern-align`; its code is in `src/align/`.

#[global_allocator]
static ALLOCATOR: astern::Allocator = astern::Allocator;

fn main() -> std::process::ExitCode {
    astern::align_main()
}
