//! AFFE_CARA_ELEM.

use std::collections::BTreeMap;

use super::places::{Places, cell_keywords};
use crate::commands::prelude::*;
use crate::diagnostic::Code;
use crate::engine::characteristics::{Characteristics, Defect, Shell, USUAL_DIRECTION};
use crate::engine::materials::Assignment;
use crate::eval::Data;
use crate::model::finite_elements::Model;
use crate::model::section::Section;
use crate::model::shell::Wall;

pub const AFFE_CARA_ELEM: Command = Command {
    names: "AFFE_CARA_ELEM",
    summary: "Gives shells their thickness, layers and axes, and beams their section. A fault in \
              them is an error only for a CALC_FATIGUE on those cells.",
    keywords: || {
        let shell = keywords![
            cell_keywords(),
            each("EPAIS EXCENTREMENT", real),
            integer("COQUE_NCOU").or(1),
            real("ANGL_REP").count(2..=2),
            real("VECTEUR").count(3..=3),
            Item::Others,
        ];
        let beam = keywords![
            cell_keywords(),
            text("SECTION").required(),
            text("CARA").many(),
            real("VALE").many(),
            Item::Others
        ];
        keywords![
            concept("MODELE", &[K::Model]).required(),
            factor("COQUE", shell).many(),
            factor("POUTRE", beam).many(),
            Item::Others,
        ]
    },
    returns: |_| Some(K::Characteristics),
    // A solver does not need it here, so a fault in it stops only what does.
    run: |_, request| {
        let outcome = request.parse().and_then(run);
        outcome.map_err(|problem| {
            if problem.is_unknown_value() {
                problem
            } else {
                problem.with_code(Code::PassedOver)
            }
        })
    },
    ..Command::BASE
};

const REMEDY_WRONG_VALUE: &str = "correct AFFE_CARA_ELEM";
const REMEDY_UNKNOWN_SHAPE: &str = "the extreme points of the section are not known; give a \
                                    constant RECTANGLE or CERCLE, or GENERALE with RY and RZ";

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "MODELE")]
    model: Of<Model>,
    #[serde(rename = "COQUE")]
    shells: Vec<ShellPart>,
    #[serde(rename = "POUTRE")]
    beams: Vec<BeamPart>,
}

#[derive(Deserialize)]
struct ShellPart {
    places: Places,
    #[serde(rename = "EPAIS")]
    thickness: Option<f64>,
    #[serde(rename = "EXCENTREMENT")]
    offset: Option<f64>,
    #[serde(rename = "EXCENTREMENT_FO")]
    varying_offset: Origin,
    #[serde(rename = "COQUE_NCOU")]
    layers: i64,
    #[serde(rename = "ANGL_REP")]
    angles: Option<(f64, f64)>,
    #[serde(rename = "VECTEUR")]
    direction: Option<(f64, f64, f64)>,
}

#[derive(Deserialize)]
struct BeamPart {
    places: Places,
    #[serde(rename = "SECTION")]
    shape: String,
    #[serde(rename = "CARA")]
    names: Vec<String>,
    #[serde(rename = "VALE")]
    values: Vec<f64>,
    #[serde(rename = "TABLE_CARA")]
    table: Origin,
    #[serde(rename = "VARI_SECT")]
    variation: Origin,
}

type Checked<T> = std::result::Result<T, Defect>;

fn defect<T>(what: String, remedy: &'static str) -> Checked<T> {
    Err(Defect { what, remedy })
}

fn positive(name: &str, size: f64) -> Checked<f64> {
    if size > 0.0 {
        Ok(size)
    } else {
        defect(
            format!("{name} = {} is not positive", readable(size)),
            REMEDY_WRONG_VALUE,
        )
    }
}

impl ShellPart {
    fn shell(&self) -> Checked<Shell> {
        let mut wall = None;
        if let Some(thickness) = self.thickness {
            let thickness = positive("EPAIS", thickness)?;
            if !self.varying_offset.is_given {
                wall = Some(Wall {
                    thickness,
                    offset: self.offset.unwrap_or(0.0),
                });
            }
        }

        let direction = match (self.direction, self.angles) {
            (Some(direction), _) => direction.into(),
            (None, Some((alpha, beta))) => {
                let [alpha, beta] = [alpha, beta].map(f64::to_radians);
                [
                    alpha.cos() * beta.cos(),
                    alpha.sin() * beta.cos(),
                    -beta.sin(),
                ]
            }
            (None, None) => USUAL_DIRECTION,
        };

        Ok(Shell {
            wall,
            layers: positive("COQUE_NCOU", self.layers as f64)? as usize,
            direction,
        })
    }
}

/// The sizes of a beam's section, by their names in CARA.
#[derive(Clone)]
struct BeamSizes {
    shape: String,
    sizes: Vec<(String, f64)>,
}

impl BeamSizes {
    /// Code_Aster keeps the wall that an `earlier` occurrence of the same SECTION gave to a cell,
    /// unless this one gives another.
    fn after(mut self, earlier: Option<&Self>) -> Self {
        if let Some(earlier) = earlier.filter(|earlier| earlier.shape == self.shape) {
            let walls = earlier
                .sizes
                .iter()
                .filter(|(name, _)| matches!(name.as_str(), "EP" | "EPY" | "EPZ"));
            self.sizes.extend(walls.cloned());
        }
        self
    }

