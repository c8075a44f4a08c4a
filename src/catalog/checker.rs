//! Checks the keywords of a call against their declaration, and fills in the defaults.

use super::arguments::{Args, Entry};
use super::declaration::{Condition, Item, Key, Names, Rule, Type, Usage, names};
use super::values::check_values;
use crate::diagnostic::{Code, Problem, Span, listed, nearest, problem, suggest, typo_of};

#[derive(Clone, Copy)]
pub struct Policy {
    /// Whether this program's extensions are errors.
    pub is_strict: bool,
    /// Whether Code_Aster has more keywords than are declared. One that is unknown then makes the
    /// command be passed over, unless it looks like a typo.
    pub is_tolerant: bool,
}

/// Returns every problem found. Keywords that are at fault get an obstacle, so nothing reads them.
pub fn check(items: &[Item], args: &mut Args, policy: Policy) -> Vec<Problem> {
    let mut checker = Checker {
        args,
        items,
        policy,
        keys: Vec::new(),
        rules: Vec::new(),
        elsewhere: Vec::new(),
        undecided: Vec::new(),
        takes_others: false,
        problems: Vec::new(),
    };
    checker.declare(items, None);
    checker.finish()
}

struct Checker<'a> {
    args: &'a mut Args,
    items: &'a [Item],
    policy: Policy,
    /// The keywords that apply, each with the innermost condition under which it does.
    keys: Vec<(&'a Key, Option<Condition>)>,
    rules: Vec<(Rule, Names)>,
    /// The blocks that do not apply.
    elsewhere: Vec<(Condition, &'a [Item])>,
    /// The blocks whose condition cannot be told.
    undecided: Vec<&'a [Item]>,
    takes_others: bool,
    problems: Vec<Problem>,
}

fn declares(items: &[Item], name: &str) -> bool {
    all_names(items).contains(&name)
}

fn all_names(items: &[Item]) -> Vec<&'static str> {
    let of = |item: &Item| match item {
        Item::Key(key) => vec![key.name],
        Item::Block(_, inner) => all_names(inner),
        _ => vec![],
    };
    items.iter().flat_map(of).collect()
}

/// The obstacle of a keyword whose mistake is reported, so that no second error follows from it.
fn faulty(span: Span) -> Option<Problem> {
    Some(problem!(Deferred, "this is at fault").at(span))
}

/// The keyword, or the list of keywords, that a condition looks at.
fn tested_keyword(condition: Condition) -> &'static str {
    let (Condition::Is(keyword, _)
    | Condition::IsNot(keyword, _)
    | Condition::Has(keyword)
    | Condition::Lacks(keyword)) = condition;
    keyword
}

impl<'a> Checker<'a> {
    fn declare(&mut self, items: &'a [Item], condition: Option<Condition>) {
        for item in items {
            match item {
                Item::Key(key) => {
                    self.keys.push((key, condition));
                    self.check_key(key);
                }
                Item::Rule(rule, list) => self.rules.push((*rule, list)),
                Item::Others => self.takes_others = true,
                Item::Block(condition, inner) => match self.holds(*condition) {
                    Some(true) => self.declare(inner, Some(*condition)),
                    Some(false) => self.elsewhere.push((*condition, inner)),
                    None => self.undecided.push(inner),
                },
            }
        }
    }

    /// Whether a keyword that is absent may have been meant, being misspelt or behind an opaque
    /// `**`.
    fn may_be_meant(&self, name: &str) -> bool {
        let is_typo = |entry: &Entry| {
            typo_of(&entry.name, [name]).is_some() && !declares(self.items, &entry.name)
        };
        self.args.hidden.is_some() || self.args.entries.iter().any(is_typo)
    }

    /// None if the condition cannot be told, since its keyword is unknown, missing or misspelt.
    fn holds(&self, condition: Condition) -> Option<bool> {
        match condition {
            Condition::Lacks(keyword) => self
                .holds(Condition::Has(keyword))
                .map(|is_given| !is_given),
            Condition::Has(list) if names(list).any(|name| self.args.has(name)) => Some(true),
            Condition::Has(list) if names(list).any(|name| self.may_be_meant(name)) => None,
            Condition::Has(_) => Some(false),
            Condition::Is(keyword, values) | Condition::IsNot(keyword, values) => {
                let is_required = self
                    .keys
                    .iter()
                    .any(|(key, _)| key.name == keyword && key.is_required);
                let is_listed = match self.args.entry(keyword) {
                    Some(entry) if entry.is_default && self.may_be_meant(keyword) => return None,
                    Some(_) => self
                        .args
                        .text(keyword)
                        .map(|word| names(values).any(|value| value == word))?,
                    None if is_required || self.may_be_meant(keyword) => return None,
                    None => false,
                };
                Some(is_listed == matches!(condition, Condition::Is(..)))
            }
        }
    }

