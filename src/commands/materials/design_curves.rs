//! The life curves of DEFI_MATERIAU that Code_Aster does not have.

use crate::commands::prelude::*;
use crate::fatigue::knee::KNEE;
use crate::fatigue::standards::{STANDARD, STANDARD_NAMES, Standard};
use crate::fatigue::strain_life::STRAIN_LIFE;
use crate::model::material::Material;

pub fn declaration() -> Vec<Item> {
    let positive = |name| real(name).positive();
    let knee = keywords![
        each("SIGM_REFE NB_REFE PENTE", |name| positive(name).required()),
        each(
            "NB_COUDE PENTE_2 NB_COUPURE ECART_TYPE COEF_RESIST",
            positive
        ),
        choice("MINER", "ORIGINAL ELEMENTAIRE HAIBACH"),
        one_of("MINER PENTE_2"),
        real("PROBA_SURVIE"),
        all_or_none("PROBA_SURVIE ECART_TYPE"),
    ];
    let standard = keywords![
        choice("NORME", STANDARD_NAMES).required(),
        any("CLASSE").count(1..=1).required(),
        choice("UNITE_CONTRAINTE", "MPa Pa").required(),
        each("GAMMA_MF COEF_RESIST EPAIS_MM", positive),
        real("EXP_EPAIS").at_least(0.0),
        needs("EXP_EPAIS EPAIS_MM"),
    ];
    let strain_life = keywords![
        each("SIGM_F EPSI_F", |name| positive(name).required()),
        each("EXP_B EXP_C", |name| real(name).required()),
        positive("K_CYCL"),
        real("N_CYCL"),
        all_or_none("K_CYCL N_CYCL"),
    ];
    let behaviour = |name, items| factor(name, items).lazy().closed().added();
    keywords![
        behaviour(KNEE, knee),
        behaviour(STANDARD, standard),
        behaviour(STRAIN_LIFE, strain_life)
    ]
}

/// The values allowed for a constant, where an end of the range is excluded.
struct OpenRange {
    behaviour: &'static str,
    name: &'static str,
    contains: fn(f64) -> bool,
    in_words: &'static str,
}

const OPEN_RANGES: [OpenRange; 6] = [
    OpenRange {
        behaviour: KNEE,
        name: "PROBA_SURVIE",
        contains: |value| 0.0 < value && value < 1.0,
        in_words: "above 0 and below 1",
    },
    OpenRange {
        behaviour: STRAIN_LIFE,
        name: "EXP_B",
        contains: |value| value < 0.0,
        in_words: "below 0",
    },
    OpenRange {
        behaviour: STRAIN_LIFE,
        name: "EXP_C",
        contains: |value| value < 0.0,
        in_words: "below 0",
    },
    OpenRange {
        behaviour: STRAIN_LIFE,
        name: "N_CYCL",
        contains: |value| 0.0 < value && value < 1.0,
        in_words: "above 0 and below 1",
    },
    OpenRange {
        behaviour: "FATIGUE",
        name: "GAMMA_WALKER",
        contains: |value| 0.0 < value && value <= 1.0,
        in_words: "above 0 and at most 1",
    },
    OpenRange {
        behaviour: "FATIGUE",
        name: "M_FKM",
        contains: |value| (0.0..1.0).contains(&value),
        in_words: "at least 0 and below 1",
    },
];

fn number(args: &Args, name: &str) -> Option<f64> {
    args.value(name)?.number()
}

fn out_of_range(args: &Args, name: &str, allowed: &str) -> Option<Problem> {
    let value = readable(number(args, name)?);
    Some(problem!(WrongValue, "{name} must be {allowed}, not {value}").at(args.span_of(name)))
}

fn knee_rules(knee: &Args) -> Option<Problem> {
    // Haibach's second slope, 2 k − 1, must be positive.
    if knee.text("MINER") == Some("HAIBACH") && number(knee, "PENTE")? <= 0.5 {
        return out_of_range(knee, "PENTE", "above 0.5 with MINER='HAIBACH'");
    }

    let knee_keyword = if knee.has("NB_COUDE") {
        "NB_COUDE"
    } else {
        "NB_REFE"
    };
    let life = number(knee, knee_keyword)?;
    if number(knee, "NB_COUPURE")? < life {
        let allowed = format!("at least the life at the knee, {}", readable(life));
        return out_of_range(knee, "NB_COUPURE", &allowed);
    }
    None
}

#[derive(Deserialize)]
struct NamedCurve {
    #[serde(rename = "NORME")]
    standard: Lazy<Standard>,
    #[serde(rename = "CLASSE")]
    class: Lazy<Value>,
}

