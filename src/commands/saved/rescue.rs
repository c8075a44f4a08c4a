//! The rule itself: a concept that its call leaves unknown is taken from where the study saved it.

use super::files::advice;
use super::meshes::{self, saved_mesh};
use super::results::{Making, SavedResult, saved_field};
use super::search::Sought;
use crate::commands::prelude::*;
use crate::commands::traits::Trait;
use crate::diagnostic::Code;
use crate::engine::result::{ResultKind, ResultSet, Setting, ShellValues};
use crate::eval::origin::saving::Subject;
use crate::eval::{CallId, Concept, Data, Role};
use crate::model::mesh::Mesh;
use crate::workspace::Pass;

/// Whether a concept is, or will be, a result with every field that the study saved for it.
pub fn has_all_it_saved(concept: &Concept) -> bool {
    match concept.data() {
        Ok(Data::Result(result)) => result.saved.is_some(),
        Ok(_) => false,
        Err(cause) => cause.code == Code::Deferred,
    }
}

/// Whether the study saves the concept as a mesh, a result or a field. None if it is not saved.
fn written_as(survey: &Survey, concept: &Concept, maker: CallId) -> Option<Subject> {
    let saving = &survey.saving;
    let is_new = concept.provenance().birth == Some(maker);
    let is_received = is_new && !saving.receptions(maker).is_empty();
    let mut writings = saving.of(maker).map(|(_, writing)| writing.subject);
    writings.next().or(is_received.then_some(Subject::Mesh))
}

/// How to bring in a concept that was not saved.
fn help(concept: &Concept, args: &Args) -> Option<String> {
    let name = &concept.name;
    let subject = match concept.kind {
        K::Mesh => Subject::Mesh,
        K::NodalField | K::CellField => Subject::Field,
        K::Table => {
            return Some(format!(
                "have Code_Aster write {name} with IMPR_TABLE, and read it with LIRE_TABLE"
            ));
        }
        K::Function => {
            return Some(format!(
                "have Code_Aster write {name} with IMPR_FONCTION, and read it with LIRE_FONCTION"
            ));
        }
        _ if concept.provenance().result_kind.is_some() => Subject::Result,
        K::Unknown if Trait::Projects.holds_for(&args.name) && args.has("CHAM_GD") => {
            Subject::Field
        }
        _ => return None,
    };
    let characteristics = concept.ancestor(Role::Characteristics);
    Some(advice(
        subject,
        name,
        characteristics.map(|given| given.name.as_str()),
    ))
}

/// The setting of the result that a call starts from, or else of the solve behind that result.
fn input_setting(ws: &Workspace, args: &Args) -> Option<Setting> {
    let input = ["RESULTAT", "reuse"]
        .into_iter()
        .find_map(|keyword| args.concept(keyword))?;
    if let Ok(Data::Result(result)) = input.data() {
        return Some(result.setting.clone());
    }

    let solve = ws.survey.saving.root(input.provenance().maker?);
    Some(ws.this_pass.solved.get(&solve)?.setting.clone())
}

/// The model, the materials and the behaviour of the result of a call.
fn setting(ws: &Workspace, concept: &Concept, args: &Args) -> Setting {
    let of_input = input_setting(ws, args);
    let stays_in_place = !Trait::Projects.holds_for(&args.name) && !args.has("RESTREINT");

    let mut setting = Setting::default();
    let may_be_inelastic = concept
        .provenance()
        .result_kind
        .is_none_or(|kind| kind == ResultKind::Nonlinear);
    if may_be_inelastic {
        setting.behaviours = Err(problem!(
            PassedOver,
            "the behaviour of {} is not known",
            concept.name
        ));
    }
    if let Some(model) = concept.ancestor(Role::Model) {
        setting.model = Of::new(model).map(|model| model.content);
    }
    if let Some(materials) = concept.ancestor(Role::Materials) {
        setting.materials = Of::new(materials).map(|materials| materials.content);
    }
    if concept.provenance().is_face {
        setting.shells = ShellValues::OneFace;
    }

    if let Some(input) = of_input {
        setting.other_frame = input.other_frame;
        if stays_in_place {
            setting.behaviours = input.behaviours;
            setting.characteristics = input.characteristics;
            if !args.has("CHAM_MATER") && input.materials.is_ok() {
                setting.materials = input.materials;
            }
        }
    }

    if Trait::SetsTemperatures.holds_for(&args.name) {
        setting.materials = Err(problem!(
            PassedOver,
            "the temperatures that {} gives to the materials are not known",
            args.name
        )
        .at(args.span));
    }
    if Trait::TurnsAxes.holds_for(&args.name) {
        let problem = problem!(
            PassedOver,
            "nothing is derived from a DEPL that {} may have turned",
            args.name
        );
        setting.other_frame = Some(problem.at(args.span));
    }
    setting
}

/// The NOM_CHAM of a call, and of its `_F`.
fn named_fields(args: &Args) -> Vec<String> {
    let levels = args
        .entries
        .iter()
        .flat_map(|entry| &entry.factors)
        .chain([args]);
    let values = levels
        .filter_map(|level| level.entry("NOM_CHAM"))
        .flat_map(|entry| &entry.values);
    values
        .filter_map(|name| Some(name.text().ok()?.to_owned()))
        .collect()
}

