//! CREA_RESU: makes a result from fields, from other results end to end, or from load cases and signals.

use super::common::law::content;
use super::common::med_fields::{behaviour_keyword, behaviours, tensor_prefix};
use super::common::prelude::*;
use super::common::steps::{self, Tolerance, tolerance_keywords};
use super::lire_resu::{KINDS, kind_of};
use crate::engine::materials::MaterialField;
use crate::engine::recipes::combination::combination;
use crate::engine::result::{ResultKind, ResultSet, Setting, Step};
use crate::engine::{Deriver, Field};
use crate::eval::limits::{NUMBERS, check_size};
use crate::model::finite_elements::Model;
use crate::model::function::Function;
use crate::model::layout::Support;

pub(super) const CREA_RESU: Command = Command {
    names: "CREA_RESU",
    summary: "Makes a result from fields, from thermal results end to end, or from unit load cases times signals.",
    keywords: declaration,
    returns: kind_of,
    run,
    ..Command::BASE
};

fn declaration() -> Vec<Item> {
    let step = keywords![
        concept("CHAM_GD", FIELDS).required(),
        text("NOM_CHAM"),
        concept("MODELE", &[K::Model]).lazy(),
        concept("CHAM_MATER", &[K::MaterialField]).lazy(),
        real("INST").many(),
        concept("LIST_INST", &[K::RealList]),
        at_most_one("INST LIST_INST"),
        each("NUME_INIT NUME_FIN NUME_MODE", integer),
        real("FREQ"),
        tolerance_keywords(0.0),
        idle("CARA_ELEM CHARGE AMOR_REDUIT"),
        foreign("NOM_CAS LIST_FREQ TYPE_MODE"),
    ];
    let case = keywords![
        concept("RESULTAT", RESULTS).required(),
        each("NUME_ORDRE NUME_MODE", integer),
        real("INST"),
        one_of("NUME_ORDRE INST NUME_MODE"),
        tolerance_keywords(1e-6),
        concept("FONC_MULT", &[K::Function, K::Formula]).required(),
    ];
    keywords![
        choice("OPERATION", "AFFE ASSE").added_values("SUPERPOSITION").open().required(),
        choice("TYPE_RESU", KINDS).foreign_values("MODE_MECA_C").open().required(),
        concept("reuse", RESULTS),
        concept("RESULTAT", RESULTS).lazy(),
        when(
            "OPERATION",
            "AFFE",
            keywords![text("NOM_CHAM"), factor("AFFE", step).many().required(), behaviour_keyword("COMPORTEMENT")]
        ),
        when(
            "OPERATION",
            "ASSE",
            keywords![
                factor("ASSE", keywords![concept("RESULTAT", RESULTS).required(), real("TRANSLATION").or(0.0)])
                    .many()
                    .required()
            ]
        ),
        when(
            "OPERATION",
            "SUPERPOSITION",
            keywords![factor("CAS", case).many().required().closed(), concept("LIST_INST", &[K::RealList])]
        ),
        idle("EXCIT MATR_RIGI MATR_MASS MATR_A MATR_B VERI_VARI"),
    ]
}

/// Adds a step after the others, and returns its index.
fn step_after(result: &mut ResultSet, time: f64, mode: Option<i64>) -> usize {
    let number = result.steps.last().map_or(1, |last| last.number + 1);
    result.steps.push(Step { number, time, mode: mode.unwrap_or(number) });
    result.steps.len() - 1
}

/// The times of one occurrence of AFFE.
fn times(args: &Args) -> Result<Vec<f64>> {
    let Some(list) = args.get::<Of<Vec<f64>>>("LIST_INST")? else {
        return args
            .get("INST")?
            .or(args.get("FREQ")?)
            .or(args.has("NUME_MODE").then(|| vec![0.0]))
            .ok_or_else(|| problem!(MissingKeyword, "AFFE needs INST, LIST_INST or NUME_MODE"));
    };
    let (first, last) = (
        args.get::<i64>("NUME_INIT")?.unwrap_or(1).max(1) as usize,
        args.get::<i64>("NUME_FIN")?.map_or(list.len(), |last| list.len().min(last.max(0) as usize)),
    );
    list.get(first - 1..last).map(<[f64]>::to_vec).ok_or_else(|| problem!(WrongValue, "NUME_INIT is after NUME_FIN"))
}

