//! The `nlbench` command.

fn main() -> std::process::ExitCode {
    nlbench::main()
}
