//! TYPE_CALCUL='FATIGUE_MULTI'.

use super::conclusion::{finding_warnings, gate_warning, input_warnings};
use super::materials::{material_problems, no_material, single_materials};
use super::multiaxial_input::MultiaxialInput;
use super::multiaxial_summary::{assess, ranking};
use super::structures::{FOR_STRAINS, no_strains, worst_field};
use crate::commands::fatigue::criterion_keywords::{
    self as criteria, CURVES, CriterionKeywords, CriterionName, LoadType, criterion_keyword,
    formula,
};
use crate::commands::fatigue::damage_keywords::first;
use crate::commands::prelude::*;
use crate::commands::results::tolerance::USUAL_PRECISION;
use crate::engine::Field;
use crate::engine::damage::{COMPONENTS, Findings, Multiaxial, MultiaxialCriterion};
use crate::engine::gaps::Coverage;
use crate::engine::materials::MaterialField;
use crate::engine::recipes::stored::padded;
use crate::engine::result::ResultKind;
use crate::model::layout::Layout;

/// Stands for the selection that version 8 did not have. A study cannot write it, as it is no
/// identifier.
pub const WHOLE_MODEL: &str = "(version-8)";

const OTHER_CRITERIA: [&str; 2] = ["FORMULE_CRITERE", "VMIS_TRESCA"];

pub fn declaration() -> Vec<Item> {
    let life = || {
        keywords![
            formula("FORMULE_GRDEQ").required(),
            choice("COURBE_GRD_VIE", CURVES).required(),
            when(
                "COURBE_GRD_VIE",
                "FORM_VIE",
                keywords![formula("FORMULE_VIE").required()]
            )
        ]
    };
    let periodic = keywords![
        criterion_keyword(LoadType::Periodic, OTHER_CRITERIA),
        when(
            "CRITERE",
            joined(LoadType::Periodic.criteria(false)),
            keywords![choice("METHODE", "CERCLE_EXACT").required()]
        ),
        when(
            "CRITERE",
            joined(LoadType::Periodic.criteria(true)),
            keywords![choice("METHODE", "CERCLE_EXACT")]
        ),
        when(
            "CRITERE",
            "FORMULE_CRITERE",
            keywords![life(), formula("FORMULE_CRITIQUE")]
        ),
        real("INST_INIT_CYCL"),
        choice("INST_CRIT", "RELATIF ABSOLU"),
        needs("INST_INIT_CYCL INST_CRIT"),
        unless(
            "INST_CRIT",
            "ABSOLU",
            keywords![real("PRECISION").or(USUAL_PRECISION)]
        ),
        when(
            "INST_CRIT",
            "ABSOLU",
            keywords![real("PRECISION").required()]
        ),
    ];
    let non_periodic = keywords![
        criterion_keyword(LoadType::NonPeriodic, OTHER_CRITERIA),
        unless("CRITERE", "VMIS_TRESCA", criteria::projection_keywords()),
        when("CRITERE", "FORMULE_CRITERE", life()),
    ];
    keywords![
        criteria::common_keywords(),
        choice("OPTION", "DOMA_ELGA DOMA_NOEUD").required(),
        concept(
            "RESULTAT",
            &[
                K::Result(ResultKind::Elastic),
                K::Result(ResultKind::Nonlinear)
            ]
        )
        .required(),
        concept("CHAM_MATER", &[K::MaterialField]),
        concept("MAILLAGE", &[K::Mesh]),
        each("GROUP_MA MAILLE GROUP_NO NOEUD", |name| text(name).many()),
        idle(WHOLE_MODEL),
        without(
            WHOLE_MODEL,
            keywords![
                at_least_one("MAILLAGE"),
                one_of("GROUP_MA MAILLE GROUP_NO NOEUD")
            ]
        ),
        when("TYPE_CHARGE", "PERIODIQUE", periodic),
        when("TYPE_CHARGE", "NON_PERIODIQUE", non_periodic),
    ]
}

#[derive(Deserialize)]
pub struct Arguments {
    input: MultiaxialInput,
    criterion: CriterionKeywords,
    #[serde(rename = "CHAM_MATER")]
    materials: Option<Given<Of<MaterialField>>>,
    span: Span,
}

pub fn rules(survey: &Survey, args: &Args) -> Vec<Problem> {
    let Some(keywords) = args.parse_partly::<CriterionKeywords>() else {
        return Vec::new();
    };
    let mut problems = material_problems(survey, args, Err(no_material()), |material| {
        keywords.criterion(material).err().unwrap_or_default()
    });

    let name = &keywords.name.origin;
    if let Some(CriterionName::OnPlanes(criterion)) = keywords.name.known()
        && criterion.reads_strain_curve
    {
        problems.extend(no_strains(args, name));
    }
    let needs_material =
        name.word.is_some() && !matches!(keywords.name.known(), Some(CriterionName::Ranges));
    if needs_material && !args.has("CHAM_MATER") && !args.may_mean("CHAM_MATER") {
        problems.push(
            problem!(MissingKeyword, "CRITERE='{}' needs CHAM_MATER", name.word()).at(name.span),
        );
    }

    let nodes = args.entry("GROUP_NO").or(args.entry("NOEUD"));
    if let Some(nodes) = nodes
        && args.text("OPTION") == Some("DOMA_ELGA")
    {
        let problem = problem!(Conflict, "OPTION='DOMA_ELGA' takes cells, not nodes")
            .label(nodes.name_span, "nodes")
            .label(args.span_of("OPTION"), "at Gauss points");
        problems.push(problem.help("give GROUP_MA or MAILLE, or OPTION='DOMA_NOEUD'"));
    }
    problems
}

