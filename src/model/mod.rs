//! The things that a study is about: tensors, functions, materials, meshes, elements and tables.

pub mod algebra;
pub mod cell;
pub mod curve;
pub mod element;
pub mod extreme;
pub mod field_name;
pub mod finite_elements;
pub mod forces;
pub mod function;
mod gauss;
pub mod layout;
pub mod material;
pub mod mesh;
pub mod modelisation;
pub mod section;
pub mod shape;
pub mod shell;
pub mod side;
pub mod solver;
pub mod spectrum;
pub mod surface;
pub mod table;
pub mod tensor;
