//! `dommage run` and `dommage merge`.

use std::io::IsTerminal;
use std::sync::Arc;

use super::arguments::RunOptions;
use super::progress::Bar;
use super::terminal::{Terminal, reserve_stdout, say, say_reserved, tell};
use super::{Status, check_named, stage_named};
use crate::diagnostic::{Result, Sources};
use crate::report;
use crate::study::{Settings, Study};
use crate::workspace::{Sharding, Verdict};

pub fn run(options: RunOptions, sharding: Sharding, sources: &Sources) -> Result<Status> {
    let is_shard = matches!(sharding, Sharding::One(_));
    if is_shard && (options.report || options.json.is_some()) {
        tell("a shard writes no report or summary; give --report and --json to `dommage merge`");
    }
    let json = if is_shard { None } else { options.json };
    if let Some(path) = &json {
        check_named(path)?;
    }
    let prints_json = json.as_ref().is_some_and(|path| path.as_os_str() == "-");
    if prints_json {
        reserve_stdout();
    }

    let settings = Settings {
        units: options.units.into_iter().collect(),
        results: options.results,
        out: options.out,
        threads: options.threads.map(usize::from),
        memory: options.memory,
        progress: std::io::stderr()
            .is_terminal()
            .then(|| Arc::new(Bar::default()) as _),
        sharding,
        wants_closeups: options.report && !is_shard,
    };
    let mut record = Study::open(&options.study, sources)?.run(
        &settings,
        sources,
        &mut Terminal::new(sources, false),
    );

    if !is_shard {
        for ranking in report::points::rankings(&record.points) {
            say(&ranking.text());
        }
    }
    if record.has_errors() {
        return Ok(Status::BadInput);
    }

    if settings.wants_closeups {
        report::stage_page(&mut record, sources)?;
    }
    if prints_json {
        say_reserved(&report::json(&record, sources));
    } else if let Some(path) = json {
        let summary = stage_named(
            &path,
            report::json(&record, sources).as_bytes(),
            &record.protected,
        )?;
        record.staged.extend(summary);
    }

    for path in record.publish()? {
        say(&format!("wrote {}\n", path.display()));
    }

    if !record.checks.is_empty() {
        say(&format!("{}\n", report::text::Totals::of(&record)));
    }
    Ok(if record.count(Verdict::Failed) > 0 {
        Status::CheckFailed
    } else {
        Status::Done
    })
}