/// The criterion for each material of the field. One that fails is an error only where it is used.
struct Criteria<'a> {
    /// None if the criterion reads no material.
    field: Option<&'a Given<Of<MaterialField>>>,
    by_material: Vec<Result<MultiaxialCriterion>>,
}

impl<'a> Criteria<'a> {
    fn new(arguments: &'a Arguments) -> Result<Self> {
        let keywords = &arguments.criterion;
        let field = match keywords.name.get()? {
            CriterionName::Ranges => None,
            _ => arguments.materials.as_ref(),
        };
        let materials = match field {
            Some(field) => field.materials.items.iter().cloned().map(Ok).collect(),
            None => vec![Err(no_material())],
        };
        let by_material = materials
            .iter()
            .map(|material| keywords.criterion(material).map_err(first))
            .collect();
        Ok(Self { field, by_material })
    }

    /// A criterion that stands for all, since they differ only in their constants.
    fn any(&self) -> Result<&MultiaxialCriterion> {
        let sound = self.by_material.iter().find(|criterion| criterion.is_ok());
        sound
            .unwrap_or(&self.by_material[0])
            .as_ref()
            .map_err(Problem::clone)
    }

    /// The criteria that `layout` uses, and for each point the index of its own among them.
    fn on(
        &self,
        layout: &Layout,
        input: &MultiaxialInput,
    ) -> Result<(Vec<MultiaxialCriterion>, Vec<usize>)> {
        let Some(field) = self.field else {
            return Ok((vec![self.any()?.clone()], Vec::new()));
        };
        let used = single_materials(field, layout, &input.result)
            .map_err(|problem| field.locate(problem))?;
        let criteria = used
            .indices
            .iter()
            .map(|&index| self.by_material[index].clone())
            .collect::<Result<_>>()?;
        Ok((criteria, used.places))
    }

    /// The field on all of `whole`. A cell outside the selection has the result of a history that
    /// is zero throughout.
    fn field(&self, whole: &Arc<Layout>, selected: &Arc<Layout>, columns: Vec<Vec<f64>>) -> Field {
        let unloaded = |criterion: &Result<MultiaxialCriterion>| match criterion {
            Ok(criterion) if whole != selected => criterion.unloaded(),
            _ => [0.0; COMPONENTS.len()],
        };
        let unloaded: Vec<_> = self.by_material.iter().map(unloaded).collect();
        let field = self.field.map(|field| field.content.clone());
        let elsewhere = move |cell: u32, component: usize| {
            let material = field.as_ref().and_then(|field| field.materials.index(cell));
            material.map_or(0.0, |index| unloaded[index][component])
        };
        padded(
            whole,
            selected,
            COMPONENTS.map(String::from).into(),
            columns,
            Box::new(elsewhere),
        )
    }
}

fn warn_of_findings(ws: &mut Workspace, job: &Multiaxial, findings: &Findings, span: Span) {
    let lives: Vec<_> = job.criteria.iter().map(MultiaxialCriterion::life).collect();
    ws.journal
        .warn_all(finding_warnings(findings, &job.layout, &lives), span);

    if let Some(MultiaxialCriterion::NonPeriodic(criterion, _)) = job.criteria.first() {
        let warning = gate_warning(
            findings,
            &job.layout,
            lives.len(),
            Some(criterion.threshold),
        );
        ws.journal.warn_all(Vec::from_iter(warning), span);
    }
}

pub fn run(ws: &mut Workspace, arguments: &Arguments, name: &str) -> Result<Field> {
    let Arguments { input, span, .. } = arguments;
    let result = &input.result;
    let criteria = Criteria::new(arguments)?;
    let criterion = criteria.any()?;

    if input.structures.are_given() && criterion.depends_on_strain() {
        let problem = problem!(
            Conflict,
            "the criterion needs strains, and with CARA_ELEM only stresses are read"
        );
        return Err(problem
            .at(arguments.criterion.name.origin.span)
            .help(FOR_STRAINS));
    }

    let mut warnings = Vec::new();
    let steps = input.steps(&mut warnings)?;
    let histories = input
        .histories(
            criterion,
            &steps,
            criteria.field.map(|field| &*field.content),
            &mut warnings,
        )
        .map_err(|problem| result.locate(problem))?;
    let (layout, whole) = input.layouts(&histories)?;
    let (used, criterion_of_point) = criteria.on(&layout, input)?;
    let job = Arc::new(Multiaxial {
        layout,
        histories,
        steps: result.steps.select(&steps),
        criteria: used,
        criterion_of_point,
    });

    warnings.extend(input_warnings(result, &job.steps, &input.structures));
    let coverage = Coverage::default().at_steps_from(result, input.first_number(&job.steps));
    warnings.extend(
        input
            .structures
            .unsaved(coverage, job.histories.all.iter().flatten()),
    );
    ws.journal.warn_all(warnings, result.span());

    let computed = ws
        .compute(name, &*job, *span)
        .map_err(|problem| problem.placed_first(*span, "here"))?;
    if steps.len() > 1 {
        warn_of_findings(ws, &job, &computed.findings, *span);
    }

    let mut columns = vec![Vec::new(); COMPONENTS.len()];
    for (place, column) in criterion.outputs().into_iter().zip(computed.columns) {
        columns[place] = column;
    }
    assess(ws, name, &arguments.criterion, &job, &columns)?;

    if input.structures.are_given() {
        let (_, measure, values) = ranking(&job, &columns);
        let named: Vec<_> = COMPONENTS
            .iter()
            .zip(&columns)
            .map(|(name, column)| (name.to_string(), &column[..]))
            .collect();
        return Ok(worst_field(&job.layout, &values, measure, &named));
    }
    Ok(criteria.field(&whole, &job.layout, columns))
}
