//! The members of a group, in each of the three ways that a file can keep them.

use rust_hdf5::format::local_heap::{LocalHeapHeader, local_heap_header_size};
use rust_hdf5::format::messages::link_info::LinkInfoMessage;
use rust_hdf5::format::messages::{MSG_LINK, MSG_LINK_INFO, MSG_SYMBOL_TABLE};
use rust_hdf5::format::{FormatError, FormatResult};

use super::heap::{self, Heap};
use super::object::Object;
use super::source::{Source, invalid};

pub struct Link {
    /// In no known encoding.
    pub name: Vec<u8>,
    /// None for a soft or external link.
    pub address: Option<u64>,
}

pub fn is_group(object: &Object) -> bool {
    object.get(MSG_SYMBOL_TABLE).or(object.get(MSG_LINK_INFO)).is_some()
}

fn parse(source: &Source, message: &[u8]) -> FormatResult<Link> {
    let mut cursor = source.cursor(message);
    let (version, flags) = (cursor.byte()?, cursor.byte()?);
    if version != 1 {
        return Err(FormatError::InvalidVersion(version));
    }
    let is_hard = flags & 0x08 == 0 || cursor.byte()? == 0;
    // Its rank of creation, and its character set.
    cursor.take(2 * usize::from(flags & 0x04) + usize::from(flags & 0x10 != 0))?;
    let length = cursor.number(1 << (flags & 3))? as usize;
    Ok(Link { name: cursor.take(length)?.to_vec(), address: is_hard.then(|| cursor.address()).transpose()? })
}

/// The links of an old-style group: a tree of nodes, with the names in a heap of their own.
fn in_symbol_table(source: &mut Source, message: &[u8]) -> FormatResult<Vec<Link>> {
    const SOFT: u64 = 2;
    let (address_width, length_width) = (source.widths.sizeof_addr.into(), source.widths.sizeof_size.into());
    let mut cursor = source.cursor(message);
    let (tree, names) = (cursor.address()?, cursor.address()?);
    let names = source.exactly(names, local_heap_header_size(address_width, length_width) as u64)?;
    let names = LocalHeapHeader::decode(&names, address_width, length_width)?;
    let names = source.exactly(names.data_addr, names.data_size)?;
    let mut links = Vec::new();
    for (_, node) in heap::leaves(source, tree, length_width)? {
        let [b'S', b'N', b'O', b'D', 1, _, low, high] = source.exactly(node, 8)?[..] else {
            return Err(FormatError::InvalidSignature);
        };
        let (count, size) = (usize::from(u16::from_le_bytes([low, high])), length_width + address_width + 24);
        for entry in source.exactly(node + 8, (count * size) as u64)?.chunks_exact(size) {
            let mut cursor = source.cursor(entry);
            let (offset, address, kind) = (cursor.length()? as usize, cursor.address()?, cursor.number(4)?);
            let name = names.get(offset..).and_then(|rest| std::ffi::CStr::from_bytes_until_nul(rest).ok());
            let name = name.filter(|name| !name.is_empty()).ok_or_else(|| invalid("a member has no name"))?.to_bytes();
            source.spend(name.len())?;
            links.push(Link { name: name.to_vec(), address: (kind != SOFT).then_some(address) });
        }
    }
    Ok(links)
}

pub fn read(source: &mut Source, group: &Object) -> FormatResult<Vec<Link>> {
    if let Some(message) = group.get(MSG_SYMBOL_TABLE) {
        return in_symbol_table(source, message);
    }
    let index = group.get(MSG_LINK_INFO).ok_or_else(|| invalid("it is not a group"))?;
    let (index, _) = LinkInfoMessage::decode(index, &source.widths)?;
    if !index.is_dense() {
        return group.all(MSG_LINK).map(|message| parse(source, message.1)).collect();
    }
    let heap = Heap::read(source, index.fractal_heap_address)?;
    let (records, size) = heap::records(source, index.name_btree_address)?;
    // A record is the hash of the name, and then the link's place in the heap.
    let link = |record: &[u8]| {
        heap.get(source, record.get(4..).unwrap_or_default()).and_then(|message| parse(source, &message))
    };
    records.chunks_exact(size).map(link).collect()
}
