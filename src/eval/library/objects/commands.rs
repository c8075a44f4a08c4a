//! The classes and the methods that make, change or save a concept. Each is run as a command of
//! its own name, with its Python parameters as keywords, so that its result is traced and taken
//! from a saved file like any other command's.

use crate::diagnostic::Result;
use crate::eval::concept::ConceptKind;
use crate::eval::interpreter::Keyword;
use crate::eval::library::CallArguments;
use crate::eval::unsupported;
use crate::eval::value::{Kind, Value};

/// What becomes of the object that a method is called on.
#[derive(Clone, Copy, PartialEq)]
enum Receiver {
    /// The object is changed in place, so the command gets it as `reuse`.
    Changed,
    /// The command gets the object as `SELF`.
    Kept,
}

struct Signature {
    /// Methods that share their parameters.
    names: &'static str,
    applies_to: fn(ConceptKind) -> bool,
    receiver: Receiver,
    parameters: &'static str,
}

fn is_mesh(kind: ConceptKind) -> bool {
    kind == ConceptKind::Mesh
}

fn is_result(kind: ConceptKind) -> bool {
    matches!(kind, ConceptKind::Result(_) | ConceptKind::Unknown)
}

const fn method(
    names: &'static str,
    applies_to: fn(ConceptKind) -> bool,
    receiver: Receiver,
    parameters: &'static str,
) -> Signature {
    Signature {
        names,
        applies_to,
        receiver,
        parameters,
    }
}

/// Names for the arguments of a call that is not computed, which count only in its fingerprint.
const UNREAD: &str = "first second third fourth fifth sixth seventh eighth ninth";

const METHODS: [Signature; 14] = [
    method(
        "readMedFile",
        is_mesh,
        Receiver::Changed,
        "filename meshname verbose",
    ),
    method("readAsterFile", is_mesh, Receiver::Changed, "filename"),
    method(
        "readGmshFile readGibiFile buildFromMedCouplingMesh",
        is_mesh,
        Receiver::Changed,
        UNREAD,
    ),
    method(
        "convertToLinear convertToQuadratic convertToBiQuadratic convertToCubic refine fix \
         restrict getOctreeMesh",
        is_mesh,
        Receiver::Kept,
        UNREAD,
    ),
    method(
        "setGroupOfNodes",
        is_mesh,
        Receiver::Kept,
        "group_name node_ids localNumbering",
    ),
    method(
        "setGroupOfCells",
        is_mesh,
        Receiver::Kept,
        "group_name cell_ids",
    ),
    method(
        "printMedFile",
        is_result,
        Receiver::Kept,
        "filename medname local internalVar fields",
    ),
    method(
        "printMedFile",
        |_| true,
        Receiver::Kept,
        "fileName local version mode",
    ),
    method("allocate resize", is_result, Receiver::Kept, "size"),
    method(
        "setField",
        is_result,
        Receiver::Changed,
        "field name value para crit prec",
    ),
    method("setTime", is_result, Receiver::Changed, "time index"),
    method(
        "setModel",
        is_result,
        Receiver::Changed,
        "model index exists_ok",
    ),
    method(
        "setMaterialField",
        is_result,
        Receiver::Changed,
        "mater index exists_ok",
    ),
    method(
        "setElementaryCharacteristics",
        is_result,
        Receiver::Changed,
        "cara_elem index exists_ok",
    ),
];

/// The classes of `code_aster.CA` whose instances a command makes, and the functions of `CA.Mesh`
/// that build a mesh.
const RESULT_CLASSES: &str = "ElasticResult NonLinearResult ThermalResult";
const MESH_BUILDERS: &str = "buildArc buildCube buildCylinder buildDisk buildParallelepiped \
                             buildPointCloud buildRectangle buildRing buildSpline1D buildSquare \
                             buildTube";

fn among(names: &'static str, name: &str) -> Option<&'static str> {
    names.split_whitespace().find(|&known| known == name)
}

pub fn has_command(method: &str) -> bool {
    METHODS
        .iter()
        .any(|signature| among(signature.names, method).is_some())
}

/// Whether a method changes the values of the concept that it is called on.
pub fn changes_concept(method: &str) -> bool {
    let mut changing = METHODS
        .iter()
        .filter(|signature| signature.receiver == Receiver::Changed);
    changing.any(|signature| among(signature.names, method).is_some())
}

/// The command behind a dotted name such as `code_aster.CA.ElasticResult`.
pub fn class_command(path: &str) -> Option<&'static str> {
    let (owner, name) = path.strip_prefix("code_aster")?.rsplit_once('.')?;
    if owner.ends_with(".Mesh") {
        among(MESH_BUILDERS, name)
    } else {
        among(RESULT_CLASSES, name)
    }
}

/// Moves the arguments that are given by place among the keywords, and writes all their names in
/// capitals, as those of any command are.
fn name_arguments(arguments: &mut CallArguments, command: &str, parameters: &str) -> Result<()> {
    let mut names = parameters.split_whitespace();
    for value in std::mem::take(&mut arguments.positional) {
        let Some(name) = names.next() else {
            return Err(unsupported(format_args!("this call of {command}")));
        };
        arguments.keywords.push(keyword(name, value, arguments));
    }
    for keyword in &mut arguments.keywords {
        keyword.name = keyword.name.to_uppercase().into();
    }
    Ok(())
}

fn keyword(name: &str, value: Value, call: &CallArguments) -> Keyword {
    // A variable's value has the span at which it was made, which may be far from the call.
    let is_inside = value.span.file == call.span.file
        && (call.span.start..call.span.end).contains(&value.span.start);
    let span = if is_inside { value.span } else { call.span };
    Keyword {
        name: name.into(),
        name_span: span,
        span,
        value,
    }
}

/// If calling `function` runs a command, gives its name and turns `arguments` into its keywords.
pub fn as_command(function: &Value, arguments: &mut CallArguments) -> Result<Option<&'static str>> {
    let bound = match &function.kind {
        Kind::Command(name) => return Ok(Some(name)),
        Kind::Library(path) => {
            let Some(command) = class_command(path) else {
                return Ok(None);
            };
            name_arguments(arguments, command, UNREAD)?;
            return Ok(Some(command));
        }
        Kind::Method(bound) => bound.read().clone(),
        _ => None,
    };
    let Some((owner, method)) = bound else {
        return Ok(None);
    };
    let Kind::Concept(concept) = &owner.kind else {
        return Ok(None);
    };

    let mut suitable = METHODS
        .iter()
        .filter(|signature| (signature.applies_to)(concept.kind));
    let found = suitable.find_map(|signature| Some((among(signature.names, &method)?, signature)));
    let Some((command, signature)) = found else {
        return Ok(None);
    };
    name_arguments(arguments, command, signature.parameters)?;
    let receiver = match signature.receiver {
        Receiver::Changed => "reuse",
        Receiver::Kept => "SELF",
    };
    arguments
        .keywords
        .push(keyword(receiver, owner.clone(), arguments));
    Ok(Some(command))
}
