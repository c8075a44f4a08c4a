//! Small pieces of the text of messages.

/// A list in a message is cut after this many items.
const LONGEST_LIST: usize = 60;

/// The candidate that is the fewest edits from `word`, whatever the case, and at most `limit`
/// edits.
fn closest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
    limit: usize,
) -> Option<&'a str> {
    let word = word.to_uppercase();
    let plausible = candidates
        .into_iter()
        .filter(|name| name.len().abs_diff(word.len()) <= limit);
    let scored = plausible.map(|name| (strsim::osa_distance(&word, &name.to_uppercase()), name));
    scored
        .filter(|(distance, _)| *distance <= limit)
        .min()
        .map(|(_, name)| name)
}

/// The candidate that `word` most resembles, if any does.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > 100 {
        return None;
    }
    closest(word, candidates, word.len().div_ceil(3))
}

/// The candidate from which `word` is at most one edit away. A word of up to three letters may
/// differ only in case.
pub fn typo_of<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    closest(word, candidates, usize::from(word.len() > 3))
}

/// The nearest candidate if there is one, then all of them under `heading`.
pub fn suggest<S: AsRef<str>>(
    word: &str,
    heading: &str,
    candidates: impl IntoIterator<Item = S>,
) -> String {
    let candidates: Vec<S> = candidates.into_iter().collect();
    let all = format!("{heading}: {}", listed(&candidates));
    match nearest(word, candidates.iter().map(AsRef::as_ref)) {
        Some(name) => format!("did you mean {name}? {all}"),
        None => all,
    }
}

/// The items with commas between them, or `none`. A long list is cut.
pub fn listed<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items
        .by_ref()
        .take(LONGEST_LIST)
        .map(|item| item.as_ref().to_owned())
        .collect();
    match items.count() {
        _ if shown.is_empty() => "none".into(),
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// `1 cell`, `2 cells`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number to six significant digits.
pub fn readable(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}
