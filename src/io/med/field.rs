//! The fields of a MED file: their steps, and where the values of each are.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{MedFile, NO_PROFILE, plan};
use crate::diagnostic::{Result, fail, problem};
use crate::io::hdf5::{Dataset, Group, clean_text};
use crate::model::cell::CellType;
use crate::model::element::Element;
use crate::model::layout::Support;
use crate::model::tensor::Vector;

/// Two nodes of a reference cell are the same within this.
const SAME_NODE: f64 = 1e-3;
const MOST_COMPONENTS: i64 = 100_000;

/// The values on the nodes, or on cells of one type. Component `c` of entity `e` at point `k` is
/// value `(c · entities + e) · points + k`.
#[derive(Clone)]
pub struct ValueBlock {
    pub support: Support,
    /// None for the nodes.
    pub kind: Option<CellType>,
    /// Node indices, or cell indices within the type. With none, all of them in order.
    pub profile: Option<Arc<Vec<u32>>>,
    pub localisation: String,
    pub entities: usize,
    pub points: usize,
    pub(super) values: Dataset,
}

#[derive(Clone)]
pub struct MedStep {
    /// NDT and NOR.
    pub key: (i64, i64),
    /// The order number that the step is given.
    pub number: i64,
    pub time: f64,
    pub blocks: Vec<ValueBlock>,
}

#[derive(Clone)]
pub struct MedField {
    pub name: String,
    pub mesh: String,
    pub components: Vec<String>,
    /// By increasing number.
    pub steps: Vec<MedStep>,
}

impl MedField {
    pub fn has_sub_points(&self) -> bool {
        let mut blocks = self.steps.iter().flat_map(|step| &step.blocks);
        blocks.any(|block| {
            block.localisation.ends_with("ASTER_SP") || block.localisation.contains("SECT_SHELL")
        })
    }
}

impl MedFile {
    pub fn field(&self, name: &str) -> Result<MedField> {
        // Old versions of Code_Aster padded the name with underscores.
        let exact = self
            .root
            .groups_in("CHA")
            .find(|&(known, _)| known == name.trim_end());
        let found = exact.or_else(|| {
            self.root
                .groups_in("CHA")
                .find(|(known, _)| known.trim_end_matches('_') == name.trim_end_matches('_'))
        });
        let (name, header) = found.ok_or_else(|| self.lacks_field(name))?;

        // Listing the steps takes a child process, so it is done once.
        let mut listed = self.listed_fields.lock();
        let field = listed
            .entry(name.clone())
            .or_insert_with(|| self.read_field(name, header));
        field
            .clone()
            .map_err(|problem| self.in_file(problem.context(format_args!("field {name}"))))
    }

    fn read_field(&self, name: &str, header: &Group) -> Result<MedField> {
        let count = header.integer("NCO")?;
        if !(1..=MOST_COMPONENTS).contains(&count) {
            fail!(Med, "it declares {count} components");
        }

        let names = clean_slots(header.bytes("NOM"));
        let components = (0..count as usize).map(|i| {
            names
                .get(i)
                .filter(|name| !name.is_empty())
                .cloned()
                .unwrap_or_else(|| format!("V{}", i + 1))
        });
        let mut field = MedField {
            name: name.to_owned(),
            mesh: header.text("MAI"),
            components: components.collect(),
            steps: Vec::new(),
        };

        // Version 2 nests support, step, mesh. Later versions nest step, support, profile.
        let tree = self.hdf5.scan(Some(header), plan)?;
        let mut steps: BTreeMap<(i64, i64), MedStep> = BTreeMap::new();
        for (outer_name, outer) in &tree.groups {
            for (inner_name, inner) in &outer.groups {
                let (support, header) = if self.is_version_2() {
                    (outer_name, inner)
                } else {
                    (inner_name, outer)
                };
                let key = (header.integer("NDT")?, header.integer("NOR")?);
                let time = header.real("PDT")?;
                let step = steps.entry(key).or_insert(MedStep {
                    key,
                    number: key.1,
                    time,
                    blocks: Vec::new(),
                });

                for (leaf_name, leaf) in &inner.groups {
                    if self.is_version_2() && field.mesh.is_empty() {
                        field.mesh = leaf_name.clone();
                    }
                    let profile = if self.is_version_2() {
                        leaf.text("PFL")
                    } else {
                        leaf_name.clone()
                    };
                    if !self.is_version_2() || *leaf_name == field.mesh {
                        let block = self.block(&field, support, &profile, leaf);
                        step.blocks.extend(block.map_err(|problem| {
                            problem.context(format_args!("step {}, {support}", key.0))
                        })?);
                    }
                }
            }
        }

        field.steps = steps.into_values().collect();
        number_steps(&mut field.steps);
        Ok(field)
    }

