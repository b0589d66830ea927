//! Compiled programs mean what their originals do, and keep their targets' rules.

mod devices;
mod dialects;
mod equivalence;
mod fitting;
mod programs;
mod reader;
mod reference;
mod streaming;
