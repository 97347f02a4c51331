//! The `aesp` command.

mod cli;
mod local;
mod server;
mod spare;
mod tune;
mod wire;

fn main() -> std::process::ExitCode {
    cli::run(std::env::args_os()).into()
}
