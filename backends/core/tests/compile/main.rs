//! Compiled programs mean what their originals do, and keep their targets' rules.

mod devices;
mod dialects;
mod equivalence;
mod fitting;
mod programs;
mod reader;
mod streaming;

use qfhe_reference as reference;
