//! The `aesp` command.

mod cli;
mod server;
mod tune;
mod wire;

fn main() -> std::process::ExitCode {
    cli::run()
}
