//! CHARGEMENT='UNIAXIAL'.

use super::cycle_table::{CountedEvent, cycle_table};
use super::histories::{Signal, history_keyword, tabulated};
use crate::commands::fatigue::curve_warnings::{
    curve_warnings, cycles_left_of_table, is_off_curve, shear_curve, strength_units,
};
use crate::commands::fatigue::damage_keywords::{
    CounterKeywords, LawKeywords, METHODS, corrections, counting_keyword, first, taheri_keywords,
};
use crate::commands::fatigue::durability::{
    self, Durability, durability_keywords, lack, mean_corrected_twice, repetitions_keyword,
};
use crate::commands::fatigue::warnings::{closed_gate, constant_history};
use crate::commands::fatigue::{closeups, method};
use crate::commands::prelude::*;
use crate::fatigue::counting::Counting;
use crate::fatigue::life::Reach;
use crate::fatigue::model::{Count, Counter, Law};
use crate::fatigue::safety::{LARGEST_FACTOR, safety_factor};
use crate::fatigue::vector::{CycleReader, VectorLife, count_signal, signal_damages};
use crate::model::table::{Cell, Table};
use crate::workspace::Journal;
use crate::workspace::{Closeups, CountedHistory, LifeUnit, Method, PointResult, event_shares};

pub fn declaration() -> Vec<Item> {
    keywords![
        factor(
            "HISTOIRE",
            keywords![
                each("SIGM EPSI", history_keyword),
                one_of("SIGM EPSI"),
                repetitions_keyword()
            ]
        )
        .many()
        .required(),
        counting_keyword().required(),
        Vec::from(corrections().map(Item::Key)),
        choice("DOMMAGE", METHODS),
        concept("MATER", &[K::Material]),
        needs("DOMMAGE MATER"),
        needs("CORR_KE MATER"),
        needs("CORR_SIGM_MOYE MATER"),
        taheri_keywords(),
        choice("CUMUL", "LINEAIRE"),
        durability_keywords(),
    ]
}

#[derive(Deserialize)]
pub struct Arguments {
    #[serde(rename = "HISTOIRE")]
    events: Vec<ScalarHistory>,
    durability: Durability,
    counter: CounterKeywords,
    law: LawKeywords,
    #[serde(rename = "CUMUL")]
    total: Origin,
    span: Span,
}

#[derive(Deserialize)]
struct ScalarHistory {
    signal: ScalarSignal,
    #[serde(rename = "NB_REPETITION")]
    repetitions: f64,
    span: Span,
}

#[derive(Deserialize)]
enum ScalarSignal {
    #[serde(rename = "SIGM")]
    Stress(Signal),
    #[serde(rename = "EPSI")]
    Strain(Signal),
}

impl ScalarSignal {
    fn function(&self) -> &Signal {
        let (Self::Stress(signal) | Self::Strain(signal)) = self;
        signal
    }
}

/// The warning that the history is not of the quantity that DOMMAGE reads.
fn other_quantity(args: &Args, law: &LawKeywords) -> Option<Problem> {
    // CORR_PLAS reads a stress for a strain life on purpose.
    if law.plasticity.is_some() {
        return None;
    }
    let history = args.factors("HISTOIRE").first()?;
    let (other, reads) = if law.method.known()?.reads_stress() {
        ("EPSI", "a stress")
    } else {
        ("SIGM", "a strain")
    };
    let given = history.entry(other)?;

    let method = &law.method.origin;
    let problem = problem!(
        Conflict,
        "DOMMAGE='{}' reads {reads}, but the history is given as {other}",
        method.word()
    );
    Some(
        problem
            .label(given.name_span, "given here")
            .label(method.span, "read here")
            .warning(),
    )
}

/// The error of a history of strain beside one of stress, or with CORR_PLAS.
fn wrong_strain(args: &Args, law: &LawKeywords) -> Option<Problem> {
    let given = |name: &str| {
        args.factors("HISTOIRE")
            .iter()
            .find_map(|event| Some(event.entry(name)?.name_span))
    };
    let strain = given("EPSI")?;

    let (problem, other) = match &law.plasticity {
        Some(rule) => (
            problem!(Conflict, "CORR_PLAS needs a history of elastic stress"),
            rule.origin.span,
        ),
        None => (
            problem!(Conflict, "the events mix SIGM and EPSI"),
            given("SIGM")?,
        ),
    };
    Some(
        problem
            .label(strain, "this is a strain")
            .label(other, "with this"),
    )
}