    fn block(
        &self,
        field: &MedField,
        support: &str,
        profile: &str,
        leaf: &Group,
    ) -> Result<Option<ValueBlock>> {
        let Some((support, kind)) = parse_support(support) else {
            return Ok(None);
        };
        let values = leaf.dataset("CO")?;
        let points = leaf.integer("NGA")?;

        let has_mesh = self.mesh_names().contains(&field.mesh.as_str());
        let in_mesh = if has_mesh {
            Some(self.tables(&field.mesh)?.count(kind)?)
        } else {
            None
        };
        let profile = if profile.is_empty() || profile == NO_PROFILE {
            None
        } else {
            Some(self.profile(profile)?)
        };
        if let Some(profile) = &profile
            && let Some(&last) = profile.iter().max()
            && let Some(count) = in_mesh
            && last as usize >= count
        {
            fail!(
                Med,
                "its profile has the index {}, which is out of the range 1 to {count}",
                last + 1
            );
        }

        let fixed_points = match (support, kind) {
            (Support::Nodes, _) => Some(1),
            (Support::CellNodes, Some(kind)) => Some(kind.nodes() as i64),
            _ => None,
        };
        if !(1..=MOST_COMPONENTS).contains(&points)
            || fixed_points.is_some_and(|fixed| points % fixed != 0)
        {
            fail!(Med, "it declares {points} values for each node or cell");
        }

        let points = points as usize;
        let width = field.components.len();
        // NBR is not used: with a profile, writers disagree on what it counts.
        let entities = profile
            .as_ref()
            .map(|profile| profile.len())
            .or(in_mesh)
            .unwrap_or(values.length / (points * width));
        if entities.checked_mul(points * width) != Some(values.length) {
            fail!(
                Med,
                "it holds {} values, where {entities} entities × {points} points × {width} \
                 components are declared",
                values.length
            );
        }

        Ok(Some(ValueBlock {
            support,
            kind,
            profile,
            localisation: leaf.text("GAU"),
            entities,
            points,
            values,
        }))
    }

    /// Whether the localisation of a block lists the nodes of its reference cell as Code_Aster
    /// does. If it does not, its points are elsewhere in the real cell.
    pub fn has_usual_reference(&self, block: &ValueBlock, element: &Element) -> bool {
        let rule = self
            .root
            .groups_in("GAUSS")
            .find(|(name, _)| **name == block.localisation);
        let Some(columns) =
            rule.and_then(|(_, rule)| self.hdf5.reals(rule.dataset("COO").ok()?).ok())
        else {
            return true;
        };

        let count = element.nodes.len();
        (0..count).all(|node| {
            let place = element.kind.med_node(node);
            let theirs = |axis: usize| columns.get(axis * count + place).copied().unwrap_or(0.0);
            (0..3).all(|axis| (theirs(axis) - element.nodes[node][axis]).abs() < SAME_NODE)
        })
    }

    /// Whether the file has a localisation of this many points on a type of cell.
    pub fn has_localisation(&self, kind: CellType, points: usize) -> bool {
        let geometry = 100 * kind.dimension() + kind.nodes();
        self.root.groups_in("GAUSS").any(|(_, rule)| {
            let has =
                |name: &str, value: usize| rule.integer(name).is_ok_and(|own| own == value as i64);
            has("GEO", geometry) && has("NBR", points)
        })
    }

    fn profile(&self, name: &str) -> Result<Arc<Vec<u32>>> {
        if let Some(known) = self.profiles.lock().get(name) {
            return Ok(known.clone());
        }

        let table = self.root.group("PROFILS")?.group(name)?.dataset("PFL")?;
        let profile =
            Arc::new(self.indices(table, i32::MAX as usize, &format!("the profile {name}"))?);
        if crate::model::mesh::sorted_set(profile.to_vec()).len() != profile.len() {
            fail!(Med, "the profile {name} lists an index twice");
        }

        self.profiles
            .lock()
            .insert(name.to_owned(), profile.clone());
        Ok(profile)
    }

    /// The Gauss points of a block in the reference cell; none if the file does not give them.
    pub fn gauss_points(&self, block: &ValueBlock) -> Result<Option<Vec<Vector>>> {
        let Some((name, rule)) = self
            .root
            .groups_in("GAUSS")
            .find(|(name, _)| **name == block.localisation)
        else {
            return Ok(None);
        };
        let columns = rule
            .dataset("GAU")
            .and_then(|table| self.hdf5.reals(table))
            .map_err(|problem| self.in_file(problem))?;

        let count = block.points;
        if rule
            .integer("NBR")
            .is_ok_and(|declared| declared != count as i64)
            || columns.len() % count != 0
        {
            return Err(self.in_file(problem!(
                Med,
                "the localisation {name} does not have the {count} Gauss points of the field that \
                 names it"
            )));
        }

        let position = |point: usize| {
            [0, 1, 2].map(|axis| columns.get(axis * count + point).copied().unwrap_or(0.0))
        };
        Ok(Some((0..count).map(position).collect()))
    }
}

/// The support and the cell type that a group such as `MAI.TE4` stands for, if they are known.
fn parse_support(name: &str) -> Option<(Support, Option<CellType>)> {
    let (support, kind) = match name.split_once('.') {
        None if name == "NOE" => return Some((Support::Nodes, None)),
        Some(("MAI", kind)) => (Support::Gauss, kind),
        Some(("NOE", kind)) => (Support::CellNodes, kind),
        _ => (Support::Gauss, name.strip_prefix("STR.SP_SHELL")?),
    };
    Some((support, Some(CellType::from_med_name(kind)?)))
}

/// A list of names in slots of 16 bytes.
fn clean_slots(bytes: &[u8]) -> Vec<String> {
    bytes
        .split(|&byte| byte == 0)
        .next()
        .unwrap_or_default()
        .chunks(16)
        .map(clean_text)
        .collect()
}

/// A step's number is its NOR. Where that is missing or repeats, it is its NDT, or else its rank.
fn number_steps(steps: &mut [MedStep]) {
    type Rule = fn(usize, (i64, i64)) -> i64;
    let rules: [Rule; 3] = [
        |_, (ndt, nor)| if nor == -1 { ndt } else { nor },
        |_, (ndt, _)| ndt,
        |rank, _| rank as i64 + 1,
    ];

    for rule in rules {
        steps.sort_by_key(|step| step.key);
        for (rank, step) in steps.iter_mut().enumerate() {
            step.number = rule(rank, step.key);
        }
        steps.sort_by_key(|step| step.number);
        if steps
            .windows(2)
            .all(|pair| pair[0].number != pair[1].number)
        {
            return;
        }
    }
}
