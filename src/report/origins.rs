//! Where the data came from: the materials, the loads, the files and the study's text.

use std::path::{Path, PathBuf};

use super::calculation::keyword_list;
use super::html::{element, table, titled};
use super::text::Totals;
use crate::diagnostic::{Sources, listed};
use crate::eval::{ConceptKind, Derivation};
use crate::io::fingerprint;
use crate::study::Record;

const MOST_CONCEPTS: usize = 400;
/// The bytes of the study's text that are shown.
const MOST_TEXT: usize = 500_000;

fn concepts(all: &[&Derivation]) -> String {
    let row = |made: &&Derivation| {
        let mut content = vec![made.kind.noun().to_owned(), made.content.clone()];
        content.extend(
            made.files
                .iter()
                .map(|path| format!("from {}", path.display())),
        );
        if !made.fields.is_empty() {
            content.push(format!(
                "solved elsewhere, with the fields {}",
                made.fields.join(", ")
            ));
        }
        content.retain(|part| !part.is_empty());
        [
            made.name.clone(),
            content.join("; "),
            format!("{}: {}", made.command, keyword_list(&made.keywords)),
        ]
    };

    let mut markup = table(
        "concepts",
        ["name", "what it is", "made by"],
        all.iter().take(MOST_CONCEPTS).map(row),
    );
    if all.len() > MOST_CONCEPTS {
        markup += &element(
            "p",
            &format!("The first {MOST_CONCEPTS} of {} are shown.", all.len()),
        );
    }
    markup
}

fn files(inputs: &[PathBuf]) -> String {
    let row = |path: &PathBuf| {
        let [size, sum] = match fingerprint::whole(path) {
            Ok((size, hash)) => [size.to_string(), hash.to_string()],
            Err(error) => ["-".into(), format!("not readable: {error}")],
        };
        [path.display().to_string(), size, sum]
    };
    table(
        "files",
        ["file", "bytes", "BLAKE3 checksum"],
        inputs.iter().map(row),
    )
}

/// Runs `work` while another thread checksums the `inputs`. Returns the table of the inputs, and
/// the outcome of `work`.
pub fn files_during<T>(inputs: &[PathBuf], work: impl FnOnce() -> T) -> (String, T) {
    std::thread::scope(|scope| {
        let reader = std::thread::Builder::new().spawn_scoped(scope, || files(inputs));
        let outcome = work();
        let table = reader.ok().and_then(|reader| reader.join().ok());
        (table.unwrap_or_else(|| files(inputs)), outcome)
    })
}

/// The text of the study's own files, up to [`MOST_TEXT`] bytes in all.
fn texts(record: &Record, sources: &Sources) -> String {
    let mut room = MOST_TEXT;
    let mut markup = String::new();
    for source in sources.all() {
        if record
            .inputs
            .iter()
            .any(|path| path.as_path() == Path::new(&source.name))
        {
            let end = source.text.floor_char_boundary(room);
            room -= end;
            let cut = if end < source.text.len() {
                "\n… the rest is not shown"
            } else {
                ""
            };
            markup += &element("h3", &source.name);
            markup += &element("pre", &format!("{}{cut}", &source.text[..end]));
        }
    }
    markup
}

/// `calls` are those of the results that are shown.
pub fn section(record: &Record, sources: &Sources, calls: &[&Derivation], files: String) -> String {
    let all = Derivation::ancestors(calls.iter().copied());
    let of_materials = all
        .iter()
        .copied()
        .filter(|made| made.kind == ConceptKind::Material);
    let curves = Derivation::ancestors(of_materials);
    let is_material = |made: &&Derivation| {
        matches!(
            made.kind,
            ConceptKind::Material | ConceptKind::MaterialField
        ) || curves.iter().any(|curve| std::ptr::eq(*curve, *made))
    };
    let (materials, loads): (Vec<_>, Vec<_>) = all.into_iter().partition(is_material);

    let run = format!(
        "Commands passed over: {}. Checks in the study: {}.",
        listed(&record.passed_over),
        Totals::of(record)
    );
    [
        titled("h2", "Materials", &concepts(&materials)),
        titled("h2", "Models, loads and signals", &concepts(&loads)),
        titled("h2", "Inputs", &(files + &element("p", &run))),
        titled("h2", "The study", &texts(record, sources)),
    ]
    .concat()
}
