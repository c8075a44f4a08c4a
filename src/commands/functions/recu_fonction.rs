//! RECU_FONCTION: a function from two columns of a table, or from the history of one point of a
//! result.

use super::shape::{OWN, Tabulation, shape_keywords};
use crate::commands::fatigue::lost_reversal::{lost_reversal, tensors_behind};
use crate::commands::fatigue::warnings::{plane_strains, thermal_strain};
use crate::commands::mesh::places::{Places, cell_keywords, node_keywords, sub_point};
use crate::commands::prelude::*;
use crate::commands::results::steps::{Clock, Interpolation, StepSelection, step_keywords};
use crate::commands::results::tolerance::USUAL_PRECISION;
use crate::commands::tables::filters::{self, Filter, FilterFamily, filter_keywords};
use crate::commands::tables::lire_table::LIRE_TABLE;
use crate::diagnostic::Code;
use crate::engine::History;
use crate::engine::gaps::Coverage;
use crate::engine::result::{Part, ResultKind, ResultSet};
use crate::eval::Derivation;
use crate::model::field_name::Quantity;
use crate::model::function::Form;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Entity;
use crate::model::table::{Column, Table};
use crate::workspace::Journal;

pub const RECU_FONCTION: Command = Command {
    names: "RECU_FONCTION",
    summary: "Returns a function from two columns of a table, or from one point of a result \
              through time.",
    keywords: || {
        let from_table = keywords![
            text("PARA_X").required(),
            text("PARA_Y").required(),
            factor("FILTRE", filter_keywords()).many()
        ];
        let from_result = keywords![
            text("NOM_CHAM").required(),
            text("NOM_CMP").required(),
            step_keywords(USUAL_PRECISION),
            choice("INTERP_NUME", "NON LIN").or("NON"),
            cell_keywords(),
            node_keywords(),
            integer("POINT").at_least(1.0),
            integer("SOUS_POINT"),
            idle("TOUT_INST"),
        ];
        keywords![
            concept("TABLE", &[K::Table]),
            concept("RESULTAT", RESULTS),
            one_of("TABLE RESULTAT"),
            with("TABLE", from_table),
            with("RESULTAT", from_result),
            each("NOM_PARA NOM_RESU", text),
            shape_keywords(OWN),
            foreign(
                "RESU_GENE BASE_ELAS_FLUI INTE_SPEC CHAM_GD NAPPE NOM_PARA_TABL NOM_PARA_RESU \
                 NOM_VARI OBSTACLE"
            ),
        ]
    },
    returns: |args| {
        let is_passed_over = args
            .obstacle()
            .is_some_and(|cause| cause.code == Code::PassedOver);
        let kind = args
            .concept("RESULTAT")
            .and_then(|result| result.provenance().result_kind);
        Some(match kind {
            // A table or a result that is not computed may give a complex function.
            _ if is_passed_over => K::Unknown,
            Some(ResultKind::Harmonic) => K::ComplexFunction,
            _ => K::Function,
        })
    },
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    source: PointSource,
    #[serde(rename = "NOM_PARA")]
    parameter: Option<String>,
    tabulation: Tabulation,
}

#[derive(Deserialize)]
enum PointSource {
    #[serde(rename = "TABLE")]
    Table { columns: Box<TwoColumns> },
    #[serde(rename = "RESULTAT")]
    Result { point: Box<PointHistory> },
}

#[derive(Deserialize)]
struct TwoColumns {
    #[serde(rename = "TABLE")]
    table: Of<Table>,
    #[serde(rename = "PARA_X")]
    x: Given<String>,
    #[serde(rename = "PARA_Y")]
    y: Given<String>,
    #[serde(rename = "FILTRE")]
    filters: Vec<Filter>,
}

#[derive(Deserialize)]
struct PointHistory {
    #[serde(rename = "RESULTAT")]
    result: Of<ResultSet>,
    #[serde(rename = "NOM_CHAM")]
    field: Given<String>,
    #[serde(rename = "NOM_CMP")]
    component: String,
    steps: StepSelection,
    #[serde(rename = "INTERP_NUME")]
    interpolation: Interpolation,
    places: Places,
    #[serde(rename = "POINT")]
    gauss_point: Option<i64>,
    #[serde(rename = "SOUS_POINT")]
    level: Given<Option<i64>>,
    span: Span,
}

impl TwoColumns {
    /// Whether the table is, or is made from, one that was read from a file.
    fn is_from_file(&self) -> bool {
        let Some(made) = self.table.concept.derivation.read().clone() else {
            return false;
        };
        let mut calls = Derivation::ancestors([&*made]).into_iter().chain([&*made]);
        calls.any(|call| call.command == LIRE_TABLE.names)
    }

