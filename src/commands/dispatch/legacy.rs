//! The spellings of versions 7 to 17, rewritten to the one that is declared, before any check.

use crate::catalog::{Args, Entry};
use crate::commands::fatigue::calc_fatigue::WHOLE_MODEL;
use crate::commands::fatigue::post_fatigue::PLANE_HISTORY;
use crate::commands::results::field_names::field_name;
use crate::diagnostic::Span;
use crate::eval::{Kind, Value};

fn rename(args: &mut Args, old: &str, new: &str) {
    if !args.has(new)
        && let Some(entry) = args.entry_mut(old)
    {
        entry.name = new.into();
    }
}

fn map_text(args: &mut Args, keyword: &str, map: impl Fn(&str) -> String) {
    for value in args
        .entry_mut(keyword)
        .into_iter()
        .flat_map(|entry| &mut entry.values)
    {
        if let Kind::Str(text) = &value.kind {
            value.kind = Kind::text(map(text.trim_end()));
        }
    }
}

fn replace(args: &mut Args, keyword: &str, pairs: &[(&str, &str)]) {
    map_text(args, keyword, |word| {
        pairs
            .iter()
            .find(|&&(old, _)| old == word)
            .map_or(word, |&(_, new)| new)
            .to_owned()
    });
}

fn add(args: &mut Args, keyword: &str, word: &str, span: Span) {
    if args.entry(keyword).is_none() {
        args.push(Entry::made(keyword, Kind::text(word), span));
    }
}

fn factors<'a>(args: &'a mut Args, keyword: &str) -> impl Iterator<Item = &'a mut Args> + use<'a> {
    args.entry_mut(keyword)
        .into_iter()
        .flat_map(|entry| &mut entry.factors)
}

fn all_factors(args: &mut Args) -> impl Iterator<Item = &mut Args> {
    args.entries.iter_mut().flat_map(|entry| &mut entry.factors)
}

/// The default PRECISION of the tests up to version 10.
const TABLE_PRECISION: f64 = 1.2e-3;
const FIELD_PRECISION: f64 = 1e-3;

/// The old name of each criterion, then its current one.
const CRITERIA: [(&str, &str); 4] = [
    ("MATAKE", "MATAKE_MODI_AC"),
    ("DANG_VAN", "DANG_VAN_MODI_AC"),
    ("DOMM_MAXI", "MATAKE_MODI_AV"),
    ("FATEMI_SOCIE", "FATESOCI_MODI_AV"),
];

fn calc_fatigue(args: &mut Args) {
    // Up to version 8 there was no selection. The criterion's old name is what tells such a file
    // from one that has forgotten its selection.
    if args
        .text("CRITERE")
        .is_some_and(|name| CRITERIA.iter().any(|&(old, _)| old == name))
    {
        let is_periodic = matches!(args.text("CRITERE"), Some("MATAKE" | "DANG_VAN"));
        let load = if is_periodic {
            "PERIODIQUE"
        } else {
            "NON_PERIODIQUE"
        };
        add(args, "TYPE_CHARGE", load, args.span_of("CRITERE"));

        args.take("MODELE");
        if !["GROUP_MA", "MAILLE", "GROUP_NO", "NOEUD"]
            .iter()
            .any(|place| args.has(place))
        {
            add(args, WHOLE_MODEL, "OUI", args.span);
            args.take("MAILLAGE");
        }
    }
    replace(args, "CRITERE", &CRITERIA);
    replace(args, "COURBE_GRD_VIE", &[("MANSON_C", "MANSON_COFFIN")]);
}

fn post_fatigue(args: &mut Args) {
    replace(args, "DOMMAGE", &[("MANSON_C", "MANSON_COFFIN")]);
    if args.text("CHARGEMENT") == Some("PERIODIQUE") {
        add(
            args,
            "TYPE_CHARGE",
            "PERIODIQUE",
            args.span_of("CHARGEMENT"),
        );
        replace(args, "CHARGEMENT", &[("PERIODIQUE", "MULTIAXIAL")]);
        for history in factors(args, "HISTOIRE") {
            add(history, PLANE_HISTORY, "OUI", history.span);
        }
    }
}

