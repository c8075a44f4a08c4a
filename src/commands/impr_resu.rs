//! IMPR_RESU: writes meshes and fields to MED or VTK.

use super::common::places::{Places, cell_keywords, node_keywords};
use super::common::prelude::*;
use super::common::steps::{self, step_keywords};
use crate::engine::Field;
use crate::engine::export::{Contents, Printed};
use crate::engine::result::ResultSet;
use crate::eval::{Concept, Role};
use crate::model::mesh::Mesh;
use crate::workspace::{Pass, Pending, PrintedResult};

pub(super) const IMPR_RESU: Command = Command {
    names: "IMPR_RESU",
    summary: "Writes meshes and fields to a MED file, or to a .vtu for ParaView. A later call on the same unit adds to the file.",
    keywords: || {
        let item = keywords![
            concept("MAILLAGE", &[K::Mesh]),
            concept("RESULTAT", RESULTS),
            concept("CHAM_GD", FIELDS),
            at_least_one("MAILLAGE RESULTAT CHAM_GD"),
            at_most_one("RESULTAT CHAM_GD"),
            each("NOM_CHAM NOM_CHAM_MED NOM_CMP", |name| text(name).many()),
            text("NOM_RESU_MED"),
            step_keywords(1e-6),
            cell_keywords(),
            node_keywords(),
            idle("TOUT_CHAM TOUT_CMP IMPR_NOM_VARI INFO_MAILLAGE CARA_ELEM SOUS_TITRE PARTIE NOM_PARA TOUT_PARA"),
        ];
        keywords![
            choice("FORMAT", "MED")
                .added_values("VTK")
                .foreign_values("RESULTAT ASTER IDEAS GMSH CASTEM ENSIGHT")
                .or("MED"),
            when("FORMAT", "MED VTK", keywords![factor("RESU", item).many().required().lazy()]),
            integer("UNITE").or(80),
            text("VERSION_MED").or("3.3.1"),
            idle("MODELE PROC0 FICHIER_UNIQUE VERSION"),
            foreign("RESTREINT CONCEPT"),
        ]
    },
    rules: note_printed_results,
    run,
    ..Command::BASE
};

/// The names under which results were saved help a solver earlier in the study to find its fields.
fn note_printed_results(ws: &mut Workspace, args: &Request) -> Vec<Problem> {
    for item in args.factors("RESU").iter().filter(|_| ws.pass != Pass::Run && args.text("FORMAT") == Some("MED")) {
        let list = |keyword: &str| item.get::<Vec<String>>(keyword).ok().flatten().unwrap_or_default();
        let renamed = list("NOM_CHAM").into_iter().zip(list("NOM_CHAM_MED")).collect();
        let printed = |result: &Arc<Concept>| PrintedResult {
            concept: result.name.clone(),
            prefix: item.text("NOM_RESU_MED").map(String::from),
            renamed,
        };
        ws.survey.printed.extend(item.concept("RESULTAT").map(printed));
    }
    Vec::new()
}

