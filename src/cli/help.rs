//! The top `--help`, with the commands grouped by task. clap knows only one list of them.

use clap::builder::StyledStr;
use clap::{Command, Subcommand};

use super::{control, devices, files, manual, models, records, screen, simulation};

/// Whether the command of that name belongs to a task.
type Belongs = fn(&str) -> bool;

const TASKS: [(&str, Belongs); 7] = [
    ("Try it without a cell", simulation::Command::has_subcommand),
    ("Connect a cell", devices::Command::has_subcommand),
    ("Run and adjust a cell", control::Command::has_subcommand),
    ("Study recordings", |name| {
        screen::Command::has_subcommand(name) || files::Command::has_subcommand(name)
    }),
    ("Answer for parts, tools and cells", records::Command::has_subcommand),
    ("Predict and tune", models::Command::has_subcommand),
    ("Get help", |name| name == "help" || manual::Command::has_subcommand(name)),
];

pub fn grouped(program: Command) -> Command {
    let mut built = program.clone();
    built.build();
    let commands: Vec<_> = built.get_subcommands().filter(|it| !it.is_hide_set()).collect();
    let width = commands.iter().map(|command| command.get_name().len()).max().unwrap_or(0);
    let (header, literal) = (built.get_styles().get_header(), built.get_styles().get_literal());
    let mut template = "{about-with-newline}\n{usage-heading} {usage}\n".to_owned();
    for (task, belongs) in TASKS {
        template += &format!("\n{header}{task}:{header:#}\n");
        for command in commands.iter().filter(|command| belongs(command.get_name())) {
            let (name, about) =
                (command.get_name(), command.get_about().cloned().unwrap_or_default());
            template += &format!("  {literal}{name:width$}{literal:#}  {about}\n");
        }
    }
    template += &format!("\n{header}Options:{header:#}\n{{options}}{{after-help}}");
    program.help_template(StyledStr::from(template))
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use crate::cli::Cli;

    #[test]
    fn every_command_is_listed_once_under_a_task() {
        let help = super::grouped(Cli::command()).render_help().to_string();
        for command in Cli::command().get_subcommands() {
            assert_eq!(help.matches(&format!("\n  {} ", command.get_name())).count(), 1, "{help}");
        }
        assert!(
            help.contains("Connect a cell:\n  check ") && help.contains("--no-mouse"),
            "{help}"
        );
    }
}
