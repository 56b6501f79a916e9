//! The `pdta` command.

fn main() -> std::process::ExitCode {
    pdta::run_command_line()
}
