//! Whether a posterior, or a mean over it, is finite.
