//! The `jobexpr` command.

fn main() {}
