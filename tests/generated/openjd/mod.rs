//! Generated OpenJD expressions, and the tests over them.

mod answer;
mod case;
mod cpython;
mod difference;
mod generator;
mod properties;
mod reference;
mod rules;
mod tree;
mod values;
