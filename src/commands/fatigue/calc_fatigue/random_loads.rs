//! EXCIT of FATIGUE_ALEA: the random loads, and what each gives to the modes.

use crate::commands::fatigue::spectral::{psd, psd_warnings};
use crate::commands::mesh::places::{Places, node_keywords};
use crate::commands::prelude::*;
use crate::engine::Engine;
use crate::engine::inertia::Inertia;
use crate::engine::result::ResultSet;
use crate::fatigue::spectral::psd::Psd;
use crate::fatigue::spectral::response::ModalLoad;
use crate::model::function::Function;
use crate::model::mesh::Entity;
use crate::model::tensor::{Vector, dot, length, unit};
use crate::workspace::RandomLoad;

/// A node is clamped if it moves less than this share of the largest displacement.
const CLAMPED: f64 = 1e-9;
/// The modes should reach this many times the highest frequency of a load.
const FREQUENCY_MARGIN: f64 = 1.5;
/// An effective mass below this share of that along all three axes is rounding.
const NEGLIGIBLE_MASS: f64 = 1e-6;

pub fn load_keyword() -> Key {
    let keywords = keywords![
        real("DIRECTION").count(3..=3).required(),
        each("DSP_ACCE DSP_FORCE", |name| concept(name, FUNCTIONS)),
        one_of("DSP_ACCE DSP_FORCE"),
        with("DSP_ACCE", keywords![real("GRAVITE").positive()]),
        with(
            "DSP_FORCE",
            keywords![node_keywords(), one_of("GROUP_NO NOEUD")]
        ),
    ];
    factor("EXCIT", keywords).many().required()
}

/// The keywords of a load. They are lazy because `check` reads them while some may be wrong.
#[derive(Deserialize)]
pub struct LoadKeywords {
    #[serde(rename = "DIRECTION")]
    direction: Lazy<Vec<f64>>,
    #[serde(rename = "DSP_ACCE")]
    acceleration: Option<Lazy<Of<Function>>>,
    #[serde(rename = "DSP_FORCE")]
    force: Option<Lazy<Of<Function>>>,
}

impl LoadKeywords {
    fn direction(&self) -> Result<Vector> {
        match self.direction.get()?[..] {
            [x, y, z] if length([x, y, z]).is_normal() => Ok(unit([x, y, z])),
            _ => fail!(
                WrongValue,
                at = self.direction.origin.span,
                "DIRECTION has no length"
            ),
        }
    }

    fn spectra(&self) -> impl Iterator<Item = &Lazy<Of<Function>>> {
        self.acceleration.iter().chain(&self.force)
    }

    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        self.spectra()
            .filter_map(|function| psd(function).err())
            .chain(self.direction().err())
    }
}

#[derive(Deserialize)]
pub struct Excitation {
    keywords: LoadKeywords,
    #[serde(rename = "GRAVITE")]
    gravity: Option<f64>,
    node: Places,
}

/// The modes that loads act on.
pub struct Structure<'a> {
    pub modes: &'a ResultSet,
    pub inertias: &'a [Inertia],
    pub dimension: usize,
}

impl Structure<'_> {
    /// Σ mᵢ (Γᵢ · d)² over the modes, with Γ their participations and d the direction.
    fn effective_mass(&self, direction: Vector) -> f64 {
        let of_mode =
            |inertia: &Inertia| inertia.mass * dot(inertia.participation, direction).powi(2);
        self.inertias.iter().map(of_mode).sum()
    }

    /// The warnings that the PSD may excite modes which were not computed.
    fn uncovered_band(&self, psd: &Psd) -> Vec<Problem> {
        let mut warnings = Vec::new();
        let band = self.modes.saved_modes.band;
        if let Some([start, _]) = band
            && start > psd.first()
        {
            let [start, first] = [start, psd.first()].map(readable);
            let problem = problem!(
                Data,
                "CALC_MODES sought modes from {start} Hz, and the PSD starts at {first} Hz: a \
                 mode below the band is left out, so the damage may be far too low"
            );
            warnings.push(problem.help("start the band at or below the PSD's first frequency"));
        }

        // A search by band finds every mode in it, so none lies between the highest and its end.
        let highest = self.modes.steps.times().iter().copied().fold(0.0, f64::max);
        let (reach, words) = match band {
            Some([_, end]) => (end, "they were sought up to"),
            None => (highest, "the highest is at"),
        };
        if reach < FREQUENCY_MARGIN * psd.last() {
            let [reach, last] = [reach, psd.last()].map(readable);
            let problem = problem!(
                Data,
                "the modes do not cover the band: {words} {reach} Hz, and the PSD goes up to {last} Hz"
            );
            warnings
                .push(problem.help("compute the modes up to 1.5 times the PSD's last frequency"));
        }
        warnings
    }

    /// The largest absolute value of the `components` of a mode's shape, over all the nodes.
    fn largest_displacement(
        &self,
        engine: &Engine,
        mode: usize,
        components: &[&str],
    ) -> Result<f64> {
        let shape = self.modes.whole_field("DEPL", mode)?;
        let mut largest = 0.0;
        for component in components {
            let values = engine.values(&shape, component)?;
            largest = values.into_iter().map(f64::abs).fold(largest, f64::max);
        }
        Ok(largest)
    }

    /// How far a node moves along a direction in each mode.
    fn motions(&self, engine: &Engine, node: u32, direction: Vector) -> Result<Vec<f64>> {
        let name = self.modes.mesh.name(Entity::Node, node);
        let shapes = self.modes.whole_history("DEPL", &self.modes.all_steps());
        let shapes = shapes.map_err(|problem| {
            problem.context(format_args!("a force needs the DEPL of node {name}"))
        })?;
        if !shapes.layout.contains(node) {
            fail!(Field, "node {name} has no DEPL");
        }

        let components = &["DX", "DY", "DZ"][..self.dimension];
        let mut rows = shapes.rows(&[node], components);
        let along = |mode| {
            Ok(rows
                .read(mode)?
                .iter()
                .zip(direction)
                .map(|(a, b)| a * b)
                .sum())
        };
        let motions = (0..shapes.steps())
            .map(along)
            .collect::<Result<Vec<f64>>>()?;
        if motions.iter().any(|motion| !motion.is_finite()) {
            fail!(Field, "node {name} has no DEPL");
        }

        // The node is free if it moves in any one mode.
        for (mode, motion) in motions.iter().enumerate() {
            if motion.abs() >= CLAMPED * self.largest_displacement(engine, mode, components)? {
                return Ok(motions);
            }
        }
        let problem = problem!(
            Data,
            "node {name} is clamped along DIRECTION, so a force there moves no mode"
        );
        Err(problem.help("a motion of the supports is a DSP_ACCE"))
    }
}

