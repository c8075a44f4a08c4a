//! What `check` refuses in a CUMUL_DOMMAGE.

use super::cumulative_events::CountedValue;
use super::materials::material_problems;
use super::option::DamageOption;
use super::structures::no_strains;
use crate::commands::fatigue::damage_keywords::LawKeywords;
use crate::commands::fatigue::durability::{self, conflict, lack};
use crate::commands::prelude::*;
use crate::model::layout::Support;

const MOST_PLANES: i64 = 360;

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
    value: Lazy<CountedValue>,
}

impl Agreement {
    /// The error that the events do not all count the same EQUI_GD.
    fn unlike_events(&self) -> Option<Problem> {
        let usual = CountedValue::usual(*self.option.known()?);
        let value = |event: &NamedEquivalent| {
            if event.value.origin.is_given {
                event.value.known().copied()
            } else {
                Some(usual)
            }
        };

        let first = self.histories.first()?;
        let expected = value(first)?;
        let other = self
            .histories
            .iter()
            .find(|event| value(event).is_some_and(|own| own != expected))?;

        let problem = problem!(Conflict, "the events differ in EQUI_GD");
        Some(
            problem
                .label(other.value.origin.span, "this one")
                .label(first.value.origin.span, "and the first"),
        )
    }

    /// The rules of PEAU, NB_PLAN and EQUI_GD='PLAN_CRIT'.
    fn surface_rules(&self, args: &Args) -> Vec<Problem> {
        let mut values = self.histories.iter().map(|event| &event.value);
        let plane = values.find(|value| value.known() == Some(&CountedValue::SurfacePlane));
        let option = self.option.known();

        let mut problems = Vec::new();
        if args.text("PEAU") == Some("OUI")
            && option.is_some_and(|option| option.support != Support::Nodes)
        {
            problems.push(conflict(
                args,
                "PEAU",
                "OPTION",
                "the surface is made of nodes, so it needs a DOMA_NOEU option",
            ));
        }
        if let Some(count) = args.value("NB_PLAN").and_then(|count| count.integer().ok())
            && count > MOST_PLANES
        {
            problems.push(
                problem!(
                    WrongValue,
                    "NB_PLAN must be at most {MOST_PLANES}, not {count}"
                )
                .at(args.span_of("NB_PLAN")),
            );
        }

        let Some(plane) = plane else {
            let are_values_known = self
                .histories
                .iter()
                .all(|event| event.value.known().is_some() || !event.value.origin.is_given);
            if args.has("NB_PLAN") && are_values_known {
                problems.push(lack(args, "NB_PLAN", "EQUI_GD='PLAN_CRIT'"));
            }
            return problems;
        };

        let needs = |keyword: &str, word: &str| {
            problem!(Conflict, "EQUI_GD='PLAN_CRIT' needs {keyword}='{word}'")
                .label(plane.origin.span, "given here")
                .label(args.span_of(keyword), "with this")
        };
        if option.is_some_and(|option| option.support != Support::Nodes || !option.reads_stress()) {
            problems.push(needs("OPTION", "DOMA_NOEU_SIGM"));
        }
        if args.text("PEAU") == Some("NON") {
            problems.push(needs("PEAU", "OUI"));
        }
        problems
    }

    /// The errors of keywords that are for a strain while OPTION reads a stress, or the reverse.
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
        if let Some(rule) = &self.law.plasticity {
            if !is_stress {
                let problem = problem!(Conflict, "CORR_PLAS needs a history of elastic stress");
                problems.push(
                    problem
                        .label(option.span, "this reads a strain")
                        .label(rule.origin.span, "with this"),
                );
            }
        } else if self
            .law
            .reads_stress()
            .is_some_and(|reads_stress| reads_stress != is_stress)
        {
            let allowed = if is_stress {
                "WOHLER, or MANSON_COFFIN with CORR_PLAS"
            } else {
                "MANSON_COFFIN, TAHERI_MANSON, TAHERI_MIXTE"
            };
            problems.push(conflict(&self.law.method.origin, allowed));
        }

        for NamedEquivalent { value } in &self.histories {
            let allowed = match value.known() {
                Some(CountedValue::SignedStrain) if is_stress => "VMIS_SG, PRIN_ABS",
                Some(CountedValue::SignedStress) if !is_stress => "INVA_2_SG, PRIN_ABS",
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
    problems.extend(agreement.unlike_events());
    problems.extend(agreement.surface_rules(args));
    problems.extend(durability::rules(args, law));
    if agreement
        .option
        .known()
        .is_some_and(|option| !option.reads_stress())
    {
        problems.extend(no_strains(args, &agreement.option.origin));
    }
    problems
}
