//! Haigh's diagram: the amplitude that can be endured, against the mean stress.

/// Code_Aster's admissible factor where there is no vibration.
const FACTOR_WITHOUT_VIBRATION: f64 = 1e10;

/// The shape of the diagram's boundary, which runs from the endurance limit at zero mean stress to
/// zero amplitude at the material's strength.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum Haigh {
    #[serde(rename = "GOODMAN")]
    Straight,
    #[serde(rename = "GERBER")]
    Parabola,
}

impl Haigh {
    /// The fraction of the endurance limit that remains at the mean stress m, for the strength Sᵤ.
    ///
    /// ```text
    /// Goodman: 1 − m/Sᵤ        Gerber: 1 − (m/Sᵤ)²
    /// ```
    ///
    /// Gerber's is what Code_Aster computes. Its manual U4.83.02 prints (1 − m/Sᵤ)².
    #[inline(always)]
    pub fn share(self, mean: f64, strength: f64) -> f64 {
        let ratio = mean / strength;
        match self {
            Self::Straight => 1.0 - ratio,
            Self::Parabola => 1.0 - ratio * ratio,
        }
    }

    /// The factor by which a vibration of amplitude `modal`, about the mean stress `steady`, may be
    /// multiplied for an infinite life. A compressive mean earns no credit.
    pub fn admissible_vibration(
        self,
        steady: f64,
        modal: f64,
        endurance: f64,
        ultimate: f64,
    ) -> f64 {
        if modal == 0.0 {
            return FACTOR_WITHOUT_VIBRATION;
        }
        endurance * self.share(steady.max(0.0), ultimate).max(0.0) / modal.abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steady_tension_leaves_less_room_and_a_compression_no_more() {
        assert_eq!(
            Haigh::Straight.admissible_vibration(400.0, 50.0, 200.0, 800.0),
            2.0
        );
        assert_eq!(
            Haigh::Parabola.admissible_vibration(400.0, 50.0, 200.0, 800.0),
            3.0
        );
        assert_eq!(
            Haigh::Straight.admissible_vibration(-400.0, 50.0, 200.0, 800.0),
            4.0
        );
    }
}
