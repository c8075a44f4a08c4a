//! Random tables, written in each dialect and read back.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{DataFile, Place, Separator, any_separator};

#[derive(Clone, Debug)]
struct Dialect {
    separator: char,
    decimal: char,
    thousands: Option<char>,
    quotes_all: bool,
    title: &'static str,
    has_units: bool,
    /// The cells of a column that nothing reads.
    unread: &'static [&'static str],
    has_stamps: bool,
    pause: Option<usize>,
}

impl Dialect {
    /// `hundredths / 100`.
    fn number(&self, hundredths: i64) -> String {
        let mut whole = (hundredths.abs() / 100).to_string();
        if let Some(mark) = self.thousands {
            for place in (1..whole.len()).rev().skip(2).step_by(3) {
                whole.insert(place, mark);
            }
        }
        let sign = if hundredths < 0 { "-" } else { "" };
        format!("{sign}{whole}{}{:02}", self.decimal, hundredths.abs() % 100)
    }

    fn line(&self, cells: impl IntoIterator<Item = String>) -> String {
        let quoted = |cell: String| {
            if self.quotes_all || cell.contains([self.separator, '"', '\n']) {
                format!("\"{}\"", cell.replace('"', "\"\""))
            } else {
                cell
            }
        };
        cells
            .into_iter()
            .map(quoted)
            .collect::<Vec<_>>()
            .join(&self.separator.to_string())
            + "\n"
    }

    fn write(&self, rows: &[[i64; 2]]) -> String {
        let mut text =
            self.title.to_owned() + &self.line(["Time", "Fx", "Note", "Fy"].map(String::from));
        if self.has_units {
            text += &self.line(["s", "N", "-", "N"].map(String::from));
        }

        for (row, [first, second]) in rows.iter().enumerate() {
            if row > 0 && self.pause == Some(row) {
                text.push('\n');
            }
            let time = if self.has_stamps {
                format!("2024-02-29T23:{:02}:{:02}", row * 15 / 60, row * 15 % 60)
            } else {
                self.number(1500 * row as i64)
            };
            let note = self.unread[row % self.unread.len()].to_owned();
            text += &self.line([time, self.number(*first), note, self.number(*second)]);
        }
        text
    }
}

fn dialects() -> impl Strategy<Value = Dialect> {
    use prop::sample::select;
    const NOTES: &[&[&str]] = &[
        &["7"],
        &[""],
        &["ok", "#N/A", "3"],
        &["a, b; c", "said \"stop\"", "two\nlines", ""],
    ];
    let marks = (
        select(vec![',', ';', '\t', ' ']),
        select(vec!['.', ',']),
        select(vec![None, Some(','), Some(' '), Some('\u{a0}'), Some('\'')]),
    );
    let titles = select(vec![
        "",
        "Rig 4, run of 12 March\n\n",
        "# made by the logger\n",
        "Rate 1000\nChannels 3\n",
    ]);
    (
        marks,
        any::<[bool; 3]>(),
        titles,
        select(NOTES),
        prop::option::of(1..8_usize),
    )
        .prop_map(
            |(
                (separator, decimal, thousands),
                [quotes_all, has_units, has_stamps],
                title,
                unread,
                pause,
            )| {
                let is_blank = separator == ' ';
                Dialect {
                    separator,
                    decimal,
                    thousands: thousands
                        .filter(|&mark| mark != decimal && !(is_blank && mark == ' ')),
                    quotes_all: quotes_all && !is_blank,
                    title,
                    has_units,
                    unread: if is_blank { NOTES[0] } else { unread },
                    has_stamps,
                    pause,
                }
            },
        )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(14), ..ProptestConfig::default() })]

    #[test]
    fn every_dialect_gives_each_column_back(
        dialect in dialects(),
        rows in prop::collection::vec([-300_000_000..300_000_000_i64, -200_000..200_000_i64], 8..40),
    ) {
        let text = dialect.write(&rows);
        let separator = any_separator(&text, false).unwrap();
        prop_assert_eq!(Some(separator), Separator::written(&dialect.separator.to_string()), "{}", text);
        let mut file = DataFile::parse(&text, separator).unwrap();
        let block = file.main_block();
        for (channel, name) in ["fx", " FY "].into_iter().enumerate() {
            let place = Place { block, abscissae: Some(0), ordinates: file.column_named(block, name).unwrap() };
            let signal = file.signal(place, |_| true).unwrap();
            let expected: Vec<f64> = rows.iter().map(|row| row[channel] as f64 / 100.0).collect();
            prop_assert_eq!(signal.y.to_vec(), expected, "{}", text);
            prop_assert_eq!(signal.x.to_vec(), (0..rows.len()).map(|row| 15.0 * row as f64).collect::<Vec<_>>());
            prop_assert_eq!(signal.warnings.len(), usize::from(dialect.pause.is_some()));
        }
        prop_assert_eq!(file.unread(), Vec::<String>::new(), "{}", text);
    }
}
