//! The functions of HISTOIRE.

use crate::commands::prelude::*;
use crate::model::curve::Curve;
use crate::model::function::Function;
use crate::model::tensor::Tensor;

pub fn history_keyword(name: &'static str) -> Key {
    concept(name, &[K::Function, K::Formula])
}

/// A function of time.
pub type Signal = Given<Of<Function>>;

#[derive(Deserialize)]
pub struct StressSignals {
    #[serde(rename = "SIGM_XX")]
    xx: Option<Signal>,
    #[serde(rename = "SIGM_YY")]
    yy: Option<Signal>,
    #[serde(rename = "SIGM_ZZ")]
    zz: Option<Signal>,
    #[serde(rename = "SIGM_XY")]
    xy: Option<Signal>,
    #[serde(rename = "SIGM_XZ")]
    xz: Option<Signal>,
    #[serde(rename = "SIGM_YZ")]
    yz: Option<Signal>,
}

#[derive(Deserialize)]
pub struct StrainSignals {
    #[serde(rename = "EPS_XX")]
    xx: Option<Signal>,
    #[serde(rename = "EPS_YY")]
    yy: Option<Signal>,
    #[serde(rename = "EPS_ZZ")]
    zz: Option<Signal>,
    #[serde(rename = "EPS_XY")]
    xy: Option<Signal>,
    #[serde(rename = "EPS_XZ")]
    xz: Option<Signal>,
    #[serde(rename = "EPS_YZ")]
    yz: Option<Signal>,
}

#[derive(Deserialize)]
pub struct PlasticStrainSignals {
    #[serde(rename = "EPSP_XX")]
    xx: Option<Signal>,
    #[serde(rename = "EPSP_YY")]
    yy: Option<Signal>,
    #[serde(rename = "EPSP_ZZ")]
    zz: Option<Signal>,
    #[serde(rename = "EPSP_XY")]
    xy: Option<Signal>,
    #[serde(rename = "EPSP_XZ")]
    xz: Option<Signal>,
    #[serde(rename = "EPSP_YZ")]
    yz: Option<Signal>,
}

/// The six components of a tensor, of which those that are absent are zero.
pub trait TensorSignals {
    fn components(&self) -> [Option<&Signal>; 6];
}

macro_rules! tensor_signals {
    ($($kind:ty),*) => {$(
        impl TensorSignals for $kind {
            fn components(&self) -> [Option<&Signal>; 6] {
                [&self.xx, &self.yy, &self.zz, &self.xy, &self.xz, &self.yz].map(Option::as_ref)
            }
        }
    )*};
}

tensor_signals!(StressSignals, StrainSignals, PlasticStrainSignals);

fn points(function: &Function, place: Span) -> Result<&Curve> {
    function
        .history()
        .map_err(|problem| problem.placed_first(place, "given here"))
}

pub fn tabulated(signal: &Signal) -> Result<&Curve> {
    points(signal, signal.span())
}

/// Refuses each function of HISTOIRE that is not tabulated.
pub fn rules(args: &Args) -> Vec<Problem> {
    let entries = args
        .factors("HISTOIRE")
        .iter()
        .flat_map(|history| &history.entries);
    let problem = |entry: &Entry| {
        let function = Of::<Function>::from_value(entry.values.first()?).ok()?;
        points(&function, entry.span).err()
    };
    entries
        .filter(|entry| entry.obstacle.is_none())
        .filter_map(problem)
        .collect()
}

/// The abscissae, which all the signals must share; empty if there is no signal.
pub fn times<'a>(signals: impl IntoIterator<Item = &'a Signal>) -> Result<&'a [f64]> {
    let mut signals = signals.into_iter();
    let Some(first) = signals.next() else {
        return Ok(&[]);
    };
    let times = &tabulated(first)?.x;

    for signal in signals {
        let other_times = &tabulated(signal)?.x;
        if other_times != times {
            let problem = problem!(
                Conflict,
                "{} and {} do not have the same abscissae",
                signal.origin.keyword,
                first.origin.keyword
            );
            return Err(problem
                .label(signal.span(), counted(other_times.len(), "point"))
                .label(first.span(), counted(times.len(), "point"))
                .help("CALC_FONC_INTERP samples a function at given times"));
        }
    }
    Ok(times)
}

/// The tensor at each instant; empty if no component is given.
pub fn tensors(signals: &impl TensorSignals) -> Result<Vec<Tensor>> {
    let components = signals.components();
    let instants = times(components.into_iter().flatten())?.len();

    let mut tensors = vec![Tensor::ZERO; instants];
    for (axis, signal) in components.into_iter().enumerate() {
        let Some(signal) = signal else { continue };
        for (tensor, &value) in tensors.iter_mut().zip(tabulated(signal)?.y.iter()) {
            tensor.0[axis] = value;
        }
    }
    Ok(tensors)
}
