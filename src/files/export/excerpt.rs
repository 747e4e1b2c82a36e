//! Parts of a session, cut so that they make sense alone.

use crate::record::{Batch, Event, EventKind, HeldValues, Hole, Standing};
use crate::signal::Span;

/// Idling on either side of a hole: its tare before, and its hottest moment after.
const MARGIN_S: f64 = 0.5;

/// One stretch of time, with the events that belong to it.
pub struct Excerpt {
    pub span: Span,
    pub events: Vec<Event>,
}

impl Excerpt {
    /// Around each hole, joined where they meet. `holes` and `events` are in order of time.
    pub fn around(holes: &[Hole], events: &[Event]) -> Vec<Self> {
        let mut spans: Vec<Span> = Vec::new();
        for hole in holes {
            let span =
                Span::new(hole.span.start.plus_secs(-MARGIN_S), hole.span.end.plus_secs(MARGIN_S));
            match spans.last_mut() {
                Some(last) if last.overlaps(span) => *last = last.union(span),
                _ => spans.push(span),
            }
        }
        let mut excerpts: Vec<_> = spans.into_iter().map(|span| Self::of(span, events)).collect();
        for later in excerpts.iter_mut().skip(1) {
            let (source, cause) = ("export".to_owned(), "holes that were not chosen".to_owned());
            later
                .events
                .insert(0, EventKind::Gap { source, cause, samples: None }.at(later.span.start));
        }
        excerpts
    }

    /// Opens with the profile, part and so on that were in force. Holds the holes that lie wholly
    /// inside it, even one that was reported after its end.
    pub fn of(span: Span, events: &[Event]) -> Self {
        let mut standing = Standing::default();
        events
            .iter()
            .take_while(|event| event.time < span.start)
            .for_each(|event| standing.note(event));
        let belongs = |event: &&Event| match event.kind.as_hole() {
            Some(hole) => span.contains(hole.span.start) && span.contains(hole.span.end),
            None => span.contains(event.time),
        };
        let inside = events
            .iter()
            .filter(belongs)
            .map(|it| Event { time: it.time.min(span.end), ..it.clone() });
        Self { span, events: standing.repeated_at(span.start).chain(inside).collect() }
    }

    /// It opens with those of the `held` values that still stand.
    pub fn cut<E>(
        self,
        held: HeldValues,
        batches: impl Iterator<Item = Result<Batch, E>>,
    ) -> impl Iterator<Item = Result<Batch, E>> {
        let Self { span, events } = self;
        let mut held = Some(held);
        let mut cut = move |mut batch: Batch| {
            batch.blocks =
                batch.blocks.iter().map(|it| it.within(span)).filter(|it| !it.is_empty()).collect();
            held.take().into_iter().for_each(|held| held.repeat_in(&mut batch, span.start));
            batch.frames.retain(|frame| span.contains(frame.time));
            // Damage is found while reading, so it is among no session's events.
            batch.events.retain(
                |it| matches!(&it.kind, EventKind::Gap { source, .. } if source == "recording"),
            );
            Batch { at: batch.at.clamp(span.start, span.end), ..batch }
        };
        with_events(batches.map(move |batch| batch.map(&mut cut)), events)
    }
}

/// Adds each event to the first batch that is not earlier, or else to the last.
pub fn with_events<E>(
    batches: impl Iterator<Item = Result<Batch, E>>,
    mut events: Vec<Event>,
) -> impl Iterator<Item = Result<Batch, E>> {
    events.sort_by_key(|event| event.time);
    let (mut batches, mut events) = (batches.peekable(), events.into_iter().peekable());
    std::iter::from_fn(move || {
        Some(batches.next()?.map(|mut batch| {
            let (is_last, at) = (batches.peek().is_none(), batch.at);
            batch
                .events
                .extend(std::iter::from_fn(|| events.next_if(|it| is_last || it.time <= at)));
            batch
        }))
    })
}
