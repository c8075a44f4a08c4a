//! IMPR_RESU: writes meshes and fields to MED, to VTK or as text.

mod contents;
mod listing;
mod method;

use listing::{Listing, listing_keywords};
pub use method::PRINT_MED_FILE;

use super::steps::{StepSelection, step_keywords};
use super::tolerance::USUAL_PRECISION;
use crate::commands::mesh::places::{Places, cell_keywords, node_keywords};
use crate::commands::prelude::*;
use crate::commands::saved::writings;
use crate::commands::tables::text::append;
use crate::diagnostic::Code;
use crate::engine::Field;
use crate::engine::Step;
use crate::engine::export::FileContents;
use crate::engine::result::{Part, ResultSet};
use crate::model::mesh::Mesh;
use crate::workspace::Journal;
use crate::workspace::Pending;

pub const IMPR_RESU: Command = Command {
    names: "IMPR_RESU",
    summary: "Writes meshes and fields to a MED file, to a .vtu for ParaView, or as a listing. A \
              later call on the same unit adds to the file.",
    class: Class::Output,
    keywords: || {
        let item = || {
            keywords![
                concept("MAILLAGE", &[K::Mesh]),
                concept("RESULTAT", RESULTS),
                concept("CHAM_GD", FIELDS),
                at_least_one("MAILLAGE RESULTAT CHAM_GD"),
                at_most_one("RESULTAT CHAM_GD"),
                each("NOM_CHAM NOM_CHAM_MED NOM_CMP", |name| text(name).many()),
                text("NOM_RESU_MED"),
                step_keywords(USUAL_PRECISION),
                cell_keywords(),
                node_keywords(),
                idle(
                    "TOUT_CHAM TOUT_CMP IMPR_NOM_VARI INFO_MAILLAGE CARA_ELEM SOUS_TITRE PARTIE \
                     NOM_PARA TOUT_PARA VISU_SP TYPE_NOM"
                ),
            ]
        };

        let items = |items: Vec<Item>| factor("RESU", items).many().required().lazy();
        keywords![
            choice("FORMAT", "MED RESULTAT")
                .added_values("VTK")
                .foreign_values("ASTER IDEAS GMSH CASTEM ENSIGHT")
                .or("MED"),
            when(
                "FORMAT",
                "MED VTK",
                keywords![items(item()), integer("UNITE").or(80)]
            ),
            when(
                "FORMAT",
                "RESULTAT",
                keywords![
                    items(keywords![item(), listing_keywords()]),
                    integer("UNITE").or(8)
                ]
            ),
            text("VERSION_MED").or("3.3.1"),
            idle("MODELE PROC0 FICHIER_UNIQUE VERSION"),
            foreign("RESTREINT CONCEPT"),
        ]
    },
    survey: writings::survey,
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
enum FieldFormat {
    #[serde(rename = "MED")]
    Med,
    #[serde(rename = "VTK")]
    Vtk,
    #[serde(rename = "RESULTAT")]
    Text {
        #[serde(rename = "RESU")]
        listings: Vec<Lazy<Listing>>,
    },
}

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "FORMAT")]
    format: FieldFormat,
    #[serde(rename = "UNITE")]
    unit: i64,
    #[serde(rename = "VERSION_MED")]
    version: String,
    #[serde(rename = "RESU")]
    items: Vec<Lazy<Written>>,
    span: Span,
}

/// One occurrence of RESU.
#[derive(Deserialize)]
struct Written {
    #[serde(rename = "MAILLAGE")]
    mesh: Option<Of<Mesh>>,
    #[serde(rename = "CHAM_GD")]
    field: Option<Of<Field>>,
    #[serde(rename = "RESULTAT")]
    result: Option<Of<ResultSet>>,
    #[serde(rename = "NOM_CHAM")]
    names: Option<Vec<String>>,
    #[serde(rename = "NOM_CHAM_MED")]
    med_names: Given<Vec<String>>,
    #[serde(rename = "NOM_RESU_MED")]
    prefix: Option<String>,
    #[serde(rename = "NOM_CMP")]
    components: Option<Vec<String>>,
    #[serde(rename = "PARTIE")]
    part: Origin,
    steps: StepSelection,
    places: Places,
}

/// A field of a result, at one step.
struct DatedField {
    number: i64,
    time: f64,
    field: Field,
}

/// The order number of a field that belongs to no result.
const NO_STEP: i64 = -1;

/// A field under its name in the study, at the steps selected.
struct SelectedField {
    name: String,
    /// The field's place among those asked for, which is also its place in NOM_CHAM_MED.
    rank: usize,
    steps: Vec<DatedField>,
}

