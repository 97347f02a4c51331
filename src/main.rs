//! The `aesp` command.

mod cli;
mod server;
mod wire;

fn main() -> std::process::ExitCode {
    cli::run()
}
