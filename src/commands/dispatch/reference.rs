//! `docs/commands.md`, which is generated from the declarations.

use super::names;
use super::registry::COMMANDS;
use crate::catalog::{names as words, page};

const HEAD: &str = "# Commands

Generated from the keyword declarations by `UPDATE_DOCS=1 cargo test reference`.

These are the commands that `dommage` computes. Any other command of Code_Aster is passed over, as
[existing-studies.md](existing-studies.md) explains. `INFO`, `TITRE` and `identifier` are accepted \
                    everywhere.
A keyword set to `None` is absent, and one value is the same as a sequence of one value.
*Extensions* are described in [extensions.md](extensions.md), and older spellings in \
                    [compatibility.md](compatibility.md).
";

#[test]
fn the_page_is_current() {
    let mut text = HEAD.to_owned();
    for command in COMMANDS {
        text += &format!(
            "\n## {}\n\n{}\n\n",
            words(command.names).collect::<Vec<_>>().join(", "),
            command.summary
        );
        page::write(&(command.keywords)(), 0, &mut text);
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/commands.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &text).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == text,
        "docs/commands.md is out of date: run UPDATE_DOCS=1 cargo test reference"
    );
}

#[test]
fn the_names_are_sorted_and_hold_every_computed_command() {
    let all: Vec<&str> = words(names::COMMANDS).collect();
    assert!(all.is_sorted());
    assert!(
        COMMANDS
            .iter()
            .flat_map(|command| words(command.names))
            .all(|name| all.contains(&name))
    );
}