    /// The value of the first of `names` that is given.
    fn size(&self, names: &[&str]) -> Checked<Option<f64>> {
        let found = self
            .sizes
            .iter()
            .find(|(name, _)| names.contains(&name.as_str()));
        found
            .map(|(name, value)| positive(name, *value))
            .transpose()
    }

    fn needed(&self, names: &[&str], remedy: &'static str) -> Checked<f64> {
        match self.size(names)? {
            Some(size) => Ok(size),
            None => defect(
                format!("SECTION='{}' has no {}", self.shape, names[0]),
                remedy,
            ),
        }
    }

    /// The size of the hole: `outer` less a number of `walls`, whose thickness is one of `names`.
    /// It is 0 for a solid section, which has no such thickness.
    fn inside(&self, outer: f64, walls: f64, names: &[&str]) -> Checked<f64> {
        match self.size(names)?.map(|wall| outer - walls * wall) {
            Some(inner) if inner < 0.0 => defect(
                format!("the walls {} overlap", names[0]),
                REMEDY_WRONG_VALUE,
            ),
            inner => Ok(inner.unwrap_or(0.0)),
        }
    }

    fn section(&self) -> Checked<Section> {
        let needed = |names: &[&str]| self.needed(names, REMEDY_WRONG_VALUE);
        match self.shape.as_str() {
            "RECTANGLE" => {
                let width = needed(&["HY", "H"])?;
                let height = needed(&["HZ", "H"])?;
                let hole = [
                    self.inside(width, 2.0, &["EPY", "EP"])?,
                    self.inside(height, 2.0, &["EPZ", "EP"])?,
                ];
                Ok(Section::rectangle([width, height], hole))
            }
            "CERCLE" => {
                let radius = needed(&["R"])?;
                Ok(Section::circle(radius, self.inside(radius, 1.0, &["EP"])?))
            }
            "GENERALE" => {
                let reach = [
                    self.needed(&["RY"], REMEDY_UNKNOWN_SHAPE)?,
                    self.needed(&["RZ"], REMEDY_UNKNOWN_SHAPE)?,
                ];
                Ok(Section::general(
                    needed(&["A"])?,
                    [needed(&["IY"])?, needed(&["IZ"])?],
                    reach,
                ))
            }
            other => defect(format!("the section is a '{other}'"), REMEDY_UNKNOWN_SHAPE),
        }
    }
}

impl BeamPart {
    fn sizes(&self) -> Checked<BeamSizes> {
        if self.table.is_given {
            return defect(
                "the section comes from TABLE_CARA".into(),
                REMEDY_UNKNOWN_SHAPE,
            );
        }
        if self.variation.is_given && self.variation.word() != "CONSTANT" {
            return defect(
                format!("the section has VARI_SECT='{}'", self.variation.word()),
                REMEDY_UNKNOWN_SHAPE,
            );
        }
        if self.names.len() != self.values.len() {
            return defect(
                "CARA and VALE have different lengths".into(),
                REMEDY_WRONG_VALUE,
            );
        }

        let sizes = self
            .names
            .iter()
            .cloned()
            .zip(self.values.iter().copied())
            .collect();
        Ok(BeamSizes {
            shape: self.shape.clone(),
            sizes,
        })
    }
}

fn selected_cells(places: &Places, model: &Model) -> Result<Vec<u32>> {
    places
        .cells(&model.mesh)
        .map_err(|problem| problem.at(places.span()))
}

/// The sizes of the section of each cell, after all the occurrences of POUTRE.
fn beam_sizes(parts: &[BeamPart], model: &Model) -> Result<Assignment<Checked<BeamSizes>>> {
    let mut sizes: Assignment<Checked<BeamSizes>> = Assignment::default();
    for part in parts {
        // A cell may inherit a wall, so the cells are grouped by the sizes that they had before.
        let mut by_earlier_sizes: BTreeMap<Option<usize>, Vec<u32>> = BTreeMap::new();
        for cell in selected_cells(&part.places, model)? {
            by_earlier_sizes
                .entry(sizes.index(cell))
                .or_default()
                .push(cell);
        }

        for cells in by_earlier_sizes.values() {
            let earlier = sizes
                .get(cells[0])
                .and_then(|earlier| earlier.as_ref().ok());
            let merged = part.sizes().map(|own| own.after(earlier));
            sizes.assign(cells, merged, |_, _| false);
        }
    }
    Ok(sizes)
}

fn run(arguments: Arguments) -> Result<Output> {
    let model = &arguments.model;
    let mut shells = Assignment::default();
    for part in &arguments.shells {
        let cells = selected_cells(&part.places, model)?;
        shells.assign(&cells, part.shell(), |_, _| false);
    }
    let section = |sizes: &Checked<BeamSizes>| sizes.clone()?.section();
    let beams = beam_sizes(&arguments.beams, model)?.map(section);

    let characteristics = Characteristics {
        model: model.content.clone(),
        shells,
        beams,
        has_general_section: arguments.beams.iter().any(|part| part.shape == "GENERALE"),
    };
    Ok(Output::Concept(Data::Characteristics(Arc::new(
        characteristics,
    ))))
}
