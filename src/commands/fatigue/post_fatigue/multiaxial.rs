//! CHARGEMENT='MULTIAXIAL'.

use super::histories::{
    PlasticStrainSignals, StrainSignals, StressSignals, history_keyword, tensors,
};
use super::histories::{TensorSignals, tabulated};
use super::multiaxial_row::{self, EnduranceCheck, Invariant, NamedValues};
use crate::commands::fatigue::closeups::{self, OnFirstPlane, tensor_history};
use crate::commands::fatigue::criterion_keywords::{
    self as criteria, CURVES, CriterionKeywords, LifeCurve, LoadType, criterion_keyword, formula,
};
use crate::commands::fatigue::damage_keywords::{Built, first};
use crate::commands::fatigue::method;
use crate::commands::fatigue::warnings::{constant_history, repeated_cycles};
use crate::commands::prelude::*;
use crate::engine::damage::MultiaxialCriterion;
use crate::fatigue::criteria::ON_INVARIANTS;
use crate::fatigue::life::Life;
use crate::fatigue::{Loading, TensorKind};
use crate::model::material::Material;
use crate::model::table::Table;
use crate::model::tensor::Tensor;
use crate::workspace::{Closeup, CountedHistory, Method, MethodStep, PointResult};

/// Stands for the two shears that version 10 let a history leave out. A study cannot write it, as
/// it is no identifier.
pub const PLANE_HISTORY: &str = "(version-10)";

const PREFIXES: [&str; 3] = ["SIGM", "EPS", "EPSP"];
const TENSORS: [&str; 3] = [
    "SIGM_XX SIGM_YY SIGM_ZZ SIGM_XY SIGM_XZ SIGM_YZ",
    "EPS_XX EPS_YY EPS_ZZ EPS_XY EPS_XZ EPS_YZ",
    "EPSP_XX EPSP_YY EPSP_ZZ EPSP_XY EPSP_XZ EPSP_YZ",
];

pub fn declaration() -> Vec<Item> {
    let history = keywords![
        concatenated(TENSORS.map(|tensor| each(tensor, history_keyword)).into()),
        at_least_one("SIGM_XX EPS_XX EPSP_XX"),
        idle(PLANE_HISTORY),
        all_or_none("SIGM_XX SIGM_YY SIGM_ZZ SIGM_XY"),
        without(
            PLANE_HISTORY,
            keywords![all_or_none("SIGM_XY SIGM_XZ SIGM_YZ")]
        ),
        all_or_none(TENSORS[1]),
        all_or_none(TENSORS[2]),
    ];
    let on_invariants = ON_INVARIANTS.iter().map(|criterion| criterion.word);
    let periodic = keywords![
        criterion_keyword(LoadType::Periodic, on_invariants.chain(["FORMULE_CRITERE"])),
        choice("METHODE", "CERCLE_EXACT"),
        when(
            "CRITERE",
            "FORMULE_CRITERE",
            keywords![
                formula("FORMULE_GRDEQ").required(),
                formula("FORMULE_CRITIQUE")
            ]
        ),
    ];
    let non_periodic = keywords![
        criterion_keyword(LoadType::NonPeriodic, ["FORMULE_CRITERE"]),
        criteria::projection_keywords(),
        when(
            "CRITERE",
            "FORMULE_CRITERE",
            keywords![formula("FORMULE_GRDEQ").required(), at_least_one("DOMMAGE")]
        ),
    ];
    keywords![
        factor("HISTOIRE", history).required(),
        criteria::common_keywords(),
        choice("DOMMAGE", CURVES),
        when(
            "DOMMAGE",
            "FORM_VIE",
            keywords![formula("FORMULE_VIE").required()]
        ),
        concept("MATER", &[K::Material]),
        real("COEF_CORR"),
        when("TYPE_CHARGE", "PERIODIQUE", periodic),
        when("TYPE_CHARGE", "NON_PERIODIQUE", non_periodic),
    ]
}

#[derive(Deserialize)]
pub struct Arguments {
    #[serde(rename = "HISTOIRE")]
    history: TensorHistory,
    criterion: PointCriterionKeywords,
    span: Span,
}

#[derive(Deserialize)]
struct TensorHistory {
    stress: StressSignals,
    strain: StrainSignals,
    plastic_strain: PlasticStrainSignals,
    span: Span,
}

/// Each keyword is lazy, since the rules read them while some may be at fault.
#[derive(Deserialize)]
struct PointCriterionKeywords {
    /// Known if CRITERE is one of those that only a point has.
    #[serde(rename = "CRITERE")]
    invariant: Lazy<Invariant>,
    shared: CriterionKeywords,
    #[serde(rename = "MATER")]
    material: Option<Lazy<Of<Material>>>,
    #[serde(rename = "COEF_CORR")]
    correction: Lazy<f64>,
    span: Span,
}

