//! POST_CHAMP: one level of the layers of shells, or the extreme through their thickness.

use indexmap::IndexMap;

use super::setting::source_kind;
use super::steps::{StepSelection, step_keywords};
use super::tolerance::USUAL_PRECISION;
use crate::commands::mesh::places::{Places, cell_keywords};
use crate::commands::prelude::*;
use crate::commands::saved::results::saved_fields;
use crate::diagnostic::Code;
use crate::engine::recipes::merged::merged;
use crate::engine::recipes::stored::narrowed;
use crate::engine::recipes::sub_points::{extreme_level, picked};
use crate::engine::result::{ResultSet, Series, Setting, ShellValues};
use crate::engine::{Deriver, History};
use crate::model::extreme::Extreme;
use crate::model::layout::Support;
use crate::model::mesh::Entity;

pub const POST_CHAMP: Command = Command {
    names: "POST_CHAMP",
    summary: "Makes a result of one level of the layers of shells, or of the extreme through \
              their thickness. What cannot be computed is read from where the study saved it.",
    keywords: || {
        let level = keywords![
            text("NOM_CHAM").many().required(),
            integer("NUME_COUCHE").at_least(1.0).required(),
            choice("NIVE_COUCHE", "INF MOY SUP").required(),
        ];
        let extreme = keywords![
            each("NOM_CHAM NOM_CMP", |name| text(name).required()),
            choice("TYPE_MAXI", "MAXI MINI MAXI_ABS MINI_ABS").required(),
            integer("NUME_CHAM_RESU").at_least(1.0).required(),
        ];
        keywords![
            concept("RESULTAT", RESULTS).required(),
            step_keywords(USUAL_PRECISION),
            cell_keywords(),
            factor("EXTR_COQUE", level),
            factor("MIN_MAX_SP", extreme).many(),
            foreign("EXTR_TUYAU EXTR_PMF COQU_EXCENT"),
        ]
    },
    returns: |args| Some(source_kind(args)),
    run,
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "RESULTAT")]
    source: Of<ResultSet>,
    steps: StepSelection,
    places: Places,
    #[serde(rename = "EXTR_COQUE")]
    level: Option<LevelRequest>,
    #[serde(rename = "MIN_MAX_SP")]
    extremes: Vec<ExtremeRequest>,
    span: Span,
}

#[derive(Deserialize)]
struct LevelRequest {
    #[serde(rename = "NOM_CHAM")]
    names: Given<Vec<String>>,
    #[serde(rename = "NUME_COUCHE")]
    layer: Given<usize>,
    #[serde(rename = "NIVE_COUCHE")]
    level: Level,
}

const LEVELS_PER_LAYER: usize = 3;

/// In the order of the sub-points of a layer.
#[derive(Clone, Copy, Deserialize)]
enum Level {
    #[serde(rename = "INF")]
    Lower,
    #[serde(rename = "MOY")]
    Middle,
    #[serde(rename = "SUP")]
    Upper,
}

#[derive(Deserialize)]
struct ExtremeRequest {
    #[serde(rename = "NOM_CHAM")]
    name: Given<String>,
    #[serde(rename = "NOM_CMP")]
    component: Given<String>,
    #[serde(rename = "TYPE_MAXI")]
    sought: Extreme,
    #[serde(rename = "NUME_CHAM_RESU")]
    number: i64,
}

/// A field on the shells that have sub-points.
fn layered(deriver: &mut Deriver, name: &str, steps: &[usize]) -> Result<History> {
    let all = deriver
        .input(name, steps)
        .map_err(|problem| problem.with_code(Code::MissingResult))?;

    let members = all
        .layout
        .members()
        .filter(|(_, _, form)| form.sub_points > 1);
    let cells: Vec<u32> = members.map(|(cell, _, _)| cell).collect();
    if cells.is_empty() {
        fail!(PassedOver, "{name} has no sub-points on the cells selected");
    }
    deriver.setting.tensor_part(name, all.restricted(&cells))
}

