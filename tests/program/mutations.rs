//! Valid studies and MED files, damaged at random, must end in an exit status of 0, 1 or 2.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::Folder;

const CASES: [&str; 8] = [
    "fields/first_hexa8_wohler",
    "fields/lemaitre_3d",
    "fields/vibration_gerber",
    "periodic/field_elastic_bracket",
    "fields/format_med23",
    "uniaxial/counting",
    "commands/tables",
    "commands/nappes_and_formulas",
];
const WORDS: [&str; 20] = [
    "",
    "0",
    "-1",
    "1e308",
    "1e-320",
    "2**62",
    "float('nan')",
    "()",
    "[]",
    "None",
    "''",
    "'OUI'",
    "_F()",
    "(",
    "'",
    "mesh",
    "res",
    "*",
    "é",
    "\n",
];

fn survives(folder: &Folder, arguments: &str) -> Result<(), TestCaseError> {
    let ran = folder.dommage(arguments);
    prop_assert!(
        matches!(ran.status, Some(0..=2)) && !ran.stderr.contains("panicked"),
        "{}",
        ran.stderr
    );
    Ok(())
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 20, ..Config::default() })]

    #[test]
    fn studies(case in select(&CASES), edits in vec((any::<Index>(), select(&WORDS)), 1..3)) {
        let folder = Folder::with(&format!("testcases/{case}."));
        let (_, case) = case.split_once('/').unwrap();
        let name = format!("{case}.comm");
        let mut text = folder.text(&name);
        // Each edit replaces a value, so that most studies still parse and reach their commands.
        for (place, word) in edits {
            let starts: Vec<usize> = text.match_indices('=').map(|found| found.0 + 1).collect();
            let start = *place.get(&starts);
            let length = text[start..].find([',', ')', '\n']).unwrap_or(0);
            text.replace_range(start + usize::from(length > 0 && text[start..].starts_with('('))..start + length, word);
        }
        survives(folder.write(&name, text), &format!("run {name} --report"))?;
    }

    #[test]
    fn med_files(case in select(&CASES[..5]), edits in vec((any::<Index>(), select(&[0_u8, 1, 0x7f, 0xff, 0x20])), 1..40)) {
        let folder = Folder::with(&format!("testcases/{case}."));
        let (_, case) = case.split_once('/').unwrap();
        let name = format!("{case}.rmed");
        let mut bytes = folder.bytes(&name);
        edits.into_iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = byte);
        survives(folder.write(&name, bytes), &format!("run {case}.comm --report"))?;
        survives(&folder, &format!("info {name}"))?;
    }
}
