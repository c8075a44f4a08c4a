//! What a solver computed and its file lacks, and whether a command needed any of it.
//!
//! IMPR_RESU can save only some steps, modes, nodes, cells or components. Code_Aster's own fatigue
//! commands then still see them all, and ours do not. A field that is read from the file notes its
//! [`Gap`]s, and every field derived from it inherits them; a result notes its [`StepGap`].
//! [`Coverage`] is the one place where these are compared with what a command reads.

use std::sync::Arc;

use super::field::History;
use super::result::{ResultKind, ResultSet};
use crate::diagnostic::{Problem, Span, counted, listed, problem};
use crate::model::layout::Support;
use crate::model::mesh::{Entity, Mesh};
use crate::model::tensor::AXES;

/// The keywords by which an IMPR_RESU saves only a part of a result.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Selection {
    pub steps: Option<Span>,
    pub places: Option<Span>,
    pub components: Option<Span>,
}

#[derive(Clone, PartialEq)]
pub enum Missing {
    /// Sorted.
    Places(Entity, Vec<u32>),
    Components(Vec<String>),
    /// This many times at which a temperature is needed lie among steps that were not saved.
    Times(usize),
}

/// A part of a field that the file lacks.
#[derive(Clone, PartialEq)]
pub struct Gap {
    pub field: String,
    pub missing: Missing,
    /// The keyword of IMPR_RESU that left it out, if the study has one.
    pub span: Option<Span>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Gaps {
    list: Vec<Arc<Gap>>,
}

impl Gaps {
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn push(&mut self, gap: Gap) {
        self.merge(&Self {
            list: vec![Arc::new(gap)],
        });
    }

    pub fn merge(&mut self, other: &Self) {
        for gap in &other.list {
            let is_same = |known: &Arc<Gap>| Arc::ptr_eq(known, gap) || known == gap;
            if !self.list.iter().any(is_same) {
                self.list.push(gap.clone());
            }
        }
    }

    /// The gaps that remain for a calculation which is limited to some sorted cells.
    pub fn within(&self, mesh: &Mesh, cells: &[u32]) -> Self {
        let mut remaining = Self::default();
        for gap in &self.list {
            let mut gap = Gap::clone(gap);
            if let Missing::Places(entity, places) = &mut gap.missing {
                let kept = match entity {
                    Entity::Cell => cells.to_vec(),
                    Entity::Node => mesh.nodes_of(cells),
                };
                places.retain(|place| kept.binary_search(place).is_ok());
                if places.is_empty() {
                    continue;
                }
            }
            remaining.push(gap);
        }
        remaining
    }
}

/// Records that only selected steps of a result were saved. The saved order numbers show which
/// steps are missing between them.
#[derive(Clone, Copy)]
pub struct StepGap {
    /// The keyword of IMPR_RESU that selects them.
    pub span: Span,
    /// The solver's first order number.
    pub first: i64,
    /// Whether the solver's last step is known to be in the file.
    pub has_last: bool,
    /// How many steps the solver made, if the study tells.
    pub solved: Option<usize>,
}

impl ResultSet {
    /// Whether the result may lack a step of the order number `from` or later.
    pub fn lacks_steps_from(&self, from: i64) -> bool {
        let Some(gap) = self.step_gap else {
            return false;
        };

        let from = from.max(gap.first);
        let numbers = self
            .steps
            .iter()
            .map(|step| step.number)
            .filter(|&number| number >= from);
        let is_unbroken = numbers
            .zip(from..)
            .all(|(number, expected)| number == expected);
        !(gap.has_last && is_unbroken)
    }

    pub fn lacks_steps(&self) -> bool {
        self.lacks_steps_from(i64::MIN)
    }
}

/// What a command reads, to be compared with what was saved.
#[derive(Default)]
pub struct Coverage<'a> {
    histories: Vec<&'a History>,
    /// The sorted nodes or cells that the study asks for, if not all.
    places: Option<&'a [u32]>,
    /// Empty for all of them.
    components: &'a [String],
    /// Each part that is missing among the steps, in words, with the keyword at fault.
    steps: Vec<(String, Span)>,
}

/// Whether a component is one of a stress or a strain tensor, such as SIXX.
fn is_of_tensor(component: &str) -> bool {
    component.get(2..).is_some_and(|axes| AXES.contains(&axes))
}

impl<'a> Coverage<'a> {
    pub fn of(history: &'a History) -> Self {
        Self::default().and(history)
    }

    pub fn and(mut self, history: &'a History) -> Self {
        self.histories.push(history);
        self
    }

    pub fn on(self, places: Option<&'a [u32]>) -> Self {
        Self { places, ..self }
    }

