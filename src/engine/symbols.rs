//! Names and their values.

use std::collections::BTreeMap;
use std::ops::Bound;

use super::ExprValue;

/// Values by dotted name. The names below a prefix, such as `Param`, are a table of their own.
///
/// ```
/// use jobexpr::{ExprValue, SymbolTable};
///
/// let mut values = SymbolTable::from_iter([("Param.Frame", 42), ("Param.Step", 2)]);
/// values.insert("Task.File", ExprValue::path("/render/output.exr"));
/// assert!(values.contains("Param"));
/// assert_eq!(values.table("Param").unwrap()["Frame"], ExprValue::from(42));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SymbolTable(BTreeMap<String, ExprValue>);

impl SymbolTable {
    /// An empty table.
    pub const fn new() -> Self {
        Self(BTreeMap::new())
    }

    /// Sets the value of `name`.
    pub fn insert(&mut self, name: impl Into<String>, value: impl Into<ExprValue>) -> &mut Self {
        self.0.insert(name.into(), value.into());
        self
    }

    /// Sets every value of `table`, below `prefix`.
    pub fn insert_table(&mut self, prefix: &str, table: &Self) -> &mut Self {
        self.extend(table.iter().map(|(name, value)| (format!("{prefix}.{name}"), value.clone())));
        self
    }

    /// Takes the value of `name` out.
    pub fn remove(&mut self, name: &str) -> Option<ExprValue> {
        self.0.remove(name)
    }

    /// The value of `name`.
    pub fn get(&self, name: &str) -> Option<&ExprValue> {
        self.0.get(name)
    }

    /// The names below `prefix`, without it, if there are any.
    pub fn table(&self, prefix: &str) -> Option<Self> {
        Some(self.below(prefix).map(|(name, value)| (name, value.clone())).collect::<Self>())
            .filter(|table| !table.is_empty())
    }

    /// Whether `name` has a value or a table.
    pub fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name) || self.below(name).next().is_some()
    }

    fn below(&self, prefix: &str) -> impl Iterator<Item = (&str, &ExprValue)> {
        let start = format!("{prefix}.");
        let from_start = self.0.range::<str, _>((Bound::Included(start.as_str()), Bound::Unbounded));
        from_start.map_while(move |(name, value)| Some((name.strip_prefix(&start)?, value)))
    }

    /// Every name with its value, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &ExprValue)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<N: Into<String>, V: Into<ExprValue>> Extend<(N, V)> for SymbolTable {
    fn extend<I: IntoIterator<Item = (N, V)>>(&mut self, entries: I) {
        self.0.extend(entries.into_iter().map(|(name, value)| (name.into(), value.into())));
    }
}

impl<N: Into<String>, V: Into<ExprValue>> FromIterator<(N, V)> for SymbolTable {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(entries: I) -> Self {
        let mut table = Self::new();
        table.extend(entries);
        table
    }
}

/// Panics if the name has no value.
impl std::ops::Index<&str> for SymbolTable {
    type Output = ExprValue;

    fn index(&self, name: &str) -> &ExprValue {
        &self.0[name]
    }
}
