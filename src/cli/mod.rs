//! The command line: a file for each subcommand or pair of them, grouped by what they are for.

mod context;
mod control;
mod devices;
mod files;
mod help;
mod interrupt;
mod listing;
mod manual;
mod models;
mod progress;
mod records;
mod screen;
mod simulation;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use context::{Context, Misuse};
use progress::busy;

#[derive(Debug, Parser)]
#[command(name = "drillscope", version, about)]
#[command(after_help = "Without a command, opens the dashboard on the running service.

Examples:
  drillscope demo
  drillscope --cell mqtt --broker mqtt://localhost:1883")]
struct Cli {
    #[command(flatten)]
    dashboard: screen::Dashboard,
    #[command(flatten)]
    context: Context,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Debug, Subcommand)]
enum Command {
    #[command(flatten)]
    Simulation(simulation::Command),
    #[command(flatten)]
    Control(control::Command),
    #[command(flatten)]
    Screen(screen::Command),
    #[command(flatten)]
    Devices(devices::Command),
    #[command(flatten)]
    Files(files::Command),
    #[command(flatten)]
    Records(records::Command),
    #[command(flatten)]
    Models(models::Command),
    #[command(flatten)]
    Manual(manual::Command),
}

/// Runs drillscope with the process's arguments: 0 on success, 1 on failure, 2 on misuse.
pub fn run() -> ExitCode {
    let matches = help::grouped(Cli::command()).get_matches();
    let Cli { dashboard, context, command } =
        Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let result = match command {
        None => dashboard.run(&context),
        Some(Command::Simulation(command)) => command.run(&context),
        Some(Command::Control(command)) => command.run(&context),
        Some(Command::Screen(command)) => command.run(&context),
        Some(Command::Devices(command)) => command.run(&context),
        Some(Command::Files(command)) => busy(|| command.run(&context)),
        Some(Command::Records(command)) => busy(|| command.run(&context)),
        Some(Command::Models(command)) => busy(|| command.run(&context)),
        Some(Command::Manual(command)) => command.run(),
    };
    result.map_or_else(|error| context::report(&error), |()| ExitCode::SUCCESS)
}