fn standard_rules(curve: &Args) -> Option<Problem> {
    let NamedCurve { standard, class } = curve.parse_partly()?;
    match standard
        .known()?
        .detail(&super::defi_materiau::property(class))
    {
        Err(problem) if curve.has("CLASSE") => Some(problem.at(curve.span_of("CLASSE"))),
        Ok((detail, _))
            if detail.exponent.is_none() && curve.has("EPAIS_MM") && !curve.has("EXP_EPAIS") =>
        {
            let problem = problem!(
                MissingKeyword,
                "this standard gives no exponent for the thickness, so EPAIS_MM needs EXP_EPAIS"
            );
            Some(problem.at(curve.span_of("EPAIS_MM")))
        }
        _ => None,
    }
}

pub fn rules(args: &Args) -> Vec<Problem> {
    let mut problems = Vec::new();
    for range in OPEN_RANGES {
        if let Some(factor) = args.factors(range.behaviour).first()
            && let Some(value) = number(factor, range.name)
            && !(range.contains)(value)
        {
            problems.extend(out_of_range(factor, range.name, range.in_words));
        }
    }

    problems.extend(args.factors(KNEE).iter().filter_map(knee_rules));
    problems.extend(args.factors(STANDARD).iter().filter_map(standard_rules));
    problems
}

/// Refuses two curves of one kind. `place` gives the span of a behaviour in the call.
pub fn check_single_curves(
    material: &Material,
    place: impl Fn(&str) -> Option<Span>,
) -> Result<()> {
    // For each kind: the behaviours that we add, then Code_Aster's keywords of FATIGUE.
    let kinds = [
        ("S-N", &[KNEE, STANDARD][..], "WOHLER A_BASQUIN A0"),
        ("strain", &[STRAIN_LIFE], "MANSON_COFFIN"),
    ];
    for (kind, added, usual) in kinds {
        let added: Vec<&str> = added
            .iter()
            .copied()
            .filter(|name| material.behaviours.contains_key(*name))
            .collect();
        let all: Vec<&str> = added
            .iter()
            .copied()
            .chain(names(usual).filter(|name| material.has("FATIGUE", name)))
            .collect();

        if !added.is_empty() && all.len() > 1 {
            let span = added
                .iter()
                .rev()
                .copied()
                .chain(["FATIGUE"])
                .find_map(&place)
                .unwrap_or(material.span);
            return Err(problem!(
                Conflict,
                "the material has two {kind} curves, {} and {}",
                all[0],
                all[1]
            )
            .at(span)
            .help("keep one"));
        }
    }
    Ok(())
}

/// A constant that is valid below some value, but is then more likely a mistake.
struct Suspect {
    behaviour: &'static str,
    name: &'static str,
    below: f64,
    effect: &'static str,
    help: &'static str,
}

const SUSPECTS: [Suspect; 3] = [
    Suspect {
        behaviour: STANDARD,
        name: "EPAIS_MM",
        below: 0.5,
        effect: "may be in metres, and then misses the reduction for a thick plate",
        help: "it is in millimetres, whatever the units of the mesh",
    },
    Suspect {
        behaviour: STANDARD,
        name: "GAMMA_MF",
        below: 1.0,
        effect: "raises the strength, and so lowers the damage",
        help: "the partial factor divides the strength, and is 1 or more",
    },
    Suspect {
        behaviour: KNEE,
        name: "PROBA_SURVIE",
        below: 0.5,
        effect: "gives a longer life than the median; it may be the probability of failure",
        help: "it is the probability of survival, such as 0.977",
    },
];

/// The warnings about constants that are probably inverted, or in another unit.
pub fn suspect_constants(material: &Material) -> Vec<Problem> {
    let mut warnings = Vec::new();
    for Suspect {
        behaviour,
        name,
        below,
        effect,
        help,
    } in SUSPECTS
    {
        if let Ok(value) = material.number(behaviour, name)
            && value < below
        {
            warnings.push(problem!(Data, "{name} = {} {effect}", readable(value)).help(help));
        }
    }

    // No metal's fatigue strength coefficient comes near a tenth of its modulus.
    if let (Ok(strength), Ok(modulus)) = (
        material.number(STRAIN_LIFE, "SIGM_F"),
        material.number("ELAS", "E"),
    ) && strength > modulus / 10.0
    {
        let [strength, modulus] = [strength, modulus].map(readable);
        let problem = problem!(
            Data,
            "SIGM_F = {strength} is over a tenth of E = {modulus}, so the strain life is meaningless"
        );
        warnings.push(problem.help(
            "check that both have the same units: GPa against MPa is a factor of a thousand",
        ));
    }
    warnings
}
