//! Which version of Code_Aster a study was solved with, and what that does to its meshes.

use super::Workspace;
use crate::diagnostic::{Problem, Result};
use crate::io::med::MedFile;
use crate::model::mesh::Mesh;
use crate::model::solver::SolverVersion;

/// What the result file of a study tells of its solver.
#[derive(Clone, Copy, Default)]
pub struct Solver {
    /// None if no file tells. The rules of version 14 then hold, but for Python's arrays.
    pub version: Option<SolverVersion>,
    /// Whether nodes and cells are known by their positions alone.
    pub is_numbered: bool,
}

impl Solver {
    /// None if Code_Aster did not write `file`.
    pub fn of(file: &MedFile) -> Option<Self> {
        Some(Self {
            version: Some(file.solver_version()?),
            is_numbered: file.is_numbered(),
        })
    }

    /// Whether the solver is known to be version 14 or an earlier one.
    pub fn is_old(self) -> bool {
        self.version.is_some_and(|version| !version.is_modern())
    }
}

impl Workspace<'_> {
    /// Takes the solver to be the one that wrote `file`, unless another file has told already.
    pub fn learn_solver(&mut self, file: &MedFile) {
        if self.survey.solver.version.is_none() {
            self.survey.solver = Solver::of(file).unwrap_or_default();
        }
    }

    /// The mesh `name` of a file, or its first, as the study's solver numbers it.
    pub fn med_mesh(
        &mut self,
        file: &MedFile,
        name: Option<&str>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Mesh> {
        self.learn_solver(file);
        let mut mesh = file.mesh(name, warnings)?;
        if self.survey.solver.is_numbered {
            mesh = mesh.ordered_by_shape();
            mesh.is_numbered = true;
        }
        Ok(mesh)
    }
}
