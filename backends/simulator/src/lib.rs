//! The built-in simulator back end of qfhe.