pub fn rules(args: &Args) -> Vec<Problem> {
    let Some(law) = args.parse_partly::<LawKeywords>() else {
        return Vec::new();
    };
    let mut problems = law.law().err().unwrap_or_default();
    problems.extend(law.idle_correction());
    problems.extend(other_quantity(args, &law));
    problems.extend(durability::rules(args, &law));
    problems.extend(wrong_strain(args, &law));

    let is_summed = ["DOMMAGE", "CUMUL"]
        .into_iter()
        .all(|name| args.has(name) || args.may_mean(name));
    if args.text("COEF_SECU") == Some("OUI") && !is_summed {
        problems.push(lack(args, "COEF_SECU", "DOMMAGE and CUMUL"));
    }
    problems
}

impl ScalarHistory {
    fn count(&self, journal: &mut Journal, counter: &Counter, call: Span) -> Result<Count> {
        let series = tabulated(self.signal.function())?.y.to_vec();
        let is_constant = series.iter().all(|&value| value == series[0]);
        if is_constant {
            journal.warn(constant_history().at(self.span));
        }

        let count = count_signal(counter, series);
        if !is_constant && count.cycles.iter().all(|cycle| cycle.amplitude() == 0.0) {
            journal.warn_all(Vec::from_iter(closed_gate(counter.gate.threshold)), call);
        }

        if count
            .cycles
            .iter()
            .any(|cycle| !cycle.amplitude().is_finite())
        {
            fail!(Data, at = self.span, "the range of the history is infinite");
        }
        Ok(count)
    }
}

impl Arguments {
    /// The warning that a curve for shear meets a history which is known to be of another stress.
    fn unsuitable_stress(&self) -> Option<Problem> {
        let is_known_not_shear = |event: &ScalarHistory| match &event.signal {
            ScalarSignal::Stress(signal) => {
                names("SIXX SIYY SIZZ VMIS VMIS_SG PRIN_1 PRIN_2 PRIN_3")
                    .any(|name| signal.result == name)
            }
            ScalarSignal::Strain(_) => false,
        };
        if !self.events.iter().any(is_known_not_shear) {
            return None;
        }
        shear_curve(self.law.material.known()?, "the history is")
    }

    fn closeup(
        &self,
        counter: Counter,
        law: Option<Law>,
        events: &[CountedEvent],
    ) -> Result<Closeups> {
        let mut signals = Vec::new();
        for (keywords, event) in self.events.iter().zip(events) {
            let signal = keywords.signal.function();
            signals.push((
                signal.origin.keyword.to_string(),
                tabulated(signal)?.clone(),
                event.repetitions,
            ));
        }

        Ok(Arc::new(move |_| {
            let events = signals
                .iter()
                .map(|(name, curve, repetitions)| CountedHistory {
                    repetitions: *repetitions,
                    times: curve.x.to_vec(),
                    series: vec![(name.clone(), curve.y.to_vec())],
                    ..CountedHistory::default()
                });
            closeups::uniaxial(events.collect(), &counter, &Vec::from_iter(&law))
        }))
    }

    fn result(
        &self,
        counter: &Counter,
        law: Option<&Law>,
        events: &[CountedEvent],
    ) -> Result<PointResult> {
        let repetitions: Vec<f64> = events.iter().map(|event| event.repetitions).collect();
        let mut steps = vec![method::events(&repetitions)];
        steps.extend(method::counter(counter));
        steps.extend(method::laws(law.as_slice()));
        steps.extend(self.durability.admitted().map(method::safety));

        let mut words = vec!["UNIAXIAL", counter.method.word()];
        if law.is_some() {
            words.push(self.law.method.origin.word());
        }

        let shares: Vec<f64> = events.iter().map(CountedEvent::share).collect();
        let cycles = events.iter().map(|event| event.count.cycles.len()).sum();
        let mut notes = vec![counted(cycles, "counted cycle")];
        if let Some(shares) = event_shares(&shares) {
            notes.push(format!("shares: {shares}"));
        }
        if let Some(source) = law.and_then(|law| law.life.source()) {
            notes.push(format!("curve: {source}"));
        }

        let damage = if law.is_some() {
            Some(shares.iter().sum())
        } else {
            None
        };
        let life_unit = LifeUnit::of_events(&repetitions, self.durability.repetitions);
        Ok(PointResult {
            extent: Some((self.durability.repetitions, life_unit)),
            notes,
            closeup: Some(self.closeup(*counter, law.cloned(), events)?),
            ..PointResult::new(Method::new(listed(words), steps), damage)
        })
    }
}