enum PointCriterion {
    Invariant(EnduranceCheck),
    Shared(Box<MultiaxialCriterion>),
}

impl PointCriterionKeywords {
    fn material(&self) -> Result<Arc<Material>> {
        match &self.material {
            Some(material) => material.content(),
            None => fail!(
                MissingKeyword,
                at = self.span,
                "POST_FATIGUE needs the keyword MATER for this criterion"
            ),
        }
    }

    fn invariant(&self, invariant: Invariant) -> Result<EnduranceCheck> {
        let material = self.material()?;
        let name = &self.invariant.origin;
        let curve = &self.shared.point_curve;
        let life = match curve.known() {
            None => None,
            Some(LifeCurve::Wohler) => {
                Some(Life::stress_life(&material).map_err(|problem| curve.origin.asks(problem))?)
            }
            Some(LifeCurve::MansonCoffin | LifeCurve::Formula) => {
                let problem = problem!(Conflict, "this criterion takes only DOMMAGE='WOHLER'");
                return Err(problem
                    .label(curve.origin.span, "given here")
                    .label(name.span, "this criterion"));
            }
        };

        let tension = material
            .number("FATIGUE", "D0")
            .map_err(|problem| name.asks(problem))?;
        let torsion = material
            .number("FATIGUE", "TAU0")
            .map_err(|problem| name.asks(problem))?;
        let correction = self
            .correction
            .known()
            .copied()
            .unwrap_or(tension / torsion);
        Ok(EnduranceCheck {
            invariant,
            tension,
            torsion,
            correction,
            life,
        })
    }

    fn criterion(&self) -> Built<PointCriterion> {
        match self.invariant.known() {
            Some(&invariant) => self
                .invariant(invariant)
                .map(PointCriterion::Invariant)
                .map_err(|problem| vec![problem]),
            None => Ok(PointCriterion::Shared(Box::new(
                self.shared.criterion(&self.material())?,
            ))),
        }
    }
}

/// The tensors that a criterion needs and that HISTOIRE lacks. `needs` is told whether it has a
/// plastic strain.
fn missing_tensors(args: &Args, needs: impl Fn(TensorKind, bool) -> bool) -> Vec<Problem> {
    let mut problems = Vec::new();
    for history in args
        .factors("HISTOIRE")
        .iter()
        .filter(|history| history.hidden.is_none())
    {
        let is_given = |kind: TensorKind| {
            history
                .entries
                .iter()
                .any(|entry| entry.name.split('_').next() == Some(PREFIXES[kind as usize]))
        };
        let has_plastic_strain = is_given(TensorKind::PlasticStrain);
        for kind in TensorKind::ALL
            .into_iter()
            .filter(|&kind| needs(kind, has_plastic_strain) && !is_given(kind))
        {
            let problem = problem!(
                MissingKeyword,
                "this criterion needs the six histories {}",
                listed(names(TENSORS[kind as usize]))
            );
            problems.push(
                problem
                    .label(history.span, "they are not here")
                    .label(args.span_of("CRITERE"), "needed for this"),
            );
        }
    }
    problems
}

pub fn rules(args: &Args) -> Vec<Problem> {
    let Some(keywords) = args.parse_partly::<PointCriterionKeywords>() else {
        return Vec::new();
    };
    match keywords.criterion() {
        Ok(PointCriterion::Shared(criterion)) => {
            // The plastic strain alone gives an elastic strain, the total one counting as zero.
            let reads_only_elastic = match &*criterion {
                MultiaxialCriterion::Periodic(periodic) => periodic.reads_strain_only_as_elastic(),
                _ => false,
            };
            missing_tensors(args, |kind, has_plastic_strain| {
                criterion.needs(kind)
                    && !(kind == TensorKind::Strain && reads_only_elastic && has_plastic_strain)
            })
        }
        built => {
            let mut problems = built.err().unwrap_or_default();
            if keywords.invariant.known().is_some() {
                problems.extend(missing_tensors(args, |kind, _| kind == TensorKind::Stress));
            }
            problems
        }
    }
}

impl TensorHistory {
    fn times(&self) -> Result<Vec<f64>> {
        let all = [
            self.stress.components(),
            self.strain.components(),
            self.plastic_strain.components(),
        ];
        let first = all.into_iter().flatten().flatten().next();
        Ok(first
            .map(tabulated)
            .transpose()?
            .map_or_else(Vec::new, |curve| curve.x.to_vec()))
    }

