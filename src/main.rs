//! The `dommage` program.

#[global_allocator]
static ALLOCATOR: dommage::Allocator = dommage::Allocator;

fn main() -> std::process::ExitCode {
    dommage::Allocator::tune();
    dommage::main()
}
