//! CARA_ELEM, which brings in the shells and the beams.

use crate::commands::mesh::places::Places;
use crate::commands::prelude::*;
use crate::diagnostic::Code;
use crate::engine::characteristics::Characteristics;
use crate::engine::gaps::Coverage;
use crate::engine::materials::MaterialField;
use crate::engine::recipes::stored::stored;
use crate::engine::result::{ResultSet, ShellValues};
use crate::engine::sides::{SideRequest, WORST_COMPONENTS, Worst};
use crate::engine::{Field, History};
use crate::eval::Role;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, sorted_set};
use crate::model::modelisation::Family;
use crate::workspace::Measure;

pub const FOR_STRAINS: &str =
    "take a face of the shells by POST_CHAMP, and give that result without CARA_ELEM";

pub fn structure_keyword() -> Key {
    concept("CARA_ELEM", &[K::Characteristics]).added()
}

/// The error that the keyword `asker` needs strains, if CARA_ELEM is given.
pub fn no_strains(args: &Args, asker: &Origin) -> Option<Problem> {
    let problem = problem!(
        Conflict,
        "{}='{}' needs strains, and with CARA_ELEM only stresses are read",
        asker.keyword,
        asker.word()
    )
    .label(asker.span, "this needs strains")
    .label(args.entry("CARA_ELEM")?.name_span, "given here");
    Some(problem.help(FOR_STRAINS))
}

/// With `--strict`, reports a result of POST_CHAMP, on which Code_Aster stops.
pub fn survey(ws: &mut Workspace, request: &Request) {
    #[derive(Deserialize)]
    struct Named {
        #[serde(rename = "CRITERE")]
        criterion: Origin,
        #[serde(rename = "OPTION")]
        option: Origin,
    }

    let runs_in_aster = request.parse_partly::<Named>().is_some_and(|named| {
        named.criterion.word() == "VMIS_TRESCA" && named.option.word() == "DOMA_NOEUD"
    });
    if ws.is_strict() && request.provenance.is_face && !runs_in_aster {
        let problem = problem!(
            Extension,
            "CALC_FATIGUE on a face of shells is an extension that Code_Aster does not have"
        );
        ws.journal.report(problem.at(request.call.name_span));
    }
}

#[derive(Deserialize)]
pub struct Structures {
    #[serde(rename = "CARA_ELEM")]
    characteristics: Option<Given<Of<Characteristics>>>,
    pub places: Places,
}

/// What a calculation reads.
pub struct Reading<'a> {
    pub result: &'a Given<Of<ResultSet>>,
    pub steps: &'a [usize],
    pub support: Support,
    pub materials: Option<&'a MaterialField>,
    pub takes_beams: bool,
}

impl Structures {
    pub fn are_given(&self) -> bool {
        self.characteristics.is_some()
    }

    /// The cells selected, and the nodes if these are what is named.
    pub fn selection(&self, result: &ResultSet) -> Result<(Vec<u32>, Option<Vec<u32>>)> {
        let mesh = &result.mesh;
        if !self.places.has_nodes() {
            return Ok((self.places.cells(mesh)?, None));
        }
        let nodes = sorted_set(self.places.ordered(mesh, Entity::Node)?);
        Ok((mesh.cells_with(&nodes), Some(nodes)))
    }

    /// The part of a history that is selected.
    pub fn select(&self, history: &History) -> Result<History> {
        let span = self.places.span();
        let selection = self
            .places
            .restrict(&history.layout)
            .map_err(|problem| problem.at(span))?;
        if selection.entities.is_empty() {
            fail!(
                Data,
                at = span,
                "the selection is empty: none of its cells has a value of the field"
            );
        }
        Ok(history.restricted(&selection.entities))
    }

