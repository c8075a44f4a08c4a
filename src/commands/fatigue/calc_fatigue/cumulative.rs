//! TYPE_CALCUL='CUMUL_DOMMAGE'.

use super::conclusion::{conclude, finding_warnings, gate_warning, input_warnings};
use super::cumulative_details::{closeup, print_details};
use super::materials::{all_materials, material_problems, single_materials};
use super::option::DamageOption;
use super::structures::{Reading, Structures, no_strains, worst_field};
use crate::commands::fatigue::damage_keywords::{
    COUNTINGS, CounterKeywords, LawKeywords, METHODS, corrections, first, taheri_keywords,
};
use crate::commands::fatigue::lost_reversal::{lost_reversal, lost_reversal_in, suspects};
use crate::commands::fatigue::warnings::plane_strains;
use crate::commands::prelude::*;
use crate::commands::tables::text::Remarks;
use crate::engine::damage::{Cumulative, LawChoice, UnitTensors};
use crate::engine::materials::MaterialField;
use crate::engine::recipes::equivalent::{self, with_component};
use crate::engine::recipes::stored::stored;
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::{Field, History};
use crate::fatigue::equivalent::EquivalentValue;
use crate::fatigue::model::Counter;
use crate::fatigue::vector::VectorLife;
use crate::workspace::{Assessment, Measure};

pub fn declaration() -> Vec<Item> {
    let results = &[
        K::Result(ResultKind::Elastic),
        K::Result(ResultKind::Nonlinear),
        K::Result(ResultKind::Transient),
    ];
    keywords![
        choice(
            "OPTION",
            "DOMA_ELNO_SIGM DOMA_ELGA_SIGM DOMA_ELNO_EPSI DOMA_ELGA_EPSI DOMA_ELNO_EPME \
             DOMA_ELGA_EPME"
        )
        .added_values("DOMA_NOEU_SIGM DOMA_NOEU_EPSI DOMA_NOEU_EPME")
        .required(),
        factor(
            "HISTOIRE",
            keywords![
                concept("RESULTAT", results).required(),
                choice("EQUI_GD", "VMIS_SG INVA_2_SG").added_values("PRIN_ABS")
            ]
        )
        .required(),
        choice("DOMMAGE", METHODS).required(),
        concept("MATER", &[K::Material]),
        concept("CHAM_MATER", &[K::MaterialField]).added(),
        one_of("MATER CHAM_MATER"),
        taheri_keywords(),
        choice("COMPTAGE", COUNTINGS).added(),
        Vec::from(corrections().map(|key| Item::Key(key.added()))),
        each("GROUP_MA MAILLE", |name| text(name).many().added()),
        real("NB_REPETITION").positive().or(1.0).added(),
    ]
}

#[derive(Deserialize)]
pub struct Arguments {
    #[serde(rename = "OPTION")]
    option: Given<DamageOption>,
    #[serde(rename = "HISTOIRE")]
    history: ResultHistory,
    counter: CounterKeywords,
    law: LawKeywords,
    #[serde(rename = "CHAM_MATER")]
    materials: Option<Given<Of<MaterialField>>>,
    structures: Structures,
    #[serde(rename = "NB_REPETITION")]
    repetitions: f64,
    remarks: Remarks,
    span: Span,
}

#[derive(Deserialize)]
struct ResultHistory {
    #[serde(rename = "RESULTAT")]
    result: Given<Of<ResultSet>>,
    #[serde(rename = "EQUI_GD")]
    equivalent: Option<EquivalentValue>,
}

/// The keywords that must agree on stress or strain.
#[derive(Deserialize)]
struct Agreement {
    #[serde(rename = "OPTION")]
    option: Lazy<DamageOption>,
    #[serde(rename = "HISTOIRE")]
    histories: Vec<NamedEquivalent>,
    law: LawKeywords,
}

#[derive(Deserialize)]
struct NamedEquivalent {
    #[serde(rename = "EQUI_GD")]
    value: Lazy<EquivalentValue>,
}

impl Agreement {
    fn conflicts(&self) -> Vec<Problem> {
        let Some(is_stress) = self.option.known().map(|option| option.reads_stress()) else {
            return Vec::new();
        };
        let option = &self.option.origin;
        let (own, other) = if is_stress {
            ("stress", "strain")
        } else {
            ("strain", "stress")
        };
        let conflict = |given: &Origin, allowed: &str| {
            problem!(
                Conflict,
                "{}='{}' does not go with OPTION='{}'",
                given.keyword,
                given.word(),
                option.word()
            )
            .label(given.span, format!("this is for a {other}"))
            .label(option.span, format!("this reads a {own}"))
            .help(format!(
                "with this OPTION the allowed values are: {allowed}"
            ))
        };

        let mut problems = Vec::new();
        if self
            .law
            .method
            .known()
            .is_some_and(|method| method.reads_stress() != is_stress)
        {
            let allowed = if is_stress {
                "WOHLER"
            } else {
                "MANSON_COFFIN, TAHERI_MANSON, TAHERI_MIXTE"
            };
            problems.push(conflict(&self.law.method.origin, allowed));
        }
        for NamedEquivalent { value } in &self.histories {
            let allowed = match value.known() {
                Some(EquivalentValue::SignedStrain) if is_stress => "VMIS_SG, PRIN_ABS",
                Some(EquivalentValue::SignedStress) if !is_stress => "INVA_2_SG, PRIN_ABS",
                _ => continue,
            };
            problems.push(conflict(&value.origin, allowed));
        }
        problems
    }
}