fn assign(ws: &mut Workspace, args: &Args, kind: ResultKind) -> Result<ResultSet> {
    let mesh = content::<Field>(&args.factors("AFFE")[0], "CHAM_GD")?.layout.mesh.clone();
    let mut result = args
        .get::<Of<ResultSet>>("reuse")?
        .map_or_else(|| ResultSet::new(kind, &mesh, Setting::default()), |reused| ResultSet::clone(&reused));
    if args.has("COMPORTEMENT") {
        result.setting.behaviours = behaviours(args, &mesh);
    }
    let mut latest = result.steps.iter().map(|step| step.time).fold(f64::NEG_INFINITY, f64::max);
    for part in args.factors("AFFE") {
        let name = part
            .text("NOM_CHAM")
            .or(args.text("NOM_CHAM"))
            .ok_or_else(|| problem!(MissingKeyword, "CREA_RESU needs the keyword NOM_CHAM"))?;
        let (field, mode, tolerance) =
            (content::<Field>(part, "CHAM_GD")?, part.get::<i64>("NUME_MODE")?, part.parse::<Tolerance>()?);
        let is_expected = Support::of_field(name) == field.layout.support
            || name == "TEMP" && field.layout.support == Support::CellNodes;
        if names(super::calc_champ::FIELD_NAMES).chain(["DEPL", "VARI_ELGA"]).any(|known| known == name) && !is_expected
            || !Arc::ptr_eq(&field.layout.mesh, &result.mesh)
        {
            fail!(Field @ part.span_of("CHAM_GD"), "this field is not on the mesh or on the support that {name} has in the result");
        }
        result.setting.model = part.get::<Lazy<Model>>("MODELE")?.map_or(result.setting.model, |model| model.0);
        result.setting.materials =
            part.get::<Lazy<MaterialField>>("CHAM_MATER")?.map_or(result.setting.materials, |field| field.0);
        for time in times(part).map_err(|problem| problem.at(part.span))? {
            let is_it = |step: &Step| mode.map_or(tolerance.accepts(step.time, time), |mode| step.mode == mode);
            let is_new = mode.is_none() && time > latest + tolerance.around(time);
            let known = if is_new { None } else { result.steps.iter().position(is_it) };
            let step = known.unwrap_or_else(|| step_after(&mut result, time, mode));
            latest = latest.max(time);
            if matches!(result.held(name, step), Ok(Some(_))) {
                ws.journal.warn(problem!(Field, "{name} is replaced at a step that had it already").at(part.span));
            }
            result.store(name, [(step, Field::clone(&field))]);
        }
    }
    Ok(result)
}

fn join(args: &Args, kind: ResultKind) -> Result<ResultSet> {
    let mut joined =
        ResultSet::new(kind, &content::<ResultSet>(&args.factors("ASSE")[0], "RESULTAT")?.mesh, Setting::default());
    for part in args.factors("ASSE") {
        let (source, shift) = (content::<ResultSet>(part, "RESULTAT")?, part.get("TRANSLATION")?.unwrap_or(0.0));
        for (index, time) in source.steps.iter().map(|step| step.time + shift).enumerate() {
            let step = match joined.steps.last() {
                Some(last) if (time - last.time).abs() <= 1e-12 * time.abs() => joined.steps.len() - 1,
                Some(last) if time < last.time => {
                    fail!(Data @ part.span, "the time {} comes after {}", readable(time), readable(last.time))
                }
                _ => step_after(&mut joined, time, None),
            };
            joined
                .store("TEMP", [(step, source.field("TEMP", index).map_err(|problem| problem.at(part.span))?.clone())]);
        }
    }
    Ok(joined)
}

