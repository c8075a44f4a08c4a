//! The entries of the targets in `fuzz/`, one for each parser. They exist only in a fuzzing build.

use crate::diagnostic::{Problem, Sources, Span};
use crate::io::sheet::table::{TextFormat, tables};
use crate::io::sheet::{DataFile, Place, Separator, any_separator, usual_separator};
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
        for problem in parse(&text, sources.add("input", &text)) {
            let _ = problem.render(&sources, false);
        }
    });
}

/// Parses and checks a study, which evaluates its Python and its definitions.
pub fn comm(bytes: &[u8]) {
    let path = std::env::temp_dir().join(format!("dommage-fuzz-{}.comm", std::process::id()));
    if std::fs::write(&path, bytes).is_ok() {
        let sources = Sources::default();
        let _ = on_large_stack(|| {
            let study = Study::without_export(&path);
            for problem in study.check(false, &crate::workspace::SavedTexts, &sources) {
                let _ = problem.render(&sources, false);
            }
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
    if std::fs::write(&path, bytes).is_err() {
        return;
    }
    let Ok(file) = io::med::MedFile::open(&path) else {
        return;
    };

    for name in file.mesh_names() {
        let _ = file.mesh(Some(name), &mut Vec::new());
    }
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
        let marks = [b',', b';', b'\t'].map(Separator::Mark).map(Ok);
        let detected = [
            Ok(usual_separator(text)),
            any_separator(text, false),
            any_separator(text, true),
        ];
        let mut problems = Vec::new();
        for separator in marks.into_iter().chain(detected) {
            let Ok(mut file) = separator.and_then(|separator| DataFile::parse(text, separator))
            else {
                continue;
            };
            let block = file.main_block();
            let named = file.column_named(block, "a").unwrap_or(2);
            for (abscissae, ordinates) in [(Some(0), 1), (None, 0), (Some(1), named)] {
                problems.extend(
                    file.signal(
                        Place {
                            block,
                            abscissae,
                            ordinates,
                        },
                        |_| true,
                    )
                    .err(),
                );
            }
            problems.extend(file.matrix(|width| Ok((0..width).collect())).err());
            file.unread();
        }

        for format in [TextFormat::Titled, TextFormat::Free, TextFormat::Typed] {
            for table in [" ", ";", "|"]
                .into_iter()
                .filter_map(|mark| tables(text, mark, format).ok())
                .flatten()
            {
                problems.extend(table.read(format, true).err());
            }
        }
        problems.extend(io::spectra::parse(text, io::spectra::ComplexFormat::Polar).err());
        problems
    });
    let _ = io::npy::parse(bytes);
}
