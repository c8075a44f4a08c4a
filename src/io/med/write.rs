//! Writes MED files that the MED library, MEDCoupling and Code_Aster all read.
//!
//! Meshes and the headers of fields are described first. [`MedWriter::create`] then makes the file,
//! and the values of the fields are written into it block by block, from any thread.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use indexmap::IndexSet;

use super::mesh::{GROUP_NAME_WIDTH, NAME_WIDTH};
use super::placement::{CellRun, Placement, aster_nodes};
use super::{NO_PROFILE, family_folder};
use crate::diagnostic::{Result, fail};
use crate::io::hdf5::{self, NewGroup, Slot};
use crate::model::cell::CellType;
use crate::model::element::Element;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, Mesh};
use crate::model::tensor::Vector;
use crate::platform::FileExt;

/// The datasets of a file, with the bytes of those that are known already.
#[derive(Default)]
struct Datasets {
    /// By the number of the dataset. Empty for the values of a field, which are written later.
    bytes: Vec<Vec<u8>>,
}

impl Datasets {
    fn add<'g>(
        &mut self,
        group: &'g mut NewGroup,
        name: &str,
        slot: Slot,
        length: usize,
        bytes: Vec<u8>,
    ) -> &'g mut NewGroup {
        self.bytes.push(bytes);
        group.dataset(name, slot, length, self.bytes.len() - 1)
    }

    fn integers<'g>(
        &mut self,
        group: &'g mut NewGroup,
        name: &str,
        values: impl Iterator<Item = i32>,
    ) -> &'g mut NewGroup {
        let bytes = values
            .map(i32::to_le_bytes)
            .collect::<Vec<_>>()
            .into_flattened();
        self.add(group, name, Slot::Integer, bytes.len() / 4, bytes)
    }

    fn reals<'g>(
        &mut self,
        group: &'g mut NewGroup,
        name: &str,
        values: impl Iterator<Item = f64>,
    ) -> &'g mut NewGroup {
        let bytes = values
            .map(f64::to_le_bytes)
            .collect::<Vec<_>>()
            .into_flattened();
        self.add(group, name, Slot::Real, bytes.len() / 8, bytes)
    }

    /// `append` adds the name of an item to the bytes so far.
    fn names<'g, T>(
        &mut self,
        group: &'g mut NewGroup,
        width: usize,
        items: &[T],
        append: impl Fn(&T, &mut Vec<u8>),
    ) -> &'g mut NewGroup {
        let mut bytes = Vec::with_capacity(items.len() * width);
        for (count, item) in (1..).zip(items) {
            append(item, &mut bytes);
            bytes.resize(count * width, b' ');
        }
        self.add(group, "NOM", Slot::Name(width), bytes.len() / width, bytes)
    }

    /// Adds the family, the number and the name of each of `members`, which are nodes or cells.
    fn labels(
        &mut self,
        group: &mut NewGroup,
        mesh: &Mesh,
        entity: Entity,
        members: &[u32],
        family_of: &[i32],
    ) {
        let attributes = table_attributes(members.len());
        group
            .integers(&[("CGT", 1), ("CGS", 1)])
            .text("PFL", NO_PROFILE);

        let families = members.iter().map(|&member| family_of[member as usize]);
        self.integers(group, "FAM", families).integers(&attributes);
        let numbers = members.iter().map(|&member| member as i32 + 1);
        self.integers(group, "NUM", numbers).integers(&attributes);
        self.names(group, NAME_WIDTH, members, |&member, bytes| {
            mesh.append_name(entity, member, bytes)
        })
        .integers(&attributes);
    }
}

/// The attributes of a table of a mesh that has `count` nodes or cells.
fn table_attributes(count: usize) -> [(&'static str, i64); 2] {
    [("NBR", count as i64), ("CGT", 1)]
}

fn by_columns(points: &[Vector], dimension: usize) -> impl Iterator<Item = f64> {
    (0..dimension).flat_map(move |axis| points.iter().map(move |point| point[axis]))
}

/// Names end to end, each cut or padded to 16 ASCII characters.
fn slots<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let slot = |name: &str| {
        format!(
            "{:16.16}",
            name.replace(|c: char| !c.is_ascii() || c == '\0', "_")
        )
    };
    names.into_iter().map(|name| slot(name.as_ref())).collect()
}

fn step_name(number: i64) -> String {
    format!("{number:020}{number:020}")
}

/// One step of one field.
pub struct FieldHeader<'a> {
    pub name: &'a str,
    pub mesh: &'a str,
    pub components: &'a [String],
    /// −1 for a field that belongs to no result.
    pub number: i64,
    pub time: f64,
}

#[derive(Default)]
pub struct MedWriter {
    root: NewGroup,
    contents: Datasets,
    profiles: IndexSet<Vec<u32>>,
}

impl MedWriter {
    pub fn new(version: [i64; 3]) -> Self {
        let mut writer = Self::default();
        writer.root.group("INFOS_GENERALES").integers(&[
            ("MAJ", version[0]),
            ("MIN", version[1]),
            ("REL", version[2]),
        ]);
        writer
    }