    /// Fails if, with no CARA_ELEM, the selection has only shells and beams.
    fn check_has_solids(&self, result: &Given<Of<ResultSet>>) -> Result<()> {
        let setting = &result.setting;
        let (Ok(model), ShellValues::SubPoints) = (&setting.model, setting.shells) else {
            return Ok(());
        };
        if !model.has_structures() {
            return Ok(());
        }
        // A selection that is at fault is reported where it is read.
        let Ok((cells, _)) = self.selection(result) else {
            return Ok(());
        };
        let has_solid = cells.iter().any(|&cell| model.gauss.contains(cell));
        if has_solid || !cells.iter().any(|&cell| model.structures.contains(cell)) {
            return Ok(());
        }

        let given = result.concept.ancestor(Role::Characteristics);
        let name = given.map_or("…", |characteristics| &characteristics.name);
        let problem = problem!(
            MissingKeyword,
            "the selection has only shells or beams, which CALC_FATIGUE computes only if it is given CARA_ELEM"
        );
        Err(result.locate(problem).help(format!(
            "add CARA_ELEM={name} to this call; it is an extension, which Code_Aster does not have"
        )))
    }

    /// The one warning about all that the calculation reads and the solver's file lacks. `coverage`
    /// has the steps that are read.
    pub fn unsaved<'a>(
        &self,
        coverage: Coverage<'a>,
        histories: impl IntoIterator<Item = &'a History>,
    ) -> Option<Problem> {
        let histories: Vec<&History> = histories.into_iter().collect();
        let layout = &histories.first()?.layout;
        let has_gaps = histories.iter().any(|history| !history.gaps.is_empty());
        let wanted = if has_gaps {
            self.places
                .some_entities(&layout.mesh, layout.support)
                .ok()?
        } else {
            None
        };

        let coverage = histories.into_iter().fold(coverage, Coverage::and);
        coverage.on(wanted.as_deref()).warning()
    }

    /// The stress on every side of the selection. None without CARA_ELEM.
    pub fn stresses(
        &self,
        reading: Reading,
        warnings: &mut Vec<Problem>,
    ) -> Result<Option<History>> {
        let Some(characteristics) = &self.characteristics else {
            self.check_has_solids(reading.result)?;
            return Ok(None);
        };
        let result = reading.result;
        let model = result
            .setting
            .model
            .clone()
            .map_err(|problem| result.locate(problem))?;

        let (mut cells, nodes) = self
            .selection(result)
            .map_err(|problem| problem.at(self.places.span()))?;
        let is_left_out =
            |cell: &mut u32| !reading.takes_beams && model.family(*cell) == Some(Family::Beam);
        let beams: Vec<u32> = cells.extract_if(.., is_left_out).collect();

        let request = SideRequest {
            result,
            steps: reading.steps,
            characteristics,
            support: reading.support,
            cells,
            nodes,
            materials: reading.materials,
        };

        if !beams.is_empty() && self.places.has_cells() {
            let problem = request.fault(
                Code::Conflict,
                "FATIGUE_MULTI does not compute beams, as",
                &beams,
            );
            return Err(problem
                .at(self.places.span())
                .help("leave them out, and assess them by TYPE_CALCUL='CUMUL_DOMMAGE'"));
        }
        request
            .stresses(warnings)
            .map(Some)
            .map_err(|problem| characteristics.locate(problem))
    }
}

/// The field of the worst side of each place, as judged by `values`. Its components are the named
/// `columns` on that side, then the [`WORST_COMPONENTS`].
pub fn worst_field(
    layout: &Layout,
    values: &[f64],
    measure: Measure,
    columns: &[(String, &[f64])],
) -> Field {
    let worst = Worst::new(layout, |point| measure.severity(values[point]));
    let names = columns
        .iter()
        .map(|(name, _)| name.clone())
        .chain(WORST_COMPONENTS.map(String::from));
    let picked = columns
        .iter()
        .map(|(_, column)| worst.pick(column))
        .chain(worst.columns(values));
    stored(&worst.places, names.collect(), picked.collect(), false)
}
