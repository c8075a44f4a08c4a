//! Which call made a concept, and from what. Names cannot say it: a loop or a `def` gives many
//! concepts the same one.

use super::{InputHash, InputHasher};
use crate::diagnostic::Span;
use crate::engine::result::ResultKind;

/// One execution of a call. It is the same in every pass over the study.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallId {
    pub span: Span,
    /// How many times the call was executed before.
    pub count: u32,
    /// 0 for what it returns, and from 1 for the concepts that it is given by `CO`.
    pub output: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Provenance {
    /// The call that made the concept. None if Python did.
    pub birth: Option<CallId>,
    /// The call that gave it its present values. One that only adds to them does not count.
    pub maker: Option<CallId>,
    /// How many calls came before its birth. Code_Aster's internal numbers have the same order.
    pub serial: u32,
    /// Whether it was assigned to a plain name, or given a `userName`.
    pub is_named: bool,
    /// Whether it is, or comes from, a load that Code_Aster imposes by Lagrange multipliers.
    pub has_multipliers: bool,
    /// Whether it is the outcome of a fatigue command, or is made from one.
    pub is_from_fatigue: bool,
    /// Whether it holds one face of shells, or is made from such a result.
    pub is_face: bool,
    /// The type of result that it is or stands for, even if its command is passed over.
    pub result_kind: Option<ResultKind>,
    /// Of all that its values depend on.
    pub fingerprint: InputHash,
}

impl Provenance {
    /// That of a value which Python makes from concepts and numbers, by the operation `how`.
    pub fn computed(how: &str, operands: &[Self]) -> Self {
        let mut hasher = InputHasher::default();
        hasher.add_bytes(how.as_bytes());
        for operand in operands {
            hasher.add_hash(&operand.fingerprint);
        }
        Self {
            is_from_fatigue: operands.iter().any(|operand| operand.is_from_fatigue),
            has_multipliers: operands.iter().any(|operand| operand.has_multipliers),
            fingerprint: hasher.finish(),
            ..Self::default()
        }
    }
}
