//! What `dommage check` accepts, and how it words what it refuses.

use super::Folder;

/// Each file of `tests/diagnostics` has a snapshot of its messages. It is named for their code, or
/// as `subject-topic`. Those named `run_*` need a run.
#[test]
fn diagnostics() {
    let folder = Folder::with("tests/diagnostics/");
    folder.write(
        "result.med",
        std::fs::read(super::repository("testcases/szlz110/szlz110.rmed")).unwrap(),
    );
    for name in folder
        .list(".")
        .iter()
        .filter_map(|name| name.strip_suffix(".comm"))
    {
        let action = if name.starts_with("run_") {
            "run --unit 20=result.med"
        } else if name.contains('-') {
            "check"
        } else {
            "check --strict"
        };
        let ran = folder.dommage(&format!("{action} {name}.comm"));
        let code = if name.contains('-') {
            "dommage::".to_owned()
        } else {
            format!("dommage::{}\n", name.trim_start_matches("run_"))
        };
        assert!(ran.stderr.contains(&code), "{name}: {}", ran.stderr);
        let mut settings = insta::Settings::clone_current();
        settings.set_snapshot_path("../diagnostics");
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        settings.bind(|| {
            insta::assert_snapshot!(
                name,
                format!("exit {}\n{}", ran.status.unwrap(), ran.stderr)
            )
        });
    }
}

fn study(option: &str, method: &str) -> String {
    let taheri = match method {
        "TAHERI_MANSON" => "TAHERI_NAPPE=nappe, TAHERI_FONC=curve('SIGM')",
        "TAHERI_MIXTE" => "TAHERI_NAPPE=nappe",
        _ => "",
    };
    format!(
        "def curve(name): return DEFI_FONCTION(NOM_PARA=name, VALE=(1., 1e6, 2., 1e3))
nappe = DEFI_NAPPE(NOM_PARA='X', PARA=(1., 2.), FONCTION=(curve('EPSI'), curve('EPSI')))
steel = DEFI_MATERIAU(FATIGUE=_F(WOHLER=curve('SIGM'), MANSON_COFFIN=curve('EPSI')))
result = STAT_NON_LINE()
damage = CALC_FATIGUE(TYPE_CALCUL='CUMUL_DOMMAGE', OPTION='{option}', DOMMAGE='{method}', \
         MATER=steel,
    HISTOIRE=_F(RESULTAT=result), {taheri})"
    )
}

/// U4.83.02, section 3.3.2: WOHLER goes with the two stress options, and the three others with the
/// four strain options.
#[test]
fn the_24_pairs_of_option_and_method() {
    let folder = Folder::new();
    for option in [
        "DOMA_ELNO_SIGM",
        "DOMA_ELGA_SIGM",
        "DOMA_ELNO_EPSI",
        "DOMA_ELGA_EPSI",
        "DOMA_ELNO_EPME",
        "DOMA_ELGA_EPME",
    ] {
        for method in ["WOHLER", "MANSON_COFFIN", "TAHERI_MANSON", "TAHERI_MIXTE"] {
            let ran = folder
                .write("a.comm", study(option, method))
                .dommage("check a.comm --strict");
            if option.ends_with("SIGM") == (method == "WOHLER") {
                ran.exits(0)
            } else {
                ran.exits(2).tells("does not go with")
            };
        }
    }
}

#[test]
fn every_error_is_reported_in_one_pass_in_each_format() {
    let folder = Folder::new();
    folder.write(
        "a.comm",
        study("DOMA_ELGA_SIG", "WOHLER").replace("PARA=(1.", "PARRA=(1.") + "\nIMPR_RESUU()",
    );
    let short = folder
        .dommage("check a.comm --format short")
        .exits(2)
        .says("a.comm:2:34: error: ")
        .says("a.comm:5:")
        .says("a.comm:7:1: error: ");
    let json: Vec<serde_json::Value> =
        serde_json::from_str(&folder.dommage("check a.comm --format json").exits(2).stdout)
            .unwrap();
    assert_eq!(json.len(), short.stdout.lines().count());
    assert!(json.iter().any(|problem| problem["line"] == 2
        && problem["column"] == 34
        && problem["code"] == "unknown_keyword"));
}

#[test]
fn valid_files_on_other_subjects_raise_no_alarm() {
    let studies = [
        "POURSUITE()\nIMPR_RESU(RESU=_F(RESULTAT=earlier))",
        "DEFI_MATERIAU(FATIGUE=_F(D0=2., TAU0=1.))\nwith \
         CA.TestCase().assertRaises(AsterError):\n    DEFI_CONSTANTE()",
        "aster.affiche('MESSAGE', 'x')\nMINE = MACRO(nom='MINE', A=SIMP(statut='o', \
         typ=table_sdaster))\nMINE(A=1)",
        "from my_tools import *\nDEBUT()\nx = helper(3)",
        "DEBUT()\nINCLUDE(UNITE=91)\nprint(included)",
        "f = [None] * 3\nfor i in range(3):\n    f[i] = \
         DEFI_CONSTANTE(VALE=i)\nIMPR_FONCTION(COURBE=_F(FONCTION=f_2))",
        "import subprocess\nclass A:\n    x = 1\nwith open('f') as file:\n    n = \
         len(file.read())\nif n > A.x:\n    y = 1\nprint(y)",
    ];
    for study in studies {
        Folder::new()
            .write("a.comm", study)
            .dommage("check a.comm")
            .exits(0);
    }
}

#[test]
fn a_keyword_s_fault_is_only_a_warning_in_a_study_on_another_subject() {
    let folder = Folder::new();
    let study = "AFFE_CHAR_MECA()\nDEFI_LIST_REEL(VALE=1., PAS=2.)\n";
    folder
        .write("a.comm", study)
        .dommage("check a.comm")
        .exits(0)
        .tells("warning: ");
    folder.dommage("run a.comm").exits(2);
    folder
        .write(
            "a.comm",
            format!("{study}DEFI_MATERIAU(FATIGUE=_F(D0=2., TAU0=1.))"),
        )
        .dommage("check a.comm")
        .exits(2);
}