/// The safety factor: the smallest factor on the histories that gives the `admitted` damage.
fn smallest_factor(law: &Law, events: &[CountedEvent], admitted: f64) -> f64 {
    let life = VectorLife::new(&law.life);
    let mut reader = CycleReader::default();
    safety_factor(admitted, LARGEST_FACTOR, |factor| {
        let share = |event: &CountedEvent| {
            let (damage, _) = reader.total(law, &life, &event.count, factor).ok()?;
            Some(event.repetitions * damage)
        };
        events.iter().map(share).sum()
    })
}

/// The warning that much of the damage comes from left of a life table.
fn left_of_table(law: &Law, events: &[CountedEvent]) -> Option<Problem> {
    let curve = law.life.curve()?;
    // A correction can take a small cycle onto the curve, which its damage then shows.
    let damage_at_first_point = (1.0 + 1e-9) / curve.y[0];
    let cycles = events.iter().flat_map(|event| {
        let cycles = event.count.cycles.iter().zip(&event.damages).enumerate();
        cycles.map(move |(rank, (cycle, &damage))| {
            let is_on_curve = damage > event.count.weight(rank) * damage_at_first_point;
            let amplitude = if is_on_curve {
                f64::INFINITY
            } else {
                cycle.amplitude()
            };
            (amplitude, event.repetitions * damage)
        })
    });
    cycles_left_of_table(&law.life, cycles, "")
}

/// The warnings about the life curve, and about how the cycles of the `events` lie on it.
fn damage_warnings(
    arguments: &Arguments,
    law: &Law,
    events: &[CountedEvent],
    reach: Reach,
) -> Vec<Problem> {
    let mut warnings = curve_warnings(&law.life, reach, false);
    if !is_off_curve(&law.life, reach.largest) {
        warnings.extend(strength_units(law.mean_stress, reach.largest));
        warnings.extend(left_of_table(law, events));
    }
    warnings.extend(arguments.unsuitable_stress());
    warnings.extend(mean_corrected_twice(
        &arguments.law,
        [&law.life].into_iter(),
    ));
    warnings
}

pub fn run(ws: &mut Workspace, arguments: &Arguments) -> Result<(Table, PointResult)> {
    let counter = arguments.counter.counter(Counting::Rainflow);
    let mut events = Vec::new();
    for event in &arguments.events {
        events.push(CountedEvent {
            count: event.count(&mut ws.journal, &counter, arguments.span)?,
            repetitions: arguments.durability.repetitions * event.repetitions,
            damages: Vec::new(),
        });
    }

    let method = &arguments.law.method.origin;
    if !method.is_given {
        let result = arguments.result(&counter, None, &events)?;
        return Ok((cycle_table(events, &counter, None, None), result));
    }

    let law = arguments.law.law().map_err(first)?;
    let mut reach = Reach::default();
    for event in &mut events {
        let (damages, event_reach) = signal_damages(&law, &event.count)
            .map_err(|problem| problem.placed_first(method.span, "for this damage"))?;
        event.damages = damages;
        reach.merge(event_reach);
    }
    let warnings = damage_warnings(arguments, &law, &events, reach);
    ws.journal.warn_all(warnings, arguments.span);

    let total: f64 = events.iter().map(CountedEvent::share).sum();
    if !total.is_finite() {
        fail!(
            Data,
            "the damage is {total}; check the units and the life curve"
        );
    }
    let factor = arguments
        .durability
        .admitted()
        .map(|admitted| smallest_factor(&law, &events, admitted));
    let result = PointResult {
        safety: factor,
        ..arguments.result(&counter, Some(&law), &events)?
    };

    let total = if arguments.total.is_given {
        Some(total)
    } else {
        None
    };
    let mut table = cycle_table(events, &counter, Some(&law), total);
    let last_row = [("DOMM_CUMU", total), ("COEF_SECU", factor)];
    table.push(
        last_row
            .into_iter()
            .filter_map(|(name, value)| Some((name, Cell::Real(value?)))),
    );
    Ok((table, result))
}
