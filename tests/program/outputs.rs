//! No input is replaced, nothing lands outside the output folder, and nothing is left half written.

use std::io::Read;
use std::process::{Command, Stdio};

use super::{Folder, PROGRAM};

const TABLE: &str = "t = CREA_TABLE(LISTE=(_F(PARA='A', LISTE_R=(1., -2.)), _F(PARA='B', \
                     LISTE_K=('=1+1', 'x;y'))))\n";

#[test]
fn every_path_leads_into_the_output_folder() {
    let folder = Folder::new();
    let study = format!(
        "{TABLE}IMPR_TABLE(TABLE=t, UNITE=30)\nDEFI_FICHIER(UNITE=31, \
         FICHIER='../b.txt')\nIMPR_TABLE(TABLE=t, UNITE=31)"
    );
    let export = format!(
        "F comm s.comm D 1\nF libr {} R 30",
        folder.path("a.txt").display()
    );
    folder
        .write("in/s.comm", study)
        .write("in/s.export", export)
        .write("kept", "old");
    std::fs::create_dir(folder.path("s.out")).unwrap();
    std::os::unix::fs::symlink("../kept", folder.path("s.out/a.txt")).unwrap();
    folder.dommage("run in/s.comm").exits(0);
    assert_eq!(
        [folder.list("."), folder.list("s.out")],
        [vec!["in", "kept", "s.out"], vec!["a.txt", "b.txt"]]
    );
    assert_eq!(folder.text("kept"), "old");
}

#[test]
fn no_output_replaces_an_input() {
    let folder = Folder::with("examples/bracket/");
    let before = folder.bytes("bracket.rmed");
    folder.edit("vibration.export", "admissible.rmed", "bracket.rmed");
    folder
        .dommage("run vibration.comm --out .")
        .exits(2)
        .tells("would replace the input");
    folder
        .dommage("run vibration.comm --json bracket.rmed")
        .exits(2)
        .tells("would replace the input");
    assert_eq!(folder.bytes("bracket.rmed"), before);
}

#[test]
fn a_failed_write_or_a_failed_run_keeps_the_earlier_outputs() {
    let folder = Folder::with("examples/bracket/");
    folder.write("vibration.out/admissible.rmed", "earlier");
    folder
        .shell("ulimit -f 100; dommage run vibration.comm")
        .exits(2)
        .tells("cannot write");
    folder
        .edit(
            "vibration.comm",
            "FIN()",
            "LIRE_FONCTION(UNITE=77, NOM_PARA='X')",
        )
        .dommage("run vibration.comm")
        .exits(2);
    assert_eq!(
        (
            folder.list("vibration.out"),
            folder.text("vibration.out/admissible.rmed")
        ),
        (vec!["admissible.rmed".into()], "earlier".into())
    );
}

#[test]
fn an_interruption_leaves_no_file() {
    let folder = Folder::new();
    // Reading a unit back makes its temporary file, and the run then waits on a full pipe.
    let study = "t = CREA_TABLE(LISTE=(_F(PARA='A', LISTE_R=(1., 2.)), _F(PARA='B', LISTE_R=(1., \
                 2.))))\nIMPR_TABLE(TABLE=t, UNITE=30)\nLIRE_FONCTION(UNITE=30, \
                 NOM_PARA='X')\nprint('x' * 10**7)";
    folder.write("s.comm", study);
    let mut child = Command::new(PROGRAM)
        .args(["run", "s.comm"])
        .current_dir(&folder.0)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut stdout = child.stdout.take().unwrap();
    stdout.read_exact(&mut [0]).unwrap();
    assert_eq!(folder.list("s.out").len(), 1);
    folder.shell(&format!("kill -INT {}", child.id())).exits(0);
    assert_eq!(
        (child.wait().unwrap().code(), folder.list("s.out")),
        (Some(130), vec![])
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::new();
    folder.write(
        "s.comm",
        format!("for i in range(100000): print(i)\n{TABLE}IMPR_TABLE(TABLE=t, UNITE=30)"),
    );
    folder
        .shell("(dommage run s.comm; echo status $? >&2) | head -1")
        .exits(0)
        .tells("status 0");
    assert_eq!(folder.list("s.out"), ["fort.30.txt"]);
}

#[test]
fn no_text_becomes_a_formula_in_a_spreadsheet() {
    let folder = Folder::new();
    folder
        .write(
            "s.comm",
            format!("{TABLE}IMPR_TABLE(TABLE=t, UNITE=30, SEPARATEUR=';')"),
        )
        .dommage("run s.comm")
        .exits(0);
    let table = folder.text("s.out/fort.30.csv");
    assert!(
        table.contains("1.00000E+00;'=1+1\n") && table.contains("-2.00000E+00;\"x;y\"\n"),
        "{table}"
    );
}
