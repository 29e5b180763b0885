//! The `aloe` command.

#![forbid(unsafe_code)]

use aloe_runtime::heap::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> std::process::ExitCode {
    aloe::cli::main()
}
