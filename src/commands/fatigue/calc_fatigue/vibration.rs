//! TYPE_CALCUL='FATIGUE_VIBR'.

use super::conclusion::{conclude, finding_warnings, input_warnings};
use super::option::DamageOption;
use super::structures::{Reading, Structures, worst_field};
use crate::commands::fatigue::curve_warnings::{idle_strength, table_fault};
use crate::commands::fatigue::damage_keywords::needed_by;
use crate::commands::fatigue::method::{places, step};
use crate::commands::prelude::*;
use crate::commands::tables::text::Remarks;
use crate::engine::damage::Vibration;
use crate::engine::gaps::Coverage;
use crate::engine::recipes::equivalent::equivalent;
use crate::engine::recipes::stored::{narrowed, stored};
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::{Field, History};
use crate::fatigue::haigh::Haigh;
use crate::fatigue::life::Life;
use crate::fatigue::mean_stress::ultimate_strength;
use crate::model::material::Material;
use crate::workspace::{Assessment, Closeup, Measure, Method, MethodStep};

pub fn declaration() -> Vec<Item> {
    let history = keywords![
        concept(
            "RESULTAT",
            &[
                K::Result(ResultKind::Elastic),
                K::Result(ResultKind::Nonlinear)
            ]
        )
        .required(),
        concept("MODE_MECA", &[K::Result(ResultKind::Modes)]).required(),
        integer("NUME_MODE").at_least(1.0).many().required(),
        real("FACT_PARTICI").many().or(1.0),
        choice("EQUI_GD", "VMIS_SG").or("VMIS_SG"),
    ];
    keywords![
        choice("OPTION", "DOMA_ELNO_SIGM DOMA_ELGA_SIGM").required(),
        choice("CORR_SIGM_MOYE", "GOODMAN GERBER").required(),
        factor("HISTOIRE", history).required(),
        choice("DOMMAGE", "WOHLER").required(),
        concept("MATER", &[K::Material]).required(),
        with(
            "CARA_ELEM",
            each("GROUP_MA MAILLE", |name| text(name).many().added())
        ),
    ]
}

#[derive(Deserialize)]
pub struct Arguments {
    #[serde(rename = "OPTION")]
    option: DamageOption,
    #[serde(rename = "HISTOIRE")]
    loads: VibratingLoads,
    #[serde(rename = "CORR_SIGM_MOYE")]
    diagram: Given<Haigh>,
    strengths: Strengths,
    structures: Structures,
    remarks: Remarks,
    span: Span,
}

#[derive(Deserialize)]
struct VibratingLoads {
    #[serde(rename = "RESULTAT")]
    steady: Given<Of<ResultSet>>,
    #[serde(rename = "MODE_MECA")]
    modes: Given<Of<ResultSet>>,
    #[serde(rename = "NUME_MODE")]
    numbers: Given<Vec<i64>>,
    #[serde(rename = "FACT_PARTICI")]
    weights: Vec<f64>,
    span: Span,
}

/// The material, with the keywords that ask for its two strengths.
#[derive(Deserialize)]
struct Strengths {
    #[serde(rename = "MATER")]
    material: Lazy<Of<Material>>,
    #[serde(rename = "DOMMAGE")]
    curve: Origin,
    #[serde(rename = "CORR_SIGM_MOYE")]
    diagram: Origin,
}

impl Strengths {
    /// The endurance limit: that of a design curve, or else the first abscissa of WOHLER.
    fn endurance(&self) -> Result<f64> {
        let material = self.material.get()?;
        if let Some(design) = Life::design(material) {
            let limit = design.map_err(|problem| self.curve.asks(problem))?.limit();
            if limit > 0.0 {
                return Ok(limit);
            }
            let problem = problem!(
                MissingProperty,
                "FATIGUE_VIBR needs an amplitude below which there is no damage, and this curve \
                 has none"
            )
            .label(material.span, "the material is defined here");
            return Err(self.curve.asks(problem));
        }

        let wohler = material
            .function("FATIGUE", "WOHLER")
            .map_err(|problem| self.curve.asks(problem))?;
        let Some(curve) = wohler.curve() else {
            let problem = problem!(
                MissingProperty,
                "the endurance limit is the first point of WOHLER, which must be tabulated"
            );
            return Err(self
                .curve
                .asks(problem.label(wohler.span, "this has no points")));
        };
        Ok(curve.first())
    }

