//! TYPE_CALCUL='CUMUL_DOMMAGE'.

use super::conclusion::{
    conclude, finding_warnings, gate_warning, input_warnings, largest_amplitude, row,
    worst_left_of_table,
};
use super::cumulative_details::{closeup, method_steps, print_details};
use super::cumulative_events::DutyCycle;
use super::materials::material_choice;
use super::option::ReadTensor;
use crate::commands::fatigue::curve_warnings::{is_off_curve, shear_curve, strength_units};
use crate::commands::fatigue::damage_keywords::{
    CounterKeywords, DamageMethod, LawKeywords, METHODS, corrections, counting_keyword, first,
    taheri_keywords,
};
use crate::commands::fatigue::durability::{
    Durability, durability_keywords, mean_corrected_twice, repetitions_keyword,
};
use crate::commands::fatigue::lost_reversal::{lost_reversal, suspects, tensors_behind};
use crate::commands::fatigue::warnings::{plane_strains, thermal_strain};
use crate::commands::prelude::*;
use crate::commands::tables::text::Remarks;
use crate::engine::Field;
use crate::engine::damage::{Cumulative, Findings, Pointwise};
use crate::engine::gaps::Coverage;
use crate::engine::recipes::stored::stored;
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::sides::{WORST_COMPONENTS, Worst};
use crate::fatigue::model::Counter;
use crate::fatigue::standards::STANDARD;
use crate::fatigue::vector::VectorLife;
use crate::model::material::Material;
use crate::model::surface::Z;
use crate::workspace::{Assessment, LifeUnit, Measure, Method};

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
                choice("EQUI_GD", "VMIS_SG INVA_2_SG").added_values("PRIN_ABS PLAN_CRIT"),
                repetitions_keyword()
            ]
        )
        .many()
        .required(),
        choice("DOMMAGE", METHODS).required(),
        concept("MATER", &[K::Material]),
        concept("CHAM_MATER", &[K::MaterialField]).added(),
        one_of("MATER CHAM_MATER"),
        taheri_keywords(),
        counting_keyword().added(),
        Vec::from(corrections().map(|key| Item::Key(key.added()))),
        each("GROUP_MA MAILLE", |name| text(name).many().added()),
        durability_keywords(),
        yes_no("PEAU").added(),
        integer("NB_PLAN").at_least(2.0).added(),
    ]
}

#[derive(Deserialize)]
pub struct Arguments {
    duty: DutyCycle,
    counter: CounterKeywords,
    law: LawKeywords,
    durability: Durability,
    remarks: Remarks,
    span: Span,
}

impl Arguments {
    /// With none of our counting extensions, every sample is counted, as in Code_Aster. With any of
    /// them, the history is first reduced to its turning points, as in POST_FATIGUE.
    fn counter(&self) -> Result<Counter> {
        let mut counter = self
            .counter
            .counter(self.law.method.get()?.usual_counting());
        if !self.counter.is_given() && self.law.corrections().next().is_none() {
            counter.gate.threshold = None;
        }
        Ok(counter)
    }

    /// The warning that a standard's curve is not for the stress that is counted.
    fn unsuitable_stress(&self, material: &Material) -> Option<Problem> {
        if *self.law.method.known()? != DamageMethod::Wohler {
            return None;
        }
        if let Some(warning) = shear_curve(material, "on a field every EQUI_GD is") {
            return Some(warning);
        }
        if !material.behaviours.contains_key(STANDARD) || self.duty.names_its_value() {
            return None;
        }

        let problem = problem!(
            Data,
            "the curve of WOHLER_NORME is for a principal stress, and by default the signed von \
             Mises stress is counted, which can give half the damage"
        );
        Some(problem.help(
            "add EQUI_GD='PRIN_ABS' to HISTOIRE, or EQUI_GD='VMIS_SG' to keep the von Mises stress",
        ))
    }

