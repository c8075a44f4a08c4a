//! VTK's XML format for unstructured grids, which ParaView opens.

use std::io::{self, Write};

use base64::Engine;

use crate::model::cell::{CellShape, CellType};
use crate::model::mesh::{Entity, Mesh};

/// One value for each node, or for each cell written; NaN where there is none.
pub struct DataArray {
    pub name: String,
    pub values: Vec<f64>,
}

/// VTK's number for each [`CellType`].
const CODES: [u8; CellType::COUNT] = [
    1, 3, 21, 35, 5, 9, 22, 34, 23, 28, 10, 14, 13, 12, 24, 27, 26, 32, 25, 29,
];

/// Which of Code_Aster's nodes is VTK's node `node`.
///
/// Prisms follow VTK 9.7, where the normal of the first triangle points to the second, as in
/// Code_Aster. Up to 9.6 a linear prism has it point away. No order suits both, since VTK's reader
/// turns no cell over, whatever version the file states.
pub fn aster_node(kind: CellType, node: usize) -> usize {
    match kind.shape() {
        CellShape::Prism if node >= 9 => [12, 13, 14, 9, 10, 11, 15, 16, 17][node - 9],
        CellShape::Hexahedron if node >= 12 => {
            [16, 17, 18, 19, 12, 13, 14, 15, 24, 22, 21, 23, 20, 25, 26][node - 12]
        }
        _ => node,
    }
}

/// Text as it must be written in XML or HTML. XML has no way to write most control characters.
pub fn escape_markup(text: &str) -> String {
    text.replace(
        |letter: char| letter.is_control() && !matches!(letter, '\n' | '\t'),
        "\u{fffd}",
    )
    .replace('&', "&amp;")
    .replace('<', "&lt;")
    .replace('>', "&gt;")
    .replace('"', "&quot;")
    .replace('\'', "&#39;")
}

/// Writes a `DataArray` in base64: its length in bytes, then its bytes.
fn write_array(out: &mut impl Write, attributes: &str, bytes: &[u8]) -> io::Result<()> {
    let data = base64::engine::general_purpose::STANDARD
        .encode([&(bytes.len() as u64).to_le_bytes(), bytes].concat());
    writeln!(
        out,
        "<DataArray {attributes} format=\"binary\">{data}</DataArray>"
    )
}

fn write_cells(out: &mut impl Write, mesh: &Mesh, cells: &[u32]) -> io::Result<()> {
    let mut nodes = Vec::new();
    let mut ends = Vec::new();
    for &cell in cells {
        let kind = mesh.kind(cell);
        nodes.extend(
            (0..kind.nodes()).map(|node| i64::from(mesh.cell(cell)[aster_node(kind, node)])),
        );
        ends.push(nodes.len() as i64);
    }
    write_array(
        out,
        "type=\"Int64\" Name=\"connectivity\"",
        bytemuck::cast_slice(&nodes),
    )?;
    write_array(
        out,
        "type=\"Int64\" Name=\"offsets\"",
        bytemuck::cast_slice(&ends),
    )?;

    let types: Vec<u8> = cells
        .iter()
        .map(|&cell| CODES[mesh.kind(cell).index()])
        .collect();
    write_array(out, "type=\"UInt8\" Name=\"types\"", &types)
}

/// Writes all the nodes and these `cells`. Each array is written before the next is asked for.
pub fn write(
    out: &mut impl Write,
    mesh: &Mesh,
    cells: &[u32],
    arrays: &mut dyn FnMut(Entity) -> Option<DataArray>,
) -> io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\"?>")?;
    if cells
        .iter()
        .any(|&cell| mesh.kind(cell).shape() == CellShape::Prism)
    {
        writeln!(
            out,
            "<!-- Prisms have the node order of VTK 9.7, and have negative volumes before it. -->"
        )?;
    }
    writeln!(
        out,
        "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" \
         header_type=\"UInt64\">"
    )?;

    writeln!(
        out,
        "<UnstructuredGrid><Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\"><Points>",
        mesh.coordinates.len(),
        cells.len()
    )?;
    write_array(
        out,
        "type=\"Float64\" NumberOfComponents=\"3\"",
        bytemuck::cast_slice(&mesh.coordinates),
    )?;
    writeln!(out, "</Points><Cells>")?;
    write_cells(out, mesh, cells)?;
    writeln!(out, "</Cells>")?;

    for (entity, tag) in [(Entity::Node, "PointData"), (Entity::Cell, "CellData")] {
        writeln!(out, "<{tag}>")?;
        while let Some(DataArray { name, values }) = arrays(entity) {
            let name = escape_markup(&name.replace(char::is_control, " "));
            write_array(
                out,
                &format!("type=\"Float64\" Name=\"{name}\""),
                bytemuck::cast_slice(&values),
            )?;
        }
        writeln!(out, "</{tag}>")?;
    }
    writeln!(out, "</Piece></UnstructuredGrid></VTKFile>")
}
