//! The report's section on one CALC_FATIGUE: its verdict, picture, hot spots and close-ups.

use super::html::{csv_link, csv_number, csv_text, element, folded, table, titled};
use super::numbers::figure;
use super::page::Budget;
use super::{calculation, closeup, picture, text};
use crate::diagnostic::listed;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Entity;
use crate::workspace::{Assessment, HotSpot};

/// The table of groups has at most this many rows.
const MAX_GROUPS: usize = 60;

/// The table of the hot spots, and its CSV link.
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
    let csv_row = |(rank, spot): (usize, &HotSpot)| {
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
        spots().map(csv_row),
    )
}

/// The field's points that belong to one node or cell. Where cells meet at a joint, each cell has
/// only its own sides of the shared nodes.
fn points_of(layout: &Layout, kind: Entity, member: u32) -> impl Iterator<Item = usize> {
    // In a nodal field, a cell's points are those of its nodes.
    let through_nodes = layout.support == Support::Nodes && kind == Entity::Cell;
    let (nodes, itself) = if through_nodes {
        (layout.mesh.cell(member), None)
    } else {
        (&[][..], Some(member))
    };
    let entities = nodes.iter().copied().chain(itself);

    let is_own = move |&point: &usize| {
        !through_nodes
            || layout
                .sides()
                .get(point)
                .is_none_or(|side| side.is_mean || side.cell == member)
    };
    entities
        .flat_map(|entity| layout.points_of(entity))
        .filter(is_own)
}

/// The table of each mesh group's worst point, the worst first. A group with no value is left out.
fn groups(assessment: &Assessment) -> String {
    let layout = &assessment.layout;
    let mesh = &layout.mesh;
    let severity = |point: usize| assessment.measure.severity(assessment.values[point]);
    let kinds: &[Entity] = if layout.support == Support::Nodes {
        &[Entity::Cell, Entity::Node]
    } else {
        &[Entity::Cell]
    };

    let mut worst = Vec::new();
    for &kind in kinds {
        for (name, members) in mesh.groups(kind) {
            let points = members
                .iter()
                .flat_map(|&member| points_of(layout, kind, member));
            // On a tie, the first point wins.
            let point = points.max_by(|&a, &b| severity(a).total_cmp(&severity(b)).then(b.cmp(&a)));
            if let Some(point) = point {
                worst.push((format!("{name} ({}s)", kind.noun()), point));
            }
        }
    }
    worst.sort_by(|&(_, a), &(_, b)| severity(b).total_cmp(&severity(a)));

    let count = worst.len();
    let row = |(name, point): (String, usize)| {
        [
            name,
            figure(assessment.values[point]),
            layout.describe(point),
        ]
    };
    let mut markup = table(
        "groups",
        ["group", assessment.component, "place"],
        worst.into_iter().take(MAX_GROUPS).map(row),
    );
    if count > MAX_GROUPS {
        markup += &element(
            "p",
            &format!("The worst {MAX_GROUPS} of {count} are shown."),
        );
    }
    markup
}

pub fn section(assessment: &Assessment, budget: &mut Budget) -> String {
    let mut markup = element("h2", &assessment.name);
    markup += &element("p class=\"verdict\"", &text::verdict(assessment, figure));
    markup += &element(
        "p",
        &format!("{}; {}.", assessment.method.title, text::extent(assessment)),
    );
    for note in text::notes(assessment, figure) {
        markup += &element("p class=\"note\"", &note);
    }

    if let Some(bytes) = budget.picture() {
        markup += &picture::figure(assessment, bytes);
    }
    markup += &hot_spots(assessment);
    markup += &titled("h3", "The worst value of each group", &groups(assessment));
    markup += &calculation::section(&assessment.method);

    for (rank, spot) in assessment.hot_spots.iter().enumerate() {
        if let Some(closeups) = &assessment.closeups
            && let Some(max_cycles) = budget.closeup(rank)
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
                max_cycles,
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