    fn check_key(&mut self, key: &Key) {
        let Some(entry) = self.args.entry_mut(key.name) else {
            if let Some(default) = &key.default {
                self.args.entries.push(Entry {
                    is_default: true,
                    usage: key.usage,
                    ..Entry::made(key.name, default.clone(), Span::NONE)
                });
            }
            return;
        };

        entry.usage = key.usage;
        let mut problems = check_values(key, entry, self.policy);
        if key.usage == Usage::Foreign {
            problems.push(problem!(PassedOver, "{} is not computed", key.name).at(entry.name_span));
        }
        if key.is_added && self.policy.is_strict {
            self.problems.push(
                problem!(
                    Extension,
                    "{} is an extension that Code_Aster does not have",
                    key.name
                )
                .at(entry.name_span),
            );
        }

        for problem in problems {
            match problem.code {
                Code::PassedOver => entry.obstacle = entry.obstacle.take().or(Some(problem)),
                Code::Extension => self.problems.push(problem),
                _ => {
                    entry.obstacle = faulty(entry.span);
                    self.problems.push(problem);
                }
            }
        }

        if let Type::Factor(items) = &key.kind {
            let policy = Policy {
                is_tolerant: self.policy.is_tolerant && !key.is_closed,
                ..self.policy
            };
            for factor in &mut entry.factors {
                self.problems.extend(check(items, factor, policy));
            }
        }
    }

    /// Deals with a keyword that does not apply. Returns the keyword that it was probably meant to
    /// be.
    fn stray(&mut self, index: usize) -> Option<&'static str> {
        let owner = &self.args.name;
        let entry = &self.args.entries[index];
        let name = entry.name.clone();
        let span = entry.name_span;
        let usable = self
            .keys
            .iter()
            .map(|(key, _)| key.name)
            .chain(self.undecided.iter().flat_map(|items| all_names(items)));
        let absent: Vec<&'static str> = usable.filter(|&known| !self.args.has(known)).collect();
        let conditions: Vec<Condition> = self
            .elsewhere
            .iter()
            .filter(|(_, items)| declares(items, &name))
            .map(|&(condition, _)| condition)
            .collect();

        // Code_Aster tells the types of a keyword apart by its last letter, as in VALE_C and
        // VALE_F.
        let is_variant = name.as_bytes().iter().rev().nth(1) == Some(&b'_');
        let is_typo = !is_variant && typo_of(&name, absent.iter().copied()).is_some();
        if self.policy.is_tolerant && !is_typo && conditions.is_empty() {
            let cause = problem!(
                PassedOver,
                "the keyword {name} of {owner} is not known here, so the command is passed over"
            )
            .at(span);
            self.problems.push(
                cause
                    .clone()
                    .warning()
                    .maybe_help(nearest(&name, absent).map(|near| format!("did you mean {near}?"))),
            );
            self.args.entries[index].obstacle = Some(cause);
            return None;
        }

