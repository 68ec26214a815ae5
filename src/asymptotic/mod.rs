//! How formulas grow without end.
