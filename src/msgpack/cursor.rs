//! A place in the tokens of a value, which knows the lists and maps that it is in.

use serde::de::Error as _;

use super::Surplus;
use super::token::{Problem, Token};

/// Far more than any of our types has. It bounds the stack.
const MAX_DEPTH: usize = 32;

pub struct Cursor<'de> {
    rest: &'de [u8],
    /// Comes before `rest`.
    peeked: Option<Token<'de>>,
    open: Vec<Container<'de>>,
    surplus: Surplus,
}

struct Container<'de> {
    length: u32,
    begun: u32,
    /// The key or index of the entry being read.
    entry: Option<Token<'de>>,
    keys: Keys,
}

#[derive(Clone, Copy)]
pub enum Keys {
    /// A list's.
    None,
    /// A map's.
    Written,
    /// Of a struct that is given as a list of its fields, in this order.
    Implied(&'static [&'static str]),
}

impl<'de> Cursor<'de> {
    pub fn new(bytes: &'de [u8], surplus: Surplus) -> Self {
        Self { rest: bytes, peeked: None, open: Vec::new(), surplus }
    }

    #[inline(never)]
    pub fn next(&mut self) -> Result<Token<'de>, Problem> {
        self.peeked.take().map_or_else(|| Token::take(&mut self.rest), Ok)
    }

    /// Whether the next token is nil. Any other stays.
    #[inline(never)]
    pub fn take_nil(&mut self) -> Result<bool, Problem> {
        self.peeked = Some(self.next()?).filter(|token| !matches!(token, Token::Nil));
        Ok(self.peeked.is_none())
    }

    #[inline(never)]
    pub fn take_emptiness(&mut self) -> Result<(), Problem> {
        match self.next()? {
            Token::Nil | Token::List(0) | Token::Map(0) => Ok(()),
            other => Err(other.is_not(&"nothing")),
        }
    }

    /// Moves to the name of an enum's variant. True if content follows it.
    #[inline(never)]
    pub fn enter_variant(&mut self) -> Result<bool, Problem> {
        match self.next()? {
            name @ Token::Text(_) => {
                self.peeked = Some(name);
                Ok(false)
            }
            Token::Map(1) => self.enter(1, Keys::Written).and_then(|depth| self.advance(depth)),
            other => Err(other.is_not(&"a word in quotes")),
        }
    }

    /// Enters the list or map whose head was just taken, and gives its depth.
    #[inline(never)]
    pub fn enter(&mut self, length: u32, keys: Keys) -> Result<usize, Problem> {
        if self.open.len() == MAX_DEPTH {
            return Err(Problem::custom("nested too deeply"));
        }
        self.open.push(Container { length, begun: 0, entry: None, keys });
        Ok(self.open.len())
    }

    /// Moves to the next item or key of the list or map at this depth, if there is one.
    #[inline(never)]
    pub fn advance(&mut self, depth: usize) -> Result<bool, Problem> {
        self.leave_to(depth)?;
        let Some(container) = self.open.last_mut() else { return Ok(false) };
        container.entry = None;
        let index = container.begun;
        if index == container.length {
            return Ok(false);
        }
        self.peeked = match container.keys {
            Keys::None => None,
            Keys::Written => Some(Token::take(&mut self.rest)?),
            Keys::Implied(names) => match names.get(index as usize) {
                Some(name) => Some(Token::Text(name)),
                None => return Ok(false),
            },
        };
        container.entry = self.peeked.or(Some(Token::Unsigned(index.into())));
        container.begun += 1;
        Ok(true)
    }

    /// How many entries at this depth have not been begun.
    pub fn left(&self, depth: usize) -> usize {
        self.open.get(depth - 1).map_or(0, |it| (it.length - it.begun) as usize)
    }

    /// Leaves the lists and maps that are deeper.
    #[inline(never)]
    pub fn leave_to(&mut self, depth: usize) -> Result<(), Problem> {
        (depth..self.open.len()).try_for_each(|_| self.leave())
    }

    fn leave(&mut self) -> Result<(), Problem> {
        let Some(Container { length, begun, keys, .. }) = self.open.pop() else { return Ok(()) };
        if begun < length && self.surplus == Surplus::Refused {
            let expected = format!("an array of length {begun}");
            return Err(Problem::invalid_length(length as usize, &expected.as_str()));
        }
        let values_each = if matches!(keys, Keys::Written) { 2 } else { 1 };
        self.skip(u64::from(length - begun) * values_each)
    }

    #[inline(never)]
    pub fn skip(&mut self, mut values: u64) -> Result<(), Problem> {
        while values > 0 {
            let inner = match self.next()? {
                Token::List(length) => u64::from(length),
                Token::Map(length) => 2 * u64::from(length),
                _ => 0,
            };
            values = (values - 1).saturating_add(inner);
        }
        Ok(())
    }

    /// Such as `layer.0.thickness_mm`.
    pub fn dotted_key(&self) -> String {
        let name = |container: &Container| match container.entry? {
            Token::Text(name) => Some(name.to_owned()),
            Token::Unsigned(index) => Some(index.to_string()),
            _ => None,
        };
        self.open.iter().filter_map(name).collect::<Vec<_>>().join(".")
    }
}
