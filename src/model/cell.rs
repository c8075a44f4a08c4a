//! The types of cells, with their names and node orders in Code_Aster and in MED.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellShape {
    Point,
    Segment,
    Triangle,
    Quadrangle,
    Tetrahedron,
    Pyramid,
    Prism,
    Hexahedron,
}

/// One of [`CellType::all`], which are ordered by their MED code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellType(u8);

/// The name in Code_Aster, the name in MED, the shape and the number of nodes.
const TYPES: [(&str, &str, CellShape, usize); CellType::COUNT] = [
    ("POI1", "PO1", CellShape::Point, 1),
    ("SEG2", "SE2", CellShape::Segment, 2),
    ("SEG3", "SE3", CellShape::Segment, 3),
    ("SEG4", "SE4", CellShape::Segment, 4),
    ("TRIA3", "TR3", CellShape::Triangle, 3),
    ("QUAD4", "QU4", CellShape::Quadrangle, 4),
    ("TRIA6", "TR6", CellShape::Triangle, 6),
    ("TRIA7", "TR7", CellShape::Triangle, 7),
    ("QUAD8", "QU8", CellShape::Quadrangle, 8),
    ("QUAD9", "QU9", CellShape::Quadrangle, 9),
    ("TETRA4", "TE4", CellShape::Tetrahedron, 4),
    ("PYRAM5", "PY5", CellShape::Pyramid, 5),
    ("PENTA6", "PE6", CellShape::Prism, 6),
    ("HEXA8", "HE8", CellShape::Hexahedron, 8),
    ("TETRA10", "T10", CellShape::Tetrahedron, 10),
    ("PYRAM13", "P13", CellShape::Pyramid, 13),
    ("PENTA15", "P15", CellShape::Prism, 15),
    ("PENTA18", "P18", CellShape::Prism, 18),
    ("HEXA20", "H20", CellShape::Hexahedron, 20),
    ("HEXA27", "H27", CellShape::Hexahedron, 27),
];

impl CellType {
    pub const COUNT: usize = 20;

    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|kind| kind.name() == name)
    }

    pub fn from_med_name(name: &str) -> Option<Self> {
        Self::all().find(|kind| kind.med_name() == name)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn name(self) -> &'static str {
        let (name, ..) = TYPES[self.index()];
        name
    }

    pub fn med_name(self) -> &'static str {
        let (_, med_name, ..) = TYPES[self.index()];
        med_name
    }

    pub fn shape(self) -> CellShape {
        let (.., shape, _) = TYPES[self.index()];
        shape
    }

    pub fn nodes(self) -> usize {
        let (.., nodes) = TYPES[self.index()];
        nodes
    }

    /// The key by which version 15 and later order the cells of a MED file: by shape, with prisms
    /// before pyramids, and then by the number of nodes.
    pub fn shape_order(self) -> (usize, usize) {
        let shape = match self.shape() {
            CellShape::Prism => CellShape::Pyramid,
            CellShape::Pyramid => CellShape::Prism,
            other => other,
        };
        (shape as usize, self.nodes())
    }

    pub fn med_code(self) -> usize {
        100 * self.dimension() + self.nodes()
    }

    pub fn dimension(self) -> usize {
        [0, 1, 2, 2, 3, 3, 3, 3][self.shape() as usize]
    }

    pub fn corners(self) -> usize {
        [1, 2, 3, 4, 4, 5, 6, 8][self.shape() as usize]
    }

    /// How many nodes are corners or on edges. The others are centres of faces or of the cell.
    pub fn corner_and_edge_nodes(self) -> usize {
        self.nodes()
            .min([1, 4, 6, 8, 10, 13, 15, 20][self.shape() as usize])
    }

    /// Which node of the MED cell is Code_Aster's node `node`, both from 0.
    pub fn med_node(self, node: usize) -> usize {
        let order: &[u8] = match self.shape() {
            CellShape::Tetrahedron => &[1, 3, 2, 4, 7, 6, 5, 8, 10, 9],
            CellShape::Pyramid => &[1, 4, 3, 2, 5, 9, 8, 7, 6, 10, 13, 12, 11],
            CellShape::Prism => &[
                1, 3, 2, 4, 6, 5, 9, 8, 7, 13, 15, 14, 12, 11, 10, 18, 17, 16,
            ],
            CellShape::Hexahedron => &[
                1, 4, 3, 2, 5, 8, 7, 6, 12, 11, 10, 9, 17, 20, 19, 18, 16, 15, 14, 13, 21, 25, 24,
                23, 22, 26, 27,
            ],
            _ => return node,
        };
        usize::from(order[node]) - 1
    }

    /// The corners of each face, from 0. A cell of two dimensions is its own face.
    pub fn faces(self) -> &'static [&'static [usize]] {
        match self.shape() {
            CellShape::Point | CellShape::Segment => &[],
            CellShape::Triangle => &[&[0, 1, 2]],
            CellShape::Quadrangle => &[&[0, 1, 2, 3]],
            CellShape::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
            CellShape::Pyramid => &[
                &[0, 3, 2, 1],
                &[0, 1, 4],
                &[1, 2, 4],
                &[2, 3, 4],
                &[3, 0, 4],
            ],
            CellShape::Prism => &[
                &[0, 2, 1],
                &[3, 4, 5],
                &[0, 1, 4, 3],
                &[1, 2, 5, 4],
                &[2, 0, 3, 5],
            ],
            CellShape::Hexahedron => &[
                &[0, 3, 2, 1],
                &[4, 5, 6, 7],
                &[0, 1, 5, 4],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[3, 0, 4, 7],
            ],
        }
    }
}
