//! AFFE_MODELE.

use super::common::law::content;
use super::common::places::{Places, cell_keywords};
use super::common::prelude::*;
use crate::model::finite_elements::Model;
use crate::model::mesh::Mesh;

pub(super) const AFFE_MODELE: Command = Command {
    names: "AFFE_MODELE",
    summary: "Gives a modelisation to cells. 3D, C_PLAN, D_PLAN, AXIS and their _SI forms are computed; cells of any other are left out.",
    keywords: || {
        let assignment = keywords![
            cell_keywords(),
            idle("GROUP_NO NOEUD FORMULATION"),
            at_least_one("TOUT GROUP_MA MAILLE GROUP_NO NOEUD"),
            choice("PHENOMENE", "MECANIQUE THERMIQUE ACOUSTIQUE").open().required(),
            text("MODELISATION").many().required(),
        ];
        keywords![
            concept("MAILLAGE", &[K::Mesh]).required(),
            factor("AFFE", assignment).many(),
            idle("GRANDEUR_CARA DISTRIBUTION VERI_JACOBIEN VERIF PARTITION VERI_NORM_IFS VERI_PLAN"),
            foreign("AFFE_SOUS_STRUC GRILLE"),
        ]
    },
    returns: |_| Some(K::Model),
    run,
    ..Command::BASE
};

fn run(_: &mut Workspace, args: &Request) -> Result<Output> {
    let (mesh, mut assignments) = (content::<Mesh>(args, "MAILLAGE")?, Vec::new());
    for assignment in args
        .factors("AFFE")
        .iter()
        .filter(|assignment| ["TOUT", "GROUP_MA", "MAILLE"].iter().any(|keyword| assignment.has(keyword)))
    {
        let cells = assignment.parse::<Places>()?.cells(&mesh).map_err(|problem| problem.at(assignment.span))?;
        assignments.extend(
            assignment.get::<Vec<String>>("MODELISATION")?.into_iter().flatten().map(|name| (name, cells.clone())),
        );
    }
    Ok(Output::Concept(Data::Model(Arc::new(Model::new(&mesh, &assignments)))))
}
