//! The temperature that a field or a thermal result gives to cells.

use crate::commands::prelude::*;
use crate::engine::Field;
use crate::engine::materials::{Temperature, UnsavedSteps};
use crate::engine::result::ResultSet;
use crate::eval::Concept;
use crate::model::curve::Extension;
use crate::model::function::Function;
use crate::model::layout::Support;
use crate::model::mesh::Mesh;

/// How AFFE_VARC reads a thermal result.
#[derive(Default, Deserialize)]
pub struct TemperatureOptions {
    #[serde(rename = "NOM_CHAM")]
    field: Option<String>,
    #[serde(rename = "PROL_GAUCHE")]
    left: Extension,
    #[serde(rename = "PROL_DROITE")]
    right: Extension,
    #[serde(rename = "FONC_INST")]
    clock: Option<Of<Function>>,
}

impl TemperatureOptions {
    /// The temperature of `source`, which is a thermal result or a field that holds at all times.
    pub fn temperature(
        &self,
        source: &Arc<Concept>,
        reference: f64,
        mesh: &Mesh,
    ) -> Result<Temperature> {
        let mut unsaved = None;
        let (history, times) = match Of::<ResultSet>::new(source) {
            Ok(result) => {
                let history =
                    result.history(self.field.as_deref().unwrap_or("TEMP"), &result.all_steps())?;
                unsaved = result.step_gap.map(|gap| UnsavedSteps {
                    span: gap.span,
                    saved: result.steps.iter().map(|step| step.number).collect(),
                });
                (history, result.steps.iter().map(|step| step.time).collect())
            }
            Err(_) => (Of::<Field>::new(source)?.history(), vec![0.0]),
        };

        if history.layout.support == Support::Gauss {
            fail!(
                PassedOver,
                at = source.span,
                "a temperature at Gauss points is not computed"
            );
        }
        if history.layout.mesh.coordinates.len() != mesh.coordinates.len() {
            fail!(Mesh, at = source.span, "the temperature is on another mesh");
        }
        if !times.is_sorted_by(|a, b| a < b) {
            fail!(
                Data,
                at = source.span,
                "the times of the thermal result do not increase"
            );
        }

        let clock = self
            .clock
            .as_ref()
            .map(|function| function.bind(&["INST"]))
            .transpose()?;
        Ok(Temperature {
            reference,
            history,
            times,
            left: self.left,
            right: self.right,
            clock,
            unsaved,
        })
    }
}
