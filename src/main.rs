//! The `gcp-analyze` command.

fn main() -> std::process::ExitCode {
    gcp_analyze::cli::main()
}