fn add_mesh(contents: &mut Contents, mesh: &Arc<Mesh>, name: &str) {
    if !contents.meshes.values().any(|known| Arc::ptr_eq(known, mesh)) {
        let name = format!("{:.60}", name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
        let name = if contents.meshes.contains_key(&name) { format!("{name}_{}", contents.meshes.len()) } else { name };
        contents.meshes.insert(name, mesh.clone());
    }
}

fn add_field(contents: &mut Contents, name: String, steps: Vec<(i64, f64, &Field)>, item: &Args) -> Result<()> {
    let Some(&(_, _, first)) = steps.first() else { return Ok(()) };
    let mut components: Vec<String> = item.get("NOM_CMP")?.unwrap_or_else(|| first.components.clone());
    if components.iter().all(|component| first.component(component).is_err()) && !item.has("RESULTAT") {
        first.component(components.first().map_or("", String::as_str))?;
    }
    components.retain(|component| first.component(component).is_ok());
    if components.is_empty() {
        return Ok(());
    }
    let entities = item.parse::<Places>()?.some_entities(&first.layout.mesh, first.layout.support)?.map(Arc::new);
    let printed = contents.fields.entry(name.clone()).or_insert_with(|| Printed {
        components: components.clone(),
        entities: entities.clone(),
        steps: Default::default(),
    });
    if printed.components != components
        || printed.entities != entities
        || printed.steps.values().any(|(_, field)| field.layout.support != first.layout.support)
    {
        return Err(problem!(Output, "the file already has a field {name}, with other components or on other places")
            .help("NOM_CHAM_MED gives it another name"));
    }
    printed.steps.extend(steps.into_iter().map(|(number, time, field)| (number, (time, field.clone()))));
    Ok(())
}

/// Returns the fields that could not be written, and why.
fn add_result(contents: &mut Contents, result: &Of<ResultSet>, item: &Args) -> Result<Vec<Problem>> {
    let (steps, renamed) = (steps::select(item, result)?, item.get::<Vec<String>>("NOM_CHAM_MED")?.unwrap_or_default());
    let names: Vec<String> = item.get("NOM_CHAM")?.unwrap_or_else(|| result.names().into_iter().cloned().collect());
    if !renamed.is_empty() && renamed.len() != names.len() {
        fail!(WrongValue @ item.span_of("NOM_CHAM_MED"), "NOM_CHAM_MED needs one name for each of the {} fields", names.len());
    }
    let (prefix, mut left_out) = (item.text("NOM_RESU_MED").unwrap_or(&result.concept.name), Vec::new());
    for (index, name) in names.iter().enumerate() {
        let at = |&step: &usize| {
            result
                .find(name, step)
                .map(|field| field.map(|field| (result.steps[step].number, result.steps[step].time, field)))
                .transpose()
        };
        match steps.iter().filter_map(at).collect::<Result<Vec<_>>>() {
            Ok(fields) if fields.is_empty() => left_out.push(result.lacks(name, steps.first().copied().unwrap_or(0))),
            Ok(fields) => add_field(
                contents,
                renamed.get(index).cloned().unwrap_or_else(|| format!("{prefix:_<8.8}{name}")),
                fields,
                item,
            )?,
            Err(cause) if cause.is_unknown_value() => left_out.push(cause.only_place()),
            Err(problem) => return Err(problem),
        }
    }
    Ok(left_out)
}

fn add_item(contents: &mut Contents, item: &Args) -> Result<Vec<Problem>> {
    item.obstacle().map_or(Ok(()), Err)?;
    let mesh_name =
        |concept: &Concept| concept.ancestor(Role::Mesh).map_or("mesh".to_owned(), |mesh| mesh.name.clone());
    if let Some(mesh) = item.get::<Of<Mesh>>("MAILLAGE")? {
        add_mesh(contents, &mesh, &mesh.concept.name);
    }
    if let Some(field) = item.get::<Of<Field>>("CHAM_GD")? {
        add_mesh(contents, &field.layout.mesh, &mesh_name(&field.concept));
        add_field(
            contents,
            item.text("NOM_CHAM_MED").unwrap_or(&field.concept.name).to_owned(),
            vec![(-1, 0.0, &field)],
            item,
        )?;
    }
    let Some(result) = item.get::<Of<ResultSet>>("RESULTAT")? else { return Ok(Vec::new()) };
    add_mesh(contents, &result.mesh, &mesh_name(&result.concept));
    add_result(contents, &result, item)
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let (path, inputs) = (ws.units.output_path(args.get("UNITE")?.unwrap_or(80)), ws.units.protected());
    let version =
        if args.text("VERSION_MED").is_some_and(|version| version.starts_with('4')) { [4, 0, 0] } else { [3, 3, 1] };
    let unknown_items =
        args.entry("RESU").filter(|entry| entry.factors.len() < entry.values.len()).and_then(Entry::unknown);
    let mut left_out = Vec::from_iter(unknown_items);
    for item in args.factors("RESU") {
        let outcome = item.obstacle().map_or(Ok(()), Err).and_then(|()| {
            let (extension, empty) = if args.text("FORMAT") == Some("VTK") {
                ("vtu", Pending::Vtu(Contents::default()))
            } else {
                ("med", Pending::Med(Contents::default(), version))
            };
            match ws.outputs.open(&path, extension, args.span, &inputs, empty)? {
                Pending::Med(contents, _) | Pending::Vtu(contents) => add_item(contents, item),
                Pending::Text(_) => Ok(Vec::new()),
            }
        });
        match outcome {
            Ok(problems) => left_out.extend(problems),
            Err(cause) if cause.is_unknown_value() => left_out.push(cause),
            Err(problem) => return Err(problem.at(item.span)),
        }
    }
    for cause in left_out.into_iter().filter(|cause| cause.code != crate::diagnostic::Code::Deferred) {
        ws.journal.warn(cause.only_place().placed_first(args.span, "here").context("something is not written"));
    }
    Ok(Output::Nothing)
}
