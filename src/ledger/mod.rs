//! What many holes say together: of a part, of a tool, and of the process. Pure functions.

pub mod drift;
pub mod part;
#[cfg(test)]
mod tests;
pub mod tool;

use std::collections::HashMap;
use std::hash::Hash;

/// In the order of each key's first item. Items without a key are left out.
fn group_by<K: Hash + Eq + Clone, T>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> Option<K>,
) -> Vec<(K, Vec<T>)> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<(K, Vec<T>)>::new());
    for item in items {
        let Some(key) = key(&item) else { continue };
        let place = *places.entry(key.clone()).or_insert_with(|| {
            groups.push((key, Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}
