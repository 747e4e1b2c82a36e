//! What an inspector adds to a part's record: a decision on a hole, and its closing.

use crate::ledger::part::{Attempt, Part};
use crate::record::Decision;
use crate::service;
use crate::store::{Archive, Ruling};
use crate::tui::state::{Dialog, Effect, MenuItem};

pub fn offer_decisions(part: &Part, attempt: &Attempt, archive: &Archive) -> Effect {
    let title = format!("Hole {}, {}", attempt.hole.name(), attempt.findings());
    let item = |decision: Decision| {
        let (attempt, archive, part) = (attempt.clone(), archive.clone(), part.record.id.clone());
        let title = format!("{title}: {decision}");
        let explanation = "The reason, which is kept with your name. The verdict stays.";
        let ask = Dialog::prompt(title.clone(), explanation, "", move |reason| {
            if reason.trim().is_empty() {
                return Err("Give a reason".into());
            }
            let (reason, part) = (reason.to_owned(), Some(part.clone()));
            let ruling = Ruling { decision, reason, nonconformance: None, part };
            ask_for_number(title.clone(), ruling, attempt.clone(), archive.clone()).alone()
        });
        MenuItem { name: decision.to_string(), detail: String::new(), effects: vec![ask] }
    };
    // An inspector may find what the sensors did not.
    let is_open = |it: &Decision| {
        !attempt.objections.is_empty()
            || attempt.hole.decision().is_some()
            || *it == Decision::Scrapped
    };
    Dialog::menu(&title, Decision::ALL.into_iter().filter(is_open).map(item).collect())
}

fn ask_for_number(title: String, ruling: Ruling, attempt: Attempt, archive: Archive) -> Effect {
    Dialog::prompt(title, "The nonconformance number, if it has one.", "", move |number| {
        let ruling = Ruling { nonconformance: Some(number.to_owned()), ..ruling.clone() };
        let (attempt, archive) = (attempt.clone(), archive.clone());
        Effect::job(move || {
            let done = format!("Hole {} is {}", attempt.hole.name(), ruling.decision);
            archive.decide(&attempt, ruling, service::own_name())?;
            Ok(vec![Effect::SessionsChanged, Effect::Say(done)])
        })
        .alone()
    })
}

/// No count is suggested, since the recorded one is what the answer is held against.
pub fn offer_to_close(part: &Part, archive: &Archive) -> Effect {
    let (id, archive) = (part.record.id.clone(), archive.clone());
    let explanation = "How many holes does the part have? Count them on it, or on its drawing.";
    Dialog::prompt(format!("Close part {id}"), explanation, "", move |typed| {
        let holes =
            typed.trim().parse().ok().filter(|holes| *holes > 0).ok_or("Give a whole number")?;
        let (id, archive) = (id.clone(), archive.clone());
        Effect::job(move || {
            archive.close_part(&id, holes, service::own_name())?;
            Ok(vec![Effect::SessionsChanged, Effect::say(format!("Part {id} is closed"))])
        })
        .alone()
    })
}
