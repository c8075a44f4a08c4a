//! DEFI_GROUP: makes and deletes groups of cells and of nodes.

use super::group_members::Definition;
use super::modi_maillage::ChangedMesh;
use super::places::node_keywords;
use crate::commands::prelude::*;
use crate::commands::saved::meshes::saved_group;
use crate::model::mesh::{Entity, Mesh};
use crate::workspace::Pass;

pub const DEFI_GROUP: Command = Command {
    names: "DEFI_GROUP",
    summary: "Makes and deletes groups. A group whose definition is not computed is taken from \
              the file to which the study writes the mesh, or else is unknown.",
    class: Class::Definition,
    change: |_| Change::Annotation,
    keywords: declaration,
    returns: |_| Some(K::Mesh),
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

fn declaration() -> Vec<Item> {
    let shared = || {
        keywords![
            each("UNION INTERSEC DIFFE GROUP_MA", |name| text(name).many()),
            each("NUME_INIT NUME_FIN", |name| integer(name).at_least(1.0)),
            choice("POSITION", "INIT FIN MILIEU"),
            node_keywords(),
            each("POINT VECT_NORMALE", |name| real(name).count(2..=3)),
            each("NOEUD_CENTRE GROUP_NO_CENTRE", text),
            each("RAYON DIST PRECISION", real),
            when(
                "OPTION",
                "SPHERE CYLINDRE BANDE PLAN ENV_SPHERE ENV_CYLINDRE",
                keywords![one_of("POINT NOEUD_CENTRE GROUP_NO_CENTRE")]
            ),
            when(
                "OPTION",
                "SPHERE CYLINDRE ENV_SPHERE ENV_CYLINDRE",
                keywords![at_least_one("RAYON")]
            ),
            when(
                "OPTION",
                "CYLINDRE BANDE PLAN ENV_CYLINDRE",
                keywords![at_least_one("VECT_NORMALE")]
            ),
            foreign("ANGL_NAUT"),
        ]
    };
    let cells = keywords![
        text("NOM").required(),
        choice("TOUT", "OUI"),
        text("MAILLE").many(),
        choice("OPTION", "APPUI SPHERE CYLINDRE BANDE").open(),
        at_least_one("TOUT MAILLE GROUP_MA UNION INTERSEC DIFFE OPTION"),
        when(
            "OPTION",
            "APPUI",
            keywords![
                choice("TYPE_APPUI", "AU_MOINS_UN TOUT SOMMET MAJORITE").required(),
                at_least_one("GROUP_NO NOEUD")
            ]
        ),
        when("OPTION", "BANDE", keywords![at_least_one("DIST")]),
        choice("CRIT_NOEUD", "AU_MOINS_UN TOUS MAJORITE").or("AU_MOINS_UN"),
        text("TYPE_MAILLE").or("TOUT"),
        shared(),
    ];
    let nodes = keywords![
        text("NOM").many(),
        choice("TOUT_GROUP_MA", "OUI"),
        choice("OPTION", "PLAN ENV_SPHERE ENV_CYLINDRE").open(),
        at_least_one("NOEUD GROUP_NO GROUP_MA TOUT_GROUP_MA UNION INTERSEC DIFFE OPTION"),
        with(
            "NOEUD GROUP_NO UNION INTERSEC DIFFE OPTION",
            keywords![at_least_one("NOM")]
        ),
        needs("OPTION PRECISION"),
        choice("CRIT_NOEUD", "TOUS SOMMET MILIEU CENTRE").or("TOUS"),
        shared(),
    ];
    keywords![
        concept("MAILLAGE", &[K::Mesh]).lazy(),
        concept("reuse", &[K::Mesh]).lazy(),
        at_least_one("MAILLAGE reuse"),
        each("DETR_GROUP_MA DETR_GROUP_NO", |name| factor(
            name,
            keywords![text("NOM").many().required()]
        )
        .many()),
        factor("CREA_GROUP_MA", cells).many().lazy(),
        factor("CREA_GROUP_NO", nodes).many().lazy(),
        at_least_one("CREA_GROUP_MA CREA_GROUP_NO DETR_GROUP_MA DETR_GROUP_NO"),
        idle("ALARME"),
        foreign("GRILLE"),
    ]
}

#[derive(Deserialize)]
struct Arguments {
    mesh: ChangedMesh,
    #[serde(rename = "DETR_GROUP_MA")]
    deleted_cells: Vec<Deletion>,
    #[serde(rename = "DETR_GROUP_NO")]
    deleted_nodes: Vec<Deletion>,
    #[serde(rename = "CREA_GROUP_MA")]
    new_cells: Vec<Creation>,
    #[serde(rename = "CREA_GROUP_NO")]
    new_nodes: Vec<Creation>,
}

#[derive(Deserialize)]
struct Deletion {
    #[serde(rename = "NOM")]
    names: Vec<String>,
}

/// The names of a group are kept even if its definition is not computed.
#[derive(Deserialize)]
struct Creation {
    #[serde(rename = "NOM")]
    names: Option<Lazy<Vec<String>>>,
    #[serde(rename = "GROUP_MA")]
    cell_groups: Lazy<Vec<String>>,
    #[serde(rename = "TOUT_GROUP_MA")]
    every_cell_group: Origin,
    #[serde(rename = "OPTION")]
    option: Origin,
    definition: Lazy<Definition>,
    span: Span,
}

impl Creation {
    /// The groups of cells that groups of nodes are made from.
    fn sources(&self, mesh: &Mesh, entity: Entity) -> Vec<String> {
        match entity {
            Entity::Node if self.every_cell_group.is_given => {
                mesh.cells.groups.read().keys().cloned().collect()
            }
            Entity::Node if !self.option.is_given => {
                self.cell_groups.known().cloned().unwrap_or_default()
            }
            Entity::Node | Entity::Cell => Vec::new(),
        }
    }

    fn create(&self, ws: &mut Workspace, mesh: &Of<Mesh>, entity: Entity) -> Result<()> {
        let sources = self.sources(mesh, entity);
        let names = match &self.names {
            Some(names) => names.known().cloned().unwrap_or_default(),
            None => sources.clone(),
        };
        if !sources.is_empty() && !names.is_empty() && names.len() != sources.len() {
            fail!(
                WrongValue,
                "NOM needs one name for each of the {} groups of cells",
                sources.len()
            );
        }

        for (index, name) in names.into_iter().enumerate() {
            if mesh.labels(entity).groups.read().contains_key(&name) {
                if mesh.is_from_result || self.every_cell_group.is_given {
                    continue;
                }
                fail!(
                    Mesh,
                    "the mesh already has a group of {}s named {name}",
                    entity.noun()
                );
            }
            let source = sources.get(index).map(String::as_str);
            self.add_group(ws, mesh, entity, name, source)?;
        }
        Ok(())
    }

    /// Adds one group to the mesh. `source` is the group of cells that a group of nodes is made
    /// from.
    fn add_group(
        &self,
        ws: &mut Workspace,
        mesh: &Of<Mesh>,
        entity: Entity,
        name: String,
        source: Option<&str>,
    ) -> Result<()> {
        let members = self
            .definition
            .get()
            .and_then(|definition| definition.members(mesh, entity, source));
        let group = match members {
            Ok(members) if members.is_empty() => {
                let warning = problem!(Data, "the group {name} is empty, and is not created");
                ws.journal.warn(warning.at(self.span));
                return Ok(());
            }
            Ok(members) => Ok(members),
            // Unknown members come from the solver's file, or else stop only what uses the group.
            Err(cause) if cause.is_unknown_value() => {
                saved_group(ws, mesh, entity, &name).ok_or(cause)
            }
            Err(problem) => return Err(problem),
        };

        if group.is_err() {
            ws.journal
                .passed_over
                .insert(format!("DEFI_GROUP ({name})"));
        }
        mesh.labels(entity)
            .groups
            .write()
            .insert(name, group.map(Arc::new));
        Ok(())
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let mesh = arguments
        .mesh
        .value()
        .and_then(|mesh| Of::<Mesh>::from_value(mesh).ok());
    if let (Pass::Run, Some(mesh)) = (ws.pass, mesh) {
        for (entity, deletions) in [
            (Entity::Cell, arguments.deleted_cells),
            (Entity::Node, arguments.deleted_nodes),
        ] {
            for name in deletions.iter().flat_map(|deletion| &deletion.names) {
                mesh.labels(entity).groups.write().shift_remove(name);
            }
        }

        for (entity, creations) in [
            (Entity::Cell, arguments.new_cells),
            (Entity::Node, arguments.new_nodes),
        ] {
            for creation in creations {
                creation
                    .create(ws, &mesh, entity)
                    .map_err(|problem| problem.at(creation.span))?;
            }
        }
    }
    Ok(arguments.mesh.into())
}
