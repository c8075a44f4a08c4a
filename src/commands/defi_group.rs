//! DEFI_GROUP: makes and deletes groups of cells and of nodes.

use indexmap::IndexSet;

use super::common::law::content;
use super::common::places::{Places, node_keywords};
use super::common::prelude::*;
use crate::eval::{Effect, Kind};
use crate::model::mesh::{Entity, Mesh, sorted_set};
use crate::model::tensor::{Vector, difference, dot, length};
use crate::workspace::Pass;

pub(super) const DEFI_GROUP: Command = Command {
    names: "DEFI_GROUP",
    summary: "Makes and deletes groups. A group whose definition is not computed is unknown, and the others stay usable.",
    class: Class::Definition,
    keywords: declaration,
    returns: |_| Some(K::Mesh),
    run,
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
            when("OPTION", "SPHERE CYLINDRE ENV_SPHERE ENV_CYLINDRE", keywords![at_least_one("RAYON")]),
            when("OPTION", "CYLINDRE BANDE PLAN ENV_CYLINDRE", keywords![at_least_one("VECT_NORMALE")]),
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
        with("NOEUD GROUP_NO UNION INTERSEC DIFFE OPTION", keywords![at_least_one("NOM")]),
        needs("OPTION PRECISION"),
        choice("CRIT_NOEUD", "TOUS SOMMET MILIEU CENTRE").or("TOUS"),
        shared(),
    ];
    keywords![
        concept("MAILLAGE", &[K::Mesh]).lazy(),
        concept("reuse", &[K::Mesh]).lazy(),
        at_least_one("MAILLAGE reuse"),
        each("DETR_GROUP_MA DETR_GROUP_NO", |name| factor(name, keywords![text("NOM").many().required()]).many()),
        factor("CREA_GROUP_MA", cells).many().lazy(),
        factor("CREA_GROUP_NO", nodes).many().lazy(),
        at_least_one("CREA_GROUP_MA CREA_GROUP_NO DETR_GROUP_MA DETR_GROUP_NO"),
        idle("ALARME"),
        foreign("GRILLE"),
    ]
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "UPPERCASE", default)]
struct Definition {
    union: Vec<String>,
    intersec: Vec<String>,
    diffe: Vec<String>,
    nume_init: Option<i64>,
    nume_fin: Option<i64>,
    position: Option<String>,
    option: Option<String>,
    type_appui: Option<String>,
    crit_noeud: String,
    type_maille: String,
    point: Vec<f64>,
    noeud_centre: Option<String>,
    group_no_centre: Option<String>,
    vect_normale: Vec<f64>,
    rayon: f64,
    dist: f64,
    precision: f64,
}

fn vector(values: &[f64]) -> Vector {
    [0, 1, 2].map(|axis| values.get(axis).copied().unwrap_or(0.0))
}

impl Definition {
    /// Whether each node of the mesh is in the shape, or on the surface, that OPTION names.
    fn nodes_in_shape(&self, mesh: &Mesh, option: &str) -> Result<Vec<bool>> {
        let centre = match (&self.noeud_centre, &self.group_no_centre) {
            (Some(name), _) => mesh.position(mesh.find(Entity::Node, name)?),
            (_, Some(group)) => mesh.position(mesh.group(Entity::Node, group)?[0]),
            _ => vector(&self.point),
        };
        let axis = vector(&self.vect_normale).map(|part| part / length(vector(&self.vect_normale)));
        let is_inside = |&position: &Vector| {
            let offset = difference(position, centre);
            let from_axis = || length(difference(offset, axis.map(|part| part * dot(offset, axis))));
            match option {
                "SPHERE" => length(offset) <= self.rayon,
                "CYLINDRE" => from_axis() <= self.rayon,
                "BANDE" => dot(offset, axis).abs() <= self.dist,
                "PLAN" => dot(offset, axis).abs() <= self.precision,
                "ENV_SPHERE" => (length(offset) - self.rayon).abs() <= self.precision,
                _ => (from_axis() - self.rayon).abs() <= self.precision,
            }
        };
        Ok(mesh.coordinates.iter().map(is_inside).collect())
    }

    fn by_option(&self, mesh: &Mesh, entity: Entity, option: &str, places: &Places) -> Result<Vec<u32>> {
        let mut marked = vec![false; mesh.count(Entity::Node)];
        match option {
            "APPUI" => places.ordered(mesh, Entity::Node)?.into_iter().for_each(|node| marked[node as usize] = true),
            _ => marked = self.nodes_in_shape(mesh, option)?,
        }
        let is_member = |&member: &u32| {
            let count = |nodes: &[u32]| nodes.iter().filter(|&&node| marked[node as usize]).count();
            match (entity, self.type_appui.as_ref().unwrap_or(&self.crit_noeud).as_str()) {
                (Entity::Node, _) => marked[member as usize],
                (_, "AU_MOINS_UN") => count(mesh.cell(member)) > 0,
                (_, "MAJORITE") => 2 * count(mesh.cell(member)) >= mesh.cell(member).len(),
                (_, "SOMMET") => {
                    count(&mesh.cell(member)[..mesh.kind(member).corners()]) == mesh.kind(member).corners()
                }
                _ => count(mesh.cell(member)) == mesh.cell(member).len(),
            }
        };
        Ok(mesh.all(entity).filter(is_member).collect())
    }

