//! Lists the groups, attributes and datasets of a file.

use super::dataset::{self, Fault};
use super::library::{self, Address, Member};
use super::{Group, Hdf5File, attributes, clean_text, watch};
use crate::diagnostic::{Problem, Result, fail, problem};

const DEEPEST: usize = 8;
const MOST_MEMBERS: u64 = 8 << 20;
/// A link takes at least this many bytes of a file.
const SMALLEST_LINK: u64 = 12;

/// Says which attributes to read from the group at a path, and whether to go into it.
pub type Plan = fn(&[&[u8]]) -> (&'static [&'static str], bool);

struct Scanner<'a> {
    file: &'a Hdf5File,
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
        problem!(
            Med,
            "it is damaged at {place}: {}",
            library::root_cause(&error)
        )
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
    fn group(
        &mut self,
        opened: &hdf5::Group,
        address: Option<Address>,
        path: &[u8],
        is_start: bool,
    ) -> Result<Group> {
        let parts: Vec<&[u8]> = path.split(|&byte| byte == b'/').skip(1).collect();
        let (wanted, descends) = (self.plan)(&parts);
        let attributes = attributes::read(opened, wanted, self.file.size).map_err(damaged(path))?;
        let mut group = Group {
            path: path.to_vec(),
            address,
            attributes,
            ..Group::default()
        };
        if !descends && !is_start {
            return Ok(group);
        }

        for link in library::links(opened, self.file.size).map_err(damaged(path))? {
            let inner = [path, b"/", &link.name].concat();
            let Some(address) = link.address else {
                fail!(
                    Med,
                    "{} is a soft or external link, which can point outside the file",
                    clean_text(&inner)
                );
            };
            if parts.len() > DEEPEST || self.budget == 0 {
                fail!(Med, "its links go round in a loop at {}", clean_text(path));
            }
            self.budget -= 1;
            watch::step();

            let name = clean_text(&link.name);
            match library::member(&self.file.structure, address).map_err(damaged(&inner))? {
                Member::Group(member) => {
                    group
                        .groups
                        .insert(name, self.group(&member, Some(address), &inner, false)?);
                }
                Member::Dataset(member) => {
                    let dataset = dataset::locate(self.file, &member)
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
pub fn scan(file: &Hdf5File, start: &Group, plan: Plan) -> Result<Group> {
    let budget = MOST_MEMBERS.min(file.size / SMALLEST_LINK);
    let mut scanner = Scanner { file, plan, budget };
    let opened = match start.address {
        Some(address) => library::member(&file.structure, address),
        None => file.structure.group("/").map(Member::Group),
    };
    match opened.map_err(damaged(&start.path))? {
        Member::Group(opened) => scanner.group(&opened, start.address, &start.path, true),
        Member::Dataset(_) | Member::NamedType => {
            Err(damaged(&start.path)("it is not a group".into()))
        }
    }
}
