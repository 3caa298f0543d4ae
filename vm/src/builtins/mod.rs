//! The functions of each language. What several languages share is in [`common`].

pub mod common;
pub mod openjd;