impl Written {
    /// The fields to write. For each that cannot be written, the reason is added to `left_out`.
    fn fields(&self, left_out: &mut Vec<Problem>) -> Result<Vec<SelectedField>> {
        if let Some(field) = &self.field {
            let steps = vec![DatedField {
                number: NO_STEP,
                time: 0.0,
                field: Field::clone(field),
            }];
            return Ok(vec![SelectedField {
                name: field.concept.saved_name(),
                rank: 0,
                steps,
            }]);
        }

        let Some(result) = &self.result else {
            return Ok(Vec::new());
        };
        let result = match self.part.word() {
            _ if result.parts.is_empty() => result,
            "" | "REEL" => result.part(Part::Real),
            "IMAG" => result.part(Part::Imaginary),
            other => fail!(
                PassedOver,
                at = self.part.span,
                "PARTIE='{other}' is not computed"
            ),
        };

        let steps = self.steps.select(result)?;
        let names = self
            .names
            .clone()
            .unwrap_or_else(|| result.names().into_iter().cloned().collect());
        if !self.med_names.is_empty() && self.med_names.len() != names.len() {
            fail!(
                WrongValue,
                at = self.med_names.span(),
                "NOM_CHAM_MED needs one name for each of the {} fields",
                names.len()
            );
        }

        let mut selected = Vec::new();
        for (rank, name) in names.into_iter().enumerate() {
            let dated = |&index: &usize| {
                let Step { number, time, .. } = result.steps.at(index);
                let field = result.find(&name, index).transpose()?;
                Some(field.map(|field| DatedField {
                    number,
                    time,
                    field,
                }))
            };
            match steps.iter().filter_map(dated).collect::<Result<Vec<_>>>() {
                Ok(fields) if fields.is_empty() => {
                    left_out.push(result.lacks(&name, steps.first().copied().unwrap_or(0)))
                }
                Ok(steps) => selected.push(SelectedField { name, rank, steps }),
                Err(cause) if cause.is_unknown_value() => left_out.push(cause.only_place()),
                Err(problem) => return Err(problem),
            }
        }
        Ok(selected)
    }

    /// The components asked for that `field` has. A result's other fields may have the rest.
    fn components(&self, field: &Field) -> Result<Vec<String>> {
        let wanted = self.components.as_ref().unwrap_or(&field.components);
        let held: Vec<String> = wanted
            .iter()
            .filter(|name| field.component(name).is_ok())
            .cloned()
            .collect();
        if held.is_empty() && self.result.is_none() {
            // Asking for the component gives the error that names it.
            field.component(wanted.first().map_or("", String::as_str))?;
        }
        Ok(held)
    }
}

impl Arguments {
    /// The version of MED that is written: the one asked for, or the nearest below.
    fn med_version(&self, journal: &mut Journal) -> [i64; 3] {
        let mut numbers = self
            .version
            .split('.')
            .map(|number| number.trim().parse().unwrap_or(0));
        let asked: [i64; 3] = std::array::from_fn(|_| numbers.next().unwrap_or(0));

        let written = if asked[0] >= 4 { [4, 0, 0] } else { [3, 3, 1] };
        if written != asked {
            let [major, minor, release] = written;
            journal.listener.note(&format!(
                "IMPR_RESU: MED {major}.{minor}.{release} is written, and not {}",
                self.version
            ));
        }
        written
    }

    fn write(&self, ws: &mut Workspace, rank: usize, left_out: &mut Vec<Problem>) -> Result<()> {
        let item = self.items[rank].get()?;
        let (extension, empty) = match &self.format {
            FieldFormat::Med => (
                "med",
                Pending::Med(FileContents::default(), self.med_version(&mut ws.journal)),
            ),
            FieldFormat::Vtk => ("vtu", Pending::Vtu(FileContents::default())),
            FieldFormat::Text { listings } => {
                let write =
                    |ws: &mut Workspace, text: &str| append(ws, self.unit, text, "txt", self.span);
                return listings[rank].get()?.list(ws, item, left_out, write);
            }
        };

        let path = ws.units.output_path(self.unit);
        let protected = ws.units.protected();
        match ws
            .outputs()?
            .open(&path, extension, self.span, &protected, empty)?
        {
            Pending::Med(contents, _) | Pending::Vtu(contents) => item.add_to(contents, left_out),
            Pending::Text(_) => Ok(()),
        }
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let mut left_out = Vec::new();
    for (rank, item) in arguments.items.iter().enumerate() {
        match arguments.write(ws, rank, &mut left_out) {
            Ok(()) => {}
            Err(cause) if cause.is_unknown_value() => left_out.push(cause),
            Err(problem) => return Err(problem.at(item.origin.span)),
        }
    }
    warn_of_left_out(&mut ws.journal, left_out, arguments.span);
    Ok(Output::Nothing)
}

fn warn_of_left_out(journal: &mut Journal, causes: Vec<Problem>, span: Span) {
    for cause in causes {
        if cause.code != Code::Deferred {
            let warning = cause.only_place().placed_first(span, "here");
            journal.warn(warning.context("a part of this output is left out"));
        }
    }
}
