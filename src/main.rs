//! The `gcirc` command.

fn main() -> std::process::ExitCode {
    gcirc::run_command_line()
}
