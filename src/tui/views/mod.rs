//! The screen: pages, the panels that they are made of, and the boxes over them.

mod dialog;
pub mod help;
mod page;
mod pages;
pub mod palette;
mod panels;
mod scene;
mod screen;

pub use pages::{Pages, Source, by_key, next_tab};
pub use screen::draw;
