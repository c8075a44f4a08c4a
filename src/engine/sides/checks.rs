//! What stands in the way of the stresses of a shell or a beam.

use super::SideRequest;
use crate::diagnostic::{Code, Problem, Result, counted, listed, problem};
use crate::engine::characteristics::Defect;
use crate::engine::result::Setting;
use crate::model::layout::{Layout, Support};
use crate::model::material::LAMINATE;
use crate::model::mesh::Entity;
use crate::model::modelisation::Family;
use crate::model::shell::ShellAxes;

const CORRECT_IT: &str = "correct AFFE_CARA_ELEM";

fn defect(what: &str, remedy: &'static str) -> Option<Defect> {
    Some(Defect {
        what: what.to_owned(),
        remedy,
    })
}

impl SideRequest<'_> {
    /// An error that names some sorted cells and their groups.
    pub fn fault(&self, code: Code, what: &str, cells: &[u32]) -> Problem {
        let mesh = &self.result.mesh;
        let names = cells
            .iter()
            .take(3)
            .map(|&cell| mesh.name(Entity::Cell, cell));
        let more = if cells.len() > 3 { "…" } else { "" };

        let mut groups = mesh.groups(Entity::Cell);
        groups.retain(|(_, members)| {
            members
                .iter()
                .any(|member| cells.binary_search(member).is_ok())
        });
        let groups = if groups.is_empty() {
            String::new()
        } else {
            format!(", in {}", listed(groups.iter().map(|(name, _)| name)))
        };

        Problem::new(
            code,
            format!(
                "{what} on {} ({}{more}){groups}",
                counted(cells.len(), "cell"),
                listed(names)
            ),
        )
    }

    /// Fails with the first defect, and all the cells that have it.
    fn refuse(&self, cells: &[u32], defect_of: impl Fn(u32) -> Option<Defect>) -> Result<()> {
        let Some(first) = cells.iter().find_map(|&cell| defect_of(cell)) else {
            return Ok(());
        };
        let mut cells = cells.to_vec();
        cells.retain(|&cell| defect_of(cell).as_ref() == Some(&first));
        Err(self
            .fault(Code::Data, &first.what, &cells)
            .help(first.remedy))
    }

    /// The setting of the result, and those of the cases that it sums.
    fn settings(&self) -> Vec<&Setting> {
        let mut all = vec![&self.result.setting];
        let mut next = 0;
        while let Some(&setting) = all.get(next) {
            all.extend(&setting.others);
            next += 1;
        }
        all
    }

    fn shell_defect(&self, cell: u32, settings: &[&Setting]) -> Option<Defect> {
        let shell = match self.characteristics.shells.get(cell) {
            None => return defect("CARA_ELEM has no COQUE", CORRECT_IT),
            Some(Err(defect)) => return Some(defect.clone()),
            Some(Ok(shell)) => shell,
        };

        let mut materials = settings
            .iter()
            .filter_map(|setting| setting.materials.as_ref().ok()?.materials.get(cell));
        if materials.any(|material| material.behaviours.contains_key(LAMINATE)) {
            return defect(
                "the material is a laminate or has ELAS_COQUE",
                "the faces need not be the worst there; take each layer by POST_CHAMP",
            );
        }
        if ShellAxes::of(&self.result.mesh, cell, shell.direction).is_none() {
            return defect(
                "the direction of the x axis is along the normal",
                "correct VECTEUR or ANGL_REP in AFFE_CARA_ELEM",
            );
        }
        if self.support == Support::Nodes {
            self.wall_defect(cell)
        } else {
            None
        }
    }

    fn wall_defect(&self, cell: u32) -> Option<Defect> {
        if self.characteristics.shell(cell)?.wall.is_some() {
            return None;
        }
        defect(
            "the thickness or the offset is a function",
            "save SIEF_ELGA of a shell that has sub-points, and take an ELGA or an ELNO option",
        )
    }

    /// Checks that CARA_ELEM describes every shell and beam among `cells`.
    pub(super) fn check_structures(&self, cells: &[u32]) -> Result<()> {
        if cells.is_empty() {
            return Ok(());
        }
        if !self.model().is_same(&self.characteristics.model) {
            return Err(self
                .fault(
                    Code::Conflict,
                    "CARA_ELEM is of another model than the result",
                    cells,
                )
                .help("give the CARA_ELEM that the solver had"));
        }

        let settings = self.settings();
        self.refuse(cells, |cell| {
            if self.model().is(cell, Family::is_shell) {
                return self.shell_defect(cell, &settings);
            }
            match self.characteristics.beams.get(cell) {
                None => defect("CARA_ELEM has no POUTRE", CORRECT_IT),
                Some(section) => section.as_ref().err().cloned(),
            }
        })
    }

    /// Checks that the stresses of shells and beams can be derived from their forces.
    pub(super) fn check_elastic(&self, cells: &[u32]) -> Result<()> {
        if cells.is_empty() {
            return Ok(());
        }
        self.refuse(cells, |cell| {
            if self.model().is(cell, Family::is_shell) {
                self.wall_defect(cell)
            } else {
                None
            }
        })?;

        for setting in self.settings() {
            let behaviours = setting.behaviours.clone()?;
            self.refuse(cells, |cell| {
                let relation = behaviours
                    .get(cell)
                    .filter(|relation| *relation != "ELAS")?;
                defect(
                    &format!("the result has only forces, and the relation is {relation},"),
                    "stresses follow from forces only in elasticity; save SIEF_ELGA of DKT or \
                     COQUE_3D shells",
                )
            })?;
        }
        Ok(())
    }

    /// Checks that the sub-points which were saved are those of the layers.
    pub(super) fn check_layers(&self, layout: &Layout) -> Result<()> {
        self.refuse(&layout.entities, |cell| {
            let layers = self.characteristics.shell(cell)?.layers;
            let saved = layout.form(cell).sub_points / 3;
            if saved == layers {
                return None;
            }
            defect(
                &format!(
                    "the result has {}, and COQUE_NCOU is {layers},",
                    counted(saved, "layer")
                ),
                "give the CARA_ELEM that the solver had",
            )
        })
    }

    pub(super) fn empty_selection() -> Problem {
        problem!(
            Data,
            "the selection is empty: it holds no solid, shell or beam that has a value"
        )
    }
}
