//! Text files of cells, as loggers, spreadsheets and Code_Aster write them.
//!
//! `detection` finds the separator, `records` splits the lines and `spelling` reads each number.
//! `blocks` sorts the lines into headings and blocks of rows, whose cells `column` keeps, and
//! `signal` gives the columns that a study asks for. `table` serves LIRE_TABLE.

mod blocks;
mod column;
mod detection;
mod header;
mod no_data;
mod records;
mod signal;
mod spelling;
pub mod table;
#[cfg(test)]
mod tests;

pub use blocks::DataFile;
pub use detection::{any_separator, doubtful_commas, usual_separator};
pub use header::title_lines;
pub use no_data::{NoDataCode, lone_extreme};
pub use records::Separator;
pub use signal::{Columns, Place};

/// Whether a cell stands for a missing value, as `#N/A` does.
pub fn is_marker(cell: &str) -> bool {
    let is_error_code = cell.starts_with('#')
        && cell.len() > 2
        && !cell.contains(' ')
        && cell.contains(['/', '!', '?']);
    is_error_code
        || [
            "", "-", "--", "---", "?", "NA", "N/A", "NULL", "NONE", "ERR", "ERROR",
        ]
        .iter()
        .any(|marker| cell.eq_ignore_ascii_case(marker))
}
