//! Which field of the result serves each cell.

use super::{Holding, Input, SideRequest};
use crate::diagnostic::{Code, Problem, Result, problem};
use crate::engine::recipes::sections::{OF_BEAM, OF_SHELL};
use crate::engine::recipes::stored::whole_view;
use crate::engine::result::ShellValues;
use crate::engine::{Deriver, History, tensor_components};
use crate::model::field_name::Quantity;
use crate::model::layout::Support;
use crate::model::modelisation::Family;

/// The fields that serve at the nodes of a cell, and then those at its Gauss points.
const FORCES: [&str; 4] = ["EFGE_ELNO", "SIEF_ELNO", "EFGE_ELGA", "SIEF_ELGA"];

impl Holding {
    fn components(self) -> Vec<String> {
        let owned = |names: Vec<&str>| names.into_iter().map(String::from).collect();
        match self {
            Self::SolidStresses | Self::SubPoints => tensor_components("SI", 3),
            Self::ShellForces => owned(OF_SHELL.concat()),
            Self::BeamForces => owned(OF_BEAM.concat()),
        }
    }
}

impl SideRequest<'_> {
    /// A field that the result holds at every step, with the components that `holding` needs.
    fn held(&self, name: &str, holding: Holding) -> Result<Option<History>> {
        let history = match self.result.whole_history(name, self.steps) {
            Ok(history) => history,
            Err(problem) if problem.is_unknown_value() || problem.code == Code::Field => {
                return Ok(None);
            }
            Err(problem) => return Err(problem),
        };
        let has_all = holding
            .components()
            .iter()
            .all(|name| history.components().contains(name));
        Ok(has_all.then_some(history))
    }

    /// Adds the input that `name` gives, and takes the cells that it serves out of `cells`.
    fn take_input(
        &self,
        name: &str,
        holding: Holding,
        cells: &mut Vec<u32>,
        inputs: &mut Vec<Input>,
    ) -> Result<()> {
        let Some(history) = self.held(name, holding)? else {
            return Ok(());
        };

        let layout = &history.layout;
        let serves = |&cell: &u32| {
            let levels = layout.form(cell).sub_points;
            layout.contains(cell)
                && match holding {
                    Holding::SubPoints => levels > 1,
                    Holding::ShellForces if Quantity::of(name) == Quantity::SolverStress => {
                        self.model().family(cell) == Some(Family::Resultant)
                    }
                    _ => levels == 1,
                }
        };
        let served: Vec<u32> = cells.extract_if(.., |cell| serves(cell)).collect();
        if served.is_empty() {
            return Ok(());
        }

        let history = History::new(whole_view(
            &history.restricted(&served),
            holding.components(),
        ))?;
        match holding {
            Holding::SubPoints => self.check_layers(&history.layout)?,
            _ => self.check_elastic(&served)?,
        }
        inputs.push(Input { holding, history });
        Ok(())
    }

    /// SIGM_NOEU on the nodes of `cells`, if the result has it at them all.
    fn nodal_stresses(&self, cells: &[u32]) -> Option<History> {
        let nodes = self.result.mesh.nodes_of(cells);
        let mean = Deriver::new(self.result)
            .input("SIGM_NOEU", self.steps)
            .ok()?
            .restricted(&nodes);
        (mean.layout.points() == nodes.len()).then_some(mean)
    }

    fn solid_stresses(&self, cells: &[u32], warnings: &mut Vec<Problem>) -> Result<Input> {
        let mut deriver = Deriver {
            cells: Some(cells),
            ..Deriver::new(self.result)
        };
        let name = if self.support == Support::Gauss {
            "SIGM_ELGA"
        } else {
            "SIGM_ELNO"
        };
        let covers = |history: &History| history.layout.entities.len() == cells.len();
        let mut found = match deriver.input(name, self.steps) {
            Ok(history) if covers(&history) => Ok(history),
            _ => deriver.derive(name, self.steps).and_then(History::new),
        };
        warnings.append(&mut deriver.warnings);

        let is_complete = found.as_ref().is_ok_and(covers);
        if !is_complete
            && self.support == Support::Nodes
            && let Some(mean) = self.nodal_stresses(cells)
        {
            found = Ok(mean);
        }
        let history = match found {
            Ok(history) if is_complete || history.layout.support == Support::Nodes => history,
            Err(problem) if problem.code != Code::Field && !problem.is_unknown_value() => {
                return Err(problem);
            }
            _ => {
                return Err(self
                    .fault(Code::Field, "the result has no stress", cells)
                    .help("save SIEF_ELGA"));
            }
        };
        let history = History::new(whole_view(&history, history.tensor_components()?))?;
        Ok(Input {
            holding: Holding::SolidStresses,
            history,
        })
    }

    /// The error for shells or beams that no field serves.
    fn no_source(&self, cells: &[u32]) -> Problem {
        let is_at_nodes = |name: &&str| {
            self.result
                .whole_history(name, self.steps)
                .is_ok_and(|history| history.layout.contains(cells[0]))
        };
        let help = if FORCES[..2].iter().any(is_at_nodes) {
            "it has forces at their nodes, so an ELNO or a nodal OPTION would work; or save \
             SIEF_ELGA"
        } else if self.model().is(cells[0], Family::is_shell) {
            "save SIEF_ELGA, with CARA_ELEM or VISU_SP='NON' in the RESU of IMPR_RESU; nothing is \
             derived from DEPL on a shell"
        } else {
            "save EFGE_ELNO; nothing is derived from DEPL on a beam"
        };
        self.fault(
            Code::Field,
            "the result has no stress and no force that serves",
            cells,
        )
        .help(help)
    }

    fn beam_inputs(
        &self,
        mut beams: Vec<u32>,
        inputs: &mut Vec<Input>,
        warnings: &mut Vec<Problem>,
    ) -> Result<()> {
        let count = beams.len();
        // The number of beams that EFGE_ELNO serves.
        let mut exact = 0;
        for name in self.forces() {
            self.take_input(name, Holding::BeamForces, &mut beams, inputs)?;
            if *name == FORCES[0] {
                exact = count - beams.len();
            }
        }
        if !beams.is_empty() {
            return Err(self.no_source(&beams));
        }

        if count > 0 {
            warnings.push(problem!(
                Data,
                "in beams only the axial stress is counted; shear and torsion are left out"
            ));
        }
        if exact < count {
            let problem = problem!(
                Data,
                "the forces of beams are not those of EFGE_ELNO, which alone are right under a \
                 load spread along the beam"
            );
            warnings.push(problem.help("save EFGE_ELNO, and take an ELNO or a nodal OPTION"));
        }
        Ok(())
    }

    fn forces(&self) -> &'static [&'static str] {
        if self.support == Support::Gauss {
            &FORCES[2..]
        } else {
            &FORCES
        }
    }

    fn shell_inputs(&self, mut shells: Vec<u32>, inputs: &mut Vec<Input>) -> Result<()> {
        for name in ["SIEF_ELGA", "SIGM_ELGA"] {
            self.take_input(name, Holding::SubPoints, &mut shells, inputs)?;
        }
        for name in self.forces() {
            self.take_input(name, Holding::ShellForces, &mut shells, inputs)?;
        }
        if shells.is_empty() {
            return Ok(());
        }

        // The last resort is the mean of the forces at the nodes.
        let nodes = self.result.mesh.nodes_of(&shells);
        let means = self
            .held("EFGE_NOEU", Holding::ShellForces)?
            .map(|means| means.restricted(&nodes));
        let Some(means) = means
            .filter(|means| self.support == Support::Nodes && means.layout.points() == nodes.len())
        else {
            return Err(self.no_source(&shells));
        };

        self.check_elastic(&shells)?;
        let history = History::new(whole_view(&means, Holding::ShellForces.components()))?;
        inputs.push(Input {
            holding: Holding::ShellForces,
            history,
        });
        Ok(())
    }

    /// The warning that the shells may have a temperature which varies through their wall. A
    /// temperature that is known here is a plain TEMP, which does not.
    fn heat_through_the_wall(&self) -> Option<Problem> {
        let materials = self.result.setting.materials.as_ref().ok()?;
        if !materials.has_thermal_strain() || materials.temperatures.is_ok() {
            return None;
        }
        let problem = problem!(
            Data,
            "the shells have a temperature, and their stresses are taken from their forces, which miss \
         any part of it that is not linear through the wall: the damage may be far too low"
        );
        Some(
            problem
                .help("save SIEF_ELGA, with CARA_ELEM or VISU_SP='NON' in the RESU of IMPR_RESU"),
        )
    }

    /// The fields that serve the selected cells. There is at least one.
    pub(super) fn inputs(&self, warnings: &mut Vec<Problem>) -> Result<Vec<Input>> {
        let model = self.model();
        let setting = &self.result.setting;
        let mut cells = self.cells.clone();
        if setting.shells == ShellValues::OneFaceAlone {
            cells.retain(|&cell| setting.is_face(cell));
        }

        let is_solid =
            |&cell: &u32| model.family(cell) == Some(Family::Solid) || setting.is_face(cell);
        let (solids, structures): (Vec<u32>, Vec<u32>) = cells.into_iter().partition(is_solid);
        self.check_structures(&structures)?;
        let (shells, beams) = structures
            .into_iter()
            .partition(|&cell| model.is(cell, Family::is_shell));

        let mut inputs = Vec::new();
        if !solids.is_empty() {
            inputs.push(self.solid_stresses(&solids, warnings)?);
        }
        self.shell_inputs(shells, &mut inputs)?;
        if inputs
            .iter()
            .any(|input| input.holding == Holding::ShellForces)
        {
            warnings.extend(self.heat_through_the_wall());
        }
        self.beam_inputs(beams, &mut inputs, warnings)?;

        if inputs.is_empty() {
            return Err(Self::empty_selection());
        }
        Ok(inputs)
    }
}
