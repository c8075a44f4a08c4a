//! Lays out an HDF5 file whose datasets are allocated and still empty.
//!
//! The superblock comes first, then the values, then the structure. The format is that of HDF5 1.8, the
//! newest that the MED library takes, and holds no dates, so that equal runs give equal files.

use std::fs::File;
use std::os::unix::fs::FileExt;

use indexmap::IndexMap;
use rust_hdf5::format::creation_order::CreationOrder;
use rust_hdf5::format::dense_attr::build_dense_attributes;
use rust_hdf5::format::dense_link::build_dense_links;
use rust_hdf5::format::fractal_heap_write::HeapBlock;
use rust_hdf5::format::messages::attr_info::AttributeInfoMessage;
use rust_hdf5::format::messages::attribute::AttributeMessage;
use rust_hdf5::format::messages::data_layout::DataLayoutMessage;
use rust_hdf5::format::messages::dataspace::DataspaceMessage;
use rust_hdf5::format::messages::datatype::DatatypeMessage;
use rust_hdf5::format::messages::fill_value::{ALLOC_TIME_EARLY, FILL_TIME_NEVER, FillValueMessage};
use rust_hdf5::format::messages::group_info::GroupInfoMessage;
use rust_hdf5::format::messages::link::{CharacterSet, LinkMessage};
use rust_hdf5::format::messages::link_info::LinkInfoMessage;
use rust_hdf5::format::messages::*;
use rust_hdf5::format::object_header::{MAX_MESSAGE_SIZE, ObjectHeader};
use rust_hdf5::format::superblock::SuperblockV2V3;
use rust_hdf5::format::{FormatContext, FormatResult, LibverBound, UNDEF_ADDR};

use super::Attribute;

const WIDTHS: FormatContext = FormatContext { sizeof_addr: 8, sizeof_size: 8 };
/// A header holds this many links or attributes. More go into a heap with an index.
const MOST_IN_HEADER: usize = 8;

/// The type of a new dataset's items.
#[derive(Clone, Copy)]
pub enum Slot {
    Integer,
    Real,
    /// An array of this many bytes.
    Name(usize),
}

struct NewDataset {
    slot: Slot,
    length: usize,
    /// Its place among the offsets that [`create`] returns.
    number: usize,
}

/// A group to be made, or a dataset.
#[derive(Default)]
pub struct NewGroup {
    attributes: Vec<(&'static str, Attribute)>,
    children: IndexMap<String, NewGroup>,
    dataset: Option<NewDataset>,
    keeps_order: bool,
}

impl NewGroup {
    /// The group `name`, which is added if it is new.
    pub fn group(&mut self, name: &str) -> &mut Self {
        self.children.entry(name.to_owned()).or_default()
    }

    pub fn has(&self, name: &str) -> bool {
        self.children.contains_key(name)
    }

    pub fn dataset(&mut self, name: &str, slot: Slot, length: usize, number: usize) -> &mut Self {
        let child = self.group(name);
        child.dataset = Some(NewDataset { slot, length, number });
        child
    }

    /// Makes readers list the children in the order in which they were added, as the MED library expects.
    pub fn ordered(&mut self) -> &mut Self {
        self.keeps_order = true;
        self
    }

    fn set(&mut self, name: &'static str, value: Attribute) -> &mut Self {
        if self.attributes.iter().all(|attribute| attribute.0 != name) {
            self.attributes.push((name, value));
        }
        self
    }

