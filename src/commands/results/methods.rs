//! The classes and the methods with which a study builds a result step by step, as CREA_RESU does.

use super::steps::Clock;
use super::tolerance::Tolerance;
use crate::commands::prelude::*;
use crate::engine::Field;
use crate::engine::characteristics::Characteristics;
use crate::engine::materials::MaterialField;
use crate::engine::result::{ResultKind, ResultSet, Setting};
use crate::model::finite_elements::Model;
use crate::model::layout::Support;
use crate::model::mesh::{Entity, Mesh};

fn kind_of_class(class: &str) -> ResultKind {
    match class {
        "ElasticResult" => ResultKind::Elastic,
        "ThermalResult" => ResultKind::Thermal,
        _ => ResultKind::Nonlinear,
    }
}

pub const NEW_RESULT: Command = Command {
    names: "ElasticResult NonLinearResult ThermalResult",
    keywords: || keywords![Item::Others],
    returns: |args| Some(K::Result(kind_of_class(&args.name))),
    run: |_, request| {
        // The first field that is set brings the mesh.
        let no_mesh = Arc::new(Mesh::new(3, Vec::new()));
        Ok(ResultSet::new(
            kind_of_class(request.call.name),
            &no_mesh,
            Setting::default(),
        )
        .into())
    },
    ..Command::BASE
};

/// A result grows by itself here, so there is no room to make.
pub const ALLOCATE: Command = Command {
    names: "allocate resize",
    class: Class::Definition,
    keywords: || idle("SELF SIZE"),
    ..Command::BASE
};

/// What the methods that change a result share.
const SETTER: Command = Command {
    returns: |args| {
        Some(
            args.concept("reuse")
                .map_or(K::Unknown, |result| result.kind),
        )
    },
    ..Command::BASE
};

pub const SET_FIELD: Command = Command {
    names: "setField",
    keywords: || {
        keywords![
            concept("reuse", RESULTS),
            concept("FIELD", FIELDS).required(),
            text("NAME").required(),
            real("VALUE").required(),
            choice("PARA", "NUME_ORDRE INST").open().or("NUME_ORDRE"),
            foreign("CRIT PREC"),
        ]
    },
    run: |_, request| set_field(request.parse()?),
    ..SETTER
};

pub const SET_TIME: Command = Command {
    names: "setTime",
    keywords: || {
        keywords![
            concept("reuse", RESULTS),
            real("TIME").required(),
            integer("INDEX").required()
        ]
    },
    run: |_, request| {
        let NewTime {
            result,
            time,
            number,
        } = request.parse()?;
        let mut result = ResultSet::clone(&result);
        let step = result.step_numbered(number);
        result.steps.set_time(step, time);
        Ok(result.into())
    },
    ..SETTER
};

pub const SET_SETTING: Command = Command {
    names: "setModel setMaterialField setElementaryCharacteristics",
    keywords: || {
        keywords![
            concept("reuse", RESULTS),
            concept("MODEL", &[K::Model]).lazy(),
            concept("MATER", &[K::MaterialField]).lazy(),
            concept("CARA_ELEM", &[K::Characteristics]).lazy(),
            idle("INDEX EXISTS_OK"),
        ]
    },
    run: |_, request| set_setting(request.parse()?),
    ..SETTER
};

#[derive(Deserialize)]
struct NewTime {
    #[serde(rename = "reuse")]
    result: Of<ResultSet>,
    #[serde(rename = "TIME")]
    time: f64,
    #[serde(rename = "INDEX")]
    number: i64,
}

#[derive(Deserialize)]
struct NewField {
    #[serde(rename = "reuse")]
    result: Of<ResultSet>,
    #[serde(rename = "FIELD")]
    field: Given<Of<Field>>,
    #[serde(rename = "NAME")]
    name: String,
    /// The order number, or the time.
    #[serde(rename = "VALUE")]
    step: f64,
    #[serde(rename = "PARA")]
    parameter: String,
}

fn set_field(arguments: NewField) -> Result<Output> {
    let NewField { field, name, .. } = &arguments;
    let mut result = ResultSet::clone(&arguments.result);
    if result.mesh.count(Entity::Node) == 0 {
        result.mesh = field.layout.mesh.clone();
    }
    if !field.layout.mesh.is_state_of(&result.mesh)
        || Support::of_field(name) != field.layout.support
    {
        fail!(
            Field,
            at = field.span(),
            "this field is not on the mesh or on the support that {name} has in the result"
        );
    }

    // The solver's stresses were computed before this change, and do not follow it.
    if name == "DEPL" && result.saved.is_some() {
        result.complete_stresses();
    }
    let step = if arguments.parameter == "INST" {
        Clock::new(result.steps.times().iter().copied()).one(arguments.step, Tolerance::USUAL)?
    } else {
        result.step_numbered(arguments.step as i64)
    };
    result.store(name, [(step, Field::clone(field))]);

    let number = result.steps.at(step).number;
    arguments
        .result
        .concept
        .release_view(name, number, &field.concept);
    Ok(result.into())
}

#[derive(Deserialize)]
struct NewSetting {
    #[serde(rename = "reuse")]
    result: Of<ResultSet>,
    #[serde(rename = "MODEL")]
    model: Option<Lazy<Of<Model>>>,
    #[serde(rename = "MATER")]
    materials: Option<Lazy<Of<MaterialField>>>,
    #[serde(rename = "CARA_ELEM")]
    characteristics: Option<Lazy<Of<Characteristics>>>,
}

/// A result has one setting for all its steps, so one that differs between them is not computed.
fn same_for_all_steps<T>(old: &Result<Arc<T>>, new: &Lazy<Of<T>>, noun: &str) -> Result<Arc<T>> {
    let new = new.content()?;
    match old {
        Ok(old) if !Arc::ptr_eq(old, &new) => {
            fail!(
                PassedOver,
                "a result whose {noun} changes from step to step is not computed"
            )
        }
        Err(cause) if cause.is_unknown_value() => Err(cause.clone()),
        _ => Ok(new),
    }
}

fn set_setting(arguments: NewSetting) -> Result<Output> {
    let mut result = ResultSet::clone(&arguments.result);
    let setting = &mut result.setting;
    if let Some(model) = &arguments.model {
        setting.model = same_for_all_steps(&setting.model, model, "model");
    }
    if let Some(materials) = &arguments.materials {
        setting.materials = same_for_all_steps(&setting.materials, materials, "material field");
    }
    if let Some(characteristics) = &arguments.characteristics {
        setting.characteristics = characteristics.content().ok();
    }
    Ok(result.into())
}
