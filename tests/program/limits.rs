//! Inputs that would never end, or take all the memory.

use super::Folder;

#[test]
fn runaway_studies_are_refused() {
    let studies = [
        "while True: pass".to_owned(),
        "x = [0] * 10**12".into(),
        "x = 9**9**9".into(),
        "x = 'a' * 10**12".into(),
        "x = list(range(10**12))".into(),
        "x = 'a'\nwhile True: x += x".into(),
        "x = []\nwhile True: x.append([0] * 10**6)".into(),
        "import numpy\nx = numpy.arange(1e12)".into(),
        "def f(): return f()\nf()".into(),
        "INCLUDE(DONNEE='a.comm')".into(),
        "f = FORMULE(NOM_PARA='X', VALE='f(X)')\nf(1.)".into(),
        "def g(x): return f(x)\nh = FORMULE(NOM_PARA='X', VALE='g(X)')\nf = FORMULE(NOM_PARA='X', \
         VALE='h(X) + h(X)')\nf(1.)"
            .into(),
        "DEFI_LIST_REEL(DEBUT=0., INTERVALLE=_F(JUSQU_A=1., NOMBRE=10**12))".into(),
        "x = '%1000000000000d' % 1".into(),
        "(".repeat(100_000),
        format!("x = {}1", "-".repeat(100_000)),
        format!("x = 1{}", "+1".repeat(100_000)),
        format!("f = FORMULE(NOM_PARA='X', VALE='{}')", "(".repeat(100_000)),
    ];
    for study in studies {
        Folder::new()
            .write("a.comm", &study)
            .shell("timeout 120 dommage run a.comm")
            .exits(2)
            .tells("limit");
    }
}

#[test]
fn a_function_of_many_points_is_within_the_limits() {
    let points: String = (0..200_000)
        .map(|index| format!("{index}., {}.5,\n", index % 7))
        .collect();
    let study = format!("f = DEFI_FONCTION(NOM_PARA='INST', VALE=({points}))\nprint(f(199999.))");
    Folder::new()
        .write("a.comm", study)
        .dommage("run a.comm")
        .exits(0)
        .says("2.5\n");
}

#[test]
fn an_error_deep_inside_formulas_is_found() {
    let study = "f = FORMULE(NOM_PARA='X', VALE='1 / X')\nfor i in range(25): f = \
                 FORMULE(NOM_PARA='X', VALE='g(X) + 1', g=f)\nf(0.)";
    Folder::new()
        .write("a.comm", study)
        .dommage("run a.comm")
        .exits(2)
        .tells("division by zero");
}

#[test]
fn a_study_starts_no_process_and_writes_no_file() {
    let folder = Folder::new();
    let study = "import os, subprocess\nos.system('touch a')\nsubprocess.run(['touch', \
                 'b'])\nopen('c', 'w').write('x')\nEXEC_LOGICIEL(LOGICIEL='touch', ARGUMENT='d')";
    folder
        .write("a.comm", study)
        .dommage("run a.comm")
        .exits(0)
        .tells("this call is not run, so it writes no file");
    assert_eq!(folder.list("."), ["a.comm"]);
}

#[test]
fn a_file_that_python_would_have_written_is_not_read_in_silence() {
    let study = "with open('fort.30', 'w') as file:\n    file.write('0 5')\n\
                 f = LIRE_FONCTION(UNITE=30, NOM_PARA='INST')\nIMPR_FONCTION(COURBE=_F(FONCTION=f))";
    Folder::new()
        .write("a.comm", study)
        .write("fort.30", "0 1\n1 2\n")
        .dommage("run a.comm")
        .exits(0)
        .tells("an older file is read");
}