    fn job(&self, warnings: &mut Vec<Problem>) -> Result<Cumulative> {
        let (events, planes) = self.duty.read(self.durability.repetitions, warnings)?;
        let result = &self.duty.events[0].result;
        let layout = &events[0].history.layout;
        let (materials, choice) = material_choice(
            self.duty.materials.as_ref(),
            &self.law.material,
            layout,
            result,
        )?;

        let mut laws = Vec::new();
        for material in materials {
            warnings.extend(self.unsuitable_stress(&material));
            let law = self.law.law_of(&Ok(material)).map_err(first)?;
            let life = VectorLife::new(&law.life);
            laws.push((law, life));
        }

        Ok(Cumulative {
            events,
            counter: self.counter()?,
            laws,
            choice,
            planes,
            admitted: self.durability.admitted(),
        })
    }

    /// The warnings about the result of one event.
    fn result_warnings(&self, result: &ResultSet) -> Vec<Problem> {
        let option = &self.duty.option;
        let mut warnings = input_warnings(result, &result.steps, &self.duty.structures);
        if !option.reads_stress() {
            warnings.extend(plane_strains(&result.setting));
        }
        if option.tensor == ReadTensor::TotalStrain {
            let remedy = format!("OPTION='DOMA_{}_EPME'", option.support.code());
            let warning = thermal_strain(&result.setting, &remedy);
            warnings.extend(warning.map(|warning| option.locate(warning)));
        }

        if self.law.plasticity.is_some() && result.kind == ResultKind::Nonlinear {
            let problem = problem!(
                Data,
                "CORR_PLAS takes its stresses to be elastic, and those of an EVOL_NOLI may be \
                 plastic already"
            );
            warnings.push(
                problem.help("if the solve yields, use its strains, with a DOMA_…_EPME option"),
            );
        }
        warnings
    }

    /// The warnings about the results of all the events, without those that an earlier event gave.
    fn input_warnings(&self) -> Vec<Problem> {
        let mut all: Vec<Problem> = Vec::new();
        for result in self.duty.events.iter().map(|event| &event.result) {
            let mut warnings = self.result_warnings(result);
            warnings
                .retain(|warning| !all.iter().any(|earlier| earlier.message == warning.message));
            all.extend(warnings.into_iter().map(|warning| result.locate(warning)));
        }
        all
    }

    /// The one warning about the values that the `job` reads and the solver's files lack.
    fn unsaved_warning(&self, job: &Cumulative) -> Option<Problem> {
        let mut coverage = Coverage::default();
        for event in &self.duty.events {
            coverage = coverage.at_all_steps(&event.result);
        }
        let histories = job.events.iter().map(|event| &event.history);
        self.duty.structures.unsaved(coverage, histories)
    }

    /// The warnings about what the computation met, given the `damages` of all the points.
    fn outcome_warnings(
        &self,
        job: &Cumulative,
        findings: &Findings,
        damages: &[f64],
    ) -> Vec<Problem> {
        let lives: Vec<_> = job.laws.iter().map(|(law, _)| Some(&law.life)).collect();
        let mut warnings = finding_warnings(findings, job.layout(), &lives);
        let threshold = job.counter.gate.threshold;
        warnings.extend(gate_warning(findings, job.layout(), lives.len(), threshold));
        warnings.extend(self.lost_reversal(job, damages));

        for (material, (law, _)) in job.laws.iter().enumerate() {
            let largest = largest_amplitude(findings, material);
            if !is_off_curve(&law.life, largest) {
                warnings.extend(strength_units(law.mean_stress, largest));
            }
        }
        warnings
    }

    /// The warning that the equivalent value misses a reversal in one of the events.
    fn lost_reversal(&self, job: &Cumulative, damages: &[f64]) -> Option<Problem> {
        let points = suspects(damages);
        job.events
            .iter()
            .zip(&self.duty.events)
            .find_map(|(event, keywords)| {
                let component = event.equivalent()?.component();
                let of_structures = if self.duty.structures.are_given() {
                    event.history.underlying_tensors()
                } else {
                    None
                };
                let invariants = self.duty.option.invariants_name();
                let tensors =
                    of_structures.or_else(|| tensors_behind(&keywords.result, &invariants))?;
                let values_at = |point| event.at_point(point, Z);
                lost_reversal(&tensors, &event.history, component, &points, values_at)
            })
    }

