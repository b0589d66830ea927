//! The IBM Quantum back end of qfhe.
