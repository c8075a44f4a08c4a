//! CHARGEMENT='QUELCONQUE'.

use super::histories::{
    Signal, StressSignals, TensorSignals, history_keyword, tabulated, tensors, times,
};
use crate::commands::fatigue::closeups::tensor_history;
use crate::commands::fatigue::method::step;
use crate::commands::prelude::*;
use crate::fatigue::TensorKind;
use crate::fatigue::lemaitre::{PROPERTIES, Properties, State};
use crate::model::function::Bound;
use crate::model::material::Material;
use crate::model::table::{Cell, Column, Table};
use crate::model::tensor::Tensor;
use crate::workspace::{Closeup, Method, PointResult};

/// Code_Aster's POST_FATIGUE lets the damage grow from this far below EPSP_SEUIL.
const THRESHOLD_SLACK: f64 = 1e-13;

pub fn declaration() -> Vec<Item> {
    let history = keywords![
        each("SIGM_XX SIGM_YY SIGM_ZZ SIGM_XY EPSP TEMP", |name| {
            history_keyword(name).required()
        }),
        each("SIGM_XZ SIGM_YZ", history_keyword)
    ];
    keywords![
        factor("HISTOIRE", history).required(),
        choice("DOMMAGE", "LEMAITRE"),
        concept("MATER", &[K::Material]).required(),
        choice("CUMUL", "LINEAIRE")
    ]
}

#[derive(Deserialize)]
pub struct Arguments {
    #[serde(rename = "HISTOIRE")]
    history: PlasticHistory,
    material: DamagedMaterial,
    #[serde(rename = "CUMUL")]
    total: Origin,
}

#[derive(Deserialize)]
struct PlasticHistory {
    stress: StressSignals,
    #[serde(rename = "EPSP")]
    plastic_strain: Signal,
    #[serde(rename = "TEMP")]
    temperature: Signal,
}

#[derive(Deserialize)]
struct DamagedMaterial {
    #[serde(rename = "MATER")]
    material: Lazy<Of<Material>>,
    #[serde(rename = "CHARGEMENT")]
    needed_by: Origin,
}

impl DamagedMaterial {
    /// The [`PROPERTIES`], as functions of the temperature.
    fn properties(&self) -> Result<Vec<Bound>> {
        let material = self.material.get()?;
        let bind =
            |(behaviour, name): &(&str, &str)| material.function(behaviour, name)?.bind(&["TEMP"]);
        PROPERTIES
            .iter()
            .map(bind)
            .collect::<Result<_>>()
            .map_err(|problem| self.needed_by.asks(problem))
    }
}

pub fn rules(args: &Args) -> Vec<Problem> {
    Vec::from_iter(
        args.parse_partly::<DamagedMaterial>()
            .and_then(|material| material.properties().err()),
    )
}

fn material_at(properties: &[Bound], temperature: f64) -> Result<Properties> {
    let values = properties
        .iter()
        .map(|function| function.at(&[temperature]))
        .collect::<Result<Vec<_>>>()?;
    let material = Properties::new(std::array::from_fn(|index| values[index]));
    Ok(Properties {
        threshold: material.threshold - THRESHOLD_SLACK,
        ..material
    })
}

/// The state of the damage at each of the `times`.
fn integrate(
    times: &[f64],
    stress: &[Tensor],
    plastic_strain: &[f64],
    temperature: &[f64],
    properties: &[Bound],
) -> Result<Vec<State>> {
    let mut states = Vec::<State>::new();
    for (step, &time) in times.iter().enumerate() {
        let material = material_at(properties, temperature[step])?;
        let state = match states.last() {
            Some(before) => before.advance(stress[step], plastic_strain[step], material),
            None => State::loaded(stress[step], plastic_strain[step], material),
        };
        if !(state.damage + state.release_rate).is_finite() {
            fail!(
                Data,
                "the damage at time {} is not finite; check E and S",
                readable(time)
            );
        }
        states.push(state);
    }
    Ok(states)
}

fn result(times: &[f64], stress: Vec<Tensor>, states: &[State]) -> PointResult {
    let law = "Lemaitre's damage, integrated along the cumulated plastic strain from EPSP_SEUIL \
               on, with S and EXP_S of the material at each temperature";
    let method = Method::new(
        "QUELCONQUE, LEMAITRE".into(),
        vec![step("damage law", "DOMMAGE", law)],
    );

    let growth: Vec<[f64; 2]> = times
        .iter()
        .zip(states)
        .map(|(&time, state)| [time, state.damage])
        .collect();
    let times = times.to_vec();
    let closeup = move |_| {
        let events = vec![tensor_history(TensorKind::Stress, &stress, &times)];
        Ok(Closeup {
            events,
            growth: growth.clone(),
            ..Closeup::default()
        })
    };
    PointResult {
        extent: None,
        closeup: Some(Arc::new(closeup)),
        ..PointResult::new(method, states.last().map(|last| last.damage))
    }
}

pub fn run(arguments: &Arguments) -> Result<(Table, PointResult)> {
    let PlasticHistory {
        stress,
        plastic_strain,
        temperature,
    } = &arguments.history;
    let times = times(
        stress
            .components()
            .into_iter()
            .flatten()
            .chain([plastic_strain, temperature]),
    )?;

    let stress = tensors(stress)?;
    let plastic_strain = &tabulated(plastic_strain)?.y;
    let temperature = &tabulated(temperature)?.y;
    let properties = arguments.material.properties()?;

    let states = integrate(times, &stress, plastic_strain, temperature, &properties)?;

    let mut table = Table::default();
    table
        .columns
        .insert("INST".into(), Column::Reals(times.to_vec()));
    table.columns.insert(
        "DOMMAGE".into(),
        Column::Reals(states.iter().map(|state| state.damage).collect()),
    );
    if arguments.total.is_given
        && let Some(last) = states.last()
    {
        table.set(states.len(), "DOMM_CUMU", Cell::Real(last.cumulated));
    }
    Ok((table, result(times, stress, &states)))
}