    fn ultimate(&self) -> Result<f64> {
        ultimate_strength(self.material.get()?).map_err(|problem| needed_by(&self.diagram, problem))
    }
}

/// The error that FACT_PARTICI and NUME_MODE have different lengths.
fn unequal_lists(history: &Args) -> Option<Problem> {
    let count = |keyword: &str| {
        history
            .entry(keyword)
            .filter(|entry| entry.unknown().is_none())
            .map(|entry| entry.values.len())
    };
    let modes = count("NUME_MODE")?;
    let weights = count("FACT_PARTICI")?;
    if weights == modes || history.may_mean("FACT_PARTICI") {
        return None;
    }

    let problem = problem!(
        Conflict,
        "FACT_PARTICI needs one value for each of NUME_MODE"
    )
    .label(history.span_of("FACT_PARTICI"), counted(weights, "value"))
    .label(history.span_of("NUME_MODE"), counted(modes, "mode"));
    Some(problem)
}

pub fn rules(args: &Args) -> Vec<Problem> {
    let mut problems = Vec::new();
    if let Some(strengths) = args.parse_partly::<Strengths>() {
        problems.extend(strengths.endurance().err());
        problems.extend(strengths.ultimate().err());
    }
    problems.extend(args.factors("HISTOIRE").iter().filter_map(unequal_lists));
    problems
}

impl VibratingLoads {
    /// The index of the step that holds the mode `number` of NUME_MODE.
    fn mode_step(&self, number: i64) -> Result<usize> {
        let Self { modes, numbers, .. } = self;

        // If only some modes were saved, their order numbers still say which they are.
        if modes.step_gap.is_some() {
            let Some(step) = modes.steps.numbered(number) else {
                let problem = problem!(Field, "mode {number} was not saved");
                return Err(numbers
                    .locate(problem)
                    .help("have the study's IMPR_RESU save every mode"));
            };
            return Ok(step);
        }

        if number as usize > modes.steps.len() {
            fail!(
                Field,
                at = numbers.span(),
                "there is no mode {number}; the result has {}",
                modes.steps.len()
            );
        }
        Ok(number as usize - 1)
    }

    /// The invariants of the steady load, then of each mode.
    fn stresses(
        &self,
        option: DamageOption,
        structures: &Structures,
        warnings: &mut Vec<Problem>,
    ) -> Result<History> {
        let Self { steady, modes, .. } = self;
        if steady.steps.len() != 1 {
            fail!(
                Data,
                at = steady.span(),
                "the steady load must be a result of one step, and this one has {}",
                steady.steps.len()
            );
        }
        let mode_steps = self
            .numbers
            .iter()
            .map(|&number| self.mode_step(number))
            .collect::<Result<Vec<_>>>()?;

        let mut fields = Vec::new();
        for (result, steps) in [(steady, &[0][..]), (modes, &mode_steps)] {
            let reading = Reading {
                result,
                steps,
                support: option.support,
                materials: None,
                takes_beams: true,
            };
            fields.extend(match structures.stresses(reading, warnings)? {
                Some(stresses) => equivalent(&stresses, true)?,
                None => narrowed(
                    &result
                        .history(&option.invariants_name(), steps)
                        .map_err(|problem| result.locate(problem))?,
                ),
            });
        }

        History::new(fields.into_iter().collect()).map_err(|_| {
            problem!(
                Field,
                "the steady load and the modes do not cover the same points"
            )
            .at(self.span)
        })
    }
}

/// Stresses this many times smaller than the endurance limit are likely in other units.
const FAR_BELOW: f64 = 50.0;

