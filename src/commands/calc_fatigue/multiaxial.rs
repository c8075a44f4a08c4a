//! TYPE_CALCUL='FATIGUE_MULTI'.

use super::multiaxial_summary::assess;
use indexmap::IndexSet;

use super::conclusion::{finding_warnings, input_warnings};
use crate::commands::common::criteria::{self, CURVES, formula};
use crate::commands::common::law::{content, first};
use crate::commands::common::places::Places;
use crate::commands::common::prelude::*;
use crate::commands::common::steps;
use crate::commands::legacy::WHOLE_MODEL;
use crate::engine::damage::{COMPONENTS, Criterion, Multiaxial, TensorHistories};
use crate::engine::materials::MaterialField;
use crate::engine::recipes::stored::padded;
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::{Deriver, Field, History};
use crate::fatigue::TensorKind;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, Mesh};

pub fn declaration() -> Vec<Item> {
    let life = || {
        keywords![
            formula("FORMULE_GRDEQ").required(),
            choice("COURBE_GRD_VIE", CURVES).required(),
            when("COURBE_GRD_VIE", "FORM_VIE", keywords![formula("FORMULE_VIE").required()])
        ]
    };
    let periodic = keywords![
        choice("CRITERE", "MATAKE_MODI_AC DANG_VAN_MODI_AC FORMULE_CRITERE VMIS_TRESCA").required(),
        when("CRITERE", "MATAKE_MODI_AC DANG_VAN_MODI_AC", keywords![choice("METHODE", "CERCLE_EXACT").required()]),
        when("CRITERE", "FORMULE_CRITERE", keywords![life(), formula("FORMULE_CRITIQUE")]),
        real("INST_INIT_CYCL"),
        choice("INST_CRIT", "RELATIF ABSOLU"),
        needs("INST_INIT_CYCL INST_CRIT"),
        unless("INST_CRIT", "ABSOLU", keywords![real("PRECISION").or(1e-6)]),
        when("INST_CRIT", "ABSOLU", keywords![real("PRECISION").required()]),
    ];
    let non_periodic = keywords![
        choice("CRITERE", "MATAKE_MODI_AV DANG_VAN_MODI_AV FATESOCI_MODI_AV FORMULE_CRITERE VMIS_TRESCA").required(),
        unless("CRITERE", "VMIS_TRESCA", criteria::projection_keywords()),
        when("CRITERE", "FORMULE_CRITERE", life()),
    ];
    keywords![
        criteria::common_keywords(),
        choice("OPTION", "DOMA_ELGA DOMA_NOEUD").required(),
        concept("RESULTAT", &[K::Result(ResultKind::Elastic), K::Result(ResultKind::Nonlinear)]).required(),
        concept("CHAM_MATER", &[K::MaterialField]),
        concept("MAILLAGE", &[K::Mesh]),
        each("GROUP_MA MAILLE GROUP_NO NOEUD", |name| text(name).many()),
        idle(WHOLE_MODEL),
        without(WHOLE_MODEL, keywords![at_least_one("MAILLAGE"), one_of("GROUP_MA MAILLE GROUP_NO NOEUD")]),
        when("TYPE_CHARGE", "PERIODIQUE", periodic),
        when("TYPE_CHARGE", "NON_PERIODIQUE", non_periodic),
    ]
}

pub fn rules(ws: &Workspace, args: &Args) -> Vec<Problem> {
    let mut problems =
        super::material_problems(ws, args, |material| criteria::criterion(args, material).err().unwrap_or_default());
    if let Some(criterion) = args
        .text("CRITERE")
        .filter(|&name| name != "VMIS_TRESCA" && !args.has("CHAM_MATER") && !args.may_mean("CHAM_MATER"))
    {
        problems.push(problem!(MissingKeyword, "CRITERE='{criterion}' needs CHAM_MATER").at(args.span_of("CRITERE")));
    }
    if let Some(nodes) = ["GROUP_NO", "NOEUD"]
        .into_iter()
        .find_map(|keyword| args.entry(keyword))
        .filter(|_| args.text("OPTION") == Some("DOMA_ELGA"))
    {
        let problem = problem!(Conflict, "OPTION='DOMA_ELGA' takes cells, not nodes")
            .label(nodes.name_span, "nodes")
            .label(args.span_of("OPTION"), "at Gauss points");
        problems.push(problem.help("give GROUP_MA or MAILLE, or OPTION='DOMA_NOEUD'"));
    }
    problems
}

/// The dimension of the solid cells.
pub fn dimension(result: &ResultSet) -> usize {
    let of_mesh = || result.mesh.all(Entity::Cell).map(|cell| result.mesh.kind(cell).dimension()).max().unwrap_or(3);
    result.setting.model.as_ref().map_or_else(|_| of_mesh(), |model| model.dimension())
}

