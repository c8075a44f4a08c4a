//! TYPE_CALCUL='FATIGUE_ALEA'.

use super::conclusion::{conclude, finding_warnings, input_warnings};
use super::materials::{material_choice, material_problems};
use super::option::DamageOption;
use super::random_loads::{Excitation, LoadKeywords, Structure, load_keyword};
use super::random_modes::{check_modes, inertias, mixed_normalisations, modal_stresses};
use super::structures::{Reading, Structures, worst_field};
use crate::commands::fatigue::curve_warnings::shear_curve;
use crate::commands::fatigue::damage_keywords::{LawKeywords, first};
use crate::commands::fatigue::spectral::{SPECTRAL_METHODS, before_table, beyond_table};
use crate::commands::fatigue::{closeups, method};
use crate::commands::prelude::*;
use crate::engine::damage::{Findings, LawChoice, Pointwise, RANDOM_COMPONENTS, RandomVibration};
use crate::engine::gaps::Coverage;
use crate::engine::materials::MaterialField;
use crate::engine::recipes::stored::stored;
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::{Field, History, Steps};
use crate::fatigue::life::Life;
use crate::fatigue::spectral::SpectralMoments;
use crate::fatigue::spectral::methods::{SpectralMethod, rate_above};
use crate::fatigue::spectral::response::{Resonance, Response};
use crate::model::layout::Layout;
use crate::workspace::Journal;
use crate::workspace::{Assessment, Closeup, LifeUnit, Measure, Method, MethodStep};

/// A larger damping is more likely a percentage than a ratio.
const LARGEST_USUAL_DAMPING: f64 = 0.2;

pub fn declaration() -> Vec<Item> {
    keywords![
        choice("OPTION", "DOMA_NOEU_SIGM DOMA_ELNO_SIGM DOMA_ELGA_SIGM").required(),
        concept("MODE_MECA", &[K::Result(ResultKind::Modes)]).required(),
        real("AMOR_REDUIT").positive().many().required(),
        load_keyword(),
        choice("COMPTAGE", SPECTRAL_METHODS).or("DIRLIK"),
        choice("DOMMAGE", "WOHLER").required(),
        real("DUREE").positive().or(1.0),
        concept("MATER", &[K::Material]),
        concept("CHAM_MATER", &[K::MaterialField]),
        one_of("MATER CHAM_MATER"),
        each("GROUP_MA MAILLE", |name| text(name).many()),
    ]
}

#[derive(Deserialize)]
pub struct Arguments {
    #[serde(rename = "OPTION")]
    option: DamageOption,
    #[serde(rename = "MODE_MECA")]
    modes: Given<Of<ResultSet>>,
    #[serde(rename = "AMOR_REDUIT")]
    dampings: Given<Vec<f64>>,
    #[serde(rename = "EXCIT")]
    loads: Vec<Excitation>,
    #[serde(rename = "COMPTAGE")]
    method: Given<SpectralMethod>,
    #[serde(rename = "DUREE")]
    duration: f64,
    #[serde(rename = "CHAM_MATER")]
    materials: Option<Given<Of<MaterialField>>>,
    law: LawKeywords,
    structures: Structures,
    span: Span,
}

/// The error of a damping of 1 or more, or the warning of one that looks like a percentage.
fn odd_damping(dampings: &Lazy<Vec<f64>>) -> Option<Problem> {
    let largest = dampings.known()?.iter().copied().fold(0.0, f64::max);
    let problem = if largest >= 1.0 {
        problem!(
            WrongValue,
            "AMOR_REDUIT must be below 1, not {}",
            readable(largest)
        )
    } else if largest > LARGEST_USUAL_DAMPING {
        problem!(
            WrongValue,
            "a damping of {} is unusually large",
            readable(largest)
        )
        .warning()
    } else {
        return None;
    };
    Some(
        problem
            .at(dampings.origin.span)
            .help("it is a ratio, not a percentage: 2 % is 0.02"),
    )
}

pub fn rules(survey: &Survey, args: &Args) -> Vec<Problem> {
    #[derive(Deserialize)]
    struct Dampings {
        #[serde(rename = "AMOR_REDUIT")]
        all: Lazy<Vec<f64>>,
    }

    let mut problems = Vec::from_iter(
        args.parse_partly::<Dampings>()
            .and_then(|dampings| odd_damping(&dampings.all)),
    );
    for load in args
        .factors("EXCIT")
        .iter()
        .filter_map(Args::parse_partly::<LoadKeywords>)
    {
        problems.extend(load.problems());
    }
    if let Some(law) = args.parse_partly::<LawKeywords>() {
        problems.extend(material_problems(
            survey,
            args,
            law.material.content(),
            |material| law.law_of(material).err().unwrap_or_default(),
        ));
    }
    problems
}

