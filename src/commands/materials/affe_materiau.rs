//! AFFE_MATERIAU: gives materials and temperatures to cells.

use super::temperature::TemperatureOptions;
use crate::commands::functions::shape::extension;
use crate::commands::mesh::places::{Places, cell_keywords};
use crate::commands::prelude::*;
use crate::engine::materials::{Assignment, ExternalVariable, MaterialField, Temperature};
use crate::eval::{Data, Kind};
use crate::model::finite_elements::Model;
use crate::model::material::Material;
use crate::model::mesh::Mesh;
use crate::workspace::Journal;

pub const AFFE_MATERIAU: Command = Command {
    names: "AFFE_MATERIAU",
    summary: "Gives a material and a temperature to cells. A later occurrence overrides an \
              earlier one.",
    keywords: || {
        let assignment = keywords![
            cell_keywords(),
            at_least_one("TOUT GROUP_MA MAILLE"),
            concept("MATER", &[K::Material]).many().required(),
            real("TEMP_REF"),
            idle("SECH_REF")
        ];
        let variable = keywords![
            cell_keywords(),
            text("NOM_VARC").required(),
            real("VALE_REF"),
            when("NOM_VARC", "TEMP", keywords![at_least_one("VALE_REF")]),
            concept("CHAM_GD", FIELDS),
            concept("EVOL", RESULTS),
            at_most_one("CHAM_GD EVOL"),
            text("NOM_CHAM"),
            each("PROL_GAUCHE PROL_DROITE", extension),
            concept("FONC_INST", FUNCTIONS),
        ];
        let other_variables = "VARC_TEMP VARC_GEOM VARC_PTOT VARC_SECH VARC_HYDR VARC_CORR \
                               VARC_IRRA VARC_DIVU VARC_EPSA VARC_M_ACIER VARC_M_ZIRC VARC_NEUT1 \
                               VARC_NEUT2 VARC_NEUT3";
        keywords![
            concept("MAILLAGE", &[K::Mesh]),
            concept("MODELE", &[K::Model]),
            at_least_one("MAILLAGE MODELE"),
            factor("AFFE", assignment).many(),
            concept("CHAM_MATER", &[K::MaterialField]),
            one_of("AFFE CHAM_MATER"),
            factor("AFFE_VARC", variable).many().lazy(),
            idle("AFFE_COMPOR LIST_NOM_VARC"),
            idle(other_variables),
        ]
    },
    returns: |_| Some(K::MaterialField),
    survey,
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

/// A call in a loop keeps this many of its latest materials for the rules of CALC_FATIGUE.
const MOST_SURVEYED: usize = 1000;

#[derive(Deserialize)]
struct Surveyed {
    #[serde(rename = "AFFE")]
    parts: Vec<SurveyedPart>,
}

#[derive(Deserialize)]
struct SurveyedPart {
    #[serde(rename = "MATER")]
    material: Lazy<Of<Material>>,
}

/// Notes the materials of the call for the rules of CALC_FATIGUE; `None` stands for an unknown one.
fn survey(ws: &mut Workspace, request: &Request) {
    let parts = request
        .parse_partly::<Surveyed>()
        .map(|surveyed| surveyed.parts)
        .unwrap_or_default();

    let known = ws
        .survey
        .materials
        .entry(request.call.name_span)
        .or_default();
    known.extend(parts.iter().map(|part| part.material.content().ok()));
    if parts.is_empty() || request.call.hidden.is_some() {
        known.push(None);
    }
    known.drain(..known.len().saturating_sub(MOST_SURVEYED));
}

#[derive(Deserialize)]
struct Arguments {
    owner: MeshOwner,
    #[serde(rename = "AFFE")]
    parts: Vec<MaterialPart>,
    #[serde(rename = "CHAM_MATER")]
    earlier: Option<Given<Of<MaterialField>>>,
    #[serde(rename = "AFFE_VARC")]
    variables: Vec<Variable>,
}

#[derive(Deserialize)]
enum MeshOwner {
    #[serde(rename = "MAILLAGE")]
    Mesh(Of<Mesh>),
    #[serde(rename = "MODELE")]
    Model(Of<Model>),
}

#[derive(Deserialize)]
struct MaterialPart {
    places: Places,
    #[serde(rename = "MATER")]
    material: Of<Material>,
    #[serde(rename = "TEMP_REF")]
    old_reference: Option<f64>,
    span: Span,
}

/// One AFFE_VARC. Only the temperature is read, and a variable that is not known stops only the
/// commands that need it.
#[derive(Deserialize)]
struct Variable {
    #[serde(rename = "NOM_VARC")]
    name: Lazy<String>,
    places: Lazy<Places>,
    temperature: Lazy<TemperaturePart>,
    span: Span,
}

#[derive(Deserialize)]
struct TemperaturePart {
    places: Places,
    #[serde(rename = "EVOL")]
    history: Option<Given<Value>>,
    #[serde(rename = "CHAM_GD")]
    field: Option<Given<Value>>,
    #[serde(rename = "VALE_REF")]
    reference: Option<f64>,
    options: TemperatureOptions,
}

impl TemperaturePart {
    fn assign(
        &self,
        ws: &mut Workspace,
        mesh: &Mesh,
        temperatures: &mut Assignment<Arc<Temperature>>,
    ) -> Result<()> {
        let cells = self.places.cells(mesh)?;
        let given = self.history.as_ref().or(self.field.as_ref());
        let Some(Kind::Concept(source)) = given.map(|source| &source.kind) else {
            return Ok(());
        };

        let reference = self.reference.unwrap_or(f64::NAN);
        let temperature = self.options.temperature(source, reference, mesh)?;
        if let Some(history) = &self.history
            && temperature.times.len() == 1
        {
            ws.journal.warn(history.locate(problem!(
                Data,
                "the thermal result has one step, which is taken at all times"
            )));
        }
        temperatures.assign(&cells, Arc::new(temperature), |_, _| false);
        Ok(())
    }
}

fn temperatures(
    ws: &mut Workspace,
    variables: &[Variable],
    mesh: &Mesh,
) -> Result<Assignment<Arc<Temperature>>> {
    let mut temperatures = Assignment::default();
    for variable in variables
        .iter()
        .filter(|variable| variable.name.known().is_none_or(|name| name == "TEMP"))
    {
        let part = variable.temperature.get()?;
        part.assign(ws, mesh, &mut temperatures)
            .map_err(|problem| problem.at(variable.span))?;
    }
    Ok(temperatures)
}

impl Variable {
    /// The variable as the material field keeps it; none for the temperature.
    fn unless_temperature(&self, mesh: &Mesh) -> Option<ExternalVariable> {
        Some(ExternalVariable {
            name: self.name.known().filter(|name| *name != "TEMP")?.clone(),
            cells: self
                .places
                .known()
                .and_then(|places| places.cells(mesh).ok()),
            span: self.span,
        })
    }
}

/// What CHAM_MATER hands on: its materials, and not its variables.
fn materials_of(
    journal: &mut Journal,
    earlier: &Given<Of<MaterialField>>,
    mesh: &Mesh,
) -> Result<Assignment<Arc<Material>>> {
    if !earlier.mesh.has_size_of(mesh) {
        fail!(Mesh, at = earlier.span(), "CHAM_MATER is on another mesh");
    }

    let has_no_temperature = earlier
        .temperatures
        .as_ref()
        .is_ok_and(|temperatures| temperatures.items.is_empty());
    if !(has_no_temperature && earlier.variables.is_empty()) {
        let warning = problem!(
            Data,
            "the AFFE_VARC of {} is not handed on",
            earlier.concept.name
        );
        journal.warn(
            earlier
                .locate(warning)
                .help("give AFFE_VARC again in this call"),
        );
    }
    Ok(earlier.materials.clone())
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let mesh = match arguments.owner {
        MeshOwner::Mesh(mesh) => mesh.content,
        MeshOwner::Model(model) => model.mesh.clone(),
    };
    let mut materials = match &arguments.earlier {
        Some(earlier) => materials_of(&mut ws.journal, earlier, &mesh)?,
        None => Assignment::default(),
    };

    let mut old_references = Assignment::default();
    for part in arguments.parts {
        let cells = part
            .places
            .cells(&mesh)
            .map_err(|problem| problem.at(part.span))?;
        materials.assign(&cells, part.material.content, Arc::ptr_eq);
        old_references.assign(&cells, part.old_reference.unwrap_or(f64::NAN), |a, b| {
            a.total_cmp(b).is_eq()
        });
    }

    // An unknown temperature is kept as a problem, for the commands that need one.
    let temperatures = match temperatures(ws, &arguments.variables, &mesh) {
        Err(problem) if !problem.is_unknown_value() => return Err(problem),
        temperatures => temperatures,
    };
    let variables = arguments
        .variables
        .iter()
        .filter_map(|variable| variable.unless_temperature(&mesh))
        .collect();

    let field = MaterialField {
        variables,
        mesh,
        materials,
        temperatures,
        old_references,
    };
    Ok(Output::Concept(Data::MaterialField(Arc::new(field))))
}
