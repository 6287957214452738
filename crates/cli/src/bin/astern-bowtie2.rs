//! The program `astern-bowtie2`; its code is in `src/bowtie2/`.

#[global_allocator]
static ALLOCATOR: astern::Allocator = astern::Allocator;

fn main() -> std::process::ExitCode {
    astern::bowtie2_main()
}
