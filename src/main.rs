//! The `lotcut` command.

fn main() -> std::process::ExitCode {
    lotcut::cli::main()
}
