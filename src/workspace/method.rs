//! How a result was computed, for the person who checks it.

use std::sync::Arc;

use crate::eval::Derivation;

/// One link of the calculation.
#[derive(Clone)]
pub struct MethodStep {
    pub link: &'static str,
    pub words: String,
    /// The keywords that choose this step, with blanks between them.
    pub keywords: &'static str,
}

#[derive(Clone, Default)]
pub struct Method {
    /// Such as `CUMUL_DOMMAGE, WOHLER on VMIS_SG`.
    pub title: String,
    pub steps: Vec<MethodStep>,
    /// The call that gave the result. None until the command has ended.
    pub call: Option<Arc<Derivation>>,
}

impl Method {
    pub fn new(title: String, steps: Vec<MethodStep>) -> Self {
        Self {
            title,
            steps,
            call: None,
        }
    }

    /// Whether the study gives none of the keywords that choose a step.
    pub fn is_default(&self, step: &MethodStep) -> bool {
        let chooses = |name: &str| step.keywords.split(' ').any(|keyword| keyword == name);
        !step.keywords.is_empty()
            && self
                .call
                .as_ref()
                .is_some_and(|call| call.given(chooses).next().is_none())
    }
}