    fn tensors(&self) -> Result<[Vec<Tensor>; 3]> {
        let all = [
            tensors(&self.stress)?,
            tensors(&self.strain)?,
            tensors(&self.plastic_strain)?,
        ];
        let instants = Loading::new(&all).instants();
        if let Some(short) = all
            .iter()
            .find(|tensor| !tensor.is_empty() && tensor.len() != instants)
        {
            fail!(
                Conflict,
                at = self.span,
                "the tensors must have the same number of instants, but have {} and {instants}",
                short.len()
            );
        }
        Ok(all)
    }
}

impl PointCriterion {
    fn method_steps(&self) -> Vec<MethodStep> {
        match self {
            Self::Invariant(criterion) => criterion.method_steps(),
            Self::Shared(criterion) => method::multiaxial(std::slice::from_ref(criterion)),
        }
    }

    fn closeup(&self, loading: Loading, times: &[f64], found: OnFirstPlane) -> Result<Closeup> {
        let criterion = match self {
            Self::Invariant(criterion) => criterion,
            Self::Shared(criterion) => {
                return closeups::multiaxial(criterion, loading, times, found);
            }
        };
        let history = tensor_history(TensorKind::Stress, loading.stress, times);
        let events = vec![CountedHistory {
            cycles: vec![found.cycle()],
            ..history
        }];
        Ok(Closeup {
            events,
            life: criterion.life.clone(),
            ..Closeup::default()
        })
    }

    fn into_result(
        self,
        title: String,
        tensors: [Vec<Tensor>; 3],
        times: Vec<f64>,
        values: &NamedValues,
    ) -> PointResult {
        let value = |name: &str| {
            values
                .iter()
                .find(|&&(column, _)| column == name)
                .map(|&(_, value)| value)
        };
        let first = |names: Names| crate::catalog::names(names).find_map(value).unwrap_or(0.0);
        let found = OnFirstPlane {
            normal: ["VNM1X", "VNM1Y", "VNM1Z"].map(first),
            shear: first("DTAUMA AMPLI_CISSION RAYON_SPHERE"),
            equivalent: value("VALE_MAX").map_or(first("VALE_CRITERE"), |range| range.abs() / 2.0),
            damage: first("DOMMAGE"),
        };

        // With no curve, the table of a periodic criterion has a damage that stands for nothing.
        let has_curve = !matches!(&self, Self::Shared(criterion) if criterion.life().is_none());
        let damage = if has_curve { value("DOMMAGE") } else { None };
        let result = PointResult::new(Method::new(title, self.method_steps()), damage);
        PointResult {
            notes: Vec::from_iter(
                value("VALE_CRITERE").map(|value| format!("VALE_CRITERE = {}", readable(value))),
            ),
            closeup: Some(Arc::new(move |_| {
                self.closeup(Loading::new(&tensors), &times, found)
            })),
            ..result
        }
    }

    fn evaluate(&self, loading: Loading, warnings: &mut Vec<Problem>) -> Result<NamedValues> {
        match self {
            Self::Invariant(criterion) => criterion.evaluate(loading.stress, warnings),
            Self::Shared(criterion) => multiaxial_row::evaluate(criterion, loading, warnings),
        }
    }
}

pub fn run(ws: &mut Workspace, arguments: &Arguments) -> Result<(Table, PointResult)> {
    let keywords = &arguments.criterion;
    let tensors = arguments.history.tensors()?;
    let mut warnings = Vec::new();
    if tensors
        .iter()
        .all(|history| history.iter().all(|tensor| *tensor == history[0]))
    {
        warnings.push(constant_history());
    }
    if *keywords.shared.load.get()? == LoadType::Periodic {
        let leading = tensors.iter().find(|history| !history.is_empty());
        warnings.extend(leading.and_then(|history| repeated_cycles(history, "")));
    }

    let criterion = keywords.criterion().map_err(first)?;
    let values = criterion.evaluate(Loading::new(&tensors), &mut warnings);
    let values = values.map_err(|problem| problem.label(arguments.span, "in this command"))?;
    if let Some((name, value)) = values.iter().find(|(_, value)| !value.is_finite()) {
        fail!(
            Data,
            "{name} is {value}; check the units and the constants of the material"
        );
    }
    ws.journal.warn_all(warnings, arguments.span);

    let name = keywords.shared.name.origin.word();
    let title = format!("MULTIAXIAL, {}, {name}", keywords.shared.load.origin.word());
    let result = criterion.into_result(title, tensors, arguments.history.times()?, &values);
    Ok((multiaxial_row::table(name, values), result))
}
