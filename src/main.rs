//! The `nyx` command.

fn main() -> std::process::ExitCode {
    nyx::run_command()
}
