//! A run of times or values that can be cut and handed on without being copied.

use std::ops::{Deref, DerefMut, Range};
use std::sync::Arc;

/// Reads as a slice. Changing a shared one copies it first.
#[derive(Debug, Clone)]
pub enum Series<T> {
    Own(Vec<T>),
    /// A part of one stored column, or the times that all of a table's channels have.
    Shared(Arc<Vec<T>>, Range<usize>),
}

impl<T: Copy> Series<T> {
    pub fn shared(items: impl IntoIterator<Item = T>) -> Self {
        let whole = Arc::new(Vec::from_iter(items));
        let range = 0..whole.len();
        Self::Shared(whole, range)
    }

    pub fn join<'a>(parts: impl Iterator<Item = &'a Self>) -> Self
    where
        T: 'a,
    {
        Self::shared(Vec::from_iter(parts.map(Deref::deref)).concat())
    }

    /// Panics, as a slice does, if `part` reaches past the end.
    #[must_use]
    pub fn part(&self, part: Range<usize>) -> Self {
        let items = &self[part.clone()];
        match self {
            Self::Own(_) => Self::Own(items.to_vec()),
            Self::Shared(whole, held) => {
                Self::Shared(Arc::clone(whole), held.start + part.start..held.start + part.end)
            }
        }
    }

    pub fn append(&mut self, later: &Self) {
        match (&mut *self, later) {
            (Self::Shared(whole, held), Self::Shared(same, next))
                if Arc::ptr_eq(whole, same) && held.end == next.start =>
            {
                held.end = next.end
            }
            (this, _) if this.is_empty() => this.clone_from(later),
            (this, _) => this.to_mut().extend_from_slice(later),
        }
    }

    pub fn to_mut(&mut self) -> &mut Vec<T> {
        match self {
            Self::Own(items) => items,
            Self::Shared(..) => {
                *self = Self::Own(self.to_vec());
                self.to_mut()
            }
        }
    }
}

impl<T> Series<T> {
    /// Whether the two are known to be equal without a look at their items.
    pub fn is_twin_of(&self, other: &Self) -> bool {
        std::ptr::eq::<[T]>(&**self, &**other)
    }
}

impl<T> Deref for Series<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Own(items) => items,
            Self::Shared(whole, part) => &whole[part.clone()],
        }
    }
}

impl<T: Copy> DerefMut for Series<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        self.to_mut()
    }
}

impl<T> Default for Series<T> {
    fn default() -> Self {
        Self::Own(Vec::new())
    }
}

impl<T: PartialEq> PartialEq for Series<T> {
    fn eq(&self, other: &Self) -> bool {
        self.is_twin_of(other) || **self == **other
    }
}

impl<T> FromIterator<T> for Series<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::Own(items.into_iter().collect())
    }
}

impl<'a, T> IntoIterator for &'a Series<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: Copy> IntoIterator for Series<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(mut self) -> Self::IntoIter {
        std::mem::take(self.to_mut()).into_iter()
    }
}

impl<T: Copy> Extend<T> for Series<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        self.to_mut().extend(items);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_parts_join_without_a_copy_and_a_change_leaves_the_others_alone() {
        let whole = Series::shared(0..6);
        let mut joined = Series::default();
        joined.append(&whole.part(1..5).part(1..2));
        joined.append(&whole.part(3..5));
        assert!(joined.is_twin_of(&whole.part(2..5)));
        joined.append(&whole.part(0..1));
        joined[0] = 9;
        assert_eq!((&*joined, &*whole), (&[9, 3, 4, 0][..], &[0, 1, 2, 3, 4, 5][..]));
    }
}