impl Arguments {
    fn resonances(&self) -> Result<Vec<Resonance>> {
        let frequencies = self.modes.steps.times();
        if self.dampings.len() > frequencies.len() {
            let given = counted(self.dampings.len(), "damping");
            fail!(
                Conflict,
                at = self.dampings.span(),
                "AMOR_REDUIT has {given}, for {}",
                counted(frequencies.len(), "mode")
            );
        }

        // The last damping serves all the remaining modes.
        let dampings = self
            .dampings
            .iter()
            .chain(self.dampings.last().into_iter().cycle());
        Ok(frequencies
            .iter()
            .zip(dampings)
            .map(|(&frequency, &damping)| Resonance { frequency, damping })
            .collect())
    }

    /// The life curve of each material on the `layout`, and which apply at each point.
    fn lives(&self, journal: &mut Journal, layout: &Layout) -> Result<(Vec<Life>, LawChoice)> {
        let (materials, choice) = material_choice(
            self.materials.as_ref(),
            &self.law.material,
            layout,
            &self.modes,
        )?;
        let shear_curves = materials
            .iter()
            .filter_map(|material| shear_curve(material, "FATIGUE_ALEA counts"));
        journal.warn_all(shear_curves.collect(), self.span);

        let mut lives = Vec::new();
        for material in materials {
            lives.push(self.law.law_of(&Ok(material)).map_err(first)?.life);
        }
        Ok((lives, choice))
    }

    fn stresses(&self, warnings: &mut Vec<Problem>) -> Result<History> {
        let reading = Reading {
            result: &self.modes,
            steps: &self.modes.all_steps(),
            support: self.option.support,
            materials: self.materials.as_ref().map(|field| &*field.content),
            takes_beams: true,
        };
        let stresses = match self.structures.stresses(reading, warnings)? {
            Some(stresses) => stresses,
            None => modal_stresses(&self.modes, self.option.support, warnings)
                .map_err(|problem| self.modes.locate(problem))?,
        };
        self.structures.select(&stresses)
    }
}

/// The moments at a point, and its most damaging curve.
fn moments_and_life(job: &RandomVibration, point: usize) -> Result<(SpectralMoments, &Life)> {
    let (entity, local) = job.layout().locate(point);
    let mut moments = Vec::new();
    job.moments(&[entity], &mut Vec::new(), &mut moments)?;
    let (_, life) = job.damage(point, moments[local], &mut Vec::new())?;
    Ok((moments[local], &job.lives[life]))
}

fn closeup(job: &RandomVibration, point: usize) -> Result<Closeup> {
    let (entity, local) = job.layout().locate(point);
    let stresses: Vec<_> = (0..job.stresses.steps())
        .map(job.stresses.tensor_at(entity, local)?)
        .collect();

    let (moments, life) = moments_and_life(job, point)?;
    let law = job.method.amplitudes(moments);
    let above = |amplitude| job.duration * rate_above(&law, amplitude);
    Ok(closeups::random(
        job.response.stress_psd(&stresses),
        life,
        moments.deviation(),
        above,
    ))
}

fn method_steps(job: &RandomVibration, masses: &str) -> Vec<MethodStep> {
    let RandomVibration {
        stresses,
        response,
        method: counting,
        duration,
        lives,
        choice: _,
    } = job;
    let mode = |mode: &Resonance| {
        format!(
            "{} Hz ({} %)",
            readable(mode.frequency),
            readable(100.0 * mode.damping)
        )
    };
    let modes: Vec<String> = response.resonances.iter().map(mode).collect();

    let mut steps = vec![
        method::places(&stresses.layout),
        method::step("modes and dampings", "AMOR_REDUIT", modes.join(", ")),
        method::step("masses", "", masses),
        method::step(
            "equivalent value",
            "",
            "Preumont's von Mises PSD, with the terms between modes; the loads are not \
             correlated, and the modes left out have no static correction",
        ),
        method::spectral(*counting),
    ];
    steps.extend(method::curves(lives));
    steps.push(method::duration(*duration));
    steps
}

