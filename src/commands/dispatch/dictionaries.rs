//! Dictionaries of results, such as `CA.ElasticResultDict`. A command that takes or returns one is
//! run once for each of its results, so that each has a provenance of its own.

use crate::catalog::{Names, names};
use crate::commands::traits::{self, Trait};
use crate::diagnostic::{Result, Span};
use crate::eval::{Call, Keyword, Kind, Value};

/// The keywords of RESU that IMPR_RESU still reads for a dictionary. It saves every field and step.
const KEPT_IN_RESU: Names = "CARA_ELEM VISU_SP";

pub enum Expansion {
    One(Call),
    /// A call for each key of the dictionary that is returned.
    ByName(Vec<(Value, Call)>),
}

/// The keys and the results, if `value` is a dictionary of results.
fn results_of(value: &Value) -> Option<Vec<(Value, Value)>> {
    let Ok(Kind::Dict(dict)) = value.known() else {
        return None;
    };
    let dict = dict.read();
    dict.holds_results
        .then(|| dict.entries.values().cloned().collect())
}

/// The `_F` of a keyword, whether there is one or a sequence of them.
fn occurrences(value: &Value) -> Vec<Value> {
    match &value.kind {
        Kind::List(_) | Kind::Tuple(_) => value.items().unwrap_or_else(|_| vec![value.clone()]),
        _ => vec![value.clone()],
    }
}

fn entry(occurrence: &Value, keyword: &str) -> Option<Value> {
    let Kind::Dict(dict) = &occurrence.kind else {
        return None;
    };
    dict.read().get(&Kind::text(keyword).at(Span::NONE)).ok()?
}

/// An occurrence of RESU for each result of a dictionary, which saves that result under its key.
fn resu_per_result(occurrence: &Value, results: Vec<(Value, Value)>) -> Result<Vec<Value>> {
    let span = occurrence.span;
    let mut expanded = Vec::new();
    for (key, result) in results {
        let mut keywords = vec![("RESULTAT", result), ("NOM_RESU_MED", key)];
        keywords
            .extend(names(KEPT_IN_RESU).filter_map(|name| Some((name, entry(occurrence, name)?))));
        let keywords = keywords
            .into_iter()
            .map(|(name, value)| (Kind::text(name).at(span), value));
        expanded.push(Kind::dict(keywords)?.at(span));
    }
    Ok(expanded)
}

fn expand_resu(resu: &mut Keyword) -> Result<()> {
    let dictionary = |occurrence: &Value| results_of(&entry(occurrence, "RESULTAT")?);
    let written = occurrences(&resu.value);
    if written
        .iter()
        .all(|occurrence| dictionary(occurrence).is_none())
    {
        return Ok(());
    }

    let mut expanded = Vec::new();
    for occurrence in written {
        match dictionary(&occurrence) {
            Some(results) => expanded.extend(resu_per_result(&occurrence, results)?),
            None => expanded.push(occurrence),
        }
    }
    resu.value = Kind::list(expanded).at(resu.value.span);
    Ok(())
}

/// The call for one key: every dictionary of results that it is given is replaced by that key's.
fn call_for(call: &Call, key: &Value) -> Result<Call> {
    let mut keywords = call.keywords.clone();
    for keyword in &mut keywords {
        if results_of(&keyword.value).is_some() {
            keyword.value = keyword.value.item(key)?;
        }
    }
    Ok(call.with_keywords(keywords, Some(key.text()?.to_owned())))
}

/// The NOM_CAS of a solver of several cases, or the keys of the dictionary that it starts from.
fn case_names(call: &Call) -> Vec<Value> {
    let mut cases = Vec::new();
    for keyword in &call.keywords {
        match results_of(&keyword.value) {
            Some(results) => cases.extend(results.into_iter().map(|(key, _)| key)),
            None => cases.extend(
                occurrences(&keyword.value)
                    .iter()
                    .filter_map(|case| entry(case, "NOM_CAS")),
            ),
        }
    }
    cases
}

pub fn expand(mut call: Call) -> Result<Expansion> {
    let mut keys = Vec::new();
    if traits::kind_of_cases(call.name).is_some() {
        keys = case_names(&call);
    } else if Trait::MapsDictionary.holds_for(call.name) {
        let source = call
            .keywords
            .iter()
            .find(|keyword| &*keyword.name == "RESULTAT");
        let results = source.and_then(|keyword| results_of(&keyword.value));
        keys.extend(results.into_iter().flatten().map(|(key, _)| key));
    } else if let Some(resu) = call
        .keywords
        .iter_mut()
        .find(|keyword| &*keyword.name == "RESU")
    {
        expand_resu(resu)?;
    }

    if keys.is_empty() || keys.iter().any(|key| key.text().is_err()) {
        return Ok(Expansion::One(call));
    }
    let calls = keys
        .into_iter()
        .map(|key| call_for(&call, &key).map(|call| (key, call)));
    calls.collect::<Result<_>>().map(Expansion::ByName)
}
