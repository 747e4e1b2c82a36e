//! The simulated cell.

mod demo;
mod from_profile;
mod sim;

use super::Context;
use crate::config::profile::Profile;
use crate::sim::{Scenario, Simulation};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Demo(demo::Demo),
    Sim(sim::Sim),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Demo(command) => command.run(context),
            Self::Sim(command) => command.run(context),
        }
    }
}

/// What to simulate.
#[derive(Debug, clap::Args)]
struct Choice {
    #[arg(long, default_value = "healthy", help = scenario_help())]
    scenario: String,
    /// Run this profile's tool, stack, settings and cycle, in place of the scenario's
    #[arg(long)]
    profile: Option<String>,
    /// Another number gives other noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The robot follows `recommend` and `advice`, and starts no hole without them
    #[arg(long)]
    follow: bool,
}

fn scenario_help() -> String {
    format!("A scenario file, or one of: {}", Scenario::names().join(", "))
}

impl Choice {
    fn simulation(&self, scenario: Scenario) -> Simulation {
        let simulation = Simulation::new(scenario, self.seed);
        if self.follow { simulation.following() } else { simulation }
    }

    /// The same from any folder.
    fn profile_name(&self, scenario: &Scenario) -> String {
        let name = self.profile.as_ref().unwrap_or(&scenario.profile);
        let file = std::fs::canonicalize(name).ok().filter(|path| path.is_file());
        file.map_or_else(|| name.clone(), |path| path.display().to_string())
    }

    /// The scenario, and the profile to monitor it with.
    fn load(&self, context: &Context) -> anyhow::Result<(Scenario, Profile)> {
        let scenario = Scenario::load(&self.scenario)?;
        let name = self.profile.as_ref().unwrap_or(&scenario.profile);
        let profile = context.profile(name)?;
        match self.profile {
            Some(_) => Ok((from_profile::scenario(scenario, &self.scenario, &profile)?, profile)),
            None => Ok((scenario, profile)),
        }
    }
}
