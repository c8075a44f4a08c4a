//! What one POST_FATIGUE found, or one row of a POST_FATI_ALEA.

use super::assessment::LifeUnit;
use super::closeup::Closeups;
use super::method::Method;
use crate::diagnostic::{Span, listed};
use crate::eval::Derivation;

#[derive(Clone)]
pub struct PointResult {
    pub method: Method,
    /// None if the study asks for none.
    pub damage: Option<f64>,
    /// How many of the unit the damage is for. None if it is not in proportion.
    pub extent: Option<(f64, LifeUnit)>,
    pub safety: Option<f64>,
    /// What else there is to say of it, a line each.
    pub notes: Vec<String>,
    /// Kept only for the report.
    pub closeup: Option<Closeups>,
}

impl PointResult {
    pub fn new(method: Method, damage: Option<f64>) -> Self {
        Self {
            method,
            damage,
            extent: Some((1.0, LifeUnit::History)),
            safety: None,
            notes: Vec::new(),
            closeup: None,
        }
    }

    /// The name of the result's table.
    pub fn name(&self) -> &str {
        self.method
            .call
            .as_ref()
            .map_or("unnamed", |call| &call.name)
    }

    /// The same for each result of one loop.
    pub fn span(&self) -> Span {
        self.method
            .call
            .as_ref()
            .map_or(Span::NONE, |call| call.span)
    }

    /// Its TITRE, or else the place that its history was taken from.
    pub fn place(&self) -> Option<String> {
        let call = self.method.call.as_deref()?;
        if let Some(title) = call.given(|name| name == "TITRE").next() {
            return Some(title.value.trim_matches('\'').to_owned());
        }
        let is_place = |name: &str| {
            matches!(
                name,
                "NOEUD" | "GROUP_NO" | "MAILLE" | "GROUP_MA" | "POINT" | "SOUS_POINT"
            )
        };
        let extraction = Derivation::ancestors([call])
            .into_iter()
            .rfind(|made| made.extracts_history)?;
        let words: Vec<String> = extraction
            .given(is_place)
            .map(|keyword| format!("{}={}", keyword.name, keyword.value))
            .collect();
        (!words.is_empty()).then(|| listed(words))
    }

    /// None if there is no damage.
    pub fn life(&self) -> Option<f64> {
        let damage = self.damage.filter(|&damage| damage != 0.0)?;
        let (extent, _) = self.extent?;
        Some((extent / damage).max(0.0))
    }
}
