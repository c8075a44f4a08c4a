//! TYPE_CALCUL='CUMUL_DOMMAGE'.

use indexmap::IndexSet;

use super::conclusion::{conclude, finding_warnings, input_warnings};
use crate::commands::common::law::{self, COUNTINGS, METHODS, content};
use crate::commands::common::places::Places;
use crate::commands::common::prelude::*;
use crate::engine::damage::Cumulative;
use crate::engine::materials::MaterialField;
use crate::engine::recipes::equivalent::{LARGEST_PRINCIPAL, equivalent, largest_principal};
use crate::engine::recipes::stored::stored;
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::{Field, History};
use crate::fatigue::counting::Counting;
use crate::fatigue::uniaxial::Counter;
use crate::fatigue::vector::VectorLife;
use crate::model::layout::{Layout, Support};
use crate::model::material::Material;
use crate::workspace::{Assessment, Closeup, CountedCycle, Measure};

pub fn declaration() -> Vec<Item> {
    let results = &[K::Result(ResultKind::Elastic), K::Result(ResultKind::Nonlinear), K::Result(ResultKind::Transient)];
    keywords![
        choice("OPTION", "DOMA_ELNO_SIGM DOMA_ELGA_SIGM DOMA_ELNO_EPSI DOMA_ELGA_EPSI DOMA_ELNO_EPME DOMA_ELGA_EPME")
            .added_values("DOMA_NOEU_SIGM DOMA_NOEU_EPSI DOMA_NOEU_EPME")
            .required(),
        factor(
            "HISTOIRE",
            keywords![
                concept("RESULTAT", results).required(),
                choice("EQUI_GD", "VMIS_SG INVA_2_SG").added_values(LARGEST_PRINCIPAL)
            ]
        )
        .required(),
        choice("DOMMAGE", METHODS).required(),
        concept("MATER", &[K::Material]),
        concept("CHAM_MATER", &[K::MaterialField]).added(),
        one_of("MATER CHAM_MATER"),
        law::taheri_keywords(),
        choice("COMPTAGE", COUNTINGS).added(),
        Vec::from(law::corrections().map(|key| Item::Key(key.added()))),
        text("GROUP_MA").many().added(),
        real("NB_REPETITION").positive().or(1.0).added(),
    ]
}

pub fn rules(ws: &Workspace, args: &Args) -> Vec<Problem> {
    let mut problems =
        super::material_problems(ws, args, |material| law::law(args, material).err().unwrap_or_default());
    problems.extend(law::idle_corrections(args));
    let Some(option) = args.text("OPTION") else { return problems };
    let is_stress = option.ends_with("SIGM");
    let conflict = |owner: &Args, keyword: &str, word: &str, allowed: &str| {
        problem!(Conflict, "{keyword}='{word}' does not go with OPTION='{option}'")
            .label(owner.span_of(keyword), if is_stress { "this is for a strain" } else { "this is for a stress" })
            .label(args.span_of("OPTION"), if is_stress { "this reads a stress" } else { "this reads a strain" })
            .help(format!("with this OPTION the allowed values are: {allowed}"))
    };
    if let Some(method) = args.text("DOMMAGE").filter(|&method| (method == "WOHLER") != is_stress) {
        problems.push(conflict(
            args,
            "DOMMAGE",
            method,
            if is_stress { "WOHLER" } else { "MANSON_COFFIN, TAHERI_MANSON, TAHERI_MIXTE" },
        ));
    }
    let (own, other) = if is_stress { ("VMIS_SG", "INVA_2_SG") } else { ("INVA_2_SG", "VMIS_SG") };
    let mismatched = args.factors("HISTOIRE").iter().filter(|history| history.text("EQUI_GD") == Some(other));
    problems
        .extend(mismatched.map(|history| conflict(history, "EQUI_GD", other, &format!("{own}, {LARGEST_PRINCIPAL}"))));
    problems
}

