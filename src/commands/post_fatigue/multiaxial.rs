//! CHARGEMENT='MULTIAXIAL'.

use super::{constant_history, history_keyword, ordinates};
use crate::commands::common::criteria::{self, CURVES, formula};
use crate::commands::common::law::{asked_by, content, first, reach_warning};
use crate::commands::common::prelude::*;
use crate::commands::legacy::PLANE_HISTORY;
use crate::engine::damage::Criterion;
use crate::fatigue::invariants::{Endurance, sphere_radius};
use crate::fatigue::life::{Life, Reach};
use crate::fatigue::non_periodic::Damages;
use crate::fatigue::periodic::{Family, Quantity};
use crate::fatigue::vector::{self, PlaneDamages, VectorAmplitudes};
use crate::fatigue::{Loading, TensorKind, non_periodic, periodic};
use crate::model::material::Material;
use crate::model::table::{Cell, Table};
use crate::model::tensor::{AXES, Tensor, Vector};

const PREFIXES: [&str; 3] = ["SIGM", "EPS", "EPSP"];
const TENSORS: [&str; 3] = [
    "SIGM_XX SIGM_YY SIGM_ZZ SIGM_XY SIGM_XZ SIGM_YZ",
    "EPS_XX EPS_YY EPS_ZZ EPS_XY EPS_XZ EPS_YZ",
    "EPSP_XX EPSP_YY EPSP_ZZ EPSP_XY EPSP_XZ EPSP_YZ",
];

pub fn declaration() -> Vec<Item> {
    let history = keywords![
        concatenated(TENSORS.map(|tensor| each(tensor, history_keyword)).into()),
        at_least_one("SIGM_XX EPS_XX EPSP_XX"),
        idle(PLANE_HISTORY),
        all_or_none("SIGM_XX SIGM_YY SIGM_ZZ SIGM_XY"),
        without(PLANE_HISTORY, keywords![all_or_none("SIGM_XY SIGM_XZ SIGM_YZ")]),
        all_or_none(TENSORS[1]),
        all_or_none(TENSORS[2]),
    ];
    let periodic = keywords![
        choice("CRITERE", "MATAKE_MODI_AC DANG_VAN_MODI_AC CROSSLAND PAPADOPOULOS FORMULE_CRITERE").required(),
        choice("METHODE", "CERCLE_EXACT"),
        when("CRITERE", "FORMULE_CRITERE", keywords![formula("FORMULE_GRDEQ").required(), formula("FORMULE_CRITIQUE")]),
    ];
    let non_periodic = keywords![
        choice("CRITERE", "MATAKE_MODI_AV DANG_VAN_MODI_AV FATESOCI_MODI_AV FORMULE_CRITERE").required(),
        criteria::projection_keywords(),
        when("CRITERE", "FORMULE_CRITERE", keywords![formula("FORMULE_GRDEQ").required(), at_least_one("DOMMAGE")]),
    ];
    keywords![
        factor("HISTOIRE", history).required(),
        criteria::common_keywords(),
        choice("DOMMAGE", CURVES),
        when("DOMMAGE", "FORM_VIE", keywords![formula("FORMULE_VIE").required()]),
        concept("MATER", &[K::Material]),
        real("COEF_CORR"),
        when("TYPE_CHARGE", "PERIODIQUE", periodic),
        when("TYPE_CHARGE", "NON_PERIODIQUE", non_periodic),
    ]
}

fn material(args: &Args) -> Result<Arc<Material>> {
    if args.has("MATER") || args.may_mean("MATER") {
        return content(args, "MATER");
    }
    fail!(MissingKeyword @ args.span, "POST_FATIGUE needs the keyword MATER for this criterion")
}

fn is_invariant(args: &Args) -> bool {
    matches!(args.text("CRITERE"), Some("CROSSLAND" | "PAPADOPOULOS"))
}

