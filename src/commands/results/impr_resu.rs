//! IMPR_RESU: writes meshes and fields to MED or VTK.

use super::field_names::med_prefix;
use super::steps::{StepSelection, step_keywords};
use super::tolerance::USUAL_PRECISION;
use crate::commands::mesh::places::{Places, cell_keywords, node_keywords};
use crate::commands::prelude::*;
use crate::diagnostic::Code;
use crate::engine::Field;
use crate::engine::export::{FileContents, Printed};
use crate::engine::result::ResultSet;
use crate::eval::{Concept, Kind, Role};
use crate::model::mesh::Mesh;
use crate::workspace::{Pass, Pending, PrintedResult};

pub const IMPR_RESU: Command = Command {
    names: "IMPR_RESU",
    summary: "Writes meshes and fields to a MED file, or to a .vtu for ParaView. A later call on \
              the same unit adds to the file.",
    keywords: || {
        let item = keywords![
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
                 NOM_PARA TOUT_PARA"
            ),
        ];
        keywords![
            choice("FORMAT", "MED")
                .added_values("VTK")
                .foreign_values("RESULTAT ASTER IDEAS GMSH CASTEM ENSIGHT")
                .or("MED"),
            when(
                "FORMAT",
                "MED VTK",
                keywords![factor("RESU", item).many().required().lazy()]
            ),
            integer("UNITE").or(80),
            text("VERSION_MED").or("3.3.1"),
            idle("MODELE PROC0 FICHIER_UNIQUE VERSION"),
            foreign("RESTREINT CONCEPT"),
        ]
    },
    survey,
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum FieldFormat {
    Med,
    Vtk,
}

#[derive(Deserialize)]
struct SurveyedWriting {
    #[serde(rename = "FORMAT")]
    format: Lazy<FieldFormat>,
    #[serde(rename = "RESU")]
    items: Vec<SurveyedItem>,
}

#[derive(Deserialize)]
struct SurveyedItem {
    #[serde(rename = "RESULTAT")]
    result: Vec<Value>,
    #[serde(rename = "NOM_RESU_MED")]
    prefix: Lazy<String>,
    #[serde(rename = "NOM_CHAM")]
    names: Lazy<Vec<String>>,
    #[serde(rename = "NOM_CHAM_MED")]
    med_names: Lazy<Vec<String>>,
}

/// The names under which results were saved help a solver earlier in the study to find its fields.
fn survey(ws: &mut Workspace, request: &Request) {
    let Some(writing) = request.parse_partly::<SurveyedWriting>() else {
        return;
    };
    if ws.pass == Pass::Run || writing.format.known() != Some(&FieldFormat::Med) {
        return;
    }
    for item in writing.items {
        let Some(Kind::Concept(result)) = item.result.first().map(|result| &result.kind) else {
            continue;
        };
        let names = item.names.outcome.unwrap_or_default();
        let renamed = names
            .into_iter()
            .zip(item.med_names.outcome.unwrap_or_default())
            .collect();
        ws.survey.printed.push(PrintedResult {
            concept: result.name.clone(),
            prefix: item.prefix.outcome.ok(),
            renamed,
        });
    }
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
    steps: StepSelection,
    places: Places,
}

/// A field with its order number and its time.
type Dated<'a> = (i64, f64, &'a Field);

/// The order number of a field that belongs to no result.
const NO_STEP: i64 = -1;

fn add_mesh(contents: &mut FileContents, mesh: &Arc<Mesh>, name: &str) {
    if !contents
        .meshes
        .values()
        .any(|known| Arc::ptr_eq(known, mesh))
    {
        let name = format!(
            "{:.60}",
            name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")
        );
        let name = if contents.meshes.contains_key(&name) {
            format!("{name}_{}", contents.meshes.len())
        } else {
            name
        };
        contents.meshes.insert(name, mesh.clone());
    }
}

fn mesh_name(concept: &Concept) -> &str {
    concept
        .ancestor(Role::Mesh)
        .map_or("mesh", |mesh| &mesh.name)
}

