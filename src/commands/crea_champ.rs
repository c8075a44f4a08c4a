//! CREA_CHAMP: makes a field from a result, from values, or from other fields.

use indexmap::IndexMap;

use super::common::law::content;
use super::common::med_fields::tensor_prefix;
use super::common::places::{Places, cell_keywords, node_keywords};
use super::common::prelude::*;
use super::common::steps::{self, Clock, step_keywords};
use crate::engine::recipes::combination::{combination, flattened};
use crate::engine::recipes::stored::stored;
use crate::engine::result::ResultSet;
use crate::engine::{Engine, Field, tensor_components};
use crate::model::finite_elements::Model;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, Mesh};

pub(super) const CREA_CHAMP: Command = Command {
    names: "CREA_CHAMP",
    summary: "Makes a field from a step of a result, from values, or from other fields.",
    keywords: declaration,
    returns: field_kind,
    run,
    ..Command::BASE
};

fn declaration() -> Vec<Item> {
    let places = || keywords![cell_keywords(), node_keywords()];
    let extraction = keywords![
        concept("RESULTAT", RESULTS).required(),
        text("NOM_CHAM").required(),
        step_keywords(1e-6),
        choice("INTERPOL", "NON LIN").or("NON"),
        choice("TYPE_MAXI", "MAXI MINI MAXI_ABS MINI_ABS").foreign_values("NORM_TRAN"),
        choice("TYPE_RESU", "VALE VALE_ABS INST").or("VALE"),
        foreign("MAILLAGE TABLE FISSURE CARA_ELEM CHARGE"),
    ];
    let values = keywords![
        places(),
        text("NOM_CMP").many().required(),
        real("VALE").many().required(),
        foreign("VALE_F VALE_I VALE_C")
    ];
    let parts = keywords![
        places(),
        concept("CHAM_GD", FIELDS).required(),
        each("NOM_CMP NOM_CMP_RESU", |name| text(name).many()),
        real("COEF_R").or(1.0),
        yes_no("CUMUL").or("NON"),
        foreign("COEF_C")
    ];
    let support = || keywords![concept("MAILLAGE", &[K::Mesh]), at_least_one("MAILLAGE MODELE")];
    keywords![
        text("TYPE_CHAM").required(),
        choice("OPERATION", "EXTR AFFE ASSE COMB").foreign_values("EVAL DISC NORMALE ASSE_DEPL R2C C2R").required(),
        when("OPERATION", "EXTR", extraction),
        when("OPERATION", "AFFE", keywords![support(), factor("AFFE", values).many().required(), foreign("AFFE_SP")]),
        when("OPERATION", "ASSE", keywords![support(), factor("ASSE", parts).many().required()]),
        when(
            "OPERATION",
            "COMB",
            keywords![
                factor(
                    "COMB",
                    keywords![concept("CHAM_GD", FIELDS).required(), real("COEF_R").required(), foreign("COEF_C")]
                )
                .many()
                .required()
            ]
        ),
        concept("MODELE", &[K::Model]),
        concept("reuse", FIELDS).lazy(),
        yes_no("PROL_ZERO").or("NON"),
        idle("NUME_DDL CHAM_NO OPTION"),
    ]
}

/// What TYPE_CHAM says, such as `NOEU_DEPL_R`.
pub struct FieldType<'a> {
    pub support: Support,
    pub quantity: &'a str,
    /// A `CART`, which has one value for each cell and is held at the cell's nodes.
    pub is_map: bool,
}

impl<'a> FieldType<'a> {
    pub fn of(args: &'a Args) -> Result<Self> {
        let name = args.text("TYPE_CHAM").unwrap_or_default();
        let parts = name
            .strip_suffix("_R")
            .and_then(|name| name.split_once('_'))
            .filter(|(support, _)| ["NOEU", "ELGA", "ELNO", "CART"].contains(support));
        let (support, quantity) = parts.ok_or_else(|| {
            problem!(PassedOver, "a field of the type {name} is not computed").at(args.span_of("TYPE_CHAM"))
        })?;
        Ok(Self {
            support: if support == "CART" { Support::CellNodes } else { Support::of_field(support) },
            quantity,
            is_map: support == "CART",
        })
    }
}

pub fn field_kind(args: &Args) -> Option<K> {
    Some(
        FieldType::of(args)
            .map_or(K::Unknown, |kind| if kind.support == Support::Nodes { K::NodalField } else { K::CellField }),
    )
}

