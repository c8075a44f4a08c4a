//! Lists the groups, attributes and datasets of a file.

use super::dataset::{self, Fault};
use super::library::{self, Address, Link, Member};
use super::spill::Spill;
use super::{Group, attributes, clean_text, limits};
use crate::diagnostic::{Problem, Result, fail, problem};

const DEEPEST: usize = 8;
const MOST_MEMBERS: u64 = 8 << 20;
/// A link takes at least this many bytes of a file.
const SMALLEST_LINK: u64 = 12;

/// Says which attributes to read from the group at a path, and whether to go into it.
pub type Plan = fn(&[&[u8]]) -> (&'static [&'static str], bool);

/// A file that libhdf5 has open.
pub struct Structure<'a> {
    pub file: &'a hdf5::File,
    /// In bytes.
    pub size: u64,
    pub spill: &'a Spill,
}

struct Scanner<'a> {
    structure: &'a Structure<'a>,
    plan: Plan,
    /// How many more members may be opened. Links can make a small file look endless.
    budget: u64,
}

fn damaged(path: &[u8]) -> impl FnOnce(hdf5::Error) -> Problem {
    move |error| {
        let place = if path.is_empty() {
            "its root".into()
        } else {
            clean_text(path)
        };
        let mut cause = library::root_cause(&error);
        if cause.contains("memory allocation failed") {
            cause = "a length in it asks for more memory than is allowed".into();
        }
        problem!(Med, "it is damaged at {place}: {cause}")
    }
}

fn not_read(path: &[u8], fault: Fault) -> Problem {
    match fault {
        Fault::Damaged(error) => damaged(path)(error),
        Fault::Refused(cause) => problem!(Med, "{} {cause}", clean_text(path)),
        Fault::UnknownFilter(number) => problem!(
            Med,
            "{} uses a part of HDF5 that is not read: filter {number}",
            clean_text(path)
        )
        .help("`h5repack --filter=NONE` makes a plain copy of a file"),
    }
}

impl Scanner<'_> {
    /// Where the link at `path` leads. A soft link is followed here, name by name, since the
    /// library would follow one into another file. `depth` counts those on the way to this one.
    fn resolve(
        &mut self,
        owner: &hdf5::Group,
        link: &Link,
        path: &[u8],
        depth: usize,
    ) -> Result<Address> {
        let name = || clean_text(path);
        match link.address {
            Some(address) => return Ok(address),
            None if !link.is_soft => fail!(
                Med,
                "{} is an external link, which points outside the file",
                name()
            ),
            None if depth > DEEPEST => fail!(Med, "its links go round in a loop at {}", name()),
            None => {}
        }

        let target = library::soft_target(owner, &link.name).map_err(damaged(path))?;
        let lost = || {
            problem!(
                Med,
                "{} is a link to {}, which is not in the file",
                name(),
                clean_text(&target)
            )
        };

        let start = if target.starts_with(b"/") {
            self.structure.file.group("/")
        } else {
            Ok(owner.clone())
        };
        let mut place = Member::Group(start.map_err(damaged(path))?);
        let mut address = None;
        for part in target
            .split(|&byte| byte == b'/')
            .filter(|part| !matches!(part, [] | [b'.']))
        {
            let Member::Group(group) = &place else {
                return Err(lost());
            };
            let Some(left) = self.budget.checked_sub(1) else {
                fail!(Med, "its links go round in a loop at {}", name())
            };
            self.budget = left;
            limits::note_progress();

            let links = library::links(group, self.structure.size).map_err(damaged(path))?;
            let next = links
                .iter()
                .find(|next| next.name == part)
                .ok_or_else(lost)?;
            let found = self.resolve(group, next, path, depth + 1)?;
            place = library::member(self.structure.file, found).map_err(damaged(path))?;
            address = Some(found);
        }
        address.ok_or_else(lost)
    }

    fn group(
        &mut self,
        opened: &hdf5::Group,
        address: Option<Address>,
        path: &[u8],
        is_start: bool,
    ) -> Result<Group> {
        let parts: Vec<&[u8]> = path.split(|&byte| byte == b'/').skip(1).collect();
        let (wanted, descends) = (self.plan)(&parts);
        let attributes =
            attributes::read(opened, wanted, self.structure.size).map_err(damaged(path))?;
        let mut group = Group {
            path: path.to_vec(),
            address,
            attributes,
            ..Group::default()
        };
        if !descends && !is_start {
            return Ok(group);
        }

        for link in library::links(opened, self.structure.size).map_err(damaged(path))? {
            let inner = [path, b"/", &link.name].concat();
            let address = self.resolve(opened, &link, &inner, 0)?;
            if parts.len() > DEEPEST || self.budget == 0 {
                fail!(Med, "its links go round in a loop at {}", clean_text(path));
            }
            self.budget -= 1;
            limits::note_progress();

            let name = clean_text(&link.name);
            match library::member(self.structure.file, address).map_err(damaged(&inner))? {
                Member::Group(member) => {
                    group
                        .groups
                        .insert(name, self.group(&member, Some(address), &inner, false)?);
                }
                Member::Dataset(member) => {
                    let dataset = dataset::locate(self.structure, &member)
                        .map_err(|fault| not_read(&inner, fault))?;
                    group
                        .datasets
                        .extend(dataset.map(|dataset| (name, dataset)));
                }
                Member::NamedType => {}
            }
        }
        Ok(group)
    }
}

/// `start` again, with what is in it.
pub fn scan(structure: &Structure, start: &Group, plan: Plan) -> Result<Group> {
    let budget = MOST_MEMBERS.min(structure.size / SMALLEST_LINK);
    let mut scanner = Scanner {
        structure,
        plan,
        budget,
    };
    let opened = match start.address {
        Some(address) => library::member(structure.file, address),
        None => structure.file.group("/").map(Member::Group),
    };
    match opened.map_err(damaged(&start.path))? {
        Member::Group(opened) => scanner.group(&opened, start.address, &start.path, true),
        Member::Dataset(_) | Member::NamedType => {
            Err(damaged(&start.path)("it is not a group".into()))
        }
    }
}
