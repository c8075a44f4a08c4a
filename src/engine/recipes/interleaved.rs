//! Fields at the nodes, from one array with the axes step, node and component.

use std::sync::Arc;

use crate::diagnostic::Result;
use crate::engine::Fields;
use crate::engine::field::{Block, Reader, Recipe, Source};
use crate::model::layout::Layout;
use crate::model::mesh::Entity;

struct Interleaved {
    values: Vec<f64>,
    nodes: usize,
    width: usize,
}

impl Recipe for Interleaved {
    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let nodes = block.entities.to_vec();
        let components = components.to_vec();
        Ok(Box::new(move |step, out| {
            let values = &self.values[step * self.nodes * self.width..];
            for (row, component) in out.chunks_exact_mut(nodes.len()).zip(&components) {
                for (out, &node) in row.iter_mut().zip(&nodes) {
                    *out = values[node as usize * self.width + component];
                }
            }
            Ok(())
        }))
    }
}

/// `values` has every node of the mesh, at each of `steps`.
pub fn interleaved(
    layout: &Arc<Layout>,
    components: Vec<String>,
    steps: usize,
    values: Vec<f64>,
) -> Fields {
    let recipe = Interleaved {
        values,
        nodes: layout.mesh.count(Entity::Node),
        width: components.len(),
    };
    Source::new(layout, components, 0, recipe).steps(steps)
}