/// For each component at each point, the value at the step where it is extreme, or that step's time.
fn envelope(engine: &Engine, result: &ResultSet, name: &str, steps: &[usize], args: &Args) -> Result<Field> {
    let (history, kind) = (result.history(name, steps)?, args.text("TYPE_MAXI").unwrap_or_default());
    let score = |value: f64| {
        (if kind.ends_with("ABS") { value.abs() } else { value }) * if kind.starts_with("MINI") { -1.0 } else { 1.0 }
    };
    let mut columns = Vec::new();
    for component in history.components() {
        let mut best: Vec<(f64, f64)> = Vec::new();
        for &step in steps {
            let (values, time) = (engine.values(result.field(name, step)?, component)?, result.steps[step].time);
            if best.is_empty() {
                best = values.iter().map(|&value| (value, time)).collect();
            }
            best.iter_mut()
                .zip(values)
                .filter(|(held, value)| score(*value) > score(held.0) || value.is_nan())
                .for_each(|(held, value)| *held = (value, time));
        }
        columns.push(
            best.into_iter()
                .map(|(value, time)| match args.text("TYPE_RESU") {
                    Some("INST") if !value.is_nan() => time,
                    Some("VALE_ABS") => value.abs(),
                    _ => value,
                })
                .collect(),
        );
    }
    Ok(stored(&history.layout, history.components().to_vec(), columns, false))
}

fn extract(ws: &Workspace, args: &Args) -> Result<Field> {
    let (result, name) = (content::<ResultSet>(args, "RESULTAT")?, args.text("NOM_CHAM").unwrap_or_default());
    if let (Some(time), Some("LIN")) = (args.get::<f64>("INST")?, args.text("INTERPOL")) {
        let (steps, weights): (Vec<usize>, Vec<f64>) =
            Clock::new(result.steps.iter().map(|step| step.time)).bracket(time, args.parse()?)?.into_iter().unzip();
        return Ok(combination(
            steps.iter().map(|&step| result.field(name, step).cloned()).collect::<Result<_>>()?,
            Arc::new(weights),
        )?
        .remove(0));
    }
    match steps::select(args, &result)?[..] {
        ref steps if args.has("TYPE_MAXI") => envelope(ws.engine, &result, name, steps, args),
        [step] => result.field(name, step).cloned(),
        ref steps => fail!(
            MissingKeyword,
            "one step must be selected, by NUME_ORDRE, INST, NUME_MODE or FREQ, and not {}",
            steps.len()
        ),
    }
}

/// A field being filled place by place. NaN is a value that has not been given.
struct Draft {
    layout: Arc<Layout>,
    columns: IndexMap<String, Vec<f64>>,
}

impl Draft {
    fn new(args: &Args, kind: &FieldType) -> Result<Self> {
        let model = args.get::<Of<Model>>("MODELE")?;
        let mesh: Arc<Mesh> =
            model.as_ref().map_or_else(|| content(args, "MAILLAGE"), |model| Ok(model.mesh.clone()))?;
        let layout = match (&model, kind.support) {
            (_, Support::Nodes) => Layout::nodes(&mesh, mesh.all(Entity::Node).collect()),
            _ if kind.is_map => Layout::new(&mesh, kind.support, mesh.all(Entity::Cell).collect(), |_| 0),
            (Some(model), support) => model.layout(support),
            (None, _) => fail!(MissingKeyword, "a field on cells needs MODELE"),
        };
        let mut draft = Self { layout, columns: IndexMap::new() };
        if let (Some(prefix), Some(model)) =
            (tensor_prefix(kind.quantity).filter(|_| kind.support != Support::Nodes), model)
        {
            tensor_components(prefix, model.dimension()).iter().for_each(|component| _ = draft.column(component));
        }
        Ok(draft)
    }

    fn column(&mut self, component: &str) -> &mut Vec<f64> {
        self.columns.entry(component.to_owned()).or_insert_with(|| vec![f64::NAN; self.layout.points()])
    }

    fn assign(&mut self, args: &Args) -> Result<()> {
        let (components, values): (Vec<String>, Vec<f64>) =
            (args.get("NOM_CMP")?.unwrap_or_default(), args.get("VALE")?.unwrap_or_default());
        if components.len() != values.len() {
            fail!(WrongValue, "NOM_CMP has {} names and VALE {} values", components.len(), values.len());
        }
        let (layout, part) = (self.layout.clone(), args.parse::<Places>()?.restrict(&self.layout)?);
        for (component, value) in components.iter().zip(values) {
            let column = self.column(component);
            part.entities.iter().for_each(|&entity| column[layout.points_of(entity)].fill(value));
        }
        Ok(())
    }

