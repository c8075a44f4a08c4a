//! The `.export` file, which ties files to logical units.

use std::path::PathBuf;

use crate::diagnostic::{Result, Span, fail, problem};
use crate::workspace::Declared;

const FORM: &str =
    "a file is declared as `F type path flags unit`, such as `F comm study.comm D 1`";

/// The words of a line with their offsets, up to a comment.
fn words(line: &str) -> Vec<(usize, &str)> {
    let placed = line
        .split_whitespace()
        .map(|word| (word.as_ptr().addr() - line.as_ptr().addr(), word));
    let mut kept: Vec<(usize, &str)> = Vec::new();
    let mut is_complete = false;
    for (offset, word) in placed {
        // A path may hold a `#`, so in a declaration only one after the unit starts a comment.
        let may_start_comment = is_complete || kept.len() < 2;
        let word = match word.split_once('#') {
            Some((before, _)) if may_start_comment => before,
            _ => word,
        };
        if word.is_empty() {
            break;
        }

        let follows_flags = kept.len() > 3 && kept.last().is_some_and(|&(_, last)| is_flags(last));
        if follows_flags
            && let Some((unit, _)) = word.split_once('#')
            && unit.parse::<u32>().is_ok()
        {
            kept.push((offset, unit));
            break;
        }
        is_complete = follows_flags && word.parse::<u32>().is_ok();
        kept.push((offset, word));
    }
    kept
}

fn is_flags(word: &str) -> bool {
    word.contains(['D', 'R']) && word.chars().all(|flag| "DRC".contains(flag))
}

/// A path with each `$NAME` and `${NAME}` replaced by the value that `lookup` gives. None if one of
/// them is not set: Code_Aster then leaves the whole path as it is.
fn expand_variables(path: &str, lookup: impl Fn(&str) -> Option<String>) -> Option<String> {
    let mut expanded = String::new();
    let mut rest = path;
    while let Some((before, after)) = rest.split_once('$') {
        let (name, tail) = match after.strip_prefix('{') {
            Some(braced) => braced.split_once('}')?,
            None => {
                let end = after.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
                after.split_at(end.unwrap_or(after.len()))
            }
        };
        expanded += before;
        expanded += &lookup(name)?;
        rest = tail;
    }
    Some(expanded + rest)
}

/// A path without the `host:` or `user@host:` that ASTK puts before it. The file is a local one.
fn without_host(path: &str) -> &str {
    let is_host = |host: &str| {
        // One letter is a drive of Windows.
        host.len() > 1
            && host
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "@._-".contains(c))
    };
    match path.split_once(':') {
        Some((host, rest)) if is_host(host) && rest.contains('/') => rest,
        _ => path,
    }
}

fn declaration(line: &str, words: &[(usize, &str)], span: Span) -> Result<Declared> {
    let place = |(offset, word): (usize, &str)| span.part(offset, offset + word.len());
    let ((_, kind), path, placed_flags, placed_unit) = match *words {
        // A folder, or a line of the type `nom`, may have no unit.
        [
            (_, letter),
            kind @ (_, type_name),
            ref path @ ..,
            flags @ (_, last),
        ] if !path.is_empty() && is_flags(last) && (letter == "R" || type_name == "nom") => {
            (kind, path, flags, (0, "0"))
        }
        [_, kind, ref path @ .., flags, unit] if !path.is_empty() => (kind, path, flags, unit),
        _ => {
            return Err(problem!(Syntax, "this line of the export is incomplete")
                .at(span)
                .help(FORM));
        }
    };
    let (_, flags) = placed_flags;
    let (_, unit) = placed_unit;

    let Ok(number) = unit.parse::<u32>() else {
        return Err(
            problem!(Syntax, "the unit must be a whole number, not {unit}")
                .at(place(placed_unit))
                .help(FORM),
        );
    };
    if !is_flags(flags) {
        fail!(
            Syntax,
            at = place(placed_flags),
            "the flags must be D (input), R (output) or both, and C if compressed, not {flags}"
        );
    }

    let (first_offset, _) = path[0];
    let (last_offset, last) = path[path.len() - 1];
    let written = line[first_offset..last_offset + last.len()].trim_matches(['"', '\'']);
    let expanded = expand_variables(written, |name| std::env::var(name).ok());
    let path = PathBuf::from(without_host(expanded.as_deref().unwrap_or(written)));
    Ok(Declared {
        kind: kind.to_owned(),
        path,
        is_input: flags.contains('D'),
        is_output: flags.contains('R'),
        is_compressed: flags.contains('C'),
        unit: number.into(),
    })
}

/// The files and folders that `text`, which lies at `span`, declares. Run parameters are idle.
pub fn parse(text: &str, span: Span) -> Result<Vec<Declared>> {
    let mut declared = Vec::new();
    for line in text.lines() {
        let start = line.as_ptr().addr() - text.as_ptr().addr();
        let span = span.part(start, start + line.len());
        let words = words(line);
        match words.first().map(|&(_, word)| word) {
            None | Some("P" | "A" | "N") => {}
            Some("F" | "R") => declared.push(declaration(line, &words, span)?),
            Some(_) => {
                return Err(
                    problem!(Syntax, "a line of an export starts with P, A, F or R")
                        .at(span)
                        .help(FORM),
                );
            }
        }
    }
    Ok(declared)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<(String, i64, bool)>> {
        let declared = parse(
            text,
            Span {
                file: 0,
                start: 0,
                end: text.len() as u32,
            },
        )?;
        Ok(declared
            .into_iter()
            .map(|entry| (entry.path.display().to_string(), entry.unit, entry.is_input))
            .collect())
    }

    #[test]
    fn paths_keep_their_spaces_and_comments_go() {
        let text = "# a study\nP time_limit 60\nF comm my  study #2.comm D 1 # main\nF rmed \"a \
                    b.rmed\"\tRC 80#out\nR base /x/base R";
        let expected = [
            ("my  study #2.comm", 1, true),
            ("a b.rmed", 80, false),
            ("/x/base", 0, false),
        ];
        assert_eq!(
            read(text).unwrap(),
            expected.map(|(path, unit, is_input)| (path.to_owned(), unit, is_input))
        );
    }

    #[test]
    fn variables_are_expanded_only_if_all_are_set() {
        let expand = |path| expand_variables(path, |name| (name == "RUN").then(|| "r1".into()));
        assert_eq!(expand("$RUN/${RUN}_a.med").unwrap(), "r1/r1_a.med");
        assert_eq!(expand("$RUN/$OTHER.med"), None);
        assert_eq!(expand("${RUN"), None);
    }

    #[test]
    fn a_host_is_dropped_and_a_drive_is_not() {
        assert_eq!(without_host("me@node-1.lan:/data/a.med"), "/data/a.med");
        assert_eq!(without_host("C:/data/a.med"), "C:/data/a.med");
        assert_eq!(without_host("log_10:30.txt"), "log_10:30.txt");
    }

    #[test]
    fn malformed_lines_are_refused() {
        for line in [
            "F comm a.comm D",
            "F comm a.comm X 1",
            "F comm a.comm D one",
            "F",
            "DEBUT()",
        ] {
            assert!(read(line).is_err(), "{line}");
        }
    }
}
