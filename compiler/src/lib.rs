//! The compiler of jobexpr.
