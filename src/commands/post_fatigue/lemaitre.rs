//! CHARGEMENT='QUELCONQUE'.

use super::{history_keyword, ordinates};
use crate::commands::common::law::{asked_by, content};
use crate::commands::common::prelude::*;
use crate::fatigue::lemaitre::{PROPERTIES, Properties, State};
use crate::model::function::Bound;
use crate::model::material::Material;
use crate::model::table::{Cell, Column, Table};
use crate::model::tensor::Tensor;

pub fn declaration() -> Vec<Item> {
    let history = keywords![
        each("SIGM_XX SIGM_YY SIGM_ZZ SIGM_XY EPSP TEMP", |name| history_keyword(name).required()),
        each("SIGM_XZ SIGM_YZ", history_keyword)
    ];
    keywords![
        factor("HISTOIRE", history).required(),
        choice("DOMMAGE", "LEMAITRE"),
        concept("MATER", &[K::Material]).required(),
        choice("CUMUL", "LINEAIRE")
    ]
}

fn properties(args: &Args) -> Result<Vec<Bound>> {
    let material = content::<Material>(args, "MATER")?;
    let bind = |(behaviour, name): &(&str, &str)| material.function(behaviour, name)?.bind(&["TEMP"]);
    PROPERTIES.iter().map(bind).collect::<Result<_>>().map_err(|problem| asked_by(args, "CHARGEMENT", problem))
}

pub fn rules(args: &Args) -> Vec<Problem> {
    properties(args).err().into_iter().collect()
}

pub fn run(args: &Args) -> Result<Table> {
    let keywords = ["SIGM_XX", "SIGM_YY", "SIGM_ZZ", "SIGM_XY", "SIGM_XZ", "SIGM_YZ", "EPSP", "TEMP"].map(String::from);
    let (times, [stress @ .., plastic, temperature]) = ordinates(&args.factors("HISTOIRE")[0], keywords)?;
    let (functions, mut states) = (properties(args)?, Vec::<State>::new());
    for step in 0..times.len() {
        let values = functions.iter().map(|function| function.at(&[temperature[step]])).collect::<Result<Vec<_>>>()?;
        let material = Properties::new(std::array::from_fn(|index| values[index]));
        let (material, stress) = (
            Properties { threshold: material.threshold - 1e-13, ..material },
            Tensor(stress.each_ref().map(|column| column[step])),
        );
        states.push(states.last().map_or_else(
            || State::loaded(stress, plastic[step], material),
            |state| state.advance(stress, plastic[step], material),
        ));
        if !(states[step].damage + states[step].release_rate).is_finite() {
            fail!(Data, "the damage at time {} is not finite; check E and S", readable(times[step]));
        }
    }
    let mut table = Table::default();
    table.columns.insert("INST".into(), Column::Reals(times));
    table.columns.insert("DOMMAGE".into(), Column::Reals(states.iter().map(|state| state.damage).collect()));
    if let Some(last) = states.last().filter(|_| args.has("CUMUL")) {
        table.set(states.len(), "DOMM_CUMU", Cell::Real(last.cumulated));
    }
    Ok(table)
}
