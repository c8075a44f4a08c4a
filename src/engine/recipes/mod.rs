//! The recipes that fields are made of. Each constructor returns fields that have read nothing yet.

pub mod combination;
pub mod equivalent;
pub mod interleaved;
pub mod interpolation;
pub mod lemaitre;
mod material_data;
pub mod mechanics;
pub mod med;
pub mod merged;
pub mod nodal;
pub mod sections;
pub mod stored;
pub mod sub_points;

/// The names of the components at these indices.
fn names_at<'a>(names: &'a [String], indices: &[usize]) -> Vec<&'a str> {
    indices.iter().map(|&index| names[index].as_str()).collect()
}

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

/// Puts the wanted `values` of one point into their rows.
#[inline(always)]
fn scatter(values: &[f64], components: &[usize], point: usize, points: usize, out: &mut [f64]) {
    for (row, &component) in components.iter().enumerate() {
        out[row * points + point] = values[component];
    }
}
