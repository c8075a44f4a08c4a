//! Lists the groups, attributes and datasets of a file.

use rust_hdf5::format::FormatError;

use super::dataset::{self, Fault};
use super::object::{Object, Shared};
use super::source::Source;
use super::spill::Spill;
use super::{Group, attributes, clean_text, links};
use crate::diagnostic::{Problem, Result, fail, problem};

const DEEPEST: usize = 8;
const MOST_GROUPS: u64 = 4 << 20;

/// Says which attributes to read from the group at a path, and whether to go into it.
pub type Plan = fn(&[&[u8]]) -> (&'static [&'static str], bool);

struct Scanner<'a> {
    source: Source<'a>,
    shared: Shared,
    spill: &'a Spill,
    plan: Plan,
    /// How many more groups may be opened. Links can make a small file look endless.
    budget: u64,
}

fn damaged(path: &[u8]) -> impl FnOnce(FormatError) -> Problem {
    move |error| {
        let place = if path.is_empty() { "its root".into() } else { clean_text(path) };
        match error {
            FormatError::UnsupportedFeature(what) => {
                problem!(Med, "{place} uses a part of HDF5 that is not read: {what}")
                    .help("`h5repack --filter=NONE` makes a plain copy of a file")
            }
            FormatError::InvalidData(cause) => problem!(Med, "it is damaged at {place}: {cause}"),
            error => problem!(Med, "it is damaged at {place}: {error}"),
        }
    }
}

impl Scanner<'_> {
    fn group(&mut self, object: &Object, address: u64, path: Vec<u8>, is_start: bool) -> Result<Group> {
        let parts: Vec<&[u8]> = path.split(|&byte| byte == b'/').skip(1).collect();
        if parts.len() > DEEPEST || self.budget == 0 {
            fail!(Med, "its links go round in a loop at {}", clean_text(&path));
        }
        self.budget -= 1;
        let (wanted, descends) = (self.plan)(&parts);
        let attributes =
            attributes::read(&mut self.source, &mut self.shared, object, wanted).map_err(damaged(&path))?;
        let links = if descends || is_start {
            links::read(&mut self.source, object).map_err(damaged(&path))?
        } else {
            Vec::new()
        };
        let mut group = Group { address, attributes, ..Group::default() };
        for link in links {
            let inner = [&path[..], b"/", &link.name].concat();
            let Some(address) = link.address else {
                fail!(Med, "{} is a soft or external link, which can point outside the file", clean_text(&inner));
            };
            let member = self
                .source
                .spend(inner.len())
                .and_then(|()| Object::read(&mut self.source, address))
                .map_err(damaged(&inner))?;
            let name = clean_text(&link.name);
            if links::is_group(&member) {
                group.groups.insert(name, self.group(&member, address, inner, false)?);
                continue;
            }
            match dataset::read(&mut self.source, &mut self.shared, self.spill, &member) {
                Ok(dataset) => group.datasets.extend(dataset.map(|dataset| (name, dataset))),
                Err(Fault::Damaged(error)) => return Err(damaged(&inner)(error)),
                Err(Fault::Refused(cause)) => fail!(Med, "{} {cause}", clean_text(&inner)),
            }
        }
        Ok(Group { path, ..group })
    }
}

/// The group whose header is at `address`. The root's `path` is empty.
pub fn scan(mut source: Source, spill: &Spill, plan: Plan, address: u64, path: &[u8]) -> Result<Group> {
    let object = Object::read(&mut source, address).map_err(damaged(path))?;
    let budget = MOST_GROUPS.min(100 + source.superblock.size / 32);
    Scanner { source, shared: Shared::default(), spill, plan, budget }.group(&object, address, path.to_vec(), true)
}