impl Written {
    /// Returns the fields that could not be written, and why.
    fn add_to(&self, contents: &mut FileContents) -> Result<Vec<Problem>> {
        if let Some(mesh) = &self.mesh {
            add_mesh(contents, mesh, &mesh.concept.name);
        }
        if let Some(field) = &self.field {
            add_mesh(contents, &field.layout.mesh, mesh_name(&field.concept));
            let name = self.med_names.first().unwrap_or(&field.concept.name);
            self.add_field(contents, name, &[(NO_STEP, 0.0, field)])?;
        }
        let Some(result) = &self.result else {
            return Ok(Vec::new());
        };
        add_mesh(contents, &result.mesh, mesh_name(&result.concept));
        self.add_result(contents, result)
    }

    fn add_result(
        &self,
        contents: &mut FileContents,
        result: &Of<ResultSet>,
    ) -> Result<Vec<Problem>> {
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
        let prefix = med_prefix(self.prefix.as_ref().unwrap_or(&result.concept.name));

        let mut left_out = Vec::new();
        for (index, name) in names.iter().enumerate() {
            let dated = |&index: &usize| {
                let step = result.steps[index];
                let field = result.find(name, index).transpose()?;
                Some(field.map(|field| (step.number, step.time, field)))
            };
            match steps.iter().filter_map(dated).collect::<Result<Vec<_>>>() {
                Ok(fields) if fields.is_empty() => {
                    left_out.push(result.lacks(name, steps.first().copied().unwrap_or(0)))
                }
                Ok(fields) => {
                    let usual = format!("{prefix}{name}");
                    self.add_field(
                        contents,
                        self.med_names.get(index).unwrap_or(&usual),
                        &fields,
                    )?;
                }
                Err(cause) if cause.is_unknown_value() => left_out.push(cause.only_place()),
                Err(problem) => return Err(problem),
            }
        }
        Ok(left_out)
    }

    fn add_field(&self, contents: &mut FileContents, name: &str, steps: &[Dated]) -> Result<()> {
        let Some(&(_, _, first)) = steps.first() else {
            return Ok(());
        };
        let wanted = self.components.as_ref().unwrap_or(&first.components);
        let components: Vec<String> = wanted
            .iter()
            .filter(|name| first.component(name).is_ok())
            .cloned()
            .collect();
        if components.is_empty() {
            // A result's other fields may have them.
            if self.result.is_none() {
                first.component(wanted.first().map_or("", String::as_str))?;
            }
            return Ok(());
        }

        let support = first.layout.support;
        let entities = self
            .places
            .some_entities(&first.layout.mesh, support)?
            .map(Arc::new);
        let printed = contents
            .fields
            .entry(name.to_owned())
            .or_insert_with(|| Printed {
                components: components.clone(),
                entities: entities.clone(),
                steps: Default::default(),
            });
        let has_same_support = printed
            .steps
            .values()
            .all(|(_, field)| field.layout.support == support);
        if printed.components != components || printed.entities != entities || !has_same_support {
            let problem = problem!(
                Output,
                "the file already has a field {name}, with other components or on other places"
            );
            return Err(problem.help("NOM_CHAM_MED gives it another name"));
        }
        printed.steps.extend(
            steps
                .iter()
                .map(|&(number, time, field)| (number, (time, field.clone()))),
        );
        Ok(())
    }
}

impl Arguments {
    fn write(&self, ws: &mut Workspace, item: &Written) -> Result<Vec<Problem>> {
        let version = if self.version.starts_with('4') {
            [4, 0, 0]
        } else {
            [3, 3, 1]
        };
        let (extension, empty) = match self.format {
            FieldFormat::Med => ("med", Pending::Med(FileContents::default(), version)),
            FieldFormat::Vtk => ("vtu", Pending::Vtu(FileContents::default())),
        };
        let path = ws.units.output_path(self.unit);
        match ws
            .outputs
            .open(&path, extension, self.span, &ws.units.protected(), empty)?
        {
            Pending::Med(contents, _) | Pending::Vtu(contents) => item.add_to(contents),
            Pending::Text(_) => Ok(Vec::new()),
        }
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let mut left_out = Vec::new();
    for item in &arguments.items {
        match item.get().and_then(|item| arguments.write(ws, item)) {
            Ok(problems) => left_out.extend(problems),
            Err(cause) if cause.is_unknown_value() => left_out.push(cause),
            Err(problem) => return Err(problem.at(item.origin.span)),
        }
    }
    for cause in left_out
        .into_iter()
        .filter(|cause| cause.code != Code::Deferred)
    {
        ws.journal.warn(
            cause
                .only_place()
                .placed_first(arguments.span, "here")
                .context("something is not written"),
        );
    }
    Ok(Output::Nothing)
}