    pub fn add_mesh(&mut self, name: &str, mesh: &Mesh) {
        let families =
            [Entity::Node, Entity::Cell].map(|entity| self.add_families(name, mesh, entity));

        let mut by_type: BTreeMap<CellType, Vec<u32>> = BTreeMap::new();
        for cell in mesh.all(Entity::Cell) {
            by_type.entry(mesh.kind(cell)).or_default().push(cell);
        }
        let dimension = by_type
            .keys()
            .map(|kind| kind.dimension())
            .max()
            .unwrap_or(mesh.dimension);
        let space = mesh.dimension.max(dimension);

        let header = self.root.group("ENS_MAA").group(name);
        header.integers(&[
            ("ESP", space as i64),
            ("DIM", dimension as i64),
            ("TYP", 0),
            ("REP", 0),
            ("SRT", 0),
            ("NXT", -1),
            ("NXI", -1),
        ]);
        header
            .text("DES", "Written by dommage")
            .text("UNT", "")
            .text("NOM", &slots(&["X", "Y", "Z"][..space]))
            .text("UNI", &slots(vec![""; space]));

        let step = header.group(&step_name(-1)).real("PDT", -1.0);
        step.integers(&[
            ("NDT", -1),
            ("NOR", -1),
            ("CGT", 1),
            ("NXT", -1),
            ("NXI", -1),
            ("PVT", -1),
            ("PVI", -1),
        ]);

        let [node_families, cell_families] = &families;
        let contents = &mut self.contents;
        let nodes: Vec<u32> = mesh.all(Entity::Node).collect();
        contents.labels(step.group("NOE"), mesh, Entity::Node, &nodes, node_families);
        contents
            .reals(
                step.group("NOE"),
                "COO",
                by_columns(&mesh.coordinates, space),
            )
            .integers(&table_attributes(nodes.len()));

        for (kind, cells) in &by_type {
            let group = step
                .group("MAI")
                .integers(&[("CGT", 1)])
                .group(kind.med_name())
                .integers(&[("GEO", kind.med_code() as i64)]);
            contents.labels(group, mesh, Entity::Cell, cells, cell_families);
            let columns = aster_nodes(*kind).into_iter().flat_map(|node| {
                cells
                    .iter()
                    .map(move |&cell| mesh.cell(cell)[node] as i32 + 1)
            });
            contents
                .integers(group, "NOD", columns)
                .integers(&table_attributes(cells.len()));
        }
    }

    /// Gives a family to each set of groups that occurs, and returns the family of each entity.
    fn add_families(&mut self, name: &str, mesh: &Mesh, entity: Entity) -> Vec<i32> {
        let groups = mesh.groups(entity);
        let mut family_of = vec![0_usize; mesh.count(entity)];
        let mut sets: Vec<Vec<usize>> = vec![Vec::new()];
        // Each group splits every family that it meets: its members move to a new family.
        for (group, (_, members)) in groups.iter().enumerate() {
            let mut split = BTreeMap::new();
            for &member in members.iter() {
                let family = &mut family_of[member as usize];
                *family = *split.entry(*family).or_insert_with(|| {
                    sets.push([&sets[*family][..], &[group]].concat());
                    sets.len() - 1
                });
            }
        }

        let root = self.root.group("FAS").group(name);
        root.group("FAMILLE_ZERO").integers(&[("NUM", 0)]);
        let sign = if entity == Entity::Node { 1 } else { -1 };
        let mut is_used = vec![false; sets.len()];
        for &family in &family_of {
            is_used[family] = true;
        }
        for family in (1..sets.len()).filter(|&family| is_used[family]) {
            let number = sign * family as i64;
            let group = root
                .group(family_folder(entity))
                .ordered()
                .group(&format!("FAM_{number}"));
            let table = group
                .integers(&[("NUM", number)])
                .group("GRO")
                .integers(&[("NBR", sets[family].len() as i64)]);
            self.contents
                .names(table, GROUP_NAME_WIDTH, &sets[family], |&group, bytes| {
                    let (group_name, _) = &groups[group];
                    bytes.extend(group_name.bytes());
                });
        }

        family_of
            .into_iter()
            .map(|family| sign as i32 * family as i32)
            .collect()
    }

    /// Adds a profile, unless the file has the same already, and returns its name.
    fn add_profile(&mut self, ranks: &[u32]) -> String {
        let known = self.profiles.get_index_of(ranks);
        let name = format!("PROFIL__{:08}", known.unwrap_or(self.profiles.len()) + 1);
        if known.is_none() {
            self.profiles.insert(ranks.to_vec());
            let group = self
                .root
                .group("PROFILS")
                .group(&name)
                .integers(&[("NBR", ranks.len() as i64)]);
            self.contents
                .integers(group, "PFL", ranks.iter().map(|&rank| rank as i32 + 1));
        }
        name
    }

