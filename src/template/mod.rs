//! OpenJD job templates and environment templates.

pub(crate) mod model;
pub(crate) mod read;