/// The equivalent field that an OPTION reads, at every step.
fn equivalents(result: &ResultSet, option: &str) -> Result<History> {
    let (support, tensor) = option.trim_start_matches("DOMA_").split_once('_').unwrap_or_default();
    let name = match (support, tensor) {
        ("NOEU", "SIGM") if !result.has("SIGM_NOEU") && result.has("SIEF_NOEU") => "SIEF_NOEU".to_owned(),
        ("NOEU", _) => format!("{tensor}_NOEU"),
        (_, "SIGM") => format!("SIEQ_{support}"),
        (_, "EPSI") => format!("EPEQ_{support}"),
        _ => format!("EPMQ_{support}"),
    };
    let history = result.history(&name, &result.all_steps())?;
    if support == "NOEU" { History::new(equivalent(&history, tensor == "SIGM")?) } else { Ok(history) }
}

/// The materials that are used, and the places among them of those that apply at each slot.
type UsedMaterials = (Vec<Arc<Material>>, Vec<Vec<usize>>);

fn materials(field: &MaterialField, layout: &Layout, dimension: usize) -> Result<UsedMaterials> {
    let mut used = IndexSet::new();
    let mut of_slot = Vec::new();
    for &entity in &layout.entities {
        let here = if layout.support == Support::Nodes {
            field.around(entity, dimension)?
        } else {
            vec![field.material_index(entity)?]
        };
        of_slot.push(here.into_iter().map(|index| used.insert_full(index).0).collect());
    }
    Ok((used.into_iter().map(|index| field.materials.items[index].clone()).collect(), of_slot))
}

fn closeup(job: &Cumulative, times: &[f64], point: usize) -> Result<Closeup> {
    let history = job.history.at_point(job.component, point)?;
    let (mut cycles, mut worst) = (Vec::new(), Closeup::default());
    job.counter.count(&mut history.clone(), &mut cycles);
    for &index in job.laws_at(point) {
        let (law, mut damages) = (&job.laws[index].0, Vec::new());
        law.damages(&cycles, |damage| damages.push(damage))?;
        if worst.life.is_none() || damages.iter().sum::<f64>() > worst.cycles.iter().map(|cycle| cycle.damage).sum() {
            let counted = cycles.iter().zip(damages).map(|(&cycle, damage)| {
                Ok(CountedCycle { min: cycle.min, max: cycle.max, amplitude: law.corrected_amplitude(cycle)?, damage })
            });
            (worst.cycles, worst.life) = (counted.collect::<Result<_>>()?, Some(law.life.clone()));
        }
    }
    Ok(Closeup { times: times.to_vec(), history: vec![(job.component.to_owned(), history)], ..worst })
}

/// INFO=2: the parameters, then the history, the cycles and the damage of every point.
fn print_details(ws: &mut Workspace, job: &Cumulative, args: &Args, times: &[f64], damages: &[f64]) -> Result<()> {
    let (layout, word) = (&job.history.layout, |keyword| args.text(keyword).unwrap_or_default());
    let kind = if word("OPTION").ends_with("SIGM") { "stress" } else { "strain" };
    let place = ["nodes", "Gauss points", "nodes of each cell"][layout.support as usize];
    let counting = names(COUNTINGS).nth(job.counter.method as usize).unwrap_or_default();
    let mut text =
        format!("CALC_FATIGUE {}\n  order numbers: {}\n  points: {}\n", word("OPTION"), times.len(), layout.points());
    text += &format!(
        "  damage from: {kind}\n  at: {place}\n  component: {}\n  counting: {counting}\n  method: {}\n",
        job.component,
        word("DOMMAGE")
    );
    for (point, damage) in damages.iter().enumerate() {
        let detail = closeup(job, times, point)?;
        let history: Vec<String> = detail.history[0].1.iter().map(|&value| readable(value)).collect();
        text += &format!("{}\n  history: {}\n", layout.describe(point), history.join(" "));
        for (number, cycle) in (1..).zip(&detail.cycles) {
            text += &format!(
                "  cycle {number}: {} to {}, damage {}\n",
                readable(cycle.min),
                readable(cycle.max),
                readable(cycle.damage)
            );
        }
        ws.journal.listener.text(&format!("{}  DOMA = {damage:.6e}\n", std::mem::take(&mut text)));
    }
    Ok(())
}