/// The times of a superposition, and for each the factor of each case.
fn signals(args: &Args) -> Result<(Vec<f64>, Vec<f64>)> {
    let functions =
        args.factors("CAS").iter().map(|case| content::<Function>(case, "FONC_MULT")).collect::<Result<Vec<_>>>()?;
    let times = match args.get::<Of<Vec<f64>>>("LIST_INST")? {
        Some(list) => list.to_vec(),
        None => {
            let mut times: Vec<f64> = functions
                .iter()
                .filter_map(|function| function.curve())
                .flat_map(|curve| curve.x.iter().copied())
                .collect();
            times.sort_by(f64::total_cmp);
            times.dedup_by(|a, b| a == b);
            times
        }
    };
    let is_formula = |function: &Arc<Function>| matches!(function.form, crate::model::function::Form::Formula(_));
    if times.is_empty() || !args.has("LIST_INST") && functions.iter().all(is_formula) {
        fail!(MissingKeyword, "no FONC_MULT is tabulated, so LIST_INST must give the times");
    }
    let mut factors = vec![0.0; check_size(times.len().saturating_mul(functions.len()), 4 * NUMBERS)?];
    for (index, (function, case)) in functions.iter().zip(args.factors("CAS")).enumerate() {
        let mut column = vec![0.0; times.len()];
        match function.bind(&["INST"]).map(|bound| (bound, function.curve())) {
            Ok((_, Some(curve))) if curve.x == times => column.clone_from(&curve.y),
            bound => bound
                .and_then(|(bound, _)| bound.columns(&[&times], &mut column, &mut Vec::new()))
                .map_err(|problem| problem.placed_first(case.span_of("FONC_MULT"), "this signal"))?,
        }
        factors[index..].iter_mut().step_by(functions.len()).zip(column).for_each(|(factor, value)| *factor = value);
    }
    Ok((times, factors))
}

fn superpose(args: &Args, kind: ResultKind) -> Result<ResultSet> {
    let step_of = |case: &Args| {
        content::<ResultSet>(case, "RESULTAT").and_then(|result| Ok((steps::select(case, &result)?[0], result)))
    };
    let cases = args.factors("CAS").iter().map(step_of).collect::<Result<Vec<_>>>()?;
    let ((times, factors), first) = (signals(args)?, &cases[0].1);
    let factors = Arc::new(factors);
    let mut result = ResultSet::new(kind, &first.mesh, first.setting.clone());
    result.steps = (1..).zip(times).map(|(number, time)| Step { number, time, mode: number }).collect();
    let in_every_case = |name: &str| {
        cases.iter().map(|(step, case)| case.find(name, *step).ok()?.cloned()).collect::<Option<Vec<Field>>>()
    };
    let held: Vec<(&String, Vec<Field>)> =
        first.names().into_iter().filter_map(|name| Some((name, in_every_case(name)?))).collect();
    for (name, terms) in held.iter().filter(|(name, _)| *name == "DEPL" || tensor_prefix(name).is_some()) {
        result.store(
            name,
            combination(terms.clone(), factors.clone())
                .map_err(|problem| problem.context(name))?
                .into_iter()
                .enumerate(),
        );
    }
    if result.fields.is_empty() {
        fail!(Field @ args.span_of("CAS"), "the cases have no displacement, stress or strain field in common; the first holds: {}", listed(first.names()));
    }
    // Equivalents are not linear, so they are derived again. They are kept aside, so that CALC_CHAMP may still ask for them.
    let equivalents = held
        .iter()
        .map(|entry| entry.0)
        .filter(|name| ["SIEQ", "EPEQ", "EPMQ"].iter().any(|stem| name.starts_with(stem)));
    let derive = |name: &String| {
        Some((
            name.clone(),
            Ok(Arc::new(Deriver::new(&result).derive(name, &result.all_steps()).ok()?.into_iter().map(Some).collect())),
        ))
    };
    let saved: indexmap::IndexMap<_, _> = equivalents.filter_map(derive).collect();
    Ok(ResultSet { saved: (!saved.is_empty()).then_some(saved), ..result })
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let kind = args.get("TYPE_RESU")?.unwrap_or(ResultKind::Elastic);
    let result = match args.text("OPERATION") {
        Some("AFFE") => assign(ws, args, kind)?,
        Some("ASSE") => join(args, kind)?,
        _ => superpose(args, kind)?,
    };
    Ok(Output::Concept(Data::Result(Arc::new(result))))
}
