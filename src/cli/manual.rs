//! `completions` and `man`, both generated from the command line's own definition.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context as _;
use clap::CommandFactory;

use super::Cli;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Print the completion script for a shell
    #[command(after_help = "Example:\n  drillscope completions bash > drillscope.bash")]
    Completions { shell: clap_complete::Shell },
    /// Print the man page, or write one for each command
    #[command(after_help = "Example:\n  drillscope man | man -l -")]
    Man {
        /// Write the pages of all commands into this folder
        #[arg(long, value_name = "DIR")]
        to: Option<PathBuf>,
    },
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        let mut text = Vec::new();
        match self {
            Self::Completions { shell } => {
                clap_complete::generate(shell, &mut Cli::command(), "drillscope", &mut text)
            }
            Self::Man { to: None } => clap_mangen::Man::new(Cli::command()).render(&mut text)?,
            Self::Man { to: Some(dir) } => std::fs::create_dir_all(&dir)
                .and_then(|()| clap_mangen::generate_to(Cli::command(), &dir))
                .with_context(|| format!("cannot write to {}", dir.display()))?,
        }
        Ok(io::stdout().write_all(&text)?)
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    /// The arguments of each drillscope command on a line of shell.
    fn invocations(line: &str) -> Vec<Vec<String>> {
        let words = shlex::split(line).unwrap();
        let commands = words.split(|word| ["|", ">", "&", "&&"].contains(&word.as_str()));
        commands
            .filter(|words| words.first().is_some_and(|word| word == "drillscope"))
            .map(<[_]>::to_vec)
            .collect()
    }

    fn assert_parses(line: &str) {
        for arguments in invocations(line) {
            let error = Cli::try_parse_from(arguments).err().filter(clap::Error::use_stderr);
            assert!(error.is_none(), "{line}: {}", error.unwrap());
        }
    }

    fn check_examples(command: &clap::Command) {
        let help = command
            .get_after_help()
            .map(ToString::to_string)
            .unwrap_or_default()
            .replace("\\\n", " ");
        let examples: Vec<&str> =
            help.lines().filter(|line| line.starts_with("  drillscope")).collect();
        assert!(!examples.is_empty(), "`{}` has no example", command.get_name());
        examples.into_iter().for_each(assert_parses);
        command.get_subcommands().for_each(check_examples);
    }

    #[test]
    fn every_help_has_an_example_that_parses() {
        Cli::command().debug_assert();
        check_examples(&Cli::command());
    }

    #[test]
    fn every_command_in_the_docs_parses() {
        let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
        let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|page| page.unwrap().path());
        let pages = pages.filter(|page| page.extension().is_some_and(|it| it == "md"));
        for page in pages.chain([root.join("README.md")]) {
            let text = std::fs::read_to_string(page).unwrap().replace("\\\n", " ");
            let scripts = text.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
            scripts
                .flat_map(str::lines)
                .filter(|line| line.starts_with("drillscope"))
                .for_each(assert_parses);
        }
    }
}
