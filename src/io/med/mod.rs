//! MED files, versions 2.2 to 5.x.

mod field;
mod mesh;
mod parameters;
mod placement;
mod write;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use field::{MedField, MedStep, ValueBlock};
pub use parameters::{ParameterSet, result_prefix};
use parking_lot::Mutex;
pub use placement::Placement;
use rustc_hash::FxHashMap;
pub use write::{FieldHeader, MedWriter};

use super::hdf5::{Dataset, Group, Hdf5File};
use crate::diagnostic::{Problem, Result, fail, problem, suggest};
use crate::model::mesh::{Entity, Mesh};
use crate::model::solver::{SolverVersion, is_internal_number};

/// The latest major version of MED that is known. Its layout is that of version 4.
const LATEST_VERSION: i64 = 5;
/// The attribute of the root in which Code_Aster writes its version.
const DESCRIPTION: &str = "descripteur de fichier";
const NO_PROFILE: &str = "MED_NO_PROFILE_INTERNAL";

/// The group that holds the families of the nodes, or of the cells.
fn family_folder(entity: Entity) -> &'static str {
    match entity {
        Entity::Node => "NOEUD",
        Entity::Cell => "ELEME",
    }
}

/// The attributes to read at each place of a file, and whether to list what lies below that place.
/// The steps of a field are listed only on demand.
fn plan(path: &[&[u8]]) -> (&'static [&'static str], bool) {
    match path {
        [b"INFOS_GENERALES"] => (&["MAJ", "MIN", "REL"], false),
        [b"ENS_MAA", _] => (&["ESP", "DIM", "TYP"], true),
        [b"FAS", _, _, _] | [b"ENS_MAA", _, b"FAS", _, _] => (&["NUM"], true),
        [b"GAUSS", _] => (&["NBR", "GEO"], true),
        [b"CHA", _] => (&["MAI", "NCO", "NOM"], false),
        [b"CHA", _, step] | [b"CHA", _, _, step] if !matches!(step.first(), Some(b'A'..)) => {
            (&["NDT", "NOR", "PDT"], true)
        }
        [b"CHA", _, _, _, _, ..] => (&["NGA", "GAU", "PFL"], true),
        [] => (&[DESCRIPTION], true),
        [b"ENS_MAA" | b"FAS" | b"PROFILS" | b"GAUSS" | b"CHA", ..] => (&[], true),
        _ => (&[], false),
    }
}

pub struct MedFile {
    pub path: PathBuf,
    pub version: [i64; 3],
    hdf5: Hdf5File,
    root: Group,
    profiles: Mutex<FxHashMap<String, Arc<Vec<u32>>>>,
    listed_fields: Mutex<FxHashMap<String, Result<MedField>>>,
}

impl MedFile {
    pub fn open(path: &Path) -> Result<Self> {
        let hdf5 = Hdf5File::open(path)?;
        let mut file = Self {
            path: path.to_owned(),
            version: [0; 3],
            hdf5,
            root: Group::default(),
            profiles: Mutex::default(),
            listed_fields: Mutex::default(),
        };
        file.read_root().map_err(|problem| file.in_file(problem))?;
        Ok(file)
    }

    fn read_root(&mut self) -> Result<()> {
        self.root = self.hdf5.scan(None, plan)?;
        let Ok(general) = self.root.group("INFOS_GENERALES") else {
            let held =
                crate::diagnostic::listed(self.root.groups.keys().chain(self.root.datasets.keys()));
            fail!(
                Med,
                "it is an HDF5 file but not a MED file, since it has no INFOS_GENERALES; it \
                 holds: {held}"
            );
        };

        self.version = [
            general.integer("MAJ")?,
            general.integer("MIN")?,
            general.integer("REL").unwrap_or(0),
        ];
        if self.version < [2, 2, 0] {
            fail!(
                Med,
                "it declares MED {}.{}, and only 2.2 and later are read",
                self.version[0],
                self.version[1]
            );
        }
        Ok(())
    }

    /// The warning that the file is of a version whose layout is not known.
    pub fn version_warning(&self) -> Option<Problem> {
        let [major, minor, _] = self.version;
        if major <= LATEST_VERSION {
            return None;
        }

        let path = self.path.display();
        let problem = problem!(
            Med,
            "{path} declares MED {major}.{minor}, and is read as if it were MED {LATEST_VERSION}"
        );
        Some(problem.warning())
    }

    /// The version of Code_Aster that wrote the file, if it did.
    pub fn solver_version(&self) -> Option<SolverVersion> {
        if let Some(version) = SolverVersion::parse(&self.root.text(DESCRIPTION)) {
            return Some(version);
        }
        // Version 18 leaves the description out of a file that it opens first for NOM_PARA.
        let has_numbered_mesh = self.mesh_names().into_iter().any(is_internal_number);
        has_numbered_mesh.then_some(SolverVersion::UNDESCRIBED)
    }

    /// Whether a version of Code_Aster that knows nodes and cells only by number wrote the file.
    pub fn is_numbered(&self) -> bool {
        let has_names = |mesh: &str| self.tables(mesh).is_ok_and(|tables| tables.has_names());
        self.solver_version().is_some_and(SolverVersion::is_modern)
            && !self.mesh_names().into_iter().any(has_names)
    }

    /// Whether `mesh` was read from this file, as it is now.
    pub fn is_source_of(&self, mesh: &Mesh) -> bool {
        mesh.source == self.path && mesh.source_state == Some(self.hdf5.state())
    }

    pub fn in_file(&self, problem: Problem) -> Problem {
        problem.context(format_args!("cannot read {}", self.path.display()))
    }

    fn is_version_2(&self) -> bool {
        self.version[0] == 2
    }

    pub fn mesh_names(&self) -> Vec<&str> {
        self.root
            .groups_in("ENS_MAA")
            .map(|(name, _)| name.as_str())
            .collect()
    }

    pub fn field_names(&self) -> Vec<&str> {
        self.root
            .groups_in("CHA")
            .map(|(name, _)| name.as_str())
            .collect()
    }

    pub fn lacks_field(&self, name: &str) -> Problem {
        problem!(Med, "{} has no field {name}", self.path.display()).help(suggest(
            name,
            "its fields are",
            self.field_names(),
        ))
    }

    /// Values of a block from `first` on, in the order of the file.
    pub fn values(&self, block: &ValueBlock, first: usize, out: &mut [f64]) -> Result<()> {
        self.hdf5
            .reals_at(block.values, first, out)
            .map_err(|problem| self.in_file(problem))
    }

    /// Reads indices into a table of `count` items. They start at 1 in the file, and at 0 here.
    fn indices(&self, dataset: Dataset, count: usize, what: &str) -> Result<Vec<u32>> {
        let index = |value: f64| {
            if f64::from(value as u32) == value && (1.0..=count as f64).contains(&value) {
                Ok(value as u32 - 1)
            } else {
                Err(problem!(
                    Med,
                    "{what} has the index {value}, which is out of the range 1 to {count}"
                ))
            }
        };
        self.hdf5.reals(dataset)?.into_iter().map(index).collect()
    }
}
