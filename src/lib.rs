//! Job-template expressions, compiled once and run under hard limits.
