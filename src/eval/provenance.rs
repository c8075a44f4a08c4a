//! Which call made a concept, and from what. Names cannot say it: a loop or a `def` gives many
//! concepts the same one.

use crate::diagnostic::Span;
use crate::engine::result::ResultKind;
use crate::io::fingerprint::Fingerprint;

/// One execution of a call. It is the same in every pass over the study.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallId {
    pub span: Span,
    /// How many times the call was executed before.
    pub count: u32,
    /// 0 for what it returns, and from 1 for the concepts that it is given by `CO`.
    pub output: u32,
}

/// A hash of all that a concept depends on. `.solves.json` stores that of each solve.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct InputHash {
    pub current: Fingerprint,
    /// By the first rule of what counts, to compare with the records that were made by that rule.
    pub by_first_rule: Fingerprint,
}

/// Makes an [`InputHash`]. What counts by only one rule is added to that member alone.
#[derive(Default)]
pub struct InputHasher {
    pub current: blake3::Hasher,
    pub by_first_rule: blake3::Hasher,
}

impl InputHasher {
    pub fn add_bytes(&mut self, bytes: &[u8]) {
        self.current.update(bytes);
        self.by_first_rule.update(bytes);
    }

    /// A NUL ends the text, so that two texts cannot pass for one.
    pub fn add_text(&mut self, text: &str) {
        self.add_bytes(text.as_bytes());
        self.add_bytes(&[0]);
    }

    pub fn add_hash(&mut self, hash: &InputHash) {
        self.current.update(&hash.current);
        self.by_first_rule.update(&hash.by_first_rule);
    }

    pub fn finish(&self) -> InputHash {
        InputHash {
            current: self.current.finalize().into(),
            by_first_rule: self.by_first_rule.finalize().into(),
        }
    }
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