    /// Warns of the rows with only one of their two numbers, between the first and the last
    /// complete row.
    fn warn_of_lost_samples(&self, ws: &mut Workspace, x: &Column, y: &Column, rows: &[usize]) {
        let has_x = |row: usize| x.get(row).number().is_some();
        let has_y = |row: usize| y.get(row).number().is_some();
        let is_complete = |&row: &usize| has_x(row) && has_y(row);
        let start = rows.iter().position(is_complete).unwrap_or(0);
        let end = rows.iter().rposition(is_complete).unwrap_or(0);
        let mut lost = rows[start..end]
            .iter()
            .filter(|&&row| has_x(row) != has_y(row));
        let Some(first) = lost.next() else {
            return;
        };

        let warning = problem!(
            Data,
            "{} or {} is empty in {} of the table (first row {}); those samples are left out, with their damage",
            *self.x,
            *self.y,
            counted(lost.count() + 1, "row"),
            first + 1
        );
        ws.defer_warnings(
            [warning.help("fill the cells, or delete their rows if they hold no peak")],
            self.y.span(),
        );
    }

    fn points(&self, ws: &mut Workspace) -> Result<(Vec<f64>, Vec<f64>)> {
        let column = |name: &Given<String>| {
            self.table
                .column(name)
                .map_err(|problem| name.locate(problem))
        };
        let x = column(&self.x)?;
        let y = column(&self.y)?;
        let rows = filters::rows(&self.table, &self.filters, FilterFamily::Lookup)?;

        // A computed table has rows of several kinds, so its empty cells are no lost samples.
        if self.is_from_file() {
            self.warn_of_lost_samples(ws, x, y, &rows);
        }

        Ok(rows
            .into_iter()
            .filter_map(|row| x.get(row).number().zip(y.get(row).number()))
            .unzip())
    }
}

impl PointHistory {
    /// The sub-point that SOUS_POINT chooses, at the place whose first sub-point is `first`. At a
    /// node of a cell, Code_Aster takes no SOUS_POINT, and gives the first.
    fn level_of(&self, journal: &mut Journal, layout: &Layout, first: usize) -> Result<usize> {
        let is_at_node = layout.support == Support::CellNodes && self.gauss_point.is_none();
        let (cell, _) = layout.locate(first);
        if is_at_node && self.level.is_none() && layout.form(cell).sub_points > 1 {
            let problem = problem!(
                Data,
                "the bottom face of the shell is taken, as in Code_Aster"
            );
            journal.warn(problem.at(self.span).help(
                "POINT, the rank of the node in the cell, and SOUS_POINT choose another level",
            ));
            return Ok(first);
        }
        sub_point(layout, first, &self.level)
    }

    /// A harmonic field can be read only if its real and imaginary parts were both saved.
    fn check_both_parts_saved(&self, result: &ResultSet) -> Result<()> {
        let field = &self.field;
        if result.kind == ResultKind::Harmonic && !result.has(field) {
            let problem = problem!(
                PassedOver,
                "both parts of {} are needed, and were not saved",
                field.value
            );
            return Err(field.locate(problem).help(
                "have IMPR_RESU save it with PARTIE='REEL' and with PARTIE='IMAG', under two \
                 NOM_CHAM_MED",
            ));
        }
        Ok(())
    }

    /// The indices of the steps to read. An interpolation may need any of them.
    fn steps_to_read(&self, result: &ResultSet, interpolates: bool) -> Result<Vec<usize>> {
        let mut steps = if interpolates {
            result.all_steps()
        } else {
            self.steps.select(result)?
        };

        // When every step is selected, those that lack the field are skipped.
        if steps.len() == result.steps.len() && result.has(&self.field) {
            steps.retain(|&step| !matches!(result.find(&self.field, step), Ok(None)));
        }
        Ok(steps)
    }

    /// The index in `layout` of the point that the keywords name.
    fn find_point(&self, journal: &mut Journal, layout: &Layout) -> Result<usize> {
        let first_of = |entity: Entity, members: Vec<u32>| {
            if members.len() > 1 {
                let count = counted(members.len(), entity.noun());
                let warning = problem!(
                    Mesh,
                    "the selection has {count}, of which the first is taken"
                );
                journal.warn(warning.at(self.span));
            }
            Ok(members[0])
        };
        let point = self.places.point(layout, self.gauss_point, first_of)?;
        self.level_of(journal, layout, point)
    }

