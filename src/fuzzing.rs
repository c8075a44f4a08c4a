//! The entries of the targets in `fuzz/`, one for each parser. They exist only in a fuzzing build.

use crate::diagnostic::{Problem, Sources, Span};
use crate::io::columns::DataFile;
use crate::study::{Study, export, on_large_stack};
use crate::{io, syntax};

/// Decodes `bytes`, gives them to `parse`, and shows every problem, since a wrong span would panic
/// there.
fn with_text(bytes: &[u8], parse: impl FnOnce(&str, Span) -> Vec<Problem> + Send) {
    let Ok(text) = syntax::decode(bytes) else {
        return;
    };
    let sources = Sources::default();
    let _ = on_large_stack(|| {
        parse(&text, sources.add("input", &text))
            .iter()
            .for_each(|problem| drop(problem.render(&sources, false)))
    });
}

/// Parses and checks a study, which evaluates its Python and its definitions.
pub fn comm(bytes: &[u8]) {
    let path = std::env::temp_dir().join(format!("dommage-fuzz-{}.comm", std::process::id()));
    if std::fs::write(&path, bytes).is_ok() {
        let sources = Sources::default();
        let _ = on_large_stack(|| {
            Study::alone(&path)
                .check(false, &sources)
                .iter()
                .for_each(|problem| drop(problem.render(&sources, false)))
        });
    }
}

/// Parses, compiles and evaluates a formula.
pub fn formula(bytes: &[u8]) {
    comm(
        &[
            b"a = 2\nf = FORMULE(NOM_PARA=('X', 'Y'), VALE='''",
            bytes,
            b"''')\nf(1.5, -2.)\nf(0., 3.)\n",
        ]
        .concat(),
    );
}

pub fn export(bytes: &[u8]) {
    with_text(bytes, |text, span| {
        export::parse(text, span).err().into_iter().collect()
    });
}

pub fn mail(bytes: &[u8]) {
    with_text(bytes, |text, _| {
        io::mail::parse(text, &mut Vec::new())
            .err()
            .into_iter()
            .collect()
    });
}

/// Opens a MED file, and reads its meshes and the values of its fields.
pub fn med(bytes: &[u8]) {
    let path = std::env::temp_dir().join(format!("dommage-fuzz-{}.med", std::process::id()));
    let Some(file) = std::fs::write(&path, bytes)
        .ok()
        .and_then(|()| io::med::MedFile::open(&path).ok())
    else {
        return;
    };
    file.mesh_names()
        .into_iter()
        .for_each(|name| drop(file.mesh(Some(name), &mut Vec::new())));
    for field in file
        .field_names()
        .into_iter()
        .filter_map(|name| file.field(name).ok())
    {
        for block in field.steps.iter().flat_map(|step| &step.blocks) {
            let _ = (
                file.gauss_points(block),
                file.values(block, 0, &mut vec![0.0; block.entities * block.points]),
            );
        }
    }
}

pub fn data(bytes: &[u8]) {
    with_text(bytes, |text, _| {
        let read = |separator| {
            DataFile::parse(text, separator)
                .and_then(|mut file| file.column(1, 2).map(|_| file.unread()))
        };
        [None, Some(','), Some(';'), Some('/')]
            .into_iter()
            .filter_map(|separator| read(separator).err())
            .collect()
    });
}
