//! The `qfhe` command.

fn main() -> std::process::ExitCode {
    qfhe::command()
}
