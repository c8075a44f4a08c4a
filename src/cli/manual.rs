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

/// Renders one section of a manual page.
type Section = fn(&Man, &mut dyn std::io::Write) -> std::io::Result<()>;

/// Some sections of the page of `command`, as roff.
fn rendered(command: &clap::Command, sections: &[Section]) -> String {
    let man = Man::new(command.clone());
    let mut roff = Vec::new();
    for section in sections {
        // Writing to memory does not fail.
        let _ = section(&man, &mut roff);
    }
    String::from_utf8_lossy(&roff).replace(".SH EXTRA\n", ".PP\n")
}

/// One page, with a section for each subcommand.
pub fn page() -> Status {
    let mut command = CommandLine::command().disable_help_subcommand(true);
    command.build();

    let overview = [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
        Man::render_extra_section,
    ];
    say(&rendered(&command, &overview));

    for subcommand in command.get_subcommands() {
        let sections = [
            Man::render_synopsis_section,
            Man::render_description_section,
            Man::render_options_section,
        ];
        let body = rendered(subcommand, &sections).replace(".SH ", ".SS ");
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
