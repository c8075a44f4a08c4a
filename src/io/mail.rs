//! Code_Aster's text format for meshes.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::number::parse_real;
use crate::diagnostic::{Problem, Result, fail, problem};
use crate::model::cell::CellType;
use crate::model::mesh::{Entity, Mesh, ShortName, short_name};

#[derive(Clone, Copy)]
struct Word<'a> {
    text: &'a str,
    line: usize,
}

/// The text from a keyword, such as `COOR_3D`, to its `FINSF`.
struct Block<'a> {
    keyword: &'a str,
    line: usize,
    heading: Vec<&'a str>,
    words: Vec<Word<'a>>,
}

fn blocks(text: &str) -> Result<Vec<Block<'_>>> {
    let mut blocks = Vec::new();
    let mut open: Option<Block> = None;
    let mut heading_lines: usize = 0;
    for (number, line) in (1..).zip(text.lines()) {
        let code = line.split('%').next().unwrap_or_default();
        let mut words = code
            .split(|c: char| c.is_whitespace() || c == ',' || c == '=')
            .filter(|word| !word.is_empty())
            .peekable();

        match (&mut open, words.peek().copied()) {
            (_, None) => {}
            (None, Some("FIN")) => return Ok(blocks),
            (None, Some(keyword)) => {
                let heading: Vec<&str> = words.skip(1).collect();
                heading_lines = value_of(&heading, "NBLIGE")
                    .and_then(|count| count.parse().ok())
                    .unwrap_or(1);
                open = Some(Block {
                    keyword,
                    line: number,
                    heading,
                    words: Vec::new(),
                });
            }
            (Some(_), Some("FINSF")) => blocks.extend(open.take()),
            (Some(block), _) if heading_lines > 1 => {
                block.heading.extend(words);
                heading_lines -= 1;
            }
            (Some(block), _) => {
                block
                    .words
                    .extend(words.map(|text| Word { text, line: number }));
                if block.keyword != "TITRE"
                    && block.words.pop_if(|word| word.text == "FINSF").is_some()
                {
                    blocks.extend(open.take());
                }
            }
        }
    }

    match open {
        Some(Block { keyword, line, .. }) => {
            fail!(
                Mesh,
                "line {line}: the block {keyword:.24} has no FINSF; the file is cut short or is \
                 no .mail"
            )
        }
        None => fail!(
            Mesh,
            "the file does not end with FIN; it is cut short or is no .mail"
        ),
    }
}

fn value_of<'a>(heading: &[&'a str], key: &str) -> Option<&'a str> {
    heading
        .windows(2)
        .find(|pair| pair[0] == key)
        .map(|pair| pair[1])
}

#[derive(Default)]
struct NameIndex {
    list: Vec<ShortName>,
    index: FxHashMap<ShortName, u32>,
}

impl NameIndex {
    fn define(&mut self, Word { text: name, line }: Word) -> Result<()> {
        if name.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
            && parse_real(name).is_some()
        {
            fail!(
                Mesh,
                "line {line}: a name is expected, not the number {name}"
            );
        }

        if self
            .index
            .insert(short_name(name.as_bytes()), self.list.len() as u32)
            .is_some()
        {
            fail!(
                Mesh,
                "line {line}: {name} is defined twice (a name is cut to 8 characters)"
            );
        }
        self.list.push(short_name(name.as_bytes()));
        Ok(())
    }

    fn find(&self, Word { text: name, line }: Word, entity: Entity) -> Result<u32> {
        let found = self.index.get(&short_name(name.as_bytes())).copied();
        found.ok_or_else(|| problem!(Mesh, "line {line}: no {} is named {name}", entity.noun()))
    }
}

/// The records of a block: a name, which starts a line, and `size` more words.
fn records<'a>(block: &'a Block, size: usize) -> Result<std::slice::Chunks<'a, Word<'a>>> {
    let mut last_line = 0;
    for record in block.words.chunks(size + 1) {
        if record.len() <= size || record[0].line == last_line {
            fail!(
                Mesh,
                "line {}: each entry of {} is a name and {size} values",
                record[0].line,
                block.keyword
            );
        }
        last_line = record[size].line;
    }
    Ok(block.words.chunks(size + 1))
}

