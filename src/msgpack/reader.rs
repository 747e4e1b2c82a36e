//! Gives serde the tokens. All that is here is compiled anew for each type, so the work is left to
//! the [`Cursor`].

use serde::de::{
    self, Deserialize, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess,
    VariantAccess, Visitor,
};

use super::cursor::{Cursor, Keys};
use super::token::{Problem, Token};
use super::{Error, Surplus};

type Result<T, E = Problem> = std::result::Result<T, E>;

pub struct Reader<'de>(Cursor<'de>);

impl<'de> Reader<'de> {
    pub fn new(bytes: &'de [u8], surplus: Surplus) -> Self {
        Self(Cursor::new(bytes, surplus))
    }

    pub fn read<T: Deserialize<'de>>(mut self) -> Result<T, Error> {
        let value = T::deserialize(&mut self).and_then(|value| self.0.leave_to(0).map(|()| value));
        value.map_err(|problem| self.placed(&problem))
    }

    /// After a failure the cursor is still where it happened.
    #[inline(never)]
    fn placed(&self, problem: &Problem) -> Error {
        Error { key: self.0.dotted_key(), problem: problem.to_string() }
    }

    fn list<V: Visitor<'de>>(&mut self, length: u32, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(self.entries(length, Keys::None)?)
    }

    fn map<V: Visitor<'de>>(&mut self, length: u32, keys: Keys, visitor: V) -> Result<V::Value> {
        visitor.visit_map(self.entries(length, keys)?)
    }

    fn entries(&mut self, length: u32, keys: Keys) -> Result<Entries<'_, 'de>> {
        Ok(Entries { depth: self.0.enter(length, keys)?, reader: self })
    }
}

/// Each of these methods, with the types of the arguments that it ignores, is the one before `<-`.
macro_rules! same_as {
    ($model:ident <- $($method:ident($($ignored:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $ignored,)* visitor: V) -> Result<V::Value> {
            self.$model(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for &mut Reader<'de> {
    type Error = Problem;

    /// As the writer says.
    fn is_human_readable(&self) -> bool {
        false
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.0.next()? {
            Token::Nil => visitor.visit_unit(),
            Token::Bool(value) => visitor.visit_bool(value),
            Token::Unsigned(number) => visitor.visit_u64(number),
            Token::Signed(number) => visitor.visit_i64(number),
            Token::Float(number) => visitor.visit_f64(number),
            Token::Text(text) => visitor.visit_borrowed_str(text),
            Token::Bytes(bytes) => visitor.visit_borrowed_bytes(bytes),
            Token::List(length) => self.list(length, visitor),
            Token::Map(length) => self.map(length, Keys::Written, visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.0.next()? {
            Token::Text(text) => visitor.visit_borrowed_str(text),
            other => Err(other.is_not(&visitor)),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.0.take_nil()? { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.0.next()? {
            Token::List(length) => self.list(length, visitor),
            other => Err(other.is_not(&visitor)),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.0.next()? {
            Token::Map(length) => self.map(length, Keys::Written, visitor),
            other => Err(other.is_not(&visitor)),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let (length, keys) = match self.0.next()? {
            Token::Map(length) => (length, Keys::Written),
            Token::List(length) => (length, Keys::Implied(fields)),
            other => return Err(other.is_not(&visitor)),
        };
        self.map(length, keys, visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_ignored_any(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &'static str,
        _variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let has_content = self.0.enter_variant()?;
        visitor.visit_enum(Variant { reader: self, has_content })
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.0.skip(1)?;
        visitor.visit_unit()
    }

    same_as!(deserialize_str <- deserialize_string() deserialize_identifier());
    same_as!(deserialize_seq <- deserialize_tuple(usize) deserialize_tuple_struct(&'static str, usize));
    // These have few types, or one visitor for all.
    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char bytes byte_buf unit
    }
}

/// Of the list or map that is open at this depth.
struct Entries<'a, 'de> {
    reader: &'a mut Reader<'de>,
    depth: usize,
}

impl<'de> SeqAccess<'de> for Entries<'_, 'de> {
    type Error = Problem;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let has_next = self.reader.0.advance(self.depth)?;
        if has_next { self.next_value_seed(seed).map(Some) } else { Ok(None) }
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.reader.0.left(self.depth))
    }
}

impl<'de> MapAccess<'de> for Entries<'_, 'de> {
    type Error = Problem;

    fn next_key_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.next_element_seed(seed)
    }

    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        seed.deserialize(&mut *self.reader)
    }
}

struct Variant<'a, 'de> {
    reader: &'a mut Reader<'de>,
    has_content: bool,
}

impl<'a, 'de> Variant<'a, 'de> {
    fn content(self) -> Result<&'a mut Reader<'de>> {
        let bare = || de::Error::invalid_type(de::Unexpected::UnitVariant, &"a map");
        self.has_content.then_some(self.reader).ok_or_else(bare)
    }
}

impl<'de> EnumAccess<'de> for Variant<'_, 'de> {
    type Error = Problem;
    type Variant = Self;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<(T::Value, Self)> {
        Ok((seed.deserialize(&mut *self.reader)?, self))
    }
}

impl<'de> VariantAccess<'de> for Variant<'_, 'de> {
    type Error = Problem;

    fn unit_variant(self) -> Result<()> {
        if self.has_content { self.reader.0.take_emptiness() } else { Ok(()) }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value> {
        seed.deserialize(self.content()?)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _length: usize, visitor: V) -> Result<V::Value> {
        self.content()?.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.content()?.deserialize_struct("", fields, visitor)
    }
}
