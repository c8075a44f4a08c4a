//! The other ways in which version 18 lets ELAS give isotropic elasticity.

use crate::diagnostic::Result;
use crate::model::material::{Material, Property};

/// The bulk modulus K and the shear modulus μ: those given, or those of the wave speeds p and s,
///
/// μ = ρ s²,  K = ρ (p² − 4 s² / 3)
fn bulk_and_shear(material: &Material) -> Result<(f64, f64)> {
    let constant = |name: &str| material.number("ELAS", name);
    if material.has("ELAS", "K") {
        return Ok((constant("K")?, constant("MU")?));
    }

    let density = constant("RHO")?;
    let shear = density * constant("CELE_S")?.powi(2);
    let bulk = density * constant("CELE_P")?.powi(2) - 4.0 * shear / 3.0;
    Ok((bulk, shear))
}

/// Gives E and NU, which is all that the rest of the program reads, to a material whose ELAS has
/// moduli or wave speeds:
///
/// E = 9 K μ / (3 K + μ),  ν = (3 K − 2 μ) / (6 K + 2 μ)
pub fn add_young_and_poisson(material: &mut Material) {
    if !material.has("ELAS", "K") && !material.has("ELAS", "CELE_P") {
        return;
    }
    let (young, poisson) = match bulk_and_shear(material) {
        Ok((bulk, shear)) => (
            Property::Number(9.0 * bulk * shear / (3.0 * bulk + shear)),
            Property::Number((3.0 * bulk - 2.0 * shear) / (6.0 * bulk + 2.0 * shear)),
        ),
        Err(cause) => (Property::Unknown(cause.clone()), Property::Unknown(cause)),
    };

    let elastic = &mut material.behaviours["ELAS"];
    elastic.insert("E".to_owned(), young);
    elastic.insert("NU".to_owned(), poisson);
}
