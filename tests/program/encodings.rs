//! Files as users save them.

use super::Folder;

fn variants(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    let windows = text.replace('\n', "\r\n");
    let latin = encoding_rs::WINDOWS_1252.encode(&windows).0.into_owned();
    let utf8 = [
        marked.clone(),
        windows,
        text.replace('\n', "\r"),
        text.trim_end().to_owned(),
        text.replace("  ", "\t"),
    ];
    let others = [
        latin,
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ];
    utf8.map(String::into_bytes)
        .into_iter()
        .chain(others)
        .collect()
}

#[test]
fn a_study_its_export_and_its_mesh_read_alike_in_every_form() {
    let folder = Folder::with("testcases/fields/format_mail_mesh.");
    std::fs::rename(
        folder.path("format_mail_mesh.mail"),
        folder.path("pièce 2.mail"),
    )
    .unwrap();
    folder.edit(
        "format_mail_mesh.export",
        "format_mail_mesh.mail",
        "pièce 2.mail",
    );
    let expected = folder.dommage("test .").exits(0).stdout;
    for (name, comment) in [
        ("format_mail_mesh.comm", "#"),
        ("format_mail_mesh.export", "#"),
        ("pièce 2.mail", "%"),
    ] {
        let text = folder.text(name);
        for variant in variants(&format!("{comment} étude d’un cœur à 20 °C\n{text}")) {
            assert_eq!(
                folder
                    .write(name, variant)
                    .dommage("test .")
                    .exits(0)
                    .stdout,
                expected
            );
        }
        folder.write(name, text);
    }
}

fn read_signal(contents: impl AsRef<[u8]>, keywords: &str) -> super::Ran {
    let study =
        format!("f = LIRE_FONCTION(UNITE=30, NOM_PARA='INST', {keywords})\nprint(f.Ordo())");
    Folder::new()
        .write("a.comm", study)
        .write("fort.30", contents)
        .dommage("run a.comm")
}

#[test]
fn signals_are_read_whole() {
    let forms = [
        (
            "Essai n° 3\ntemps  contrainte\n0  1000\n1  -2.5\n2  0.5\n",
            "",
        ),
        ("0 1.0D+03\n1 -2.5d0\n2 5E-1\n\n\n", ""),
        ("temps;σ\n0;1000\n1;-2,5\n2;0,5\n;\n", "SEPAR=';'"),
        ("time,stress\n0,1000\n1,-2.5\n2,.5\n", "SEPAR=','"),
    ];
    for (text, keywords) in forms {
        for variant in variants(text) {
            assert_eq!(
                read_signal(variant, keywords)
                    .exits(0)
                    .says("[1000.0, -2.5, 0.5]")
                    .stderr,
                ""
            );
        }
    }
}

#[test]
fn no_row_of_a_signal_is_lost_in_silence() {
    for text in [
        "0 1\n1 2\n\n0 3\n1 4\n",
        "0 1\n1 2\npause\n2 3\n3 4\n",
        "0 1\n1 2\n2 oops\n",
        "0 1x\n1 2\n2 3\n",
        "t s\nn/a 1\n1 2\n2 3\n",
        "٠ ١\n1 2\n2 3\n",
    ] {
        let ran = read_signal(text, "");
        assert!(
            ran.stderr.contains("unread") || ran.status == Some(2),
            "{text:?}: {ran:?}"
        );
    }
    read_signal("0 1\n1 2 3\n", "").exits(2).tells("line 2");
    read_signal("0 1\n1 nan\n", "").exits(2).tells("line 2");
    read_signal("0,5,1,5\n1,2\n", "SEPAR=','")
        .exits(2)
        .tells("line 2");
}
