//! POST_FATI_ALEA: the damage of a random load, from its spectral moments.

use super::common::law::{self, content};
use super::common::prelude::*;
use crate::fatigue::life::Reach;
use crate::fatigue::random::Moments;
use crate::model::table::{Cell, Table};

pub(super) const POST_FATI_ALEA: Command = Command {
    names: "POST_FATI_ALEA",
    summary: "Computes the damage of a stationary Gaussian stress from its spectral moments, and returns a table.",
    class: Class::Fatigue,
    is_tolerant: false,
    keywords: || {
        keywords![
            concept("TABL_POST_ALEA", &[K::Table]),
            each("MOMENT_SPEC_0 MOMENT_SPEC_2 MOMENT_SPEC_4", |name| real(name).positive()),
            one_of("TABL_POST_ALEA MOMENT_SPEC_0"),
            all_or_none("MOMENT_SPEC_0 MOMENT_SPEC_2"),
            choice("COMPTAGE", "PIC NIVEAU").required(),
            when("COMPTAGE", "PIC", keywords![needs("MOMENT_SPEC_0 MOMENT_SPEC_4")]),
            real("DUREE").at_least(0.0).or(1.0),
            choice("CORR_KE", "RCCM"),
            choice("DOMMAGE", "WOHLER").required(),
            concept("MATER", &[K::Material]).required(),
        ]
    },
    returns: |_| Some(K::Table),
    rules: |_, args| law::law(args, &content(args, "MATER")).err().unwrap_or_default(),
    run,
};

const COLUMNS: [&str; 3] = ["MOMENT_SPEC_0", "MOMENT_SPEC_2", "MOMENT_SPEC_4"];

/// The moments of orders 0, 2 and 4, for each row of the result.
fn moments(args: &Args) -> Result<Vec<[Option<f64>; 3]>> {
    let Some(table) = args.get::<Of<Table>>("TABL_POST_ALEA")? else {
        return Ok(vec![COLUMNS.map(|name| args.value(name).and_then(Value::number))]);
    };
    let columns = [Some(table.column("LAMBDA_00")?), Some(table.column("LAMBDA_02")?), table.column("LAMBDA_04").ok()];
    let rows = (0..table.rows()).map(|row| columns.map(|column| column?.get(row).number()));
    Ok(rows.filter(|row| row[0].is_some()).collect())
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let (law, duration) =
        (law::law(args, &content(args, "MATER")).map_err(law::first)?, args.get("DUREE")?.unwrap_or(1.0));
    let mut table = Table {
        title: super::impr_table::title(args),
        ..Table::with_columns(COLUMNS.into_iter().chain(["DUREE", "DOMMAGE"]))
    };
    for row in moments(args)? {
        let moments = match (row.map(|moment| moment.filter(|&moment| moment > 0.0)), args.text("COMPTAGE")) {
            ([Some(zeroth), Some(second), _], Some("NIVEAU")) => Moments { zeroth, second, fourth: None },
            ([Some(zeroth), Some(second), Some(fourth)], _) if second * second <= zeroth * fourth * (1.0 + 1e-9) => {
                Moments { zeroth, second, fourth: Some(fourth) }
            }
            ([Some(_), Some(_), Some(_)], _) => fail!(
                Data,
                "no signal has these moments: the square of the second exceeds the product of the other two"
            ),
            _ => fail!(Data, "a spectral moment is missing or not positive"),
        };
        let damage = duration * moments.damage_rate(&law.life, law.plasticity)?;
        if !damage.is_finite() {
            fail!(Data, "the damage is {damage}; check the units and the life curve");
        }
        // The sum goes on to ten standard deviations, where nearly no cycle is.
        let mut reach = Reach::default();
        reach.note(&law.life, 5.0 * moments.zeroth.sqrt());
        ws.journal.warn_all(law::reach_warning(&law.life, reach, false).into_iter().collect(), args.span);
        table.push(
            COLUMNS
                .into_iter()
                .zip(row)
                .chain([("DUREE", Some(duration)), ("DOMMAGE", Some(damage))])
                .map(|(name, value)| (name, value.map_or(Cell::Empty, Cell::Real))),
        );
    }
    Ok(Output::Concept(Data::Table(Arc::new(table))))
}