fn add_nodes(
    mesh: &mut Mesh,
    block: &Block,
    dimension: usize,
    nodes: &mut NameIndex,
) -> Result<()> {
    mesh.dimension = mesh.dimension.max(dimension);
    for record in records(block, dimension)? {
        nodes.define(record[0])?;
        let mut position = [0.0; 3];
        for (coordinate, &Word { text, line }) in position.iter_mut().zip(&record[1..]) {
            let value = parse_real(text).filter(|value| value.is_finite());
            *coordinate =
                value.ok_or_else(|| problem!(Mesh, "line {line}: {text} is not a coordinate"))?;
        }
        mesh.coordinates.push(position);
    }
    Ok(())
}

pub fn parse(text: &str, warnings: &mut Vec<Problem>) -> Result<Mesh> {
    let blocks = blocks(text)?;
    let mut mesh = Mesh::new(0, Vec::new());

    // Blocks may come in any order, so nodes, cells and groups each take a pass.
    let mut nodes = NameIndex::default();
    for block in &blocks {
        match block.keyword {
            "COOR_2D" => add_nodes(&mut mesh, block, 2, &mut nodes)?,
            "COOR_3D" => add_nodes(&mut mesh, block, 3, &mut nodes)?,
            _ => {}
        }
    }

    let mut cells = NameIndex::default();
    for block in &blocks {
        let Block { keyword, line, .. } = *block;
        if let Some(kind) = CellType::named(keyword) {
            for record in records(block, kind.nodes())? {
                cells.define(record[0])?;
                let cell_nodes = record[1..]
                    .iter()
                    .map(|&word| nodes.find(word, Entity::Node));
                mesh.push_cell(kind, cell_nodes.collect::<Result<Vec<_>>>()?);
            }
        } else if !matches!(
            keyword,
            "TITRE" | "COOR_2D" | "COOR_3D" | "GROUP_MA" | "GROUP_NO"
        ) {
            fail!(
                Mesh,
                "line {line}: {keyword:.24} is not a block of the .mail format"
            );
        }
    }

    for block in &blocks {
        match block.keyword {
            "GROUP_NO" => add_group(&mesh, block, Entity::Node, &nodes, warnings)?,
            "GROUP_MA" => add_group(&mesh, block, Entity::Cell, &cells, warnings)?,
            _ => {}
        }
    }

    if mesh.coordinates.is_empty() {
        fail!(Mesh, "the mesh has no nodes");
    }
    mesh.nodes.names = nodes.list;
    mesh.cells.names = cells.list;
    Ok(mesh)
}

fn add_group(
    mesh: &Mesh,
    block: &Block,
    entity: Entity,
    names: &NameIndex,
    warnings: &mut Vec<Problem>,
) -> Result<()> {
    let mut words = block.words.iter();
    let line = block.line;
    let Some(name) = value_of(&block.heading, "NOM").or_else(|| Some(words.next()?.text)) else {
        fail!(Mesh, "line {line}: the group has no name")
    };

    let mut members = words
        .map(|&word| names.find(word, entity))
        .collect::<Result<Vec<u32>>>()?;
    let listed = members.len();
    let mut seen = FxHashSet::default();
    members.retain(|&member| seen.insert(member));
    if members.len() < listed {
        warnings.push(
            problem!(
                Mesh,
                "line {line}: the group {name} lists a member twice, which counts once"
            )
            .warning(),
        );
    }

    if members.is_empty() {
        warnings.push(
            problem!(
                Mesh,
                "line {line}: the group {name} is empty and is not created"
            )
            .warning(),
        );
        return Ok(());
    }

    let earlier = mesh
        .labels(entity)
        .groups
        .write()
        .insert(name.to_owned(), Ok(Arc::new(members)));
    if earlier.is_some() {
        fail!(Mesh, "line {line}: the group {name} is defined twice");
    }
    Ok(())
}
