//! The summaries that the index keeps of all tools.

use serde::{Deserialize, Serialize};

use super::Books;
use super::tables::{Key, Space, Tables, decoded};
use crate::ledger::tool::{EARLIER_TOOLS, Tool};
use crate::record::{HolesLeft, Search, ToolHistory};
use crate::signal::Timestamp;
use crate::store::Result;

/// A tool as it is listed. Its history lacks the peaks that `holes_left` was worked out from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ToolSummary {
    pub tool: Tool,
    pub holes_left: Option<HolesLeft>,
    pub simulated: bool,
}

impl ToolSummary {
    pub fn new(mut tool: Tool, simulated: bool) -> Self {
        let holes_left = tool.history.holes_left(&tool.last.job.limits);
        tool.history.recent = Vec::new();
        Self { tool, holes_left, simulated }
    }
}

#[derive(Serialize, Deserialize)]
struct Kept {
    tool: Tool,
    simulated: bool,
    /// Of its first hole.
    order: (Option<Timestamp>, u64),
}

impl Kept {
    fn life_key(&self) -> Option<Key> {
        Some(lives_of(self.tool.last.job.tool_kind.as_ref()?, self.simulated).order(self.order))
    }
}

fn lives_of(kind: &str, simulated: bool) -> Key {
    Space::Life.key().number(simulated).name(kind)
}

fn tools_like(name: &str) -> Key {
    Space::Tool.key().name(&name.to_lowercase())
}

impl Books<'_> {
    /// Oldest first: those of these names in any case, or else all.
    pub fn tools(&mut self, names: Option<&[String]>) -> Result<Vec<ToolSummary>> {
        self.refresh_tools()?;
        let prefixes = match names {
            Some(names) => names.iter().map(|name| tools_like(name)).collect(),
            None => vec![Space::Tool.key()],
        };
        let mut found = std::collections::BTreeMap::new();
        for held in prefixes.iter().flat_map(|prefix| self.tables.scan::<Kept>(prefix)) {
            let (_, mut kept) = held?;
            let simulated = kept.simulated;
            if let Some((kind, own)) = kept.tool.last.job.tool_kind.as_ref().zip(kept.life_key()) {
                let earlier = self.tables.lives(&lives_of(kind, simulated), &own, None)?;
                kept.tool.history.earlier_lives = earlier;
            }
            found.insert(kept.order, ToolSummary::new(kept.tool, simulated));
        }
        Ok(found.into_values().collect())
    }

    /// What the last few tools of a kind lasted, of those other than `tool` that wore out.
    pub fn lives_beside(&mut self, tool: &str, kind: &str, among: &Search) -> Result<Vec<u32>> {
        self.refresh_tools()?;
        let all = lives_of(kind, among.simulated.unwrap_or_default());
        let until = among.within.map_or(Timestamp(i64::MAX), |span| span.end);
        self.tables.lives(&all, &all.clone().order((Some(until), u64::MAX)), Some(tool))
    }

    pub fn refresh_tools(&mut self) -> Result<()> {
        let tables = &self.tables;
        for stale in tables.scan::<String>(&Space::StaleTool.key()) {
            let (mark, name) = stale?;
            [false, true]
                .into_iter()
                .try_for_each(|simulated| tables.summarise_tool(&name, simulated))?;
            tables.remove(&mark)?;
        }
        Ok(())
    }
}

impl Tables {
    /// From all its holes, since one that is imported late may be older than the rest.
    fn summarise_tool(&self, name: &str, simulated: bool) -> Result<()> {
        let tool = Some(name.to_owned());
        let search = Search { tool: tool.clone(), simulated: Some(simulated), ..Search::default() };
        let (mut history, mut first, mut last) =
            (ToolHistory { tool, ..Default::default() }, None, None);
        for hole in self.holes(&search)? {
            let hole = hole?;
            history.add(&hole);
            first.get_or_insert(hole.order());
            last = Some(hole.entry);
        }
        let Some((order, last)) = first.zip(last) else { return Ok(()) };
        let (key, kept) = (
            tools_like(name).name(name).number(simulated),
            Kept { tool: Tool { history, last }, simulated, order },
        );
        let before = self.get::<Kept>(&key)?.and_then(|before| before.life_key());
        before.map_or(Ok(()), |key| self.remove(&key))?;
        self.put(&key, &kept)?;
        let life = kept.life_key().zip(kept.tool.history.life);
        life.map_or(Ok(()), |(key, life)| self.put(&key, &(name, life)))
    }

    /// Oldest first.
    fn lives(&self, from: &Key, before: &Key, except: Option<&str>) -> Result<Vec<u32>> {
        let newest_first = self.range(from, before).rev().map(decoded::<(String, u32)>);
        let others =
            newest_first.filter(|it| !matches!(it, Ok((_, (name, _))) if Some(&**name) == except));
        let mut lives: Vec<_> =
            others.take(EARLIER_TOOLS).map(|it| Ok(it?.1.1)).collect::<Result<_>>()?;
        lives.reverse();
        Ok(lives)
    }
}
