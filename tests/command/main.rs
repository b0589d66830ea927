//! The `qfhe` command, run as users run it.

mod damaged_files;
mod export;
mod layering;
mod leaks;
mod library;
mod old_files;
mod paper;
mod parties;
mod run;
mod sandbox;