    fn combined(&self, mesh: &Mesh, entity: Entity) -> Result<Option<Vec<u32>>> {
        let mut groups =
            self.union.iter().chain(&self.intersec).chain(&self.diffe).map(|name| mesh.group(entity, name));
        let Some(first) = groups.next() else { return Ok(None) };
        let mut members: IndexSet<u32> = first?.iter().copied().collect();
        for group in groups {
            let other: IndexSet<u32> = group?.iter().copied().collect();
            if self.union.is_empty() {
                members.retain(|member| other.contains(member) == self.diffe.is_empty())
            } else {
                members.extend(other)
            }
        }
        Ok(Some(members.into_iter().collect()))
    }

    fn slice(&self, members: Vec<u32>) -> Result<Vec<u32>> {
        let count = members.len();
        let (first, last) = match self.position.as_deref() {
            Some("INIT") => (1, 1),
            Some("FIN") => (count, count),
            Some(_) => (count.div_ceil(2), count.div_ceil(2)),
            None => {
                (self.nume_init.map_or(1, |first| first as usize), self.nume_fin.map_or(count, |last| last as usize))
            }
        };
        members
            .get(first.saturating_sub(1)..last)
            .map(<[u32]>::to_vec)
            .ok_or_else(|| problem!(Mesh, "the group has {count} members, so none are numbered {first} to {last}"))
    }

    fn nodes_of_cells(&self, mesh: &Mesh, cells: &[u32]) -> Vec<u32> {
        let nodes = |&cell: &u32| {
            let (corners, edges) = (mesh.kind(cell).corners(), mesh.kind(cell).corner_and_edge_nodes());
            match self.crit_noeud.as_str() {
                "SOMMET" => &mesh.cell(cell)[..corners],
                "MILIEU" => &mesh.cell(cell)[corners..edges],
                "CENTRE" => &mesh.cell(cell)[edges..],
                _ => mesh.cell(cell),
            }
        };
        sorted_set(cells.iter().flat_map(nodes).copied().collect())
    }
}

/// The members of the group that `args` defines. `source` is the group of cells that a group of nodes is made from.
fn members(mesh: &Mesh, entity: Entity, args: &Args, source: Option<&str>) -> Result<Vec<u32>> {
    let (definition, places) = (args.parse::<Definition>()?, args.parse::<Places>()?);
    let mut members = match (source, &definition.option, definition.combined(mesh, entity)?) {
        (Some(source), ..) => definition.nodes_of_cells(mesh, &mesh.group(Entity::Cell, source)?),
        (_, Some(option), _) => definition.by_option(mesh, entity, option, &places)?,
        (_, _, Some(members)) => members,
        _ if places.tout => mesh.all(entity).collect(),
        _ => definition.slice(places.ordered(mesh, entity)?)?,
    };
    if entity == Entity::Cell && definition.type_maille != "TOUT" {
        members.retain(|&cell| {
            [mesh.kind(cell).name(), &format!("{}D", mesh.kind(cell).dimension())]
                .contains(&definition.type_maille.as_str())
        });
    }
    Ok(members)
}

fn create(ws: &mut Workspace, mesh: &Mesh, entity: Entity, args: &Args) -> Result<()> {
    let listed = |keyword: &str| args.get::<Vec<String>>(keyword).ok().flatten().unwrap_or_default();
    let is_every_group = args.has("TOUT_GROUP_MA");
    let sources = match entity {
        Entity::Node if is_every_group => mesh.cells.groups.read().keys().cloned().collect(),
        Entity::Node if !args.has("OPTION") => listed("GROUP_MA"),
        _ => Vec::new(),
    };
    let names = if args.has("NOM") { listed("NOM") } else { sources.clone() };
    if !sources.is_empty() && !names.is_empty() && names.len() != sources.len() {
        fail!(WrongValue, "NOM needs one name for each of the {} groups of cells", sources.len());
    }
    for (index, name) in names.into_iter().enumerate() {
        if mesh.labels(entity).groups.read().contains_key(&name) {
            if mesh.is_from_result || is_every_group {
                continue;
            }
            fail!(Mesh, "the mesh already has a group of {}s named {name}", entity.noun());
        }
        match members(mesh, entity, args, sources.get(index).map(String::as_str)) {
            Ok(members) if members.is_empty() => {
                ws.journal.warn(problem!(Data, "the group {name} is empty, and is not created").at(args.span))
            }
            Err(problem) if !problem.is_unknown_value() => return Err(problem),
            group => {
                ws.journal.passed_over.extend(group.is_err().then(|| format!("DEFI_GROUP ({name})")));
                mesh.labels(entity).groups.write().insert(name, group.map(Arc::new));
            }
        }
    }
    Ok(())
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let keyword = if args.has("MAILLAGE") { "MAILLAGE" } else { "reuse" };
    if let (Pass::Run, Ok(mesh)) = (ws.pass, content::<Mesh>(args, keyword)) {
        let kinds = [(Entity::Cell, "MA"), (Entity::Node, "NO")];
        for (entity, ending) in kinds {
            for deletion in args.factors(&format!("DETR_GROUP_{ending}")) {
                deletion
                    .get::<Vec<String>>("NOM")?
                    .iter()
                    .flatten()
                    .for_each(|name| drop(mesh.labels(entity).groups.write().shift_remove(name)));
            }
        }
        for (entity, ending) in kinds {
            args.factors(&format!("CREA_GROUP_{ending}"))
                .iter()
                .try_for_each(|group| create(ws, &mesh, entity, group).map_err(|problem| problem.at(group.span)))?;
        }
    }
    Ok(Output::Effect(Effect::Value(args.value(keyword).map_or(Kind::None, |mesh| mesh.kind.clone()))))
}