/// The warning that the `steady` stress is as far below the curve as the vibration is.
fn wrong_units(steady: f64, endurance: f64) -> Option<Problem> {
    let is_far_below = steady < endurance / FAR_BELOW;
    if !is_far_below {
        return None;
    }

    let problem = problem!(
        Data,
        "the steady stress, at most {}, and the vibration are both far below the endurance \
         limit, {}",
        readable(steady),
        readable(endurance)
    );
    Some(problem.help(
        "check that the stresses, the curve and SU have the same units: Pa against MPa is a \
         factor of a million",
    ))
}

fn method_steps(job: &Vibration) -> Vec<MethodStep> {
    let Vibration {
        stresses,
        weights,
        correction,
        endurance,
        ultimate,
    } = job;
    let diagram = match correction {
        Haigh::Straight => "Goodman's line",
        Haigh::Parabola => "Gerber's parabola",
    };

    let [endurance, ultimate] = [*endurance, *ultimate].map(readable);
    vec![
        places(&stresses.layout),
        step(
            "equivalent value",
            "EQUI_GD",
            "the von Mises stress; that of the steady load has the sign of its trace",
        ),
        step(
            "modes",
            "FACT_PARTICI",
            format!(
                "their stresses are added with the weights {}",
                listed(weights.iter().copied().map(readable))
            ),
        ),
        step(
            "mean stress",
            "CORR_SIGM_MOYE",
            format!("{diagram}, from the endurance limit {endurance} to SU = {ultimate}"),
        ),
        step(
            "result",
            "",
            "the factor on the modes at which they reach that limit",
        ),
    ]
}

pub fn run(ws: &mut Workspace, arguments: &Arguments, name: &str) -> Result<Field> {
    let Arguments {
        loads,
        diagram,
        strengths,
        span,
        ..
    } = arguments;
    let structures = &arguments.structures;
    let mut warnings = input_warnings(&loads.steady, &loads.steady.steps, structures);
    let job = Vibration {
        stresses: loads.stresses(arguments.option, structures, &mut warnings)?,
        weights: loads.weights.clone(),
        correction: diagram.value,
        endurance: strengths.endurance()?,
        ultimate: strengths.ultimate()?,
    };

    let layout = &job.stresses.layout;
    warnings.extend(structures.unsaved(
        Coverage::default().at_all_steps(&loads.steady),
        [&job.stresses],
    ));
    warnings.extend(idle_strength("SU", job.ultimate, job.endurance));
    if let Ok(life) = Life::wohler(strengths.material.get()?) {
        warnings.extend(table_fault(&life));
    }
    ws.journal.warn_all(warnings, loads.steady.span());

    let computed = ws.compute(name, &job, *span)?;
    ws.journal
        .warn_all(finding_warnings(&computed.findings, layout, &[]), *span);

    let factors = &computed.columns[0];
    if factors.iter().all(|&factor| factor > FAR_BELOW) {
        let steady = ws
            .engine()?
            .values(&narrowed(&job.stresses).first(), "VMIS_SG")?;
        let largest = steady.into_iter().map(f64::abs).fold(0.0, f64::max);
        ws.journal
            .warn_all(Vec::from_iter(wrong_units(largest, job.endurance)), *span);
    }

    if arguments.remarks.wants_details() {
        for (point, factor) in factors.iter().enumerate() {
            ws.journal.listener.text(&format!(
                "{}  DOMA = {factor:.6e}\n",
                layout.describe(point)
            ));
        }
    }

    let method = Method::new(
        format!("FATIGUE_VIBR, {}", diagram.origin.word()),
        method_steps(&job),
    );
    let assessment = Assessment::new(name, method, "DOMA", Measure::Margin, 1, layout, factors);
    conclude(ws, assessment, factors, &[], |_, _| Ok(Closeup::default()));

    if structures.are_given() {
        return Ok(worst_field(layout, factors, Measure::Margin, &[]));
    }
    Ok(stored(layout, vec!["DOMA".into()], computed.columns, false))
}
