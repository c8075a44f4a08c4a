//! AFFE_MODELE.

use super::places::{Places, cell_keywords};
use crate::commands::prelude::*;
use crate::eval::Data;
use crate::model::finite_elements::Model;
use crate::model::mesh::Mesh;
use crate::model::solver::SolverVersion;

pub const AFFE_MODELE: Command = Command {
    names: "AFFE_MODELE",
    summary: "Gives a modelisation to cells. 3D, C_PLAN, D_PLAN and AXIS are computed, with their \
              _SI, _INCO_*, _GRAD_*, _GVNO and _MIX_STA forms, and DKT, DST, Q4G, DKTG, COQUE_3D, POU_D_E \
              and POU_D_T; cells of any other are left out.",
    keywords: || {
        let assignment = keywords![
            cell_keywords(),
            idle("GROUP_NO NOEUD FORMULATION"),
            at_least_one("TOUT GROUP_MA MAILLE GROUP_NO NOEUD"),
            choice("PHENOMENE", "MECANIQUE THERMIQUE ACOUSTIQUE")
                .open()
                .required(),
            text("MODELISATION").many().required(),
        ];
        keywords![
            concept("MAILLAGE", &[K::Mesh]).required(),
            factor("AFFE", assignment).many(),
            idle(
                "GRANDEUR_CARA DISTRIBUTION VERI_JACOBIEN VERIF PARTITION VERI_NORM_IFS VERI_PLAN \
 VERI_FORMULATION_IFS"
            ),
            foreign("AFFE_SOUS_STRUC GRILLE"),
        ]
    },
    returns: |_| Some(K::Model),
    run: |ws, request| run(request.parse()?, ws.survey.solver.version),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "MAILLAGE")]
    mesh: Of<Mesh>,
    #[serde(rename = "AFFE")]
    parts: Vec<ModelPart>,
}

#[derive(Deserialize)]
struct ModelPart {
    places: Places,
    #[serde(rename = "MODELISATION")]
    modelisations: Vec<String>,
    span: Span,
}

fn run(Arguments { mesh, parts }: Arguments, version: Option<SolverVersion>) -> Result<Output> {
    let mut assignments = Vec::new();
    for ModelPart {
        places,
        modelisations,
        span,
    } in parts
    {
        if places.is_everything || places.has_cells() {
            let cells = places.cells(&mesh).map_err(|problem| problem.at(span))?;
            assignments.extend(modelisations.into_iter().map(|name| (name, cells.clone())));
        }
    }

    let model = Model::new(&mesh, &assignments);
    // The Gauss points of some cells depend on the solver's version, where that is known.
    let of_version = model.with_chosen_points(|_, points| points.in_version(version?.major));
    Ok(Output::Concept(Data::Model(Arc::new(
        of_version.unwrap_or(model),
    ))))
}
