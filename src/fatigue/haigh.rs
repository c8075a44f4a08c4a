//! Haigh's diagram: the amplitude that can be endured, against the mean stress.

/// Code_Aster's admissible factor where there is no vibration.
const UNLIMITED: f64 = 1e10;

/// The line from the endurance limit, at no mean, to no amplitude, at a strength.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum Haigh {
    #[serde(rename = "GOODMAN")]
    Straight,
    #[serde(rename = "GERBER")]
    Parabola,
}

impl Haigh {
    /// The share of the endurance that a mean stress leaves.
    #[inline(always)]
    pub fn share(self, mean: f64, strength: f64) -> f64 {
        let ratio = mean / strength;
        match self {
            Self::Straight => 1.0 - ratio,
            Self::Parabola => 1.0 - ratio * ratio,
        }
    }

    /// The factor by which a vibration of amplitude `modal` may be multiplied for an infinite life.
    pub fn admissible_vibration(
        self,
        steady: f64,
        modal: f64,
        endurance: f64,
        ultimate: f64,
    ) -> f64 {
        if modal == 0.0 {
            return UNLIMITED;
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