        let mut meant = None;
        let problem = match conditions.last() {
            Some(&condition) => {
                let places: Vec<String> = conditions.iter().map(Condition::to_string).collect();
                let problem = problem!(
                    Conflict,
                    "{name} applies only where {}",
                    places.join(", or where ")
                )
                .label(span, "given here");
                let keyword = tested_keyword(condition);
                if self.args.has(keyword)
                    && let Some(actual) = self.args.text(keyword)
                {
                    problem.label(
                        self.args.span_of(keyword),
                        format!("but {keyword} is '{actual}'"),
                    )
                } else {
                    problem
                }
            }
            None => {
                meant = nearest(&name, absent.iter().copied());
                let shown = self
                    .keys
                    .iter()
                    .filter(|(key, _)| matches!(key.usage, Usage::Needed | Usage::Lazy))
                    .map(|(key, _)| key.name);
                let help = match meant {
                    Some(meant) => format!("did you mean {meant}?"),
                    None => suggest(&name, "its keywords here are", shown),
                };
                problem!(UnknownKeyword, "{owner} has no keyword {name}")
                    .at(span)
                    .help(help)
            }
        };
        self.problems.push(problem);
        self.args.entries[index].obstacle = faulty(span);
        meant
    }

    /// Reports the keywords that do not apply, then those that are missing and the broken rules.
    fn finish(mut self) -> Vec<Problem> {
        let is_foreign = |entry: &Entry| {
            entry.usage != Usage::Lazy
                && entry
                    .obstacle
                    .as_ref()
                    .is_some_and(|cause| cause.code == Code::PassedOver)
        };
        let is_passed_over = self.args.entries.iter().any(is_foreign);

        let mut meant = Vec::new();
        for index in 0..self.args.entries.len() {
            let name = self.args.entries[index].name.clone();
            if self.keys.iter().any(|(key, _)| key.name == &*name) {
                continue;
            }
            if self.takes_others
                || is_passed_over
                || self.undecided.iter().any(|items| declares(items, &name))
            {
                self.args.entries[index].usage = Usage::Lazy;
            } else {
                meant.extend(self.stray(index));
            }
        }

        // What an option that is not computed requires or replaces is not known.
        if self.args.hidden.is_none() && !self.args.entries.iter().any(is_foreign) {
            let is_given = |name: &str| self.args.has(name) || meant.contains(&name);
            let missing = self
                .keys
                .iter()
                .filter(|(key, _)| key.is_required && !is_given(key.name));
            let mut problems: Vec<Problem> = missing
                .map(|(key, condition)| self.missing(key, *condition))
                .collect();
            problems.extend(
                self.rules
                    .iter()
                    .filter_map(|&(rule, list)| self.broken(rule, list, &is_given)),
            );
            self.problems.append(&mut problems);
        }
        self.problems
    }

    fn missing(&self, key: &Key, condition: Option<Condition>) -> Problem {
        let help = match &key.kind {
            Type::Choice(choices) => {
                format!("the allowed values are: {}", listed(names(choices.allowed)))
            }
            kind => format!("it takes {}", kind.noun()),
        };
        let problem = problem!(
            MissingKeyword,
            "{} needs the keyword {}",
            self.args.name,
            key.name
        )
        .at(self.args.span)
        .help(help);

        match condition.map(tested_keyword) {
            Some(keyword) if self.args.has(keyword) => {
                problem.label(self.args.span_of(keyword), "because of this")
            }
            _ => problem,
        }
    }

    /// The problem of a call that breaks `rule` among the keywords of `list`.
    fn broken(&self, rule: Rule, list: Names, is_given: &dyn Fn(&str) -> bool) -> Option<Problem> {
        let written: Vec<&Entry> = self
            .args
            .entries
            .iter()
            .filter(|entry| !entry.is_default && names(list).any(|name| name == &*entry.name))
            .collect();
        let absent: Vec<&str> = names(list).filter(|name| !is_given(name)).collect();

        match (rule, &written[..]) {
            (Rule::OneOf | Rule::AtLeastOne, []) if absent.len() == names(list).count() => {
                let which = if absent.len() == 1 {
                    "the keyword"
                } else {
                    "one of"
                };
                Some(
                    problem!(
                        MissingKeyword,
                        "{} needs {which} {}",
                        self.args.name,
                        listed(absent)
                    )
                    .at(self.args.span),
                )
            }
            (Rule::OneOf | Rule::AtMostOne, [first, second, ..]) => {
                let problem = problem!(
                    Conflict,
                    "{} and {} exclude each other",
                    first.name,
                    second.name
                );
                Some(
                    problem
                        .label(second.name_span, "this")
                        .label(first.name_span, "conflicts with this")
                        .help(format!("give only one of {}", listed(names(list)))),
                )
            }
            (Rule::AllOrNone | Rule::Needs, [first, ..]) if !absent.is_empty() => {
                let leader = if rule == Rule::Needs {
                    self.args
                        .entry(names(list).next()?)
                        .filter(|entry| !entry.is_default)?
                } else {
                    first
                };
                Some(
                    problem!(MissingKeyword, "{} needs {}", leader.name, listed(absent))
                        .at(leader.name_span),
                )
            }
            _ => None,
        }
    }
}