    pub fn integers(&mut self, values: &[(&'static str, i64)]) -> &mut Self {
        values.iter().fold(self, |group, &(name, value)| group.set(name, Attribute::Integer(value)))
    }

    pub fn real(&mut self, name: &'static str, value: f64) -> &mut Self {
        self.set(name, Attribute::Real(value))
    }

    pub fn text(&mut self, name: &'static str, value: &str) -> &mut Self {
        self.set(name, Attribute::Text([value.as_bytes(), b"\0"].concat()))
    }
}

impl NewDataset {
    fn datatype(&self) -> DatatypeMessage {
        match self.slot {
            Slot::Integer => DatatypeMessage::i32_type(),
            Slot::Real => DatatypeMessage::f64_type(),
            Slot::Name(width) => DatatypeMessage::array(vec![width as u32], DatatypeMessage::i8_type()),
        }
    }

    fn size(&self) -> u64 {
        self.length as u64 * u64::from(self.datatype().element_size())
    }

    fn describe(&self, header: &mut ObjectHeader, offset: u64) {
        let filling =
            FillValueMessage { alloc_time: ALLOC_TIME_EARLY, fill_write_time: FILL_TIME_NEVER, ..Default::default() };
        let layout = DataLayoutMessage::contiguous(if self.length == 0 { UNDEF_ADDR } else { offset }, self.size());
        header.add_message(MSG_DATASPACE, 0, DataspaceMessage::simple(&[self.length as u64]).encode(&WIDTHS));
        header.add_message(MSG_DATATYPE, MSG_FLAG_CONSTANT, self.datatype().encode_at(&WIDTHS, LibverBound::V18));
        header.add_message(MSG_FILL_VALUE, MSG_FLAG_CONSTANT, filling.encode());
        header.add_message(MSG_DATA_LAYOUT, 0, layout.encode(&WIDTHS));
    }
}

fn attribute(name: &str, value: &Attribute) -> AttributeMessage {
    let (datatype, bytes) = match value {
        Attribute::Integer(value) => (DatatypeMessage::i32_type(), (*value as i32).to_le_bytes().to_vec()),
        Attribute::Real(value) => (DatatypeMessage::f64_type(), value.to_le_bytes().to_vec()),
        Attribute::Text(bytes) => (DatatypeMessage::fixed_string(bytes.len() as u32), bytes.clone()),
    };
    AttributeMessage::scalar_numeric(name, datatype, bytes)
}

/// Gives each dataset under `group` its offset, from `end` on. Returns the new end.
fn allocate(group: &NewGroup, end: u64, offsets: &mut [u64]) -> u64 {
    let end = group.dataset.as_ref().map_or(end, |dataset| {
        offsets[dataset.number] = end;
        (end + dataset.size()).next_multiple_of(8)
    });
    group.children.values().fold(end, |end, child| allocate(child, end, offsets))
}

/// The bytes of the structure, which starts at `start` in the file.
struct Structure {
    start: u64,
    bytes: Vec<u8>,
}

impl Structure {
    fn reserve(&mut self, size: u64) -> u64 {
        let address = self.start + self.bytes.len() as u64;
        self.bytes.resize(self.bytes.len() + size as usize, 0);
        address
    }

    fn place(&mut self, address: u64, image: &[u8]) {
        self.bytes[(address - self.start) as usize..][..image.len()].copy_from_slice(image);
    }

    fn place_all(&mut self, blocks: &[HeapBlock]) {
        blocks.iter().for_each(|block| self.place(block.addr, &block.image));
    }

    fn add_links(&mut self, header: &mut ObjectHeader, group: &NewGroup, offsets: &[u64]) -> FormatResult<()> {
        let mut links = Vec::new();
        for (rank, (name, child)) in (0..).zip(&group.children) {
            let link = LinkMessage::hard(name, self.add(child, offsets)?).with_cset(CharacterSet::Ascii);
            links.push(if group.keeps_order { link.with_creation_order(rank) } else { link });
        }
        // An ordered group is never compact, since libhdf5 may shuffle a header when it adds to it.
        let (order, settings) = match group.keeps_order {
            true => (CreationOrder::Indexed, GroupInfoMessage::with_phase_change(0, 0)),
            false => (CreationOrder::Untracked, GroupInfoMessage::default()),
        };
        let mut index = LinkInfoMessage::compact();
        if group.keeps_order || links.len() > MOST_IN_HEADER {
            let dense = build_dense_links(&std::mem::take(&mut links), &WIDTHS, order, &mut |size| self.reserve(size))?;
            self.place_all(&dense.blocks);
            index = dense.linfo;
        }
        header.add_message(MSG_LINK_INFO, 0, index.encode(&WIDTHS));
        header.add_message(MSG_GROUP_INFO, MSG_FLAG_CONSTANT, settings.encode());
        links.iter().for_each(|link| header.add_message(MSG_LINK, 0, link.encode(&WIDTHS)));
        Ok(())
    }

    fn add_attributes(&mut self, header: &mut ObjectHeader, group: &NewGroup) -> FormatResult<()> {
        let attributes: Vec<_> = group.attributes.iter().map(|(name, value)| attribute(name, value)).collect();
        let mut bodies: Vec<_> = attributes.iter().map(|one| one.encode_at(&WIDTHS, LibverBound::V18)).collect();
        let mut index = AttributeInfoMessage::compact();
        if bodies.len() > MOST_IN_HEADER || bodies.iter().any(|body| body.len() >= MAX_MESSAGE_SIZE) {
            let entries: Vec<_> = attributes.into_iter().map(Into::into).collect();
            let dense =
                build_dense_attributes(&entries, &WIDTHS, CreationOrder::Untracked, &mut |size| self.reserve(size))?;
            self.place_all(&dense.blocks);
            (index, bodies) = (dense.ainfo, Vec::new());
        }
        header.add_message(MSG_ATTR_INFO, MSG_FLAG_DONTSHARE, index.encode(&WIDTHS));
        bodies.into_iter().for_each(|body| header.add_message(MSG_ATTRIBUTE, 0, body));
        Ok(())
    }

    /// Adds an object after all that it refers to, and returns its address.
    fn add(&mut self, object: &NewGroup, offsets: &[u64]) -> FormatResult<u64> {
        let mut header = ObjectHeader::new();
        match &object.dataset {
            Some(dataset) => dataset.describe(&mut header, offsets[dataset.number]),
            None => self.add_links(&mut header, object, offsets)?,
        }
        if !object.attributes.is_empty() {
            self.add_attributes(&mut header, object)?;
        }
        let image = header.encode()?;
        let address = self.reserve(image.len() as u64);
        self.place(address, &image);
        Ok(address)
    }
}

/// Writes the structure into an empty file. Returns where each of the `datasets` starts.
pub fn create(file: &File, root: &NewGroup, datasets: usize) -> std::io::Result<Vec<u64>> {
    let mut offsets = vec![0; datasets];
    let start = allocate(root, SuperblockV2V3::size_for(WIDTHS.sizeof_addr) as u64, &mut offsets);
    let mut structure = Structure { start, bytes: Vec::new() };
    let root = structure.add(root, &offsets).map_err(std::io::Error::other)?;
    let superblock = SuperblockV2V3 {
        version: 2,
        sizeof_offsets: WIDTHS.sizeof_addr,
        sizeof_lengths: WIDTHS.sizeof_size,
        file_consistency_flags: 0,
        base_address: 0,
        superblock_extension_address: UNDEF_ADDR,
        end_of_file_address: start + structure.bytes.len() as u64,
        root_group_object_header_address: root,
    };
    file.write_all_at(&structure.bytes, start)?;
    file.write_all_at(&superblock.encode(), 0)?;
    Ok(offsets)
}
