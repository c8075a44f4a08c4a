//! Building blocks of the HTML report. Text is escaped here, so that nothing in a study can become
//! markup; only the parameters `markup`, `tag` and `class` are inserted as they are.

use base64::Engine;

use crate::io::table::protected;
use crate::io::vtu::escape_markup;

pub fn base64(bytes: &[u8]) -> String {
    base64::engine::general_purpose::STANDARD.encode(bytes)
}

/// An element that holds `text`. `tag` may include attributes, as in `p class="note"`.
pub fn element(tag: &str, text: &str) -> String {
    let name = tag.split(' ').next().unwrap_or(tag);
    format!("<{tag}>{}</{name}>\n", escape_markup(text))
}

/// A table of the CSS class `class`, or an empty string if there are no rows.
pub fn table<const N: usize>(
    class: &str,
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let row = |cells: [String; N]| {
        format!(
            "<tr>{}</tr>",
            cells.map(|cell| element("td", &cell)).concat()
        )
    };
    let body: String = rows.into_iter().map(row).collect();
    if body.is_empty() {
        return body;
    }

    let head = headings.map(|heading| element("th", heading)).concat();
    format!("<table class=\"{class}\"><thead><tr>{head}</tr></thead>\n{body}</table>\n")
}

/// A heading followed by `markup`, or an empty string if `markup` is empty.
pub fn titled(tag: &str, title: &str, markup: &str) -> String {
    if markup.is_empty() {
        String::new()
    } else {
        element(tag, title) + markup
    }
}

/// Like [`titled`], but collapsed on screen until the reader opens it.
pub fn folded(title: &str, markup: &str) -> String {
    if markup.is_empty() {
        return String::new();
    }
    format!("<details>{}{markup}</details>\n", element("summary", title))
}

/// A number as a cell of a CSV file, with all the digits that a check needs.
pub fn csv_number(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        value.to_string()
    } else {
        format!("{value:.9e}")
    }
}

/// Text as a cell of a CSV file, which a spreadsheet will not take for a formula.
pub fn csv_text(text: &str) -> String {
    protected(text)
}

/// A link that saves a CSV file embedded in the page, or an empty string if there are no rows.
/// The cells must come from [`csv_number`] or [`csv_text`].
pub fn csv_link<const N: usize>(
    what: &str,
    file: &str,
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let lines: String = rows
        .into_iter()
        .map(|cells| cells.join(",") + "\n")
        .collect();
    if lines.is_empty() {
        return lines;
    }

    let data = base64(format!("{}\n{lines}", headings.join(",")).as_bytes());
    let file = file.replace(
        |letter: char| !letter.is_ascii_alphanumeric() && letter != '-',
        "_",
    );
    element(
        &format!(
            "a class=\"control\" download=\"{file}.csv\" href=\"data:text/csv;base64,{data}\""
        ),
        &format!("Save {what} as CSV"),
    )
}
