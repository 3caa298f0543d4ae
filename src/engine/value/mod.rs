//! Values, owned and borrowed. Both are views of the VM's one representation.

mod borrowed;
mod owned;
mod serde;
mod tree;

pub use borrowed::ValueRef;
pub use owned::ExprValue;
pub(crate) use owned::untyped_list;
