//! The command line. The help, the manual page and the completions all come from these definitions.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use crate::engine::Shard;

/// A fatigue post-processor that runs Code_Aster command files
#[derive(Parser)]
#[command(
    name = "dommage",
    version,
    after_help = "Exit status: 0 done; 1 a TEST_* check failed; 2 bad usage or bad input."
)]
pub struct CommandLine {
    #[command(subcommand)]
    pub action: Action,
}

#[derive(Subcommand)]
pub enum Action {
    /// Check a study, then compute it
    #[command(
        after_help = "Examples:\n  dommage run study.comm --report\n  dommage run study.comm \
                      --results solve.rmed --unit 20=mesh.med"
    )]
    Run {
        #[command(flatten)]
        options: RunOptions,
        /// Compute only share I of N of every CALC_FATIGUE, for `dommage merge` to finish
        #[arg(long, value_name = "I/N", value_parser = shard)]
        shard: Option<Shard>,
    },
    /// Report every mistake in command files, without reading their data
    #[command(after_help = "Example:\n  dommage check *.comm --format short")]
    Check {
        /// Command files or exports
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// How problems are printed
        #[arg(long, value_enum, default_value = "human")]
        format: CheckFormat,
        /// Refuse the keywords that Code_Aster does not have
        #[arg(long)]
        strict: bool,
    },
    /// Run studies and compare their values with those of their TEST_* commands
    #[command(after_help = "Example:\n  dommage test testcases --junit results.xml")]
    Test {
        /// Studies, or folders in which every .export is run
        #[arg(value_name = "PATH", required = true)]
        paths: Vec<PathBuf>,
        /// Write the verdicts as JUnit XML
        #[arg(long, value_name = "FILE")]
        junit: Option<PathBuf>,
    },
    /// Show a MED file's version, mesh, groups, fields, components and steps
    #[command(after_help = "Example:\n  dommage info study.rmed")]
    Info {
        /// A MED file
        file: PathBuf,
    },
    /// Finish a run from its shards: outputs, tests and report
    #[command(
        after_help = "Example:\n  dommage run study.comm --shard 1/2 --out results\n  dommage run \
                      study.comm --shard 2/2 --out results\n  dommage merge study.comm --out \
                      results"
    )]
    Merge {
        #[command(flatten)]
        options: RunOptions,
    },
    /// Print the completions for a shell
    #[command(after_help = "Example:\n  dommage completions bash > \
                            ~/.local/share/bash-completion/completions/dommage")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  dommage man > ~/.local/share/man/man1/dommage.1")]
    Man,
}

#[derive(Args)]
pub struct RunOptions {
    /// An .export, or a .comm, which uses the .export of the same stem if there is one
    pub study: PathBuf,
    /// The file of a logical unit, in place of the export's
    #[arg(long = "unit", value_name = "N=FILE", value_parser = unit)]
    pub units: Vec<(i64, PathBuf)>,
    /// The MED file that holds the solver's results, or those of the concept NAME
    #[arg(long, value_name = "[NAME=]FILE", value_parser = results, value_hint = ValueHint::FilePath)]
    pub results: Vec<(Option<String>, PathBuf)>,
    /// The folder of every output [default: ./<stem>.out]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The memory for the histories being read, such as 256M or 4G [default: 512M]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub memory: Option<usize>,
    /// Write the summary as JSON; `-` is stdout, and the rest then goes to stderr
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write report.html into the output folder
    #[arg(long)]
    pub report: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CheckFormat {
    /// With the lines at fault
    Human,
    /// file:line:column: error|warning: message
    Short,
    /// One JSON array, for editors
    Json,
}

fn unit(text: &str) -> Result<(i64, PathBuf), &'static str> {
    if let Some((unit, path)) = text.split_once('=')
        && let Ok(unit) = unit.parse::<u32>()
        && !path.is_empty()
    {
        return Ok((unit.into(), path.into()));
    }
    Err("give a unit and a file, such as 20=mesh.med")
}

fn results(text: &str) -> Result<(Option<String>, PathBuf), &'static str> {
    if text.is_empty() || text.ends_with('=') {
        return Err("give a file, such as solve.rmed or RESU=solve.rmed");
    }

    let is_name = |name: &str| {
        !name.is_empty()
            && name
                .chars()
                .all(|letter| letter.is_alphanumeric() || letter == '_')
    };
    // A file whose own name holds a `=` is taken whole.
    if let Some((name, path)) = text.split_once('=')
        && is_name(name)
        && !std::path::Path::new(text).exists()
    {
        return Ok((Some(name.to_owned()), path.into()));
    }
    Ok((None, text.into()))
}

/// Parses a number of bytes such as `256M`, `4GiB` or the French `4Go`. Each prefix is a power of
/// 1024.
pub fn size(text: &str) -> Result<usize, &'static str> {
    let upper = text.to_uppercase();
    let (number, suffix) = upper.split_at(
        upper
            .find(|letter: char| letter.is_alphabetic())
            .unwrap_or(upper.len()),
    );

    let prefix = ["IB", "B", "O"]
        .iter()
        .find_map(|ending| suffix.strip_suffix(ending))
        .unwrap_or(suffix);
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|known| *known == prefix);

    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024.0_f64.powi(power as i32));
    bytes
        .filter(|bytes| *bytes >= 1024.0)
        .map(|bytes| bytes as usize)
        .ok_or("give a size of at least 1K with its unit, such as 256M or 4G")
}

fn shard(text: &str) -> Result<Shard, String> {
    let parsed = text.split_once('/').and_then(|(index, count)| {
        Some(Shard {
            index: index.parse().ok()?,
            count: count.parse().ok()?,
        })
    });
    let is_valid =
        |shard: &Shard| (1..=shard.count).contains(&shard.index) && shard.count <= Shard::MOST;
    parsed.filter(is_valid).ok_or_else(|| {
        format!(
            "give I/N, with I from 1 to N and N at most {}, such as 3/8",
            Shard::MOST
        )
    })
}