    fn assemble(&mut self, engine: &Engine, args: &Args) -> Result<()> {
        let (field, layout) = (content::<Field>(args, "CHAM_GD")?, self.layout.clone());
        let (factor, adds) = (args.get("COEF_R")?.unwrap_or(1.0), args.get("CUMUL")? == Some(true));
        let old: Vec<String> = args.get("NOM_CMP")?.unwrap_or_else(|| field.components.clone());
        let new: Vec<String> = args.get("NOM_CMP_RESU")?.unwrap_or_else(|| old.clone());
        if field.layout.support != layout.support {
            fail!(PassedOver, "the assembly of a field from another support is not computed");
        }
        let part = args.parse::<Places>()?.restrict(&field.layout)?.restricted(&layout.entities);
        if old.len() != new.len()
            || part.entities.iter().any(|&entity| part.points_of(entity).len() != layout.points_of(entity).len())
        {
            fail!(Field, "the field does not fit: its Gauss points or the lengths of NOM_CMP and NOM_CMP_RESU differ");
        }
        for (old, new) in old.iter().zip(&new) {
            let (values, column) = (engine.values(&field, old)?, self.column(new));
            for (to, from) in
                part.entities.iter().flat_map(|&entity| layout.points_of(entity).zip(field.layout.points_of(entity)))
            {
                match values[from] {
                    value if value.is_nan() && field.has_holes => {}
                    value if value.is_nan() => fail!(Data, "{old} is NaN at {}", field.layout.describe(from)),
                    value => column[to] = factor * value + if adds && !column[to].is_nan() { column[to] } else { 0.0 },
                }
            }
        }
        Ok(())
    }

    fn finish(mut self, kind: &FieldType, fills_zeros: bool) -> Result<Field> {
        if kind.support == Support::Nodes || kind.is_map {
            let whole = self.layout;
            let is_given =
                |&entity: &u32| self.columns.values().any(|column| !column[whole.points_of(entity).start].is_nan());
            self.layout = whole.restricted(&whole.entities.iter().copied().filter(is_given).collect::<Vec<_>>());
            self.columns.values_mut().for_each(|column| {
                *column =
                    self.layout.entities.iter().flat_map(|&entity| &column[whole.points_of(entity)]).copied().collect()
            });
        } else {
            for (component, column) in &mut self.columns {
                if let Some(point) = column.iter().position(|value| value.is_nan()).filter(|_| !fills_zeros) {
                    return Err(problem!(Field, "{component} is given no value at {}", self.layout.describe(point))
                        .help("PROL_ZERO='OUI' fills the rest with zeros"));
                }
                column.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
            }
        }
        let (components, columns) = self.columns.into_iter().unzip();
        Ok(stored(&self.layout, components, columns, true))
    }
}

/// The weighted sum of the whole fields of `terms`, which reads nothing yet.
fn weighted_sum(terms: &[Args]) -> Result<Field> {
    let fields = terms.iter().map(|term| Ok(Field::clone(&*content(term, "CHAM_GD")?))).collect::<Result<_>>()?;
    let weights = terms.iter().map(|term| Ok(term.get("COEF_R")?.unwrap_or(1.0))).collect::<Result<_>>()?;
    flattened(combination(fields, Arc::new(weights))?.remove(0))
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let kind = FieldType::of(args)?;
    let field = match args.text("OPERATION") {
        Some("EXTR") => extract(ws, args)?,
        Some("COMB") => weighted_sum(args.factors("COMB"))?,
        _ => {
            let (mut draft, parts) = (Draft::new(args, &kind)?, args.factors("ASSE"));
            let is_whole_term = |(index, part): (usize, &Args)| {
                part.has("TOUT") && !part.has("NOM_CMP") && (index == 0 || part.text("CUMUL") == Some("OUI"))
            };
            let sum = (!parts.is_empty() && parts.iter().enumerate().all(is_whole_term))
                .then(|| weighted_sum(parts).ok())
                .flatten();
            match sum.filter(|sum| sum.layout == draft.layout && !sum.has_holes) {
                Some(sum) => sum,
                None => {
                    args.factors("AFFE")
                        .iter()
                        .try_for_each(|part| draft.assign(part).map_err(|problem| problem.at(part.span)))?;
                    parts.iter().try_for_each(|part| {
                        draft.assemble(ws.engine, part).map_err(|problem| problem.at(part.span))
                    })?;
                    draft.finish(&kind, args.get("PROL_ZERO")? == Some(true))?
                }
            }
        }
    };
    if field.layout.support != kind.support {
        fail!(Conflict @ args.span_of("TYPE_CHAM"), "TYPE_CHAM says {}, but the field is on {}", kind.support.code(), field.layout.support.code());
    }
    Ok(Output::Concept(Data::Field(Arc::new(field))))
}