pub fn rules(survey: &Survey, args: &Args) -> Vec<Problem> {
    let Some(agreement) = args.parse_partly::<Agreement>() else {
        return Vec::new();
    };
    let law = &agreement.law;
    let mut problems = material_problems(survey, args, law.material.content(), |material| {
        law.law_of(material).err().unwrap_or_default()
    });
    problems.extend(law.idle_correction());
    problems.extend(agreement.conflicts());
    if agreement
        .option
        .known()
        .is_some_and(|option| !option.reads_stress())
    {
        problems.extend(no_strains(args, &agreement.option.origin));
    }
    problems
}

impl Arguments {
    /// The history that holds `equivalent`, on the points selected.
    fn history(&self, equivalent: EquivalentValue, warnings: &mut Vec<Problem>) -> Result<History> {
        let result = &self.history.result;
        let reading = Reading {
            result,
            steps: &result.all_steps(),
            support: self.option.support,
            materials: self.materials.as_ref().map(|field| &*field.content),
            takes_beams: true,
        };
        let invariants = match self.structures.stresses(reading, warnings)? {
            Some(stresses) => History::new(equivalent::equivalent(&stresses, true)?)?,
            None => self
                .option
                .invariants(result)
                .map_err(|problem| result.locate(problem))?,
        };
        if invariants.steps() < 2 {
            fail!(
                Data,
                at = result.span(),
                "the result has one step, and a history needs two at least"
            );
        }
        let history = with_component(invariants, equivalent)?;

        let selection = self
            .structures
            .places
            .restrict(&history.layout)
            .map_err(|problem| problem.at(self.structures.places.span()))?;
        if selection.entities.is_empty() {
            fail!(
                Data,
                at = self.structures.places.span(),
                "the selection is empty: none of its cells has a value of the field"
            );
        }
        Ok(history.restricted(&selection.entities))
    }

    /// With none of our extensions, every sample is counted, as in Code_Aster. With one, as in
    /// POST_FATIGUE.
    fn counter(&self) -> Result<Counter> {
        let mut counter = self
            .counter
            .counter(self.law.method.get()?.usual_counting());
        if !self.counter.is_given() && self.law.corrections().next().is_none() {
            counter.gate.threshold = None;
        }
        Ok(counter)
    }

    fn job(&self, warnings: &mut Vec<Problem>) -> Result<Cumulative> {
        let result = &self.history.result;
        let equivalent = self
            .history
            .equivalent
            .unwrap_or(self.option.usual_equivalent());
        let history = self.history(equivalent, warnings)?;

        let (materials, choice) = match &self.materials {
            Some(field) => {
                let used = if self.structures.are_given() {
                    single_materials(field, &history.layout, result)
                        .map(|used| (used.indices, LawChoice::OfPoint(used.places)))
                } else {
                    all_materials(field, &history.layout, result)
                        .map(|used| (used.indices, LawChoice::OfSlot(used.places)))
                };
                let (indices, choice) = used.map_err(|problem| field.locate(problem))?;
                (
                    indices
                        .iter()
                        .map(|&index| field.materials.items[index].clone())
                        .collect(),
                    choice,
                )
            }
            None => (vec![self.law.material.content()?], LawChoice::One),
        };
        let mut laws = Vec::new();
        for material in materials {
            let law = self.law.law_of(&Ok(material)).map_err(first)?;
            let life = VectorLife::new(&law.life);
            laws.push((law, life));
        }
        Ok(Cumulative {
            superposition: UnitTensors::of(&history),
            history,
            equivalent,
            steps: result.steps.clone(),
            counter: self.counter()?,
            laws,
            choice,
            repetitions: self.repetitions,
        })
    }
}

pub fn run(ws: &mut Workspace, arguments: &Arguments, name: &str) -> Result<Field> {
    let Arguments {
        history: ResultHistory { result, .. },
        span,
        ..
    } = arguments;
    let has_structures = arguments.structures.are_given();
    let mut warnings = input_warnings(result, &result.steps, has_structures);
    warnings.extend(plane_strains(&result.setting).filter(|_| !arguments.option.reads_stress()));
    let job = arguments.job(&mut warnings)?;
    let layout = &job.history.layout;
    ws.journal.warn_all(warnings, result.span());

    let computed = ws
        .shards
        .compute(ws.engine, name, &job, *span)
        .map_err(|problem| problem.placed_first(*span, "here"))?;
    let lives: Vec<_> = job.laws.iter().map(|(law, _)| Some(&law.life)).collect();
    ws.journal
        .warn_all(finding_warnings(&computed.findings, layout, &lives), *span);

    let damages = &computed.columns[0];
    let gate = gate_warning(
        &computed.findings,
        layout,
        lives.len(),
        job.counter.gate.threshold,
    );
    let component = job.equivalent.component();
    let points = suspects(damages);
    let reversal = match job.history.underlying_tensors().filter(|_| has_structures) {
        Some(stresses) => lost_reversal_in(&stresses, &job.history, component, &points),
        None => lost_reversal(
            result,
            &arguments.option.invariants_name(),
            &job.history,
            component,
            &points,
        ),
    };
    ws.journal
        .warn_all(gate.into_iter().chain(reversal).collect(), *span);
    let method = arguments.law.method.origin.word();
    if arguments.remarks.wants_details() {
        print_details(ws, &job, &arguments.option, method, damages)?;
    }
    let method = format!("CUMUL_DOMMAGE, {method} on {}", job.equivalent.component());
    let mut assessment = Assessment::new(
        name,
        method,
        "DOMA",
        Measure::Damage,
        job.steps.len(),
        layout,
        damages,
    );
    assessment.repetitions = job.repetitions;
    conclude(ws, assessment, damages, |point| {
        closeup(&job, job.steps.times().to_vec(), point)
    })?;
    if has_structures {
        return Ok(worst_field(layout, damages, Measure::Damage, &[]));
    }
    Ok(stored(layout, vec!["DOMA".into()], computed.columns, false))
}