pub fn run(ws: &mut Workspace, args: &Request) -> Result<Field> {
    let (source, option, method) = (
        &args.factors("HISTOIRE")[0],
        args.text("OPTION").unwrap_or_default(),
        args.text("DOMMAGE").unwrap_or_default(),
    );
    let (result, at_result) =
        (content::<ResultSet>(source, "RESULTAT")?, |problem: Problem| problem.at(source.span_of("RESULTAT")));
    let mut history = equivalents(&result, option).map_err(at_result)?;
    if history.steps() < 2 {
        fail!(Data @ source.span_of("RESULTAT"), "the result has one step, and a history needs two at least");
    }
    let mut component = if option.ends_with("SIGM") { "VMIS_SG" } else { "INVA_2SG" };
    if source.text("EQUI_GD") == Some(LARGEST_PRINCIPAL) {
        (history, component) = (largest_principal(&history)?, LARGEST_PRINCIPAL);
    }
    let selection =
        args.parse::<Places>()?.restrict(&history.layout).map_err(|problem| problem.at(args.span_of("GROUP_MA")))?;
    if selection.entities.is_empty() {
        fail!(Data @ args.span_of("GROUP_MA"), "the selection is empty: none of its cells has a value of the field");
    }
    let (materials, laws_of_slot) = match args.has("CHAM_MATER") {
        true => materials(&*content(args, "CHAM_MATER")?, &selection, super::multiaxial::dimension(&result))
            .map_err(|problem| problem.at(args.span_of("CHAM_MATER")))?,
        false => (vec![content(args, "MATER")?], Vec::new()),
    };
    let laws = materials.into_iter().map(|material| {
        law::law(args, &Ok(material)).map(|law| (law.clone(), VectorLife::new(&law.life))).map_err(law::first)
    });
    let mut counter =
        law::counter(args, if method.starts_with("TAHERI") { Counting::Natural } else { Counting::Rainflow })?;
    if !["COMPTAGE", "DELTA_OSCI", "COEF_MULT", "CORR_KE", "CORR_SIGM_MOYE"].iter().any(|keyword| args.has(keyword)) {
        counter = Counter { threshold: None, ..counter };
    }
    let job = Cumulative {
        history: history.restricted(&selection.entities),
        component,
        numbers: result.steps.iter().map(|step| step.number).collect(),
        counter,
        laws: laws.collect::<Result<_>>()?,
        laws_of_slot,
        repetitions: args.get("NB_REPETITION")?.unwrap_or(1.0),
    };
    ws.journal.warn_all(input_warnings(&result, &result.all_steps()), source.span_of("RESULTAT"));
    let computed = ws
        .shards
        .compute(ws.engine, args.target(), &job, args.span)
        .map_err(|problem| problem.placed_first(args.span, "here"))?;
    let lives: Vec<_> = job.laws.iter().map(|law| Some(&law.0.life)).collect();
    ws.journal.warn_all(finding_warnings(&computed.findings, &selection, &lives), args.span);
    let (damages, times) = (&computed.columns[0], result.steps.iter().map(|step| step.time).collect::<Vec<_>>());
    if args.value("INFO").and_then(Value::number) == Some(2.0) {
        print_details(ws, &job, args, &times, damages)?;
    }
    let assessment = Assessment::new(
        args.target(),
        format!("CUMUL_DOMMAGE, {method} on {component}"),
        "DOMA",
        Measure::Damage,
        times.len(),
        &selection,
        damages,
    );
    conclude(ws, Assessment { repetitions: job.repetitions, ..assessment }, damages, |point| {
        closeup(&job, &times, point)
    })?;
    Ok(stored(&selection, vec!["DOMA".into()], computed.columns, false))
}
