//! `cargo bench -p dommage-core`: see `kernels.rs` in the folder above.

fn main() {
    dommage_core::kernels::print_ratios();
}
