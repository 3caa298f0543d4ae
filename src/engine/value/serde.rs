//! Values through serde. Paths and ranges go as their text, so they come back as strings.

use std::fmt;

use jobexpr_vm::{Arena, MAX_VALUE_DEPTH, Value};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use super::{ExprValue, ValueRef, untyped_list};

impl Serialize for ValueRef<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Null | Value::Opaque(_) => serializer.serialize_unit(),
            Value::False => serializer.serialize_bool(false),
            Value::True => serializer.serialize_bool(true),
            Value::Int(int) => serializer.serialize_i64(int),
            Value::Float(float) => serializer.serialize_f64(float.get()),
            Value::Spelled(float) => serializer.serialize_f64(float.value),
            Value::String(_) | Value::Path(_) | Value::Range(_) => serializer.collect_str(self),
            Value::Bytes(bytes) => serializer.serialize_bytes(bytes),
            Value::List(list) => serializer.collect_seq(list.items().iter().copied().map(ValueRef)),
            Value::Map(map) => {
                serializer.collect_map(map.entries().iter().map(|&(key, value)| (key, ValueRef(value))))
            }
        }
    }
}

/// An unresolved value is an error.
impl Serialize for ExprValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_value_ref()
            .ok_or_else(|| ser::Error::custom("the value is unresolved"))?
            .serialize(serializer)
    }
}

/// An integer that does not fit in 64 bits becomes a float.
impl<'de> Deserialize<'de> for ExprValue {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::try_build(|arena| Reader { arena, depth: 0 }.deserialize(deserializer))
    }
}

/// Reads one value into an arena.
#[derive(Clone, Copy)]
struct Reader<'a> {
    arena: &'a Arena,
    depth: usize,
}

impl Reader<'_> {
    fn deeper<E: de::Error>(self) -> Result<Self, E> {
        if self.depth == MAX_VALUE_DEPTH {
            return Err(E::custom(format_args!(
                "a value may nest lists and maps at most {MAX_VALUE_DEPTH} deep"
            )));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

impl<'de, 'a> DeserializeSeed<'de> for Reader<'a> {
    type Value = Value<'a>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value<'a>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de, 'a> Visitor<'de> for Reader<'a> {
    type Value = Value<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Value<'a>, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value<'a>, E> {
        Ok(Value::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value<'a>, D::Error> {
        self.deserialize(deserializer)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value<'a>, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, int: i64) -> Result<Value<'a>, E> {
        Ok(int.into())
    }

    fn visit_u64<E>(self, int: u64) -> Result<Value<'a>, E> {
        Ok(i64::try_from(int).map_or((int as f64).into(), Value::Int))
    }

    fn visit_f64<E>(self, float: f64) -> Result<Value<'a>, E> {
        Ok(float.into())
    }

    fn visit_str<E>(self, text: &str) -> Result<Value<'a>, E> {
        Ok(self.arena.string(self.arena.str(text)))
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Value<'a>, E> {
        Ok(self.arena.bytes(self.arena.bump().alloc_slice_copy(bytes)))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Value<'a>, A::Error> {
        let (inner, mut items) = (self.deeper()?, Vec::new());
        while let Some(item) = access.next_element_seed(inner)? {
            items.push(item);
        }
        untyped_list(self.arena, self.arena.bump().alloc_slice_copy(&items)).map_err(de::Error::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Value<'a>, A::Error> {
        let (inner, mut entries) = (self.deeper()?, Vec::new());
        while let Some((key, value)) = access.next_entry_seed(inner, inner)? {
            entries.push((
                key.as_str().ok_or_else(|| de::Error::custom("the keys of a map must be strings"))?,
                value,
            ));
        }
        self.arena.map(self.arena.bump().alloc_slice_copy(&entries)).map_err(de::Error::custom)
    }
}
