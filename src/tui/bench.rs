//! The technician's work in hand, which goes with them from page to page and session to session.

use std::sync::Arc;

use super::dialog::{Dialog, prose};
use super::draw::theme;
use super::effect::{Effect, Problem};
use crate::config::document::Document;
use crate::config::profile::Profile;
use crate::record::Hole;
use crate::signal::Role;
use crate::store::Session;

#[derive(Default)]
pub struct Bench {
    /// `None` until something is changed.
    pub draft: Option<Arc<Profile>>,
    /// Whether the draft exists nowhere else.
    pub unsaved: bool,
    /// The holes to compare and to calibrate on.
    pub marks: Vec<Mark>,
    /// What the running cell's devices can do, which tuning keeps to.
    pub cell_bounds: Vec<(Role, [f64; 2])>,
}

#[derive(Clone)]
pub struct Mark {
    pub session: Session,
    pub hole: Hole,
}

impl Mark {
    pub fn is(&self, session: &Session, hole: &Hole) -> bool {
        self.hole.span == hole.span && self.session.info().id == session.info().id
    }
}

impl PartialEq for Mark {
    fn eq(&self, other: &Self) -> bool {
        self.is(&other.session, &other.hole)
    }
}

impl Bench {
    /// `effect`, after a question if it would lose work.
    pub fn unless_unsaved(&self, verb: &str, effect: Effect) -> Effect {
        if !self.unsaved {
            return effect;
        }
        let warning = format!("The draft profile is not saved. {verb} and lose it?");
        Dialog::question(verb, prose(&warning, theme::PLAIN), vec![effect])
    }

    pub fn draft_or<'a>(&'a self, in_force: &'a Arc<Profile>) -> &'a Arc<Profile> {
        self.draft.as_ref().unwrap_or(in_force)
    }
}

/// `profile` with other text, if that text is a sound profile.
pub fn rewritten(profile: &Profile, text: &str) -> Result<Arc<Profile>, Problem> {
    Ok(Arc::new(Profile::parse(Document::new(&profile.name, text))?))
}
