//! The way from a document's root to one of its values.

use std::fmt;
use std::sync::Arc;

use jobexpr_vm::unquoted_excerpt;

/// A path such as `steps[0].name`. Paths share their parents, and become text only when shown.
#[derive(Clone, Debug)]
pub(crate) struct FieldPath(Option<Arc<(FieldPath, Segment)>>);

#[derive(Debug)]
enum Segment {
    Key(Arc<str>),
    Index(usize),
}

impl FieldPath {
    pub(crate) const ROOT: Self = Self(None);

    pub(crate) fn key(&self, key: Arc<str>) -> Self {
        self.child(Segment::Key(key))
    }

    pub(crate) fn index(&self, index: usize) -> Self {
        self.child(Segment::Index(index))
    }

    fn child(&self, segment: Segment) -> Self {
        Self(Some(Arc::new((self.clone(), segment))))
    }
}

impl fmt::Display for FieldPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.as_deref() {
            None => Ok(()),
            Some((Self(None), Segment::Key(key))) => write!(f, "{}", unquoted_excerpt(key)),
            Some((parent, Segment::Key(key))) => write!(f, "{parent}.{}", unquoted_excerpt(key)),
            Some((parent, Segment::Index(index))) => write!(f, "{parent}[{index}]"),
        }
    }
}