impl Excitation {
    fn node(&self, modes: &ResultSet) -> Result<u32> {
        match self.node.ordered(&modes.mesh, Entity::Node)?[..] {
            [node] => Ok(node),
            ref nodes => fail!(
                Data,
                "a force acts at one node, and {} are named",
                nodes.len()
            ),
        }
    }

    /// Whether the load shakes the supports in a direction that no mode responds to.
    pub fn moves_no_mode(&self, structure: &Structure) -> bool {
        let (Some(_), Ok(direction)) = (&self.keywords.acceleration, self.keywords.direction())
        else {
            return false;
        };
        let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let along_all_axes: f64 = axes
            .into_iter()
            .map(|axis| structure.effective_mass(axis))
            .sum();
        structure.effective_mass(direction) <= NEGLIGIBLE_MASS * along_all_axes
    }

    /// The warnings about the PSD of the load, and about how well the modes respond to the load.
    fn warnings(
        &self,
        function: &Lazy<Of<Function>>,
        psd: &Psd,
        structure: &Structure,
    ) -> Vec<Problem> {
        let mut warnings: Vec<Problem> = psd_warnings(function)
            .into_iter()
            .chain(structure.uncovered_band(psd))
            .map(|warning| warning.at(function.origin.span))
            .collect();

        if self.moves_no_mode(structure) {
            let problem = problem!(
                Data,
                "the modes have no effective mass along DIRECTION, so this load gives no stress \
                 and no damage"
            );
            warnings.push(problem.at(self.keywords.direction.origin.span).help(
                "check DIRECTION, or compute more modes: the quasi-static response of those left \
                 out is not counted",
            ));
        }
        warnings
    }

    /// The load on the modes, and what the summary says of it.
    pub fn on(
        &self,
        engine: &Engine,
        structure: &Structure,
        warnings: &mut Vec<Problem>,
    ) -> Result<(ModalLoad, RandomLoad)> {
        let direction = self.keywords.direction()?;
        if structure.dimension == 2 && direction[2] != 0.0 {
            fail!(
                WrongValue,
                at = self.keywords.direction.origin.span,
                "the model is plane, and DIRECTION has a part along Z"
            );
        }

        let Some(function) = self.keywords.spectra().next() else {
            fail!(MissingKeyword, "EXCIT needs DSP_ACCE or DSP_FORCE");
        };
        let psd = psd(function)?;
        warnings.extend(self.warnings(function, &psd, structure));

        let mut summary = RandomLoad {
            rms: psd.moments().deviation(),
            is_in_g: self.gravity.is_some(),
            direction,
            node: None,
            effective_mass: None,
        };
        // A unit force gives a mode the load φ(node) · d / m, and a unit base acceleration −Γ · d.
        let inertias = structure.inertias.iter();
        let factors = if self.keywords.force.is_some() {
            let here = |problem: Problem| problem.at(self.node.span());
            let node = self.node(structure.modes).map_err(here)?;
            summary.node = Some(structure.modes.mesh.name(Entity::Node, node));
            let motions = structure.motions(engine, node, direction).map_err(here)?;
            inertias
                .zip(motions)
                .map(|(inertia, motion)| motion / inertia.mass)
                .collect()
        } else {
            let along = |inertia: &Inertia| dot(inertia.participation, direction);
            summary.effective_mass = Some(structure.effective_mass(direction));
            inertias
                .map(|inertia| -self.gravity.unwrap_or(1.0) * along(inertia))
                .collect()
        };
        Ok((ModalLoad { psd, factors }, summary))
    }
}