/// The warnings about what the computation met, and about the amplitudes of the worst point.
fn outcome_warnings(
    job: &RandomVibration,
    findings: &Findings,
    assessment: &Assessment,
) -> Result<Vec<Problem>> {
    let Some(worst) = assessment.hot_spots.first() else {
        return Ok(Vec::new());
    };
    let lives: Vec<_> = job.lives.iter().map(Some).collect();
    let mut warnings = finding_warnings(findings, &job.stresses.layout, &lives);

    let (moments, life) = moments_and_life(job, worst.point)?;
    let amplitudes = job.method.amplitudes(moments);
    let place = format!(" at {}", worst.place);
    warnings.extend(beyond_table(life, &amplitudes, &place)?);
    warnings.extend(before_table(
        life,
        &amplitudes,
        moments.deviation(),
        &place,
    )?);
    Ok(warnings)
}

/// The field of the computed `columns`, of which the first is the damage. A place of a shell or a
/// beam takes the values of its most damaged side.
fn field(layout: &Arc<Layout>, columns: Vec<Vec<f64>>) -> Field {
    let names = RANDOM_COMPONENTS.map(String::from);
    if layout.sides().is_empty() {
        return stored(layout, names.into(), columns, false);
    }
    let others: Vec<_> = names
        .into_iter()
        .zip(columns.iter().map(Vec::as_slice))
        .skip(1)
        .collect();
    worst_field(layout, &columns[0], Measure::Damage, &others)
}

pub fn run(ws: &mut Workspace, arguments: &Arguments, name: &str) -> Result<Field> {
    let Arguments { modes, span, .. } = arguments;
    check_modes(modes).map_err(|problem| modes.locate(problem))?;
    let resonances = arguments.resonances()?;

    let mut warnings = input_warnings(modes, &Steps::default(), &arguments.structures);
    let stresses = arguments.stresses(&mut warnings)?;
    warnings.extend(mixed_normalisations(modes));
    warnings.extend(
        arguments
            .structures
            .unsaved(Coverage::default().at_all_steps(modes), [&stresses]),
    );
    ws.journal.warn_all(warnings, modes.span());

    let engine = ws.engine()?;
    let (inertias, source_of_masses) = inertias(engine, modes)
        .map_err(|problem| problem.placed_first(modes.span(), "these modes"))?;
    let structure = Structure {
        modes,
        inertias: &inertias,
        dimension: match &modes.setting.model {
            Ok(model) => model.dimension(),
            Err(_) => stresses.tensor_components()?.len() / 2,
        },
    };

    let mut warnings = Vec::new();
    let loads = arguments
        .loads
        .iter()
        .map(|load| load.on(engine, &structure, &mut warnings));
    let (loads, summaries) = loads.collect::<Result<(Vec<_>, Vec<_>)>>()?;
    ws.journal.warn_all(warnings, *span);

    let (lives, choice) = arguments.lives(&mut ws.journal, &stresses.layout)?;
    let job = Arc::new(RandomVibration {
        stresses,
        response: Response::new(resonances, loads),
        method: arguments.method.value,
        duration: arguments.duration,
        lives,
        choice,
    });
    let computed = ws
        .compute(name, &*job, *span)
        .map_err(|problem| problem.placed_first(*span, "here"))?;

    let layout = &job.stresses.layout;
    let damages = &computed.columns[0];
    let method = Method::new(
        format!("FATIGUE_ALEA, {}", arguments.method.origin.word()),
        method_steps(&job, source_of_masses),
    );
    let mut assessment = Assessment::new(
        name,
        method,
        "DOMA",
        Measure::Damage,
        modes.steps.len(),
        layout,
        damages,
    );
    assessment.repetitions = job.duration;
    assessment.life_unit = LifeUnit::Second;

    assessment.loads = summaries;
    assessment.remark = Some(source_of_masses.to_owned());
    assessment.note_curves(&job.lives);

    // If no load moves a mode, that has its own warning, and the stresses are mere rounding.
    let is_excited = arguments
        .loads
        .iter()
        .any(|load| !load.moves_no_mode(&structure));
    if is_excited {
        let warnings = outcome_warnings(&job, &computed.findings, &assessment)?;
        ws.journal.warn_all(warnings, *span);
    }

    let shared_job = job.clone();
    conclude(ws, assessment, damages, &[], move |point, _| {
        closeup(&shared_job, point)
    });

    Ok(field(layout, computed.columns))
}