    pub fn of_components(self, components: &'a [String]) -> Self {
        Self { components, ..self }
    }

    /// The command reads every step of `result`.
    pub fn at_all_steps(self, result: &ResultSet) -> Self {
        self.at_steps_from(result, i64::MIN)
    }

    /// The command reads every step from the order number `from` on.
    pub fn at_steps_from(self, result: &ResultSet, from: i64) -> Self {
        self.lacking_steps(result, result.lacks_steps_from(from))
    }

    /// The command interpolates between the steps at two positions that follow each other.
    pub fn between(self, result: &ResultSet, before: usize, after: usize) -> Self {
        let distance = result.steps.at(after).number - result.steps.at(before).number;
        self.lacking_steps(result, distance.abs() > 1)
    }

    /// The command reads a field that was saved at only `held` of the steps of `result`.
    pub fn at_held_steps(mut self, result: &ResultSet, field: &str, held: usize) -> Self {
        let all = result.steps.len();
        if let Some(&span) = result.thinned_fields.get(field)
            && held < all
        {
            self.steps
                .push((format!("{field} at only {held} of {all} steps"), span));
        }
        self
    }

    fn lacking_steps(mut self, result: &ResultSet, is_lacking: bool) -> Self {
        if let Some(gap) = result.step_gap
            && is_lacking
        {
            let noun = if result.kind == ResultKind::Modes {
                "mode"
            } else {
                "step"
            };
            let saved = result.steps.len();
            let words = match gap.solved {
                Some(solved) => format!("only {saved} of the {}", counted(solved, noun)),
                None => format!("{}, which may not be all", counted(saved, noun)),
            };
            if !self.steps.iter().any(|(known, _)| *known == words) {
                self.steps.push((words, gap.span));
            }
        }
        self
    }

    fn is_wanted(&self, place: u32) -> bool {
        self.places
            .is_none_or(|places| places.binary_search(&place).is_ok())
    }

    /// What the command misses of a gap in `history`, in words.
    fn missed(&self, history: &History, gap: &Gap) -> Option<String> {
        let layout = &history.layout;
        let mesh = &layout.mesh;
        let field = &gap.field;
        let (entity, places) = match &gap.missing {
            Missing::Components(missing) => {
                // An equivalent value is made of all the components of the tensor.
                let is_affected = |read: &String| !is_of_tensor(read) || missing.contains(read);
                let is_missed =
                    self.components.is_empty() || self.components.iter().any(is_affected);
                if !is_missed {
                    return None;
                }
                return Some(format!("{field} without {}, taken as 0", listed(missing)));
            }
            Missing::Times(count) => {
                return Some(format!(
                    "no step of {field} at {}, where it is interpolated",
                    counted(*count, "time")
                ));
            }
            Missing::Places(entity, places) => (*entity, places),
        };

        let is_missed = |&&place: &&u32| match (entity, layout.support) {
            // The mean at a node needs every cell around it.
            (Entity::Cell, Support::Nodes) => {
                mesh.cell(place).iter().any(|&node| self.is_wanted(node))
            }
            _ if entity != layout.support.entity() => false,
            _ => self.is_wanted(place) && !layout.contains(place),
        };
        let mut missed = places.iter().filter(is_missed);
        let first = mesh.name(entity, *missed.next()?);
        let count = counted(missed.count() + 1, entity.noun());
        Some(format!("{field} with no value on {count} (first {first})"))
    }

    /// The one warning that counts all that the command needs and the file lacks.
    pub fn warning(self) -> Option<Problem> {
        let mut parts: Vec<(String, Option<Span>)> = self
            .steps
            .iter()
            .map(|(words, span)| (words.clone(), Some(*span)))
            .collect();
        for history in &self.histories {
            for gap in &history.gaps.list {
                if let Some(words) = self.missed(history, gap) {
                    parts.push((words, gap.span));
                }
            }
        }

        // The same words are said once.
        let parts: indexmap::IndexMap<String, Option<Span>> = parts.into_iter().collect();
        if parts.is_empty() {
            return None;
        }

        let saved: Vec<&str> = parts.keys().map(String::as_str).collect();
        let mut warning = problem!(
            Data,
            "the solve was saved only in part, so a damage computed from it may be far too low: \
             the file has {}",
            saved.join("; ")
        );
        for span in parts.values().flatten() {
            warning = warning.label(*span, "IMPR_RESU leaves the rest out here");
        }
        Some(warning.warning().help(
            "Code_Aster itself counts what is left out; have IMPR_RESU save all of it, and run \
             Code_Aster again",
        ))
    }
}