    /// Adds the Gauss points of `element`, each repeated for `levels` sub-points, and returns the
    /// name of that localisation.
    fn add_localisation(&mut self, element: &Element, levels: usize) -> String {
        let kind = element.kind;
        let dimension = element.kind.dimension();
        let is_curved = kind.name() == "QUAD9"
            && Element::curved_shell(kind).is_some_and(|curved| std::ptr::eq(curved, element));
        let family = format!(
            "FPG{}{}",
            element.points.len(),
            if is_curved { "COQ" } else { "" }
        );
        let name = match levels {
            1 => format!("{}_____{family}", kind.med_name()),
            _ => format!(
                "{}_____{family:_<8}{levels:_>8}________ASTER_SP",
                kind.med_name()
            ),
        };

        let points: Vec<Vector> = element
            .points
            .iter()
            .flat_map(|&point| vec![point; levels])
            .collect();
        let weights = element
            .weights
            .iter()
            .flat_map(|weight| vec![weight / levels as f64; levels]);

        if !self.root.group("GAUSS").has(&name) {
            let group = self.root.group("GAUSS").group(&name).text("INM", "");
            group.integers(&[
                ("GEO", kind.med_code() as i64),
                ("DIM", dimension as i64),
                ("NBR", points.len() as i64),
            ]);
            let nodes: Vec<Vector> = aster_nodes(kind)
                .into_iter()
                .map(|node| element.nodes[node])
                .collect();
            self.contents
                .reals(group, "COO", by_columns(&nodes, dimension));
            self.contents
                .reals(group, "GAU", by_columns(&points, dimension));
            self.contents.reals(group, "VAL", weights);
        }
        name
    }

    /// Adds the profile and the localisation that `part` needs, and returns their names.
    fn add_profile_and_localisation(
        &mut self,
        layout: &Layout,
        part: &CellRun,
    ) -> (String, String) {
        let total = match part.kind {
            Some(kind) => layout.mesh.count_of(kind),
            None => layout.mesh.count(Entity::Node),
        };
        let profile = if part.ranks.len() == total {
            NO_PROFILE.to_owned()
        } else {
            self.add_profile(&part.ranks)
        };

        let mut localisation = String::new();
        if layout.support == Support::Gauss
            && let Ok(element) = layout.element(part.example)
        {
            let levels = layout.form(part.example).sub_points;
            localisation = self.add_localisation(element, levels);
        }
        (profile, localisation)
    }

    /// Adds a step, after those of lower numbers. Returns the numbers of its datasets.
    pub fn add_step(
        &mut self,
        header: &FieldHeader,
        placement: &Placement,
    ) -> Result<std::ops::Range<usize>> {
        let layout = &placement.layout;
        let width = header.components.len();
        if header.name.is_empty()
            || header.name.len() > 64
            || header.name.contains(['/', '\0'])
            || header.name == "."
        {
            fail!(
                Output,
                "'{}' cannot name a MED field, whose name has 1 to 64 characters and no slash",
                header.name
            );
        }

        let names: Vec<(String, String)> = placement
            .parts
            .iter()
            .map(|part| self.add_profile_and_localisation(layout, part))
            .collect();

        let field = self
            .root
            .group("CHA")
            .group(header.name)
            .ordered()
            .integers(&[("TYP", 6), ("NCO", width as i64)]);
        field
            .text("MAI", header.mesh)
            .text("NOM", &slots(header.components))
            .text("UNI", &slots(vec![""; width]))
            .text("UNT", "");

        let step = field
            .group(&step_name(header.number))
            .real("PDT", header.time);
        step.integers(&[
            ("NDT", header.number),
            ("NOR", header.number),
            ("RDT", -1),
            ("ROR", -1),
        ]);

        let first = self.contents.bytes.len();
        for (part, (profile, localisation)) in placement.parts.iter().zip(names) {
            let place = if layout.support == Support::Gauss {
                "MAI"
            } else {
                "NOE"
            };
            let support = part.kind.map_or(place.to_owned(), |kind| {
                format!("{place}.{}", kind.med_name())
            });
            let block = step
                .group(&support)
                .text("GAU", &localisation)
                .text("PFL", &profile)
                .group(&profile)
                .text("GAU", &localisation);
            block.integers(&[
                ("NGA", part.points as i64),
                ("NBR", part.ranks.len() as i64),
            ]);
            self.contents.add(
                block,
                "CO",
                Slot::Real,
                part.ranks.len() * part.points * width,
                Vec::new(),
            );
        }
        Ok(first..self.contents.bytes.len())
    }

    /// Lays out `file`, which is empty and at `path`. Returns where each dataset starts.
    pub fn create(self, path: &Path, file: &File) -> std::io::Result<Vec<u64>> {
        let offsets = hdf5::create(path, &self.root, self.contents.bytes.len())?;
        for (bytes, &offset) in self.contents.bytes.iter().zip(&offsets) {
            if !bytes.is_empty() {
                file.write_all_at(bytes, offset)?;
            }
        }
        Ok(offsets)
    }
}
