//! The program `astern-index`; its code is in `src/index/`.

#[global_allocator]
static ALLOCATOR: astern::Allocator = astern::Allocator;

fn main() -> std::process::ExitCode {
    astern::index_main()
}
