//! POST_DYNA_ALEA: the moments and the statistics of terms of a spectral matrix, as a table.

use std::collections::BTreeMap;

use super::term_keys::{TermKeys, key_keywords};
use crate::commands::prelude::*;
use crate::model::spectrum::{Channel, SpectralMatrix, Statistics, Term};
use crate::model::table::{Cell, Table};

const MEDIAN: f64 = 0.5;
const HIGHEST_ORDER: f64 = 99.0;

pub const POST_DYNA_ALEA: Command = Command {
    names: "POST_DYNA_ALEA",
    summary: "Returns a table of the moments of terms of a spectral matrix, which POST_FATI_ALEA \
              takes, and of their statistics.",
    keywords: || {
        let request = keywords![
            concept("INTE_SPEC", &[K::Spectrum]).required(),
            choice("OPTION", "DIAG TOUT"),
            key_keywords(),
            one_of("OPTION NUME_ORDRE_I NOEUD_I"),
            integer("MOMENT").within(0.0, HIGHEST_ORDER).many(),
            real("DUREE").positive(),
            real("FRACTILE").within(0.0, 1.0).or(MEDIAN),
        ];
        keywords![
            factor("INTERSPECTRE", request),
            at_least_one("INTERSPECTRE"),
            foreign("FRAGILITE INTE_SPEC")
        ]
    },
    returns: |_| Some(K::Table),
    run: |_, request| Ok(request.parse::<Arguments>()?.moments.table()?.into()),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "INTERSPECTRE")]
    moments: MomentRequest,
}

#[derive(Deserialize)]
struct MomentRequest {
    #[serde(rename = "INTE_SPEC")]
    matrix: Of<SpectralMatrix>,
    #[serde(rename = "OPTION")]
    selection: Option<TermSelection>,
    keys: TermKeys,
    #[serde(rename = "MOMENT")]
    orders: Vec<i32>,
    #[serde(rename = "DUREE")]
    duration: Option<f64>,
    #[serde(rename = "FRACTILE")]
    fractile: f64,
}

#[derive(Clone, Copy, Deserialize)]
enum TermSelection {
    #[serde(rename = "DIAG")]
    Diagonal,
    #[serde(rename = "TOUT")]
    All,
}

fn key_cells(key: &[Channel; 2]) -> Vec<(String, Cell)> {
    let cells = |(channel, side): (&Channel, &str)| match channel {
        Channel::Number(number) => vec![(format!("NUME_ORDRE_{side}"), Cell::Integer(*number))],
        Channel::Place { node, component } => {
            vec![
                (format!("NOEUD_{side}"), Cell::text(node)),
                (format!("NOM_CMP_{side}"), Cell::text(component)),
            ]
        }
    };
    key.iter().zip(["I", "J"]).flat_map(cells).collect()
}

fn describe([row, column]: &[Channel; 2]) -> String {
    let name = |channel: &Channel| match channel {
        Channel::Number(number) => number.to_string(),
        Channel::Place { node, component } => format!("{node} {component}"),
    };
    format!("({}, {})", name(row), name(column))
}

impl MomentRequest {
    fn terms(&self) -> Result<Vec<&Term>> {
        let terms = self.matrix.terms.iter();
        let find = |key: &[Channel; 2]| {
            // The term (j, i) stands for (i, j), since only real parts are kept.
            let has_key = |term: &&Term| term.key == *key || term.key.iter().eq(key.iter().rev());
            terms.clone().find(has_key).ok_or_else(|| {
                let held = listed(terms.clone().map(|term| describe(&term.key)));
                problem!(Data, "the matrix has no term {}", describe(key))
                    .help(format!("its terms are: {held}"))
            })
        };
        match self.selection {
            Some(TermSelection::All) => Ok(terms.collect()),
            Some(TermSelection::Diagonal) => Ok(terms.filter(|term| term.is_diagonal()).collect()),
            None => self.keys.get()?.iter().map(find).collect(),
        }
    }

    /// The moments of a term, and its statistics if it is diagonal, by the names of their columns.
    fn values(&self, term: &Term) -> Result<BTreeMap<String, f64>> {
        let moment = |order: i32| self.matrix.moment(term, order);
        let orders = (0..=4).chain(self.orders.iter().copied());
        let mut values: BTreeMap<String, f64> = orders
            .map(|order| (format!("LAMBDA_{order:02}"), moment(order)))
            .collect();
        if !term.is_diagonal() {
            return Ok(values);
        }

        if let Some(index) = term.values.iter().position(|&value| value < 0.0) {
            let frequency = readable(self.matrix.frequencies[index]);
            fail!(
                Data,
                "the diagonal term {} is negative at the frequency {frequency}",
                describe(&term.key)
            );
        }

        let statistics = Statistics([0, 1, 2, 3, 4].map(moment));
        let mut add = |name: &str, value: f64| values.insert(name.to_owned(), value);
        add("ECART", statistics.deviation());
        add("NB_PASS_ZERO_P_S", statistics.crossings_per_second());
        add("FREQ_APPAR", statistics.apparent_frequency());
        add("NB_EXTREMA_P_S", statistics.extrema_per_second());
        add("FACT_IRRE", statistics.irregularity());

        if let Some(duration) = self.duration {
            let factor = statistics.peak_factor(duration, self.fractile);
            add("FACT_PIC", factor);
            let heading = if self.fractile == MEDIAN {
                "MAX_MOY"
            } else {
                "MAX_FRACT"
            };
            add(heading, factor * statistics.deviation());
        }
        Ok(values)
    }

    fn table(&self) -> Result<Table> {
        let mut table = Table::default();
        for term in self.terms()? {
            let values = self
                .values(term)?
                .into_iter()
                .map(|(name, value)| (name, Cell::real(value)));
            table.push(key_cells(&term.key).into_iter().chain(values));
        }

        // The columns that name the term come first, in their order; the others follow by name.
        let is_key = |name: &String| name.ends_with("_I") || name.ends_with("_J");
        table.columns.sort_by_cached_key(|name, _| {
            if is_key(name) {
                None
            } else {
                Some(name.clone())
            }
        });
        Ok(table)
    }
}
