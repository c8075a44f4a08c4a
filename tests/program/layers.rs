//! The layers of `docs/architecture.md`: a module of `src/` imports only from those below it.

use std::path::{Path, PathBuf};

/// From the lowest to the highest.
const LAYERS: [&str; 17] = [
    "diagnostic",
    "simd",
    "syntax",
    "formula",
    "model",
    "fatigue",
    "platform",
    "io",
    "engine",
    "eval",
    "workspace",
    "catalog",
    "commands",
    "study",
    "report",
    "cli",
    "api",
];

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(rust_files(&path));
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            files.push(path);
        }
    }
    files
}

#[test]
fn no_import_points_up() {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let folders = std::fs::read_dir(&sources).unwrap();
    let count = folders
        .filter(|entry| entry.as_ref().unwrap().path().is_dir())
        .count();
    assert_eq!(
        count,
        LAYERS.len(),
        "a folder of src/ has no place among the layers"
    );

    for (rank, layer) in LAYERS.iter().enumerate() {
        for path in rust_files(&sources.join(layer)) {
            let text = std::fs::read_to_string(&path).unwrap();
            for import in text.split("crate::").skip(1) {
                let module = import
                    .split(|c: char| !c.is_ascii_lowercase())
                    .next()
                    .unwrap();
                assert!(
                    LAYERS[..=rank].contains(&module),
                    "{} imports crate::{import:.20}",
                    path.display()
                );
            }
        }
    }
}