/// D0, TAU0, and the life curve if a damage is asked for.
fn invariant_constants(args: &Args) -> Result<(f64, f64, Option<Life>)> {
    let material = material(args)?;
    let number = |name| material.number("FATIGUE", name).map_err(|problem| asked_by(args, "CRITERE", problem));
    let life = match args.text("DOMMAGE") {
        Some("WOHLER") => Some(Life::stress_life(&material).map_err(|problem| asked_by(args, "DOMMAGE", problem))?),
        Some(_) => {
            let problem = problem!(Conflict, "this criterion takes only DOMMAGE='WOHLER'");
            return Err(problem
                .label(args.span_of("DOMMAGE"), "given here")
                .label(args.span_of("CRITERE"), "this criterion"));
        }
        None => None,
    };
    Ok((number("D0")?, number("TAU0")?, life))
}

pub fn rules(args: &Args) -> Vec<Problem> {
    let (mut problems, criterion) = match is_invariant(args) {
        true => (invariant_constants(args).err().into_iter().collect(), Criterion::Ranges),
        false => match criteria::criterion(args, &material(args)) {
            Ok(criterion) => (Vec::new(), criterion),
            Err(problems) => return problems,
        },
    };
    for history in args.factors("HISTOIRE").iter().filter(|history| history.hidden.is_none()) {
        let is_given = |kind: TensorKind| {
            history.entries.iter().any(|entry| entry.name.split('_').next() == Some(PREFIXES[kind as usize]))
        };
        let is_spared = |kind| matches!(&criterion, Criterion::Periodic(c) if kind == TensorKind::Strain && c.reads_strain_only_as_elastic() && is_given(TensorKind::PlasticStrain));
        for kind in
            TensorKind::ALL.into_iter().filter(|&kind| criterion.needs(kind) && !is_given(kind) && !is_spared(kind))
        {
            let problem = problem!(
                MissingKeyword,
                "this criterion needs the six histories {}",
                listed(names(TENSORS[kind as usize]))
            );
            problems.push(
                problem.label(history.span, "they are not here").label(args.span_of("CRITERE"), "needed for this"),
            );
        }
    }
    problems
}

fn tensors(history: &Args) -> Result<[Vec<Tensor>; 3]> {
    let mut tensors = [Vec::new(), Vec::new(), Vec::new()];
    for (prefix, tensor) in PREFIXES.iter().zip(&mut tensors) {
        let (times, columns) = ordinates(history, AXES.map(|axes| format!("{prefix}_{axes}")))?;
        *tensor = (0..times.len()).map(|step| Tensor(columns.each_ref().map(|column| column[step]))).collect();
    }
    let instants = Loading::new(&tensors).instants();
    if let Some(short) = tensors.iter().find(|tensor| !tensor.is_empty() && tensor.len() != instants) {
        fail!(Conflict @ history.span, "the tensors must have the same number of instants, but have {} and {instants}", short.len());
    }
    Ok(tensors)
}

type Row = Vec<(String, f64)>;

fn row<const N: usize>(cells: [(&str, f64); N]) -> Row {
    cells.map(|(name, value)| (name.to_owned(), value)).into()
}

fn normal(plane: usize, normal: Vector) -> Row {
    ["X", "Y", "Z"].iter().zip(normal).map(|(axis, value)| (format!("VNM{plane}{axis}"), value)).collect()
}

fn invariant(args: &Args, stress: &[Tensor], warnings: &mut Vec<Problem>) -> Result<Row> {
    let (tension, torsion, life) = invariant_constants(args)?;
    let (column, shear) = if args.text("CRITERE") == Some("CROSSLAND") {
        ("AMPLI_CISSION", Endurance::crossland_shear(stress))
    } else {
        ("RAYON_SPHERE", sphere_radius(stress))
    };
    let endurance = Endurance::new(stress, shear, tension, torsion);
    let range = 2.0 * (endurance.margin + torsion) * args.get("COEF_CORR")?.unwrap_or(tension / torsion);
    let mut cells = row([
        ("VALE_CRITERE", endurance.margin),
        ("PRES_HYDRO_MAX", endurance.pressure),
        (column, shear),
        ("VALE_MIN", 0.0),
        ("VALE_MAX", range),
    ]);
    if let Some(life) = life {
        let mut reach = Reach::default();
        reach.note(&life, range.abs() / 2.0);
        cells.push(("DOMMAGE".into(), life.damage(range.abs() / 2.0)?));
        warnings.extend(reach_warning(&life, reach, false));
    }
    Ok(cells)
}