fn making<'a>(ws: &Workspace, concept: &'a Concept, args: &'a Args, mesh: Arc<Mesh>) -> Making<'a> {
    let provenance = concept.provenance();
    Making {
        name: &concept.name,
        command: &args.name,
        span: args.span,
        fingerprint: provenance.fingerprint,
        kind: provenance.result_kind.unwrap_or(ResultKind::Nonlinear),
        mesh,
        setting: setting(ws, concept, args),
        own_fields: named_fields(args),
    }
}

fn result(ws: &mut Workspace, making: &Making, maker: CallId) -> Result<ResultSet> {
    let sought = Sought {
        maker,
        name: making.name,
        kind: Some(making.kind),
    };
    let may_guess = ws.survey.saving.is_written(maker);
    let saved = SavedResult::find(ws, sought, may_guess)?;
    let times = saved.times();
    let mut result = saved.into_result(ws, making, &times)?;
    if let Some(solved) = ws.this_pass.solved.get(&ws.survey.saving.root(maker)) {
        result.cases = solved.cases.clone();
    }
    Ok(result)
}

fn read(
    ws: &mut Workspace,
    concept: &Concept,
    args: &Args,
    subject: Subject,
    maker: CallId,
) -> Result<Data> {
    if subject == Subject::Mesh {
        let provenance = concept.provenance();
        let Some(mut mesh) = saved_mesh(ws, &concept.name, provenance, args.span)? else {
            fail!(MissingResult, "no MED file holds the mesh {}", concept.name)
        };
        mesh.has_lost_names = true;
        meshes::announce(
            ws,
            &concept.name,
            &args.name,
            "mesh is",
            &mesh,
            (provenance.fingerprint, args.span),
        );
        return Ok(Data::Mesh(Arc::new(mesh)));
    }

    let Some(mesh) = concept.ancestor(Role::Mesh) else {
        fail!(PassedOver, "the mesh of {} is not known", concept.name)
    };
    let making = making(ws, concept, args, Of::<Mesh>::new(mesh)?.content);
    if subject == Subject::Result {
        return Ok(Data::Result(Arc::new(result(ws, &making, maker)?)));
    }

    // TYPE_CHAM is such as ELGA_SIEF_R: the support, the quantity, then the type of the values.
    let quantity = match args
        .text("TYPE_CHAM")
        .map(|kind| kind.split('_').collect::<Vec<_>>())
        .as_deref()
    {
        Some(&[_, quantity, "R"]) => quantity,
        Some(&[_, _, "C" | "F" | "I"]) => fail!(PassedOver, "{} is not real", concept.name),
        _ => "",
    };
    Ok(Data::Field(Arc::new(saved_field(
        ws, maker, &making, quantity,
    )?)))
}

/// Whether a result that no IMPR_RESU writes has fields under its name.
fn is_found_by_name(ws: &mut Workspace, concept: &Concept, maker: CallId) -> bool {
    let kind = concept.provenance().result_kind;
    let sought = Sought {
        maker,
        name: &concept.name,
        kind,
    };
    let is_sought = ws
        .survey
        .saving
        .unsolved
        .get(&maker)
        .is_some_and(|result| result.solves == 0);
    is_sought && ws.pass != Pass::Check && sought.find(ws, false, &mut Vec::new()).is_ok()
}

/// Gives a concept that the call `args` has left unknown what the study saved of it. If there is
/// nothing, the reason why it is unknown gains the way to save it.
pub fn rescue(ws: &mut Workspace, concept: &Concept, args: &Args) {
    let provenance = concept.provenance();
    let (Err(cause), Some(maker)) = (concept.data(), provenance.maker) else {
        return;
    };

    let lacks_mesh = concept.kind != K::Mesh
        && concept
            .ancestor(Role::Mesh)
            .is_some_and(|mesh| mesh.data().is_err_and(|why| why.code != Code::Deferred));
    // A solver has searched already.
    let is_searched = cause.code == Code::MissingResult && ws.this_pass.solved.contains_key(&maker);
    // A history that the study assembles itself follows its edits, which a saved copy would not.
    let lacks_its_solve =
        cause.code == Code::MissingResult && Trait::AssemblesResult.holds_for(&args.name);
    if cause.code == Code::Deferred || provenance.is_from_fatigue || is_searched || lacks_its_solve
    {
        return;
    }

    let subject = match written_as(&ws.survey, concept, maker) {
        _ if !ws.survey.saving.is_complete => None,
        Some(Subject::Mesh) => Some(Subject::Mesh),
        _ if lacks_mesh => None,
        None => is_found_by_name(ws, concept, maker).then_some(Subject::Result),
        subject => subject,
    };
    let Some(subject) = subject else {
        let help = cause.help.clone().or_else(|| help(concept, args));
        return concept.replace(Err(cause.maybe_help(help)));
    };
    if ws.pass != Pass::Run {
        return concept.replace(Err(problem!(Deferred, "this is read later").at(args.span)));
    }

    let failure = |problem: Problem| {
        let help = problem
            .help
            .as_ref()
            .map_or(String::new(), |help| format!("; {help}"));
        cause.help(format!(
            "it is taken from the file to which the study saves it, but {}{help}",
            problem.message
        ))
    };
    let data = read(ws, concept, args, subject, maker).map_err(failure);
    if data.is_ok() {
        ws.journal.passed_over.shift_remove(&*args.name);
    }
    concept.replace(data);
}
