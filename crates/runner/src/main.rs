//! The `nlbench` command.

#[global_allocator]
static ALLOCATOR: nlbench_core::inspect::HugePages = nlbench_core::inspect::HugePages;

fn main() -> std::process::ExitCode {
    nlbench::main()
}