    fn warn_of_strains(&self, ws: &mut Workspace, result: &ResultSet) {
        let field = &self.field;
        if Quantity::of(field).is_strain() {
            ws.defer_warnings(plane_strains(&result.setting), self.span);
        }

        // Thermal expansion is part of the total strain, but changes no shear.
        let is_total_strain = matches!(
            Quantity::of(field),
            Quantity::TotalStrain | Quantity::TotalStrainInvariants
        );
        let is_shear = matches!(&self.component[..], "EPXY" | "EPXZ" | "EPYZ" | "INVA_2");
        if is_total_strain && !is_shear {
            ws.defer_warnings(
                thermal_strain(&result.setting, "EPME or EPMQ"),
                field.span(),
            );
        }
    }

    /// In a fatigue study, warns if a signed invariant misses a reversal of the tensor behind it.
    fn warn_of_lost_reversal(
        &self,
        ws: &mut Workspace,
        result: &ResultSet,
        history: &History,
        point: usize,
        values: &[f64],
    ) {
        if ws.survey.has_fatigue
            && matches!(self.component.as_str(), "VMIS_SG" | "INVA_2SG")
            && let Some(tensors) = tensors_behind(result, &self.field)
        {
            let values_at = |_| Ok(values.to_vec());
            let warning = lost_reversal(&tensors, history, &self.component, &[point], values_at);
            ws.defer_warnings(warning, self.span);
        }
    }

    /// The instants or the frequencies, and the value of the component at each.
    fn points(&self, ws: &mut Workspace, part: Part) -> Result<(Vec<f64>, Vec<f64>)> {
        let field = &self.field;
        let result = self.result.part(part);
        self.check_both_parts_saved(result)?;

        let times = self.steps.selector.times();
        let interpolates = self.interpolation == Interpolation::Linear && !times.is_empty();
        let steps = self.steps_to_read(result, interpolates)?;
        let history = result
            .whole_history(field, &steps)
            .map_err(|problem| field.locate(problem))?;

        self.places.check_known(result, field, &history.layout)?;
        let point = self.find_point(&mut ws.journal, &history.layout)?;
        history.check_holds(&self.component, point)?;
        self.warn_of_strains(ws, result);

        let (entity, _) = history.layout.locate(point);
        let place = [entity];
        let mut coverage = Coverage::of(&history)
            .on(Some(&place))
            .of_components(std::slice::from_ref(&self.component));
        if self.steps.is_all() {
            coverage = coverage
                .at_all_steps(result)
                .at_held_steps(result, field, steps.len());
        }

        let stored_times = steps.iter().map(|&step| result.steps.at(step).time);
        let values = history.at_point(&self.component, point)?;
        self.warn_of_lost_reversal(ws, result, &history, point, &values);
        if !interpolates {
            ws.defer_warnings(coverage.warning(), self.span);
            return Ok((stored_times.collect(), values));
        }

        let clock = Clock::new(stored_times);
        let mut interpolated = Vec::new();
        for &time in &times {
            let around = clock.bracket(time, self.steps.tolerance)?;
            if let [(before, _), (after, _)] = around[..] {
                coverage = coverage.between(result, steps[before], steps[after]);
            }
            let terms = around
                .into_iter()
                .map(|(step, weight)| weight * values[step]);
            interpolated.push(terms.sum());
        }
        ws.defer_warnings(coverage.warning(), self.span);
        Ok((times, interpolated))
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let Arguments {
        source,
        parameter,
        tabulation,
    } = arguments;

    let ((x, y), own_parameter, result) = match &source {
        PointSource::Table { columns } => {
            (columns.points(ws)?, columns.x.as_str(), columns.y.as_str())
        }
        PointSource::Result { point } => {
            let parameter = point.result.kind.parameter().unwrap_or("INST");
            (
                point.points(ws, Part::Real)?,
                parameter,
                point.component.as_str(),
            )
        }
    };
    let parameter = parameter.unwrap_or_else(|| own_parameter.to_owned());

    if let PointSource::Result { point } = &source
        && point.result.kind == ResultKind::Harmonic
    {
        let (frequencies, imaginary) = point.points(ws, Part::Imaginary)?;
        if frequencies != x {
            fail!(
                Data,
                "the real and the imaginary part were saved at different frequencies"
            );
        }
        return tabulation.complex(ws, parameter, result, x, [y, imaginary]);
    }

    let curve = tabulation.curve(ws, x, y)?;
    Ok(tabulation.function(vec![parameter], result, Form::Curve(curve)))
}
