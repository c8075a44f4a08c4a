//! The subcommands, their exit statuses and their last lines.

use super::{Folder, repository};

const CASE: &str = "testcases/fields/first_hexa8_wohler.";

#[test]
fn the_validation_cases_pass() {
    let ran = Folder::new()
        .shell(&format!(
            "dommage test '{}'",
            repository("testcases").display()
        ))
        .exits(0);
    assert!(ran.stdout.ends_with(" passed, 0 failed, 0 skipped\n"));
}

#[test]
fn a_value_off_by_a_thousandth_fails() {
    let folder = Folder::with("testcases/szlz110/");
    folder
        .dommage("test .")
        .exits(0)
        .ends_with("42 passed, 0 failed, 0 skipped");
    folder.edit("szlz110.comm", "2.66202E-01", "2.66468E-01");
    folder
        .dommage("test . --junit out.xml")
        .exits(1)
        .says("NOOK")
        .ends_with("41 passed, 1 failed, 0 skipped");
    assert!(
        folder
            .text("out.xml")
            .contains(r#"<testsuites tests="42" failures="1" skipped="0">"#)
    );
    folder.dommage("run szlz110.comm").exits(1);
}

#[test]
fn a_case_with_an_error_or_no_check_fails() {
    let folder = Folder::new();
    folder
        .dommage("test .")
        .exits(1)
        .ends_with("0 passed, 0 failed, 0 skipped");
    folder
        .write("a.export", "F comm a.comm D 1")
        .write("a.comm", "DEBUT()\nFIN()")
        .write("deep/b.export", "F comm gone.comm D 1");
    folder
        .dommage("test .")
        .exits(1)
        .tells("holds no check")
        .ends_with("0 passed, 2 failed, 0 skipped");
    assert_eq!(folder.list("."), ["a.comm", "a.export", "deep"]);
}

#[test]
fn a_check_on_a_value_that_is_passed_over_is_skipped() {
    let study =
        "DEBUT()\nt = POST_ELEM()\nTEST_TABLE(TABLE=t, NOM_PARA='MASSE', VALE_CALC=1.)\nFIN()";
    let folder = Folder::new();
    folder
        .write("a.comm", study)
        .dommage("test a.comm")
        .exits(1)
        .ends_with("0 passed, 0 failed, 1 skipped");
    folder
        .dommage("run a.comm")
        .exits(0)
        .tells("passed over: POST_ELEM");
}

#[test]
fn bad_usage_exits_with_2() {
    let folder = Folder::with(CASE);
    for arguments in [
        "",
        "rnu",
        "run",
        "run gone.comm",
        "check gone.comm",
        "info gone.med",
        "test gone",
        "merge first_hexa8_wohler.comm",
    ] {
        assert!(!folder.dommage(arguments).exits(2).stderr.is_empty());
    }
    for option in [
        "--threads 0",
        "--memory lots",
        "--memory 0",
        "--shard 0/2",
        "--shard 3/2",
        "--shard 1",
        "--unit 20",
        "--results=",
    ] {
        folder
            .dommage(&format!("run first_hexa8_wohler.comm {option}"))
            .exits(2)
            .tells("invalid value");
    }
}

#[test]
fn every_subcommand_has_an_example_and_a_place_in_the_manual() {
    let folder = Folder::new();
    for name in [
        "run",
        "check",
        "test",
        "info",
        "merge",
        "completions",
        "man",
    ] {
        folder
            .dommage(&format!("{name} --help"))
            .exits(0)
            .says("Example")
            .says(&format!("  dommage {name}"));
        folder
            .dommage("man")
            .exits(0)
            .says(&format!(".SH \"DOMMAGE {}\"", name.to_uppercase()));
    }
    folder.dommage("completions bash").exits(0).says("--shard");
}

#[test]
fn a_missing_file_a_missing_field_and_a_truncated_file_name_their_cause() {
    let folder = Folder::with(CASE);
    let run = "run first_hexa8_wohler.comm";
    folder
        .dommage("info first_hexa8_wohler.rmed")
        .exits(0)
        .says("res_____SIEF_ELGA")
        .says("SIXX SIYY")
        .says("HEXA8");
    folder
        .dommage(&format!("{run} --unit 20=gone.med"))
        .exits(2)
        .tells("does not exist")
        .tells("first_hexa8_wohler.rmed");
    folder.write(
        "cut.med",
        &folder.bytes("first_hexa8_wohler.rmed")[..30_000],
    );
    folder
        .dommage(&format!("{run} --unit 20=cut.med"))
        .exits(2)
        .tells("truncated");
    folder.edit(
        "first_hexa8_wohler.comm",
        "res_____SIEF_ELGA",
        "res_____SIEF_ELNO",
    );
    folder
        .dommage(run)
        .exits(2)
        .tells("has no field res_____SIEF_ELNO")
        .tells("res_____SIEF_ELGA");
}

#[test]
fn an_export_from_another_machine_finds_its_files_beside_it() {
    let export = "F comm /home/user/my study/first_hexa8_wohler.comm D 1\nF mmed \
                  C:\\study\\first_hexa8_wohler.rmed D 20\n";
    Folder::with(CASE)
        .write("far.export", export)
        .dommage("test far.export")
        .exits(0);
}

#[test]
fn a_solver_s_fields_come_from_its_result_file() {
    let folder = Folder::with(CASE);
    let study = folder.text("first_hexa8_wohler.comm");
    let start = study.find("res = LIRE_RESU").unwrap();
    let end = study.find("_ELGA'))").unwrap() + 8;
    let solve = "m = DEFI_MATERIAU(ELAS=_F(E=2e5, NU=0.3))\nf = AFFE_MATERIAU(MAILLAGE=mesh, \
                 AFFE=_F(TOUT='OUI', MATER=m))\nload = AFFE_CHAR_MECA(MODELE=model)\nres = \
                 MECA_STATIQUE(MODELE=model, CHAM_MATER=f, EXCIT=_F(CHARGE=load))";
    folder.write(
        "solved.comm",
        [&study[..start], solve, &study[end..]].concat(),
    );
    let run = "run solved.comm --unit 20=first_hexa8_wohler.rmed";
    folder.dommage(run).exits(2).tells("--results");
    folder
        .dommage(&format!("{run} --results res=first_hexa8_wohler.rmed"))
        .exits(0)
        .tells("MECA_STATIQUE is not run")
        .says(" 0 failed, 0 skipped");
}

#[test]
fn poursuite_and_include_share_their_names() {
    let folder = Folder::new();
    folder
        .write(
            "s.export",
            "F comm a.comm D 1\nF comm b.comm D 1\nF libr c.py D 11",
        )
        .write("a.comm", "DEBUT()\nx = 7\nFIN()\nx = 0");
    folder
        .write("b.comm", "POURSUITE()\nINCLUDE(UNITE=11)\nprint(y)\nFIN()")
        .write("c.py", "y = x * 6");
    folder.dommage("run s.export").exits(0).says("42\n");
    folder.dommage("check b.comm").exits(0);
}

#[test]
fn python_2_rounds_its_division_down_and_the_run_says_so() {
    Folder::new()
        .write("a.comm", "print 7/2, -7/2, 7/2.")
        .dommage("run a.comm")
        .exits(0)
        .says("3 -4 3.5")
        .tells("Python 2");
}

#[test]
fn every_example_runs_without_a_warning() {
    let folder = Folder::with("examples/bracket/");
    for (study, output) in [
        ("bracket", "damage.rmed"),
        ("multiaxial", "dang_van.rmed"),
        ("vibration", "admissible.rmed"),
    ] {
        let ran = folder
            .dommage(&format!("run {study}.comm --json s.json"))
            .exits(0)
            .says(&format!("wrote {study}.out/{output}"));
        let summary: serde_json::Value = serde_json::from_str(&folder.text("s.json")).unwrap();
        assert_eq!(
            (summary["format_version"].as_i64(), ran.stderr.as_str()),
            (Some(1), "")
        );
        ran.says(
            summary["results"][0]["hot_spots"][0]["place"]
                .as_str()
                .unwrap(),
        );
    }
}

#[test]
fn python_that_cannot_be_evaluated_exactly_is_unknown() {
    let check = |value: &str| {
        let study = format!(
            "t = CREA_TABLE(LISTE=_F(PARA='A', LISTE_R={value}))\nTEST_TABLE(TABLE=t, \
             NOM_PARA='A', VALE_CALC=1.)"
        );
        Folder::new()
            .write("a.comm", study)
            .dommage("run a.comm")
            .exits(0)
    };
    for value in [
        "(2**64 + 1) % 2",
        "(10**20 - 1) // 10**19 - 8",
        "list(b'a')[0] - 96",
    ] {
        let ran = check(value).ends_with("0 passed, 0 failed, 1 skipped");
        assert!(ran.stdout.contains("is not evaluated"), "{}", ran.stdout);
    }
    check("10**20 / 1e20").ends_with("1 passed, 0 failed, 0 skipped");
}