fn periodic(criterion: &periodic::Criterion, loading: Loading, warnings: &mut Vec<Problem>) -> Result<Row> {
    let outcome = criterion.evaluate(loading, &mut VectorAmplitudes::default())?;
    let [first, second] = outcome.planes;
    let mut cells = row([
        ("VALE_CRITERE", first.equivalent),
        ("NBRUP", first.life.round().min(f64::MAX)),
        ("DOMMAGE", 1.0 / first.life),
    ]);
    for quantity in Quantity::all().filter(|quantity| {
        criterion.declared.contains(quantity) || quantity.family() == Family::Shear && criterion.has(Family::Shear)
    }) {
        // Code_Aster's table has these from the second plane, and its validation values rest on that.
        let plane = if quantity.family() == Family::Critical { &second } else { &first };
        cells.push((quantity.name().into(), plane.quantities[quantity.index()]));
    }
    if criterion.has(Family::Shear) || criterion.has(Family::Critical) {
        cells.extend(normal(1, first.normal));
    }
    warnings.extend(criterion.life.as_ref().and_then(|life| reach_warning(life, outcome.reach, first.life < 0.0)));
    warnings.extend(outcome.differs_from_aster.then(|| criteria::aster_maximum("1 point")));
    if criterion.reads_elastic_strain() && loading.strain.is_empty() {
        warnings.push(problem!(Data, "there is no total strain, so it counts as zero in the elastic strain"));
    } else if criterion.reads_elastic_strain() && loading.plastic_strain.is_empty() {
        warnings.push(criteria::missing_plastic_strain());
    }
    Ok(cells)
}

pub fn run(ws: &mut Workspace, args: &Args) -> Result<Table> {
    let tensors = tensors(&args.factors("HISTOIRE")[0])?;
    let (loading, mut warnings) = (Loading::new(&tensors), Vec::new());
    if tensors.iter().all(|history| history.iter().all(|tensor| *tensor == history[0])) {
        warnings.push(constant_history());
    }
    if args.text("TYPE_CHARGE") == Some("PERIODIQUE") {
        warnings.extend(
            tensors
                .iter()
                .find(|history| !history.is_empty())
                .and_then(|history| criteria::repeated_cycles(history, "")),
        );
    }
    let cells = match if is_invariant(args) {
        Criterion::Ranges
    } else {
        criteria::criterion(args, &material(args)).map_err(first)?
    } {
        Criterion::Ranges => invariant(args, loading.stress, &mut warnings),
        Criterion::Periodic(criterion) => periodic(&criterion, loading, &mut warnings),
        Criterion::NonPeriodic(criterion, life) => {
            let mut work = vector::Workspace::default();
            let mut damages = PlaneDamages::new(&criterion, &life, loading, &mut work);
            let outcome = non_periodic::search(&criterion, &mut damages);
            warnings.extend(reach_warning(&criterion.life, damages.reach(), false));
            outcome.map(|outcome| {
                [
                    row([("DOMMAGE", outcome.damage)]),
                    normal(1, outcome.planes[0].normal),
                    normal(2, outcome.planes[1].normal),
                ]
                .concat()
            })
        }
    };
    let cells = cells.map_err(|problem| problem.label(args.span, "in this command"))?;
    if let Some((name, value)) = cells.iter().find(|cell| !cell.1.is_finite()) {
        fail!(Data, "{name} is {value}; check the units and the constants of the material");
    }
    ws.journal.warn_all(warnings, args.span);
    let heads = names("CRITERE VALE_CRITERE PRES_HYDRO_MAX AMPLI_CISSION RAYON_SPHERE VALE_MIN VALE_MAX DOMMAGE NBRUP");
    let mut table =
        Table::with_columns(heads.chain(Quantity::NAMES).chain(names("VNM1X VNM1Y VNM1Z VNM2X VNM2Y VNM2Z")));
    table.push(
        cells
            .into_iter()
            .map(|(name, value)| (name, Cell::real(value)))
            .chain([("CRITERE".into(), Cell::text(args.text("CRITERE").unwrap_or_default()))]),
    );
    Ok(table)
}