/// The steps of the history: all but order 0, from INST_INIT_CYCL on.
fn history_steps(args: &Args, result: &ResultSet, warnings: &mut Vec<Problem>) -> Result<Vec<usize>> {
    let mut steps: Vec<usize> = result.all_steps().into_iter().filter(|&step| result.steps[step].number != 0).collect();
    let mut starts_later = false;
    if let Some(start) = args.get::<f64>("INST_INIT_CYCL")? {
        let tolerance = steps::Tolerance {
            critere: args.get("INST_CRIT")?.unwrap_or_default(),
            precision: args.get("PRECISION")?.unwrap_or(1e-6),
        };
        match steps
            .iter()
            .position(|&step| start > 0.0 && (result.steps[step].time - start).abs() < tolerance.around(start))
        {
            Some(first) => (steps, starts_later) = (steps.split_off(first), true),
            None => warnings.push(
                problem!(
                    Data,
                    "no step after order 0 is at INST_INIT_CYCL = {}, so the whole history is used",
                    readable(start)
                )
                .at(args.span_of("INST_INIT_CYCL")),
            ),
        }
    }
    if !starts_later && steps.len() < result.steps.len() {
        let problem = problem!(
            Data,
            "order number 0 is left out of the history, as in Code_Aster, which leaves {}",
            counted(steps.len(), "step")
        );
        warnings.push(problem.help("a load that goes from 0 to its peak then loses the range from 0 to its first step; store the unloaded state again as a later step"));
    }
    if steps.is_empty() {
        fail!(Data @ args.span_of("RESULTAT"), "the result has no step but order number 0, which is left out");
    }
    if steps.len() == 1 && result.steps.len() == 1 {
        warnings.push(problem!(Data, "the history has one step, so it holds no cycle"));
    }
    Ok(steps)
}

fn histories(
    criterion: &Criterion,
    result: &ResultSet,
    steps: &[usize],
    support: Support,
    warnings: &mut Vec<Problem>,
) -> Result<TensorHistories> {
    let mut found = [None, None, None];
    for kind in TensorKind::ALL {
        let name = match (kind, support) {
            (TensorKind::Stress, Support::Nodes) if result.has("SIGM_NOEU") || !result.has("SIEF_NOEU") => {
                "SIGM_NOEU".to_owned()
            }
            _ => format!("{}_{}", ["SIEF", "EPSI", "EPSP"][kind as usize], support.code()),
        };
        let is_optional = kind == TensorKind::PlasticStrain
            && matches!(criterion, Criterion::Periodic(criterion) if criterion.reads_elastic_strain());
        found[kind as usize] = match criterion.needs(kind) {
            false if !is_optional => None,
            false if !result.has(&name) => {
                warnings.push(criteria::missing_plastic_strain());
                None
            }
            // A solver always computes its stresses, whether or not they were saved.
            _ if name == "SIEF_ELGA" && result.saved.is_some() && !result.has(&name) => {
                Some(Deriver::new(result).input(&name, steps)?)
            }
            _ => Some(result.history(&name, steps)?),
        };
    }
    Ok(TensorHistories(found))
}

/// The points selected, and all those that the field is to cover.
fn layouts(
    args: &Args,
    result: &ResultSet,
    support: Support,
    histories: &[&History],
) -> Result<(Arc<Layout>, Arc<Layout>)> {
    let (mesh, model, places) = (&result.mesh, result.setting.model.as_ref().ok(), args.parse::<Places>()?);
    let named: Arc<Mesh> = if args.has("MAILLAGE") { content(args, "MAILLAGE")? } else { mesh.clone() };
    if [Entity::Node, Entity::Cell].iter().any(|&entity| named.count(entity) != mesh.count(entity)) {
        fail!(Mesh @ args.span_of("MAILLAGE"), "MAILLAGE is not the mesh of the result");
    }
    let place = ["GROUP_MA", "MAILLE", "GROUP_NO", "NOEUD"]
        .into_iter()
        .find(|keyword| args.has(keyword))
        .map_or(args.span, |keyword| args.span_of(keyword));
    let whole = model
        .map(|model| model.layout(support))
        .or_else(|| Some(histories.first()?.layout.clone()))
        .ok_or_else(|| problem!(Field, "the result has no model"))?;
    let selected = match places.some_entities(&named, support).map_err(|problem| problem.at(place))? {
        // The nodes of beams and shells are left out like their cells. Any other node must have values.
        Some(nodes) if support == Support::Nodes && model.is_none_or(|model| model.left_out.is_empty()) => {
            Layout::nodes(mesh, nodes)
        }
        Some(entities) => whole.restricted(&entities),
        None => whole.clone(),
    };
    if selected.entities.is_empty() {
        fail!(Data @ place, "the selection is empty: it holds no solid cell of the model");
    }
    for history in histories {
        let mut lacking = selected
            .entities
            .iter()
            .filter(|&&entity| history.layout.points_of(entity).len() != selected.points_of(entity).len());
        if let Some(&entity) = lacking.next() {
            let (count, name) =
                (counted(lacking.count() + 1, support.entity().noun()), mesh.name(support.entity(), entity));
            fail!(Field @ place, "{} and the other components have no value at {count} of the selection (first {name})", history.components()[0]);
        }
    }
    Ok((selected.clone(), if support == Support::Nodes { selected } else { whole }))
}

