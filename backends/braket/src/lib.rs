//! The Amazon Braket back end of qfhe.
