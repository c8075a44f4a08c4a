//! The hash by which a solve that is out of date is noticed.

use crate::io::fingerprint::Fingerprint;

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