/// The index in `field` of the one material at a node or a cell.
fn material_at(field: &MaterialField, layout: &Layout, entity: u32, dimension: usize) -> Result<usize> {
    if layout.support != Support::Nodes {
        return field.material_index(entity);
    }
    match field.around(entity, dimension)?[..] {
        [index] => Ok(index),
        _ => Err(problem!(
            MissingProperty,
            "node {} is between cells of different materials",
            layout.mesh.name(Entity::Node, entity)
        )
        .help("leave such nodes out of the selection, or use OPTION='DOMA_ELGA'")),
    }
}

pub fn run(ws: &mut Workspace, args: &Request) -> Result<Field> {
    let (result, at_result) =
        (content::<ResultSet>(args, "RESULTAT")?, |problem: Problem| problem.at(args.span_of("RESULTAT")));
    let support = if args.text("OPTION") == Some("DOMA_NOEUD") { Support::Nodes } else { Support::Gauss };
    let field: Option<Arc<MaterialField>> =
        (args.text("CRITERE") != Some("VMIS_TRESCA")).then(|| content(args, "CHAM_MATER")).transpose()?;
    let criterion_of = |index: usize| {
        criteria::criterion(
            args,
            &field
                .as_ref()
                .map(|field| field.materials.items[index].clone())
                .ok_or_else(|| problem!(Deferred, "no material")),
        )
        .map_err(first)
    };
    let by_material: Vec<Result<Criterion>> =
        (0..field.as_ref().map_or(1, |field| field.materials.items.len())).map(criterion_of).collect();
    let any_criterion = by_material
        .iter()
        .find_map(|criterion| criterion.as_ref().ok())
        .map_or_else(|| criterion_of(0), |criterion| Ok(criterion.clone()))?;
    let mut warnings = Vec::new();
    let steps = history_steps(args, &result, &mut warnings)?;
    let histories = histories(&any_criterion, &result, &steps, support, &mut warnings).map_err(at_result)?;
    let (layout, whole) = layouts(args, &result, support, &histories.0.iter().flatten().collect::<Vec<_>>())?;
    let (mut used, dimension) = (IndexSet::new(), dimension(&result));
    let material = |&entity: &u32| {
        Ok(used.insert_full(field.as_ref().map_or(Ok(0), |field| material_at(field, &layout, entity, dimension))?).0
            as u32)
    };
    let criterion_of_slot = layout
        .entities
        .iter()
        .map(material)
        .collect::<Result<_>>()
        .map_err(|problem| problem.at(args.span_of("CHAM_MATER")))?;
    let criteria = used.into_iter().map(|index| by_material[index].clone()).collect::<Result<_>>()?;
    let job = Multiaxial {
        layout,
        histories,
        numbers: steps.iter().map(|&step| result.steps[step].number).collect(),
        criteria,
        criterion_of_slot,
    };
    warnings.extend(input_warnings(&result, &steps));
    ws.journal.warn_all(warnings, args.span_of("RESULTAT"));

    let computed = ws
        .shards
        .compute(ws.engine, args.target(), &job, args.span)
        .map_err(|problem| problem.placed_first(args.span, "here"))?;
    if steps.len() > 1 {
        let lives: Vec<_> = job.criteria.iter().map(Criterion::life).collect();
        ws.journal.warn_all(finding_warnings(&computed.findings, &job.layout, &lives), args.span);
    }
    let mut columns = vec![Vec::new(); COMPONENTS.len()];
    any_criterion.outputs().into_iter().zip(computed.columns).for_each(|(place, column)| columns[place] = column);
    assess(ws, args, &job, &columns, steps.iter().map(|&step| result.steps[step].time).collect())?;

    // A cell outside the selection has the result of a history that is zero throughout.
    let unloaded: Vec<[f64; 24]> = by_material
        .iter()
        .map(|criterion| criterion.as_ref().ok().filter(|_| whole != job.layout).map_or([0.0; 24], Criterion::unloaded))
        .collect();
    let elsewhere = move |cell: u32, component: usize| {
        field.as_ref().and_then(|field| field.materials.index(cell)).map_or(0.0, |index| unloaded[index][component])
    };
    Ok(padded(&whole, &job.layout, COMPONENTS.map(String::from).into(), columns, Box::new(elsewhere)))
}
