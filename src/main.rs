//! The `aloe` command.

#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    aloe::cli::main()
}