impl LevelRequest {
    fn take(&self, all: &History) -> Result<History> {
        let layer = self.layer.value;
        if let Some((cell, _, form)) = all
            .layout
            .members()
            .find(|(_, _, form)| form.sub_points / LEVELS_PER_LAYER < layer)
        {
            let name = all.layout.mesh.name(Entity::Cell, cell);
            let problem = problem!(
                WrongValue,
                "there is no layer {layer} in cell {name}, which has {}",
                form.sub_points / LEVELS_PER_LAYER
            );
            return Err(self
                .layer
                .locate(problem)
                .help("GROUP_MA selects the shells that have it"));
        }

        let rank = LEVELS_PER_LAYER * (layer - 1) + self.level as usize;
        picked(all, move |_, _| vec![rank])
    }
}

impl ExtremeRequest {
    fn take(&self, all: &History) -> Result<History> {
        narrowed(all)
            .first()
            .component(&self.component)
            .map_err(|problem| self.component.locate(problem))?;
        extreme_level(all, &self.component, self.sought)
    }
}

/// The `computed` field, completed on the other `cells` by the `saved` one. The outer error is a
/// mistake in the study, and the inner one says why the field is not known.
fn completed(
    computed: Result<History>,
    saved: Option<Series>,
    cells: &[u32],
    steps: usize,
) -> Result<Series> {
    let saved = saved.and_then(|saved| {
        (0..steps)
            .map(|step| saved.as_ref().ok()?.get(step))
            .collect::<Option<_>>()
    });
    let mut parts = Vec::from_iter(saved.and_then(|fields| History::new(fields).ok()));

    let mut cells = cells.to_vec();
    cells.retain(|&cell| !computed.as_ref().is_ok_and(|own| own.layout.contains(cell)));
    for part in &mut parts {
        *part = part.restricted(&cells);
    }
    parts.retain(|part| part.layout.points() > 0);

    match computed {
        Ok(own) => parts.insert(0, own),
        Err(problem) if !problem.is_unknown_value() => return Err(problem),
        Err(cause) if parts.is_empty() => return Ok(Err(cause)),
        Err(_) => {}
    }
    Ok(Ok(narrowed(&merged(parts, f64::NAN)?)))
}

fn run(ws: &mut Workspace, request: &Request) -> Result<Output> {
    let arguments: Arguments = request.parse()?;
    let source = &arguments.source;
    let mut steps = arguments.steps.select(source)?;
    steps.sort_unstable();
    steps.dedup();
    let cells = arguments
        .places
        .cells(&source.mesh)
        .map_err(|problem| problem.at(arguments.places.span()))?;

    let setting = Setting {
        shells: ShellValues::OneFaceAlone,
        ..source.setting.clone()
    };
    let mut result = ResultSet {
        steps: source.steps.select(&steps),
        cases: source.cases.clone(),
        step_gap: if arguments.steps.is_all() {
            source.step_gap
        } else {
            None
        },
        saved: source.saved.as_ref().map(|_| IndexMap::new()),
        ..ResultSet::new(source.kind, &source.mesh, setting)
    };
    let mut saved = saved_fields(ws, request, &result);

    let mut deriver = Deriver {
        cells: Some(&cells),
        ..Deriver::new(source)
    };
    let mut computed = Vec::new();
    if let Some(level) = &arguments.level {
        for name in level.names.iter() {
            let field = layered(&mut deriver, name, &steps).and_then(|all| level.take(&all));
            computed.push((
                name.clone(),
                field.map_err(|problem| level.names.locate(problem)),
            ));
        }
    }
    for extreme in &arguments.extremes {
        let field = layered(&mut deriver, &extreme.name, &steps).and_then(|all| extreme.take(&all));
        let name = format!(
            "UT{:02}_{}",
            extreme.number,
            Support::of_field(&extreme.name).code()
        );
        computed.push((name, field.map_err(|problem| extreme.name.locate(problem))));
    }

    for (name, field) in computed {
        let series = completed(field, saved.shift_remove(&name), &cells, steps.len())?;
        result.fields.insert(name, series);
    }

    // Nothing is computed on pipes, for instance, whose sub-points are of another kind.
    let is_passed_over = |series: &Series| {
        series
            .as_ref()
            .is_err_and(|cause| cause.code == Code::PassedOver)
    };
    if result.fields.values().all(is_passed_over) {
        fail!(
            PassedOver,
            "POST_CHAMP is computed only on the sub-points of DKT, DST, Q4G and COQUE_3D"
        );
    }

    if result.saved.is_some() {
        result.saved = Some(saved);
    }
    ws.journal.warn_all(deriver.warnings, arguments.span);
    Ok(result.into())
}
