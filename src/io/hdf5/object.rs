//! The header of a group or a dataset: a list of messages, some of which may be shared with other objects.

use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::ops::Range;

use rust_hdf5::format::global_heap::GlobalHeapCollection;
use rust_hdf5::format::messages::superblock_ext::SharedMessageTableMessage;
use rust_hdf5::format::messages::{MSG_FLAG_SHARED, MSG_OBJ_HEADER_CONTINUATION, MSG_SHARED_MESSAGE_TABLE};
use rust_hdf5::format::sohm::{SharedLocation, SharedMessagePointer, SohmMasterTable};
use rust_hdf5::format::{BlockReader, FormatError, FormatResult};
use rustc_hash::FxHashMap;

use super::heap::Heap;
use super::source::{Source, invalid, verified};

/// One read of this size gets most headers whole.
const USUAL_SIZE: usize = 320;

struct Message {
    kind: u16,
    flags: u8,
    body: Range<usize>,
}

#[derive(Default)]
pub struct Object {
    /// The parts of the header, end to end.
    bytes: Vec<u8>,
    messages: Vec<Message>,
}

/// How a header frames its messages.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    Old,
    New { has_order: bool },
}

impl Object {
    pub fn read(source: &mut Source, address: u64) -> FormatResult<Self> {
        let mut first = source.read_block(address, USUAL_SIZE)?;
        let mut cursor = source.cursor(&first);
        let (style, size) = match *cursor.take(6)? {
            [b'O', b'H', b'D', b'R', 2, flags] => {
                // Four dates, and two limits on attributes.
                cursor.take(usize::from(flags & 0x20) / 2 + usize::from(flags & 0x10) / 4)?;
                (Style::New { has_order: flags & 4 != 0 }, cursor.number(1 << (flags & 3))?.saturating_add(4))
            }
            [1, 0, ..] => (Style::Old, source.cursor(&cursor.take(10)?[2..]).number(4)?),
            _ => return Err(FormatError::InvalidSignature),
        };
        let start = first.len() - cursor.rest.len();
        match size.saturating_add(start as u64) {
            end if end <= first.len() as u64 => first.truncate(end as usize),
            end => first = source.exactly(address, end)?,
        }
        let mut object = Self::default();
        object.add(source, &if style == Style::Old { first } else { verified(first, b"OHDR")? }, start, style)?;
        let mut next = 0;
        while let Some(message) = object.messages.get(next) {
            next += 1;
            if message.kind == u16::from(MSG_OBJ_HEADER_CONTINUATION) {
                let mut cursor = source.cursor(&object.bytes[message.body.clone()]);
                let part = source.exactly(cursor.address()?, cursor.length()?)?;
                match style {
                    Style::Old => object.add(source, &part, 0, style)?,
                    Style::New { .. } => object.add(source, &verified(part, b"OCHK")?, 4, style)?,
                }
            }
        }
        Ok(object)
    }

    /// Adds the messages of a part of the header, the first of which is at `start`.
    fn add(&mut self, source: &Source, part: &[u8], start: usize, style: Style) -> FormatResult<()> {
        let (kind_width, padding) = match style {
            Style::Old => (2, 3),
            Style::New { has_order } => (1, 2 * usize::from(has_order)),
        };
        self.bytes.extend_from_slice(part);
        let mut cursor = source.cursor(part);
        cursor.take(start)?;
        // A gap too small for a message may be left at the end.
        while cursor.rest.len() >= kind_width + 3 + padding {
            let (kind, size, flags) = (cursor.number(kind_width)? as u16, cursor.number(2)? as usize, cursor.byte()?);
            cursor.take(padding + size)?;
            let end = self.bytes.len() - cursor.rest.len();
            if kind != 0 {
                self.messages.push(Message { kind, flags, body: end - size..end });
            }
        }
        Ok(())
    }

    /// The flags and the body of each message of a kind.
    pub fn all(&self, kind: u8) -> impl Iterator<Item = (u8, &[u8])> {
        let messages = self.messages.iter().filter(move |message| message.kind == u16::from(kind));
        messages.map(|message| (message.flags, &self.bytes[message.body.clone()]))
    }

    /// A message of a kind that is never shared.
    pub fn get(&self, kind: u8) -> Option<&[u8]> {
        self.all(kind).next().map(|message| message.1)
    }
}

/// The heaps that many objects draw on, each of which is read once.
#[derive(Default)]
pub struct Shared {
    /// By the kind of message that they hold.
    messages: FxHashMap<u8, Heap>,
    strings: FxHashMap<u64, GlobalHeapCollection>,
}

impl Shared {
    /// The first message of a kind, wherever its body is.
    pub fn message<'o>(
        &mut self,
        source: &mut Source,
        object: &'o Object,
        kind: u8,
    ) -> FormatResult<Option<Cow<'o, [u8]>>> {
        object
            .all(kind)
            .next()
            .map(|(flags, body)| self.body(source, kind, flags & MSG_FLAG_SHARED != 0, body))
            .transpose()
    }

    /// `bytes`, or the body that they point to if the message is shared.
    pub fn body<'b>(
        &mut self,
        source: &mut Source,
        kind: u8,
        is_shared: bool,
        bytes: &'b [u8],
    ) -> FormatResult<Cow<'b, [u8]>> {
        if !is_shared {
            return Ok(bytes.into());
        }
        let pointer = SharedMessagePointer::decode(bytes, &source.widths)?;
        if pointer.location == SharedLocation::Sohm {
            return self.in_heap(source, kind, &pointer.heap_id).map(Cow::Owned);
        }
        let owner = Object::read(source, pointer.oh_addr)?;
        let found = owner.all(kind).find(|message| message.0 & MSG_FLAG_SHARED == 0);
        found.map(|message| message.1.to_vec().into()).ok_or_else(|| invalid("a shared message is missing"))
    }

    pub fn in_heap(&mut self, source: &mut Source, kind: u8, id: &[u8]) -> FormatResult<Vec<u8>> {
        let heap = match self.messages.entry(kind) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let (missing, widths) = (|| invalid("the table of shared messages is missing"), source.widths);
                let extension = Object::read(source, source.superblock.extension)?;
                let pointer = SharedMessageTableMessage::decode(
                    extension.get(MSG_SHARED_MESSAGE_TABLE).ok_or_else(missing)?,
                    &widths,
                )?;
                let table = SohmMasterTable::decode(
                    &source.read_block(pointer.table_address, 512)?,
                    &widths,
                    pointer.nindexes,
                )?;
                place.insert(Heap::read(source, table.heap_addr(kind).ok_or_else(missing)?)?)
            }
        };
        heap.get(source, id)
    }

    /// The string of variable length that `reference` stands for; none if it was never set.
    pub fn string(&mut self, source: &mut Source, reference: &[u8]) -> FormatResult<Option<Vec<u8>>> {
        let mut cursor = source.cursor(reference);
        let (length, address, index) = (cursor.number(4)? as usize, cursor.address()?, cursor.number(4)?);
        let collection = match self.strings.entry(address) {
            _ if address == 0 => return Ok(None),
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let size = GlobalHeapCollection::decode_size(&source.read_block(address, 16)?, &source.widths)?;
                place.insert(GlobalHeapCollection::decode(&source.exactly(address, size as u64)?, &source.widths)?.0)
            }
        };
        source.spend(length)?;
        let bytes = u16::try_from(index).ok().and_then(|index| collection.get_object(index)?.get(..length));
        bytes.map(|bytes| Some(bytes.to_vec())).ok_or_else(|| invalid("a string is missing from its heap"))
    }
}
