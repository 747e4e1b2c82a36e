//! Tells a pixel that is stuck from a hot spot that is one pixel wide.
//!
//! One frame cannot. A pixel is dead once it has kept its value, alone on a cool background, while
//! the scene changed; and only for as long as it keeps that value. Until then it counts.

use super::hot_spot::{Pixel, Ranking};
use crate::config::cell::FrameLayout;
use crate::signal::{Extent, Frame};

/// More lone hot pixels than this are taken to be real, as chips in flight would be.
const MOST_SUSPECTS: usize = 16;
/// A pixel is alone if it is this far over its neighbours, and they less than that over the mean.
const LONE_K: f64 = 10.0;
/// One that moves by more than this is measuring.
const STUCK_K: f64 = 3.0;
/// The scene has changed once its mean, or its hottest other point, has moved by this much.
const CHANGED_K: [f64; 2] = [5.0, 10.0];
/// A suspect is worth a word after so many frames.
const TOLD_AFTER_FRAMES: u32 = 5;

#[derive(Debug, Default)]
pub struct DeadPixels {
    suspects: Vec<Suspect>,
    /// For the technician, until it is taken.
    pub news: Option<String>,
}

#[derive(Debug)]
struct Suspect {
    place: [usize; 2],
    celsius: f64,
    frames: u32,
    /// What the scene's mean, and its hottest other point, have covered meanwhile.
    scene_c: [Option<Extent>; 2],
    is_dead: bool,
}

impl DeadPixels {
    /// The hottest pixel that is not known to be dead. `hottest` is the first of the `ranking`.
    pub fn hot_spot(
        &mut self,
        frame: &Frame,
        layout: &FrameLayout,
        hottest: Pixel,
        ranking: Ranking<'_>,
    ) -> Pixel {
        let mean_c = ranking.mean_count * frame.scale + frame.offset;
        let now_c = |place| Some(frame.celsius(count_at(frame, place)?));
        self.suspects
            .retain(|it| now_c(it.place).is_some_and(|c| (c - it.celsius).abs() <= STUCK_K));
        let mut unknown = std::iter::once(hottest)
            .chain(ranking)
            .filter(|it| !layout.dead_pixels.contains(&it.place) && !self.is_dead(it.place));
        let mut lone = Vec::new();
        let believed = loop {
            match unknown.next() {
                Some(pixel)
                    if layout.ignore_dead_pixels
                        && lone.len() < MOST_SUSPECTS
                        && is_alone(frame, pixel, mean_c) =>
                {
                    lone.push(pixel);
                }
                other => break other.unwrap_or(hottest),
            }
        };
        for pixel in &lone {
            // What a real spot warms around it is no other point.
            let is_apart = (0..2).any(|axis| pixel.place[axis].abs_diff(believed.place[axis]) > 2);
            let other_c = is_apart.then(|| frame.celsius(believed.count));
            self.watch(pixel.place, frame.celsius(pixel.count), [Some(mean_c), other_c]);
        }
        lone.into_iter().find(|pixel| !self.is_dead(pixel.place)).unwrap_or(believed)
    }

    fn is_dead(&self, place: [usize; 2]) -> bool {
        self.suspects.iter().any(|suspect| suspect.is_dead && suspect.place == place)
    }

    fn watch(&mut self, place: [usize; 2], celsius: f64, scene_c: [Option<f64>; 2]) {
        if self.suspects.len() < MOST_SUSPECTS && self.suspects.iter().all(|it| it.place != place) {
            self.suspects.push(Suspect {
                place,
                celsius,
                frames: 0,
                scene_c: [None; 2],
                is_dead: false,
            });
        }
        let Some(suspect) = self.suspects.iter_mut().find(|it| it.place == place) else { return };
        suspect.frames = suspect.frames.saturating_add(1);
        for ((covered, now), changed_k) in suspect.scene_c.iter_mut().zip(scene_c).zip(CHANGED_K) {
            now.into_iter().for_each(|now| Extent::of(now).merge_into(covered));
            suspect.is_dead |= covered.is_some_and(|it| it.max - it.min >= changed_k);
        }
        let fate = match suspect.is_dead {
            true => "while the scene changed, and is passed over",
            false if suspect.frames == TOLD_AFTER_FRAMES => {
                "alone, and counts until the scene changes"
            }
            false => return,
        };
        self.news = Some(format!(
            "pixel {place:?} has stayed at {celsius:.0} °C {fate}; if it is dead, list it in \
             `frame.dead_pixels`"
        ));
    }
}

fn count_at(frame: &Frame, [x, y]: [usize; 2]) -> Option<u16> {
    let width = usize::from(frame.width);
    frame.counts.get(y * width + x).copied().filter(|_| x < width)
}

/// A real source warms its surroundings, and optics spread it.
fn is_alone(frame: &Frame, Pixel { place: [x, y], count }: Pixel, mean_c: f64) -> bool {
    let around = |centre: usize| centre.saturating_sub(1)..=centre + 1;
    let places = around(y).flat_map(|row| around(x).map(move |column| [column, row]));
    let neighbours = places.filter(|place| *place != [x, y]).filter_map(|it| count_at(frame, it));
    neighbours.max().map(|hottest| frame.celsius(hottest)).is_some_and(|beside_c| {
        frame.celsius(count) - beside_c > LONE_K && beside_c - mean_c < LONE_K
    })
}
