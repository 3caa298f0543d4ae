//! The functions of each language. What several languages share is in [`common`] and [`dynamic`].

pub mod common;
pub mod dynamic;
#[cfg(feature = "gcw")]
pub mod gcw;
#[cfg(feature = "just")]
pub mod just;
#[cfg(feature = "jx")]
pub mod jx;
pub mod openjd;
#[cfg(feature = "recipe")]
pub mod recipe;
