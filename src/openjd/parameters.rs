//! Job parameter definitions, from [`Template::parameter_definitions`](crate::Template::parameter_definitions).
//! They have all that a submission form needs.
//!
//! The types serialise with serde, with their fields' names as keys and with types and controls
//! spelled as in a template. Later releases may add fields and variants.

use serde::Serialize;

pub use super::hints::{Control, DataFlow, FileFilter, ObjectType, UserInterface};
use crate::engine::ExprValue;

/// A job parameter as its template defines it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Definition {
    /// Its name.
    pub name: String,
    /// Its type, such as `LIST[PATH]`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// What it is for.
    pub description: Option<String>,
    /// Its value if none is given. A path is a string as written, which binding joins to the
    /// template's directory; a value that is given back starts from the submitter's directory instead.
    pub default: Option<ExprValue>,
    /// What its value must meet.
    pub constraints: Constraints,
    /// How to offer it. If the template does not say, this has the control that the schema implies.
    pub user_interface: UserInterface,
    /// For a path or a list of paths, what it names: a directory, unless the template says otherwise.
    pub object_type: Option<ObjectType>,
    /// For a path or a list of paths, what the job does with it: nothing, unless the template says otherwise.
    pub data_flow: Option<DataFlow>,
}

/// The limits on a value. Bounds are inclusive.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Constraints {
    /// The fewest characters, or for a list the fewest items.
    pub min_length: Option<usize>,
    /// The most characters, or for a list the most items.
    pub max_length: Option<usize>,
    /// The lowest number.
    pub min_value: Option<ExprValue>,
    /// The highest number.
    pub max_value: Option<ExprValue>,
    /// The values to choose from, in the template's order. `None` allows any.
    pub allowed_values: Option<Vec<ExprValue>>,
    /// For a list, the limits on each item.
    pub item: Option<Box<Constraints>>,
}
