//! `drillscope probe opcua`

use crate::cli::Context;
use crate::cli::context::table;
use crate::config::cell::Server;
use crate::link::browse;
use crate::signal::printable;

pub fn list(server: &Server, under: Option<&str>, context: &Context) -> anyhow::Result<()> {
    let listing = browse(server, under).map_err(anyhow::Error::msg)?;
    context.print(&listing, || {
        let rows = listing.variables.iter();
        let rows =
            rows.map(|it| [&it.path, &it.node, &it.value].map(|it| printable(it).into_owned()));
        let rest =
            if listing.complete { "" } else { "\nThere are more; choose a part with --under." };
        format!("{}{rest}", table(["variable", "node", "value"], rows))
    })
}
