//! The `dommage` program.

fn main() -> std::process::ExitCode {
    dommage::main()
}
