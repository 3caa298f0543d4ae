//! The virtual machine of jobexpr.