/// Each operation once had a keyword of its own. They all become occurrences of ACTION.
fn calc_table(args: &mut Args) {
    for operation in ["FILTRE", "EXTR", "RENOMME", "TRI", "COMB", "OPER"] {
        for action in factors(args, operation) {
            add(action, "OPERATION", operation, action.span);
        }
    }

    let (old, others): (Vec<Entry>, _) =
        std::mem::take(&mut args.entries)
            .into_iter()
            .partition(|entry| {
                entry
                    .factors
                    .first()
                    .is_some_and(|action| action.text("OPERATION") == Some(&entry.name))
            });
    args.entries = others;
    let merged = old.into_iter().reduce(|mut all, entry| {
        all.values.extend(entry.values);
        all.factors.extend(entry.factors);
        all
    });
    args.entries.extend(merged.map(|entry| Entry {
        name: "ACTION".into(),
        ..entry
    }));

    for action in factors(args, "ACTION") {
        replace(action, "OPERATION", &[("AJOUT", "AJOUT_LIGNE")]);
    }
}

/// Up to version 10 a test had one value, VALE, compared to PRECISION. A second PRECISION found the
/// instant.
fn test(args: &mut Args, default_precision: f64) {
    if !(args.has("VALE") || args.has("VALE_I") || args.has("VALE_C")) {
        return;
    }

    rename(args, "VALE", "VALE_REFE");
    rename(args, "VALE_I", "VALE_REFE_I");
    rename(args, "VALE_C", "VALE_REFE_C");

    let mut precision = args
        .take("PRECISION")
        .unwrap_or_else(|| Entry::made("PRECISION", Kind::Float(default_precision), args.span));
    args.push(Entry {
        name: "TOLE_MACHINE".into(),
        ..precision.clone()
    });
    precision.values.truncate(1);
    args.push(precision);
}

/// `REEL='(REEL:X, REEL:Y) = expression'`
fn formule(args: &mut Args) {
    if args.has("VALE") {
        return;
    }
    let Some((head, body)) = args.text("REEL").and_then(|text| text.split_once('=')) else {
        return;
    };

    let span = args.span_of("REEL");
    let name = |declaration: &str| {
        Kind::text(declaration.rsplit(':').next().unwrap_or_default().trim()).at(span)
    };
    let names: Vec<Value> = head
        .trim()
        .trim_matches(['(', ')'])
        .split(',')
        .map(name)
        .collect();

    let entries = [
        Entry::made("NOM_PARA", Kind::tuple(names), span),
        Entry::made("VALE", Kind::text(body), span),
    ];
    args.take("REEL");
    args.entries.extend(entries);
}

/// What may stand in any command, at any depth.
fn everywhere(args: &mut Args) {
    map_text(args, "NOM_CHAM", field_name);
    replace(
        args,
        "CRIT_COMP",
        &[("ABS_MAXI", "MAXI_ABS"), ("ABS_MINI", "MINI_ABS")],
    );
    for factor in all_factors(args) {
        everywhere(factor);
    }
}

fn defi_materiau(args: &mut Args) {
    for criterion in factors(args, "CISA_PLAN_CRIT") {
        if criterion.text("CRITERE") == Some("DOMM_MAXI") {
            rename(criterion, "DOMM_A", "MATAKE_A");
            rename(criterion, "DOMM_B", "MATAKE_B");
            rename(criterion, "COEF_CISA_TRAC", "COEF_FLEX_TORS");
        }
        replace(criterion, "CRITERE", &CRITERIA);
    }
}

fn defi_group(args: &mut Args) {
    for group in factors(args, "CREA_GROUP_MA") {
        if group.text("OPTION") == Some("APPUI_LACHE") {
            replace(group, "OPTION", &[("APPUI_LACHE", "APPUI")]);
            add(group, "TYPE_APPUI", "AU_MOINS_UN", group.span);
        }
    }
}

pub fn modernise(args: &mut Args) {
    everywhere(args);
    match &*args.name.clone() {
        "CALC_FATIGUE" => calc_fatigue(args),
        "POST_FATIGUE" => post_fatigue(args),
        "CALC_ELEM" | "CALC_NO" => map_text(args, "OPTION", field_name),
        "DEFI_MATERIAU" => defi_materiau(args),
        "AFFE_MATERIAU" => {
            for variable in factors(args, "AFFE_VARC") {
                rename(variable, "CHAMP_GD", "CHAM_GD");
            }
        }
        "DEFI_GROUP" => defi_group(args),
        "CALC_TABLE" => calc_table(args),
        "FORMULE" => formule(args),
        "LIRE_FONCTION" => rename(args, "SEPARATEUR", "SEPAR"),
        "TEST_TABLE" => test(args, TABLE_PRECISION),
        "TEST_RESU" => {
            for check in all_factors(args) {
                test(check, FIELD_PRECISION);
            }
        }
        _ => {}
    }
}
