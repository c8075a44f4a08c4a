//! The attributes of a group that hold one number or one string.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rust_hdf5::format::messages::attr_info::AttributeInfoMessage;
use rust_hdf5::format::messages::attribute::{ATTR_FLAG_SPACE_SHARED, ATTR_FLAG_TYPE_SHARED};
use rust_hdf5::format::messages::dataspace::DataspaceMessage;
use rust_hdf5::format::messages::{MSG_ATTR_INFO, MSG_ATTRIBUTE, MSG_DATASPACE, MSG_DATATYPE, MSG_FLAG_SHARED};
use rust_hdf5::format::{FormatError, FormatResult};

use super::Attribute;
use super::datatype::{Class, Datatype};
use super::heap::{self, Heap};
use super::object::{Object, Shared};
use super::source::Source;

fn messages<'o>(source: &mut Source, shared: &mut Shared, object: &'o Object) -> FormatResult<Vec<Cow<'o, [u8]>>> {
    let index =
        object.get(MSG_ATTR_INFO).map(|index| AttributeInfoMessage::decode(index, &source.widths)).transpose()?;
    let Some((index, _)) = index.filter(|index| index.0.is_dense()) else {
        let body = |(flags, body): (u8, _)| shared.body(source, MSG_ATTRIBUTE, flags & MSG_FLAG_SHARED != 0, body);
        return object.all(MSG_ATTRIBUTE).map(body).collect();
    };
    let heap = Heap::read(source, index.fractal_heap_address)?;
    let (records, size) = heap::records(source, index.name_btree_address)?;
    let body = |record: &[u8]| {
        let mut cursor = source.cursor(record);
        let (id, is_shared) = (cursor.take(8)?, cursor.byte()? & MSG_FLAG_SHARED != 0);
        if is_shared { shared.in_heap(source, MSG_ATTRIBUTE, id) } else { heap.get(source, id) }.map(Cow::Owned)
    };
    records.chunks_exact(size).map(body).collect()
}

fn parse(
    source: &mut Source,
    shared: &mut Shared,
    message: &[u8],
    wanted: &[&'static str],
) -> FormatResult<Option<(&'static str, Attribute)>> {
    let mut cursor = source.cursor(message);
    let (version, flags) = (cursor.byte()?, cursor.byte()?);
    let sizes = [cursor.number(2)?, cursor.number(2)?, cursor.number(2)?];
    let (alignment, flags) = match version {
        1 => (8, 0),
        2 => (1, flags),
        3 => cursor.byte().map(|_encoding| (1, flags))?,
        _ => return Err(FormatError::InvalidVersion(version)),
    };
    let [name, datatype, space] = sizes.map(|size| cursor.take(size.next_multiple_of(alignment) as usize));
    let name = name?.split(|&byte| byte == 0).next().unwrap_or_default();
    let Some(&name) = wanted.iter().find(|wanted| wanted.as_bytes() == name) else { return Ok(None) };
    let datatype =
        Datatype::parse(&shared.body(source, MSG_DATATYPE, flags & ATTR_FLAG_TYPE_SHARED != 0, datatype?)?)?;
    let space = shared.body(source, MSG_DATASPACE, flags & ATTR_FLAG_SPACE_SHARED != 0, space?)?;
    if DataspaceMessage::decode(&space, &source.widths)?.0.element_count() != Some(1) {
        return Ok(None);
    }
    let value = match datatype.class {
        Class::Integer(layout) => Some(Attribute::Integer(layout.value(cursor.take(datatype.size)?))),
        Class::Real(layout) => Some(Attribute::Real(layout.value(cursor.take(datatype.size)?))),
        Class::Text => Some(Attribute::Text(cursor.take(datatype.size)?.to_vec())),
        Class::VariableText => shared.string(source, cursor.rest)?.map(Attribute::Text),
        Class::Array | Class::Other => None,
    };
    Ok(value.map(|value| (name, value)))
}

/// Those of `wanted` that the object has.
pub fn read(
    source: &mut Source,
    shared: &mut Shared,
    object: &Object,
    wanted: &[&'static str],
) -> FormatResult<BTreeMap<&'static str, Attribute>> {
    let messages = if wanted.is_empty() { Vec::new() } else { messages(source, shared, object)? };
    messages.iter().filter_map(|message| parse(source, shared, message, wanted).transpose()).collect()
}
