//! DEFI_LIST_ENTI with OPERATION='NUME_ORDRE'.

use crate::commands::prelude::*;
use crate::engine::result::ResultSet;

pub fn order_number_keywords() -> Vec<Item> {
    keywords![
        concept("RESULTAT", RESULTS).required(),
        text("PARAMETRE").required(),
        factor(
            "INTERVALLE",
            keywords![real("VALE").count(2..=2).required()]
        )
        .many()
        .required(),
    ]
}

#[derive(Deserialize)]
pub struct OrderNumbers {
    #[serde(rename = "RESULTAT")]
    result: Of<ResultSet>,
    #[serde(rename = "PARAMETRE")]
    parameter: Given<String>,
    #[serde(rename = "INTERVALLE")]
    intervals: Given<Vec<Range>>,
}

#[derive(Deserialize)]
struct Range {
    #[serde(rename = "VALE")]
    bounds: (f64, f64),
}

impl OrderNumbers {
    /// The order numbers of the steps inside the intervals, in stored order and each once. The
    /// bounds have no tolerance.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        let parameter = self.parameter.as_str();
        if self.result.kind.parameter() != Some(parameter) {
            fail!(
                PassedOver,
                at = self.parameter.span(),
                "the parameter {parameter} is not computed"
            );
        }

        let is_inside = |time: f64| {
            self.intervals.iter().any(
                |&Range {
                     bounds: (low, high),
                 }| (low..=high).contains(&time),
            )
        };
        let inside = self.result.steps.iter().filter(|step| is_inside(step.time));
        let numbers: Vec<f64> = inside.map(|step| step.number as f64).collect();
        if numbers.is_empty() {
            let times = listed(self.result.steps.iter().map(|step| readable(step.time)));
            let problem = problem!(Field, "no step has its {parameter} in these intervals");
            return Err(self
                .intervals
                .locate(problem)
                .help(format!("the steps are at: {times}")));
        }
        Ok(numbers)
    }
}
