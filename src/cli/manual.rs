//! `dommage man` and `dommage completions`.

use clap::CommandFactory;
use clap_mangen::Man;

use super::Status;
use super::arguments::CommandLine;
use super::terminal::say;

pub fn completions(shell: clap_complete::Shell) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "dommage", &mut script);
    say(&String::from_utf8_lossy(&script));
    Status::Done
}

fn rendered(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut roff = Vec::new();
    // Writing to memory does not fail.
    let _ = write(&mut roff);
    String::from_utf8_lossy(&roff).replace(".SH EXTRA\n", ".PP\n")
}

/// One page, with a section for each subcommand.
pub fn page() -> Status {
    let mut command = CommandLine::command().disable_help_subcommand(true);
    command.build();
    say(&rendered(|roff| {
        let man = Man::new(command.clone());
        [
            Man::render_title,
            Man::render_name_section,
            Man::render_synopsis_section,
            Man::render_options_section,
            Man::render_extra_section,
        ]
        .iter()
        .try_for_each(|section| section(&man, roff))
    }));
    for subcommand in command.get_subcommands() {
        let man = Man::new(subcommand.clone());
        let sections = [
            Man::render_synopsis_section,
            Man::render_description_section,
            Man::render_options_section,
        ];
        let body = rendered(|roff| sections.iter().try_for_each(|section| section(&man, roff)))
            .replace(".SH ", ".SS ");
        let examples = subcommand
            .get_after_help()
            .map(ToString::to_string)
            .unwrap_or_default()
            .replace('-', "\\-");
        say(&format!(
            ".SH \"DOMMAGE {}\"\n{body}.PP\n.nf\n{examples}\n.fi\n",
            subcommand.get_name().to_uppercase()
        ));
    }
    Status::Done
}
