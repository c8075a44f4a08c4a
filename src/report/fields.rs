//! The section of a page on one CALC_FATIGUE.

use super::html::{csv_link, csv_number, csv_text, element, folded, table, titled};
use super::numbers::figure;
use super::page::Budget;
use super::{calculation, closeup, picture, text};
use crate::diagnostic::listed;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Entity;
use crate::workspace::{Assessment, HotSpot};

const MOST_GROUPS: usize = 60;

fn hot_spots(assessment: &Assessment) -> String {
    let spots = || (1..).zip(&assessment.hot_spots);
    let row = |(rank, spot): (usize, &HotSpot)| {
        [
            rank.to_string(),
            figure(spot.value),
            spot.place.clone(),
            text::position(spot),
            listed(&spot.groups),
        ]
    };
    let saved = |(rank, spot): (usize, &HotSpot)| {
        let [x, y, z] = spot.position.map(csv_number);
        [
            rank.to_string(),
            csv_number(spot.value),
            csv_text(&spot.place),
            x,
            y,
            z,
            csv_text(&spot.groups.join(" ")),
        ]
    };
    let file = format!("{}-hot-spots", assessment.name);
    table(
        "spots",
        [
            "hot spot",
            assessment.component,
            "place",
            "coordinates",
            "groups",
        ],
        spots().map(row),
    ) + &csv_link(
        "the hot spots",
        &file,
        [
            "hot_spot",
            assessment.component,
            "place",
            "x",
            "y",
            "z",
            "groups",
        ],
        spots().map(saved),
    )
}

/// Those of a node or a cell. At a joint, a cell has only its own sides of its nodes.
fn points_of(layout: &Layout, kind: Entity, member: u32) -> impl Iterator<Item = usize> {
    let has_nodes = layout.support == Support::Nodes && kind == Entity::Cell;
    let nodes = if has_nodes {
        layout.mesh.cell(member)
    } else {
        &[]
    };
    let entities = nodes.iter().copied().chain((!has_nodes).then_some(member));
    let is_own = move |&point: &usize| {
        !has_nodes
            || layout
                .sides()
                .get(point)
                .is_none_or(|side| side.is_mean || side.cell == member)
    };
    entities
        .flat_map(|entity| layout.points_of(entity))
        .filter(is_own)
}

/// The worst point of each group of the mesh that has a value, the worst first.
fn groups(assessment: &Assessment) -> String {
    let layout = &assessment.layout;
    let mesh = &layout.mesh;
    let severity = |point: usize| assessment.measure.severity(assessment.values[point]);
    let is_nodal = layout.support == Support::Nodes;
    let mut worst = Vec::new();
    for kind in [Entity::Cell]
        .into_iter()
        .chain(is_nodal.then_some(Entity::Node))
    {
        for (name, members) in mesh.groups(kind) {
            let points = members
                .iter()
                .flat_map(|&member| points_of(layout, kind, member));
            let point = points.max_by(|&a, &b| severity(a).total_cmp(&severity(b)).then(b.cmp(&a)));
            worst.extend(point.map(|point| (format!("{name} ({}s)", kind.noun()), point)));
        }
    }
    worst.sort_by(|a, b| severity(b.1).total_cmp(&severity(a.1)));
    let more = (worst.len() > MOST_GROUPS).then(|| {
        element(
            "p",
            &format!("The worst {MOST_GROUPS} of {} are shown.", worst.len()),
        )
    });
    let row = |(name, point): (String, usize)| {
        [
            name,
            figure(assessment.values[point]),
            layout.describe(point),
        ]
    };
    table(
        "groups",
        ["group", assessment.component, "place"],
        worst.into_iter().take(MOST_GROUPS).map(row),
    ) + &more.unwrap_or_default()
}

pub fn section(assessment: &Assessment, budget: &mut Budget) -> String {
    let mut markup = element("h2", &assessment.name);
    markup += &element("p class=\"verdict\"", &text::verdict(assessment, figure));
    markup += &element(
        "p",
        &format!("{}; {}.", assessment.method.title, text::extent(assessment)),
    );
    markup.extend(
        text::notes(assessment, figure)
            .iter()
            .map(|note| element("p class=\"note\"", note)),
    );
    markup.extend(
        budget
            .picture()
            .map(|bytes| picture::figure(assessment, bytes)),
    );
    markup += &hot_spots(assessment);
    markup += &titled("h3", "The worst value of each group", &groups(assessment));
    markup += &calculation::section(&assessment.method);
    for (rank, spot) in assessment.hot_spots.iter().enumerate() {
        if let Some(closeups) = &assessment.closeups
            && let Some(most) = budget.closeup(rank)
        {
            let title = format!(
                "Hot spot {}: {}, {} = {}",
                rank + 1,
                spot.place,
                assessment.component,
                figure(spot.value)
            );
            let closeup = closeup::section(
                closeups,
                rank,
                &format!("{}-{}", assessment.name, rank + 1),
                most,
            );
            markup += &if rank == 0 {
                titled("h3", &title, &closeup)
            } else {
                folded(&title, &closeup)
            };
        }
    }
    format!("<section>\n{markup}</section>\n")
}
