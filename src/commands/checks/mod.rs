//! The commands that compare values with those expected.

mod expectation;
mod occurrences;
pub mod test_fonction;
pub mod test_resu;
pub mod test_table;
