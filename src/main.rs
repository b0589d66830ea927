//! The `qfhe` command. It uses only what the library makes public.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main(std::env::args_os()).into()
}
