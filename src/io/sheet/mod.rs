//! Text files of cells, as loggers, spreadsheets and Code_Aster write them.

mod detection;
mod records;
mod spelling;
pub mod table;

/// Whether a cell stands for a missing value, as `#N/A` does.
fn is_marker(cell: &str) -> bool {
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
