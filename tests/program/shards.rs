//! The values are the same, bit for bit, however the work is split.

use super::Folder;

fn bracket() -> Folder {
    let folder = Folder::with("examples/bracket/");
    let short: Vec<_> = folder
        .text("loads.txt")
        .lines()
        .take(100)
        .map(str::to_owned)
        .collect();
    folder.write("loads.txt", short.join("\n"));
    folder
}

/// Runs or merges, and returns the summary and every file written.
fn outputs(folder: &Folder, arguments: &str, out: &str) -> Vec<Vec<u8>> {
    folder
        .dommage(&format!(
            "{arguments} --out {out} --json {out}/summary.json --report"
        ))
        .exits(0);
    folder
        .list(out)
        .iter()
        .filter(|name| *name != "shards")
        .map(|name| folder.bytes(&format!("{out}/{name}")))
        .collect()
}

#[test]
fn threads_memory_and_shards_change_nothing() {
    let folder = bracket();
    let varying = folder
        .text("multiaxial.comm")
        .replace("_AC'", "_AV'")
        .replace("'PERIODIQUE'", "'NON_PERIODIQUE'");
    folder.write(
        "varying.comm",
        varying
            .replace("METHODE='CERCLE_EXACT'", "PROJECTION='DEUX_AXES'")
            .replace("('FILLET', 'LUG')", "'LUG'"),
    );
    for study in ["bracket", "multiaxial", "varying", "vibration"] {
        let arguments = format!("{study}.comm --unit 20=bracket.rmed");
        let expected = outputs(
            &folder,
            &format!("run {arguments} --threads 1"),
            &format!("{study}.whole"),
        );
        assert!(
            outputs(
                &folder,
                &format!("run {arguments} --threads 3 --memory 300K"),
                &format!("{study}.small")
            ) == expected,
            "{study}"
        );
        for index in 1..=3 {
            folder
                .dommage(&format!(
                    "run {arguments} --shard {index}/3 --out {study}.split"
                ))
                .exits(0);
        }
        assert_eq!(folder.list(&format!("{study}.split")), ["shards"]);
        assert!(
            outputs(
                &folder,
                &format!("merge {arguments}"),
                &format!("{study}.split")
            ) == expected,
            "{study}"
        );
    }
}

#[test]
fn merge_says_which_shard_to_run_again() {
    let folder = bracket();
    let run = |index: usize| {
        folder
            .dommage(&format!("run bracket.comm --shard {index}/2"))
            .exits(0)
    };
    run(1);
    folder
        .dommage("merge bracket.comm")
        .exits(2)
        .tells("2/2 is missing")
        .tells("--shard 2/2");
    run(2);
    run(2).tells("finished already");
    folder.write(
        "bracket.out/shards/1-of-2.shard",
        &folder.bytes("bracket.out/shards/1-of-2.shard")[..500],
    );
    folder
        .dommage("merge bracket.comm")
        .exits(2)
        .tells("1/2 is partial");
    run(1);
    folder
        .edit("loads.txt", "0.005 ", "0.006 ")
        .dommage("merge bracket.comm")
        .exits(2)
        .tells("stale, since loads.txt changed");
    run(1);
    run(2);
    folder.dommage("merge bracket.comm").exits(0);
    folder
        .edit("bracket.comm", "SU=700.", "SU=800.")
        .dommage("merge bracket.comm")
        .exits(2)
        .tells("stale");
}

#[test]
fn merge_makes_the_study_s_checks() {
    let folder = Folder::with("testcases/periodic/field_elastic_bracket.");
    let whole = folder
        .dommage("run field_elastic_bracket.comm")
        .exits(0)
        .stdout;
    // There are more shards than cells, so some are empty.
    (1..=15).for_each(|index| {
        drop(
            folder
                .dommage(&format!(
                    "run field_elastic_bracket.comm --shard {index}/15"
                ))
                .exits(0),
        )
    });
    assert_eq!(
        folder
            .dommage("merge field_elastic_bracket.comm")
            .exits(0)
            .stdout,
        whole
    );
}