    fn assessment(&self, name: &str, job: &Cumulative, columns: &[Vec<f64>]) -> Assessment {
        let first = &job.events[0];
        let method = format!(
            "CUMUL_DOMMAGE, {} on {}",
            self.law.method.origin.word(),
            first.component()
        );
        let steps = job.events.iter().map(|event| event.steps.len()).sum();
        let layout = &first.history.layout;
        let mut assessment = Assessment::new(
            name,
            Method::new(
                method,
                method_steps(job, self.duty.keeps_surface.value == Some(true)),
            ),
            "DOMA",
            Measure::Damage,
            steps,
            layout,
            &columns[0],
        );

        assessment.repetitions = self.durability.repetitions;
        let repetitions: Vec<f64> = job.events.iter().map(|event| event.repetitions).collect();
        assessment.life_unit = LifeUnit::of_events(&repetitions, self.durability.repetitions);
        assessment.note_curves(job.laws.iter().map(|(law, _)| &law.life));
        if let Some(column) = job.safety_column() {
            assessment.note_safety(&columns[column]);
        }

        if let Some(point) = assessment.hot_spots.first().map(|worst| worst.point) {
            assessment.shares = columns[job.share_columns()]
                .iter()
                .map(|share| share[point])
                .collect();
            assessment.normal = columns[job.normal_columns()]
                .iter()
                .map(|axis| axis[point])
                .collect();
        }
        assessment
    }
}

/// The names of the components that follow the damage, in the order of their columns.
fn further_components(job: &Cumulative) -> Vec<String> {
    let mut names: Vec<String> = job
        .share_columns()
        .map(|number| format!("DOMA_{number}"))
        .collect();
    if job.safety_column().is_some() {
        names.push("COEF_SECU".to_owned());
    }
    let normal = ["VNMX", "VNMY", "VNMZ"].map(String::from);
    names.extend(normal.into_iter().take(job.normal_columns().len()));
    names
}

/// The field of the computed `columns`. A place of a shell or a beam has several sides: it takes
/// the values of the most damaged side, and the smallest safety factor of any.
fn field(job: &Cumulative, mut columns: Vec<Vec<f64>>) -> Field {
    let layout = &job.events[0].history.layout;
    let further = further_components(job);
    if layout.sides().is_empty() {
        let names = ["DOMA".to_owned()].into_iter().chain(further);
        return stored(layout, names.collect(), columns, false);
    }

    let worst = Worst::new(layout, |point| columns[0][point]);
    for (rank, column) in columns.iter_mut().enumerate().skip(1) {
        *column = if Some(rank) == job.safety_column() {
            Worst::smallest(layout, column)
        } else {
            worst.pick(column)
        };
    }
    let damages = worst.columns(&columns[0]);
    columns.splice(..1, damages);
    let names = WORST_COMPONENTS
        .map(String::from)
        .into_iter()
        .chain(further);
    stored(&worst.places, names.collect(), columns, false)
}

pub fn run(ws: &mut Workspace, arguments: &Arguments, name: &str) -> Result<Field> {
    let span = arguments.span;
    let mut warnings = arguments.input_warnings();
    let job = Arc::new(arguments.job(&mut warnings)?);
    warnings.extend(arguments.unsaved_warning(&job));
    warnings.extend(mean_corrected_twice(
        &arguments.law,
        job.laws.iter().map(|(law, _)| &law.life),
    ));
    ws.journal
        .warn_all(warnings, arguments.duty.events[0].result.span());

    let computed = ws
        .compute(name, &*job, span)
        .map_err(|problem| problem.placed_first(span, "here"))?;
    let columns = &computed.columns;

    let mut warnings = arguments.outcome_warnings(&job, &computed.findings, &columns[0]);
    let assessment = arguments.assessment(name, &job, columns);
    let closeup_at = |point| closeup(&job, point, &row(columns, point));
    let lives = job.laws.iter().map(|(law, _)| &law.life);
    warnings.extend(worst_left_of_table(&assessment, lives, closeup_at));
    ws.journal.warn_all(warnings, span);

    if arguments.remarks.wants_details() {
        print_details(
            &mut ws.journal,
            &job,
            &arguments.duty.option,
            arguments.law.method.origin.word(),
            columns,
        )?;
    }
    let shared_job = job.clone();
    conclude(ws, assessment, &columns[0], columns, move |point, row| {
        closeup(&shared_job, point, row)
    });
    Ok(field(&job, computed.columns))
}
