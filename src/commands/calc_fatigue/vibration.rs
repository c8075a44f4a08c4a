//! TYPE_CALCUL='FATIGUE_VIBR'.

use super::conclusion::{conclude, finding_warnings, input_warnings};
use crate::commands::common::law::{asked_by, content, ultimate_strength};
use crate::commands::common::prelude::*;
use crate::engine::damage::Vibration;
use crate::engine::recipes::stored::stored;
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::{Field, History};
use crate::fatigue::uniaxial::MeanStress;
use crate::model::material::Material;
use crate::workspace::{Assessment, Closeup, Measure};

pub fn declaration() -> Vec<Item> {
    let history = keywords![
        concept("RESULTAT", &[K::Result(ResultKind::Elastic), K::Result(ResultKind::Nonlinear)]).required(),
        concept("MODE_MECA", &[K::Result(ResultKind::Modes)]).required(),
        integer("NUME_MODE").at_least(1.0).many().required(),
        real("FACT_PARTICI").many().or(1.0),
        choice("EQUI_GD", "VMIS_SG").or("VMIS_SG"),
    ];
    keywords![
        choice("OPTION", "DOMA_ELNO_SIGM DOMA_ELGA_SIGM").required(),
        choice("CORR_SIGM_MOYE", "GOODMAN GERBER").required(),
        factor("HISTOIRE", history).required(),
        choice("DOMMAGE", "WOHLER").required(),
        concept("MATER", &[K::Material]).required(),
    ]
}

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Loads {
    resultat: Of<ResultSet>,
    mode_meca: Of<ResultSet>,
    nume_mode: Vec<i64>,
    fact_partici: Vec<f64>,
}

/// The first abscissa of WOHLER.
fn endurance_limit(args: &Args, material: &Material) -> Result<f64> {
    let wohler = material.function("FATIGUE", "WOHLER").map_err(|problem| asked_by(args, "DOMMAGE", problem))?;
    let tabulated =
        problem!(MissingProperty, "the endurance limit is the first point of WOHLER, which must be tabulated")
            .label(wohler.span, "this has no points");
    wohler.curve().map(|curve| curve.first()).ok_or_else(|| asked_by(args, "DOMMAGE", tabulated))
}

pub fn rules(args: &Args) -> Vec<Problem> {
    let mut problems = Vec::new();
    if let Ok(material) = content::<Material>(args, "MATER") {
        problems.extend(
            [endurance_limit(args, &material), ultimate_strength(args, &material)].into_iter().filter_map(Result::err),
        );
    }
    for history in args.factors("HISTOIRE").iter().filter(|history| !history.may_mean("FACT_PARTICI")) {
        let count = |keyword: &str| {
            history.entry(keyword).filter(|entry| entry.unknown().is_none()).map(|entry| entry.values.len())
        };
        if let Some((modes, weights)) =
            count("NUME_MODE").zip(count("FACT_PARTICI")).filter(|(modes, weights)| modes != weights)
        {
            let problem = problem!(Conflict, "FACT_PARTICI needs one value for each of NUME_MODE");
            problems.push(
                problem
                    .label(history.span_of("FACT_PARTICI"), counted(weights, "value"))
                    .label(history.span_of("NUME_MODE"), counted(modes, "mode")),
            );
        }
    }
    problems
}

pub fn run(ws: &mut Workspace, args: &Request) -> Result<Field> {
    let source = &args.factors("HISTOIRE")[0];
    let (loads, material) = (source.parse::<Loads>()?, content::<Material>(args, "MATER")?);
    let name = if args.text("OPTION") == Some("DOMA_ELNO_SIGM") { "SIEQ_ELNO" } else { "SIEQ_ELGA" };
    if loads.resultat.steps.len() != 1 {
        fail!(Data @ source.span_of("RESULTAT"), "the steady load must be a result of one step, and this one has {}", loads.resultat.steps.len());
    }
    let mut fields =
        vec![loads.resultat.field(name, 0).map_err(|problem| problem.at(source.span_of("RESULTAT")))?.clone()];
    for &mode in &loads.nume_mode {
        if mode as usize > loads.mode_meca.steps.len() {
            fail!(Field @ source.span_of("NUME_MODE"), "there is no mode {mode}; the result has {}", loads.mode_meca.steps.len());
        }
        fields.push(
            loads
                .mode_meca
                .field(name, mode as usize - 1)
                .map_err(|problem| problem.at(source.span_of("MODE_MECA")))?
                .clone(),
        );
    }
    let job = Vibration {
        stresses: History::new(fields).map_err(|_| {
            problem!(Field, "the steady load and the modes do not cover the same points").at(source.span)
        })?,
        weights: loads.fact_partici,
        correction: args.get("CORR_SIGM_MOYE")?.unwrap_or(MeanStress::Goodman),
        endurance: endurance_limit(args, &material)?,
        ultimate: ultimate_strength(args, &material)?,
    };
    ws.journal.warn_all(input_warnings(&loads.resultat, &[]), source.span_of("RESULTAT"));
    let (computed, layout) = (ws.shards.compute(ws.engine, args.target(), &job, args.span)?, &job.stresses.layout);
    ws.journal.warn_all(finding_warnings(&computed.findings, layout, &[]), args.span);
    let (method, factors) =
        (format!("FATIGUE_VIBR, {}", args.text("CORR_SIGM_MOYE").unwrap_or_default()), &computed.columns[0]);
    if args.value("INFO").and_then(Value::number) == Some(2.0) {
        (0..).zip(factors).for_each(|(point, factor)| {
            ws.journal.listener.text(&format!("{}  DOMA = {factor:.6e}\n", layout.describe(point)))
        });
    }
    conclude(ws, Assessment::new(args.target(), method, "DOMA", Measure::Margin, 1, layout, factors), factors, |_| {
        Ok(Closeup::default())
    })?;
    Ok(stored(layout, vec!["DOMA".into()], computed.columns, false))
}
